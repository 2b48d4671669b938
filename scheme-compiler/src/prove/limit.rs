//! How far a number can go from zero while the scheme stays stable, monotone, TVD or positive.
//!
//! Each probe is an ordinary claim under the ordinary work limits, so the claim that is printed in the end compiles.

use super::decide::{Decision, by_table, decide};
use super::plan::{SUGGESTION, Share};
use super::{Finding, Mistake};
use crate::Diagnostic;
use crate::model::{Claim, Model, Property, Range};
use crate::syntax::{self, Argument, Name};
use proc_macro2::{Ident, Span};
use scheme_algebra::{Poly, Rational};

/// Which way a search goes from zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// Toward positive values.
    Up,
    /// Toward negative values.
    Down,
}

impl Direction {
    /// The value at this distance from zero.
    fn at(self, distance: &Rational) -> Rational {
        if self == Direction::Down { -distance } else { distance.clone() }
    }
}

/// The outcome of a search. Values have the sign of the direction.
#[derive(Clone, Debug, Default)]
pub struct Limit {
    /// The farthest value to which the claim is proved. `None` if none is, not even zero.
    pub proved: Option<Rational>,
    /// The nearest value up to which it is refuted.
    pub refuted: Option<Rational>,
    /// The simple fraction that is one of those two, if a probe 1e-12 from it agrees.
    pub exact: Option<Rational>,
    /// Whether it is proved for every value.
    pub unlimited: bool,
    /// What fails at zero, if the values beside it are proved all the same.
    pub at_zero: Option<String>,
    /// The proved claim.
    pub claim: Option<String>,
    /// What fails at the refuted value.
    pub evidence: Option<String>,
    /// Why a probe was undecided, if that kept the two values apart.
    pub doubt: Option<String>,
}

/// The largest denominator of a simple fraction.
const SIMPLE: i64 = 1000;
/// The most probes between a proved value and an undecided one.
const APPROACHES: usize = 8;

/// Searches along `number` for the claim that is named `kind`, while the other names range over `region`.
pub fn limit(
    scheme: &syntax::Scheme,
    kind: &str,
    number: &str,
    region: Vec<Argument>,
    direction: Direction,
) -> Result<Limit, Diagnostic> {
    let name = |text: &str| Name { text: text.into(), ident: Ident::new("_", Span::call_site()) };
    let others: String = region.iter().map(|argument| format!(", {argument}")).collect();
    let arguments = [Argument::Range(name(number), None, None)].into_iter().chain(region).collect();
    // The scheme is read again, since a field that a region names becomes one of its numbers.
    let (mut scheme, mut errors) = (scheme.clone(), Vec::new());
    scheme.claims.push(syntax::Claim { assumed: false, name: name(kind), arguments });
    let model = Model::new(&scheme, &mut errors);
    let claim = model
        .as_ref()
        .filter(|_| errors.is_empty())
        .and_then(|model| Some((model, &model.claims.last()?.property)));
    let Some((model, property, ranges)) =
        claim.and_then(|(model, property)| Some((model, property, property.ranges()?)))
    else {
        return Err(errors
            .pop()
            .unwrap_or_else(|| Diagnostic::new(Span::call_site(), format!("`{kind}` has no region"))));
    };
    let place = ranges.iter().position(|range| range.name == number).unwrap_or(0);
    let decide = &|ranges: &[Range]| decide(model, &property.with_ranges(ranges.to_vec()));
    let mut limit =
        Search { decide, ranges: ranges.to_vec(), place, direction, found: Limit::default(), unproved: None }
            .run()?;
    if limit.unlimited || limit.proved.is_some() {
        let far = if limit.unlimited { None } else { limit.proved.clone() };
        // A range includes its ends, so one that leaves out zero starts a little way from it.
        let near = match (&limit.at_zero, &far) {
            (None, _) => Rational::ZERO,
            (Some(_), Some(far)) if far.abs() < Rational::new(1, 1000) => far * Rational::new(1, 1000),
            (Some(_), _) => direction.at(&Rational::new(1, 1_000_000)),
        };
        let range = match direction {
            Direction::Up => range_text(Some(near), far),
            Direction::Down => range_text(far, Some(near)),
        };
        limit.claim = Some(format!("prove {kind}({number} {range}{others});"));
    }
    Ok(limit)
}

/// `in 0..=1`, `in ..=0` or `= 0`.
pub fn range_text<T: PartialEq + std::fmt::Display>(lo: Option<T>, hi: Option<T>) -> String {
    match (lo, hi) {
        (Some(lo), Some(hi)) if lo == hi => format!("= {lo}"),
        (lo, hi) => {
            let [lo, hi] = [lo.map(|lo| lo.to_string()), hi.map(|hi| format!("={hi}"))];
            format!("in {}..{}", lo.unwrap_or_default(), hi.unwrap_or_default())
        }
    }
}

/// What to write instead of a refuted claim in which just one name has a range. That nothing moves at
/// zero is no help, so it is not offered.
pub fn suggestion(model: &Model, claim: &Claim) -> Option<String> {
    let Property::Stable(ranges, _) = &claim.property else { return None };
    ranges.iter().all(|range| range.conditions.is_empty()).then_some(())?;
    let free: Vec<usize> =
        (0..ranges.len()).filter(|&k| ranges[k].lo != ranges[k].hi || ranges[k].lo.is_none()).collect();
    let place = match free[..] {
        [place] => place,
        [] if ranges.len() == 1 => 0,
        _ => return None,
    };
    let Range { name, lo, hi, .. } = &ranges[place];
    let search = |given: &Option<Poly>, direction: Direction| {
        if given.as_ref().and_then(Poly::as_constant).is_some_and(|end| direction.at(&end).sign() <= 0) {
            return Some(Limit { proved: Some(Rational::ZERO), ..Limit::default() });
        }
        let decide =
            &|ranges: &[Range]| by_table(model, &claim.property.with_ranges(ranges.to_vec()), SUGGESTION);
        let search = Search {
            decide,
            ranges: ranges.clone(),
            place,
            direction,
            found: Limit::default(),
            unproved: None,
        };
        Share::Suggestion.run(|| search.run().ok())
    };
    let sides = [search(lo, Direction::Down)?, search(hi, Direction::Up)?];
    let end = |side: &Limit| {
        if side.unlimited { None } else { Some(side.proved.clone().unwrap_or(Rational::ZERO)) }
    };
    let (lo, hi) = (end(&sides[0]), end(&sides[1]));
    if lo.is_some() && lo == hi {
        return None;
    }
    let range = range_text(lo, hi);
    Some(if sides.iter().any(|side| side.at_zero.is_some()) {
        format!("apart from zero itself, it is proved stable for `{name} {range}`")
    } else {
        format!("it is proved stable for `{name} {range}`")
    })
}

/// Works in distances from zero.
struct Search<'a> {
    decide: &'a dyn Fn(&[Range]) -> Decision,
    ranges: Vec<Range>,
    place: usize,
    direction: Direction,
    found: Limit,
    /// The nearest end that was undecided.
    unproved: Option<Rational>,
}

impl Search<'_> {
    /// Tries the claim out to `end`, and records the outcome. `false` if it is undecided.
    fn probe(&mut self, end: Option<&Rational>) -> Result<bool, Diagnostic> {
        let far = end.map(|end| Poly::from(self.direction.at(end)));
        let range = &mut self.ranges[self.place];
        (range.lo, range.hi) = match self.direction {
            Direction::Up => (Some(Poly::ZERO), far),
            Direction::Down => (far, Some(Poly::ZERO)),
        };
        match (self.decide)(&self.ranges) {
            Ok(Finding::Holds(_)) => {
                (self.found.proved, self.found.unlimited) = (end.cloned(), end.is_none())
            }
            Ok(Finding::Fails(evidence)) if end.is_some() => {
                (self.found.refuted, self.found.evidence) = (end.cloned(), evidence.notes.first().cloned())
            }
            Ok(Finding::Fails(_)) => {}
            // Zero itself may be outside the number's values, or outside the other names' bounds.
            Ok(Finding::Empty) if end.is_some() => self.found.proved = end.cloned(),
            Ok(Finding::Empty) => return Err(Mistake::empty_region().at(Span::call_site())),
            Ok(Finding::Malformed(mistake)) => return Err(mistake.at(Span::call_site())),
            Err(doubt) => {
                self.found.doubt = Some(doubt.to_string());
                self.unproved = self.unproved.take().into_iter().chain(end.cloned()).min();
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn run(mut self) -> Result<Limit, Diagnostic> {
        self.probe(None)?;
        if !self.found.unlimited && self.probe(Some(&Rational::ZERO))? {
            if self.found.refuted.is_some() {
                self.search_beside_zero()?;
            } else {
                self.widen()?;
            }
        }
        let Limit { proved, refuted, exact, .. } = &mut self.found;
        for value in [proved, refuted, exact].into_iter().flatten() {
            *value = self.direction.at(value);
        }
        Ok(self.found)
    }

    /// Goes on without zero, which fails. If nothing is found, the outcome stays as it was.
    fn search_beside_zero(&mut self) -> Result<(), Diagnostic> {
        let before = std::mem::take(&mut self.found);
        self.ranges[self.place].without_zero = true;
        self.found.proved = Some(Rational::ZERO);
        self.probe(None)?;
        if !self.found.unlimited {
            self.widen()?;
        }
        if self.found.unlimited || self.found.proved != Some(Rational::ZERO) {
            self.found.at_zero = before.evidence;
        } else {
            self.found = Limit { doubt: self.found.doubt.take(), ..before };
        }
        Ok(())
    }

    /// Moves out until a probe is refuted, and then closes in on the limit.
    fn widen(&mut self) -> Result<(), Diagnostic> {
        let mut end = Rational::ONE;
        while self.found.refuted.is_none() && end < Rational::from(1 << 40) {
            let is_decided = self.probe(Some(&end))?;
            if !is_decided && end >= 16.into() {
                break;
            }
            end = end * Rational::from(4);
        }
        self.narrow()?;
        self.approach()
    }

    /// Where the methods stop short of the limit, finds how far they reach, to a few parts in a hundred.
    fn approach(&mut self) -> Result<(), Diagnostic> {
        for _ in 0..APPROACHES {
            let Some((lo, hi)) =
                self.found.proved.clone().zip(self.unproved.clone()).filter(|_| self.found.doubt.is_some())
            else {
                break;
            };
            let (quarter, hi) = (
                (&hi - &lo) * Rational::new(1, 4),
                self.found.refuted.iter().fold(hi, |hi, refuted| hi.min(refuted.clone())),
            );
            if &lo + &quarter > &hi - &quarter || &quarter * Rational::from(128) < hi {
                break;
            }
            self.probe(Some(&Rational::simplest_in(&(lo + &quarter), &(hi - quarter))))?;
        }
        Ok(())
    }

    fn ends(&self) -> Option<(Rational, Rational)> {
        self.found.proved.clone().zip(self.found.refuted.clone())
    }

    fn narrow(&mut self) -> Result<(), Diagnostic> {
        let (tolerance, hair) = (Rational::new(1, 1_000_000), Rational::new(1, 1_000_000_000_000));
        let mut tried: Vec<Rational> = Vec::new();
        let mut doubts = 0;
        while let Some((lo, hi)) = self.ends().filter(|(lo, hi)| hi - lo > tolerance) {
            let width = &hi - &lo;
            let inside = |from: i64, to: i64| {
                Rational::simplest_in(
                    &(&lo + &width * Rational::new(from, 64)),
                    &(&lo + &width * Rational::new(to, 64)),
                )
            };
            // The limit is often a simple fraction, and then one probe just past it ends the search.
            let past = (lo.denominator() <= 12.into()).then(|| &lo + &tolerance);
            let fresh = past
                .into_iter()
                .chain([inside(20, 44), inside(4, 12), inside(52, 60)])
                .find(|end| !tried.contains(end));
            let Some(end) = fresh.filter(|_| doubts < 6) else { return Ok(()) };
            doubts += usize::from(!self.probe(Some(&end))?);
            tried.push(end);
        }
        let Some((lo, hi)) = self.ends() else { return Ok(()) };
        let simplest = Rational::simplest_in(&lo, &hi);
        if simplest.denominator() <= SIMPLE.into()
            && (simplest == lo || simplest == hi || self.probe(Some(&simplest))?)
        {
            let (rounded, proved) = (self.found.clone(), self.found.proved.as_ref() == Some(&simplest));
            let neighbour = if proved { &simplest + hair } else { &simplest - hair };
            self.probe(Some(&neighbour))?;
            let agrees =
                if proved { &self.found.refuted } else { &self.found.proved }.as_ref() == Some(&neighbour);
            self.found = Limit { exact: agrees.then_some(simplest), ..rounded };
        }
        self.found.doubt = None;
        Ok(())
    }
}
