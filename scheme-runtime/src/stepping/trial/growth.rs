//! Power iteration: noise is stepped until the fastest mode stands out, or is seen not to grow.

use super::{CHUNK, Trial, UNIT, size};
use crate::stepper::Stepper;
use crate::storage::Index;

/// The factor over half a trial that counts as growth. A neutral mode may grow as the square of the time.
const GROWTH: f64 = 8.0;

/// A disturbance that grows.
#[derive(Clone, Copy)]
pub struct Growth {
    /// The logarithm of its factor in a step. It is infinite if a single step is not finite.
    pub rate: f64,
    /// Where it is largest.
    pub cell: Index,
}

fn mix(bits: u64, part: isize) -> u64 {
    let bits = (bits ^ part as u64).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (bits ^ bits >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9)
}

/// Fills a row with values within `UNIT` of `mean`, which depend on nothing but their cells and their array.
fn noise([i, j, first]: Index, array: usize, row: &mut [f64], mean: f64) {
    let key = mix(mix(mix(0, array as isize), i), j);
    for (k, value) in (first..).zip(row) {
        *value = mean + mix(key, k) as i64 as f64 * (UNIT / i64::MAX as f64);
    }
}

impl Trial<'_> {
    /// Whether noise grows faster than by the factor `1 + rate * dt` in a step.
    ///
    /// Its rise over the second half of a trial of `steps` steps is compared with that of one twice as long, and
    /// so on. That of an exponential doubles each time, and that of a power of the time stays the same.
    pub fn growth(&mut self, dt: f64, steps: usize, rate: f64) -> Option<Growth> {
        // A wall that gains feeds a smooth mode, of which noise has little.
        let mean = if self.has_gaining_wall() { UNIT } else { 0.0 };
        self.seed(|first, array, row| noise(first, array, row, mean));
        self.run(dt, 1)?;
        if self.largest(size).is_infinite() {
            return Some(self.grown(f64::INFINITY));
        }
        let (allowed, mut removed) = (CHUNK as f64 * (rate * dt).ln_1p(), 0.0);
        let (mut length, mut last_rise) = (steps, 0.0);
        self.sizes.clear();
        loop {
            self.run(dt, CHUNK)?;
            let largest = self.largest(size);
            removed += allowed;
            self.sizes.push((largest / UNIT).ln().min(700.0) - removed);
            let chunks = self.sizes.len();
            let [first, middle, last] = [0, (chunks - 1) / 2, chunks - 1].map(|k| self.sizes[k]);
            if largest.is_infinite() || last > first + 20.0 {
                let rise = if chunks == 1 { last } else { last - middle };
                return Some(self.grown(rise / (CHUNK * (chunks / 2).max(1)) as f64));
            }
            if largest < 1e-30 * UNIT || last < first - 60.0 {
                return None;
            }
            if chunks * CHUNK == length {
                let rise = self.peak(3) - self.peak(1);
                if rise.min(last_rise) >= GROWTH.ln() {
                    return Some(self.grown(2.0 * rise / length as f64));
                }
                let is_suspect = rise > 0.1f64.max(1.5 * last_rise) && length < self.patience * steps;
                if rise < GROWTH.ln() && !is_suspect {
                    return None;
                }
                (length, last_rise) = (2 * length, rise);
            }
            if largest > 1e30 * UNIT {
                let values = self.stepper.levels.current.iter_mut().flat_map(|level| level.iter_mut());
                values.for_each(|value| *value /= 1e30);
                removed -= 1e30f64.ln();
            }
        }
    }

    /// The largest size in one quarter of the trial so far.
    fn peak(&self, quarter: usize) -> f64 {
        let chunks = self.sizes.len() / 4;
        self.sizes[quarter * chunks..][..chunks].iter().copied().fold(f64::MIN, f64::max)
    }

    fn grown(&self, rate: f64) -> Growth {
        Growth { rate, cell: self.cell_of_largest(size) }
    }

    /// Whether the equation itself may grow as the last disturbance did, with steps of `dt`.
    ///
    /// By the maximum principle, a solution grows no faster than a constant does in some cell, as where a flow
    /// converges. A wall that gains is no part of the equation, and nor is a mode that changes sign at each step.
    pub fn is_own(&mut self, growth: Growth, dt: f64) -> bool {
        if self.has_gaining_wall() || self.alternates() {
            return false;
        }
        self.seed(|_, _, row| row.fill(UNIT));
        self.run(dt, 1);
        let Stepper { domain, walls, team, .. } = &self.stepper;
        let (mut inner, fields) = (domain.owned, domain.spec.fields.len());
        for ([axis, _], _) in walls.each() {
            let (reach, cells) = (walls.reach[axis] as isize, domain.axes[axis].cells as isize);
            inner = inner.with(axis, inner.lo[axis].max(reach), inner.hi[axis].min(cells - reach));
        }
        let grows = |cell: Index, field: usize| {
            let change =
                self.stepper.levels.current[0][field * domain.pitch + domain.frame.place(cell)] / UNIT - 1.0;
            // Which signs of a system's fields grow is not known.
            2.0 * (if fields > 1 { change.abs() } else { change }) > growth.rate
        };
        team.any(inner.each().any(|cell| (0..fields).any(|field| grows(cell, field))))
    }

    /// Whether the disturbance is far from that of the level before.
    fn alternates(&self) -> bool {
        let (Stepper { domain, levels, team, .. }, largest) = (&self.stepper, self.largest(size));
        let differs = |field: usize| {
            let [new, old] = [0, 1].map(|back| &levels.current[back][domain.field(field)]);
            new.iter().zip(old).any(|(new, old)| (new - old).abs() > largest / 2.0)
        };
        team.any(domain.spec.levels > 1 && (0..domain.spec.fields.len()).any(differs))
    }
}
