//! The sweeps of a block of steps, and where each of their arrays is held.
//!
//! The sweeps go along the first axis together, each a little behind the one before. An array is held in a slot of the
//! workspace. If it can, it takes that of an array which its sweep is the last to read, shifted back to where the stencil has
//! finished reading. So it is written to memory that has just been read.

use super::super::piece::Margins;
use crate::kernel::{Array, FIELDS, Made, Phase, Step, Tap};
use crate::storage::{Domain, LINE};
use crate::walls::Wanted;
use std::ops::Range;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Home {
    /// Each section is where the one `shift` before it would be.
    Slot { slot: usize, shift: usize },
    /// It is read from the grid, or written to it, where it lies.
    Grid,
    /// Nothing reads it.
    None,
}

/// A level of a field, a sample, or a result of a phase.
#[derive(Clone, Copy)]
pub struct Held {
    pub home: Home,
    /// Its place among the arrays that the block gives.
    pub target: Option<usize>,
    pub is_level: bool,
    /// The last sweep that reads it, and the sides beyond which it is read.
    last_read: Option<usize>,
    beyond: [[bool; 2]; 3],
}

pub struct Sweep {
    /// Steps count from 1.
    pub step: usize,
    pub phase: usize,
    /// The sections by which it is behind the copying in, and the halo that later sweeps use up.
    pub lag: usize,
    pub left: Margins,
    pub results: Range<usize>,
    pub fills: Range<usize>,
}

/// Arrays that get their walls together, each for another field.
pub struct Fill {
    pub wanted: Wanted,
    pub arrays: [usize; FIELDS],
    /// Their time is that of a level, or of a stage of the step from that level.
    pub level: isize,
    pub stage: Option<usize>,
}

/// What a route depends on, beside the grid.
#[derive(Clone, Copy)]
pub struct Request {
    pub step: Step,
    pub depth: usize,
    pub layout: Layout,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    /// Every array is in a slot, and a sweep takes its sections as one stretch of memory, ghost cells and all.
    Compact,
    /// A sweep goes row by row, so it can read and write the grid too.
    Rows { copies_samples: bool },
}

#[derive(Default)]
pub struct Route {
    request: Option<Request>,
    /// The samples, the stored levels from the newest, and then the results of each step.
    pub arrays: Vec<Held>,
    pub sweeps: Vec<Sweep>,
    pub fills: Vec<Fill>,
    /// The arrays that the block starts from, and their fills.
    pub loaded: Range<usize>,
    pub first_fills: Range<usize>,
    pub halo: Margins,
    pub ghosts: [usize; 3],
    /// The sections that a slot needs beside those of one round, and the largest shift.
    pub window: usize,
    pub shift: usize,

    samples: usize,
    fields: usize,
    /// The results of a step, and which is each field's new level.
    results: usize,
    new: [usize; FIELDS],
    /// The array that each slot holds.
    tenants: Vec<usize>,
}

/// The offset of a tap along the first axis. On a line that is in its span.
#[inline]
pub fn ahead(tap: &Tap, major: usize) -> isize {
    if major < 2 { tap.row[major] } else { 0 }
}

impl Route {
    pub fn slots(&self) -> usize {
        self.tenants.len()
    }

    /// The slot and the shift of an array that has them.
    #[inline]
    pub fn slot(&self, array: usize) -> (usize, usize) {
        let Home::Slot { slot, shift } = self.arrays[array].home else {
            unreachable!("the array is in a slot")
        };
        (slot, shift)
    }

    /// The array that a step reads.
    #[inline]
    pub fn read(&self, step: usize, array: Array) -> usize {
        match array {
            Array::Sample(sample) => sample,
            Array::Field { field, .. } if field >= self.fields => self.result(step, field - self.fields),
            Array::Field { field, back } => self.level(step as isize - 1 - back as isize, field),
        }
    }

    #[inline]
    fn result(&self, step: usize, result: usize) -> usize {
        self.loaded.end + (step - 1) * self.results + result
    }

    /// A field, so many steps from now.
    #[inline]
    pub fn level(&self, level: isize, field: usize) -> usize {
        match level {
            ..=0 => self.samples + level.unsigned_abs() * self.fields + field,
            _ => self.result(level as usize, self.new[field]),
        }
    }

    pub fn plan(&mut self, domain: &Domain, request: Request) {
        let is_planned = |old: Request| {
            std::ptr::eq(old.step, request.step) && (old.depth, old.layout) == (request.depth, request.layout)
        };
        if self.request.replace(request).is_some_and(is_planned) {
            return;
        }
        self.list_arrays(domain, request);
        self.list_sweeps(domain, request);
        self.allot(domain, request);
        self.list_fills(domain, request.step);
    }

    fn list_arrays(&mut self, domain: &Domain, Request { step, depth, .. }: Request) {
        let (spec, results) = (domain.spec, || step.iter().flat_map(|phase| phase.results));
        (self.samples, self.fields, self.results) =
            (spec.samples.len(), spec.fields.len(), results().count());
        for (result, made) in results().enumerate() {
            if let Made::New(field) = *made {
                self.new[field] = result;
            }
        }
        self.loaded = 0..self.samples + spec.levels * self.fields;
        let blank = Held {
            home: Home::None,
            target: None,
            is_level: false,
            last_read: None,
            beyond: [[false; 2]; 3],
        };
        self.arrays.clear();
        self.arrays.resize(self.loaded.end + depth * self.results, blank);
        for (level, field) in
            (1..=depth).flat_map(|level| (0..spec.fields.len()).map(move |field| (level, field)))
        {
            let (array, back) = (self.level(level as isize, field), depth - level);
            self.arrays[array].is_level = true;
            self.arrays[array].target = (back < spec.levels).then_some(back * self.fields + field);
        }
    }

    fn list_sweeps(&mut self, domain: &Domain, Request { step: phases, depth, .. }: Request) {
        let (major, mut lag, mut below, mut first) = (domain.major, 0, 0, self.loaded.end);
        self.sweeps.clear();
        for (step, phase) in (1..=depth).flat_map(|step| (0..phases.len()).map(move |phase| (step, phase))) {
            let Phase { program, reach, outside, results } = &phases[phase];
            for tap in program.taps {
                let array = self.read(step, tap.array);
                let held = &mut self.arrays[array];
                held.last_read = Some(self.sweeps.len());
                for (axis, [lo, hi]) in [[tap.row[0]; 2], [tap.row[1]; 2], tap.span].into_iter().enumerate() {
                    held.beyond[axis][0] |= lo < (program.delays[axis] + outside[axis][0]) as isize;
                    held.beyond[axis][1] |= hi + outside[axis][1] as isize > 0;
                }
            }
            // It waits for what it reads, and overwrites nothing that the sweep before has yet to read.
            (lag, below) = (lag + reach[major][1].max(below), reach[major][0]);
            let results = first..first + results.len();
            first = results.end;
            self.sweeps.push(Sweep { step, phase, lag, left: [[0; 2]; 3], results, fills: 0..0 });
        }
        (self.halo, self.ghosts) = Default::default();
        let mut after_pass = self.halo;
        for sweep in self.sweeps.iter_mut().rev() {
            let phase = &phases[sweep.phase];
            if !phase.is_part() {
                after_pass = self.halo;
            }
            for (axis, side) in (0..3).flat_map(|axis| [(axis, 0), (axis, 1)]) {
                let (outside, reach) = (phase.outside[axis][side], phase.reach[axis][side]);
                sweep.left[axis][side] = after_pass[axis][side] + outside;
                self.halo[axis][side] = self.halo[axis][side].max(sweep.left[axis][side] + reach);
                self.ghosts[axis] = self.ghosts[axis].max(outside + reach);
            }
        }
    }

    fn allot(&mut self, domain: &Domain, Request { step: phases, layout, .. }: Request) {
        let major = domain.major;
        // The grid has ghost cells along the first axis only, and for one stencil.
        let wraps = domain.periods()[major..].iter().any(Option::is_some);
        let (has_rows, is_one_sweep) = (layout != Layout::Compact, self.sweeps.len() == 1);
        self.tenants.clear();
        for array in self.loaded.clone() {
            let held = self.arrays[array];
            let is_there = if array < self.samples {
                layout == Layout::Rows { copies_samples: false }
                    && (!wraps || self.sweeps.len() == phases.len())
            } else {
                let is_central = held.beyond[major + 1..].iter().all(|sides| *sides == [false; 2]);
                has_rows && is_central && !domain.has_leads() && !domain.is_lent && (is_one_sweep || !wraps)
            };
            self.arrays[array].home = match held.last_read {
                None => Home::None,
                Some(_) if is_there => Home::Grid,
                Some(_) => self.new_slot(array),
            };
        }
        (self.window, self.shift) = (0, 0);
        for k in 0..self.sweeps.len() {
            let Sweep { step, phase, lag, ref results, .. } = self.sweeps[k];
            for array in results.clone() {
                let is_written_out =
                    has_rows && k + 1 == self.sweeps.len() && self.arrays[array].target.is_some();
                self.arrays[array].home = match is_written_out {
                    true => Home::Grid,
                    false => self.free_slot(array, k, (&phases[phase], step), major),
                };
                if let Home::Slot { shift, .. } = self.arrays[array].home {
                    self.shift = self.shift.max(shift);
                }
            }
            self.window = self.window.max(lag + self.shift + phases[phase].reach[major][0]);
        }
    }

    fn new_slot(&mut self, array: usize) -> Home {
        self.tenants.push(array);
        Home::Slot { slot: self.tenants.len() - 1, shift: 0 }
    }

    /// A home for a result of sweep `k`. That of an array which the sweep reads is best, and then the one with the least shift.
    fn free_slot(&mut self, array: usize, k: usize, (phase, step): (&Phase, usize), major: usize) -> Home {
        let offer = |(slot, &tenant): (usize, &usize)| {
            let Held { home: Home::Slot { shift, .. }, last_read, .. } = self.arrays[tenant] else {
                return None;
            };
            if self.sweeps[k].results.contains(&tenant) || last_read > Some(k) || tenant < self.samples {
                return None;
            }
            let taps = phase.program.taps.iter().filter(|tap| self.read(step, tap.array) == tenant);
            let further = taps.map(|tap| clearance(tap, major)).max();
            Some((further.is_none(), further.unwrap_or(0), shift, slot))
        };
        let Some((_, further, shift, slot)) = self.tenants.iter().enumerate().filter_map(offer).min() else {
            return self.new_slot(array);
        };
        self.tenants[slot] = array;
        Home::Slot { slot, shift: shift + further }
    }

    fn list_fills(&mut self, domain: &Domain, phases: Step) {
        let stages = domain.spec.recipes.first().map_or(&[][..], |recipe| recipe.stages);
        self.fills.clear();
        for level in (1 - domain.spec.levels as isize..=0).rev() {
            let first = self.fills.len();
            (0..self.fields).for_each(|field| {
                self.add_fill(first, self.level(level, field), field, (level, None), |_| true)
            });
        }
        self.first_fills = 0..self.fills.len();
        for k in 0..self.sweeps.len() {
            let (first, step) = (self.fills.len(), self.sweeps[k].step as isize);
            for (array, made) in self.sweeps[k].results.clone().zip(phases[self.sweeps[k].phase].results) {
                let (field, time) = match *made {
                    Made::New(field) => (field, (step, None)),
                    Made::Stage(stage) => (stages[stage].field, (step - 1, Some(stage))),
                    Made::Kept | Made::Intermediate => continue,
                };
                let node = |stage: Option<usize>| stage.map(|stage| stages[stage].time);
                self.add_fill(first, array, field, time, |fill| node(fill.stage) == node(time.1));
            }
            self.sweeps[k].fills = first..self.fills.len();
        }
    }

    /// Puts an array in a fill from `first` on, so that the data of one time are read once.
    fn add_fill(
        &mut self,
        first: usize,
        array: usize,
        field: usize,
        (level, stage): (isize, Option<usize>),
        has_its_time: impl Fn(&Fill) -> bool,
    ) {
        let Held { home: Home::Slot { .. }, last_read: Some(_), beyond, .. } = self.arrays[array] else {
            return;
        };
        let suits = |&k: &usize| has_its_time(&self.fills[k]) && !self.fills[k].wanted.fields.has(field);
        let k = (first..self.fills.len()).find(suits).unwrap_or(self.fills.len());
        if k == self.fills.len() {
            self.fills.push(Fill { wanted: Wanted::default(), arrays: [0; FIELDS], level, stage });
        }
        let Fill { wanted, arrays, .. } = &mut self.fills[k];
        arrays[field] = array;
        wanted.fields.insert(field);
        for (fields, &is_read) in wanted.beyond.as_flattened_mut().iter_mut().zip(beyond.as_flattened()) {
            if is_read {
                fields.insert(field);
            }
        }
    }
}

/// How many sections back a result must go, so that it overwrites nothing which a tap has yet to read.
fn clearance(tap: &Tap, major: usize) -> usize {
    if major == 2 {
        return tap.span[0].min(0).unsigned_abs().next_multiple_of(LINE);
    }
    let within_section = if major == 0 { (tap.row[1], tap.span[0]) } else { (0, tap.span[0]) };
    (isize::from(within_section < (0, 0)) - tap.row[major]).max(0) as usize
}
