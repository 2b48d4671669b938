//! Hints for a margin that is too large for a solver's own search.
//!
//! A hint says that on some box the margin is not both negative and equal to a sum of Bernstein polynomials
//! with weights that are not negative. That is so whatever the weights are, so no hint can change an answer.
//! If the weights are the right ones, the solver finds the two equal by multiplying out, and the box is ruled out.
//! Where a corner has a negative weight, the problem offers that point as a counterexample beside all others.

use super::expand::{AXES, Axis, Expander, Expansion, Term, as_line, parse, total};
use super::script::{Script, all, apply, number, product, sum};
use crate::real::Real;
use crate::region::Region;
use std::collections::BTreeMap;

/// A margin with no more terms than this needs no hints.
const EASY: usize = 24;
/// The most boxes that are looked at.
const BOXES: usize = 48;

/// What would help a solver with a margin.
pub enum Hint {
    /// Boxes on which it is not negative.
    Patches(Vec<Patch>),
    /// Values of the unknowns at which it is negative.
    Corner(BTreeMap<String, String>),
}

/// A box, and the weights of the products of powers of `s` and `1 - s` that add up to the margin there.
pub struct Patch {
    axes: Vec<Axis>,
    degrees: [usize; AXES],
    weights: Expansion,
}

/// A hint, if one is needed and found. `point` holds the region's names, and `cosines` the other unknowns.
pub fn find(
    script: &Script,
    margin: &str,
    region: &Region,
    point: &[String],
    cosines: &[String],
) -> Option<Hint> {
    let commands = parse(script.text());
    let mut axes = ranges(script, &commands, region, point);
    axes.extend(cosines.iter().map(|cos| Axis { unknown: cos.clone(), lo: (-1).into(), hi: Real::ONE }));
    if axes.len() > AXES { None } else { search(&commands, margin, axes) }
}

/// The unknowns that a name with constant bounds is linear in.
fn ranges(script: &Script, commands: &[Term], region: &Region, point: &[String]) -> Vec<Axis> {
    let range = |name: usize, unknown: &String| {
        let (unit, term) =
            ([Axis { unknown: unknown.clone(), lo: Real::ZERO, hi: Real::ONE }], parse(&point[name]));
        let (_, start, rise) = as_line(&Expander::new(commands, &unit).expand(term.first()?)?)?;
        let [lo, hi] = region.ends[name].each_ref().map(|end| {
            let end = end.as_ref().filter(|end| end.0.iter().all(|(_, powers)| powers.is_empty()))?;
            (end.at(&[]) - &start).over(&rise)
        });
        let (lo, hi) = if rise.sign() > 0 { (lo?, hi?) } else { (hi?, lo?) };
        Some(Axis { unknown: unknown.clone(), lo, hi })
    };
    script
        .unknowns
        .iter()
        .filter_map(|unknown| (0..point.len()).find_map(|name| range(name, unknown)))
        .collect()
}

/// Boxes on which no weight is negative. They are cut where a switch changes, and then halved.
fn search(commands: &[Term], margin: &str, whole: Vec<Axis>) -> Option<Hint> {
    let (margin, mut patches) = (Term::Word(margin.into()), Vec::new());
    let mut pending = std::collections::VecDeque::from([(whole, 0)]);
    for _ in 0..BOXES {
        let Some((axes, halvings)) = pending.pop_front() else { break };
        let mut expander = Expander::new(commands, &axes);
        let expansion = expander.expand(&margin)?;
        let switch = expander.tests.iter().filter_map(as_line).find_map(|(axis, start, rise)| {
            let share = (-&start).over(&rise)?;
            (share.sign() > 0 && share < Real::ONE).then_some((axis, share))
        });
        if let Some((axis, share)) = switch {
            pending.extend(cut(&axes, axis, &share).map(|half| (half, halvings)));
            continue;
        }
        if expansion.len() <= EASY && halvings == 0 {
            continue;
        }
        let patch = bernstein(expansion, axes);
        let is_corner =
            |powers: &[usize; AXES]| (0..AXES).all(|k| [0, patch.degrees[k]].contains(&powers[k]));
        let negative =
            || patch.weights.iter().filter(|(_, weight)| weight.sign() < 0).map(|(powers, _)| powers);
        if let Some(corner) = negative().find(|powers| is_corner(powers)) {
            let value = |(axis, &power): (&Axis, &usize)| {
                (axis.unknown.clone(), number(if power == 0 { &axis.lo } else { &axis.hi }))
            };
            return Some(Hint::Corner(patch.axes.iter().zip(corner).map(value).collect()));
        }
        // Halving helps along an axis on which a negative weight is at neither end.
        let mut turns = (0..AXES).map(|turn| (turn + halvings) % AXES);
        match turns.find(|&axis| negative().any(|powers| (1..patch.degrees[axis]).contains(&powers[axis]))) {
            Some(axis) => {
                let next = halvings + 1 + (axis + AXES - halvings % AXES) % AXES;
                pending.extend(cut(&patch.axes, axis, &Real::ratio(1, 2)).map(|half| (half, next)));
            }
            None => patches.push(patch),
        }
    }
    if patches.is_empty() { None } else { Some(Hint::Patches(patches)) }
}

fn cut(axes: &[Axis], axis: usize, share: &Real) -> [Vec<Axis>; 2] {
    let Axis { lo, hi, .. } = &axes[axis];
    let (place, mut below, mut above) = ((hi - lo) * share + lo, axes.to_vec(), axes.to_vec());
    below[axis].hi = place.clone();
    above[axis].lo = place;
    [below, above]
}

/// Multiplies each `s^j` by `(s + (1 - s))^(degree - j)`.
fn bernstein(mut weights: Expansion, axes: Vec<Axis>) -> Patch {
    let degrees = std::array::from_fn(|axis| weights.keys().map(|powers| powers[axis]).max().unwrap_or(0));
    for (axis, &degree) in degrees.iter().enumerate() {
        let mut terms = Vec::new();
        for (mut powers, mut weight) in weights {
            let missing = (degree - powers[axis]) as i64;
            for taken in 0..=missing {
                terms.push((powers, weight.clone()));
                powers[axis] += 1;
                weight = weight * &Real::ratio(missing - taken, taken + 1);
            }
        }
        weights = total(terms);
    }
    Patch { axes, degrees, weights }
}

/// Asserts the hint of each patch. `is_negative` is a condition that holds only where the margin is negative.
pub fn write_patches(script: &mut Script, margin: &str, is_negative: &str, patches: &[Patch]) {
    script.comment("Hints. Each is true whatever the margin is, as a blend of weights that are not negative");
    script.comment("is not negative for a share in [0, 1]. They only spare the solver a search.");
    for patch in patches {
        write(script, margin, is_negative, patch);
    }
}

fn write(script: &mut Script, margin: &str, is_negative: &str, patch: &Patch) {
    let (mut blends, mut premises) = (Vec::new(), Vec::new());
    for (place, axis) in patch.axes.iter().enumerate().filter(|&(place, _)| patch.degrees[place] > 0) {
        let from_start = apply("-", [axis.unknown.clone(), number(&axis.lo)]);
        let share = script.define("share", apply("/", [from_start, number(&(&axis.hi - &axis.lo))]));
        premises.push(format!("(<= 0.0 {share} 1.0)"));
        blends.push((place, format!("{} {share}", blend(script, patch.degrees[place]))));
    }
    let blended = nested(patch, &blends, [0; AXES], 1);
    premises.extend([is_negative.into(), format!("(= {margin}\n  {blended})")]);
    script.assert(&apply("not", [all(premises)]));
}

/// Defines the sum of `w_k * s^k * (1 - s)^(degree - k)`.
fn blend(script: &mut Script, degree: usize) -> String {
    let name = format!("|blend of degree {degree}|");
    if !script.text().contains(&name) {
        let term = |k: usize| {
            let factors = [vec![format!("w{k}")], vec!["s".into(); k], vec!["(- 1.0 s)".into(); degree - k]];
            product(factors.concat())
        };
        let weights: String = (0..=degree).map(|k| format!(" (w{k} Real)")).collect();
        let body = sum((0..=degree).map(term));
        script.command(&format!("(define-fun {name} ((s Real){weights}) Real\n  {body})"));
    }
    name
}

fn nested(patch: &Patch, blends: &[(usize, String)], mut powers: [usize; AXES], depth: usize) -> String {
    let Some(((axis, head), inner)) = blends.split_first() else {
        return number(patch.weights.get(&powers).unwrap_or(&Real::ZERO));
    };
    let gap = if inner.is_empty() { " ".into() } else { format!("\n{}", "  ".repeat(depth + 1)) };
    let mut text = format!("({head}");
    for power in 0..=patch.degrees[*axis] {
        powers[*axis] = power;
        text += &format!("{gap}{}", nested(patch, inner, powers, depth + 1));
    }
    text + ")"
}
