//! A step as a table of operations on whole arrays, cut at its stages and its fluxes.

pub struct Recipe {
    /// Each comes after those that it reads.
    pub nodes: &'static [Node],
    /// By pass. The last pass gives the new value of each field, or the residuals of a system.
    pub stages: &'static [Stage],
    /// The cells that each pass reads to either side.
    pub reaches: &'static [[usize; 3]],
    pub system: Option<System>,
}

/// The equations whose residuals a recipe gives.
pub struct System {
    /// The fields and the solves whose new values they fix.
    pub unknowns: &'static [usize],
    /// Every solve that they read.
    pub solves: &'static [Solve],
    /// How far they read their own unknowns.
    pub coupling: [usize; 3],
    /// Whether those weights depend on nothing that changes but the step.
    pub steady: bool,
    /// The residuals of the values that a step starts from, away from any wall. A field starts from its old level, and a
    /// solve from that of the field which it stands for, or else from zero. Its taps count levels back from the new one.
    pub program: super::Program,
    /// Those of a system that is not steady, unless it has more than `ENTRIES`.
    pub entries: Option<Entries>,
}

pub(crate) const ENTRIES: usize = 64;

/// The weights of a system's equations, away from any wall.
pub struct Entries {
    pub places: &'static [Entry],
    /// It reads as that of the residuals does.
    pub program: super::Program,
}

/// In a cell's equation `row`, the unknown `column` at an offset.
#[derive(Clone, Copy)]
pub struct Entry {
    pub row: usize,
    pub column: usize,
    pub offset: [isize; 3],
}

pub struct Solve {
    pub unknown: usize,
    /// The field whose wall it has, and the node that gives its time. Otherwise it is extrapolated.
    pub stands_for: Option<[usize; 2]>,
}

/// A node, and the offset at which it is read.
pub type Read = (usize, [isize; 3]);

#[derive(Clone, Copy)]
pub enum Node {
    Constant(f64),
    /// `dt`, `dx`, `dy` or `dz`.
    Step(usize),
    Parameter(usize),
    /// A field so many levels after `n`. A solve is at level 1.
    Level {
        field: usize,
        level: isize,
    },
    Sample(usize),
    Apply(Operation, &'static [Read]),
    /// The values of a stage, with its walls.
    Stage(usize),
    /// A stage's flux through the upper face of each cell, which a wall may replace.
    Face {
        stage: usize,
        axis: usize,
        flux: Read,
    },
}

#[derive(Clone, Copy)]
pub enum Operation {
    Add,
    Sub,
    Mul,
    Div,
    Neg,
    Pow(i32),
    Min,
    Max,
    Abs,
    Sqrt,
    Exp,
    Ln,
    Sin,
    Cos,
    Tanh,
    Power,
    /// Whether the first branch is taken for a negative test, for zero and for a positive one.
    If([bool; 3]),
}

/// A grid function that stands for a field.
pub struct Stage {
    pub field: usize,
    pub pass: usize,
    /// The node that gives its time, in steps from `n`, and the node that holds it.
    pub time: usize,
    pub node: usize,
    pub declared: Read,
    /// `None` if it has no flux form.
    pub balance: Option<Balance>,
}

/// A stage as `(what is in the cell + the differences of its faces) / divisor`.
pub struct Balance {
    pub value: Read,
    pub divisor: usize,
    /// The nodes of the field's own levels and stages that are in the cell, each with that of its weight.
    pub shares: &'static [(usize, usize)],
    /// The nodes of the stages that the fluxes read. `None` is a level.
    pub sources: &'static [Option<usize>],
}
