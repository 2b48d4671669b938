//! How far the functions of time may move before a step that the user fixed must be checked in full again.
//!
//! A full check passes over every sample several times. After one, each function gets a range and a change within
//! which the step still fits, and later steps compare only their spreads with that.

use super::numbers::Numbers;
use super::regions::allows;
use crate::coefficients::Spread;
use crate::kernel::Array;
use crate::stepper::Stepper;

/// The share of its size by which a function's range is widened, where the operator does not ask for less. That is
/// quartered so many times, until the step fits.
const WIDENING: f64 = 1.0 / 32.0;
const TRIES: i32 = 6;

pub struct Allowances {
    /// By function. They are unlimited where nothing is checked.
    pub spreads: Vec<Spread>,
    /// Whether they hold for the step as it is now.
    pub hold: bool,
}

impl Allowances {
    pub fn new(stepper: &Stepper) -> Allowances {
        Allowances { spreads: vec![Spread::ANY; stepper.domain.spec.functions.len()], hold: false }
    }

    /// Whether the samples that the stepper holds are within them, on every rank.
    pub fn cover(&self, stepper: &Stepper) -> bool {
        !stepper.team.any(!stepper.coefficients.are_within(&stepper.domain, &self.spreads))
    }

    /// Sets them around the samples that have just been checked. A factor may change by the share `drift` of its size.
    pub fn renew(&mut self, stepper: &mut Stepper, numbers: &mut Numbers, dt: f64, drift: Option<f64>) {
        stepper.coefficients.restart_spreads(&stepper.domain);
        let spec = stepper.domain.spec;
        let is_watched = |function: usize| {
            let is_own = |array| matches!(array, Array::Sample(k) if spec.samples[k].function == function);
            spec.limits.watch.iter().any(|watch| watch.program.any_tap(|tap| is_own(tap.array)))
        };
        self.hold = (0..TRIES).any(|tried| {
            for (k, (allowance, function)) in self.spreads.iter_mut().zip(spec.functions).enumerate() {
                let [lo, hi] = stepper.coefficients.spread(&stepper.domain, k).range;
                let mut ends = [-lo, hi];
                stepper.team.max(&mut ends);
                let (lo, hi, largest) = (-ends[0], ends[1], ends[0].abs().max(ends[1].abs()));
                // A region often ends at zero. Beside a divisor, a small value matters as much as a large one.
                let margin = if function.timed { WIDENING * largest / 4f64.powi(tried) } else { 0.0 };
                let range = [
                    if lo >= 0.0 { (lo - margin).max(0.0) } else { lo - margin },
                    if hi <= 0.0 { (hi + margin).min(0.0) } else { hi + margin },
                ];
                let size = if spec.divides_by_function() { lo.max(-hi).max(0.0) } else { largest };
                let change =
                    drift.filter(|_| function.timed && function.is_factor()).map(|drift| drift * size);
                *allowance = Spread {
                    range: if is_watched(k) { range } else { Spread::ANY.range },
                    change: change.unwrap_or(f64::INFINITY),
                };
            }
            numbers.bounded_by(stepper, &self.spreads).is_some_and(|ranges| allows(&spec.limits, ranges, dt))
        });
        for (k, allowance) in self.spreads.iter().enumerate() {
            stepper.coefficients.allow(k, allowance.range);
        }
    }
}
