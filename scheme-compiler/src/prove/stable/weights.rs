//! The weights of a step at one real setting and a constant state, and its roots at one angle, in interval arithmetic.
//!
//! Nothing here is symbolic, so it works for every function of the language and for systems of any size.

use crate::analysis::{Enclosed, multiplies_new, roots};
use crate::model::{Attempt, Domain, Item, Model, NEW, Op, Shift, Tape, Update};
use num_complex::Complex64;
use scheme_algebra::{Enclosure, Rational, Signs, work};
use std::collections::BTreeMap;

/// For each equation, the weight of each field at each offset.
pub struct Weights<'a> {
    model: &'a Model,
    rows: Vec<Row>,
}

type Row = BTreeMap<(usize, Shift), Enclosure>;

/// The value of a step, a parameter, a function, a coordinate or the state.
pub type Inputs<'a> = &'a dyn Fn(&Item) -> Option<Enclosure>;

fn whole(value: i64) -> Enclosure {
    Rational::from(value).into()
}

impl<'a> Weights<'a> {
    /// `None` if the step is undefined at the setting, or may have no derivative there.
    pub fn new(model: &'a Model, inputs: Inputs) -> Option<Weights<'a>> {
        let systems = match &model.update {
            Update::Implicit(systems) => systems,
            Update::Explicit(_, update) => {
                let mut rows = Recorded::new(model, update, inputs)?.gradients()?;
                for (field, row) in rows.iter_mut().enumerate() {
                    row.insert((field, [NEW, 0, 0, 0]), whole(-1));
                }
                return Some(Weights { model, rows });
            }
        };
        let mut new = vec![whole(1); model.fields.len()];
        let run = |new: &[Enclosure]| {
            Recorded::new(model, &model.residual, &|item| match item.op {
                Op::Field(field) if item.value.shift[0] == NEW => Some(new[field].clone()),
                _ => inputs(item),
            })
        };
        // Each system is linear in its unknowns, so one step of Newton's method gives what it makes of the state.
        for system in systems.iter().filter(|_| multiplies_new(&model.residual)) {
            let recorded = run(&new)?;
            let rows = recorded.gradients()?;
            let equation = |&own: &usize| {
                let total = |&unknown: &usize| {
                    let weights =
                        rows[own].iter().filter(|((field, shift), _)| *field == unknown && shift[0] == NEW);
                    weights.fold(whole(0), |sum, (_, weight)| sum + weight)
                };
                let entries = system
                    .unknowns
                    .iter()
                    .map(total)
                    .chain(recorded.value(model.residual.roots[own]).cloned());
                entries.map(|entry| Complex(entry, whole(0))).collect()
            };
            let excess = eliminate(system.unknowns.iter().map(equation).collect())?;
            for (&unknown, row) in system.unknowns.iter().zip(excess) {
                new[unknown] = &new[unknown] - &row[0].0;
            }
        }
        Some(Weights { model, rows: run(&new)?.gradients()? })
    }

    /// The degree of the characteristic polynomial.
    fn degree(&self) -> usize {
        self.model.stored * self.model.levels
    }

    /// The power of the amplification factor that goes with a read. A solve is read at one level only.
    fn level(&self, (field, shift): &(usize, Shift)) -> i32 {
        if *field < self.model.stored { shift[0] / 2 + self.model.levels as i32 - 1 } else { 0 }
    }

    /// The weights in floating point, in which roots are looked for.
    pub fn approximate(&self) -> Approximate {
        let mut terms = Vec::new();
        for (own, row) in self.rows.iter().enumerate() {
            terms.extend(row.iter().map(|(read, weight)| (own, *read, self.level(read), weight.to_f64())));
        }
        Approximate { terms, size: self.rows.len(), degree: self.degree() }
    }

    /// Whether a root near `guess` is surely larger than `bound`. Each wave is a cosine and a sine.
    ///
    /// A polynomial `p` of degree `n` has a root within `n |p / p'|` of any point. For the determinant of a matrix `M`,
    /// `p' / p` is the trace of `M'` over `M`.
    pub fn has_root_beyond(
        &self,
        waves: &[[Enclosure; 2]],
        guess: Complex64,
        bound: &Enclosure,
    ) -> Option<bool> {
        // The nudge keeps the matrix regular where the root is a simple fraction.
        let near = |part: f64| Enclosure::from(Rational::new((part * 2f64.powi(32)).round() as i64, 1 << 32));
        let point = Complex(near(guess.re), near(guess.im) + Enclosure::from(Rational::new(1, 3 << 34)));
        let size = self.rows.len();
        let mut matrix = vec![vec![Complex::real(0); 2 * size]; size];
        for (entries, row) in matrix.iter_mut().zip(&self.rows) {
            for (read, weight) in row {
                let mut term = Complex(weight.clone(), whole(0));
                for ([cos, sin], halves) in waves.iter().zip(&read.1[1..]) {
                    let wave = Complex(cos.clone(), if *halves < 0 { -sin } else { sin.clone() });
                    term = term.times(&wave.power(halves.abs() / 2));
                }
                let level = self.level(read);
                entries[read.0] = entries[read.0].plus(&term.times(&point.power(level)));
                let slope = term.times(&point.power(level - 1)).times(&Complex::real(level.into()));
                entries[size + read.0] = entries[size + read.0].plus(&slope);
            }
        }
        let quotient = eliminate(matrix)?;
        let trace = (0..size).fold(Complex::real(0), |sum, own| sum.plus(&quotient[own][own]));
        let radius = whole(self.degree() as i64) * trace.norm().sqrt()?.pow(-1)?;
        Some((point.norm().sqrt()? - radius - bound).sign()? > 0)
    }
}

pub struct Approximate {
    /// The equation, the read, its power of the amplification factor, and its weight.
    terms: Vec<(usize, (usize, Shift), i32, f64)>,
    size: usize,
    degree: usize,
}

impl Approximate {
    /// The largest amplification factor at some angles. The polynomial is interpolated at roots of unity.
    pub fn largest_root(&self, angles: &[f64]) -> Option<Complex64> {
        let count = self.degree + 1;
        let unity = |turns: usize| Complex64::cis(std::f64::consts::TAU * turns as f64 / count as f64);
        work::charge(count * (self.terms.len() + self.size.pow(3)) / 16 + self.degree.pow(2));
        let mut matrices = vec![vec![vec![Complex64::ZERO; self.size]; self.size]; count];
        for &(own, (field, shift), level, weight) in &self.terms {
            let phase =
                angles.iter().zip(&shift[1..]).map(|(angle, &halves)| angle * f64::from(halves / 2)).sum();
            let term = Complex64::from_polar(weight, phase);
            for (node, matrix) in matrices.iter_mut().enumerate() {
                matrix[own][field] += term * unity(node * level as usize);
            }
        }
        let values = Vec::from_iter(matrices.into_iter().map(determinant));
        let coefficient = |power: usize| {
            values.iter().zip(0..).map(|(value, node)| value * unity(node * power).conj()).sum()
        };
        let found = roots(&Vec::from_iter((0..count).map(coefficient)));
        found.into_iter().filter(|root| root.norm() < 1e9).max_by(|a, b| a.norm().total_cmp(&b.norm()))
    }
}

fn determinant(mut rows: Vec<Vec<Complex64>>) -> Complex64 {
    let mut product = Complex64::ONE;
    for column in 0..rows.len() {
        let height = |row: &usize| rows[*row][column].norm_sqr();
        let pivot = (column..rows.len()).max_by(|a, b| height(a).total_cmp(&height(b))).unwrap_or(column);
        rows.swap(column, pivot);
        let (done, rest) = rows.split_at_mut(column + 1);
        let lead = done[column][column];
        if lead == Complex64::ZERO {
            return lead;
        }
        product *= if pivot == column { lead } else { -lead };
        for row in rest {
            let factor = row[column] / lead;
            row.iter_mut().zip(&done[column]).for_each(|(entry, known)| *entry -= factor * known);
        }
    }
    product
}

/// The real and the imaginary part.
#[derive(Clone)]
struct Complex(Enclosure, Enclosure);

impl Complex {
    fn real(value: i64) -> Complex {
        Complex(whole(value), whole(0))
    }

    fn plus(&self, other: &Complex) -> Complex {
        Complex(&self.0 + &other.0, &self.1 + &other.1)
    }

    fn times(&self, other: &Complex) -> Complex {
        Complex(&self.0 * &other.0 - &self.1 * &other.1, &self.0 * &other.1 + &self.1 * &other.0)
    }

    fn power(&self, exponent: i32) -> Complex {
        (0..exponent).fold(Complex::real(1), |product, _| product.times(self))
    }

    /// The squared modulus.
    fn norm(&self) -> Enclosure {
        let [a, b] = [&self.0, &self.1].map(Enclosure::abs);
        &a * &a + &b * &b
    }

    fn recip(&self) -> Option<Complex> {
        let scale = self.norm().pow(-1)?;
        Some(Complex(&self.0 * &scale, -&self.1 * scale))
    }
}

/// The later columns over the square matrix that comes first, by Gauss-Jordan elimination. `None` if that may be singular.
fn eliminate(mut rows: Vec<Vec<Complex>>) -> Option<Vec<Vec<Complex>>> {
    let size = rows.len();
    for column in 0..size {
        let height = |row: &usize| rows[*row][column].norm().to_f64();
        let pivot = (column..size).max_by(|a, b| height(a).total_cmp(&height(b)))?;
        rows.swap(column, pivot);
        let inverse = rows[column][column].recip()?;
        let lead = Vec::from_iter(rows[column].iter().map(|entry| entry.times(&inverse)));
        for row in &mut rows {
            let factor = row[column].times(&Complex::real(-1));
            for (entry, known) in row.iter_mut().zip(&lead).skip(column) {
                *entry = entry.plus(&factor.times(known));
            }
        }
        rows[column] = lead;
    }
    Some(rows.into_iter().map(|mut row| row.split_off(size)).collect())
}

/// The value of each item of a tape that was needed.
struct Recorded<'a> {
    tape: &'a Tape,
    /// For each item, the first that is sure to have its value. At a constant state most copies of a node do.
    originals: Vec<usize>,
    /// By original: its value, and for an `if` the place of the argument that it took.
    values: Vec<Option<Enclosure>>,
    taken: BTreeMap<usize, usize>,
    /// Whether the test of an `if` reads a field and is zero, so that the step may jump.
    is_tied: bool,
}

struct Recorder<'a, 'r> {
    enclosed: Enclosed<'r>,
    recorded: Recorded<'a>,
}

impl Domain for Recorder<'_, '_> {
    type Value = Enclosure;

    fn known(&mut self, item: &Item) -> Option<Enclosure> {
        self.recorded.value(item.index).cloned()
    }

    fn choose(&mut self, item: &Item, test: &Enclosure, signs: Signs) -> Attempt<Option<bool>> {
        let holds = self.enclosed.choose(item, test, signs)?;
        let recorded = &mut self.recorded;
        recorded.is_tied |= recorded.tape.items[item.args[0]].has_field && test.sign() == Some(0);
        recorded.taken.insert(recorded.originals[item.index], if holds == Some(true) { 1 } else { 2 });
        Ok(holds)
    }

    fn apply(&mut self, item: &Item, args: &[&Enclosure]) -> Attempt<Enclosure> {
        let originals = &self.recorded.originals;
        let value = match (&item.op, &item.args[..]) {
            (Op::Sub, &[a, b]) if originals[a] == originals[b] => whole(0),
            _ => self.enclosed.apply(item, args)?,
        };
        self.recorded.values[originals[item.index]] = Some(value.clone());
        Ok(value)
    }
}

impl<'a> Recorded<'a> {
    fn new(model: &Model, tape: &'a Tape, inputs: Inputs) -> Option<Recorded<'a>> {
        let mut firsts = BTreeMap::new();
        let mut originals: Vec<usize> = Vec::new();
        for item in &tape.items {
            let place = match item.op {
                Op::Field(_) => [i32::from(item.value.shift[0] == NEW), 0, 0, 0],
                _ if model.coordinate(&item.op).is_some() => item.value.shift,
                _ => [0; 4],
            };
            let args = Vec::from_iter(item.args.iter().map(|&arg| originals[arg]));
            originals.push(*firsts.entry((&item.op, args, place)).or_insert(item.index));
        }
        work::charge(tape.items.len());
        let recorded = Recorded {
            tape,
            originals,
            values: vec![None; tape.items.len()],
            taken: BTreeMap::new(),
            is_tied: false,
        };
        let mut recorder = Recorder { enclosed: Enclosed(inputs), recorded };
        tape.evaluate(&mut recorder).ok()?;
        (!recorder.recorded.is_tied).then_some(recorder.recorded)
    }

    fn value(&self, mut place: usize) -> Option<&Enclosure> {
        while let Some(&taken) = self.taken.get(&self.originals[place]) {
            place = self.tape.items[place].args[taken];
        }
        self.values[self.originals[place]].as_ref()
    }

    fn gradients(&self) -> Option<Vec<Row>> {
        let mut partials = BTreeMap::new();
        self.tape.roots.iter().map(|&root| self.gradient(root, &mut partials)).collect()
    }

    /// The derivatives of one root, by the chain rule from the last item back.
    fn gradient(
        &self,
        root: usize,
        partials: &mut BTreeMap<(usize, usize), Option<Enclosure>>,
    ) -> Option<Row> {
        let mut row = Row::new();
        let mut weights: Vec<Option<Enclosure>> = vec![None; self.values.len()];
        weights[root] = Some(whole(1));
        for item in self.tape.items[..=root].iter().rev().filter(|item| item.has_field) {
            let Some(weight) = weights[item.index].take() else { continue };
            if let Op::Field(field) = item.op {
                row.insert((field, item.value.shift), weight);
                continue;
            }
            let original = self.originals[item.index];
            for (place, &arg) in item.args.iter().enumerate() {
                if !self.tape.items[arg].has_field
                    || self.taken.get(&original).is_some_and(|&taken| taken != place)
                {
                    continue;
                }
                let term = match partials
                    .entry((original, place))
                    .or_insert_with(|| self.partial(item, place))
                {
                    Some(partial) => &weight * &*partial,
                    // A kink is harmless where it is multiplied by zero.
                    None if matches!(item.op, Op::Min | Op::Max | Op::Abs) && weight.sign() == Some(0) => {
                        whole(0)
                    }
                    None => return None,
                };
                weights[arg] = Some(weights[arg].take().into_iter().fold(term, |sum, earlier| sum + earlier));
            }
        }
        Some(row)
    }

    /// The derivative of an item by its argument at `place`, if it surely has one.
    fn partial(&self, item: &Item, place: usize) -> Option<Enclosure> {
        let value = self.value(item.index)?;
        let arg = |place: usize| self.value(item.args[place]);
        let strict_sign = |value: &Enclosure| value.sign().filter(|&sign| sign != 0);
        Some(match (&item.op, place) {
            (Op::Add | Op::If(_), _) | (Op::Sub, 0) => whole(1),
            (Op::Sub | Op::Neg, _) => whole(-1),
            (Op::Mul, _) => arg(1 - place)?.clone(),
            (Op::Div, 0) => arg(1)?.pow(-1)?,
            (Op::Div, _) => -value * arg(1)?.pow(-1)?,
            (&Op::Pow(exponent), _) => arg(0)?.pow(exponent - 1)? * whole(exponent.into()),
            (Op::Abs, _) => whole(strict_sign(arg(0)?)?.into()),
            (Op::Min | Op::Max, _) => {
                let is_larger = strict_sign(&(arg(place)? - arg(1 - place)?))? > 0;
                whole(i64::from(is_larger == (item.op == Op::Max)))
            }
            (Op::Sqrt, _) => (value + value).pow(-1)?,
            (Op::Exp, _) => value.clone(),
            (Op::Ln, _) => arg(0)?.pow(-1)?,
            (Op::Sin, _) => arg(0)?.sin_cos()?[1].clone(),
            (Op::Cos, _) => -&arg(0)?.sin_cos()?[0],
            (Op::Tanh, _) => whole(1) - value * value,
            (Op::Power, 0) => value * arg(1)? * arg(0)?.pow(-1)?,
            (Op::Power, _) => value * arg(0)?.ln()?,
            _ => return None,
        })
    }
}
