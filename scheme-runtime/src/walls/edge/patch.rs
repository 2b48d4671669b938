//! One block of an edge, with all the cells that it depends on.
//!
//! Every array has the same layout, and each operation runs over one stretch of it. Cells that read beyond the
//! patch hold nothing of use, and none of the core's depends on them.

use super::Edge;
use super::arithmetic::{Operand, apply};
use super::method::level_slot;
use crate::coefficients::Coefficients;
use crate::kernel::{FIELDS, Node, Simd, Solve, Stage};
use crate::stepping::Clock;
use crate::storage::{Block, Buffer, Domain, Frame, Index, LINE, cells, gather};
use crate::walls::{Batch, Customs, FieldSet, Kind, Rules, Walls, Wanted};
use std::array::from_fn;
use std::cell::Cell;
use std::ops::Range;

/// What a step near a wall reads.
#[derive(Clone, Copy)]
pub struct Inputs<'a> {
    pub domain: &'a Domain,
    pub walls: &'a Walls<'a>,
    pub edge: &'a Edge,
    pub coefficients: &'a Coefficients,
    /// From the newest.
    pub levels: &'a [Buffer],
    /// For a system: the array of each unknown, as far as it is known.
    pub new: &'a [&'a [f64]],
    pub clock: Clock,
    pub simd: Simd,
}

/// The arrays of a patch, which one thread keeps for all of its patches.
#[derive(Default)]
pub struct Scratch {
    arrays: Vec<Vec<f64>>,
    batch: Option<Batch>,
}

pub struct Patch {
    /// The cells that it gives, those that it reads, and those with the ghost cells.
    pub core: Block,
    inside: Block,
    extent: Block,
    /// The cells that an array has, from the frame's origin on.
    room: Block,
    pub frame: Frame,
    sides: [[bool; 2]; 3],
    rules: Rules,
}

impl Patch {
    pub fn new(domain: &Domain, walls: &Walls, edge: &Edge, core: Block) -> Patch {
        let (mut inside, mut extent, mut room, mut sides) = (core, core, core, [[false; 2]; 3]);
        for (axis, line) in domain.axes.iter().enumerate().skip(domain.major) {
            let reach = edge.reach[axis] as isize;
            let (mut lo, mut hi) = (core.lo[axis] - reach, core.hi[axis] + reach);
            if !line.periodic {
                sides[axis] = [lo <= 0, hi >= line.cells as isize];
                (lo, hi) = (lo.max(0), hi.min(line.cells as isize));
            }
            let [below, above] = sides[axis].map(|side| isize::from(side) * edge.depths[axis] as isize);
            inside = inside.with(axis, lo, hi);
            extent = extent.with(axis, lo - below, hi + above);
            // A cell's lower face belongs to the cell before. It is read along every axis, even where its flux is zero.
            room = room.with(axis, lo - below.max(1), hi + above);
        }
        let mut frame = Frame::by_layers(room, domain.major);
        frame.origin = frame.span(edge.depths.map(|depth| 2 * depth + 1)).next_multiple_of(LINE);
        let mut rules = Rules::new(Customs::Called);
        rules.plan(domain, walls, inside, sides, edge.depths, &|cell| frame.place(cell));
        Patch { core, inside, extent, room, frame, sides, rules }
    }

    /// Copies the levels in.
    pub fn load(&self, inputs: &Inputs, scratch: &mut Scratch) {
        let (domain, length) =
            (inputs.domain, self.room.cells().next_multiple_of(LINE) + 2 * self.frame.origin);
        scratch.arrays.resize_with(scratch.arrays.len().max(inputs.edge.method.slot_count), Vec::new);
        for array in scratch.arrays.iter_mut().filter(|array| array.len() < length) {
            array.resize(length, 0.0);
        }
        let mut copy = |source: &[f64], field: usize, level: isize| {
            let slot = level_slot(domain, field, level);
            if inputs.edge.method.is_read[slot] {
                let target = (&mut scratch.arrays[slot][..], &self.frame);
                gather(inputs.simd, (source, &domain.frame), domain.periods(), self.inside, target);
            }
        };
        let fields = 0..domain.spec.fields.len();
        for (level, back) in inputs.levels.iter().zip(0..) {
            fields.clone().for_each(|field| copy(&level[field * domain.pitch..], field, -back));
        }
        if let Some(system) = &inputs.edge.recipe.system {
            fields
                .chain(system.solves.iter().map(|solve| solve.unknown))
                .for_each(|unknown| copy(inputs.new[unknown], unknown, 1));
        }
    }

    /// The new values of field `k`, or the residuals of a system's equation `k`.
    pub fn result<'s>(&self, inputs: &Inputs, scratch: &'s Scratch, k: usize) -> &'s [f64] {
        let recipe = inputs.edge.recipe;
        let count =
            recipe.system.as_ref().map_or(inputs.domain.spec.fields.len(), |system| system.unknowns.len());
        &scratch.arrays[inputs.edge.method.slots[recipe.stages[recipe.stages.len() - count + k].node]]
    }

    /// Takes the step from the levels that were loaded.
    pub fn run(&self, inputs: &Inputs, scratch: &mut Scratch) {
        let (domain, method, recipe) = (inputs.domain, &inputs.edge.method, inputs.edge.recipe);
        let slots_of = |level: isize| from_fn(|field| level_slot(domain, field, level));
        for level in 1 - domain.spec.levels as isize..=isize::from(recipe.system.is_some()) {
            let fields = (0..domain.spec.fields.len())
                .filter(|&field| method.is_read[level_slot(domain, field, level)]);
            self.fill(inputs, scratch, slots_of(level), FieldSet::of(fields), level as f64);
        }
        for &Solve { unknown, stands_for } in recipe.system.iter().flat_map(|system| system.solves) {
            let Some([field, time]) = stands_for else {
                self.extrapolate(inputs, unknown, &mut scratch.arrays[level_slot(domain, unknown, 1)]);
                continue;
            };
            let mut slots = slots_of(1);
            slots[field] = level_slot(domain, unknown, 1);
            self.fill(inputs, scratch, slots, FieldSet::of([field]), method.uniform[time].unwrap_or(1.0));
        }
        let mut latest = slots_of(0);
        for &node in &method.order {
            let mut array = std::mem::take(&mut scratch.arrays[method.slots[node]]);
            self.compute(inputs, scratch, node, &mut array);
            if let Node::Face { stage, axis, .. } = recipe.nodes[node] {
                self.admit(inputs, [stage, axis], &mut array, scratch.batch.get_or_insert_default());
            }
            scratch.arrays[method.slots[node]] = array;
            // The walls wait for the whole pass, since a closure may read other fields than its own.
            let Node::Stage(k) = recipe.nodes[node] else { continue };
            let pass = recipe.stages[k].pass;
            if recipe.stages.get(k + 1).is_some_and(|next| next.pass > pass) {
                self.finish_pass(inputs, scratch, pass, &mut latest);
            }
        }
    }

    /// Continues a solve that has no wall along the line through its last two values.
    fn extrapolate(&self, inputs: &Inputs, unknown: usize, values: &mut [f64]) {
        let (domain, mut filled) = (inputs.domain, self.inside);
        for axis in domain.major..3 {
            for side in (0..2).filter(|&side| self.sides[axis][side]) {
                let (end, inward) = domain.axes[axis].end_of(side, domain.spec.places[unknown].faces[axis]);
                let deepest = [end - self.extent.lo[axis], self.extent.hi[axis] - 1 - end][side];
                let step = inward * self.frame.strides[axis] as isize;
                for place in filled.with(axis, end, end + 1).each().map(|cell| self.frame.place(cell)) {
                    let (last, before) = (values[place], values[place.wrapping_add_signed(step)]);
                    for depth in 1..=deepest {
                        values[place.wrapping_add_signed(-depth * step)] =
                            last + depth as f64 * (last - before);
                    }
                }
            }
            filled = filled.with(axis, self.extent.lo[axis], self.extent.hi[axis]);
        }
    }

    fn compute(&self, inputs: &Inputs, scratch: &Scratch, node: usize, array: &mut [f64]) {
        let (domain, method, recipe) = (inputs.domain, &inputs.edge.method, inputs.edge.recipe);
        if let Node::Sample(sample) = recipe.nodes[node] {
            let source = (inputs.coefficients.values(sample), &inputs.coefficients.frame);
            return gather(inputs.simd, source, domain.periods(), self.extent, (array, &self.frame));
        }
        let Range { start, end } = self.stretch(method.needed[node]);
        let ((operation, args), mut operands) = (method.definition(recipe, node), [Operand::Uniform(0.0); 3]);
        for (operand, &(arg, by)) in operands.iter_mut().zip(args) {
            let shift: isize = (0..3).map(|axis| by[axis] * self.frame.strides[axis] as isize).sum();
            *operand = match method.uniform[arg] {
                Some(value) => Operand::Uniform(value),
                None => Operand::Array(
                    &scratch.arrays[method.slots[arg]][start.wrapping_add_signed(shift)..][..end - start],
                ),
            };
        }
        apply(inputs.simd, operation, &mut array[start..end], &operands);
    }

    /// Whole vectors that cover the cells at some offsets from those of the core.
    fn stretch(&self, [least, most]: [Index; 2]) -> Range<usize> {
        let Block { lo, hi } = self.core;
        let cells =
            Block { lo: from_fn(|axis| lo[axis] + least[axis]), hi: from_fn(|axis| hi[axis] + most[axis]) };
        let (cells, origin) = (cells.within(self.room), self.frame.origin);
        if cells.cells() == 0 {
            return origin..origin;
        }
        let [first, last] =
            [cells.lo, cells.hi.map(|cell| cell - 1)].map(|cell| self.frame.place(cell) - origin);
        origin + first / LINE * LINE..origin + (last + 1).next_multiple_of(LINE)
    }

    /// Replaces a stage's flux on each `flux` wall along an axis. A face holds what the cell below it gains.
    fn admit(&self, inputs: &Inputs, [stage, axis]: [usize; 2], faces: &mut [f64], batch: &mut Batch) {
        let (domain, line) = (inputs.domain, &inputs.domain.axes[axis]);
        let (field, inflow) = (inputs.edge.recipe.stages[stage].field, inputs.edge.method.inflows[stage]);
        let lag = domain.spec.places[field].half_steps as f64 / 2.0;
        let (time, weight) =
            (inputs.clock.after(inflow.time + lag), -inflow.weight * inputs.clock.dt / line.spacing());
        for side in (0..2).filter(|&side| self.sides[axis][side]) {
            let (closure, face) = (
                inputs.walls.of([axis, side], field),
                [line.lead as isize - 1, line.cells as isize - 1][side],
            );
            if closure.kind() != Kind::Flux {
                continue;
            }
            let along = if axis == 2 { 1 } else { 2 };
            for mut cell in self.inside.with(axis, face, face + 1).lines(along) {
                let mut point = domain.position(cell, closure.place.faces);
                point[axis] = line.ends[side];
                while cell[along] < self.inside.hi[along] {
                    let cells =
                        cell[along]..self.inside.hi[along].min(cell[along] + Batch::room(closure) as isize);
                    batch.read_line(
                        (domain, closure),
                        [point[0], point[1], point[2], time],
                        along,
                        cells.clone(),
                    );
                    let places =
                        faces[self.frame.place(cell)..].iter_mut().step_by(self.frame.strides[along]);
                    for (k, flux) in places.take(cells.len()).enumerate() {
                        *flux = weight * batch.value(closure, field, k);
                    }
                    cell[along] = cells.end;
                }
            }
        }
    }

    /// Fills the walls of a pass's stages. `latest` has the slot of each field's most recent values.
    fn finish_pass(&self, inputs: &Inputs, scratch: &mut Scratch, pass: usize, latest: &mut [usize; FIELDS]) {
        let method = &inputs.edge.method;
        let stages = || inputs.edge.recipe.stages.iter().filter(|stage| stage.pass == pass);
        stages().for_each(|stage| latest[stage.field] = method.slots[stage.node]);
        let is_shown = |stage: &Stage| latest[stage.field] == method.slots[stage.node];
        for stage in stages() {
            // Those of one time are filled together, so that the data are read once.
            let time = method.time(stage);
            let mut together =
                stages().filter(|other| is_shown(other) && method.time(other) == time).peekable();
            if !is_shown(stage) {
                let mut slots = *latest;
                slots[stage.field] = method.slots[stage.node];
                self.fill(inputs, scratch, slots, FieldSet::of([stage.field]), time);
            } else if together.peek().is_some_and(|first| first.node == stage.node) {
                self.fill(inputs, scratch, *latest, FieldSet::of(together.map(|other| other.field)), time);
            }
        }
    }

    /// Fills the walls of `fields`, which are in `slots`, for the time so many steps from now.
    fn fill(
        &self,
        inputs: &Inputs,
        scratch: &mut Scratch,
        slots: [usize; FIELDS],
        fields: FieldSet,
        steps: f64,
    ) {
        if fields == FieldSet::default() {
            return;
        }
        let slots = &slots[..inputs.domain.spec.fields.len()];
        let mut arrays: [&[Cell<f64>]; FIELDS] = Default::default();
        for (slot, array) in scratch.arrays.iter_mut().enumerate() {
            if let Some(field) = slots.iter().position(|&own| own == slot) {
                arrays[field] = cells(array);
            }
        }
        let (wanted, time) = (&Wanted::all_of(fields), [inputs.clock.after(steps), inputs.clock.dt]);
        self.rules.fill_wanted(
            (inputs.domain, inputs.walls),
            |field| arrays[field],
            (wanted, time),
            &mut scratch.batch,
        );
    }
}
