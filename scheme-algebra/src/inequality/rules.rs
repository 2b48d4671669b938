//! Each rule gives problems that together imply the one that it was given, or `None` if it does not apply.

use super::is_contradictory;
use super::problem::Problem;
use crate::{Constraint, Monomial, Poly, Rational, Signs, Var, linear, work};
use std::collections::BTreeMap;

type Problems = Option<Vec<Problem>>;

/// The most variables in a quadratic form, and the most inequalities that are multiplied in pairs.
const FORM: usize = 5;
const FACTORS: usize = 16;

/// Which variables may be scaled to 1.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Scales {
    /// Those that are positive, or negative, such as a step.
    Signed,
    Any,
}

/// If scaling each variable by some power of `λ` scales every polynomial, no sign depends on `λ`. So a variable
/// whose power is not zero may be taken as 1, -1 or 0.
pub(super) fn scaled(problem: &Problem, scales: Scales) -> Problems {
    let vars = Vec::from_iter(problem.vars());
    let values =
        |var: Var| Vec::from_iter([1, -1, 0].into_iter().filter(|&sign| problem.signs_of(var).admits(sign)));
    let mut candidates =
        Vec::from_iter((0..vars.len()).filter(|&k| scales == Scales::Any || values(vars[k]).len() == 1));
    candidates.first()?;
    // The powers are orthogonal to the difference of the exponents of any two terms of one polynomial.
    let mut basis: Vec<Vec<Rational>> = Vec::new();
    for poly in problem.polys() {
        let Some(first) = poly.terms.first().map(|term| term.0) else { continue };
        for (monomial, _) in &poly.terms[1..] {
            let difference =
                vars.iter().map(|&var| i64::from(monomial.exponent(var) - first.exponent(var)).into());
            basis.extend(remainder(&basis, difference.collect()));
            if basis.len() == vars.len() {
                return None;
            }
        }
    }
    candidates.retain(|&k| is_free(&basis, k, vars.len()));
    let var = candidates.into_iter().map(|k| vars[k]).min_by_key(|&var| values(var).len())?;
    let at = |value: i32| problem.map(|poly| poly.substitute(var, &i64::from(value).into()));
    Some(values(var).into_iter().map(at).collect())
}

/// If nothing changes along some direction, as when only differences of the data matter, a variable that moves along
/// it may be taken as zero.
pub(super) fn translated(problem: &Problem) -> Problems {
    let vars = Vec::from_iter(problem.vars());
    let mut basis: Vec<Vec<Rational>> = Vec::new();
    for poly in problem.polys() {
        // The direction is orthogonal to the coefficients that each monomial has in the gradient.
        let mut rows: BTreeMap<Monomial, Vec<Rational>> = BTreeMap::new();
        for (k, &var) in vars.iter().enumerate().filter(|(_, var)| poly.has(**var)) {
            for (monomial, coefficient) in poly.derivative(var).terms() {
                rows.entry(monomial).or_insert_with(|| vec![Rational::ZERO; vars.len()])[k] = coefficient;
            }
        }
        for row in rows.into_values() {
            basis.extend(remainder(&basis, row));
            if basis.len() == vars.len() {
                return None;
            }
        }
    }
    let uses = |&k: &usize| problem.polys().filter(|poly| poly.has(vars[k])).count();
    let var = vars[(0..vars.len()).filter(|&k| is_free(&basis, k, vars.len())).max_by_key(uses)?];
    Some(vec![problem.map(|poly| poly.coefficient(var, 0))])
}

/// Whether some vector that is orthogonal to the basis has an entry `k` that is not zero.
fn is_free(basis: &[Vec<Rational>], k: usize, size: usize) -> bool {
    remainder(basis, (0..size).map(|j| i64::from(j == k).into()).collect()).is_some()
}

/// What is left of `row` beyond a basis in echelon form, with 1 for its first entry. `None` if nothing is.
fn remainder(basis: &[Vec<Rational>], mut row: Vec<Rational>) -> Option<Vec<Rational>> {
    let first = |row: &[Rational]| row.iter().position(|entry| !entry.is_zero());
    for known in basis {
        let factor = row[first(known)?].clone();
        if !factor.is_zero() {
            work::charge(row.len());
            row = row.iter().zip(known).map(|(a, b)| a - &factor * b).collect();
        }
    }
    let inverse = row[first(&row)?].recip()?;
    Some(row.iter().map(|entry| entry * &inverse).collect())
}

/// Eliminates a variable that the polynomial does not have, if that makes no more conditions: some value of it is
/// between its bounds only if each lower one is below each upper one.
pub(super) fn projected(problem: &Problem) -> Problems {
    problem.vars().into_iter().filter(|&var| !problem.poly.has(var)).find_map(|var| {
        let (mut lower, mut upper) = (Vec::new(), Vec::new());
        for known in problem.given.iter().filter(|known| known.poly.has(var)) {
            let inverse = known.poly.derivative(var).as_constant()?.recip()?;
            let (margin, signs) = (known.poly.scale(&inverse), known.signs.times(inverse.sign()));
            lower.extend((!signs.admits(-1)).then(|| (margin.clone(), signs)));
            upper.extend((!signs.admits(1)).then_some((margin, signs)));
        }
        (lower.len() * upper.len() <= lower.len() + upper.len()).then_some(())?;
        let mut rest = without(problem, &[var]);
        for ((a, above), (b, below)) in lower.iter().flat_map(|low| upper.iter().map(move |high| (low, high)))
        {
            rest = rest.and(a - b, above.sum(below.times(-1)));
        }
        Some(vec![rest])
    })
}

/// A polynomial that is linear in a variable of which only the sign is given has the sign of its two coefficients.
pub(super) fn by_powers(problem: &Problem) -> Problems {
    let is_free = |&var: &Var| {
        let signs = problem.signs_of(var);
        problem.poly.degree(var) == 1
            && (signs.within(Signs::NONNEGATIVE) || signs.within(Signs::NONPOSITIVE))
            && problem.given.iter().all(|known| !known.poly.has(var) || known.poly == Poly::var(var))
    };
    let var = problem.poly.vars().into_iter().find(is_free)?;
    let [constant, slope] = [0, 1].map(|power| problem.poly.coefficient(var, power));
    let slope = if problem.signs_of(var).admits(1) { slope } else { -slope };
    Some(vec![problem.asking(slope, false), problem.asking(constant, problem.strict)])
}

/// A round region is a flat one in the squares of its variables: `x^2 + y^2 <= 1` is a triangle.
pub(super) fn in_squares(problem: &Problem) -> Problems {
    let curved = problem.curved();
    let var = curved
        .iter()
        .flat_map(|known| known.poly.vars())
        .find(|&var| is_even(&problem.poly, var) && curved.iter().all(|known| is_even(&known.poly, var)))?;
    let mut given = Vec::new();
    for known in &problem.given {
        if is_even(&known.poly, var) {
            given.push(known.clone());
            continue;
        }
        // A condition that also holds for `-var` gives two that are even. Any other is left out.
        let mirrored = known.poly.substitute(var, &-Poly::var(var));
        let signs = known.signs.or(Signs::ZERO);
        if known.signs == Signs::NONZERO
            || is_contradictory(&problem.and(mirrored.clone(), signs.complement()).given)
        {
            given.push(Constraint { poly: &known.poly + &mirrored, signs });
            given.push(Constraint { poly: &known.poly * mirrored, signs: signs.product(signs) });
        }
    }
    let halved = |poly: &Poly| {
        poly.map_monomials(|term| term.map(|own, power| if own == var { power / 2 } else { power }))
    };
    let square = problem.signs_of(var).power(2);
    Some(vec![Problem { given, ..problem.clone() }.map(halved).and(Poly::var(var), square)])
}

/// A polynomial has the sign of its even part if that has the larger square. Both are then ready for `in_squares`.
pub(super) fn made_even(problem: &Problem) -> Problems {
    let curved = problem.curved();
    let is_round = |&var: &Var| problem.poly.has(var) && curved.iter().all(|known| is_even(&known.poly, var));
    let var = curved.iter().flat_map(|known| known.poly.vars()).find(is_round)?;
    let mirrored = problem.poly.substitute(var, &-Poly::var(var));
    Some(
        [&problem.poly + &mirrored, &problem.poly * mirrored]
            .map(|poly| problem.asking(poly, problem.strict))
            .into(),
    )
}

fn is_even(poly: &Poly, var: Var) -> bool {
    poly.terms.iter().all(|term| term.0.exponent(var) % 2 == 0)
}

/// The condition `a var + b` is a bound on `a var`, which becomes the variable, for each sign of `a`.
fn along(problem: &Problem, known: &Constraint, var: Var) -> Vec<Problem> {
    let slope = known.poly.derivative(var);
    let side = |sign: i32| {
        let size = slope.scale(&i64::from(sign).into());
        let mut changed = problem.map(|poly| poly.substitute_ratio(var, &Poly::var(var), &size));
        for poly in changed.given.iter_mut().map(|known| &mut known.poly).chain([&mut changed.poly]) {
            while let Some(quotient) = poly.divide(&size).filter(|_| size.size() > 1 && poly.has(var))
                && quotient.lowest_powers().powers().all(|(_, power)| power >= 0)
            {
                *poly = quotient;
            }
        }
        changed.and(size, Signs::POSITIVE)
    };
    let mut flat = problem.clone();
    flat.given.retain(|other| other != known);
    let flat = flat.and(known.poly.coefficient(var, 0), known.signs);
    // The slope is zero where one of its factors is.
    let zeros = slope.factor().all().into_iter().map(|(factor, _)| flat.and(factor, Signs::ZERO));
    let sides = [1, -1]
        .into_iter()
        .filter(|&sign| !problem.asking(slope.scale(&i64::from(-sign).into()), false).is_plain());
    sides.map(side).chain(zeros).collect()
}

/// Among `conditions`, one that is linear in a variable, with the simplest slope.
fn straighten(problem: &Problem, conditions: &[&Constraint]) -> Problems {
    let choices =
        conditions.iter().flat_map(|&known| known.poly.vars().into_iter().map(move |var| (known, var)));
    let (known, var) =
        choices.filter(|(known, var)| known.poly.degree(*var) == 1).min_by_key(|(known, var)| {
            let slope = known.poly.derivative(*var);
            let has_sign =
                [slope.clone(), -&slope].into_iter().any(|size| problem.asking(size, true).is_plain());
            let others =
                problem.given.iter().filter(|other| other.poly.has(*var) && other.poly.size() > 1).count();
            (slope.as_constant().is_some(), !has_sign, others, problem.poly.degree(*var), slope.size())
        })?;
    known.poly.derivative(var).as_constant().is_none().then(|| along(problem, known, var))
}

/// Makes a curved condition a bound.
pub(super) fn straightened(problem: &Problem) -> Problems {
    straighten(problem, &problem.curved())
}

/// Scales the equations or solves them, or else leaves them out.
pub(super) fn without_equation(problem: &Problem) -> Vec<Problem> {
    scaled(problem, Scales::Any).or_else(|| solved(problem)).unwrap_or_else(|| {
        let given = problem.given.iter().filter(|known| known.signs != Signs::ZERO).cloned().collect();
        vec![Problem { given, ..problem.clone() }]
    })
}

/// Solves an equation for a variable in which it is linear, or splits it into its factors.
fn solved(problem: &Problem) -> Problems {
    let equations = Vec::from_iter(problem.given.iter().filter(|known| known.signs == Signs::ZERO));
    for known in &equations {
        let factors = known.poly.factor().all();
        if !matches!(factors[..], [(_, 1)]) {
            let mut rest = problem.clone();
            rest.given.retain(|other| other != *known);
            return Some(factors.into_iter().map(|(factor, _)| rest.and(factor, Signs::ZERO)).collect());
        }
    }
    straighten(problem, &equations)
}

/// With an equation that makes `root` a square root, the polynomial is `a + b root`. That is not negative if
/// neither term is, or if one is not and has the larger square. These are the three options.
pub(super) fn squared(problem: &Problem) -> Vec<Vec<Problem>> {
    let equations = problem.given.iter().filter(|known| known.signs == Signs::ZERO);
    let mut choices =
        equations.flat_map(|known| known.poly.vars().into_iter().rev().map(move |var| (known, var)));
    let Some((known, root)) = choices.find(|&(known, var)| {
        problem.poly.has(var)
            && problem.signs_of(var).within(Signs::NONNEGATIVE)
            && known.poly.coefficients(var).into_keys().eq([0, 2])
    }) else {
        return Vec::new();
    };
    // `below root^2 = above`, where `below` is positive.
    let [constant, lead] = [0, 2].map(|power| known.poly.coefficient(root, power));
    let is_turned = problem.asking(-&lead, false).is_plain();
    let (above, below) = if is_turned { (constant, -lead) } else { (-constant, lead) };
    let (mut parts, pairs) = ([Poly::ZERO, Poly::ZERO], problem.poly.degree(root) as u32 / 2);
    for (power, coefficient) in problem.poly.coefficients(root) {
        let (part, own) = (&mut parts[power as usize % 2], power as u32 / 2);
        *part = &*part + coefficient * above.pow(own) * below.pow(pairs - own);
    }
    let [mut a, mut b] = parts;
    // Then the root is a factor, and the rest has smaller squares.
    if let Some(rest) = a
        .divide(&above)
        .filter(|rest| !problem.strict && rest.lowest_powers().powers().all(|power| power.1 >= 0))
    {
        (a, b) = (b, rest * &below);
    }
    let mut rest = problem.clone();
    rest.given.retain(|other| other != known);
    let (strict, excess) = (problem.strict, &a * &a * &below - &b * &b * &above);
    [
        [(b.clone(), false), (a.clone(), strict)],
        [(a, false), (excess.clone(), strict)],
        [(b, false), (-excess, strict)],
    ]
    .map(|signs| {
        [(below.clone(), true)]
            .into_iter()
            .chain(signs)
            .map(|(poly, strict)| rest.asking(poly, strict))
            .collect()
    })
    .into()
}

/// The S-procedure. On `g = k - quadratic >= 0`, a quadratic `p` is not negative if `k p - p(0) g` is nowhere.
pub(super) fn less_a_multiple(problem: &Problem) -> Problems {
    let (known, round) = problem.curved().into_iter().find_map(|known| {
        let round = Vec::from_iter(known.poly.vars().into_iter().filter(|&var| known.poly.degree(var) == 2));
        let is_quadratic = |poly: &Poly| poly.terms.iter().all(|term| degree_in(&term.0, &round) <= 2);
        (!round.is_empty() && is_quadratic(&known.poly) && is_quadratic(&problem.poly))
            .then_some((known, round))
    })?;
    let at_centre = |poly: &Poly| round.iter().fold(poly.clone(), |poly, &var| poly.coefficient(var, 0));
    let margin = if known.signs.within(Signs::NONNEGATIVE) { known.poly.clone() } else { -&known.poly };
    let (radius, multiplier) = (at_centre(&margin), at_centre(&problem.poly));
    (!problem.strict && !radius.is_zero()).then_some(())?;
    let everywhere = without(problem, &round);
    Some(vec![
        problem.asking(radius.clone(), false),
        problem.asking(multiplier.clone(), false),
        everywhere.asking(&radius * &problem.poly - multiplier * margin, false),
        problem.and(radius, Signs::ZERO),
    ])
}

fn degree_in(monomial: &Monomial, vars: &[Var]) -> i32 {
    vars.iter().map(|&var| monomial.exponent(var)).sum()
}

/// Writes the variables of a round region as multiples of the largest. If the polynomial does not change when they
/// all change sign, it then depends only on the square of that one.
pub(super) fn on_rays(problem: &Problem) -> Problems {
    let curved = problem.curved();
    let is_round = |&var: &Var| curved.iter().any(|known| known.poly.degree(var) > 1);
    let round = Vec::from_iter(problem.vars().into_iter().filter(is_round));
    let is_even = |poly: &Poly| poly.terms.iter().all(|term| degree_in(&term.0, &round) % 2 == 0);
    (round.len() > 1 && is_even(&problem.poly) && curved.iter().all(|known| is_even(&known.poly)))
        .then_some(())?;
    let mut even = problem.clone();
    even.given.retain(|known| is_even(&known.poly));
    let from = |&largest: &Var| {
        let mut changed = even.map(|poly| {
            poly.map_monomials(|term| {
                term.times(&Monomial::power(largest, degree_in(term, &round) / 2 - term.exponent(largest)))
            })
        });
        for &other in round.iter().filter(|&&other| other != largest) {
            changed = changed.and(Poly::one() - Poly::var(other), Signs::NONNEGATIVE);
            changed = changed.and(Poly::one() + Poly::var(other), Signs::NONNEGATIVE);
        }
        changed.and(Poly::var(largest), Signs::NONNEGATIVE)
    };
    Some(round.iter().map(from).collect())
}

/// A quadratic form is nowhere negative if none of its principal minors is.
pub(super) fn by_minors(problem: &Problem) -> Problems {
    let poly = &problem.poly;
    let is_form = |vars: &[Var]| poly.terms.iter().all(|term| degree_in(&term.0, vars) == 2);
    let is_candidate = |&var: &Var| poly.degree(var) == 2 && !is_bounded(problem, var);
    let mut vars = Vec::from_iter(poly.vars().into_iter().filter(is_candidate));
    if !is_form(&vars) {
        vars.retain(|&var| problem.given.iter().all(|known| !known.poly.has(var)));
    }
    (!problem.strict && (1..=FORM).contains(&vars.len()) && is_form(&vars)).then_some(())?;
    let rest = without(problem, &vars);
    let minor = |subset: usize| {
        let kept = Vec::from_iter((0..vars.len()).filter(|k| subset >> k & 1 == 1).map(|k| vars[k]));
        let row = |&a: &Var| kept.iter().map(|&b| poly.derivative(a).derivative(b).into()).collect();
        rest.asking(linear::determinant(&Vec::from_iter(kept.iter().map(row))).num().clone(), false)
    };
    Some((1..1 << vars.len()).map(minor).collect())
}

fn is_bounded(problem: &Problem, var: Var) -> bool {
    problem
        .given
        .iter()
        .any(|known| known.poly.has(var) && known.poly.terms.iter().any(|term| term.0.is_one()))
}

/// With no condition on `vars`.
fn without(problem: &Problem, vars: &[Var]) -> Problem {
    let given = problem.given.iter().filter(|known| vars.iter().all(|&var| !known.poly.has(var)));
    Problem { given: given.cloned().collect(), ..problem.clone() }
}

/// `a x^2 + b x + c` is nowhere negative if `a`, `c` and `4ac - b^2` are not.
pub(super) fn by_discriminant(problem: &Problem) -> Problems {
    let poly = &problem.poly;
    let vars = poly.vars().into_iter().filter(|&var| poly.degree(var) == 2);
    let var = vars.min_by_key(|&var| (is_bounded(problem, var), poly.coefficient(var, 2).size()))?;
    let [c, b, a] = [0, 1, 2].map(|power| poly.coefficient(var, power));
    let (rest, discriminant) = (without(problem, &[var]), (&a * &c).scale(&4.into()) - &b * &b);
    Some(vec![rest.asking(a, false), rest.asking(c, false), rest.asking(discriminant, problem.strict)])
}

/// What is given, with the product of any two of its inequalities whose degrees are within the polynomial's.
pub(super) fn with_products(problem: &Problem) -> Option<Problem> {
    let degrees =
        |poly: &Poly| poly.terms.iter().map(|term| term.0.powers().map(|power| power.1).sum::<i32>()).max();
    let sides = Vec::from_iter(
        problem.given.iter().filter(|known| !known.signs.admits(1) || !known.signs.admits(-1)),
    );
    let (mut wider, most) = (problem.clone(), degrees(&problem.poly)?);
    (most <= 3 && sides.len() <= FACTORS).then_some(())?;
    for (k, first) in sides.iter().enumerate() {
        for second in &sides[k..] {
            if degrees(&first.poly)? + degrees(&second.poly)? <= most.max(2) {
                wider.given.push(Constraint {
                    poly: &first.poly * &second.poly,
                    signs: first.signs.product(second.signs),
                });
            }
        }
    }
    Some(wider)
}
