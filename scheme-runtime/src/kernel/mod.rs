//! The contract with generated code: tables that describe a scheme, and its arithmetic at one site.
//!
//! Everything here has three axes, of which a scheme has the last. So rows are always along axis 2.
#![allow(missing_docs, reason = "hidden from users, and public only for generated code")]

#[cfg(compact_kernels)]
mod compact;
mod cursor;
mod limits;
mod march;
mod pair;
mod recipe;
mod site;
mod support;
mod sweep;
mod vector;

pub(crate) use cursor::prefetch;
pub use limits::{Bound, Claim, Limits, Name, Polynomial, Region, Watch};
pub(crate) use march::{March, Places, Setting};
pub(crate) use recipe::ENTRIES;
pub use recipe::{Balance, Entries, Entry, Node, Operation, Read, Recipe, Solve, Stage, System};
pub use site::{Kernel, Site};
pub use support::{amplification, max, min, power, steps, stub};
pub(crate) use sweep::{Input, Pass};
pub use vector::Vector;
pub(crate) use vector::{Simd, with_simd};

/// The most fields in a scheme.
pub(crate) const FIELDS: usize = 16;
/// The most levels that it stores.
#[cfg(feature = "ndarray")]
pub(crate) const LEVELS: usize = 9;

/// A scheme, as the solver sees it.
pub struct Spec {
    pub name: &'static str,
    /// The fields, and then the states.
    pub fields: &'static [&'static str],
    /// Of those, and then of what the solves give.
    pub places: &'static [Place],
    /// The parameters that are plain numbers.
    pub parameters: &'static [&'static str],
    pub functions: &'static [Function],
    pub samples: &'static [Sample],
    pub derivations: &'static [Derivation],
    /// The stored time levels.
    pub levels: usize,
    /// The cells that a step reads to either side.
    pub reach: [usize; 3],
    /// An explicit step, for each case. A linear one on a line has one phase, and so may have another form for use between walls.
    pub steps: &'static [Step],
    pub walled: &'static [Step],
    /// The case, from the parameters and `[dt, dx, dy, dz]`.
    pub variant: fn(&[f64], [f64; 4]) -> usize,
    pub limits: Limits,
    /// That of an explicit step, or one for each system.
    pub recipes: &'static [Recipe],
    pub character: Character,
}

/// The sweeps that make a new level. Their results are counted in order, and result `r` is read as the field that is `r`
/// beyond the last.
pub type Step = &'static [Phase];

pub struct Phase {
    pub program: Program,
    /// Along each axis, the cells below and above their own that its results depend on.
    pub reach: [[usize; 2]; 3],
    /// Those beyond the cells of its pass in which it makes intermediate values.
    pub outside: [[usize; 2]; 3],
    pub results: &'static [Made],
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Made {
    /// The new level of a field.
    New(usize),
    /// A stage of the recipe.
    Stage(usize),
    /// It has no wall, and is read only in its own cell.
    Kept,
    /// Nor has this. It is made from ghost cells too, as far out as the next phases read it.
    Intermediate,
}

impl Phase {
    /// Whether it is an early part of a pass that is split, and so makes only intermediate values.
    #[inline]
    pub(crate) fn is_part(&self) -> bool {
        self.results[0] == Made::Intermediate
    }
}

/// Those of a step, for one cell.
pub(crate) fn operations(step: Step) -> usize {
    step.iter().map(|phase| phase.program.operations).sum()
}

/// Where in a cell a field is held, and when.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Place {
    /// Along these axes it is on the upper face.
    pub faces: [bool; 3],
    pub half_steps: isize,
}

impl Spec {
    /// The most phases that a step has.
    pub(crate) fn most_phases(&self) -> usize {
        self.steps.iter().chain(self.walled).map(|step| step.len()).max().unwrap_or(0)
    }

    #[inline]
    pub(crate) fn is_implicit(&self) -> bool {
        self.steps.is_empty()
    }

    /// The axes along which something is on faces.
    pub(crate) fn has_faces(&self) -> [bool; 3] {
        std::array::from_fn(|axis| self.places.iter().any(|place| place.faces[axis]))
    }

    pub(crate) fn is_staggered_in_time(&self) -> bool {
        self.places[..self.fields.len()].iter().any(|place| place.half_steps != 0)
    }

    /// Whether what is stored spans some time, so that the step cannot change.
    #[inline]
    pub(crate) fn keeps_its_step(&self) -> bool {
        self.levels > 1 || self.is_staggered_in_time()
    }

    /// Whether a kernel reads an array that changes with time.
    pub(crate) fn has_timed_samples(&self) -> bool {
        self.samples.iter().any(|sample| self.functions[sample.function].timed && !self.is_signal(sample))
    }

    /// Whether a number of the regions reads a function of time, at a half step that passes the test.
    pub(crate) fn numbers_read_time(&self, test: impl Fn(isize) -> bool) -> bool {
        let is_such = |tap: Tap| {
            let Array::Sample(k) = tap.array else { return false };
            self.functions[self.samples[k].function].timed && test(self.samples[k].half_steps)
        };
        self.limits.watch.iter().chain(&self.limits.stencils).any(|watch| watch.program.any_tap(is_such))
    }

    #[inline]
    pub(crate) fn is_signal(&self, sample: &Sample) -> bool {
        self.functions[sample.function].is_signal
    }

    /// Whether an array is the sample of a signal.
    pub(crate) fn holds_signal(&self, array: Array) -> bool {
        matches!(array, Array::Sample(k) if self.is_signal(&self.samples[k]))
    }

    /// Whether the numbers of the regions need a signal in every cell. They do unless they follow from extremes alone.
    pub(crate) fn numbers_need_signal_arrays(&self) -> bool {
        let in_cells = self.limits.watch.iter().filter(|watch| !watch.monotone || watch.reads_fields());
        in_cells
            .chain(&self.limits.stencils)
            .any(|watch| watch.program.any_tap(|tap| self.holds_signal(tap.array)))
    }

    /// The functions that are in the weights of the fields.
    pub(crate) fn factors(&self) -> impl Iterator<Item = &Function> {
        self.functions.iter().filter(|function| function.is_factor())
    }

    pub(crate) fn divides_by_function(&self) -> bool {
        self.functions.iter().any(|function| function.role == Role::Divisor)
    }
}

/// Facts about a scheme's form.
pub struct Character {
    /// Whether the step is affine in the fields.
    pub linear: bool,
    /// The highest derivative of a field in the equations, along each axis.
    pub derivatives: [usize; 3],
    /// Whether a step mixes neighbours however short it is.
    pub averages: bool,
    /// Whether steps of different lengths have different modes, so that a pattern of them can grow.
    pub resonates: bool,
}

/// A parameter that is a closure, and what it depends on.
pub struct Function {
    pub name: &'static str,
    pub timed: bool,
    pub axes: [bool; 3],
    pub role: Role,
    /// Whether it depends on time alone, and the weights of a step are made from its samples. Those follow the parameters.
    pub is_signal: bool,
}

impl Function {
    pub const DERIVED: Function =
        Function { name: "", timed: false, axes: [true; 3], role: Role::Derived, is_signal: false };

    pub(crate) fn is_factor(&self) -> bool {
        matches!(self.role, Role::Factor | Role::Divisor)
    }
}

/// What a function does to the fields.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// It is only added to them.
    Source,
    Factor,
    /// It is in the denominator of a weight.
    Divisor,
    /// It is no closure, but a part of the step that is the same each time. Its samples have a [`Derivation`].
    Derived,
}

/// How a sample is made from those of the functions that do not depend on time.
pub struct Derivation {
    pub sample: usize,
    pub program: Program,
    /// Along each axis, the cells below and above its own that it reads.
    pub reach: [[usize; 2]; 3],
    pub reads_step: bool,
}

/// A function's values at one time. On faces, cell `i` holds the value at `i+1/2`.
pub struct Sample {
    pub function: usize,
    pub half_steps: isize,
    pub faces: [bool; 3],
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Array {
    Field { field: usize, back: usize },
    Sample(usize),
}

/// One row of an array: its offset along axes 0 and 1, and the first and last offset read along it.
#[derive(Clone, Copy)]
pub struct Tap {
    pub array: Array,
    pub row: [isize; 2],
    pub span: [isize; 2],
}

/// A [`Kernel`] with its sizes erased.
pub struct Program {
    pub(crate) taps: &'static [Tap],
    pub(crate) rings: &'static [usize],
    pub(crate) warm_up: [usize; 3],
    pub(crate) delays: [usize; 3],
    pub(crate) operations: usize,
    pub(crate) keeps_failures: bool,
    pub(crate) weights: fn(&[f64], [f64; 4], &mut Vec<f64>),
    /// Gives `false` if a result may not be finite.
    pub(crate) run: fn(&Pass) -> bool,
    /// The same for a step that is not the last of its block. It may leave a failure for the last to find.
    pub(crate) run_unchecked: fn(&Pass) -> bool,
    /// Only the step of a line has this.
    pub(crate) march: Option<fn(&March) -> Option<isize>>,
}

impl Program {
    pub const fn of<K, const T: usize, const W: usize, const C: usize, const R: usize, const O: usize>()
    -> Program
    where
        K: Kernel<T, W, C, R, O>,
    {
        Program::with::<K, true, T, W, C, R, O>()
    }

    const fn with<
        K,
        const SUMS: bool,
        const T: usize,
        const W: usize,
        const C: usize,
        const R: usize,
        const O: usize,
    >() -> Program
    where
        K: Kernel<T, W, C, R, O>,
    {
        Program {
            taps: &const { K::TAPS },
            rings: &const { K::RINGS },
            warm_up: K::WARM_UP,
            delays: K::DELAYS,
            operations: K::OPERATIONS,
            keeps_failures: K::KEEPS_FAILURES,
            weights: |parameters, steps, out| {
                out.clear();
                out.extend(K::weights(parameters, steps));
            },
            run: sweep::run::<K, SUMS, T, W, C, R, O>,
            run_unchecked: sweep::run::<K, SUMS, T, W, C, R, O>,
            march: None,
        }
    }

    /// The last sweep of a step in a plane or a volume.
    pub const fn tiled<K, const T: usize, const W: usize, const C: usize, const R: usize, const O: usize>()
    -> Program
    where
        K: Kernel<T, W, C, R, O>,
    {
        Program { run_unchecked: sweep::run::<K, false, T, W, C, R, O>, ..Program::of::<K, T, W, C, R, O>() }
    }

    /// A sweep that is not the last of its step. It looks at its results only if a failure could vanish.
    pub const fn unchecked<
        K,
        const T: usize,
        const W: usize,
        const C: usize,
        const R: usize,
        const O: usize,
    >() -> Program
    where
        K: Kernel<T, W, C, R, O>,
    {
        Program::with::<K, false, T, W, C, R, O>()
    }

    /// The step of a line.
    pub const fn lifted<K, const T: usize, const W: usize, const C: usize, const R: usize, const O: usize>()
    -> Program
    where
        K: Kernel<T, W, C, R, O>,
    {
        Program { march: Some(march::run::<K, T, W, C, R, O>), ..Program::of::<K, T, W, C, R, O>() }
    }

    pub(crate) fn any_tap(&self, test: impl Fn(Tap) -> bool) -> bool {
        self.taps.iter().copied().any(test)
    }

    /// The room that the rings of a pass take.
    pub(crate) fn ring_cells(&self, rows: usize, count: usize) -> usize {
        let width = sweep::ring_width(self.warm_up[2], count);
        self.rings.iter().map(|&axis| if axis == 0 { rows * width } else { width }).sum()
    }
}
