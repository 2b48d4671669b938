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
    /// What is tried first on a single line that has no shortcut, if its weights change.
    narrow: Option<Narrow>,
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
        let is_narrow = |&axis: &usize| !lasts && is_single(domain, axis) && !matrix.is_tridiagonal(axis);
        Solve {
            system,
            narrow: line_of(system).filter(is_narrow).and_then(|axis| Narrow::new(&matrix, axis)),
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
        if !given.team.any(!self.take_shortcut(given, values, outputs[unknowns[0]], vector)) {
            return Ok(true);
        }
        let finite = self.residuals.evaluate(given, values, Part::Start, vector) || all_finite(simd, vector);
        // A residual that is not finite goes to its own cell, and is reported from there.
        if !given.team.any(!finite)
            && !self.narrow.as_mut().is_some_and(|line| line.solve(&self.matrix, vector))
        {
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
        if let &[unknown] = unknowns {
            return Ok(subtract(simd, old(unknown), vector, outputs[unknown]));
        }
        for (k, &unknown) in unknowns.iter().enumerate() {
            let terms = old(unknown).iter().zip(vector[k..].iter().step_by(unknowns.len()));
            outputs[unknown].iter_mut().zip(terms).for_each(|(new, (old, excess))| *new = old - excess);
        }
        Ok(unknowns.iter().all(|&unknown| all_finite(simd, outputs[unknown])))
    }

    /// That of a tridiagonal matrix. All ranks take one or none, so that the bits do not depend on their number.
    fn find_shortcut(&mut self, given: &Given) -> Option<Shortcut> {
        let (domain, axis) = (given.domain, line_of(self.system)?);
        let (stride, is_single) = (self.matrix.strides()[axis], is_single(domain, axis));
        self.matrix.is_tridiagonal(axis).then_some(())?;
        let are_equal = self.lasts && !is_single && self.matrix.has_equal_lines(axis);
        let diagonals = self.matrix.three_diagonals(axis)?;
        let mut lines = match std::mem::replace(&mut self.shortcut, Shortcut::None) {
            // Segments are quicker, once they are made.
            _ if is_single && self.lasts => return None,
            room @ Shortcut::Twisted(_) => return Some(room),
            _ if is_single => return Some(Shortcut::Twisted(vec![[0.0; 2]; domain.owned.cells() / 2])),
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
    fn take_shortcut(&mut self, given: &Given, values: Values, new: &mut [f64], vector: &mut [f64]) -> bool {
        let has_one = !matches!(self.shortcut, Shortcut::None | Shortcut::Refused(_));
        let Some(axis) = line_of(self.system).filter(|_| has_one) else { return false };
        let (simd, old) = (given.simd, &values[self.system.unknowns[0]][given.domain.field(0)]);
        let part = if matches!(self.shortcut, Shortcut::Twisted(_)) { Part::Start } else { Part::Rim };
        self.residuals.evaluate(given, values, part, vector);
        let sides =
            Sides { interior: &self.residuals.interior, start: Start::new(given, values), rim: vector, old };
        match (&mut self.shortcut, self.matrix.three_diagonals(axis)) {
            (Shortcut::EqualLines(lines), _) => lines.step(&sides, new, self.threads),
            (Shortcut::Tridiagonal(lines), Some([_, _, above])) => lines.step(&sides, above, new),
            (Shortcut::Twisted(room), Some(diagonals)) => {
                with_simd!(simd, token => twisted::solve(token, diagonals, vector, room))
                    && subtract(simd, old, vector, new)
            }
            _ => false,
        }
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
