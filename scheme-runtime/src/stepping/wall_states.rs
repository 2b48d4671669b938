//! The states that the walls bring in. The step must fit their numbers too.

use crate::kernel::{Input, Spec};
use crate::schedule::{Extremes, Gauge};
use crate::stepper::Stepper;
use crate::storage::{Block, LINE};
use crate::walls::{Batch, Closure, Kind, Points};

/// The most cells of a wall that are looked at together. A batch has room for their data.
const CELLS: usize = 64;

/// What a Dirichlet wall brings in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Brought {
    WallValue,
    GhostValue,
}

pub struct WallStates {
    /// Each field in some cells along a wall, with room for a last vector.
    states: Vec<[f64; CELLS + LINE]>,
    batch: Box<Batch>,
}

fn gives_value(closure: &&Closure) -> bool {
    matches!(closure.kind(), Kind::Dirichlet | Kind::Flat | Kind::Clamped | Kind::Ghost)
}

impl WallStates {
    pub fn new(spec: &Spec) -> WallStates {
        WallStates { states: vec![[0.0; CELLS + LINE]; spec.fields.len()], batch: Box::default() }
    }

    /// Looks at the state on every wall that gives a value.
    pub fn observe(
        &mut self,
        extremes: &mut Extremes,
        gauge: &Gauge,
        stepper: &Stepper,
        time: f64,
        brought: Brought,
    ) {
        let domain = gauge.domain;
        for wall @ [axis, side] in (domain.major..3).flat_map(|axis| [[axis, 0], [axis, 1]]) {
            let Some(room) = stepper.walls.at(wall).iter().filter(gives_value).map(Batch::room).min() else {
                continue;
            };
            let along = if axis == 2 { 1 } else { 2 };
            // A kernel reads the samples along a row.
            let most = if along != 2 && gauge.watch.reads_samples() { 1 } else { room.min(CELLS) } as isize;
            let layer = domain.owned.layer(axis, domain.axes[axis].end(side).0);
            for first in layer.lines(along) {
                let line = Block { lo: first, hi: first.map(|index| index + 1) };
                for start in (first[along]..layer.hi[along]).step_by(most as usize) {
                    let cells = line.with(along, start, layer.hi[along].min(start + most));
                    self.gather(stepper, (wall, along), cells, time, brought);
                    extremes.measure(gauge, cells.lo, cells.cells(), &|field, _| {
                        Input::new(&self.states[field], 0)
                    });
                }
            }
        }
    }

    /// Finds the states in some cells along an axis. A field whose wall gives no value has that of the end cell.
    fn gather(
        &mut self,
        stepper: &Stepper,
        (wall, along): ([usize; 2], usize),
        cells: Block,
        time: f64,
        brought: Brought,
    ) {
        let (domain, level, count) = (&stepper.domain, &stepper.levels.current[0], cells.cells());
        for (field, states) in self.states.iter_mut().enumerate() {
            let ends = &level[field * domain.pitch + domain.frame.place(cells.lo)..];
            for (k, state) in states[..count].iter_mut().enumerate() {
                *state = ends[k * domain.frame.strides[along]];
            }
        }
        let ([x, y, z], mut centres) = (domain.centre(cells.lo), [0.0; CELLS]);
        domain.axes[along].positions(cells.lo[along], false, &mut centres[..count]);
        for closure in stepper.walls.at(wall).iter().filter(gives_value) {
            let mut common = [x, y, z, time];
            common[wall[0]] = closure.formulas[1].at;
            self.batch.read(closure, &Points { common, axis: along, along: &centres[..count] });
            let mirrors = brought == Brought::GhostValue && closure.kind() == Kind::Dirichlet;
            for field in closure.fields.iter() {
                for (k, state) in self.states[field][..count].iter_mut().enumerate() {
                    let value = self.batch.value(closure, field, k);
                    *state = if mirrors { 2.0 * value - *state } else { value };
                }
            }
        }
    }
}
