//! Writing the fields, or the whole run, to a file.

use super::Solver;
use crate::engine::Edits;
use crate::error::{ErrorKind, fail};
use crate::files::{self, Fields};
use crate::stepper::Stepper;
use crate::{Error, Scheme};
use std::path::Path;

impl<S: Scheme<D>, const D: usize> Solver<'_, S, D> {
    fn with_fields<T>(&self, task: impl FnOnce(Fields) -> T) -> T {
        let Stepper { domain, team, .. } = &self.engine.stepper;
        let stored = Vec::from_iter((0..S::SPEC.fields.len()).map(|k| self.stored(k)));
        task(Fields {
            domain,
            values: stored.iter().map(|field| &field[..]).collect(),
            team,
            time: self.time(),
        })
    }

    /// Saves all that [`resume`](crate::Builder::resume) needs: the time, the step, and every level of every field and state.
    /// Ranks write the one file together.
    ///
    /// The last checkpoint stays whole until the new one is, even if the process is killed.
    ///
    /// # Errors
    /// If the file cannot be written, or a value is not finite.
    pub fn checkpoint(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        self.engine.check_not_failed()?;
        let (Stepper { domain, team, levels, .. }, edits) =
            (&self.engine.stepper, self.engine.share(self.edits));
        let is_finite = |k: usize| self.field(k).iter().all(|value| value.is_finite());
        if edits != Edits::None && team.any(!(0..S::SPEC.fields.len()).all(is_finite)) {
            return fail(ErrorKind::NotFinite, "an edited value is not finite, so no checkpoint is written");
        }
        let position = self.engine.position(edits);
        let junction = position.junction.map(|_| &levels.spare[0]);
        self.with_fields(|newest| {
            let mut all = vec![newest];
            for level in levels.current[1..].iter().chain(junction) {
                let values = (0..S::SPEC.fields.len()).map(|k| &level[domain.field(k)]).collect();
                all.push(Fields { domain, values, team, time: self.time() });
            }
            files::checkpoint::write(path.as_ref(), &all, &position.numbers())
        })
    }

    /// Writes a header, and then the centre and the fields of each cell, with every digit.
    ///
    /// Like the other writers, it replaces the file only once the new one is whole.
    ///
    /// # Errors
    /// If the file cannot be written, or the grid is divided among ranks.
    pub fn write_csv(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        self.with_fields(|fields| files::write_csv(path.as_ref(), &fields))
    }

    /// Writes a NumPy array with the shape of the grid. A system has one more axis, first, for its fields.
    /// Ranks write the one file together.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn write_npy(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        self.with_fields(|fields| files::write_npy(path.as_ref(), &fields))
    }

    /// Writes a legacy `.vtk` file with one cell array for each field, for ParaView.
    ///
    /// # Errors
    /// If the file cannot be written or has another VTK extension, or the grid is divided among ranks.
    pub fn write_vtk(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        self.with_fields(|fields| files::write_vtk(path.as_ref(), &fields))
    }
}
