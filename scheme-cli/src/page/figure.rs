//! A figure with its caption. It is written as JSON, which the files in `script` draw as SVG.
//!
//! A layout has two or three `axes`, each with a `title` and perhaps a `range` and `ticks`. It may also give a `height`,
//! ask for a `square` box, or have a `slider`, which shows the traces of one `slice` at a time.
//!
//! | A trace's `kind` | Its data |
//! |---|---|
//! | `line`, `marks` | Points, as the columns `x`, `y` and perhaps `z`. A NaN leaves a gap. |
//! | `region`, `contours` | Rows of `values` on the grid of `x` and `y`. A region is where they are negative. |
//! | `surface` | Rows of heights `z` on the grid of `x` and `y`. |
//! | `boundary` | `values` on the grid of `x`, `y` and `z`, with `x` fastest. It is drawn where they change sign. |
//!
//! A trace with a `name` is listed in the legend.

use crate::typeset::html_text;
use serde_json::{Value, json};
use std::f64::consts::PI;

/// Okabe and Ito's palette, which colour-blind readers can tell apart.
pub const COLOURS: [&str; 7] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];

#[derive(Clone)]
pub struct Figure {
    pub traces: Vec<Value>,
    pub layout: Value,
    /// Plain text.
    pub caption: String,
}

impl Figure {
    /// A figure of floating-point samples, which says so.
    pub fn sampled(traces: Vec<Value>, layout: Value, caption: &str) -> Figure {
        Figure { traces, layout, caption: format!("{caption} Sampled.") }
    }

    pub fn html(&self, number: usize) -> String {
        let mut data = self.layout.clone();
        data["traces"] = self.traces.clone().into();
        if data["height"].is_null() {
            data["height"] = 390.into();
        }
        let is_solid = !data["axes"][2].is_null();
        let data = data.to_string().replace('<', "\\u003c");
        format!(
            "<figure><div class=\"plot{}\"></div><script type=\"application/json\">{data}</script>\
             <figcaption><b>Figure {number}.</b> {}</figcaption></figure>\n",
            if is_solid { " solid" } else { "" },
            html_text(&self.caption)
        )
    }
}

pub fn axis(title: &str) -> Value {
    json!({ "title": title })
}

pub fn angle_axis() -> Value {
    let ticks = [(-PI, "−π"), (-PI / 2.0, "−π/2"), (0.0, "0"), (PI / 2.0, "π/2"), (PI, "π")];
    json!({ "title": "θ", "ticks": ticks })
}

/// Enough digits to draw with.
pub fn rounded(value: f64) -> f64 {
    (value * 1e5).round() / 1e5 + 0.0
}

/// `count` values from one end to the other.
pub fn spread([lo, hi]: [f64; 2], count: usize) -> Vec<f64> {
    (0..count).map(|k| lo + (hi - lo) * k as f64 / (count - 1) as f64).collect()
}

/// About `count` round values between the ends.
pub fn ticks([lo, hi]: [f64; 2], count: usize) -> Vec<f64> {
    let least = (hi - lo) / count as f64;
    let step = [1.0, 2.0, 2.5, 5.0, 10.0]
        .map(|step| step * 10f64.powf(least.log10().floor()))
        .into_iter()
        .find(|&step| step >= least * 0.999);
    let step = step.unwrap_or(least);
    (0..=count)
        .map(|k| ((lo / step - 1e-9).ceil() + k as f64) * step + 0.0)
        .filter(|&value| value <= hi + 1e-9 * step)
        .collect()
}
