//! A scheme on a grid: its parts, and the step that joins them. It takes whatever step it is told to.

use crate::coefficients::{Coefficients, Functions};
use crate::error::{ErrorKind, Result, fail, require};
use crate::kernel::{Program, Spec};
use crate::schedule::{Gauge, Job, NOTHING, Schedule, Team, Tuning};
use crate::solves::System;
use crate::stepping::Clock;
use crate::storage::{Axis, Domain, Levels, check_room};
use crate::walls::{Sides, Walls};

/// All of a problem but its scheme, its values and its step.
#[derive(Clone)]
pub struct Problem<'a> {
    pub axes: Vec<Axis>,
    pub sides: Sides<'a>,
    pub threads: Option<usize>,
    pub tuning: Tuning,
    pub team: Team,
}

pub struct Stepper<'a> {
    pub domain: Domain,
    pub team: Team,
    pub parameters: Vec<f64>,
    /// The current ones have their walls filled.
    pub levels: Levels,
    pub walls: Walls<'a>,
    pub coefficients: Coefficients,
    pub schedule: Schedule,
    pub system: Option<System>,
    kernel: Kernel,
}

/// The program for a length of step, and its weights.
struct Kernel {
    dt: f64,
    program: &'static Program,
    weights: Vec<f64>,
}

/// How a block of steps ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Finite,
    /// One step was taken, and a value may not be finite.
    Suspect,
    /// So it is after one of several steps, and none was taken.
    Dropped,
}

impl<'a> Stepper<'a> {
    /// One whose values are all zero.
    pub fn new(spec: &'static Spec, parameters: Vec<f64>, problem: &Problem<'a>) -> Result<Stepper<'a>> {
        for (name, value) in spec.parameters.iter().zip(&parameters) {
            require(value.is_finite(), || format!("the parameter `{name}` of `{}` is {value}", spec.name))?;
        }
        let mut domain = Domain::new(spec, &problem.axes)?;
        let mut walls = Walls::new(&domain, &problem.sides)?;
        check_solvable(&domain, problem.team.size())?;
        let schedule = Schedule::new(&mut domain, &walls, &problem.team, problem.threads, problem.tuning)?;

        let sampled: f64 = Coefficients::block(&domain).shape().iter().map(|&cells| cells as f64).product();
        let copies = if spec.limits.stencils.is_some() { spec.levels * spec.fields.len() } else { 0 };
        let system = spec.matrix.as_ref().map_or(0.0, |matrix| System::size(&domain, &walls, matrix));
        check_room(Levels::size(&domain) + (spec.samples.len() + copies) as f64 * sampled + system)?;

        walls.lay_out(&domain);
        Ok(Stepper {
            team: problem.team.clone(),
            parameters,
            levels: Levels::new(&domain),
            coefficients: Coefficients::new(&domain, walls.mirrors()),
            system: spec.matrix.as_ref().map(|matrix| System::new(&domain, &walls, matrix)),
            kernel: Kernel { dt: f64::NAN, program: &spec.steps[0], weights: Vec::new() },
            schedule,
            walls,
            domain,
        })
    }

    /// Takes `depth` steps from the clock's time, with the coefficients as they were last sampled. With
    /// `number_weights`, the workers find the extremes of the new level's numbers on the way.
    pub fn step(
        &mut self,
        clock: &mut Clock,
        depth: usize,
        number_weights: Option<&[f64]>,
    ) -> Result<Outcome> {
        self.prepare(clock.dt);
        let Stepper { domain, team, parameters, levels, walls, coefficients, schedule, system, kernel } =
            self;
        let Schedule { plan, simd, sweeps_whole, workers, halo } = schedule;
        team.exchange(domain, &mut levels.current, depth * *halo);

        let gauge = domain.spec.limits.watch.as_ref().zip(number_weights).map(|(watch, weights)| {
            workers.iter_mut().for_each(|worker| worker.extremes.seen.fill(NOTHING));
            Gauge { domain, watch, weights, coefficients, simd: *simd }
        });
        let (program, weights, whole) = (kernel.program, &kernel.weights[..], depth == 1 && *sweeps_whole);
        let (simd, old) = (*simd, &levels.current[..]);
        let job = Job {
            domain,
            walls,
            plan,
            simd,
            program,
            weights,
            levels: old,
            coefficients,
            clock: *clock,
            depth,
            whole,
            gauge,
        };
        let (written, threads) = (job.written(), plan.threads(domain, depth, program.operations));
        let mut finite = job.run(&mut levels.spare[..written], &mut workers[..threads]);
        if let Some(system) = system {
            system.solve(&job, parameters, &mut levels.spare[0])?;
            finite = false;
        }

        for (back, level) in levels.spare[..written].iter_mut().enumerate() {
            finite &= walls.seal(domain, level, clock.after((depth - back) as f64));
        }
        let suspect = team.any(!finite);
        if suspect && depth > 1 {
            return Ok(Outcome::Dropped);
        }
        levels.commit(written);
        clock.advance(depth);
        Ok(if suspect { Outcome::Suspect } else { Outcome::Finite })
    }

    #[inline]
    fn prepare(&mut self, dt: f64) {
        if self.kernel.dt == dt {
            return;
        }
        let (spec, steps) = (self.domain.spec, self.domain.steps(dt));
        (self.kernel.dt, self.kernel.program) = (dt, &spec.steps[(spec.variant)(&self.parameters, steps)]);
        (self.kernel.program.weights)(&self.parameters, steps, &mut self.kernel.weights);
        if let Some(edge) = &mut self.walls.edge {
            edge.prepare(&self.domain, &self.parameters, dt);
        }
    }

    /// Samples the coefficients that the clock's next step reads.
    #[inline]
    pub fn sample(&mut self, functions: Functions, clock: &Clock) {
        if !self.domain.spec.samples.is_empty() {
            let time = |half_steps: isize| Some(clock.after(half_steps as f64 / 2.0));
            self.coefficients.refresh(&self.domain, functions, time);
        }
    }

    /// Fills the walls of a level whose values were set.
    pub fn seal(&mut self, back: usize, time: f64) {
        self.walls.seal(&self.domain, &mut self.levels.current[back], time);
    }

    pub fn field(&self, field: usize) -> &[f64] {
        self.levels.field(&self.domain, field)
    }

    /// An error on every rank, if a value of a level is not finite.
    pub fn check_finite(&self, back: usize, time: f64, advice: &str) -> Result {
        let found = self.levels.failure(&self.domain, back).map_or(Ok(()), |(cell, field, value)| {
            let (name, cell) = (self.domain.spec.fields[field], self.domain.describe(cell));
            fail(
                ErrorKind::NotFinite,
                format!("`{name}` is not finite at t = {time}: it is {value} in {cell}{advice}"),
            )
        });
        self.team.agree(found)
    }
}

fn check_solvable(domain: &Domain, ranks: usize) -> Result {
    let why = match domain.spec.matrix {
        Some(_) if domain.major < 2 => format!("is implicit in {}-D", 3 - domain.major),
        Some(_) if ranks > 1 => format!("is implicit, and there are {ranks} ranks"),
        _ => return Ok(()),
    };
    let name = domain.spec.name;
    fail(
        ErrorKind::Unsupported,
        format!("`{name}` {why}: it is analysed, but implicit steps run only in 1-D and on one process"),
    )
}
