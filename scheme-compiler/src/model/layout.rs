//! From true offsets to the model's: whole cells and levels, counted from what the solver holds.
//!
//! A staggered scheme then looks like any other. A solve that is read at two times is two unknowns, each
//! at the new level.

use super::lower::{Unknown, field_site};
use super::step::{NEW, Relation};
use super::{Graph, Op, Shift, Tape, Value};
use crate::{Diagnostic, Place, limits, syntax};
use std::array::from_fn;

pub struct Layout<'a> {
    /// Of the fields and the states.
    sites: Vec<Shift>,
    unknowns: &'a [Unknown],
    /// Each solve that is needed: its place among `unknowns`, and its time.
    solves: Vec<(usize, i32)>,
}

impl<'a> Layout<'a> {
    pub fn new(scheme: &syntax::Scheme, unknowns: &'a [Unknown]) -> Layout<'a> {
        Layout { sites: scheme.stored().map(field_site).collect(), unknowns, solves: Vec::new() }
    }

    pub fn is_staggered(&self) -> bool {
        self.sites.iter().any(|site| *site != [0; 4])
    }

    /// `value`, in the model's offsets. An error stands at `place`.
    pub fn convert(&mut self, graph: &mut Graph, value: Value, place: Place) -> Result<Value, Diagnostic> {
        if self.unknowns.is_empty() && !self.is_staggered() {
            return Ok(value);
        }
        let past = |what: String| Diagnostic::new(place, format!("this passes the limit of {what}"));
        let tape = Tape::new(graph, &[value]);
        let tape =
            tape.ok_or_else(|| past(format!("{} unrolled operations", limits::UNROLLED_OPERATIONS)))?;
        let mut images: Vec<Value> = Vec::new();
        for item in &tape.items {
            let image = match item.op {
                Op::Field(field) => self.read(graph, field, item.value.shift),
                _ if !item.has_field => item.value,
                _ => graph.make(item.op.clone(), &Vec::from_iter(item.args.iter().map(|&arg| images[arg]))),
            };
            graph.inherit_label(item.value, image);
            images.push(image);
        }
        if self.solves.len() > limits::SOLVES {
            return Err(past(format!("{} solves in a step", limits::SOLVES)));
        }
        Ok(images[tape.roots[0]])
    }

    fn read(&mut self, graph: &mut Graph, field: usize, shift: Shift) -> Value {
        let (field, site) = match field.checked_sub(self.sites.len()) {
            None => (field, self.sites[field]),
            Some(unknown) => {
                let solve = (unknown, shift[0]);
                if !self.solves.contains(&solve) {
                    self.solves.push(solve);
                }
                let place = self.solves.iter().take_while(|&&other| other != solve).count();
                (self.sites.len() + place, self.site(solve))
            }
        };
        let leaf = graph.leaf(Op::Field(field));
        graph.shifted(leaf, from_fn(|axis| shift[axis] - site[axis]))
    }

    fn site(&self, (unknown, time): (usize, i32)) -> Shift {
        from_fn(|axis| if axis == 0 { time - NEW } else { self.unknowns[unknown].site[axis] })
    }

    /// The equation of each solve that has been read, and of those that they read. `None` if one had an error.
    pub fn solves(&mut self, graph: &mut Graph) -> Result<Vec<Relation>, Option<Diagnostic>> {
        let mut relations = Vec::new();
        while let Some(&(unknown, time)) = self.solves.get(relations.len()) {
            let Unknown { place, site: [_, x, y, z], equation, .. } = self.unknowns[unknown];
            let residual = graph.shifted(equation.ok_or(None)?, [time, x, y, z]);
            let residual = self.convert(graph, residual, place)?;
            relations.push(Relation { left: residual, residual, keyword: place, place, is_solve: true });
        }
        Ok(relations)
    }

    pub fn sites(&self) -> Vec<Shift> {
        self.sites.iter().copied().chain(self.solves.iter().map(|&solve| self.site(solve))).collect()
    }

    /// A name for each unknown. The uses of one `solve` are numbered as they are written.
    pub fn names(&self, scheme: &syntax::Scheme) -> Vec<String> {
        let mut names: Vec<String> = scheme.stored().map(|field| field.name.text.clone()).collect();
        let given: Vec<&String> = self.solves.iter().map(|solve| &self.unknowns[solve.0].name).collect();
        for (k, &name) in given.iter().enumerate() {
            let uses = || self.solves.iter().zip(&given).filter(|(_, other)| **other == name);
            let mut own = name.clone();
            if uses().count() > 1 {
                own += &format!("_{}", uses().filter(|(solve, _)| **solve <= self.solves[k]).count());
                let is_declared = |own: &String| {
                    let definitions = scheme.definitions.iter().map(|definition| &definition.name);
                    definitions
                        .chain(scheme.params.iter().map(|param| &param.name))
                        .any(|name| name.text == *own)
                };
                while names.contains(&own) || is_declared(&own) {
                    own.push('_');
                }
            }
            names.push(own);
        }
        names
    }
}
