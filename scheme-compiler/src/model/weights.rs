//! Values that are the same in every cell, as polynomials, so that equal weights are seen to cancel.

use super::{Graph, Op, Value};
use scheme_algebra::{Monomial, Poly, Rational, Var, work};
use std::collections::BTreeMap;

/// The most terms in a weight.
const TERMS: usize = 64;

#[derive(Default)]
pub struct Weights {
    /// The uniform value that each variable stands for.
    atoms: Vec<Value>,
}

/// Adds a term to a sum, which keeps no weight that is zero.
pub fn add(sum: &mut BTreeMap<Value, Poly>, value: Value, weight: Poly) {
    work::charge(1);
    let total = sum.remove(&value).unwrap_or(Poly::ZERO) + weight;
    if !total.is_zero() {
        sum.insert(value, total);
    }
}

impl Weights {
    /// A uniform value as one term. The user's sums stay whole: multiplied out, they could lose digits.
    pub fn of(&mut self, graph: &Graph, value: Value) -> Poly {
        let (scale, monomial) = self.term(graph, value, 0);
        if scale.is_zero() { Poly::ZERO } else { Poly::term(scale, monomial) }
    }

    /// The terms of a value that is a sum with uniform weights.
    pub fn terms(&mut self, graph: &mut Graph, value: Value) -> Option<Vec<(Value, Poly)>> {
        let (op, args) = (graph[value].op.clone(), graph.args(value));
        let uniform: Vec<bool> = args.iter().map(|&arg| graph[arg].uniform()).collect();
        Some(match (&op, &args[..], &uniform[..]) {
            (Op::Add, &[a, b], _) => vec![(a, Poly::one()), (b, Poly::one())],
            (Op::Sub, &[a, b], _) => vec![(a, Poly::one()), (b, -Poly::one())],
            (Op::Neg, &[a], _) => vec![(a, -Poly::one())],
            (Op::Mul, &[factor, a], [true, _]) | (Op::Mul, &[a, factor], [_, true]) => {
                vec![(a, self.of(graph, factor))]
            }
            (Op::Div, &[a, divisor], [_, true]) => {
                let inverse = graph.make(Op::Pow(-1), &[divisor]);
                vec![(a, self.of(graph, inverse))]
            }
            (Op::If(_), &[test, then, otherwise], [true, ..]) => {
                let [one, zero] = [1, 0].map(|constant| graph.constant(constant));
                let taken = graph.make(op.clone(), &[test, one, zero]);
                let taken = self.of(graph, taken);
                vec![(otherwise, Poly::one() - &taken), (then, taken)]
            }
            _ => return None,
        })
    }

    /// `root` as a sum of terms that are no sums with uniform weights.
    pub fn opened(&mut self, graph: &mut Graph, root: Value) -> BTreeMap<Value, Poly> {
        let (mut open, mut sum) = (BTreeMap::from([(root, Poly::one())]), BTreeMap::new());
        // Arguments have lower numbers, so a weight is final when its turn comes.
        while let Some((value, weight)) = open.pop_last() {
            // A weight in a branch that is not taken may be undefined, so an `if` stays whole.
            let stays = !graph[value].has_field || matches!(graph[value].op, Op::If(_));
            match self.terms(graph, value).filter(|_| !stays) {
                Some(terms) => {
                    terms.into_iter().for_each(|(term, factor)| add(&mut open, term, factor * &weight))
                }
                None => add(&mut sum, value, weight),
            }
        }
        sum
    }

    /// A weighted sum as a node of the graph.
    pub fn total(&self, graph: &mut Graph, sum: &BTreeMap<Value, Poly>) -> Value {
        let mut total = graph.constant(0);
        for (&value, weight) in sum {
            let weight = self.value(graph, weight);
            let term = graph.make(Op::Mul, &[weight, value]);
            total = graph.make(Op::Add, &[total, term]);
        }
        total
    }

    pub fn atom_of(&self, var: Var) -> Value {
        self.atoms[usize::from(var)]
    }

    /// `weight`, or one variable for it if it has grown long.
    pub fn shortened(&mut self, graph: &mut Graph, weight: Poly) -> Poly {
        if weight.size() <= TERMS {
            return weight;
        }
        let value = self.value(graph, &weight);
        self.atom(value)
    }

    /// A weight as a node of the graph.
    pub fn value(&self, graph: &mut Graph, weight: &Poly) -> Value {
        let mut total = graph.constant(0);
        for (monomial, scale) in weight.terms() {
            let mut term = graph.constant(scale.abs());
            for op in [Op::Mul, Op::Div] {
                for (var, power) in monomial.powers().filter(|power| (power.1 > 0) == (op == Op::Mul)) {
                    let factor = graph.make(Op::Pow(power.abs()), &[self.atom_of(var)]);
                    term = graph.make(op.clone(), &[term, factor]);
                }
            }
            total = graph.make(if scale.sign() > 0 { Op::Add } else { Op::Sub }, &[total, term]);
        }
        total
    }

    fn atom(&mut self, value: Value) -> Poly {
        work::charge(1 + self.atoms.len() / 16);
        let place = self.atoms.iter().position(|&known| known == value).unwrap_or(self.atoms.len());
        self.atoms.extend((place == self.atoms.len()).then_some(value));
        Poly::var(Var::try_from(place).unwrap_or_else(|_| work::stop(work::Exceeded::Terms)))
    }

    fn term(&mut self, graph: &Graph, value: Value, depth: usize) -> (Rational, Monomial) {
        let op = &graph[value].op;
        let mut args = Vec::new();
        if depth < 8 && matches!(op, Op::Neg | Op::Mul | Op::Div | Op::Pow(-4..=4)) {
            args.extend(graph[value].args.iter().map(|&arg| self.term(graph, arg, depth + 1)));
        }
        let term = match (op, args.as_slice()) {
            (Op::Const(constant), _) => Some((constant.clone(), Monomial::ONE)),
            (Op::Neg, [(a, m)]) => Some((-a, *m)),
            (Op::Mul, [(a, m), (b, n)]) => Some((a * b, m.times(n))),
            (Op::Div, [(a, m), (b, n)]) => b.recip().map(|b| (a * b, m.times(&n.recip()))),
            (Op::Pow(power), [(a, m)]) => a.pow(*power).map(|a| (a, m.map(|_, exponent| exponent * power))),
            _ => None,
        };
        term.unwrap_or_else(|| (Rational::ONE, self.atom(value).lowest_powers()))
    }
}
