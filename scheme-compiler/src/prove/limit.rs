//! How far a number can go from zero while the scheme stays stable.
//!
//! Each probe is an ordinary `stable` claim under the ordinary work limit, so the claim that is
//! printed in the end compiles.

use super::stable::stable;
use super::{Finding, within};
use crate::model::{Claim, Model, Property, Range, lower_claim};
use crate::syntax::{self, Argument, Name};
use crate::{Diagnostic, limits};
use proc_macro2::{Ident, Span};
use scheme_algebra::{Poly, Rational, work};

/// The outcome of a search. Values have the sign of the direction.
#[derive(Clone, Debug, Default)]
pub struct Limit {
    /// The farthest value to which stability is proved. `None` if not even zero is.
    pub proved: Option<Rational>,
    /// The nearest value up to which it is refuted.
    pub refuted: Option<Rational>,
    /// The simple fraction that is one of those two, if a probe 1e-12 from it agrees.
    pub exact: Option<Rational>,
    /// Whether stability is proved for every value.
    pub unlimited: bool,
    /// The proved claim.
    pub claim: Option<String>,
    /// What fails at the refuted value.
    pub evidence: Option<String>,
    /// Why a probe was undecided, if that kept the two values apart.
    pub doubt: Option<String>,
}

/// The largest denominator of a simple fraction.
const SIMPLE: i64 = 1000;

/// Searches along `number`, while the other names range over `region`.
pub fn limit(
    model: &Model,
    number: &str,
    region: Vec<Argument>,
    downward: bool,
) -> Result<Limit, Diagnostic> {
    let name = |text: &str| Name { text: text.into(), ident: Ident::new("_", Span::call_site()) };
    let others: String = region.iter().map(|argument| format!(", {argument}")).collect();
    let arguments = [Argument::Range(name(number), None, None)].into_iter().chain(region).collect();
    let claim = syntax::Claim { assumed: false, name: name("stable"), arguments };
    let claim = work::limited(limits::READING_WORK, || lower_claim(model, &claim));
    let claim = claim.unwrap_or_else(|limit| {
        Err(Diagnostic::new(Span::call_site(), format!("reading the region passes {limit}")))
    })?;
    let Property::Stable(ranges, bound) = claim.property else { unreachable!("the claim is `stable`") };
    let mut limit = Search { model, ranges, place: 0, bound, downward, found: Limit::default() }.run()?;
    let range = match (&limit.proved, downward) {
        (_, false) if limit.unlimited => "in 0..".into(),
        (_, true) if limit.unlimited => "in ..=0".into(),
        (Some(end), _) if end.is_zero() => "= 0".into(),
        (Some(end), false) => format!("in 0..={end}"),
        (Some(end), true) => format!("in {end}..=0"),
        (None, _) => return Ok(limit),
    };
    limit.claim = Some(format!("prove stable({number} {range}{others});"));
    Ok(limit)
}

/// What to write instead of a refuted claim in which just one name has a range.
pub fn suggestion(model: &Model, claim: &Claim) -> Option<String> {
    let Property::Stable(ranges, bound) = &claim.property else { return None };
    let mut free = (0..ranges.len()).filter(|&k| ranges[k].lo != ranges[k].hi || ranges[k].lo.is_none());
    let place = free.next().or((ranges.len() == 1).then_some(0)).filter(|_| free.next().is_none())?;
    let Range { name, lo, hi, .. } = &ranges[place];
    let end = |given: &Option<Poly>, downward: bool| {
        let given = given.as_ref().and_then(Poly::as_constant);
        let beyond = |end: &Rational| {
            given.as_ref().is_none_or(|given| if downward { given < end } else { given > end })
        };
        if !beyond(&Rational::ZERO) {
            return Some("0".to_string());
        }
        let search = Search {
            model,
            ranges: ranges.clone(),
            place,
            bound: bound.clone(),
            downward,
            found: Limit::default(),
        };
        let found = work::limited(limits::CLAIM_WORK / 2, || search.run()).ok()?.ok()?;
        Some(if found.unlimited { String::new() } else { found.proved?.to_string() })
    };
    let (lo, hi) = (end(lo, true)?, end(hi, false)?);
    let range = if lo == hi && !lo.is_empty() {
        format!("= {lo}")
    } else {
        format!("in {lo}..{}{hi}", if hi.is_empty() { "" } else { "=" })
    };
    Some(format!("it is proved stable for `{name} {range}`"))
}

/// Works in distances from zero.
struct Search<'a> {
    model: &'a Model,
    ranges: Vec<Range>,
    place: usize,
    bound: Option<Poly>,
    downward: bool,
    found: Limit,
}

impl Search<'_> {
    /// Tries the claim out to `end`, and records the outcome. `false` if it is undecided.
    fn probe(&mut self, end: Option<&Rational>) -> Result<bool, Diagnostic> {
        let far = end.map(|end| Poly::from(if self.downward { -end } else { end.clone() }));
        let range = &mut self.ranges[self.place];
        (range.lo, range.hi) = if self.downward { (far, Some(Poly::ZERO)) } else { (Some(Poly::ZERO), far) };
        match within(limits::CLAIM_WORK, || stable(self.model, &self.ranges, self.bound.as_ref(), false)) {
            Ok(Finding::Holds(_)) => {
                (self.found.proved, self.found.unlimited) = (end.cloned(), end.is_none())
            }
            Ok(Finding::Fails(evidence)) if end.is_some() => {
                (self.found.refuted, self.found.evidence) = (end.cloned(), evidence.notes.first().cloned())
            }
            Ok(Finding::Fails(_)) => {}
            // Zero itself may be outside the number's values, or outside the other names' bounds.
            Ok(Finding::Malformed(message, _)) if end.is_some() && message.ends_with("empty") => {
                self.found.proved = end.cloned()
            }
            Ok(Finding::Malformed(message, help)) => {
                return Err(Diagnostic::new(Span::call_site(), message).help(help));
            }
            Err(stuck) => {
                self.found.doubt = Some(stuck.to_string());
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn run(mut self) -> Result<Limit, Diagnostic> {
        self.probe(None)?;
        if !self.found.unlimited && self.probe(Some(&Rational::ZERO))? {
            let mut end = Rational::ONE;
            while self.found.refuted.is_none()
                && end < Rational::from(1 << 40)
                && (self.probe(Some(&end))? || end < 16.into())
            {
                end = end * Rational::from(4);
            }
            self.narrow()?;
        }
        let mut found = self.found;
        for value in [&mut found.proved, &mut found.refuted, &mut found.exact]
            .into_iter()
            .flatten()
            .filter(|_| self.downward)
        {
            *value = -&*value;
        }
        Ok(found)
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
