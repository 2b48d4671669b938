//! The figures in the tables of Busto, Toro and Vázquez-Cendón, *Design and analysis of ADER-type
//! schemes for model advection-diffusion-reaction equations*. Rows are for 8, 16, 32, ... cells.

/// Test 1.1: the errors in L1, L2 and the maximum norm.
pub const GAUSSIAN: &[[f64; 3]] = &[
    [2.15e-2, 2.17e-2, 2.95e-2],
    [7.1e-3, 6.97e-3, 1.03e-2],
    [1.95e-3, 1.86e-3, 2.77e-3],
    [5.02e-4, 4.73e-4, 7e-4],
    [1.27e-4, 1.18e-4, 1.74e-4],
    [3.19e-5, 2.96e-5, 4.33e-5],
    [7.98e-6, 7.4e-6, 1.08e-5],
];

/// Test 2.1: absolute errors.
pub const SINE: &[[f64; 3]] = &[
    [2.76e-4, 4.21e-4, 7.76e-4],
    [1.32e-4, 1.43e-4, 2.07e-4],
    [4.11e-5, 4.01e-5, 6.59e-5],
    [1.25e-5, 1.19e-5, 2.48e-5],
    [3.48e-6, 3.24e-6, 6.92e-6],
    [9.13e-7, 8.39e-7, 1.79e-6],
    [2.67e-7, 2.38e-7, 4.48e-7],
];

/// Test 2.1: relative errors.
pub const SINE_RELATIVE: &[[f64; 3]] = &[
    [5.1e-3, 1.0191e-2, 2.0383e-2],
    [1.34e-3, 3.78e-3, 1.07e-2],
    [9.82e-5, 3.93e-4, 1.57e-3],
    [6.22e-6, 3.52e-5, 1.99e-4],
    [5.25e-7, 4.2e-6, 3.36e-5],
    [1.02e-7, 1.16e-6, 1.31e-5],
    [4.05e-8, 6.48e-7, 1.03e-5],
];

/// Test 2.2: errors.
pub const VARIABLE: &[[f64; 3]] = &[
    [1.39e0, 7.18e-1, 6.9e-1],
    [3.48e-1, 2e-1, 2.16e-1],
    [6.98e-2, 4.26e-2, 4.81e-2],
    [1.41e-2, 8.45e-3, 9.55e-3],
    [2.95e-3, 1.73e-3, 1.91e-3],
    [5.51e-4, 3.18e-4, 3.46e-4],
];

/// Test 2.2: `c`, `d` and `r`.
pub const VARIABLE_NUMBERS: &[[f64; 3]] = &[
    [5e-1, 6.37e-7, -1.96e-1],
    [5e-1, 1.27e-6, -9.82e-2],
    [5e-1, 2.55e-6, -4.92e-2],
    [5e-1, 5.09e-6, -2.45e-2],
    [5e-1, 1.02e-5, -1.23e-2],
    [5e-1, 2.04e-5, -6.14e-3],
];

/// Test 3: errors.
pub const NONLINEAR: &[[f64; 3]] = &[
    [1.71e-1, 6.32e-2, 3.57e-2],
    [3.29e-2, 1.19e-2, 7.56e-3],
    [7.53e-3, 2.79e-3, 1.74e-3],
    [1.83e-3, 6.83e-4, 4.39e-4],
    [4.52e-4, 1.7e-4, 1.09e-4],
    [1.12e-4, 4.23e-5, 2.73e-5],
    [2.8e-5, 1.06e-5, 6.82e-6],
];
