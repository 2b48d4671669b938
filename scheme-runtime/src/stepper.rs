//! A scheme on a grid: its parts, and the step that joins them. It takes whatever step it is told to.

use crate::coefficients::{Coefficients, Functions, Resampling, Spread};
use crate::error::{ErrorKind, Result, fail, require};
use crate::kernel::{Spec, operations};
use crate::schedule::{Gauge, Job, NOTHING, Schedule, Team, Tuning};
use crate::solves::{Given, Solves};
use crate::stepping::Clock;
use crate::storage::{Axis, Domain, Levels, check_room};
use crate::walls::{Sides, Walls, stage_times};

/// About how many operations a solve takes in a cell.
const SOLVE_WORK: usize = 128;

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
    pub solves: Option<Solves>,
    kernel: Kernel,
}

/// The case of an explicit step, and the weights of its phases, for a length of step.
struct Kernel {
    dt: f64,
    variant: usize,
    /// With signals, there are others for each step of a block, and `signals` has the parameters and then the samples.
    weights: Vec<Vec<f64>>,
    signals: Option<Vec<f64>>,
    stage_times: Vec<f64>,
}

/// What an explicit block does on the way.
#[derive(Clone, Copy, Default)]
pub struct Extras<'e> {
    /// With these, the workers find the extremes of the new level's numbers.
    pub number_weights: Option<&'e [f64]>,
    pub resampling: Option<Resampling<'e>>,
    /// With these, the signals follow the time. Otherwise they keep their values.
    pub functions: Option<Functions<'e>>,
    /// For each function, the spread within which the step is known to fit.
    pub allowances: &'e [Spread],
}

/// How a block of steps ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    /// So many were taken. They are fewer than were asked for if a signal has left its allowance.
    Finite(usize),
    /// One step was taken, and a value may not be finite.
    Suspect,
    /// So it is after one of several steps, or a function has left its allowance. None was taken.
    Dropped,
}

pub fn check_parameters(spec: &Spec, parameters: &[f64]) -> Result {
    spec.parameters.iter().zip(parameters).try_for_each(|(name, value)| {
        require(value.is_finite(), || format!("the parameter `{name}` of `{}` is {value}", spec.name))
    })
}

fn times_of_stages(spec: &Spec, parameters: &[f64]) -> Vec<f64> {
    spec.recipes.first().map_or(Vec::new(), |recipe| stage_times(recipe, parameters))
}

impl<'a> Stepper<'a> {
    /// One whose values are all zero.
    pub fn new(spec: &'static Spec, parameters: Vec<f64>, problem: &Problem<'a>) -> Result<Stepper<'a>> {
        check_parameters(spec, &parameters)?;
        let mut domain = Domain::new(spec, &problem.axes)?;
        let mut walls = Walls::new(&domain, &problem.sides)?;
        Solves::check(&domain, problem.team.size())?;
        let schedule = Schedule::new(&mut domain, &walls, &problem.team, problem.threads, problem.tuning)?;

        let sampled: f64 = Coefficients::block(&domain).shape().iter().map(|&cells| cells as f64).product();
        let copies = if spec.limits.stencils.is_some() { spec.levels * spec.fields.len() } else { 0 };
        check_room(
            Levels::size(&domain) + (spec.samples.len() + copies) as f64 * sampled + Solves::size(&domain),
        )?;

        walls.lay_out(&domain);
        let stage_times = times_of_stages(spec, &parameters);
        let weights = vec![Vec::new(); spec.most_phases()];
        let signals = spec.samples.iter().any(|sample| spec.is_signal(sample)).then(Vec::new);
        let mut coefficients =
            Coefficients::new(&domain, walls.mirrors(), schedule.simd, schedule.plan.most_threads());
        coefficients.spreads_signals = walls.edge.is_some() || spec.numbers_need_signal_arrays();
        Ok(Stepper {
            team: problem.team.clone(),
            parameters,
            levels: Levels::new(&domain),
            coefficients,
            solves: spec
                .is_implicit()
                .then(|| Solves::new(&domain, &walls, schedule.plan.threads(&domain, 1, SOLVE_WORK))),
            kernel: Kernel { dt: f64::NAN, variant: 0, weights, signals, stage_times },
            schedule,
            walls,
            domain,
        })
    }

    /// Forgets all that was made from the parameters and the functions, and gives the old parameters.
    pub fn replace_parameters(&mut self, parameters: Vec<f64>) -> Result<Vec<f64>> {
        self.team.agree(check_parameters(self.domain.spec, &parameters))?;
        (self.kernel.dt, self.kernel.stage_times) =
            (f64::NAN, times_of_stages(self.domain.spec, &parameters));
        self.coefficients.forget();
        Ok(std::mem::replace(&mut self.parameters, parameters))
    }

    /// Takes at most `depth` steps from the clock's time, with the coefficients as they were last sampled.
    #[inline]
    pub fn step(&mut self, clock: &mut Clock, depth: usize, extras: Extras) -> Result<Outcome> {
        self.prepare(clock.dt);
        self.coefficients.derive(&self.domain, &self.parameters, clock.dt);
        let depth =
            if self.kernel.signals.is_some() { self.weigh_signals(clock, depth, extras) } else { depth };
        self.team.exchange(&self.domain, &mut self.levels.current, depth * self.schedule.halo);
        let written = depth.min(self.levels.current.len());
        let mut finite =
            if self.solves.is_some() { self.solve(*clock)? } else { self.sweep(*clock, depth, extras) };
        for (back, level) in self.levels.spare[..written].iter_mut().enumerate() {
            finite &= self.walls.seal(&self.domain, level, [clock.after((depth - back) as f64), clock.dt]);
        }
        let suspect = self.team.any(!finite);
        if suspect && depth > 1 {
            return Ok(Outcome::Dropped);
        }
        self.levels.commit(written);
        clock.advance(depth);
        Ok(if suspect { Outcome::Suspect } else { Outcome::Finite(depth) })
    }

    /// Writes the spare levels by explicit steps. Gives `false` if a value may not be finite.
    #[inline]
    fn sweep(
        &mut self,
        clock: Clock,
        depth: usize,
        Extras { number_weights, resampling, .. }: Extras,
    ) -> bool {
        let Stepper { domain, levels, walls, coefficients, schedule, kernel, .. } = self;
        let Schedule { plan, simd, workers, .. } = schedule;
        let gauge = domain.spec.limits.watch.as_ref().zip(number_weights).map(|(watch, weights)| {
            workers.iter_mut().for_each(|worker| worker.extremes.seen.fill(NOTHING));
            Gauge { domain, watch, weights, coefficients, simd: *simd }
        });
        let step = walls.steps[kernel.variant];
        let weights = &kernel.weights[..step.len() * if kernel.signals.is_some() { depth } else { 1 }];
        let (simd, old) = (*simd, &levels.current[..]);
        let job = Job {
            domain,
            walls,
            plan,
            simd,
            step,
            weights,
            stage_times: &kernel.stage_times,
            levels: old,
            lent: None,
            coefficients,
            clock,
            depth,
            resampling,
            gauge,
        };
        let (written, threads) = (job.written(), plan.threads(domain, depth, operations(step)));
        job.run(&mut levels.spare[..written], &mut workers[..threads])
    }

    /// The same for one implicit step.
    fn solve(&mut self, clock: Clock) -> Result<bool> {
        let Stepper { domain, team, levels, walls, coefficients, schedule, solves, .. } = self;
        let (simd, halo) = (schedule.simd, schedule.halo);
        let given = Given { domain, team, walls, coefficients, levels: &levels.current, clock, simd, halo };
        solves.as_mut().map_or(Ok(false), |solves| solves.step(&given, &mut levels.spare[0]))
    }

    #[inline]
    fn prepare(&mut self, dt: f64) {
        if self.kernel.dt == dt {
            return;
        }
        let (spec, steps) = (self.domain.spec, self.domain.steps(dt));
        (self.kernel.dt, self.kernel.variant) = (dt, (spec.variant)(&self.parameters, steps));
        match &mut self.solves {
            Some(solves) => solves.prepare(&self.domain, &self.parameters, dt),
            None if self.kernel.signals.is_some() => {}
            None => {
                for (phase, weights) in
                    self.walls.steps[self.kernel.variant].iter().zip(&mut self.kernel.weights)
                {
                    (phase.program.weights)(&self.parameters, steps, weights);
                }
            }
        }
        if let Some(edge) = &mut self.walls.edge {
            edge.prepare(&self.domain, &self.parameters, dt);
        }
    }

    /// Finds the weights of each step of a block, and tells for how many steps the signals keep within their allowances.
    fn weigh_signals(&mut self, clock: &Clock, depth: usize, extras: Extras) -> usize {
        let Stepper { domain, team, parameters, walls, coefficients, kernel, .. } = self;
        let (phases, values) = (walls.steps[kernel.variant], kernel.signals.get_or_insert_default());
        kernel.weights.resize(kernel.weights.len().max(depth * phases.len()), Vec::new());
        let mut left = depth;
        for (step, weights) in kernel.weights.chunks_mut(phases.len()).take(depth).enumerate() {
            if let Some(functions) = extras.functions.filter(|_| step > 0) {
                let time = |half_steps: isize| clock.after(step as f64 + half_steps as f64 / 2.0);
                coefficients.refresh_signals(domain, functions, time);
                if !coefficients.are_within(domain, extras.allowances) {
                    break;
                }
            }
            values.clone_from(parameters);
            values.extend(coefficients.first_values(domain));
            for (phase, weights) in phases.iter().zip(weights) {
                (phase.program.weights)(values, domain.steps(clock.dt), weights);
            }
            left -= 1;
        }
        let mut most = [left as f64];
        if depth > 1 {
            team.max(&mut most);
        }
        depth - most[0] as usize
    }

    /// Samples the coefficients that the clock's next step reads.
    #[inline]
    pub fn sample(&mut self, functions: Functions, clock: &Clock) {
        if !self.domain.spec.samples.is_empty() {
            let time = |half_steps: isize| Some(clock.after(half_steps as f64 / 2.0));
            self.coefficients.refresh(&self.domain, functions, time);
        }
    }

    /// Fills the walls of a level whose values were set, for its time and the step.
    pub fn seal(&mut self, back: usize, time: [f64; 2]) {
        self.walls.seal(&self.domain, &mut self.levels.current[back], time);
    }

    pub fn field(&self, field: usize) -> &[f64] {
        self.levels.field(&self.domain, field)
    }

    /// An error on every rank, if a value of a level is not finite.
    pub fn check_finite(&self, back: usize, time: f64, advice: &str) -> Result {
        let found = self.levels.failure(&self.domain, self.schedule.simd, back).map_or(
            Ok(()),
            |(cell, field, value)| {
                let (name, cell) = (self.domain.spec.fields[field], self.domain.describe(cell));
                fail(
                    ErrorKind::NotFinite,
                    format!("`{name}` is not finite at t = {time}: it is {value} in {cell}{advice}"),
                )
            },
        );
        self.team.agree(found)
    }
}
