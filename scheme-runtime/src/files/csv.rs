//! Writes a table with one row for each cell. `table` reads it.

use super::{Content, Fields, write_alone};
use crate::error::Result;
use std::io::Write;
use std::path::Path;

/// Names are identifiers, so nothing needs quotes.
pub(crate) fn write(path: &Path, state: &Fields) -> Result {
    let domain = state.domain;
    write_alone(path, state.team, |out| {
        writeln!(out, "{},{}", Content::of(domain).coordinates().join(","), domain.spec.fields.join(","))?;
        for cell in domain.owned.each() {
            let values = (0..domain.spec.fields.len()).map(|field| state.value(field, cell));
            for (column, value) in
                domain.centre(cell).into_iter().skip(domain.major).chain(values).enumerate()
            {
                write!(out, "{}{value:?}", if column == 0 { "" } else { "," })?;
            }
            writeln!(out)?;
        }
        Ok(())
    })
}
