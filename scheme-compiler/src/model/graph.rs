//! Expressions on a grid, as a graph in which equal nodes are shared.
//!
//! A node is a grid function, and a [`Value`] is a node read at an offset. Offsets are pulled out of
//! a node when it is made, so `q[i+1] - q[i]` and `q[i] - q[i-1]` are one node. That is why a flux
//! is computed once for both of its cells, and why its two uses are seen to cancel in a sum.

use crate::limits;
use scheme_algebra::{Rational, Signs, work};
use std::collections::BTreeMap;

/// An offset in half steps along `t`, `x`, `y` and `z`.
pub type Shift = [i32; 4];

/// The axes `t`, `x`, `y` and `z` along which something varies.
pub type Axes = [bool; 4];

/// A node read at an offset, which is zero along the axes that the node ignores.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Value {
    pub node: usize,
    pub shift: Shift,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Op {
    Const(Rational),
    Pi,
    /// `dt`, `dx`, `dy` or `dz`.
    Step(usize),
    Param(usize),
    Field(usize),
    /// A parameter that is a function, or a coordinate.
    Function(usize, Axes),
    Add,
    Sub,
    Mul,
    Div,
    Neg,
    Pow(i32),
    Min,
    Max,
    Abs,
    Sqrt,
    Exp,
    Ln,
    Sin,
    Cos,
    Tanh,
    /// A real power of a base that is not negative.
    Power,
    /// The second argument where the first has one of these signs, and the third elsewhere.
    If(Signs),
    /// Only in a `pde`.
    Derivative(usize),
    /// `a * b + c`. Only in code generation.
    MulAdd,
    /// Only in code generation, and in a folded series.
    Minmod,
}

impl Op {
    /// Whether it is one of the four operations of arithmetic, or a whole power.
    pub(crate) fn is_rational(&self) -> bool {
        matches!(self, Op::Add | Op::Sub | Op::Neg | Op::Mul | Op::Div | Op::Pow(_))
    }

    pub fn is_transcendental(&self) -> bool {
        matches!(self, Op::Exp | Op::Ln | Op::Sin | Op::Cos | Op::Tanh | Op::Power)
    }
}

#[derive(Clone, Debug)]
pub struct Node {
    pub op: Op,
    /// Always earlier nodes.
    pub args: Vec<Value>,
    pub axes: Axes,
    pub has_field: bool,
    pub has_function: bool,
}

impl Node {
    /// Whether this is the same in every cell at every time.
    pub fn uniform(&self) -> bool {
        !self.has_field && !self.has_function
    }
}

#[derive(Clone, Debug, Default)]
pub struct Graph {
    nodes: Vec<Node>,
    index: BTreeMap<(Op, Vec<Value>), usize>,
    /// The user's name for a node.
    pub labels: BTreeMap<usize, String>,
}

impl std::ops::Index<Value> for Graph {
    type Output = Node;
    fn index(&self, value: Value) -> &Node {
        &self.nodes[value.node]
    }
}

impl Value {
    pub fn of(node: usize) -> Value {
        Value { node, shift: [0; 4] }
    }
}

impl Graph {
    pub fn too_large(&self) -> bool {
        self.nodes.len() > limits::OPERATIONS
    }

    pub fn leaf(&mut self, op: Op) -> Value {
        self.intern(op, Vec::new())
    }

    pub fn constant(&mut self, value: impl Into<Rational>) -> Value {
        self.leaf(Op::Const(value.into()))
    }

    pub fn as_constant(&self, value: Value) -> Option<&Rational> {
        match &self[value].op {
            Op::Const(constant) => Some(constant),
            _ => None,
        }
    }

    pub fn is(&self, value: Value, constant: i32) -> bool {
        self.as_constant(value).and_then(Rational::to_i32) == Some(constant)
    }

    pub fn shifted(&self, mut value: Value, by: Shift) -> Value {
        for (axis, by) in by.into_iter().enumerate() {
            if self[value].axes[axis] {
                value.shift[axis] += by;
            }
        }
        value
    }

    /// The arguments of `value`, at its offset.
    pub fn args(&self, value: Value) -> Vec<Value> {
        self[value].args.iter().map(|&arg| self.shifted(arg, value.shift)).collect()
    }

    /// An operation, after folding constants and dropping what does nothing.
    pub fn make(&mut self, op: Op, args: &[Value]) -> Value {
        if let Some(constant) = self.fold(&op, args) {
            return self.constant(constant);
        }
        match (&op, args) {
            (Op::Add, &[a, b]) if self.is(a, 0) => b,
            (Op::Add | Op::Sub, &[a, b]) if self.is(b, 0) => a,
            (Op::Sub, &[a, b]) if self.is(a, 0) => self.make(Op::Neg, &[b]),
            (Op::Sub, &[a, b]) if a == b => self.constant(0),
            (Op::Mul, &[a, b]) if self.is(a, 0) || self.is(b, 1) => a,
            (Op::Mul, &[a, b]) if self.is(b, 0) || self.is(a, 1) => b,
            (Op::Div, &[a, b]) if self.is(b, 1) => a,
            (Op::Neg, &[a]) if self[a].op == Op::Neg => self.args(a)[0],
            (Op::Pow(0), _) => self.constant(1),
            (Op::Pow(1), &[a]) => a,
            (Op::Min | Op::Max, &[a, b]) | (Op::If(_), &[_, a, b]) if a == b => a,
            (Op::If(signs), &[test, then, otherwise]) => match self.as_constant(test) {
                Some(test) if signs.admits(test.sign()) => then,
                Some(_) => otherwise,
                None => self.intern(op, args.to_vec()),
            },
            (Op::Add | Op::Mul | Op::Min | Op::Max, &[a, b]) => self.intern(op, vec![a.min(b), a.max(b)]),
            _ => self.intern(op, args.to_vec()),
        }
    }

    fn fold(&self, op: &Op, args: &[Value]) -> Option<Rational> {
        let constants: Vec<&Rational> =
            args.iter().map(|&arg| self.as_constant(arg)).collect::<Option<_>>()?;
        Some(match (op, constants.as_slice()) {
            (Op::Add, &[a, b]) => a + b,
            (Op::Sub, &[a, b]) => a - b,
            (Op::Mul, &[a, b]) => a * b,
            (Op::Div, &[a, b]) => a * b.recip()?,
            (Op::Min, &[a, b]) => a.min(b).clone(),
            (Op::Max, &[a, b]) => a.max(b).clone(),
            (Op::Neg, &[a]) => -a,
            (Op::Abs, &[a]) => a.abs(),
            (Op::Sqrt, &[a]) => a.sqrt()?,
            (Op::Pow(exponent), &[a]) => a.pow(*exponent)?,
            _ => return None,
        })
    }

    fn intern(&mut self, op: Op, mut args: Vec<Value>) -> Value {
        work::charge(2);
        let mut shift = [0; 4];
        let mut axes = match op {
            Op::Field(_) => [true; 4],
            Op::Function(_, axes) => axes,
            _ => [false; 4],
        };
        for axis in 0..4 {
            if let Some(first) = args.iter().find(|&&arg| self[arg].axes[axis]) {
                (axes[axis], shift[axis]) = (true, first.shift[axis]);
            }
        }
        for arg in &mut args {
            *arg = self.shifted(*arg, shift.map(|by| -by));
        }
        let has_field = matches!(op, Op::Field(_)) || args.iter().any(|&arg| self[arg].has_field);
        let has_function = matches!(op, Op::Function(..)) || args.iter().any(|&arg| self[arg].has_function);
        let next = self.nodes.len();
        let node = *self.index.entry((op.clone(), args.clone())).or_insert(next);
        if node == next {
            self.nodes.push(Node { op, args, axes, has_field, has_function });
        }
        Value { node, shift }
    }

    /// The nodes that `roots` depend on, arguments first.
    pub fn reachable(&self, roots: &[Value]) -> Vec<Value> {
        let mut needed = vec![false; self.nodes.len()];
        for root in roots {
            needed[root.node] = true;
        }
        for node in (0..needed.len()).rev() {
            if needed[node] {
                for arg in &self.nodes[node].args {
                    needed[arg.node] = true;
                }
            }
        }
        (0..needed.len()).filter(|&node| needed[node]).map(Value::of).collect()
    }

    /// Rebuilds `roots` node by node. `rule` is given each old node and its rebuilt arguments.
    pub fn rewrite(
        &mut self,
        roots: &[Value],
        mut rule: impl FnMut(&mut Graph, Value, &[Value]) -> Option<Value>,
    ) -> Vec<Value> {
        let mut images: BTreeMap<usize, Value> = BTreeMap::new();
        for old in self.reachable(roots) {
            let args: Vec<Value> =
                self[old].args.iter().map(|arg| self.shifted(images[&arg.node], arg.shift)).collect();
            let new = rule(self, old, &args).unwrap_or_else(|| self.make(self[old].op.clone(), &args));
            self.inherit_label(old, new);
            images.insert(old.node, new);
        }
        roots.iter().map(|root| self.shifted(images[&root.node], root.shift)).collect()
    }

    pub fn inherit_label(&mut self, old: Value, new: Value) {
        if let Some(label) = self.labels.get(&old.node).cloned() {
            self.labels.entry(new.node).or_insert(label);
        }
    }
}
