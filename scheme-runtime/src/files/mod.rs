//! Fields in files. A file is written under another name and then renamed, so it is whole or absent.

mod csv;
mod npy;
mod vtk;

pub(crate) use {csv::write as write_csv, npy::write as write_npy, vtk::write as write_vtk};

use crate::error::{Error, ErrorKind, Result, fail};
use crate::schedule::Team;
use crate::storage::{Block, Domain, Index, Levels};
use std::array::from_fn;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU32, Ordering};

/// What a file is written from.
pub(crate) struct Fields<'a> {
    pub domain: &'a Domain,
    pub levels: &'a Levels,
    pub team: &'a Team,
    pub time: f64,
}

impl Fields<'_> {
    /// The value in a cell. One that holds only faces of a wall has NaN for the other fields.
    fn value(&self, field: usize, cell: Index) -> f64 {
        let Fields { domain, levels, .. } = self;
        let is_own = (0..3).all(|axis| {
            domain.spec.places[field].faces[axis] || cell[axis] >= domain.axes[axis].lead as isize
        });
        if is_own { levels.current[0][field * domain.pitch + domain.frame.place(cell)] } else { f64::NAN }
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

/// The index in the whole grid of this process's first cell.
pub(crate) fn first_cell(domain: &Domain) -> usize {
    domain.owned.lo[domain.major] as usize * domain.frame.strides[domain.major]
}

/// The stored cells along each of the scheme's axes.
fn shape(domain: &Domain) -> Vec<usize> {
    domain.axes[domain.major..].iter().map(|axis| axis.cells).collect()
}

fn file_error(verb: &str, path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::File, format!("cannot {verb} `{}`: {cause}", path.display()))
}

/// Sets the fields from a file, whose format is told by its content.
pub(crate) fn read(path: &Path, domain: &Domain, levels: &mut Levels) -> Result {
    let mut load = || -> io::Result<()> {
        let mut file = BufReader::new(File::open(path)?);
        if file.fill_buf()?.starts_with(npy::MAGIC) {
            npy::read(file, domain, levels)
        } else {
            csv::read(file, domain, levels)
        }
    };
    load().map_err(|cause| file_error("read", path, cause))
}

fn invalid<T>(cause: impl Into<String>) -> io::Result<T> {
    Err(io::Error::new(io::ErrorKind::InvalidData, cause.into()))
}

/// A number that no other writer on this machine has.
fn ticket() -> u64 {
    static COUNT: AtomicU32 = AtomicU32::new(0);
    u64::from(std::process::id()) << 20 | u64::from(COUNT.fetch_add(1, Ordering::Relaxed) % (1 << 20))
}

/// A file beside its target. It is removed unless it is finished.
struct Draft {
    path: PathBuf,
    target: PathBuf,
}

impl Draft {
    /// A link is followed, so that its target is replaced and the link stays.
    fn new(target: &Path, ticket: u64) -> Draft {
        let target = fs::canonicalize(target).unwrap_or(target.into());
        Draft { path: target.with_file_name(format!(".scheme-{ticket:x}.tmp")), target }
    }

    fn create(&self) -> io::Result<File> {
        let old = fs::metadata(&self.target).ok();
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            return invalid("it is not a regular file");
        }
        let file = File::create_new(&self.path)?;
        old.map_or(Ok(()), |old| file.set_permissions(old.permissions()))?;
        Ok(file)
    }

    fn finish(&self) -> io::Result<()> {
        fs::rename(&self.path, &self.target)
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.path);
    }
}

fn fill(file: File, content: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, file);
    content(&mut out)?;
    out.flush()?;
    out.get_ref().sync_all()
}

/// Writes a file that one process holds all of.
fn write_alone(
    path: &Path,
    fields: &Fields,
    content: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
) -> Result {
    if fields.team.size() > 1 {
        return fail(
            ErrorKind::Unsupported,
            "a grid that is divided among ranks is written with `write_npy`",
        );
    }
    let draft = Draft::new(path, ticket());
    draft
        .create()
        .and_then(|file| fill(file, content))
        .and_then(|()| draft.finish())
        .map_err(|cause| file_error("write", path, cause))
}
