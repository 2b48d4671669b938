//! The time steps that the claimed regions allow.
//!
//! Each number is `dt` to a power, times a factor whose range over the grid is known. So each bound of
//! a region is at least a polynomial in `dt`, and the largest step is one of its roots.

use crate::kernel::{Bound, Claim, Limits, Polynomial, Region};

/// The lowest and the highest value of each name where `dt` is 1.
pub type Ranges = [[f64; 2]];

/// The rounding that is forgiven at the edge of a region, relative to the terms of the bound.
const ROUNDING: f64 = 8.0 * f64::EPSILON;
/// How far a step stays from an edge that its region leaves out.
const OPEN: f64 = 1e-12;
/// The most powers of `dt` in a bound.
const POWERS: usize = 16;

/// A sum of `weight * dt^power`, by rising power.
#[derive(Clone, Copy, Default)]
struct Sum {
    terms: [(i32, f64); POWERS],
    len: usize,
}

/// The least value of each term of a polynomial, with its power of `dt`.
fn terms<'a>(
    limits: &'a Limits,
    polynomial: Polynomial,
    ranges: &'a Ranges,
) -> impl Iterator<Item = (i32, f64)> + 'a {
    extremes(limits, polynomial, ranges).map(|(power, [least, _])| (power, least))
}

fn extremes<'a>(
    limits: &'a Limits,
    polynomial: Polynomial,
    ranges: &'a Ranges,
) -> impl Iterator<Item = (i32, [f64; 2])> + 'a {
    polynomial.iter().map(|&(weight, powers)| {
        let (mut power, mut ends) = (0, [weight; 2]);
        for &(name, exponent) in powers {
            let [lo, hi] = ranges[name];
            let values =
                [lo, hi, if lo < 0.0 && hi > 0.0 { 0.0 } else { lo }].map(|value| value.powi(exponent));
            let products = ends.into_iter().flat_map(|end| values.map(|value| end * value));
            ends = products
                .fold([f64::INFINITY, f64::NEG_INFINITY], |[lo, hi], value| [lo.min(value), hi.max(value)]);
            power += exponent * limits.names[name].power;
        }
        (power, ends)
    })
}

/// A field that has been rounded past the end of its range is forgiven in proportion to its largest value.
fn holds(limits: &Limits, bound: &Bound, ranges: &Ranges, dt: f64) -> bool {
    let (mut sum, mut size, mut largest) = (0.0, 0.0, 0.0);
    for (power, ends) in extremes(limits, bound.terms, ranges) {
        let [least, most] = ends.map(|weight| if weight == 0.0 { 0.0 } else { weight * dt.powi(power) });
        (sum, size, largest) = (sum + least, size + least.abs(), largest + least.abs().max(most.abs()));
    }
    if bound.strict {
        sum > ROUNDING * size || sum == f64::INFINITY
    } else {
        sum >= 0.0 || sum + ROUNDING * largest >= 0.0
    }
}

impl Sum {
    /// Powers beyond the room are left out. That can only lose a root: every step is checked in full.
    fn new(terms: impl Iterator<Item = (i32, f64)>) -> Sum {
        let mut sum = Sum::default();
        for (power, weight) in terms.filter(|term| term.1 != 0.0) {
            if let Some(known) = sum.terms[..sum.len].iter_mut().find(|known| known.0 == power) {
                known.1 += weight;
            } else if sum.len < POWERS {
                sum.terms[sum.len] = (power, weight);
                sum.len += 1;
            }
        }
        sum.terms[..sum.len].sort_unstable_by_key(|term| term.0);
        sum
    }

    /// Visits the positive roots in rising order. By Rolle's theorem those of the derivative part them.
    fn roots(&self, visit: &mut dyn FnMut(f64)) {
        let terms = &self.terms[..self.len];
        match *terms {
            [] | [_] => {}
            [(low, a), (high, b)] => Some((-a / b).powf(1.0 / f64::from(high - low)))
                .into_iter()
                .filter(|root| a * b < 0.0 && root.is_normal())
                .for_each(visit),
            [(low, _), ..] => {
                let top = terms[terms.len() - 1].0;
                let positive = |dt: f64| {
                    terms
                        .iter()
                        .map(|(power, weight)| weight * dt.powi(power - if dt > 1.0 { top } else { low }))
                        .sum::<f64>()
                        > 0.0
                };
                let mut from = f64::MIN_POSITIVE;
                let mut search = |to: f64| {
                    let (mut lo, mut hi, sign) = (from.to_bits(), to.to_bits(), positive(from));
                    if sign != positive(to) {
                        while hi > lo + 1 {
                            let middle = lo.midpoint(hi);
                            *(if positive(f64::from_bits(middle)) == sign { &mut lo } else { &mut hi }) =
                                middle;
                        }
                        visit(f64::from_bits(if sign { lo } else { hi }));
                    }
                    from = to;
                };
                Sum::new(terms.iter().map(|&(power, weight)| (power, weight * f64::from(power - low))))
                    .roots(&mut search);
                search(f64::MAX);
            }
        }
    }
}

fn inside(limits: &Limits, region: &Region, ranges: &Ranges, dt: f64) -> bool {
    region.bounds.iter().all(|bound| holds(limits, bound, ranges, dt))
}

/// Whether some region holds the step.
pub fn allows(limits: &Limits, ranges: &Ranges, dt: f64) -> bool {
    limits.regions.iter().any(|region| inside(limits, region, ranges, dt))
}

/// The regions of a kind that hold the step.
pub fn holding<'a>(
    limits: &'a Limits,
    ranges: &'a Ranges,
    kind: Claim,
    dt: f64,
) -> impl Iterator<Item = &'static Region> + 'a {
    limits.regions.iter().filter(move |region| region.kind == kind && inside(limits, region, ranges, dt))
}

/// By how much more than the factor 1 a region lets a step grow.
pub fn growth(limits: &Limits, region: &Region, ranges: &Ranges, dt: f64) -> f64 {
    -terms(limits, region.loss, ranges).map(|(power, weight)| weight * dt.powi(power)).sum::<f64>()
}

/// A step on the edge of a region, and that region's claim. An infinite one has none.
#[derive(Clone, Copy)]
pub struct Largest {
    pub dt: f64,
    pub claim: &'static str,
}

/// The largest step that `fits`, which changes its answer only on the edges of regions.
fn largest_that(limits: &Limits, ranges: &Ranges, fits: &dyn Fn(f64) -> bool) -> Option<Largest> {
    let (mut best, mut last) = (Largest { dt: 0.0, claim: "" }, 0.0f64);
    for region in limits.regions {
        for bound in region.bounds {
            Sum::new(terms(limits, bound.terms, ranges)).roots(&mut |root| {
                last = last.max(root);
                let dt = if region.bounds.iter().any(|bound| bound.strict) && !fits(root) {
                    root * (1.0 - OPEN)
                } else {
                    root
                };
                if dt > best.dt && fits(dt) && inside(limits, region, ranges, dt) {
                    best = Largest { dt, claim: region.claim };
                }
            });
        }
    }
    if fits(if last > 0.0 { 2.0 * last } else { 1.0 }) {
        return Some(Largest { dt: f64::INFINITY, claim: "" });
    }
    (best.dt > 0.0).then_some(best)
}

/// The largest step in any region.
pub fn largest_in_any(limits: &Limits, ranges: &Ranges) -> Option<Largest> {
    largest_that(limits, ranges, &|dt| allows(limits, ranges, dt))
}

/// The largest step that is in a region of every kind. A kind is left out if no step is in one of its
/// regions and in one of each kind before it.
pub fn largest(limits: &Limits, ranges: &Ranges) -> Option<Largest> {
    let (mut kinds, mut count, mut best) = ([Claim::Stable; 4], 0, None);
    for kind in [Claim::Stable].into_iter().chain(Claim::BOUNDS) {
        if limits.regions.iter().all(|region| region.kind != kind) {
            continue;
        }
        kinds[count] = kind;
        let fits =
            |dt: f64| kinds[..=count].iter().all(|&kind| holding(limits, ranges, kind, dt).next().is_some());
        if let Some(found) = largest_that(limits, ranges, &fits) {
            (best, count) = (Some(found), count + 1);
        }
    }
    best
}

/// The region that `dt` misses by the fewest bounds, and the first of those.
fn nearest<'a>(limits: &'a Limits, ranges: &Ranges, dt: f64) -> Option<(&'a Region, &'a Bound)> {
    let missed =
        |region: &'a Region| region.bounds.iter().filter(move |bound| !holds(limits, bound, ranges, dt));
    let region = limits.regions.iter().min_by_key(|region| missed(region).count())?;
    Some((region, missed(region).next()?))
}

/// Which number `dt` puts outside which claim.
pub fn violation(limits: &Limits, ranges: &Ranges, dt: f64) -> String {
    let Some((region, bound)) = nearest(limits, ranges, dt) else {
        return "the scheme claims no region".into();
    };
    let name = &limits.names[bound.name];
    let [lo, hi] = ranges[bound.name].map(|value| short(value * dt.powi(name.power)));
    let value = if lo == hi { format!("= {lo}") } else { format!("runs from {lo} to {hi}, which") };
    format!("`{}` {value} is outside `{}`", name.text, region.claim)
}

/// Why no step at all fits, and what to do.
pub fn obstacle(limits: &Limits, ranges: &Ranges) -> String {
    let scales = limits.names.iter().zip(ranges).filter(|(name, _)| name.power > 0);
    let scales = scales.map(|(name, [lo, hi])| lo.abs().max(hi.abs()).powf(-1.0 / f64::from(name.power)));
    let small = 1e-6 * scales.fold(1.0, f64::min);
    let Some((region, bound)) = nearest(limits, ranges, small) else {
        return "the numbers cannot all be in one region".into();
    };
    let (name, [lo, hi]) = (&limits.names[bound.name], ranges[bound.name]);
    let own = bound.terms.iter().find(|term| term.1 == [(bound.name, 1)]);
    let too_low = own.is_some_and(|term| term.0 > 0.0);
    let fact = match (name.power, too_low) {
        (0, _) => format!("is {}", short(if too_low { lo } else { hi })),
        _ if lo == 0.0 && hi == 0.0 => "is zero".into(),
        (_, true) if lo < 0.0 => "is negative".into(),
        (_, false) if hi > 0.0 => "is positive".into(),
        _ => "is too small beside the other numbers".into(),
    };
    let growth = if fact == "is positive" { " (for solutions that grow, one with a `bound`)" } else { "" };
    format!(
        "`{}` {fact}, which `{}` does not allow; check the parameters, claim a region that covers it{growth}",
        name.text, region.claim
    )
}

/// Up to twelve digits, which hides rounding and still shows a near miss.
pub fn short(value: f64) -> String {
    format!("{:?}", format!("{value:.11e}").parse().unwrap_or(value) + 0.0)
}
