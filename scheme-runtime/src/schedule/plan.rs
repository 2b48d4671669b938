//! How the grid is cut, how many steps a piece takes at once, and how many threads pay.
//!
//! No choice here can change a result: every cell gets the same operations in the same order.

use super::caches::Caches;
use super::column::Layout;
use super::cost::{Columns, Model};
use crate::kernel::{FIELDS, Spec, Step};
use crate::storage::{Block, Domain};
use std::array::from_fn;

/// Overrides for tests and benchmarks.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tuning {
    /// The most cells of a tile or a column along each axis.
    pub tile: Option<[usize; 3]>,
    /// The most steps at once.
    pub depth: Option<usize>,
    /// Streams a plane or a volume, however small it is.
    pub streamed: bool,
    /// Sweeps a column row by row, however short they are.
    pub by_rows: bool,
    /// How many instruction sets below the widest to use.
    pub narrower: usize,
    /// Gets neighbouring cells in the way that suits other processors.
    pub other_neighbours: bool,
    /// Whether to use all the threads asked for, even where that is slower.
    pub eager: bool,
}

impl Tuning {
    /// The instruction sets that this processor has.
    pub fn instruction_sets() -> usize {
        crate::kernel::Simd::available().len()
    }
}

/// How a thread goes through its cells.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Way {
    /// One step on the arrays where they lie.
    Whole,
    Tiles,
    Columns,
}

/// Fewer steps than this do not repay copying a tile.
const SHALLOWEST: usize = 4;
/// Operations that repay waking a thread.
const THREAD_WORK: usize = 1 << 21;
/// Shorter rows are not swept one by one.
const SHORT_ROW: usize = 96;
/// The cells of a round, which repay the start of each sweep. With intermediate arrays it takes fewer, to keep those in cache.
const ROUND: usize = 1 << 15;

pub struct Plan {
    /// The most steps at once.
    pub depth: usize,
    /// For one step, and for several.
    ways: [Way; 2],
    tile: [usize; 3],
    columns: [Columns; 2],
    round: usize,
    has_short_rows: bool,
    /// The cells of which a step can keep every array in cache.
    pub cached: usize,
    threads: usize,
    tuning: Tuning,
}

impl Plan {
    /// For a part of the grid with the shape of `part`.
    pub fn new(domain: &Domain, steps: &[Step], part: Block, threads: usize, tuning: Tuning) -> Plan {
        let (spec, major, shape) = (domain.spec, domain.major, part.shape());
        // Ranks must agree on the depth, whatever their processors and threads.
        let (caches, sharing) =
            if domain.halo.is_some() { (Caches::USUAL, 2) } else { (Caches::here(), threads) };
        let cached = caches.own / 2 / arrays(spec);
        let own = from_fn(|axis| if axis == major { shape[axis].div_ceil(sharing) } else { shape[axis] });

        let ways = ways(domain, steps, own, caches.shared / sharing, tuning);
        let model = |step| Model { domain, step, shape: own, threads: sharing, caches };
        let columns = [Some(1), tuning.depth].map(|depth| {
            let best = steps
                .first()
                .filter(|_| ways.contains(&Way::Columns))
                .map_or(Columns { shape, depth: 1 }, |&step| model(step).best(depth));
            Columns { shape: tuning.tile.unwrap_or(best.shape), ..best }
        });
        let (tile, tile_depth) = tiles(
            domain,
            shape,
            if major == 2 { cached } else { caches.shared / sharing / 4 / arrays(spec) },
            sharing > 1,
        );
        let depth = match ways[1] {
            _ if spec.levels * spec.fields.len() > FIELDS => 1,
            Way::Columns => columns[1].depth,
            _ => tuning.depth.unwrap_or(tile_depth),
        };
        Plan {
            depth: depth.max(1),
            ways,
            tile: tuning.tile.unwrap_or(tile),
            columns,
            round: match intermediates(steps) {
                0 => ROUND,
                more => (2 * caches.own / (arrays(spec) + more)).clamp(ROUND / 8, ROUND),
            },
            has_short_rows: major == 2 || shape[2] < SHORT_ROW,
            cached,
            threads,
            tuning,
        }
    }

    #[inline]
    pub fn way(&self, depth: usize) -> Way {
        self.ways[usize::from(depth > 1)]
    }

    /// The steps to take at once, when `wanted` are left. The blocks come out nearly equal.
    #[inline]
    pub fn block(&self, wanted: u64) -> usize {
        match wanted {
            1 => 1,
            _ if self.ways[1] == Way::Tiles && wanted < SHALLOWEST as u64 && self.tuning.depth.is_none() => 1,
            _ => wanted.div_ceil(wanted.div_ceil(self.depth as u64)) as usize,
        }
    }

    pub fn most_threads(&self) -> usize {
        self.threads
    }

    #[inline]
    pub fn threads(&self, domain: &Domain, depth: usize, operations: usize) -> usize {
        if self.threads == 1 {
            return 1;
        }
        let work = domain.owned.cells().saturating_mul(depth * operations);
        let (rows, halo) = (domain.owned.shape()[domain.major], depth * domain.spec.reach[domain.major]);
        let paying =
            if self.tuning.eager { rows } else { (work / THREAD_WORK).min(rows / (2 * halo).max(1)) };
        paying.clamp(1, self.threads)
    }

    /// Nearly equal tiles or columns that cover a block, for so many steps.
    pub fn pieces(&self, block: Block, depth: usize) -> impl Iterator<Item = Block> {
        let is_streamed = self.way(depth) == Way::Columns;
        block.pieces(if is_streamed { self.columns[usize::from(depth > 1)].shape } else { self.tile })
    }

    /// The cells that a column takes in one round. A tile takes all.
    pub fn round(&self, depth: usize) -> Option<usize> {
        let cells = self.tuning.tile.map_or(self.round, |tile| tile[2].min(self.round));
        (self.way(depth) == Way::Columns).then_some(cells)
    }

    pub fn layout(&self, step: Step, depth: usize, resamples: bool) -> Layout {
        let is_short = self.way(depth) != Way::Columns || (self.has_short_rows && !self.tuning.by_rows);
        if is_short && !has_rings(step) {
            Layout::Compact
        } else {
            Layout::Rows { copies_samples: resamples }
        }
    }
}

/// Rings would carry the ends of one row into the next, so such a step goes row by row.
fn has_rings(step: Step) -> bool {
    step.iter().any(|phase| !phase.program.rings.is_empty())
}

/// Whether each case of a step is one sweep, which needs no room of its own.
pub fn is_plain(steps: &[Step]) -> bool {
    steps.iter().all(|step| step.len() == 1 && !has_rings(step))
}

fn arrays(spec: &Spec) -> usize {
    spec.levels * spec.fields.len() + spec.samples.len()
}

/// The most that a step makes.
fn intermediates(steps: &[Step]) -> usize {
    let count =
        |step: &Step| step.iter().filter(|phase| phase.is_part()).map(|phase| phase.results.len()).sum();
    steps.iter().map(count).max().unwrap_or(0)
}

/// For one step and for several, on a thread's cells. It has so many values of the shared cache.
fn ways(domain: &Domain, steps: &[Step], shape: [usize; 3], cache: usize, tuning: Tuning) -> [Way; 2] {
    let (spec, major) = (domain.spec, domain.major);
    let is_small = shape.iter().product::<usize>() * (arrays(spec) + intermediates(steps)) <= cache / 4;
    let copied = if major == 2 || (is_small && !tuning.streamed) { Way::Tiles } else { Way::Columns };
    // The grid has no room for stages, nor ghost cells before a leading one. A wide stencil has too many cells near the sides.
    let is_plain = is_plain(steps) && !domain.has_leads();
    let is_direct = is_plain && (major == 2 || (!tuning.streamed && (major == 1 || spec.reach[2] <= 2)));
    [if is_direct { Way::Whole } else { copied }, if spec.has_timed_samples() { Way::Tiles } else { copied }]
}

/// The shape and the depth of tiles with about so many cells. A halo takes a small share of a side that is cut.
fn tiles(domain: &Domain, shape: [usize; 3], cells: usize, is_shared: bool) -> ([usize; 3], usize) {
    let (major, reach) = (domain.major, domain.spec.reach.into_iter().max().unwrap_or(0).max(1));
    let (deepest, halo_share) = [(32, 5), (128, 14), (1024, 128)][major];
    let (mut most, mut left) = ([1; 3], cells);
    for axis in (major..3).rev() {
        // Long rows suit the memory.
        let even = (left as f64).powf(1.0 / (axis - major + 1) as f64) as usize;
        most[axis] = if axis == major { even } else { 2 * even }.max(16 * reach);
        left /= most[axis].min(shape[axis]).max(1);
    }
    let tile: [usize; 3] =
        from_fn(|axis| if shape[axis] <= most[axis] * 5 / 4 { shape[axis] } else { most[axis] });
    let side = |axis: usize| match tile[axis] < shape[axis] {
        true => Some(tile[axis]),
        false => (axis == major && is_shared).then(|| tile[axis].max(64 * halo_share)),
    };
    let depth = (major..3).filter_map(side).map(|side| side / (halo_share * reach)).fold(deepest, usize::min);
    (tile, depth.max(2))
}
