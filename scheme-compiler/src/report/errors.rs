//! The sections on accuracy: the truncation error and the modified equation.

use super::{Section, Topic, positive_first};
use crate::analysis::{
    Case, Derivatives, each_generic_case, eliminated_row, linearise, modified_equation, point_leaf,
};
use crate::formula::{Formula, Printer};
use crate::model::{Attempt, Item, Model, Stuck, Symbol};
use crate::prove::leading_error;
use scheme_algebra::{Fraction, Series};

/// The most branches whose errors are listed.
const BRANCHES: usize = 4;

/// The order, and the sections.
pub fn sections(model: &Model, case: &Case) -> (Option<i32>, Vec<Section>) {
    let mut order = None;
    let mut sections =
        Section::attempt(Topic::Truncation, "truncation error", || truncation(model, case, &mut order));
    let homogeneous = case.residual.is_affine() && !case.residual.has_functions();
    if model.stored == 1
        && model.time_orders == [1]
        && homogeneous
        && model.pde.items.iter().all(|item| !matches!(item.op, crate::model::Op::Function(..)))
    {
        sections.extend(Section::attempt(Topic::Modified, "modified equation", || modified(model, case)));
    }
    (order, sections)
}

fn truncation(model: &Model, case: &Case, order: &mut Option<i32>) -> Attempt<Vec<Section>> {
    let printer = Printer(&model.symbols);
    let (mut sections, mut lowest) = (Vec::new(), None);
    for (constraints, found) in leading_error(model, case)? {
        let first = found.errors.iter().filter_map(Series::leading).map(|term| term.0).min();
        lowest = lowest.into_iter().chain(first).min();
        let formula = |(error, field): (&Series, &String)| {
            let term = error
                .leading()
                .filter(|term| Some(term.0) == first)
                .map_or(Fraction::ZERO, |term| term.1.clone());
            Formula::new(
                if model.governed() > 1 { format!("tau_{field}") } else { "tau".into() },
                printer.by_state(&term),
            )
        };
        let title = first.map_or("truncation error, zero as far as it was expanded".into(), |order| {
            format!("truncation error, order {order}")
        });

        let formulas = found.errors.iter().zip(&model.fields).map(formula).collect();
        sections.push(Section {
            branch: super::branch(model, case, constraints),
            ..Section::new(Topic::Truncation, title, formulas)
        });
    }
    *order = lowest;
    sections.sort_by_key(|section| section.branch.as_deref().map(positive_first));
    if sections.iter().all(|section| section.formulas == sections[0].formulas) {
        return Ok(vec![Section { branch: None, ..sections.remove(0) }]);
    }
    if let (true, Some(order)) = (sections.len() > BRANCHES, lowest) {
        let title = format!("truncation error, order {order} on the worst of {} branches", sections.len());
        return Ok(vec![Section::new(Topic::Truncation, title, Vec::new())]);
    }
    Ok(sections)
}

fn modified(model: &Model, case: &Case) -> Attempt<Vec<Section>> {
    let (symbols, printer) = (&model.symbols, Printer(&model.symbols));
    let leaf = |item: &Item| point_leaf(model, item);
    let mut found = each_generic_case(symbols, &case.constraints, |split| {
        let rate = Derivatives::rates(model, split, &leaf)?.remove(0);
        if rate.num().terms().any(|(term, _)| term.powers().all(|(var, _)| !symbols.varies(var))) {
            return Err(Stuck::PdeHasSource);
        }
        let order = |var| {
            if let Symbol::Jet(_, orders, _) = *symbols.get(var) {
                orders.iter().map(|&k| i32::from(k)).sum()
            } else {
                0
            }
        };
        let order = rate.vars().into_iter().map(order).max().unwrap_or(0);
        modified_equation(
            model,
            &eliminated_row(model, linearise(model, &case.residual, split)?.unconditional()?.rows)?,
            order,
        )
    })?;
    let mut terms: Vec<_> = found
        .remove(0)
        .1
        .into_iter()
        .map(|(orders, weight)| (orders.iter().sum::<u8>(), printer.name(model.jet(0, orders)), weight))
        .collect();
    terms.sort_by(|a, b| (a.0, &a.1).cmp(&(b.0, &b.1)));
    let terms = terms.iter().map(|(_, derivative, weight)| printer.times(weight, derivative)).collect();
    let formula = Formula::new(format!("{}_t", model.fields[0]), terms);
    Ok(vec![Section::new(Topic::Modified, "modified equation, to two terms beyond the pde", vec![formula])])
}
