//! `stable`: differentiates the step at a constant state, and locates the roots at some angles.

use super::{Check, Trial};
use crate::goal::{random_tie, steer};
use crate::real::{Real, solve};
use crate::region::{Bounded, Polynomial, Region};
use crate::roots::{Complex, Disc, derivative, determinant, roots_are_in};
use crate::run::{Reals, Run};
use crate::setting::{Grid, Setting, Site, Subject};
use crate::witness::Witness;
use fastrand::Rng;
use scheme_compiler::model::{COORDINATES, Item, Op, Shift};
use std::collections::BTreeMap;

/// The disturbances that must agree on the derivative, where a switch is at its tie.
const DIRECTIONS: usize = 12;
const ANGLES: usize = 6;

pub struct Stable<'a> {
    subject: &'a Subject<'a>,
    region: Region<'a>,
    bounded: Bounded<'a>,
    bound: Option<Polynomial>,
    frozen: Site,
}

/// For each equation, the weight of each field at each offset.
type Weights = Vec<BTreeMap<(usize, Shift), Real>>;

/// What is wrong with a mode.
#[derive(PartialEq, Eq)]
enum Fault {
    /// The equations say nothing, as `0 = 0` does.
    Undefined,
    Singular,
    Grows,
    RootsMeet,
}

impl<'a> Stable<'a> {
    pub fn new(
        subject: &'a Subject<'a>,
        region: Region<'a>,
        bound: Option<Polynomial>,
        rng: &mut Rng,
    ) -> Stable<'a> {
        let frozen = Site { cell: [0; 4], frozen: subject.sources() };
        Stable { subject, bounded: region.frozen(rng), region, bound, frozen }
    }

    /// The step at the constant state, with `new` at the new level and `nudge` added to each old value.
    fn run(
        &self,
        setting: &Setting,
        new: &[Real],
        nudge: &dyn Fn(&Item) -> Real,
        forced: &[Option<i32>],
    ) -> Option<Run<Real>> {
        let (subject, tape) = (self.subject, self.subject.step());
        subject.work.set(subject.work.get() + tape.items.len());
        let read = |leaf: &Item| match leaf.op {
            Op::Field(field) if leaf.value.shift[0] == 2 => new[field].clone(),
            Op::Field(_) => setting.read(subject, leaf, &self.frozen) + &nudge(leaf),
            _ => setting.read(subject, leaf, &self.frozen),
        };
        Run::new(tape, &tape.roots, &Reals(subject, read), forced)
    }

    fn weights(&self, run: &Run<Real>) -> Option<Weights> {
        let tape = self.subject.step();
        let (mut rows, is_limit) = (Weights::new(), !self.subject.model.curved_axes().is_empty());
        for (own, &root) in tape.roots.iter().enumerate() {
            let mut row = BTreeMap::new();
            if self.subject.is_explicit() {
                row.insert((own, [2, 0, 0, 0]), Real::from(-1));
            }
            for (leaf, weight) in run.gradient(tape, root)? {
                let Op::Field(field) = leaf.op else { continue };
                row.insert(
                    (field, leaf.value.shift),
                    if is_limit { weight.rounded().recognised() } else { weight },
                );
            }
            rows.push(row);
        }
        Some(rows)
    }

    /// What the step makes of the constant state. It matters only where a weight depends on it.
    fn image(&self, setting: &Setting) -> Option<Vec<Real>> {
        let (tape, zeros) = (self.subject.step(), vec![Real::ZERO; self.subject.fields.len()]);
        if self.subject.is_explicit() || tape.is_linear_in_fields() {
            return Some(zeros);
        }
        let total = |row: &BTreeMap<(usize, Shift), Real>, field: usize| {
            row.iter()
                .filter(|((read, shift), _)| *read == field && shift[0] == 2)
                .map(|(_, weight)| weight.clone())
                .sum()
        };
        let mut new = zeros;
        for _ in 0..self.subject.newton_steps() {
            let run = self.run(setting, &new, &|_| Real::ZERO, &[])?;
            let matrix = self
                .weights(&run)?
                .iter()
                .map(|row| (0..new.len()).map(|field| total(row, field)).collect())
                .collect();
            // If it is singular the angle zero shows that, whatever stands here.
            let Some(excess) = solve(matrix, run.results(tape)) else { break };
            new = new.iter().zip(&excess).map(|(value, excess)| value - excess).collect();
        }
        Some(new)
    }

    /// The derivative of the step. At a tie it has one only if the branches that small disturbances take
    /// all agree with the state's value, and with each other's weights.
    fn linearise(&self, setting: &Setting, rng: &mut Rng) -> Option<Weights> {
        let (tape, new) = (self.subject.step(), self.image(setting)?);
        let still = self.run(setting, &new, &|_| Real::ZERO, &[])?;
        let is_tied = |item: &Item| {
            still.signs[item.index] == Some(0)
                && crate::run::tested(item).iter().any(|&arg| tape.items[arg].has_field)
        };
        if !tape.items.iter().any(is_tied) {
            return self.weights(&still);
        }
        let (mut agreed, small) = (None, Real::power_of_two(-64));
        for direction in 0..DIRECTIONS {
            let (seed, size) = (rng.u64(..), &small * &Real::from([1, -1][direction % 2]));
            let nudge = |leaf: &Item| {
                let (noise, along) = (
                    Rng::with_seed(seed + leaf.index as u64).i32(-999..999),
                    leaf.value.shift.iter().sum::<i32>(),
                );
                // Rough data, and then data that rise or fall throughout.
                &size
                    * &Real::from(
                        noise
                            + [0, 0, 0, 1500, 1500, 1500][direction / 2]
                                * (along + (direction as i32 / 2 - 4) * 40),
                    )
            };
            let signs = self.run(setting, &new, &nudge, &[])?.signs;
            let run = self.run(setting, &new, &|_| Real::ZERO, &signs)?;
            let weights = self.weights(&run)?;
            if run.results(tape) != still.results(tape)
                || *agreed.get_or_insert_with(|| weights.clone()) != weights
            {
                return None;
            }
        }
        agreed
    }

    fn fault(&self, weights: &Weights, waves: &[Complex], bound: &Real) -> Option<Fault> {
        let model = self.subject.model;
        let p = self.characteristic(weights, waves);
        let [lower @ .., top] = &p[..] else { return None };
        if top.is_zero() {
            let elsewhere = vec![Complex(Real::ratio(5, 13), Real::ratio(12, 13)); waves.len()];
            let says_nothing =
                p.iter().chain(&self.characteristic(weights, &elsewhere)).all(Complex::is_zero);
            return Some(if says_nothing { Fault::Undefined } else { Fault::Singular });
        }
        if bound.sign() <= 0 {
            return (bound.sign() < 0 || !lower.iter().all(Complex::is_zero)).then_some(Fault::Grows);
        }
        let scaled: Vec<Complex> =
            p.iter().zip(0..).map(|(a, k)| Some(a.scaled(&bound.pow(k)?))).collect::<Option<_>>()?;
        if !roots_are_in(Disc::Closed, &scaled) {
            return Some(Fault::Grows);
        }
        let slopes = (0..model.time_orders[0]).fold(scaled, |p, _| derivative(&p));
        (model.stored == 1 && !roots_are_in(Disc::Open, &slopes)).then_some(Fault::RootsMeet)
    }

    fn characteristic(&self, weights: &Weights, waves: &[Complex]) -> Vec<Complex> {
        let model = self.subject.model;
        self.subject.work.set(self.subject.work.get() + ((30 * model.levels.pow(2)) << model.fields.len()));
        let mut matrix = vec![vec![vec![Complex::ZERO; model.levels + 1]; weights.len()]; weights.len()];
        for (row, weights) in matrix.iter_mut().zip(weights) {
            for ((field, shift), weight) in weights {
                let wave = waves
                    .iter()
                    .zip(&shift[1..])
                    .fold(Complex::ONE, |wave, (along, halves)| wave.times(&along.turned(halves / 2)));
                let entry = &mut row[*field][(shift[0] / 2 + model.levels as i32 - 1) as usize];
                *entry = entry.plus(&wave.scaled(weight));
            }
        }
        determinant(&matrix)
    }

    fn failure(&self, fault: Fault, setting: &Setting, waves: &[Complex]) -> Trial {
        let what = match fault {
            Fault::Undefined | Fault::Singular => "the new level is singular",
            Fault::Grows => "a mode grows",
            Fault::RootsMeet => "roots meet on the circle",
        };
        let waves = waves.iter().zip(&COORDINATES[1..]).map(|(Complex(cos, sin), axis)| {
            format!(", cos(theta_{axis}) = {cos}, sin(theta_{axis}) = {sin}")
        });
        let sites = [self.frozen.clone()];
        Trial::Fails(format!(
            "{what} at {}{}",
            setting.describe(self.subject, &sites),
            waves.collect::<String>()
        ))
    }

    /// Along an axis whose coordinate is read at an offset, the cell is so small that the weights round to their limit.
    fn random_setting(&self, rng: &mut Rng) -> Setting {
        let mut setting = Setting::random(Grid::Unbounded, rng);
        for key in self.subject.model.curved_axes().into_iter().map(|axis| (axis, [0; 4])) {
            setting.values.insert(key, Real::power_of_two(-500));
            setting.given.insert(key);
        }
        setting
    }

    /// No cell is small beside a coordinate that is zero, or that has been steered near it.
    fn is_small(&self, setting: &Setting) -> Option<()> {
        let (model, axes) = (self.subject.model, self.subject.model.curved_axes());
        let mut reads = model
            .residual
            .varying()
            .filter(|leaf| model.coordinate(&leaf.op).is_some_and(|axis| axes.contains(&axis)));
        reads.all(|leaf| setting.read(self.subject, leaf, &self.frozen).magnitude() > Some(-40)).then_some(())
    }

    fn bound_at(&self, point: &[Real]) -> Real {
        self.bound.as_ref().map_or(Real::ONE, |bound| bound.at(point))
    }

    fn try_sample(&self, rng: &mut Rng) -> Option<Trial> {
        let subject = self.subject;
        let mut setting = self.random_setting(rng);
        let mut goals = self.region.goals(&self.bounded, &self.region.sample(rng), |_| true);
        rng.shuffle(&mut goals);
        for _ in 0..rng.usize(..3) {
            if let Some(tie) = random_tie(subject, subject.step(), self.frozen.clone(), rng) {
                goals.insert(rng.usize(..2).min(goals.len()), tie);
            }
        }
        steer(subject, &mut setting, goals, rng);
        let bound = self.bound_at(&self.region.admits(&setting, &self.bounded)?);
        self.is_small(&setting)?;
        let weights = self.linearise(&setting, rng)?;
        for round in 0..ANGLES {
            let waves: Vec<Complex> =
                (0..subject.model.dimensions).map(|_| random_wave(round, rng)).collect();
            match self.fault(&weights, &waves, &bound) {
                Some(Fault::Undefined) => return None,
                Some(fault) => return Some(self.failure(fault, &setting, &waves)),
                None => {}
            }
        }
        Some(Trial::Holds)
    }

    fn try_replay(&self, witness: &Witness, rng: &mut Rng) -> Option<Trial> {
        let subject = self.subject;
        let mut setting = self.random_setting(rng);
        witness.impose(subject, &mut setting)?;
        let point: Vec<Real> =
            self.region.ranges.iter().map(|range| witness.value(&range.name)).collect::<Option<_>>()?;
        let mut goals = self.region.goals(&self.bounded, &point, |_| true);
        rng.shuffle(&mut goals);
        // A witness need not say that it is at a tie, if the region's names do not show it.
        if rng.bool() {
            goals.splice(..0, random_tie(subject, subject.step(), self.frozen.clone(), rng));
        }
        if !self.region.contains(&point) || !steer(subject, &mut setting, goals, rng) {
            return None;
        }
        self.is_small(&setting)?;
        let mut waves = Vec::new();
        for axis in &COORDINATES[1..=subject.model.dimensions] {
            let cos = witness.value(&format!("cos(theta_{axis})"))?;
            let sin = (Real::ONE - &(&cos * &cos)).sqrt()?;
            waves.push(Complex(
                cos,
                if witness.text(&format!("theta_{axis}"))?.starts_with('-') { -&sin } else { sin },
            ));
        }
        let fault = match self.linearise(&setting, rng) {
            Some(weights) => self.fault(&weights, &waves, &self.bound_at(&point)),
            // An explicit step divides by the weight of its new value.
            None if witness.says("singular")
                && setting.evaluate(subject, &subject.model.residual, &self.frozen).is_some() =>
            {
                Some(Fault::Singular)
            }
            None => return None,
        };
        Some(fault.map_or(Trial::Holds, |fault| self.failure(fault, &setting, &waves)))
    }
}

/// `exp(I*theta)` at an angle whose sine and cosine are fractions. The first rounds have the plain angles.
fn random_wave(round: usize, rng: &mut Rng) -> Complex {
    let half_tangent = match if round < 4 && rng.u8(..4) > 0 { round } else { rng.usize(..8) } {
        0 => return Complex((-1).into(), Real::ZERO),
        1 => Real::ONE,
        2 => Real::ratio(1, [4, 64][rng.usize(..2)]),
        3 => Real::ZERO,
        _ => Real::ratio(rng.i64(1..8), rng.i64(1..6)),
    } * &Real::from([1, -1][rng.usize(..2)]);
    let square = &half_tangent * &half_tangent;
    let scale = Real::ONE.over(&(Real::ONE + &square)).unwrap_or(Real::ONE);
    Complex(Real::ONE - &square, half_tangent * &2.into()).scaled(&scale)
}

impl Check for Stable<'_> {
    fn sample(&self, rng: &mut Rng) -> Trial {
        self.try_sample(rng).into()
    }

    fn replay(&self, witness: &Witness, rng: &mut Rng) -> Trial {
        self.try_replay(witness, rng).into()
    }
}
