//! Fills the ghost cells of one layout.
//!
//! End cells are pinned first. Then the axes are filled in order, each over the ghost cells of the axes
//! before it, which gives the corners. A value depends only on its place in the grid, never on the tile
//! that computes it.

use super::closure::{Closure, FieldSet, Formula};
use super::{GhostCell, Walls};
use crate::kernel::FIELDS;
use crate::storage::{Block, Domain, Index};
use std::cell::Cell;

/// What is done for a closure that the user wrote.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Customs {
    /// The end cell is copied, since the cells that it would read may not be there. So it is for any wall on an
    /// axis with a leading cell. The edge makes again all that reads these.
    #[default]
    Skipped,
    /// It is called. The layout is the natural one.
    Called,
}

/// One formula along a line of cells.
struct Rule {
    formula: Formula,
    /// The closure's wall, and its place among those of the wall.
    wall: [usize; 2],
    closure: usize,
    depth: usize,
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

#[derive(Default)]
pub struct Rules {
    rules: Vec<Rule>,
    customs: Customs,
}

impl Rules {
    pub fn new(customs: Customs) -> Rules {
        Rules { rules: Vec::new(), customs }
    }

    /// Plans `depths` ghost cells around the cells of `inside`, on those of its `sides` that are walls.
    pub fn plan(
        &mut self,
        domain: &Domain,
        walls: &Walls,
        inside: Block,
        sides: [[bool; 2]; 3],
        depths: [usize; 3],
        place: &dyn Fn(Index) -> usize,
    ) {
        self.rules.clear();
        let touched = || {
            (domain.major..3)
                .flat_map(|axis| [[axis, 0], [axis, 1]])
                .filter(|&[axis, side]| sides[axis][side])
        };
        for wall @ [axis, _] in touched() {
            for (k, closure) in walls.at(wall).iter().enumerate().filter(|(_, closure)| closure.pins) {
                self.add(domain, (wall, k, closure), 0, inside.layer(axis, closure.end), place);
            }
        }
        let mut filled = inside;
        for wall @ [axis, side] in touched() {
            let last = [filled.lo[axis], filled.hi[axis] - 1][side];
            for beyond in 0..=depths[axis] {
                let cell = last + [-1, 1][side] * beyond as isize;
                for (k, closure) in walls.at(wall).iter().enumerate() {
                    let depth = beyond + if side == 0 { closure.end as usize } else { 0 };
                    if depth > 0 {
                        self.add(domain, (wall, k, closure), depth, filled.with(axis, cell, cell + 1), place);
                    }
                }
                filled = filled.with(axis, filled.lo[axis].min(cell), filled.hi[axis].max(cell + 1));
            }
        }
    }

    fn add(
        &mut self,
        domain: &Domain,
        (wall @ [axis, _], index, closure): ([usize; 2], usize, &Closure),
        depth: usize,
        layer: Block,
        place: &dyn Fn(Index) -> usize,
    ) {
        let (mut formula, along) = (closure.formulas[depth], if axis == 2 { 1 } else { 2 });
        if depth > 0 && domain.axes[axis].lead > 0 && self.customs == Customs::Skipped {
            formula = Formula { from: [closure.end; 2], weights: [1.0, 0.0], data: [0.0; 2], ..formula };
        }
        let count = layer.shape()[along];
        let needs_point = formula.data != [0.0; 2] || closure.wall.custom.is_some();
        for cell in layer.lines(along) {
            let moved =
                |axis: usize, to: isize| place(std::array::from_fn(|k| if k == axis { to } else { cell[k] }));
            let (to, from) = (place(cell), formula.from.map(|from| moved(axis, from)));
            let stride = if count > 1 { moved(along, cell[along] + 1) - to } else { 1 };
            let mut point = if needs_point { domain.position(cell, closure.place.faces) } else { [0.0; 3] };
            point[axis] = formula.at;
            self.rules.push(Rule {
                formula,
                wall,
                closure: index,
                depth,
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

    /// Fills the arrays of `fields` for the time of a level and its step, and tells whether their pinned cells are finite.
    #[inline]
    pub fn fill<'v>(
        &self,
        domain: &Domain,
        walls: &Walls,
        arrays: impl Fn(usize) -> &'v [Cell<f64>] + Copy,
        fields: FieldSet,
        [time, dt]: [f64; 2],
    ) -> bool {
        let mut finite = true;
        for rule in &self.rules {
            let closure = &walls.at(rule.wall)[rule.closure];
            let fields = closure.fields.among(fields);
            let time = if closure.place.half_steps == 0 {
                time
            } else {
                time + closure.place.half_steps as f64 * dt / 2.0
            };
            if rule.formula.data != [0.0; 2] && !closure.wall.data.is_empty() {
                finite &= rule.with_data(domain, closure, arrays, fields, time) || rule.depth > 0;
            } else if self.customs == Customs::Called && closure.wall.custom.is_some() {
                rule.with_custom(domain, closure, &arrays, fields, time);
            } else {
                fields.for_each(|field| rule.with_weights(arrays(field), closure.sign(field)));
            }
        }
        finite
    }
}

impl Rule {
    #[inline]
    fn with_weights(&self, values: &[Cell<f64>], sign: f64) {
        let ([a, b], mut k) = (self.formula.weights, 0);
        let a = a * sign;
        for _ in 0..self.count {
            let first = if a == 0.0 { 0.0 } else { a * values[self.from[0] + k].get() };
            values[self.to + k].set(if b == 0.0 {
                first
            } else {
                first + b * values[self.from[1] + k].get()
            });
            k += self.stride;
        }
    }

    #[inline]
    fn point(&self, domain: &Domain, closure: &Closure, k: usize) -> [f64; 3] {
        let mut point = self.point;
        if k > 0 {
            point[self.along] = domain.axes[self.along]
                .position(self.cell[self.along] + k as isize, closure.place.faces[self.along]);
        }
        point
    }

    /// Tells whether all that it wrote is finite.
    fn with_data<'v>(
        &self,
        domain: &Domain,
        closure: &Closure,
        arrays: impl Fn(usize) -> &'v [Cell<f64>],
        fields: impl Iterator<Item = usize> + Clone,
        time: f64,
    ) -> bool {
        let (Formula { weights, data, .. }, mut finite) = (self.formula, true);
        let (mut values, mut slopes) = ([0.0; FIELDS], [0.0; FIELDS]);
        for k in 0..self.count {
            let point = self.point(domain, closure, k);
            closure.data(0, point, time, &mut values);
            closure.data(1, point, time, &mut slopes);
            for field in fields.clone() {
                let (array, mut value) = (&arrays(field)[k * self.stride..], data[0] * values[field]);
                if weights[0] != 0.0 {
                    value += weights[0] * array[self.from[0]].get();
                }
                if weights[1] != 0.0 || data[1] != 0.0 {
                    value += weights[1] * array[self.from[1]].get() + data[1] * slopes[field];
                }
                array[self.to].set(value);
                finite &= value.is_finite();
            }
        }
        finite
    }

    fn with_custom<'v>(
        &self,
        domain: &Domain,
        closure: &Closure,
        arrays: &dyn Fn(usize) -> &'v [Cell<f64>],
        fields: impl Iterator<Item = usize> + Clone,
        time: f64,
    ) {
        let Some(custom) = &closure.wall.custom else { return };
        let inward = (self.from[0] as isize - self.to as isize) / self.depth as isize;
        let (spacing, mut values) = (domain.axes[self.wall[0]].spacing(), [0.0; FIELDS]);
        for k in 0..self.count {
            let end = self.from[0] + k * self.stride;
            let inside = |field: usize, cells: usize| {
                let ([axis, side], field) = (self.wall, closure.first + field);
                let further =
                    domain.axes[axis].end_of(side, domain.spec.places[field].faces[axis]).0 - closure.end;
                arrays(field)[end.wrapping_add_signed((cells as isize + further) * inward)].get()
            };
            let cell = GhostCell {
                centre: self.point(domain, closure, k),
                time,
                depth: self.depth - 1,
                spacing,
                inside: &inside,
            };
            custom(&cell, &mut values[closure.first..]);
            fields.clone().for_each(|field| arrays(field)[self.to + k * self.stride].set(values[field]));
        }
    }
}
