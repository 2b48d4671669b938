//! Ghost cells. Each is an affine function of two cells inside and of the boundary data.
//!
//! End cells are pinned first. Then the axes are filled in order, each over the ghost cells of the axes
//! before it, which gives the corners. A value depends only on its place in the grid, never on the tile
//! that computes it.

use super::domain::Domain;
use super::frame::{Block, Index};
use crate::boundary::Kind;
use std::cell::Cell;

/// The most fields in a scheme.
pub const FIELDS: usize = 16;

/// A cell on one axis as `weights` times the cells `from`, plus `data` times the boundary data at `at`.
#[derive(Clone, Copy)]
pub struct Formula {
    pub from: [isize; 2],
    pub weights: [f64; 2],
    pub data: f64,
    pub at: f64,
    /// The fields that change sign, as bits.
    pub odd: u32,
}

impl Formula {
    /// For the ghost cell `cell`, or for a pinned end cell.
    pub fn new(domain: &Domain, axis: usize, side: usize, cell: isize) -> Formula {
        let line = &domain.axes[axis];
        let (end, inward) = if side == 0 { (0, 1) } else { (line.cells as isize - 1, -1) };
        let depth = (end - cell) * inward;
        let mirror = end + (depth - 1) * inward;
        let of = |from: isize, weight: f64| Formula {
            from: [from; 2],
            weights: [weight, 0.0],
            data: 0.0,
            at: line.ends[side],
            odd: 0,
        };
        match line.kind(side) {
            Kind::Periodic => of(cell.rem_euclid(line.cells as isize), 1.0),
            Kind::Outflow => of(end, 1.0),
            Kind::Dirichlet => Formula { data: 2.0, ..of(mirror, -1.0) },
            Kind::Neumann => Formula { data: (cell - mirror) as f64 * line.spacing(), ..of(mirror, 1.0) },
            Kind::Reflecting => {
                let is_odd =
                    |name: &&str| line.walls[side].iter().flat_map(|wall| &wall.odd).any(|odd| odd == name);
                Formula {
                    odd: domain
                        .spec
                        .fields
                        .iter()
                        .rev()
                        .fold(0, |bits, name| bits << 1 | u32::from(is_odd(name))),
                    ..of(mirror, 1.0)
                }
            }
            Kind::Pinned if depth > 0 => Formula {
                from: [end, end + inward],
                weights: [(depth + 1) as f64, -depth as f64],
                ..of(end, 0.0)
            },
            Kind::Ghost | Kind::Pinned => {
                Formula { data: 1.0, at: line.position(cell, false), ..of(end, 0.0) }
            }
        }
    }

    pub fn sign(&self, field: usize) -> f64 {
        if self.odd >> field & 1 == 1 { -1.0 } else { 1.0 }
    }
}

/// One formula along a line of cells.
struct Rule {
    formula: Formula,
    wall: [usize; 2],
    /// The first cell, and its position.
    cell: Index,
    point: [f64; 3],
    along: usize,
    count: usize,
    /// Places in memory.
    to: usize,
    from: [usize; 2],
    stride: usize,
}

/// The rules for one array layout.
#[derive(Default)]
pub struct Walls {
    rules: Vec<Rule>,
}

impl Walls {
    /// Plans for the cells of `inside`, of which `sides` lie on walls. Only axes in `ghosts` get ghost cells.
    pub fn plan(
        &mut self,
        domain: &Domain,
        inside: Block,
        sides: [[bool; 2]; 3],
        ghosts: [bool; 3],
        place: &dyn Fn(Index) -> usize,
    ) {
        self.rules.clear();
        let walls = || {
            (domain.major..3)
                .flat_map(|axis| [[axis, 0], [axis, 1]])
                .filter(|&[axis, side]| sides[axis][side])
        };
        for [axis, side] in walls().filter(|&[axis, side]| domain.axes[axis].kind(side) == Kind::Pinned) {
            self.add(domain, [axis, side], [inside.lo[axis], inside.hi[axis] - 1][side], inside, place);
        }
        let mut filled = inside;
        for [axis, side] in walls().filter(|wall| ghosts[wall[0]]) {
            for _ in 0..domain.spec.reach[axis] {
                let cell = [filled.lo[axis] - 1, filled.hi[axis]][side];
                self.add(domain, [axis, side], cell, filled, place);
                filled = filled.with(axis, filled.lo[axis].min(cell), filled.hi[axis].max(cell + 1));
            }
        }
    }

    fn add(
        &mut self,
        domain: &Domain,
        [axis, side]: [usize; 2],
        index: isize,
        over: Block,
        place: &dyn Fn(Index) -> usize,
    ) {
        let (formula, along) = (Formula::new(domain, axis, side, index), if axis == 2 { 1 } else { 2 });
        let count = over.shape()[along];
        for cell in over.with(axis, index, index + 1).lines(along) {
            let moved =
                |axis: usize, to: isize| place(std::array::from_fn(|k| if k == axis { to } else { cell[k] }));
            let (to, from) = (place(cell), formula.from.map(|from| moved(axis, from)));
            let stride = if count > 1 { moved(along, cell[along] + 1) - to } else { 1 };
            let mut point = if formula.data == 0.0 { [0.0; 3] } else { domain.centre(cell) };
            point[axis] = formula.at;
            self.rules.push(Rule {
                formula,
                wall: [axis, side],
                cell,
                point,
                along,
                count,
                to,
                from,
                stride,
            });
        }
    }

    /// Fills a level at `time`. Its fields are `pitch` apart.
    #[inline]
    pub fn fill(&self, domain: &Domain, level: &[Cell<f64>], pitch: usize, time: f64) {
        let fields = domain.spec.fields.len();
        for rule in &self.rules {
            if rule.formula.data != 0.0 {
                rule.with_data(domain, level, pitch, time);
                continue;
            }
            for field in 0..fields {
                let (values, [a, b]) = (&level[field * pitch..], rule.formula.weights);
                let (a, mut k) = (a * rule.formula.sign(field), 0);
                for _ in 0..rule.count {
                    let first = a * values[rule.from[0] + k].get();
                    values[rule.to + k].set(if b == 0.0 {
                        first
                    } else {
                        first + b * values[rule.from[1] + k].get()
                    });
                    k += rule.stride;
                }
            }
        }
    }
}

impl Rule {
    fn with_data(&self, domain: &Domain, level: &[Cell<f64>], pitch: usize, time: f64) {
        let Some(data) =
            domain.axes[self.wall[0]].walls[self.wall[1]].as_ref().and_then(|wall| wall.data.as_ref())
        else {
            return;
        };
        let (mut point, mut values, weight) = (self.point, [0.0; FIELDS], self.formula.weights[0]);
        for k in 0..self.count {
            if k > 0 {
                point[self.along] =
                    domain.axes[self.along].position(self.cell[self.along] + k as isize, false);
            }
            data(point, time, &mut values);
            for (field, value) in values[..domain.spec.fields.len()].iter().enumerate() {
                let (array, given) = (&level[field * pitch + k * self.stride..], self.formula.data * value);
                array[self.to].set(if weight == 0.0 {
                    given
                } else {
                    given + weight * array[self.from[0]].get()
                });
            }
        }
    }
}
