//! Turns an update into a stream: a list of operations that is run at each site in turn.
//!
//! Each node is computed once, at the furthest offset at which it is needed. Its other uses take the
//! value from earlier sites: from a register along the last axis, and from a ring buffer along the
//! others. So no intermediate value is ever stored for the whole grid.

use crate::model::{Graph, Op, Shift, Value};
use std::collections::{BTreeMap, BTreeSet};

/// Whole cells along `x`, `y` and `z`.
pub type Cells = [i32; 3];

/// What a tap reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Array {
    /// A field, and how many levels before `n`.
    Field(usize, i32),
    /// A function, its time in half steps, and the axes along which it is on faces.
    Sample(usize, i32, [bool; 3]),
}

impl Array {
    /// The array that holds `value`, if that is a leaf which varies.
    pub fn of(graph: &Graph, value: Value) -> Option<Array> {
        match graph[value].op {
            Op::Field(field) => Some(Array::Field(field, -value.shift[0] / 2)),
            Op::Function(function, _) => Some(Array::Sample(
                function,
                value.shift[0],
                [1, 2, 3].map(|axis| value.shift[axis] % 2 != 0),
            )),
            _ => None,
        }
    }
}

/// One row of an array, and the first and last offset read along it.
pub struct Tap {
    pub array: Array,
    pub row: Cells,
    pub span: [i32; 2],
}

/// An operand.
#[derive(Clone, Copy)]
pub enum Operand {
    Uniform(Value),
    /// The result of the instruction at this place.
    Result(usize),
}

pub enum Instruction {
    /// A tap, and an offset along it.
    Load(usize, i32),
    /// The same, one cell behind the load at the given place. It may use a register instead.
    Behind {
        tap: usize,
        offset: i32,
        ahead: usize,
        register: usize,
    },
    /// A result from the site before, through a register.
    Earlier {
        of: usize,
        register: usize,
    },
    /// A result from the row or plane before, through a ring.
    Across {
        of: usize,
        ring: usize,
    },
    Apply(Op, Vec<Operand>),
}

pub struct Line {
    pub instruction: Instruction,
    /// The node, at the offset that this line gives.
    pub value: Value,
    /// Whether finite data can make it NaN.
    pub risky: bool,
    /// The sites that must be run before it is right.
    warm_up: Cells,
    /// The same, where each `Behind` is a load.
    delays: Cells,
}

#[derive(Default)]
pub struct Stream {
    pub lines: Vec<Line>,
    pub outputs: Vec<Operand>,
    pub taps: Vec<Tap>,
    pub registers: usize,
    /// The axis of each ring.
    pub rings: Vec<usize>,
    pub warm_up: Cells,
    pub delays: Cells,
    risky_weights: BTreeSet<usize>,
}

pub fn cells(shift: Shift) -> Cells {
    [1, 2, 3].map(|axis| shift[axis].div_euclid(2))
}

/// The values that differ by whole cells are one array. This is the one in cell 0, or on its upper faces.
pub fn family(value: Value) -> Value {
    let [time, x, y, z] = value.shift;
    Value { shift: [time, x.rem_euclid(2), y.rem_euclid(2), z.rem_euclid(2)], ..value }
}

/// The cells below and above their own that `roots` depend on.
pub fn reach_of(graph: &Graph, roots: &[Value]) -> [Cells; 2] {
    let (mut extents, mut reach) = (BTreeMap::<usize, [Shift; 2]>::new(), [[0; 3]; 2]);
    let mut widen = |extents: &mut BTreeMap<usize, [Shift; 2]>, Value { node, shift }| {
        let [lo, hi] = extents.entry(node).or_insert([shift; 2]);
        (*lo, *hi) =
            (std::array::from_fn(|k| lo[k].min(shift[k])), std::array::from_fn(|k| hi[k].max(shift[k])));
        for (axis, by) in cells(shift).into_iter().enumerate() {
            (reach[0][axis], reach[1][axis]) = (reach[0][axis].max(-by), reach[1][axis].max(by));
        }
    };
    roots.iter().for_each(|&root| widen(&mut extents, root));
    while let Some((node, corners)) = extents.pop_last() {
        for arg in corners.into_iter().flat_map(|shift| graph.args(Value { node, shift })) {
            widen(&mut extents, arg);
        }
    }
    reach
}

/// These are also the operations that can make a NaN of finite values.
pub fn is_slow(op: &Op) -> bool {
    matches!(op, Op::Div | Op::Sqrt | Op::Pow(..0)) || op.is_transcendental()
}

/// Which values a stream keeps for later sites.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Carrying {
    Nothing,
    /// All but those that one quick operation makes of loaded values. That costs less than a ring, or a shuffle of lanes.
    Costly,
    /// On a lifted line, where it takes no shuffle.
    Everything,
}

/// What may make a NaN, though the data are finite.
#[derive(Clone, Copy)]
pub struct Risky {
    /// The fields from this on may hold one.
    pub field: usize,
    /// The count of the scheme's parameters. A function beyond them is derived and may hold one, and a number is a signal.
    pub parameters: usize,
}

impl Risky {
    pub const NONE: Risky = Risky { field: usize::MAX, parameters: usize::MAX };

    fn has(self, leaf: &Op) -> bool {
        match *leaf {
            Op::Field(field) => field >= self.field,
            Op::Function(function, _) => function >= self.parameters,
            _ => false,
        }
    }

    /// The uniform nodes that hold a slow operation on a signal.
    pub fn weights(self, graph: &Graph, roots: &[Value]) -> BTreeSet<usize> {
        let (mut timed, mut risky) = (BTreeSet::new(), BTreeSet::new());
        for value in graph.reachable(roots).into_iter().filter(|&value| graph[value].uniform()) {
            let node = &graph[value];
            let reads = |nodes: &BTreeSet<usize>| node.args.iter().any(|arg| nodes.contains(&arg.node));
            if (is_slow(&node.op) && reads(&timed)) || reads(&risky) {
                risky.insert(value.node);
            } else if matches!(node.op, Op::Param(k) if k >= self.parameters) || reads(&timed) {
                timed.insert(value.node);
            }
        }
        risky
    }
}

struct Scheduler<'a> {
    graph: &'a Graph,
    last: usize,
    carrying: Carrying,
    risky: Risky,
    /// For each family, its furthest member.
    leads: BTreeMap<Value, Value>,
    /// The furthest cell that is read along each axis.
    front: Cells,
    places: BTreeMap<Value, usize>,
    stream: Stream,
}

pub fn schedule(
    graph: &Graph,
    roots: &[Value],
    dimensions: usize,
    carrying: Carrying,
    risky: Risky,
) -> Stream {
    let (leads, front, places) = Default::default();
    let stream = Stream { risky_weights: risky.weights(graph, roots), ..Stream::default() };
    let mut scheduler = Scheduler { graph, last: dimensions, carrying, risky, leads, front, places, stream };
    roots.iter().for_each(|&root| scheduler.need(root));
    // Arguments have lower numbers, so each lead is final when its turn comes.
    let mut below = Value { node: usize::MAX, shift: [0; 4] };
    while let Some((&family, &lead)) = scheduler.leads.range(..below).next_back() {
        graph.args(lead).into_iter().for_each(|arg| scheduler.need(arg));
        below = family;
    }
    for lead in scheduler.leads.values().filter(|&&lead| graph[lead].args.is_empty()) {
        scheduler.front = [0, 1, 2].map(|axis| scheduler.front[axis].max(cells(lead.shift)[axis]));
    }
    for lead in scheduler.leads.clone().into_values() {
        scheduler.compute(lead);
    }
    let outputs: Vec<Operand> = roots.iter().map(|&root| scheduler.operand(root)).collect();
    let [warm_up, delays] = scheduler.warm_up(&outputs);
    Stream { warm_up, delays, outputs, ..scheduler.stream }
}

impl Scheduler<'_> {
    /// The values that share one computation.
    fn family(&self, value: Value) -> Value {
        let node = &self.graph[value];
        let is_loaded = |&arg: &Value| self.graph[arg].uniform() || self.graph[arg].args.is_empty();
        let is_costly = is_slow(&node.op) || !node.args.iter().all(is_loaded);
        let shared = |axis: usize| match self.carrying {
            _ if axis == 0 => false,
            Carrying::Nothing => false,
            // The loads along a row are a family, and the runtime chooses how to get them.
            Carrying::Costly => is_costly || (axis == self.last && node.args.is_empty()),
            Carrying::Everything => true,
        };
        Value {
            shift: std::array::from_fn(|axis| {
                if shared(axis) { value.shift[axis].rem_euclid(2) } else { value.shift[axis] }
            }),
            ..value
        }
    }

    fn need(&mut self, value: Value) {
        if !self.graph[value].uniform() {
            let lead = self.leads.entry(self.family(value)).or_insert(value);
            lead.shift = std::array::from_fn(|axis| lead.shift[axis].max(value.shift[axis]));
        }
    }

    /// The longest warm-up of the operands, and their longest delays.
    fn warm_up(&self, operands: &[Operand]) -> [Cells; 2] {
        let mut most = [[0; 3]; 2];
        for operand in operands {
            let Operand::Result(place) = *operand else { continue };
            let Line { warm_up, delays, .. } = self.stream.lines[place];
            for axis in 0..3 {
                most[0][axis] = most[0][axis].max(warm_up[axis]);
                most[1][axis] = most[1][axis].max(delays[axis]);
            }
        }
        most
    }

    fn push(&mut self, line: Line) -> usize {
        self.places.insert(line.value, self.stream.lines.len());
        self.stream.lines.push(line);
        self.stream.lines.len() - 1
    }

    /// The tap and the offset of a leaf. Along an axis that it ignores it is read at the front: its value may
    /// be delayed by the whole width of the stencil, and from any other offset that would leave the array.
    fn tap(&mut self, value: Value) -> Option<(usize, i32)> {
        let array = Array::of(self.graph, value)?;
        let varies = |axis: usize| self.graph[value].axes[axis + 1];
        let mut row =
            [0, 1, 2].map(|axis| if varies(axis) { cells(value.shift)[axis] } else { self.front[axis] });
        let (offset, taps) = (std::mem::take(&mut row[self.last - 1]), &mut self.stream.taps);
        let place = taps.iter().position(|tap| (tap.array, tap.row) == (array, row)).unwrap_or(taps.len());
        taps.extend((place == taps.len()).then_some(Tap { array, row, span: [offset; 2] }));
        taps[place].span = [taps[place].span[0].min(offset), taps[place].span[1].max(offset)];
        Some((place, offset))
    }

    fn compute(&mut self, value: Value) {
        if let Some((tap, offset)) = self.tap(value) {
            self.push(Line {
                instruction: Instruction::Load(tap, offset),
                value,
                risky: self.risky.has(&self.graph[value].op),
                warm_up: [0; 3],
                delays: [0; 3],
            });
            return;
        }
        let op = self.graph[value].op.clone();
        let mut operands: Vec<Operand> =
            self.graph.args(value).into_iter().map(|arg| self.operand(arg)).collect();
        // A first operand that cannot be NaN needs no guard.
        if matches!(op, Op::Min | Op::Max | Op::Minmod) {
            operands.sort_by_key(|operand| self.stream.is_risky(*operand));
        }
        let risky = is_slow(&op) || operands.iter().any(|operand| self.stream.is_risky(*operand));
        let [warm_up, delays] = self.warm_up(&operands);
        self.push(Line { warm_up, delays, instruction: Instruction::Apply(op, operands), value, risky });
    }

    /// A value whose family has been computed: its lead, delayed one cell at a time.
    fn operand(&mut self, value: Value) -> Operand {
        if self.graph[value].uniform() {
            return Operand::Uniform(value);
        }
        let mut at = self.leads[&self.family(value)];
        let mut of = self.places[&at];
        while let Some(axis) = (1..4).find(|&axis| at.shift[axis] > value.shift[axis]) {
            at.shift[axis] -= 2;
            of = self.places.get(&at).copied().unwrap_or_else(|| self.delay(of, at, axis));
        }
        Operand::Result(of)
    }

    fn delay(&mut self, of: usize, value: Value, axis: usize) -> usize {
        let register = self.stream.registers;
        let instruction = match self.tap(value) {
            Some((tap, offset)) => Instruction::Behind { tap, offset, ahead: of, register },
            None if axis == self.last => Instruction::Earlier { of, register },
            None => Instruction::Across { of, ring: self.stream.rings.len() },
        };
        if axis == self.last {
            self.stream.registers += 1
        } else {
            self.stream.rings.push(axis - 1)
        }
        let Line { risky, mut warm_up, mut delays, .. } = self.stream.lines[of];
        warm_up[axis - 1] += 1;
        delays[axis - 1] += i32::from(!matches!(instruction, Instruction::Behind { .. }));
        self.push(Line { instruction, value, risky, warm_up, delays })
    }
}

impl Stream {
    pub fn is_risky(&self, operand: Operand) -> bool {
        match operand {
            Operand::Result(place) => self.lines[place].risky,
            Operand::Uniform(value) => self.risky_weights.contains(&value.node),
        }
    }
}
