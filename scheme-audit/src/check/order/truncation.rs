//! The truncation error of the real step on a smooth solution, at one size of the steps.
//!
//! States and solves have no exact solution to put in. Their weights are numbers here, the same in every cell,
//! so a combination of the equations in nearby cells is free of them: `P b - Q a`, from `P w + a` and `Q w + b`.

use crate::real::{Real, solve};
use crate::run::{Reals, Run};
use crate::series::Series;
use crate::setting::Subject;
use scheme_compiler::model::{Item, NEW, Op, Shift};
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

/// The weight of each unknown, or of each equation, at each offset.
type Stencil = BTreeMap<(usize, Shift), Real>;

/// A sum of the step's equations in several cells.
struct Combination {
    equations: Stencil,
    /// The weights that it leaves the states and the solves.
    unknowns: Stencil,
}

pub struct Truncation<'a> {
    subject: &'a Subject<'a>,
    solution: &'a [Series],
    steps: [Real; 4],
    /// The values of the solution that have been needed, by their true offsets.
    values: RefCell<Stencil>,
}

/// Whether the states and the solves have the same weights in every cell.
pub fn can_eliminate(subject: &Subject) -> bool {
    let tape = &subject.model.residual;
    let mut reads_other: Vec<bool> = Vec::new();
    for item in &tape.items {
        let through_argument = item.args.iter().any(|&arg| reads_other[arg]);
        if through_argument && !tape.is_linear(item) {
            return false;
        }
        let is_other = matches!(item.op, Op::Field(field) if field >= subject.model.governed());
        reads_other.push(through_argument || is_other);
    }
    true
}

/// Adds `sign` times the stencil `factor` of `terms` to `sum`.
fn add_product(sum: &mut Stencil, sign: i32, factor: &[(Shift, Real)], terms: &Stencil) {
    for (by, scale) in factor {
        let scale = scale * &sign.into();
        for ((which, shift), weight) in terms {
            let moved = std::array::from_fn(|axis| shift[axis] + by[axis]);
            let entry = sum.entry((*which, moved)).or_insert(Real::ZERO);
            *entry = &*entry + &(weight * &scale);
        }
    }
    sum.retain(|_, weight| !weight.is_exactly_zero());
}

impl Combination {
    /// The weights of one unknown, by their offsets from its new value.
    fn stencil_of(&self, unknown: usize) -> Vec<(Shift, Real)> {
        let own = self.unknowns.iter().filter(|((read, _), _)| *read == unknown);
        own.map(|(&(_, [time, x, y, z]), weight)| ([time - NEW, x, y, z], weight.clone())).collect()
    }

    /// Takes `unknown` out, by the combination `own` that defines it.
    fn eliminate(&mut self, unknown: usize, own: &Combination) {
        let weights = self.stencil_of(unknown);
        if weights.is_empty() {
            return;
        }
        let pivot = own.stencil_of(unknown);
        let combined = |kept: &Stencil, taken: &Stencil| {
            let mut sum = Stencil::new();
            add_product(&mut sum, 1, &pivot, kept);
            add_product(&mut sum, -1, &weights, taken);
            sum
        };
        self.equations = combined(&self.equations, &own.equations);
        self.unknowns = combined(&self.unknowns, &own.unknowns);
        self.unknowns.retain(|(read, _), _| *read != unknown);
    }
}

impl<'a> Truncation<'a> {
    pub fn new(subject: &'a Subject<'a>, solution: &'a [Series], steps: [Real; 4]) -> Truncation<'a> {
        Truncation { subject, solution, steps, values: RefCell::default() }
    }

    /// The true offset of what a leaf reads from `cell`, in half steps.
    fn place(&self, leaf: &Item, cell: Shift) -> Shift {
        let site = self.subject.input(&leaf.op).map_or([0; 4], |input| self.subject.site(input));
        let shift = self.subject.model.graph.shifted(leaf.value, cell).shift;
        std::array::from_fn(|axis| shift[axis] + site[axis])
    }

    fn position(&self, place: Shift) -> [Real; 4] {
        std::array::from_fn(|axis| &self.steps[axis] * &Real::ratio(place[axis].into(), 2))
    }

    /// The equations of one cell, with zero for each state and solve.
    fn run(&self, cell: Shift) -> Option<Run<Real>> {
        let subject = self.subject;
        let tape = &subject.model.residual;
        subject.charge(4 * tape.items.len());
        let read = |leaf: &Item| match (&leaf.op, subject.input(&leaf.op)) {
            (&Op::Step(axis), _) => self.steps[axis].clone(),
            (&Op::Field(field), _) if field >= subject.model.governed() => Real::ZERO,
            (_, None) => Real::ZERO,
            (_, Some(input)) => {
                let place = self.place(leaf, cell);
                let value = || {
                    subject.charge(4 * self.solution[input].0.len());
                    self.solution[input].at(&self.position(place))
                };
                self.values.borrow_mut().entry((input, place)).or_insert_with(value).clone()
            }
        };
        Run::new(tape, &tape.roots, &Reals(subject, read), &[]).ok()
    }

    /// For each field, a combination that has no state and no solve.
    fn combinations(&self, run: &Run<Real>) -> Option<Vec<Combination>> {
        let model = self.subject.model;
        let mut rows = Vec::new();
        for (equation, &root) in model.residual.roots.iter().enumerate() {
            let mut unknowns = Stencil::new();
            if model.fields.len() > model.governed() {
                for (leaf, weight) in run.gradient(&model.residual, root)? {
                    if let Op::Field(field) = leaf.op
                        && field >= model.governed()
                    {
                        unknowns.insert((field, leaf.value.shift), weight);
                    }
                }
            }
            rows.push(Combination { equations: [((equation, [0; 4]), Real::ONE)].into(), unknowns });
        }
        while rows.len() > model.governed() {
            let own = rows.pop()?;
            let unknown = rows.len();
            for row in &mut rows {
                self.subject.charge(row.unknowns.len() * (own.equations.len() + own.unknowns.len()));
                row.eliminate(unknown, &own);
            }
        }
        Some(rows)
    }

    /// The error of each field, scaled so that its highest time derivative has the weight 1.
    pub fn errors(&self) -> Option<Vec<Real>> {
        let model = self.subject.model;
        let tape = &model.residual;
        let own = self.run([0; 4])?;
        let combinations = self.combinations(&own)?;
        let mut runs = BTreeMap::from([([0; 4], own)]);
        let mut residuals = Vec::new();
        let mut masses = Vec::new();
        for combination in combinations {
            let mut residual = Real::ZERO;
            let mut mass = vec![Real::ZERO; model.governed()];
            for ((equation, cell), factor) in combination.equations {
                let run = match runs.entry(cell) {
                    Entry::Occupied(known) => known.into_mut(),
                    Entry::Vacant(free) => free.insert(self.run(cell)?),
                };
                residual = residual + &(run.value(tape.roots[equation]) * &factor);
                for (leaf, weight) in run.gradient(tape, tape.roots[equation])? {
                    let Op::Field(field) = leaf.op else { continue };
                    let Some(&order) = model.time_orders.get(field) else { continue };
                    let [time, ..] = self.position(self.place(leaf, cell));
                    let moment = time.pow(order.into())? * &Real::ratio(1, order.into());
                    mass[field] = &mass[field] + &(weight * &factor * &moment);
                }
            }
            residuals.push(residual);
            masses.push(mass);
        }
        solve(masses, residuals)
    }
}
