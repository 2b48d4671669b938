//! An implicit step: its linear systems, one after another.
//!
//! A system's recipe gives the residuals of any new values, with every wall in them. Its matrix is their
//! derivative, and one step of Newton's method from the old level solves it. That is exact where the walls are
//! affine. A closure that the user wrote may not be, and is then right to second order in the step.

mod banded;
mod direct;
mod iteration;
mod lines;
mod matrix;
mod multigrid;
mod residuals;
mod sparse;

use crate::coefficients::Coefficients;
use crate::error::{ErrorKind, Result, fail};
use crate::kernel::{Simd, System};
use crate::schedule::Team;
use crate::stepping::Clock;
use crate::storage::{Buffer, Domain, all_finite};
use crate::walls::Walls;
use lines::Lines;
use matrix::Matrix;
use residuals::Residuals;
use sparse::Sparse;

/// What a step starts from.
pub struct Given<'a> {
    pub domain: &'a Domain,
    pub team: &'a Team,
    pub walls: &'a Walls<'a>,
    pub coefficients: &'a Coefficients,
    pub levels: &'a [Buffer],
    pub clock: Clock,
    pub simd: Simd,
    /// The layers of cells that a system needs from other ranks.
    pub halo: usize,
}

pub struct Solves {
    systems: Vec<Solve>,
    /// The new value of every unknown, laid out as a level is.
    new: [Buffer; 1],
    /// The residuals of one system, and then its solution. Those of a cell are together.
    vector: Vec<f64>,
    threads: usize,
}

struct Solve {
    system: &'static System,
    residuals: Residuals,
    matrix: Matrix,
    factors: Factors,
    /// Whether the factors are those of the next step.
    is_factored: bool,
}

enum Factors {
    Lines(Lines),
    Sparse(Box<Sparse>),
}

/// Why a system has no solution.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Failure {
    Singular,
    Diverges,
}

fn systems(domain: &Domain) -> impl Iterator<Item = &'static System> + use<> {
    domain.spec.recipes.iter().filter_map(|recipe| recipe.system.as_ref())
}

/// The axis, if a system couples the cells along no more than one.
fn line_of(system: &System) -> Option<usize> {
    let mut axes = (0..3).filter(|&axis| system.coupling[axis] > 0);
    Some(axes.next().unwrap_or(2)).filter(|_| axes.next().is_none())
}

impl Solves {
    /// Refuses what ranks cannot share.
    pub fn check(domain: &Domain, ranks: usize) -> Result {
        if ranks > 1
            && systems(domain).any(|system| system.coupling[domain.major] > 0 || line_of(system).is_none())
        {
            let name = domain.spec.name;
            let message = format!(
                "`{name}` is implicit, and there are {ranks} ranks: they divide x, so on them a solve may couple the cells only along y or only along z"
            );
            return fail(ErrorKind::Unsupported, message);
        }
        Ok(())
    }

    /// About the values that it takes.
    pub fn size(domain: &Domain) -> f64 {
        let per_cell = |system: &System| {
            let (unknowns, reach) = (system.unknowns.len(), system.coupling.iter().sum::<usize>());
            unknowns * (8 * unknowns * (reach + 1) + if line_of(system).is_some() { 0 } else { 30 })
        };
        systems(domain).map(per_cell).sum::<usize>() as f64 * domain.owned.cells() as f64
    }

    pub fn new(domain: &Domain, walls: &Walls, threads: usize) -> Solves {
        let solve = |(recipe, system): (_, &'static System)| {
            let matrix = Matrix::new(domain, walls, system);
            let factors = match line_of(system) {
                Some(axis) => Factors::Lines(Lines::new(&matrix, axis)),
                None => Factors::Sparse(Box::default()),
            };
            Solve {
                system,
                residuals: Residuals::new(domain, walls, recipe, threads),
                matrix,
                factors,
                is_factored: false,
            }
        };
        Solves {
            systems: domain.spec.recipes.iter().zip(systems(domain)).map(solve).collect(),
            new: [Buffer::new(domain.spec.places.len() * domain.pitch, 5)],
            vector: Vec::new(),
            threads,
        }
    }

    /// Makes ready for steps of a length.
    pub fn prepare(&mut self, domain: &Domain, parameters: &[f64], dt: f64) {
        self.systems.iter_mut().for_each(|solve| solve.residuals.prepare(domain, parameters, dt));
        self.forget_factors();
    }

    /// The coefficients have been replaced.
    pub fn forget_factors(&mut self) {
        self.systems.iter_mut().for_each(|solve| solve.is_factored = false);
    }

    /// Writes the new values to `level`, and tells whether they are finite.
    pub fn step(&mut self, given: &Given, level: &mut [f64]) -> Result<bool> {
        let (domain, stored) = (given.domain, level.len());
        self.new[0][..stored].copy_from_slice(&given.levels[0]);
        for solve in &mut self.systems {
            let solved = solve.run(given, &mut self.new[0], &mut self.vector, self.threads);
            given.team.agree(solved.or_else(|failure| failure.report(given)))?;
            given.team.exchange(domain, &mut self.new, given.halo);
        }
        level.copy_from_slice(&self.new[0][..stored]);
        Ok((0..domain.spec.fields.len()).all(|field| all_finite(given.simd, &level[domain.field(field)])))
    }
}

impl Solve {
    fn run(
        &mut self,
        given: &Given,
        new: &mut [f64],
        vector: &mut Vec<f64>,
        threads: usize,
    ) -> std::result::Result<(), Failure> {
        let (domain, unknowns) = (given.domain, self.system.unknowns);
        for solve in self.system.solves.iter().filter(|solve| unknowns.contains(&solve.unknown)) {
            let start = &mut new[solve.unknown * domain.pitch..][..domain.pitch];
            match solve.stands_for {
                Some([field, _]) => {
                    start.copy_from_slice(&given.levels[0][field * domain.pitch..][..domain.pitch])
                }
                None => start.fill(0.0),
            }
        }
        vector.resize(unknowns.len() * domain.owned.cells(), 0.0);
        self.residuals.evaluate(given, new, vector);
        // A residual that is not finite goes to its own cell, and is reported from there.
        if !given.team.any(!all_finite(given.simd, vector)) {
            self.factor(given, new, vector, threads)?;
            match &mut self.factors {
                Factors::Lines(lines) => lines.solve(given.simd, vector, threads),
                Factors::Sparse(sparse) => {
                    let size = |&unknown: &usize| {
                        new[domain.field(unknown)].iter().fold(0.0, |most, value| value.abs().max(most))
                    };
                    sparse.solve(&self.matrix, vector, &Vec::from_iter(unknowns.iter().map(size)))?
                }
            }
        }
        for (k, &unknown) in unknowns.iter().enumerate() {
            let excess = vector[k..].iter().step_by(unknowns.len());
            new[domain.field(unknown)].iter_mut().zip(excess).for_each(|(value, excess)| *value -= excess);
        }
        Ok(())
    }

    /// `residuals` are those of `new`.
    fn factor(
        &mut self,
        given: &Given,
        new: &mut [f64],
        residuals: &[f64],
        threads: usize,
    ) -> std::result::Result<(), Failure> {
        let is_affine = !given.walls.any(|closure| closure.wall.custom.is_some());
        if self.is_factored && self.system.steady && is_affine {
            return Ok(());
        }
        self.is_factored = false;
        self.matrix.assemble(given, &mut self.residuals, new, is_affine.then_some(residuals));
        match &mut self.factors {
            Factors::Lines(lines) => lines.factor(given.simd, &self.matrix, threads)?,
            Factors::Sparse(sparse) => sparse.factor(&self.matrix)?,
        }
        self.is_factored = true;
        Ok(())
    }
}

impl Failure {
    fn report(self, given: &Given) -> Result {
        let (name, time, dt) = (given.domain.spec.name, given.clock.now, given.clock.dt);
        let what = match self {
            Failure::Singular => "is singular",
            Failure::Diverges => "does not converge, and may be singular,",
        };
        fail(
            ErrorKind::Singular,
            format!(
                "the linear system of `{name}` {what} at t = {time} with dt = {dt}; change the step or the boundaries"
            ),
        )
    }
}
