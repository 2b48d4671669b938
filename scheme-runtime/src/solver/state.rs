//! Looking at the fields, and changing them or the scheme between steps.

use super::Solver;
use crate::engine::Edits;
use crate::scheme::with_functions;
use crate::{Error, Scheme};
use std::borrow::Cow;
use std::sync::OnceLock;

impl<S: Scheme<D>, const D: usize> Solver<'_, S, D> {
    /// The first field, with the last axis contiguous.
    pub fn values(&self) -> &[f64] {
        self.field(0)
    }

    /// Field `k`, in the order of the declaration. The states follow the fields.
    ///
    /// One that is on faces has the upper face of each cell. Along an axis with walls it has one more value,
    /// first, on the lower wall.
    ///
    /// # Panics
    /// If there is no such field.
    pub fn field(&self, k: usize) -> &[f64] {
        assert!(
            k < S::SPEC.fields.len(),
            "`{}` has no field {k}: its fields are {:?}",
            S::SPEC.name,
            S::SPEC.fields
        );
        let (domain, stored) = (&self.engine.stepper.domain, self.engine.stepper.field(k));
        let block = domain.values_of(k);
        if block == domain.owned {
            return stored;
        }
        let value = |cell| stored[domain.frame.place(cell) - domain.frame.origin];
        self.compact.get_or_init(|| vec![OnceLock::new(); S::SPEC.fields.len()])[k]
            .get_or_init(|| block.each().map(value).collect())
    }

    /// Field `k`, with the shape of this process's part of the grid.
    ///
    /// # Panics
    /// If there is no such field.
    #[cfg(feature = "ndarray")]
    pub fn view(&self, k: usize) -> ndarray::ArrayViewD<'_, f64> {
        let (values, domain) = (self.field(k), &self.engine.stepper.domain);
        ndarray::ArrayViewD::from_shape(&domain.values_of(k).shape()[domain.major..], values)
            .expect("a field has the grid's shape")
    }

    /// The first field, to edit, as [`field_mut`](Solver::field_mut) gives it.
    pub fn values_mut(&mut self) -> &mut [f64] {
        self.field_mut(0)
    }

    /// Field `k`, to edit. The next step fills the walls again, checks the values, and chooses or checks its length for them.
    /// Earlier levels stay as they are.
    ///
    /// # Panics
    /// If there is no such field.
    pub fn field_mut(&mut self, k: usize) -> &mut [f64] {
        self.field(k);
        let is_staggered = S::SPEC.places[k].half_steps != 0;
        self.edits = self.edits.max(if is_staggered { Edits::StaggeredFields } else { Edits::Fields });
        let stepper = &mut self.engine.stepper;
        match self.compact.get_mut().and_then(|fields| fields[k].get_mut()) {
            Some(values) => values,
            None => stepper.levels.field_mut(&stepper.domain, k),
        }
    }

    /// The same, with the shape of this process's part of the grid.
    ///
    /// # Panics
    /// If there is no such field.
    #[cfg(feature = "ndarray")]
    pub fn view_mut(&mut self, k: usize) -> ndarray::ArrayViewMutD<'_, f64> {
        let shape = self.view(k).raw_dim();
        ndarray::ArrayViewMutD::from_shape(shape, self.field_mut(k)).expect("a field has the grid's shape")
    }

    /// The scheme, with its parameters.
    pub fn scheme(&self) -> &S {
        &self.scheme
    }

    /// Goes on with other parameters and functions. The step is chosen or checked again as at the start, with the walls.
    ///
    /// # Errors
    /// If a parameter is not finite, or no step fits. A step that was given stays, and so does that of a scheme with several
    /// levels. After an error the solver has the scheme that it had.
    pub fn set_scheme(&mut self, scheme: S) -> Result<(), Error> {
        let _guard = self.engine.stepper.team.guard();
        self.accept_edits()?;
        with_functions(&scheme, self.sharing, |functions| {
            self.engine.change(scheme.parameters(), functions)
        })?;
        self.scheme = scheme;
        Ok(())
    }

    /// A field as it is stored, with any edits.
    pub(super) fn stored(&self, k: usize) -> Cow<'_, [f64]> {
        let (domain, mut stored) = (&self.engine.stepper.domain, Cow::from(self.engine.stepper.field(k)));
        if let Some(edited) =
            self.compact.get().and_then(|fields| fields[k].get()).filter(|_| self.edits != Edits::None)
        {
            let stored = stored.to_mut();
            for (cell, value) in domain.values_of(k).each().zip(edited) {
                stored[domain.frame.place(cell) - domain.frame.origin] = *value;
            }
        }
        stored
    }

    /// Hands the engine what any rank has edited, and forgets the compact copies.
    #[inline]
    pub(super) fn accept_edits(&mut self) -> Result<(), Error> {
        let edits = self.engine.share(self.edits);
        if edits == Edits::None {
            self.compact.take();
            return Ok(());
        }
        for k in 0..S::SPEC.fields.len() {
            if let Cow::Owned(values) = self.stored(k) {
                let stepper = &mut self.engine.stepper;
                stepper.levels.field_mut(&stepper.domain, k).copy_from_slice(&values);
            }
        }
        self.compact.take();
        self.engine.accept(edits)?;
        self.edits = Edits::None;
        Ok(())
    }
}
