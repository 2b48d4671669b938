//! A run of any scheme. Nothing here is generic: a scheme is a table and a few kernels.
//!
//! The control chooses each step, and the stepper takes it. Equal steps are taken in blocks. A block in
//! which a value is not finite is taken again, a step at a time, to find where.

mod changes;
mod position;

pub use changes::Edits;
pub use position::Position;

use crate::coefficients::{Functions, Line, Resampling};
use crate::error::{Error, Result};
use crate::schedule::Way;
use crate::stepper::{Extras, Outcome, Problem, Stepper};
use crate::stepping::{Clock, Control, Goal, Leg, Options, Origin, Past};

/// Writes the fields at a position and a time.
type Solution<'a> = dyn Fn([f64; 3], f64, &mut [f64]) + Send + 'a;
/// The [`Functions`] of a scheme that a solver keeps.
pub type Sampler<'a> = dyn Fn(usize, &Line, &mut [f64]) + Send + 'a;

const ADVICE: &str = "; check the step, the data, and any divisor or root that an `if` should guard";

/// Where the earlier levels of a scheme come from.
pub enum History<'a> {
    /// They give the levels from `first` on. At the newest, that is only the fields which are held at another time.
    Given { values: Box<Solution<'a>>, first: usize },
    /// Another scheme, with its functions, takes the first steps.
    Starter(Box<Stepper<'a>>, Box<Sampler<'a>>),
}

pub struct Engine<'a> {
    pub stepper: Stepper<'a>,
    pub control: Control<'a>,
    /// As the user gave them, for when the control is made again.
    problem: Problem<'a>,
    options: Options,
    clock: Clock,
    pub steps: u64,
    /// Until the earlier levels are there.
    history: Option<History<'a>>,
    /// After a short step that the run will not go on from: the clock before it. That level is the spare.
    junction: Option<Clock>,
    /// Once a value is not finite, every step gives this.
    failure: Option<Error>,
}

impl<'a> Engine<'a> {
    /// `stepper` holds the first values.
    pub fn new(
        mut stepper: Stepper<'a>,
        history: Option<History<'a>>,
        problem: Problem<'a>,
        options: Options,
        start: f64,
    ) -> Result<Engine<'a>> {
        stepper.seal(0, [start, options.fixed.unwrap_or(0.0)]);
        stepper.check_finite(0, start, "")?;
        let origin = Origin::of(&stepper, start);
        let control = Control::new(&mut stepper, &problem, options, origin);
        let clock = Clock::new(start, f64::NAN);
        Ok(Engine {
            stepper,
            control,
            problem,
            options,
            clock,
            steps: 0,
            history,
            junction: None,
            failure: None,
        })
    }

    pub fn time(&self) -> f64 {
        self.clock.now
    }

    /// Sets the clock's step to the next full one.
    #[inline]
    pub fn choose_step(&mut self, functions: Functions) -> Result {
        let past = self.past();
        self.control.choose(&mut self.stepper, functions, &mut self.clock, past)
    }

    #[inline]
    fn past(&self) -> Past {
        if self.history.is_some() { Past::Missing } else { Past::Held }
    }

    #[inline]
    pub fn check_not_failed(&self) -> Result {
        self.failure.as_ref().map_or(Ok(()), |failure| Err(failure.clone()))
    }

    /// Takes at most `most` steps toward the goal, and tells how many. None means that it is reached.
    pub fn advance(&mut self, functions: Functions, goal: Goal, most: u64) -> Result<u64> {
        self.check_not_failed()?;
        self.clock.forget_landing();
        if goal.is_reached(&self.clock)? {
            return Ok(0);
        }
        self.rejoin(goal);
        self.choose_step(functions)?;
        let before = self.clock;
        let wanted = match self.control.aim(&mut self.clock, goal)? {
            Leg::Full(count) => count.min(most),
            Leg::Short => {
                self.block(functions, 1)?;
                self.junction = self.stepper.domain.spec.character.resonates.then_some(before);
                return Ok(1);
            }
        };
        if wanted == 0 {
            self.seal_all();
            return Ok(0);
        }
        if self.history.is_some() && self.make_history()? {
            self.settle(goal);
            return Ok(1);
        }
        let depth = if wanted > 1 && self.may_take_several(functions) {
            self.stepper.schedule.depth(wanted)
        } else {
            1
        };
        let first = self.steps;
        if self.block(functions, depth)? == Outcome::Dropped {
            for _ in 0..depth {
                self.choose_step(functions)?;
                self.block(functions, 1)?;
            }
        }
        self.settle(goal);
        Ok(self.steps - first)
    }

    /// A landing moves the clock by rounding, and with it the times of the earlier levels.
    #[inline]
    fn settle(&mut self, goal: Goal) {
        if self.stepper.levels.current.len() > 1 && matches!(goal, Goal::Time(time) if time == self.clock.now)
        {
            self.seal_all();
        }
    }

    /// Fills the walls of each level, for the time that the clock gives it.
    fn seal_all(&mut self) {
        let Stepper { domain, walls, levels, .. } = &mut self.stepper;
        for (back, level) in levels.current.iter_mut().enumerate() {
            walls.seal(domain, level, [self.clock.after(-(back as f64)), self.clock.dt]);
        }
        if let Some(clock) = self.junction {
            walls.seal(domain, &mut levels.spare[0], [clock.now, clock.dt]);
        }
    }

    /// Whether nothing has to be done between two steps that the tiles cannot do themselves.
    fn may_take_several(&self, functions: Functions) -> bool {
        let can_resample =
            matches!(functions, Functions::Parallel(_)) && self.stepper.schedule.plan.way(2) == Way::Tiles;
        !self.control.checks_each_step() && (can_resample || !self.stepper.domain.spec.has_timed_samples())
    }

    /// A pattern of full and short steps can resonate, though each alone is stable. So on the way to a later
    /// time such a scheme goes back to its last full step, and the times of output never change its run.
    #[inline]
    fn rejoin(&mut self, goal: Goal) {
        if let (Some(clock), Goal::Time(_)) = (self.junction.take(), goal) {
            self.stepper.levels.commit(1);
            self.clock = clock;
            self.control.state_changed();
        }
    }

    #[inline]
    fn block(&mut self, functions: Functions, depth: usize) -> Result<Outcome> {
        self.stepper.sample(functions, &self.clock);
        let (allowances, number_weights) = (self.control.allowances(), self.control.number_weights());
        let resampling = match functions {
            Functions::Parallel(functions) if depth > 1 && self.stepper.domain.spec.has_timed_samples() => {
                Some(Resampling { functions, allowances })
            }
            _ => None,
        };
        let extras = Extras { number_weights, resampling, functions: Some(functions), allowances };
        let outcome = self.stepper.step(&mut self.clock, depth, extras)?;
        self.steps += match outcome {
            Outcome::Finite(taken) => taken as u64,
            Outcome::Suspect => 1,
            Outcome::Dropped => return Ok(outcome),
        };
        self.control.stepped();
        if outcome == Outcome::Suspect {
            self.stop_at(self.stepper.check_finite(0, self.clock.now, ADVICE))?;
        }
        Ok(outcome)
    }

    /// Ends the run for good, if this is an error.
    fn stop_at(&mut self, result: Result) -> Result {
        self.failure = result.clone().err();
        result
    }

    /// Gives the fields that are staggered in time their first level, for the step as it is now.
    pub fn stagger(&mut self) -> Result {
        let Some(History::Given { values, first }) =
            self.history.take_if(|history| matches!(history, History::Given { .. }))
        else {
            return Ok(());
        };
        let result = self.fill_level(0, &values);
        self.history = Some(History::Given { values, first });
        result
    }

    /// At the present level, only the fields that are held at another time are filled.
    fn fill_level(&mut self, back: usize, values: &Solution) -> Result {
        let (clock, time) = (self.clock, self.clock.after(-(back as f64)));
        let at = |point, half_steps: isize, out: &mut [f64]| {
            values(point, clock.after(half_steps as f64 / 2.0 - back as f64), out)
        };
        self.stepper.levels.sample(&self.stepper.domain, back, |place| back > 0 || place.half_steps != 0, at);
        self.stepper.seal(back, [time, clock.dt]);
        self.stop_at(self.stepper.check_finite(back, time, ", as given by `.earlier(...)`"))
    }

    /// Works on the earlier levels, and tells whether that took a step.
    fn make_history(&mut self) -> Result<bool> {
        match self.history.take() {
            Some(History::Given { values, first }) => {
                (first..self.stepper.levels.current.len())
                    .try_for_each(|back| self.fill_level(back, &values))?;
                Ok(false)
            }
            Some(History::Starter(mut starter, functions)) => {
                let started = self.start_with(&mut starter, Functions::Serial(&functions));
                self.stop_at(started)?;
                if self.steps + 1 < self.stepper.levels.current.len() as u64 {
                    self.history = Some(History::Starter(starter, functions));
                }
                Ok(true)
            }
            None => Ok(false),
        }
    }

    /// Takes one step of another scheme.
    fn start_with(&mut self, starter: &mut Stepper, functions: Functions) -> Result {
        let (own, mut clock) = (&mut self.stepper, self.clock);
        let fields = 0..own.domain.spec.fields.len();
        for field in fields.clone() {
            starter.levels.field_mut(&starter.domain, field).copy_from_slice(own.field(field));
        }
        starter.seal(0, [clock.now, clock.dt]);
        starter.sample(functions, &clock);
        starter.step(&mut clock, 1, Extras::default())?;
        starter.check_finite(0, clock.now, ADVICE)?;
        for field in fields {
            own.levels.spare[0][own.domain.field(field)].copy_from_slice(starter.field(field));
        }
        own.levels.commit(1);
        own.seal(0, [clock.now, clock.dt]);
        (self.clock, self.steps) = (clock, self.steps + 1);
        self.control.state_changed();
        Ok(())
    }
}
