//! A step on arrays that the caller owns, halo and all.

mod bounds;
mod direct;
mod sweeper;

use crate::coefficients::{Functions, Line};
use crate::error::{Error, ErrorKind, Result, fail, require};
#[cfg(feature = "ndarray")]
use crate::kernel::{FIELDS, LEVELS};
use crate::{Grid, Scheme};
use bounds::Bounds;
use std::fmt;
use sweeper::Sweeper;

/// Each field of each level, from the newest.
type Old<'a> = &'a [&'a [f64]];

/// The step of an explicit scheme, for a program that has its own arrays, walls and exchange.
///
/// Each array has the [`shape`](Kernel::shape) of the grid with a [`halo`](Kernel::halo) on every side, and its last axis is
/// contiguous. The caller fills the whole halo of the old arrays, corners included. A step writes the other cells of the
/// new ones, with the bits that a [`Solver`](crate::Solver) gives. It runs on the calling thread, and allocates nothing.
///
/// A cell holds its upper faces. Stages are computed in the halo too, so they have no walls of their own. Functions are
/// called at true positions there, and never wrapped.
pub struct Kernel<S, const D: usize = 1> {
    scheme: S,
    sweeper: Sweeper,
    bounds: Bounds,
    checked: bool,
}

impl<S: Scheme<D>, const D: usize> Kernel<S, D> {
    /// For the cells of `grid`, which is the caller's block without its halo.
    ///
    /// # Errors
    /// If the scheme has a solve, or the grid or a parameter is invalid.
    pub fn new(scheme: S, grid: Grid<D>) -> std::result::Result<Self, Error> {
        let sweeper = Sweeper::new(S::SPEC, scheme.parameters(), &grid.axes())?;
        Ok(Kernel { scheme, bounds: Bounds::new(&sweeper), sweeper, checked: true })
    }

    /// Takes any step unchecked. That saves a pass over the fields, if a claim's numbers read them and the step has just come from
    /// [`largest_step`](Kernel::largest_step).
    #[must_use]
    pub fn allow_unproved(self) -> Self {
        Kernel { checked: false, ..self }
    }

    /// The cells beyond each end of each axis that a step reads.
    pub fn halo(&self) -> [usize; D] {
        std::array::from_fn(|axis| S::SPEC.reach[3 - D + axis])
    }

    /// The shape of each array.
    pub fn shape(&self) -> [usize; D] {
        std::array::from_fn(|axis| self.sweeper.padded.shape()[3 - D + axis])
    }

    /// The names of the new arrays, in order. The old ones are the same for each of the [`levels`](Kernel::levels), from the newest.
    pub fn fields(&self) -> &'static [&'static str] {
        S::SPEC.fields
    }

    /// The time levels that a step reads.
    pub fn levels(&self) -> usize {
        S::SPEC.levels
    }

    /// The largest step from `time` that lies in the claimed regions, for these values and the first layer of their halo. It is
    /// infinite if they limit nothing.
    ///
    /// That covers the interior with frozen coefficients. The caller's walls may need a shorter one.
    ///
    /// # Errors
    /// If an array is missing or has another length, a number is not finite, or no step fits.
    pub fn largest_step(&mut self, old: &[&[f64]], time: f64) -> std::result::Result<f64, Error> {
        self.check_lengths("old", old.iter().map(|array| array.len()), S::SPEC.levels)?;
        self.largest(old, time)
    }

    /// Writes the level at `time + dt`.
    ///
    /// # Errors
    /// If an array is missing or has another length, the step is outside every claimed region, or a new value is not finite.
    pub fn step(
        &mut self,
        old: &[&[f64]],
        new: &mut [&mut [f64]],
        time: f64,
        dt: f64,
    ) -> std::result::Result<(), Error> {
        self.check_lengths("old", old.iter().map(|array| array.len()), S::SPEC.levels)?;
        self.check_lengths("new", new.iter().map(|array| array.len()), 1)?;
        self.advance(old, new, time, dt)
    }

    fn largest(&mut self, old: Old, time: f64) -> Result<f64> {
        require(time.is_finite(), || format!("the time is {time}"))?;
        let functions = |k: usize, line: &Line, out: &mut [f64]| self.scheme.sample(k, line, out);
        self.bounds.largest(&mut self.sweeper, Functions::Serial(&functions), old, time)
    }

    #[inline]
    fn advance(&mut self, old: Old, new: &mut [&mut [f64]], time: f64, dt: f64) -> Result {
        require(time.is_finite() && dt > 0.0 && dt.is_finite(), || {
            format!("a step needs a finite time and a positive, finite length, not t = {time} and dt = {dt}")
        })?;
        let functions = |k: usize, line: &Line, out: &mut [f64]| self.scheme.sample(k, line, out);
        self.sweeper.sample(Functions::Serial(&functions), time, dt);
        if self.checked {
            self.bounds.check(&self.sweeper, old, time, dt)?;
        }
        if self.sweeper.step(old, new, dt) { Ok(()) } else { self.sweeper.check_finite(new, time + dt) }
    }

    #[inline]
    fn check_lengths(
        &self,
        role: &str,
        lengths: impl ExactSizeIterator<Item = usize>,
        levels: usize,
    ) -> Result {
        let (fields, count) = (S::SPEC.fields, lengths.len());
        require(count == levels * fields.len(), || {
            let each = if levels > 1 { format!(" at each of {levels} levels") } else { String::new() };
            format!(
                "`{}` takes one {role} array for each of {fields:?}{each}, but there are {count}",
                S::SPEC.name
            )
        })?;
        match lengths.enumerate().find(|&(_, length)| length != self.sweeper.length) {
            Some((k, length)) => self.wrong_shape(role, k, format!("{length} values")),
            None => Ok(()),
        }
    }

    #[cold]
    fn wrong_shape(&self, role: &str, array: usize, found: String) -> Result {
        let (name, shape, halo) = (S::SPEC.fields[array % S::SPEC.fields.len()], self.shape(), self.halo());
        let length = self.sweeper.length;
        fail(
            ErrorKind::Input,
            format!(
                "the {role} array of `{name}` has {found}, but it needs the shape {shape:?}, or {length} values: the grid with a halo of {halo:?} on each side"
            ),
        )
    }
}

#[cfg(feature = "ndarray")]
impl<S: Scheme<D>, const D: usize> Kernel<S, D> {
    /// As [`largest_step`](Kernel::largest_step), on views.
    ///
    /// # Errors
    /// As there, and if a view has another shape or is not in standard layout.
    pub fn largest_step_of_views<E: ndarray::Dimension>(
        &mut self,
        old: &[ndarray::ArrayView<f64, E>],
        time: f64,
    ) -> std::result::Result<f64, Error> {
        self.check_views("old", old, S::SPEC.levels)?;
        self.largest(&slices_of(old)[..old.len()], time)
    }

    /// As [`step`](Kernel::step), on views.
    ///
    /// # Errors
    /// As there, and if a view has another shape or is not in standard layout.
    pub fn step_views<E: ndarray::Dimension>(
        &mut self,
        old: &[ndarray::ArrayView<f64, E>],
        new: &mut [ndarray::ArrayViewMut<f64, E>],
        time: f64,
        dt: f64,
    ) -> std::result::Result<(), Error> {
        self.check_views("old", old, S::SPEC.levels)?;
        self.check_views("new", new, 1)?;
        let (mut slices, count): ([&mut [f64]; FIELDS], _) = (Default::default(), new.len());
        for (slice, view) in slices.iter_mut().zip(new) {
            *slice = view.as_slice_mut().unwrap_or_default();
        }
        self.advance(&slices_of(old)[..old.len()], &mut slices[..count], time, dt)
    }

    fn check_views<R: ndarray::RawData, E: ndarray::Dimension>(
        &self,
        role: &str,
        views: &[ndarray::ArrayBase<R, E>],
        levels: usize,
    ) -> Result {
        for (k, view) in views.iter().enumerate() {
            if view.shape() != self.shape() {
                return self.wrong_shape(role, k, format!("the shape {:?}", view.shape()));
            }
            require(view.is_standard_layout(), || {
                format!(
                    "one {role} view has the strides {:?}, but it must be contiguous, in standard layout",
                    view.strides()
                )
            })?;
        }
        self.check_lengths(role, views.iter().map(|view| view.len()), levels)
    }
}

/// The views have been checked. A list of them on the heap would be an allocation.
#[cfg(feature = "ndarray")]
fn slices_of<'v, E: ndarray::Dimension>(
    views: &'v [ndarray::ArrayView<f64, E>],
) -> [&'v [f64]; LEVELS * FIELDS] {
    let mut slices = [&[][..]; LEVELS * FIELDS];
    for (slice, view) in slices.iter_mut().zip(views) {
        *slice = view.as_slice().unwrap_or_default();
    }
    slices
}

impl<S: Scheme<D>, const D: usize> fmt::Debug for Kernel<S, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Kernel")
            .field("scheme", &S::SPEC.name)
            .field("shape", &self.shape())
            .finish_non_exhaustive()
    }
}
