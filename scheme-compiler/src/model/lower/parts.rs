//! Tuples. Nothing after the lowering knows of them.

use super::{Lowered, Lowering};
use crate::syntax::{Name, Pattern};
use crate::{Diagnostic, Place, limits};
use scheme_algebra::work;

/// One thing, or a tuple.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Parts<T> {
    One(T),
    Tuple(Vec<Parts<T>>),
}

impl<T: Copy> Parts<T> {
    pub fn flattened(&self) -> Vec<T> {
        match self {
            Parts::One(one) => vec![*one],
            Parts::Tuple(parts) => parts.iter().flat_map(Parts::flattened).collect(),
        }
    }

    pub fn try_map<U, E>(&self, map: &mut impl FnMut(T) -> Result<U, E>) -> Result<Parts<U>, E> {
        Ok(match self {
            Parts::One(one) => Parts::One(map(*one)?),
            Parts::Tuple(parts) => {
                work::charge(parts.len());
                Parts::Tuple(parts.iter().map(|part| part.try_map(map)).collect::<Result<_, _>>()?)
            }
        })
    }

    pub fn map<U>(&self, mut map: impl FnMut(T) -> U) -> Parts<U> {
        let Ok(mapped) = self.try_map(&mut |one| Ok::<U, std::convert::Infallible>(map(one)));
        mapped
    }

    /// One with the shape of a pattern.
    pub fn like(pattern: &Pattern, make: &mut impl FnMut(&Name) -> T) -> Parts<T> {
        match pattern {
            Pattern::Name(name) => Parts::One(make(name)),
            Pattern::Tuple(parts, _) => {
                Parts::Tuple(parts.iter().map(|part| Parts::like(part, make)).collect())
            }
        }
    }

    fn describe(&self) -> String {
        match self {
            Parts::One(_) => "a single value".into(),
            Parts::Tuple(parts) => format!("a tuple of {}", parts.len()),
        }
    }
}

impl Lowering<'_> {
    /// A definition that nothing uses is tried on single values, so its shapes cannot be judged.
    pub(super) fn misshapen<T>(&self, place: Place, message: String, help: &str) -> Lowered<T> {
        Err((!self.is_trying).then(|| Diagnostic::new(place, message).help(help)))
    }

    pub(super) fn tuple<T: Copy>(&self, parts: Vec<Parts<T>>, place: Place) -> Lowered<Parts<T>> {
        let tuple = Parts::Tuple(parts);
        if tuple.flattened().len() > limits::PARTS {
            let message = format!("this tuple is past the limit of {} parts", limits::PARTS);
            return Err(Some(Diagnostic::new(place, message)));
        }
        Ok(tuple)
    }

    pub(super) fn part<T: Copy>(&self, tuple: Parts<T>, k: usize, place: Place) -> Lowered<Parts<T>> {
        match tuple {
            Parts::Tuple(mut parts) if k < parts.len() => Ok(parts.swap_remove(k)),
            other => {
                let message = format!("{} has no part `.{k}`", other.describe());
                self.misshapen(place, message, "the parts of a tuple are `.0`, `.1` and so on")
            }
        }
    }

    /// Gives each name of a pattern its part.
    pub(super) fn bind<T: Copy>(
        &self,
        pattern: &Pattern,
        given: &Parts<T>,
        place: Place,
    ) -> Lowered<Vec<(String, Parts<T>)>> {
        match (pattern, given) {
            (Pattern::Name(name), _) => Ok(vec![(name.text.clone(), given.clone())]),
            (Pattern::Tuple(names, _), Parts::Tuple(parts)) if names.len() == parts.len() => {
                let bound = names.iter().zip(parts).map(|(name, part)| self.bind(name, part, place));
                Ok(bound.collect::<Lowered<Vec<_>>>()?.concat())
            }
            _ => {
                let message = format!("`{pattern}` cannot unpack {}", given.describe());
                self.misshapen(place, message, "give one name to each part")
            }
        }
    }

    /// Applies `operation` to the first parts of `args`, to the second, and so on. A single value goes with each.
    pub(super) fn each<T: Copy>(
        &mut self,
        args: &[Parts<T>],
        place: Place,
        operation: &mut impl FnMut(&mut Self, &[T]) -> Lowered<T>,
    ) -> Lowered<Parts<T>> {
        let length = |arg: &Parts<T>| if let Parts::Tuple(parts) = arg { Some(parts.len()) } else { None };
        let Some(count) = args.iter().find_map(length) else {
            return operation(self, &Vec::from_iter(args.iter().flat_map(Parts::flattened))).map(Parts::One);
        };
        if let Some(other) = args.iter().filter_map(length).find(|&other| other != count) {
            let message = format!("a tuple of {count} meets a tuple of {other} here");
            return self.misshapen(place, message, "give both the same parts, or take one with `.0`");
        }
        let part = |k: usize| {
            work::charge(args.len());
            let pick = |arg: &Parts<T>| if let Parts::Tuple(parts) = arg { &parts[k] } else { arg }.clone();
            self.each(&Vec::from_iter(args.iter().map(pick)), place, operation)
        };
        Ok(Parts::Tuple((0..count).map(part).collect::<Lowered<_>>()?))
    }
}
