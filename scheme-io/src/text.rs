//! Text, as editors and spreadsheets save it.

/// The characters of Windows-1252 from 0x80 to 0x9F. Every other byte has the character that it has in Latin-1.
const BEYOND_LATIN_1: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";

/// The text of a file, with `\n` at the end of each line and no byte order mark. `None` if it is not text.
///
/// It may be UTF-16, with or without a mark, or UTF-8. A byte that is not valid there is read as Windows-1252, which
/// includes Latin-1.
pub fn decode(bytes: &[u8]) -> Option<String> {
    let text = match bytes {
        [0xff, 0xfe, ..] | [1..=0xff, 0, ..] => from_utf_16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=0xff, ..] => from_utf_16(bytes, u16::from_be_bytes),
        _ => {
            let mut text = String::with_capacity(bytes.len());
            for chunk in bytes.utf8_chunks() {
                text.push_str(chunk.valid());
                text.extend(chunk.invalid().iter().map(|&byte| from_windows_1252(byte)));
            }
            text
        }
    };
    if text.contains('\0') {
        return None;
    }
    // DOS programs end a file with this character.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    Some(text.replace("\r\n", "\n").replace('\r', "\n"))
}

/// A surrogate without its partner becomes the replacement character, and so does an odd byte at the end.
fn from_utf_16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let (pairs, rest) = bytes.as_chunks();
    let units: Vec<u16> = pairs.iter().map(|&pair| unit(pair)).collect();
    let mut text = String::from_utf16_lossy(&units);
    if !rest.is_empty() {
        text.push(char::REPLACEMENT_CHARACTER);
    }
    text
}

fn from_windows_1252(byte: u8) -> char {
    BEYOND_LATIN_1.chars().nth(usize::from(byte.wrapping_sub(0x80))).unwrap_or(char::from(byte))
}
