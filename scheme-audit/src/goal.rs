//! Steers a setting onto a point of a region, or onto the tie of a switch.
//!
//! Each goal is met by changing one input, found by fitting a few exact evaluations and then checked. If an
//! earlier goal reads that input, it is met again for every value that is tried.

use crate::real::Real;
use crate::run::{is_switch, tested};
use crate::setting::{Key, Kind, Setting, Site, Subject, gradient_key, is_gradient};
use fastrand::Rng;
use scheme_compiler::model::{Op, Tape};

/// The inputs that are tried for one goal.
const PIVOTS: usize = 3;
/// The most goals that are met again for one value of an input. The work grows fourfold with each.
const NESTING: usize = 3;

/// That a quantity has a value.
#[derive(Clone)]
pub struct Goal<'a> {
    pub quantity: Quantity<'a>,
    pub target: Real,
}

#[derive(Clone)]
pub enum Quantity<'a> {
    Input(usize),
    /// The first item, less any second.
    Items {
        subject: &'a Subject<'a>,
        tape: &'a Tape,
        items: &'a [usize],
        site: Site,
    },
}

impl<'a> Quantity<'a> {
    pub fn root(subject: &'a Subject<'a>, tape: &'a Tape, site: Site) -> Quantity<'a> {
        Quantity::Items { subject, tape, items: &tape.roots, site }
    }

    pub fn value(&self, setting: &Setting) -> Option<Real> {
        match self {
            Quantity::Input(input) => Some(setting.get((*input, [0; 4]))),
            Quantity::Items { subject, tape, items, site } => {
                let run = setting.run_items(subject, tape, items, site).ok()?;
                Some(items[1..].iter().fold(run.value(items[0]).clone(), |a, &b| a - run.value(b)))
            }
        }
    }

    /// What it may read, on any branch.
    fn keys(&self, setting: &Setting) -> Vec<Key> {
        let (subject, tape, items, site) = match self {
            Quantity::Input(input) => return vec![(*input, [0; 4])],
            Quantity::Items { subject, tape, items, site } => (subject, tape, items, site),
        };
        let mut needed = vec![false; tape.items.len()];
        let mut keys = Vec::new();
        items.iter().for_each(|&item| needed[item] = true);
        for item in tape.items.iter().rev() {
            if needed[item.index] {
                item.args.iter().for_each(|&arg| needed[arg] = true);
                let Some(key) = setting.key(subject, item, site) else { continue };
                keys.push(key);
                if setting.measured.contains(&key.0) {
                    let axes = (0..4).filter(|&axis| item.value.shift[axis] != 0);
                    keys.extend(axes.map(|axis| gradient_key(key.0, axis)));
                }
            }
        }
        keys.sort_unstable();
        keys.dedup();
        keys
    }
}

/// That a random switch of `tape` is at its tie, or a random divisor or radicand is zero.
pub fn random_tie<'a>(
    subject: &'a Subject<'a>,
    tape: &'a Tape,
    site: Site,
    rng: &mut Rng,
) -> Option<Goal<'a>> {
    let tests = tape.items.iter().filter_map(|item| match item.op {
        _ if is_switch(item) => Some(tested(item)),
        Op::Div if !tape.items[item.args[1]].args.is_empty() => Some(&item.args[1..]),
        Op::Sqrt | Op::Power => Some(&item.args[..1]),
        _ => None,
    });
    let items = rng.choice(tests.collect::<Vec<_>>())?;
    Some(Goal { quantity: Quantity::Items { subject, tape, items, site }, target: Real::ZERO })
}

/// That a random factor of a number is zero, which makes it so whatever its other factors are.
pub fn random_zero<'a>(number: &Quantity<'a>, rng: &mut Rng) -> Option<Goal<'a>> {
    let Quantity::Items { subject, tape, site, .. } = number else { return None };
    let products = tape.items.iter().filter(|item| item.op == Op::Mul);
    let factors = products.flat_map(|item| item.args.chunks(1)).filter(|factor| {
        let factor = &tape.items[factor[0]];
        !factor.uniform && factor.op != Op::Mul
    });
    let items = rng.choice(Vec::from_iter(factors))?;
    Some(Goal { quantity: Quantity::Items { subject, tape, items, site: site.clone() }, target: Real::ZERO })
}

/// A goal that has been met, what it reads, and the input that was changed for it.
struct Met<'a> {
    goal: Goal<'a>,
    keys: Vec<Key>,
    pivot: Option<Key>,
}

/// Meets the goals in turn, and leaves out any that cannot be met beside those before it. Tells whether
/// all were met.
pub fn steer(subject: &Subject, setting: &mut Setting, goals: Vec<Goal>, rng: &mut Rng) -> bool {
    let mut met: Vec<Met> = Vec::new();
    let mut all = true;
    for goal in goals {
        let keys = goal.quantity.keys(setting);
        let mut pivots = keys.clone();
        pivots
            .retain(|key| !setting.given.contains(key) && met.iter().all(|other| other.pivot != Some(*key)));
        rng.shuffle(&mut pivots);
        // An input that no other goal reads is quickest, and a step is the least likely to come out positive.
        let is_shared = |key: &Key| met.iter().any(|other| other.keys.contains(key));
        pivots
            .sort_by_key(|key| (is_gradient(key), is_shared(key), subject.inputs[key.0].kind == Kind::Step));
        if setting.coarsest.is_some() {
            // A grid is refined with a shorter time step, and not with other data, wherever that can be done.
            pivots.sort_by_key(|key| key.0 != 0);
        }
        met.push(Met { goal, keys, pivot: None });
        let last = met.len() - 1;
        let before = setting.values.clone();
        let mut is_met = false;
        for pivot in pivots.into_iter().take(PIVOTS + rng.usize(..2)).map(Some).chain([None]) {
            met[last].pivot = pivot;
            is_met = meet(setting, &met, NESTING).is_some() && setting.is_fine_enough();
            if is_met {
                break;
            }
            setting.values = before.clone();
        }
        if !is_met {
            met.pop();
            all = false;
        }
    }
    all && met.iter().all(|Met { goal, .. }| goal.quantity.value(setting).as_ref() == Some(&goal.target))
}

/// Meets the last goal by its pivot, and keeps the others.
fn meet(setting: &mut Setting, goals: &[Met], nesting: usize) -> Option<()> {
    let (Met { goal, pivot, .. }, earlier) = goals.split_last()?;
    let Some(pivot) = *pivot else {
        return (goal.quantity.value(setting)? == goal.target).then_some(());
    };
    let first_side = if setting.get(pivot).sign() < 0 { -1 } else { 1 };
    let mut miss = |value: &Real| {
        if pivot.0 < 4 && value.sign() <= 0 {
            return None;
        }
        setting.values.insert(pivot, value.clone());
        let mut moved = vec![pivot];
        for (k, other) in earlier.iter().enumerate() {
            if other.keys.iter().any(|key| moved.contains(key)) {
                meet(setting, &earlier[..=k], nesting.checked_sub(1)?)?;
                moved.extend(other.pivot);
            }
        }
        Some(goal.quantity.value(setting)? - &goal.target)
    };
    // A goal may have a solution of either sign, as with `abs`. That of the old value is tried first.
    for side in [first_side, -first_side] {
        for shape in [Shape::Plain, Shape::Squared, Shape::Rooted] {
            let side = Real::from(side);
            let samples = [(3, 2), (5, 2), (4, 1)].map(|(above, below)| Real::ratio(above, below));
            let Some(root) = fit(&samples, |s| miss(&(shape.input(s)? * &side))) else { continue };
            if let Some(value) = shape.input(&root)
                && miss(&(value * &side)).is_some_and(|miss| miss.is_zero())
            {
                return Some(());
            }
        }
    }
    None
}

/// How an input is written in a variable in which a goal may be a ratio of linear functions.
#[derive(Clone, Copy)]
enum Shape {
    Plain,
    /// For an input that is squared.
    Rooted,
    /// For an input under a root.
    Squared,
}

impl Shape {
    fn input(self, variable: &Real) -> Option<Real> {
        match self {
            Shape::Plain => Some(variable.clone()),
            Shape::Rooted => variable.sqrt(),
            Shape::Squared => Some(variable * variable),
        }
    }
}

/// The zero of the function `(a s + b) / (c s + d)` that agrees with `function` at three samples.
fn fit(samples: &[Real; 3], mut function: impl FnMut(&Real) -> Option<Real>) -> Option<Real> {
    let [x, y, z] = samples;
    let [f, g, h] = [function(x)?, function(y)?, function(z)?];
    if f == g {
        return None;
    }
    // Such a function keeps cross ratios.
    let (first, second) = (&f * &(&g - &h) * &(y - x), &h * &(&g - &f) * &(y - z));
    (&first * z - &(&second * x)).over(&(first - &second))
}
