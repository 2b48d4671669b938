//! The steps of a uniform grid, as differences of its coordinates.

use super::draft::{self, Draft, STEPS};
use super::tree::{self, formula};
use super::walk::{self, Context, Density, Mode, Supply};
use super::{definitions, pick};
use fastrand::Rng;
use scheme_compiler::model::COORDINATES;
use scheme_compiler::syntax::{Expr, ExprKind};

/// A step as a formula in two reads of its coordinate, with their offsets in half steps.
const DIFFERENCES: [(&str, i32, i32); 8] = [
    ("A - B", 2, 0),
    ("A - B", 1, -1),
    ("A - B", 0, -2),
    ("-B + A", 2, 0),
    ("-B + A", 1, -1),
    ("(A - B) / 2", 2, -2),
    ("2 * (A - B)", 1, 0),
    ("2 * A - 2 * B", 2, 1),
];

pub fn steps_from_coordinates(draft: &mut Draft, rng: &mut Rng) {
    // Most schemes have their steps only in numbers, where no neighbour can be read.
    let mut opened = draft.clone();
    walk::apply(&mut opened, number_written_out, Density::Any, rng);
    let before = opened.to_string();
    walk::apply(&mut opened, step_as_difference, Density::Any, rng);
    if opened.to_string() != before {
        *draft = opened;
    }
}

fn can_read_neighbours(context: &Context) -> bool {
    matches!(context.mode, Mode::Stencil(_)) && !context.is_constrained
}

fn number_written_out(expr: &Expr, context: &Context, supply: &mut Supply) -> Option<Expr> {
    let ExprKind::Name(name) = &expr.kind else { return None };
    let definition = context.draft.definition(&name.text)?;
    let has_step = draft::names(&definition.body).iter().any(|name| STEPS.contains(&name.as_str()));
    if has_step && can_read_neighbours(context) { definitions::inlined(expr, context, supply) } else { None }
}

fn step_as_difference(expr: &Expr, context: &Context, supply: &mut Supply) -> Option<Expr> {
    let ExprKind::Name(name) = &expr.kind else { return None };
    let axis = STEPS.iter().position(|step| *step == name.text)?;
    let coordinate = COORDINATES[axis];
    if !can_read_neighbours(context) || context.is_local(&name.text) || !context.is_built_in(coordinate) {
        return None;
    }
    let read_at = |offset: i32| {
        let mut halves = if axis == 0 { [None; 4] } else { context.draft.cell() };
        halves[axis] = Some(offset);
        tree::read(tree::variable(coordinate), halves)
    };
    let (form, upper, lower) = pick(&DIFFERENCES, supply.rng);
    Some(formula(form, &[&read_at(upper), &read_at(lower)]))
}
