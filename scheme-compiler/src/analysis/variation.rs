//! Bounds what freezing the coefficients has left out of a step.
//!
//! A smooth coefficient changes across a stencil by the cell's size times its own. Each operation passes such errors
//! on by the chain rule, to its value and to its derivatives by the fields. The frozen values are exact, so a
//! difference that freezing made zero is seen to be all error, however it was written.

use super::freezing::{Freezing, Trace};
use super::size::{Refinement, Size};
use crate::model::{Item, Model, NEW, Op, Source};
use scheme_algebra::{Fraction, work};
use std::collections::{BTreeMap, BTreeSet};

/// How the functions vary.
pub struct Variation<'a> {
    pub model: &'a Model,
    pub refinement: Refinement<'a>,
    /// Those that an equation of the case holds constant.
    pub constant: &'a BTreeSet<Source>,
    /// Those whose differences a number of the region holds, so that they do not shrink with the cells.
    pub measured: &'a BTreeSet<Source>,
}

/// A frozen quantity, and by how much the true one may differ from it.
#[derive(Clone)]
pub struct Estimate {
    pub size: Size,
    pub error: Size,
}

/// A value, and its derivatives by each field that it depends on.
#[derive(Clone)]
pub struct Bounds {
    pub value: Estimate,
    pub slopes: BTreeMap<usize, Estimate>,
}

impl Estimate {
    const ZERO: Estimate = Estimate { size: Size::Zero, error: Size::Zero };
    const ONE: Estimate = Estimate { size: Size::ONE, error: Size::Zero };

    fn plus(&self, other: &Estimate) -> Estimate {
        Estimate { size: self.size.plus(&other.size), error: self.error.plus(&other.error) }
    }

    fn times(&self, other: &Estimate) -> Estimate {
        let error = self.error.times(&other.size.plus(&other.error)).plus(&self.size.times(&other.error));
        Estimate { size: self.size.times(&other.size), error }
    }

    /// The error as a share of the size, if that is small.
    fn relative_error(&self) -> Size {
        if self.error.is_below(&self.size) { self.error.over(&self.size) } else { Size::Unknown }
    }

    /// A quantity of this size, which has that share of error.
    fn with_share(size: Size, share: &Size) -> Estimate {
        Estimate { error: size.times(share), size }
    }

    fn power(&self, exponent: i32) -> Estimate {
        if exponent < 0 {
            return Estimate::with_share(self.size.power(exponent, 1), &self.relative_error());
        }
        (0..exponent).fold(Estimate::ONE, |product, _| product.times(self))
    }
}

impl Variation<'_> {
    /// The bounds of each root of the trace.
    pub fn roots(&self, trace: &Trace) -> Vec<Bounds> {
        let mut sizes = Sizes { refinement: self.refinement, known: BTreeMap::new() };
        let mut new_errors = vec![Size::Zero; self.model.fields.len()];
        // Each new value has the error of its own equation, which later equations may multiply.
        for _ in 0..=new_errors.len() {
            let roots = self.pass(trace, &mut sizes, &new_errors);
            if trace.tape.is_linear_in_fields() || roots.len() != new_errors.len() {
                return roots;
            }
            let errors = Vec::from_iter(roots.iter().enumerate().map(|(field, root)| {
                root.value.error.over(root.slopes.get(&field).map_or(&Size::ONE, |slope| &slope.size))
            }));
            if errors.iter().zip(&new_errors).all(|(now, before)| now.order() >= before.order()) {
                return roots;
            }
            new_errors = errors;
        }
        self.pass(trace, &mut sizes, &vec![Size::Unknown; new_errors.len()])
    }

    fn pass(&self, trace: &Trace, sizes: &mut Sizes, new_errors: &[Size]) -> Vec<Bounds> {
        let mut all: Vec<Bounds> = Vec::new();
        for (item, value) in trace.tape.items.iter().zip(&trace.values) {
            work::charge(1);
            let Some(value) = value else {
                all.push(Bounds { value: Estimate::ZERO, slopes: BTreeMap::new() });
                continue;
            };
            let size = sizes.of(item, value);
            all.push(match item.op {
                Op::Field(field) => {
                    let error =
                        if item.value.shift[0] == NEW { new_errors[field].clone() } else { Size::Zero };
                    Bounds { value: Estimate { size, error }, slopes: [(field, Estimate::ONE)].into() }
                }
                _ if item.args.is_empty() => {
                    let error = self.error_of_read(item, &size, trace.freezing);
                    Bounds { value: Estimate { size, error }, slopes: BTreeMap::new() }
                }
                Op::If(_) | Op::Min | Op::Max | Op::Abs => self.switch(trace, item, size, &all),
                _ => self.smooth(trace, item, size, &all),
            });
        }
        trace.tape.roots.iter().map(|&root| all[root].clone()).collect()
    }

    fn error_of_read(&self, item: &Item, size: &Size, freezing: Freezing) -> Size {
        let Some(source) = self.model.source(&item.op) else { return Size::Zero };
        if source.coordinate.is_some() || self.constant.contains(&source) {
            return Size::Zero;
        }
        let axes = Vec::from_iter((0..4).filter(|&axis| item.value.shift[axis] != 0));
        let distance = axes.iter().fold(Size::Zero, |sum, &axis| sum.plus(&self.refinement.step(axis)));
        match freezing {
            Freezing::Values if self.measured.contains(&source) && !axes.is_empty() => Size::Unknown,
            Freezing::Values => size.times(&distance),
            Freezing::Gradients => {
                let slope = |axis: &usize| Fraction::var(self.model.symbols.slope(&source, *axis));
                let slopes = axes.iter().map(|axis| self.refinement.size(&slope(axis)));
                slopes.fold(Size::Zero, |sum, slope| sum.plus(&slope)).times(&distance).times(&distance)
            }
        }
    }

    fn omitted(&self, trace: &Trace, item: &Item) -> Size {
        trace.omitted.get(&item.index).map_or(Size::Zero, |part| self.refinement.size(part))
    }

    fn switch(&self, trace: &Trace, item: &Item, size: Size, all: &[Bounds]) -> Bounds {
        let is_choice = matches!(item.op, Op::If(_));
        let (tested, sides) =
            if is_choice { item.args.split_at(1) } else { (&item.args[..], &item.args[..]) };
        let error =
            tested.iter().fold(self.omitted(trace, item), |sum, &arg| sum.plus(&all[arg].value.error));
        let value = |place: usize| trace.values[place].clone().unwrap_or(Fraction::ZERO);
        let test = match tested {
            _ if error.is_zero() => Size::ONE,
            &[a, b] => self.refinement.size(&(value(a) - value(b))),
            _ => all[tested[0]].value.size.clone(),
        };
        let is_certain = error.is_below(&test);
        let taken = trace.taken.get(&item.index);
        let mut sides = Vec::from(taken.map_or(sides, std::slice::from_ref));
        if is_certain && sides.len() > 1 {
            sides.retain(|&side| trace.values[side] == trace.values[item.index]);
        }
        let mut bounds = chain(size, Vec::from_iter(sides.iter().map(|&side| (&all[side], Estimate::ONE))));
        let lost = match taken {
            _ if is_certain => return bounds,
            // The true test may take the branch that was not evaluated.
            Some(_) => Size::Unknown,
            None => self.omitted(trace, item),
        };
        bounds.value.error = bounds.value.error.plus(&lost);
        if taken.is_some() && item.has_field {
            let unknown = Estimate { size: Size::ONE, error: Size::Unknown };
            bounds.slopes = (0..self.model.fields.len()).map(|field| (field, unknown.clone())).collect();
        } else if !test.is_zero() {
            // Either side may give the derivative. At a tie the linearisation has shown that this does not matter.
            for slope in bounds.slopes.values_mut() {
                slope.error = slope.error.plus(&slope.size);
            }
        }
        bounds
    }

    fn smooth(&self, trace: &Trace, item: &Item, size: Size, all: &[Bounds]) -> Bounds {
        let args = Vec::from_iter(item.args.iter().map(|&arg| &all[arg]));
        let parts = match (&item.op, &args[..]) {
            (Op::Mul, &[a, b]) => vec![(a, b.value.clone()), (b, a.value.clone())],
            (Op::Div, &[a, b]) => vec![(a, b.value.power(-1)), (b, a.value.times(&b.value.power(-2)))],
            (Op::Pow(exponent), &[a]) => vec![(a, a.value.power(exponent - 1))],
            (Op::Add | Op::Sub | Op::Neg, _) => args.iter().map(|&arg| (arg, Estimate::ONE)).collect(),
            _ => return self.function(trace, item, size, &args),
        };
        chain(size, parts)
    }

    /// A root, a real power or a transcendental function.
    fn function(&self, trace: &Trace, item: &Item, size: Size, args: &[&Bounds]) -> Bounds {
        let omitted = self.omitted(trace, item);
        let mut argument = args[0].clone();
        argument.value.error = argument.value.error.plus(&omitted);
        // The function changes by its own size when its argument changes by `scale`.
        let scale = match item.op {
            Op::Sqrt | Op::Ln | Op::Power => argument.value.size.clone(),
            _ => Size::ONE,
        };
        let own = if size.is_zero() || item.op == Op::Ln { Size::ONE } else { size.clone() };
        let mut share =
            Estimate { size: scale.clone(), error: argument.value.error.clone() }.relative_error();
        if let [_, exponent] = args {
            share = share
                .plus(&Estimate { size: Size::ONE, error: exponent.value.error.clone() }.relative_error());
        }
        let derivative = if scale.is_zero() { own.clone() } else { own.over(&scale) };
        let mut parts = vec![(&argument, Estimate::with_share(derivative, &share))];
        parts.extend(args[1..].iter().map(|&exponent| (exponent, Estimate::with_share(own.clone(), &share))));
        let mut bounds = chain(size, parts);
        if trace.expanded.contains(&item.index) && share != Size::Unknown {
            let unexpanded = args[0].value.error.over(&scale);
            bounds.value.error = own.times(&unexpanded.plus(&share.times(&share)));
        }
        bounds
    }
}

/// The chain rule, from each argument with the partial derivative by it.
fn chain(size: Size, parts: Vec<(&Bounds, Estimate)>) -> Bounds {
    let mut bounds = Bounds { value: Estimate { size, error: Size::Zero }, slopes: BTreeMap::new() };
    for (argument, partial) in parts {
        let error = argument.value.error.times(&partial.size.plus(&partial.error));
        bounds.value.error = bounds.value.error.plus(&error);
        for (&field, slope) in &argument.slopes {
            let total = bounds.slopes.entry(field).or_insert(Estimate::ZERO);
            *total = total.plus(&slope.times(&partial));
        }
    }
    bounds
}

/// The sizes of the frozen values. The copies of a node in other cells mostly have the same value.
struct Sizes<'a> {
    refinement: Refinement<'a>,
    known: BTreeMap<usize, (Fraction, Size)>,
}

impl Sizes<'_> {
    fn of(&mut self, item: &Item, value: &Fraction) -> Size {
        if let Some((known, size)) = self.known.get(&item.value.node)
            && known == value
        {
            return size.clone();
        }
        let size = self.refinement.size(value);
        self.known.insert(item.value.node, (value.clone(), size.clone()));
        size
    }
}
