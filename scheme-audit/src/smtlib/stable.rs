//! `stable` as a problem: is there a setting and an angle at which a root is too large?
//!
//! The step's equations are differentiated as they are written, by the chain rule, at the constant state.

use super::hint::{self, Hint};
use super::plane::{MultipleRoots, Plane};
use super::script::{LONGEST, Script, all, any, apply, condition, negated, power, product, sum};
use super::{Export, instance, numbers, polynomial_at, within};
use crate::region::{Polynomial, Region};
use crate::run::{is_switch, tested};
use crate::setting::{Key, Kind, Site, Subject};
use fastrand::Rng;
use scheme_compiler::model::{Item, Op, Shift, Tape};
use std::collections::{BTreeMap, BTreeSet};

/// The most roots. The conditions on them double with each.
const DEGREE: usize = 6;

/// For each equation, the weight of each field at each offset.
pub type Weights = Vec<BTreeMap<(usize, Shift), String>>;

pub fn problem(subject: &Subject, region: &Region, bound: Option<&Polynomial>) -> Export {
    let (model, tape) = (subject.model, &subject.model.residual);
    if tape
        .items
        .iter()
        .any(|item| is_switch(item) && tested(item).iter().any(|&arg| tape.items[arg].has_field))
    {
        return Export::Refused(
            "a switch tests the solution, so the chain rule may not give its linearisation",
        );
    }
    if model.fields.len() * model.levels > DEGREE {
        return Export::Refused("it passes the limit of 6 roots");
    }
    if model.stored == 1 && model.time_orders == [2] && model.levels > 2 {
        return Export::Refused("it would have to tell double roots from triple ones");
    }
    let mut script = match Script::new(&[subject], &[tape], Some(region)) {
        Ok(script) => script,
        Err(reason) => return Export::Refused(reason),
    };
    script.comment("The region. A field or a function with no index is constant.");
    let bounded = region.frozen(&mut Rng::with_seed(1));
    let mut differenced = BTreeSet::new();
    let point = within(&mut script, region, &bounded, &mut |script, key| {
        if key.1 != [0; 4] && subject.inputs[key.0].kind != Kind::Field {
            differenced.insert(key.0);
        }
        constant(script, subject, key)
    });
    if tape.items.iter().filter_map(|item| subject.input(&item.op)).any(|input| differenced.contains(&input))
    {
        return Export::Refused(
            "the region bounds the differences of a coefficient, which freezing would lose",
        );
    }
    let bound = bound.map_or("1.0".into(), |bound| script.define("bound", polynomial_at(bound, &point)));

    script
        .comment("The step's equations are defined. This is how they change with the values that they read.");
    let (weights, is_image) = linearise(&mut script, subject);
    script.comment("A mode exp(I*theta*i), and the polynomial whose roots are its amplification factors.");
    let mut plane = Plane::new(&mut script, model.dimensions);
    let p = plane.characteristic(&mut script, subject, &weights);

    let top = &p[p.len() - 1];
    let mut is_singular = any([]);
    if !has_unit_diagonal(subject) {
        script.comment(
            "The new level is singular. Equations that read 0 = 0 leave the step undefined instead.",
        );
        let counts = says_something(&mut script, subject, region, &weights);
        is_singular = script.define_truth("is singular", all([plane.is_zero(top), counts]));
    }
    let is_regular = format!("(not {})", plane.is_zero(top));
    let failure =
        |grows: String| all([is_image.clone(), any([is_singular.clone(), all([is_regular.clone(), grows])])]);

    script.comment("A root is larger than the bound.");
    let Some(margin) = plane.margin(&mut script, &p, &bound) else {
        let is_scalar_and_first_order = model.stored == 1 && model.time_orders == [1];
        let multiple = if is_scalar_and_first_order { MultipleRoots::Fail } else { MultipleRoots::Pass };
        let grows = plane.grows(&mut script, &p, &bound, multiple);
        script.assert(&failure(grows));
        return script.finish();
    };
    let has_negative_bound = if bound == "1.0" { any([]) } else { apply("<", [&bound, "0.0"]) };
    let failure = |margin: &str| failure(any([has_negative_bound.clone(), apply("<", [margin, "0.0"])]));
    let hint = if model.dimensions == 1 {
        hint::find(&script, &margin, region, &point, &plane.cosines())
    } else {
        None
    };
    match hint {
        None => script.assert(&failure(&margin)),
        Some(Hint::Corner(values)) => {
            script
                .comment("A hint: the same problem at one point. If that is a counterexample, there is one.");
            let at_guess = instance::at_point(&mut script, &failure(&margin), &values);
            script.assert(&any([at_guess, failure(&margin)]));
        }
        Some(Hint::Patches(patches)) => {
            let margin = instance::by_branches(&mut script, &margin);
            let fails = script.define_truth("the claim fails", failure(&margin));
            // z3 uses a hint without a search only if it repeats the failure word for word, and stands before it.
            let otherwise = any([is_singular.clone(), has_negative_bound.clone()]);
            let is_negative = if otherwise == "false" {
                fails.clone()
            } else {
                all([fails.clone(), apply("not", [otherwise])])
            };
            hint::write_patches(&mut script, &margin, &is_negative, &patches);
            script.assert(&fails);
        }
    }
    script.finish()
}

fn constant(script: &mut Script, subject: &Subject, key: Key) -> String {
    if key.1 == [0; 4] {
        script.named_input(&subject.inputs[key.0].name, key)
    } else {
        script.input(subject, key)
    }
}

/// Whether each equation is a new value less something that reads only fields before it at the new level.
fn has_unit_diagonal(subject: &Subject) -> bool {
    let tape = &subject.model.residual;
    let is_plain = |(field, &root): (usize, &usize)| {
        let Item { op: Op::Sub, args, .. } = &tape.items[root] else { return false };
        let is_own = |item: &Item| item.op == Op::Field(field) && item.value.shift[0] == 2;
        let mut needed = vec![false; tape.items.len()];
        needed[args[1]] = true;
        for item in tape.items.iter().rev() {
            item.args.iter().for_each(|&arg| needed[arg] |= needed[item.index]);
        }
        is_own(&tape.items[args[0]]) && !tape.items.iter().any(|item| needed[item.index] && is_own(item))
    };
    subject.is_explicit() && tape.roots.iter().enumerate().all(is_plain)
}

/// The condition that no equation is `0 = 0`. One that is counts as singular all the same where the region
/// fixes every parameter of the step, and none is zero.
fn says_something(script: &mut Script, subject: &Subject, region: &Region, weights: &Weights) -> String {
    let is_not_zero = |term: &String| apply("distinct", [term, "0.0"]);
    let rows = all(weights.iter().map(|row| any(row.values().map(is_not_zero))));
    let parameters = |tape: &Tape| -> BTreeSet<usize> {
        let inputs = tape.items.iter().filter_map(|item| subject.input(&item.op));
        inputs.filter(|&input| subject.inputs[input].kind == Kind::Param).collect()
    };
    let mut fixed: BTreeSet<usize> = numbers(region).into_iter().flat_map(parameters).collect();
    fixed.extend(region.ranges.iter().filter_map(|range| subject.parameter(&range.name)));
    let tape = &subject.model.residual;
    if !tape.has_constant_weights() || !parameters(tape).is_subset(&fixed) {
        return rows;
    }
    let values: Vec<String> = fixed.into_iter().map(|input| script.input(subject, (input, [0; 4]))).collect();
    any([rows, all(values.iter().map(is_not_zero))])
}

/// The weights, and the condition that the new level holds what the step makes of the constant state.
fn linearise(script: &mut Script, subject: &Subject) -> (Weights, String) {
    let tape = &subject.model.residual;
    // The values that the chain rule needs.
    let mut wanted = vec![false; tape.items.len()];
    for item in tape.items.iter().filter(|item| item.has_field) {
        for (k, &arg) in item.args.iter().enumerate() {
            wanted[arg] |= match item.op {
                Op::Mul => tape.items[item.args[1 - k]].has_field,
                Op::Div => k == 1 || tape.items[item.args[1]].has_field,
                Op::If(_) => k == 0,
                Op::Pow(_) | Op::Sqrt => true,
                _ => false,
            };
        }
        wanted[item.index] |= item.op == Op::Sqrt;
    }
    let mut has_new: Vec<bool> = Vec::new();
    for item in &tape.items {
        has_new.push(
            (item.has_field && item.args.is_empty() && item.value.shift[0] == 2)
                || item.args.iter().any(|&arg| has_new[arg]),
        );
    }
    let needs_image = (0..wanted.len()).any(|item| wanted[item] && has_new[item]);
    let is_wanted = |item: &Item| wanted[item.index] || (needs_image && tape.roots.contains(&item.index));
    let mut read = |script: &mut Script, (input, shift): Key| match subject.inputs[input].kind {
        Kind::Field if shift[0] == 2 => script.declare(&format!("new {}", subject.inputs[input].name), None),
        _ => constant(script, subject, (input, [0; 4])),
    };
    let values = script.items(subject, tape, &Site::default(), &is_wanted, &mut read);
    let weights = (0..tape.roots.len()).map(|row| differentiate(script, subject, row, &values)).collect();
    let solved = tape.roots.iter().filter(|_| needs_image).map(|&root| apply("=", [&values[root], "0.0"]));
    (weights, script.define_truth("new level is the image of the state", all(solved)))
}

/// Defines the change of one equation as a function of the changes of its reads, and then each weight.
fn differentiate(
    script: &mut Script,
    subject: &Subject,
    row: usize,
    values: &[String],
) -> BTreeMap<(usize, Shift), String> {
    let (tape, field) = (&subject.model.residual, &subject.model.fields[row]);
    let mut uses = vec![0; tape.items.len()];
    uses[tape.roots[row]] = 1;
    for item in tape.items.iter().rev() {
        let is_used = usize::from(uses[item.index] > 0);
        item.args.iter().for_each(|&arg| uses[arg] += is_used);
    }
    let (mut changes, mut reads, mut lets) = (Vec::<String>::new(), BTreeMap::new(), Vec::new());
    for item in &tape.items {
        let mut change = match item.op {
            _ if !item.has_field || uses[item.index] == 0 => "0.0".into(),
            Op::Field(read) => {
                let symbol =
                    script.fresh(&format!("d {}", subject.name((subject.fields[read], item.value.shift))));
                reads.insert((read, item.value.shift), symbol.clone());
                symbol
            }
            _ => chain_rule(script, item, values, &changes),
        };
        let label = subject.model.graph.labels.get(&item.value.node);
        if change.starts_with('(') && (label.is_some() || uses[item.index] > 1 || change.len() > LONGEST) {
            let symbol = script.fresh(&format!("d {}", label.map_or("part", String::as_str)));
            lets.push(format!("\n  (let (({symbol} {change}))"));
            change = symbol;
        }
        changes.push(change);
    }
    let function = script.fresh(&format!("d equation of {field}"));
    let arguments: Vec<String> = reads.values().map(|symbol| format!("({symbol} Real)")).collect();
    let (result, closing) = (&changes[tape.roots[row]], ")".repeat(lets.len()));
    script.command(&format!(
        "(define-fun {function} ({}) Real{}\n  {result}{closing})",
        arguments.join(" "),
        lets.concat()
    ));
    let weight = |read: &(usize, Shift)| {
        let unit = reads.keys().map(|other| if other == read { "1.0" } else { "0.0" });
        let name = format!("weight of {} for {field}", subject.name((subject.fields[read.0], read.1)));
        (*read, script.define(&name, apply(&function, unit)))
    };
    reads.keys().map(weight).collect()
}

fn chain_rule(script: &mut Script, item: &Item, values: &[String], changes: &[String]) -> String {
    let (value, change) = (|k: usize| values[item.args[k]].clone(), |k: usize| changes[item.args[k]].clone());
    let times =
        |factor: String, k: usize| if change(k) == "0.0" { change(k) } else { product([factor, change(k)]) };
    match item.op {
        Op::Add => sum([change(0), change(1)]),
        Op::Sub if change(0) != "0.0" && change(1) != "0.0" => apply("-", [change(0), change(1)]),
        Op::Sub => sum([change(0), negated(&change(1))]),
        Op::Neg => negated(&change(0)),
        Op::Mul => sum([times(value(1), 0), times(value(0), 1)]),
        Op::Div => {
            apply("/", [sum([change(0), negated(&times(apply("/", [value(0), value(1)]), 1))]), value(1)])
        }
        Op::Pow(exponent) => {
            product([super::number(&exponent.into()), power(&value(0), exponent - 1), change(0)])
        }
        Op::Sqrt => {
            script.assert(&apply("distinct", [&values[item.index], "0.0"]));
            apply("/", [change(0), product(["2.0".into(), values[item.index].clone()])])
        }
        _ => apply("ite", [condition(item, &value(0)), change(1), change(2)]),
    }
}
