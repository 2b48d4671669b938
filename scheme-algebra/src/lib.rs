//! Exact polynomials, rational functions, series and sign proofs. Nothing here knows of schemes.
//!
//! This crate is internal to `scheme-runtime` and `scheme-cli`, and its interface may change in any
//! release.
//!
//! It runs inside a procedural macro, which Cargo builds unoptimised and, under `--release`, without
//! overflow checks. So the inner loops are plain `while` loops over arrays, and every integer that
//! a proof rests on is big or checked.

mod bernstein;
mod cell;
mod cone;
mod enclosure;
mod factor;
mod fraction;
mod gcd;
mod inequality;
mod int;
pub mod linear;
mod monomial;
mod orthant;
mod poly;
mod rational;
mod roots;
mod series;
mod sign;
mod signs;
mod simplex;
pub mod work;

pub use cell::{Cell, Point, Region};
pub use cone::Cone;
pub use enclosure::Enclosure;
pub use factor::Factors;
pub use fraction::Fraction;
pub use inequality::{Inequalities, Rule};
pub use monomial::{Monomial, Var};
pub use poly::Poly;
pub use rational::Rational;
pub use series::Series;
pub use sign::Outcome;
pub use signs::{Constraint, Signs};

/// Derives the owned forms of `+`, `-` and `*` from those on references.
macro_rules! owned_operators {
    ($type:ty) => {
        $crate::owned_operators!($type, Add, add);
        $crate::owned_operators!($type, Sub, sub);
        $crate::owned_operators!($type, Mul, mul);
        impl std::ops::Neg for $type {
            type Output = $type;
            fn neg(self) -> $type {
                -&self
            }
        }
    };
    ($type:ty, $trait:ident, $method:ident) => {
        impl std::ops::$trait for $type {
            type Output = $type;
            fn $method(self, other: $type) -> $type {
                std::ops::$trait::$method(&self, &other)
            }
        }
        impl std::ops::$trait<&$type> for $type {
            type Output = $type;
            fn $method(self, other: &$type) -> $type {
                std::ops::$trait::$method(&self, other)
            }
        }
        impl std::ops::$trait<$type> for &$type {
            type Output = $type;
            fn $method(self, other: $type) -> $type {
                std::ops::$trait::$method(self, &other)
            }
        }
    };
}
pub(crate) use owned_operators;
