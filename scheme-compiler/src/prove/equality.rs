//! `A == B`: the two updates are one function of the old values, the parameters and the steps.
//!
//! Parameters are matched by name. Fields are too, unless their names differ: then by position.

use super::{Evidence, Finding, assignments, within};
use crate::analysis::{Dice, Enclosed, Exact, Numbers, Oracle, Switches, each_case, pinned, pins, witness};
use crate::formula::{Printer, sum};
use crate::limits;
use crate::model::{Attempt, Graph, Item, Model, Op, Symbol, Tape, Update, Value, stuck};
use scheme_algebra::{Fraction, Monomial, Poly, Var, linear};
use std::collections::{BTreeMap, BTreeSet};

/// Terms of a difference that a note shows.
const SHOWN: usize = 12;

struct Pair<'a> {
    /// The symbols of the first serve both.
    models: [&'a Model; 2],
    /// For each field of the first, its place in the second.
    places: Vec<usize>,
}

pub fn equal(a: &Model, b: &Model) -> Attempt<Finding> {
    for (what, [m, n]) in
        [("dimensions", [a, b].map(|m| m.dimensions)), ("fields", [a, b].map(|m| m.fields.len()))]
    {
        if m != n {
            return Ok(Finding::Fails(Evidence {
                notes: vec![format!("they have {m} and {n} {what}")],
                witness: Vec::new(),
            }));
        }
    }
    let by_name =
        a.fields.iter().map(|name| b.fields.iter().position(|other| other == name)).collect::<Option<_>>();
    let pair = Pair { models: [a, b], places: by_name.unwrap_or_else(|| (0..a.fields.len()).collect()) };
    let (Update::Explicit(left, left_tape), Update::Explicit(right, right_tape)) = (&a.update, &b.update)
    else {
        return pair.implicit();
    };
    let tapes = [left_tape, right_tape];
    if pair.same_graph([left, right]) {
        return Ok(Finding::Holds(Vec::new()));
    }
    let by = |switches| pair.decide(|oracle| pair.differences(tapes, oracle, switches));
    within(limits::CLAIM_WORK / 2, || by(Switches::Atoms))
        .or_else(|stuck| pair.sample(tapes).map(Finding::Fails).ok_or(stuck))
        .or_else(|_| by(Switches::Signs))
}

impl Pair<'_> {
    /// The variable that a leaf of either scheme stands for.
    fn var(&self, side: usize, op: &Op, shift: [i32; 4]) -> Option<Var> {
        let symbols = &self.models[0].symbols;
        let source = match *op {
            Op::Field(k) if side == 1 => {
                self.models[0].source(&Op::Field(self.places.iter().position(|&at| at == k)?))
            }
            Op::Field(_) | Op::Function(..) => self.models[side].source(op),
            _ => return self.models[side].point_var(symbols, op),
        };
        Some(symbols.var(Symbol::Read(source?, shift)))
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
        oracle: &mut Oracle,
        switches: Switches,
        image: &dyn Fn(Var) -> Fraction,
    ) -> Attempt<[Vec<Fraction>; 2]> {
        let mut of = |side: usize| {
            let leaf = |item: &Item| self.var(side, &item.op, item.value.shift).map_or(Fraction::ZERO, image);
            tapes[side].evaluate(&mut Exact { oracle, leaf: &leaf, switches })
        };
        Ok([of(0)?, of(1)?])
    }

    fn differences(
        &self,
        tapes: [&Tape; 2],
        oracle: &mut Oracle,
        switches: Switches,
    ) -> Attempt<Vec<Fraction>> {
        Ok(self.paired(self.values(tapes, oracle, switches, &Fraction::var)?).map(|(a, b)| a - b).collect())
    }

    /// The finding, given what each field differs by in each case.
    fn decide(&self, mut differences: impl FnMut(&mut Oracle) -> Attempt<Vec<Fraction>>) -> Attempt<Finding> {
        let [a, b] = self.models;
        let (printer, mut open) = (Printer(&a.symbols), false);
        for (constraints, differences) in each_case(&a.symbols, &[], |oracle| differences(oracle))? {
            let pins = pins(&a.symbols, &constraints);
            for (field, difference) in differences.into_iter().enumerate() {
                let difference = pinned(&pins, &difference).unwrap_or(difference);
                if difference.is_zero() || linear::contradictory(&constraints) {
                    continue;
                }
                open = true;
                let Some(point) = witness(&a.symbols, &constraints, &difference) else { continue };
                let in_numbers = each_case(&a.symbols, &constraints, |oracle| {
                    Ok(Numbers::rewrite(a, oracle, &[], std::slice::from_ref(&difference))?.values)
                });
                let shown = in_numbers
                    .ok()
                    .filter(|found| found.len() == 1)
                    .map_or(difference, |mut found| found.remove(0).1.remove(0));
                let terms = printer.by_state(&shown);
                let text =
                    sum(&terms[..terms.len().min(SHOWN)]) + if terms.len() > SHOWN { " + ..." } else { "" };
                let when =
                    printer.conditions(&constraints).map_or(String::new(), |when| format!(" when {when}"));
                let [first, second] = [(a, "the first"), (b, "the second")].map(|(model, place)| {
                    if a.name == b.name { place.into() } else { format!("`{}`", model.name) }
                });
                let note =
                    format!("the new `{}` of {first} less that of {second} is {text}{when}", a.fields[field]);
                return Ok(Finding::Fails(Evidence { notes: vec![note], witness: printer.point(&point) }));
            }
        }
        if open {
            stuck("no sample tells the updates apart, but their difference could not be reduced to zero")
        } else {
            Ok(Finding::Holds(Vec::new()))
        }
    }

    /// Numbers at which the updates surely differ.
    fn sample(&self, tapes: [&Tape; 2]) -> Option<Evidence> {
        let leaves = |side: usize| {
            tapes[side].items.iter().filter_map(move |item| self.var(side, &item.op, item.value.shift))
        };
        let (vars, mut dice): (BTreeSet<Var>, _) = (leaves(0).chain(leaves(1)).collect(), Dice::default());
        let rounds = (60_000 / (tapes[0].items.len() + tapes[1].items.len())).clamp(4, 200);
        (0..rounds).find_map(|round| {
            let point = dice.point(&vars, round);
            let of = |side: usize| {
                let leaf =
                    |item: &Item| Some(point[&self.var(side, &item.op, item.value.shift)?].clone().into());
                tapes[side].evaluate(&mut Enclosed(&leaf)).ok()
            };
            let (a, b) =
                self.paired([of(0)?, of(1)?]).find(|(a, b)| (a - b).sign().is_some_and(|sign| sign != 0))?;
            let witness = Printer(&self.models[0].symbols).point(&point);
            Some(Evidence {
                notes: vec![format!("the new values are {a} and {b} at {}", assignments(&witness))],
                witness,
            })
        })
    }

    /// Implicit steps are equal if their equations are proportional, or have one solution for each mode.
    fn implicit(&self) -> Attempt<Finding> {
        let (symbols, tapes) = (&self.models[0].symbols, self.models.map(|model| &model.residual));
        if !tapes.iter().all(|tape| tape.is_affine()) {
            let is_new = |var: &Var| matches!(&*symbols.get(*var), Symbol::Read(of, shift) if of.is_field && shift[0] == 2);
            let proportional = each_case(symbols, &[], |oracle| {
                Ok(self.paired(self.values(tapes, oracle, Switches::Atoms, &Fraction::var)?).all(|(a, b)| {
                    a.vars().into_iter().find(is_new).is_some_and(|var| {
                        b.has(var) && (&a * b.derivative(var) - b * a.derivative(var)).is_zero()
                    })
                }))
            })?;
            let same = proportional.iter().all(|case| case.1);
            return if same {
                Ok(Finding::Holds(Vec::new()))
            } else {
                stuck("the implicit equations are not multiples of each other")
            };
        }
        let mode = |var: Var| {
            let Symbol::Read(source, shift) = &*symbols.get(var) else { return Fraction::var(var) };
            let origin =
                std::array::from_fn(|axis| if axis == 0 { shift[0] } else { shift[axis].rem_euclid(2) });
            let waves = (1..4)
                .map(|axis| Monomial::power(symbols.var(Symbol::Wave(axis)), shift[axis].div_euclid(2)));
            waves
                .fold(Monomial::power(symbols.var(Symbol::Read(source.clone(), origin)), 1), |a, b| {
                    a.times(&b)
                })
                .into()
        };
        let new: Vec<Var> =
            (0..self.places.len()).filter_map(|field| self.var(0, &Op::Field(field), [2, 0, 0, 0])).collect();
        self.decide(|oracle| {
            let [Some(a), Some(b)] =
                self.values(tapes, oracle, Switches::Atoms, &mode)?.map(|rows| linear::solve(&rows, &new))
            else {
                return stuck("a step does not fix the new level");
            };
            // A constant term is a mode of angle zero.
            let settled = |difference: Fraction| {
                let constant = difference
                    .num()
                    .collect(|var| symbols.varies(var))
                    .remove(&Monomial::ONE)
                    .unwrap_or(Poly::ZERO);
                let constant = difference.with_num(constant);
                let at_zero = (1..4).try_fold(constant.clone(), |value, axis| {
                    value.substitute(symbols.var(Symbol::Wave(axis)), &1.into())
                });
                at_zero.map_or(difference.clone(), |at_zero| difference - constant + at_zero)
            };
            Ok(a.into_iter().zip(b).map(|(a, b)| settled(a - b)).collect())
        })
    }
}
