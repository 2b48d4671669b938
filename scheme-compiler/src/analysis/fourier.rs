//! Von Neumann analysis: the step, linearised about a constant state with frozen coefficients, acts on
//! each Fourier mode as a small matrix.

use super::exact::{reduce, smooth, undefined};
use super::{Oracle, point_leaf};
use crate::model::{Attempt, Domain, Item, Model, Op, Shift, Symbol, Tape, stuck};
use scheme_algebra::{Fraction, Monomial, Poly, Rational, Signs, linear};
use std::collections::BTreeMap;

/// The weight of each field at each offset.
pub type Linear = BTreeMap<(usize, Shift), Fraction>;

/// The derivative of each root of `tape` at a constant state.
pub fn linearise(model: &Model, tape: &Tape, oracle: &mut Oracle) -> Attempt<Vec<Linear>> {
    let symbols = &model.symbols;
    let mut rows = Vec::new();
    for root in tape.evaluate(&mut Tangent { model, oracle })? {
        let Some(slope) = root.slope else {
            return stuck("a switch sits on every constant state, so the step has no linearisation");
        };
        let mut row = Linear::new();
        for (read, weight) in slope.num().collect(|var| matches!(*symbols.get(var), Symbol::Read(..))) {
            for (var, _) in read.powers() {
                if let Symbol::Read(source, shift) = &*symbols.get(var)
                    && let Some(field) = model.fields.iter().position(|name| *name == source.name)
                {
                    row.insert((field, *shift), slope.with_num(weight.clone()));
                }
            }
        }
        rows.push(row);
    }
    Ok(rows)
}

/// What the weights of one field do to a mode: a function of the `Wave` variables.
pub fn in_waves(model: &Model, row: &Linear, field: usize) -> Fraction {
    let wave = |shift: &Shift| {
        let along = |axis: usize| Monomial::power(model.symbols.var(Symbol::Wave(axis)), shift[axis] / 2);
        Fraction::from(
            (0..=model.dimensions).fold(Monomial::ONE, |product, axis| product.times(&along(axis))),
        )
    };
    row.iter().filter(|((read, _), _)| *read == field).map(|((_, shift), weight)| weight * wave(shift)).sum()
}

/// The polynomial whose roots in `Wave(0)` are the amplification factors, up to a factor that has no
/// wave in it. A factor with a wave is kept: where it vanishes the new level is singular.
pub fn characteristic(model: &Model, rows: &[Linear]) -> Attempt<Poly> {
    let fields = model.fields.len();
    let matrix: Vec<Vec<Fraction>> =
        rows.iter().map(|row| (0..fields).map(|k| in_waves(model, row, k)).collect()).collect();
    let determinant = reduce(&model.symbols, linear::determinant(&matrix))?;
    let growth = model.symbols.var(Symbol::Wave(0));
    if determinant.is_zero() || determinant.num().degree(growth) != fields as i32 {
        return stuck("the step does not fix the new level");
    }
    Ok(determinant.num().shift(&Monomial::power(growth, -determinant.num().lowest_powers().exponent(growth))))
}

/// A value at the constant state, and its change to first order.
#[derive(Clone)]
struct Dual {
    value: Fraction,
    /// Linear in the `Read` variables. `None` at a kink, where the change is still of first order.
    slope: Option<Fraction>,
}

struct Tangent<'a, 'o> {
    model: &'a Model,
    oracle: &'a mut Oracle<'o>,
}

impl Tangent<'_, '_> {
    /// The chain rule, from each argument with the partial derivative by it.
    fn chain(&self, value: Fraction, parts: &[(&Dual, &Fraction)]) -> Attempt<Dual> {
        let parts = parts.iter().filter(|part| !part.1.is_zero());
        let slope: Option<Fraction> = parts.map(|(arg, partial)| Some(arg.slope.as_ref()? * *partial)).sum();
        Ok(Dual { value, slope: slope.map(|slope| reduce(&self.model.symbols, slope)).transpose()? })
    }

    /// The larger argument, or the smaller.
    fn extreme(&mut self, a: &Dual, b: &Dual, larger: bool) -> Dual {
        match self.oracle.generic_sign(&(&a.value - &b.value)) {
            0 => Dual { value: a.value.clone(), slope: a.slope.clone().filter(|_| a.slope == b.slope) },
            sign => if (sign > 0) == larger { a } else { b }.clone(),
        }
    }
}

impl Domain for Tangent<'_, '_> {
    type Value = Dual;

    fn choose(&mut self, item: &Item, test: &Dual, signs: Signs) -> Attempt<Option<bool>> {
        let sign = self.oracle.generic_sign(&test.value);
        Ok((sign != 0 || !item.has_field).then_some(signs.admits(sign)))
    }

    fn apply(&mut self, item: &Item, args: &[&Dual]) -> Attempt<Dual> {
        let (one, minus) = (Fraction::from(1), Fraction::from(-1));
        let negated = |a: &Dual| Dual { value: -&a.value, slope: a.slope.as_ref().map(|slope| -slope) };
        match (&item.op, args) {
            (Op::Step(_) | Op::Param(_) | Op::Function(..) | Op::Field(_), _) => {
                let field = self.model.source(&item.op).filter(|source| source.is_field);
                let read = field.map(|source| self.model.symbols.var(Symbol::Read(source, item.value.shift)));
                return Ok(Dual {
                    value: point_leaf(self.model, item),
                    slope: Some(read.map_or(Fraction::ZERO, Fraction::var)),
                });
            }
            (Op::Max, &[a, b]) => return Ok(self.extreme(a, b, true)),
            (Op::Min, &[a, b]) => return Ok(self.extreme(a, b, false)),
            (Op::Abs, &[a]) => return Ok(self.extreme(a, &negated(a), true)),
            (Op::If(_), &[_, a, b]) if a.value == b.value => return Ok(self.extreme(a, b, true)),
            (Op::If(_), _) => {
                return stuck("the step jumps at every constant state, so it has no linearisation");
            }
            _ => {}
        }
        let values: Vec<&Fraction> = args.iter().map(|arg| &arg.value).collect();
        let value = smooth(self.oracle, &item.op, &values)
            .or_else(|_| stuck("the step is undefined at a constant state, so it has no linearisation"))?;
        if !item.has_field {
            return Ok(Dual { value, slope: Some(Fraction::ZERO) });
        }
        let over = |a: &Fraction, b: &Fraction| a.divide(b).ok_or_else(undefined);
        match (&item.op, args) {
            (Op::Add, &[a, b]) => self.chain(value, &[(a, &one), (b, &one)]),
            (Op::Sub, &[a, b]) => self.chain(value, &[(a, &one), (b, &minus)]),
            (Op::Neg, &[a]) => Ok(negated(a)),
            (Op::Mul, &[a, b]) => self.chain(value, &[(a, &b.value), (b, &a.value)]),
            (Op::Div, &[a, b]) => {
                self.chain(value.clone(), &[(a, &over(&one, &b.value)?), (b, &-over(&value, &b.value)?)])
            }
            (Op::Pow(exponent), &[a]) => {
                let lower = a.value.pow(exponent - 1).ok_or_else(undefined)?;
                self.chain(value, &[(a, &lower.scale(&i64::from(*exponent).into()))])
            }
            (Op::Sqrt, &[a]) => match value.recip() {
                Some(inverse) => self.chain(value, &[(a, &inverse.scale(&Rational::new(1, 2)))]),
                None => {
                    stuck("a square root is zero at every constant state, so the step has no linearisation")
                }
            },
            (_, args) => self.chain(value.clone(), &[(args[0], &value)]),
        }
    }
}
