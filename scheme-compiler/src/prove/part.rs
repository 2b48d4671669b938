//! The part of a claimed region that belongs to one case of the parameters, in one chart.

use super::Mistake;
use crate::analysis::{CaseSplit, Chart, Definition, Pins};
use crate::analysis::{
    constant_value, each_generic_case, enclose, equations, grid_leaf, in_numbers, point_leaf, same_sign,
};
use crate::diagnostic::list;
use crate::formula::Printer;

use crate::model::{Atom, Attempt, Item, Model, Number, Op, Range, Source, Symbol, Symbols};
use scheme_algebra::{
    Constraint, Fraction, Inequalities, Outcome, Point, Poly, Rational, Region, Signs, Var,
};
use std::collections::BTreeSet;

pub struct Part<'a> {
    pub model: &'a Model,
    pub ranges: &'a [Range],
    /// The conditions of the case, in the scheme's own symbols.
    pub case: Vec<Constraint>,
    pub chart: Chart<'a>,
    /// Those of the region, the case and the chart, in the chart's variables.
    pub constraints: Vec<Constraint>,
    /// The prover of signs, if Bernstein coefficients on the cells are not to be all that is tried.
    pub inequalities: Option<&'a Inequalities>,
}

/// Which values of the fields and functions a region's numbers are taken at.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Data {
    /// A constant state with frozen coefficients. A number that reads a stencil, such as a mean, stands for
    /// the constant state that gives it. Where no constant state changes it, as with a jump, what it reads
    /// keeps values of its own.
    Frozen,
    /// The same, with the equations of the case solved, as they are in a linearised step.
    Pinned,
    /// Those around one cell.
    OneCell,
    /// None: a number that varies is any value that the region allows.
    Unknown,
}

/// Whether a condition says that some of a region's numbers take their signs from each other.
pub fn ties_signs(condition: &Constraint, region: &Region) -> bool {
    let vars = condition.poly.vars();
    condition.poly.size() == 1
        && matches!(condition.signs, Signs::POSITIVE | Signs::NEGATIVE)
        && vars.len() > 1
        && vars.iter().all(|var| region.vars.contains(var))
}

/// The definition of each number of a region.
pub fn definitions(
    model: &Model,
    split: &mut CaseSplit,
    ranges: &[Range],
    data: Data,
) -> Attempt<Vec<Definition>> {
    let mut definitions = Vec::new();
    for range in ranges {
        let Some(number) = range.number.map(|k| &model.numbers[k]) else { continue };
        definitions.push(match data {
            Data::Frozen | Data::Pinned if number.reads_stencil() => {
                let sources = state_of(model, number);
                // A rational function of the coordinates keeps its offsets, as it does in the step.
                let is_rational = number
                    .tape
                    .items
                    .iter()
                    .all(|item| item.uniform || item.args.is_empty() || item.op.is_rational());
                let is_constant = |source: &Source| {
                    sources.contains(source) && (source.coordinate.is_none() || !is_rational)
                };
                let leaf = |item: &Item| match model.source(&item.op) {
                    Some(source) if item.value.shift != [0; 4] && !is_constant(&source) => {
                        grid_leaf(model, item)
                    }
                    _ => point_leaf(model, item),
                };
                let frozen = sources.iter().any(is_constant);
                Definition { frozen, ..Definition::new(range.var, &number.tape, split, &leaf)? }
            }
            Data::Frozen => Definition::new(range.var, &number.tape, split, &|item| point_leaf(model, item))?,
            Data::Pinned => {
                let pins = Pins::new(&model.symbols, &split.constraints);
                Definition::new(range.var, &number.tape, split, &|item| {
                    pins.simplify(&model.symbols, point_leaf(model, item))
                })?
            }
            Data::Unknown if !number.is_uniform() => continue,
            Data::OneCell | Data::Unknown => {
                Definition::new(range.var, &number.readings[0].tape, split, &|item| grid_leaf(model, item))?
            }
        });
    }
    Ok(definitions)
}

/// The fields and functions of which a number measures only differences. A constant state makes those zero, and so
/// says nothing of the number's other values.
pub fn measured(model: &Model, number: &Number) -> BTreeSet<Source> {
    if !number.reads_stencil() {
        return BTreeSet::new();
    }
    let frozen = state_of(model, number);
    let sources = number.tape.varying().filter_map(|item| model.source(&item.op));
    sources.filter(|source| source.coordinate.is_none() && !frozen.contains(source)).collect()
}

/// The fields and functions that a number still depends on when all of them are constant.
fn state_of(model: &Model, number: &Number) -> BTreeSet<Source> {
    let leaf = |item: &Item| point_leaf(model, item);
    let forms = each_generic_case(&model.symbols, &[], |split| {
        Ok(Definition::new(0, &number.tape, split, &leaf)?.value)
    });
    let mut sources = BTreeSet::new();
    for (_, form) in forms.unwrap_or_default() {
        for var in model.symbols.all_vars(&form) {
            if let Symbol::Jet(source, ..) = &*model.symbols.get(var) {
                sources.insert(source.clone());
            }
        }
    }
    sources
}

impl<'a> Part<'a> {
    /// Parts that cover the settings of the region which meet `case`. Each chart's values are `values`.
    pub fn cover(
        model: &'a Model,
        ranges: &'a [Range],
        case: &[Constraint],
        definitions: &[Definition],
        values: &[Fraction],
    ) -> Vec<Part<'a>> {
        Part::cover_keeping(model, ranges, case, definitions, values, &[])
    }

    /// The same, with no variable of `kept` solved for.
    pub fn cover_keeping(
        model: &'a Model,
        ranges: &'a [Range],
        case: &[Constraint],
        definitions: &[Definition],
        values: &[Fraction],
        kept: &[Var],
    ) -> Vec<Part<'a>> {
        let mut parts = Part::in_charts(model, ranges, case, definitions, values, kept);
        parts.retain(Part::has_cells);
        parts
    }

    pub fn has_cells(&self) -> bool {
        !self.region(&[], []).cells().is_empty()
    }

    /// The same, though some may be empty.
    pub fn in_charts(
        model: &'a Model,
        ranges: &'a [Range],
        case: &[Constraint],
        definitions: &[Definition],
        values: &[Fraction],
        kept: &[Var],
    ) -> Vec<Part<'a>> {
        let region = Range::region(ranges);
        let mut parts = Vec::new();
        for mut chart in
            Chart::cover(&model.symbols, case, definitions, &[&region.vars, kept].concat(), values)
        {
            if ranges.iter().any(|range| range.untied) {
                chart.conditions.retain(|condition| !ties_signs(condition, &region));
            }
            let constraints = [&region.constraints[..], &chart.conditions].concat();
            parts.push(Part { model, ranges, case: case.to_vec(), chart, constraints, inequalities: None });
        }
        parts
    }

    /// The numbers that the region names.
    pub fn numbers(&self) -> impl Iterator<Item = &'a Number> + use<'a> {
        let model = self.model;
        self.ranges.iter().filter_map(move |range| Some(&model.numbers[range.number?]))
    }

    /// Whether no field is negative at `point`, and no number of a diffusion. Free variables are taken to be 1.
    pub fn is_physical(&self, point: &Point) -> bool {
        let model = self.model;
        let is_diffusion = |range: &&Range| {
            range
                .number
                .map(|k| &model.numbers[k])
                .is_some_and(|number| number.power == Some(1) && number.space_power == Some(-2))
        };
        let fields = (0..model.stored)
            .filter(|_| !model.residual.is_linear_in_fields())
            .map(|field| model.jet(field, [0; 4]));
        fields.chain(self.ranges.iter().filter(is_diffusion).map(|range| range.var)).all(|var| {
            let Some(formula) = self.chart.apply(&Fraction::var(var)) else { return true };
            let mut whole = point.clone();
            for free in model.symbols.all_vars(&formula) {
                whole.entry(free).or_insert(Rational::ONE);
            }
            enclose(&model.symbols, &formula, &whole).and_then(|value| value.sign()) != Some(-1)
        })
    }

    /// What each square root among `vars` is, as an equation. Wherever the step needs it, it is real.
    pub fn root_equations(&self, vars: &[Var]) -> Vec<Constraint> {
        let symbols = &self.model.symbols;
        let mut roots = Vec::new();
        for var in BTreeSet::from_iter(vars.iter().flat_map(|&var| symbols.all_vars(&Fraction::var(var)))) {
            if let Some((Atom::Sqrt, radicand)) = symbols.as_atom(var) {
                let (above, below) = radicand.cleared();
                roots.push(Constraint { poly: Poly::var(var).pow(2) * below - above, signs: Signs::ZERO });
            }
        }
        roots
    }

    pub fn is_named(&self, var: Var) -> bool {
        self.ranges.iter().any(|range| range.var == var)
    }

    /// The part, within `more` conditions, as a region in which each of `vars` can range.
    pub fn region(&self, more: &[Constraint], vars: impl IntoIterator<Item = Var>) -> Region {
        let symbols = &self.model.symbols;
        let mut wanted: BTreeSet<Var> = vars.into_iter().collect();
        // The chart has one condition on each polynomial. So the sign of a variable that nothing else
        // mentions can always be met, and is left out.
        let is_sign = |constraint: &Constraint| {
            constraint
                .poly
                .vars()
                .first()
                .is_some_and(|&var| constraint.poly == Poly::var(var) && symbols.as_atom(var).is_none())
        };
        for constraint in self.constraints.iter().filter(|constraint| !is_sign(constraint)).chain(more) {
            wanted.extend(constraint.poly.vars());
        }
        wanted.retain(|&var| !self.is_named(var));
        let matters = |constraint: &&Constraint| {
            constraint.poly.vars().iter().all(|var| self.is_named(*var) || wanted.contains(var))
        };
        let mut constraints = Vec::new();
        for &var in &wanted {
            constraints.extend(self.range_of(var));
        }
        constraints.extend(self.constraints.iter().filter(matters).chain(more).cloned());
        Region { vars: self.ranges.iter().map(|range| range.var).chain(wanted).collect(), constraints }
    }

    /// What is known of a step or an atom. An atom ranges over more than its values, which is enough for
    /// a proof.
    fn range_of(&self, var: Var) -> Vec<Constraint> {
        let has = |poly: Poly, signs: Signs| Constraint { poly, signs };
        let between = |[lo, hi]: [Rational; 2]| {
            [Poly::var(var) - Poly::from(lo), Poly::from(hi) - Poly::var(var)]
                .map(|margin| has(margin, Signs::NONNEGATIVE))
                .into()
        };
        if let Some(value) = constant_value(&self.model.symbols, &Fraction::var(var)) {
            return between(value.coarse_ends());
        }
        match self.model.symbols.as_atom(var) {
            Some((Atom::Sin | Atom::Cos | Atom::Tanh, _)) => between([-1, 1].map(Rational::from)),
            Some((Atom::Ln, _)) => Vec::new(),
            None if Symbols::is_step(var) => vec![has(Poly::var(var), Signs::POSITIVE)],
            None => Vec::new(),
            Some((Atom::Exp, argument)) if self.is_never_positive(&argument) => {
                vec![
                    has(Poly::one() - Poly::var(var), Signs::NONNEGATIVE),
                    has(Poly::var(var), Signs::NONNEGATIVE),
                ]
            }
            Some(_) => vec![has(Poly::var(var), Signs::NONNEGATIVE)],
        }
    }

    /// Whether a formula in the region's names is proved not to be positive.
    fn is_never_positive(&self, value: &Fraction) -> bool {
        let names = |poly: &Poly| poly.vars().into_iter().all(|var| self.is_named(var));
        let poly = -same_sign(&self.model.symbols, value);
        let constraints =
            self.constraints.iter().filter(|constraint| names(&constraint.poly)).cloned().collect();
        let region = Region { constraints, ..Range::region(self.ranges) };
        names(&poly) && region.cells().iter().all(|cell| cell.prove(&poly, false) == Outcome::Proved)
    }

    /// Fails if `values` depend on something that the region should name. Where a quantity is zero, or a
    /// number is set by the data, they may depend on anything, and what is left then takes every value.
    pub fn check_names(&self, values: &[Fraction]) -> Result<(), Mistake> {
        let symbols = &self.model.symbols;
        let is_special = self.chart.degenerate || equations(&self.case).next().is_some();
        let reads_stencil = self.numbers().any(Number::reads_stencil);
        // Steps may cancel between logarithms, as they do in `(k * dt)^(1/3) / dx^(2/3)`.
        let hides_step = |var: Var| match symbols.as_atom(var) {
            Some((Atom::Ln, argument)) => argument.vars().into_iter().any(Symbols::is_step),
            _ => false,
        };
        let may_cancel = values.iter().flat_map(|value| symbols.all_vars(value)).any(hides_step);
        if is_special || reads_stencil || may_cancel || self.unnamed(values).is_empty() {
            return Ok(());
        }
        let values = &Vec::from_iter(values.iter().map(|value| self.at_given_parameters(value)));
        let named: Vec<usize> = self.ranges.iter().filter_map(|range| range.number).collect();
        let kept = Range::region(self.ranges).vars;
        let rewritten = each_generic_case(symbols, &self.case, |split| {
            Ok(in_numbers(self.model, split, &named, &kept, values)?.values)
        });
        match rewritten {
            Ok(forms) => self.mistake(&self.unnamed(&forms[0].1)).map_or(Ok(()), Err),
            Err(_) => Ok(()),
        }
    }

    /// `value`, with the literal for each parameter that the region gives one. A polynomial in the waves stands for its
    /// roots, so it loses any common factor that this reveals.
    fn at_given_parameters(&self, value: &Fraction) -> Fraction {
        let mut given = value.clone();
        for range in self.ranges.iter().filter(|range| range.number.is_none() && range.lo == range.hi) {
            if let Some(literal) = &range.lo {
                given = given.substitute(range.var, &literal.clone().into()).unwrap_or(given);
            }
        }
        let is_wave = |var: Var| matches!(*self.model.symbols.get(var), Symbol::Wave(_));
        if given == *value || !given.vars().into_iter().any(is_wave) {
            return given;
        }
        let poly = given.num().primitive().2;
        poly.divide(&Poly::gcd_of(poly.collect(is_wave).into_values())).map_or(given, Fraction::from)
    }

    fn unnamed(&self, values: &[Fraction]) -> BTreeSet<Var> {
        let symbols = &self.model.symbols;
        let all = values.iter().flat_map(|value| symbols.all_vars(value));
        all.filter(|&var| {
            !self.is_named(var)
                && symbols.as_atom(var).is_none()
                && !matches!(*symbols.get(var), Symbol::Wave(_))
        })
        .collect()
    }

    fn mistake(&self, unnamed: &BTreeSet<Var>) -> Option<Mistake> {
        let symbols = &self.model.symbols;
        let (mut numbers, mut params, mut steps) = (Vec::new(), Vec::new(), Vec::new());
        for &var in unnamed {
            let names = match &*symbols.get(var) {
                Symbol::Number(_) => &mut numbers,
                Symbol::Step(_) => &mut steps,
                Symbol::Param(_) | Symbol::Jet(Source { is_field: false, .. }, ..) => &mut params,
                // What is left of the state may take any value, and drags the steps and parameters along.
                _ => return None,
            };
            names.push(Printer(symbols).name(var));
        }
        if numbers.is_empty() && !steps.is_empty() {
            return Some(Mistake {
                message: format!("this claim depends on {}, which no number covers", list(params.iter().chain(&steps))),
                help: "declare a dimensionless number for it, such as `number c = a * dt / dx;`, and give that a range".into(),
            });
        }
        if steps.is_empty() {
            numbers.extend(params);
        }
        let first = numbers.first()?;
        Some(Mistake {
            message: format!("this region misses {}", list(&numbers)),
            help: format!("add a range such as `{first} in 0..=1`, or a value such as `{first} = 0`"),
        })
    }

    /// A note that names the case, if a number such as `abs(c)` does not show it.
    pub fn hidden_case(&self) -> Option<String> {
        let mut operations = self.numbers().flat_map(|number| &number.tape.items);
        if !operations.any(|item| matches!(item.op, Op::If(_) | Op::Min | Op::Max | Op::Abs)) {
            return None;
        }
        Some(format!("this is where {}", Printer(&self.model.symbols).conditions(&self.case)?))
    }

    /// The values of the region's names as they were written, and then of any others.
    pub fn describe(&self, point: &Point) -> Vec<(String, String)> {
        let mut ranges: Vec<&Range> = self.ranges.iter().collect();
        ranges.sort_by_key(|range| range.written);
        let named =
            ranges.iter().filter_map(|range| Some((range.name.clone(), point.get(&range.var)?.to_string())));
        let others =
            point.iter().filter(|(var, _)| !self.is_named(**var)).map(|(var, value)| (*var, value.clone()));
        named.chain(Printer(&self.model.symbols).point(&others.collect())).collect()
    }
}
