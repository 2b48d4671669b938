//! Frames with their times: numbered `.vtk` files, and the list of them that ParaView opens.

use super::{file_error, invalid, write_alone};
use crate::{Error, Scheme, Solver};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

const ENDING: &str = ".vtk.series";

/// A film of a run, which ParaView opens with the time of each frame.
///
/// The list `wave.vtk.series` has the frames `wave_00000.vtk`, `wave_00001.vtk` and so on beside it. It is replaced after
/// each, so it is whole while the run goes on.
#[derive(Debug)]
pub struct Series {
    list: PathBuf,
    stem: String,
    times: Vec<f64>,
}

impl Series {
    /// One with no frames yet. `.vtk.series` is added to a path that does not end so.
    pub fn new(path: impl AsRef<Path>) -> Series {
        let name = path.as_ref().file_name().unwrap_or_default().to_string_lossy();
        let stem = name.strip_suffix(ENDING).or(name.strip_suffix(".vtk")).unwrap_or(&name).to_string();
        Series { list: path.as_ref().with_file_name(format!("{stem}{ENDING}")), stem, times: Vec::new() }
    }

    /// One that goes on from the frames of an earlier run.
    ///
    /// # Errors
    /// If its list cannot be read, or is not one that a `Series` has written.
    pub fn resume(path: impl AsRef<Path>) -> Result<Series, Error> {
        let series = Series::new(path);
        let times = series.listed_times().map_err(|cause| file_error("read", &series.list, cause))?;
        Ok(Series { times, ..series })
    }

    /// Adds the fields as they are now. Frames of this time or a later one are dropped, since the run has gone back.
    ///
    /// # Errors
    /// If a file cannot be written, or the grid is divided among ranks.
    pub fn write<S: Scheme<D>, const D: usize>(&mut self, solver: &Solver<S, D>) -> Result<(), Error> {
        let (team, kept) =
            (&solver.engine.stepper.team, self.times.partition_point(|&time| time < solver.time()));
        if kept < self.times.len() {
            // The list must never give a frame the time of the one that it replaced.
            self.times.truncate(kept);
            write_alone(&self.list, team, |out| self.write_list(out))?;
        }
        solver.write_vtk(self.list.with_file_name(self.frame(kept)))?;
        self.times.push(solver.time());
        write_alone(&self.list, team, |out| self.write_list(out))
    }

    /// The path of the list.
    pub fn path(&self) -> &Path {
        &self.list
    }

    fn frame(&self, number: usize) -> String {
        format!("{}_{number:05}.vtk", self.stem)
    }

    /// A frame's name in JSON.
    fn quoted(&self, number: usize) -> String {
        let escaped = |letter: char| match letter {
            '"' | '\\' | '\0'..='\x1f' => format!("\\u{:04x}", u32::from(letter)),
            _ => letter.to_string(),
        };
        format!("\"{}\"", String::from_iter(self.frame(number).chars().map(escaped)))
    }

    fn write_list(&self, out: &mut impl Write) -> io::Result<()> {
        let entry = |(number, time): (usize, &f64)| {
            format!("    {{ \"name\": {}, \"time\": {time:?} }}", self.quoted(number))
        };
        let entries = Vec::from_iter(self.times.iter().enumerate().map(entry)).join(",\n");
        writeln!(out, "{{\n  \"file-series-version\": \"1.0\",\n  \"files\": [\n{entries}\n  ]\n}}")
    }

    fn listed_times(&self) -> io::Result<Vec<f64>> {
        let text = scheme_io::decode(&std::fs::read(&self.list)?).unwrap_or_default();
        let time = |(number, entry): (usize, &str)| {
            let (name, time) = entry.split_once('}')?.0.rsplit_once("\"time\"")?;
            let time = time.trim_start().strip_prefix(':')?.trim().parse().ok();
            time.filter(|_| name.contains(&self.quoted(number)))
        };
        match text.split("\"name\"").skip(1).enumerate().map(time).collect::<Option<Vec<f64>>>() {
            Some(times) if text.contains("file-series-version") && times.is_sorted() => Ok(times),
            _ => invalid("it is not a list of frames that a `Series` has written"),
        }
    }
}
