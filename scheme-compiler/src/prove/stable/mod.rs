//! `stable`: the von Neumann condition.
//!
//! The region is cut into parts, on each of which the step has one characteristic polynomial, and each part
//! into cells. The strategies are tried on every cell in turn, the cheapest first.

mod conditions;
mod defective;
mod modes;
mod parts;
mod pointwise;
mod schur_cohn;
mod settings;
mod weights;

pub use settings::growing_mode;

use super::Finding;
use super::ledger::{Ledger, Scope};
use super::plan::Share;
use crate::analysis::{Circle, Freezing};
use crate::formula::Printer;
use crate::model::{Attempt, Goal, Model, Obstacle, Range, Stuck};
use modes::{Modes, Witness};
use parts::{Parts, Piece};
use pointwise::Pointwise;
use scheme_algebra::{Cell, Inequalities, Point, Poly};
use schur_cohn::Prover;

/// The methods that work from the characteristic polynomial.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Approach {
    SchurCohn,
    Pointwise,
    Gradients,
    /// It only looks for a growing mode.
    Samples,
}

#[derive(Clone, Copy)]
enum Strategy {
    /// For one factor: its weights add up to at most the bound, or it is a product of stable 1-D factors.
    WeightsOrAxes,
    /// The Schur-Cohn conditions, with a small share of the work.
    BriefSchurCohn,
    /// A growing mode among samples. This comes before a proof that may be long.
    SampleModes,
    SchurCohn,
}

/// What a strategy made of a cell.
enum Progress {
    Proved,
    Refuted(Witness),
    Open,
}

impl Approach {
    fn freezing(self) -> Freezing {
        if self == Approach::Gradients { Freezing::Gradients } else { Freezing::Values }
    }

    fn strategies(self, modes: &Modes) -> &'static [Strategy] {
        use Strategy::*;
        match self {
            Approach::Samples | Approach::Pointwise => &[SampleModes],
            _ if modes.circle.angles.len() == 1 && modes.degree() == 1 => {
                &[BriefSchurCohn, SampleModes, SchurCohn]
            }
            _ => &[WeightsOrAxes, SampleModes, SchurCohn],
        }
    }
}

pub fn stable(
    model: &Model,
    ranges: &[Range],
    bound: Option<&Poly>,
    approach: Approach,
    ledger: &Ledger,
) -> Attempt<Finding> {
    let circle = Circle::new(&model.symbols);
    let pieces = Parts { model, ranges, approach }.pieces(ledger)?;
    if pieces.is_empty() {
        return Ok(Finding::Empty);
    }
    let mut problems = Vec::new();
    let mut doubt = None;
    for piece in pieces {
        match piece {
            Piece::Undefined => {}
            // Of several reasons this one says most.
            Piece::Doubtful(_) if doubt == Some(Stuck::NotLinearised(Obstacle::Undefined)) => {}
            Piece::Doubtful(reason) => doubt = Some(reason),
            Piece::Linear(charted) => {
                // No region can name a gradient, so that takes every value.
                if approach != Approach::Gradients
                    && let Err(mistake) = charted.part.check_names(&[charted.poly.clone().into()])
                {
                    return Ok(Finding::Malformed(mistake));
                }
                let mut modes = Modes::new(*charted, bound, &circle);
                // Constant functions are a setting of their own. Frozen gradients and frozen coordinates are none.
                modes.is_real &= approach != Approach::Gradients
                    && !(modes.step.has_frozen_coordinates && ledger.is_in_debt());
                problems.push(modes);
            }
        }
    }
    if problems.is_empty() {
        return Err(doubt.unwrap_or(Stuck::Undefined));
    }

    let inequalities = Inequalities::default();
    let pointwise = Pointwise::new(&circle, &inequalities);
    let is_proved = approach == Approach::Pointwise
        && doubt.is_none()
        && !ledger.is_in_debt()
        && Share::Proof.run(|| problems.iter().all(|modes| pointwise.proves(modes)).then_some(())).is_some();
    // With a condition unmet there is no proof, and only a witness is worth the work.
    let on_cells = if ledger.is_in_debt() { Approach::Samples } else { approach };
    let open = match if is_proved { Ok(Vec::new()) } else { open_cells(&problems, on_cells, ledger) } {
        Ok(open) => open,
        Err(witness) => return Ok(Finding::Fails(witness.evidence)),
    };
    if approach != Approach::Samples
        && !ledger.is_in_debt()
        && let Some(modes) = open.first()
    {
        return Err(match Printer(&model.symbols).conditions(&modes.part.case) {
            Some(case) if modes.step.one_sided => Stuck::UnstableSide(case),
            _ => Stuck::Unshown(Goal::Damping),
        });
    }
    if let Some(reason) = doubt {
        return Err(reason);
    }
    leave_out(model, ledger);
    if approach == Approach::Samples {
        return sampled(&problems, bound, ledger);
    }
    let mut proof = ledger.proof()?;
    if approach == Approach::Pointwise {
        proof = proof.by(vec![pointwise.method()], &inequalities);
    }
    if approach == Approach::Gradients {
        proof.notes.push("by freezing the gradients of the coefficients too".into());
    }
    if model.stored > 1 {
        proof.notes.extend(defective::note(&problems));
    }
    Ok(Finding::Holds(proof))
}

/// The problem of each cell that no strategy settles, or else a witness. One that is not physical is the last resort.
fn open_cells<'a>(
    problems: &'a [Modes<'a>],
    approach: Approach,
    ledger: &Ledger,
) -> Result<Vec<&'a Modes<'a>>, Witness> {
    let mut open: Vec<(&Modes, &Cell)> =
        problems.iter().flat_map(|modes| modes.cells().iter().map(move |cell| (modes, cell))).collect();
    for round in 0..3 {
        let mut waiting = std::mem::take(&mut open).into_iter();
        while let Some((modes, cell)) = waiting.next() {
            let strategy = approach.strategies(modes).get(round);
            match strategy.map_or(Progress::Open, |&strategy| attempt(strategy, modes, cell, ledger)) {
                Progress::Proved => {}
                Progress::Open => open.push((modes, cell)),
                Progress::Refuted(witness) if witness.is_physical => return Err(witness),
                Progress::Refuted(witness) => {
                    let others = [(modes, cell)].into_iter().chain(waiting).chain(open);
                    let mut found = others.filter_map(|(modes, cell)| modes.search(cell, ledger));
                    let physical = Share::Samples.run(|| found.find(|other| other.is_physical));
                    return Err(physical.unwrap_or(witness));
                }
            }
        }
    }
    Ok(open.into_iter().map(|(modes, _)| modes).collect())
}

fn attempt(strategy: Strategy, modes: &Modes, cell: &Cell, ledger: &Ledger) -> Progress {
    let prover = Prover { modes, cell };
    let settle = |proof: Result<(), Option<Point>>| match proof {
        Ok(()) => Progress::Proved,
        Err(suspect) => {
            suspect.and_then(|point| modes.around(&point)).map_or(Progress::Open, Progress::Refuted)
        }
    };
    match strategy {
        Strategy::WeightsOrAxes if prover.by_weights_or_axes() => Progress::Proved,
        Strategy::WeightsOrAxes => Progress::Open,
        Strategy::BriefSchurCohn => {
            Share::BriefSchurCohn.run(|| Some(prover.schur_cohn())).map_or(Progress::Open, settle)
        }
        Strategy::SampleModes => modes.search(cell, ledger).map_or(Progress::Open, Progress::Refuted),
        Strategy::SchurCohn => settle(prover.schur_cohn()),
    }
}

/// The finding on a claim that is assumed, once no sample of a polynomial has failed.
fn sampled(problems: &[Modes], bound: Option<&Poly>, ledger: &Ledger) -> Attempt<Finding> {
    let part = &problems[0].part;
    if !problems.iter().all(|modes| modes.is_real)
        && let Some(found) =
            Share::Shortcut.run(|| growing_mode(part.model, part.ranges, bound, ledger).ok()?)
    {
        return Ok(Finding::Fails(found));
    }
    if !ledger.is_sampled() {
        return Err(Stuck::NothingSampled);
    }
    ledger.leave_out(Scope::Sampled);
    Ok(Finding::Holds(ledger.proof()?))
}

/// What the condition itself leaves out. The scope is that of the whole step, whichever cases the region reaches.
fn leave_out(model: &Model, ledger: &Ledger) {
    let has_levels = model.levels > 1 && model.stored == 1;
    let scopes = [
        (!model.residual.has_constant_weights(), Scope::FrozenCoefficients),
        (!model.residual.is_linear_in_fields(), Scope::ConstantState),
        (!model.curved_axes().is_empty(), Scope::SmallCells),
        (model.stored > 1, Scope::SpectralRadius),
        (has_levels && model.time_orders == [1], Scope::RootCondition),
        (has_levels && model.time_orders == [2], Scope::DoubleRoots),
    ];
    for (applies, scope) in scopes {
        if applies {
            ledger.leave_out(scope);
        }
    }
}
