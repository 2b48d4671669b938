//! Pictures of the stable region, with the claimed regions and the witnesses on them.

use super::figure::{COLOURS, Figure, angle_axis, axis, rounded, scene, spread, ticks};
use super::space::{Space, is_bounded};
use scheme_compiler::report::Region;
use serde_json::{Value, json};
use std::f64::consts::PI;

/// The parts into which bisection cuts an edge of a grid.
const PARTS: i32 = 32;

pub fn figures(space: &Space) -> Vec<Figure> {
    match space.spans.len() {
        1 => vec![line(space)],
        2 => vec![by_angle(space), plane(space)],
        _ => vec![by_angle(space), plane(space), volume(space)],
    }
}

/// The nodes of a grid, with the first axis fastest, and at each its distance to the edge of a set,
/// negative inside. `|A|` is often exactly one all through the set, so its own contour would be jagged.
fn distances(axes: &[Vec<f64>], inside: impl Fn(&[f64]) -> bool) -> (Vec<Vec<f64>>, Vec<i32>) {
    let strides: Vec<usize> = (0..=axes.len()).map(|k| axes[..k].iter().map(Vec::len).product()).collect();
    let node = |index: usize| {
        Vec::from_iter(
            axes.iter().zip(&strides).map(|(values, stride)| values[index / stride % values.len()]),
        )
    };
    let nodes: Vec<Vec<f64>> = (0..strides[axes.len()]).map(node).collect();
    let flags: Vec<bool> = nodes.iter().map(|node| inside(node)).collect();
    let mut sizes = vec![2 * PARTS; nodes.len()];
    for (index, axis) in (0..nodes.len()).flat_map(|index| (0..axes.len()).map(move |axis| (index, axis))) {
        let next = index + strides[axis];
        if next.is_multiple_of(strides[axis + 1])
            || next / strides[axis + 1] != index / strides[axis + 1]
            || flags[index] == flags[next]
        {
            continue;
        }
        let (mut lo, mut hi, mut point) = (0, PARTS, nodes[index].clone());
        while hi > lo + 1 {
            let middle = (lo + hi) / 2;
            point[axis] = nodes[index][axis]
                + (nodes[next][axis] - nodes[index][axis]) * f64::from(middle) / f64::from(PARTS);
            *(if inside(&point) == flags[index] { &mut lo } else { &mut hi }) = middle;
        }
        (sizes[index], sizes[next]) = (sizes[index].min(lo + hi), sizes[next].min(2 * PARTS - lo - hi));
    }
    (nodes, sizes.into_iter().zip(flags).map(|(size, inside)| if inside { -size } else { size }).collect())
}

fn columns<const N: usize>(points: &[Vec<f64>]) -> [Vec<f64>; N] {
    std::array::from_fn(|axis| points.iter().map(|point| rounded(point[axis])).collect())
}

fn surface(axes: [Vec<f64>; 3], inside: impl Fn(&[f64]) -> bool, opacity: f64) -> Value {
    let (nodes, values) = distances(&axes, inside);
    let ([x, y, z], hidden) = (columns(&nodes), json!({ "show": false }));
    json!({
        "type": "isosurface", "x": x, "y": y, "z": z, "value": values, "isomin": 0, "isomax": 0.001, "surface": { "count": 1 },
        "caps": { "x": hidden, "y": hidden, "z": hidden }, "colorscale": [[0, "#9fb3c8"], [1, "#9fb3c8"]], "showscale": false,
        "opacity": opacity, "hoverinfo": "x+y+z", "flatshading": false, "lighting": { "ambient": 0.55, "diffuse": 0.7 },
    })
}

fn witness_marks<const N: usize>(points: &[Vec<f64>]) -> Value {
    let mut trace = json!({
        "type": if N == 3 { "scatter3d" } else { "scatter" }, "mode": "markers", "name": "witness of a refuted claim",
        "marker": { "symbol": "x", "size": if N == 3 { 4 } else { 12 }, "color": "#b3261e" },
    });
    columns::<N>(points)
        .into_iter()
        .zip(["x", "y", "z"])
        .for_each(|(values, key)| trace[key] = values.into());
    trace
}

fn legend() -> Value {
    json!({ "orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "font": { "size": 12 } })
}

fn line(space: &Space) -> Figure {
    let (name, values) = (&space.frozen.names[0], spread(space.spans[0], 241));
    let sizes = Vec::from_iter(values.iter().map(|&value| rounded(space.largest(&[value]))));
    let mut traces = vec![
        json!({ "x": values, "y": sizes, "mode": "lines", "showlegend": false, "line": { "color": "black" } }),
    ];
    traces.extend(space.regions().map(|(region, status)| {
        let ends = [0.0, 1.0].map(|share| region.point(|_| share)[0]);
        json!({ "x": ends, "y": [1, 1], "mode": "lines", "name": format!("{status}: {}", region.claim), "line": { "width": 9 }, "opacity": 0.5 })
    }));
    traces.push(witness_marks::<2>(&Vec::from_iter(
        space.witnesses.iter().map(|point| vec![point[0], space.largest(point)]),
    )));
    let layout =
        json!({ "xaxis": axis(name), "yaxis": axis("max |A|"), "legend": legend(), "showlegend": true });
    Figure::sampled(
        traces,
        layout,
        &format!("The maximum of |A| over θ, against {name}, with the claims that hold."),
    )
}

fn by_angle(space: &Space) -> Figure {
    let (names, axes) = (
        &space.frozen.names,
        [spread([-PI, PI], 32), spread(space.spans[0], 24), spread(space.spans[1], 20)],
    );
    let trace = surface(axes, |point| is_bounded(space.size(&space.point(&point[1..]), point[0])), 1.0);
    let caption = format!("The surface |A| = 1 over θ, {} and {}{}", names[0], names[1], space.at(2, true));
    Figure::sampled(vec![trace], scene([angle_axis(), axis(&names[0]), axis(&names[1])]), &caption)
}

/// The edge of a region's slice through `rest`, which gives the names after the first two.
fn outline(region: &Region, rest: &[f64]) -> Vec<Vec<f64>> {
    let lattice = |k: usize| {
        region.point(|name| {
            [(k % 41) as f64 / 40.0, (k / 41 % 41) as f64 / 40.0, (k / (41 * 41)) as f64 / 4.0][name.min(2)]
        })
    };
    let mut points: Vec<Vec<f64>> = (0..41 * 41 * 5)
        .map(|k| [&lattice(k)[..2], rest].concat())
        .filter(|point| region.contains(point))
        .collect();
    points.sort_by(|a, b| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])));
    let columns = || points.chunk_by(|a, b| a[0] == b[0]);
    let ring = columns().filter_map(<[_]>::first).chain(columns().rev().filter_map(<[_]>::last));
    ring.chain(points.first()).cloned().collect()
}

fn plane(space: &Space) -> Figure {
    let (names, sliding) = (&space.frozen.names, space.spans.len() > 2);
    let axes = [spread(space.spans[0], 49), spread(space.spans[1], 37)];
    let mut stops = vec![0.0];
    if sliding {
        let ends = space.regions().flat_map(|(region, _)| [0.0, 1.0].map(|share| region.point(|_| share)[2]));
        stops = ticks(space.spans[2], 9)
            .into_iter()
            .chain(ends)
            .chain(space.witnesses.iter().map(|point| point[2]))
            .collect();
        stops.sort_by(f64::total_cmp);
        stops.dedup_by(|a, b| (*a - *b).abs() < 1e-9);
    }
    let slice = |stop: &f64| {
        let rest = &space.point(&[0.0, 0.0, *stop][..2 + usize::from(sliding)])[2..];
        let (_, values) = distances(&axes, |point| space.is_stable(&[point, rest].concat()));
        let mut traces = vec![json!({
            "type": "contour", "x": axes[0], "y": axes[1], "z": Vec::from_iter(values.chunks(axes[0].len())), "hoverinfo": "x+y",
            "contours": { "type": "constraint", "operation": ">=", "value": 0 }, "fillcolor": "rgba(120, 140, 160, 0.28)",
            "line": { "color": "#456", "width": 1 }, "name": "stable", "showlegend": true,
        })];
        traces.extend(space.regions().zip(COLOURS.iter().cycle()).map(|((region, status), colour)| {
            let [x, y] = columns(&outline(region, rest));
            json!({ "x": x, "y": y, "mode": "lines", "name": format!("{status}: {}", region.claim), "line": { "color": colour, "width": 2.5 }, "cliponaxis": false })
        }));
        let here = space.witnesses.iter().filter(|point| !sliding || (point[2] - stop).abs() < 1e-9);
        traces.push(witness_marks::<2>(&Vec::from_iter(here.cloned())));
        traces
    };
    let mut slices: Vec<Vec<Value>> = stops.iter().map(slice).collect();
    let wanted = space.witnesses.first().and_then(|point| point.get(2)).unwrap_or(&0.0);
    let (active, size) =
        (stops.iter().position(|stop| (stop - wanted).abs() < 1e-9).unwrap_or(0), slices[0].len());
    for (k, traces) in slices.iter_mut().enumerate() {
        traces.iter_mut().for_each(|trace| trace["visible"] = (k == active).into());
    }
    let mut layout =
        json!({ "xaxis": axis(&names[0]), "yaxis": axis(&names[1]), "legend": legend(), "height": 520 });
    (layout["xaxis"]["range"], layout["yaxis"]["range"]) = (json!(space.spans[0]), json!(space.spans[1]));
    if sliding {
        let step = |(k, stop): (usize, &f64)| {
            let visible = Vec::from_iter((0..size * stops.len()).map(|trace| trace / size == k));
            json!({ "label": rounded(*stop).to_string(), "method": "restyle", "args": ["visible", visible] })
        };
        let steps = Vec::from_iter(stops.iter().enumerate().map(step));
        layout["sliders"] = json!([{ "active": active, "steps": steps, "pad": { "t": 45 }, "currentvalue": { "prefix": format!("{} = ", names[2]) } }]);
    }
    let caption = format!(
        "The stable region in {} and {}, shaded, with the claims that hold{}",
        names[0],
        names[1],
        space.at(3, false)
    );
    Figure::sampled(slices.concat(), layout, &caption)
}

fn volume(space: &Space) -> Figure {
    let names = &space.frozen.names;
    let mut traces = vec![surface(
        [0, 1, 2].map(|name| spread(space.spans[name], 22)),
        |point| space.is_stable(&space.point(point)),
        0.5,
    )];
    for ((region, status), colour) in space.regions().zip(COLOURS.iter().cycle()) {
        let edge = |k: usize| {
            let point = move |along: f64| {
                region.point(|name| [along, (k / 3 % 2) as f64, (k / 6) as f64][(name + k) % 3])
            };
            spread([0.0, 1.0], 13).into_iter().map(point).chain([vec![f64::NAN; 3]])
        };
        let [x, y, z] = columns(&Vec::from_iter((0..12).flat_map(edge)));
        let name = format!("{status}: {}", region.claim);
        traces.push(json!({ "type": "scatter3d", "mode": "lines", "x": x, "y": y, "z": z, "name": name, "line": { "color": colour, "width": 5 } }));
    }
    traces.push(witness_marks::<3>(&space.witnesses));
    let mut layout = scene([0, 1, 2].map(|name| axis(&names[name])));
    layout["height"] = 520.into();
    let caption = format!(
        "The surface on which the maximum of |A| over θ is one, in ({}), with the claims that hold{}",
        names[..3].join(", "),
        space.at(3, false)
    );
    Figure::sampled(traces, layout, &caption)
}
