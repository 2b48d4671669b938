//! In a compact build, kernels call the vector operations instead of inlining them. `build.rs` says which builds are compact.
//!
//! An unoptimised crate reuses the instances of generic functions that its dependencies have. So this module makes one of each
//! operation here, where it is compiled once, and optimised if this crate is.

use super::cursor::{load, store};
use super::pair::Pair;
use super::vector::{Lanes, Simd, Vector, with_simd};
use std::hint::black_box;

/// It is never called. The attribute keeps it, and with it the instances that it names.
#[used]
static INSTANCES: fn(Simd) = |simd| with_simd!(simd, token => name_all(token));

fn name_all<S: fearless_simd::Simd>(_: S) {
    black_box(load::<S> as unsafe fn(_, _) -> _);
    black_box(store::<S> as unsafe fn(_, _));
    black_box(Lanes::<S>::new as fn(_, _) -> _);
    black_box(Lanes::<S>::delayed as fn(_, _) -> _);
    black_box(Lanes::<S>::midway as fn(_, _) -> _);
    name_operations::<Lanes<S>>();
    name_operations::<Pair<Pair<Lanes<S>>>>();
}

fn name_operations<V: Vector>() {
    black_box(V::splat as fn(V, f64) -> V);
    black_box(V::powi as fn(V, i32) -> V);
    black_box::<&[fn(V) -> V]>(&[V::neg, V::abs, V::sqrt, V::exp]);
    black_box::<&[fn(V, V) -> V]>(&[V::add, V::sub, V::mul, V::div, V::min, V::max, V::minmod, V::or_nan]);
    black_box::<&[fn(V, V, V) -> V]>(&[V::mul_add, V::if_positive, V::if_negative, V::if_zero]);
}
