//! A scheme on lent arrays. A step of one phase sweeps them where they lie, and any other goes through the solver's columns.

use super::Old;
use super::direct::Direct;
use crate::coefficients::{Coefficients, Functions};
use crate::error::{ErrorKind, Result, fail};
use crate::kernel::Spec;
use crate::schedule::{Job, Schedule, Team, Tuning, is_plain};
use crate::stepper::check_parameters;
use crate::stepping::Clock;
use crate::storage::{Axis, Block, Domain, check_room};
use crate::walls::{Sides, Walls};

pub struct Sweeper {
    /// It has no walls. In `sites`, where the functions are sampled, nothing wraps around either.
    pub domain: Domain,
    sites: Domain,
    pub walls: Walls<'static>,
    /// The cells of an array, and how many they are.
    pub padded: Block,
    pub length: usize,
    pub coefficients: Coefficients,
    pub schedule: Schedule,
    direct: Option<Direct>,
    pub parameters: Vec<f64>,
    /// The parameters and then the samples, from which the weights of a step with signals are made.
    values: Vec<f64>,
    has_signals: bool,
    /// The case and the weights of each phase, for this step.
    dt: f64,
    variant: usize,
    weights: Vec<Vec<f64>>,
}

impl Sweeper {
    pub fn new(spec: &'static Spec, parameters: Vec<f64>, axes: &[Axis]) -> Result<Sweeper> {
        check_parameters(spec, &parameters)?;
        if spec.is_implicit() {
            let message = format!(
                "`{}` has a solve, which couples the whole grid with its walls; use a `Solver`",
                spec.name
            );
            return fail(ErrorKind::Unsupported, message);
        }
        let axes = Vec::from_iter(axes.iter().map(|&axis| Axis { periodic: true, ..axis }));
        let (mut domain, mut sites) = (Domain::new(spec, &axes)?, Domain::new(spec, &axes)?);
        sites.axes[sites.major..].iter_mut().for_each(|axis| axis.periodic = false);
        let walls = Walls::new(&domain, &Sides::periodic(axes.len()))?;
        let padded = domain.owned.widened(spec.reach.map(|cells| [cells; 2]));
        let copies = spec.samples.len() + (spec.levels + 1) * spec.fields.len();
        check_room(copies as f64 * padded.shape().iter().map(|&cells| cells as f64).product::<f64>())?;
        let schedule = Schedule::new(&mut domain, &walls, &Team::default(), Some(1), Tuning::default())?;
        domain.lend(padded);

        let mut coefficients = Coefficients::new(&sites, [[false; 2]; 3], schedule.simd, 1);
        coefficients.spreads_signals = spec.numbers_need_signal_arrays();
        let mut sweeper = Sweeper {
            direct: is_plain(spec.steps).then(|| Direct::new(&domain, padded, schedule.plan.cached)),
            weights: vec![Vec::new(); spec.most_phases()],
            has_signals: spec.samples.iter().any(|sample| spec.is_signal(sample)),
            length: padded.cells(),
            values: Vec::new(),
            dt: f64::NAN,
            variant: 0,
            domain,
            sites,
            walls,
            padded,
            coefficients,
            schedule,
            parameters,
        };
        sweeper.make_room();
        Ok(sweeper)
    }

    /// Takes a step of each case on zeros, so that no later one allocates.
    fn make_room(&mut self) {
        let (spec, length) = (self.domain.spec, if self.direct.is_some() { 0 } else { self.length });
        let (zeros, mut arrays) =
            (vec![0.0; length], Vec::from_iter(spec.fields.iter().map(|_| vec![0.0; length])));
        for variant in 0..spec.steps.len() {
            self.weigh(variant, 1.0);
            if self.direct.is_none() {
                self.stream(
                    &vec![&zeros[..]; spec.levels * spec.fields.len()],
                    &mut Vec::from_iter(arrays.iter_mut().map(Vec::as_mut_slice)),
                );
            }
        }
        self.coefficients.derive(&self.sites, &self.parameters, 1.0);
        self.coefficients.forget();
        self.dt = f64::NAN;
    }

    #[inline]
    pub fn sample(&mut self, functions: Functions, time: f64, dt: f64) {
        if !self.domain.spec.samples.is_empty() {
            self.coefficients.refresh(&self.sites, functions, |halves| Some(time + halves as f64 / 2.0 * dt));
        }
    }

    fn weigh(&mut self, variant: usize, dt: f64) {
        (self.variant, self.dt) = (variant, dt);
        self.values.clone_from(&self.parameters);
        if self.has_signals {
            self.values.extend(self.coefficients.first_values(&self.sites));
        }
        for (phase, weights) in self.domain.spec.steps[variant].iter().zip(&mut self.weights) {
            (phase.program.weights)(&self.values, self.domain.steps(dt), weights);
        }
    }

    /// Takes a step with the coefficients as they were last sampled. Gives `false` if a value may not be finite.
    #[inline]
    pub fn step(&mut self, old: Old, new: &mut [&mut [f64]], dt: f64) -> bool {
        if dt != self.dt || self.has_signals {
            self.weigh((self.domain.spec.variant)(&self.parameters, self.domain.steps(dt)), dt);
        }
        self.coefficients.derive(&self.sites, &self.parameters, dt);
        let Some(direct) = &mut self.direct else { return self.stream(old, new) };
        let program = &self.domain.spec.steps[self.variant][0].program;
        direct.sweep(
            &self.domain,
            (program, &self.weights[0], self.schedule.simd),
            (old, &self.coefficients),
            new,
        )
    }

    fn stream(&mut self, old: Old, new: &mut [&mut [f64]]) -> bool {
        let Schedule { plan, simd, workers, .. } = &mut self.schedule;
        let step = self.domain.spec.steps[self.variant];
        let job = Job {
            domain: &self.domain,
            walls: &self.walls,
            plan,
            simd: *simd,
            step,
            weights: &self.weights[..step.len()],
            stage_times: &[],
            levels: &[],
            lent: Some(old),
            coefficients: &self.coefficients,
            clock: Clock::new(0.0, self.dt),
            depth: 1,
            resampling: None,
            gauge: None,
        };
        job.run_on_lent(new, &mut workers[0])
    }

    #[cold]
    pub fn check_finite(&self, new: &[&mut [f64]], time: f64) -> Result {
        let domain = &self.domain;
        for (name, values) in domain.spec.fields.iter().zip(new) {
            if let Some(cell) =
                domain.owned.each().find(|&cell| !values[domain.frame.place(cell)].is_finite())
            {
                let (value, cell) = (values[domain.frame.place(cell)], domain.describe(cell));
                let message = format!(
                    "`{name}` is not finite at t = {time}: it is {value} in {cell}; check the step, the data and the halo"
                );
                return fail(ErrorKind::NotFinite, message);
            }
        }
        Ok(())
    }
}
