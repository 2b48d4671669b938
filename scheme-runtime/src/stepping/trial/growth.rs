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
    /// Whether noise grows faster than by the factor `1 + rate * dt` in a step. It must do so over the second
    /// half of `steps` steps, and again over as many more, so that what only grows for a while does not count.
    pub fn growth(&mut self, dt: f64, steps: usize, rate: f64) -> Option<Growth> {
        // A wall that gains feeds a smooth mode, of which noise has little.
        let mean = if self.has_gaining_wall() { UNIT } else { 0.0 };
        self.seed(|first, array, row| noise(first, array, row, mean));
        self.run(dt, 1)?;
        let grown = |trial: &Trial, rate: f64| Some(Growth { rate, cell: trial.cell_of_largest(size) });
        if self.largest(size).is_infinite() {
            return grown(self, f64::INFINITY);
        }
        let (allowed, mut removed) = (CHUNK as f64 * (rate * dt).ln_1p(), 0.0);
        self.sizes.clear();
        for chunks in 1..=2 * steps / CHUNK {
            self.run(dt, CHUNK)?;
            let largest = self.largest(size);
            removed += allowed;
            self.sizes.push((largest / UNIT).ln() - removed);
            let [first, middle, last] = [0, chunks / 2, chunks - 1].map(|k| self.sizes[k]);
            if largest.is_infinite() || last > first + 20.0 {
                return grown(self, (last - middle).min(700.0) / (CHUNK * (chunks - chunks / 2)) as f64);
            }
            if largest < 1e-30 * UNIT || last < first - 60.0 {
                return None;
            }
            if (chunks * CHUNK).is_multiple_of(steps) {
                let peak = |quarter: usize| {
                    self.sizes[quarter * chunks / 4..(quarter + 1) * chunks / 4]
                        .iter()
                        .copied()
                        .fold(f64::MIN, f64::max)
                };
                if peak(3) - peak(1) < GROWTH.ln() {
                    return None;
                }
                if chunks * CHUNK > steps {
                    return grown(self, (peak(3) - peak(1)) / steps as f64);
                }
            }
            if largest > 1e30 * UNIT {
                self.stepper
                    .levels
                    .current
                    .iter_mut()
                    .flat_map(|level| level.iter_mut())
                    .for_each(|value| *value /= 1e30);
                removed -= 1e30f64.ln();
            }
        }
        None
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
            let (reach, cells) = (walls.reach(domain)[axis] as isize, domain.axes[axis].cells as isize);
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
