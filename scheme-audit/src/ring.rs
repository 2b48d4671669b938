//! One step on a periodic grid, explicit or implicit.

use crate::check::Trial;
use crate::real::{Real, is_consistent, solve};
use crate::setting::{Grid, Key, Kind, Seam, Setting, Site, Subject};
use scheme_compiler::model::{NEW, Shift};
use std::collections::BTreeSet;

/// Why a step has no result.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum NoStep {
    Undefined,
    Singular,
}

/// Each cell of a ring with `side` cells along each axis.
pub fn cells(subject: &Subject, side: i32) -> Vec<Shift> {
    let cell = |k: i32| [0, 2 * (k % side), 2 * (k / side % side), 2 * (k / side / side)];
    (0..side.pow(subject.model.dimensions as u32)).map(cell).collect()
}

/// Makes a trial. A failure that only the seam of a ring's coordinates may have caused does not count.
pub fn apart_from_seam(
    subject: &Subject,
    setting: &Setting,
    mut trial: impl FnMut(&Setting) -> Trial,
) -> Trial {
    let open = trial(setting);
    let has_seam = matches!(setting.grid, Grid::Ring(..))
        && subject.inputs_of(Kind::Coordinate).into_iter().any(|input| subject.coordinate(input) > Some(0));
    if !has_seam || !matches!(open, Trial::Fails(_)) {
        return open;
    }
    let mut wrapped = setting.clone();
    wrapped.seam = Seam::Wrapped;
    match trial(&wrapped) {
        Trial::Fails(_) => open,
        other => other,
    }
}

/// The new value of each field in each of `cells`, by its key at level `n`. For an implicit step the cells
/// are those of the setting's ring.
pub fn step(subject: &Subject, setting: &Setting, cells: &[Shift]) -> Result<Vec<(Key, Real)>, NoStep> {
    let tape = subject.step();
    let keys = cells.iter().flat_map(|&cell| subject.fields.iter().map(move |&field| (field, cell)));
    let mut new = Vec::new();
    if subject.is_explicit() {
        for &cell in cells {
            new.extend(setting.evaluate(subject, tape, &Site::at(cell)).ok_or(NoStep::Undefined)?);
        }
        return Ok(keys.zip(new).collect());
    }
    // Each system is linear once those before it are solved, so a step of Newton's method for each solves them all.
    let unknowns: Vec<Key> = keys.clone().map(|(field, [_, x, y, z])| (field, [2, x, y, z])).collect();
    let mut setting = setting.clone();
    for _ in 0..subject.newton_steps() {
        let (matrix, residuals) = linearised(subject, &setting, cells, &unknowns)?;
        let excess = solve(matrix, residuals).ok_or(NoStep::Singular)?;
        let values = Vec::from_iter(
            unknowns.iter().zip(excess).map(|(&key, excess)| (key, setting.get(key) - &excess)),
        );
        setting.values.extend(values);
    }
    let stored = &subject.fields[..subject.model.stored];
    Ok(keys
        .zip(unknowns)
        .filter(|(key, _)| stored.contains(&key.0))
        .map(|(key, new)| (key, setting.get(new)))
        .collect())
}

/// Whether one new level meets the equations of both schemes on an open patch, which has no seam. It must if
/// their steps are equal. `None` if a step is undefined, or is not linear in all its unknowns together.
pub fn have_common_solution(subjects: &[Subject; 2], setting: &Setting, side: i32) -> Option<bool> {
    let mut open = setting.clone();
    open.grid = Grid::Unbounded;
    let cells = cells(&subjects[0], side);
    let mut unknowns = BTreeSet::new();
    for subject in subjects {
        let tape = &subject.model.residual;
        if !tape.is_linear_in_fields() && subject.fields.len() > 1 {
            return None;
        }
        for leaf in tape.varying().filter(|leaf| leaf.has_field && leaf.value.shift[0] == NEW) {
            unknowns.extend(cells.iter().filter_map(|&cell| open.key(subject, leaf, &Site::at(cell))));
        }
    }
    let unknowns = Vec::from_iter(unknowns);
    let mut rows = Vec::new();
    for subject in subjects {
        let (matrix, residuals) = linearised(subject, &open, &cells, &unknowns).ok()?;
        rows.extend(matrix.into_iter().zip(residuals).map(|(row, residual)| [row, vec![residual]].concat()));
    }
    Some(is_consistent(rows))
}

/// The derivatives by `unknowns` of the equations in `cells`, and their residuals.
fn linearised(
    subject: &Subject,
    setting: &Setting,
    cells: &[Shift],
    unknowns: &[Key],
) -> Result<(Vec<Vec<Real>>, Vec<Real>), NoStep> {
    let tape = &subject.model.residual;
    let mut matrix = Vec::new();
    let mut residuals = Vec::new();
    for site in cells.iter().map(|&cell| Site::at(cell)) {
        let run = setting.run_items(subject, tape, &tape.roots, &site).or(Err(NoStep::Undefined))?;
        for &root in &tape.roots {
            let mut row = vec![Real::ZERO; unknowns.len()];
            for (leaf, weight) in run.gradient(tape, root).ok_or(NoStep::Undefined)? {
                let key = setting.key(subject, leaf, &site);
                if let Some(column) = unknowns.iter().position(|&unknown| Some(unknown) == key) {
                    row[column] = &row[column] + &weight;
                }
            }
            matrix.push(row);
            residuals.push(run.value(root).clone());
        }
    }
    subject.charge(unknowns.len().pow(3) / 2);
    Ok((matrix, residuals))
}
