//! Claims as SMT-LIB problems in real arithmetic. Each asks for a counterexample, so it is `unsat` exactly
//! when the claim holds.
//!
//! A problem is standard SMT-LIB 2.6 in the logic `QF_NRA`, with no option and no command of any one solver.

mod expand;
mod hint;
mod instance;
mod plane;
mod scale;
mod script;
mod stable;

use crate::goal::Quantity;
use crate::region::{Bounded, Polynomial, Region, polynomial};
use crate::setting::{Key, Kind, Subject};
use scheme_compiler::Checked;
use scheme_compiler::model::{Model, Property, Tape};
use scheme_compiler::prove::Verdict;
use script::{Script, all, any, apply, number};

/// What became of a claim.
pub enum Export {
    /// Commands that end with one check.
    Problem(String),
    /// Why this claim has no problem, though others of its kind do.
    Refused(&'static str),
    /// Why no claim of its kind has one.
    OtherKind(&'static str),
}

/// Each claim of a block, with the schemes that it is about.
pub fn export(checked: &Checked) -> Vec<(Vec<&Model>, &Verdict, Export)> {
    let mut exports = Vec::new();
    for (model, claim, verdict) in crate::claims(checked) {
        let subject = &Subject::new(model);
        let problem = match &claim.property {
            Property::Stable(ranges, bound) => {
                let bound = bound.as_ref().map(|bound| polynomial!(bound, ranges));
                stable::problem(subject, &Region::new(subject, ranges), bound.as_ref())
            }
            Property::Monotone(ranges) => monotone(subject, &Region::new(subject, ranges)),
            Property::Order(..) => Export::OtherKind("it is about a limit, over all smooth solutions"),
            Property::Positive(..) => Export::OtherKind("only the audit checks it"),
            Property::Tvd(_) | Property::Conservative(_) => {
                Export::OtherKind("it is about a sum over a grid of any size")
            }
        };
        exports.push((vec![model], verdict, problem));
    }
    for ([a, b], verdict) in crate::identities(checked) {
        exports.push((vec![a, b], verdict, identity(a, b)));
    }
    exports
}

const IMPLICIT: &str = "the new value of an implicit step depends on every cell of the grid";

/// The tapes of a region's numbers.
fn numbers<'a>(region: &Region<'a>) -> Vec<&'a Tape> {
    (0..region.ranges.len()).filter_map(|name| Some(&region.number(name)?.tape)).collect()
}

fn monotone(subject: &Subject, region: &Region) -> Export {
    if !subject.is_explicit() {
        return Export::Refused(IMPLICIT);
    }
    let mut script = match Script::new(&[subject], &[subject.step()], Some(region)) {
        Ok(script) => script,
        Err(reason) => return Export::Refused(reason),
    };
    let mut new = Vec::new();
    for (comment, is_raised) in [("Some data", false), ("The same data, with no value lower", true)] {
        script
            .comment(&format!("{comment}. The step is defined, and every cell's numbers are in the region."));
        let mut read = |script: &mut Script, key: Key| {
            let low = script.input(subject, key);
            if !is_raised || subject.inputs[key.0].kind != Kind::Field {
                return low;
            }
            let rise = script.declare(&format!("rise of {}", subject.name(key)), Some(">="));
            script.define(&format!("raised {}", subject.name(key)), apply("+", [low, rise]))
        };
        for cell in subject.model.stencil_cells() {
            within(&mut script, region, &region.in_cell(cell), &mut read);
        }
        let values = script.evaluate(subject, subject.step(), &Default::default(), &mut read);
        let name = |field: &String| format!("new {field}{}", if is_raised { ", raised" } else { "" });
        new.push(Vec::from_iter(
            subject.model.fields.iter().zip(values).map(|(field, value)| script.define(&name(field), value)),
        ));
    }
    script.comment("A new value falls.");
    script.assert(&any(new[0].iter().zip(&new[1]).map(|(low, high)| apply("<", [high, low]))));
    script.finish()
}

fn identity(a: &Model, b: &Model) -> Export {
    if a.dimensions != b.dimensions || a.fields.len() != b.fields.len() || !crate::have_same_sites(a, b) {
        return Export::Refused("the schemes differ in their dimensions or fields");
    }
    let [a, b] = &Subject::pair(a, b);
    if !a.is_explicit() || !b.is_explicit() {
        return Export::Refused(IMPLICIT);
    }
    let mut script = match Script::new(&[a, b], &[a.step(), b.step()], None) {
        Ok(script) => script,
        Err(reason) => return Export::Refused(reason),
    };
    let new = [a, b].map(|subject| {
        script.comment(&format!("A step of {}, which is defined.", subject.model.name));
        let values = script.evaluate(subject, subject.step(), &Default::default(), &mut |script, key| {
            script.input(subject, key)
        });
        let named = subject.fields.iter().zip(values).map(|(&field, value)| {
            (
                field,
                script
                    .define(&format!("new {} of {}", subject.inputs[field].name, subject.model.name), value),
            )
        });
        std::collections::BTreeMap::from_iter(named)
    });
    script.comment("The new values differ.");
    script.assert(&any(new[0].iter().map(|(field, value)| apply("distinct", [value, &new[1][field]]))));
    script.finish()
}

fn polynomial_at(polynomial: &Polynomial, point: &[String]) -> String {
    let term = |(weight, powers): &(crate::real::Real, Vec<(usize, i32)>)| {
        let factors = powers.iter().flat_map(|&(name, power)| vec![point[name].clone(); power as usize]);
        script::product([number(weight)].into_iter().chain(factors))
    };
    script::sum(polynomial.0.iter().map(term))
}

/// Asserts that each combination of the names' values is in the region, and gives one.
fn within(script: &mut Script, region: &Region, bounded: &Bounded, read: &mut script::Read) -> Vec<String> {
    let mut points = vec![Vec::new()];
    for (range, quantities) in region.ranges.iter().zip(bounded) {
        let mut values = Vec::new();
        for quantity in quantities {
            values.push(match quantity {
                Quantity::Input(input) => read(script, (*input, [0; 4])),
                Quantity::Items { subject, tape, site, .. } => {
                    let value = script.evaluate(subject, tape, site, read).remove(0);
                    script.define(&range.name, value)
                }
            });
        }
        let with_each = |point: &Vec<String>| {
            Vec::from_iter(values.iter().map(|value| [&point[..], std::slice::from_ref(value)].concat()))
        };
        points = points.iter().flat_map(with_each).collect();
    }
    for point in &points {
        for (margin, may_be_zero) in &region.conditions {
            script.assert(&apply(
                if *may_be_zero { ">=" } else { ">" },
                [polynomial_at(margin, point), "0.0".into()],
            ));
        }
        for (value, [lo, hi]) in point.iter().zip(&region.ends) {
            let [lo, hi] = [lo, hi].map(|end| end.as_ref().map(|end| polynomial_at(end, point)));
            if let Some(only) = lo.as_ref().filter(|_| lo == hi) {
                script.assert(&apply("=", [value, only]));
                continue;
            }
            let chain: Vec<&String> = lo.iter().chain([value]).chain(&hi).collect();
            script.assert(&if chain.len() > 1 { apply("<=", chain) } else { all([]) });
        }
    }
    points.swap_remove(0)
}
