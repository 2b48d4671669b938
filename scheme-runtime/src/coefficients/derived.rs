//! The samples that a kernel makes from the others, once for each set of parameters.

use super::Coefficients;
use crate::kernel::{Array, Derivation, Pass, Tap};
use crate::storage::{Block, Domain, cells};
use std::array::from_fn;

impl Coefficients {
    /// Brings them up to date for steps of a length. The functions must have been sampled.
    #[inline]
    pub fn derive(&mut self, domain: &Domain, parameters: &[f64], dt: f64) {
        for derivation in domain.spec.derivations {
            let step = Some(if derivation.reads_step { dt } else { 0.0 });
            if self.slots[derivation.sample].time != step {
                (derivation.program.weights)(parameters, domain.steps(dt), &mut self.weights);
                self.follow(derivation);
                self.slots[derivation.sample].time = step;
            }
        }
    }

    /// It leaves out the cells that would read beyond the stored ones. No step reads those.
    fn follow(&mut self, Derivation { sample, program, reach, .. }: &Derivation) {
        let block = Block {
            lo: from_fn(|axis| self.block.lo[axis] + reach[axis][0] as isize),
            hi: from_fn(|axis| self.block.hi[axis] - reach[axis][1] as isize),
        };
        let mut values = std::mem::take(&mut self.slots[*sample].values);
        let target = cells(&mut values);
        for plane in block.pieces([1, usize::MAX, usize::MAX]) {
            let inputs = &|tap: &Tap| match tap.array {
                Array::Sample(other) => self.input(other, plane.lo, tap.row),
                Array::Field { .. } => unreachable!("a derivation reads no field"),
            };
            let outputs = &|_| (&target[self.frame.place(plane.lo)..], self.frame.strides[1]);
            let [_, rows, count] = plane.shape();
            (program.run)(&Pass::plain(self.simd, &self.weights, [rows, count], inputs, outputs));
        }
        self.slots[*sample].values = values;
    }
}
