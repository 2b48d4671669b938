//! Multiplies out the terms of a problem, on a box of its unknowns. Only hints are made from the result.

use crate::real::Real;
use std::collections::BTreeMap;
use std::fmt;

/// The most unknowns, and the most products of terms in one multiplication.
pub const AXES: usize = 5;
const PRODUCTS: usize = 100_000;

/// A polynomial in the shares of the way along each axis of a box.
pub type Expansion = BTreeMap<[usize; AXES], Real>;

/// The range of one unknown.
#[derive(Clone)]
pub struct Axis {
    pub unknown: String,
    pub lo: Real,
    pub hi: Real,
}

pub enum Term {
    Word(String),
    List(Vec<Term>),
}

impl Term {
    /// What stands in its brackets. A word has no parts.
    pub fn parts(&self) -> &[Term] {
        match self {
            Term::Word(_) => &[],
            Term::List(parts) => parts,
        }
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Term::Word(word) => f.write_str(word),
            Term::List(parts) => {
                write!(f, "({})", Vec::from_iter(parts.iter().map(Term::to_string)).join(" "))
            }
        }
    }
}

/// The terms of text that this module's neighbours wrote.
pub fn parse(text: &str) -> Vec<Term> {
    let (mut open, mut rest) = (vec![Vec::new()], text.trim_start());
    while let Some(first) = rest.chars().next() {
        let length = match first {
            '(' | ')' => 1,
            ';' => rest.find('\n').unwrap_or(rest.len()),
            '|' => rest[1..].find('|').map_or(rest.len(), |end| end + 2),
            _ => rest.find([' ', '\n', ')']).unwrap_or(rest.len()),
        };
        let finished = match first {
            '(' => {
                open.push(Vec::new());
                None
            }
            ')' => open.pop().map(Term::List),
            ';' => None,
            _ => Some(Term::Word(rest[..length].into())),
        };
        if let Some(list) = open.last_mut() {
            list.extend(finished);
        }
        rest = rest[length..].trim_start();
    }
    open.pop().unwrap_or_default()
}

fn constant(value: Real) -> Expansion {
    total([([0; AXES], value)])
}

pub fn total(terms: impl IntoIterator<Item = ([usize; AXES], Real)>) -> Expansion {
    let mut sum = Expansion::new();
    for (powers, weight) in terms {
        let known = sum.entry(powers).or_insert(Real::ZERO);
        *known = &*known + &weight;
    }
    sum.retain(|_, weight| !weight.is_zero());
    sum
}

fn times(a: &Expansion, b: &Expansion) -> Option<Expansion> {
    let pairs = a.iter().flat_map(|a| b.iter().map(move |b| (a, b)));
    let products = pairs.map(|(a, b)| (std::array::from_fn(|axis| a.0[axis] + b.0[axis]), a.1 * b.1));
    (a.len() * b.len() <= PRODUCTS).then(|| total(products))
}

fn minus(a: &Expansion, b: &Expansion) -> Expansion {
    total(a.clone().into_iter().chain(b.iter().map(|(powers, weight)| (*powers, -weight))))
}

/// The axis, the value at its low end and the rise along it, if a polynomial is linear in one share.
pub fn as_line(expansion: &Expansion) -> Option<(usize, Real, Real)> {
    let mut varying = expansion.iter().filter(|(powers, _)| **powers != [0; AXES]);
    let (powers, rise) = varying.next()?;
    let start = expansion.get(&[0; AXES]).cloned().unwrap_or(Real::ZERO);
    let axis = powers.iter().position(|&power| power == 1)?;
    (powers.iter().sum::<usize>() == 1 && varying.next().is_none()).then(|| (axis, start, rise.clone()))
}

pub struct Expander<'a> {
    /// The parameters and the body of each definition.
    definitions: BTreeMap<&'a str, (&'a [Term], &'a Term)>,
    values: BTreeMap<&'a str, Expansion>,
    /// What each `ite` compared with zero. It took the branch of the middle of the box.
    pub tests: Vec<Expansion>,
}

impl<'a> Expander<'a> {
    pub fn new(commands: &'a [Term], axes: &'a [Axis]) -> Expander<'a> {
        let definition = |command: &'a Term| match command {
            Term::List(parts) => match &parts[..] {
                [_, Term::Word(name), Term::List(parameters), _, body] => {
                    Some((name.as_str(), (&parameters[..], body)))
                }
                _ => None,
            },
            Term::Word(_) => None,
        };
        let unknown = |(place, axis): (usize, &'a Axis)| {
            let share = std::array::from_fn(|other| usize::from(other == place));
            (axis.unknown.as_str(), total([([0; AXES], axis.lo.clone()), (share, &axis.hi - &axis.lo)]))
        };
        Expander {
            definitions: commands.iter().filter_map(definition).collect(),
            values: axes.iter().enumerate().map(unknown).collect(),
            tests: Vec::new(),
        }
    }

    /// `None`, if the term is no polynomial in the box's unknowns or is too large.
    pub fn expand(&mut self, term: &'a Term) -> Option<Expansion> {
        match term {
            Term::Word(word) => self.word(word),
            Term::List(parts) => match &parts[..] {
                [Term::Word(function), args @ ..] => self.application(function, args),
                _ => None,
            },
        }
    }

    fn word(&mut self, word: &'a str) -> Option<Expansion> {
        if let Some(known) = self.values.get(word) {
            return Some(known.clone());
        }
        let Some(&(_, body)) = self.definitions.get(word) else {
            return Real::parse(word.strip_suffix(".0")?).map(constant);
        };
        let value = self.expand(body)?;
        self.values.insert(word, value.clone());
        Some(value)
    }

    /// Gives a value to the name that a list begins with. A problem binds no name in two places.
    fn bind(&mut self, binding: &'a Term, value: Expansion) {
        if let Term::List(parts) = binding
            && let Some(Term::Word(name)) = parts.first()
        {
            self.values.insert(name, value);
        }
    }

    fn application(&mut self, function: &str, args: &'a [Term]) -> Option<Expansion> {
        match (function, args) {
            ("let", [Term::List(bindings), body]) => {
                for binding in bindings {
                    let Term::List(parts) = binding else { return None };
                    let value = self.expand(parts.last()?)?;
                    self.bind(binding, value);
                }
                return self.expand(body);
            }
            ("ite", [condition, then, otherwise]) => {
                let branch = if self.holds(condition)? { then } else { otherwise };
                return self.expand(branch);
            }
            _ => {}
        }
        let values: Vec<Expansion> = args.iter().map(|arg| self.expand(arg)).collect::<Option<_>>()?;
        match (function, &values[..]) {
            ("+", _) => Some(total(values.into_iter().flatten())),
            ("-", [a]) => Some(minus(&Expansion::new(), a)),
            ("-", [a, b]) => Some(minus(a, b)),
            ("*", _) => {
                values.iter().try_fold(constant(Real::ONE), |product, factor| times(&product, factor))
            }
            ("/", [a, b]) if b.len() == 1 => times(a, &constant(Real::ONE.over(b.get(&[0; AXES])?)?)),
            _ => {
                let &(parameters, body) = self.definitions.get(function)?;
                parameters.iter().zip(values).for_each(|(parameter, value)| self.bind(parameter, value));
                self.expand(body)
            }
        }
    }

    fn holds(&mut self, condition: &'a Term) -> Option<bool> {
        let Term::List(parts) = condition else { return None };
        let [Term::Word(comparison), left, right] = &parts[..] else { return None };
        let test = minus(&self.expand(left)?, &self.expand(right)?);
        let halved = |(powers, weight): (&[usize; AXES], &Real)| {
            weight * &Real::power_of_two(-(powers.iter().sum::<usize>() as i32))
        };
        let sign = test.iter().map(halved).sum::<Real>().sign();
        self.tests.push(test);
        Some(match comparison.as_str() {
            "<" => sign < 0,
            "<=" => sign <= 0,
            "=" => sign == 0,
            ">=" => sign >= 0,
            ">" => sign > 0,
            _ => sign != 0,
        })
    }
}
