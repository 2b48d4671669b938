//! Derivatives of a smooth solution. The Cauchy-Kovalevskaya procedure turns each time derivative of
//! a field into space derivatives, by differentiating the PDE.

use super::exact::reduce;
use super::{CaseSplit, Exact, Switches, each_generic_case, elementary, point_leaf};
use crate::Diagnostic;
use crate::model::{Atom, Attempt, Item, Model, Op, Relation, Source, Stuck, Symbol, Symbols};
use scheme_algebra::{Fraction, Rational, Var, linear};
use std::collections::BTreeMap;

pub struct Derivatives<'a> {
    symbols: &'a Symbols,
    /// The time derivatives found so far. Empty if they are left as they are.
    known: BTreeMap<(Source, [u8; 4]), Fraction>,
}

impl<'a> Derivatives<'a> {
    /// Derivatives of any smooth functions.
    pub fn free(symbols: &'a Symbols) -> Derivatives<'a> {
        Derivatives { symbols, known: BTreeMap::new() }
    }

    /// Derivatives of a solution of the PDE.
    pub fn new(
        model: &'a Model,
        split: &mut CaseSplit,
        leaf: &dyn Fn(&Item) -> Fraction,
    ) -> Attempt<Derivatives<'a>> {
        let rates = Derivatives::rates(model, split, leaf)?;
        let highest = (0..rates.len()).map(|field| (model.field(field), [model.time_orders[field], 0, 0, 0]));
        let found = Derivatives { symbols: &model.symbols, known: highest.zip(rates.clone()).collect() };
        let timed = |var: Var| matches!(&*model.symbols.get(var), Symbol::Jet(of, orders, _) if found.is_given(of, orders[0]));
        if rates.iter().any(|rate| model.symbols.all_vars(rate).into_iter().any(timed)) {
            return Err(Stuck::PdeMixedDerivative);
        }
        Ok(found)
    }

    /// Whether the `pde` gives this time derivative. One of second order leaves the first free.
    fn is_given(&self, source: &Source, order: u8) -> bool {
        (1..=order.min(2)).any(|order| self.known.contains_key(&(source.clone(), [order, 0, 0, 0])))
    }

    /// The highest time derivative of each field. It divides by the weights of `d_t`: where they are singular the
    /// `pde` fixes no smooth solution.
    pub fn rates(
        model: &Model,
        split: &mut CaseSplit,
        leaf: &dyn Fn(&Item) -> Fraction,
    ) -> Attempt<Vec<Fraction>> {
        let equations = model.pde.evaluate(&mut Exact { split, leaf, switches: Switches::Smooth })?;
        let unknowns: Vec<Var> = model
            .time_orders
            .iter()
            .zip(0..)
            .map(|(&order, field)| model.jet(field, [order, 0, 0, 0]))
            .collect();

        let rates = linear::solve(&equations, &unknowns).ok_or(Stuck::PdeRatesOpen)?;
        rates.into_iter().map(|rate| reduce(&model.symbols, rate)).collect()
    }

    /// A derivative of a field or a function.
    pub fn jet(&mut self, source: &Source, orders: [u8; 4], at: [i32; 4]) -> Attempt<Fraction> {
        if let Some(axis) = source.coordinate.filter(|_| orders != [0; 4]) {
            return Ok(i64::from(orders[axis] == 1).into());
        }
        if !source.is_field || !self.is_given(source, orders[0]) {
            return Ok(Fraction::var(self.symbols.var(Symbol::Jet(source.clone(), orders, at))));
        }
        let key = (source.clone(), orders);
        if let Some(value) = self.known.get(&key) {
            return Ok(value.clone());
        }
        let (axis, mut lower) = ((1..4).find(|&axis| orders[axis] > 0).unwrap_or(0), orders);
        lower[axis] -= 1;
        let lower = self.jet(source, lower, at)?;
        let value = self.derivative(&lower, axis)?;
        self.known.insert(key, value.clone());
        Ok(value)
    }

    /// The total derivative along an axis.
    pub fn derivative(&mut self, value: &Fraction, axis: usize) -> Attempt<Fraction> {
        let symbols = self.symbols;
        chain_rule(symbols, value, &mut |var| match &*symbols.get(var) {
            Symbol::Jet(source, orders, at) if source.axes[axis] => {
                let mut higher = *orders;
                higher[axis] = higher[axis].checked_add(1).ok_or(Stuck::Shallow)?;
                self.jet(source, higher, *at)
            }
            _ => Ok(Fraction::ZERO),
        })
    }
}

/// The derivative by one variable, inside atoms too.
pub fn partial_derivative(symbols: &Symbols, value: &Fraction, by: Var) -> Attempt<Fraction> {
    chain_rule(symbols, value, &mut |var| Ok(i64::from(var == by).into()))
}

/// The derivative of `value`, from that of each variable that is no atom.
fn chain_rule(
    symbols: &Symbols,
    value: &Fraction,
    inner: &mut dyn FnMut(Var) -> Attempt<Fraction>,
) -> Attempt<Fraction> {
    let mut sum = Fraction::ZERO;
    for var in value.vars() {
        let rate = match symbols.as_atom(var) {
            None => inner(var)?,
            Some((atom @ (Atom::Exp | Atom::Ln | Atom::Sin | Atom::Cos | Atom::Tanh), argument)) => {
                elementary::derivative(symbols, atom, &argument, 1)? * chain_rule(symbols, &argument, inner)?
            }
            Some((Atom::Sqrt, argument)) => {
                let relative =
                    chain_rule(symbols, &argument, inner)?.divide(&argument).ok_or(Stuck::Undefined)?;
                Fraction::var(var) * relative.scale(&Rational::new(1, 2))
            }
            Some(_) => continue,
        };
        if !rate.is_zero() {
            sum = sum + value.derivative(var) * rate;
        }
    }
    reduce(symbols, sum)
}

/// Checks that the PDE is of first or second order in time, and gives the highest time derivative of each field.
pub fn check_pde(model: &Model, pdes: &[Relation]) -> Result<(), Diagnostic> {
    let mut in_time: Vec<u8> = Vec::new();
    for item in &model.pde.items {
        let inner = item.args.iter().map(|&arg| in_time[arg]).max().unwrap_or(0);
        in_time.push(inner.saturating_add(u8::from(item.op == Op::Derivative(0) && item.has_field)));
    }
    for (root, equation) in model.pde.roots.iter().zip(pdes) {
        let place = equation.place;
        if in_time[*root] == 0 {
            let help = format!("write it as `d_t({}) + ... = ...`", model.fields[0]);
            return Err(Diagnostic::new(place, "this `pde` has no time derivative").help(help));
        }
        if in_time[*root] > 2 {
            let help = "add a field for the rate: `pde d_t(q) = v; pde d_tt(v) = ...;`";
            return Err(Diagnostic::new(place, "a `pde` is at most second order in time").help(help));
        }
    }
    let leaf = |item: &Item| point_leaf(model, item);
    match each_generic_case(&model.symbols, &[], |split| Derivatives::rates(model, split, &leaf).map(drop)) {
        Ok(_) | Err(Stuck::Shallow) => Ok(()),
        Err(stuck) => {
            let reason = stuck.to_string();
            let error = Diagnostic::new(pdes[0].keyword, reason.replace("the step", "the `pde`"));
            Err(error.help("write one equation for each field, linear in the time derivatives"))
        }
    }
}
