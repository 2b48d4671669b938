//! The residuals of one system over the grid, patch by patch on each thread.

use super::Given;
use crate::kernel::Recipe;
use crate::storage::{Block, Domain, Frame};
use crate::walls::{Edge, Inputs, Patch, Scratch, Walls};
use rayon::prelude::*;

pub struct Residuals {
    edge: Edge,
    slabs: Vec<Slab>,
    unknowns: usize,
    /// The places of the values that a wall sets. They have no equation.
    pub fixed: Vec<usize>,
}

/// One thread's share of the first axis.
struct Slab {
    block: Block,
    patches: Vec<Patch>,
    scratch: Scratch,
}

impl Residuals {
    pub fn new(domain: &Domain, walls: &Walls, recipe: &'static Recipe, threads: usize) -> Residuals {
        let edge = Edge::new(domain, walls, recipe).expect("a system has an edge");
        let slab = |k: usize| {
            let block = domain.owned.share(domain.major, k, threads, 1);
            Slab { block, patches: edge.patches(domain, walls, block), scratch: Scratch::default() }
        };
        let slabs = (0..threads).map(slab).collect();
        let (mut fixed, system) = (Vec::new(), recipe.system.as_ref().expect("a system's recipe"));
        for (k, &unknown) in system.unknowns.iter().enumerate() {
            let solve = system.solves.iter().find(|solve| solve.unknown == unknown);
            let field = solve.map_or(Some(unknown), |solve| solve.stands_for.map(|[field, _]| field));
            let pinned = walls
                .each()
                .filter(|(_, closure)| closure.pins && field.is_some_and(|field| closure.fields.has(field)));
            let layers = pinned.map(|([axis, _], closure)| domain.owned.layer(axis, closure.end));
            let ghosts = (0..3).map(|axis| {
                domain.owned.with(axis, domain.owned.lo[axis], domain.values_of(unknown).lo[axis])
            });
            let cells = layers.chain(ghosts).flat_map(Block::each);
            fixed
                .extend(cells.map(|cell| {
                    (domain.frame.place(cell) - domain.frame.origin) * system.unknowns.len() + k
                }));
        }
        Residuals { edge, slabs, unknowns: system.unknowns.len(), fixed }
    }

    pub fn prepare(&mut self, domain: &Domain, parameters: &[f64], dt: f64) {
        self.edge.prepare(domain, parameters, dt);
    }

    /// Writes the residuals that the values `new` leave.
    pub fn evaluate(&mut self, given: &Given, new: &[f64], out: &mut [f64]) {
        let Given { domain, walls, coefficients, levels, clock, simd, .. } = *given;
        let (inputs, unknowns) = (
            &Inputs { domain, walls, edge: &self.edge, coefficients, levels, new, clock, simd },
            self.unknowns,
        );
        if let [slab] = &mut self.slabs[..] {
            slab.evaluate(inputs, unknowns, out);
        } else {
            let mut rest = &mut *out;
            let parts = self
                .slabs
                .iter_mut()
                .filter_map(|slab| Some((rest.split_off_mut(..unknowns * slab.block.cells())?, slab)));
            Vec::from_iter(parts)
                .into_par_iter()
                .for_each(|(out, slab)| slab.evaluate(inputs, unknowns, out));
        }
        self.fixed.iter().for_each(|&place| out[place] = 0.0);
    }
}

impl Slab {
    fn evaluate(&mut self, inputs: &Inputs, unknowns: usize, out: &mut [f64]) {
        let frame = Frame { first: self.block.lo, origin: 0, ..inputs.domain.frame };
        for patch in &self.patches {
            patch.load(inputs, &mut self.scratch);
            patch.run(inputs, &mut self.scratch);
            for k in 0..unknowns {
                let values = patch.result(inputs, &self.scratch, k);
                for first in patch.core.lines(2) {
                    let (row, out) = (
                        &values[patch.frame.place(first)..][..patch.core.shape()[2]],
                        &mut out[frame.place(first) * unknowns + k..],
                    );
                    match unknowns {
                        1 => out[..row.len()].copy_from_slice(row),
                        _ => out.iter_mut().step_by(unknowns).zip(row).for_each(|(out, value)| *out = *value),
                    }
                }
            }
        }
    }
}
