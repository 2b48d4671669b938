//! How closely a trial looks: the bits of its arithmetic, and how small it makes a step that is to vanish.
//!
//! Both follow the longest literal of the scheme, since a step is small only beside that. Rounding or a
//! step that is not yet small can mislead one look, so nothing is contradicted until a closer one agrees.

use crate::ball::with_precision;
use crate::setting::Subject;
use scheme_compiler::model::Op;

/// The bits of a literal that is of ordinary size.
const ORDINARY: usize = 8;

#[derive(Clone, Copy)]
pub struct Resolution {
    /// The bits by which a setting's ordinary values may be outweighed.
    pub scale: i32,
}

impl Resolution {
    pub fn of(subjects: &[Subject]) -> Resolution {
        let mut longest = ORDINARY;
        for subject in subjects {
            let items = subject.tapes().chain([&subject.model.pde]).flat_map(|tape| &tape.items);
            for literal in items.filter(|item| matches!(item.op, Op::Const(_))) {
                longest = longest.max(subject.constant(literal).length());
            }
        }
        Resolution { scale: (longest - ORDINARY) as i32 }
    }

    pub fn closer(self) -> Resolution {
        Resolution { scale: 2 * self.scale + 160 }
    }

    /// A refined step is 2 to minus this power.
    pub fn depth(self) -> i32 {
        96 + 3 * self.scale
    }

    fn bits(self) -> usize {
        640 + 16 * self.scale as usize
    }

    /// About how much more an operation costs than at the coarsest resolution.
    pub fn cost(self) -> usize {
        self.bits() / Resolution { scale: 0 }.bits()
    }

    pub fn run<T>(self, job: impl FnOnce() -> T) -> T {
        with_precision(self.bits(), job)
    }
}
