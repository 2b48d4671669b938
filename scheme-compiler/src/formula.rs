//! Prints exact values in the language's own syntax.
//!
//! The text depends on the names of the symbols and never on their numbering, so equal values print
//! alike however they were reached.

use crate::model::{Atom, COORDINATES, Shift, Source, Symbol, Symbols};
use crate::syntax::Indices;
use scheme_algebra::{Constraint, Fraction, Monomial, Poly, Rational, Var, work};
use std::fmt;

/// Steps of work for factoring one value. Past them it is printed multiplied out.
const FACTORING_WORK: u64 = 40_000;

/// `left = factor * (terms) / (over)`, kept in pieces so that each can have a line.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Formula {
    /// What the formula gives.
    pub left: String,
    /// A factor of all the terms.
    pub factor: Option<String>,
    /// The terms of a sum, each with its sign. There is at least one.
    pub terms: Vec<String>,
    /// The terms of the divisor, if there is one.
    pub over: Vec<String>,
}

impl Formula {
    pub(crate) fn new(left: impl Into<String>, terms: Vec<String>) -> Formula {
        let terms = if terms.is_empty() { vec!["0".into()] } else { terms };
        Formula { left: left.into(), terms, ..Formula::default() }
    }
}

/// The right side, as one expression.
impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.factor, self.over.is_empty()) {
            (None, true) => return f.write_str(&sum(&self.terms)),
            (None, false) => write!(f, "({})", sum(&self.terms))?,
            (Some(factor), _) => write!(f, "{factor}*({})", sum(&self.terms))?,
        }
        if self.over.is_empty() { Ok(()) } else { write!(f, "/({})", sum(&self.over)) }
    }
}

/// Joins signed terms.
pub fn sum(terms: &[String]) -> String {
    let Some((first, rest)) = terms.split_first() else { return "0".into() };
    rest.iter().fold(first.clone(), |text, term| format!("{text} {}", continued(term)))
}

/// A term that follows another: `+ a` or `- a`.
pub fn continued(term: &str) -> String {
    term.strip_prefix('-').map_or_else(|| format!("+ {term}"), |rest| format!("- {rest}"))
}

/// `theta_x`, `theta_y` or `theta_z`.
pub(crate) fn angle(axis: usize) -> String {
    format!("theta_{}", COORDINATES[axis])
}

/// Where a symbol stands in a product: by kind, then by name.
type Rank = (u8, String, u32, String);

#[derive(Clone, Copy)]
pub(crate) struct Printer<'a>(pub &'a Symbols);

/// The powers of a monomial, in the order in which they are printed.
type Ranked = Vec<(Rank, i32)>;

impl Printer<'_> {
    pub fn name(&self, var: Var) -> String {
        match &*self.0.get(var) {
            Symbol::Step(axis) => format!("d{}", COORDINATES[*axis]),
            Symbol::Variation => "1".into(),
            Symbol::Param(name) | Symbol::Number(name) => name.clone(),
            Symbol::Root(atom) => self.name(*atom),
            Symbol::Atom(atom, _) => {
                let argument = self.0.as_atom(var).map_or(String::new(), |(_, value)| self.expanded(&value));
                match atom {
                    Atom::Sqrt => format!("sqrt({argument})"),
                    Atom::Exp => format!("exp({argument})"),
                    Atom::Ln => format!("ln({argument})"),
                    Atom::Sin => format!("sin({argument})"),
                    Atom::Cos => format!("cos({argument})"),
                    Atom::Tanh => format!("tanh({argument})"),
                    Atom::Pi => "pi".into(),
                    Atom::Abs => format!("abs({argument})"),
                    Atom::Test(signs) => {
                        format!("(if {argument} {} 0 {{ 1 }} else {{ 0 }})", signs.operator())
                    }
                }
            }
            Symbol::Jet(source, [0, 0, 0, 0], _) => source.name.clone(),
            Symbol::Jet(source, orders, _) => {
                let letters = [1, 2, 3, 0].map(|axis| COORDINATES[axis].repeat(orders[axis].into()));
                format!("{}_{}", source.name, letters.concat())
            }
            Symbol::Read(source, shift) => self.read(source, *shift),
            Symbol::Wave(0) => "A".into(),
            Symbol::Wave(axis) => format!("exp(I*{})", angle(*axis)),
            Symbol::Versine(axis) => format!("(1 - cos({}))", angle(*axis)),
            Symbol::Cos(axis) => format!("cos({})", angle(*axis)),
            Symbol::Sin(axis) => format!("sin({})", angle(*axis)),
            Symbol::Node(index, _) | Symbol::Scratch(index) => format!("_{index}"),
        }
    }

    /// `q[i+1]`, or `q[n-1, i]` at another level.
    pub fn read(&self, source: &Source, shift: Shift) -> String {
        let shift: Shift = std::array::from_fn(|axis| shift[axis] + source.site[axis]);
        let shown = |axis: usize| if axis == 0 { shift[0] != 0 } else { axis <= self.0.dimensions };
        source.name.clone() + &Indices::text(std::array::from_fn(|axis| shown(axis).then_some(shift[axis])))
    }

    fn rank(&self, var: Var) -> Rank {
        let (kind, family, place) = match &*self.0.get(var) {
            Symbol::Step(_) => (0, String::new(), 0),
            Symbol::Param(_) => (1, String::new(), 0),
            Symbol::Number(_) => (2, String::new(), 0),
            Symbol::Atom(..) | Symbol::Root(_) => (3, String::new(), 0),
            Symbol::Jet(source, orders, _) => (
                4 + u8::from(source.is_field),
                source.name.clone(),
                orders.iter().map(|&k| u32::from(k)).sum(),
            ),
            Symbol::Read(source, shift) => {
                let place = shift.iter().fold(0u32, |place, by| place << 8 | (by + 128).clamp(0, 255) as u32);
                (4 + u8::from(source.is_field), source.name.clone(), place)
            }
            _ => (6, String::new(), 0),
        };
        (kind, family, place, self.name(var))
    }

    fn ranked(&self, monomial: &Monomial) -> Ranked {
        let mut powers: Vec<_> = monomial.powers().map(|(var, power)| (self.rank(var), power)).collect();
        powers.sort();
        powers
    }

    /// Sorts by degree, and then as a dictionary would.
    fn sorted<T>(&self, items: impl IntoIterator<Item = (Monomial, T)>) -> Vec<(Ranked, Monomial, T)> {
        let mut items: Vec<_> = items.into_iter().map(|(key, item)| (self.ranked(&key), key, item)).collect();
        work::charge(4 * items.len());
        items.sort_by_cached_key(|(powers, ..)| {
            let degree: i32 = powers.iter().map(|power| power.1).sum();
            (degree, powers.iter().map(|(rank, power)| (rank.clone(), -power)).collect::<Vec<_>>())
        });
        items
    }

    /// The coefficient of the term that is printed first.
    pub fn first_coefficient(&self, poly: &Poly) -> Rational {
        self.sorted(poly.terms()).into_iter().next().map_or(Rational::ZERO, |term| term.2)
    }

    fn terms(&self, poly: &Poly) -> Vec<String> {
        let term = |(powers, _, scale): (Vec<(Rank, i32)>, Monomial, Rational)| {
            product(&scale, powers.into_iter().map(|(rank, power)| (rank.3, power)))
        };
        self.sorted(poly.terms()).into_iter().map(term).collect()
    }

    /// A sum of terms, over another if it must be.
    pub fn expanded(&self, value: &Fraction) -> String {
        match value.as_poly() {
            Some(poly) => sum(&self.terms(poly)),
            None => self.product_of(value, false, None),
        }
    }

    /// The shorter of the factored and the expanded form.
    pub fn tidy(&self, value: &Fraction) -> String {
        let (factored, expanded) = (self.factored(value), self.expanded(value));
        if factored.len() < expanded.len() + 4 && factored.matches('(').count() > 0 && self.splits(value) {
            factored
        } else {
            expanded
        }
    }

    fn splits(&self, value: &Fraction) -> bool {
        self.factors(value.num(), true).1.iter().map(|factor| factor.1.abs()).sum::<i32>() > 1
    }

    /// A product of factors.
    pub fn factored(&self, value: &Fraction) -> String {
        self.product_of(value, true, None)
    }

    /// `value * last`, with `value` factored.
    pub fn times(&self, value: &Fraction, last: &str) -> String {
        self.product_of(value, true, Some(last))
    }

    /// A number, and factors that start with a positive term.
    pub fn factors(&self, poly: &Poly, split: bool) -> (Rational, Vec<(Poly, i32)>) {
        let found = split.then(|| work::limited(FACTORING_WORK, || poly.factor()).ok()).flatten();
        let (mut scale, mut factors) =
            found.map(|found| (found.scale.clone(), found.all())).unwrap_or_else(|| {
                let (scale, monomial, rest) = poly.primitive();
                let vars = monomial.powers().map(|(var, power)| (Poly::var(var), power));
                (scale, vars.chain((rest.size() > 1).then_some((rest, 1))).collect())
            });
        for (factor, power) in &mut factors {
            if self.first_coefficient(factor).sign() < 0 {
                *factor = -&*factor;
                scale = if *power % 2 == 0 { scale } else { -scale };
            }
        }
        (scale, factors)
    }

    fn product_of(&self, value: &Fraction, split: bool, last: Option<&str>) -> String {
        let ((above, mut factors), (below, divisors)) =
            (self.factors(value.num(), split), self.factors(&value.den(), split));
        factors.extend(divisors.into_iter().map(|(factor, power)| (factor, -power)));
        self.product(&(above * below.recip().unwrap_or(Rational::ONE)), &factors, last)
    }

    /// Constants first, then sums from the shortest, then fields and angles.
    pub fn product(&self, scale: &Rational, factors: &[(Poly, i32)], last: Option<&str>) -> String {
        let piece = |(factor, power): &(Poly, i32)| match factor.vars().first() {
            Some(&var) if factor.size() == 1 => {
                let rank = self.rank(var);
                ((if rank.0 < 4 { 0 } else { 2 }, 0, rank.clone()), rank.3, *power)
            }
            _ => {
                let text = format!("({})", sum(&self.terms(factor)));
                let late = factor.vars().into_iter().any(|var| self.rank(var).0 == 6);
                ((if late { 3 } else { 1 }, text.len(), (0, String::new(), 0, text.clone())), text, *power)
            }
        };
        let mut pieces: Vec<_> = factors.iter().map(piece).collect();
        pieces.sort();
        let pieces = pieces.into_iter().map(|(_, text, power)| (text, power));
        product(scale, pieces.chain(last.map(|last| (last.to_string(), 1))))
    }

    /// One factored term for each monomial in the variables that `outer` selects.
    pub fn grouped(&self, value: &Fraction, outer: impl Fn(Var) -> bool) -> Vec<String> {
        let term = |(_, key, part): (_, Monomial, Poly)| self.factored(&value.with_num(part.shift(&key)));
        self.sorted(value.num().collect(outer)).into_iter().map(term).collect()
    }

    /// One term for each product of fields, functions and their derivatives.
    pub fn by_state(&self, value: &Fraction) -> Vec<String> {
        self.grouped(value, |var| self.0.varies(var))
    }

    /// `lambda >= 0 && beta < 0`. `None` if there is no condition.
    pub fn conditions(&self, constraints: &[Constraint]) -> Option<String> {
        let condition = |constraint: &Constraint| {
            let constant = Poly::from(
                constraint.poly.terms().find(|term| term.0.is_one()).map_or(Rational::ZERO, |term| term.1),
            );
            let rest = &constraint.poly - &constant;
            let sign = self.first_coefficient(&rest).sign();
            let [left, right] =
                [rest, -constant].map(|side| sum(&self.terms(&side.scale(&i64::from(sign).into()))));
            format!("{left} {} {right}", constraint.signs.times(sign).operator())
        };
        let mut conditions: Vec<String> = constraints.iter().map(condition).collect();
        conditions.sort();
        (!conditions.is_empty()).then(|| conditions.join(" && "))
    }

    /// Each variable's name and value.
    pub fn point(&self, point: &scheme_algebra::Point) -> Vec<(String, String)> {
        let mut values: Vec<_> =
            point.iter().map(|(&var, value)| (self.rank(var), value.to_string())).collect();
        values.sort();
        values.into_iter().map(|(rank, value)| (rank.3, value)).collect()
    }
}

/// `-3*a*b^2/(4*c)`. Each piece is a name or stands in brackets.
fn product(scale: &Rational, pieces: impl Iterator<Item = (String, i32)>) -> String {
    if scale.is_zero() {
        return "0".into();
    }
    let number = |value: Rational| Vec::from_iter((value != Rational::ONE).then(|| value.to_string()));
    let (mut above, mut below) = (number(scale.numerator().abs()), number(scale.denominator()));
    for (text, power) in pieces {
        let text = if power.abs() == 1 { text } else { format!("{text}^{}", power.abs()) };
        if power > 0 { above.push(text) } else { below.push(text) }
    }
    let sign = if scale.sign() < 0 { "-" } else { "" };
    let above = if above.is_empty() { "1".into() } else { above.join("*") };
    match below.as_slice() {
        [] => format!("{sign}{above}"),
        [one] => format!("{sign}{above}/{one}"),
        _ => format!("{sign}{above}/({})", below.join("*")),
    }
}
