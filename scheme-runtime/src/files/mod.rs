//! Fields in files: from bytes to tables of values, and back.

pub mod checkpoint;
mod csv;
mod npy;
mod series;
mod table;
mod vtk;

pub use series::Series;
pub(crate) use {csv::write as write_csv, npy::write as write_npy, vtk::write as write_vtk};

use crate::error::{Error, ErrorKind, Result, fail};
use crate::schedule::Team;
use crate::storage::{Axis, Block, Domain, Index};
use scheme_io::Draft;
use std::array::from_fn;
use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Read};
use std::path::Path;

/// One level of the fields, which a file is written from.
pub(crate) struct Fields<'a> {
    pub domain: &'a Domain,
    /// Each field's cells in this process. Those that hold only faces of a wall may have anything for the other fields.
    pub values: Vec<&'a [f64]>,
    pub team: &'a Team,
    pub time: f64,
}

impl Fields<'_> {
    /// The value in a cell, or NaN if the field has none there.
    fn value(&self, field: usize, cell: Index) -> f64 {
        let domain = self.domain;
        let is_own = (0..3).all(|axis| {
            domain.spec.places[field].faces[axis] || cell[axis] >= domain.axes[axis].lead as isize
        });
        if is_own { self.values[field][domain.frame.place(cell) - domain.frame.origin] } else { f64::NAN }
    }

    /// The value at a cell's centre: for a field on faces, the mean of those around it.
    fn centred(&self, field: usize, cell: Index) -> f64 {
        let (domain, faces) = (self.domain, self.domain.spec.places[field].faces);
        let around = Block {
            lo: from_fn(|axis| cell[axis] - isize::from(faces[axis])),
            hi: cell.map(|index| index + 1),
        };
        let wrapped = |cell: Index| from_fn(|axis| cell[axis].rem_euclid(domain.axes[axis].cells as isize));
        let values = around.each().map(|cell| self.value(field, wrapped(cell)));
        values.reduce(|a, b| a + b).map_or(f64::NAN, |sum| sum / around.cells() as f64)
    }
}

/// What a file holds: some named values in each stored cell of a whole grid.
#[derive(Clone, Copy)]
pub(crate) struct Content<'a> {
    pub axes: &'a [Axis],
    pub names: &'a [&'a str],
}

impl Content<'_> {
    pub fn of(domain: &Domain) -> Content<'_> {
        Content { axes: &domain.axes[domain.major..], names: domain.spec.fields }
    }

    fn shape(&self) -> Vec<usize> {
        self.axes.iter().map(|axis| axis.cells).collect()
    }

    fn cells(&self) -> usize {
        self.axes.iter().map(|axis| axis.cells).product()
    }

    /// The names of the coordinates. One that is also a field's is marked.
    fn coordinates(&self) -> Vec<String> {
        let name = |axis: &&str| {
            if self.names.iter().any(|name| name.eq_ignore_ascii_case(axis)) {
                format!("{axis} (centre)")
            } else {
                axis.to_string()
            }
        };
        crate::storage::COORDINATES[..self.axes.len()].iter().map(name).collect()
    }
}

/// The index in the whole grid of this process's first cell.
pub(crate) fn first_cell(domain: &Domain) -> usize {
    domain.owned.lo[domain.major] as usize * domain.frame.strides[domain.major]
}

fn file_error(verb: &str, path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::File, format!("cannot {verb} `{}`: {cause}", path.display()))
}

fn invalid<T>(cause: impl Into<String>) -> io::Result<T> {
    Err(io::Error::new(io::ErrorKind::InvalidData, cause.into()))
}

/// Gives `put` the place of each name, the index of each cell, and the value. The format is told by the content.
pub(crate) fn read(path: &Path, content: Content, put: &mut dyn FnMut(usize, usize, f64)) -> Result {
    let mut load = || -> io::Result<()> {
        let mut file = BufReader::new(File::open(path)?);
        match file.fill_buf()? {
            start if start.starts_with(npy::MAGIC) => return npy::read(file, content, put),
            start if start.starts_with(checkpoint::MAGIC) => {
                return invalid("it is a checkpoint, which `.resume(...)` reads");
            }
            [b'P', b'K', 3, 4, ..] => {
                return invalid("it is an archive, such as `.xlsx` or `.npz`; save it as CSV or `.npy`");
            }
            _ => {}
        }
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes)?;
        let Some(text) = scheme_io::decode(&bytes) else {
            return invalid("it is neither CSV text nor a `.npy` array");
        };
        drop(bytes);
        for (name, values) in table::read(&text, content)?.into_iter().enumerate() {
            values.into_iter().enumerate().for_each(|(cell, value)| put(name, cell, value));
        }
        Ok(())
    };
    load().map_err(|cause| file_error("read", path, cause))
}

/// Writes a file that one process holds all of.
fn write_alone(
    path: &Path,
    team: &Team,
    content: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
) -> Result {
    if team.size() > 1 {
        return fail(
            ErrorKind::Unsupported,
            "a grid that is divided among ranks is written with `write_npy`",
        );
    }
    scheme_io::replace(path, content).map_err(|cause| file_error("write", path, cause))
}

/// Writes a file of which each rank has a part.
fn write_together(
    path: &Path,
    team: &Team,
    part: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
) -> Result {
    let failed = |cause| file_error("write", path, cause);
    let created = if team.rank() == 0 { Draft::create(path).map(Some) } else { Ok(None) };
    let created = team.agree(created.map_err(failed))?;
    let mut ticket = [created.as_ref().map_or(0.0, |draft| f64::from(draft.ticket()))];
    team.max(&mut ticket);
    let draft = created.map_or_else(|| Draft::join(path, ticket[0] as u32), Ok);
    let filled = draft.and_then(|draft| draft.fill(part).map(|()| draft));
    let draft = team.agree(filled.map_err(failed))?;
    team.agree(draft.finish().map_err(failed))
}
