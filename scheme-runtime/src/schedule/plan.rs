//! The size of tiles, how many steps they take at once, and how many threads pay.
//!
//! No choice here can change a result: every cell gets the same operations in the same order.

use crate::kernel::{FIELDS, Program};
use crate::storage::{Block, Domain};
use std::array::from_fn;

/// Overrides for tests and benchmarks.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tuning {
    /// The most cells of a tile along each axis.
    pub tile: Option<[usize; 3]>,
    /// The most steps of a tile. At 1 the grid is swept whole, where the scheme allows.
    pub depth: Option<usize>,
    /// Crosses each tile of a plane or a volume with a wavefront, so many cells a round.
    pub slab: Option<usize>,
    /// How many instruction sets below the widest to use.
    pub narrower: usize,
    /// Whether to use all the threads asked for, even where that is slower.
    pub eager: bool,
}

impl Tuning {
    /// The instruction sets that this processor has.
    pub fn instruction_sets() -> usize {
        crate::kernel::Simd::available().len()
    }
}

/// The values in a tile's arrays, for lines and for more dimensions. Both fit a second-level cache.
const LINE_VALUES: usize = 1 << 15;
const BOX_VALUES: usize = 3 << 15;
/// The values in one plane of a volume's tile, or one row of a plane's. A wavefront keeps two for each step.
const SECTION_VALUES: [usize; 2] = [11 << 10, 1 << 9];
/// The most values in a tile with a wavefront, and the fewest in one of its slabs.
const TALL_VALUES: [usize; 2] = [1 << 21, 1 << 19];
const SLAB_VALUES: usize = 1 << 13;
/// Fewer steps than this do not repay copying a tile.
const SHALLOWEST: usize = 4;
/// Operations that repay waking a thread.
const THREAD_WORK: usize = 1 << 21;

pub struct Plan {
    pub tile: [usize; 3],
    pub depth: usize,
    /// The cells of a plane or a volume that fit the cache.
    cached: Option<usize>,
    threads: usize,
    tuning: Tuning,
}

impl Plan {
    /// For a part of the grid with the shape of `part`.
    pub fn new(domain: &Domain, part: Block, threads: usize, tuning: Tuning) -> Plan {
        let (spec, shape) = (domain.spec, part.shape());
        let arrays = spec.levels * spec.fields.len() + spec.samples.len();
        let reach = spec.reach.into_iter().max().unwrap_or(0).max(1);
        let major = domain.major;
        let cached = (if major == 2 { LINE_VALUES } else { BOX_VALUES } / arrays)
            .max((16 * reach).pow(3 - major as u32));
        let (deepest, halo_share) = [(8, 5), (64, 14), (1024, 128)][major];
        let mut tile = shape;
        if major == 2 {
            tile[2] = cached;
        } else if part.cells() > cached * 5 / 4 {
            // Long rows suit the memory.
            let section = SECTION_VALUES[major] / arrays;
            tile[2] = if major == 1 { section } else { 3 * section.isqrt() }.max(32 * reach);
            tile[2] = if shape[2] <= tile[2] * 5 / 4 { shape[2] } else { tile[2] };
            tile[1] = (section / tile[2]).max(24).max(8 * reach).min(shape[1]);
            // Tiles add about an eighth of a copy. Ranks must agree on the depth, whatever their threads.
            let copies = if domain.halo.is_some() { 2 } else { threads };
            let section: usize = tile[major + 1..].iter().product();
            tile[major] = ((TALL_VALUES[major] / arrays).min(part.cells() / (8 * copies)).max(cached)
                / section)
                .max(8 * reach);
        }
        tile = from_fn(|axis| if shape[axis] <= tile[axis] * 5 / 4 { shape[axis] } else { tile[axis] });
        let cut = (major..3).filter(|&axis| {
            tile[axis] < shape[axis] || (axis == major && (threads > 1 || domain.halo.is_some()))
        });
        let depth = cut
            .map(|axis| {
                tile[axis].max(if tile[axis] == shape[axis] { 64 * halo_share } else { 0 })
                    / (halo_share * reach)
            })
            .fold(if major == 2 { deepest } else { deepest / reach }, usize::min);
        let depth =
            if spec.levels * spec.fields.len() > FIELDS { 1 } else { tuning.depth.unwrap_or(depth.max(2)) };
        Plan {
            tile: tuning.tile.unwrap_or(tile),
            depth: depth.max(1),
            cached: (major < 2).then_some(cached),
            threads,
            tuning,
        }
    }

    /// Whether a tile needs a wavefront.
    pub fn is_sliced(&self, tile: Block) -> bool {
        self.cached.is_some_and(|cached| self.tuning.slab.is_some() || tile.cells() > cached * 5 / 4)
    }

    /// The sections that a wavefront takes at once. A kernel with rings fills them anew for each slab.
    pub fn slab(&self, program: &Program, section: usize, reach: usize) -> usize {
        let least = if program.ring_cells([1; 3]) > 0 { 12 * reach } else { 0 };
        self.tuning.slab.unwrap_or(SLAB_VALUES.div_ceil(section).max(least))
    }

    /// The steps to take at once, when `wanted` are left. The blocks come out nearly equal.
    pub fn block(&self, wanted: u64, sweeps_whole: bool) -> usize {
        match wanted {
            1 => 1,
            _ if sweeps_whole && wanted < SHALLOWEST as u64 && self.tuning.depth.is_none() => 1,
            _ => wanted.div_ceil(wanted.div_ceil(self.depth as u64)) as usize,
        }
    }

    pub fn most_threads(&self) -> usize {
        self.threads
    }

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

    /// Nearly equal tiles that cover a block.
    pub fn tiles(&self, block: Block) -> impl Iterator<Item = Block> {
        block.pieces(self.tile)
    }
}
