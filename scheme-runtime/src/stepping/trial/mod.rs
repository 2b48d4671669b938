//! A copy of a linear problem with no data and frozen coefficients, on which steps are tried.
//!
//! It is a stepper like the real one, so it has the real weights, closures, stages and solves. Along an axis
//! where no weight varies it has only enough cells to keep the walls apart. Its values are so large that
//! sources are lost in rounding. Every result is an extreme over the whole grid, so ranks do not change it.

mod growth;
mod weights;

pub use growth::Growth;

use super::Clock;
use super::limit::Limit;
use crate::coefficients::Frozen;
use crate::error::Result;
use crate::kernel::with_simd;
use crate::schedule::Tuning;
use crate::stepper::{Extras, Outcome, Problem, Stepper};
use crate::storage::{Axis, Index};
use crate::walls::Kind;
use std::array::from_fn;

/// The size of a disturbance.
const UNIT: f64 = 1e70;
/// The cells along an axis where nothing varies, in a volume, a plane and a line.
const SHORT: [usize; 3] = [12, 24, 64];
/// The steps between two looks at a disturbance.
const CHUNK: usize = 12;
/// The operations that a trial may take, and the fewest and the most steps.
const WORK: usize = 1 << 21;
const STEPS: [usize; 2] = [96, 768];

pub struct Trial<'a> {
    stepper: Stepper<'a>,
    frozen: Frozen,
    /// The cells of the real grid.
    cells: [usize; 3],
    /// The length of a trial, and the operations in one of its steps.
    pub steps: usize,
    work: usize,
    /// How many times longer it may get while a slow rise goes on.
    patience: usize,
    /// The logarithm of the disturbance's size after each chunk.
    sizes: Vec<f64>,
    probes: Vec<weights::Probe>,
    /// The sizes of each cell's weights, added up.
    sums: Vec<f64>,
}

/// The size of a value. NaN is larger than any.
#[inline(always)]
fn size(value: f64) -> u64 {
    value.abs().to_bits().min(f64::INFINITY.to_bits())
}

impl<'a> Trial<'a> {
    /// `problem` is that of `real`, with homogeneous walls.
    pub fn new(real: &Stepper, problem: &Problem<'a>) -> Result<Trial<'a>> {
        let (domain, spec, reach) = (&real.domain, real.domain.spec, real.walls.reach);
        let short = |axis: usize| SHORT[domain.major].max(4 * reach[axis]);
        let has_custom = real.walls.any(|closure| closure.wall.custom.is_some());
        let varies: [bool; 3] = from_fn(|axis| {
            let has_factor = spec.factors().any(|function| function.axes[axis]);
            // Whether a wall gains more than the other loses depends on how far apart they are.
            let gains = real.walls.each().any(|(wall, closure)| wall[0] == axis && closure.gains());
            axis >= domain.major && (has_factor || has_custom || gains)
        });
        let mut problem = problem.clone();
        for (axis, line) in (domain.major..3).zip(&mut problem.axes) {
            if !varies[axis] && line.cells > short(axis) {
                *line =
                    Axis { ends: [0.0, short(axis) as f64 * line.spacing()], cells: short(axis), ..*line };
            }
        }
        if !varies[domain.major] {
            problem.team = problem.team.alone();
        }
        // Its halo must lie within the real one, whose coefficients it copies.
        problem.tuning = Tuning { depth: Some(real.schedule.plan.depth.min(CHUNK)), ..problem.tuning };
        let stepper = Stepper::new(spec, real.parameters.clone(), &problem)?;

        let recipes = || spec.recipes.iter().map(|recipe| 8 * recipe.nodes.len()).sum();
        let operations = spec.steps.first().map_or_else(recipes, |step| crate::kernel::operations(step))
            * if real.walls.edge.is_some() { 8 } else { 1 };
        let work = stepper.domain.whole().cells().saturating_mul(operations.max(1));
        let steps = (WORK / work).clamp(STEPS[0], STEPS[1]).next_multiple_of(4 * CHUNK);
        Ok(Trial {
            probes: weights::probes(&stepper),
            stepper,
            frozen: Frozen::new(domain, varies),
            cells: domain.whole().shape(),
            steps,
            work,
            patience: (16 * WORK / work / steps).clamp(1, 16),
            sizes: Vec::with_capacity(8 * STEPS[1] / CHUNK),
            sums: Vec::new(),
        })
    }

    /// Takes the coefficients that `real` holds now.
    pub fn freeze(&mut self, real: &Stepper) {
        self.frozen.copy(&real.coefficients, &mut self.stepper.coefficients);
        real.team.max(&mut self.frozen.sizes);
        self.stepper.solves.iter_mut().for_each(|solves| solves.forget_factors());
    }

    /// Makes later trials as short as they can be.
    pub fn be_brief(&mut self) {
        (self.steps, self.patience) = (STEPS[0], 1);
    }

    pub fn has_drifted(&self, real: &Stepper, share: f64) -> bool {
        real.team.any(self.frozen.has_drifted(
            &real.domain,
            &real.coefficients,
            &self.stepper.coefficients,
            share,
        ))
    }

    pub fn has_gaining_wall(&self) -> bool {
        self.stepper.walls.any(|closure| closure.gains())
    }

    /// The steps in which heat would cross the grid several times, as far as a longer trial can afford them.
    pub fn steps_to_settle(&self) -> usize {
        let walls = self.stepper.walls.each().filter(|(_, closure)| closure.gains());
        let cells = walls.map(|([axis, _], _)| self.cells[axis]).max().unwrap_or(0);
        let steps = cells.saturating_mul(16 * cells).min(512 * WORK / self.work);
        steps.max(self.steps).next_multiple_of(4 * CHUNK)
    }

    /// Sets every level. `fill` is given the first cell of a row, a number for the level and the field, and the row.
    fn seed(&mut self, fill: impl Fn(Index, usize, &mut [f64])) {
        let (spec, domain) = (self.stepper.domain.spec, &self.stepper.domain);
        for (back, level) in self.stepper.levels.current.iter_mut().enumerate() {
            for field in 0..spec.fields.len() {
                let rows = level[domain.field(field)].chunks_mut(domain.owned.shape()[2]);
                for (row, first) in rows.zip(domain.owned.lines(2)) {
                    fill(first, back * spec.fields.len() + field, row);
                }
            }
        }
        (0..spec.levels).for_each(|back| self.stepper.seal(back, [0.0; 2]));
    }

    /// `None` if the system is singular. The real step will say so.
    fn run(&mut self, dt: f64, mut steps: usize) -> Option<()> {
        let (mut clock, mut most) = (Clock::new(0.0, dt), steps);
        while steps > 0 {
            let depth = self.stepper.schedule.depth(steps.min(most) as u64);
            match self.stepper.step(&mut clock, depth, Extras::default()).ok()? {
                Outcome::Dropped => most = 1,
                Outcome::Suspect => steps -= 1,
                Outcome::Finite(taken) => steps -= taken,
            }
        }
        Some(())
    }

    /// The largest `measure` of a value on any rank. Measures are ordered as the bits of a positive `f64`.
    fn largest(&self, measure: impl Fn(f64) -> u64 + Copy) -> f64 {
        let fields = 0..self.stepper.domain.spec.fields.len();
        let of_field = |field: usize| {
            let values = self.stepper.field(field);
            with_simd!(self.stepper.schedule.simd, _token => values.iter().fold(0, |most, &value| measure(value).max(most)))
        };
        let mut most = [f64::from_bits(fields.map(of_field).max().unwrap_or(0))];
        self.stepper.team.max(&mut most);
        most[0]
    }

    /// The first cell that has it.
    fn cell_of_largest(&self, measure: impl Fn(f64) -> u64 + Copy) -> Index {
        let (domain, most) = (&self.stepper.domain, self.largest(measure).to_bits());
        let find = |field| self.stepper.field(field).iter().position(|&value| measure(value) == most);
        let own = (0..domain.spec.fields.len()).filter_map(find).min().map(|place| domain.cell_at(place));
        // Ranks divide the first axis, so the lowest index along it tells which rank has the cell.
        let mut lowest = [own.map_or(f64::MIN, |cell| -(cell[domain.major] as f64))];
        self.stepper.team.max(&mut lowest);
        let own = own.filter(|cell| cell[domain.major] as f64 == -lowest[0]);
        let mut cell = own.unwrap_or_default().map(|index| index as f64);
        self.stepper.team.max(&mut cell);
        cell.map(|index| index as isize)
    }

    /// What is at fault in a cell of the trial. Beside a mirror or a Neumann wall it is the coefficients.
    pub fn blame(&self, cell: Index) -> Limit {
        let (domain, walls) = (&self.stepper.domain, &self.stepper.walls);
        let real: Index = from_fn(|axis| {
            let (own, real) = (domain.axes[axis].cells as isize, self.cells[axis] as isize);
            if 2 * cell[axis] < own { cell[axis] } else { cell[axis] + real - own }
        });
        let has_factor = domain.spec.factors().next().is_some();
        let distance = |[axis, side]: [usize; 2]| cell[axis].abs_diff(domain.axes[axis].end(side).0);
        let suspects = walls.each().map(|(wall, closure)| {
            let is_passive =
                matches!(closure.kind(), Kind::Neumann | Kind::Reflecting | Kind::Outflow | Kind::Ghost);
            (is_passive, distance(wall), wall)
        });
        let is_near = |&(is_passive, distance, [axis, _]): &(bool, usize, [usize; 2])| {
            !has_factor || (!is_passive && distance <= walls.reach[axis])
        };
        let nearest =
            suspects.filter(is_near).min_by_key(|&(is_passive, distance, _)| (distance, is_passive));
        nearest.map_or(Limit::Cell(real), |(.., wall)| Limit::Wall(wall, Some(real)))
    }
}
