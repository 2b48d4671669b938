//! The largest step of a linear scheme's actual operator, with its walls and its coefficients.
//!
//! A step is stable if the sizes of each cell's weights add up to at most 1. Where they do not, it is stable
//! if a disturbance does not grow in a trial. It is monotone if no weight is negative. Each limit is found by
//! bisection. Growth that no step removes is an error, unless it is the equation's own.

use super::limit::Limit;
use super::regions::{Ranges, growth, holding};
use super::trial::{Growth, Trial};
use super::{Clock, Options, Origin, Tried, UNPROVED};
use crate::coefficients::Functions;
use crate::error::{ErrorKind, Result, fail};
use crate::kernel::Claim;
use crate::stepper::{Problem, Stepper};

/// How much longer than the one that was tried a step may be, before it is tried itself.
const SLACK: f64 = 1.02;

/// The shares by which a coefficient may change before the step is tried again. The margin of the default step
/// covers the first. The second holds for the first `REST` checks after a trial that shortened nothing, if no
/// weight divides by a function: then the regions bound every factor, and trials would take most of the time.
const DRIFT: [f64; 2] = [0.02, 0.25];
const REST: usize = 256;

/// The most cells of a plane or a volume on which an implicit step is tried, where a smaller copy will not do.
const SOLVED_CELLS: usize = 1 << 14;

/// The step that the regions give, or that the user did.
pub struct Aim<'a> {
    pub most: f64,
    pub options: Options,
    pub ranges: &'a Ranges,
}

/// A step, and why it is no longer.
type Shortened = Option<(f64, Limit)>;

pub struct Operator<'a> {
    /// The problem that a disturbance obeys, and a trial of it. That is kept only if it is needed again.
    problem: Problem<'a>,
    trial: Option<Trial<'a>>,
    /// Whether a weight depends on time.
    pub timed: bool,
    /// The step that was tried last, and what came of it.
    tried: f64,
    shortened: Shortened,
    /// The checks since, and the clock whose next step has the coefficients of that trial.
    age: usize,
    frozen: Option<Clock>,
}

/// What a search for a stable step found.
enum Search {
    Stable,
    Shortened(f64, Growth),
    /// The growth with this step, which a shorter one only slows down in proportion.
    Persistent(f64, Growth),
}

impl<'a> Operator<'a> {
    /// `None` if the scheme is not linear, or if it has neither walls nor weights that vary, or if a trial
    /// would take too long.
    pub fn new(stepper: &Stepper, problem: &Problem<'a>, origin: &Origin) -> Option<Operator<'a>> {
        let spec = stepper.domain.spec;
        if !spec.character.linear
            || (spec.factors().next().is_none() && stepper.walls.each().next().is_none())
        {
            return None;
        }
        let is_costly =
            spec.is_implicit() && stepper.domain.major < 2 && stepper.domain.whole().cells() > SOLVED_CELLS;
        if is_costly
            && (spec.factors().next().is_some() || stepper.walls.any(|closure| closure.wall.custom.is_some()))
        {
            return None;
        }
        let problem = Problem {
            sides: problem.sides.clone().homogeneous(spec, &origin.state, origin.time),
            ..problem.clone()
        };
        let timed = spec.factors().any(|function| function.timed);
        Some(Operator { problem, trial: None, timed, tried: 0.0, shortened: None, age: 0, frozen: None })
    }

    pub fn tried(&self) -> Option<Tried> {
        let shortened = self.shortened.map(|(step, _)| step);
        self.frozen.map(|clock| Tried { clock, step: self.tried, shortened, age: self.age })
    }

    /// Becomes as it was after an earlier trial.
    pub fn restore(&mut self, stepper: &mut Stepper, functions: Functions, tried: Tried) -> Result {
        let limit = self.shortened.map_or(Limit::Cell([0; 3]), |(_, limit)| limit);
        self.shortened = tried.shortened.map(|step| (step, limit));
        (self.tried, self.age, self.frozen) = (tried.step, tried.age, Some(tried.clock));
        if self.timed {
            stepper.sample(functions, &tried.clock);
            let mut trial = self.frozen_trial(stepper)?;
            trial.be_brief();
            self.trial = Some(trial);
        }
        Ok(())
    }

    /// One with the coefficients that the stepper holds.
    fn frozen_trial(&mut self, stepper: &Stepper) -> Result<Trial<'a>> {
        let trial = self.trial.take().map_or_else(|| Trial::new(stepper, &self.problem), Ok);
        let mut trial = stepper.team.agree(trial)?;
        trial.freeze(stepper);
        Ok(trial)
    }

    /// The share by which a coefficient may change before the step is tried again.
    pub fn drift(&self, stepper: &Stepper) -> f64 {
        let is_safe = self.shortened.is_none() && !stepper.domain.spec.divides_by_function();
        DRIFT[usize::from(is_safe && self.age < REST)]
    }

    /// The largest step, if that is below the aim.
    pub fn shortened(
        &mut self,
        stepper: &mut Stepper,
        functions: Functions,
        clock: &Clock,
        aim: &Aim,
    ) -> Result<Shortened> {
        let known = self.shortened.filter(|shortened| shortened.0 < aim.most);
        let mut is_stale = self.shortened.is_none() && aim.most > SLACK * self.tried;
        // This has the samples of the next step, unless the step changes.
        let (mut next, most) = (*clock, known.map_or(aim.most, |known| known.0));
        next.set_step(aim.options.fixed.unwrap_or(aim.options.fraction * most));
        if is_stale || self.timed {
            stepper.sample(functions, &next);
            let drift = self.drift(stepper);
            is_stale = is_stale || self.trial.as_ref().is_none_or(|trial| trial.has_drifted(stepper, drift));
            self.age += 1;
        }
        if !is_stale {
            return Ok(known);
        }
        let mut trial = self.frozen_trial(stepper)?;
        self.shortened = stepper.team.agree(examine(&mut trial, stepper, aim, clock.now))?;
        trial.be_brief();
        (self.tried, self.age, self.frozen) = (aim.most, 0, Some(next));
        self.trial = self.timed.then_some(trial);
        Ok(self.shortened)
    }
}

fn examine(trial: &mut Trial, stepper: &Stepper, aim: &Aim, now: f64) -> Result<Shortened> {
    let limits = &stepper.domain.spec.limits;
    let regions = |kind: Claim| holding(limits, aim.ranges, kind, aim.most);
    let mut shortened = None;
    if let Some(allowed) =
        regions(Claim::Stable).map(|region| growth(limits, region, aim.ranges, aim.most)).reduce(f64::min)
    {
        let promised = aim.options.checked && regions(Claim::Stable).any(|region| region.proved);
        match stable_step(trial, aim, allowed.max(0.0) / aim.most, promised) {
            Ok(found) => shortened = found,
            Err(growth) => return hopeless(trial, stepper, growth, now),
        }
    }
    let is_bounded = Claim::BOUNDS.into_iter().flat_map(regions).next().is_some();
    if is_bounded && aim.options.fixed.is_none() && stepper.walls.any(|closure| closure.has_negative_weight())
    {
        shortened = monotone_step(trial, shortened.map_or(aim.most, |found| found.0)).or(shortened);
    }
    Ok(shortened)
}

/// The largest stable step below the aim, where a step of `dt` may grow by the factor `1 + rate * dt`. If the
/// run is `promised` not to grow, growth that no step removes is an error.
fn stable_step(
    trial: &mut Trial,
    aim: &Aim,
    mut rate: f64,
    promised: bool,
) -> std::result::Result<Shortened, Growth> {
    let mut found = search(trial, aim, rate);
    if let Search::Persistent(dt, growth) = found {
        if promised && !trial.is_own(growth, dt) {
            return Err(growth);
        }
        // With that growth allowed, a faster one may still need a shorter step.
        rate += 1.5 * growth.rate / dt;
        found = if rate.is_finite() { search(trial, aim, rate) } else { Search::Stable };
    }
    let shortened = match found {
        Search::Shortened(dt, growth) => Some((dt, trial.blame(growth.cell))),
        Search::Persistent(dt, growth) if promised && !trial.is_own(growth, dt) => return Err(growth),
        _ => None,
    };
    if promised && trial.has_gaining_wall() {
        let dt = shortened.map_or(aim.most, |found| found.0);
        trial.growth(dt, trial.steps_to_settle(), rate).map_or(Ok(()), Err)?;
    }
    Ok(shortened)
}

fn search(trial: &mut Trial, aim: &Aim, rate: f64) -> Search {
    // A shorter step may be the less stable one: where a step is an exact shift, it never sees the wall downwind.
    let share = if aim.options.fixed.is_some() { 1.0 } else { aim.options.fraction };
    let (steps, mut tried) =
        (trial.steps, [aim.most].into_iter().chain((share < 1.0).then_some(share * aim.most)));
    let grows = |dt: f64| match trial.is_bounded_by(dt, 1.0 + rate * dt) {
        true => None,
        false => Some((dt, trial.growth(dt, steps, rate)?)),
    };
    let Some((most, mut growth)) = tried.find_map(grows) else { return Search::Stable };
    let (mut lo, mut hi) = (most / 2.0, most);
    while let Some(found) = trial.growth(lo, steps, rate) {
        if lo < 1e-30 * most {
            return Search::Persistent(lo, found);
        }
        (growth, hi, lo) = (found, lo, lo / 2.0);
    }
    // A shorter step may only have made the growth too slow to see. Then a longer trial shows it again.
    if let Some(found) = trial.growth(0.9 * lo, 4 * steps, rate) {
        return Search::Persistent(0.9 * lo, found);
    }
    // A trial of `n` steps sees a step that is too long by about `2/n`.
    let resolution = 4.0 / steps as f64;
    while hi > (1.0 + resolution) * lo {
        let middle = (lo + hi) / 2.0;
        match trial.growth(middle, steps, rate) {
            Some(found) => (growth, hi) = (found, middle),
            None => lo = middle,
        }
    }
    Search::Shortened(lo / (1.0 + 1.5 * resolution), growth)
}

/// The largest monotone step below `most`. If none is, the walls are not monotone and limit nothing.
fn monotone_step(trial: &mut Trial, most: f64) -> Shortened {
    let mut cell = trial.negative_weight(most)?;
    let (mut lo, mut hi) = (most / 2.0, most);
    while let Some(found) = trial.negative_weight(lo) {
        if lo < most / 64.0 {
            return None;
        }
        (cell, hi, lo) = (found, lo, lo / 2.0);
    }
    while hi > (1.0 + 1.0 / trial.steps as f64) * lo {
        let middle = (lo + hi) / 2.0;
        match trial.negative_weight(middle) {
            Some(found) => (cell, hi) = (found, middle),
            None => lo = middle,
        }
    }
    Some((lo, trial.blame(cell)))
}

fn hopeless<T>(trial: &Trial, stepper: &Stepper, growth: Growth, now: f64) -> Result<T> {
    let (name, place) = (stepper.domain.spec.name, trial.blame(growth.cell).place(&stepper.domain));
    if growth.rate.is_infinite() {
        let message =
            format!("a step of `{name}` is not finite at t = {now} in {place}; check the functions there");
        return fail(ErrorKind::NotFinite, message);
    }
    let advice = if trial.has_gaining_wall() {
        "a `robin` wall that cools has `a` and `b` of opposite signs on a lower side, and of one sign on an upper side; check them"
    } else {
        "check the walls and the coefficients there"
    };
    fail(
        ErrorKind::TimeStep,
        format!(
            "no time step fits `{name}` at t = {now}: with any step the run grows from {place}; {advice}, {UNPROVED}"
        ),
    )
}
