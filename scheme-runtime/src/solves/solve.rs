//! One system of an implicit step, by the quickest method that suits its matrix.

use super::equal_lines::EqualLines;
use super::lines::Lines;
use super::matrix::Matrix;
use super::narrow::Narrow;
use super::residuals::{Part, Residuals, Start, Values};
use super::shares::Sides;
use super::sparse::Sparse;
use super::tridiagonal::Tridiagonal;
use super::{Failure, Given, line_of, subtract, twisted};
use crate::kernel::{Recipe, System, with_simd};
use crate::storage::{Domain, all_finite};
use crate::walls::Walls;

pub struct Solve {
    pub system: &'static System,
    pub residuals: Residuals,
    matrix: Matrix,
    /// Whether the walls are affine, and whether the matrix then stays for as long as the step does.
    is_affine: bool,
    lasts: bool,
    /// Whether the matrix is that of the next step, and whether the general factors are too.
    is_assembled: bool,
    is_factored: bool,
    shortcut: Shortcut,
    /// They are made when they are first needed.
    factors: Option<Factors>,
    threads: usize,
}

/// A way to take the step that is tried first. The general factors find out why it fails, or do what it cannot.
enum Shortcut {
    None,
    EqualLines(EqualLines),
    Tridiagonal(Tridiagonal),
    /// Its room is kept for the next matrix.
    Refused(Tridiagonal),
    /// With its room.
    Twisted(Vec<[f64; 2]>),
    Narrow(Narrow),
}

enum Factors {
    Lines(Lines),
    Sparse(Box<Sparse>),
}

/// Whether the grid is one line along an axis.
fn is_single(domain: &Domain, axis: usize) -> bool {
    domain.whole().cells() == domain.owned.shape()[axis]
}

impl Solve {
    pub fn new(
        domain: &Domain,
        walls: &Walls,
        (recipe, system): (&'static Recipe, &'static System),
        threads: usize,
    ) -> Solve {
        let is_affine = !walls.any(|closure| closure.wall.custom.is_some());
        let (matrix, lasts) = (Matrix::new(domain, walls, system), system.steady && is_affine);
        Solve {
            system,
            residuals: Residuals::new(domain, walls, recipe, threads),
            matrix,
            is_affine,
            lasts,
            is_assembled: false,
            is_factored: false,
            shortcut: Shortcut::None,
            factors: None,
            threads,
        }
    }

    pub fn forget_factors(&mut self) {
        self.is_assembled = false;
    }

    /// Writes its unknowns to their `outputs`, from the `values` that they start with. Tells whether they are finite.
    pub fn run(
        &mut self,
        given: &Given,
        values: Values,
        outputs: &mut [&mut [f64]],
        vector: &mut Vec<f64>,
    ) -> Result<bool, Failure> {
        let (&Given { domain, simd, .. }, unknowns) = (given, self.system.unknowns);
        let old = |unknown: usize| &values[unknown][domain.field(0)];
        vector.resize(unknowns.len() * domain.owned.cells(), 0.0);
        if !(self.is_assembled && self.lasts) {
            self.matrix.assemble(given, &mut self.residuals, values, self.is_affine);
            (self.is_assembled, self.is_factored) = (true, false);
            self.shortcut = self.find_shortcut(given).unwrap_or(Shortcut::None);
        }
        if !given.team.any(!self.take_shortcut(given, values, outputs, vector)) {
            return Ok(true);
        }
        let finite = self.residuals.evaluate(given, values, Part::Start, vector) || all_finite(simd, vector);
        // A residual that is not finite goes to its own cell, and is reported from there.
        if !given.team.any(!finite) {
            self.factor(given)?;
            match self.factors.as_mut().expect("it is factored") {
                Factors::Lines(lines) => lines.solve(simd, vector, self.threads),
                Factors::Sparse(sparse) => {
                    let size =
                        |&unknown: &usize| old(unknown).iter().fold(0.0, |most, value| value.abs().max(most));
                    sparse.solve(&self.matrix, vector, &Vec::from_iter(unknowns.iter().map(size)))?
                }
            }
        }
        Ok(self.update(given, values, vector, outputs))
    }

    /// Writes the starting values less the solution, and tells whether that is finite.
    fn update(&self, given: &Given, values: Values, solution: &[f64], outputs: &mut [&mut [f64]]) -> bool {
        let (&Given { domain, simd, .. }, unknowns) = (given, self.system.unknowns);
        let old = |unknown: usize| &values[unknown][domain.field(0)];
        if let &[unknown] = unknowns {
            return subtract(simd, old(unknown), solution, outputs[unknown]);
        }
        for (k, &unknown) in unknowns.iter().enumerate() {
            let terms = old(unknown).iter().zip(solution[k..].iter().step_by(unknowns.len()));
            outputs[unknown].iter_mut().zip(terms).for_each(|(new, (old, excess))| *new = old - excess);
        }
        unknowns.iter().all(|&unknown| all_finite(simd, outputs[unknown]))
    }

    fn find_shortcut(&mut self, given: &Given) -> Option<Shortcut> {
        let axis = line_of(self.system)?;
        let last = std::mem::replace(&mut self.shortcut, Shortcut::None);
        if !is_single(given.domain, axis) {
            return self.shortcut_for_lines(given, axis, last);
        }
        match last {
            // Segments are quicker, once they are made.
            _ if self.lasts => None,
            Shortcut::Twisted(_) | Shortcut::Narrow(_) => Some(last),
            _ if self.matrix.is_tridiagonal(axis) => {
                Some(Shortcut::Twisted(vec![[0.0; 2]; self.matrix.size() / 2]))
            }
            _ => Narrow::new(&self.matrix, axis).map(Shortcut::Narrow),
        }
    }

    /// That of many tridiagonal lines. All ranks take one or none, so that the bits do not depend on their number.
    fn shortcut_for_lines(&mut self, given: &Given, axis: usize, last: Shortcut) -> Option<Shortcut> {
        let (domain, stride) = (given.domain, self.matrix.strides()[axis]);
        let are_equal = self.lasts && self.matrix.has_equal_lines(axis);
        let diagonals = self.matrix.three_diagonals(axis)?;
        let mut lines = match last {
            Shortcut::Tridiagonal(lines) | Shortcut::Refused(lines) => lines,
            _ => Tridiagonal::new(domain, axis, self.threads),
        };
        if given.team.any(!lines.factor(given.simd, domain, diagonals, are_equal)) {
            return (!self.lasts).then_some(Shortcut::Refused(lines));
        }
        Some(match are_equal.then(|| lines.first_line(diagonals[2], stride)).flatten() {
            Some(factors) => Shortcut::EqualLines(EqualLines::new(axis, false, factors)),
            None => Shortcut::Tridiagonal(lines),
        })
    }

    /// Tells whether it has written new values, which are finite.
    fn take_shortcut(
        &mut self,
        given: &Given,
        values: Values,
        outputs: &mut [&mut [f64]],
        vector: &mut [f64],
    ) -> bool {
        let part = match self.shortcut {
            Shortcut::None | Shortcut::Refused(_) => return false,
            Shortcut::Twisted(_) | Shortcut::Narrow(_) => Part::Start,
            Shortcut::EqualLines(_) | Shortcut::Tridiagonal(_) => Part::Rim,
        };
        self.residuals.evaluate(given, values, part, vector);
        let first = self.system.unknowns[0];
        let old = &values[first][given.domain.field(0)];
        let sides =
            Sides { interior: &self.residuals.interior, start: Start::new(given, values), rim: vector, old };
        let diagonals = line_of(self.system).and_then(|axis| self.matrix.three_diagonals(axis));
        let is_solved = match (&mut self.shortcut, diagonals) {
            (Shortcut::EqualLines(lines), _) => return lines.step(&sides, outputs[first], self.threads),
            (Shortcut::Tridiagonal(lines), Some([_, _, above])) => {
                return lines.step(&sides, above, outputs[first]);
            }
            (Shortcut::Twisted(room), Some(diagonals)) => {
                with_simd!(given.simd, token => twisted::solve(token, diagonals, vector, room))
            }
            (Shortcut::Narrow(line), _) => line.solve(&self.matrix, vector),
            _ => false,
        };
        is_solved && self.update(given, values, vector, outputs)
    }

    fn factor(&mut self, given: &Given) -> Result<(), Failure> {
        if self.is_factored {
            return Ok(());
        }
        let factors = self.factors.get_or_insert_with(|| match line_of(self.system) {
            Some(axis) => Factors::Lines(Lines::new(&self.matrix, axis)),
            None => Factors::Sparse(Box::default()),
        });
        match factors {
            Factors::Lines(lines) => {
                lines.factor(given.simd, &self.matrix, self.threads)?;
                if self.lasts
                    && let Some(equal_lines) = lines.settle(&self.matrix)
                {
                    self.shortcut = Shortcut::EqualLines(equal_lines);
                }
            }
            Factors::Sparse(sparse) => sparse.factor(&self.matrix)?,
        }
        self.is_factored = true;
        Ok(())
    }
}
