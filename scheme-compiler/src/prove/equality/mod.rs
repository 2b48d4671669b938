//! `A == B`: the two updates are one function of the old values, the parameters and the steps.
//!
//! Parameters are matched by name. Functions must also take the same arguments in the same order, since each
//! scheme is given a closure. Coordinates have their true offsets.

mod implicit;
mod matching;

use super::decide::{Decision, run_table};
use super::ledger::Ledger;
use super::plan::{EXPLICIT_IDENTITY, IMPLICIT_IDENTITY, Method};
use super::{Evidence, Finding, assignments};
use crate::analysis::{CaseSplit, Condition, Enclosed, Exact, Pins, Sampler, Switches};
use crate::analysis::{each_case, each_generic_case, in_numbers, vanishes_on_a_branch, witnesses};
use crate::formula::{Printer, sum};

use crate::model::{
    Attempt, COORDINATES, Domain, Goal, Graph, Item, Model, Op, Param, Source, Stuck, Symbol, Symbols, Tape,
    Update, Value,
};
use scheme_algebra::{Constraint, Enclosure, Fraction, Point, Rational, Signs, Var, linear};
use std::collections::{BTreeMap, BTreeSet};

/// Terms of a difference that a note shows.
const SHOWN: usize = 12;

struct Pair<'a> {
    /// The symbols of the first serve both.
    models: [&'a Model; 2],
    /// For each field of the first, its place in the second.
    places: Vec<usize>,
}

pub fn equal(a: &Model, b: &Model) -> Decision {
    for (what, [m, n]) in [("dimensions", [a, b].map(|m| m.dimensions)), ("fields", [a, b].map(|m| m.stored))]
    {
        if m != n {
            return Ok(Finding::Fails(Evidence {
                notes: vec![format!("they have {m} and {n} {what}")],
                witness: Vec::new(),
            }));
        }
    }
    if a.fields.len() != b.fields.len() {
        return Err(Stuck::UnequalSolves.into());
    }
    let matchings = matching::matchings(a, b).discharge(|_, condition| match condition {
        Condition::SameSite(_, [ours, theirs]) if ours == theirs => Ok(()),
        Condition::SameSite(name, _) => Err(format!("they hold `{name}` at different sites or levels")),
        _ => Err("their fields cannot be matched".into()),
    });
    let pairs = match matchings {
        Ok(matchings) => Vec::from_iter(matchings.into_iter().map(|places| Pair { models: [a, b], places })),
        Err(note) => return Ok(Finding::Fails(Evidence { notes: vec![note], witness: Vec::new() })),
    };
    let pair = &pairs[0];
    let mut finding = pairs[1..]
        .iter()
        .fold(pair.compare(), |found, other| found.or_else(|doubt| other.compare().or(Err(doubt))))?;
    if let Finding::Fails(evidence) = &mut finding {
        for (ours, theirs) in b.params.iter().filter_map(|theirs| Some((pair.unlike(theirs)?, theirs))) {
            let [first, second] = pair.names();
            evidence.notes.push(format!(
                "{first} takes `{}`, but {second} takes `{}`",
                signature(ours),
                signature(theirs)
            ));
        }
    }
    Ok(finding)
}

/// `f(x, t)`
fn signature(function: &Param) -> String {
    let arguments: Vec<&str> = function.arguments.iter().map(|&axis| COORDINATES[axis]).collect();
    format!("{}({})", function.name, arguments.join(", "))
}

/// Exact evaluation that keeps switches as atoms, and so evaluates branches that are not taken.
///
/// An identity in atoms holds on each branch, as long as no divisor is zero throughout that branch. One
/// that is may cancel against the atom that guards it, so then this gives up.
struct Guarded<'a, 'o> {
    exact: Exact<'a, 'o>,
    unconditional: Vec<bool>,
}

impl Domain for Guarded<'_, '_> {
    type Value = Fraction;

    fn choose(&mut self, item: &Item, test: &Fraction, signs: Signs) -> Attempt<Option<bool>> {
        self.exact.choose(item, test, signs)
    }

    fn apply(&mut self, item: &Item, args: &[&Fraction]) -> Attempt<Fraction> {
        if let (Op::Div, &[_, divisor]) | (Op::Pow(..0), &[divisor]) = (&item.op, args)
            && !self.unconditional[item.index]
            && vanishes_on_a_branch(self.exact.split.symbols, divisor)?
        {
            return Err(Stuck::GuardedDivisor);
        }
        self.exact.apply(item, args)
    }
}

impl Pair<'_> {
    fn compare(&self) -> Decision {
        let switches =
            |method: Method| if method == Method::EachBranch { Switches::Signs } else { Switches::Atoms };
        let [Update::Explicit(left, left_tape), Update::Explicit(right, right_tape)] =
            self.models.map(|model| &model.update)
        else {
            return run_table(IMPLICIT_IDENTITY.iter(), |method, attempts| {
                match attempts(&|ledger| self.implicit(switches(method), ledger))? {
                    // Each solve is compared as if it were a field.
                    Finding::Fails(_) if self.models[0].has_solves() => Err(Stuck::SolvesDiffer),
                    finding => Ok(finding),
                }
            });
        };
        let tapes = [left_tape, right_tape];
        run_table(EXPLICIT_IDENTITY.iter(), |method, attempts| {
            attempts(&|ledger| {
                if method == Method::SampledUpdates {
                    return self.sample(tapes, ledger).map(Finding::Fails).ok_or(Stuck::NothingSampled);
                }
                if !self.same_graph([left, right]) {
                    let differences = |split: &mut CaseSplit| {
                        let values = self.values(tapes, split, switches(method), &Fraction::var)?;
                        Ok(self.paired(values).map(|(a, b)| a - b).collect())
                    };
                    if let Some(evidence) =
                        self.difference(differences, |point| self.confirms(tapes, point))?
                    {
                        return Ok(Finding::Fails(evidence));
                    }
                }
                Ok(Finding::Holds(ledger.proof()?))
            })
        })
    }

    /// What a note calls the two schemes.
    fn names(&self) -> [String; 2] {
        let [a, b] = self.models;
        if a.name == b.name {
            ["the first".into(), "the second".into()]
        } else {
            [a, b].map(|model| format!("`{}`", model.name))
        }
    }

    /// The first scheme's function with the name of one of the second's, if it takes other arguments.
    fn unlike(&self, theirs: &Param) -> Option<&Param> {
        let ours = self.models[0].params.iter().find(|ours| ours.name == theirs.name)?;
        let are_functions = !ours.arguments.is_empty() && !theirs.arguments.is_empty();
        (are_functions && ours.arguments != theirs.arguments).then_some(ours)
    }

    /// The variable that a leaf of either scheme stands for.
    fn var(&self, side: usize, op: &Op, shift: [i32; 4]) -> Option<Var> {
        let symbols = &self.models[0].symbols;
        let source = match *op {
            Op::Field(k) if side == 1 => {
                self.models[0].source(&Op::Field(self.places.iter().position(|&at| at == k)?))
            }
            Op::Function(k, axes) if side == 1 && self.unlike(&self.models[1].params[k]).is_some() => {
                Some(Source {
                    is_field: false,
                    name: signature(&self.models[1].params[k]),
                    axes,
                    site: [0; 4],
                    coordinate: None,
                })
            }
            Op::Function(..) if self.models[side].coordinate(op).is_some() => {
                return self.models[side].point_var(symbols, op);
            }
            Op::Field(_) | Op::Function(..) => self.models[side].source(op),
            _ => return self.models[side].point_var(symbols, op),
        };
        Some(symbols.var(Symbol::Read(source?, shift)))
    }

    /// How far a read of a coordinate is from the cell: the step, and its multiple.
    fn offset(&self, side: usize, item: &Item) -> Option<(Var, Rational)> {
        let axis = self.models[side].coordinate(&item.op)?;
        Some((Symbols::step(axis), Rational::new(item.value.shift[axis].into(), 2)))
    }

    fn paired<T: Clone>(&self, [left, right]: [Vec<T>; 2]) -> impl Iterator<Item = (T, T)> {
        left.into_iter().zip(self.places.iter().map(move |&place| right[place].clone()))
    }

    /// Whether the two are written alike, up to names and the order of operands.
    fn same_graph(&self, roots: [&Vec<Value>; 2]) -> bool {
        let mut merged = Graph::default();
        let roots = [0, 1].map(|side| {
            let (graph, mut images) = (&self.models[side].graph, BTreeMap::new());
            for old in graph.reachable(roots[side]) {
                let node = &graph[old];
                let args: Vec<Value> =
                    node.args.iter().map(|arg| merged.shifted(images[&arg.node], arg.shift)).collect();
                let new = match self.var(side, &node.op, [0; 4]) {
                    Some(var) => merged.leaf(Op::Function(var.into(), node.axes)),
                    None => merged.make(node.op.clone(), &args),
                };
                images.insert(old.node, new);
            }
            roots[side].iter().map(|root| merged.shifted(images[&root.node], root.shift)).collect::<Vec<_>>()
        });
        self.paired(roots).all(|(a, b)| a == b)
    }

    fn values(
        &self,
        tapes: [&Tape; 2],
        split: &mut CaseSplit,
        switches: Switches,
        image: &dyn Fn(Var) -> Fraction,
    ) -> Attempt<[Vec<Fraction>; 2]> {
        let mut of = |side: usize| {
            let leaf = |item: &Item| {
                let value = self.var(side, &item.op, item.value.shift).map_or(Fraction::ZERO, image);
                self.offset(side, item)
                    .into_iter()
                    .fold(value, |value, (step, cells)| value + image(step).scale(&cells))
            };
            let mut exact = Exact { split, leaf: &leaf, switches };
            match switches {
                Switches::Atoms => {
                    tapes[side].evaluate(&mut Guarded { exact, unconditional: tapes[side].unconditional() })
                }
                _ => tapes[side].evaluate(&mut exact),
            }
        };
        Ok([of(0)?, of(1)?])
    }

    /// The evidence, given what each field differs by in each case, or `None` if that is zero. A difference may have lost a divisor,
    /// so `is_real` must agree to a witness.
    fn difference(
        &self,
        differences: impl FnMut(&mut CaseSplit) -> Attempt<Vec<Fraction>>,
        is_real: impl Fn(&Point) -> bool,
    ) -> Attempt<Option<Evidence>> {
        let symbols = &self.models[0].symbols;
        let mut open = false;
        for (constraints, differences) in each_case(symbols, &[], differences)? {
            let pins = Pins::new(symbols, &constraints);
            for (field, difference) in differences.into_iter().enumerate() {
                let difference = pins.simplify(symbols, difference);
                if difference.is_zero() || linear::contradictory(&constraints) {
                    continue;
                }
                open = true;
                if let Some(point) = witnesses(symbols, &constraints, &difference).take(8).find(&is_real) {
                    return Ok(Some(self.evidence(field, &difference, &constraints, point)));
                }
            }
        }
        if open {
            return Err(Stuck::Unshown(Goal::ZeroDifference));
        }
        Ok(None)
    }

    fn evidence(
        &self,
        field: usize,
        difference: &Fraction,
        constraints: &[Constraint],
        mut point: Point,
    ) -> Evidence {
        let model = self.models[0];
        let printer = Printer(&model.symbols);
        let forms = each_generic_case(&model.symbols, constraints, |split| {
            Ok(in_numbers(model, split, &[], &[], std::slice::from_ref(difference))?.values)
        });
        let terms = match forms.as_deref() {
            Ok([(_, values)]) => printer.by_state(&values[0]),
            _ => printer.by_state(difference),
        };
        let text = sum(&terms[..terms.len().min(SHOWN)]) + if terms.len() > SHOWN { " + ..." } else { "" };
        let when = printer.conditions(constraints).map_or(String::new(), |when| format!(" when {when}"));
        let [first, second] = self.names();
        let note =
            format!("the new `{}` of {first} less that of {second} is {text}{when}", model.fields[field]);
        point.retain(|&var, _| !matches!(*model.symbols.get(var), Symbol::Wave(_)));
        Evidence { notes: vec![note], witness: printer.point(&point) }
    }

    fn inputs(&self, tapes: [&Tape; 2]) -> BTreeSet<Var> {
        let leaves = |side: usize| {
            tapes[side].items.iter().flat_map(move |item| {
                let step = self.offset(side, item).map(|(step, _)| step);
                self.var(side, &item.op, item.value.shift).into_iter().chain(step)
            })
        };
        leaves(0).chain(leaves(1)).collect()
    }

    fn evaluate(&self, tapes: [&Tape; 2], side: usize, point: &Point) -> Option<Vec<Enclosure>> {
        let leaf = |item: &Item| {
            let value = point[&self.var(side, &item.op, item.value.shift)?].clone();
            Some(
                self.offset(side, item)
                    .into_iter()
                    .fold(value, |value, (step, cells)| value + cells * &point[&step])
                    .into(),
            )
        };
        tapes[side].evaluate(&mut Enclosed(&leaf)).ok()
    }

    /// Two new values that surely differ at `point`.
    fn apart(&self, tapes: [&Tape; 2], point: &Point) -> Option<(Enclosure, Enclosure)> {
        let values = [self.evaluate(tapes, 0, point)?, self.evaluate(tapes, 1, point)?];
        self.paired(values).find(|(a, b)| (a - b).sign().is_some_and(|sign| sign != 0))
    }

    /// Whether the declarations themselves differ at `point`, for some values of what it leaves out.
    fn confirms(&self, tapes: [&Tape; 2], point: &Point) -> bool {
        let (vars, mut sampler) = (self.inputs(tapes), Sampler::default());
        (0..4).any(|round| {
            let mut whole = sampler.point(&vars, 9 * round);
            whole.extend(point.clone());
            self.apart(tapes, &whole).is_some()
        })
    }

    /// Numbers at which the updates surely differ.
    fn sample(&self, tapes: [&Tape; 2], ledger: &Ledger) -> Option<Evidence> {
        let (vars, mut sampler) = (self.inputs(tapes), Sampler::default());
        let rounds = (60_000 / (tapes[0].items.len() + tapes[1].items.len())).clamp(4, 200);
        (0..rounds).find_map(|round| {
            let point = sampler.point(&vars, round);
            if !ledger.is_sampled() && (0..2).all(|side| self.evaluate(tapes, side, &point).is_some()) {
                ledger.note_sample();
            }
            let (a, b) = self.apart(tapes, &point)?;
            let witness = Printer(&self.models[0].symbols).point(&point);
            Some(Evidence {
                notes: vec![format!("the new values are {a} and {b} at {}", assignments(&witness))],
                witness,
            })
        })
    }
}
