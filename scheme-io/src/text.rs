//! Text, as editors and spreadsheets save it.

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The text of a file, with `\n` at the end of each line and no byte order mark. `None` if it is not text.
///
/// It may be UTF-16, with or without a mark, or UTF-8. A byte that is not valid there is read as Windows-1252, which
/// includes Latin-1.
pub fn decode(bytes: &[u8]) -> Option<String> {
    let text = match bytes {
        [0xff, 0xfe, ..] | [1..=0xff, 0, ..] => UTF_16LE.decode_without_bom_handling(bytes).0.into_owned(),
        [0xfe, 0xff, ..] | [0, 1..=0xff, ..] => UTF_16BE.decode_without_bom_handling(bytes).0.into_owned(),
        _ => {
            let mut text = String::with_capacity(bytes.len());
            for chunk in bytes.utf8_chunks() {
                text.push_str(chunk.valid());
                text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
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
