//! The step, linearised about a constant state with frozen coefficients.
//!
//! Every old level holds the state. The new level holds what the step makes of it, which matters where a
//! new value is a factor of a product.
//!
//! `freezing` says what stands for each coefficient.
//!
//! A switch whose test is zero at the state is a tie. It is settled if the test can move only one way, or
//! if both branches change alike. Otherwise the step may have no derivative there. If it has one, that is
//! the derivative of some choice of branches, and since every cell has the same step the choice can be the
//! one made on data `exp(k x)`, which is the same in every cell. These are the one-sided linearisations.

use super::dual::{Change, Dual};
use super::exact::{reduce, smooth};
use super::freezing::{Freezer, Freezing};
use super::{CaseSplit, Condition, Coverage, Pins, Provided, elementary, equations, is_uniform, point_leaf};
use crate::model::{Atom, Attempt, Domain, Item, Model, Obstacle, Op, Shift, Stuck, Symbol, Tape, Update};
use scheme_algebra::{Fraction, Monomial, Poly, Rational, Signs, Var, linear};
use std::collections::BTreeMap;

/// The weight of each field at each offset.
pub type Linear = BTreeMap<(usize, Shift), Fraction>;

#[derive(Clone)]
pub struct Linearised {
    /// The derivative of each root of the tape.
    pub rows: Vec<Linear>,
    /// The value of each root at the constant state.
    pub values: Vec<Fraction>,
    /// The signs that divisors and radicands must have for the step to be defined.
    pub provisos: Vec<(Fraction, Signs)>,
    /// Whether both branches of an `if` were evaluated, so that the step may be defined where a proviso fails.
    pub on_both_branches: bool,
    /// Whether a tie was given a side, so that this need not be the step's derivative.
    pub one_sided: bool,
    /// Whether a square root, such as the speed of a wave, is zero throughout the case.
    pub has_zero_root: bool,
    /// Whether a function of the coordinates is frozen. Unlike a parameter, it is constant in no setting.
    pub has_frozen_coordinates: bool,
}

/// What may remove the kink of a switch that is tied at the constant state.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kinks {
    /// A factor that is zero.
    Multiplied,
    /// That, or another term, as with a wave's speed in the HLL flux.
    Cancelled,
}

/// Linearises the residuals or the new values of a step, with the values of the coefficients frozen.
pub fn linearise(model: &Model, tape: &Tape, split: &mut CaseSplit) -> Attempt<Provided<Linearised>> {
    linearise_with(model, tape, split, Kinks::Multiplied, Freezing::Values)
}

pub fn linearise_with(
    model: &Model,
    tape: &Tape,
    split: &mut CaseSplit,
    kinks: Kinks,
    freezing: Freezing,
) -> Attempt<Provided<Linearised>> {
    let before = equations(&split.constraints).count();
    let ties = if kinks == Kinks::Cancelled { Ties::Named } else { Ties::Kept };
    let found = Tangent::new(model, tape, split, ties, freezing).linearise(tape);
    // What was evaluated before the case gained an equation took the quantity in it to be non-zero.
    if split.coverage == Coverage::Every && equations(&split.constraints).count() > before {
        return linearise_with(model, tape, split, kinks, freezing);
    }
    // A tie on every constant state is a limiter's, and its sides say nothing of the limited scheme.
    let on_state = |var: Var| matches!(&*model.symbols.get(var), Symbol::Jet(source, ..) if source.is_field);
    let is_special_state = equations(&split.constraints)
        .any(|poly| model.symbols.all_vars(&poly.clone().into()).into_iter().any(on_state));
    if found.is_err() && is_special_state && split.coverage == Coverage::Every {
        return Tangent::new(model, tape, split, Ties::Sided, freezing).linearise(tape);
    }
    found
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Ties {
    /// A tie that is not settled is a kink, which a factor that is zero may still remove.
    Kept,
    /// The same, but that of `min`, `max` or `abs` changes by an unknown of first order.
    Named,
    Sided,
}

struct Tangent<'a, 'o> {
    model: &'a Model,
    split: &'a mut CaseSplit<'o>,
    ties: Ties,
    freezing: Freezing,
    freezer: Freezer<'a>,
    /// Whether both branches of some `if` have been evaluated.
    on_both_branches: bool,
    has_zero_root: bool,
    pins: Pins,
    /// The value of each field at the new level. Until it is known, that of the old levels stands for it.
    new_state: Vec<Fraction>,
    provisos: Vec<(Fraction, Signs)>,
}

impl<'a, 'o> Tangent<'a, 'o> {
    fn new(
        model: &'a Model,
        tape: &Tape,
        split: &'a mut CaseSplit<'o>,
        ties: Ties,
        freezing: Freezing,
    ) -> Self {
        let pins = match split.coverage {
            Coverage::Every => {
                // A test is moved into the cell by its coordinate, which must therefore stay in it.
                let has_coordinate = |poly: &Poly| {
                    (0..4).filter_map(|axis| model.coordinate_var(axis)).any(|var| poly.has(var))
                };
                Pins::default().with(
                    &model.symbols,
                    equations(&split.constraints).filter(|poly| !has_coordinate(poly)),
                    |_| true,
                )
            }
            Coverage::Generic => Pins::default(),
        };
        Tangent {
            model,
            freezer: freezer(model, tape, split, freezing),
            split,
            ties,
            freezing,
            on_both_branches: false,
            has_zero_root: false,
            pins,
            new_state: Vec::new(),
            provisos: Vec::new(),
        }
    }

    fn linearise(mut self, tape: &Tape) -> Attempt<Provided<Linearised>> {
        if multiplies_new(tape) {
            self.new_state = self.image(tape)?;
            self.freezer = freezer(self.model, tape, self.split, self.freezing);
        }
        let mut rows = Vec::new();
        let mut values = Vec::new();
        for root in tape.evaluate(&mut self)? {
            rows.push(match root.change {
                Change::Linear(slope) if !self.has_kink(&slope) => self.weights(&slope),
                Change::Linear(_) | Change::Kinked => return Err(Stuck::NotLinearised(Obstacle::Switch)),
                Change::Root | Change::Steep => return Err(Stuck::NotLinearised(Obstacle::ZeroRoot)),
            });
            values.push(root.value);
        }
        let step = Linearised {
            rows,
            values,
            provisos: self.provisos,
            on_both_branches: self.on_both_branches,
            one_sided: self.ties == Ties::Sided,
            has_zero_root: self.has_zero_root,
            has_frozen_coordinates: self.freezer.has_frozen_coordinates(),
        };
        if tape.has_constant_weights() && tape.reads().next().is_some() {
            return Ok(Provided::exact(step));
        }
        let mut conditions = vec![Condition::Frozen];
        if !tape.is_linear_in_fields() {
            conditions.push(Condition::ConstantState);
        }
        Ok(self.freezer.finish(tape, step).and_then(|step| Provided::new(step, conditions)))
    }

    /// What a step makes of the constant state.
    fn image(&mut self, residual: &Tape) -> Attempt<Vec<Fraction>> {
        let systems = match &self.model.update {
            Update::Explicit(_, update) => {
                self.freezer = freezer(self.model, update, self.split, self.freezing);
                return Ok(update.evaluate(self)?.into_iter().map(|new| new.value).collect());
            }
            Update::Implicit(systems) => systems,
        };
        let symbols = &self.model.symbols;
        let var = |field: usize| symbols.var(Symbol::Scratch(field));
        self.new_state = (0..self.model.fields.len()).map(|field| Fraction::var(var(field))).collect();
        for system in systems {
            let (roots, unknowns): (Vec<usize>, Vec<Var>) =
                system.unknowns.iter().map(|&k| (residual.roots[k], var(k))).unzip();
            let equations: Vec<Fraction> =
                residual.evaluate_at(&roots, self)?.into_iter().map(|row| row.value).collect();
            // This divides by the new level's determinant at the angle zero, whose zeros are singular steps.
            let Some(values) = linear::solve(&equations, &unknowns) else {
                return Err(Stuck::NewLevelOpen);
            };
            system.unknowns.iter().zip(values).for_each(|(&k, value)| self.new_state[k] = value);
        }
        Ok(self.new_state.clone())
    }

    fn has_kink(&self, slope: &Fraction) -> bool {
        self.ties == Ties::Named
            && slope.vars().into_iter().any(|var| matches!(*self.model.symbols.get(var), Symbol::Node(..)))
    }

    fn weights(&self, slope: &Fraction) -> Linear {
        let symbols = &self.model.symbols;
        let mut row = Linear::new();
        for (read, weight) in slope.num().collect(|var| matches!(*symbols.get(var), Symbol::Read(..))) {
            for (var, _) in read.powers() {
                if let Symbol::Read(source, shift) = &*symbols.get(var)
                    && let Some(field) = self.model.fields.iter().position(|name| *name == source.name)
                {
                    row.insert((field, *shift), slope.with_num(weight.clone()));
                }
            }
        }
        row
    }

    fn leaf(&self, item: &Item) -> Dual {
        let symbols = &self.model.symbols;
        let pinned = |value: Fraction| self.pins.simplify(symbols, value);
        let value = pinned(point_leaf(self.model, item)) + self.freezer.offset(item, pinned);
        let (&Op::Field(field), Some(source)) = (&item.op, self.model.source(&item.op)) else {
            return Dual::constant(value);
        };
        let is_new = item.value.shift[0] == 2 && !self.new_state.is_empty();
        Dual {
            value: if is_new { self.new_state[field].clone() } else { value },
            change: Change::Linear(Fraction::var(symbols.var(Symbol::Read(source, item.value.shift)))),
            drift: Signs::ANY,
        }
    }

    /// The chain rule, from each argument with the partial derivative by it. A partial derivative that is
    /// zero is itself small near the state, so it removes a kink.
    fn chain(&self, parts: &[(&Dual, &Fraction)]) -> Attempt<Change> {
        let (mut slope, mut kinked) = (Fraction::ZERO, false);
        for (arg, partial) in parts {
            match &arg.change {
                Change::Root | Change::Steep => return Ok(Change::Steep),
                _ if partial.is_zero() => {}
                Change::Kinked => kinked = true,
                Change::Linear(inner) => slope = slope + inner * *partial,
            }
        }
        Ok(if kinked { Change::Kinked } else { Change::Linear(reduce(&self.model.symbols, slope)?) })
    }

    fn product(&self, a: &Dual, b: &Dual) -> Attempt<Change> {
        for (steep, small) in [(a, b), (b, a)] {
            if steep.change.is_steep() && small.value.is_zero() {
                return self.chain(&[(small, &steep.value)]);
            }
        }
        self.chain(&[(a, &b.value), (b, &a.value)])
    }

    /// The change of a smooth operation that gives `value`.
    fn change(&self, op: &Op, args: &[&Dual], value: &Fraction) -> Attempt<Change> {
        let (one, minus) = (Fraction::from(1), Fraction::from(-1));
        let over = |a: &Fraction, b: &Fraction| a.divide(b).ok_or(Stuck::Undefined);
        match (op, args) {
            (Op::Add, &[a, b]) => self.chain(&[(a, &one), (b, &one)]),
            (Op::Sub, &[a, b]) => self.chain(&[(a, &one), (b, &minus)]),
            (Op::Neg, &[a]) => Ok(a.negated().change),
            (Op::Mul, &[a, b]) => self.product(a, b),
            (Op::Div, &[a, b]) => self.chain(&[(a, &over(&one, &b.value)?), (b, &-over(value, &b.value)?)]),
            (Op::Pow(3..), &[a]) if a.change == Change::Root => Ok(Change::Linear(Fraction::ZERO)),
            (Op::Pow(exponent), &[a]) => {
                let lower = a.value.pow(exponent - 1).ok_or(Stuck::Undefined)?;
                self.chain(&[(a, &lower.scale(&i64::from(*exponent).into()))])
            }
            (Op::Sqrt, &[a]) => match value.recip() {
                Some(inverse) => self.chain(&[(a, &inverse.scale(&Rational::new(1, 2)))]),
                None if self.follows_drift() => {
                    Ok(if a.change.is_steep() { Change::Steep } else { Change::Root })
                }
                None => Err(Stuck::NotLinearised(Obstacle::ZeroRoot)),
            },
            (Op::Power, &[a, b]) => {
                let logarithm = elementary::value(&self.model.symbols, Atom::Ln, &a.value)?;
                self.chain(&[(a, &over(&(value * &b.value), &a.value)?), (b, &(value * logarithm))])
            }
            (op, args) => {
                let atom = elementary::atom_of(op).expect("a step has no other operation");
                self.chain(&[(
                    args[0],
                    &elementary::derivative(&self.model.symbols, atom, &args[0].value, 1)?,
                )])
            }
        }
    }

    /// The signs that the change of a smooth operation may have.
    fn drift(&mut self, op: &Op, args: &[&Dual]) -> Signs {
        if args.iter().all(|arg| arg.drift == Signs::ZERO) {
            return Signs::ZERO;
        }
        if !self.follows_drift() {
            return Signs::ANY;
        }
        match (op, args) {
            (Op::Add, &[a, b]) => a.drift.sum(b.drift),
            (Op::Sub, &[a, b]) => a.drift.sum(b.drift.times(-1)),
            (Op::Neg, &[a]) => a.drift.times(-1),
            (Op::Mul, &[a, b]) => {
                let (first, second) = (self.split.known_signs(&a.value), self.split.known_signs(&b.value));
                first.product(b.drift).sum(second.product(a.drift)).sum(a.drift.product(b.drift))
            }
            (Op::Div, &[a, b]) if a.value.is_zero() || b.drift == Signs::ZERO => {
                a.drift.product(self.split.known_signs(&b.value))
            }
            (Op::Pow(exponent), &[a]) if a.value.is_zero() && exponent % 2 == 0 => Signs::NONNEGATIVE,
            (Op::Pow(_), &[a]) if a.value.is_zero() => a.drift,
            (Op::Sqrt | Op::Exp | Op::Ln | Op::Tanh, &[a]) => a.drift,
            _ => Signs::ANY,
        }
    }

    /// A report takes every tie of an `if` as open, even one of frozen coefficients.
    fn generic_drift(&self) -> Signs {
        if self.split.coverage == Coverage::Generic { Signs::ANY } else { Signs::NONE }
    }

    fn follows_drift(&self) -> bool {
        self.split.coverage == Coverage::Every && self.split.has_equation()
    }

    fn operation(&mut self, op: &Op, args: &[&Dual]) -> Attempt<Dual> {
        // A root of the data has no derivative where it is zero, so that is a case of its own.
        if let (Op::Sqrt | Op::Power, &[radicand, ..]) = (op, args)
            && radicand.drift != Signs::ZERO
            && self.split.coverage == Coverage::Every
        {
            let is_zero = !self.split.test(&radicand.value, Signs::NONZERO);
            if is_zero && *op == Op::Power {
                return Err(Stuck::NotLinearised(Obstacle::ZeroBase));
            }
        }
        let values: Vec<&Fraction> = args.iter().map(|arg| &arg.value).collect();
        let mut value = match smooth(self.split, op, &values) {
            // After a tie that was kept, the division may be in a branch that is never taken.
            Err(Stuck::Undefined) if self.follows_drift() && !self.on_both_branches => {
                return Err(Stuck::Undefined);
            }
            Err(_) => return Err(Stuck::NotLinearised(Obstacle::Undefined)),
            Ok(value) => value,
        };
        match (op, values.as_slice()) {
            (Op::Div, &[_, divisor]) | (Op::Pow(..0), &[divisor]) => self.require(divisor, Signs::NONZERO),
            (Op::Sqrt | Op::Power, &[radicand, ..]) if args[0].drift == Signs::ZERO => {
                self.require(radicand, Signs::NONNEGATIVE)
            }
            (Op::Sqrt | Op::Ln | Op::Power, &[radicand, ..]) => self.require(radicand, Signs::POSITIVE),
            _ => {}
        }
        // The case may have gained its equation since the pins were made, and then the root is still a symbol.
        let zero = if *op == Op::Sqrt { values[0] } else { &value };
        if self.follows_drift() && self.split.makes_zero(zero) {
            value = Fraction::ZERO;
        }
        self.has_zero_root |= *op == Op::Sqrt && value.is_zero();
        match self.drift(op, args) {
            Signs::ZERO => Ok(Dual::constant(value)),
            drift => Ok(Dual { change: self.change(op, args, &value)?, value, drift }),
        }
    }

    fn require(&mut self, value: &Fraction, signs: Signs) {
        if value.as_constant().is_none()
            && !self.provisos.iter().any(|known| known.0 == *value && known.1 == signs)
        {
            self.provisos.push((value.clone(), signs));
        }
    }

    /// The sign of a tied test on data `exp(k x)`. If its slope is zero, any sign is a case.
    fn side(&mut self, item: &Item, change: &Change) -> Fraction {
        let symbols = &self.model.symbols;
        let scratch = |k: usize| Fraction::var(symbols.var(Symbol::Scratch(k)));
        let mut profile = Fraction::ZERO;
        if let Change::Linear(slope) = change {
            for ((field, shift), weight) in self.weights(slope) {
                let mut growth = Monomial::ONE;
                for (axis, halves) in shift.into_iter().enumerate() {
                    let factor = symbols.atom(Atom::Exp, &scratch(axis)).num().lowest_powers();
                    growth = growth.times(&factor.map(|_, _| halves / 2));
                }
                profile = profile + weight * scratch(4 + field) * Fraction::from(growth);
            }
        }
        if profile.is_zero() {
            Fraction::var(symbols.var(Symbol::Node(item.value.node, [0; 4])))
        } else {
            profile
        }
    }

    /// Whether a divisor may be zero only because it is frozen, so that the step itself is defined.
    fn may_be_frozen_to_zero(&self, item: &Item) -> bool {
        let holds_a_value = |poly: &Poly| !is_uniform(&self.model.symbols, &poly.clone().into());
        self.model.graph[item.value].has_function && !equations(&self.split.constraints).any(holds_a_value)
    }

    /// A root or a transcendental function, at its frozen argument.
    fn function(&mut self, item: &Item, args: &[&Dual]) -> Attempt<Dual> {
        let frozen = Dual { value: self.freezer.argument(item, &args[0].value), ..args[0].clone() };
        let mut args = args.to_vec();
        args[0] = &frozen;
        let mut result = self.operation(&item.op, &args)?;
        if let Some(change) = self.freezer.expansion(item) {
            let moved = Dual { change: Change::Linear(change), ..frozen.clone() };
            args[0] = &moved;
            if let Change::Linear(tangent) = self.change(&item.op, &args, &result.value)? {
                result.value = result.value + tangent;
            }
        }
        Ok(result)
    }

    /// Which branch an `if` takes near the constant state, unless that is open.
    fn branch(&mut self, item: &Item, test: &Dual, signs: Signs) -> Option<bool> {
        let value = self.freezer.test(item, &item.args[..1], &test.value);
        if test.drift == Signs::ZERO && self.split.coverage == Coverage::Every {
            return Some(self.split.test(&value, signs));
        }
        let sign = self.split.sign(&value);
        let near =
            if sign == 0 && item.has_field { test.drift.or(self.generic_drift()) } else { Signs::of(sign) };
        match self.ties {
            _ if near.within(signs) => Some(true),
            _ if near.within(signs.complement()) => Some(false),
            Ties::Kept | Ties::Named => None,
            Ties::Sided => {
                let side = self.side(item, &test.change);
                Some(signs.admits(self.split.sign(&side)))
            }
        }
    }

    /// The larger argument.
    fn max(&mut self, item: &Item, a: &Dual, b: &Dual) -> Attempt<Dual> {
        let difference = self.freezer.test(item, &item.args, &(&a.value - &b.value));
        let drift = a.drift.sum(b.drift.times(-1));
        if drift == Signs::ZERO && self.split.coverage == Coverage::Every {
            return Ok(if self.split.test(&difference, Signs::NONNEGATIVE) { a } else { b }.clone());
        }
        let sign = self.split.sign(&difference);
        let near = if sign == 0 { drift } else { Signs::of(sign) };
        if near.within(Signs::NONNEGATIVE) {
            return Ok(a.clone());
        }
        if near.within(Signs::NONPOSITIVE) {
            return Ok(b.clone());
        }
        if self.ties == Ties::Sided && a.change != b.change {
            let change = self.chain(&[(a, &1.into()), (b, &(-1).into())])?;
            let side = self.side(item, &change);
            return Ok(if self.split.sign_where(&side, |_| false) > 0 { a } else { b }.clone());
        }
        let never_falls = item.op == Op::Abs || !a.drift.admits(-1) || !b.drift.admits(-1);
        let drift =
            if never_falls && self.follows_drift() { Signs::NONNEGATIVE } else { a.drift.or(b.drift) };
        let mut larger = a.either(b, drift);
        if self.ties == Ties::Named && larger.change == Change::Kinked {
            let kink = self.model.symbols.var(Symbol::Node(item.value.node, item.value.shift));
            larger.change = Change::Linear(Fraction::var(kink));
        }
        Ok(larger)
    }
}

/// A report shows a function of the coordinates as it is written, unless it is read in another cell.
fn freezer<'a>(model: &'a Model, tape: &Tape, split: &CaseSplit, freezing: Freezing) -> Freezer<'a> {
    let axes = if split.coverage == Coverage::Every { [true; 4] } else { model.offset_axes() };
    Freezer::new(model, tape, freezing, axes)
}

/// Whether the value of the new level enters a weight.
pub fn multiplies_new(tape: &Tape) -> bool {
    let mut has_new: Vec<bool> = Vec::new();
    for item in &tape.items {
        let is_new = matches!(item.op, Op::Field(_)) && item.value.shift[0] == 2;
        has_new.push(is_new || item.args.iter().any(|&arg| has_new[arg]));
        if has_new[item.index] && !tape.is_linear_in_fields_at(item) {
            return true;
        }
    }
    false
}

impl Domain for Tangent<'_, '_> {
    type Value = Dual;

    fn choose(&mut self, item: &Item, test: &Dual, signs: Signs) -> Attempt<Option<bool>> {
        let holds = self.branch(item, test, signs);
        match holds {
            Some(holds) => self.freezer.record_branch(item, holds),
            None => self.on_both_branches = true,
        }
        Ok(holds)
    }

    fn apply(&mut self, item: &Item, args: &[&Dual]) -> Attempt<Dual> {
        let result = match (&item.op, args) {
            (Op::Step(_) | Op::Param(_) | Op::Function(..) | Op::Field(_), _) => self.leaf(item),
            (Op::Max, &[a, b]) => self.max(item, a, b)?,
            (Op::Min, &[a, b]) => self.max(item, &a.negated(), &b.negated())?.negated(),
            (Op::Abs, &[a]) => self.max(item, a, &a.negated())?,
            (Op::If(_), &[_, a, b]) if a.value == b.value => a.either(b, a.drift.or(b.drift)),
            (Op::If(_), _) => return Err(Stuck::NotLinearised(Obstacle::Jump)),
            (op, _) if *op == Op::Sqrt || op.is_transcendental() => self.function(item, args)?,
            (op, _) => match self.operation(op, args) {
                Err(Stuck::Undefined) if self.may_be_frozen_to_zero(item) => {
                    return Err(Stuck::NotLinearised(Obstacle::Undefined));
                }
                result => result?,
            },
        };
        self.freezer.record(item, &result.value);
        Ok(result)
    }
}
