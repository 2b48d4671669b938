//! A copy of a linear problem with no data and frozen coefficients, on which steps are tried.
//!
//! It is a stepper like the real one, so it has the real weights, closures, stages and solves. Along an axis
//! where no weight varies it has only enough cells to keep the walls apart. Its values are so large that
//! sources are lost in rounding. Every result is an extreme over the whole grid, so ranks do not change it.

use super::Clock;
use super::limit::Limit;
use crate::coefficients::Frozen;
use crate::error::Result;
use crate::kernel::Role;
use crate::schedule::Tuning;
use crate::stepper::{Outcome, Problem, Stepper};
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
const WORK: usize = 1 << 22;
const STEPS: [usize; 2] = [96, 1536];
/// The factor over half a trial that counts as growth. A neutral mode may grow as the square of the time.
const GROWTH: f64 = 8.0;

/// A disturbance that grows.
#[derive(Clone, Copy)]
pub struct Growth {
    /// The logarithm of its factor in a step. It is infinite if a single step is not finite.
    pub rate: f64,
    /// Where it is largest.
    pub cell: Index,
    pub is_smooth: bool,
}

pub struct Trial<'a> {
    stepper: Stepper<'a>,
    frozen: Frozen,
    /// The cells of the real grid.
    cells: [usize; 3],
    /// The length of a trial, and the operations in one of its steps.
    pub steps: usize,
    work: usize,
    /// The logarithm of the disturbance's size after each chunk.
    sizes: Vec<f64>,
}

/// A number between -1 and 1 that depends on nothing but its arguments.
fn noise(cell: Index, array: usize) -> f64 {
    let mix = |bits: u64, part: isize| {
        let bits = (bits ^ part as u64).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        (bits ^ bits >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9)
    };
    cell.into_iter().fold(mix(0, array as isize), mix) as i64 as f64 / i64::MAX as f64
}

/// The size of a value. NaN is larger than any.
fn size(value: f64) -> u64 {
    value.abs().to_bits().min(f64::INFINITY.to_bits())
}

impl<'a> Trial<'a> {
    /// `problem` is that of `real`, with homogeneous walls.
    pub fn new(real: &Stepper, problem: &Problem<'a>) -> Result<Trial<'a>> {
        let (domain, spec, reach) = (&real.domain, real.domain.spec, real.walls.reach(&real.domain));
        let short = |axis: usize| SHORT[domain.major].max(4 * reach[axis]);
        let has_custom = real.walls.any(|closure| closure.wall.custom.is_some());
        let varies: [bool; 3] = from_fn(|axis| {
            let has_factor =
                spec.functions.iter().any(|function| function.role != Role::Source && function.axes[axis]);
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

        let operations = spec.steps[0].operations * if real.walls.edge.is_some() { 8 } else { 1 };
        let work = stepper.domain.whole().cells().saturating_mul(operations.max(1));
        Ok(Trial {
            stepper,
            frozen: Frozen::new(domain, varies),
            cells: domain.whole().shape(),
            steps: (WORK / work).clamp(STEPS[0], STEPS[1]).next_multiple_of(4 * CHUNK),
            work,
            sizes: Vec::with_capacity(4 * STEPS[1] / CHUNK),
        })
    }

    /// Takes the coefficients that `real` holds now.
    pub fn freeze(&mut self, real: &Stepper) {
        self.frozen.copy(&real.coefficients, &mut self.stepper.coefficients);
        real.team.max(&mut self.frozen.sizes);
        self.stepper.system.iter_mut().for_each(|system| system.forget_factors());
    }

    pub fn has_drifted(&self, real: &Stepper) -> bool {
        real.team.any(self.frozen.has_drifted(&real.domain, &real.coefficients, &self.stepper.coefficients))
    }

    pub fn has_gaining_wall(&self) -> bool {
        self.stepper.walls.any(|closure| closure.gains())
    }

    /// The steps in which heat would cross the grid several times, as far as a longer trial can afford them.
    pub fn steps_to_settle(&self) -> usize {
        let walls = self.stepper.walls.each().filter(|(_, closure)| closure.gains());
        let cells = walls.map(|([axis, _], _)| self.cells[axis]).max().unwrap_or(0);
        let steps = cells.saturating_mul(16 * cells).min(256 * WORK / self.work);
        steps.max(self.steps).next_multiple_of(4 * CHUNK)
    }

    /// Sets every level. `value` is given a cell, and a number for the level and the field.
    fn seed(&mut self, value: impl Fn(Index, usize) -> f64) {
        let (spec, domain) = (self.stepper.domain.spec, &self.stepper.domain);
        for (back, level) in self.stepper.levels.current.iter_mut().enumerate() {
            for field in 0..spec.fields.len() {
                let rows = level[domain.field(field)].chunks_mut(domain.owned.shape()[2]);
                for (row, [i, j, first]) in rows.zip(domain.owned.lines(2)) {
                    for (k, entry) in (first..).zip(row) {
                        *entry = UNIT * value([i, j, k], back * spec.fields.len() + field);
                    }
                }
            }
        }
        (0..spec.levels).for_each(|back| self.stepper.seal(back, 0.0));
    }

    /// `None` if the system is singular. The real step will say so.
    fn run(&mut self, dt: f64, mut steps: usize) -> Option<()> {
        let (mut clock, mut most) = (Clock::new(0.0, dt), steps);
        while steps > 0 {
            let depth = self.stepper.schedule.depth(steps.min(most) as u64);
            match self.stepper.step(&mut clock, depth, None).ok()? {
                Outcome::Dropped => most = 1,
                _ => steps -= depth,
            }
        }
        Some(())
    }

    /// The largest `measure` of a value on any rank. Measures are ordered as the bits of a positive `f64`.
    fn largest(&self, measure: impl Fn(f64) -> u64 + Copy) -> f64 {
        let fields = 0..self.stepper.domain.spec.fields.len();
        let of_field =
            |field| self.stepper.field(field).iter().fold(0, |most: u64, &value| most.max(measure(value)));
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

    /// Whether noise grows faster than by the factor `1 + rate * dt` in a step. It must do so over the second
    /// half of `steps` steps, and again over as many more, so that what only grows for a while does not count.
    pub fn growth(&mut self, dt: f64, steps: usize, rate: f64) -> Option<Growth> {
        // A wall that gains feeds a smooth mode, of which noise has little.
        let offset = if self.has_gaining_wall() { 1.0 } else { 0.0 };
        self.seed(|cell, array| offset + noise(cell, array));
        self.run(dt, 1)?;
        let grown = |trial: &Trial, rate: f64| {
            Some(Growth { rate, cell: trial.cell_of_largest(size), is_smooth: false })
        };
        if self.largest(size).is_infinite() {
            return grown(self, f64::INFINITY);
        }
        let (allowed, mut removed) = (CHUNK as f64 * (rate * dt).ln_1p(), 0.0);
        self.sizes.clear();
        for chunks in 1..=2 * steps / CHUNK {
            self.run(dt, CHUNK)?;
            let largest = self.largest(size);
            removed += allowed;
            self.sizes.push((largest / UNIT).ln() - removed);
            let [first, middle, last] = [0, chunks / 2, chunks - 1].map(|k| self.sizes[k]);
            if largest.is_infinite() || last > first + 20.0 {
                return grown(self, (last - middle).min(700.0) / (CHUNK * (chunks - chunks / 2)) as f64);
            }
            if largest < 1e-30 * UNIT || last < first - 60.0 {
                return None;
            }
            if (chunks * CHUNK).is_multiple_of(steps) {
                let peak = |quarter: usize| {
                    self.sizes[quarter * chunks / 4..(quarter + 1) * chunks / 4]
                        .iter()
                        .copied()
                        .fold(f64::MIN, f64::max)
                };
                if peak(3) - peak(1) < GROWTH.ln() {
                    return None;
                }
                if chunks * CHUNK > steps {
                    return grown(self, (peak(3) - peak(1)) / steps as f64);
                }
            }
            if largest > 1e30 * UNIT {
                self.stepper
                    .levels
                    .current
                    .iter_mut()
                    .flat_map(|level| level.iter_mut())
                    .for_each(|value| *value /= 1e30);
                removed -= 1e30f64.ln();
            }
        }
        None
    }

    /// Whether the disturbance changes little from each cell to the next, and from the level before.
    pub fn is_smooth(&mut self) -> bool {
        let tolerance = 0.3 * self.largest(size);
        let Stepper { domain, team, levels, schedule, .. } = &mut self.stepper;
        team.exchange(domain, &mut levels.current, schedule.halo);
        let is_rough = |cell: Index, field: usize| {
            let (place, level) = (field * domain.pitch + domain.frame.place(cell), &levels.current[0]);
            let has_next = |&axis: &usize| {
                domain.spec.reach[axis] > 0 && cell[axis] + 1 < domain.axes[axis].cells as isize
            };
            let neighbours = (0..3).filter(has_next).map(|axis| level[place + domain.frame.strides[axis]]);
            let mut others = neighbours.chain(levels.current.get(1).map(|earlier| earlier[place]));
            others.any(|other| (other - level[place]).abs() > tolerance)
        };
        let fields = domain.spec.fields.len();
        !team.any(domain.owned.each().any(|cell| (0..fields).any(|field| is_rough(cell, field))))
    }

    /// A cell with a negative weight, if there is one. Values that no cell reads two of are tried together.
    pub fn negative_weight(&mut self, dt: f64) -> Option<Index> {
        let (domain, reach) = (&self.stepper.domain, self.stepper.walls.reach(&self.stepper.domain));
        let periods: [usize; 3] = from_fn(|axis| (2 * reach[axis] + 1).min(domain.axes[axis].cells));
        let colours = crate::storage::Block { lo: [0; 3], hi: periods.map(|period| period as isize) };
        let arrays = domain.spec.levels * domain.spec.fields.len();
        let deficit = |value: f64| if value < 0.0 { size(value) } else { 0 };
        for (colour, probed) in
            colours.each().flat_map(|colour| (0..arrays).map(move |array| (colour, array)))
        {
            let is_probed = |cell: Index| (0..3).all(|axis| cell[axis] % colours.hi[axis] == colour[axis]);
            self.seed(|cell, array| f64::from(array == probed && is_probed(cell)));
            self.run(dt, 1)?;
            if self.largest(deficit) > 1e-10 * UNIT {
                return Some(self.cell_of_largest(deficit));
            }
        }
        None
    }

    /// What is at fault in a cell of the trial. Beside a mirror or a Neumann wall it is the coefficients.
    pub fn blame(&self, cell: Index) -> Limit {
        let (domain, walls) = (&self.stepper.domain, &self.stepper.walls);
        let real: Index = from_fn(|axis| {
            let (own, real) = (domain.axes[axis].cells as isize, self.cells[axis] as isize);
            if 2 * cell[axis] < own { cell[axis] } else { cell[axis] + real - own }
        });
        let has_factor = domain.spec.functions.iter().any(|function| function.role != Role::Source);
        let distance = |[axis, side]: [usize; 2]| cell[axis].abs_diff(domain.axes[axis].end(side).0);
        let suspects = walls.each().map(|(wall, closure)| {
            let is_passive =
                matches!(closure.kind(), Kind::Neumann | Kind::Reflecting | Kind::Outflow | Kind::Ghost);
            (is_passive, distance(wall), wall)
        });
        let is_near = |&(is_passive, distance, [axis, _]): &(bool, usize, [usize; 2])| {
            !has_factor || (!is_passive && distance <= walls.reach(domain)[axis])
        };
        let nearest =
            suspects.filter(is_near).min_by_key(|&(is_passive, distance, _)| (distance, is_passive));
        nearest.map_or(Limit::Cell(real), |(.., wall)| Limit::Wall(wall, Some(real)))
    }
}
