//! `A == B` where a step is implicit.
//!
//! Equations that are multiples of each other have the same solutions, and so have linear ones that agree on
//! every mode. But a singular step has no update at all, and solving hides that. So the new level must be
//! regular for some setting, and singular for both schemes alike.

use super::Pair;
use crate::analysis::{CaseSplit, Pins, Sampler, Switches, each_case, enclose, equations, intrinsic_signs};
use crate::analysis::{is_uniform, substitute, vanishes_on_a_branch, witness};
use crate::formula::{Printer, angle};

use crate::model::{Atom, Attempt, Op, Stuck, Symbol, Symbols, Tape};
use crate::prove::ledger::{Ledger, Scope};
use crate::prove::{Evidence, Finding};
use scheme_algebra::{Constraint, Enclosure, Fraction, Monomial, Point, Poly, Rational, Signs, Var, linear};

/// The two schemes' equations in one case, the second's in the order of the first's fields.
type Equations = [Vec<Fraction>; 2];

impl Pair<'_> {
    pub fn implicit(&self, switches: Switches, ledger: &Ledger) -> Attempt<Finding> {
        let (symbols, tapes) = (self.symbols(), self.models.map(|model| &model.residual));
        let mut cases = Vec::new();
        for (constraints, rows) in each_case(symbols, &[], |split| self.equations(tapes, split, switches))? {
            let determinants = [self.determinant(&rows[0])?, self.determinant(&rows[1])?];
            // The determinant of one branch, taken in every cell, is not that of a step which mixes them.
            let is_whole = constraints.iter().all(|known| is_uniform(symbols, &known.poly.clone().into()));
            if let Some(evidence) = self.singular(&determinants, &constraints)? {
                if !is_whole {
                    return Err(Stuck::OneMayBeSingular);
                }
                return Ok(Finding::Fails(evidence));
            }
            cases.push((constraints, rows, determinants));
        }
        let mut ratios = Vec::new();
        if tapes.iter().all(|tape| tape.is_affine()) {
            let is_real = |point: &Point| self.is_regular_at(tapes, point);
            if let Some(evidence) = self.difference(|split| self.modal_differences(tapes, split), is_real)? {
                return Ok(Finding::Fails(evidence));
            }
            ratios.extend(cases.iter().filter_map(|(_, _, [a, b])| a.divide(b)));
        } else {
            for (_, rows, _) in &cases {
                ratios.extend(self.ratios(rows)?);
            }
        }
        if !cases.iter().any(|(constraints, _, [a, _])| self.is_ever_regular(a, constraints)) {
            return Err(Stuck::NeverRegular);
        }
        self.leave_out(&ratios, ledger)?;
        Ok(Finding::Holds(ledger.proof()?))
    }

    fn symbols(&self) -> &Symbols {
        &self.models[0].symbols
    }

    fn is_wave(&self, var: Var) -> bool {
        matches!(*self.symbols().get(var), Symbol::Wave(_))
    }

    fn is_new(&self, var: Var) -> bool {
        matches!(&*self.symbols().get(var), Symbol::Read(source, shift) if source.is_field && shift[0] == 2)
    }

    /// The new value of each field at the origin.
    fn unknowns(&self) -> Vec<Var> {
        (0..self.places.len()).filter_map(|field| self.var(0, &Op::Field(field), [2, 0, 0, 0])).collect()
    }

    /// A read of a Fourier mode: a wave, times the read at the origin.
    fn mode(&self, var: Var) -> Fraction {
        let symbols = self.symbols();
        let Symbol::Read(source, shift) = &*symbols.get(var) else { return Fraction::var(var) };
        let origin = std::array::from_fn(|axis| if axis == 0 { shift[0] } else { shift[axis].rem_euclid(2) });
        let mut mode = Monomial::power(symbols.var(Symbol::Read(source.clone(), origin)), 1);
        for (axis, halves) in shift.iter().enumerate().skip(1) {
            mode = mode.times(&Monomial::power(symbols.var(Symbol::Wave(axis)), halves.div_euclid(2)));
        }
        mode.into()
    }

    fn equations(&self, tapes: [&Tape; 2], split: &mut CaseSplit, switches: Switches) -> Attempt<Equations> {
        let (symbols, values) = (self.symbols(), self.values(tapes, split, switches, &Fraction::var)?);
        let on_parameters =
            equations(&split.constraints).filter(|poly| is_uniform(symbols, &(*poly).clone().into()));
        let pins = Pins::default().with(symbols, on_parameters, |_| true);
        let (left, right) =
            self.paired(values).map(|(a, b)| (pins.simplify(symbols, a), pins.simplify(symbols, b))).unzip();
        Ok([left, right])
    }

    /// What the new values of affine steps differ by, on each mode.
    fn modal_differences(&self, tapes: [&Tape; 2], split: &mut CaseSplit) -> Attempt<Vec<Fraction>> {
        let unknowns = self.unknowns();
        let rows = self.values(tapes, split, Switches::Atoms, &|var| self.mode(var))?;
        let [Some(a), Some(b)] = rows.map(|rows| linear::solve(&rows, &unknowns)) else {
            return Err(Stuck::NewLevelOpen);
        };
        Ok(a.into_iter().zip(b).map(|(a, b)| self.on_real_sources(&(a - b))).collect())
    }

    /// A response to modes, on the modes that its sources really have. A function is constant along each axis that it does
    /// not take, and a constant is so along all. The response to a coordinate is that to the slope of a long wave.
    fn on_real_sources(&self, response: &Fraction) -> Fraction {
        let symbols = self.symbols();
        let mut total = Fraction::ZERO;
        for (amplitude, weight) in response.num().collect(|var| symbols.varies(var)) {
            let weight = response.with_num(weight);
            let source = amplitude.powers().next().and_then(|(var, _)| symbols.source(var));
            let ramp = source.as_ref().and_then(|source| source.coordinate).filter(|&axis| axis > 0);
            let is_wavy =
                |axis: usize| source.as_ref().is_some_and(|source| source.axes[axis]) && ramp.is_none();
            let at_rest = |value: &Fraction| {
                let mut flat = (1..4).filter(|&axis| !is_wavy(axis));
                flat.try_fold(value.clone(), |value, axis| {
                    value.substitute(symbols.var(Symbol::Wave(axis)), &1.into())
                })
            };
            let slope = ramp.map_or(Fraction::ZERO, |axis| {
                weight.derivative(symbols.var(Symbol::Wave(axis))) * Fraction::var(Symbols::step(axis))
            });
            let settled = at_rest(&(&weight * Fraction::from(amplitude) + slope));
            total = total + settled.unwrap_or_else(|| weight * Fraction::from(amplitude));
        }
        total
    }

    /// `value` where the angle along each axis is 0, or pi if its bit in `corner` is set.
    fn at_corner(&self, value: &Fraction, corner: usize) -> Option<Fraction> {
        (1..4).try_fold(value.clone(), |value, axis| {
            let wave = if corner >> (axis - 1) & 1 == 1 { -1 } else { 1 };
            value.substitute(self.symbols().var(Symbol::Wave(axis)), &wave.into())
        })
    }

    /// Whether both steps are defined at `point`, for some values of what it leaves out, and singular at
    /// neither the longest nor the shortest waves.
    fn is_regular_at(&self, tapes: [&Tape; 2], point: &Point) -> bool {
        let mut whole = Sampler::default().point(&self.inputs(tapes), 9);
        whole.extend(point.clone());
        let at_point = |var: Var| match whole.get(&var) {
            Some(value) if !self.is_new(var) => value.clone().into(),
            _ => Fraction::var(var),
        };
        let cases = each_case(self.symbols(), &[], |split| {
            let [a, b] = self.values(tapes, split, Switches::Atoms, &at_point)?;
            Ok([self.determinant(&a)?, self.determinant(&b)?])
        });
        let is_regular = |determinant: &Fraction| {
            (0..8).all(|corner| self.at_corner(determinant, corner).is_some_and(|value| !value.is_zero()))
        };
        cases.is_ok_and(|cases| cases.iter().flat_map(|case| &case.1).all(is_regular))
    }

    /// The determinant of the new level on a mode, where all that its weights read is constant.
    fn determinant(&self, rows: &[Fraction]) -> Attempt<Fraction> {
        let (symbols, unknowns) = (self.symbols(), self.unknowns());
        let mut matrix = Vec::new();
        for row in rows {
            let mut on_mode = Fraction::ZERO;
            for new in row.vars().into_iter().filter(|&var| self.is_new(var)) {
                let mut weight = row.derivative(new);
                for var in symbols.all_vars(&weight) {
                    let Symbol::Read(source, _) = &*symbols.get(var) else { continue };
                    let constant = Fraction::var(symbols.var(Symbol::Jet(source.clone(), [0; 4], [0; 4])));
                    let Some(frozen) = substitute(symbols, &weight, var, 1, &constant) else {
                        return Err(Stuck::UndefinedAtNewLevel);
                    };
                    weight = frozen;
                }
                on_mode = on_mode + weight * self.mode(new);
            }
            matrix.push(unknowns.iter().map(|&var| on_mode.derivative(var)).collect());
        }
        Ok(linear::determinant(&matrix))
    }

    /// The evidence, if one step is singular throughout a case at an angle where the other is not.
    fn singular(
        &self,
        determinants: &[Fraction; 2],
        constraints: &[Constraint],
    ) -> Attempt<Option<Evidence>> {
        let (symbols, dimensions) = (self.symbols(), self.models[0].dimensions);
        for corner in 0..1 << dimensions {
            let values =
                determinants.each_ref().map(|value| self.at_corner(value, corner).unwrap_or(Fraction::ZERO));
            let Some(side) = values.iter().position(Fraction::is_zero) else { continue };
            let angles = (1..=dimensions)
                .map(|axis| format!("{} = {}", angle(axis), ["0", "pi"][corner >> (axis - 1) & 1]));
            let angles = angles.collect::<Vec<_>>().join(", ");
            let other = (0..1 << dimensions).map(|corner| self.at_corner(&determinants[1 - side], corner));
            let other =
                other.fold(Fraction::from(1), |product, value| product * value.unwrap_or(Fraction::ZERO));
            if let Some(point) = witness(symbols, constraints, &other) {
                let names = self.names();
                let note = format!(
                    "the new level of {} is singular at {angles}, and that of {} is not",
                    names[side],
                    names[1 - side]
                );
                return Ok(Some(Evidence { notes: vec![note], witness: Printer(symbols).point(&point) }));
            }
            if equations(constraints).next().is_none() {
                return Err(Stuck::BothSingular(angles));
            }
        }
        Ok(None)
    }

    /// What each equation of the first scheme is, as a multiple of the second's.
    fn ratios(&self, [left, right]: &Equations) -> Attempt<Vec<Fraction>> {
        let ratio = |(a, b): (&Fraction, &Fraction)| {
            let new = a.vars().into_iter().find(|&var| self.is_new(var))?;
            let ratio = a.derivative(new).divide(&b.derivative(new))?;
            let has_new = self.symbols().all_vars(&ratio).into_iter().any(|var| self.is_new(var));
            (!has_new && *a == b * &ratio).then_some(ratio)
        };
        match left.iter().zip(right).map(ratio).collect() {
            Some(ratios) => Ok(ratios),
            None => Err(Stuck::NotMultiples),
        }
    }

    /// Where one step is singular and the other need not be: at the zeros and poles of the ratios. A scope
    /// may leave out those of a plain factor, but not those of a whole branch or of one mode.
    fn leave_out(&self, ratios: &[Fraction], ledger: &Ledger) -> Attempt<()> {
        let symbols = self.symbols();
        let leave_out_zeros = |poly: Poly| {
            if let Some(condition) =
                Printer(symbols).conditions(&[Constraint { poly, signs: Signs::NONZERO }])
            {
                ledger.leave_out(Scope::Where(condition));
            }
        };
        for part in ratios.iter().flat_map(|ratio| [ratio.num().clone(), ratio.den()]) {
            for (factor, _) in part.factor().all() {
                // A real power is an exponential of a logarithm, and is zero with its base.
                for var in symbols.all_vars(&factor.clone().into()) {
                    if let Some((Atom::Ln, base)) = symbols.as_atom(var)
                        && intrinsic_signs(symbols, base.num()).admits(0)
                    {
                        leave_out_zeros(base.cleared().0);
                    }
                }
                let has_wave = factor.vars().into_iter().any(|var| self.is_wave(var));
                if has_wave && self.dominates(&factor, &Point::new())
                    || !has_wave && !intrinsic_signs(symbols, &factor).admits(0)
                {
                    continue;
                }
                if has_wave || vanishes_on_a_branch(symbols, &factor.clone().into())? {
                    return Err(Stuck::OneMayBeSingular);
                }
                leave_out_zeros(factor);
            }
        }
        Ok(())
    }

    /// Whether one wave outweighs the others at `point`, so that `poly` is zero at no angle.
    fn dominates(&self, poly: &Poly, point: &Point) -> bool {
        let weights = poly.collect(|var| self.is_wave(var)).into_values();
        let sizes = weights.map(|weight| Some(enclose(self.symbols(), &weight.into(), point)?.abs()));
        let Some(sizes) = sizes.collect::<Option<Vec<Enclosure>>>() else { return false };
        let total = sizes.iter().fold(Enclosure::from(Rational::ZERO), |total, size| total + size);
        sizes.iter().any(|size| (size + size - &total).sign() == Some(1))
    }

    /// Whether the determinant is zero at no angle, for some setting of a case. Small steps are tried too.
    fn is_ever_regular(&self, determinant: &Fraction, constraints: &[Constraint]) -> bool {
        let (symbols, poly) = (self.symbols(), determinant.cleared().0);
        let mut size = Fraction::ZERO;
        for weight in poly.collect(|var| self.is_wave(var)).into_values() {
            size = size + Fraction::from(weight.pow(2));
        }
        let mut points = crate::analysis::witnesses(symbols, constraints, &size).take(40);
        points.any(|point| {
            let mut small = point.clone();
            small.entry(Symbols::step(0)).and_modify(|dt| *dt = &*dt * Rational::new(1, 4096));
            let is_in_case = constraints.iter().all(|constraint| constraint.holds(&small));
            self.dominates(&poly, &point) || (is_in_case && self.dominates(&poly, &small))
        })
    }
}
