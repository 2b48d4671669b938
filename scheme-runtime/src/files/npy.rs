//! NumPy's `.npy` format.

use super::{Draft, file_error, fill, first_cell, invalid, shape, ticket};
use crate::engine::{Domain, Engine};
use crate::error::Result;
use npyz::{DType, NpyFile, Order, TypeChar};
use std::fs::File;
use std::io::{self, BufRead, Read, Seek, SeekFrom, Write};
use std::path::Path;

pub const MAGIC: &[u8] = b"\x93NUMPY";
/// The longest header that is read, and the most brackets in it. A real one has under 200 bytes and one pair.
const HEADER: usize = 4096;
const BRACKETS: usize = 8;

/// The grid's shape, after the number of fields if there are several.
fn array_shape(domain: &Domain) -> Vec<usize> {
    let fields = domain.spec.fields.len();
    (fields > 1).then_some(fields).into_iter().chain(shape(domain)).collect()
}

/// Each rank writes at its own offsets, which a streaming writer cannot.
pub(crate) fn write(path: &Path, engine: &Engine) -> Result {
    let (domain, team) = (&engine.domain, &engine.team);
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
                engine.field(field).iter().try_for_each(|value| out.write_all(&value.to_le_bytes()))
            })
        })
    }))?;
    together(if first { draft.finish() } else { Ok(()) })
}

/// Bounds what the header's parser is given.
fn check_header(start: &[u8]) -> io::Result<()> {
    let (length, text) = match *start.get(MAGIC.len()..).unwrap_or_default() {
        [1, _, a, b, ref text @ ..] => (usize::from(u16::from_le_bytes([a, b])), text),
        [_, _, a, b, c, d, ref text @ ..] => (u32::from_le_bytes([a, b, c, d]) as usize, text),
        _ => return invalid("the file ends in its header"),
    };
    let text = &text[..length.min(text.len())];
    let digits = text.split(|byte| !byte.is_ascii_digit()).map(<[u8]>::len).sum::<usize>();
    if length > HEADER || digits > 19 || text.iter().filter(|byte| b"([{".contains(byte)).count() > BRACKETS {
        return invalid("its header is not that of a plain array of numbers");
    }
    Ok(())
}

pub fn read(mut file: impl BufRead, engine: &mut Engine) -> io::Result<()> {
    check_header(file.fill_buf()?)?;
    let array = NpyFile::new(&mut file)?;
    let (found, wanted): (Vec<usize>, _) =
        (array.shape().iter().map(|&size| size as usize).collect(), array_shape(&engine.domain));
    let long = |shape: &[usize]| shape.iter().copied().filter(|&size| size != 1).collect::<Vec<_>>();
    if long(&found) != long(&wanted) {
        return invalid(format!(
            "the array has the shape {found:?}, but the fields have the shape {wanted:?}"
        ));
    }
    let kind = match array.dtype() {
        DType::Plain(kind) => Some((kind.type_char(), kind.size_field())),
        _ => None,
    };
    match kind {
        Some((TypeChar::Float, 8)) => place(array, engine, &wanted, |value: f64| value),
        Some((TypeChar::Float, 4)) => place(array, engine, &wanted, |value: f32| value.into()),
        _ => invalid(format!(
            "the array holds {}, not float64 or float32; convert it with `.astype(float)`",
            array.dtype().descr()
        )),
    }?;
    if file.fill_buf()?.is_empty() { Ok(()) } else { invalid("there is more after the array") }
}

/// Reads every value, and keeps those of this process.
fn place<T: npyz::Deserialize>(
    array: NpyFile<impl Read>,
    engine: &mut Engine,
    sizes: &[usize],
    widen: fn(T) -> f64,
) -> io::Result<()> {
    let (first, cells) = (first_cell(&engine.domain), shape(&engine.domain).iter().product::<usize>());
    let (fortran, total) = (array.order() == Order::Fortran, array.len());
    for (mut index, value) in array.data::<T>().map_err(io::Error::other)?.enumerate() {
        let value = value.or_else(|cause| match cause.kind() {
            io::ErrorKind::UnexpectedEof => {
                invalid(format!("the file ends after {index} of its {total} values"))
            }
            _ => Err(cause),
        })?;
        if fortran {
            index = sizes
                .iter()
                .fold((0, index), |(place, rest), size| (place * size + rest % size, rest / size))
                .0;
        }
        if let Some(cell) = engine.field_mut(index / cells).get_mut((index % cells).wrapping_sub(first)) {
            *cell = widen(value);
        }
    }
    Ok(())
}
