//! The extremes over the grid of the numbers that depend on a field or a function.

use crate::coefficients::Coefficients;
use crate::kernel::{Array, FIELDS, Input, Pass, Simd, Tap, Watch};
use crate::storage::{Block, Buffer, Domain, Index, LINE, cells, extremes};

/// Cells that are looked at together.
pub const CHUNK: usize = 2048;
const PITCH: usize = CHUNK + LINE;
pub const NOTHING: [f64; 2] = [f64::INFINITY, f64::NEG_INFINITY];

/// What every thread needs to find the numbers.
#[derive(Clone, Copy)]
pub struct Gauge<'a> {
    pub domain: &'a Domain,
    pub watch: &'a Watch,
    pub weights: &'a [f64],
    pub coefficients: &'a Coefficients,
    pub simd: Simd,
}

/// The extremes that one thread has seen.
#[derive(Default)]
pub struct Extremes {
    /// For each result of the watch. A NaN shows as infinite.
    pub seen: Vec<[f64; 2]>,
    room: Buffer,
    constants: Vec<f64>,
}

impl Extremes {
    pub fn new(watch: Option<&Watch>) -> Extremes {
        let results = watch.map_or(0, |watch| watch.names.len());
        Extremes {
            seen: vec![NOTHING; results],
            room: Buffer::new(results * PITCH, 0),
            constants: Vec::new(),
        }
    }

    /// Looks at a block. `row` gives a field along a row, from a cell on.
    pub fn observe<'v>(&mut self, gauge: &Gauge, block: Block, row: &dyn Fn(usize, Index) -> &'v [f64]) {
        for [i, j, mut k] in block.lines(2) {
            while k < block.hi[2] {
                let (cell, left) = ([i, j, k], (block.hi[2] - k) as usize);
                let count = if left < LINE { left } else { CHUNK.min(left / LINE * LINE) };
                if count < LINE {
                    // A kernel reads whole vectors, and what follows this row may be another thread's.
                    let mut padded = [[0.0; LINE]; FIELDS];
                    for (field, padded) in padded[..gauge.domain.spec.fields.len()].iter_mut().enumerate() {
                        padded[..count].copy_from_slice(&row(field, cell)[..count]);
                    }
                    self.measure(gauge, cell, count, &|field, _| Input::new(&padded[field], 0));
                } else {
                    self.measure(gauge, cell, count, &|field, _| Input::new(row(field, cell), 0));
                }
                k += count as isize;
            }
        }
    }

    /// Looks at `count` cells of a row. `fields` gives a field at a level, from the first of them on.
    pub fn measure<'v>(
        &mut self,
        gauge: &Gauge,
        first: Index,
        count: usize,
        fields: &dyn Fn(usize, usize) -> Input<'v>,
    ) {
        self.run(gauge, count, &|tap| match tap.array {
            Array::Field { field, back } => {
                fields(field, back).in_row(tap.row, gauge.coefficients.frame.strides)
            }
            Array::Sample(sample) => gauge.coefficients.input(sample, first, tap.row),
        });
    }

    /// Looks at a cell around which each sample has one value. The numbers must read no field.
    pub fn measure_constant(&mut self, gauge: &Gauge, value: impl Fn(usize) -> f64) {
        let margin = 3 * gauge.domain.spec.reach[2] + 2 * LINE;
        self.constants.clear();
        (0..gauge.domain.spec.samples.len())
            .for_each(|k| self.constants.resize(2 * margin * (k + 1), value(k)));
        let constants = std::mem::take(&mut self.constants);
        self.run(gauge, 1, &|tap| match tap.array {
            Array::Sample(sample) => Input::new(&constants, (2 * sample + 1) * margin),
            Array::Field { .. } => unreachable!("these numbers read no field"),
        });
        self.constants = constants;
    }

    fn run<'v>(&mut self, gauge: &Gauge, count: usize, inputs: &dyn Fn(&Tap) -> Input<'v>) {
        let outputs = cells(&mut self.room);
        let (inputs, outputs) = (&|tap: &Tap| inputs(tap), &|k: usize| (&outputs[k * PITCH..], 0));
        let finite =
            (gauge.watch.program.run)(&Pass::plain(gauge.simd, gauge.weights, [1, count], inputs, outputs));
        for (seen, values) in self.seen.iter_mut().zip(self.room.chunks(PITCH)) {
            let values = &values[..count];
            let [lo, hi] = extremes(gauge.simd, values);
            *seen = if finite || values.iter().all(|value| value.is_finite()) {
                [seen[0].min(lo), seen[1].max(hi)]
            } else {
                [f64::NEG_INFINITY, f64::INFINITY]
            };
        }
    }
}
