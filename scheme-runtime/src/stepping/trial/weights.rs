//! The actual weights of each cell. Cells are coloured so that no stencil has two of one colour. A step from
//! the cells of one colour then shows one weight in every cell.

use super::{Trial, UNIT, size};
use crate::stepper::Stepper;
use crate::storage::{Block, Colouring, Index};
use std::array::from_fn;

/// The cells of one colour in one field at one level.
#[derive(Clone, Copy)]
pub struct Probe {
    colourings: [Colouring; 3],
    colour: Index,
    array: usize,
}

pub fn probes(stepper: &Stepper) -> Vec<Probe> {
    let (domain, reach) = (&stepper.domain, stepper.walls.reach);
    let colourings: [Colouring; 3] = from_fn(|axis| Colouring::new(&domain.axes[axis], reach[axis]));
    let colours = Block { lo: [0; 3], hi: colourings.map(|colouring| colouring.count) };
    let arrays = 0..domain.spec.levels * domain.spec.fields.len();
    colours
        .each()
        .flat_map(|colour| arrays.clone().map(move |array| Probe { colourings, colour, array }))
        .collect()
}

impl Trial<'_> {
    fn weigh(&mut self, dt: f64, probe: Probe) -> Option<()> {
        let Probe { colourings, colour, array: probed } = probe;
        self.seed(|first, array, row| {
            row.fill(0.0);
            if array == probed && (0..2).all(|axis| colourings[axis].of(first[axis]) == colour[axis]) {
                colourings[2].cells(colour[2], first[2], row.len()).for_each(|k| row[k] = UNIT);
            }
        });
        self.run(dt, 1)
    }

    /// Whether the sizes of each cell's weights are seen to add up to at most `bound`. They are not looked at
    /// where that takes about as long as a trial, or where each new value depends on every old one.
    pub fn is_bounded_by(&mut self, dt: f64, bound: f64) -> bool {
        let spec = self.stepper.domain.spec;
        if spec.is_implicit() || 3 * self.probes.len() > self.steps {
            return false;
        }
        self.sums.clear();
        self.sums.resize(spec.fields.len() * self.stepper.domain.owned.cells(), 0.0);
        (0..self.probes.len()).all(|k| {
            self.weigh(dt, self.probes[k]);
            let (mut is_within, cells) = (true, self.stepper.domain.owned.cells());
            for (field, sums) in self.sums.chunks_mut(cells).enumerate() {
                for (sum, weight) in sums.iter_mut().zip(self.stepper.field(field)) {
                    *sum += weight.abs();
                    is_within &= *sum <= (bound + 1e-13) * UNIT;
                }
            }
            !self.stepper.team.any(!is_within)
        })
    }

    /// A cell with a negative weight, if there is one.
    pub fn negative_weight(&mut self, dt: f64) -> Option<Index> {
        let deficit = |value: f64| if value < 0.0 { size(value) } else { 0 };
        for k in 0..self.probes.len() {
            self.weigh(dt, self.probes[k])?;
            if self.largest(deficit) > 1e-10 * UNIT {
                return Some(self.cell_of_largest(deficit));
            }
        }
        None
    }
}
