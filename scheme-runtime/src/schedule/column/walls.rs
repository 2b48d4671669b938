//! The ghost cells of a column, which are filled as its sections are made.

use super::super::piece::Piece;
use super::route::Fill;
use super::{Column, Job, Sections};
use crate::kernel::FIELDS;
use crate::storage::{Index, cells};
use crate::walls::{Batch, Rules};
use std::ops::Range;

/// The rules that pin end cells, and those that fill ghost cells.
#[derive(Default)]
struct Side {
    pins: Rules,
    ghosts: Rules,
}

#[derive(Default)]
pub struct ColumnWalls {
    /// Those across the first axis, each with the section that its places count from.
    ends: [(Side, isize); 2],
    /// Those along the other axes, for any one section.
    sides: Side,
    batch: Option<Batch>,
}

impl ColumnWalls {
    pub fn plan(&mut self, job: &Job, piece: &Piece, sections: &Sections, depths: [usize; 3]) {
        let (domain, major, inside) = (job.domain, job.domain.major, piece.inside);
        let plan = |side: &mut Side, block, sides, anchor: isize| {
            let place = |mut cell: Index| {
                cell[major] -= anchor;
                sections.frame.place(cell)
            };
            side.pins.clear();
            side.pins.add_pins(domain, job.walls, block, sides, &place);
            side.ghosts.clear();
            side.ghosts.add_ghosts(domain, job.walls, block, sides, depths, &place);
        };
        for (end, (side, anchor)) in self.ends.iter_mut().enumerate() {
            let mut sides = [[false; 2]; 3];
            sides[major][end] = piece.sides[major][end];
            *anchor = match end == 0 || domain.axes[major].periodic {
                true => piece.extent.lo[major],
                false => inside.hi[major] - piece.mirrored[major] as isize,
            };
            plan(side, inside, sides, *anchor);
        }
        let mut sides = piece.sides;
        sides[major] = [false; 2];
        plan(&mut self.sides, inside.with(major, 0, 1), sides, 0);
    }
}

impl Column<'_> {
    /// Gives some arrays their walls around the sections that have just been made. Tells whether pinned cells are finite.
    pub(super) fn fill_walls(&mut self, fills: Range<usize>, made: Range<isize>) -> bool {
        let (route, is_open) = (self.route, self.piece.sides == [[false; 2]; 3]);
        is_open || route.fills[fills].iter().fold(true, |finite, fill| self.fill(fill, made.clone()) & finite)
    }

    fn fill(&mut self, fill: &Fill, made: Range<isize>) -> bool {
        let (job, major, route, sections) = (self.job, self.job.domain.major, self.route, &self.sections);
        let (Piece { inside, extent, sides, .. }, room) = (self.piece, cells(self.room));
        let steps = fill.level as f64 + fill.stage.map_or(0.0, |stage| job.stage_times[stage]);
        let (time, home) =
            ([job.clock.after(steps), job.clock.dt], |field: usize| route.slot(fill.arrays[field]));
        let from = |section: isize| {
            let mut starts = [0; FIELDS];
            fill.wanted.fields.iter().for_each(|field| starts[field] = sections.start(home(field), section));
            starts
        };
        let (ColumnWalls { ends, sides: others, batch }, setting) =
            (&mut *self.walls, (job.domain, job.walls));
        let reached = [made.start == inside.lo[major], made.end == inside.hi[major]];
        let reached = [0, 1].map(|end| reached[end] && sides[major][end]);

        let across = |rules: fn(&Side) -> &Rules, batch: &mut Option<Batch>| {
            let ends = ends
                .iter()
                .zip(reached)
                .filter(|((side, _), is_reached)| *is_reached && !rules(side).is_empty());
            ends.fold(true, |finite, ((side, anchor), _)| {
                let starts = &from(*anchor);
                rules(side).fill_wanted(setting, |field| &room[starts[field]..], (&fill.wanted, time), batch)
                    && finite
            })
        };
        let along = |rules: &Rules, mut left: Range<isize>, batch: &mut Option<Batch>| {
            let mut finite = true;
            while !left.is_empty() && !rules.is_empty() {
                let runs = fill.wanted.fields.iter().map(|field| sections.run(home(field).1, left.start));
                let run = left.start..left.start + runs.fold(left.len(), usize::min) as isize;
                left.start = run.end;
                let (starts, run) = (&from(run.start), (run, sections.size));
                finite &= rules.fill_sections(
                    setting,
                    |field| &room[starts[field]..],
                    (&fill.wanted, time),
                    run,
                    batch,
                );
            }
            finite
        };
        let finite = across(|side| &side.pins, batch) & along(&others.pins, made.clone(), batch);
        across(|side| &side.ghosts, batch);
        let lo = if reached[0] { extent.lo[major] } else { made.start };
        along(&others.ghosts, lo..if reached[1] { extent.hi[major] } else { made.end }, batch);
        finite
    }
}
