//! Who computes which cells, and in what order: ranks, threads, tiles and columns.

mod caches;
mod column;
mod cost;
mod gauge;
mod lift;
mod line;
mod piece;
mod plan;
mod sweep;
mod team;

pub use gauge::{CHUNK, Extremes, Gauge, NOTHING};
pub use lift::{lift, lower};
pub use plan::{Plan, Tuning, Way, is_plain};
pub use sweep::{Job, Worker};
pub use team::Team;

use crate::error::{Result, require};
use crate::kernel::Simd;
use crate::storage::Domain;
use crate::walls::Walls;

pub struct Schedule {
    pub plan: Plan,
    pub simd: Simd,
    pub workers: Vec<Worker>,
    /// The layers of cells that one step needs from other ranks.
    pub halo: usize,
}

impl Schedule {
    /// Divides the grid among the ranks, and lays `domain` out for this one. All ranks get the same plan.
    pub fn new(
        domain: &mut Domain,
        walls: &Walls,
        team: &Team,
        threads: Option<usize>,
        tuning: Tuning,
    ) -> Result<Schedule> {
        let (spec, major, whole, ranks) = (domain.spec, domain.major, domain.owned, team.size());
        let (rows, is_singly) = (whole.shape()[major], walls.edge.is_some() || spec.is_implicit());
        let halo =
            (spec.reach[major] + domain.axes[major].lead).max(if is_singly { walls.reach[major] } else { 0 });
        let least = halo.max(walls.cells_read(major)).max(2) + domain.axes[major].lead;
        require(ranks == 1 || rows / ranks >= least, || {
            format!(
                "{ranks} ranks are more than the grid can feed: each needs {least} of the {rows} cells along x, so use at most {}",
                (rows / least).max(1)
            )
        })?;
        let threads = match threads {
            _ if !team.allows_threads() => 1,
            Some(threads) => threads,
            // Ranks are usually placed one on each core.
            None if ranks > 1 => 1,
            None => std::thread::available_parallelism().map_or(1, usize::from),
        };
        domain.halo = (ranks > 1).then_some(0);
        let mut plan = Plan::new(
            domain,
            walls.steps,
            whole.with(major, 0, (rows / ranks) as isize),
            threads.min(rows),
            tuning,
        );
        if is_singly {
            // The edge and the solve need the whole of the level before.
            plan.depth = 1;
        } else if ranks > 1 {
            plan.depth = plan.depth.min(rows / ranks / halo.max(1));
        }
        domain.lay_out(whole.share(major, team.rank(), ranks, 1), (ranks > 1).then_some(plan.depth * halo));

        let watch = spec.limits.watch.as_ref();
        let available = Simd::available();
        let simd = available[tuning.narrower.min(available.len() - 1)];
        Ok(Schedule {
            simd: if tuning.other_neighbours { simd.with_other_neighbours() } else { simd },
            workers: (0..plan.most_threads()).map(|_| Worker::new(Extremes::new(watch))).collect(),
            halo,
            plan,
        })
    }

    /// The steps to take at once, when `wanted` are left.
    #[inline]
    pub fn depth(&self, wanted: u64) -> usize {
        self.plan.block(wanted)
    }
}
