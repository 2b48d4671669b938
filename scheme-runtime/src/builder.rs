//! Setting up a run.

use crate::boundary::erase;
use crate::engine::{Axis, Engine, History, Pace, Sampler, Setup, Team, Tuning, Values};
use crate::error::{Error, Result, require};
use crate::kernel::Spec;
use crate::scheme::sealed::Fields;
use crate::{Boundary, Grid, Scheme, Side, Solver, files};
use std::path::PathBuf;

/// The default share of the largest allowed step.
const FRACTION: f64 = 0.9;

enum Initial<'b, V> {
    Function(Box<Values<'b>>),
    Values(Vec<V>),
    File(PathBuf),
}

/// The earlier levels, before the grid is checked.
enum Earlier<'a> {
    Given(History<'a>),
    Starter(&'static Spec, Vec<f64>, Box<Sampler<'a>>),
}

/// The settings of a [`Solver`]. A boundary for every side and initial values are required.
///
/// Nothing is checked until [`build`](Builder::build). A setting that would have no effect is an error
/// there.
#[must_use = "a builder does nothing until `build` is called"]
pub struct Builder<'a, 'b, S: Scheme<D>, const D: usize = 1> {
    scheme: S,
    grid: Grid<D>,
    setup: Setup<'a>,
    fraction: Option<f64>,
    initial: Vec<Initial<'b, S::Value>>,
    earlier: Vec<Earlier<'a>>,
    /// A side that the grid does not have.
    stray: Option<Side>,
    /// Which sides have a boundary of their own.
    own: [[bool; 2]; D],
}

impl<'a, 'b, S: Scheme<D>, const D: usize> Builder<'a, 'b, S, D> {
    pub(crate) fn new(scheme: S, grid: Grid<D>) -> Self {
        let axes = (0..D)
            .map(|axis| Axis { ends: grid.ends[axis], cells: grid.shape()[axis], walls: [None, None] })
            .collect();
        let pace = Pace { fraction: FRACTION, fixed: None, checked: true };
        let setup =
            Setup { axes, start: 0.0, pace, threads: None, tuning: Tuning::default(), team: Team::default() };
        Builder {
            scheme,
            grid,
            setup,
            fraction: None,
            initial: Vec::new(),
            earlier: Vec::new(),
            stray: None,
            own: [[false; 2]; D],
        }
    }

    /// The boundary of every side that has none from [`boundary_at`](Builder::boundary_at).
    pub fn boundary(mut self, boundary: Boundary<'a, D, S::Value>) -> Self {
        for (axis, side) in
            (0..D).flat_map(|axis| [(axis, 0), (axis, 1)]).filter(|&(axis, side)| !self.own[axis][side])
        {
            self.setup.axes[axis].walls[side] = Some(boundary.wall.clone());
        }
        self
    }

    /// The boundary of one side.
    pub fn boundary_at(mut self, side: Side, boundary: Boundary<'a, D, S::Value>) -> Self {
        match Side::ALL.as_flattened()[..2 * D].iter().position(|&known| known == side) {
            Some(k) => {
                (self.setup.axes[k / 2].walls[k % 2], self.own[k / 2][k % 2]) = (Some(boundary.wall), true)
            }
            None => self.stray = Some(side),
        }
        self
    }

    /// The initial values, sampled at the centres of the cells. For a system `f` returns an array.
    pub fn initial(mut self, f: impl Fn([f64; D]) -> S::Value + 'b) -> Self {
        self.initial.push(Initial::Function(Box::new(erase(move |at, _| f(at)))));
        self
    }

    /// The initial value of each cell of the whole grid, in the order of [`Solver::values`].
    pub fn initial_values(mut self, values: Vec<S::Value>) -> Self {
        self.initial.push(Initial::Values(values));
        self
    }

    /// The initial values from a CSV or NumPy `.npy` file, such as a solver writes.
    ///
    /// The file holds no time: to resume a run, give [`start_time`](Builder::start_time) too.
    pub fn initial_file(mut self, path: impl Into<PathBuf>) -> Self {
        self.initial.push(Initial::File(path.into()));
        self
    }

    /// The time of the initial values. It is 0 by default.
    pub fn start_time(mut self, time: f64) -> Self {
        self.setup.start = time;
        self
    }

    /// For a scheme with several time levels: the solution before the start, as `|[x], t|`.
    pub fn earlier(mut self, f: impl Fn([f64; D], f64) -> S::Value + Send + 'a) -> Self {
        self.earlier.push(Earlier::Given(History::Given(Box::new(erase(f)))));
        self
    }

    /// For a scheme with several time levels: a one-step scheme that takes the first steps.
    ///
    /// It takes so few that it need not be stable, and its regions are not checked.
    pub fn starter<T: Scheme<D, Value = S::Value> + Send + 'a>(mut self, scheme: T) -> Self {
        self.earlier.push(Earlier::Starter(
            T::SPEC,
            scheme.parameters(),
            Box::new(move |k, line, out| scheme.sample(k, line, out)),
        ));
        self
    }

    /// Takes this share of the largest step inside a claimed region. It is 0.9 by default.
    pub fn cfl(mut self, fraction: f64) -> Self {
        self.fraction = Some(fraction);
        self
    }

    /// Fixes the time step. One outside every claimed region is refused.
    pub fn time_step(mut self, dt: f64) -> Self {
        self.setup.pace.fixed = Some(dt);
        self
    }

    /// Accepts steps outside the claimed regions.
    pub fn allow_unproved(mut self) -> Self {
        self.setup.pace.checked = false;
        self
    }

    /// Uses at most this many threads of rayon's pool. By default it is as many as pay, or one on each
    /// MPI rank. Results do not depend on it.
    pub fn threads(mut self, count: usize) -> Self {
        self.setup.threads = Some(count);
        self
    }

    /// Divides the grid along `x` among the ranks of a communicator.
    ///
    /// Every rank makes the same calls in the same order, from this one on, and from one thread. Each
    /// holds only its own [`part`](Solver::part). The solver must be dropped before MPI is finalised.
    #[cfg(feature = "mpi")]
    pub fn communicator(mut self, communicator: &impl mpi::traits::Communicator) -> Self {
        self.setup.team = Team::new(communicator);
        self
    }

    #[doc(hidden)]
    pub fn tuning(mut self, tuning: Tuning) -> Self {
        self.setup.tuning = tuning;
        self
    }

    fn check(&self) -> Result {
        let (Setup { start, pace, threads, .. }, name) = (&self.setup, S::SPEC.name);
        self.stray
            .iter()
            .try_for_each(|side| require(false, || format!("a {D}-D grid has no Side::{side:?}")))?;
        require(start.is_finite(), || format!("the start time is {start}"))?;
        require(*threads != Some(0), || "`.threads(0)` leaves no thread to run on".into())?;
        require(self.fraction.is_none() || pace.fixed.is_none(), || {
            "`.cfl(...)` has no effect beside `.time_step(...)`; give one of them".into()
        })?;
        for (what, value) in [("`.cfl(...)`", self.fraction), ("`.time_step(...)`", pace.fixed)] {
            value.iter().try_for_each(|&value| {
                require(value > 0.0 && value.is_finite(), || {
                    format!("{what} must be positive and finite, not {value}")
                })
            })?;
        }
        require(self.initial.len() == 1, || {
            "give the initial values once, with `.initial(...)`, `.initial_values(...)` or `.initial_file(...)`".into()
        })?;
        match S::SPEC.levels {
            1 => require(self.earlier.is_empty(), || {
                format!(
                    "`{name}` reads no earlier level, so `.earlier(...)` and `.starter(...)` have no effect"
                )
            }),
            _ => require(self.earlier.len() == 1, || {
                format!(
                    "`{name}` reads earlier time levels; give them once, with `.earlier(...)` or `.starter(...)`"
                )
            }),
        }
    }

    fn engine(&mut self) -> Result<Engine<'a>> {
        self.check()?;
        self.setup.pace.fraction = self.fraction.unwrap_or(FRACTION);
        let mut engine = self.setup.clone().engine(S::SPEC, self.scheme.parameters())?;
        engine.history = match self.earlier.pop() {
            Some(Earlier::Starter(spec, parameters, functions)) => {
                require(spec.levels == 1, || {
                    format!("`{}` cannot be a starter: it needs earlier levels itself", spec.name)
                })?;
                Some(History::Starter(Box::new(self.setup.clone().engine(spec, parameters)?), functions))
            }
            Some(Earlier::Given(history)) => Some(history),
            None => None,
        };
        match self.initial.remove(0) {
            Initial::Function(values) => engine.sample_level(0, &values),
            Initial::File(path) => files::read(&path, &mut engine)?,
            Initial::Values(values) => {
                let (cells, first) = (self.grid.shape().iter().product(), files::first_cell(&engine.domain));
                require(values.len() == cells, || {
                    format!("there are {} initial values for {cells} cells", values.len())
                })?;
                let mut fields = vec![0.0; S::SPEC.fields.len()];
                for field in 0..fields.len() {
                    for (cell, value) in engine.field_mut(field).iter_mut().zip(&values[first..]) {
                        value.write_to(&mut fields);
                        *cell = fields[field];
                    }
                }
            }
        }
        Ok(engine)
    }

    /// Checks the settings, fills the grid, and chooses the first step.
    ///
    /// # Errors
    /// If a setting is missing or invalid, an initial value is not finite, or no time step fits.
    pub fn build(mut self) -> std::result::Result<Solver<'a, S, D>, Error> {
        let engine = self.engine();
        let mut engine = self.setup.team.agree(engine)?;
        engine.start(&|k, line, out| self.scheme.sample(k, line, out))?;
        Ok(Solver { scheme: self.scheme, grid: self.grid, engine })
    }
}
