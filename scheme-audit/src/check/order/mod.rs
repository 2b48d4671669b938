//! `order`: puts a solution of the `pde` into the step at two very small sizes of the steps, and compares
//! the errors. Each branch is the one that the declaration takes there.

mod truncation;

pub use truncation::can_eliminate;

use super::{Check, Trial};
use crate::goal::{Goal, Quantity, random_tie, steer};
use crate::real::Real;
use crate::region::{Bounded, Region};
use crate::resolution::Resolution;
use crate::series::{Series, Truncated, space_order};
use crate::setting::{Grid, Kind, Setting, Site, Subject};
use crate::witness::Witness;
use fastrand::Rng;
use scheme_compiler::model::{Accuracy, Range};
use std::collections::BTreeSet;
use truncation::Truncation;

/// The highest power of the other steps that one step is tied to.
const FASTEST: i32 = 24;

pub struct Order<'a> {
    pub subject: &'a Subject<'a>,
    pub region: Region<'a>,
    /// The region's names at the origin.
    pub bounded: Bounded<'a>,
    pub accuracy: Accuracy,
    pub given: Vec<(&'a Range, Real)>,
    /// Whether the verdict's scope leaves out the zeros of some divisors.
    pub is_scoped: bool,
}

/// The data of a smooth solution, and how the steps shrink.
#[derive(Clone)]
struct Problem {
    /// The values at the origin. Each step is its value here, times `h` to a power.
    setting: Setting,
    powers: [i32; 4],
    /// `h` is below 2 to minus this power, so that it is small beside each literal.
    scale: i32,
    /// The terms of each input that are not constant, before time is solved for.
    terms: Vec<Series>,
}

impl<'a> Order<'a> {
    fn frozen(&self) -> Site {
        Site { cell: [0; 4], frozen: self.subject.sources() }
    }

    fn highest(&self) -> u32 {
        match self.accuracy {
            Accuracy::Joint(order) | Accuracy::Fixed(order, _) => order as u32,
            Accuracy::Separate { time, space } => time.max(space) as u32,
        }
    }

    /// A series of this degree leaves a defect in the `pde` that is far below the claimed error.
    fn truncated(&self, inputs: Vec<Series>) -> Truncated<'a> {
        let time_weight = space_order(self.subject);
        let order = self.highest();
        let in_time = self.subject.model.time_orders.iter().copied().max().map_or(1, u32::from);
        Truncated {
            subject: self.subject,
            inputs,
            time_weight,
            degree: time_weight * (order + 1 + in_time) + order,
        }
    }

    /// The power of `h` that the claim allows.
    fn allowed(&self, powers: [i32; 4]) -> i32 {
        let in_space = powers[1..=self.subject.model.dimensions].iter().copied().min().unwrap_or(1);
        match self.accuracy {
            Accuracy::Joint(order) | Accuracy::Fixed(order, _) => order * in_space,
            Accuracy::Separate { time, space } => (time * powers[0]).min(space * in_space),
        }
    }

    fn random_powers(&self, setting: &Setting, rng: &mut Rng) -> Option<[i32; 4]> {
        match self.accuracy {
            Accuracy::Joint(_) => Some([1; 4]),
            Accuracy::Separate { time, space } => Some(match rng.u8(..6) {
                0 => [1; 4],
                1 | 2 => [space, time, time, time],
                3 => {
                    let mut powers = [1; 4];
                    powers[rng.usize(..=self.subject.model.dimensions)] = rng.i32(2..=FASTEST);
                    powers
                }
                _ => [0; 4].map(|_| [1, 1, 3, 7][rng.usize(..4)]),
            }),
            // Where the number is zero it ties nothing, and the steps shrink as they do elsewhere.
            Accuracy::Fixed(_, held) => self
                .tie(held, setting)
                .or_else(|| (0..20).find_map(|_| self.tie(held, &Setting::random(Grid::Unbounded, rng)))),
        }
    }

    /// Halving the cells multiplies a number by 2 to the power that ties `dt` to them.
    fn tie(&self, held: usize, setting: &Setting) -> Option<[i32; 4]> {
        let number = &self.subject.model.numbers[held];
        let mut finer = setting.clone();
        finer
            .values
            .extend((1..4).map(|axis| ((axis, [0; 4]), setting.get((axis, [0; 4])) * &Real::ratio(1, 2))));
        let value = |setting: &Setting| setting.evaluate(self.subject, &number.tape, &self.frozen())?.pop();
        let ratio = value(&finer)?.over(&value(setting)?)?;
        let space = (1..=16).find(|&power| Real::power_of_two(power) == ratio)?;
        let time = number.power?;
        Some([space, time, time, time])
    }

    fn goals(&self) -> Vec<Goal<'a>> {
        let subject = self.subject;
        let model = subject.model;
        let goal = |(range, value): &(&Range, Real)| {
            let quantity = match range.number {
                Some(k) => Quantity::root(subject, &model.numbers[k].tape, self.frozen()),
                None => Quantity::Input(subject.parameter(&range.name)?),
            };
            Some(Goal { quantity, target: value.clone() })
        };
        self.given.iter().filter_map(goal).collect()
    }

    fn problem(
        &self,
        mut setting: Setting,
        witness: Option<&Witness>,
        scale: i32,
        rng: &mut Rng,
    ) -> Option<Problem> {
        let subject = self.subject;
        let ties = Vec::from_iter(
            (0..rng.usize(..3))
                .filter_map(|_| random_tie(subject, &subject.model.residual, self.frozen(), rng)),
        );
        let inside = match witness {
            None => self.region.goals(&self.region.in_cell([0; 4]), &self.region.sample(rng), |_| true),
            Some(_) => Vec::new(),
        };
        steer(subject, &mut setting, [self.goals(), inside, ties].concat(), rng);
        if !self.goals().iter().all(|goal| goal.quantity.value(&setting).as_ref() == Some(&goal.target)) {
            return None;
        }
        let truncated = self.truncated(Vec::new());
        let everywhere = rng.u8(..6) == 0;
        let degree = (truncated.time_weight * (self.highest() + 1) + 1) as u8;
        let mut terms = vec![Series::default(); subject.inputs.len()];
        for input in subject.sources() {
            let is_field = subject.inputs[input].kind == Kind::Field;
            let name = &subject.inputs[input].name;
            let is_flat = everywhere || rng.u8(..if is_field { 6 } else { 3 }) == 0;
            let term = |powers: [u8; 4]| {
                let factorial: i64 = powers.iter().flat_map(|&power| 1..=i64::from(power)).product();
                let random = if is_flat {
                    Real::ZERO
                } else {
                    Real::ratio(rng.i64(1..50) * [1, -1][rng.usize(..2)], 16)
                };
                let given = witness.and_then(|witness| witness.derivative(name, powers));
                (powers, given.map_or(random, |given| given * &Real::ratio(1, factorial)))
            };
            terms[input] =
                Series::default().plus(truncated.free_terms(input, degree.min(18)).into_iter().map(term));
        }
        Some(Problem { powers: self.random_powers(&setting, rng)?, setting, scale, terms })
    }

    fn solution(&self, problem: &Problem) -> Option<Vec<Series>> {
        let series = |(input, terms): (usize, &Series)| {
            let axis = self.subject.coordinate(input);
            let terms = axis.map_or(terms.clone(), |axis| {
                Series::default().plus([(std::array::from_fn(|k| u8::from(k == axis)), Real::ONE)])
            });
            terms.plus([([0; 4], problem.setting.get((input, [0; 4])))])
        };
        let mut truncated = self.truncated(problem.terms.iter().enumerate().map(series).collect());
        truncated.solve()?;
        Some(truncated.inputs)
    }

    /// About the logarithm of the largest truncation error, where `h` is 2 to the power `-bits`.
    fn error(&self, problem: &Problem, solution: &[Series], bits: i32) -> Option<Option<i32>> {
        let steps: [Real; 4] = std::array::from_fn(|axis| {
            problem.setting.step(axis) * &Real::power_of_two(-bits * problem.powers[axis])
        });
        let mut shrunk = problem.setting.clone();
        shrunk.values.extend((0..4).map(|axis| ((axis, [0; 4]), steps[axis].clone())));
        self.region.admits(&shrunk, &self.bounded)?;
        let errors = Truncation::new(self.subject, solution, steps).errors()?;
        Some(errors.iter().map(Real::magnitude).max().flatten())
    }

    /// The rate at which the error falls, if that is too slow. It must be so between each two of three sizes.
    fn slow_rate(&self, problem: &Problem) -> Option<Option<f64>> {
        let solution = self.solution(problem)?;
        let Some(mut coarse) = self.error(problem, &solution, problem.scale + 12)? else { return Some(None) };
        let mut rate = 0.0;
        for bits in [12, 24] {
            let Some(fine) = self.error(problem, &solution, problem.scale + 2 * bits)? else {
                return Some(None);
            };
            rate = f64::from(coarse - fine) / f64::from(bits);
            if rate > f64::from(self.allowed(problem.powers)) - 0.5 {
                return Some(None);
            }
            coarse = fine;
        }
        Some(Some(rate))
    }

    /// Whether a failure is within the verdict's scope. One at an extremum or at a crossing of a switch is
    /// not, and goes away when the data are moved a little.
    fn is_in_scope(&self, problem: &Problem, rng: &mut Rng) -> bool {
        let subject = self.subject;
        let fails = |problem: &Problem| matches!(self.slow_rate(problem), Some(Some(_)));
        let mut moved = |problem: &Problem, inputs: &BTreeSet<usize>| {
            let mut moved = problem.clone();
            let mut nudge = || Real::ratio(rng.i64(1..100), 1009);
            for &input in inputs {
                moved.setting.values.insert((input, [0; 4]), problem.setting.get((input, [0; 4])) + &nudge());
                moved.terms[input].0.values_mut().for_each(|term| *term = &*term + &nudge());
            }
            moved
        };
        let (flat, mut general): (BTreeSet<usize>, BTreeSet<usize>) =
            subject.sources().into_iter().partition(|&input| problem.terms[input].is_constant());
        general.extend((0..subject.inputs.len()).filter(|&input| subject.coordinate(input).is_some()));
        if self.is_scoped {
            let is_given = |input: &usize| {
                self.given
                    .iter()
                    .any(|(range, _)| range.number.is_some() || range.name == subject.inputs[*input].name)
            };
            general.extend((0..subject.inputs.len()).filter(|input| !is_given(input)));
        }
        let problem = moved(problem, &general);
        let flat_fields: BTreeSet<usize> = flat
            .iter()
            .copied()
            .filter(|input| subject.fields[..subject.model.governed()].contains(input))
            .collect();
        if !fails(&problem) {
            return false;
        }
        if flat_fields.is_empty() {
            return true;
        }
        if fails(&moved(&problem, &flat_fields)) {
            // A field that is flat while something else is not is at an extremum.
            return flat == subject.sources();
        }
        self.solution(&problem)
            .is_some_and(|solution| flat_fields.iter().all(|&field| solution[field].is_constant()))
    }

    fn failure(&self, problem: &Problem, rate: f64) -> Trial {
        let subject = self.subject;
        let powers = &problem.powers[..=subject.model.dimensions];
        let flat = subject.sources().into_iter().filter(|&input| problem.terms[input].is_constant());
        let flat: String = flat.map(|input| format!(", `{}` constant", subject.inputs[input].name)).collect();
        let values = problem.setting.describe(subject, &[self.frozen()]);
        Trial::Fails(format!(
            "the error falls as h^{rate:.1} from {values}{flat}, with the steps as h to the powers {powers:?}"
        ))
    }

    fn try_sample(&self, scale: i32, rng: &mut Rng) -> Option<Trial> {
        let problem = self.problem(Setting::random(Grid::Unbounded, rng), None, scale, rng)?;
        match self.slow_rate(&problem)? {
            Some(rate) => self.is_in_scope(&problem, rng).then(|| self.failure(&problem, rate)),
            None => Some(Trial::Holds),
        }
    }

    fn try_replay(&self, witness: &Witness, scale: i32, rng: &mut Rng) -> Option<Trial> {
        let mut setting = Setting::random(Grid::Unbounded, rng);
        witness.impose(self.subject, &mut setting)?;
        let problem = self.problem(setting, Some(witness), scale, rng)?;
        let rate = self.slow_rate(&problem)?;
        Some(rate.map_or(Trial::Holds, |rate| self.failure(&problem, rate)))
    }
}

impl Check for Order<'_> {
    fn sample(&self, resolution: Resolution, rng: &mut Rng) -> Trial {
        self.try_sample(resolution.scale, rng).into()
    }

    fn replay(&self, witness: &Witness, resolution: Resolution, rng: &mut Rng) -> Trial {
        // An error that is lost in rounding on the finest cells shows on coarser ones.
        let scale = if rng.bool() { resolution.scale } else { resolution.scale / 4 };
        self.try_replay(witness, scale, rng).into()
    }

    fn vacuous(&self, _: usize) -> Option<String> {
        self.region.vacuous()
    }
}
