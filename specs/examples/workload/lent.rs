//! A periodic workload on its own arrays, with its own exchange of halos.

use crate::{Outcome, noise, start};
use scheme_runtime::{Grid, Kernel, Scheme};
use std::time::Instant;

/// Fills the halo along each axis in turn.
fn wrap<const D: usize>(values: &mut [f64], shape: [usize; D], halo: [usize; D]) {
    for axis in 0..D {
        let stride: usize = shape[axis + 1..].iter().product();
        let (width, length) = (halo[axis] * stride, shape[axis] * stride);
        for line in values.chunks_mut(length) {
            line.copy_within(length - 2 * width..length - width, 0);
            line.copy_within(width..2 * width, length - width);
        }
    }
}

/// Each field starts as a share of the same data. Only the steps are timed, and not the caller's exchange.
pub fn serve<S: Scheme<D>, const D: usize>(scheme: S, grid: Grid<D>, shares: &[f64]) -> Outcome {
    let mut kernel = Kernel::new(scheme, grid)?;
    let (shape, halo, side) = (kernel.shape(), kernel.halo(), grid.shape()[0]);
    let place =
        |at: [f64; D]| (0..D).fold(0, |place, axis| place * shape[axis] + halo[axis] + at[axis] as usize);
    let mut arrays = vec![vec![0.0; shape.iter().product()]; 2 * shares.len()];
    let (mut old, mut new) = arrays.split_at_mut(shares.len());
    for (values, share) in old.iter_mut().zip(shares) {
        grid.centres().for_each(|at| values[place(at)] = share * start(at, side));
    }
    for _ in 0..3 {
        old.iter_mut().for_each(|values| wrap(values, shape, halo));
        take(&mut kernel, (old, new), 1)?;
        std::mem::swap(&mut old, &mut new);
    }
    println!(
        "{:e}",
        grid.centres().enumerate().map(|(index, at)| old[0][place(at)] * noise(index)).sum::<f64>()
    );
    old.iter_mut().for_each(|values| wrap(values, shape, halo));
    for line in std::io::stdin().lines() {
        let (steps, clock) = (line?.trim().parse()?, Instant::now());
        take(&mut kernel, (old, new), steps)?;
        println!("{}", clock.elapsed().as_secs_f64());
    }
    Ok(())
}

/// Takes the same step so many times.
fn take<S: Scheme<D>, const D: usize>(
    kernel: &mut Kernel<S, D>,
    (old, new): (&[Vec<f64>], &mut [Vec<f64>]),
    count: usize,
) -> Outcome {
    let (old, mut new) = (
        Vec::from_iter(old.iter().map(Vec::as_slice)),
        Vec::from_iter(new.iter_mut().map(Vec::as_mut_slice)),
    );
    Ok((0..count).try_for_each(|_| kernel.step(&old, &mut new, 0.0, 1.0))?)
}
