//! The range over the grid of each name in the claimed regions, where `dt` is 1.

use super::stencils::Stencils;
use super::wall_states::{Brought, WallStates};
use crate::coefficients::{Functions, Spread};
use crate::kernel::Watch;
use crate::schedule::{Extremes, Gauge, NOTHING};
use crate::stepper::Stepper;

/// Whether the earlier levels are there. Until they are, the newest stands for them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Past {
    Missing,
    Held,
}

pub struct Numbers {
    pub ranges: Vec<[f64; 2]>,
    /// Whether they can change from one step to the next, and whether they read a function at a time that
    /// depends on the step.
    pub change: bool,
    pub read_other_times: bool,
    read_fields: bool,
    /// Whether a sweep can find the next ones, because nothing else changes them, and whether it has.
    follow_sweep: bool,
    swept: bool,
    weights: Vec<f64>,
    extremes: Extremes,
    wall_states: WallStates,
    stencils: Option<Stencils>,
    widened: Vec<[f64; 2]>,
}

/// Widens the range of each name of a watch to what has been seen.
pub fn record(ranges: &mut [[f64; 2]], watch: &Watch, extremes: &Extremes) {
    for (&name, [lo, hi]) in watch.names.iter().zip(&extremes.seen) {
        ranges[name] = [ranges[name][0].min(*lo), ranges[name][1].max(*hi)];
    }
}

/// Makes the ranges those of all ranks.
fn share(stepper: &Stepper, ranges: &mut [[f64; 2]]) {
    ranges.iter_mut().for_each(|range| range[0] = -range[0]);
    stepper.team.max(ranges.as_flattened_mut());
    ranges.iter_mut().for_each(|range| range[0] = -range[0]);
}

impl Numbers {
    pub fn new(stepper: &Stepper) -> Numbers {
        let Stepper { domain, walls, coefficients, parameters, .. } = stepper;
        let (spec, limits) = (domain.spec, &domain.spec.limits);
        let (mut uniform, mut weights, mut read_fields) = (vec![0.0; limits.names.len()], Vec::new(), false);
        (limits.uniform)(parameters, domain.steps(1.0), &mut uniform);
        if let Some(watch) = &limits.watch {
            (watch.program.weights)(parameters, domain.steps(1.0), &mut weights);
            read_fields = watch.reads_fields();
        }
        let is_timed = spec.numbers_read_time(|_| true);
        let is_redone =
            walls.edge.is_some() || domain.has_leads() || spec.is_implicit() || walls.any(|wall| wall.pins);
        Numbers {
            ranges: uniform.into_iter().map(|value| [value; 2]).collect(),
            change: read_fields || is_timed || limits.stencils.is_some(),
            read_other_times: spec.numbers_read_time(|half_steps| half_steps != 0),
            read_fields,
            follow_sweep: read_fields && !is_timed && !is_redone,
            swept: false,
            weights,
            extremes: Extremes::new(limits.watch.as_ref()),
            wall_states: WallStates::new(spec),
            stencils: limits
                .stencils
                .as_ref()
                .map(|watch| Stencils::new((domain, walls, coefficients), parameters, watch)),
            widened: Vec::new(),
        }
    }

    /// The weights with which a sweep finds the next numbers, if it can.
    #[inline]
    pub fn weights_for_sweep(&self) -> Option<&[f64]> {
        self.follow_sweep.then_some(&self.weights)
    }

    /// The state is new, and was made by a sweep with those weights or not.
    #[inline]
    pub fn renew(&mut self, swept: bool) {
        self.swept = swept && self.follow_sweep;
    }

    /// Finds the ranges at the time `now`, for a step of `dt`.
    pub fn measure(&mut self, stepper: &mut Stepper, functions: Functions, [now, dt]: [f64; 2], past: Past) {
        let limits = &stepper.domain.spec.limits;
        if limits.watch.is_none() && limits.stencils.is_none() {
            return;
        }
        stepper.coefficients.refresh(&stepper.domain, functions, |half_steps| {
            (half_steps == 0 || self.read_other_times).then_some(now + half_steps as f64 / 2.0 * dt)
        });
        for &name in limits.watch.iter().chain(&limits.stencils).flat_map(|watch| watch.names) {
            self.ranges[name] = NOTHING;
        }
        if let Some(watch) = &limits.watch {
            self.measure_cells(stepper, watch, now);
        }
        if let (Some(watch), Some(stencils)) = (&limits.stencils, &mut self.stencils) {
            let Stepper { domain, team, levels, walls, coefficients, schedule, .. } = stepper;
            team.exchange(domain, &mut levels.current, schedule.halo);
            let gauge = Gauge { domain, watch, weights: &[], coefficients, simd: schedule.simd };
            for back in 0..levels.current.len() {
                let held = if past == Past::Missing { 0 } else { back };
                let level = |field: usize| &levels.current[held][field * domain.pitch..];
                stencils.load(&gauge, walls, back, &level, now - held as f64 * dt);
            }
            stencils.observe(&gauge);
            record(&mut self.ranges, watch, &stencils.extremes);
        }
        share(stepper, &mut self.ranges);
    }

    fn measure_cells(&mut self, stepper: &Stepper, watch: &Watch, now: f64) {
        let Stepper { domain, levels, coefficients, schedule, .. } = stepper;
        let gauge = Gauge { domain, watch, weights: &self.weights, coefficients, simd: schedule.simd };
        self.extremes.seen.fill(NOTHING);
        if std::mem::take(&mut self.swept) {
            schedule.workers.iter().for_each(|worker| record(&mut self.ranges, watch, &worker.extremes));
        } else {
            let row =
                |field: usize, cell| &levels.current[0][field * domain.pitch + domain.frame.place(cell)..];
            self.extremes.observe(&gauge, domain.owned, &row);
        }
        if self.read_fields {
            self.wall_states.observe(&mut self.extremes, &gauge, stepper, now, Brought::WallValue);
        }
        record(&mut self.ranges, watch, &self.extremes);
    }

    /// Whether the ranges of the functions bound them.
    pub fn follow_functions(&self, stepper: &Stepper) -> bool {
        let limits = &stepper.domain.spec.limits;
        let follows = |watch: &Watch| watch.powers_of_samples || !self.change;
        limits.stencils.is_none() && limits.watch.as_ref().is_none_or(follows)
    }

    /// Ranges that hold while each function is within its spread, if they are finite. The numbers must follow the functions.
    pub fn bounded_by(&mut self, stepper: &Stepper, spreads: &[Spread]) -> Option<&[[f64; 2]]> {
        let spec = stepper.domain.spec;
        self.widened.clone_from(&self.ranges);
        if let Some(watch) = spec.limits.watch.as_ref().filter(|_| self.change) {
            let Stepper { domain, coefficients, schedule, .. } = stepper;
            let gauge = Gauge { domain, watch, weights: &self.weights, coefficients, simd: schedule.simd };
            for pick in [f64::NEG_INFINITY, 0.0, f64::INFINITY] {
                let value = |sample: usize| {
                    let [lo, hi] = spreads[spec.samples[sample].function].range;
                    pick.max(lo).min(hi)
                };
                self.extremes.seen.fill(NOTHING);
                self.extremes.measure_constant(&gauge, value);
                record(&mut self.widened, watch, &self.extremes);
            }
        }
        self.widened.as_flattened().iter().all(|end| end.is_finite()).then_some(&self.widened)
    }

    /// The ranges that were measured, widened by the ghost cells of Dirichlet walls.
    pub fn with_ghosts(&mut self, stepper: &Stepper, now: f64) -> &[[f64; 2]] {
        let Stepper { domain, coefficients, schedule, .. } = stepper;
        self.widened.clone_from(&self.ranges);
        if let Some(watch) = domain.spec.limits.watch.as_ref().filter(|_| self.read_fields) {
            let gauge = Gauge { domain, watch, weights: &self.weights, coefficients, simd: schedule.simd };
            self.wall_states.observe(&mut self.extremes, &gauge, stepper, now, Brought::GhostValue);
            record(&mut self.widened, watch, &self.extremes);
            share(stepper, &mut self.widened);
        }
        &self.widened
    }
}
