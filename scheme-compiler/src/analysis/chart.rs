//! Changes of variables that bring in the numbers of a region.
//!
//! Each number's definition is solved for one of its symbols, which is then substituted away. Solving
//! divides by that symbol's weight: `w = a*b*dt/dx` gives `a` only where `b` is not zero. So where a
//! factor of the weight is zero is a chart of its own, and the charts together cover every setting.

use super::case_split::narrow;
use super::exact::{substitute, with_steps_outside};
use super::{CaseSplit, Exact, Linearised, Switches, intrinsic_signs, pins};
use crate::model::{Atom, Attempt, Domain, Item, Op, Symbol, Symbols, Tape};
use scheme_algebra::{Constraint, Fraction, Poly, Signs, Var};
use std::collections::BTreeSet;

/// A variable that is to stand for a value.
#[derive(Clone)]
pub struct Definition {
    pub var: Var,
    pub value: Fraction,
    /// What it divides by, some of which may have cancelled.
    pub divisors: Vec<Fraction>,
    /// Whether the value is only what the number comes to at a constant state. Then it may not tie the
    /// number to another, since other data set them apart.
    pub frozen: bool,
}

impl Definition {
    /// That `var` is the root of a tape, in the current case.
    pub fn new(
        var: Var,
        tape: &Tape,
        split: &mut CaseSplit,
        leaf: &dyn Fn(&Item) -> Fraction,
    ) -> Attempt<Definition> {
        let mut recorder =
            Recorder { exact: Exact { split, leaf, switches: Switches::Signs }, divisors: Vec::new() };
        let value = tape.evaluate(&mut recorder)?.remove(0);
        Ok(Definition { var, value, divisors: recorder.divisors, frozen: false })
    }

    /// That `var` is the root of a tape with frozen coefficients.
    pub fn of_frozen(var: Var, mut frozen: Linearised) -> Definition {
        let divisors = frozen.provisos.into_iter().filter(|(_, signs)| *signs == Signs::NONZERO);
        let divisors = divisors.map(|(divisor, _)| divisor).collect();
        Definition { var, value: frozen.values.remove(0), divisors, frozen: true }
    }
}

/// Exact evaluation that notes each divisor.
struct Recorder<'a, 'o> {
    exact: Exact<'a, 'o>,
    divisors: Vec<Fraction>,
}

impl Domain for Recorder<'_, '_> {
    type Value = Fraction;

    fn choose(&mut self, item: &Item, test: &Fraction, signs: Signs) -> Attempt<Option<bool>> {
        self.exact.choose(item, test, signs)
    }

    fn apply(&mut self, item: &Item, args: &[&Fraction]) -> Attempt<Fraction> {
        if let (Op::Div, &[_, divisor]) | (Op::Pow(..0), &[divisor]) = (&item.op, args) {
            self.divisors.push(divisor.clone());
        }
        self.exact.apply(item, args)
    }
}

/// `var^power` stands for `value`.
#[derive(Clone)]
pub(super) struct Pivot {
    pub var: Var,
    pub power: i32,
    pub value: Fraction,
}

/// Variables for some of the settings.
#[derive(Clone)]
pub struct Chart<'a> {
    pub(super) symbols: &'a Symbols,
    pub(super) pivots: Vec<Pivot>,
    /// What the settings of the chart meet, in its variables.
    pub conditions: Vec<Constraint>,
    /// Whether each point that meets them is a real setting, with positive steps.
    pub exact: bool,
    /// Whether it is where some weight is zero.
    pub degenerate: bool,
    /// The formulas that it was asked for, in its variables.
    pub values: Vec<Fraction>,
    /// Whether steps are taken out of square roots, so that a proof sees them cancel. A report shows them as written.
    frees_steps: bool,
}

/// `value = 0`, yet to be solved.
#[derive(Clone)]
struct Equation {
    value: Fraction,
    frozen: bool,
}

impl<'a> Chart<'a> {
    /// The variables as they are, on the settings that meet `constraints`.
    pub(super) fn identity(
        symbols: &'a Symbols,
        constraints: &[Constraint],
        values: &[Fraction],
    ) -> Chart<'a> {
        let (pivots, conditions, values) = (Vec::new(), Vec::new(), values.to_vec());
        let mut chart =
            Chart { symbols, pivots, conditions, exact: true, degenerate: false, values, frees_steps: false };
        for Constraint { poly, signs } in constraints {
            chart.require(&poly.clone().into(), *signs);
        }
        chart
    }

    /// Charts that cover the settings which meet `constraints`, and at which each definition has a value.
    /// No variable of `kept` or of a definition is solved for.
    pub fn cover(
        symbols: &'a Symbols,
        constraints: &[Constraint],
        definitions: &[Definition],
        kept: &[Var],
        values: &[Fraction],
    ) -> Vec<Chart<'a>> {
        let mut chart = Chart { frees_steps: true, ..Chart::identity(symbols, &[], values) };
        let mut equations = Vec::new();
        for Definition { var, value, frozen, .. } in definitions {
            equations.push(Equation { value: Fraction::var(*var) - value, frozen: *frozen });
        }
        // A square root becomes a variable of its own, tied to what stands under it.
        let vars: BTreeSet<Var> = definitions.iter().flat_map(|definition| definition.value.vars()).collect();
        for var in vars.into_iter().rev() {
            if let Some((Atom::Sqrt, radicand)) = symbols.as_atom(var) {
                let root = Fraction::var(symbols.var(Symbol::Root(var)));
                equations.insert(0, Equation { value: radicand - &root * &root, frozen: false });
                chart.require(&root, Signs::NONNEGATIVE);
                chart.pivots.push(Pivot { var, power: 1, value: root });
            }
        }
        chart.values =
            values.iter().map(|value| chart.apply(value).unwrap_or_else(|| value.clone())).collect();
        for equation in &mut equations {
            equation.value = chart.apply(&equation.value).unwrap_or_else(|| equation.value.clone());
            chart.require(&equation.value.cleared().1.into(), Signs::NONZERO);
        }
        for divisor in definitions.iter().flat_map(|definition| &definition.divisors) {
            chart.require(&chart.apply(divisor).unwrap_or_else(|| divisor.clone()), Signs::NONZERO);
        }
        for Constraint { poly, signs } in constraints {
            let value = Fraction::from(poly.clone());
            chart.require(&chart.apply(&value).unwrap_or(value), *signs);
        }
        let mut charts = Vec::new();
        chart.solve(equations, kept, &mut charts);
        charts
    }

    /// Solves the equations in turn, the easiest first, and adds each chart that results.
    fn solve(mut self, mut equations: Vec<Equation>, kept: &[Var], charts: &mut Vec<Chart<'a>>) {
        let mut degenerate = Vec::new();
        while !self.is_empty() {
            let Some((place, pivot, weight)) = self.best_pivot(&equations, kept) else {
                for equation in &equations {
                    self.leave_unsolved(equation);
                }
                charts.extend((!self.is_empty()).then_some(self));
                break;
            };
            for factor in self.vanishing_factors(&weight) {
                degenerate.extend(self.clone().where_zero(&factor, equations.clone(), place));
                self.require(&factor.into(), Signs::NONZERO);
            }
            equations.remove(place);
            if self.push(pivot, &mut equations).is_none() {
                break;
            }
        }
        for (chart, equations) in degenerate {
            chart.solve(equations, kept, charts);
        }
    }

    fn is_empty(&self) -> bool {
        self.conditions.iter().any(|condition| condition.signs == Signs::NONE)
    }

    /// The equation to solve next, its solution, and the weight that this divides by.
    fn best_pivot(&self, equations: &[Equation], kept: &[Var]) -> Option<(usize, Pivot, Poly)> {
        let mut candidates = Vec::new();
        for (place, equation) in equations.iter().enumerate() {
            for (rank, pivot) in self.pivots_of(&equation.value, kept) {
                let (lowest, weight) = extreme_terms(&equation.value, pivot.var);
                // With no term that is free of the variable, zero would be a second solution.
                if lowest <= 0 || pivot.value.is_zero() {
                    // Solving for a divisor would put the number itself into the weight.
                    let is_awkward = lowest < 0 || Symbols::is_step(pivot.var);
                    let key = (
                        equation.frozen,
                        pivot.power > 1,
                        is_awkward,
                        rank,
                        place,
                        self.symbols.get(pivot.var),
                    );
                    candidates.push((key, (place, pivot, weight)));
                }
            }
        }
        candidates.sort_by(|a, b| a.0.cmp(&b.0));
        let formulas = || self.values.iter().chain(equations.iter().map(|equation| &equation.value));
        let fits = |pivot: &Pivot| {
            pivot.power == 1 || formulas().all(|value| self.substitute(value, pivot).is_some())
        };
        candidates.into_iter().map(|candidate| candidate.1).find(|(_, pivot, _)| fits(pivot))
    }

    /// Each way to solve `equation = 0`, with a rank that is low for a symbol that is best done without.
    pub(super) fn pivots_of(&self, equation: &Fraction, kept: &[Var]) -> Vec<(usize, Pivot)> {
        let symbols = self.symbols;
        let atoms = equation.vars().into_iter().filter_map(|var| symbols.as_atom(var));
        let inside_atoms: BTreeSet<Var> = atoms.flat_map(|atom| symbols.all_vars(&atom.1)).collect();
        let mut pivots = Vec::new();
        for var in equation.vars() {
            let rank = match &*symbols.get(var) {
                _ if kept.contains(&var) || inside_atoms.contains(&var) => continue,
                Symbol::Root(_) => 0,
                Symbol::Read(..) => 1,
                Symbol::Param(_) => 2,
                Symbol::Jet(source, ..) => 3 + usize::from(source.is_field),
                Symbol::Step(axis) => 8 - axis,
                _ => continue,
            };
            pivots.extend(equation.solve(var).map(|(power, value)| (rank, Pivot { var, power, value })));
        }
        pivots
    }

    /// The factors of `weight` that the chart allows to be zero.
    fn vanishing_factors(&self, weight: &Poly) -> Vec<Poly> {
        let is_ruled_out = |factor: &Poly| {
            !intrinsic_signs(self.symbols, factor).admits(0)
                || self.conditions.iter().any(|known| known.poly == *factor && !known.signs.admits(0))
        };
        let factors = weight.factor().all().into_iter().filter(|(_, power)| *power > 0);
        factors.map(|(factor, _)| factor).filter(|factor| !is_ruled_out(factor)).collect()
    }

    /// The chart where `factor` is zero, so that the equation at `place` cannot be solved as planned.
    /// `None` if a number is undefined there.
    fn where_zero(
        mut self,
        factor: &Poly,
        mut equations: Vec<Equation>,
        place: usize,
    ) -> Option<(Chart<'a>, Vec<Equation>)> {
        self.degenerate = true;
        if let Some((var, value)) = pins::solve(self.symbols, factor) {
            self.push(Pivot { var, power: 1, value }, &mut equations)?;
        } else {
            self.leave_unsolved(&equations.remove(place));
        }
        // The variable may be a name of the region, so its equation stays.
        self.require(&factor.clone().into(), Signs::ZERO);
        Some((self, equations))
    }

    /// Substitutes a pivot everywhere. `None` if that makes a definition divide by zero.
    fn push(&mut self, pivot: Pivot, equations: &mut [Equation]) -> Option<()> {
        for equation in equations {
            equation.value = self.substitute(&equation.value, &pivot)?;
        }
        self.values = self
            .values
            .iter()
            .map(|value| self.substitute(value, &pivot).unwrap_or_else(|| value.clone()))
            .collect();
        self.adopt(pivot);
        Some(())
    }

    /// Takes a pivot into the conditions, with what it needs to have a real solution.
    pub(super) fn adopt(&mut self, pivot: Pivot) {
        for Constraint { poly, signs } in std::mem::take(&mut self.conditions) {
            match self.substitute(&poly.into(), &pivot) {
                Some(value) => self.require(&value, signs),
                None => self.exact = false,
            }
        }
        if Symbols::is_step(pivot.var) {
            self.require(&pivot.value, Signs::POSITIVE);
        } else if pivot.power % 2 == 0 {
            self.require(&pivot.value, Signs::NONNEGATIVE);
        }
        self.pivots.push(pivot);
    }

    /// Makes an equation a condition: that one of its factors is zero. One that ties two numbers only at a
    /// constant state is dropped.
    fn leave_unsolved(&mut self, Equation { value, frozen }: &Equation) {
        let is_number = |var: &Var| matches!(*self.symbols.get(*var), Symbol::Number(_));
        if *frozen && value.vars().into_iter().filter(is_number).count() > 1 {
            self.exact = false;
        } else if !value.is_zero() {
            let product = self.vanishing_factors(value.num()).into_iter().fold(Poly::one(), |a, b| a * b);
            self.require(&product.into(), Signs::ZERO);
        }
    }

    /// Adds a condition on a formula in the chart's variables.
    pub(super) fn require(&mut self, value: &Fraction, signs: Signs) {
        let poly = same_sign(self.symbols, value);
        let (scale, monomial, rest) = poly.primitive();
        if poly.as_constant().is_some() {
            if !signs.admits(scale.sign()) {
                narrow(&mut self.conditions, &Poly::one(), Signs::NONE);
            }
        } else if signs == Signs::NONZERO {
            for (factor, _) in poly.factor().all() {
                narrow(&mut self.conditions, &factor, signs);
            }
        } else {
            narrow(&mut self.conditions, &rest.shift(&monomial), signs.times(scale.sign()));
        }
    }

    pub(super) fn substitute(&self, value: &Fraction, pivot: &Pivot) -> Option<Fraction> {
        let result = substitute(self.symbols, value, pivot.var, pivot.power, &pivot.value)?;
        // A root that is yet to become a variable of its own must stay the atom that it is.
        let is_root = self.symbols.as_atom(pivot.var).is_some();
        if self.frees_steps && !is_root && self.symbols.has_atoms() {
            return with_steps_outside(self.symbols, result);
        }
        Some(result)
    }

    /// Whether each variable that was solved for has one value, so that only a division can stop `apply`.
    pub fn is_one_to_one(&self) -> bool {
        self.pivots.iter().all(|pivot| pivot.power == 1)
    }

    /// Conditions in the chart's variables. One that cannot be written in them is left out.
    pub fn rewrite(&self, constraints: &[Constraint]) -> Vec<Constraint> {
        let rewrite = |Constraint { poly, signs }: &Constraint| {
            Some(Constraint {
                poly: same_sign(self.symbols, &self.apply(&poly.clone().into())?),
                signs: *signs,
            })
        };
        constraints.iter().filter_map(rewrite).collect()
    }

    /// Another formula in the chart's variables. `None` if it has an odd power of a variable that is known
    /// only by its square, or if it divides by zero throughout the chart.
    pub fn apply(&self, value: &Fraction) -> Option<Fraction> {
        self.pivots.iter().try_fold(value.clone(), |value, pivot| self.substitute(&value, pivot))
    }
}

/// The lowest power of `var` in the numerator of `equation`, and the weight of the highest.
fn extreme_terms(equation: &Fraction, var: Var) -> (i32, Poly) {
    let mut coefficients = equation.num().coefficients(var);
    let lowest = coefficients.first_key_value().map_or(0, |term| *term.0);
    (lowest, coefficients.pop_last().map_or(Poly::ZERO, |term| term.1))
}

/// A polynomial with the sign of `value`, wherever that is defined.
pub fn same_sign(symbols: &Symbols, value: &Fraction) -> Poly {
    let (scale, monomial, rest) = (value.num() * value.den()).primitive();
    let monomial = monomial.map(|var, exponent| match exponent {
        _ if intrinsic_signs(symbols, &Poly::var(var)) == Signs::POSITIVE => 0,
        ..0 => exponent.rem_euclid(2),
        _ => 2 - exponent % 2,
    });
    rest * Poly::term(i64::from(scale.sign()).into(), monomial)
}
