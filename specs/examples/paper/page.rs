//! A page of solution plots and convergence plots that works offline.

use crate::problems::Solution;
use plotly::common::{DashType, Line, Marker, MarkerSymbol, Mode};
use plotly::layout::{Axis, AxisType};
use plotly::{Layout, Plot, Scatter};
use scheme_runtime::Convergence;
use std::path::Path;
use std::{fs, io};

const COLOURS: [&str; 3] = ["#0072b2", "#d55e00", "#009e73"];

#[derive(Default)]
pub struct Page {
    solutions: Vec<Plot>,
    rates: Vec<Plot>,
}

impl Page {
    /// The exact solution is that of the last run.
    pub fn solutions(&mut self, title: &str, runs: &[(&str, &Solution)]) {
        let mut plot = Plot::new();
        for ((name, run), colour) in runs.iter().zip(COLOURS) {
            let marker = Marker::new().color(colour).size(if run.x.len() > 64 { 3 } else { 7 });
            plot.add_trace(
                Scatter::new(run.x.clone(), run.computed.clone())
                    .name(name)
                    .mode(Mode::Markers)
                    .marker(marker),
            );
        }
        if let Some((_, run)) = runs.last() {
            plot.add_trace(
                Scatter::new(run.x.clone(), run.exact.clone())
                    .name("reference")
                    .mode(Mode::Lines)
                    .line(Line::new().color("black").width(1.0)),
            );
        }
        plot.set_layout(
            Layout::new().title(title).x_axis(Axis::new().title("x")).y_axis(Axis::new().title("q at t = 1")),
        );
        self.solutions.push(plot);
    }

    pub fn convergence(&mut self, title: &str, ours: &Convergence, paper: &[[f64; 3]]) {
        let (mut plot, cells) = (Plot::new(), Vec::from_iter(ours.rows().iter().map(|row| row.0 as f64)));
        for (norm, name) in ["L1", "L2", "Linf"].into_iter().enumerate() {
            let errors = ours.rows().iter().map(|row| row.1.to_array()[norm]).collect();
            plot.add_trace(
                Scatter::new(cells.clone(), errors)
                    .name(name)
                    .mode(Mode::Lines)
                    .line(Line::new().color(COLOURS[norm])),
            );
            let marker = Marker::new().color(COLOURS[norm]).symbol(MarkerSymbol::CircleOpen).size(8);
            let published = Scatter::new(cells.clone(), paper.iter().map(|row| row[norm]).collect());
            plot.add_trace(published.name(format!("{name}, paper")).mode(Mode::Markers).marker(marker));
        }
        let slope =
            cells.iter().map(|count| ours.rows()[0].1.l1 / 4.0 * (cells[0] / count).powi(2)).collect();
        plot.add_trace(
            Scatter::new(cells.clone(), slope)
                .name("order 2")
                .mode(Mode::Lines)
                .line(Line::new().color("grey").dash(DashType::Dash)),
        );
        let axis = |title: &str| Axis::new().title(title).type_(AxisType::Log);
        let error = axis("error").exponent_format(plotly::common::ExponentFormat::Power).dtick(1.0);
        plot.set_layout(Layout::new().title(title).x_axis(axis("cells").tick_values(cells)).y_axis(error));
        self.rates.push(plot);
    }

    pub fn write(&self, path: &Path) -> io::Result<()> {
        let plots = self.solutions.iter().chain(&self.rates).enumerate();
        let plots: String = plots
            .map(|(k, plot)| {
                format!("<section>{}</section>\n", plot.to_inline_html(Some(&format!("plot-{k}"))))
            })
            .collect();
        let html = format!(
            "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\"><title>The paper's tests</title>\n\
             <style>body {{ font-family: sans-serif }} section {{ display: inline-block; width: 600px; height: 430px }}</style>\n\
             {}</head><body><h1>The paper's tests</h1>\n{plots}</body></html>\n",
            Plot::offline_js_sources()
        );
        let draft = path.with_extension(format!("{}.tmp", std::process::id()));
        fs::write(&draft, html)
            .and_then(|()| fs::rename(&draft, path))
            .inspect_err(|_| drop(fs::remove_file(&draft)))
    }
}
