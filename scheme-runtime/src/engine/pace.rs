//! Chooses each time step, and counts the steps to a goal.

use super::Engine;
use super::regions::{allows, largest, obstacle, short, violation};
use super::samples::Functions;
use super::watch::{Extremes, Gauge, NOTHING};
use crate::error::{ErrorKind, Result, fail, require};
use crate::kernel::Watch;

/// How the step is chosen.
#[derive(Clone, Copy)]
pub struct Pace {
    /// The share of the largest allowed step, unless the step is fixed.
    pub fraction: f64,
    pub fixed: Option<f64>,
    /// Whether a step must lie in a claimed region.
    pub checked: bool,
}

/// Where a run is to stop.
#[derive(Clone, Copy)]
pub enum Goal {
    Steps(u64),
    Time(f64),
}

const UNPROVED: &str = "or give `.time_step(dt)` with `.allow_unproved()`";

/// How often a step is shortened to fit numbers that depend on it through a function's time.
const SETTLINGS: usize = 32;

/// Sets the range of each name of a watch to what has been seen.
fn record<'e>(ranges: &mut [[f64; 2]], watch: &Watch, seen: impl IntoIterator<Item = &'e Extremes>) {
    watch.names.iter().for_each(|&name| ranges[name] = NOTHING);
    for (&name, [lo, hi]) in seen.into_iter().flat_map(|extremes| watch.names.iter().zip(&extremes.seen)) {
        ranges[name] = [ranges[name][0].min(*lo), ranges[name][1].max(*hi)];
    }
}

impl Engine<'_> {
    /// Whether the step depends on the numbers at all.
    pub(super) fn needs_numbers(&self) -> bool {
        self.pace.checked || self.pace.fixed.is_none()
    }

    /// Finds the range of each number now, for a step of `dt`.
    fn measure(&mut self, functions: Functions, dt: f64) {
        let (limits, now) = (&self.domain.spec.limits, self.clock.now);
        if limits.watch.is_none() && limits.stencils.is_none() {
            return;
        }
        let other_times = self.traits.numbers_read_other_times;
        self.samples.refresh(&self.domain, functions, |half_steps| {
            (half_steps == 0 || other_times).then_some(now + half_steps as f64 / 2.0 * dt)
        });
        self.measure_cells();
        self.measure_stencils(dt);
        self.ranges.iter_mut().for_each(|range| range[0] = -range[0]);
        self.team.max(self.ranges.as_flattened_mut());
        self.ranges.iter_mut().for_each(|range| range[0] = -range[0]);
    }

    /// A sweep may have looked at the cells already.
    fn measure_cells(&mut self) {
        let domain = &self.domain;
        let Some(watch) = &domain.spec.limits.watch else { return };
        let gauge =
            Gauge { domain, watch, weights: &self.watch_weights, samples: &self.samples, simd: self.simd };
        if !std::mem::take(&mut self.observed) {
            self.workers.iter_mut().for_each(|worker| worker.extremes.seen.fill(NOTHING));
            let row = |field: usize, cell| &self.levels[0][field * domain.pitch + domain.frame.place(cell)..];
            self.workers[0].extremes.observe(&gauge, domain.owned, &row);
        }
        if self.traits.numbers_read_fields {
            self.workers[0].extremes.observe_walls(&gauge, self.clock.now);
        }
        record(&mut self.ranges, watch, self.workers.iter().map(|worker| &worker.extremes));
    }

    fn measure_stencils(&mut self, dt: f64) {
        let domain = &self.domain;
        let (Some(watch), Some(stencils)) = (&domain.spec.limits.stencils, &mut self.stencils) else {
            return;
        };
        self.team.exchange(domain, &mut self.levels, 1);
        let gauge = Gauge { domain, watch, weights: &[], samples: &self.samples, simd: self.simd };
        for back in 0..self.levels.len() {
            // Until the earlier levels are there, the newest stands for them.
            let held = if self.history.is_some() { 0 } else { back };
            stencils.load(&gauge, back, &self.levels[held], self.clock.now - held as f64 * dt);
        }
        stencils.observe(&gauge);
        record(&mut self.ranges, watch, [&stencils.extremes]);
    }

    /// Sets the clock's step to the next full one.
    pub(super) fn choose_step(&mut self, functions: Functions) -> Result {
        if self.chosen.is_none() || (self.stale && self.needs_numbers()) {
            if self.needs_numbers() {
                self.measure(functions, self.pace.fixed.or(self.chosen).unwrap_or(0.0));
            }
            let mut dt = self.full_step()?;
            if self.traits.numbers_read_other_times && self.pace.fixed.is_none() {
                dt = self.settle(functions, dt)?;
            }
            (self.chosen, self.stale) = (Some(dt), false);
        }
        self.clock.set_step(self.chosen.unwrap_or(f64::NAN));
        Ok(())
    }

    /// A step, no longer than `dt`, that fits the numbers at the times which it reads itself.
    fn settle(&mut self, functions: Functions, mut dt: f64) -> Result<f64> {
        for _ in 0..SETTLINGS {
            self.measure(functions, dt);
            if allows(&self.domain.spec.limits, &self.ranges, dt) {
                return Ok(dt);
            }
            dt = self.full_step()?.min(0.99 * dt);
        }
        self.measure(functions, dt);
        self.check_step(dt, "the time step", "choose a smaller `.cfl(...)`").map(|()| dt)
    }

    fn full_step(&self) -> Result<f64> {
        let (name, limits, now) = (self.domain.spec.name, &self.domain.spec.limits, self.clock.now);
        if let Some(k) =
            self.ranges.iter().position(|range| self.needs_numbers() && !(range[1] - range[0]).is_finite())
        {
            return fail(
                ErrorKind::NotFinite,
                format!("the number `{}` is not finite at t = {now}", limits.names[k].text),
            );
        }
        if let Some(dt) = self.pace.fixed {
            return self
                .check_step(dt, "the time step", "take a step that fits, or add `.allow_unproved()`")
                .map(|()| dt);
        }
        match largest(limits, &self.ranges) {
            None if limits.regions.is_empty() => fail(
                ErrorKind::TimeStep,
                format!(
                    "nothing limits the time step: `{name}` claims no region; add `prove stable(...)`, {UNPROVED}"
                ),
            ),
            None => fail(
                ErrorKind::TimeStep,
                format!(
                    "no time step fits `{name}` at t = {now}: {}, {UNPROVED}",
                    obstacle(limits, &self.ranges)
                ),
            ),
            Some(f64::INFINITY) => {
                self.chosen.map_or_else(|| fail(ErrorKind::TimeStep, self.unlimited()), Ok)
            }
            Some(most) => self
                .check_step(
                    self.pace.fraction * most,
                    "the time step",
                    "choose another `.cfl(...)`, such as 1.0",
                )
                .map(|()| self.pace.fraction * most),
        }
    }

    fn unlimited(&self) -> String {
        let names =
            self.domain.spec.limits.names.iter().zip(&self.ranges).filter(|(name, _)| name.power != 0);
        let why: Vec<String> = names
            .map(|(name, range)| {
                format!("`{}` {}", name.text, if *range == [0.0; 2] { "is zero" } else { "has no bound" })
            })
            .collect();
        format!(
            "nothing limits the time step of `{}` ({}); choose one with `.time_step(dt)`",
            self.domain.spec.name,
            why.join(", ")
        )
    }

    fn check_step(&self, dt: f64, what: &str, advice: &str) -> Result {
        let limits = &self.domain.spec.limits;
        if !self.pace.checked || allows(limits, &self.ranges, dt) {
            return Ok(());
        }
        let most = largest(limits, &self.ranges).filter(|most| most.is_finite());
        let most =
            most.map_or(String::new(), |most| format!(" (the largest step that fits is {})", short(most)));
        let why = violation(limits, &self.ranges, dt);
        fail(
            ErrorKind::TimeStep,
            format!("{what} {} is refused at t = {}: {why}{most}; {advice}", short(dt), self.clock.now),
        )
    }

    /// Sets the clock for the next steps toward `goal`, and tells how many equal ones may follow.
    pub(super) fn schedule(&mut self, functions: Functions, goal: Goal) -> Result<u64> {
        let now = self.clock.now;
        match goal {
            Goal::Steps(0) => return Ok(0),
            Goal::Time(target) if target == now => return Ok(0),
            Goal::Time(target) => {
                require(target.is_finite(), || format!("the target time {target} is not finite"))?;
                require(target >= now - self.clock.rounding(target), || {
                    format!("the target time {target} is in the past: the solver is at t = {now}")
                })?;
            }
            Goal::Steps(_) => {}
        }
        self.choose_step(functions)?;
        if let (true, None) = (self.levels.len() > 1, self.pace.fixed) {
            self.fix_step(goal)?;
        }
        let end = if let Goal::Time(target) = goal { target } else { self.clock.after(1.0) };
        if !self.clock.can_reach(end) {
            let dt = short(self.clock.dt);
            return fail(
                ErrorKind::TimeStep,
                format!("the time step {dt} is too small to advance time from t = {now} to {end}"),
            );
        }
        let target = match goal {
            Goal::Steps(count) => return Ok(count),
            Goal::Time(target) => target,
        };
        let (count, lands) = self.clock.steps_to(target);
        if lands {
            self.clock = if count == 0 {
                super::Clock::new(target, self.clock.dt)
            } else {
                self.clock.landing(count, target)
            };
            return Ok(count);
        }
        let [before, after] = [count, count + 1].map(|steps| self.clock.after(steps as f64));
        if self.levels.len() > 1 {
            let (name, [dt, before, after]) =
                (self.domain.spec.name, [self.clock.dt, before, after].map(short));
            let message = format!(
                "`{name}` has several time levels, so its step stays {dt}, which cannot land on t = {target}; the nearest times are {before} and {after}"
            );
            return fail(ErrorKind::TimeStep, message);
        }
        if count == 0 || !self.traits.numbers_change {
            self.check_step(
                target - before,
                "the last, short step",
                "aim at a whole number of steps, or add `.allow_unproved()`",
            )?;
        }
        if count == 0 {
            self.clock = super::Clock::new(now, target - now).landing(1, target);
        }
        Ok(count.max(1))
    }

    /// A scheme with several levels keeps its first step, so that is shortened to land on the first goal.
    fn fix_step(&mut self, goal: Goal) -> Result {
        let mut dt = self.clock.dt;
        if let Goal::Time(target) = goal
            && let (count, false) = self.clock.steps_to(target)
        {
            dt = (target - self.clock.now) / (count as f64 + 1.0);
            self.check_step(
                dt,
                "the time step",
                "aim at a whole number of steps, or add `.allow_unproved()`",
            )?;
        }
        (self.pace.fixed, self.chosen) = (Some(dt), Some(dt));
        self.clock.set_step(dt);
        Ok(())
    }
}
