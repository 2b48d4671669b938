//! The space of a scheme's numbers: what part of it to draw, and the factor at each point.

use super::figure::{rounded, spread};
use crate::source::Entry;
use num_complex::Complex64;
use scheme_compiler::Modes;
use scheme_compiler::prove::Status;
use scheme_compiler::report::{Frozen, Region, Report};
use std::f64::consts::PI;

/// A factor this far above one is still rounding, at a double root too.
const ROUNDING: f64 = 1e-7;

pub struct Space {
    pub scheme: String,
    pub frozen: Frozen,
    pub dimensions: usize,
    /// The range of each name that is drawn, and its value where it is held.
    pub spans: Vec<[f64; 2]>,
    pub base: Vec<f64>,
    /// The places of the regions that hold, with their verdicts.
    held: Vec<(usize, Status)>,
    pub witnesses: Vec<Vec<f64>>,
    /// The angles over which a maximum is taken.
    directions: Vec<Vec<f64>>,
}

fn fraction(text: &str) -> Option<f64> {
    let (above, below) = text.split_once('/').unwrap_or((text, "1"));
    Some(above.parse::<f64>().ok()? / below.parse::<f64>().ok()?)
}

impl Space {
    pub fn new(entry: &Entry, report: &Report) -> Result<Space, String> {
        let frozen = Frozen::new(entry.model)?;
        let count = frozen.names.len();
        if count == 0 {
            return Err("the factor depends on no number".into());
        }
        let status = |region: &Region| {
            Some(report.verdicts.iter().find(|verdict| verdict.claim == region.claim)?.status)
                .filter(|status| status.holds())
        };
        let held =
            frozen.regions.iter().enumerate().filter_map(|(k, region)| Some((k, status(region)?))).collect();
        let witness = |values: &[(String, String)]| {
            frozen
                .names
                .iter()
                .map(|name| fraction(&values.iter().find(|value| value.0 == *name)?.1))
                .collect()
        };
        let refuted = report.verdicts.iter().filter(|verdict| verdict.claim.starts_with("stable"));
        let witnesses: Vec<Vec<f64>> = refuted.filter_map(|verdict| witness(&verdict.witness)).collect();
        let shares = |region: &'_ Region| {
            (0..3usize.pow(count.min(4) as u32))
                .map(|k| region.point(|name| (k / 3usize.pow(name.min(4) as u32) % 3) as f64 / 2.0))
                .collect::<Vec<_>>()
        };
        let marks: Vec<Vec<f64>> = frozen.regions.iter().flat_map(shares).chain(witnesses.clone()).collect();
        let span = |name: usize| {
            let [lo, hi] = marks
                .iter()
                .map(|mark| mark[name])
                .filter(|value| value.abs() < 1e9)
                .fold([0.0f64; 2], |[lo, hi], value| [lo.min(value), hi.max(value)]);
            let is_number = report.numbers.iter().any(|number| number[0] == frozen.names[name]);
            match (hi - lo > 1e-9, is_number) {
                (true, true) => [lo * 1.5, hi * 1.5],
                (true, false) => [lo, hi],
                (false, _) => [0.0, 1.5],
            }
        };
        let spans: Vec<[f64; 2]> = (0..count).map(span).collect();
        let typical = |region: &Region| region.point(|name| if spans[name][0] < 0.0 { 0.75 } else { 0.5 });
        let base = frozen.regions.first().map_or(vec![0.5 / count as f64; count], typical);
        let (first, others) = [(33, 1), (9, 17), (3, 5)][report.dimensions - 1];
        let mut directions: Vec<Vec<f64>> =
            spread([PI, 0.0], first).into_iter().map(|angle| vec![angle]).collect();
        for _ in 1..report.dimensions {
            directions = directions
                .iter()
                .flat_map(|known| {
                    spread([PI, -PI], others).into_iter().skip(1).map(|angle| [&known[..], &[angle]].concat())
                })
                .collect();
        }
        // Long waves are often the first to grow.
        directions.extend([0.02, 0.05].map(|angle| vec![angle; report.dimensions]));
        Ok(Space {
            scheme: report.name.clone(),
            dimensions: report.dimensions,
            frozen,
            spans,
            base,
            held,
            witnesses,
            directions,
        })
    }

    pub fn regions(&self) -> impl Iterator<Item = (&Region, Status)> {
        self.held
            .iter()
            .map(|&(k, status)| (&self.frozen.regions[k], status))
            .filter(|(region, _)| !region.bounded)
    }

    /// The point with these values of the first names.
    pub fn point(&self, first: &[f64]) -> Vec<f64> {
        first.iter().chain(&self.base[first.len()..]).copied().collect()
    }

    /// The factors with every angle equal.
    pub fn factors(&self, values: &[f64], angle: f64) -> Vec<Complex64> {
        self.frozen.at(values).map_or(Vec::new(), |modes| modes.factors(&[angle; 3]))
    }

    /// The largest `|A|` at one angle. NaN where the numbers cannot be.
    pub fn size(&self, values: &[f64], angle: f64) -> f64 {
        self.frozen.at(values).map_or(f64::NAN, |modes| size(&modes, &[angle; 3]))
    }

    /// The largest `|A|` at any angle.
    pub fn largest(&self, values: &[f64]) -> f64 {
        self.frozen.at(values).map_or(f64::NAN, |modes| {
            self.directions.iter().map(|angles| size(&modes, angles)).fold(0.0, f64::max)
        })
    }

    pub fn is_stable(&self, values: &[f64]) -> bool {
        self.frozen
            .at(values)
            .is_some_and(|modes| self.directions.iter().all(|angles| is_bounded(size(&modes, angles))))
    }

    /// `c = 0.5, d = 0.25`, for the names from `first` on.
    pub fn held(&self, values: &[f64], first: usize) -> String {
        Vec::from_iter(
            self.frozen
                .names
                .iter()
                .zip(values)
                .skip(first)
                .map(|(name, value)| format!("{name} = {}", rounded(*value))),
        )
        .join(", ")
    }

    /// The end of a caption whose figure varies `varied` names, and the angle or not.
    pub fn at(&self, varied: usize, angle: bool) -> String {
        let angles = ["", "θx = θy = θ", "θx = θy = θz = θ"][if angle { self.dimensions - 1 } else { 0 }];
        let parts =
            [self.held(&self.base, varied), angles.into()].into_iter().filter(|part| !part.is_empty());
        parts
            .enumerate()
            .map(|(k, part)| format!("{}{part}", if k == 0 { ", at " } else { ", " }))
            .collect::<String>()
            + "."
    }
}

fn size(modes: &Modes, angles: &[f64]) -> f64 {
    modes
        .factors(angles)
        .iter()
        .map(|root| if root.is_finite() { root.norm() } else { f64::INFINITY })
        .fold(0.0, f64::max)
}

pub fn is_bounded(size: f64) -> bool {
    size <= 1.0 + ROUNDING
}
