//! NumPy's `.npy` format, for plain arrays of floats.
//!
//! A library for it would bring a parser of Python, which adds a third to every user's first build.

use super::{Draft, Fields, file_error, fill, first_cell, invalid, shape, ticket};
use crate::error::Result;
use crate::storage::{Domain, Levels};
use std::fs::File;
use std::io::{self, BufRead, Read, Seek, SeekFrom, Write};
use std::path::Path;

pub const MAGIC: &[u8] = b"\x93NUMPY";
/// The longest header that is read. A real one has under 200 bytes.
const HEADER: u32 = 4096;

/// The grid's shape, after the number of fields if there are several.
fn array_shape(domain: &Domain) -> Vec<usize> {
    let fields = domain.spec.fields.len();
    (fields > 1).then_some(fields).into_iter().chain(shape(domain)).collect()
}

/// Each rank writes at its own offsets, which a streaming writer cannot.
pub(crate) fn write(path: &Path, state: &Fields) -> Result {
    let (domain, team) = (state.domain, state.team);
    let sizes: String = array_shape(domain).iter().map(|size| format!("{size}, ")).collect();
    let text = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({}), }}", sizes.trim_end());
    let width = (text.len() + 11).next_multiple_of(64) - 11;
    let header =
        [MAGIC, &[1, 0], &(width as u16 + 1).to_le_bytes(), format!("{text:width$}\n").as_bytes()].concat();

    let first = team.rank() == 0;
    let mut shared = [if first { ticket() as f64 } else { 0.0 }];
    team.max(&mut shared);
    let draft = Draft::new(path, shared[0] as u64);
    let together =
        |result: io::Result<()>| team.agree(result.map_err(|cause| file_error("write", path, cause)));
    together(if first { draft.create().and_then(|mut file| file.write_all(&header)) } else { Ok(()) })?;
    let cells: usize = shape(domain).iter().product();
    together(File::options().write(true).open(&draft.path).and_then(|file| {
        fill(file, |out| {
            (0..domain.spec.fields.len()).try_for_each(|field| {
                out.seek(SeekFrom::Start((header.len() + 8 * (field * cells + first_cell(domain))) as u64))?;
                domain
                    .owned
                    .each()
                    .try_for_each(|cell| out.write_all(&state.value(field, cell).to_le_bytes()))
            })
        })
    }))?;
    together(if first { draft.finish() } else { Ok(()) })
}

/// What a header says.
struct Header {
    /// NumPy's code for the type, such as `<f8`.
    kind: String,
    fortran: bool,
    shape: Vec<usize>,
}

impl Header {
    fn read(file: &mut impl Read) -> io::Result<Header> {
        let (mut start, mut length) = ([0; MAGIC.len() + 2], [0; 4]);
        file.read_exact(&mut start)?;
        match start[MAGIC.len()] {
            1 => file.read_exact(&mut length[..2]),
            2 | 3 => file.read_exact(&mut length),
            version => invalid(format!("it has version {version} of the format, which is not known")),
        }?;
        let mut text = vec![0; u32::from_le_bytes(length).min(HEADER) as usize];
        file.read_exact(&mut text)?;
        let text: String = String::from_utf8_lossy(&text).replace('"', "'").split_whitespace().collect();
        let header = Header::parse(&text).filter(|_| u32::from_le_bytes(length) <= HEADER);
        header.map_or_else(|| invalid("its header is not that of a plain array of numbers"), Ok)
    }

    /// A Python dictionary with no spaces.
    fn parse(text: &str) -> Option<Header> {
        let value = |key: &str, ends: &[char]| {
            let [_, rest] = Vec::from_iter(text.strip_prefix('{')?.split(key))[..] else { return None };
            Some(rest.split_once(ends)?.0)
        };
        let sizes = value("'shape':(", &[')'])?.split_terminator(',');
        Some(Header {
            kind: value("'descr':'", &['\''])?.into(),
            fortran: value("'fortran_order':", &[',', '}'])?.to_lowercase().parse().ok()?,
            shape: sizes.map(|size| size.trim_end_matches('L').parse().ok()).collect::<Option<_>>()?,
        })
    }
}

/// Reads every value, and keeps those of this process.
pub fn read(mut file: impl BufRead, domain: &Domain, levels: &mut Levels) -> io::Result<()> {
    let Header { kind, fortran, shape: found } =
        Header::read(&mut file).or_else(|cause| ended(cause, "in its header"))?;
    let wanted = array_shape(domain);
    let long = |shape: &[usize]| shape.iter().copied().filter(|&size| size != 1).collect::<Vec<_>>();
    if long(&found) != long(&wanted) {
        return invalid(format!(
            "the array has the shape {found:?}, but the fields have the shape {wanted:?}"
        ));
    }
    let (width, decode): (usize, fn([u8; 8]) -> f64) = match kind.as_str() {
        "<f8" => (8, f64::from_le_bytes),
        ">f8" => (8, f64::from_be_bytes),
        "<f4" => (4, |[a, b, c, d, ..]| f32::from_le_bytes([a, b, c, d]).into()),
        ">f4" => (4, |[a, b, c, d, ..]| f32::from_be_bytes([a, b, c, d]).into()),
        _ => {
            return invalid(format!(
                "the array holds '{kind}', not float64 or float32; convert it with `.astype(float)`"
            ));
        }
    };
    let (first, cells) = (first_cell(domain), shape(domain).iter().product::<usize>());
    let (total, mut bytes) = (wanted.iter().product(), [0; 8]);
    for mut index in 0..total {
        file.read_exact(&mut bytes[..width])
            .or_else(|cause| ended(cause, &format!("after {index} of its {total} values")))?;
        if fortran {
            index = wanted
                .iter()
                .fold((0, index), |(place, rest), size| (place * size + rest % size, rest / size))
                .0;
        }
        if let Some(cell) =
            levels.field_mut(domain, index / cells).get_mut((index % cells).wrapping_sub(first))
        {
            *cell = decode(bytes);
        }
    }
    if file.fill_buf()?.is_empty() { Ok(()) } else { invalid("there is more after the array") }
}

fn ended<T>(cause: io::Error, place: &str) -> io::Result<T> {
    if cause.kind() == io::ErrorKind::UnexpectedEof {
        invalid(format!("the file ends {place}"))
    } else {
        Err(cause)
    }
}
