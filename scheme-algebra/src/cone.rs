//! Polyhedral cones, held as the rays that generate them (the double description method).

use crate::{Poly, work};

/// The non-negative combinations of some rays, whose entries may depend on parameters.
#[derive(Clone, Debug)]
pub struct Cone {
    /// Each ray, and which of the cuts so far it lies on.
    rays: Vec<(Vec<Poly>, Vec<bool>)>,
    /// Whether no cut so far had a parameter.
    constant: bool,
}

impl Cone {
    /// The orthant in which coordinate `k` has the sign `signs[k]`, or is zero.
    pub fn orthant(signs: &[i32]) -> Cone {
        let ray = |k: usize| {
            let entry = |j: usize| Poly::from(if j == k { i64::from(signs[k]) } else { 0 });
            ((0..signs.len()).map(entry).collect(), (0..signs.len()).map(|j| j != k).collect())
        };
        Cone { rays: (0..signs.len()).filter(|&k| signs[k] != 0).map(ray).collect(), constant: true }
    }

    /// The generators.
    pub fn rays(&self) -> impl Iterator<Item = &[Poly]> {
        self.rays.iter().map(|ray| ray.0.as_slice())
    }

    /// The product of `normal` with each generator.
    pub fn heights(&self, normal: &[Poly]) -> Vec<Poly> {
        self.rays().map(|ray| ray.iter().zip(normal).map(|(a, b)| a * b).sum()).collect()
    }

    /// Keeps the part where the product with `normal` is not negative. `nonnegative` decides the
    /// sign of a polynomial in the parameters.
    pub fn cut(&mut self, normal: &[Poly], mut nonnegative: impl FnMut(&Poly) -> bool) {
        self.constant &= normal.iter().all(|entry| entry.as_constant().is_some());
        let heights = self.heights(normal);
        let (kept, lost): (Vec<_>, Vec<_>) =
            self.rays.drain(..).zip(heights).partition(|ray| nonnegative(&ray.1));
        for ((ray, on), height) in &kept {
            self.rays.push((ray.clone(), [on.as_slice(), &[height.is_zero()]].concat()));
            for ((other, also), depth) in lost.iter().filter(|_| !height.is_zero()) {
                let between = ray.iter().zip(other).map(|(a, b)| b * height - a * depth).collect();
                self.rays.push((between, on.iter().zip(also).map(|(a, b)| a & b).chain([true]).collect()));
            }
        }
        // A ray is needless if another lies on every cut that it does. With parameters, which cuts a
        // ray lies on may change, so all are kept.
        for k in (0..self.rays.len()).rev().filter(|_| self.constant) {
            work::charge(self.rays.len());
            let covers = |j: usize| j != k && self.rays[k].1.iter().zip(&self.rays[j].1).all(|(a, b)| a <= b);
            if (0..self.rays.len()).any(covers) {
                self.rays.remove(k);
            }
        }
    }
}
