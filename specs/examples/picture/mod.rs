//! Line charts as SVG, for the examples.
#![allow(dead_code, reason = "no example draws every kind of curve")]

use plotters::coord::ranged1d::{AsRangedCoord, ValueFormatter};
use plotters::prelude::*;
use std::error::Error;
use std::ops::Range;

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

/// From Okabe and Ito's palette, which colour-blind readers can tell apart, and black.
const COLOURS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    BLACK,
];
pub const PLAIN: usize = COLOURS.len() - 1;

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    Line,
    Dots,
}

struct Curve {
    name: String,
    style: Style,
    colour: RGBColor,
    points: Vec<(f64, f64)>,
}

pub struct Chart {
    title: String,
    axes: [String; 2],
    curves: Vec<Curve>,
}

impl Chart {
    pub fn new(title: &str, axes: [&str; 2]) -> Chart {
        Chart { title: title.into(), axes: axes.map(String::from), curves: Vec::new() }
    }

    /// One with no name is left out of the legend.
    pub fn add(
        &mut self,
        name: &str,
        style: Style,
        colour: usize,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) {
        let (colour, points) = (COLOURS[colour % COLOURS.len()], points.into_iter().collect());
        self.curves.push(Curve { name: name.into(), style, colour, points });
    }

    fn range(&self, coordinate: fn(&(f64, f64)) -> f64) -> Range<f64> {
        let values = || self.curves.iter().flat_map(|curve| &curve.points).map(coordinate);
        values().fold(f64::INFINITY, f64::min)..values().fold(f64::NEG_INFINITY, f64::max)
    }

    pub fn svg(&self) -> Outcome<String> {
        let y = self.range(|point| point.1);
        let margin = (y.end - y.start) / 20.0;
        self.draw(self.range(|point| point.0), y.start - margin..y.end + margin, None)
    }

    pub fn logarithmic_svg(&self) -> Outcome<String> {
        let (x, y) = (self.range(|point| point.0), self.range(|point| point.1));
        let x = (x.start / 1.2..x.end * 1.2).log_scale().base(2.0);
        self.draw(x, (y.start / 2.0..y.end * 2.0).log_scale(), Some(&|value| format!("{value:.0e}")))
    }

    /// To the path that is the program's first argument, or else beside the program.
    pub fn save(&self, name: &str) -> Outcome {
        let path =
            std::env::args_os().nth(1).map_or(std::env::current_exe()?.with_file_name(name), Into::into);
        std::fs::write(&path, self.svg()?)
            .map_err(|cause| format!("cannot write {}: {cause}", path.display()))?;
        println!("The picture is in {}", path.display());
        Ok(())
    }

    fn draw<X, Y>(&self, x: X, y: Y, label: Option<&dyn Fn(&f64) -> String>) -> Outcome<String>
    where
        X: AsRangedCoord<Value = f64, CoordDescType: ValueFormatter<f64>>,
        Y: AsRangedCoord<Value = f64, CoordDescType: ValueFormatter<f64>>,
    {
        let mut svg = String::new();
        {
            let area = SVGBackend::with_string(&mut svg, (640, 420)).into_drawing_area();
            area.fill(&WHITE)?;
            let mut builder = ChartBuilder::on(&area);
            builder
                .caption(&self.title, ("sans-serif", 20))
                .margin(12)
                .x_label_area_size(44)
                .y_label_area_size(60);
            let mut chart = builder.build_cartesian_2d(x, y)?;
            let mut mesh = chart.configure_mesh();
            mesh.x_desc(&self.axes[0]).y_desc(&self.axes[1]).label_style(("sans-serif", 15));
            mesh.x_label_formatter(&|value| format!("{}", *value as f32));
            mesh.max_light_lines(0).bold_line_style(BLACK.mix(0.08));
            if let Some(label) = label {
                mesh.y_label_formatter(label);
            }
            mesh.draw()?;
            for &Curve { ref name, style, colour, ref points } in &self.curves {
                let (points, size) = (points.iter().copied(), if points.len() > 64 { 1 } else { 3 });
                let drawn = match style {
                    Style::Line => chart.draw_series([PathElement::new(Vec::from_iter(points), colour)])?,
                    Style::Dots => {
                        chart.draw_series(points.map(|at| Circle::new(at, size, colour.filled())))?
                    }
                };
                match style {
                    _ if name.is_empty() => continue,
                    Style::Line => {
                        drawn.legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], colour))
                    }
                    Style::Dots => drawn.legend(move |(x, y)| Circle::new((x + 10, y), 3, colour.filled())),
                }
                .label(name);
            }
            let mut legend = chart.configure_series_labels();
            legend.position(SeriesLabelPosition::UpperRight).label_font(("sans-serif", 15));
            legend.background_style(WHITE.mix(0.7)).draw()?;
            area.present()?;
        }
        Ok(svg)
    }
}
