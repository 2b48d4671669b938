//! VTK's legacy format: structured points, with big-endian cell data in which `x` varies fastest.

use super::{Fields, file_error, write_alone};
use crate::error::Result;
use std::io::Write;
use std::path::Path;

pub(crate) fn write(path: &Path, state: &Fields) -> Result {
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    if extension.starts_with("vt") && extension != "vtk" {
        return Err(file_error(
            "write",
            path,
            "ParaView picks its reader by the extension, so this must be `.vtk`",
        ));
    }
    let (domain, fields) = (state.domain, state.domain.spec.fields);
    let axes = &domain.axes[domain.major..];
    let shape: Vec<usize> = axes.iter().map(|axis| axis.inside()).collect();
    let triple = |value: &dyn Fn(usize) -> String, absent: &str| {
        [0, 1, 2].map(|k| if k < axes.len() { value(k) } else { absent.into() }).join(" ")
    };
    let ([nx, ny, nz], cells) =
        ([0, 1, 2].map(|k| shape.get(k).copied().unwrap_or(1)), shape.iter().product::<usize>());
    write_alone(path, state.team, |out| {
        writeln!(
            out,
            "# vtk DataFile Version 3.0\nfields at t = {:?}\nBINARY\nDATASET STRUCTURED_POINTS",
            state.time
        )?;
        writeln!(out, "DIMENSIONS {}", triple(&|k| (shape[k] + 1).to_string(), "1"))?;
        writeln!(out, "ORIGIN {}", triple(&|k| format!("{:?}", axes[k].ends[0]), "0"))?;
        writeln!(out, "SPACING {}", triple(&|k| format!("{:?}", axes[k].spacing()), "1"))?;
        writeln!(out, "CELL_DATA {cells}")?;
        for (field, name) in fields.iter().enumerate() {
            let name: String = name
                .bytes()
                .map(|byte| if byte.is_ascii() { char::from(byte).into() } else { format!("%{byte:02X}") })
                .collect();
            // A reader skips all scalars but the first unless told otherwise. It reads every array of a field.
            match field {
                0 => writeln!(out, "SCALARS {name} double 1\nLOOKUP_TABLE default")?,
                1 => writeln!(out, "FIELD FieldData {}\n{name} 1 {cells} double", fields.len() - 1)?,
                _ => writeln!(out, "{name} 1 {cells} double")?,
            }
            for (k, j) in (0..nz).flat_map(|k| (0..ny).map(move |j| (k, j))) {
                (0..nx).try_for_each(|i| {
                    let stored = |own: usize| ([i, j, k][own] + axes[own].lead) as isize;
                    let cell = std::array::from_fn(|axis| axis.checked_sub(domain.major).map_or(0, stored));
                    out.write_all(&state.centred(field, cell).to_be_bytes())
                })?;
            }
            writeln!(out)?;
        }
        Ok(())
    })
}
