//! The range over the grid of each name in the claimed regions, where `dt` is 1.

use super::stencils::Stencils;
use crate::coefficients::{Functions, Spread};
use crate::kernel::{Array, FIELDS, Input, Watch};
use crate::schedule::{Extremes, Gauge, NOTHING};
use crate::stepper::Stepper;
use crate::storage::LINE;
use crate::walls::Kind;

/// Whether the earlier levels are there. Until they are, the newest stands for them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Past {
    Missing,
    Held,
}

/// What a Dirichlet wall brings in.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Brought {
    WallValue,
    GhostValue,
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
            read_fields = watch.program.any_tap(|tap| matches!(tap.array, Array::Field { .. }));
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
            observe_walls(&mut self.extremes, &gauge, stepper, now, Brought::WallValue);
        }
        record(&mut self.ranges, watch, &self.extremes);
    }

    /// Whether the ranges of the functions bound them.
    pub fn follow_functions(&self, stepper: &Stepper) -> bool {
        let limits = &stepper.domain.spec.limits;
        limits.stencils.is_none() && limits.watch.as_ref().is_none_or(|watch| watch.monotone || !self.change)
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
            observe_walls(&mut self.extremes, &gauge, stepper, now, Brought::GhostValue);
            record(&mut self.widened, watch, &self.extremes);
            share(stepper, &mut self.widened);
        }
        &self.widened
    }
}

/// Looks at the states that the walls bring in. A field whose wall gives no value has that of the end cell.
fn observe_walls(extremes: &mut Extremes, gauge: &Gauge, stepper: &Stepper, time: f64, brought: Brought) {
    let (domain, level) = (gauge.domain, &stepper.levels.current[0]);
    let gives_value = |kind: Kind| matches!(kind, Kind::Dirichlet | Kind::Flat | Kind::Clamped | Kind::Ghost);
    for wall @ [axis, side] in (domain.major..3).flat_map(|axis| [[axis, 0], [axis, 1]]) {
        let closures = || stepper.walls.at(wall).iter().filter(|closure| gives_value(closure.kind()));
        if closures().next().is_none() {
            continue;
        }
        for cell in domain.owned.layer(axis, domain.axes[axis].end(side).0).each() {
            let (mut state, mut data, mut point) = ([0.0; FIELDS + LINE], [0.0; FIELDS], domain.centre(cell));
            for (field, value) in state[..domain.spec.fields.len()].iter_mut().enumerate() {
                *value = level[field * domain.pitch + domain.frame.place(cell)];
            }
            for closure in closures() {
                point[axis] = closure.formulas[1].at;
                closure.data(point, time, &mut data);
                let mirrors = brought == Brought::GhostValue && closure.kind() == Kind::Dirichlet;
                for field in closure.fields.iter() {
                    state[field] = if mirrors { 2.0 * data[field] - state[field] } else { data[field] };
                }
            }
            extremes.measure(gauge, cell, 1, &|field, _| Input::new(&state[field..], 0));
        }
    }
}
