//! Setting up a run.

use crate::boundary::erase;
use crate::coefficients::Functions;
use crate::engine::{Engine, History, Position, Sampler};
use crate::error::{Error, Result, require};
use crate::files::checkpoint::Checkpoint;
use crate::kernel::Spec;
use crate::schedule::Tuning;
use crate::scheme::sealed::Fields;
use crate::scheme::{Sharing, with_functions};
use crate::stepper::{Problem, Stepper};
use crate::stepping::Options;
use crate::walls::{Given, Sides};
use crate::{Boundary, Grid, Scheme, Side, Solver, files};
use std::path::PathBuf;

/// The default share of the largest allowed step.
const FRACTION: f64 = 0.9;

/// Writes the fields at a position.
type Values<'b> = dyn Fn([f64; 3], &mut [f64]) + 'b;

/// Writes the fields of the cell with this index.
type Cells = dyn Fn(usize, &mut [f64]);

enum Initial<'b> {
    Function(Box<Values<'b>>),
    Values { count: usize, cells: Box<Cells> },
    File(PathBuf),
    Checkpoint(PathBuf),
}

/// The earlier levels, before the grid is checked.
enum Earlier<'a> {
    Given(History<'a>),
    Starter(&'static Spec, Vec<f64>, Box<Sampler<'a>>),
}

struct Prepared<'a> {
    stepper: Stepper<'a>,
    history: Option<History<'a>>,
    resumed: Option<(Checkpoint, Position)>,
}

/// The settings of a [`Solver`]. A boundary for every side and initial values are required.
///
/// Nothing is checked until [`build`](Builder::build). A setting that would have no effect is an error
/// there.
#[must_use = "a builder does nothing until `build` is called"]
pub struct Builder<'a, 'b, S: Scheme<D>, const D: usize = 1> {
    scheme: S,
    sharing: Sharing<S, D>,
    grid: Grid<D>,
    settings: Settings<'a, 'b>,
}

/// The part of a builder that does not depend on the scheme's type. Its methods are compiled once, and not for each scheme.
struct Settings<'a, 'b> {
    spec: &'static Spec,
    shares_functions: bool,
    problem: Problem<'a>,
    start: Option<f64>,
    options: Options,
    fraction: Option<f64>,
    initial: Vec<Initial<'b>>,
    earlier: Vec<Earlier<'a>>,
    /// A side that the grid does not have.
    stray: Option<Side>,
    /// The sides that have a boundary of their own.
    own: Vec<Side>,
}

impl<'a, 'b, S: Scheme<D>, const D: usize> Builder<'a, 'b, S, D> {
    pub(crate) fn new(scheme: S, grid: Grid<D>) -> Self {
        let problem = Problem {
            axes: grid.axes().to_vec(),
            sides: Sides(vec![Default::default(); D]),
            threads: None,
            tuning: Tuning::default(),
            team: Default::default(),
        };
        let settings = Settings {
            spec: S::SPEC,
            shares_functions: false,
            problem,
            start: None,
            options: Options { fraction: FRACTION, fixed: None, checked: true },
            fraction: None,
            initial: Vec::new(),
            earlier: Vec::new(),
            stray: None,
            own: Vec::new(),
        };
        Builder { scheme, sharing: None, grid, settings }
    }

    /// The walls of a side. One that the grid does not have is noted.
    fn given(&mut self, side: Side) -> Option<&mut Given<'a>> {
        let place = Side::ALL.as_flattened()[..2 * D].iter().position(|&known| known == side);
        if place.is_none() {
            self.settings.stray = Some(side);
        }
        place.map(|k| &mut self.settings.problem.sides.0[k / 2][k % 2])
    }

    /// The boundary of every side that has none from [`boundary_at`](Builder::boundary_at).
    pub fn boundary(mut self, boundary: Boundary<'a, D, S::Value>) -> Self {
        for (side, given) in
            Side::ALL.as_flattened().iter().zip(self.settings.problem.sides.0.as_flattened_mut())
        {
            if !self.settings.own.contains(side) {
                given.common = Some(boundary.wall.clone());
            }
        }
        self
    }

    /// The boundary of one side.
    pub fn boundary_at(mut self, side: Side, boundary: Boundary<'a, D, S::Value>) -> Self {
        if let Some(given) = self.given(side) {
            given.common = Some(boundary.wall);
        }
        self.settings.own.push(side);
        self
    }

    /// The boundary of one field on one side, with scalar data. For that field it overrides
    /// [`boundary`](Builder::boundary) and [`boundary_at`](Builder::boundary_at), in any order.
    pub fn boundary_for(mut self, side: Side, field: &str, boundary: Boundary<'a, D>) -> Self {
        if let Some(given) = self.given(side) {
            given.single.retain(|(name, _)| name != field);
            given.single.push((field.into(), boundary.wall));
        }
        self
    }

    /// The initial values, each sampled at its field's own site. For a system `f` returns an array, in which
    /// the states follow the fields.
    pub fn initial(mut self, f: impl Fn([f64; D]) -> S::Value + 'b) -> Self {
        let values = erase(move |at, _| f(at));
        self.settings.initial.push(Initial::Function(Box::new(move |at, out| values(at, 0.0, out))));
        self
    }

    /// The initial value of each cell of the whole grid, in the order of [`Solver::values`].
    ///
    /// A cell holds its upper faces. Along an axis with walls and a field on faces, one more comes first, for
    /// the faces on the lower wall. Its other values are ignored.
    pub fn initial_values(mut self, values: Vec<S::Value>) -> Self {
        let count = values.len();
        let cells = Box::new(move |cell: usize, out: &mut [f64]| values[cell].write_to(out));
        self.settings.initial.push(Initial::Values { count, cells });
        self
    }

    /// The initial values from a CSV or NumPy `.npy` file, such as a solver writes.
    ///
    /// The file holds no time, so give [`start_time`](Builder::start_time) too. To go on with a run, use [`resume`](Builder::resume).
    pub fn initial_file(mut self, path: impl Into<PathBuf>) -> Self {
        self.settings.initial.push(Initial::File(path.into()));
        self
    }

    /// Goes on from a [`checkpoint`](Solver::checkpoint), in place of initial values. With the same settings the run has the
    /// same bits, on any number of ranks.
    ///
    /// The scheme and the grid must be the same. Walls and parameters are given again, and may differ. Without
    /// [`cfl`](Builder::cfl) or [`time_step`](Builder::time_step), the checkpoint's own are taken.
    pub fn resume(mut self, path: impl Into<PathBuf>) -> Self {
        self.settings.initial.push(Initial::Checkpoint(path.into()));
        self
    }

    /// The time of the initial values. It is 0 by default.
    pub fn start_time(mut self, time: f64) -> Self {
        self.settings.start = Some(time);
        self
    }

    /// For a scheme with several time levels: the solution before the start, as `|[x], t|`. A field that
    /// is staggered in time takes its first level from this too.
    pub fn earlier(mut self, f: impl Fn([f64; D], f64) -> S::Value + Send + 'a) -> Self {
        let first = usize::from(!S::SPEC.is_staggered_in_time());
        self.settings.earlier.push(Earlier::Given(History::Given { values: Box::new(erase(f)), first }));
        self
    }

    /// For a scheme with several time levels: a one-step scheme that takes the first steps.
    ///
    /// It takes so few that it need not be stable, and its regions are not checked.
    pub fn starter<T: Scheme<D, Value = S::Value> + Send + 'a>(mut self, scheme: T) -> Self {
        self.settings.earlier.push(Earlier::Starter(
            T::SPEC,
            scheme.parameters(),
            Box::new(move |k, line, out| scheme.sample(k, line, out)),
        ));
        self
    }

    /// Takes this share of the largest step that the claims, the walls and the coefficients allow. It is 0.9 by default.
    pub fn cfl(mut self, fraction: f64) -> Self {
        self.settings.fraction = Some(fraction);
        self
    }

    /// Fixes the time step. One outside every claimed region is refused, and so is one with which the
    /// walls or the coefficients make the run grow.
    pub fn time_step(mut self, dt: f64) -> Self {
        self.settings.options.fixed = Some(dt);
        self
    }

    /// Accepts steps outside the claimed regions, and steps with which the run grows.
    pub fn allow_unproved(mut self) -> Self {
        self.settings.options.checked = false;
        self
    }

    /// Uses at most this many threads of rayon's pool. By default it is as many as pay, or one on each
    /// MPI rank. A rank has more only if MPI was started with `Threading::Funneled` or above. Results do not
    /// depend on it.
    pub fn threads(mut self, count: usize) -> Self {
        self.settings.problem.threads = Some(count);
        self
    }

    /// Lets the scheme's functions be called on any thread, and more than once for a site. Those of time can then be
    /// sampled in the tiles, which is several times as fast on a large grid. Results do not depend on it.
    pub fn parallel_functions(mut self) -> Self
    where
        S: Sync,
    {
        self.sharing = Some(|scheme| scheme);
        self.settings.shares_functions = true;
        self
    }

    /// Divides the grid along `x` among the ranks of a communicator.
    ///
    /// Every rank makes the same calls in the same order, from this one on, and from one thread. Each
    /// holds only its own [`part`](Solver::part). The solver must be dropped before MPI is finalised. A panic
    /// on one rank aborts them all.
    #[cfg(feature = "mpi")]
    pub fn communicator(mut self, communicator: &impl mpi::traits::Communicator) -> Self {
        self.settings.problem.team = crate::schedule::Team::new(communicator);
        self
    }

    #[doc(hidden)]
    pub fn tuning(mut self, tuning: Tuning) -> Self {
        self.settings.problem.tuning = tuning;
        self
    }

    /// Checks the settings, fills the grid, and chooses the first step.
    ///
    /// # Errors
    /// If a setting is missing or invalid, a wall makes no sense for the scheme, an initial value is not
    /// finite, a file is refused, or no time step fits.
    pub fn build(self) -> std::result::Result<Solver<'a, S, D>, Error> {
        let Builder { scheme, sharing, grid, settings } = self;
        let parameters = scheme.parameters();
        let engine = with_functions(&scheme, sharing, |functions| settings.engine(parameters, functions))?;
        Ok(Solver { scheme, sharing, grid, engine, compact: Default::default(), edits: Default::default() })
    }
}

impl<'a> Settings<'a, '_> {
    fn check(&self) -> Result {
        let (start, options, name) = (self.start.unwrap_or(0.0), self.options, self.spec.name);
        let dimensions = self.problem.axes.len();
        self.stray
            .iter()
            .try_for_each(|side| require(false, || format!("a {dimensions}-D grid has no Side::{side:?}")))?;
        require(start.is_finite(), || format!("the start time is {start}"))?;
        require(self.problem.threads != Some(0), || "`.threads(0)` leaves no thread to run on".into())?;
        require(!self.shares_functions || !self.spec.functions.is_empty(), || {
            format!("`{name}` has no function, so `.parallel_functions()` has no effect")
        })?;
        require(self.fraction.is_none() || options.fixed.is_none(), || {
            "`.cfl(...)` has no effect beside `.time_step(...)`; give one of them".into()
        })?;
        for (what, value) in [("`.cfl(...)`", self.fraction), ("`.time_step(...)`", options.fixed)] {
            value.iter().try_for_each(|&value| {
                require(value > 0.0 && value.is_finite(), || {
                    format!("{what} must be positive and finite, not {value}")
                })
            })?;
        }
        require(self.initial.len() == 1, || {
            "give the initial values once, with `.initial(...)`, `.initial_values(...)`, `.initial_file(...)` or `.resume(...)`".into()
        })?;
        let is_resumed = matches!(self.initial[0], Initial::Checkpoint(_));
        require(!is_resumed || self.start.is_none(), || {
            "a checkpoint has its own time, so `.start_time(...)` has no effect beside `.resume(...)`".into()
        })?;
        match self.spec.levels {
            _ if is_resumed && self.earlier.is_empty() => Ok(()),
            _ if self.spec.is_staggered_in_time() => {
                let is_stored = self.spec.levels == 1
                    && self.earlier.is_empty()
                    && !matches!(self.initial[0], Initial::Function(_));
                require(is_stored || matches!(self.earlier[..], [Earlier::Given(_)]), || {
                    format!(
                        "`{name}` holds a field half a step from the others; give it once, with `.earlier(...)`"
                    )
                })
            }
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

    /// Opens the checkpoint, if there is one, and takes its settings where there are none.
    fn open(&mut self) -> Result<Option<(Checkpoint, Position)>> {
        let Initial::Checkpoint(path) = &self.initial[0] else { return Ok(None) };
        let checkpoint = Checkpoint::open(path)?;
        let position = Position::read(&checkpoint)?;
        if self.fraction.is_none() && self.options.fixed.is_none() {
            (self.fraction, self.options.fixed) = (Some(position.fraction), position.given);
        }
        Ok(Some((checkpoint, position)))
    }

    /// Settles what follows from the other settings.
    fn complete(&mut self) {
        self.options.fraction = self.fraction.unwrap_or(FRACTION);
        for (k, axis) in self.problem.axes.iter_mut().enumerate() {
            axis.periodic = self.problem.sides.is_periodic(k);
        }
        if self.options.needs_flat_walls(self.spec) {
            self.problem.sides.flatten_dirichlet();
        }
    }

    fn history(&mut self) -> Result<Option<History<'a>>> {
        Ok(match self.earlier.pop() {
            Some(Earlier::Starter(spec, parameters, functions)) => {
                require(spec.levels == 1, || {
                    format!("`{}` cannot be a starter: it needs earlier levels itself", spec.name)
                })?;
                require(
                    spec.places[..spec.fields.len()] == self.spec.places[..spec.fields.len()]
                        && spec.has_faces() == self.spec.has_faces(),
                    || format!("`{}` cannot be a starter: its fields are held at other sites", spec.name),
                )?;
                Some(History::Starter(Box::new(Stepper::new(spec, parameters, &self.problem)?), functions))
            }
            Some(Earlier::Given(history)) => Some(history),
            None => None,
        })
    }

    fn fill(&mut self, stepper: &mut Stepper) -> Result {
        let Stepper { domain, levels, .. } = stepper;
        match self.initial.remove(0) {
            Initial::Function(values) => {
                levels.sample(domain, 0, |_| true, |point, _, out| values(point, out))
            }
            Initial::File(path) => {
                let first = files::first_cell(domain);
                files::read(&path, files::Content::of(domain), &mut |field, cell, value| {
                    if let Some(own) = levels.field_mut(domain, field).get_mut(cell.wrapping_sub(first)) {
                        *own = value;
                    }
                })?
            }
            // The ranks read it together.
            Initial::Checkpoint(_) => {}
            Initial::Values { count, cells: write } => {
                let cells = domain.whole().cells();
                let first = files::first_cell(domain);
                require(count == cells, || format!("there are {count} initial values for {cells} cells"))?;
                let mut fields = vec![0.0; self.spec.fields.len()];
                for field in 0..fields.len() {
                    for (cell, index) in levels.field_mut(domain, field).iter_mut().zip(first..count) {
                        write(index, &mut fields);
                        *cell = fields[field];
                    }
                }
            }
        }
        Ok(())
    }

    /// All that a rank does without the others.
    fn prepare(&mut self, parameters: Vec<f64>) -> Result<Prepared<'a>> {
        self.check()?;
        let resumed = self.open()?;
        self.complete();
        let mut stepper = Stepper::new(self.spec, parameters, &self.problem)?;
        let history = self.history()?;
        if let Some((checkpoint, position)) = &resumed {
            checkpoint.check_identity(&stepper.domain)?;
            if position.missing.is_some() && self.spec.levels > 1 && history.is_none() {
                let cause = "it was written before the run had its earlier levels; give `.earlier(...)` or `.starter(...)` again";
                return Err(checkpoint.refusal(cause));
            }
        }
        self.fill(&mut stepper)?;
        Ok(Prepared { stepper, history, resumed })
    }

    fn engine(mut self, parameters: Vec<f64>, functions: Functions) -> Result<Engine<'a>> {
        let prepared = self.prepare(parameters);
        let Prepared { stepper, history, resumed } = self.problem.team.agree(prepared)?;
        let Settings { spec, problem, start, options, .. } = self;
        if let Some(resumed) = resumed {
            return Engine::resume((stepper, history), (problem, options), resumed, functions);
        }
        let mut engine = Engine::new(stepper, history, problem, options, start.unwrap_or(0.0))?;
        engine.choose_step(functions)?;
        if spec.is_staggered_in_time() {
            engine.stagger()?;
        }
        Ok(engine)
    }
}
