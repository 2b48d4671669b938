//! Checks a problem, divides it among the ranks, and allocates its arrays.

use super::domain::{Axis, Domain};
use super::frame::{Buffer, check_room};
use super::implicit::{System, bandwidth};
use super::plan::{Plan, Tuning};
use super::samples::Samples;
use super::stencils::Stencils;
use super::sweep::Worker;
use super::walls::Walls;
use super::watch::Extremes;
use super::{Clock, Engine, Pace, Team};
use crate::boundary::Kind;
use crate::error::{ErrorKind, Result, fail, require};
use crate::kernel::{Array, Simd, Spec};
use std::array::from_fn;

/// All of a problem but its scheme and its values.
#[derive(Clone)]
pub struct Setup<'a> {
    pub axes: Vec<Axis<'a>>,
    pub start: f64,
    pub pace: Pace,
    pub threads: Option<usize>,
    pub tuning: Tuning,
    pub team: Team,
}

/// What follows from a scheme's tables and its walls.
pub(super) struct Traits {
    /// Whether a function depends on time.
    pub timed: bool,
    pub numbers_read_fields: bool,
    /// Whether a number can change from one step to the next.
    pub numbers_change: bool,
    /// Whether a number reads a function at a time that depends on the step.
    pub numbers_read_other_times: bool,
    /// Whether a sweep can find the next numbers, because nothing else changes them.
    pub numbers_follow_sweep: bool,
    /// Whether one step can sweep the arrays where they lie.
    pub sweeps_whole: bool,
}

impl Traits {
    fn new(domain: &Domain) -> Traits {
        let spec = domain.spec;
        let is_timed = |sample: usize| spec.functions[spec.samples[sample].function].timed;
        let watched = |test: &dyn Fn(Array) -> bool| {
            spec.limits.watch.as_ref().is_some_and(|watch| watch.program.any_tap(|tap| test(tap.array)))
        };
        let numbers_read_fields = watched(&|array| matches!(array, Array::Field { .. }));
        let numbers_sample = |test: &dyn Fn(usize) -> bool| {
            let mut watches = spec.limits.watch.iter().chain(&spec.limits.stencils);
            watches.any(|watch| {
                watch.program.any_tap(|tap| matches!(tap.array, Array::Sample(sample) if test(sample)))
            })
        };
        let numbers_timed = numbers_sample(&is_timed);
        let pinned =
            domain.axes.iter().any(|axis| axis.kind(0) == Kind::Pinned || axis.kind(1) == Kind::Pinned);
        let plain =
            spec.samples.is_empty() && spec.steps.iter().all(|program| program.ring_cells([1; 3]) == 0);
        Traits {
            timed: (0..spec.samples.len()).any(is_timed),
            numbers_read_fields,
            numbers_change: numbers_read_fields || numbers_timed || spec.limits.stencils.is_some(),
            numbers_read_other_times: numbers_sample(&|sample| {
                is_timed(sample) && spec.samples[sample].half_steps != 0
            }),
            numbers_follow_sweep: numbers_read_fields && !numbers_timed && !pinned && spec.matrix.is_none(),
            sweeps_whole: domain.major == 2 || (plain && !numbers_read_fields),
        }
    }
}

impl<'a> Setup<'a> {
    /// This rank's part of the grid, and the plan that all ranks share.
    fn divide(&self, domain: &mut Domain) -> Result<Plan> {
        let (spec, major, whole, ranks) = (domain.spec, domain.major, domain.owned, self.team.size());
        let (rows, reach) = (whole.shape()[major], spec.reach[major]);
        if spec.matrix.is_some() && (major < 2 || ranks > 1) {
            let why = if major < 2 {
                format!("is implicit in {}-D", 3 - major)
            } else {
                format!("is implicit, and there are {ranks} ranks")
            };
            return fail(
                ErrorKind::Unsupported,
                format!(
                    "`{}` {why}: it is analysed, but implicit steps run only in 1-D and on one process",
                    spec.name
                ),
            );
        }
        let least = reach.max(2);
        require(ranks == 1 || rows / ranks >= least, || {
            format!(
                "{ranks} ranks are more than the grid can feed: each needs {least} of the {rows} cells along x, so use at most {}",
                (rows / least).max(1)
            )
        })?;
        // Ranks are usually placed one on each core.
        let cores =
            || if ranks > 1 { 1 } else { std::thread::available_parallelism().map_or(1, usize::from) };
        let threads = self.threads.unwrap_or_else(cores).min(rows);
        domain.halo = (ranks > 1).then_some(0);
        let mut plan = Plan::new(domain, whole.with(major, 0, (rows / ranks) as isize), threads, self.tuning);
        if ranks > 1 {
            plan.depth = plan.depth.min(rows / ranks / reach.max(1));
        }
        domain.lay_out(
            whole.share(major, self.team.rank(), ranks, 1),
            (ranks > 1).then_some(plan.depth * reach),
        );
        Ok(plan)
    }

    /// An engine whose values are all zero.
    pub fn engine(self, spec: &'static Spec, parameters: Vec<f64>) -> Result<Engine<'a>> {
        for (name, value) in spec.parameters.iter().zip(&parameters) {
            require(value.is_finite(), || format!("the parameter `{name}` of `{}` is {value}", spec.name))?;
        }
        let mut domain = Domain::new(spec, &self.axes)?;
        let plan = self.divide(&mut domain)?;
        let (fields, owned) = (spec.fields.len(), domain.owned);
        let per_cell = spec
            .matrix
            .as_ref()
            .map_or(0, |matrix| matrix.entries.len() + fields * (3 * bandwidth(&domain, matrix) + 4));
        let sampled: f64 = Samples::block(&domain).shape().iter().map(|&cells| cells as f64).product();
        check_room(
            (2 * spec.levels * fields) as f64 * domain.pitch as f64
                + (spec.samples.len() + spec.limits.stencils.iter().len() * spec.levels * fields) as f64
                    * sampled
                + per_cell as f64 * owned.cells() as f64,
        )?;

        let (mut walls, periods) = (Walls::default(), domain.periods());
        let sides = from_fn(|axis| match domain.axes[axis].is_periodic() {
            true => [periods[axis].is_some(); 2],
            false => [owned.lo[axis] == 0, owned.hi[axis] == domain.axes[axis].cells as isize],
        });
        walls.plan(&domain, owned, sides, from_fn(|axis| axis == domain.major), &|cell| {
            domain.frame.place(cell)
        });
        let (mut uniform, mut watch_weights) = (vec![0.0; spec.limits.names.len()], Vec::new());
        (spec.limits.uniform)(&parameters, domain.steps(1.0), &mut uniform);
        spec.limits
            .watch
            .iter()
            .for_each(|watch| (watch.program.weights)(&parameters, domain.steps(1.0), &mut watch_weights));
        let levels = |first: usize| {
            (first..first + spec.levels).map(|colour| Buffer::new(fields * domain.pitch, colour)).collect()
        };
        let (simd, samples) = (Simd::available(), Samples::new(&domain));
        Ok(Engine {
            simd: simd[self.tuning.narrower.min(simd.len() - 1)],
            traits: Traits::new(&domain),
            levels: levels(0),
            spare: levels(spec.levels),
            walls,
            stencils: spec
                .limits
                .stencils
                .as_ref()
                .map(|watch| Stencils::new(&domain, &samples, watch, &parameters)),
            samples,
            system: spec.matrix.as_ref().map(|matrix| System::new(&domain, matrix)),
            workers: (0..plan.most_threads())
                .map(|_| Worker {
                    tiles: Default::default(),
                    extremes: Extremes::new(spec.limits.watch.as_ref()),
                })
                .collect(),
            prepared: None,
            weights: Vec::new(),
            watch_weights,
            clock: Clock::new(self.start, f64::NAN),
            steps: 0,
            pace: self.pace,
            chosen: None,
            ranges: uniform.into_iter().map(|value| [value; 2]).collect(),
            stale: false,
            observed: false,
            history: None,
            failure: None,
            team: self.team,
            parameters,
            plan,
            domain,
        })
    }
}
