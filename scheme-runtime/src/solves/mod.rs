//! An implicit step: its linear systems, one after another.
//!
//! A system's recipe gives the residuals of any new values, with every wall in them. Its matrix is their
//! derivative, and one step of Newton's method from the old level solves it. That is exact where the walls are
//! affine. A closure that the user wrote may not be, and is then right to second order in the step.

mod banded;
mod direct;
mod equal_lines;
mod iteration;
mod lines;
mod matrix;
mod multigrid;
mod narrow;
mod panels;
mod residuals;
mod ring;
mod segments;
mod shares;
mod solve;
mod sparse;
mod tridiagonal;
mod twisted;

use crate::coefficients::Coefficients;
use crate::error::{ErrorKind, Result, fail};
use crate::kernel::{FIELDS, Simd, System, with_simd};
use crate::schedule::Team;
use crate::stepping::Clock;
use crate::storage::{Buffer, Domain, Finiteness};
use crate::walls::Walls;
use solve::Solve;

/// The most fields and solves.
const UNKNOWNS: usize = 2 * FIELDS;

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
    /// What the solves give, laid out as a level is, and an array of zeros.
    solved: Buffer,
    zeros: Buffer,
    /// The residuals of one system, and then its solution. Those of a cell are together.
    vector: Vec<f64>,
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
        let solve = |(recipe, system)| Solve::new(domain, walls, (recipe, system), threads);
        Solves {
            systems: domain.spec.recipes.iter().zip(systems(domain)).map(solve).collect(),
            solved: Buffer::new((domain.spec.places.len() - domain.spec.fields.len()) * domain.pitch, 5),
            zeros: Buffer::new(domain.pitch, 6),
            vector: Vec::new(),
        }
    }

    /// Makes ready for steps of a length.
    pub fn prepare(&mut self, domain: &Domain, parameters: &[f64], dt: f64) {
        self.systems.iter_mut().for_each(|solve| solve.residuals.prepare(domain, parameters, dt));
        self.forget_factors();
    }

    /// The coefficients have been replaced.
    pub fn forget_factors(&mut self) {
        self.systems.iter_mut().for_each(Solve::forget_factors);
    }

    /// Writes the new values to `level`, and tells whether they are finite.
    pub fn step(&mut self, given: &Given, level: &mut Buffer) -> Result<bool> {
        let (domain, fields) = (given.domain, given.domain.spec.fields.len());
        let (mut is_solved, mut finite) = ([false; UNKNOWNS], true);
        for solve in &mut self.systems {
            let (mut values, mut outputs): ([&[f64]; UNKNOWNS], [&mut [f64]; UNKNOWNS]) =
                ([&self.zeros; UNKNOWNS], Default::default());
            for (unknown, array) in
                level.chunks_mut(domain.pitch).chain(self.solved.chunks_mut(domain.pitch)).enumerate()
            {
                if is_solved[unknown] {
                    values[unknown] = array;
                    continue;
                }
                let own = solve.system.solves.iter().find(|solve| solve.unknown == unknown);
                if let Some(field) =
                    own.map_or((unknown < fields).then_some(unknown), |solve| Some(solve.stands_for?[0]))
                {
                    values[unknown] = &given.levels[0][field * domain.pitch..];
                }
                outputs[unknown] = &mut array[domain.field(0)];
            }
            let solved = solve.run(given, &values, &mut outputs, &mut self.vector);
            finite &= given.team.agree(solved.or_else(|failure| failure.report(given)))?;
            solve.system.unknowns.iter().for_each(|&unknown| is_solved[unknown] = true);
            for arrays in [&mut *level, &mut self.solved] {
                given.team.exchange(domain, std::slice::from_mut(arrays), given.halo);
            }
        }
        Ok(finite)
    }
}

/// Writes `old - excess`, and tells whether that is finite.
fn subtract(simd: Simd, old: &[f64], excess: &[f64], new: &mut [f64]) -> bool {
    with_simd!(simd, _token => {
        let mut finiteness = Finiteness::default();
        for ((new, old), excess) in new.iter_mut().zip(old).zip(excess) {
            *new = finiteness.see(old - excess);
        }
        finiteness.holds()
    })
}

impl Failure {
    fn report<T>(self, given: &Given) -> Result<T> {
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
