//! The cells near a wall, made again stage by stage from the scheme's recipe.
//!
//! Each stage gets its field's wall, with data for its own time, and a `flux` wall replaces the flux
//! through it. Which cells these are depends on the grid alone, so no schedule changes a bit. The edge of a system is
//! the whole grid while its matrix is found, and otherwise its rim.

mod arithmetic;
mod method;
mod patch;

pub use method::stage_times;
pub use patch::{Inputs, Patch, Scratch};

use super::{Closure, FieldSet, Kind, Walls};
use crate::kernel::{Recipe, Step};
use crate::storage::{Block, Domain};
use method::Method;
use std::array::from_fn;

/// The most cells of a patch along each axis, in a volume, a plane and a line. Its arrays should stay in cache.
const PATCH: [[usize; 3]; 3] = [[16, 16, 32], [1, 128, 256], [1, 1, 256]];
const SYSTEM_PATCH: [[usize; 3]; 3] = [[12, 12, 64], [1, 24, 256], [1, 1, 2048]];

/// A patch in a volume has a halo on six sides, so a strip that is thin along one axis is cut less along the others.
fn patch_shape(domain: &Domain, strip: Block) -> [usize; 3] {
    match (domain.major, strip.shape()) {
        (0, [_, _, ..=8]) => [24, 40, 8],
        (0, [..=8, _, _] | [_, ..=8, _]) => [24, 24, 96],
        (major, _) => PATCH[major],
    }
}

pub struct Edge {
    pub recipe: &'static Recipe,
    /// The cells that are made again, from each side.
    widths: [[usize; 2]; 3],
    /// The cells to either side that one of them depends on, and the ghost cells that a pass reads.
    pub reach: [usize; 3],
    depths: [usize; 3],
    method: Method,
}

impl Edge {
    /// The cells to either side that a cell beside a wall may depend on.
    pub fn reach(domain: &Domain, walls: &Walls, recipe: &Recipe) -> [usize; 3] {
        from_fn(|axis| {
            let total: usize = (recipe.reaches)
                .iter()
                .map(|pass| pass[axis].max(walls.cells_read(axis) - 1) + domain.axes[axis].lead)
                .sum();
            if recipe.system.is_some() { total } else { total.max(domain.spec.reach[axis]) }
        })
    }

    /// `None` if ghost cells are all that these walls need.
    pub fn new(domain: &Domain, walls: &Walls, recipe: &'static Recipe) -> Option<Edge> {
        let (spec, passes, reach) = (domain.spec, recipe.reaches, Edge::reach(domain, walls, recipe));
        let whole = |step: Step| step.iter().filter(|phase| !phase.is_part()).count();
        let hides_stages = walls.steps.first().is_none_or(|step| whole(step) < passes.len());
        let is_flux = |closure: &Closure| closure.kind() == Kind::Flux;
        let mut widths = [[0; 2]; 3];
        for ([axis, side], closure) in walls.each() {
            if hides_stages || is_flux(closure) || closure.wall.custom.is_some() {
                // A pinned stage is felt one cell further in.
                let width = reach[axis] + usize::from(closure.pins);
                widths[axis][side] = widths[axis][side].max(width);
            }
        }
        let has_flux = |field: &usize| walls.any(|closure| is_flux(closure) && closure.fields.has(*field));
        let balanced = FieldSet::of((0..spec.fields.len()).filter(has_flux));
        let depths = from_fn(|axis| passes.iter().map(|pass| pass[axis]).max().unwrap_or(0));
        let is_needed = recipe.system.is_some() || widths != [[0; 2]; 3];
        let method = Method::new(recipe, balanced, walls.any(|closure| closure.wall.custom.is_some()));
        is_needed.then_some(Edge { recipe, widths, reach, depths, method })
    }

    /// Whether it has every cell that reads beyond a side along an axis.
    pub fn covers_sides(&self, axis: usize) -> bool {
        self.widths[axis].iter().all(|&width| width >= self.reach[axis])
    }

    /// Makes ready for steps of a length.
    pub fn prepare(&mut self, domain: &Domain, parameters: &[f64], dt: f64) {
        self.method.prepare(domain, parameters, dt);
    }

    /// Patches that cover those of its cells which are in `block`, each once.
    pub fn patches(&self, domain: &Domain, walls: &Walls, block: Block) -> Vec<Patch> {
        if self.recipe.system.is_some() {
            return block
                .pieces(SYSTEM_PATCH[domain.major])
                .map(|core| Patch::new(domain, walls, self, core))
                .collect();
        }
        self.rim(domain, walls, block, self.widths)
    }

    /// The same for the cells that are within `widths` of the grid's sides.
    pub fn rim(&self, domain: &Domain, walls: &Walls, block: Block, widths: [[usize; 2]; 3]) -> Vec<Patch> {
        let inner = Block {
            lo: widths.map(|[below, _]| below as isize),
            hi: from_fn(|axis| domain.axes[axis].cells as isize - widths[axis][1] as isize),
        };
        let cores = block.around(inner).flat_map(|strip| strip.pieces(patch_shape(domain, strip)));
        cores.map(|core| Patch::new(domain, walls, self, core)).collect()
    }
}
