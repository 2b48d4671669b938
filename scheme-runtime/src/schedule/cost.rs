//! The cross-section and the depth of the columns that are streamed, from a model of their cost.
//!
//! A deeper column moves less memory for each step. But it computes more of its neighbours' cells again, and its
//! sections crowd each other out of the cache. Costs are rough cycles for one cell and step.

use super::caches::Caches;
use super::column::{Layout, Request, Route};
use crate::kernel::{Step, operations};
use crate::storage::Domain;

/// Sections are counted in 32 bits.
const LONGEST: usize = 1 << 30;
const DEPTHS: [usize; 10] = [1, 2, 3, 4, 6, 8, 12, 16, 24, 32];
/// An operation, and a value that is read or written in the shared cache and in memory.
const OPERATION: f64 = 0.15;
const MOVE: [f64; 2] = [0.4, 1.5];
/// Starting a row of a volume or of a plane costs as much as so many of its cells, and starting to read one so many.
const ROW_START: [f64; 2] = [24.0, 160.0];
const READ_START: f64 = 256.0;

#[derive(Clone, Copy)]
pub struct Columns {
    pub shape: [usize; 3],
    pub depth: usize,
}

pub struct Model<'a> {
    pub domain: &'a Domain,
    pub step: Step,
    /// The cells of one thread, and how many threads share the cache.
    pub shape: [usize; 3],
    pub threads: usize,
    pub caches: Caches,
}

impl Model<'_> {
    /// The cheapest, of a given depth or of any.
    pub fn best(&self, depth: Option<usize>) -> Columns {
        let (major, mut route) = (self.domain.major, Route::default());
        let widths = |axis: usize| {
            let cuts = std::iter::successors(Some(1usize), |cuts| Some(cuts + cuts.div_ceil(4)));
            let (cells, least) = (self.shape[axis], if axis == 2 { 64 } else { 4 });
            cuts.take_while(move |&cuts| cuts == 1 || (axis > major && cells / cuts >= least))
                .map(move |cuts| if axis == major { LONGEST } else { cells.div_ceil(cuts) })
        };
        let mut best = (f64::INFINITY, Columns { shape: [LONGEST; 3], depth: 1 });
        for &depth in depth.as_ref().map_or(&DEPTHS[..], std::slice::from_ref) {
            route.plan(
                self.domain,
                Request { step: self.step, depth, layout: Layout::Rows { copies_samples: false } },
            );
            for shape in widths(1).flat_map(|rows| widths(2).map(move |row| [LONGEST, rows, row])) {
                let cost = self.cost(&route, Columns { shape, depth });
                if cost < best.0 {
                    best = (cost, Columns { shape, depth });
                }
            }
        }
        best.1
    }

    fn cost(&self, route: &Route, Columns { shape, depth }: Columns) -> f64 {
        let (spec, major, steps) = (self.domain.spec, self.domain.major, depth as f64);
        let width = |axis: usize| shape[axis].min(self.shape[axis]) as f64;
        // The cells with a halo of so many stencils, along one axis and then as a share of the whole core.
        let widened = |axis: usize, stencils: f64| width(axis) + 2.0 * stencils * spec.reach[axis] as f64;
        // An axis that is not cut has ghost cells instead, but for a periodic first one.
        let is_cut = |axis: usize| {
            let line = &self.domain.axes[axis];
            width(axis) < line.cells as f64 || (axis == major && line.periodic)
        };
        let share = |stencils: f64| {
            (0..3)
                .filter(|&axis| is_cut(axis))
                .map(|axis| widened(axis, stencils) / width(axis))
                .product::<f64>()
        };
        let (fields, samples) = (spec.fields.len() as f64, spec.samples.len() as f64);
        let rings: usize = self.step.iter().map(|phase| phase.program.rings.len()).sum();
        let touched: usize =
            self.step.iter().map(|phase| phase.program.taps.len() + phase.results.len()).sum();

        let section: f64 =
            (major + 1..3).map(|axis| widened(axis, if is_cut(axis) { steps } else { 1.0 })).product();
        let held = section
            * (route.slots() * (route.window + 1) + depth * rings + spec.samples.len() * route.window) as f64;
        let missed = |cache: f64| (1.0 - 0.5 * cache / held).clamp(0.0, 1.0);
        let shared = self.caches.shared as f64 / self.threads as f64;
        let revisit = 0.1 * MOVE[0] * missed(self.caches.own as f64) + MOVE[1] * missed(shared);
        let arithmetic = OPERATION * operations(self.step) as f64 + revisit * (touched + 2 * rings) as f64;

        let (read, written) = (spec.levels as f64 * fields + samples, spec.levels.min(depth) as f64 * fields);
        let is_cached = self.shape.iter().product::<usize>() as f64 * (read + written) < 0.7 * shared;
        let moved = MOVE[usize::from(!is_cached)] * (read * share(steps) + 2.0 * written) / steps;
        arithmetic * share((steps - 1.0) / 2.0) * (1.0 + ROW_START[major] / width(2))
            + moved * (1.0 + READ_START / width(2))
    }
}
