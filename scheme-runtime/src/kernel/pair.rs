//! Two neighbouring sites, run as one.
//!
//! A kernel with divisions or roots is one long chain of slow operations, longer than the processor can
//! look ahead. With two sites' operations interleaved, it has a second chain to work on meanwhile.

use super::{Site, Vector};
use std::ops::{Add, Div, Mul, Neg, Sub};

#[derive(Clone, Copy)]
pub struct Pair<T>(pub T, pub T);

macro_rules! each {
    ($($method:ident($($argument:ident),*))*) => {$(
        #[cfg_attr(not(compact_kernels), inline(always))]
        fn $method(self, $($argument: Self),*) -> Self {
            Pair(self.0.$method($($argument.0),*), self.1.$method($($argument.1),*))
        }
    )*};
}

macro_rules! operators {
    ($($trait:ident $method:ident $arguments:tt)*) => {$(
        impl<V: Vector> $trait for Pair<V> {
            type Output = Self;
            each!($method $arguments);
        }
    )*};
}
operators!(Add add(other) Sub sub(other) Mul mul(other) Div div(other) Neg neg());

impl<V: Vector> Vector for Pair<V> {
    #[cfg_attr(not(compact_kernels), inline(always))]
    fn splat(self, value: f64) -> Self {
        Pair(self.0.splat(value), self.1.splat(value))
    }

    #[cfg_attr(not(compact_kernels), inline(always))]
    fn lanewise(self, other: Self, function: fn(f64, f64) -> f64) -> Self {
        Pair(self.0.lanewise(other.0, function), self.1.lanewise(other.1, function))
    }

    each! {
        mul_add(factor, term) min(other) max(other) abs() sqrt() exp() or_nan(other)
        if_positive(then, otherwise) if_negative(then, otherwise) if_zero(then, otherwise)
    }
}

/// The sites share the second half of each carried value, which the first passes on to the second.
impl<S: Site> Site for Pair<S> {
    type V = Pair<S::V>;

    #[cfg_attr(not(compact_kernels), inline(always))]
    fn splat(&self, value: f64) -> Self::V {
        Pair(self.0.splat(value), self.1.splat(value))
    }

    #[cfg_attr(not(compact_kernels), inline(always))]
    fn load(&self, tap: usize, offset: isize) -> Self::V {
        Pair(self.0.load(tap, offset), self.1.load(tap, offset))
    }

    #[cfg_attr(not(compact_kernels), inline(always))]
    fn behind(&self, tap: usize, offset: isize, ahead: Self::V, Pair(_, carry): &mut Self::V) -> Self::V {
        Pair(self.0.behind(tap, offset, ahead.0, carry), self.1.behind(tap, offset, ahead.1, carry))
    }

    #[cfg_attr(not(compact_kernels), inline(always))]
    fn earlier(&self, value: Self::V, Pair(_, carry): &mut Self::V) -> Self::V {
        Pair(self.0.earlier(value.0, carry), self.1.earlier(value.1, carry))
    }

    #[cfg_attr(not(compact_kernels), inline(always))]
    fn across(&self, value: Self::V, ring: usize) -> Self::V {
        Pair(self.0.across(value.0, ring), self.1.across(value.1, ring))
    }
}
