//! Pictures of the stable region, with the claimed regions and the witnesses on them.

use super::figure::{COLOURS, Figure, angle_axis, axis, rounded, spread, ticks};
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

/// At each node of a grid, with the first axis fastest, its distance to the edge of a set, which is
/// negative inside. `|A|` is often exactly one all through the set, so its own contour would be jagged.
fn distances(axes: &[Vec<f64>], inside: impl Fn(&[f64]) -> bool) -> Vec<i32> {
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
    sizes.into_iter().zip(flags).map(|(size, inside)| if inside { -size } else { size }).collect()
}

fn columns<const N: usize>(points: &[Vec<f64>]) -> [Vec<f64>; N] {
    std::array::from_fn(|axis| points.iter().map(|point| rounded(point[axis])).collect())
}

fn surface(axes: [Vec<f64>; 3], inside: impl Fn(&[f64]) -> bool, opacity: f64) -> Value {
    let values = distances(&axes, inside);
    let [x, y, z] = axes;
    json!({ "kind": "boundary", "x": x, "y": y, "z": z, "values": values, "opacity": opacity })
}

fn witness_marks<const N: usize>(points: &[Vec<f64>]) -> Value {
    let mut trace = json!({ "kind": "marks", "crosses": true, "name": "witness of a refuted claim", "size": 10, "colour": "#b3261e" });
    columns::<N>(points)
        .into_iter()
        .zip(["x", "y", "z"])
        .for_each(|(values, key)| trace[key] = values.into());
    trace
}

fn line(space: &Space) -> Figure {
    let (name, values) = (&space.frozen.names[0], spread(space.spans[0], 241));
    let sizes = Vec::from_iter(values.iter().map(|&value| rounded(space.largest(&[value]))));
    let mut traces = vec![json!({ "kind": "line", "x": values, "y": sizes, "colour": "black" })];
    traces.extend(space.regions().zip(COLOURS.iter().cycle()).map(|((region, status), colour)| {
        let ends = [0.0, 1.0].map(|share| region.point(|_| share)[0]);
        json!({ "kind": "line", "x": ends, "y": [1, 1], "name": format!("{status}: {}", region.claim), "colour": colour, "width": 9, "opacity": 0.5 })
    }));
    traces.push(witness_marks::<2>(&Vec::from_iter(
        space.witnesses.iter().map(|point| vec![point[0], space.largest(point)]),
    )));
    let layout = json!({ "axes": [axis(name), axis("max |A|")] });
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
    Figure::sampled(
        vec![trace],
        json!({ "axes": [angle_axis(), axis(&names[0]), axis(&names[1])] }),
        &caption,
    )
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
        let values = distances(&axes, |point| space.is_stable(&[point, rest].concat()));
        let mut traces = vec![json!({
            "kind": "region", "x": axes[0], "y": axes[1], "values": Vec::from_iter(values.chunks(axes[0].len())),
            "name": "stable", "fill": "rgba(120, 140, 160, 0.28)", "colour": "#456",
        })];
        traces.extend(space.regions().zip(COLOURS.iter().cycle()).map(|((region, status), colour)| {
            let [x, y] = columns(&outline(region, rest));
            json!({ "kind": "line", "x": x, "y": y, "name": format!("{status}: {}", region.claim), "colour": colour, "width": 2.5 })
        }));
        let here = space.witnesses.iter().filter(|point| !sliding || (point[2] - stop).abs() < 1e-9);
        traces.push(witness_marks::<2>(&Vec::from_iter(here.cloned())));
        traces
    };
    let mut slices: Vec<Vec<Value>> = stops.iter().map(slice).collect();
    let axes = [0, 1].map(|name| json!({ "title": names[name], "range": space.spans[name] }));
    let mut layout = json!({ "axes": axes, "height": 420 });
    if sliding {
        for (k, traces) in slices.iter_mut().enumerate() {
            traces.iter_mut().for_each(|trace| trace["slice"] = k.into());
        }
        let wanted = space.witnesses.first().and_then(|point| point.get(2)).unwrap_or(&0.0);
        let first = stops.iter().position(|stop| (stop - wanted).abs() < 1e-9).unwrap_or(0);
        let labels = Vec::from_iter(stops.iter().map(|stop| format!("{} = {}", names[2], rounded(*stop))));
        layout["slider"] = json!({ "first": first, "labels": labels });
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
        0.4,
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
        traces.push(
            json!({ "kind": "line", "x": x, "y": y, "z": z, "name": name, "colour": colour, "width": 2.5 }),
        );
    }
    traces.push(witness_marks::<3>(&space.witnesses));
    let axes = [0, 1, 2].map(|name| axis(&names[name]));
    let layout = json!({ "axes": axes, "height": 460 });
    let caption = format!(
        "The surface on which the maximum of |A| over θ is one, in ({}), with the claims that hold{}",
        names[..3].join(", "),
        space.at(3, false)
    );
    Figure::sampled(traces, layout, &caption)
}
