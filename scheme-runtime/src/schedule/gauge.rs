//! The extremes over the grid of the numbers that depend on a field or a function.

use crate::coefficients::Coefficients;
use crate::kernel::{Array, FIELDS, Input, Pass, Simd, Tap, Watch};
use crate::storage::{Block, Buffer, Domain, Index, LINE, cells, extremes};
use std::cell::Cell;

/// Cells that are looked at together.
pub const CHUNK: usize = 2048;
/// Cells of which a few arrays fit in any cache.
const CACHED: usize = 8192;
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
    /// The least of each value that a monotone watch reads, and the largest.
    ends: [Vec<f64>; 2],
}

impl Extremes {
    pub fn new(watch: Option<&Watch>) -> Extremes {
        let results = watch.map_or(0, |watch| watch.names.len());
        let ends = watch.filter(|watch| watch.monotone).map_or(0, |watch| {
            let reads = watch.program.taps.iter().map(|tap| tap.span[1].abs_diff(tap.span[0]) + 1);
            margin(watch) + reads.sum::<usize>() + LINE
        });
        Extremes {
            ends: [vec![0.0; ends], vec![0.0; ends]],
            seen: vec![NOTHING; results],
            room: Buffer::new(results * PITCH, 0),
            constants: Vec::new(),
        }
    }

    /// Looks at a block. `from` gives a field from a cell on, in the domain's layout.
    pub fn observe<'v>(&mut self, gauge: &Gauge, block: Block, from: &dyn Fn(usize, Index) -> &'v [f64]) {
        if gauge.watch.monotone {
            // A sample may be read at several offsets, so a piece stays in cache.
            let rows = (CACHED / block.shape()[2].max(1)).max(1);
            let is_sampled = |tap: Tap| {
                matches!(tap.array, Array::Sample(_)) && !gauge.domain.spec.holds_signal(tap.array)
            };
            let most =
                if gauge.watch.program.any_tap(is_sampled) { [1, rows, CACHED] } else { [usize::MAX; 3] };
            return block.pieces(most).for_each(|piece| self.observe_extremes(gauge, piece, from));
        }
        // The rows of a sample are longer than those of a field.
        let stride = if gauge.watch.reads_samples() { 0 } else { gauge.domain.frame.strides[1] };
        for (first, length) in stretches(block, stride) {
            self.observe_each(gauge, first, length, &|field| &from(field, first)[..length]);
        }
    }

    /// Finds the numbers only for the least and the largest of each value that they read.
    fn observe_extremes<'v>(
        &mut self,
        gauge: &Gauge,
        block: Block,
        from: &dyn Fn(usize, Index) -> &'v [f64],
    ) {
        let (mut ends, margin) = (std::mem::take(&mut self.ends), margin(gauge.watch));
        let mut next = margin;
        for tap in gauge.watch.program.taps {
            for offset in tap.span[0]..=tap.span[1] {
                let [lo, hi] = range(gauge, tap.array, [tap.row[0], tap.row[1], offset], block, from);
                (ends[0][next], ends[1][next], next) = (lo, hi, next + 1);
            }
        }
        for values in &ends {
            // A pass asks for its taps in order.
            let next = Cell::new(margin as isize);
            self.run(gauge, 1, &|tap| {
                let start = next.replace(next.get() + tap.span[1] - tap.span[0] + 1);
                Input::new(values, (start - tap.span[0]) as usize)
            });
        }
        self.ends = ends;
    }

    fn observe_each<'v>(
        &mut self,
        gauge: &Gauge,
        [i, j, k]: Index,
        length: usize,
        stretch: &dyn Fn(usize) -> &'v [f64],
    ) {
        let (whole, cell) = (length / LINE * LINE, |done: usize| [i, j, k + done as isize]);
        for done in (0..whole).step_by(CHUNK) {
            self.measure(gauge, cell(done), CHUNK.min(whole - done), &|field, _| {
                Input::new(stretch(field), done)
            });
        }
        if whole < length {
            // A kernel reads whole vectors, and what follows this stretch may be another thread's.
            let mut padded = [[0.0; LINE]; FIELDS];
            for (field, padded) in padded[..gauge.domain.spec.fields.len()].iter_mut().enumerate() {
                padded[..length - whole].copy_from_slice(&stretch(field)[whole..]);
            }
            self.measure(gauge, cell(whole), length - whole, &|field, _| Input::new(&padded[field], 0));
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
        (gauge.watch.program.run)(&Pass::plain(gauge.simd, gauge.weights, [1, count], inputs, outputs));
        for (seen, values) in self.seen.iter_mut().zip(self.room.chunks(PITCH)) {
            let [lo, hi] = extremes(gauge.simd, &values[..count]);
            *seen = [seen[0].min(lo), seen[1].max(hi)];
        }
    }
}

/// The room before the ends of a watch. A tap counts from its own cell, which may lie before all that it reads.
fn margin(watch: &Watch) -> usize {
    watch.program.taps.iter().map(|tap| tap.span[0].max(0) as usize).max().unwrap_or(0)
}

/// The first cell and the length of each stretch of memory that a block takes, where rows are `stride` apart.
fn stretches(block: Block, stride: usize) -> impl Iterator<Item = (Index, usize)> {
    let [_, rows, row] = block.shape();
    let (starts, length) =
        if row == stride { (block.layer(1, block.lo[1]), rows * row) } else { (block, row) };
    starts.lines(2).map(move |first| (first, length))
}

/// That of an array, at an offset from the cells of a block. A field has none.
fn range<'v>(
    gauge: &Gauge,
    array: Array,
    offset: Index,
    block: Block,
    from: &dyn Fn(usize, Index) -> &'v [f64],
) -> [f64; 2] {
    let frame =
        if matches!(array, Array::Sample(_)) { &gauge.coefficients.frame } else { &gauge.domain.frame };
    // Only the first cell that is owned has a signal.
    let first = gauge.domain.owned.lo;
    let (block, offset) = if gauge.domain.spec.holds_signal(array) {
        (Block::rows(first, 1, 1), [0; 3])
    } else {
        (block, offset)
    };
    let mut range = NOTHING;
    for (first, length) in stretches(block, frame.strides[1]) {
        let values = match array {
            Array::Field { field, .. } => from(field, first),
            Array::Sample(sample) => {
                let cell = std::array::from_fn(|axis| first[axis] + offset[axis]);
                &gauge.coefficients.values(sample)[frame.place(cell)..]
            }
        };
        let [lo, hi] = extremes(gauge.simd, &values[..length]);
        range = [range[0].min(lo), range[1].max(hi)];
    }
    range
}
