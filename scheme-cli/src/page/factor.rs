//! Pictures of the amplification factor along the first number.

use super::figure::{COLOURS, Figure, angle_axis, axis, rounded, spread, ticks};
use super::space::Space;
use serde_json::{Value, json};
use std::f64::consts::PI;

/// Where `|A|^2` is cut off, so that the stable part keeps its detail.
const TOP: f64 = 2.0;

pub fn figures(space: &Space) -> Vec<Figure> {
    let (name, [lo, hi]) = (&space.frozen.names[0], space.spans[0]);
    let span = if hi > 0.0 { [0.0, hi] } else { [lo, 0.0] };
    let (angles, values) = (spread([-PI, PI], 81), spread(span, 61));
    let row = |value: &f64| {
        Vec::from_iter(
            angles
                .iter()
                .map(|&angle| rounded(space.size(&space.point(&[*value]), angle).powi(2).clamp(0.0, TOP))),
        )
    };
    let squares: Vec<Vec<f64>> = values.iter().map(row).collect();
    // Blue turns to orange a hair above one, and each level is a hair above its label. So rounding draws no line
    // where |A| is exactly one.
    let scale =
        [(0.0, [8, 81, 156]), (1.002, [198, 219, 239]), (1.004, [253, 208, 162]), (TOP, [217, 72, 1])];
    let levels = spread([0.20002, TOP - 0.19998], 9);
    let surface = json!({ "kind": "surface", "x": angles, "y": values, "z": squares, "scale": scale });
    let contours = json!({ "kind": "contours", "x": angles, "y": values, "values": squares, "scale": scale, "levels": levels });
    let end = space.at(1, true);
    vec![
        curves(space, span),
        Figure::sampled(
            vec![surface],
            json!({ "axes": [angle_axis(), axis(name), axis("|A|²")] }),
            &format!("|A|² over θ and {name}, cut off at {TOP}{end} Blue is at most one."),
        ),
        Figure::sampled(
            vec![contours],
            json!({ "axes": [angle_axis(), axis(name)] }),
            &format!("Contours of |A|² over θ and {name}{end} Orange is above one."),
        ),
    ]
}

fn curves(space: &Space, span: [f64; 2]) -> Figure {
    let (name, angles) = (&space.frozen.names[0], spread([-PI, PI], 241));
    let (x, y): (Vec<f64>, Vec<f64>) =
        angles.iter().map(|angle| (rounded(angle.cos()), rounded(angle.sin()))).unzip();
    let circle = json!({ "kind": "line", "x": x, "y": y, "name": "unit circle", "colour": "#777", "dash": "dash", "width": 1 });
    let curve = |(value, colour): (f64, &&str)| -> Value {
        let roots =
            Vec::from_iter(angles.iter().flat_map(|&angle| space.factors(&space.point(&[value]), angle)));
        let (x, y): (Vec<f64>, Vec<f64>) =
            roots.iter().map(|root| (rounded(root.re), rounded(root.im))).unzip();
        // Several roots come in no fixed order, so they are not joined.
        let kind = if roots.len() > angles.len() { "marks" } else { "line" };
        json!({ "kind": kind, "x": x, "y": y, "name": format!("{name} = {}", rounded(value)), "colour": colour, "size": 3 })
    };
    let values = ticks(span, 6).into_iter().filter(|&value| value != 0.0);
    let axes = ["Re A", "Im A"].map(|title| json!({ "title": title, "range": [-1.7, 1.7] }));
    let caption = format!("A(θ) in the complex plane for several values of {name}{}", space.at(1, true));
    Figure::sampled(
        [circle].into_iter().chain(values.zip(&COLOURS).map(curve)).collect(),
        json!({ "axes": axes, "square": true }),
        &caption,
    )
}
