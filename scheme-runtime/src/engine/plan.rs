//! The size of tiles, how many steps they take at once, and how many threads pay.
//!
//! No choice here can change a result: every cell gets the same operations in the same order.

use super::domain::Domain;
use super::frame::Block;
use super::walls::FIELDS;
use std::array::from_fn;

/// Overrides for tests and benchmarks.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tuning {
    /// The most cells of a tile along each axis.
    pub tile: Option<[usize; 3]>,
    /// The most steps of a tile. At 1 the grid is swept whole, where the scheme allows.
    pub depth: Option<usize>,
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
/// Fewer steps than this do not repay copying a tile.
const SHALLOWEST: usize = 4;
/// Operations that repay waking a thread.
const THREAD_WORK: usize = 1 << 21;

pub struct Plan {
    pub tile: [usize; 3],
    pub depth: usize,
    threads: usize,
    tuning: Tuning,
}

impl Plan {
    /// For a part of the grid with the shape of `part`.
    pub fn new(domain: &Domain, part: Block, threads: usize, tuning: Tuning) -> Plan {
        let (spec, shape) = (domain.spec, part.shape());
        let arrays = spec.levels * spec.fields.len() + spec.samples.len();
        let reach = spec.reach.into_iter().max().unwrap_or(0).max(1);
        let budget = (if domain.major == 2 { LINE_VALUES } else { BOX_VALUES } / arrays)
            .max((16 * reach).pow(3 - domain.major as u32));
        let mut tile = [1; 3];
        let mut left = budget;
        for axis in (domain.major..3).rev() {
            // Long rows suit the memory, and a cube has the least halo.
            let edge = (left as f64).powf(1.0 / (axis + 1 - domain.major) as f64)
                * if axis == 2 && domain.major < 2 { 1.7 } else { 1.0 };
            tile[axis] = if shape[axis] as f64 <= 1.25 * edge { shape[axis] } else { edge as usize };
            left /= tile[axis];
        }
        let cut = (domain.major..3).filter(|&axis| {
            tile[axis] < shape[axis] || (axis == domain.major && (threads > 1 || domain.halo.is_some()))
        });
        let (deepest, halo_share) = [(16, 10), (64, 14), (1024, 128)][domain.major];
        let depth = cut
            .map(|axis| {
                tile[axis].max(if tile[axis] == shape[axis] { 64 * halo_share } else { 0 })
                    / (halo_share * reach)
            })
            .fold(deepest, usize::min);
        let depth =
            if spec.levels * spec.fields.len() > FIELDS { 1 } else { tuning.depth.unwrap_or(depth.max(2)) };
        Plan { tile: tuning.tile.unwrap_or(tile), depth: depth.max(1), threads, tuning }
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
        let counts: [usize; 3] = from_fn(|axis| block.shape()[axis].div_ceil(self.tile[axis].max(1)));
        (0..counts.iter().product()).map(move |k: usize| {
            let index = [k / (counts[1] * counts[2]), k / counts[2] % counts[1], k % counts[2]];
            (0..3).fold(block, |tile, axis| tile.share(axis, index[axis], counts[axis], 1))
        })
    }
}
