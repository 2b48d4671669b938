//! The values of the function parameters. Each is found once for each site and time, on the calling
//! thread, and kept for as long as a step may read it.

mod evaluate;
mod frozen;

pub use evaluate::Line;
pub use frozen::Frozen;

use crate::kernel::Input;
use crate::storage::{Block, Buffer, Domain, Frame, Index, LINE};
use evaluate::evaluate;
use std::array::from_fn;

/// Writes the values of one function along a line.
pub type Functions<'f> = &'f dyn Fn(usize, &Line, &mut [f64]);

/// One stored array. Slots of one function and stagger are interchangeable.
struct Slot {
    values: Buffer,
    time: Option<f64>,
}

pub struct Coefficients {
    /// The cells that are stored: the owned ones, and all that a tile may read beyond them.
    block: Block,
    pub frame: Frame,
    /// The sides beyond which the values are mirrored.
    mirrors: [[bool; 2]; 3],
    slots: Vec<Slot>,
    /// The slot of each sample.
    current: Vec<usize>,
    wanted: Vec<Option<f64>>,
}

impl Coefficients {
    pub fn block(domain: &Domain) -> Block {
        let pad = |axis: usize| {
            (domain.spec.reach[axis] + if axis == domain.major { domain.halo.unwrap_or(0) } else { 0 })
                as isize
        };
        let mut block = Block {
            lo: from_fn(|axis| domain.owned.lo[axis] - pad(axis)),
            hi: from_fn(|axis| domain.owned.hi[axis] + pad(axis)),
        };
        let (major, reach) = (&domain.axes[domain.major], domain.spec.reach[domain.major] as isize);
        if !major.periodic {
            block = block.with(
                domain.major,
                block.lo[domain.major].max(-reach),
                block.hi[domain.major].min(major.cells as isize + reach),
            );
        }
        block
    }

    pub fn new(domain: &Domain, mirrors: [[bool; 2]; 3]) -> Coefficients {
        let (block, count) = (Coefficients::block(domain), domain.spec.samples.len());
        let slack = (2 * domain.spec.reach[2] + 2 * LINE).next_multiple_of(LINE);
        let frame = Frame::new(
            block,
            block.shape()[2],
            slack + (block.lo[2] - domain.owned.lo[2]).rem_euclid(LINE as isize) as usize,
        );
        let slots = (0..count)
            .map(|k| Slot { values: Buffer::new(block.cells() + 2 * slack + LINE, k + 2), time: None });
        Coefficients {
            block,
            frame,
            mirrors,
            slots: slots.collect(),
            current: (0..count).collect(),
            wanted: vec![None; count],
        }
    }

    pub fn values(&self, sample: usize) -> &[f64] {
        &self.slots[self.current[sample]].values
    }

    #[inline]
    pub fn input(&self, sample: usize, cell: Index) -> Input<'_> {
        Input::new(self.values(sample), self.frame.place(cell))
    }

    /// Brings up to date each sample for which `time` gives the time of its half step.
    pub fn refresh(&mut self, domain: &Domain, functions: Functions, time: impl Fn(isize) -> Option<f64>) {
        let samples = domain.spec.samples;
        for (wanted, sample) in self.wanted.iter_mut().zip(samples) {
            *wanted = if domain.spec.functions[sample.function].timed {
                time(sample.half_steps)
            } else {
                Some(0.0)
            };
        }
        for (k, sample) in samples.iter().enumerate() {
            let Some(time) = self.wanted[k] else { continue };
            let kin = || {
                (0..samples.len()).filter(|&other| {
                    (samples[other].function, samples[other].faces) == (sample.function, sample.faces)
                })
            };
            if let Some(slot) = kin().find(|&slot| self.slots[slot].time == Some(time)) {
                self.current[k] = slot;
                continue;
            }
            let held = |slot: usize| self.slots[slot].time;
            let free = kin()
                .filter(|&slot| held(slot).is_none() || kin().all(|other| self.wanted[other] != held(slot)));
            let oldest = free
                .min_by(|&a, &b| held(a).unwrap_or(f64::MIN).total_cmp(&held(b).unwrap_or(f64::MIN)))
                .unwrap_or(k);
            self.current[k] = oldest;
            self.slots[oldest].time = Some(time);
            let values = &mut self.slots[oldest].values[..];
            evaluate(domain, functions, sample, time, (self.block, self.mirrors), (values, &self.frame));
        }
    }
}
