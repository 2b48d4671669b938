//! What the choice of the next step remembers of the run so far. A checkpoint keeps it, so that the steps stay the same.

use super::{Clock, Control, Past};
use crate::coefficients::Functions;
use crate::error::Result;
use crate::stepper::Stepper;

/// How much longer than one that is chosen afresh a remembered step may be. That covers the drift of coefficients between two
/// trials. Beyond it the problem is taken to have changed.
const AGREEMENT: f64 = 1.05;

/// The time and the fields about which a `custom` wall is linearised.
#[derive(Clone)]
pub struct Origin {
    pub time: f64,
    pub state: Vec<f64>,
}

impl Origin {
    /// The largest values, where a wall is likely stiffest.
    pub fn of(stepper: &Stepper, time: f64) -> Origin {
        let mut state = vec![0.0; stepper.domain.spec.fields.len()];
        if stepper.walls.any(|closure| closure.wall.custom.is_some()) {
            for (field, value) in state.iter_mut().enumerate() {
                let values = stepper.field(field).iter();
                let mut sizes =
                    values.fold([f64::MIN; 2], |[up, down], value| [up.max(*value), down.max(-value)]);
                stepper.team.max(&mut sizes);
                *value = if sizes[0] >= sizes[1] { sizes[0] } else { -sizes[1] };
            }
        }
        Origin { time, state }
    }
}

/// The last trial of the operator.
#[derive(Clone, Copy)]
pub struct Tried {
    /// Its coefficients are those of this clock's next step.
    pub clock: Clock,
    /// The step that was tried, and the largest that fitted if that was less.
    pub step: f64,
    pub shortened: Option<f64>,
    /// The checks since.
    pub age: usize,
}

#[derive(Clone, Copy)]
pub struct Memory {
    pub chosen: f64,
    pub stale: bool,
    pub tried: Option<Tried>,
}

impl Control<'_> {
    pub fn memory(&self) -> Memory {
        let tried = self.operator.as_ref().and_then(|operator| operator.tried());
        Memory { chosen: self.step(), stale: self.stale, tried }
    }

    /// The step to keep if nothing limits the next one.
    pub fn follow(&mut self, step: f64) {
        self.chosen = Some(step);
    }

    /// From now on every step is this one. It is checked as if it were given.
    pub fn keep(&mut self, dt: f64) {
        (self.options.fixed, self.stale, self.is_kept) = (Some(dt), true, true);
    }

    /// Goes on as an earlier run would have, and tells whether its next step agrees with the one that has just been chosen.
    /// Walls and functions cannot be compared, so that is the test that they are still the same.
    pub fn recall(
        &mut self,
        stepper: &mut Stepper,
        functions: Functions,
        (clock, past): (Clock, Past),
        memory: Memory,
    ) -> Result<bool> {
        let fresh = self.step();
        self.restore(stepper, functions, memory)?;
        let agrees =
            self.choose(stepper, functions, &mut { clock }, past).is_ok() && self.step() <= AGREEMENT * fresh;
        self.restore(stepper, functions, memory)?;
        Ok(agrees)
    }

    fn restore(&mut self, stepper: &mut Stepper, functions: Functions, memory: Memory) -> Result {
        (self.chosen, self.stale) = (Some(memory.chosen), memory.stale);
        match (&mut self.operator, memory.tried) {
            (Some(operator), Some(tried)) => operator.restore(stepper, functions, tried),
            _ => Ok(()),
        }
    }

    /// Whether the next step depends on the steps before it, and not only on the problem.
    pub fn has_memory(&self) -> bool {
        self.goes_stale() && self.options.fixed.is_none()
    }
}
