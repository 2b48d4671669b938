//! What the solves give on made-up data, to first order in `dt`, and which of them stand for a field.

use super::numeric::Setting;
use crate::model::{Model, NEW, Shift, Tape, Update};

#[derive(Default)]
pub struct Solves {
    /// By unknown. The fields and the states have none.
    known: Vec<Option<Solve>>,
}

struct Solve {
    equation: Tape,
    /// The unknowns of its system.
    companions: Vec<usize>,
    /// The field that it is where `dt` is zero.
    field: Option<usize>,
}

impl Solves {
    pub fn new(model: &Model) -> Solves {
        let mut solves = Solves { known: model.fields.iter().map(|_| None).collect() };
        let Update::Implicit(systems) = &model.update else { return solves };
        for system in systems {
            let own =
                Vec::from_iter(system.unknowns.iter().copied().filter(|&unknown| unknown >= model.stored));
            for &unknown in &own {
                let root = model.residual.items[model.residual.roots[unknown]].value;
                let equation = Tape::new(&model.graph, &[root]).unwrap_or_default();
                solves.known[unknown] = Some(Solve { equation, companions: own.clone(), field: None });
            }
            for &unknown in &own {
                let fits = |&field: &usize| {
                    let setting = Setting { solves: Some(&solves), ..Setting::new(model, 1e-10) };
                    let data = |shift: Shift| setting.field(field, [0, shift[1], shift[2], shift[3]]);
                    model.sites[field][1..] == model.sites[unknown][1..]
                        && solves.correction(&setting, unknown, [NEW, 0, 0, 0], &data).abs() < 1e-6
                };
                let field = (0..model.stored).find(fits);
                solves.known[unknown].iter_mut().for_each(|solve| solve.field = field);
            }
        }
        solves
    }

    /// The field that an unknown stands for. A field stands for itself.
    pub fn field(&self, unknown: usize) -> Option<usize> {
        self.known[unknown].as_ref().map_or(Some(unknown), |solve| solve.field)
    }

    /// The field that it stands for, or else zero.
    fn guess(&self, setting: &Setting, unknown: usize, [_, x, y, z]: Shift) -> f64 {
        self.field(unknown).map_or(0.0, |field| setting.field(field, [0, x, y, z]))
    }

    pub fn value(&self, setting: &Setting, unknown: usize, shift: Shift) -> f64 {
        let guess = |shift: Shift| self.guess(setting, unknown, shift);
        guess(shift) + self.correction(setting, unknown, shift, &guess)
    }

    /// The constant that, added to `guess` in every cell, satisfies the equation at `shift`.
    fn correction(
        &self,
        setting: &Setting,
        unknown: usize,
        [_, x, y, z]: Shift,
        guess: &dyn Fn(Shift) -> f64,
    ) -> f64 {
        let Some(Solve { equation, companions, .. }) = &self.known[unknown] else { return 0.0 };
        let [plain, raised] = [0.0, 1.0].map(|added| {
            let read = |other: usize, shift: Shift| match other {
                _ if other == unknown => guess(shift) + added,
                _ if companions.contains(&other) => self.guess(setting, other, shift),
                _ => setting.field(other, shift),
            };
            setting.evaluate_at(equation, [0, x, y, z], &read).pop().unwrap_or(f64::NAN)
        });
        plain / (plain - raised)
    }
}
