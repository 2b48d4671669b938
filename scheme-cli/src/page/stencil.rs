//! A drawing of the cells and levels that a step reads and writes.

use super::figure::{COLOURS, Figure};
use scheme_compiler::report::Report;
use serde_json::{Value, json};
use std::collections::BTreeSet;

const INDICES: [&str; 4] = ["n", "i", "j", "k"];

fn label(index: usize, halves: i32) -> String {
    let offset = match halves {
        0 => String::new(),
        _ if halves % 2 == 0 => format!("{:+}", halves / 2),
        _ => format!("{halves:+}/2"),
    };
    INDICES[index].to_string() + &offset.replace('-', "−")
}

/// In 1-D time runs upward. In 3-D the third axis is drawn slanting.
pub fn stencil(report: &Report) -> Figure {
    let (stencil, upward) = (&report.stencil, if report.dimensions == 1 { 0 } else { 2 });
    let place = |cell: &[i32; 4]| {
        let cell = cell.map(|halves| f64::from(halves) / 2.0);
        (cell[1] + 0.42 * cell[3], cell[upward] + 0.34 * cell[3])
    };
    let (mut x, mut y): (Vec<f64>, Vec<f64>) = Default::default();
    for cell in stencil {
        let spoke =
            [place(cell), place(&if upward == 0 { [2, 0, 0, 0] } else { [0; 4] }), (f64::NAN, f64::NAN)];
        x.extend(spoke.map(|point| point.0));
        y.extend(spoke.map(|point| point.1));
    }
    let mut traces = vec![json!({ "kind": "line", "x": x, "y": y, "colour": "#bbb", "width": 1 })];
    let levels: BTreeSet<i32> = stencil.iter().map(|cell| cell[0]).collect();
    traces.extend(levels.into_iter().rev().zip(0..).map(|(level, k): (i32, usize)| {
        let cells = || stencil.iter().filter(move |cell| cell[0] == level);
        let (x, y): (Vec<f64>, Vec<f64>) = cells().map(place).unzip();
        let text = Vec::from_iter(cells().map(|cell| Vec::from_iter((0..=report.dimensions).map(|index| label(index, cell[index]))).join(", ")));
        let (size, colour) = (if upward == 0 { 15 } else { 24usize.saturating_sub(9 * k).max(6) }, COLOURS[[1, 0, 2][k.min(2)]]);
        let fill = if level > 0 { "white" } else { colour };
        // In 1-D the upward axis names the levels, so they need no legend.
        let name = if upward == 0 { None } else { Some(label(0, level)) };
        json!({ "kind": "marks", "x": x, "y": y, "labels": text, "name": name, "size": size, "fill": fill, "colour": colour })
    }));
    let ruler = |index: usize| -> Value {
        let [lo, hi] =
            stencil.iter().fold([0, 0], |[lo, hi], cell| [cell[index].min(lo), cell[index].max(hi)]);
        let has_halves = stencil.iter().any(|cell| cell[index] % 2 != 0);
        let marked = (lo..=hi).filter(|halves| has_halves || halves % 2 == 0);
        let ticks = Vec::from_iter(marked.map(|halves| (f64::from(halves) / 2.0, label(index, halves))));
        json!({ "title": "", "ticks": ticks, "range": [f64::from(lo - 1) / 2.0, f64::from(hi + 1) / 2.0] })
    };
    let layout = json!({ "axes": [ruler(1), ruler(upward)], "height": if upward == 0 { 175 } else { 285 } });
    let slant = if report.dimensions == 3 { " The index k runs along the slant." } else { "" };
    Figure { traces, layout, caption: format!("The stencil. Open circles are the new level.{slant}") }
}
