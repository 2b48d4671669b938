//! The amplitude and phase error of one step, for all schemes side by side.

use super::figure::{COLOURS, Figure, angle_axis, axis, spread};
use super::space::Space;
use num_complex::Complex64;
use serde_json::{Value, json};
use std::f64::consts::PI;

/// The logarithms of the computed and the exact factor, at each angle. The root and its phase are
/// followed from the longest wave.
fn logarithms(space: &Space, values: &[f64], angles: &[f64]) -> Option<Vec<[Complex64; 2]>> {
    let mut found: Vec<[Complex64; 2]> = Vec::new();
    for &angle in angles {
        let exact =
            space.frozen.exact(values, &[angle; 3])?.into_iter().min_by(|a, b| a.im.total_cmp(&b.im))?;
        let expected = match found[..] {
            [.., [before, _], [last, _]] if (last - before).norm() < 0.5 => 2.0 * last - before,
            [.., [last, _]] => last,
            [] => exact,
        };
        let root = space
            .factors(values, angle)
            .into_iter()
            .min_by(|a, b| (a - expected.exp()).norm().total_cmp(&(b - expected.exp()).norm()))?;
        let turns = ((expected.im - root.arg()) / (2.0 * PI)).round();
        found.push([Complex64::new(root.norm().max(1e-12).ln(), root.arg() + 2.0 * PI * turns), exact]);
    }
    Some(found)
}

pub fn figures(spaces: &[Space]) -> Vec<Figure> {
    let (angles, mut amplitudes, mut phases) = (spread([0.01, PI - 0.01], 120), Vec::new(), Vec::new());
    for (k, space) in spaces.iter().enumerate() {
        // A name takes the value that it has in the first scheme with it, if this scheme is stable there.
        let shared = |name: &String| {
            spaces.iter().find_map(|other| {
                Some(other.base[other.frozen.names.iter().position(|known| known == name)?])
            })
        };
        let shared = space
            .frozen
            .names
            .iter()
            .map(shared)
            .collect::<Option<Vec<f64>>>()
            .filter(|values| space.is_stable(values));
        let values = shared.unwrap_or_else(|| space.base.clone());
        let Some(found) = logarithms(space, &values, &angles) else { continue };
        let name = format!("{} ({})", space.scheme, space.held(&values, 0));
        let dash = ["solid", "dash", "dot", "dashdot"][k % 4];
        let colour = COLOURS[amplitudes.len() % COLOURS.len()];
        let trace = |y: Vec<f64>| json!({ "kind": "line", "x": angles, "y": y, "name": name, "colour": colour, "dash": dash });
        amplitudes
            .push(trace(found.iter().map(|[computed, exact]| computed.re.exp() - exact.re.exp()).collect()));
        phases.push(trace(found.iter().map(|[computed, exact]| exact.im - computed.im).collect()));
    }
    let figure = |traces: Vec<Value>, title: &str, caption: &str| {
        Figure::sampled(traces, json!({ "axes": [angle_axis(), axis(title)] }), caption)
    };
    if amplitudes.is_empty() {
        return Vec::new();
    }
    vec![
        figure(
            amplitudes,
            "|A| − |exact|",
            "The amplitude error of one step against the wavenumber θ. Below zero the scheme damps more than the equation.",
        ),
        figure(
            phases,
            "arg exact − arg A",
            "The phase error of one step, in radians. Below zero a wave that moves right lags.",
        ),
    ]
}
