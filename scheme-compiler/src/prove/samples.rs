//! Points of a region, at which a claim is tried.

use super::part::Part;
use crate::analysis::Sampler;
use scheme_algebra::{Cell, Point, Rational};

impl Part<'_> {
    /// Up to about `count` points of a cell: corners first, then edges, then the inside.
    pub fn samples(&self, cell: &Cell, count: usize) -> Vec<Point> {
        let mut points = self.plain_samples(cell, count);
        if self.ranges.iter().any(|range| !range.conditions.is_empty()) {
            points.extend(edge_samples(cell, count));
        }
        points
    }

    /// The same, with no search for the edge of a curved region.
    pub fn plain_samples(&self, cell: &Cell, count: usize) -> Vec<Point> {
        let mut sampler = Sampler::default();
        let mut points: Vec<Point> = Vec::new();
        for round in 0..2 * count {
            // A corner that is left out, or at infinity, is approached. What the region does not name
            // has no scale, and is given a plain value.
            let corner = |named: [Rational; 2], others: [Rational; 2]| {
                let mut bits = (0..).map(|bit| round.checked_shr(bit).unwrap_or(0) % 2);
                cell.point(|var| {
                    let ends = if self.is_named(var) { &named } else { &others };
                    ends[bits.next().unwrap_or(0)].clone()
                })
            };
            let (exact, plain) =
                ([Rational::ONE, Rational::ZERO], [Rational::new(1, 2), Rational::new(1, 2)]);
            let edges = [(0, 1), (1, 1), (1, 2), (1, 64), (63, 64), (1, 4)].map(|(a, b)| Rational::new(a, b));
            let point = match 4 * round / count {
                0 | 1 => corner(exact.clone(), exact.clone())
                    .or_else(|| corner(exact, plain.clone()))
                    .or_else(|| corner([Rational::new(1000, 1001), Rational::ZERO], plain.clone()))
                    .or_else(|| corner([Rational::new(1000, 1001), Rational::new(1, 1001)], plain)),
                2..=4 => cell.point(|_| edges[sampler.below(edges.len())].clone()),
                _ => cell.point(|_| Rational::new(sampler.below(33) as i64, 32)),
            };
            points.extend(point.filter(|point| !points.contains(point)));
        }
        points
    }
}

/// A cell may be wider than a curved region. These points are near its edge, on rays from a point inside.
fn edge_samples(cell: &Cell, count: usize) -> Vec<Point> {
    let mut sampler = Sampler::default();
    // Places that are nearer and nearer a corner, until one is inside.
    let mut draw = |shrink: i64| {
        Vec::from_iter((0..16).map(|_| Rational::new(1 + sampler.below(15) as i64, 16 * shrink)))
    };
    let at = |place: &[Rational]| {
        let mut shares = place.iter().cycle().cloned();
        cell.point(|_| shares.next().unwrap_or(Rational::ZERO))
    };
    let Some(centre) = (0..64).map(|round| draw(1 << (round % 8))).find(|place| at(place).is_some()) else {
        return Vec::new();
    };
    let ray = |round: usize| {
        let (mut inside, mut outside) =
            (centre.clone(), if round == 0 { vec![Rational::new(15, 16); 16] } else { draw(1) });
        for _ in 0..10 {
            let middle =
                Vec::from_iter(inside.iter().zip(&outside).map(|(a, b)| (a + b) * Rational::new(1, 2)));
            if at(&middle).is_some() { inside = middle } else { outside = middle }
        }
        at(&inside)
    };
    (0..count / 2).filter_map(ray).collect()
}
