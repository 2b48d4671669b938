//! The sections on the Fourier symbol: weights, amplification factor and characteristic polynomial.

use super::small::{Formulas, in_small_cells};
use super::{Section, Topic, shown};
use crate::analysis::{
    Case, Circle, Exact, Linear, SmallCell, Switches, characteristic, each_generic_case, eliminated_row,
    grid_leaf, in_numbers, in_waves, linearise,
};
use crate::formula::{Formula, Printer, angle, sum};
use crate::limits;
use crate::model::{Attempt, Item, Limit, Model, Op, Shift, Stuck, Symbol, within};

use crate::syntax::Indices;
use scheme_algebra::{Fraction, Monomial, Poly, Rational, Var};
use std::collections::BTreeMap;

/// A factor with more terms than this is set out over several lines.
const SHORT: usize = 8;

/// The most forms of a linearisation that are listed.
const BRANCHES: usize = 4;

pub fn sections(model: &Model, case: &Case) -> Vec<Section> {
    let branches = match within(limits::FORMULA_WORK, || rows(model, case)) {
        Ok(branches) => branches,
        Err(why) => return Section::attempt(Topic::Amplification, "amplification factor", || Err(why)),
    };
    let on = |(branch, rows): Branch| {
        of_rows(model, case, rows)
            .into_iter()
            .map(move |section| Section { branch: branch.clone(), ..section })
    };
    branches.into_iter().flat_map(on).collect()
}

fn of_rows(model: &Model, case: &Case, rows: Vec<Fraction>) -> Vec<Section> {
    let tape = &case.residual;
    let scope = match (tape.has_constant_weights(), tape.is_linear_in_fields()) {
        (true, _) => "",
        (_, true) => ", frozen",
        _ => ", frozen and linearised",
    };
    let symbol = Symbolic {
        model,
        printer: Printer(&model.symbols),
        circle: Circle::new(&model.symbols),
        explicit: case.update.is_some(),
        rows,
        scope,
    };
    let mut sections = Section::attempt(Topic::Weights, "weights", || symbol.weights());
    if model.stored == 1 && model.levels == 1 {
        sections.extend(Section::attempt(Topic::Amplification, "amplification factor", || symbol.factor()));
        sections.extend(Section::attempt(Topic::Damping, "1 - |A|^2", || symbol.damping()));
    } else {
        if symbol.explicit && model.levels == 1 {
            sections.extend(Section::attempt(Topic::Matrix, "amplification matrix", || symbol.matrix()));
        }
        sections.extend(Section::attempt(Topic::Characteristic, "characteristic polynomial", || {
            symbol.polynomial()
        }));
    }
    sections
}

/// A condition on the state, and the update of each field, or else its equation, as a weighted sum of
/// `Read`s in the numbers.
type Branch = (Option<String>, Vec<Fraction>);

fn rows(model: &Model, case: &Case) -> Attempt<Vec<Branch>> {
    let tape = case.update.as_ref().unwrap_or(&case.residual);
    let leaf = |item: &Item| grid_leaf(model, item);
    let term = |(&(field, shift), weight): (&(usize, Shift), &Fraction)| {
        Some(weight * Fraction::var(model.symbols.var(Symbol::Read(model.source(&Op::Field(field))?, shift))))
    };
    let mut found = each_generic_case(&model.symbols, &case.constraints, |split| {
        if tape.is_affine() {
            let rows = tape.evaluate(&mut Exact { split, leaf: &leaf, switches: Switches::Atoms })?;
            let [_, x, y, z] = model.offset_axes();
            let kept = SmallCell::along(model, [false, x, y, z]).vars();
            return Ok(in_numbers(model, split, &[], &kept, &rows)?.values);
        }
        let step = shown(linearise(model, tape, split)?);
        let rows = Vec::from_iter(step.rows.iter().map(|row| row.iter().filter_map(term).sum()));
        Ok(in_small_cells(model, split, &rows, Formulas::Weights)?.values)
    })?;
    if found.iter().all(|other| other.1 == found[0].1) {
        return Ok(vec![(None, found.remove(0).1)]);
    }
    if found.len() > BRANCHES {
        return Err(Stuck::Passes(Limit::ReportedForms(found.len())));
    }
    let mut branches: Vec<Branch> = found
        .into_iter()
        .map(|(constraints, rows)| (super::branch(model, case, constraints), rows))
        .collect();
    branches.sort_by_key(|branch| branch.0.as_deref().map(super::positive_first));
    Ok(branches)
}

struct Symbolic<'a> {
    model: &'a Model,
    printer: Printer<'a>,
    circle: Circle,
    explicit: bool,
    rows: Vec<Fraction>,
    scope: &'static str,
}

impl Symbolic<'_> {
    fn section(&self, topic: Topic, title: &str, formulas: Vec<Formula>) -> Attempt<Vec<Section>> {
        Ok(vec![Section::new(topic, format!("{title}{}", self.scope), formulas)])
    }

    fn is_read(&self, var: Var) -> bool {
        matches!(*self.model.symbols.get(var), Symbol::Read(..))
    }

    /// The weights of the fields in a row.
    fn linear(&self, row: &Fraction) -> Linear {
        let weight = |var: Var| {
            let Symbol::Read(source, shift) = &*self.model.symbols.get(var) else { return None };
            let field = self.model.fields.iter().position(|name| *name == source.name)?;
            Some(((field, *shift), row.derivative(var)))
        };
        row.vars().into_iter().filter_map(weight).collect()
    }

    /// An equation with no factor common to the coefficients of the `outer` variables, and with the
    /// first term of `lead` equal to 1.
    fn normalised(&self, poly: &Poly, outer: &dyn Fn(Var) -> bool, lead: &dyn Fn(&Poly) -> Poly) -> Poly {
        let poly = poly.divide(&Poly::gcd_of(poly.collect(outer).into_values())).unwrap_or(poly.clone());
        let poly = poly.shift(&poly.lowest_powers().map(|var, power| if outer(var) { 0 } else { -power }));
        poly.scale(&self.printer.first_coefficient(&lead(&poly)).recip().unwrap_or(Rational::ONE))
    }

    /// The equation of a field, with the weight of its own new value starting with 1.
    fn equation(&self, field: usize) -> Fraction {
        let own = self
            .model
            .source(&Op::Field(field))
            .map(|source| self.model.symbols.var(Symbol::Read(source, [2, 0, 0, 0])));
        let own = own.unwrap_or_default();
        if self.explicit {
            return Fraction::var(own) - &self.rows[field];
        }
        self.normalised(self.rows[field].num(), &|var| self.is_read(var), &|poly| poly.derivative(own)).into()
    }

    fn weights(&self) -> Attempt<Vec<Section>> {
        let mut sections = Vec::new();
        for (field, name) in self.model.fields.iter().enumerate() {
            let row = if self.explicit { self.rows[field].clone() } else { self.equation(field) };
            let mut weights = Vec::new();
            for (read, weight) in row.num().collect(|var| self.is_read(var)) {
                let var = read.powers().next().map(|power| power.0);
                let place = var.and_then(|var| match &*self.model.symbols.get(var) {
                    Symbol::Read(source, shift) => {
                        Some((!source.is_field, -shift[0], source.name.clone(), *shift))
                    }
                    _ => None,
                });
                let left = var.map_or("1".into(), |var| self.printer.name(var));
                weights.push((
                    place.is_none(),
                    place,
                    Formula::new(left, vec![self.printer.tidy(&row.with_num(weight))]),
                ));
            }
            weights.sort_by(|a, b| (a.0, &a.1).cmp(&(b.0, &b.1)));
            let new = Indices::text(std::array::from_fn(|axis| {
                (axis <= self.model.dimensions)
                    .then_some(self.model.sites[field][axis] + if axis == 0 { 2 } else { 0 })
            }));
            let title = if self.explicit {
                format!("weights in {name}{new}")
            } else {
                format!("weights in the equation for {name}, whose sum is zero")
            };
            sections.extend(self.section(
                Topic::Weights,
                &title,
                weights.into_iter().map(|weight| weight.2).collect(),
            )?);
        }
        Ok(sections)
    }

    /// A function of the waves, as cosines and sines of multiple angles, each times `last`.
    fn harmonics(&self, value: &Fraction, last: &str) -> Vec<String> {
        let mut pairs: BTreeMap<(i32, Vec<i32>), [Poly; 2]> = BTreeMap::new();
        for (waves, weight) in value.num().collect(|var| self.circle.is_wave(var)) {
            let counts: Vec<i32> =
                self.circle.angles.iter().map(|angle| waves.exponent(angle.wave)).collect();
            let sign = counts.iter().find(|&&count| count != 0).map_or(0, |count| count.signum());
            let key = (
                counts.iter().map(|count| count.abs()).sum(),
                counts.iter().map(|count| -count * sign).collect(),
            );
            let [cos, sin] = pairs.entry(key).or_insert([Poly::ZERO, Poly::ZERO]);
            (*cos, *sin) = (&*cos + &weight, &*sin + weight.scale(&i64::from(sign).into()));
        }
        let (mut cosines, mut sines) = (Vec::new(), Vec::new());
        for ((size, counts), [cos, sin]) in pairs {
            let multiple = |(axis, count): (usize, &i32)| match -count {
                0 => None,
                1 => Some(angle(axis + 1)),
                -1 => Some(format!("-{}", angle(axis + 1))),
                count => Some(format!("{count}*{}", angle(axis + 1))),
            };
            let phase = sum(&counts.iter().enumerate().filter_map(multiple).collect::<Vec<_>>());
            let tail = |wave: String| if last.is_empty() { wave } else { format!("{wave}*{last}") };
            let (cos, sin) = (value.with_num(cos), value.with_num(sin));
            cosines.extend((!cos.is_zero()).then(|| match (size, last) {
                (0, "") => self.printer.expanded(&cos),
                (0, _) => self.printer.times(&cos, last),
                _ => self.printer.times(&cos, &tail(format!("cos({phase})"))),
            }));
            let imaginary = |term: String| {
                term.strip_prefix('-').map_or_else(|| format!("I*{term}"), |rest| format!("-I*{rest}"))
            };
            sines.extend(
                (!sin.is_zero()).then(|| imaginary(self.printer.times(&sin, &tail(format!("sin({phase})"))))),
            );
        }
        [cosines, sines].concat()
    }

    /// The numerator and the denominator of the amplification factor.
    fn ratio(&self) -> Attempt<[Fraction; 2]> {
        let rows = (0..self.rows.len()).map(|field| self.linear(&self.equation(field))).collect();
        let whole = in_waves(self.model, &eliminated_row(self.model, rows)?, 0);
        let [old, new] = [0, 1].map(|power| {
            whole.with_num(whole.num().coefficient(self.model.symbols.var(Symbol::Wave(0)), power))
        });
        Ok([-old, new])
    }

    fn factor(&self) -> Attempt<Vec<Section>> {
        let [old, new] = self.ratio()?;
        let over = if new == 1.into() { Vec::new() } else { self.harmonics(&new, "") };
        self.section(
            Topic::Amplification,
            "amplification factor",
            vec![Formula { over, ..Formula::new("A", self.harmonics(&old, "")) }],
        )
    }

    fn versine(&self, axis: usize) -> Var {
        self.model.symbols.var(Symbol::Versine(axis + 1))
    }

    /// Exchanges each cosine for 1 less its versine, or back.
    fn exchanged(&self, poly: &Poly, to_versines: bool) -> Poly {
        self.circle.angles.iter().enumerate().fold(poly.clone(), |poly, (axis, angle)| {
            let (from, to) =
                if to_versines { (angle.cos, self.versine(axis)) } else { (self.versine(axis), angle.cos) };
            poly.substitute(from, &(Poly::one() - Poly::var(to)))
        })
    }

    fn damping(&self) -> Attempt<Vec<Section>> {
        let [old, new] = self.ratio()?;
        let square = |poly: &Poly| self.exchanged(&self.circle.real(&self.circle.norm(poly)), true);
        let (old, new) = (square(&(old.num() * new.den())), square(&(new.num() * old.den())));
        let is_angle = |var: Var| matches!(*self.model.symbols.get(var), Symbol::Versine(_) | Symbol::Sin(_));
        let (mut scale, mut factors) = self.printer.factors(&(&new - old), true);
        let longest = (0..factors.len())
            .max_by_key(|&k| factors[k].0.size())
            .filter(|&k| factors[k].0.size() > SHORT && factors[k].1 == 1);
        let long = longest.map(|k| factors.remove(k).0);
        let (below, divisors) = self.printer.factors(&new, true);
        factors.extend(divisors.into_iter().map(|(factor, power)| (factor, -power)));
        scale = scale * below.recip().unwrap_or(Rational::ONE);
        for (factor, power) in factors.iter_mut().filter(|factor| factor.0.size() > 1) {
            let (unit, other) = self.printer.factors(&self.exchanged(factor, false), false);
            let length = |poly: &Poly| (poly.size(), self.printer.expanded(&poly.clone().into()).len());
            if let [(other, 1)] = other.as_slice()
                && length(other) < length(factor)
            {
                (*factor, scale) = (other.clone(), scale * unit.pow(*power).unwrap_or(Rational::ONE));
            }
        }
        let formula = match long {
            Some(long) => Formula {
                factor: (!factors.is_empty()).then(|| self.printer.product(&Rational::ONE, &factors, None)),
                ..Formula::new("1 - |A|^2", self.printer.grouped(&long.scale(&scale).into(), is_angle))
            },
            None => Formula::new("1 - |A|^2", vec![self.printer.product(&scale, &factors, None)]),
        };
        self.section(Topic::Damping, "damping", vec![formula])
    }

    fn matrix(&self) -> Attempt<Vec<Section>> {
        let fields = &self.model.fields;
        let entry = |row: usize, column: usize| {
            let value = in_waves(self.model, &self.linear(&self.rows[row]), column);
            Formula::new(format!("G({}, {})", fields[row], fields[column]), self.harmonics(&value, ""))
        };
        let entries =
            (0..fields.len()).flat_map(|row| (0..fields.len()).map(move |column| entry(row, column)));
        self.section(Topic::Matrix, "amplification matrix", entries.collect())
    }

    fn polynomial(&self) -> Attempt<Vec<Section>> {
        let rows: Vec<Linear> =
            (0..self.rows.len()).map(|field| self.linear(&self.equation(field))).collect();
        let growth = self.model.symbols.var(Symbol::Wave(0));
        let is_wave = |var: Var| var == growth || self.circle.is_wave(var);
        let top = |poly: &Poly| poly.coefficient(growth, poly.degree(growth));
        let mean = |poly: &Poly| top(poly).collect(is_wave).remove(&Monomial::ONE).unwrap_or(Poly::one());
        let poly = self.normalised(&characteristic(self.model, &rows)?, &is_wave, &mean);
        let power = |power: i32| if power > 1 { format!("A^{power}") } else { "A".repeat(power as usize) };
        let terms = poly
            .coefficients(growth)
            .into_iter()
            .rev()
            .flat_map(|(k, part)| self.harmonics(&part.into(), &power(k)));
        self.section(
            Topic::Characteristic,
            "characteristic polynomial",
            vec![Formula::new("p(A)", terms.collect())],
        )
    }
}
