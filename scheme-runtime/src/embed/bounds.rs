//! The steps that the claimed regions allow, for the values in lent arrays.

use super::Old;
use super::sweeper::Sweeper;
use crate::coefficients::Functions;
use crate::error::{ErrorKind, Result, fail};
use crate::kernel::Watch;
use crate::schedule::{Extremes, Gauge, NOTHING};
use crate::stepping::regions::{allows, largest, largest_in_any, obstacle, short, violation};
use crate::stepping::{Stencils, record};

/// How often a step is shortened to fit numbers that depend on it through a function's time.
const SETTLINGS: usize = 32;

pub struct Bounds {
    /// The range of each name where `dt` is 1.
    ranges: Vec<[f64; 2]>,
    weights: Vec<f64>,
    extremes: Extremes,
    stencils: Option<Stencils>,
    /// Whether they can change, and whether they read a function at a time that depends on the step.
    change: bool,
    read_other_times: bool,
    is_measured: bool,
    /// A step that is known to fit them.
    allowed: f64,
}

impl Bounds {
    pub fn new(Sweeper { domain, walls, coefficients, parameters, .. }: &Sweeper) -> Bounds {
        let (spec, limits) = (domain.spec, &domain.spec.limits);
        let (mut uniform, mut weights) = (vec![0.0; limits.names.len()], Vec::new());
        (limits.uniform)(parameters, domain.steps(1.0), &mut uniform);
        if let Some(watch) = &limits.watch {
            (watch.program.weights)(parameters, domain.steps(1.0), &mut weights);
        }
        Bounds {
            ranges: uniform.into_iter().map(|value| [value; 2]).collect(),
            weights,
            extremes: Extremes::new(limits.watch.as_ref()),
            stencils: limits
                .stencils
                .as_ref()
                .map(|watch| Stencils::new((domain, walls, coefficients), parameters, watch)),
            change: limits.watch.iter().chain(&limits.stencils).any(Watch::reads_fields)
                || spec.numbers_read_time(|_| true),
            read_other_times: spec.numbers_read_time(|half_steps| half_steps != 0),
            is_measured: false,
            allowed: f64::NAN,
        }
    }

    fn measure(&mut self, sweeper: &Sweeper, old: Old, time: f64) -> Result {
        let Sweeper { domain, walls, coefficients, schedule, .. } = sweeper;
        let (limits, fields, owned) = (&domain.spec.limits, domain.spec.fields.len(), domain.owned);
        if self.is_measured && !self.change {
            return Ok(());
        }
        for &name in limits.watch.iter().chain(&limits.stencils).flat_map(|watch| watch.names) {
            self.ranges[name] = NOTHING;
        }
        if let Some(watch) = &limits.watch {
            let gauge = Gauge { domain, watch, weights: &self.weights, coefficients, simd: schedule.simd };
            self.extremes.seen.fill(NOTHING);
            self.extremes.observe(&gauge, owned, &|field, cell| &old[field][domain.frame.place(cell)..]);
            // What comes in from the halo meets the coefficients of the cell inside.
            for axis in (0..3).filter(|&axis| self.change && domain.spec.reach[axis] > 0) {
                for (layer, outward) in [(0, -1), (owned.hi[axis] - 1, 1)] {
                    let beyond = |cell| {
                        domain
                            .frame
                            .place(cell)
                            .wrapping_add_signed(outward * domain.frame.strides[axis] as isize)
                    };
                    self.extremes.observe(&gauge, owned.layer(axis, layer), &|field, cell| {
                        &old[field][beyond(cell)..]
                    });
                }
            }
            record(&mut self.ranges, watch, &self.extremes);
        }
        if let (Some(watch), Some(stencils)) = (&limits.stencils, &mut self.stencils) {
            let gauge = Gauge { domain, watch, weights: &[], coefficients, simd: schedule.simd };
            for back in 0..domain.spec.levels {
                stencils.load(&gauge, walls, back, &|field| old[back * fields + field], time);
            }
            stencils.observe(&gauge);
            record(&mut self.ranges, watch, &stencils.extremes);
        }
        if let Some(k) = self.ranges.iter().position(|range| !(range[1] - range[0]).is_finite()) {
            let name = limits.names[k].text;
            return fail(
                ErrorKind::NotFinite,
                format!("the number `{name}` is not finite at t = {time}; check the data and the halo"),
            );
        }
        self.is_measured = true;
        Ok(())
    }

    pub fn largest(
        &mut self,
        sweeper: &mut Sweeper,
        functions: Functions,
        old: Old,
        time: f64,
    ) -> Result<f64> {
        let spec = sweeper.domain.spec;
        if spec.limits.regions.is_empty() {
            let message =
                format!("`{}` claims no region, so no step is proved; add `prove stable(...)`", spec.name);
            return fail(ErrorKind::TimeStep, message);
        }
        let mut dt = 0.0;
        for _ in 0..SETTLINGS {
            if spec.limits.watch.is_some() || spec.limits.stencils.is_some() {
                sweeper.sample(functions, time, dt);
            }
            self.measure(sweeper, old, time)?;
            if dt > 0.0 && allows(&spec.limits, &self.ranges, dt) {
                return Ok(dt);
            }
            let Some(edge) = largest(&spec.limits, &self.ranges) else { break };
            dt = if dt > 0.0 { edge.dt.min(0.99 * dt) } else { edge.dt };
            if !self.read_other_times || dt.is_infinite() {
                return Ok(dt);
            }
        }
        fail(
            ErrorKind::TimeStep,
            format!(
                "no time step fits `{}` at t = {time}: {}",
                spec.name,
                obstacle(&spec.limits, &self.ranges)
            ),
        )
    }

    /// Refuses a step that is in no region. Its coefficients have been sampled.
    #[inline]
    pub fn check(&mut self, sweeper: &Sweeper, old: Old, time: f64, dt: f64) -> Result {
        if dt == self.allowed && !self.change {
            return Ok(());
        }
        self.measure(sweeper, old, time)?;
        let (limits, ranges) = (&sweeper.domain.spec.limits, &self.ranges);
        if allows(limits, ranges, dt) {
            self.allowed = dt;
            return Ok(());
        }
        let most = largest_in_any(limits, ranges).filter(|most| most.dt.is_finite());
        let most =
            most.map_or(String::new(), |most| format!(" (the largest step that fits is {})", short(most.dt)));
        let (why, dt) = (violation(limits, ranges, dt), short(dt));
        fail(
            ErrorKind::TimeStep,
            format!(
                "the time step {dt} is refused at t = {time}: {why}{most}; take a step that fits, or add `.allow_unproved()`"
            ),
        )
    }
}
