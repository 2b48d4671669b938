//! Limiters in a flux. Their bounds are proved once, and stand for all their branches.

use super::data::{Conditions, Data};
use crate::analysis::is_uniform;
use crate::model::{Item, Shift, Symbol, Tape};
use scheme_algebra::{Fraction, Rational, work};
use std::collections::{BTreeMap, BTreeSet};

/// An item that reads one cell and its two neighbours. It is zero unless both differences have one sign. Then it has
/// that sign, and is at most `bound` times either.
#[derive(Clone)]
pub struct Limiter {
    pub item: usize,
    /// The cell behind the face is 0, and the one ahead is 1.
    pub cell: i32,
    pub bound: Fraction,
    /// The bound, over the limiter's value where both differences are 1.
    pub steepness: Rational,
}

/// At most one limiter for each cell beside the face, if the flux reads other cells only through them.
pub fn limiters(data: &Data, flux: &Tape) -> Option<Vec<Limiter>> {
    let (mut cells, mut is_linear): (Vec<BTreeSet<i32>>, Vec<bool>) = Default::default();
    for item in &flux.items {
        let own = (item.has_field && item.args.is_empty()).then_some(item.value.shift[1] / 2);
        cells.push(item.args.iter().flat_map(|&arg| cells[arg].clone()).chain(own).collect());
        is_linear.push(flux.is_linear_in_fields_at(item) && item.args.iter().all(|&arg| is_linear[arg]));
    }
    let (mut is_needed, mut found) = (vec![false; flux.items.len()], Vec::<Limiter>::new());
    is_needed[flux.roots[0]] = true;
    for item in flux.items.iter().rev() {
        let own = &cells[item.index];
        if !is_needed[item.index] || own.iter().all(|cell| (0..=1).contains(cell)) {
            continue;
        }
        let centre = (0..=1).find(|&cell| own.iter().copied().eq(cell - 1..=cell + 1));
        let limiter =
            centre.filter(|&cell| !is_linear[item.index] && found.iter().all(|other| other.cell != cell));
        match limiter.and_then(|cell| work::shared(8, || Limiter::new(data, flux, item, cell))) {
            Some(limiter) => found.push(limiter),
            None if item.args.is_empty() => return None,
            None => item.args.iter().for_each(|&arg| is_needed[arg] = true),
        }
    }
    (!found.is_empty()).then_some(found)
}

impl Limiter {
    fn new(data: &Data, flux: &Tape, item: &Item, cell: i32) -> Option<Limiter> {
        let (part, symbols) = (data.part, &data.part.model.symbols);
        let [centre, behind, ahead] = [0, 1, 2].map(|k| Fraction::var(symbols.var(Symbol::Scratch(k))));
        let branches = |behind: &Fraction, ahead: &Fraction| {
            let values = [&centre - behind, centre.clone(), &centre + ahead];
            let fields = |_, shift: Shift| values[(shift[1] / 2 - cell + 1) as usize].clone();
            data.branches(&[], Conditions::All, &fields, |split| {
                let signs = [split.sign(behind), split.sign(ahead)];
                Ok((
                    signs,
                    data.evaluate_items(split, (flux, &[item.index]), &fields, &BTreeMap::new())?.remove(0),
                ))
            })
        };
        let (_, scale) = branches(&1.into(), &1.into())?.into_iter().find_map(|branch| branch.1)?;
        (is_uniform(symbols, &scale) && part.is_positive(&[], &scale)).then_some(())?;
        // No claim speaks of data on which the limiter is undefined.
        let mut agreeing = Vec::new();
        for (given, found) in branches(&behind, &ahead)? {
            match found {
                Some(([sign, other], value)) if sign * other > 0 => {
                    agreeing.push((given, Rational::from(i64::from(sign)), value))
                }
                Some((_, value)) => part.is_zero(&given, &value).then_some(())?,
                None => {}
            }
        }
        agreeing
            .iter()
            .all(|(given, sign, value)| part.is_nonnegative(given, &value.scale(sign)))
            .then_some(())?;
        let steepness = [(1, 1), (5, 4), (3, 2), (2, 1)].map(|(a, b)| Rational::new(a, b)).into_iter().find(
            |steepness| {
                agreeing.iter().all(|(given, sign, value)| {
                    let is_within = |difference: &Fraction| {
                        part.is_nonnegative(given, &(scale.scale(steepness) * difference - value).scale(sign))
                    };
                    is_within(&behind) && is_within(&ahead)
                })
            },
        )?;
        Some(Limiter { item: item.index, cell, bound: scale.scale(&steepness), steepness })
    }
}
