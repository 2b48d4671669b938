//! A graph unrolled at one cell, and its evaluation in any kind of arithmetic.

use super::{Attempt, Graph, Op, Value};
use crate::limits;
use scheme_algebra::{Signs, work};
use std::collections::BTreeMap;

/// One node at one offset.
#[derive(Clone, Debug)]
pub struct Item {
    pub op: Op,
    pub value: Value,
    /// Its own place on the tape, and those of its arguments, which come before it.
    pub index: usize,
    pub args: Vec<usize>,
    pub uniform: bool,
    pub has_field: bool,
}

/// Every operation that some values need.
#[derive(Clone, Debug, Default)]
pub struct Tape {
    pub items: Vec<Item>,
    pub roots: Vec<usize>,
}

/// A kind of arithmetic.
pub(crate) trait Domain {
    type Value: Clone;

    /// The value of an item whose arguments are not needed.
    fn known(&mut self, _item: &Item) -> Option<Self::Value> {
        None
    }

    /// Whether `test` has one of `signs`. With `None`, both branches go to `apply`.
    fn choose(&mut self, item: &Item, test: &Self::Value, signs: Signs) -> Attempt<Option<bool>>;

    fn apply(&mut self, item: &Item, args: &[&Self::Value]) -> Attempt<Self::Value>;
}

impl Tape {
    /// `None` past the limit on operations.
    pub fn new(graph: &Graph, roots: &[Value]) -> Option<Tape> {
        let mut places: BTreeMap<Value, usize> = BTreeMap::new();
        let mut items = Vec::new();
        let mut stack: Vec<(Value, Option<Vec<Value>>)> =
            roots.iter().rev().map(|&root| (root, None)).collect();
        while let Some((value, args)) = stack.pop() {
            match args {
                Some(args) => {
                    let (node, index) = (&graph[value], items.len());
                    let args = args.iter().map(|arg| places[arg]).collect();
                    let (uniform, has_field) = (node.uniform(), node.has_field);
                    items.push(Item { op: node.op.clone(), value, index, args, uniform, has_field });
                    places.insert(value, index);
                }
                None if items.len() > limits::UNROLLED_OPERATIONS => return None,
                None if places.contains_key(&value) => {}
                None => {
                    let args = graph.args(value);
                    stack.push((value, Some(args.clone())));
                    stack.extend(args.into_iter().rev().map(|arg| (arg, None)));
                }
            }
        }
        Some(Tape { roots: roots.iter().map(|root| places[root]).collect(), items })
    }

    /// The values of the roots. A branch that is not taken is not evaluated.
    pub(crate) fn evaluate<D: Domain>(&self, domain: &mut D) -> Attempt<Vec<D::Value>> {
        self.evaluate_at(&self.roots, domain)
    }

    /// The values of the items at `places`.
    pub(crate) fn evaluate_at<D: Domain>(&self, places: &[usize], domain: &mut D) -> Attempt<Vec<D::Value>> {
        work::charge(self.items.len() / 16);
        let mut values: Vec<Option<D::Value>> = vec![None; self.items.len()];
        let mut stack: Vec<usize> = places.iter().rev().copied().collect();
        while let Some(&top) = stack.last() {
            work::charge(1);
            let item = &self.items[top];
            if values[top].is_none() {
                values[top] = domain.known(item);
            }
            if values[top].is_some() {
                stack.pop();
                continue;
            }
            let mut needed = item.args.as_slice();
            let mut chosen = false;
            if let Op::If(signs) = item.op {
                let Some(test) = &values[item.args[0]] else {
                    stack.push(item.args[0]);
                    continue;
                };
                if let Some(holds) = domain.choose(item, test, signs)? {
                    (needed, chosen) = (if holds { &item.args[1..2] } else { &item.args[2..] }, true);
                }
            }
            let args: Vec<&D::Value> = needed.iter().filter_map(|&arg| values[arg].as_ref()).collect();
            if args.len() < needed.len() {
                stack.extend(needed.iter().rev());
            } else {
                values[top] = Some(if chosen { args[0].clone() } else { domain.apply(item, &args)? });
            }
        }
        Ok(places.iter().filter_map(|&place| values[place].clone()).collect())
    }

    /// The reads of fields: which field, and where.
    pub fn reads(&self) -> impl Iterator<Item = (usize, super::Shift)> + '_ {
        self.items.iter().filter_map(|item| match item.op {
            Op::Field(field) => Some((field, item.value.shift)),
            _ => None,
        })
    }

    /// The reads of fields and of functions.
    pub fn varying(&self) -> impl Iterator<Item = &Item> {
        self.items.iter().filter(|item| item.args.is_empty() && !item.uniform)
    }

    /// For each item, whether it is evaluated whichever branches are taken.
    pub fn unconditional(&self) -> Vec<bool> {
        let mut needed = vec![false; self.items.len()];
        for &root in &self.roots {
            needed[root] = true;
        }
        for item in self.items.iter().rev() {
            let args = if matches!(item.op, Op::If(_)) { &item.args[..1] } else { &item.args[..] };
            for &arg in args {
                needed[arg] |= needed[item.index];
            }
        }
        needed
    }

    /// The roots as nodes of `graph`, with each leaf at the offset that `moved` gives it.
    pub(crate) fn rebuild(&self, graph: &mut Graph, moved: impl Fn(&Item) -> super::Shift) -> Vec<Value> {
        let mut images: Vec<Value> = Vec::new();
        for item in &self.items {
            let args: Vec<Value> = item.args.iter().map(|&arg| images[arg]).collect();
            images.push(if args.is_empty() {
                let leaf = graph.leaf(item.op.clone());
                graph.shifted(leaf, moved(item))
            } else {
                graph.make(item.op.clone(), &args)
            });
        }
        self.roots.iter().map(|&root| images[root]).collect()
    }

    /// Whether `item` is a sum of its arguments with weights that are the same everywhere.
    pub fn is_linear(&self, item: &Item) -> bool {
        let uniform = |k: usize| self.items[item.args[k]].uniform;
        match item.op {
            Op::Add | Op::Sub | Op::Neg => true,
            Op::Mul => uniform(0) || uniform(1),
            Op::Div => uniform(1),
            Op::If(_) => uniform(0),
            _ => false,
        }
    }

    /// Whether the roots are weighted sums of reads, and a constant, with weights that are the same
    /// everywhere.
    pub fn is_affine(&self) -> bool {
        self.items.iter().all(|item| item.uniform || item.args.is_empty() || self.is_linear(item))
    }

    /// Whether the roots are affine in the fields, with weights that are the same everywhere. A
    /// source term may be anything.
    pub fn has_constant_weights(&self) -> bool {
        self.items.iter().all(|item| !item.has_field || item.args.is_empty() || self.is_linear(item))
    }

    /// Whether the roots are affine in the fields, with any weights.
    pub fn is_linear_in_fields(&self) -> bool {
        self.items.iter().all(|item| self.is_linear_in_fields_at(item))
    }

    /// Whether `item` is a sum of its arguments that have a field, with weights that have none.
    pub fn is_linear_in_fields_at(&self, item: &Item) -> bool {
        let free = |k: usize| !self.items[item.args[k]].has_field;
        match item.op {
            _ if !item.has_field => true,
            Op::Field(_) | Op::Add | Op::Sub | Op::Neg => true,
            Op::Mul => free(0) || free(1),
            Op::Div => free(1),
            Op::If(_) => free(0),
            _ => false,
        }
    }

    /// Whether a function parameter is read.
    pub fn has_functions(&self) -> bool {
        self.items.iter().any(|item| matches!(item.op, Op::Function(..)))
    }
}
