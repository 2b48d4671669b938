//! Frozen coefficients: what stands for a function, or a function of the coordinates, across one stencil.
//!
//! A coordinate always has its true offset, so rational functions of the coordinates are exact. Three things are
//! approximated:
//!
//! - A function parameter is its value in the cell, or its tangent plane there.
//! - So is a root or a transcendental function of the coordinates.
//! - A test is made in the cell itself, and not in the neighbour whose coordinates it reads. That loses no branch, but
//!   only the isolated cells in which a branch changes.
//!
//! What the first two leave out is kept in a [`Trace`], from which `variation` bounds it.

use super::{Condition, Provided, SmallCell};
use crate::model::{Axes, Item, Model, Op, Symbol, Symbols, Tape};
use scheme_algebra::{Fraction, Poly, Rational};
use std::collections::{BTreeMap, BTreeSet};
use std::convert::Infallible;
use std::rc::Rc;

/// What is taken to be the same across a stencil.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Freezing {
    /// The value of each coefficient.
    Values,
    /// Its gradient. Each term that this adds has the factor `Symbol::Variation`, whose value is 1.
    Gradients,
}

/// A tape, as it was evaluated with frozen coefficients at a constant state.
pub struct Trace {
    pub tape: Tape,
    pub freezing: Freezing,
    /// Of each item that was needed.
    pub values: Vec<Option<Fraction>>,
    /// The argument that each `if` took, unless it evaluated both.
    pub taken: BTreeMap<usize, usize>,
    /// What was left out of the argument of a function, or out of a test.
    pub omitted: BTreeMap<usize, Fraction>,
    /// The functions whose tangent stands for them, so that only the square of what was omitted is lost.
    pub expanded: BTreeSet<usize>,
}

/// Freezes the leaves, arguments and tests of one tape.
pub struct Freezer<'a> {
    model: &'a Model,
    freezing: Freezing,
    small: SmallCell<'a>,
    /// For each item and axis, the least and the greatest offset at which it reads the coordinate.
    spans: Vec<[Option<[i32; 2]>; 4]>,
    values: Vec<Option<Fraction>>,
    taken: BTreeMap<usize, usize>,
    omitted: BTreeMap<usize, Fraction>,
    expanded: BTreeSet<usize>,
}

impl<'a> Freezer<'a> {
    /// Functions of the coordinates are frozen along `axes`.
    pub fn new(model: &'a Model, tape: &Tape, freezing: Freezing, axes: Axes) -> Freezer<'a> {
        Freezer {
            model,
            freezing,
            small: SmallCell::along(model, axes),
            spans: if model.has_coordinates() { spans(model, tape) } else { Vec::new() },
            values: vec![None; tape.items.len()],
            taken: BTreeMap::new(),
            omitted: BTreeMap::new(),
            expanded: BTreeSet::new(),
        }
    }

    fn marker(&self) -> Fraction {
        Fraction::var(self.model.symbols.var(Symbol::Variation))
    }

    /// What a read of a coordinate or a function adds to its value in the cell, as formulas in the steps and the gradient.
    pub fn offset(&self, item: &Item, pinned: impl Fn(Fraction) -> Fraction) -> Fraction {
        let (Op::Function(..), Some(source)) = (&item.op, self.model.source(&item.op)) else {
            return Fraction::ZERO;
        };
        let mut offset = Fraction::ZERO;
        for axis in (0..4).filter(|&axis| item.value.shift[axis] != 0) {
            let distance =
                Fraction::var(Symbols::step(axis)).scale(&Rational::new(item.value.shift[axis].into(), 2));
            if source.coordinate.is_some() {
                offset = offset + distance;
            } else if self.freezing == Freezing::Gradients {
                let slope = Fraction::var(self.model.symbols.slope(&source, axis));
                offset = offset + distance * pinned(slope) * self.marker();
            }
        }
        offset
    }

    /// The argument at which a root or a transcendental function is taken.
    pub fn argument(&mut self, item: &Item, argument: &Fraction) -> Fraction {
        // Whatever the cell's size, `variation` bounds what this omits.
        let Ok(limit) = self.small.value(argument).discharge(|_, _| Ok::<(), Infallible>(()));
        let frozen = self.leading(&limit);
        self.omit(item, argument - &frozen);
        frozen
    }

    /// The change in the only argument of a function that its tangent is to follow, if any.
    pub fn expansion(&mut self, item: &Item) -> Option<Fraction> {
        let omitted = self.omitted.get(&item.index)?;
        if self.freezing == Freezing::Values || item.has_field {
            return None;
        }
        let marker = self.model.symbols.var(Symbol::Variation);
        let change = omitted.substitute(marker, &1.into())? * self.marker();
        self.expanded.insert(item.index);
        Some(change)
    }

    /// The value whose sign decides a switch. `tested` are the places of the items that `test` is made of.
    pub fn test(&mut self, item: &Item, tested: &[usize], test: &Fraction) -> Fraction {
        let frozen = self.leading(test);
        self.omit(item, test - &frozen);
        if self.spans.is_empty() {
            return frozen;
        }
        let span = tested.iter().map(|&place| self.spans[place]).fold([None; 4], joined);
        centred(self.model, frozen, span)
    }

    /// The terms with the fewest gradients in them.
    fn leading(&self, value: &Fraction) -> Fraction {
        if self.freezing == Freezing::Values {
            return value.clone();
        }
        let marker = self.model.symbols.var(Symbol::Variation);
        let lowest = |poly: &Poly| {
            poly.group(|term| (term.exponent(marker), *term)).into_values().next().unwrap_or(Poly::ZERO)
        };
        Fraction::new(&lowest(value.num()), &lowest(&value.den())).unwrap_or_else(|| value.clone())
    }

    fn omit(&mut self, item: &Item, part: Fraction) {
        if !part.is_zero() {
            self.omitted.insert(item.index, part);
        }
    }

    pub fn record(&mut self, item: &Item, value: &Fraction) {
        self.values[item.index] = Some(value.clone());
    }

    pub fn record_branch(&mut self, item: &Item, holds: bool) {
        self.taken.insert(item.index, item.args[if holds { 1 } else { 2 }]);
    }

    /// Whether a function of the coordinates was changed, so that no real setting has the frozen values.
    pub fn has_frozen_coordinates(&self) -> bool {
        !self.omitted.is_empty()
    }

    /// `value`, which was found from the frozen `tape`, with the condition that this lost nothing that matters.
    pub fn finish<T>(mut self, tape: &Tape, value: T) -> Provided<T> {
        let is_offset = |read: &Item| {
            !read.has_field && read.value.shift != [0; 4] && self.model.coordinate(&read.op).is_none()
        };
        if self.omitted.is_empty() && !tape.varying().any(is_offset) {
            return Provided::exact(value);
        }
        for (&place, &taken) in &self.taken {
            self.values[place] = self.values[taken].clone();
        }
        let trace = Trace {
            tape: tape.clone(),
            freezing: self.freezing,
            values: self.values,
            taken: self.taken,
            omitted: self.omitted,
            expanded: self.expanded,
        };
        Provided::new(value, vec![Condition::SlowVariation(Rc::new(trace))])
    }
}

type Span = [Option<[i32; 2]>; 4];

fn joined(a: Span, b: Span) -> Span {
    std::array::from_fn(|axis| match (a[axis], b[axis]) {
        (Some(a), Some(b)) => Some([a[0].min(b[0]), a[1].max(b[1])]),
        (a, b) => a.or(b),
    })
}

fn spans(model: &Model, tape: &Tape) -> Vec<Span> {
    let mut spans: Vec<Span> = Vec::new();
    for item in &tape.items {
        let mut span = item.args.iter().map(|&arg| spans[arg]).fold([None; 4], joined);
        if let Some(axis) = model.coordinate(&item.op) {
            span[axis] = Some([item.value.shift[axis]; 2]);
        }
        spans.push(span);
    }
    spans
}

/// `value`, moved so that the middle of `span` is in the cell. Its atoms, which are frozen already, stay.
fn centred(model: &Model, mut value: Fraction, span: Span) -> Fraction {
    for (axis, ends) in span.into_iter().enumerate() {
        if let Some([lo, hi]) = ends
            && let Some(coordinate) = model.coordinate_var(axis)
        {
            let distance = Fraction::var(Symbols::step(axis)).scale(&Rational::new((lo + hi).into(), 4));
            value = value.substitute(coordinate, &(Fraction::var(coordinate) - distance)).unwrap_or(value);
        }
    }
    value
}
