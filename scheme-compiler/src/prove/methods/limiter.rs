//! Limiters in a flux. Their bounds are proved once, and stand for all their branches.

use super::data::{Conditions, Data};
use crate::analysis::is_uniform;
use crate::model::{Item, Op, Shift, Symbol, Tape};
use crate::prove::plan::Share;
use scheme_algebra::{Fraction, Rational};
use std::collections::{BTreeMap, BTreeSet};

/// The bounds that are tried, in eighths of a limiter's value where both differences are 1.
const STEEPNESS: [i64; 4] = [8, 10, 12, 16];
/// Those that are tried where that value depends on the cell's own, in eighths.
const VARYING: [i64; 6] = [4, 5, 6, 8, 12, 16];

/// An item that reads one cell and its two neighbours: a slope, or a state on a face. It is its base, and `bound` times
/// something between zero and each of the two differences.
pub struct Limiter {
    pub item: usize,
    /// The cell behind the face is 0, and the one ahead is 1.
    pub cell: i32,
    /// Whether the base is the cell's value, and not zero.
    pub is_state: bool,
    pub bound: Fraction,
}

/// One for each cell beside the face whose other neighbour is read, if that is read only through it.
pub fn limiters(data: &Data, flux: &Tape) -> Option<Vec<Limiter>> {
    let (mut cells, mut is_linear): (Vec<BTreeSet<i32>>, Vec<bool>) = Default::default();
    for item in &flux.items {
        let own = (item.has_field && item.args.is_empty()).then_some(item.value.shift[1] / 2);
        cells.push(item.args.iter().flat_map(|&arg| cells[arg].clone()).chain(own).collect());
        is_linear.push(flux.is_linear_in_fields_at(item) && item.args.iter().all(|&arg| is_linear[arg]));
    }
    let read = &cells[flux.roots[0]];
    read.iter().all(|cell| (-1..=2).contains(cell)).then_some(())?;
    let mut found = Vec::new();
    for (cell, outer) in [(0, -1), (1, 2)].into_iter().filter(|(_, outer)| read.contains(outer)) {
        let is_candidate = |item: &&Item| {
            !is_linear[item.index]
                && cells[item.index].iter().copied().eq(cell - 1..=cell + 1)
                && hides(flux, item, outer)
        };
        let limiter = |item: &Item| Share::Limiter.run(|| Limiter::new(data, flux, item, cell));
        let mut candidates = flux.items.iter().filter(is_candidate);
        let slope = candidates.find_map(limiter)?;
        // The flux's own switches are linear in a state on the face, though that may not be linear in the slope.
        let states = Vec::from_iter(
            candidates.take_while(|item| matches!(item.op, Op::Add | Op::Sub | Op::Mul | Op::Div)),
        );
        found.push(states.into_iter().rev().find_map(limiter).unwrap_or(slope));
    }
    (!found.is_empty()).then_some(found)
}

/// Whether the flux reads a cell only through `item`.
fn hides(flux: &Tape, item: &Item, cell: i32) -> bool {
    let mut reads: Vec<bool> = Vec::new();
    for other in &flux.items {
        let is_read = other.has_field && other.args.is_empty() && other.value.shift[1] == 2 * cell;
        reads.push(other.index != item.index && (is_read || other.args.iter().any(|&arg| reads[arg])));
    }
    !reads[flux.roots[0]]
}

impl Limiter {
    fn new(data: &Data, flux: &Tape, item: &Item, cell: i32) -> Option<Limiter> {
        let (part, symbols) = (data.part, &data.part.model.symbols);
        let [centre, behind, ahead] = [0, 1, 2].map(|k| Fraction::var(symbols.var(Symbol::Scratch(k))));
        let branches = |behind: &Fraction, ahead: &Fraction| {
            let values = [&centre - behind, centre.clone(), &centre + ahead];
            let fields = |_, shift: Shift| values[(shift[1] / 2 - cell + 1) as usize].clone();
            data.branches(&[[0, 2 * cell, 0, 0]], Conditions::Shared, &fields, |split| {
                let signs = [split.sign(behind), split.sign(ahead)];
                Ok((
                    signs,
                    data.evaluate_items(split, (flux, &[item.index]), &fields, &BTreeMap::new())?.remove(0),
                ))
            })
        };
        let (_, on_slope) = branches(&1.into(), &1.into())?.into_iter().find_map(|branch| branch.1)?;
        let is_state = !is_uniform(symbols, &on_slope);
        let base = if is_state { centre.clone() } else { Fraction::ZERO };
        let scale = on_slope - &base;
        // A state on the left of a cell falls as the slope rises.
        let (scale, eighths) = match is_uniform(symbols, &scale) {
            true => (scale, &STEEPNESS[..]),
            false => (i64::from(1 - 2 * cell).into(), &VARYING[..]),
        };
        let side = [1, -1].into_iter().find(|&side| part.is_nonnegative(&[], &scale.scale(&side.into())))?;
        // No claim speaks of data on which the limiter is undefined.
        let mut agreeing = Vec::new();
        for (given, ([sign, other], value)) in
            branches(&behind, &ahead)?.into_iter().filter_map(|(given, found)| Some((given, found?)))
        {
            if sign * other > 0 {
                agreeing.push((given, Rational::from(i64::from(sign) * side), value - &base));
            } else {
                part.is_zero(&given, &(value - &base)).then_some(())?;
            }
        }
        agreeing
            .iter()
            .all(|(given, sign, value)| part.is_nonnegative(given, &value.scale(sign)))
            .then_some(())?;
        let bound = eighths.iter().map(|&eighths| scale.scale(&Rational::new(eighths, 8))).find(|bound| {
            agreeing.iter().all(|(given, sign, value)| {
                [&behind, &ahead]
                    .iter()
                    .all(|&difference| part.is_nonnegative(given, &(bound * difference - value).scale(sign)))
            })
        })?;
        Some(Limiter { item: item.index, cell, is_state, bound })
    }

    /// Its value, where the cell's is `own`.
    pub fn value(&self, own: Fraction, reach: &Fraction) -> Fraction {
        &self.bound * reach + if self.is_state { own } else { Fraction::ZERO }
    }
}
