//! The steps that lead to a goal, and the last one that lands on it.

use super::regions::short;
use super::{Clock, Control};
use crate::error::{ErrorKind, Result, fail, require};

const WHOLE_STEPS: &str = "aim at a whole number of steps, or add `.allow_unproved()`";

/// Where a run is to stop.
#[derive(Clone, Copy)]
pub enum Goal {
    Steps(u64),
    Time(f64),
}

/// What comes next.
pub enum Leg {
    /// So many full steps.
    Full(u64),
    /// One short step, which lands.
    Short,
}

impl Goal {
    /// It is an error if it never can be.
    #[inline]
    pub fn is_reached(self, clock: &Clock) -> Result<bool> {
        match self {
            Goal::Steps(count) => Ok(count == 0),
            Goal::Time(target) => {
                require(target.is_finite(), || format!("the target time {target} is not finite"))?;
                require(target >= clock.now - clock.rounding(target), || {
                    format!("the target time {target} is in the past: the solver is at t = {}", clock.now)
                })?;
                Ok(target == clock.now)
            }
        }
    }
}

impl Control<'_> {
    /// Sets the clock, which has the full step, for the next steps toward `goal`.
    #[inline]
    pub fn aim(&mut self, clock: &mut Clock, goal: Goal) -> Result<Leg> {
        if self.spec.keeps_its_step() && self.options.fixed.is_none() {
            self.fix_step(clock, goal)?;
        }
        let end = if let Goal::Time(target) = goal { target } else { clock.after(1.0) };
        if !clock.can_reach(end) {
            let (dt, now) = (short(clock.dt), clock.now);
            let message = format!("the time step {dt} is too small to advance time from t = {now} to {end}");
            return fail(ErrorKind::TimeStep, message);
        }
        match goal {
            Goal::Steps(count) => Ok(Leg::Full(count)),
            Goal::Time(target) => self.land(clock, target),
        }
    }

    fn land(&self, clock: &mut Clock, target: f64) -> Result<Leg> {
        let (count, lands) = clock.steps_to(target);
        if lands {
            *clock = if count == 0 { Clock::new(target, clock.dt) } else { clock.landing(count, target) };
            return Ok(Leg::Full(count));
        }
        let [before, after] = [count, count + 1].map(|steps| clock.after(steps as f64));
        if self.spec.keeps_its_step() {
            let (name, [dt, before, after]) = (self.spec.name, [clock.dt, before, after].map(short));
            let message = format!(
                "`{name}` has several time levels, so its step stays {dt}, which cannot land on t = {target}; the nearest times are {before} and {after}"
            );
            return fail(ErrorKind::TimeStep, message);
        }
        if count == 0 || !self.numbers.change {
            self.check_step(target - before, clock.now, "the last, short step", WHOLE_STEPS)?;
        }
        if count > 0 {
            return Ok(Leg::Full(count));
        }
        *clock = Clock::new(clock.now, target - clock.now).landing(1, target);
        Ok(Leg::Short)
    }

    /// A scheme with several levels keeps its first step, so that is shortened to land on the first goal.
    fn fix_step(&mut self, clock: &mut Clock, goal: Goal) -> Result {
        let mut dt = clock.dt;
        if let Goal::Time(target) = goal
            && let (count, false) = clock.steps_to(target)
        {
            dt = (target - clock.now) / (count as f64 + 1.0);
            self.check_step(dt, clock.now, "the time step", WHOLE_STEPS)?;
        }
        (self.options.fixed, self.chosen, self.is_kept) = (Some(dt), Some(dt), true);
        clock.set_step(dt);
        Ok(())
    }
}
