//! Running a scheme.

mod saving;
mod state;

use crate::engine::{Edits, Engine};
use crate::kernel::Place;
use crate::scheme::{Sharing, with_functions};
use crate::stepping::Goal;
use crate::{Builder, Error, Errors, Grid, Norms, Scheme, StepLimit};
use std::fmt;
use std::ops::{ControlFlow, Range};
use std::sync::OnceLock;

/// A scheme running on a grid.
///
/// Results have the same bits for any number of threads or ranks, and however a run is split into calls
/// of [`step`](Solver::step). After an error the solver holds the last level that it computed.
pub struct Solver<'a, S, const D: usize = 1> {
    pub(crate) scheme: S,
    pub(crate) sharing: Sharing<S, D>,
    pub(crate) grid: Grid<D>,
    pub(crate) engine: Engine<'a>,
    /// The fields that are stored with gaps, as they were last asked for.
    pub(crate) compact: OnceLock<Vec<OnceLock<Vec<f64>>>>,
    /// Since the last step. They are in the compact copy of a field that has one.
    pub(crate) edits: Edits,
}

/// How far a run has come.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// The time now.
    pub time: f64,
    /// The steps since the start.
    pub steps: u64,
    /// The share of this call's time span that is done, from 0 to 1.
    pub fraction: f64,
}

impl<'a, S: Scheme<D>, const D: usize> Solver<'a, S, D> {
    /// Starts setting up a run.
    pub fn builder<'b>(scheme: S, grid: Grid<D>) -> Builder<'a, 'b, S, D> {
        Builder::new(scheme, grid)
    }

    fn advance(&mut self, goal: Goal, most: u64) -> Result<u64, Error> {
        let _guard = self.engine.stepper.team.guard();
        self.accept_edits()?;
        with_functions(&self.scheme, self.sharing, |functions| self.engine.advance(functions, goal, most))
    }

    /// Takes `count` full steps.
    ///
    /// # Errors
    /// If a step is refused, a value is not finite, or an implicit system is singular.
    pub fn step(&mut self, count: usize) -> Result<(), Error> {
        let mut left = count as u64;
        while left > 0 {
            left -= self.advance(Goal::Steps(left), left)?;
        }
        Ok(())
    }

    /// Lands exactly on `time`, with full steps and at most one short one.
    ///
    /// A scheme with several time levels takes no short step. Unless its step was given, the first call
    /// shortens the step to fit. A system that a pattern of short steps could make grow, such as Verlet's,
    /// goes on from its last full step at the next call.
    ///
    /// # Errors
    /// As for [`step`](Solver::step), and if `time` is in the past or cannot be landed on.
    pub fn advance_to(&mut self, time: f64) -> Result<(), Error> {
        while self.advance(Goal::Time(time), u64::MAX)? > 0 {}
        Ok(())
    }

    /// As [`advance_to`](Solver::advance_to), but calls `report` after each batch of steps. If that
    /// breaks, on any rank, the run stops where it is and can be continued.
    ///
    /// # Errors
    /// As for [`advance_to`](Solver::advance_to).
    pub fn advance_with(
        &mut self,
        time: f64,
        mut report: impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        let (start, _guard) = (self.time(), self.engine.stepper.team.guard());
        while self.advance(Goal::Time(time), u64::MAX)? > 0 {
            let progress = Progress {
                time: self.time(),
                steps: self.steps(),
                fraction: (self.time() - start) / (time - start),
            };
            if self.engine.stepper.team.any(report(progress).is_break()) {
                break;
            }
        }
        Ok(())
    }

    /// Takes the next step that [`advance_to`](Solver::advance_to) would. Gives `false`, and does
    /// nothing, once `time` is reached.
    ///
    /// # Errors
    /// As for [`advance_to`](Solver::advance_to).
    pub fn step_toward(&mut self, time: f64) -> Result<bool, Error> {
        Ok(self.advance(Goal::Time(time), 1)? > 0)
    }

    /// Advances to `time`, and measures the first field against `exact` after every step.
    ///
    /// # Errors
    /// As for [`advance_to`](Solver::advance_to).
    pub fn measure_to(&mut self, time: f64, exact: impl Fn([f64; D], f64) -> f64) -> Result<Errors, Error> {
        let mut last = self.error(&exact);
        let mut worst = last;
        while self.step_toward(time)? {
            last = self.error(&exact);
            worst = worst.max(last);
        }
        Ok(Errors { last, worst })
    }

    /// The error of the first field now, against `exact` at its own sites and time.
    pub fn error(&self, exact: impl Fn([f64; D], f64) -> f64) -> Norms {
        self.field_error(0, exact)
    }

    /// The error of field `k` now, over the whole grid.
    ///
    /// # Panics
    /// If there is no such field.
    pub fn field_error(&self, k: usize, exact: impl Fn([f64; D], f64) -> f64) -> Norms {
        let _guard = self.engine.stepper.team.guard();
        let (values, domain) = (self.field(k), &self.engine.stepper.domain);
        let Place { faces, half_steps } = S::SPEC.places[k];
        let time = if half_steps == 0 {
            self.time()
        } else {
            self.time() + half_steps as f64 * self.time_step() / 2.0
        };
        let at = |cell| std::array::from_fn(|axis| domain.position(cell, faces)[3 - D + axis]);
        let errors =
            values.iter().zip(domain.values_of(k).each()).map(|(value, cell)| value - exact(at(cell), time));
        let own = Norms::of(errors, self.grid.spacing().iter().product());
        if self.engine.stepper.team.size() == 1 {
            return own;
        }
        let (mut sums, mut most) = ([own.l1, own.l2 * own.l2], [own.linf]);
        self.engine.stepper.team.sum(&mut sums);
        self.engine.stepper.team.max(&mut most);
        Norms { l1: sums[0], l2: sums[1].sqrt(), linf: if sums[0].is_nan() { f64::NAN } else { most[0] } }
    }

    /// The time now.
    pub fn time(&self) -> f64 {
        self.engine.time()
    }

    /// The steps taken so far.
    pub fn steps(&self) -> u64 {
        self.engine.steps
    }

    /// The last full step that was chosen.
    pub fn time_step(&self) -> f64 {
        self.engine.control.step()
    }

    /// What set that step: the user, a claim, a wall or the coefficients in a cell.
    pub fn step_limit(&self) -> StepLimit<D> {
        self.engine.control.limit().describe(&self.engine.stepper.domain)
    }

    /// The grid.
    pub fn grid(&self) -> Grid<D> {
        self.grid
    }

    /// The cells along `x` whose values this process holds: all of them, unless it is one of several ranks.
    pub fn part(&self) -> Range<usize> {
        let domain = &self.engine.stepper.domain;
        domain.counted(domain.owned.lo)[domain.major] as usize
            ..domain.counted(domain.owned.hi)[domain.major] as usize
    }
}

impl<S: Scheme<D>, const D: usize> fmt::Debug for Solver<'_, S, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Solver")
            .field("scheme", &S::SPEC.name)
            .field("grid", &self.grid)
            .field("time", &self.time())
            .finish_non_exhaustive()
    }
}
