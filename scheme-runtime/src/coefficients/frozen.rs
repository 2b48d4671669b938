//! A copy of the coefficients at one time, on a grid that is shorter along the axes where they are constant.

use super::Coefficients;
use crate::kernel::with_simd;
use crate::storage::{Domain, Index};
use std::array::from_fn;

pub struct Frozen {
    /// The axes along which the copy has every cell. Along the others it repeats `first`.
    whole: [bool; 3],
    first: Index,
    /// For each sample, the largest size in this process's part of the copy.
    pub sizes: Vec<f64>,
}

impl Frozen {
    pub fn new(original: &Domain, whole: [bool; 3]) -> Frozen {
        Frozen { whole, first: original.owned.lo, sizes: vec![0.0; original.spec.samples.len()] }
    }

    /// The values of the original that a row of the copy has. A single one stands for the whole row.
    fn row<'a>(&self, original: &'a Coefficients, sample: usize, start: Index, length: usize) -> &'a [f64] {
        let cell = from_fn(|axis| if self.whole[axis] { start[axis] } else { self.first[axis] });
        &original.values(sample)[original.frame.place(cell)..][..if self.whole[2] { length } else { 1 }]
    }

    pub fn copy(&mut self, original: &Coefficients, copy: &mut Coefficients) {
        let length = copy.block.shape()[2];
        // Its derived samples are made again.
        copy.forget();
        for sample in 0..copy.slots.len() {
            let mut size = 0.0f64;
            for start in copy.block.lines(2) {
                let source = self.row(original, sample, start, length);
                let target = &mut copy.slots[sample].values[copy.frame.place(start)..][..length];
                match *source {
                    [value] => target.fill(value),
                    _ => target.copy_from_slice(source),
                }
                size = source
                    .iter()
                    .filter(|value| value.is_finite())
                    .fold(size, |size, value| size.max(value.abs()));
            }
            self.sizes[sample] = size;
        }
    }

    /// Whether a factor has changed by more than `share`. Where the step divides by a function, a small value can matter
    /// as much as a large one. Otherwise a change counts against the largest value.
    pub fn has_drifted(
        &self,
        domain: &Domain,
        original: &Coefficients,
        copy: &Coefficients,
        share: f64,
    ) -> bool {
        let (spec, length) = (domain.spec, copy.block.shape()[2]);
        let divides = spec.divides_by_function();
        spec.samples.iter().enumerate().any(|(k, sample)| {
            let (function, floor) =
                (&spec.functions[sample.function], if divides { 0.0 } else { self.sizes[k] });
            let differs = |start: Index| {
                let pairs = self
                    .row(original, k, start, length)
                    .iter()
                    .zip(&copy.values(k)[copy.frame.place(start)..]);
                with_simd!(original.simd, _token => {
                    let (share, least, mut found) = (share, share * floor, 0);
                    for (new, old) in pairs {
                        let change = (new - old).abs();
                        found |= u64::from((change > least) & (change > share * old.abs()));
                    }
                    found != 0
                })
            };
            function.timed && function.is_factor() && copy.block.lines(2).any(differs)
        })
    }
}
