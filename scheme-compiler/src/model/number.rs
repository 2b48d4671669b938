//! Dimensionless numbers, and where on the grid a region bounds them.

use super::{Graph, Model, Op, Shift, Tape, Value, units};
use std::collections::BTreeSet;

/// A dimensionless number.
pub struct Number {
    pub name: String,
    /// Its definition. One that reads a stencil is taken at its own cell or face.
    pub tape: Tape,
    /// The number is proportional to `dt` to this power, if to any.
    pub power: Option<i32>,
    /// And to the size of the cell to this power.
    pub(crate) space_power: Option<i32>,
    /// The values that a region bounds, for one cell.
    pub readings: Vec<Reading>,
    /// Otherwise it is a field, a function or a coordinate that a region bounds.
    pub is_declared: bool,
}

/// A number at one site.
pub struct Reading {
    pub value: Value,
    pub tape: Tape,
}

impl Number {
    /// `origin` read at `site` is the number where it lives. `None` past the limit on operations.
    pub(super) fn new(
        graph: &mut Graph,
        name: &str,
        origin: Value,
        site: Shift,
        step: &Tape,
    ) -> Option<Number> {
        let mut tape = Tape::new(graph, &[origin])?;
        let mut values = BTreeSet::new();
        if reads_stencil(&tape) {
            tape = Tape::new(graph, &[graph.shifted(origin, site)])?;
            // One that lives on faces is bounded on each face of the cell.
            for sides in 0..8 {
                let side = |axis: usize| if axis > 0 && sides >> (axis - 1) & 1 == 1 { -1 } else { 1 };
                values.insert(graph.shifted(origin, std::array::from_fn(|axis| site[axis] * side(axis))));
            }
        } else {
            for site in coefficient_sites(&tape, step) {
                values.extend(tape.rebuild(graph, |leaf| if leaf.has_field { [0; 4] } else { site }));
            }
        }
        let reading = |value: Value| Some(Reading { value, tape: Tape::new(graph, &[value])? });
        let readings = values.into_iter().map(reading).collect::<Option<_>>()?;
        Some(Number {
            name: name.into(),
            power: units::power_of_dt(&tape),
            space_power: units::power_of_dx(&tape),
            tape,
            readings,
            is_declared: true,
        })
    }

    /// Whether it reads a field or a function anywhere but at its own site and time.
    pub fn reads_stencil(&self) -> bool {
        reads_stencil(&self.tape)
    }

    /// Whether it is the same in every cell at every time.
    pub fn is_uniform(&self) -> bool {
        self.tape.varying().next().is_none()
    }

    pub fn has_field(&self) -> bool {
        self.tape.reads().next().is_some()
    }
}

fn reads_stencil(tape: &Tape) -> bool {
    tape.varying().any(|item| item.value.shift != [0; 4])
}

/// Where the step reads a number's functions: at the centre of a cell, or on its faces.
fn coefficient_sites(number: &Tape, step: &Tape) -> BTreeSet<Shift> {
    let mut sites = BTreeSet::new();
    for read in step.varying().filter(|read| matches!(read.op, Op::Function(..))) {
        if number.varying().any(|own| own.op == read.op) {
            let [_, x, y, z] = read.value.shift.map(|halves| halves.rem_euclid(2));
            sites.extend([[0, x, y, z], [0, -x, -y, -z]]);
        }
    }
    if sites.is_empty() {
        sites.insert([0; 4]);
    }
    sites
}

impl Model {
    /// The cells, each at a time, whose numbers `monotone` takes to be in its region: those whose values
    /// the step reads before the new level. A face counts for the cell that is nearer the centre.
    pub fn stencil_cells(&self) -> BTreeSet<Shift> {
        let tape = match &self.update {
            super::Update::Explicit(_, tape) => tape,
            super::Update::Implicit(_) => &self.residual,
        };
        let mut cells = BTreeSet::from([[0; 4]]);
        for read in tape.varying() {
            let [time, x, y, z] = read.value.shift;
            let time = if read.has_field { time.min(0) } else { time };
            cells.insert([time, x / 2 * 2, y / 2 * 2, z / 2 * 2]);
        }
        cells
    }

    /// Whether a number has a value at `cell` before the step. At other times than `n`, one that reads a
    /// field has a value only where that is a level which the solver holds.
    pub fn has_reading(&self, number: &Number, cell: Shift) -> bool {
        number.tape.reads().all(|(_, shift)| {
            let time = shift[0] + cell[0];
            time % 2 == 0 && time <= 0 && -time / 2 < self.levels as i32
        })
    }
}
