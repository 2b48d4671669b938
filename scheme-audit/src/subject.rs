//! A scheme under audit, and the inputs that it reads.

use crate::elementary::{self, Undefined};
use crate::real::Real;
use scheme_compiler::model::{COORDINATES, Item, Model, Op, Shift, Tape, Update};
use scheme_compiler::syntax::Indices;
use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet};

/// About the operations in the series of a transcendental function.
const TRANSCENDENTAL_WORK: usize = 100;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Step,
    Param,
    Function,
    /// Its value in the first cell. The others follow from the steps.
    Coordinate,
    Field,
}

/// A step, a parameter, a function or a field. The four steps come first.
#[derive(Clone, PartialEq, Eq)]
pub struct Input {
    pub name: String,
    pub kind: Kind,
    /// The axes of a function's arguments, in order.
    arguments: Vec<usize>,
}

/// An input, by its place in the list, at an offset in half steps.
pub type Key = (usize, Shift);

/// A scheme, and which input each of its leaves reads.
pub struct Subject<'a> {
    pub model: &'a Model,
    pub inputs: Vec<Input>,
    pub fields: Vec<usize>,
    pub params: Vec<usize>,
    /// The operations that have been evaluated for it.
    pub work: Cell<usize>,
    /// Whether an exponential has been beyond the range of the arithmetic.
    pub overflowed: Cell<bool>,
    /// The constants that have been read, by their nodes.
    constants: RefCell<BTreeMap<usize, Real>>,
}

impl<'a> Subject<'a> {
    pub fn new(model: &'a Model) -> Subject<'a> {
        let plain = |name: String, kind: Kind| Input { name, kind, arguments: Vec::new() };
        let steps = COORDINATES.iter().map(|axis| plain(format!("d{axis}"), Kind::Step));
        let inputs = steps.chain(model.fields.iter().map(|name| plain(name.clone(), Kind::Field))).collect();
        Subject::with_inputs(model, inputs, (4..4 + model.fields.len()).collect())
    }

    /// Two schemes with one list of inputs. Stored fields match by name, and those that are left over match
    /// in order. A solve belongs to its own scheme. Parameters match by name, if they take the same arguments
    /// in the same order.
    pub fn pair(a: &'a Model, b: &'a Model) -> [Subject<'a>; 2] {
        let mut first = Subject::new(a);
        let mut inputs = first.inputs.clone();
        let mut left_over = (0..a.stored).filter(|&k| !b.fields[..b.stored].contains(&a.fields[k]));
        let mut fields = Vec::new();
        for (own, name) in b.fields.iter().enumerate() {
            let namesake = a.fields[..a.stored].iter().position(|other| other == name);
            let partner = if own < b.stored { namesake.or_else(|| left_over.next()) } else { None };
            match partner {
                Some(partner) => fields.push(first.fields[partner]),
                None => {
                    fields.push(inputs.len());
                    inputs.push(Input { name: name.clone(), kind: Kind::Field, arguments: Vec::new() });
                }
            }
        }
        let second = Subject::with_inputs(b, inputs, fields);
        first.inputs = second.inputs.clone();
        [first, second]
    }

    fn with_inputs(model: &'a Model, mut inputs: Vec<Input>, fields: Vec<usize>) -> Subject<'a> {
        let mut params = Vec::new();
        for param in &model.params {
            let kind = match param.arguments[..] {
                [] => Kind::Param,
                _ if param.is_coordinate => Kind::Coordinate,
                _ => Kind::Function,
            };
            let mut input = Input { name: param.name.clone(), kind, arguments: param.arguments.clone() };
            if inputs.iter().any(|other| (&other.name, other.kind) == (&input.name, kind) && *other != input)
            {
                let arguments: Vec<&str> = param.arguments.iter().map(|&axis| COORDINATES[axis]).collect();
                input.name = format!("{}({})", param.name, arguments.join(", "));
            }
            params.push(inputs.iter().position(|other| *other == input).unwrap_or(inputs.len()));
            if params.last() == Some(&inputs.len()) {
                inputs.push(input);
            }
        }
        let constants = RefCell::default();
        Subject { model, inputs, fields, params, work: Cell::new(0), overflowed: Cell::new(false), constants }
    }

    pub fn input(&self, op: &Op) -> Option<usize> {
        match *op {
            Op::Step(axis) => Some(axis),
            Op::Field(k) => Some(self.fields[k]),
            Op::Param(k) | Op::Function(k, _) => Some(self.params[k]),
            _ => None,
        }
    }

    /// The input of a parameter.
    pub fn parameter(&self, name: &str) -> Option<usize> {
        Some(self.params[self.model.params.iter().position(|param| param.name == name)?])
    }

    /// The axis, if an input is a coordinate.
    pub fn coordinate(&self, input: usize) -> Option<usize> {
        (self.inputs[input].kind == Kind::Coordinate).then(|| self.inputs[input].arguments[0])
    }

    /// The fields and functions.
    pub fn sources(&self) -> BTreeSet<usize> {
        (0..self.inputs.len())
            .filter(|&k| matches!(self.inputs[k].kind, Kind::Field | Kind::Function))
            .collect()
    }

    /// The new values of an explicit step, or else its equations.
    pub fn step(&self) -> &'a Tape {
        match &self.model.update {
            Update::Explicit(_, tape) => tape,
            Update::Implicit(_) => &self.model.residual,
        }
    }

    /// The inputs of one kind.
    pub fn inputs_of(&self, kind: Kind) -> BTreeSet<usize> {
        (0..self.inputs.len()).filter(|&input| self.inputs[input].kind == kind).collect()
    }

    /// The tapes of the step and of each number.
    pub fn tapes(&self) -> impl Iterator<Item = &'a Tape> + use<'a> {
        self.model.numbers.iter().map(|number| &number.tape).chain([self.step()])
    }

    /// The most whole cells to either side that the step or a number reads.
    pub fn reach(&self) -> i32 {
        let offsets = self.tapes().flat_map(Tape::varying).flat_map(|leaf| &leaf.value.shift[1..]);
        offsets.map(|halves| (halves.abs() + 1) / 2).max().unwrap_or(0)
    }

    /// Whether the step reads `x`, `y` or `z`, which no periodic grid can continue.
    pub fn reads_position(&self) -> bool {
        self.step().varying().any(|leaf| self.model.coordinate(&leaf.op) > Some(0))
    }

    pub fn charge(&self, operations: usize) {
        self.work.set(self.work.get() + operations);
    }

    /// The value of an item that is a constant.
    pub fn constant(&self, item: &Item) -> Real {
        let Op::Const(value) = &item.op else { unreachable!("the caller has matched the operation") };
        self.constants.borrow_mut().entry(item.value.node).or_insert_with(|| Real::constant(value)).clone()
    }

    pub fn transcendental(&self, op: &Op, args: &[&Real]) -> Result<Real, Undefined> {
        self.charge(TRANSCENDENTAL_WORK);
        let value = elementary::apply(op, args);
        if matches!(value, Err(Undefined::Overflow)) {
            self.overflowed.set(true);
        }
        value
    }

    /// The steps of Newton's method that give the new level exactly.
    pub fn newton_steps(&self) -> usize {
        match &self.model.update {
            Update::Implicit(systems) if !self.model.residual.is_linear_in_fields() => systems.len(),
            _ => 1,
        }
    }

    pub fn is_explicit(&self) -> bool {
        matches!(self.model.update, Update::Explicit(..))
    }

    /// The true offset of an input's value in a cell.
    pub fn site(&self, input: usize) -> Shift {
        self.fields.iter().position(|&field| field == input).map_or([0; 4], |field| self.model.sites[field])
    }

    /// `a`, or `q[i+1]`.
    pub fn name(&self, (input, shift): Key) -> String {
        let Input { name, kind, .. } = &self.inputs[input];
        let site = self.site(input);
        let shift: Shift = std::array::from_fn(|axis| shift[axis] + site[axis]);
        let is_shown = |axis: usize| if axis == 0 { shift[0] != 0 } else { axis <= self.model.dimensions };
        match kind {
            Kind::Step | Kind::Param | Kind::Coordinate => name.clone(),
            _ => {
                name.clone()
                    + &Indices::text(std::array::from_fn(|axis| is_shown(axis).then_some(shift[axis])))
            }
        }
    }
}
