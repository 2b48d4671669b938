//! How the steps shrink in a claim of order, and which cases that reaches.

use crate::analysis::{
    Case, Exact, Expansion, Pins, Switches, each_case, each_generic_case, grid_leaf, point_leaf, power_of_h,
};
use crate::model::{Accuracy, Attempt, Item, Model, Number, Range, Stuck, Symbols};
use crate::prove::Mistake;
use scheme_algebra::{Constraint, Fraction, Poly, Rational, Signs, linear};

/// One case, along one way for the steps to shrink.
pub struct Path {
    /// Each step is proportional to `h` to this power.
    pub powers: [i32; 4],
    /// The values that are given, and the `dt` that gives a held number its value.
    pub pins: Pins,
    pub constraints: Vec<Constraint>,
    pub expansion: Expansion,
}

/// The paths that end in `case`.
pub fn paths(
    model: &Model,
    case: &Case,
    accuracy: Accuracy,
    given: &[(Range, Rational)],
    region: &[Range],
) -> Attempt<Result<Vec<Path>, Mistake>> {
    let mut pins = Pins::default();
    for (range, value) in given.iter().filter(|(range, _)| range.number.is_none()) {
        pins.push(range.var, value.clone().into());
    }
    let plain =
        Path { powers: [1; 4], pins, constraints: case.constraints.clone(), expansion: Expansion::Unrolled };
    let paths = match accuracy {
        Accuracy::Fixed(_, held) => {
            let value = given.iter().find(|(range, _)| range.number == Some(held)).map(|(_, value)| value);
            match holding(model, &model.numbers[held], value, &plain)? {
                Ok(paths) => paths,
                Err(mistake) => return Ok(Err(mistake)),
            }
        }
        _ => vec![plain],
    };
    let mut reached = Vec::new();
    for path in paths {
        for constraints in inside(model, region, &path)? {
            reached.extend(Path { constraints, pins: path.pins.clone(), ..path }.reached(model, accuracy));
        }
    }
    Ok(Ok(reached))
}

/// The cases of a path that are in the region.
fn inside(model: &Model, region: &[Range], path: &Path) -> Attempt<Vec<Vec<Constraint>>> {
    let (symbols, leaf) = (&model.symbols, |item: &Item| point_leaf(model, item));
    let found = each_case(symbols, &path.constraints, |split| {
        for Constraint { poly, signs } in Range::region(region).constraints {
            let mut margin = Fraction::from(poly.clone());
            for (range, number) in
                region.iter().filter_map(|range| Some((range, &model.numbers[range.number?])))
            {
                if number.reads_stencil() {
                    return Err(Stuck::StencilNumber(number.name.clone()));
                }
                let value = number
                    .tape
                    .evaluate(&mut Exact { split, leaf: &leaf, switches: Switches::Smooth })?
                    .remove(0);
                margin = margin.substitute(range.var, &value).ok_or(Stuck::Undefined)?;
            }
            if !split.test(&path.pins.simplify(symbols, margin), signs) {
                return Ok(false);
            }
        }
        Ok(true)
    })?;
    Ok(found.into_iter().filter_map(|(constraints, is_inside)| is_inside.then_some(constraints)).collect())
}

/// The paths on which a number stays as it is: one for each of its forms. A value of the number fixes
/// `dt`, which must come out positive, and that is a condition on the parameters.
fn holding(
    model: &Model,
    number: &Number,
    value: Option<&Rational>,
    plain: &Path,
) -> Attempt<Result<Vec<Path>, Mistake>> {
    let symbols = &model.symbols;
    let found = each_generic_case(symbols, &plain.constraints, |split| {
        let mut form_with = |leaf: &dyn Fn(&Item) -> Fraction| {
            let form = number.tape.evaluate(&mut Exact { split, leaf, switches: Switches::Atoms })?.remove(0);
            Ok(plain.pins.apply(symbols, &form).filter(|form| !hides_steps(symbols, form)))
        };
        // A difference is small with the cell, so one that does not cancel would change the powers.
        let (form, frozen) =
            (form_with(&|item| grid_leaf(model, item))?, form_with(&|item| point_leaf(model, item))?);
        let space = form
            .as_ref()
            .and_then(power_of_space)
            .filter(|space| frozen.as_ref().and_then(power_of_space) == Some(*space));
        let (Some(form), Some(space), Some(time)) = (form, space, number.power) else { return Ok(None) };
        let mut pins = plain.pins.clone();
        let mut is_real = true;
        if let Some(value) = value {
            match (form - Fraction::from(value.clone())).solve(Symbols::step(0)) {
                Some((1, dt)) if number.is_uniform() && !dt.is_zero() => {
                    is_real = split.test(&dt, Signs::POSITIVE);
                    pins.push(Symbols::step(0), dt);
                }
                _ => return Err(Stuck::UnreachableValue(number.name.clone())),
            }
        }
        Ok(Some(([space, time, time, time], pins, is_real)))
    })?;
    let mut paths = Vec::new();
    for (constraints, found) in found {
        match found {
            Some((powers, pins, true)) => paths.push(Path { powers, pins, constraints, ..*plain }),
            Some((_, _, false)) => {}
            None => {
                let message = format!("`{}` does not tie `dt` to `dx`", number.name);
                return Ok(Err(Mistake {
                    message,
                    help: "hold a number such as `alpha * dt / dx^2`".into(),
                }));
            }
        }
    }
    Ok(Ok(paths))
}

/// The positive `m` for which `form` is proportional to the cell's size to the power `-m`.
fn power_of_space(form: &Fraction) -> Option<i32> {
    let degree = |poly: &Poly| {
        let degrees = poly.group(|monomial| (power_of_h(monomial, [0, 1, 1, 1]), *monomial));
        (degrees.len() == 1).then(|| degrees.into_keys().sum::<i32>())
    };
    Some(degree(&form.den())? - degree(form.num())?).filter(|&power| power > 0)
}

pub fn hides_steps(symbols: &Symbols, value: &Fraction) -> bool {
    let inside = value.vars().into_iter().filter_map(|var| symbols.as_atom(var));
    inside.flat_map(|atom| symbols.all_vars(&atom.1)).any(Symbols::is_step)
}

impl Path {
    /// The terms of a condition that decide it as the steps shrink.
    pub fn dominant(&self, poly: &Poly) -> Poly {
        let groups = poly.group(|monomial| (power_of_h(monomial, self.powers), *monomial));
        groups.into_values().next().unwrap_or(Poly::ZERO)
    }

    /// Whether `value` stays as it is along the path.
    pub fn keeps(&self, value: &Fraction) -> bool {
        let is_constant =
            |poly: &Poly| poly.terms().all(|(monomial, _)| power_of_h(&monomial, self.powers) == 0);
        is_constant(value.num()) && is_constant(&value.den())
    }

    /// The path with its conditions at the given values. `None` if they fail for all small steps.
    fn reached(self, model: &Model, accuracy: Accuracy) -> Option<Path> {
        let symbols = &model.symbols;
        let mut constraints = Vec::new();
        let mut in_limit: Vec<Constraint> = (0..4)
            .map(|axis| Constraint { poly: Poly::var(Symbols::step(axis)), signs: Signs::POSITIVE })
            .collect();
        for Constraint { poly, signs } in &self.constraints {
            let (above, below) = self.pins.simplify(symbols, poly.clone().into()).cleared();
            let poly = above * below;
            if let Some(value) = poly.as_constant() {
                if signs.admits(value.sign()) {
                    continue;
                }
                return None;
            }
            // Where the steps shrink apart, no term is sure to dominate.
            if !matches!(accuracy, Accuracy::Separate { .. }) && !hides_steps(symbols, &poly.clone().into()) {
                in_limit.push(Constraint { poly: self.dominant(&poly), signs: signs.or(Signs::ZERO) });
            }
            constraints.push(Constraint { poly, signs: *signs });
        }
        (!linear::contradictory(&in_limit)).then_some(Path { constraints, ..self })
    }
}
