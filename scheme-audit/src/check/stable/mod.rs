//! `stable`: the von Neumann condition for the weights that a real step has in one cell.
//!
//! Nothing is frozen. The scopes excuse only growth that comes from how coefficients vary across the stencil,
//! and that vanishes with that variation. So a trial takes a real grid on which they vary very little, and
//! counts the growth that is still there. See [`Scene`] for the two ways to get one.

mod linear;
mod mode;

use super::{Check, Trial};
use crate::goal::{Goal, random_tie, steer};
use crate::real::Real;
use crate::region::{Bounded, Polynomial, Region};
use crate::resolution::Resolution;
use crate::roots::Complex;
use crate::setting::{Grid, Kind, Profile, Setting, Subject};
use crate::witness::Witness;
use fastrand::Rng;
use linear::{Cell, Weights, constant_state, has_void_equation};
use mode::{Fault, Mode};
use scheme_compiler::model::{COORDINATES, Tape};
use std::collections::{BTreeMap, BTreeSet};

const ANGLES: usize = 6;
/// A change in the weights moves a root by at most about this root of it, where so many roots meet.
const MULTIPLICITY: i32 = 6;

pub struct Stable<'a> {
    subject: &'a Subject<'a>,
    region: Region<'a>,
    bounded: Bounded<'a>,
    bound: Option<Polynomial>,
    /// The functions whose differences a number of the region measures.
    measured: BTreeSet<usize>,
    /// The input of each coordinate that a weight or a number may depend on, by its axis.
    coordinates: BTreeMap<usize, usize>,
}

/// A real grid on which coefficients hardly vary across a stencil.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Scene {
    /// Ordinary steps and constant functions, far from the origin of the coordinates. It keeps a reaction,
    /// however that is written.
    Distant,
    /// Smooth functions and ordinary coordinates, with tiny steps. It keeps a speed that is a derivative.
    /// Unless a number ties it, `dt` is the size of a cell to this power.
    Refined(i32),
}

impl<'a> Stable<'a> {
    pub fn new(
        subject: &'a Subject<'a>,
        region: Region<'a>,
        bound: Option<Polynomial>,
        rng: &mut Rng,
    ) -> Stable<'a> {
        let (bounded, measured) = region.at_constant_state(rng);
        let numbers = (0..region.ranges.len()).filter_map(|name| Some(&region.number(name)?.tape));
        let step = Some(subject.step()).filter(|step| !step.has_constant_weights());
        let mut coordinates = BTreeMap::new();
        for input in numbers.chain(step).flat_map(Tape::varying).filter_map(|leaf| subject.input(&leaf.op)) {
            coordinates.extend(subject.coordinate(input).map(|axis| (axis, input)));
        }
        Stable { subject, region, bounded, bound, measured, coordinates }
    }

    fn bound_at(&self, point: &[Real]) -> Real {
        self.bound.as_ref().map_or(Real::ONE, |bound| bound.at(point))
    }

    fn random_scene(&self, rng: &mut Rng) -> Scene {
        let varies = self.subject.step().has_functions() || !self.measured.is_empty();
        if varies && rng.bool() { Scene::Refined(1) } else { Scene::Distant }
    }

    /// Scales the coordinates or the steps of a setting for a scene, except those that a witness gave.
    fn stage(&self, setting: &mut Setting, scene: Scene, depth: i32) {
        let mut scale = |input: usize, exponent: i32| {
            let key = (input, [0; 4]);
            if setting.given.contains(&key) {
                return false;
            }
            let value = if setting.get(key).is_zero() { Real::ONE } else { setting.get(key) };
            setting.values.insert(key, value * &Real::power_of_two(exponent));
            true
        };
        match scene {
            Scene::Distant => {
                for (&axis, &coordinate) in &self.coordinates {
                    if !scale(coordinate, depth) {
                        scale(axis, -depth);
                    }
                }
                setting.profile = Profile::Flat;
            }
            Scene::Refined(power) => {
                let scaled =
                    [0, 1, 2, 3].map(|axis| scale(axis, if axis == 0 { -power * depth } else { -depth }));
                if scaled.contains(&false) {
                    setting.profile = Profile::Flat;
                } else {
                    setting.profile = Profile::Smooth;
                    setting.coarsest = Some(-depth * 3 / 4);
                }
                setting.measured = self.measured.clone();
            }
        }
    }

    /// The weights in a cell. `None` where the step is undefined, has no derivative, or says nothing.
    fn weights(&self, setting: &Setting, cell: [i32; 4], depth: i32, rng: &mut Rng) -> Option<Weights> {
        // A disturbance must be small beside the differences of a smooth function too.
        let small = if setting.profile == Profile::Smooth { 4 * depth } else { depth };
        Cell::new(self.subject, setting, cell)
            .weights(small, rng)
            .filter(|weights| !has_void_equation(weights))
    }

    fn failure(&self, fault: Fault, setting: &Setting, mode: &Mode) -> Trial {
        let values = setting.describe(self.subject, &[constant_state(self.subject, [0; 4])]);
        let has_functions = !self.subject.inputs_of(Kind::Function).is_empty();
        let smooth =
            if has_functions && setting.profile == Profile::Smooth { ", with smooth functions" } else { "" };
        Trial::Fails(format!("{fault} at {values}{mode}{smooth}"))
    }

    /// Judges a setting that is in the region.
    fn judge(&self, setting: &Setting, scene: Scene, depth: i32, rng: &mut Rng) -> Option<Trial> {
        let subject = self.subject;
        let bound = self.bound_at(&self.region.admits(setting, &self.bounded)?);
        let weights = self.weights(setting, [0; 4], depth, rng)?;
        // This place is clear of the stencil. It is half a step off the grid, so no period of that hides a variation.
        let beyond = 4 * subject.reach() + 4 * subject.model.levels as i32 + 1;
        let nearby = match scene {
            Scene::Distant if self.coordinates.is_empty() => weights.clone(),
            Scene::Distant => {
                let cell =
                    [0, 1, 2, 3].map(|axis| if self.coordinates.contains_key(&axis) { beyond } else { 0 });
                self.weights(setting, cell, depth, rng)?
            }
            Scene::Refined(_) => self.weights(setting, [beyond; 4], depth, rng)?,
        };
        let is_constant = scene == Scene::Distant && nearby == weights;
        let tolerance = Real::power_of_two(-depth / MULTIPLICITY);
        let lenient = (bound.abs() + &Real::ONE) * &tolerance + &bound;
        for round in 0..ANGLES {
            let mode = Mode::random(subject.model.dimensions, round, rng);
            let here = mode.characteristic(subject, &weights);
            if is_constant {
                match here.growth(&bound).or_else(|| here.meeting(subject, &bound)) {
                    Some(fault) => return Some(self.failure(fault, setting, &mode)),
                    None => continue,
                }
            }
            let Some(fault) = here.growth(&lenient) else { continue };
            // A cell that differs from those nearby is at an axis or a switch, or is too coarse for a coefficient.
            let is_alike = |mode: &Mode| {
                mode.characteristic(subject, &weights)
                    .is_near(&mode.characteristic(subject, &nearby), &tolerance)
            };
            let is_typical = is_alike(&mode)
                && is_alike(&ordinary_mode(subject))
                && mode.characteristic(subject, &nearby).growth(&lenient).is_some();
            return is_typical.then(|| self.failure(fault, setting, &mode));
        }
        Some(Trial::Holds)
    }

    /// Steers a scene onto some goals, and judges it.
    fn try_scene(&self, scene: Scene, goals: Vec<Goal>, depth: i32, rng: &mut Rng) -> Option<Trial> {
        let mut setting = Setting::random(Grid::Unbounded, rng);
        self.stage(&mut setting, scene, depth);
        steer(self.subject, &mut setting, goals, rng);
        // A goal may have moved a distant coordinate. Cells near the origin are left to the refined scene.
        let is_small = |(&axis, &coordinate): (&usize, &usize)| {
            let step = setting.step(axis) * &Real::power_of_two(depth / 2);
            step < setting.get((coordinate, [0; 4])).abs()
        };
        if scene == Scene::Distant && !self.coordinates.iter().all(is_small) {
            return None;
        }
        self.judge(&setting, scene, depth, rng)
    }

    fn random_tie(&self, rng: &mut Rng) -> Option<Goal<'a>> {
        random_tie(self.subject, self.subject.step(), constant_state(self.subject, [0; 4]), rng)
    }

    fn try_sample(&self, depth: i32, rng: &mut Rng) -> Option<Trial> {
        let scene = self.random_scene(rng);
        let mut goals = self.region.goals(&self.bounded, &self.region.sample(rng), |_| true);
        rng.shuffle(&mut goals);
        if scene == Scene::Distant {
            for _ in 0..rng.usize(..3) {
                if let Some(tie) = self.random_tie(rng) {
                    goals.insert(rng.usize(..2).min(goals.len()), tie);
                }
            }
            return self.try_scene(scene, goals, depth, rng);
        }
        let trial = self.try_scene(scene, goals.clone(), depth, &mut rng.clone())?;
        if !matches!(trial, Trial::Fails(_)) {
            return Some(trial);
        }
        // The numbers may leave a choice of how to refine. Growth that another choice removes is excused.
        for _ in 0..goals.len().max(1) {
            if let Some(Trial::Holds) =
                self.try_scene(Scene::Refined(2), goals.clone(), depth, &mut rng.clone())
            {
                return Some(Trial::Holds);
            }
            let turn = goals.len().min(1);
            goals.rotate_left(turn);
        }
        Some(trial)
    }

    /// A setting with the values of a witness, and the point of the region that it names.
    fn completed(&self, witness: &Witness, depth: i32, rng: &mut Rng) -> Option<(Setting, Vec<Real>)> {
        let mut setting = Setting::random(Grid::Unbounded, rng);
        witness.impose(self.subject, &mut setting)?;
        self.stage(&mut setting, self.random_scene(rng), depth);
        setting.measured = self.measured.clone();
        for (key, slope) in witness.gradients(self.subject) {
            setting.profile = Profile::Flat;
            setting.values.insert(key, slope);
            setting.given.insert(key);
        }
        let names = self.region.ranges.iter();
        let point: Vec<Real> = names.map(|range| witness.value(&range.name)).collect::<Option<_>>()?;
        let mut goals = self.region.goals(&self.bounded, &point, |_| true);
        rng.shuffle(&mut goals);
        // A witness need not say that it is at a tie, if the region's names do not show it.
        if rng.bool() {
            goals.splice(..0, self.random_tie(rng));
        }
        let is_reached = self.region.contains(&point) && steer(self.subject, &mut setting, goals, rng);
        is_reached.then_some((setting, point))
    }

    fn try_replay(&self, witness: &Witness, depth: i32, rng: &mut Rng) -> Option<Trial> {
        let subject = self.subject;
        let (setting, point) = self.completed(witness, depth, rng)?;
        let mode = witnessed_mode(subject, witness)?;
        let Some(weights) = self.weights(&setting, [0; 4], depth, rng) else {
            // An equation that reads `0 = 0` breaks no proof, but it does leave the new level open.
            let cell = Cell::new(subject, &setting, [0; 4]);
            let is_void = cell.weights(depth, rng).is_some_and(|weights| has_void_equation(&weights));
            let is_singular = is_void || cell.loses_new_value();
            return is_singular.then(|| self.failure(Fault::Singular, &setting, &mode));
        };
        let bound = self.bound_at(&point);
        let here = mode.characteristic(subject, &weights);
        let fault = if setting.profile == Profile::Flat && self.coordinates.is_empty() {
            here.growth(&bound).or_else(|| here.meeting(subject, &bound))
        } else {
            // Growth must outlast the variation, and a real cell only comes near a singular limit or a double root.
            let tolerance = Real::power_of_two(-depth / MULTIPLICITY);
            let margin = (bound.abs() + &Real::ONE) * &tolerance;
            let ordinary = ordinary_mode(subject).characteristic(subject, &weights);
            if here.is_nearly_singular(&ordinary, &tolerance) {
                Some(Fault::Singular)
            } else {
                here.growth(&(&bound + &margin)).or_else(|| here.meeting(subject, &(&bound - &margin)))
            }
        };
        Some(fault.map_or(Trial::Holds, |fault| self.failure(fault, &setting, &mode)))
    }
}

/// A mode whose angles are nothing special to any scheme.
fn ordinary_mode(subject: &Subject) -> Mode {
    let triples = [[5, 12, 13], [20, 21, 29], [-8, 15, 17]];
    let wave = |&[cos, sin, radius]: &[i64; 3]| Complex(Real::ratio(cos, radius), Real::ratio(sin, radius));
    Mode(triples[..subject.model.dimensions].iter().map(wave).collect())
}

fn witnessed_mode(subject: &Subject, witness: &Witness) -> Option<Mode> {
    let mut waves = Vec::new();
    for axis in &COORDINATES[1..=subject.model.dimensions] {
        let cos = witness.value(&format!("cos(theta_{axis})"))?;
        let sin = (Real::ONE - &(&cos * &cos)).sqrt()?;
        let is_negative = witness.text(&format!("theta_{axis}"))?.starts_with('-');
        waves.push(Complex(cos, if is_negative { -&sin } else { sin }));
    }
    Some(Mode(waves))
}

impl Check for Stable<'_> {
    fn sample(&self, resolution: Resolution, rng: &mut Rng) -> Trial {
        self.try_sample(resolution.depth(), rng).into()
    }

    fn replay(&self, witness: &Witness, resolution: Resolution, rng: &mut Rng) -> Trial {
        self.try_replay(witness, resolution.depth(), rng).into()
    }

    fn vacuous(&self, _: usize) -> Option<String> {
        self.region.vacuous()
    }
}
