//! Reads the witness of a refuted claim, as a user sees it.

use crate::real::Real;
use crate::setting::{Key, Kind, Setting, Subject, gradient_key};
use scheme_compiler::model::{COORDINATES, Shift};
use scheme_compiler::prove::Verdict;

pub struct Witness<'a>(pub &'a Verdict);

impl Witness<'_> {
    pub fn text(&self, name: &str) -> Option<&str> {
        self.0.witness.iter().find(|(known, _)| known == name).map(|(_, value)| value.as_str())
    }

    pub fn value(&self, name: &str) -> Option<Real> {
        Real::parse(self.text(name)?)
    }

    /// `[1, 0, 1/2]`
    pub fn list(&self, name: &str) -> Option<Vec<Real>> {
        self.text(name)?.strip_prefix('[')?.strip_suffix(']')?.split(", ").map(Real::parse).collect()
    }

    /// The values whose names are `prefix` and then an input, with or without indices.
    pub fn inputs(&self, subject: &Subject, prefix: &str) -> Vec<(Key, Real)> {
        let entry = |(name, value): &(String, String)| {
            Some((key(subject, name.strip_prefix(prefix)?)?, Real::parse(value)?))
        };
        self.0.witness.iter().filter_map(entry).collect()
    }

    /// Gives a setting every value that the witness has. `None` if a step is not positive.
    pub fn impose(&self, subject: &Subject, setting: &mut Setting) -> Option<()> {
        for ((input, shift), value) in self.inputs(subject, "") {
            if subject.inputs[input].kind == Kind::Step && value.sign() <= 0 {
                return None;
            }
            let key = setting.key_at(subject, input, shift);
            setting.values.insert(key, value);
            setting.given.insert(key);
        }
        Some(())
    }

    /// The first derivatives of functions that it gives, as in `k_x`.
    pub fn gradients(&self, subject: &Subject) -> Vec<(Key, Real)> {
        let mut gradients = Vec::new();
        for function in subject.inputs_of(Kind::Function) {
            for (axis, letter) in COORDINATES.iter().enumerate() {
                let slope = self.value(&format!("{}_{letter}", subject.inputs[function].name));
                gradients.extend(slope.map(|slope| (gradient_key(function, axis), slope)));
            }
        }
        gradients
    }

    /// The derivative of an input with these orders, as in `q_xx`.
    pub fn derivative(&self, name: &str, orders: [u8; 4]) -> Option<Real> {
        let letters = [1, 2, 3, 0].map(|axis| COORDINATES[axis].repeat(orders[axis].into()));
        self.value(&format!("{name}_{}", letters.concat()))
    }
}

/// `a`, `q[i+1]` or `k[n-1, i+1/2]`.
fn key(subject: &Subject, text: &str) -> Option<Key> {
    let (name, indices) = text.split_once('[').unwrap_or((text, ""));
    let has_indices = !indices.is_empty();
    let mut named = (0..subject.inputs.len()).filter(|&k| subject.inputs[k].name == name);
    let is_source = |k: &usize| matches!(subject.inputs[*k].kind, Kind::Field | Kind::Function);
    let input = named.clone().find(|k| is_source(k) == has_indices).or(named.next())?;
    let mut shift: Shift = [0; 4];
    for index in indices.trim_end_matches(']').split(", ").filter(|index| !index.is_empty()) {
        let axis = "nijk".find(index.get(..1)?)?;
        let offset = &index[1..];
        shift[axis] = match offset.strip_suffix("/2") {
            _ if offset.is_empty() => 0,
            Some(halves) => halves.parse().ok()?,
            None => 2 * offset.parse::<i32>().ok()?,
        };
    }
    let site = if has_indices { subject.site(input) } else { [0; 4] };
    Some((input, std::array::from_fn(|axis| shift[axis] - site[axis])))
}
