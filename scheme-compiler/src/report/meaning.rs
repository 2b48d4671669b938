//! What a claim says, apart from how it is written.

use crate::analysis::{Exact, Switches, each_generic_case, point_leaf};
use crate::formula::Printer;
use crate::limits;
use crate::model::within;
use crate::model::{Accuracy, Item, Model, Property, Range};
use scheme_algebra::Poly;
use std::collections::BTreeSet;

/// A text that two spellings of one claim share. `claim` is as a verdict gives it.
pub fn meaning(model: &Model, claim: &str) -> String {
    let printer = Printer(&model.symbols);
    let number = |k: usize| {
        let leaf = |item: &Item| point_leaf(model, item);
        let forms = within(limits::FORMULA_WORK, || {
            each_generic_case(&model.symbols, &[], |split| {
                let value = model.numbers[k].tape.evaluate(&mut Exact {
                    split,
                    leaf: &leaf,
                    switches: Switches::Atoms,
                })?;
                Ok(printer.expanded(&value[0]))
            })
        });
        format!(
            "{} = {:?}",
            model.numbers[k].name,
            BTreeSet::from_iter(forms.into_iter().flatten().map(|form| form.1))
        )
    };
    let end = |end: &Option<Poly>| end.clone().map(|end| printer.expanded(&end.into()));
    let region = |ranges: &[Range]| {
        BTreeSet::from_iter(ranges.iter().map(|range| {
            let conditions = printer.conditions(&range.conditions);
            (range.number.map_or(range.name.clone(), number), end(&range.lo), end(&range.hi), conditions)
        }))
    };
    match model.claims.iter().find(|known| known.text == claim).map(|known| &known.property) {
        Some(Property::Stable(ranges, bound)) => format!("stable {:?} {:?}", region(ranges), end(bound)),
        Some(Property::Monotone(ranges)) => format!("monotone {:?}", region(ranges)),
        Some(Property::Tvd(ranges)) => format!("tvd {:?}", region(ranges)),
        Some(Property::Positive(ranges, kept)) => {
            format!(
                "positive {:?} {:?}",
                region(ranges),
                BTreeSet::from_iter(kept.iter().map(|kept| &kept.name))
            )
        }
        Some(Property::Order(accuracy, pins, ranges)) => {
            let pins = printer.point(&pins.iter().map(|(range, value)| (range.var, value.clone())).collect());
            let pins = (pins, region(ranges));
            match accuracy {
                Accuracy::Fixed(order, k) => format!("order {order} {} {pins:?}", number(*k)),
                _ => format!("order {accuracy:?} {pins:?}"),
            }
        }
        _ => format!("{:?}", BTreeSet::from_iter(claim.split(" == "))),
    }
}
