//! What the solver asks of a scheme.

use crate::coefficients::{Functions, Line};
use crate::kernel::Spec;

/// A scheme in `D` space dimensions.
///
/// Only [`scheme!`](crate::scheme!) implements this. Use it as a bound, to write code for any scheme.
pub trait Scheme<const D: usize = 1> {
    /// The fields in one cell: an `f64`, or an array of them for a system.
    type Value: Value;

    #[doc(hidden)]
    const SPEC: &'static Spec;

    #[doc(hidden)]
    fn parameters(&self) -> Vec<f64>;

    #[doc(hidden)]
    fn sample(&self, _function: usize, _line: &Line, _out: &mut [f64]) {}
}

/// The functions of a scheme that threads can share.
pub(crate) trait Shared<const D: usize>: Sync {
    fn fill(&self, function: usize, line: &Line, out: &mut [f64]);
}

impl<S: Scheme<D> + Sync, const D: usize> Shared<D> for S {
    fn fill(&self, function: usize, line: &Line, out: &mut [f64]) {
        self.sample(function, line, out);
    }
}

/// The proof that a scheme is `Sync`, if the user has asked for parallel functions.
pub(crate) type Sharing<S, const D: usize> = Option<fn(&S) -> &dyn Shared<D>>;

#[inline]
pub(crate) fn with_functions<S: Scheme<D>, const D: usize, T>(
    scheme: &S,
    sharing: Sharing<S, D>,
    task: impl FnOnce(Functions) -> T,
) -> T {
    let shared = sharing.map(|share| share(scheme));
    let parallel =
        shared.map(|shared| move |k: usize, line: &Line, out: &mut [f64]| shared.fill(k, line, out));
    let serial = |k: usize, line: &Line, out: &mut [f64]| scheme.sample(k, line, out);
    task(parallel.as_ref().map_or(Functions::Serial(&serial), |parallel| Functions::Parallel(parallel)))
}

/// The fields in one cell: `f64` for one field, and `[f64; N]` for a system.
pub trait Value: sealed::Fields + Copy + Send + Sync + 'static {}

impl Value for f64 {}
impl<const N: usize> Value for [f64; N] {}

pub(crate) mod sealed {
    pub trait Fields {
        const COUNT: usize;

        fn write_to(self, out: &mut [f64]);
        fn read_from(field: impl Fn(usize) -> f64) -> Self;
    }

    impl Fields for f64 {
        const COUNT: usize = 1;

        #[inline]
        fn write_to(self, out: &mut [f64]) {
            out[0] = self;
        }

        fn read_from(field: impl Fn(usize) -> f64) -> f64 {
            field(0)
        }
    }

    impl<const N: usize> Fields for [f64; N] {
        const COUNT: usize = N;

        #[inline]
        fn write_to(self, out: &mut [f64]) {
            out[..N].copy_from_slice(&self);
        }

        fn read_from(field: impl Fn(usize) -> f64) -> Self {
            std::array::from_fn(field)
        }
    }
}
