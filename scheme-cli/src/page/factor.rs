//! Pictures of the amplification factor along the first number.

use super::figure::{COLOURS, Figure, angle_axis, axis, rounded, scene, spread, ticks};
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
    let colours = json!([[0, "#08519c"], [0.501, "#c6dbef"], [0.502, "#fdd0a2"], [1, "#d94801"]]);
    let surface = json!({ "type": "surface", "x": angles, "y": values, "z": squares, "colorscale": colours, "cmin": 0, "cmax": TOP, "showscale": false });
    // Each level is a hair above its label, so that rounding draws no line where |A| is exactly one.
    let levels =
        json!({ "start": 0.20002, "end": TOP - 0.1, "size": 0.2, "showlabels": true, "labelformat": ".1f" });
    let contours = json!({
        "type": "contour", "x": angles, "y": values, "z": squares, "colorscale": colours, "contours": levels,
        "line": { "width": 0.6 }, "showscale": false,
    });
    let end = space.at(1, true);
    vec![
        curves(space, span),
        Figure::sampled(
            vec![surface],
            scene([angle_axis(), axis(name), axis("|A|²")]),
            &format!("|A|² over θ and {name}, cut off at {TOP}{end} Blue is at most one."),
        ),
        Figure::sampled(
            vec![contours],
            json!({ "xaxis": angle_axis(), "yaxis": axis(name) }),
            &format!("Contours of |A|² over θ and {name}{end} Orange is above one."),
        ),
    ]
}

fn curves(space: &Space, span: [f64; 2]) -> Figure {
    let (name, angles) = (&space.frozen.names[0], spread([-PI, PI], 241));
    let (x, y): (Vec<f64>, Vec<f64>) =
        angles.iter().map(|angle| (rounded(angle.cos()), rounded(angle.sin()))).unzip();
    let circle = json!({ "x": x, "y": y, "mode": "lines", "name": "unit circle", "line": { "color": "#777", "dash": "dash", "width": 1 } });
    let curve = |(value, colour): (f64, &&str)| -> Value {
        let roots =
            Vec::from_iter(angles.iter().flat_map(|&angle| space.factors(&space.point(&[value]), angle)));
        let (x, y): (Vec<f64>, Vec<f64>) =
            roots.iter().map(|root| (rounded(root.re), rounded(root.im))).unzip();
        // Several roots come in no fixed order, so they are not joined.
        let mode = if roots.len() > angles.len() { "markers" } else { "lines" };
        json!({ "x": x, "y": y, "mode": mode, "name": format!("{name} = {}", rounded(value)), "line": { "color": colour }, "marker": { "color": colour, "size": 3 } })
    };
    let values = ticks(span, 6).into_iter().filter(|&value| value != 0.0);
    let [mut real, mut imaginary] = ["Re A", "Im A"].map(axis);
    (real["range"], imaginary["range"]) = (json!([-1.7, 1.7]), json!([-1.7, 1.7]));
    (imaginary["scaleanchor"], imaginary["constrain"], real["constrain"]) =
        ("x".into(), "domain".into(), "domain".into());
    let caption = format!("A(θ) in the complex plane for several values of {name}{}", space.at(1, true));
    Figure::sampled(
        [circle].into_iter().chain(values.zip(&COLOURS).map(curve)).collect(),
        json!({ "xaxis": real, "yaxis": imaginary }),
        &caption,
    )
}
