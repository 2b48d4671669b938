//! Polynomials in `t`, `x`, `y` and `z` that solve the `pde` near the origin, to a given degree.

use crate::elementary::{self, Undefined};
use crate::real::{Real, solve};
use crate::run::{Arithmetic, Run};
use crate::setting::{Kind, Subject};
use scheme_compiler::model::{Item, Op};
use std::collections::BTreeMap;

/// The coefficient of each product of powers of `t`, `x`, `y` and `z`.
#[derive(Clone, Default)]
pub struct Series(pub BTreeMap<[u8; 4], Real>);

impl Series {
    pub fn constant(value: Real) -> Series {
        Series::default().plus([([0; 4], value)])
    }

    pub fn plus(mut self, terms: impl IntoIterator<Item = ([u8; 4], Real)>) -> Series {
        for (powers, term) in terms {
            let sum = self.0.remove(&powers).map_or(term.clone(), |known| known + &term);
            if !sum.is_exactly_zero() {
                self.0.insert(powers, sum);
            }
        }
        self
    }

    fn scaled(&self, factor: &Real) -> Series {
        Series::default().plus(self.0.iter().map(|(powers, term)| (*powers, term * factor)))
    }

    fn at_origin(&self) -> Real {
        self.0.get(&[0; 4]).cloned().unwrap_or(Real::ZERO)
    }

    pub fn is_constant(&self) -> bool {
        self.nonzero_powers().all(|powers| powers == [0; 4])
    }

    fn nonzero_powers(&self) -> impl Iterator<Item = [u8; 4]> {
        self.0.iter().filter(|(_, term)| !term.is_zero()).map(|(powers, _)| *powers)
    }

    fn is_zero(&self) -> bool {
        self.nonzero_powers().next().is_none()
    }

    pub fn at(&self, point: &[Real; 4]) -> Real {
        let mut tables: [Vec<Real>; 4] = std::array::from_fn(|_| vec![Real::ONE]);
        let mut sum = Real::ZERO;
        for (powers, coefficient) in &self.0 {
            if (0..4).any(|axis| powers[axis] > 0 && point[axis].is_exactly_zero()) {
                continue;
            }
            let mut term = coefficient.clone();
            for axis in (0..4).filter(|&axis| powers[axis] > 0) {
                while tables[axis].len() <= powers[axis].into() {
                    tables[axis].push(&tables[axis][tables[axis].len() - 1] * &point[axis]);
                }
                term = term * &tables[axis][usize::from(powers[axis])];
            }
            sum = sum + &term;
        }
        sum
    }
}

/// Series that are cut off at a degree, in which `t` counts as much as the derivatives that `d_t` equals.
pub struct Truncated<'a> {
    pub subject: &'a Subject<'a>,
    /// Each input as a series.
    pub inputs: Vec<Series>,
    pub time_weight: u32,
    pub degree: u32,
}

/// The most space derivatives that the `pde` applies in a row, and at least one.
pub fn space_order(subject: &Subject) -> u32 {
    let mut orders: Vec<u32> = Vec::new();
    for item in &subject.model.pde.items {
        let inner = item.args.iter().map(|&arg| orders[arg]).max().unwrap_or(0);
        orders.push(inner + u32::from(matches!(item.op, Op::Derivative(1..))));
    }
    orders.into_iter().max().unwrap_or(0).max(1)
}

impl Truncated<'_> {
    fn degree_of(&self, [t, x, y, z]: [u8; 4]) -> u32 {
        self.time_weight * u32::from(t) + u32::from(x) + u32::from(y) + u32::from(z)
    }

    fn product(&self, a: &Series, b: &Series) -> Series {
        self.subject.charge(a.0.len() * b.0.len() / 2);
        let pairs = a.0.iter().flat_map(|a| b.0.iter().map(move |b| (a, b)));
        let pairs = pairs.filter(|(a, b)| self.degree_of(*a.0) + self.degree_of(*b.0) <= self.degree);
        Series::default()
            .plus(pairs.map(|(a, b)| (std::array::from_fn(|axis| a.0[axis] + b.0[axis]), a.1 * b.1)))
    }

    /// `first` times the sum of `c_k u^k`, where `c_0 = 1`, `c_k = c_(k-1) ratio(k)`, and `u` is `scale`
    /// times the part of `series` that is not constant.
    fn composed(&self, series: &Series, scale: &Real, first: Real, ratio: impl Fn(i64) -> Real) -> Series {
        let mut small = series.scaled(scale);
        small.0.remove(&[0; 4]);
        let mut term = Series::constant(first);
        let mut sum = term.clone();
        for k in 1..=i64::from(self.degree) {
            term = self.product(&term, &small).scaled(&ratio(k));
            sum = sum.plus(term.0.clone());
        }
        sum
    }

    /// A transcendental function of a series.
    fn transcendental(&self, op: &Op, series: &Series) -> Option<Series> {
        let mut small = series.clone();
        small.0.remove(&[0; 4]);
        self.subject.transcendental(op, &[&series.at_origin()]).ok()?;
        let coefficients = elementary::taylor(op, &series.at_origin(), self.degree as usize + 1)?;
        let horner =
            |sum: Series, coefficient: Real| self.product(&sum, &small).plus([([0; 4], coefficient)]);
        Some(coefficients.into_iter().rev().fold(Series::default(), horner))
    }

    fn reciprocal(&self, series: &Series) -> Option<Series> {
        let inverse = Real::ONE.over(&series.at_origin())?;
        Some(self.composed(series, &inverse, inverse.clone(), |_| (-1).into()))
    }

    fn residuals(&self) -> Option<Vec<Series>> {
        let pde = &self.subject.model.pde;
        Some(Run::new(pde, &pde.roots, self, &[]).ok()?.results(pde))
    }

    /// Gives the fields their terms in `t`, by Picard's iteration. `None` if the `pde` has no smooth
    /// solution with these data.
    pub fn solve(&mut self) -> Option<()> {
        let fields =
            Vec::from_iter(self.subject.fields.iter().copied().zip(self.subject.model.time_orders.clone()));
        let highest = fields.iter().map(|field| u32::from(field.1)).max().unwrap_or(1);
        let mut residuals = self.residuals()?;
        // The weight of each highest time derivative in each equation, at the origin.
        let mut mass = vec![Vec::new(); fields.len()];
        for &(field, order) in &fields {
            let before = self.inputs[field].clone();
            self.inputs[field] = before.clone().plus([([order, 0, 0, 0], Real::ratio(1, order.into()))]);
            for ((row, after), residual) in mass.iter_mut().zip(self.residuals()?).zip(&residuals) {
                row.push(after.at_origin() - &residual.at_origin());
            }
            self.inputs[field] = before;
        }
        for _ in 0..=self.degree + 1 {
            let mut left: Vec<[u8; 4]> = residuals.iter().flat_map(Series::nonzero_powers).collect();
            left.retain(|&powers| self.degree_of(powers) + self.time_weight * highest <= self.degree);
            left.sort_unstable();
            left.dedup();
            if left.is_empty() {
                return Some(());
            }
            for [t, x, y, z] in left {
                let excess = residuals
                    .iter()
                    .map(|residual| residual.0.get(&[t, x, y, z]).cloned().unwrap_or(Real::ZERO));
                for (&(field, order), rate) in fields.iter().zip(solve(mass.clone(), excess.collect())?) {
                    let term = (
                        [t + order, x, y, z],
                        rate * &Real::ratio(-1, (t + 1..=t + order).map(i64::from).product()),
                    );
                    self.inputs[field] = std::mem::take(&mut self.inputs[field]).plus([term]);
                }
            }
            residuals = self.residuals()?;
        }
        None
    }

    /// The products of powers, up to `degree`, that an input may have before it is solved for.
    pub fn free_terms(&self, input: usize, degree: u8) -> Vec<[u8; 4]> {
        let model = self.subject.model;
        let axes: Vec<usize> = match self.subject.params.iter().position(|&param| param == input) {
            _ if self.subject.inputs[input].kind == Kind::Field => (0..=model.dimensions).collect(),
            Some(k) => model.params[k].arguments.clone(),
            None => Vec::new(),
        };
        let mut terms = vec![[0u8; 4]];
        for axis in axes {
            for mut powers in terms.clone() {
                while powers.iter().sum::<u8>() < degree {
                    powers[axis] += 1;
                    terms.push(powers);
                }
            }
        }
        let field = self.subject.fields.iter().position(|&field| field == input);
        let in_time = field.map_or(u8::MAX, |field| model.time_orders.get(field).copied().unwrap_or(0));
        terms.retain(|&powers| {
            powers != [0; 4] && powers[0] < in_time && self.degree_of(powers) <= self.degree
        });
        terms
    }

    /// `None` where the result is not smooth.
    fn operation(&self, item: &Item, args: &[&Series]) -> Option<Series> {
        Some(match (&item.op, args) {
            (Op::Const(_), _) => Series::constant(self.subject.constant(item)),
            (Op::Pi, _) => Series::constant(elementary::pi()),
            (op, []) => self.inputs[self.subject.input(op)?].clone(),
            (Op::Add, &[a, b]) => a.clone().plus(b.0.clone()),
            (Op::Sub, &[a, b]) => a.clone().plus(self.negated(b).0),
            (Op::Neg, &[a]) => self.negated(a),
            (Op::Mul, &[a, b]) => self.product(a, b),
            (Op::Div, &[a, b]) => self.product(a, &self.reciprocal(b)?),
            (Op::Pow(exponent), &[a]) => {
                let base = if *exponent < 0 { self.reciprocal(a)? } else { a.clone() };
                (1..exponent.abs()).fold(base.clone(), |power, _| self.product(&power, &base))
            }
            (Op::Sqrt, &[a]) if a.is_zero() => Series::default(),
            (Op::Sqrt, &[a]) => {
                let first = a.at_origin();
                self.composed(a, &Real::ONE.over(&first)?, first.sqrt()?, |k| Real::ratio(3 - 2 * k, 2 * k))
            }
            (Op::Power, &[a, b]) => {
                self.transcendental(&Op::Exp, &self.product(&self.transcendental(&Op::Ln, a)?, b))?
            }
            (op, &[a]) if op.is_transcendental() => self.transcendental(op, a)?,
            (&Op::Derivative(axis), &[a]) => {
                let lowered = |(powers, term): (&[u8; 4], &Real)| {
                    let mut lower = *powers;
                    lower[axis] = powers[axis].checked_sub(1)?;
                    Some((lower, term * &i32::from(powers[axis]).into()))
                };
                Series::default().plus(a.0.iter().filter_map(lowered))
            }
            _ => return None,
        })
    }
}

impl Arithmetic for Truncated<'_> {
    type Number = Series;

    fn apply(&self, item: &Item, args: &[&Series]) -> Result<Series, Undefined> {
        self.operation(item, args).ok_or(Undefined::Domain)
    }

    /// A test that is zero at the origin, and not near it, leaves no smooth solution.
    fn compare(&self, a: &Series, b: Option<&Series>) -> Option<i32> {
        let test = b.map_or(a.clone(), |b| a.clone().plus(self.negated(b).0));
        (test.is_zero() || !test.at_origin().is_zero()).then(|| test.at_origin().sign())
    }

    fn negated(&self, value: &Series) -> Series {
        value.scaled(&(-1).into())
    }
}
