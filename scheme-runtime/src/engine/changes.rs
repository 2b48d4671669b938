//! What a user may change between two steps: the values, and the scheme's parameters.

use super::{Engine, History};
use crate::coefficients::Functions;
use crate::error::Result;
use crate::stepping::{Control, Origin};

/// Which fields may have been edited.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Edits {
    #[default]
    None,
    Fields,
    /// One of them is held half a step from the others.
    StaggeredFields,
}

impl Engine<'_> {
    /// Those of any rank.
    #[inline]
    pub fn share(&self, own: Edits) -> Edits {
        let mut most = [f64::from(own as u8)];
        self.stepper.team.max(&mut most);
        [Edits::None, Edits::Fields, Edits::StaggeredFields][most[0] as usize]
    }

    /// Goes on from the newest level as it is now.
    pub fn accept(&mut self, edits: Edits) -> Result {
        if let (Some(History::Given { first, .. }), Edits::StaggeredFields) = (&mut self.history, edits) {
            *first = 1;
        }
        self.junction = None;
        self.stepper.seal(0, [self.clock.now, self.clock.dt]);
        self.control.state_changed();
        self.check_not_failed()?;
        self.stepper.check_finite(0, self.clock.now, ", as it was edited")
    }

    /// Takes other parameters and functions, and chooses the step again. After an error it has the old ones.
    pub fn change(&mut self, parameters: Vec<f64>, functions: Functions) -> Result {
        self.check_not_failed()?;
        let (kept, clock) = (self.kept_step(), self.clock);
        let old_parameters = self.stepper.replace_parameters(parameters)?;
        let origin = Origin::of(&self.stepper, clock.now);
        let control = Control::new(&mut self.stepper, &self.problem, self.options, origin);
        let old_control = std::mem::replace(&mut self.control, control);
        self.control.follow(old_control.step());
        let chosen = self.choose_first(functions, kept);
        if chosen.is_ok() {
            self.junction = None;
        } else {
            self.stepper.replace_parameters(old_parameters)?;
            (self.control, self.clock) = (old_control, clock);
            self.control.reinstate(&mut self.stepper);
        }
        chosen
    }

    /// The step, if the stored levels span it.
    pub(super) fn kept_step(&self) -> Option<f64> {
        let is_spanned =
            self.control.is_kept || (self.steps > 0 && self.stepper.domain.spec.keeps_its_step());
        is_spanned.then(|| self.control.step())
    }

    /// Lets a new control choose its first step, or check the one that is `kept`.
    pub(super) fn choose_first(&mut self, functions: Functions, kept: Option<f64>) -> Result {
        if let Some(dt) = kept {
            self.control.keep(dt);
        }
        self.choose_step(functions)
    }
}
