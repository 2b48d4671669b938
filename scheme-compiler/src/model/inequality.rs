//! The inequalities of a region, as polynomials that are positive or not negative.

use super::claim::Checked;
use super::region::{Range, with_absolutes};
use super::{Symbol, Symbols};
use crate::syntax::{Expr, Name};
use crate::{Diagnostic, Place};
use scheme_algebra::{Constraint, Outcome, Poly, Region, Signs, Var};
use std::cell::RefCell;

/// The first side, and each later one with the signs of the side before it less this one.
pub type Comparison<'a> = (&'a Expr, &'a [(Signs, Expr)]);

pub fn names<'a>(first: &'a Expr, rest: &'a [(Signs, Expr)]) -> Vec<&'a Name> {
    let sides = [first].into_iter().chain(rest.iter().map(|(_, side)| side));
    sides.flat_map(Expr::variables).collect()
}

/// A variable for each absolute value, with its argument. An inner one comes first.
pub struct Absolutes<'a> {
    symbols: &'a Symbols,
    known: RefCell<Vec<(Var, Poly)>>,
}

impl Absolutes<'_> {
    pub fn of(&self, argument: Poly) -> Poly {
        if let Some(constant) = argument.as_constant() {
            return constant.abs().into();
        }
        let mut known = self.known.borrow_mut();
        let place = known.iter().take_while(|(_, other)| *other != argument).count();
        let var = self.symbols.var(Symbol::Scratch(place));
        if place == known.len() {
            known.push((var, argument));
        }
        Poly::var(var)
    }
}

/// The conditions that the comparisons give. One that is an end of a range becomes that end.
pub fn conditions(
    symbols: &Symbols,
    comparisons: &[Comparison],
    ranges: &mut [Range],
) -> Checked<Vec<Constraint>> {
    let absolutes = Absolutes { symbols, known: RefCell::default() };
    let mut margins: Vec<(Constraint, Place)> = Vec::new();
    for &(mut left, rest) in comparisons {
        for (signs, right) in rest {
            let side = |side: &Expr| with_absolutes(side, ranges, Some(&absolutes));
            let (poly, place) = (side(left)? - side(right)?, left.place.to(right.place));
            if *signs == Signs::NONZERO {
                return Err(Diagnostic::new(place, "a region has no `!=`")
                    .help("write two claims, with `<` and with `>`"));
            }
            for sign in [1, -1].into_iter().filter(|&sign| !signs.admits(-sign)) {
                let signs = if signs.admits(0) { Signs::NONNEGATIVE } else { Signs::POSITIVE };
                margins.push((Constraint { poly: poly.scale(&i64::from(sign).into()), signs }, place));
            }
            left = right;
        }
    }
    let known = absolutes.known.into_inner();
    let mut plain = Range::region(ranges);
    let is_plain = |margin: &&Constraint| known.iter().all(|(var, _)| !margin.poly.has(*var));
    plain.constraints.extend(margins.iter().map(|margin| &margin.0).filter(is_plain).cloned());
    for (var, argument) in known.iter().rev() {
        let opened = margins
            .into_iter()
            .map(|(margin, place)| without_absolute(margin, place, *var, argument, &plain));
        margins = opened.collect::<Checked<Vec<_>>>()?.concat();
    }

    let mut conditions = Vec::new();
    for (Constraint { poly, signs }, place) in margins {
        match poly.as_constant() {
            Some(value) if signs.admits(value.sign()) => {}
            Some(_) => return Err(Diagnostic::new(place, "this never holds")),
            None => conditions.push(Constraint { poly, signs }),
        }
    }
    conditions.sort_by_cached_key(|known| {
        (known.poly.size(), Vec::from_iter(known.poly.terms()), known.signs.admits(0))
    });
    conditions.dedup();
    conditions.retain(|known| !(set_end(known, ranges) && known.signs.admits(0)));
    Ok(conditions)
}

/// `rest + weight |a|` is the lesser of `rest + weight a` and `rest - weight a`, if the weight is never positive.
/// Otherwise the condition is a union.
fn without_absolute(
    margin: Constraint,
    place: Place,
    var: Var,
    argument: &Poly,
    plain: &Region,
) -> Checked<Vec<(Constraint, Place)>> {
    let [mut rest, mut weight] = [Poly::ZERO, Poly::ZERO];
    for (power, coefficient) in margin.poly.coefficients(var) {
        let part = if power % 2 == 0 { &mut rest } else { &mut weight };
        *part = &*part + coefficient * argument.pow(power as u32 / 2 * 2);
    }
    let is_never_positive = match weight.as_constant() {
        Some(weight) => weight.sign() <= 0,
        None => plain.cells().iter().all(|cell| cell.prove(&-&weight, false) == Outcome::Proved),
    };
    if !is_never_positive {
        let error = Diagnostic::new(
            place,
            "`abs` must stand on the smaller side, with a weight that is not negative",
        );
        return Err(error.help("this may be a union, so write one claim for each sign"));
    }
    let odd = weight * argument;
    let sides = if odd.is_zero() { vec![rest] } else { vec![&rest + &odd, &rest - &odd] };
    Ok(sides.into_iter().map(|poly| (Constraint { poly, signs: margin.signs }, place)).collect())
}

/// Makes a bound on one name the end of its range, if that has none.
fn set_end(condition: &Constraint, ranges: &mut [Range]) -> bool {
    let poly = &condition.poly;
    let Some(range) = ranges.iter_mut().find(|range| poly.vars() == [range.var].into()) else { return false };
    let Some(inverse) = poly.derivative(range.var).as_constant().and_then(|slope| slope.recip()) else {
        return false;
    };
    let end = if inverse.sign() > 0 { &mut range.lo } else { &mut range.hi };
    end.is_none() && end.replace(Poly::var(range.var) - poly.scale(&inverse)).is_none()
}
