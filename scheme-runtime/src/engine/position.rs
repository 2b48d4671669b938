//! Where a run is, beside its levels, and going on from there.

use super::{Edits, Engine, History};
use crate::coefficients::Functions;
use crate::error::{Result, require};
use crate::files::checkpoint::Checkpoint;
use crate::stepper::{Problem, Stepper};
use crate::stepping::{Clock, Control, Memory, Options, Origin, Tried};
use std::slice::Iter;

/// A checkpoint stores these as numbers, in this order. What is absent is NaN, and a list has its length first.
pub struct Position {
    steps: u64,
    clock: Clock,
    /// With this, one more level is stored.
    pub junction: Option<Clock>,
    /// The first level that the user has yet to give, if the run has not started in full.
    pub missing: Option<usize>,
    /// The settings of the step, and the step if it can no longer change.
    pub fraction: f64,
    pub given: Option<f64>,
    kept: Option<f64>,
    memory: Memory,
    origin: Origin,
    parameters: Vec<f64>,
}

impl Position {
    pub fn numbers(&self) -> Vec<f64> {
        let absent = |value: Option<f64>| value.unwrap_or(f64::NAN);
        let clock = |clock: Option<Clock>| clock.map_or([f64::NAN; 4], Clock::numbers);
        let (Memory { chosen, stale, tried }, mut numbers) = (self.memory, vec![self.steps as f64]);
        numbers.extend(self.clock.numbers());
        numbers.extend(clock(self.junction));
        numbers.push(absent(self.missing.map(|level| level as f64)));
        numbers.extend([self.fraction, absent(self.given), absent(self.kept), chosen, f64::from(stale)]);
        numbers.extend(clock(tried.map(|tried| tried.clock)));
        numbers.extend(
            tried.map_or([f64::NAN; 3], |tried| [tried.step, absent(tried.shortened), tried.age as f64]),
        );
        numbers.push(self.origin.time);
        for list in [&self.origin.state, &self.parameters] {
            numbers.push(list.len() as f64);
            numbers.extend(list);
        }
        numbers
    }

    pub fn read(checkpoint: &Checkpoint) -> Result<Position> {
        Position::parse(&mut checkpoint.numbers.iter())
            .ok_or_else(|| checkpoint.refusal("its header is damaged"))
    }

    fn parse(numbers: &mut Iter<f64>) -> Option<Position> {
        fn take<const N: usize>(numbers: &mut Iter<f64>) -> Option<[f64; N]> {
            Vec::from_iter(numbers.take(N).copied()).try_into().ok()
        }
        let list = |numbers: &mut Iter<f64>| {
            let length = *numbers.next()? as usize;
            Some(Vec::from_iter(numbers.take(length).copied()))
        };
        let present = |value: f64| (!value.is_nan()).then_some(value);
        let [steps] = take(numbers)?;
        let (clock, junction) = (Clock::from_numbers(take(numbers)?)?, Clock::from_numbers(take(numbers)?));
        let [missing, fraction, given, kept, chosen, stale] = take(numbers)?;
        let (frozen, [step, shortened, age, time]) = (Clock::from_numbers(take(numbers)?), take(numbers)?);
        let tried =
            frozen.map(|clock| Tried { clock, step, shortened: present(shortened), age: age as usize });
        Some(Position {
            steps: steps as u64,
            clock,
            junction,
            missing: present(missing).map(|level| level as usize),
            fraction,
            given: present(given),
            kept: present(kept),
            memory: Memory { chosen, stale: stale != 0.0, tried },
            origin: Origin { time, state: list(numbers)? },
            parameters: list(numbers)?,
        })
    }
}

impl<'a> Engine<'a> {
    /// As it is once these edits are accepted.
    pub fn position(&self, edits: Edits) -> Position {
        let (levels, options, memory) =
            (self.stepper.levels.current.len(), self.options, self.control.memory());
        let missing = self.history.as_ref().map(|history| match history {
            History::Given { .. } if edits == Edits::StaggeredFields => 1,
            History::Given { first, .. } => *first,
            History::Starter(..) => self.steps as usize + 1,
        });
        Position {
            steps: self.steps,
            clock: self.clock,
            junction: self.junction.filter(|_| edits == Edits::None),
            missing: missing.filter(|&first| first < levels),
            fraction: options.fraction,
            given: options.fixed,
            kept: self.kept_step(),
            memory: Memory { stale: memory.stale || edits != Edits::None, ..memory },
            origin: self.control.origin.clone(),
            parameters: self.stepper.parameters.clone(),
        }
    }

    /// Fills the levels from a checkpoint. `history` is used only as far as that lacks them.
    pub fn resume(
        (mut stepper, history): (Stepper<'a>, Option<History<'a>>),
        (problem, options): (Problem<'a>, Options),
        (mut checkpoint, position): (Checkpoint, Position),
        functions: Functions,
    ) -> Result<Engine<'a>> {
        let Stepper { domain, team, levels, .. } = &mut stepper;
        let count = levels.current.len() + usize::from(position.junction.is_some());
        if checkpoint.levels != count || position.origin.state.len() != domain.spec.fields.len() {
            return Err(checkpoint.refusal("its header is damaged"));
        }
        checkpoint.load(
            domain,
            team,
            levels.current.iter_mut().chain(&mut levels.spare).take(count).collect(),
        )?;
        let name = domain.spec.name;
        if let (Some(kept), Some(given)) = (position.kept, options.fixed) {
            require(kept == given, || {
                format!(
                    "`{name}` has several time levels, so its step stays {kept:?} as in the checkpoint, and cannot be {given:?}"
                )
            })?;
        }
        let history = match (history, position.missing) {
            (Some(History::Given { values, .. }), Some(first)) => Some(History::Given { values, first }),
            (history, missing) => history.filter(|_| missing.is_some()),
        };
        let is_same = position.parameters == stepper.parameters
            && (position.fraction, position.given) == (options.fraction, options.fixed);
        let control = Control::new(&mut stepper, &problem, options, position.origin.clone());
        let (clock, steps, junction) =
            (position.clock, position.steps, position.junction.filter(|_| is_same));
        let mut engine =
            Engine { stepper, control, problem, options, clock, steps, history, junction, failure: None };
        engine.seal_all();
        (0..engine.stepper.levels.current.len())
            .try_for_each(|back| engine.stepper.check_finite(back, clock.now, ""))?;

        engine.control.follow(position.memory.chosen);
        engine.choose_first(functions, position.kept)?;
        if is_same && engine.control.has_memory() {
            let now = (clock, engine.past());
            if !engine.control.recall(&mut engine.stepper, functions, now, position.memory)? {
                engine.control = Control::new(&mut engine.stepper, &engine.problem, options, position.origin);
                engine.choose_first(functions, position.kept)?;
            }
        }
        engine.clock = clock;
        Ok(engine)
    }
}
