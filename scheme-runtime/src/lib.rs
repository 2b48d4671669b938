//! Declare a finite-volume or finite-difference scheme once, as a stencil. Its claims are proved while
//! your crate compiles, and it runs on a vectorised, tiled and threaded loop.
//!
//! ```
//! use scheme_runtime::{Boundary, Grid, Solver, scheme};
//!
//! scheme! {
//!     pub scheme Upwind {
//!         field q;
//!         param a;
//!         pde d_t(q) + a * d_x(q) = 0;
//!         number c = a * dt / dx;
//!         step q[n+1, i] = q[i] - c * (q[i] - q[i-1]);
//!         prove order(1);
//!         prove stable(c in 0..=1);
//!     }
//! }
//!
//! let mut solver = Solver::builder(Upwind { a: 2.0 }, Grid::line(0.0..3.0, 300))
//!     .boundary(Boundary::periodic())
//!     .initial(|[x]| (-20.0 * (x - 1.0) * (x - 1.0)).exp())
//!     .build()?;
//! solver.advance_to(0.5)?;
//! assert!(solver.values()[200] > 0.95);
//! assert!(Upwind::report().contains("proved: order(1)"));
//! # Ok::<(), scheme_runtime::Error>(())
//! ```
//!
//! [`scheme!`] lists the language, and [`Builder`] the ways to set up a run. [`Kernel`] takes a step on your own arrays.

mod boundary;
mod builder;
mod coefficients;
mod data;
mod embed;
mod engine;
mod error;
mod files;
mod grid;
mod kernel;
mod norms;
mod schedule;
mod scheme;
mod solver;
mod solves;
mod stepper;
mod stepping;
mod storage;
mod walls;

pub use boundary::{Boundary, Ghost, Side};
pub use builder::Builder;
pub use data::CellData;
pub use embed::Kernel;
pub use error::{Error, ErrorKind};
pub use files::Series;
pub use grid::Grid;
pub use norms::{Convergence, Errors, Norms};
pub use num_complex::Complex64;
pub use scheme::{Scheme, Value};
pub use solver::{Progress, Solver};
pub use stepping::StepLimit;

#[cfg(feature = "mpi")]
pub use mpi;
#[cfg(feature = "ndarray")]
pub use ndarray;

/// Declares schemes, and proves their claims while the crate compiles.
///
/// Each `scheme Name { ... }` becomes a struct with one public field for each parameter. It implements
/// [`Scheme`], and `Name::report()` gives its derived formulas and verdicts as text. A scheme with one
/// field, two time levels and constant weights also has `amplification(&self, dt, dx, theta)`.
///
/// | Statement | Meaning |
/// |---|---|
/// | `field p, u;` | The unknowns, at cell centres. |
/// | `field e[n, i], h[n-1/2, i+1/2];` | Staggered ones. |
/// | `state s[i];` | Stored and stepped like a field, with no `pde`. |
/// | `param a, k(x, t);` | An `f64`, or a closure of any of `x, y, z, t`. |
/// | `pde L = R;` | One for each field, with `d_t`, `d_tt`, `d_x`, `d_xx`, `d_xy` and so on. |
/// | `number c = a * dt / dx;` | A dimensionless number, for formulas and regions. |
/// | `fn f(a, b) = E;` | A function of values. |
/// | `let k = E;` | A named expression. |
/// | `let f[i+1/2] = E;` | A grid function, on cells or faces. |
/// | `let l(u)[i] = E;` | An operator on grid functions, used as `l(q)[i+1]`. |
/// | `solve w[i]: L = R;` | A grid function, from an equation that is linear in it. |
/// | `step L = R;` | One for each field and state. |
/// | `prove CLAIM;` | Compiles only if the claim is proved. |
/// | `assume CLAIM;` | Compiles unless the claim is refuted. |
///
/// Expressions may have tuples, coordinates such as `x[i+1/2]`, and elementary functions. `scheme B: A { ... }` has
/// the statements of `A` that it does not replace.
///
/// The claims are `order(p)`, `order(time = p, space = s)`, `order(p, fixed = d)`, `stable(REGION)`,
/// `stable(REGION, bound = B)`, `monotone(REGION)`, `tvd(REGION)`, `positive(REGION)`, `conservative` and,
/// outside both schemes, `A == B`. A region lists `c in 0..=1`, `d in 0..`, `r = 0` or `cx^2 + cy^2 <= 1`.
///
/// A false claim is a compile error with a counterexample:
///
/// ```compile_fail
/// scheme_runtime::scheme! {
///     scheme Centred {
///         field q;
///         param a;
///         pde d_t(q) + a * d_x(q) = 0;
///         number c = a * dt / dx;
///         step q[n+1, i] = q[i] - c/2 * (q[i+1] - q[i-1]);
///         prove stable(c in 0..=1); // |A|^2 = 2 at c = 1, theta = pi/2
///     }
/// }
/// ```
#[macro_export]
macro_rules! scheme {
    ($($block:tt)*) => {
        $crate::__private::expand! { $crate $($block)* }
    };
}

/// What generated code and this project's own tests need. It may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use crate::coefficients::Line;
    pub use crate::kernel::*;
    pub use crate::schedule::Tuning;
    pub use num_complex::Complex64;
    pub use scheme_macros::expand;
    pub use std::vec::Vec;
}
