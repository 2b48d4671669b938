//! What generated code implements, and what it calls.

use super::{Tap, Vector};

/// A scheme's arithmetic, with `T` taps, `W` weights, `C` carried values, `R` rings and `O` results.
pub trait Kernel<const T: usize, const W: usize, const C: usize, const R: usize, const O: usize> {
    const TAPS: [Tap; T];
    /// The axis along which each ring delays.
    const RINGS: [usize; R];
    /// How far back along each axis a sweep must start, to fill the carried values and the rings.
    const WARM_UP: [usize; 3];
    /// The same, where a load takes the place of each [`Site::behind`].
    const DELAYS: [usize; 3];
    const OPERATIONS: usize;
    /// Whether one of them is a division, a root or an exponential.
    const SLOW: bool;
    /// Whether a value that is not finite always leaves another in its cell.
    const KEEPS_FAILURES: bool;

    /// What is the same in every cell, from the parameters and `[dt, dx, dy, dz]`.
    fn weights(parameters: &[f64], steps: [f64; 4]) -> [f64; W];

    fn apply<S: Site>(at: &mut S, weights: &[S::V; W], carry: &mut [S::V; C]) -> [S::V; O];
}

/// A vector of cells in a sweep.
pub trait Site {
    type V: Vector;

    fn splat(&self, value: f64) -> Self::V;
    fn load(&self, tap: usize, offset: isize) -> Self::V;
    /// The load one cell behind `ahead`.
    fn behind(&self, tap: usize, offset: isize, ahead: Self::V, carry: &mut Self::V) -> Self::V;
    /// What `value` was one cell earlier.
    fn earlier(&self, value: Self::V, carry: &mut Self::V) -> Self::V;
    /// What `value` was one row or plane earlier.
    fn across(&self, value: Self::V, ring: usize) -> Self::V;
}
