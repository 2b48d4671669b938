//! Chooses each time step, and counts the steps to a goal.
//!
//! The claimed regions give the largest step for the interior, with frozen coefficients. `operator` shortens
//! it as far as the walls and the actual coefficients require.

mod allowance;
mod clock;
mod landing;
mod limit;
mod memory;
mod numbers;
mod operator;
pub mod regions;
mod stencils;
mod trial;
mod wall_states;

pub use clock::Clock;
pub use landing::{Goal, Leg};
pub use limit::StepLimit;
pub use memory::{Memory, Origin, Tried};
pub use numbers::{Past, record};
pub use stencils::Stencils;

use crate::coefficients::{Functions, Spread};
use crate::error::{ErrorKind, Result, fail};
use crate::kernel::{Claim, Spec};
use crate::stepper::{Problem, Stepper};
use crate::walls::Kind;
use allowance::Allowances;
use limit::Limit;
use numbers::Numbers;
use operator::{Aim, Operator};
use regions::{allows, holding, largest, largest_in_any, obstacle, short, violation};

/// How the step is chosen.
#[derive(Clone, Copy)]
pub struct Options {
    /// The share of the largest allowed step, unless the step is fixed.
    pub fraction: f64,
    pub fixed: Option<f64>,
    /// Whether a step must lie in a claimed region, and must not grow.
    pub checked: bool,
}

impl Options {
    /// Whether the step depends on the claims at all.
    #[inline]
    fn uses_claims(&self) -> bool {
        self.checked || self.fixed.is_none()
    }

    /// A mirrored ghost cell takes its weight from the end cell's own. A scheme that averages has none to
    /// give, so with such a wall no step would be monotone.
    pub fn needs_flat_walls(&self, spec: &Spec) -> bool {
        let claims_monotone = spec.limits.regions.iter().any(|region| region.kind == Claim::Monotone);
        self.fixed.is_none() && claims_monotone && spec.character.averages
    }
}

const UNPROVED: &str = "or give `.time_step(dt)` with `.allow_unproved()`";

/// How often a step is shortened to fit numbers that depend on it through a function's time.
const SETTLINGS: usize = 32;

pub struct Control<'a> {
    spec: &'static Spec,
    options: Options,
    numbers: Numbers,
    /// `None` where the regions say all there is to say.
    operator: Option<Box<Operator<'a>>>,
    /// The last full step, what set it, and whether it must be chosen again.
    chosen: Option<f64>,
    limit: Limit,
    stale: bool,
    /// Whether the numbers have been measured, and whether the step was fixed because the levels span it.
    is_measured: bool,
    pub is_kept: bool,
    pub origin: Origin,
    allowances: Allowances,
    /// Whether they are used.
    compares: bool,
}

impl<'a> Control<'a> {
    pub fn new(
        stepper: &mut Stepper,
        problem: &Problem<'a>,
        options: Options,
        origin: Origin,
    ) -> Control<'a> {
        let spec = stepper.domain.spec;
        let operator = if options.uses_claims() { Operator::new(stepper, problem, &origin) } else { None };
        let numbers = Numbers::new(stepper);
        let is_checked =
            options.checked && (numbers.change || operator.as_ref().is_some_and(|operator| operator.timed));
        let compares = is_checked && options.fixed.is_some() && numbers.follow_functions(stepper);
        stepper.coefficients.compares = compares;
        Control {
            spec,
            options,
            numbers,
            operator: operator.map(Box::new),
            chosen: None,
            limit: Limit::Given,
            stale: true,
            is_measured: false,
            is_kept: false,
            origin,
            allowances: Allowances::new(stepper),
            compares,
        }
    }

    pub fn step(&self) -> f64 {
        self.chosen.unwrap_or(f64::NAN)
    }

    pub fn limit(&self) -> Limit {
        self.limit
    }

    /// Whether what the step depends on can change with a step.
    #[inline]
    fn goes_stale(&self) -> bool {
        let weights_change = self.operator.as_ref().is_some_and(|operator| operator.timed);
        weights_change || (self.numbers.change && self.options.uses_claims())
    }

    /// Whether each step needs more than a look at the [`allowances`](Control::allowances).
    #[inline]
    pub fn checks_each_step(&self) -> bool {
        self.goes_stale() && !self.allowances.hold
    }

    pub fn allowances(&self) -> &[Spread] {
        &self.allowances.spreads
    }

    /// What a sweep needs, if it is to find the next numbers.
    #[inline]
    pub fn number_weights(&self) -> Option<&[f64]> {
        self.numbers.weights_for_sweep().filter(|_| self.options.uses_claims())
    }

    /// The stepper has taken a block, with [`number_weights`](Control::number_weights).
    #[inline]
    pub fn stepped(&mut self) {
        self.stale = self.goes_stale();
        self.numbers.renew(true);
    }

    /// The state has changed in some other way.
    pub fn state_changed(&mut self) {
        self.stepped();
        self.numbers.renew(false);
    }

    /// Another control has had the stepper for a while, and its samples are forgotten.
    pub fn reinstate(&mut self, stepper: &mut Stepper) {
        self.allowances.hold = false;
        stepper.coefficients.compares = self.compares;
        self.numbers.renew(false);
    }

    /// Sets the clock's step to the next full one.
    #[inline]
    pub fn choose(
        &mut self,
        stepper: &mut Stepper,
        functions: Functions,
        clock: &mut Clock,
        past: Past,
    ) -> Result {
        if self.stale {
            self.chosen = Some(match self.options.fixed {
                Some(dt) if !self.options.checked => dt,
                Some(dt) => self.check_fixed(stepper, functions, clock, past, dt).map(|()| dt)?,
                None => self.find(stepper, functions, clock, past)?,
            });
            self.stale = false;
        }
        clock.set_step(self.step());
        Ok(())
    }

    fn measure(
        &mut self,
        stepper: &mut Stepper,
        functions: Functions,
        [now, dt]: [f64; 2],
        past: Past,
    ) -> Result {
        if self.numbers.change || !self.is_measured {
            self.numbers.measure(stepper, functions, [now, dt], past);
            self.is_measured = true;
        }
        match self.numbers.ranges.iter().position(|range| !(range[1] - range[0]).is_finite()) {
            Some(k) => {
                let name = self.spec.limits.names[k].text;
                fail(
                    ErrorKind::NotFinite,
                    format!(
                        "the number `{name}` is not finite at t = {now}; check the data, and any divisor or root in it that an `if` should guard"
                    ),
                )
            }
            None => Ok(()),
        }
    }

    /// Checks in full only when a function has left its allowance.
    fn check_fixed(
        &mut self,
        stepper: &mut Stepper,
        functions: Functions,
        clock: &Clock,
        past: Past,
        dt: f64,
    ) -> Result {
        let mut next = *clock;
        next.set_step(dt);
        if self.allowances.hold {
            stepper.sample(functions, &next);
            if self.allowances.cover(stepper) {
                return Ok(());
            }
        }
        self.allowances.hold = false;
        self.check_in_full(stepper, functions, clock, past, dt)?;
        if stepper.coefficients.compares {
            stepper.sample(functions, &next);
            // The stored samples may use up an allowance, and those in a tile another.
            let drift = self.operator.as_ref().map(|operator| operator.drift(stepper) / 8.0);
            self.allowances.renew(stepper, &mut self.numbers, dt, drift);
        }
        Ok(())
    }

    fn check_in_full(
        &mut self,
        stepper: &mut Stepper,
        functions: Functions,
        clock: &Clock,
        past: Past,
        dt: f64,
    ) -> Result {
        const ADVICE: &str = "take a step that fits, or add `.allow_unproved()`";
        self.measure(stepper, functions, [clock.now, dt], past)?;
        self.check_step(dt, clock.now, "the time step", ADVICE)?;
        let Some(operator) = &mut self.operator else { return Ok(()) };
        let aim = Aim { most: dt, options: self.options, ranges: &self.numbers.ranges };
        let Some((most, limit)) = operator.shortened(stepper, functions, clock, &aim)? else { return Ok(()) };
        let (dt, most, place) = (short(dt), short(most), limit.place(&stepper.domain));
        fail(
            ErrorKind::TimeStep,
            format!(
                "the time step {dt} is refused at t = {}: the run would grow from {place} (the largest step that fits is about {most}); {ADVICE}",
                clock.now
            ),
        )
    }

    /// A step that fits the numbers at the times which it reads itself.
    fn find(
        &mut self,
        stepper: &mut Stepper,
        functions: Functions,
        clock: &Clock,
        past: Past,
    ) -> Result<f64> {
        self.measure(stepper, functions, [clock.now, self.chosen.unwrap_or(0.0)], past)?;
        let mut dt = self.largest_step(stepper, functions, clock)?;
        if !self.numbers.read_other_times {
            return Ok(dt);
        }
        for _ in 0..SETTLINGS {
            self.measure(stepper, functions, [clock.now, dt], past)?;
            if allows(&self.spec.limits, &self.numbers.ranges, dt) {
                return Ok(dt);
            }
            dt = self.largest_step(stepper, functions, clock)?.min(0.99 * dt);
        }
        self.measure(stepper, functions, [clock.now, dt], past)?;
        self.check_step(dt, clock.now, "the time step", "choose a smaller `.cfl(...)`").map(|()| dt)
    }

    /// The user's share of the largest step for the numbers that were measured.
    fn largest_step(&mut self, stepper: &mut Stepper, functions: Functions, clock: &Clock) -> Result<f64> {
        const ADVICE: &str = "choose another `.cfl(...)`, such as 1.0";
        let Some(edge) = largest(&self.spec.limits, &self.numbers.ranges) else {
            return fail(ErrorKind::TimeStep, self.impossible(clock.now));
        };
        if edge.dt == f64::INFINITY {
            return self.chosen.map_or_else(|| fail(ErrorKind::TimeStep, self.unlimited()), Ok);
        }
        let dt = self.options.fraction * edge.dt;
        self.check_step(dt, clock.now, "the time step", ADVICE)?;
        let shortened = match &mut self.operator {
            Some(operator) => {
                let aim = Aim { most: edge.dt, options: self.options, ranges: &self.numbers.ranges };
                operator.shortened(stepper, functions, clock, &aim)?
            }
            None => self.nonlinear_bounds(stepper, edge.dt, clock.now),
        };
        let Some((most, limit)) = shortened else {
            self.limit = Limit::Claim(edge.claim);
            return Ok(dt);
        };
        self.limit = limit;
        let dt = self.options.fraction * most;
        self.check_step(dt, clock.now, "the time step", ADVICE).map(|()| dt)
    }

    /// The step with which a nonlinear scheme keeps its bounds beside a wall that mirrors with the weight
    /// `-w`. A share `s` of the region's step leaves a cell `1 - s` of its own value, and gives at most `s` to
    /// the ghost cells, which take `w` times that back. So `s = 1/(1 + w)`.
    fn nonlinear_bounds(&mut self, stepper: &Stepper, most: f64, now: f64) -> Option<(f64, Limit)> {
        let (limits, ranges) = (&self.spec.limits, &self.numbers.ranges);
        let mirrors =
            stepper.walls.each().filter(|wall| matches!(wall.1.kind(), Kind::Dirichlet | Kind::Robin { .. }));
        let (wall, closure) = mirrors.min_by(|a, b| a.1.feedback().total_cmp(&b.1.feedback()))?;
        let is_claimed = |kind: Claim| holding(limits, ranges, kind, most).next().is_some();
        if closure.feedback() >= 0.0 || !Claim::BOUNDS.into_iter().any(is_claimed) {
            return None;
        }
        // A ghost cell may hold a state that no region has, such as a negative density.
        let with_ghosts = largest(limits, self.numbers.with_ghosts(stepper, now));
        let most = with_ghosts.map_or(most, |edge| edge.dt.min(most));
        Some((most / (1.0 - closure.feedback()), Limit::Wall(wall, None)))
    }

    fn impossible(&self, now: f64) -> String {
        let (name, limits) = (self.spec.name, &self.spec.limits);
        if limits.regions.is_empty() {
            format!(
                "nothing limits the time step: `{name}` claims no region; add `prove stable(...)`, {UNPROVED}"
            )
        } else {
            format!(
                "no time step fits `{name}` at t = {now}: {}, {UNPROVED}",
                obstacle(limits, &self.numbers.ranges)
            )
        }
    }

    fn unlimited(&self) -> String {
        let names =
            self.spec.limits.names.iter().zip(&self.numbers.ranges).filter(|(name, _)| name.power != 0);
        let why: Vec<String> = names
            .map(|(name, range)| {
                format!("`{}` {}", name.text, if *range == [0.0; 2] { "is zero" } else { "has no bound" })
            })
            .collect();
        format!(
            "nothing limits the time step of `{}` ({}); choose one with `.time_step(dt)`",
            self.spec.name,
            why.join(", ")
        )
    }

    /// Refuses a step that is in no region.
    fn check_step(&self, dt: f64, now: f64, what: &str, advice: &str) -> Result {
        let (limits, ranges) = (&self.spec.limits, &self.numbers.ranges);
        if !self.options.checked || allows(limits, ranges, dt) {
            return Ok(());
        }
        let most = largest_in_any(limits, ranges).filter(|most| most.dt.is_finite());
        let most =
            most.map_or(String::new(), |most| format!(" (the largest step that fits is {})", short(most.dt)));
        let why = violation(limits, ranges, dt);
        fail(
            ErrorKind::TimeStep,
            format!("{what} {} is refused at t = {now}: {why}{most}; {advice}", short(dt)),
        )
    }
}
