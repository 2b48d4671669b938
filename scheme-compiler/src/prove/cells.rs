//! The numbers of a region in the cells of a stencil. Each has a variable for its value in each cell.

use super::part::{Data, Part, definitions};
use crate::analysis::{CaseSplit, Definition, grid_leaf};
use crate::model::{Attempt, Item, Model, Number, Range, Shift, Symbol};
use scheme_algebra::{Constraint, Fraction, Poly, Var};
use std::collections::BTreeMap;

pub struct Cells {
    /// Of the numbers that do not vary, and of the others in each cell that has been added.
    pub definitions: Vec<Definition>,
    /// The region's conditions on each of those cells.
    pub bounds: Vec<Vec<Constraint>>,
}

impl Cells {
    pub fn new(model: &Model, ranges: &[Range], split: &mut CaseSplit) -> Attempt<Cells> {
        Ok(Cells { definitions: definitions(model, split, ranges, Data::Unknown)?, bounds: Vec::new() })
    }

    /// Gives each number a variable for each of its values in `cell`, and the bounds that `is_usable` accepts.
    pub fn add(
        &mut self,
        model: &Model,
        ranges: &[Range],
        numbers: &BTreeMap<Var, &Number>,
        cell: Shift,
        split: &mut CaseSplit,
        is_usable: impl Fn(&Poly) -> bool,
    ) -> Attempt<()> {
        let mut copies: BTreeMap<Var, Vec<Var>> = BTreeMap::new();
        for (&name, number) in numbers {
            for reading in &number.readings {
                let site = model.graph.shifted(reading.value, cell);
                let var = model.symbols.var(Symbol::Node(site.node, site.shift));
                copies.entry(name).or_default().push(var);
                if self.definitions.iter().all(|known| known.var != var) {
                    let leaf = |item: &Item| moved_leaf(model, item, cell);
                    self.definitions.push(Definition::new(var, &reading.tape, split, &leaf)?);
                }
            }
        }
        let varies = |range: &&Range| range.number.is_some_and(|k| !model.numbers[k].is_uniform());
        let mut bounds = Vec::new();
        for Constraint { poly, signs } in Range::region(ranges).constraints {
            let names: Vec<Var> =
                ranges.iter().filter(varies).map(|range| range.var).filter(|&var| poly.has(var)).collect();
            if names.is_empty() || !names.iter().all(|name| copies.contains_key(name)) || !is_usable(&poly) {
                continue;
            }
            let mut polys = vec![poly];
            for name in names {
                let with_each = |poly: &Poly| {
                    Vec::from_iter(copies[&name].iter().map(|&copy| poly.substitute(name, &Poly::var(copy))))
                };
                polys = polys.iter().flat_map(with_each).collect();
            }
            bounds.extend(polys.into_iter().map(|poly| Constraint { poly, signs }));
        }
        self.bounds.push(bounds);
        Ok(())
    }

    /// The bounds of the cells whose numbers are in `weight` or in a condition of the branch.
    pub fn bounds_on(&self, part: &Part, weight: &Fraction) -> Vec<Constraint> {
        let symbols = &part.model.symbols;
        let mut vars = weight.vars();
        vars.extend(part.chart.conditions.iter().flat_map(|condition| condition.poly.vars()));
        vars.retain(|&var| symbols.varies(var));
        let mut found = Vec::new();
        for bounds in &self.bounds {
            if bounds.iter().any(|bound| !bound.poly.vars().is_disjoint(&vars)) {
                found.extend(
                    bounds.iter().filter(|bound| !found.contains(*bound)).cloned().collect::<Vec<_>>(),
                );
            }
        }
        found
    }
}

/// A leaf of a number's tape, for the number at `cell`.
pub fn moved_leaf(model: &Model, item: &Item, cell: Shift) -> Fraction {
    grid_leaf(model, &Item { value: model.graph.shifted(item.value, cell), ..item.clone() })
}
