//! The paper's test problems, against values that were computed independently with NumPy.

#[path = "../../../paper/problems.rs"]
mod problems;
#[path = "../../../paper/published.rs"]
#[allow(dead_code)]
mod published;

use approx::assert_relative_eq;
use scheme_runtime::Norms;
use scheme_specs::{self as schemes, AdvectionReaction, LimitedAder};

#[track_caller]
fn assert_near(found: Norms, expected: [f64; 3], tolerance: f64) {
    assert_relative_eq!(found.to_array()[..], expected[..], max_relative = tolerance, epsilon = 0.0);
}

#[test]
fn test_1_1() {
    for (cells, expected) in [
        (8, [2.182453e-2, 2.172021e-2, 2.950410e-2]),
        (64, [5.026565e-4, 4.725468e-4, 7.004561e-4]),
        (512, [7.985492e-6, 7.397340e-6, 1.079509e-5]),
    ] {
        assert_near(problems::gaussian(cells).unwrap().errors.worst, expected, 1e-6);
    }
    for (k, row) in published::GAUSSIAN.iter().enumerate() {
        assert_near(problems::gaussian(8 << k).unwrap().errors.worst, *row, 0.02);
    }
}

#[test]
fn test_1_2_overshoots_unless_limited() {
    let within = |values: Vec<f64>| values.iter().all(|value| (-1e-15..(-1f64).exp() + 1e-4).contains(value));
    for cells in [32, 512] {
        assert!(!within(
            problems::jump(AdvectionReaction { lambda: 0.5, beta: -1.0 }, cells).unwrap().computed
        ));
        assert!(within(problems::jump(LimitedAder { lambda: 0.5, beta: -1.0 }, cells).unwrap().computed));
    }
}

#[test]
fn test_2_1() {
    for (cells, expected) in
        [(64, [1.546940e-5, 1.424850e-5, 2.928582e-5]), (512, [2.421621e-7, 2.235758e-7, 4.634659e-7])]
    {
        let solution = problems::sine(cells).unwrap();
        assert_near(solution.errors.last, expected, 1e-6);
        // The exact solution's L2 norm is its amplitude.
        assert_relative_eq!(problems::relative(&solution).l2, expected[1] * 5f64.exp(), max_relative = 1e-3);
    }
}

#[test]
fn test_2_2() {
    for (cells, expected) in [(32, [4.053e-2, 1.913e-2, 1.671e-2]), (256, [2.706e-4, 1.237e-4, 1.011e-4])] {
        assert_near(problems::variable(cells).unwrap().errors.worst, expected, 1e-3);
    }
    for (k, row) in published::VARIABLE_NUMBERS.iter().enumerate() {
        let [c, d, _, r] = problems::variable_numbers(8 << k);
        assert_relative_eq!([c, d, r][..], row[..], max_relative = 0.01, epsilon = 0.0);
    }
}

#[test]
fn test_3() {
    for (cells, expected) in [(64, [1.780e-3, 6.703e-4, 4.149e-4]), (512, [2.769e-5, 1.043e-5, 6.466e-6])] {
        assert_near(problems::nonlinear(cells).unwrap().errors.worst, expected, 1e-3);
    }
}
