//! How to set up a respelt scheme so that it computes what the original does.

use scheme_compiler::syntax::Scheme;
use std::collections::BTreeMap;

/// Where a parameter of a respelt scheme gets its value.
#[derive(Clone, Debug, PartialEq)]
pub enum Origin {
    /// It is a multiple of a parameter of the original. A function has the same arguments.
    Parameter {
        /// The original's name for it.
        name: String,
        /// What the original's value is multiplied by.
        factor: f64,
    },
    /// It stands for a literal of the original.
    Literal(f64),
}

/// The names and parameters of a respelt scheme, in terms of the original's.
#[derive(Clone, Debug)]
pub struct Mapping {
    /// For each field, state and definition of the original, the name that has its values now. A definition
    /// that was inlined everywhere has none.
    pub names: BTreeMap<String, String>,
    /// Each parameter of the respelt scheme, by its name there.
    pub parameters: BTreeMap<String, Origin>,
    /// The parameters of the original that became literals. The two schemes agree only at these values.
    pub pinned: BTreeMap<String, f64>,
}

impl Mapping {
    /// The mapping of a scheme to itself.
    pub(super) fn identity(scheme: &Scheme) -> Mapping {
        let stored = scheme.stored().map(|field| &field.name);
        let defined = scheme.definitions.iter().flat_map(super::draft::defined_names);
        let names = stored.chain(defined).map(|name| (name.text.clone(), name.text.clone())).collect();
        let mut parameters = BTreeMap::new();
        for param in &scheme.params {
            let name = param.name.text.clone();
            parameters.insert(name.clone(), Origin::Parameter { name, factor: 1.0 });
        }
        Mapping { names, parameters, pinned: BTreeMap::new() }
    }

    /// Whether both schemes have the same parameters with the same values, and the same names.
    pub fn is_identity(&self) -> bool {
        let is_own = |(name, origin): (&String, &Origin)| {
            *origin == Origin::Parameter { name: name.clone(), factor: 1.0 }
        };
        self.pinned.is_empty()
            && self.parameters.iter().all(is_own)
            && self.names.iter().all(|(old, new)| old == new)
    }

    /// Records that the parameter `new` is `factor` times the parameter `old`, which it replaces.
    pub(super) fn scale(&mut self, old: &str, new: &str, factor: f64) {
        let origin = match self.parameters.remove(old).expect("each parameter has an origin") {
            Origin::Parameter { name, factor: earlier } => {
                Origin::Parameter { name, factor: earlier * factor }
            }
            Origin::Literal(value) => Origin::Literal(value * factor),
        };
        self.parameters.insert(new.into(), origin);
    }

    /// Records that a parameter has become the literal `value`.
    pub(super) fn pin(&mut self, parameter: &str, value: f64) {
        if let Some(Origin::Parameter { name, factor }) = self.parameters.remove(parameter) {
            self.pinned.insert(name, value / factor);
        }
    }

    /// Records that each name has become `renamed` of it.
    pub(super) fn rename(&mut self, renamed: impl Fn(&str) -> String) {
        for name in self.names.values_mut() {
            *name = renamed(name);
        }
        let parameters = std::mem::take(&mut self.parameters);
        self.parameters = parameters.into_iter().map(|(name, origin)| (renamed(&name), origin)).collect();
    }
}
