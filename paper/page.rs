//! A page that works offline: plots of the solutions and of their errors, and then all the text.

use crate::Outcome;
use crate::picture::{Chart, PLAIN, Style};
use crate::problems::Solution;
use scheme_runtime::Convergence;
use std::io::{self, Write};
use std::path::Path;

#[derive(Default)]
pub struct Page {
    solutions: Vec<String>,
    rates: Vec<String>,
}

impl Page {
    /// The exact solution is that of the last run.
    pub fn solutions(&mut self, title: &str, runs: &[(&str, &Solution)]) -> Outcome {
        let mut chart = Chart::new(title, ["x", "q at t = 1"]);
        for (colour, (name, run)) in runs.iter().enumerate() {
            chart.add(name, Style::Dots, colour, run.x.iter().copied().zip(run.computed.iter().copied()));
        }
        if let Some((_, run)) = runs.last() {
            chart.add("reference", Style::Line, PLAIN, run.x.iter().copied().zip(run.exact.iter().copied()));
        }
        self.solutions.push(chart.svg()?);
        Ok(())
    }

    pub fn convergence(&mut self, title: &str, ours: &Convergence, paper: &[[f64; 3]]) -> Outcome {
        let (mut chart, rows) = (Chart::new(title, ["cells", "error"]), ours.rows());
        let cells = || rows.iter().map(|row| row.0 as f64);
        for (norm, name) in ["L1", "L2", "Linf"].into_iter().enumerate() {
            chart.add(name, Style::Line, norm, cells().zip(rows.iter().map(|row| row.1.to_array()[norm])));
            chart.add(
                &format!("{name}, paper"),
                Style::Dots,
                norm,
                cells().zip(paper.iter().map(|row| row[norm])),
            );
        }
        let slope = |count: f64| (count, rows[0].1.l1 / 4.0 * (rows[0].0 as f64 / count).powi(2));
        chart.add("order 2", Style::Line, PLAIN, cells().map(slope));
        self.rates.push(chart.logarithmic_svg()?);
        Ok(())
    }

    /// Each section has a heading and plain text.
    pub fn write(&self, path: &Path, sections: &[(&str, &str)]) -> io::Result<()> {
        scheme_io::replace(path, |out| {
            writeln!(
                out,
                "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\"><title>The paper's tests</title>"
            )?;
            writeln!(
                out,
                "<style>body {{ font-family: sans-serif }} pre {{ overflow-x: auto }}</style></head><body>"
            )?;
            writeln!(out, "<h1>The paper's tests</h1>\n<h2>Solutions</h2>\n{}", self.solutions.concat())?;
            writeln!(out, "<h2>Errors</h2>\n{}", self.rates.concat())?;
            for (heading, text) in sections {
                writeln!(
                    out,
                    "<h2>{heading}</h2>\n<pre>{}</pre>",
                    text.replace('&', "&amp;").replace('<', "&lt;")
                )?;
            }
            writeln!(out, "</body></html>")
        })
    }
}
