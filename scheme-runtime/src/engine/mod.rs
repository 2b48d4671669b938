//! Time stepping for any scheme. Nothing here is generic: a scheme is a table and a few kernels.
//!
//! A run is cut into blocks of equal steps. A block reads one copy of the state and writes the other,
//! so a block that fails can be taken again, a step at a time, to find where.

mod banded;
mod clock;
mod copy;
mod domain;
mod frame;
mod implicit;
mod layout;
mod lift;
mod pace;
mod plan;
mod regions;
mod samples;
mod setup;
mod stencils;
mod sweep;
mod team;
mod tile;
mod walls;
mod watch;

pub(crate) use domain::{Axis, Domain};
pub(crate) use pace::{Goal, Pace};
pub use plan::Tuning;
pub(crate) use samples::Functions;
pub use samples::Line;
pub(crate) use setup::Setup;
pub(crate) use team::Team;

use crate::error::{Error, ErrorKind, Result, fail};
use crate::kernel::Simd;
use clock::Clock;
use frame::{Buffer, cells};
use sweep::{Job, Worker};
use watch::{Gauge, NOTHING};

/// Writes the fields at a position and a time.
pub(crate) type Values<'a> = dyn Fn([f64; 3], f64, &mut [f64]) + 'a;
/// The same, for a solver to keep.
type Past<'a> = dyn Fn([f64; 3], f64, &mut [f64]) + Send + 'a;
/// The [`Functions`] of a scheme that a solver keeps.
pub(crate) type Sampler<'a> = dyn Fn(usize, &Line, &mut [f64]) + Send + 'a;

/// Where the earlier levels of a scheme come from.
pub(crate) enum History<'a> {
    Given(Box<Past<'a>>),
    /// Another scheme, with its functions, takes the first steps.
    Starter(Box<Engine<'a>>, Box<Sampler<'a>>),
}

pub(crate) struct Engine<'a> {
    pub domain: Domain<'a>,
    pub team: Team,
    parameters: Vec<f64>,
    traits: setup::Traits,
    plan: plan::Plan,
    simd: Simd,

    /// The state, from the newest level, with its walls filled. Then the copy that is written.
    levels: Vec<Buffer>,
    spare: Vec<Buffer>,
    walls: walls::Walls,
    samples: samples::Samples,
    system: Option<implicit::System>,
    workers: Vec<Worker>,
    /// Until the earlier levels are there.
    pub history: Option<History<'a>>,
    /// Once a value is not finite, every step gives this.
    failure: Option<Error>,

    /// The step that the weights are for, and its case.
    prepared: Option<(f64, usize)>,
    weights: Vec<f64>,
    watch_weights: Vec<f64>,
    stencils: Option<stencils::Stencils>,

    clock: Clock,
    pub steps: u64,
    pace: Pace,
    /// The last full step.
    pub chosen: Option<f64>,
    ranges: Vec<[f64; 2]>,
    /// Whether the ranges are out of date, and whether the workers have seen the new ones.
    stale: bool,
    observed: bool,
}

impl Engine<'_> {
    pub fn time(&self) -> f64 {
        self.clock.now
    }

    pub fn field(&self, field: usize) -> &[f64] {
        &self.levels[0][self.domain.field(field)]
    }

    pub fn field_mut(&mut self, field: usize) -> &mut [f64] {
        &mut self.levels[0][self.domain.field(field)]
    }

    /// Sets the level so many steps back, from its values at the centres.
    pub fn sample_level(&mut self, back: usize, values: &Values) {
        let (domain, time, mut fields) =
            (&self.domain, self.clock.after(-(back as f64)), [0.0; walls::FIELDS]);
        for first in domain.owned.lines(2) {
            let mut point = domain.centre(first);
            for (k, place) in (first[2]..domain.owned.hi[2]).zip(domain.frame.place(first)..) {
                point[2] = domain.axes[2].position(k, false);
                values(point, time, &mut fields);
                (0..domain.spec.fields.len())
                    .for_each(|field| self.levels[back][field * domain.pitch + place] = fields[field]);
            }
        }
    }

    /// Fills the walls of a level.
    fn seal(&mut self, back: usize) {
        self.walls.fill(
            &self.domain,
            cells(&mut self.levels[back]),
            self.domain.pitch,
            self.clock.after(-(back as f64)),
        );
    }

    /// Checks the first values, and that a first step fits.
    pub fn start(&mut self, functions: Functions) -> Result {
        self.seal(0);
        self.check_finite(0, "")?;
        self.choose_step(functions)
    }

    fn check_finite(&mut self, back: usize, advice: &str) -> Result {
        let (domain, time) = (&self.domain, self.clock.after(-(back as f64)));
        let first = |field: usize| {
            Some((self.levels[back][domain.field(field)].iter().position(|value| !value.is_finite())?, field))
        };
        let found = (0..domain.spec.fields.len()).filter_map(first).min().map_or(Ok(()), |(place, field)| {
            let (name, value) = (domain.spec.fields[field], self.levels[back][domain.field(field)][place]);
            fail(
                ErrorKind::NotFinite,
                format!(
                    "`{name}` is not finite at t = {time}: it is {value} in {}{advice}",
                    domain.describe(place)
                ),
            )
        });
        self.team.agree(found).inspect_err(|error| self.failure = Some(error.clone()))
    }

    /// Takes at most `most` steps toward the goal, and tells how many. None means that it is reached.
    pub fn advance(&mut self, functions: Functions, goal: Goal, most: u64) -> Result<u64> {
        if let Some(failure) = &self.failure {
            return Err(failure.clone());
        }
        self.clock.forget_landing();
        let wanted = self.schedule(functions, goal)?.min(most);
        if wanted == 0 || (self.history.is_some() && self.make_history()?) {
            return Ok(wanted.min(1));
        }
        let single = self.traits.timed
            || self.system.is_some()
            || (self.traits.numbers_change && self.needs_numbers());
        let depth = if single { 1 } else { self.plan.block(wanted, self.traits.sweeps_whole) };
        if !self.block(functions, depth)? {
            (0..depth).try_for_each(|_| self.block(functions, 1).map(drop))?;
        }
        Ok(depth as u64)
    }

    /// Takes `depth` steps, unless there are several and a value that is not finite turns up.
    fn block(&mut self, functions: Functions, depth: usize) -> Result<bool> {
        let watching = self.traits.numbers_follow_sweep && self.needs_numbers();
        let (domain, spec, clock) = (&self.domain, self.domain.spec, self.clock);
        let variant = self.prepared.filter(|prepared| prepared.0 == clock.dt).map_or_else(
            || {
                let steps = domain.steps(clock.dt);
                let variant = (spec.variant)(&self.parameters, steps);
                (spec.steps[variant].weights)(&self.parameters, steps, &mut self.weights);
                variant
            },
            |prepared| prepared.1,
        );
        self.prepared = Some((clock.dt, variant));
        if !spec.samples.is_empty() {
            self.samples.refresh(domain, functions, |half_steps| Some(clock.after(half_steps as f64 / 2.0)));
        }
        self.team.exchange(domain, &mut self.levels, depth);
        let gauge = spec.limits.watch.as_ref().filter(|_| watching).map(|watch| {
            self.workers.iter_mut().for_each(|worker| worker.extremes.seen.fill(NOTHING));
            Gauge { domain, watch, weights: &self.watch_weights, samples: &self.samples, simd: self.simd }
        });
        let (program, whole) = (&spec.steps[variant], depth == 1 && self.traits.sweeps_whole);
        let (plan, simd, weights, levels, samples) =
            (&self.plan, self.simd, &self.weights, &self.levels, &self.samples);
        let job = Job { domain, plan, simd, program, weights, levels, samples, clock, depth, whole, gauge };
        let (written, workers) =
            (job.written(), &mut self.workers[..plan.threads(domain, depth, program.operations)]);
        let mut finite = job.run(&mut self.spare[..written], workers);
        if let Some(system) = &mut self.system {
            system.solve(&job, &self.parameters, &mut self.spare[0])?;
            finite = false;
        }
        let suspect = self.team.any(!finite);
        if suspect && depth > 1 {
            return Ok(false);
        }
        self.commit(depth);
        self.observed = watching;
        if suspect {
            self.check_finite(
                0,
                "; check the step, the data, and any divisor or root that an `if` should guard",
            )?;
        }
        Ok(true)
    }

    /// Makes the spare copy the state, `depth` steps on.
    fn commit(&mut self, depth: usize) {
        let written = depth.min(self.levels.len());
        self.levels.rotate_right(written);
        self.levels[..written].swap_with_slice(&mut self.spare[..written]);
        self.clock.advance(depth);
        self.steps += depth as u64;
        self.stale = self.traits.numbers_change;
        (0..written).for_each(|back| self.seal(back));
    }

    /// Works on the earlier levels, and tells whether that took a step.
    fn make_history(&mut self) -> Result<bool> {
        match self.history.take() {
            Some(History::Given(values)) => {
                for back in 1..self.levels.len() {
                    self.sample_level(back, &values);
                    self.seal(back);
                    self.check_finite(back, ", as given by `.earlier(...)`")?;
                }
                Ok(false)
            }
            Some(History::Starter(mut starter, functions)) => {
                let fields = 0..self.domain.spec.fields.len();
                fields.clone().for_each(|field| starter.field_mut(field).copy_from_slice(self.field(field)));
                starter.clock = self.clock;
                starter.seal(0);
                starter.block(&functions, 1).inspect_err(|error| self.failure = Some(error.clone()))?;
                fields.for_each(|field| {
                    self.spare[0][self.domain.field(field)].copy_from_slice(starter.field(field))
                });
                self.commit(1);
                self.history = (self.steps + 1 < self.levels.len() as u64)
                    .then_some(History::Starter(starter, functions));
                Ok(true)
            }
            None => Ok(false),
        }
    }
}
