//! Fills the ghost cells of one layout.
//!
//! End cells are pinned first. Then the axes are filled in order, each over the ghost cells of the axes
//! before it, which gives the corners. A value depends only on its place in the grid, never on the tile
//! that computes it.

use super::closure::{Closure, FieldSet, Formula};
use super::rule::{BATCH, Batch, Rule, across};
use super::{Points, Walls};
use crate::kernel::Setting;
use crate::stepping::Clock;
use crate::storage::{Block, Domain, Index};
use std::cell::Cell;
use std::ops::Range;

/// What is done for a closure that the user wrote.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Customs {
    /// The end cell is copied, since the cells that it would read may not be there. The edge makes again all that
    /// reads these.
    #[default]
    Skipped,
    /// So it is for any wall on an axis with a leading cell too. In the state, that cell then holds nothing new.
    AndLeadsSkipped,
    /// It is called.
    Called,
}

#[derive(Default)]
pub struct Rules {
    rules: Vec<Rule>,
    customs: Customs,
}

/// The rules of a line over several steps, with their data read beforehand.
#[derive(Default)]
pub struct Table {
    pub settings: Vec<Setting>,
    /// For each step, those of each setting.
    pub data: Vec<[f64; 2]>,
}

/// The fields whose walls are filled, and those of them that are read beyond each side.
#[derive(Clone, Copy, Default)]
pub struct Wanted {
    pub fields: FieldSet,
    pub beyond: [[FieldSet; 2]; 3],
}

impl Wanted {
    /// Every wall of some fields.
    #[inline]
    pub fn all_of(fields: FieldSet) -> Wanted {
        Wanted { fields, beyond: [[fields; 2]; 3] }
    }

    #[inline]
    fn of(&self, rule: &Rule) -> FieldSet {
        if rule.is_beyond { self.beyond[rule.wall[0]][rule.wall[1]] } else { self.fields }
    }
}

/// The place of a cell in memory.
type Place<'p> = &'p dyn Fn(Index) -> usize;

fn touched(domain: &Domain, sides: [[bool; 2]; 3]) -> impl Iterator<Item = [usize; 2]> + use<> {
    (domain.major..3).flat_map(|axis| [[axis, 0], [axis, 1]]).filter(move |&[axis, side]| sides[axis][side])
}

impl Rules {
    pub fn new(customs: Customs) -> Rules {
        Rules { rules: Vec::new(), customs }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.rules.is_empty()
    }

    pub fn clear(&mut self) {
        self.rules.clear();
    }

    /// Plans `depths` ghost cells around the cells of `inside`, on those of its `sides` that are walls.
    pub fn plan(
        &mut self,
        domain: &Domain,
        walls: &Walls,
        inside: Block,
        sides: [[bool; 2]; 3],
        depths: [usize; 3],
        place: Place,
    ) {
        self.clear();
        self.add_pins(domain, walls, inside, sides, place);
        self.add_ghosts(domain, walls, inside, sides, depths, place);
    }

    pub fn add_pins(
        &mut self,
        domain: &Domain,
        walls: &Walls,
        inside: Block,
        sides: [[bool; 2]; 3],
        place: Place,
    ) {
        for wall @ [axis, _] in touched(domain, sides) {
            for (k, closure) in walls.at(wall).iter().enumerate().filter(|(_, closure)| closure.pins) {
                self.add(domain, (wall, k, closure), 0, inside.layer(axis, closure.end), place);
            }
        }
    }

    pub fn add_ghosts(
        &mut self,
        domain: &Domain,
        walls: &Walls,
        mut filled: Block,
        sides: [[bool; 2]; 3],
        depths: [usize; 3],
        place: Place,
    ) {
        for wall @ [axis, side] in touched(domain, sides) {
            (0..=depths[axis])
                .for_each(|beyond| self.add_layer(domain, walls, (wall, beyond), filled, place));
            let [below, above] = [0, 1].map(|own| if own == side { depths[axis] as isize } else { 0 });
            filled = filled.with(axis, filled.lo[axis] - below, filled.hi[axis] + above);
        }
    }

    /// Plans the layer of ghost cells that is so far beyond a side of `filled`.
    fn add_layer(
        &mut self,
        domain: &Domain,
        walls: &Walls,
        (wall @ [axis, side], beyond): ([usize; 2], usize),
        filled: Block,
        place: Place,
    ) {
        let cell = [filled.lo[axis] - beyond as isize, filled.hi[axis] - 1 + beyond as isize][side];
        for (k, closure) in walls.at(wall).iter().enumerate() {
            let depth = beyond + if side == 0 { closure.end as usize } else { 0 };
            if depth > 0 {
                self.add(domain, (wall, k, closure), depth, filled.with(axis, cell, cell + 1), place);
            }
        }
    }

    fn add(
        &mut self,
        domain: &Domain,
        (wall @ [axis, _], index, closure): ([usize; 2], usize, &Closure),
        depth: usize,
        layer: Block,
        place: Place,
    ) {
        let (mut formula, along) = (closure.formulas[depth], if axis == 2 { 1 } else { 2 });
        if depth > 0 && domain.axes[axis].lead > 0 && self.customs == Customs::AndLeadsSkipped {
            formula = Formula { from: [closure.end; 2], weights: [1.0, 0.0], data: [0.0; 2], ..formula };
        }
        let (count, is_beyond) =
            (layer.shape()[along], !(0..domain.axes[axis].cells as isize).contains(&layer.lo[axis]));
        let needs_point = formula.data != [0.0; 2] || closure.wall.custom.is_some();
        let across = across(axis);
        let together = if closure.wall.custom.is_some() { 1 } else { layer.shape()[across].max(1) };
        for cell in
            layer.with(across, layer.lo[across], layer.hi[across] + 1 - together as isize).lines(along)
        {
            let moved =
                |axis: usize, to: isize| place(std::array::from_fn(|k| if k == axis { to } else { cell[k] }));
            let (to, from) = (place(cell), formula.from.map(|from| moved(axis, from)));
            let stride = if count > 1 { moved(along, cell[along] + 1) - to } else { 1 };
            let mut point = if needs_point { domain.position(cell, closure.place.faces) } else { [0.0; 3] };
            point[axis] = formula.at;
            let gap = if together > 1 { moved(across, cell[across] + 1) - to } else { 0 };
            self.rules.push(Rule {
                formula,
                wall,
                closure: index,
                depth,
                is_beyond,
                cell,
                point,
                along,
                count,
                to,
                from,
                stride,
                lines: [together, gap],
                is_plane: axis == 0
                    && stride == 1
                    && count <= gap
                    && together * gap <= moved(0, cell[0] + 1) - to,
            });
        }
    }

    pub fn has_no_data(&self, walls: &Walls) -> bool {
        self.rules.iter().all(|rule| !rule.has_data(&walls.at(rule.wall)[rule.closure]))
    }

    /// Fills the arrays of `fields` for the time of a level and its step, and tells whether their pinned cells are finite.
    #[inline]
    pub fn fill<'v>(
        &self,
        domain: &Domain,
        walls: &Walls,
        arrays: impl Fn(usize) -> &'v [Cell<f64>] + Copy,
        fields: FieldSet,
        time: [f64; 2],
    ) -> bool {
        self.fill_wanted((domain, walls), arrays, (&Wanted::all_of(fields), time), &mut None)
    }

    /// The same for what is wanted. `batch` is room that a caller may keep.
    #[inline]
    pub fn fill_wanted<'v>(
        &self,
        (domain, walls): (&Domain, &Walls),
        arrays: impl Fn(usize) -> &'v [Cell<f64>] + Copy,
        (wanted, time): (&Wanted, [f64; 2]),
        batch: &mut Option<Batch>,
    ) -> bool {
        self.rules.iter().fold(true, |finite, rule| {
            self.follow(rule, (domain, walls), arrays, (wanted.of(rule), time), batch) & finite
        })
    }

    /// The same for the rules of one section across the first axis, in each of several that follow each other in memory,
    /// `stride` apart. The arrays start with the first.
    #[inline]
    pub fn fill_sections<'v>(
        &self,
        (domain, walls): (&Domain, &Walls),
        arrays: impl Fn(usize) -> &'v [Cell<f64>] + Copy,
        (wanted, time): (&Wanted, [f64; 2]),
        (sections, stride): (Range<isize>, usize),
        batch: &mut Option<Batch>,
    ) -> bool {
        let (major, mut finite) = (domain.major, true);
        for rule in &self.rules {
            let (closure, fields) = (&walls.at(rule.wall)[rule.closure], wanted.of(rule));
            if closure.fields.among(fields).next().is_none() {
                continue;
            }
            let mut rule = *rule;
            if rule.along == major {
                (rule.count, rule.stride) = (sections.len(), stride);
            } else {
                rule.lines = [sections.len(), stride];
            }
            if rule.has_data(closure) {
                rule.cell[major] = sections.start;
                rule.point[major] = domain.axes[major].position(sections.start, closure.place.faces[major]);
            }
            finite &= self.follow(&rule, (domain, walls), arrays, (fields, time), batch);
        }
        finite
    }

    #[inline]
    fn follow<'v>(
        &self,
        rule: &Rule,
        (domain, walls): (&Domain, &Walls),
        arrays: impl Fn(usize) -> &'v [Cell<f64>] + Copy,
        (fields, time): (FieldSet, [f64; 2]),
        batch: &mut Option<Batch>,
    ) -> bool {
        let closure = &walls.at(rule.wall)[rule.closure];
        let (fields, time, mut finite) = (closure.fields.among(fields), closure.time(time), true);
        if fields.clone().next().is_none() {
            return true;
        } else if rule.has_data(closure) && rule.count == 1 && rule.lines[0] == 1 {
            finite = rule.with_one_datum(closure, arrays, fields, time);
        } else if rule.has_data(closure) {
            finite = rule.with_data((domain, closure), arrays, fields, time, batch.get_or_insert_default());
        } else if self.customs == Customs::Called && closure.wall.custom.is_some() {
            rule.with_custom(domain, closure, &arrays, fields, time);
        } else {
            fields.for_each(|field| rule.with_weights(closure, field, arrays(field)));
        }
        finite || rule.depth > 0
    }

    /// Tabulates the rules of a line, whose fields are `pitch` apart, for the levels so many `steps` from now. Tells
    /// whether the pinned cells will be finite.
    pub fn tabulate(
        &self,
        walls: &Walls,
        pitch: usize,
        clock: &Clock,
        steps: Range<isize>,
        table: &mut Table,
    ) -> bool {
        let closure_of = |rule: &Rule| &walls.at(rule.wall)[rule.closure];
        let width: usize = self.rules.iter().map(|rule| closure_of(rule).fields.iter().count()).sum();
        let (mut finite, mut batch, mut times) = (true, Batch::default(), [0.0; BATCH]);
        table.settings.clear();
        table.data.resize(width * steps.len(), [0.0; 2]);
        for rule in &self.rules {
            let (closure, column) = (closure_of(rule), table.settings.len());
            for field in closure.fields.iter() {
                let (setting, start) = (rule.setting(closure, field), field * pitch);
                table.settings.push(Setting {
                    to: start + setting.to,
                    from: setting.from.map(|from| start + from),
                    ..setting
                });
            }
            let room = Batch::room(closure);
            for (rows, first) in table.data.chunks_mut(room * width).zip(steps.clone().step_by(room)) {
                let count = rows.len() / width;
                if rule.has_data(closure) {
                    let times = &mut times[..count];
                    clock.fill(first, times);
                    times.iter_mut().for_each(|time| *time = closure.time([*time, clock.dt]));
                    let [x, y, z] = rule.point;
                    batch.read(closure, &Points { common: [x, y, z, 0.0], axis: 3, along: times });
                }
                for (field, column) in closure.fields.iter().zip(column..) {
                    let cells = rows[column..].iter_mut().step_by(width);
                    if rule.has_data(closure) {
                        cells
                            .enumerate()
                            .for_each(|(k, terms)| *terms = batch.terms(closure, &rule.formula, field, k));
                    } else {
                        cells.for_each(|terms| *terms = rule.no_data());
                    }
                    finite &= rule.depth > 0
                        || rows[column..].iter().step_by(width).all(|terms| terms[0].is_finite());
                }
            }
        }
        finite
    }
}
