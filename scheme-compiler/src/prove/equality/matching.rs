//! Which unknown of one scheme stands for which of the other.
//!
//! Fields and states are matched by name, and those that are left over by their order. The name of a solve means
//! nothing outside its scheme, so any matching of the solves will do.

use crate::analysis::{Condition, Provided};
use crate::model::Model;
use std::ops::Range;

/// For each unknown of `a`, its place in `b`. There is a second matching if the solves can be matched in two ways.
pub fn matchings(a: &Model, b: &Model) -> Provided<Vec<Vec<usize>>> {
    let stored = by_name(a, b, 0..a.stored);
    let solves = a.stored..a.fields.len();
    let mut all = vec![
        [stored.clone(), by_name(a, b, solves.clone())].concat(),
        [stored.clone(), solves.collect()].concat(),
    ];
    all.dedup();
    let same_site = |(own, &place): (usize, &usize)| {
        Condition::SameSite(a.fields[own].clone(), [a.sites[own], b.sites[place]])
    };
    Provided::new(all, stored.iter().enumerate().map(same_site).collect())
}

fn by_name(a: &Model, b: &Model, places: Range<usize>) -> Vec<usize> {
    let namesake = |own: usize| places.clone().find(|&other| b.fields[other] == a.fields[own]);
    let mut others = places.clone().filter(|&other| !a.fields[places.clone()].contains(&b.fields[other]));
    places.clone().filter_map(|own| namesake(own).or_else(|| others.next())).collect()
}
