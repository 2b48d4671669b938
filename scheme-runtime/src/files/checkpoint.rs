//! The file of a checkpoint, in format 1. It is a sequence of little-endian words of eight bytes:
//!
//! | Words | Hold |
//! |---|---|
//! | 3 | [`MAGIC`], the version, and the length of the header |
//! | The header | The scheme and the grid as [`Identity`] lists them, the count of levels that follow, and the engine's numbers |
//! | 1 | The checksum of all before |
//! | The levels | Each field over the whole grid, with the last axis contiguous |
//! | 1 | The checksum of the levels |
//!
//! A checksum adds up a hash of each word with its place. So ranks can each write and check their own part.

use super::{Fields, file_error, first_cell, invalid, write_together};
use crate::error::Result;
use crate::schedule::Team;
use crate::storage::{Buffer, Domain};
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

pub const MAGIC: &[u8; 8] = b"\x89SCHEME\n";
const VERSION: u64 = 1;
const WORD: u64 = 8;
/// The most words of a header. A real one has about a hundred.
const HEADER: u64 = 1 << 16;

const DAMAGED: &str = "it is damaged: its checksum is wrong";

#[derive(Default)]
struct Checksum(u64);

impl Checksum {
    /// The hash is one to one, so a change in a single word always shows.
    fn add(&mut self, place: u64, word: u64) {
        let mut mixed = word.wrapping_add((place + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
        for factor in [0xbf58_476d_1ce4_e5b9, 0x94d0_49bb_1331_11eb] {
            mixed = (mixed ^ mixed >> 30).wrapping_mul(factor);
        }
        self.0 = self.0.wrapping_add(mixed ^ mixed >> 31);
    }

    fn of(words: &[u64]) -> u64 {
        let mut sum = Checksum::default();
        words.iter().zip(0..).for_each(|(&word, place)| sum.add(place, word));
        sum.0
    }

    /// That of all ranks. An `f64` holds the sum of each half exactly.
    fn total(self, team: &Team) -> u64 {
        let mut halves = [self.0 >> 32, self.0 & 0xffff_ffff].map(|half| half as f64);
        team.sum(&mut halves);
        ((halves[0] as u64) << 32).wrapping_add(halves[1] as u64)
    }
}

/// What a run must share with its checkpoint. Each is stored as its length in bytes and its text, filled up with zeros.
struct Identity([String; 5]);

impl Identity {
    const PARTS: [&str; 5] =
        ["the scheme", "the fields", "the time levels", "the grid", "the axes with faces on a wall"];

    fn of(domain: &Domain) -> Identity {
        let (spec, axes) = (domain.spec, &domain.axes[domain.major..]);
        let field = |(name, place): (&&str, &crate::kernel::Place)| {
            let halves = place.faces[domain.major..].iter().map(|&face| isize::from(face));
            match Vec::from_iter(
                [place.half_steps].into_iter().chain(halves).map(|halves| halves as f64 / 2.0),
            ) {
                site if site.iter().all(|offset| *offset == 0.0) => name.to_string(),
                site => format!("{name}{site:?}"),
            }
        };
        let axis = |axis: &crate::storage::Axis| {
            format!("{} cells in {:?}..{:?}", axis.inside(), axis.ends[0] + 0.0, axis.ends[1] + 0.0)
        };
        let walled = axes.iter().zip(crate::storage::COORDINATES).filter(|(axis, _)| axis.lead > 0);
        Identity([
            spec.name.to_string(),
            Vec::from_iter(spec.fields.iter().zip(spec.places).map(field)).join(", "),
            spec.levels.to_string(),
            Vec::from_iter(axes.iter().map(axis)).join(" by "),
            format!("[{}]", Vec::from_iter(walled.map(|(_, name)| name)).join(", ")),
        ])
    }

    fn words(&self) -> Vec<u64> {
        let mut words = Vec::new();
        for text in &self.0 {
            let mut bytes = text.clone().into_bytes();
            bytes.resize(text.len().next_multiple_of(WORD as usize), 0);
            words.push(text.len() as u64);
            words.extend(bytes.as_chunks().0.iter().map(|&word| u64::from_le_bytes(word)));
        }
        words
    }

    /// Takes it from the start of `words`.
    fn parse(words: &mut &[u64]) -> Option<Identity> {
        let mut parts: [String; 5] = Default::default();
        for part in &mut parts {
            let length = usize::try_from(*words.split_off_first()?).ok()?;
            let bytes =
                words.split_off(..length.div_ceil(WORD as usize))?.iter().flat_map(|word| word.to_le_bytes());
            *part = String::from_utf8(bytes.take(length).collect()).ok()?;
        }
        Some(Identity(parts))
    }
}

/// The place among the levels' words of this process's first cell of an array.
fn start_of(domain: &Domain, array: usize) -> u64 {
    (array * domain.whole().cells() + first_cell(domain)) as u64
}

/// `numbers` are the engine's own.
pub(crate) fn write(path: &Path, levels: &[Fields], numbers: &[f64]) -> Result {
    let (domain, team) = (levels[0].domain, levels[0].team);
    let mut header = Identity::of(domain).words();
    header.push(levels.len() as u64);
    header.extend(numbers.iter().map(|number| number.to_bits()));
    header.splice(..0, [u64::from_le_bytes(*MAGIC), VERSION, header.len() as u64]);
    header.push(Checksum::of(&header));

    let fields = domain.spec.fields.len();
    let words = |array: usize| {
        domain.owned.each().map(move |cell| levels[array / fields].value(array % fields, cell).to_bits())
    };
    let (arrays, mut checksum) = (levels.len() * fields, Checksum::default());
    for array in 0..arrays {
        words(array).zip(start_of(domain, array)..).for_each(|(word, place)| checksum.add(place, word));
    }
    let (checksum, end) = (checksum.total(team), (arrays * domain.whole().cells()) as u64);
    write_together(path, team, |out| {
        let mut put = |place: u64, words: &mut dyn Iterator<Item = u64>| -> io::Result<()> {
            out.seek(SeekFrom::Start(WORD * place))?;
            for word in words {
                out.write_all(&word.to_le_bytes())?;
            }
            Ok(())
        };
        let first = header.len() as u64;
        if team.rank() == 0 {
            put(0, &mut header.iter().copied())?;
            put(first + end, &mut [checksum].into_iter())?;
        }
        (0..arrays).try_for_each(|array| put(first + start_of(domain, array), &mut words(array)))
    })
}

/// A file whose header has been read and checked.
pub(crate) struct Checkpoint {
    path: PathBuf,
    file: BufReader<File>,
    identity: Identity,
    pub levels: usize,
    pub numbers: Vec<f64>,
    /// The words before the levels, and the bytes of the whole.
    first: u64,
    size: u64,
}

fn word(file: &mut impl Read) -> io::Result<u64> {
    let mut bytes = [0; WORD as usize];
    match file.read_exact(&mut bytes) {
        Err(cause) if cause.kind() == io::ErrorKind::UnexpectedEof => invalid("it is cut short"),
        result => result.map(|()| u64::from_le_bytes(bytes)),
    }
}

impl Checkpoint {
    pub fn open(path: &Path) -> Result<Checkpoint> {
        Checkpoint::read_header(path).map_err(|cause| file_error("resume from", path, cause))
    }

    fn read_header(path: &Path) -> io::Result<Checkpoint> {
        let mut file = BufReader::with_capacity(1 << 16, File::open(path)?);
        let (size, mut start) = (file.get_ref().metadata()?.len(), Vec::new());
        file.by_ref().take(WORD).read_to_end(&mut start)?;
        if !MAGIC.starts_with(&start) {
            return invalid(
                "it is not a checkpoint, or its start is damaged; `.initial_file(...)` reads CSV and `.npy`",
            );
        }
        let mut words = vec![u64::from_le_bytes(*MAGIC), word(&mut file)?, word(&mut file)?];
        if words[1] != VERSION {
            let version = words[1];
            return invalid(format!(
                "it has version {version} of the format, so it is from a later release or is damaged; this one reads version {VERSION}"
            ));
        }
        if words[2] > HEADER {
            return invalid(DAMAGED);
        }
        for _ in 0..words[2] {
            words.push(word(&mut file)?);
        }
        if word(&mut file)? != Checksum::of(&words) {
            return invalid(DAMAGED);
        }
        let mut rest = &words[3..];
        let (Some(identity), Some(&levels)) = (Identity::parse(&mut rest), rest.split_off_first()) else {
            return invalid("its header is damaged");
        };
        let (numbers, first) =
            (rest.iter().map(|&bits| f64::from_bits(bits)).collect(), words.len() as u64 + 1);
        Ok(Checkpoint { path: path.into(), file, identity, levels: levels as usize, numbers, first, size })
    }

    pub fn refusal(&self, cause: impl std::fmt::Display) -> crate::Error {
        file_error("resume from", &self.path, cause)
    }

    pub fn check_identity(&self, domain: &Domain) -> Result {
        let own = Identity::of(domain);
        match (0..own.0.len()).find(|&k| own.0[k] != self.identity.0[k]) {
            Some(k) => {
                let (part, there, here) = (Identity::PARTS[k], &self.identity.0[k], &own.0[k]);
                let kind = if k < 3 { "scheme" } else { "grid" };
                Err(self.refusal(format!(
                    "it is for another {kind}: it has {part} `{there}`, and this run `{here}`"
                )))
            }
            None => Ok(()),
        }
    }

    /// Fills this process's cells of each level. All ranks call it.
    pub fn load(&mut self, domain: &Domain, team: &Team, levels: Vec<&mut Buffer>) -> Result {
        let loaded = self.read_levels(domain, levels).map_err(|cause| self.refusal(cause));
        let (own, stored) = team.agree(loaded)?;
        let is_whole = own.total(team) == stored;
        team.agree(if is_whole { Ok(()) } else { Err(self.refusal(DAMAGED)) })
    }

    /// Gives the checksum of what it has read, and the one that is stored.
    fn read_levels(&mut self, domain: &Domain, levels: Vec<&mut Buffer>) -> io::Result<(Checksum, u64)> {
        let (fields, mut checksum) = (domain.spec.fields.len(), Checksum::default());
        let end = self.first + (levels.len() * fields * domain.whole().cells()) as u64;
        let (size, wanted) = (self.size, WORD * (end + 1));
        if size != wanted {
            let fault = if size < wanted { "cut short" } else { "damaged" };
            return invalid(format!("it is {fault}: it has {size} bytes, and not {wanted}"));
        }
        for (back, level) in levels.into_iter().enumerate() {
            for field in 0..fields {
                let start = start_of(domain, back * fields + field);
                self.file.seek(SeekFrom::Start(WORD * (self.first + start)))?;
                for (value, place) in level[domain.field(field)].iter_mut().zip(start..) {
                    let word = word(&mut self.file)?;
                    checksum.add(place, word);
                    *value = f64::from_bits(word);
                }
            }
        }
        self.file.seek(SeekFrom::Start(WORD * end))?;
        Ok((checksum, word(&mut self.file)?))
    }
}
