//! The lifted layout of a line: lane `l` of vector `v` holds cell `l * vectors + v`.

use crate::kernel::{Simd, with_simd};
use fearless_simd::SimdBase;

/// Transposes a square of vectors, by perfect shuffles.
#[inline(always)]
fn transposed<S: fearless_simd::Simd>(mut rows: [S::f64s; 8]) -> [S::f64s; 8] {
    let half = S::f64s::LEN / 2;
    for _ in 0..S::f64s::LEN.ilog2() {
        let before = rows;
        for k in 0..half {
            (rows[2 * k], rows[2 * k + 1]) = before[k].interleave(before[k + half]);
        }
    }
    rows
}

#[inline(always)]
fn convert<S: fearless_simd::Simd, const LIFT: bool>(
    token: S,
    source: &[f64],
    target: &mut [f64],
    vectors: usize,
) {
    let lanes = S::f64s::LEN;
    let places = |vector: usize, k: usize| [k * vectors + vector, (vector + k) * lanes];
    let (from, to, whole) = (usize::from(!LIFT), usize::from(LIFT), vectors / lanes * lanes);
    for vector in (0..whole).step_by(lanes) {
        let mut rows = [S::f64s::splat(token, 0.0); 8];
        for (k, row) in rows[..lanes].iter_mut().enumerate() {
            *row = S::f64s::from_slice(token, &source[places(vector, k)[from]..][..lanes]);
        }
        for (k, row) in transposed::<S>(rows)[..lanes].iter().enumerate() {
            row.store_slice(&mut target[places(vector, k)[to]..][..lanes]);
        }
    }
    for (vector, lane) in (whole..vectors).flat_map(|vector| (0..lanes).map(move |lane| (vector, lane))) {
        let places = [lane * vectors + vector, vector * lanes + lane];
        target[places[to]] = source[places[from]];
    }
}

pub fn lift(simd: Simd, natural: &[f64], lifted: &mut [f64], vectors: usize) {
    with_simd!(simd, token => convert::<_, true>(token, natural, lifted, vectors));
}

pub fn lower(simd: Simd, lifted: &[f64], natural: &mut [f64], vectors: usize) {
    with_simd!(simd, token => convert::<_, false>(token, lifted, natural, vectors));
}

/// Continues each lane into its neighbours, for `halo` values on both sides of `line`.
#[inline]
pub fn join_lanes(values: &mut [f64], line: std::ops::Range<usize>, halo: usize) {
    values.copy_within(line.end - halo - 1..line.end - 1, line.start - halo);
    values.copy_within(line.start + 1..line.start + halo + 1, line.end);
}
