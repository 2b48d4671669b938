//! Rewrites an update into fewer operations per cell, by moving all that is the same in every cell
//! into weights.
//!
//! Each node becomes a weighted sum of other nodes, with weights that are polynomials in uniform
//! values. A linear scheme folds into one multiply-add for each cell of its stencil. Only identities of
//! real arithmetic are used, so the result differs from the declaration by rounding alone.

use crate::limits;
use crate::model::{Graph, Op, Value, Weights};
use scheme_algebra::{Poly, Rational, work};
use std::collections::{BTreeMap, VecDeque};

/// The most terms in a sum that is written into the sums that use it.
const SUM_TERMS: usize = 256;

/// How the terms of a long sum are added up.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Chains {
    /// Each to the one before.
    Long,
    /// In a few chains, on which a processor can work at once. Each costs one more operation.
    Short,
}

/// The most multiply-adds in a short chain, where a sum has several more than that.
const CHAIN: usize = 4;

/// The cheapest form of `roots` that is found.
pub fn fold(graph: &mut Graph, roots: &[Value], chains: Chains) -> Vec<Value> {
    let attempt = |graph: &mut Graph, share: bool| {
        work::limited(limits::FORMULA_WORK, || {
            Folder { graph, chains, weights: Weights::default(), sums: BTreeMap::new() }.run(roots, share)
        })
        .ok()
    };
    let forms = [attempt(graph, false), attempt(graph, true), Some(roots.to_vec())];
    let best = forms.into_iter().flatten().min_by_key(|roots| operations(graph, roots)).unwrap_or_default();
    fuse(graph, &best)
}

/// How often each node is an argument or a root.
fn uses(graph: &Graph, roots: &[Value]) -> BTreeMap<usize, usize> {
    let mut uses = BTreeMap::new();
    for arg in graph.reachable(roots).iter().flat_map(|&node| &graph[node].args).chain(roots) {
        *uses.entry(arg.node).or_default() += 1;
    }
    uses
}

/// Makes a multiply-add of each product that is used only in one sum or difference.
pub fn fuse(graph: &mut Graph, roots: &[Value]) -> Vec<Value> {
    let uses = uses(graph, roots);
    graph.rewrite(roots, |graph, old, args| {
        let (op, before) = (graph[old].op.clone(), graph[old].args.clone());
        let is_product = |&k: &usize| {
            uses[&before[k].node] == 1 && graph[args[k]].op == Op::Mul && !graph[args[k]].uniform()
        };
        let Some(k) = (0..args.len()).rev().filter(|_| matches!(op, Op::Add | Op::Sub)).find(is_product)
        else {
            return args.is_empty().then_some(old);
        };
        let mut factors = [graph.args(args[k]), vec![args[1 - k]]].concat();
        if op == Op::Sub {
            // `a*b - c` negates the term, and `c - a*b` a factor.
            let negated = if k == 0 { 2 } else { 0 };
            factors[negated] = graph.make(Op::Neg, &[factors[negated]]);
        }
        Some(graph.make(Op::MulAdd, &factors))
    })
}

pub fn operations(graph: &Graph, roots: &[Value]) -> usize {
    graph
        .reachable(roots)
        .into_iter()
        .filter(|&node| !graph[node].uniform() && !graph[node].args.is_empty())
        .count()
}

/// The weight of each value. `None` is the constant 1.
type Sum = BTreeMap<Option<Value>, Poly>;

struct Folder<'a> {
    graph: &'a mut Graph,
    chains: Chains,
    weights: Weights,
    sums: BTreeMap<usize, Sum>,
}

fn single(value: Value, weight: Poly) -> Sum {
    [(Some(value), weight)].into()
}

impl Folder<'_> {
    /// With `share`, a node that is used twice is computed once. Without, all sums are merged.
    fn run(mut self, roots: &[Value], share: bool) -> Vec<Value> {
        let uses = uses(self.graph, roots);
        for node in self.graph.reachable(roots) {
            if self.graph[node].uniform() {
                continue;
            }
            let mut sum = self.rewrite(node);
            if sum.len() > 1 && (sum.len() > SUM_TERMS || (share && uses[&node.node] > 1)) {
                let (scale, value) = self.scaled(&sum);
                sum = single(value, scale);
            }
            if let Some((Some(value), _)) = sum.first_key_value().filter(|_| sum.len() == 1) {
                self.graph.inherit_label(node, *value);
            }
            self.sums.insert(node.node, sum);
        }
        roots.iter().map(|&root| self.whole(root)).collect()
    }

    fn sum(&mut self, value: Value) -> Sum {
        if self.graph[value].uniform() {
            let weight = self.weights.of(self.graph, value);
            return if weight.is_zero() { Sum::new() } else { [(None, weight)].into() };
        }
        let terms = self.sums[&value.node].iter();
        terms
            .map(|(term, weight)| (term.map(|term| self.graph.shifted(term, value.shift)), weight.clone()))
            .collect()
    }

    /// `sum + factor * more`
    fn add(&mut self, mut sum: Sum, factor: &Poly, more: Sum) -> Sum {
        for (term, weight) in more {
            let total = sum.remove(&term).unwrap_or(Poly::ZERO) + weight * factor;
            let total = self.weights.shortened(self.graph, total);
            sum.extend((!total.is_zero()).then_some((term, total)));
        }
        sum
    }

    fn rewrite(&mut self, node: Value) -> Sum {
        let (op, args) = (self.graph[node].op.clone(), self.graph[node].args.clone());
        if let Some(pair) = self.minmod(node) {
            let pair = pair.map(|arg| self.whole(arg));
            return single(self.graph.make(Op::Minmod, &pair), Poly::one());
        }
        let uniform: Vec<bool> = args.iter().map(|&arg| self.graph[arg].uniform()).collect();
        let (start, factor, more) = match (&op, args.as_slice(), uniform.as_slice()) {
            (_, [], _) => return single(node, Poly::one()),
            (Op::Add, &[a, b], _) => (self.sum(a), Poly::one(), self.sum(b)),
            (Op::Sub, &[a, b], _) => (self.sum(a), (-1).into(), self.sum(b)),
            (Op::Neg, &[a], _) => (Sum::new(), (-1).into(), self.sum(a)),
            (Op::Mul, &[a, b], [true, _]) | (Op::Mul, &[b, a], [_, true]) => {
                (Sum::new(), self.sum(a).remove(&None).unwrap_or(Poly::ZERO), self.sum(b))
            }
            (Op::Div, &[a, b], [_, true]) => {
                let inverse = self.graph.make(Op::Pow(-1), &[b]);
                (Sum::new(), self.sum(inverse).remove(&None).unwrap_or(Poly::ZERO), self.sum(a))
            }
            (Op::Mul, &[a, b], _) => {
                let [(m, a), (n, b)] = [a, b].map(|arg| self.factored(arg));
                (Sum::new(), m * n, single(self.graph.make(Op::Mul, &[a, b]), Poly::one()))
            }
            (Op::Div, &[a, b], [false, _]) => {
                let ((scale, a), b) = (self.factored(a), self.whole(b));
                (Sum::new(), scale, single(self.graph.make(Op::Div, &[a, b]), Poly::one()))
            }
            (Op::Pow(power @ 2..=4), &[a], _) => {
                let (scale, a) = self.factored(a);
                (
                    Sum::new(),
                    scale.pow(power.unsigned_abs()),
                    single(self.graph.make(op.clone(), &[a]), Poly::one()),
                )
            }
            _ => {
                let args: Vec<Value> = args.iter().map(|&arg| self.whole(arg)).collect();
                return single(self.graph.make(op, &args), Poly::one());
            }
        };
        self.add(start, &factor, more)
    }

    /// The arguments, if `node` is `max(0, min(a, b)) + min(0, max(a, b))`.
    fn minmod(&self, node: Value) -> Option<[Value; 2]> {
        let graph = &*self.graph;
        let clipped = |value: Value, outer: Op, inner: Op| {
            let args = graph.args(value);
            let zero = args.iter().position(|&arg| graph.is(arg, 0)).filter(|_| graph[value].op == outer)?;
            let mut pair: [Value; 2] = graph.args(args[1 - zero]).try_into().ok()?;
            pair.sort();
            (graph[args[1 - zero]].op == inner).then_some(pair)
        };
        let [a, b] = graph.args(node).try_into().ok().filter(|_| graph[node].op == Op::Add)?;
        [(a, b), (b, a)].into_iter().find_map(|(a, b)| {
            clipped(a, Op::Max, Op::Min).filter(|pair| Some(*pair) == clipped(b, Op::Min, Op::Max))
        })
    }

    /// An old value as one new value.
    fn whole(&mut self, old: Value) -> Value {
        if self.graph[old].uniform() {
            return old;
        }
        let sum = self.sum(old);
        let new = self.build(&sum);
        self.graph.inherit_label(old, new);
        new
    }

    /// An old value as a weight times a new value.
    fn factored(&mut self, old: Value) -> (Poly, Value) {
        let sum = self.sum(old);
        self.scaled(&sum)
    }

    /// Takes out a weight that divides all the others, which saves a multiplication.
    fn scaled(&mut self, sum: &Sum) -> (Poly, Value) {
        // A parameter may be zero, so no new divisor but a step is allowed.
        let is_safe = |poly: &Poly| {
            poly.lowest_powers().powers().all(|(var, power)| {
                power >= 0 || matches!(self.graph[self.weights.atom_of(var)].op, Op::Step(_))
            })
        };
        let divided = |(_, scale): (&Option<Value>, &Poly)| {
            let parts = sum.iter().map(|(term, weight)| Some((*term, weight.divide(scale).filter(is_safe)?)));
            Some((scale.clone(), parts.collect::<Option<Sum>>()?))
        };
        let units = |sum: &Sum| {
            sum.values()
                .filter(|weight| weight.as_constant().is_some_and(|w| w.abs() == Rational::ONE))
                .count()
        };
        let best = sum
            .iter()
            .filter(|(term, weight)| term.is_some() && (weight.size() == 1 || sum.len() == 1))
            .take(8)
            .filter_map(divided);
        let (scale, rest) = best.max_by_key(|(_, rest)| units(rest)).unwrap_or((Poly::one(), sum.clone()));
        (scale, self.build(&rest))
    }

    /// Adds up values with equal weights first, and then takes one multiply-add for each weight.
    fn build(&mut self, sum: &Sum) -> Value {
        let mut groups: Vec<(Poly, [Vec<Value>; 2])> = vec![(Poly::one(), Default::default())];
        for (term, weight) in sum {
            let Some(term) = *term else { continue };
            work::charge(groups.len());
            let opposite = -weight;
            match groups.iter_mut().find(|group| group.0 == *weight || group.0 == opposite) {
                Some(group) => group.1[usize::from(group.0 == opposite)].push(term),
                None => groups.push((weight.clone(), [vec![term], Vec::new()])),
            }
        }
        let mut total = sum.get(&None).map(|constant| self.weights.value(self.graph, constant));
        // With only minus signs, the values of weight 1 are best subtracted last.
        if groups[0].1[0].is_empty() {
            groups.rotate_left(1);
        }
        groups.retain(|(_, terms)| terms.iter().any(|terms| !terms.is_empty()));
        let count = if self.chains == Chains::Short && groups.len() > CHAIN + 1 {
            groups.len().div_ceil(CHAIN)
        } else {
            1
        };
        let (length, mut ends) = (groups.len().div_ceil(count), VecDeque::new());
        for (k, (weight, [plus, minus])) in groups.into_iter().enumerate() {
            if k > 0 && k % length == 0 {
                ends.extend(total.take());
            }
            let (plus, minus, weight) =
                (self.total(&plus), self.total(&minus), self.weights.value(self.graph, &weight));
            let graph = &mut *self.graph;
            total = match (total, plus, minus) {
                (total, None, None) => total,
                (None, None, Some(minus)) => Some(graph.make(Op::Neg, &[minus])),
                (Some(total), None, Some(minus)) => Some(graph.make(Op::Sub, &[total, minus])),
                (total, Some(plus), minus) => {
                    let group = minus.map_or(plus, |minus| graph.make(Op::Sub, &[plus, minus]));
                    Some(match total {
                        None => graph.make(Op::Mul, &[weight, group]),
                        Some(total) if graph.is(weight, 1) => graph.make(Op::Add, &[total, group]),
                        Some(total) => graph.make(Op::MulAdd, &[weight, group, total]),
                    })
                }
            };
        }
        ends.extend(total);
        while ends.len() > 1 {
            let pair = Vec::from_iter(ends.drain(..2));
            ends.push_back(self.graph.make(Op::Add, &pair));
        }
        ends.pop_front().unwrap_or_else(|| self.graph.constant(0))
    }

    fn total(&mut self, values: &[Value]) -> Option<Value> {
        values.iter().copied().reduce(|a, b| self.graph.make(Op::Add, &[a, b]))
    }
}
