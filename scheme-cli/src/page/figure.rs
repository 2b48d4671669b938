//! A plotly figure with its caption, and the look that all figures share.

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
        let solid = self.layout.get("scene").is_some();
        let side = if solid { 0 } else { 60 };
        let mut layout = json!({
            "height": 430, "margin": { "l": side, "r": side / 4, "t": 28, "b": side },
            "font": { "family": "STIX Two Text, Times New Roman, serif", "size": 14 }, "colorway": COLOURS,
        });
        self.layout.as_object().into_iter().flatten().for_each(|(key, value)| layout[key] = value.clone());
        let buttons = [["toImage", if solid { "resetCameraDefault3d" } else { "resetScale2d" }]];
        let config = json!({ "displaylogo": false, "responsive": true, "modeBarButtons": buttons, "toImageButtonOptions": { "format": "svg" } });
        let data = json!({ "data": self.traces, "layout": layout, "config": config })
            .to_string()
            .replace('<', "\\u003c");
        format!(
            "<figure><div class=\"plot{}\" style=\"height: {}px\"></div><script type=\"application/json\">{data}</script>\
             <figcaption><b>Figure {number}.</b> {}</figcaption></figure>\n",
            if solid { " solid" } else { "" },
            layout["height"],
            html_text(&self.caption)
        )
    }
}

/// Plotly's script, without the TeX renderer that comes with it.
pub fn plotly() -> String {
    let scripts = plotly::Plot::offline_js_sources();
    scripts.split_inclusive("</script>").filter(|script| script.contains("plotly.js v")).collect()
}

pub fn axis(title: &str) -> Value {
    json!({ "title": { "text": title }, "showline": true, "mirror": true, "ticks": "outside", "zeroline": false, "gridcolor": "#e8e8e8" })
}

pub fn angle_axis() -> Value {
    let mut axis = axis("θ");
    axis["tickvals"] = json!([-PI, -PI / 2.0, 0.0, PI / 2.0, PI]);
    axis["ticktext"] = json!(["−π", "−π/2", "0", "π/2", "π"]);
    axis
}

pub fn scene(axes: [Value; 3]) -> Value {
    let [x, y, z] = axes.map(|mut axis| {
        (axis["nticks"], axis["tickfont"], axis["tickangle"]) = (5.into(), json!({ "size": 11 }), 0.into());
        axis
    });
    let camera =
        json!({ "eye": { "x": 1.55, "y": -1.55, "z": 0.95 }, "center": { "x": 0, "y": 0, "z": -0.15 } });
    json!({ "scene": { "xaxis": x, "yaxis": y, "zaxis": z, "aspectmode": "cube", "camera": camera }, "showlegend": false })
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
