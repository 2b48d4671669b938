//! What would help a claim that is undecided.

use super::Finding;
use super::decide::by_table;
use super::limit::range_text;
use super::plan::plan;
use crate::formula::Printer;

use crate::model::{Model, Property, Range};
use scheme_algebra::{Constraint, Poly, Rational};

pub fn advice(model: &Model, property: &Property) -> String {
    let first = match (provable_part(model, property), property) {
        (Some(part), _) => format!("it is proved for `{part}`, and `scheme limit` may find more"),
        (None, Property::Order(..)) => {
            "give its parameters values or a region, as in `order(2, theta = 1/2)`".into()
        }
        (None, Property::Conservative(_)) => "write the step as a difference of one flux".into(),
        (None, _) => "narrow the claim".into(),
    };
    first + ", or write `assume` to take it on trust"
}

/// The region for a shorter step, if that is proved: half as long and then three quarters, or else an eighth.
fn provable_part(model: &Model, property: &Property) -> Option<String> {
    let ranges = property.ranges()?;
    let proved = |eighths: i64| {
        let shorter = shortened(model, ranges, &Rational::new(eighths, 8))?;
        (Range::region(&shorter).constraints != Range::region(ranges).constraints).then_some(())?;
        let (text, property) = (written(model, &shorter), property.with_ranges(shorter));
        let found = by_table(model, &property, plan(&property).advise);
        matches!(found, Ok(Finding::Holds(_))).then_some(text)
    };
    match proved(4) {
        Some(half) => proved(6).or(Some(half)),
        None => proved(1),
    }
}

/// The region in which the step is `share` times as long.
fn shortened(model: &Model, ranges: &[Range], share: &Rational) -> Option<Vec<Range>> {
    let factor = |range: &Range| share.pow(range.number.and_then(|k| model.numbers[k].power).unwrap_or(0));
    let mut shorter = ranges.to_vec();
    for range in ranges {
        let (factor, before) = (factor(range)?, Poly::var(range.var).scale(&factor(range)?.recip()?));
        for own in &mut shorter {
            for end in own.lo.iter_mut().chain(&mut own.hi) {
                *end = if own.var == range.var {
                    end.scale(&factor)
                } else {
                    end.substitute(range.var, &before)
                };
            }
            own.conditions
                .iter_mut()
                .for_each(|known| known.poly = known.poly.substitute(range.var, &before));
        }
    }
    Some(shorter)
}

fn written(model: &Model, ranges: &[Range]) -> String {
    let (printer, mut ranges) = (Printer(&model.symbols), ranges.to_vec());
    ranges.sort_by_key(|range| range.written);
    let end = |end: &Option<Poly>| end.clone().map(|end| printer.expanded(&end.into()));
    let bounded = ranges.iter().filter(|range| range.lo.is_some() || range.hi.is_some());
    let ends = bounded.map(|range| format!("{} {}", range.name, range_text(end(&range.lo), end(&range.hi))));
    let condition = |known: &Constraint| printer.conditions(std::slice::from_ref(known));
    Vec::from_iter(ends.chain(ranges.iter().flat_map(|range| &range.conditions).filter_map(condition)))
        .join(", ")
}
