//! Several steps on one tile of a line, lifted, while it stays in cache.
//!
//! A tile is updated in place: each new level is written over the oldest, a little further back, where the
//! stencil has finished reading.

use super::lift::{join_lanes, lift, lower};
use super::piece::Piece;
use super::sweep::{Job, Target};
use crate::kernel::{Array, March, Places};
use crate::storage::{Block, Buffer, Frame, Index, LINE, all_finite, cells, copy, gather};
use crate::walls::{FieldSet, Rules, Table};

/// The steps whose walls are read at once.
const TABULATED: isize = 128;

/// What a thread keeps from one tile to the next.
#[derive(Default)]
pub struct Workspace {
    room: Buffer,
    rules: Rules,
    table: Table,
}

/// Where the cells of a tile lie in a workspace.
#[derive(Clone, Copy)]
struct Layout {
    piece: Piece,
    /// The natural layout, from the start of an array.
    frame: Frame,
    /// An array has so many vectors of so many lanes.
    vectors: usize,
    lanes: usize,
    places: Places,
}

impl Layout {
    fn new(job: &Job, core: Block) -> Layout {
        let (spec, lanes) = (job.domain.spec, job.simd.lanes());
        let piece = Piece::new(job, core, spec.reach.map(|cells| [job.depth * cells; 2]), spec.reach, 0);
        // An odd number of vectors keeps the lanes out of each other's cache sets.
        let vectors = piece.extent.cells().div_ceil(lanes).max(spec.reach[2] + 1) | 1;
        let span = (spec.reach[2] * lanes).next_multiple_of(LINE);
        // A sweep loads each cell once, at the front of the stencil.
        let lag = if job.step[0].program.any_tap(|tap| tap.span[1] < 0) { span } else { 0 };
        let lead = 3 * span + job.depth * lag + 2 * LINE;
        let pitch = (lead + vectors * lanes + span + 3 * LINE).next_multiple_of(2 * LINE) + LINE;
        let places = Places { levels: spec.levels, fields: spec.fields.len(), pitch, lead, lag };
        Layout { piece, frame: Frame::new(piece.extent, vectors * lanes, 0), vectors, lanes, places }
    }

    fn size(&self) -> usize {
        self.vectors * self.lanes
    }

    fn place(&self, cell: Index) -> usize {
        let natural = self.frame.place(cell);
        natural % self.vectors * self.lanes + natural / self.vectors
    }

    /// Where a field starts, in the level so many steps from now.
    fn field(&self, step: isize, field: usize) -> usize {
        self.places.level(step) + field * self.places.pitch
    }
}

/// A tile in a workspace.
struct Tile<'a> {
    job: &'a Job<'a>,
    layout: Layout,
    rules: &'a Rules,
    arrays: &'a mut [f64],
    /// One array in its natural layout.
    natural: &'a mut [f64],
}

impl Workspace {
    /// Advances the cells of `core`. Tells whether they were finite at every step.
    pub fn advance(&mut self, job: &Job, core: Block, target: &mut Target) -> bool {
        let (layout, domain) = (Layout::new(job, core), job.domain);
        let arrays = layout.places.sample(domain.spec.samples.len()) - layout.places.lead;
        self.room.fit(arrays + layout.size());
        let Piece { inside, sides, .. } = layout.piece;
        self.rules.plan(domain, job.walls, inside, sides, domain.spec.reach, &|cell| layout.place(cell));
        let (arrays, natural) = self.room.split_at_mut(arrays);
        let mut tile = Tile { job, layout, rules: &self.rules, arrays, natural };
        tile.load();
        let finite = tile.march(&mut self.table);
        tile.store(core, target) && finite
    }
}

impl Tile<'_> {
    fn copy_in(&mut self, source: (&[f64], &Frame), block: Block, start: usize) {
        let (job, layout) = (self.job, &self.layout);
        gather(job.simd, source, job.domain.periods(), block, (self.natural, &layout.frame));
        lift(job.simd, self.natural, &mut self.arrays[start..], layout.vectors);
    }

    fn load(&mut self) {
        let (job, domain, layout) = (self.job, self.job.domain, self.layout);
        let is_read = |&sample: &usize| job.step[0].program.any_tap(|tap| tap.array == Array::Sample(sample));
        for sample in (0..domain.spec.samples.len()).filter(is_read) {
            let (source, start) = (job.coefficients.values(sample), layout.places.sample(sample));
            self.copy_in((source, &job.coefficients.frame), layout.piece.extent, start);
            self.join(start);
        }
        for (level, back) in job.levels.iter().zip(0..) {
            let (fields, start) = (0..domain.spec.fields.len(), |field| layout.field(-back, field));
            for field in fields.clone() {
                self.copy_in(
                    (&level[field * domain.pitch..], &domain.frame),
                    layout.piece.inside,
                    start(field),
                );
            }
            let (arrays, time) = (cells(self.arrays), [job.clock.after(-back as f64), job.clock.dt]);
            self.rules.fill(domain, job.walls, |field| &arrays[start(field)..], FieldSet::ALL, time);
            fields.for_each(|field| self.join(start(field)));
        }
    }

    fn join(&mut self, start: usize) {
        let halo = self.job.domain.spec.reach[2] * self.layout.lanes;
        join_lanes(self.arrays, start..start + self.layout.size(), halo);
    }

    fn march(&mut self, table: &mut Table) -> bool {
        let (job, places, mut finite) = (self.job, self.layout.places, true);
        let (march, last) = (job.step[0].program.march.expect("only a line is lifted"), job.depth as isize);
        for first in (1..=last).step_by(TABULATED as usize) {
            let mut steps = first..(first + TABULATED).min(last + 1);
            finite &= self.rules.tabulate(job.walls, places.pitch, &job.clock, steps.clone(), table);
            while let Some(suspect) = march(&March {
                simd: job.simd,
                weights: &job.weights[0],
                arrays: cells(self.arrays),
                places,
                size: self.layout.size(),
                reach: job.domain.spec.reach[2],
                steps: steps.clone(),
                settings: &table.settings,
                data: &table.data[(steps.start - first) as usize * table.settings.len()..],
            }) {
                finite &= self.is_finite(suspect as usize);
                steps.start = suspect + 1;
            }
        }
        finite
    }

    /// Some cells of a field, in the level so many steps from now.
    fn lowered(&mut self, step: usize, field: usize, block: Block) -> &[f64] {
        let layout = &self.layout;
        lower(
            self.job.simd,
            &self.arrays[layout.field(step as isize, field)..],
            self.natural,
            layout.vectors,
        );
        &self.natural[layout.frame.place(block.lo)..][..block.cells()]
    }

    /// Whether the cells that a step has made are finite. What lies around them may be anything.
    fn is_finite(&mut self, step: usize) -> bool {
        let (job, spec) = (self.job, self.job.domain.spec);
        let valid = self
            .layout
            .piece
            .valid(spec.reach.map(|cells| [(job.depth - step) * cells; 2]), Default::default());
        (0..spec.fields.len()).all(|field| all_finite(job.simd, self.lowered(step, field, valid)))
    }

    fn store(&mut self, core: Block, target: &mut Target) -> bool {
        let (job, fields, strides) =
            (self.job, self.job.domain.spec.fields.len(), self.job.domain.frame.strides);
        (0..job.written() * fields).fold(true, |finite, array| {
            let values = self.lowered(job.depth.wrapping_sub(array / fields), array % fields, core);
            copy(job.simd, core.shape(), (values, strides), (target.starting_at(array, core.lo), strides))
                && finite
        })
    }
}
