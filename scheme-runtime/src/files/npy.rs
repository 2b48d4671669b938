//! NumPy's `.npy` format, for plain arrays of numbers.
//!
//! A library for it would bring a parser of Python into every user's first build.

use super::{Content, Fields, first_cell, invalid, write_together};
use crate::error::Result;
use std::io::{self, BufRead, Read, Seek, SeekFrom, Write};
use std::path::Path;

pub const MAGIC: &[u8] = b"\x93NUMPY";
/// The longest header that is read. A real one has under 200 bytes.
const HEADER: u32 = 4096;

/// The grid's shape, after the number of fields if there are several.
fn array_shape(content: Content) -> Vec<usize> {
    let fields = content.names.len();
    (fields > 1).then_some(fields).into_iter().chain(content.shape()).collect()
}

/// Each rank writes at its own offsets, which a streaming writer cannot.
pub(crate) fn write(path: &Path, state: &Fields) -> Result {
    let (domain, team) = (state.domain, state.team);
    let sizes: String = array_shape(Content::of(domain)).iter().map(|size| format!("{size}, ")).collect();
    let text = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({}), }}", sizes.trim_end());
    let width = (text.len() + 11).next_multiple_of(64) - 11;
    let header =
        [MAGIC, &[1, 0], &(width as u16 + 1).to_le_bytes(), format!("{text:width$}\n").as_bytes()].concat();

    let cells = domain.whole().cells();
    write_together(path, team, |out| {
        if team.rank() == 0 {
            out.write_all(&header)?;
        }
        (0..domain.spec.fields.len()).try_for_each(|field| {
            out.seek(SeekFrom::Start((header.len() + 8 * (field * cells + first_cell(domain))) as u64))?;
            domain.owned.each().try_for_each(|cell| out.write_all(&state.value(field, cell).to_le_bytes()))
        })
    })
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

/// The type of an array's values.
#[derive(Clone, Copy)]
struct Element {
    /// NumPy's letter for it, and its bytes.
    letter: u8,
    width: usize,
    is_big_endian: bool,
}

impl Element {
    fn parse(code: &str) -> Option<Element> {
        let &[order @ (b'<' | b'>' | b'|' | b'='), letter, width] = code.as_bytes() else { return None };
        let is_known = matches!(
            (letter, width),
            (b'f', b'4' | b'8') | (b'i' | b'u', b'1' | b'2' | b'4' | b'8') | (b'b', b'1')
        );
        is_known.then(|| Element { letter, width: usize::from(width - b'0'), is_big_endian: order == b'>' })
    }

    fn read(self, file: &mut impl Read) -> io::Result<f64> {
        let mut bytes = [0; 8];
        file.read_exact(&mut bytes[..self.width])?;
        if self.is_big_endian {
            bytes[..self.width].reverse();
        }
        let (bits, unused) = (u64::from_le_bytes(bytes), 64 - 8 * self.width);
        let whole = match (self.letter, self.width) {
            (b'f', 8) => return Ok(f64::from_bits(bits)),
            (b'f', _) => return Ok(f32::from_bits(bits as u32).into()),
            (b'i', _) => i128::from((bits << unused) as i64 >> unused),
            _ => i128::from(bits),
        };
        if whole as f64 as i128 == whole {
            Ok(whole as f64)
        } else {
            invalid(format!(
                "it holds the integer {whole}, which an f64 would round; convert it with `.astype(float)`"
            ))
        }
    }
}

pub fn read(
    mut file: impl BufRead,
    content: Content,
    put: &mut dyn FnMut(usize, usize, f64),
) -> io::Result<()> {
    let Header { kind, fortran, shape: found } =
        Header::read(&mut file).or_else(|cause| ended(cause, "in its header"))?;
    let wanted = array_shape(content);
    let long = |shape: &[usize]| shape.iter().copied().filter(|&size| size != 1).collect::<Vec<_>>();
    if long(&found) != long(&wanted) {
        return invalid(format!(
            "the array has the shape {found:?}, but the fields have the shape {wanted:?}"
        ));
    }
    let Some(element) = Element::parse(&kind) else {
        return invalid(format!(
            "the array holds '{kind}', not float64, float32 or integers; convert it with `.astype(float)`"
        ));
    };
    let (total, cells) = (wanted.iter().product(), content.cells());
    for mut index in 0..total {
        let value = element
            .read(&mut file)
            .or_else(|cause| ended(cause, &format!("after {index} of its {total} values")))?;
        if fortran {
            index = wanted
                .iter()
                .fold((0, index), |(place, rest), size| (place * size + rest % size, rest / size))
                .0;
        }
        put(index / cells, index % cells, value);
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
