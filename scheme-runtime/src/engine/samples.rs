//! The values of the function parameters. Each is found once for each site and time, on the calling
//! thread, and kept for as long as a step may read it.

use super::domain::Domain;
use super::frame::{Block, Buffer, Frame, Index, LINE};
use crate::kernel::{Input, Sample};
use std::array::from_fn;

/// Writes the values of one function along a line.
pub type Functions<'f> = &'f dyn Fn(usize, &Line, &mut [f64]);

/// Evenly spaced points along the last axis.
pub struct Line {
    /// `[t, x, y, z]` of every point, but for the coordinate `axis`.
    point: [f64; 4],
    axis: usize,
    start: f64,
    spacing: f64,
    /// The first point, in cells from the start.
    first: f64,
}

impl Line {
    /// Writes `function` of each point.
    #[inline(always)]
    pub fn fill(&self, out: &mut [f64], function: impl Fn([f64; 4]) -> f64) {
        for (chunk, values) in out.chunks_mut(1 << 16).enumerate() {
            let first = self.first + (chunk << 16) as f64;
            for (k, value) in (0i32..1 << 16).zip(values) {
                let along = self.start + (first + f64::from(k)) * self.spacing;
                *value = function(from_fn(|axis| if axis == self.axis { along } else { self.point[axis] }));
            }
        }
    }
}

/// One stored array. Slots of one function and stagger are interchangeable.
struct Slot {
    values: Buffer,
    time: Option<f64>,
}

pub struct Samples {
    /// The cells that are stored: the owned ones, and all that a tile may read beyond them.
    block: Block,
    pub frame: Frame,
    slots: Vec<Slot>,
    /// The slot of each sample.
    current: Vec<usize>,
    wanted: Vec<Option<f64>>,
}

impl Samples {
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
        if !major.is_periodic() {
            block = block.with(
                domain.major,
                block.lo[domain.major].max(-reach),
                block.hi[domain.major].min(major.cells as isize + reach),
            );
        }
        block
    }

    pub fn new(domain: &Domain) -> Samples {
        let (block, count) = (Samples::block(domain), domain.spec.samples.len());
        let slack = (2 * domain.spec.reach[2] + 2 * LINE).next_multiple_of(LINE);
        let frame = Frame::new(
            block,
            block.shape()[2],
            slack + (block.lo[2] - domain.owned.lo[2]).rem_euclid(LINE as isize) as usize,
        );
        let slots = (0..count)
            .map(|k| Slot { values: Buffer::new(block.cells() + 2 * slack + LINE, k + 2), time: None });
        Samples {
            block,
            frame,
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
            evaluate(
                domain,
                functions,
                sample,
                time,
                self.block,
                &self.frame,
                &mut self.slots[oldest].values,
            );
        }
    }
}

/// Calls the function at each distinct site of `block`, and copies to the sites that repeat one.
fn evaluate(
    domain: &Domain,
    functions: Functions,
    sample: &Sample,
    time: f64,
    block: Block,
    frame: &Frame,
    values: &mut [f64],
) {
    let varies = domain.spec.functions[sample.function].axes;
    let period = |axis: usize| match (varies[axis], domain.axes[axis].is_periodic()) {
        (false, _) => 1,
        (true, true) => domain.axes[axis].cells.min(block.shape()[axis]),
        (true, false) => block.shape()[axis],
    };
    let distinct = Block { hi: from_fn(|axis| block.lo[axis] + period(axis) as isize), ..block };
    let last = &domain.axes[2];
    for [i, j, mut k] in distinct.lines(2) {
        let mut point = [time, 0.0, 0.0, 0.0];
        for axis in domain.major..2 {
            point[1 + axis - domain.major] = domain.axes[axis].position([i, j][axis], sample.faces[axis]);
        }
        while k < distinct.hi[2] {
            let (count, cells) = (k + isize::from(sample.faces[2]), last.cells as isize);
            let count = if last.is_periodic() { count.rem_euclid(cells) } else { count };
            let mut line = Line {
                point,
                axis: 3 - domain.major,
                start: last.ends[0],
                spacing: last.spacing(),
                first: count as f64,
            };
            line.first += if sample.faces[2] { 0.0 } else { 0.5 };
            // A line ends where the axis wraps. The face on the far wall is exactly there.
            if count >= cells && sample.faces[2] {
                (line.start, line.first) = (last.ends[1], (count - cells) as f64);
            }
            let length = (if count < cells { cells - count } else { isize::MAX }).min(distinct.hi[2] - k);
            functions(sample.function, &line, &mut values[frame.place([i, j, k])..][..length as usize]);
            k += length;
        }
    }
    for axis in (0..3).rev() {
        let outer = (0..axis)
            .fold(block, |outer, before| outer.with(before, distinct.lo[before], distinct.hi[before]));
        let outer =
            (axis + 1..3).fold(outer, |outer, after| outer.with(after, block.lo[after], block.lo[after] + 1));
        let whole = block.shape()[axis] * frame.strides[axis];
        for start in outer.lines(axis).map(|cell| frame.place(cell)) {
            let mut done = period(axis) * frame.strides[axis];
            while done < whole {
                values.copy_within(start..start + done.min(whole - done), start + done);
                done *= 2;
            }
        }
    }
}
