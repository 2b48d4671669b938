//! The extremes over the grid of the numbers that depend on a field or a function.

use super::domain::Domain;
use super::frame::{Block, Buffer, Index, LINE, cells};
use super::samples::Samples;
use super::walls::FIELDS;
use crate::boundary::Kind;
use crate::kernel::{Array, Input, Pass, Simd, Watch, with_simd};
use fearless_simd::SimdBase;

/// Cells that are looked at together.
const CHUNK: usize = 256;
const PITCH: usize = CHUNK + LINE;
pub const NOTHING: [f64; 2] = [f64::INFINITY, f64::NEG_INFINITY];

/// What every thread needs to find the numbers.
#[derive(Clone, Copy)]
pub struct Gauge<'a> {
    pub domain: &'a Domain<'a>,
    pub watch: &'a Watch,
    pub weights: &'a [f64],
    pub samples: &'a Samples,
    pub simd: Simd,
}

/// The extremes that one thread has seen.
#[derive(Default)]
pub struct Extremes {
    /// For each result of the watch. A NaN shows as infinite.
    pub seen: Vec<[f64; 2]>,
    room: Buffer,
}

impl Extremes {
    pub fn new(domain: &Domain) -> Extremes {
        let results = domain.spec.limits.watch.as_ref().map_or(0, |watch| watch.names.len());
        let room = if results == 0 {
            Buffer::default()
        } else {
            Buffer::new((domain.spec.fields.len() + results) * PITCH, 0)
        };
        Extremes { seen: vec![NOTHING; results], room }
    }

    /// Looks at a block. `read` copies a field along a row, from a cell on.
    pub fn observe(&mut self, gauge: &Gauge, block: Block, read: &dyn Fn(usize, Index, &mut [f64])) {
        for [i, j, first] in block.lines(2) {
            for k in (first..block.hi[2]).step_by(CHUNK) {
                let count = CHUNK.min((block.hi[2] - k) as usize);
                for field in 0..gauge.domain.spec.fields.len() {
                    read(field, [i, j, k], &mut self.room[field * PITCH..][..count]);
                }
                self.measure(gauge, [i, j, k], count);
            }
        }
    }

    /// Looks at the states that the walls bring in at `time`.
    pub fn observe_walls(&mut self, gauge: &Gauge, time: f64) {
        let (domain, owned) = (gauge.domain, gauge.domain.owned);
        for (axis, side) in (domain.major..3).flat_map(|axis| [(axis, 0), (axis, 1)]) {
            let line = &domain.axes[axis];
            let (end, Some(data)) = (
                [0, line.cells as isize - 1][side],
                line.walls[side].as_ref().and_then(|wall| wall.data.as_ref()),
            ) else {
                continue;
            };
            let at = match line.kind(side) {
                Kind::Dirichlet => line.ends[side],
                Kind::Ghost => line.position([-1, end + 1][side], false),
                _ => continue,
            };
            for cell in owned.with(axis, end.max(owned.lo[axis]), (end + 1).min(owned.hi[axis])).lines(2) {
                for k in cell[2]..if axis == 2 { cell[2] + 1 } else { owned.hi[2] } {
                    let (cell, mut values) = ([cell[0], cell[1], k], [0.0; FIELDS]);
                    let mut point = domain.centre(cell);
                    point[axis] = at;
                    data(point, time, &mut values);
                    (0..domain.spec.fields.len()).for_each(|field| self.room[field * PITCH] = values[field]);
                    self.measure(gauge, cell, 1);
                }
            }
        }
    }

    fn measure(&mut self, gauge: &Gauge, first: Index, count: usize) {
        let (fields, results) = self.room.split_at_mut(gauge.domain.spec.fields.len() * PITCH);
        let outputs = cells(results);
        let finite = (gauge.watch.program.run)(&Pass {
            simd: gauge.simd,
            strides: gauge.samples.frame.strides,
            count,
            weights: gauge.weights,
            inputs: &|array| match array {
                Array::Field { field, .. } => Input::new(fields, field * PITCH),
                Array::Sample(sample) => gauge.samples.input(sample, first),
            },
            outputs: &|k| &outputs[k * PITCH..],
            rings: &[],
        });
        for (seen, values) in self.seen.iter_mut().zip(results.chunks(PITCH)) {
            let values = &values[..count];
            let [lo, hi] = with_simd!(gauge.simd, token => extremes(token, values));
            *seen = if finite || values.iter().all(|value| value.is_finite()) {
                [seen[0].min(lo), seen[1].max(hi)]
            } else {
                [f64::NEG_INFINITY, f64::INFINITY]
            };
        }
    }
}

#[inline(always)]
fn extremes<S: fearless_simd::Simd>(token: S, values: &[f64]) -> [f64; 2] {
    let vectors = values.chunks_exact(S::f64s::LEN);
    let (rest, mut lo, mut hi) =
        (vectors.remainder(), S::f64s::splat(token, NOTHING[0]), S::f64s::splat(token, NOTHING[1]));
    for vector in vectors {
        let vector = S::f64s::from_slice(token, vector);
        (lo, hi) = (lo.min(vector), hi.max(vector));
    }
    rest.iter().fold([lo.reduce_min(), hi.reduce_max()], |[lo, hi], &value| [lo.min(value), hi.max(value)])
}
