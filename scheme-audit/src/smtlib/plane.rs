//! The characteristic polynomial of a mode, and the conditions on its roots, in real terms.

use super::script::{Script, all, any, apply, negated, power, product, sum};
use super::stable::Weights;
use crate::setting::Subject;
use scheme_compiler::model::COORDINATES;
use std::collections::BTreeMap;

/// What becomes of a claim that has a multiple root on the circle.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum MultipleRoots {
    Pass,
    Fail,
}

/// A real and an imaginary part.
type Complex = [String; 2];

/// Complex arithmetic on a mode. In one dimension every imaginary part is a multiple of `sin(theta)`, and
/// only that multiple is kept, so the sine is no unknown.
pub struct Plane {
    waves: Vec<Complex>,
    /// The square of what an imaginary part is to be multiplied by.
    unit: String,
    powers: BTreeMap<[i32; 3], Complex>,
}

impl Plane {
    pub fn new(script: &mut Script, dimensions: usize) -> Plane {
        let (mut waves, mut unit) = (Vec::new(), "1.0".to_string());
        for axis in &COORDINATES[1..=dimensions] {
            let cos = script.declare(&format!("cos(theta_{axis})"), None);
            let square = format!("(- 1.0 (* {cos} {cos}))");
            if dimensions == 1 {
                script.assert(&format!("(<= (- 1.0) {cos} 1.0)"));
                script.comment("Each imaginary part is given as a multiple of sin(theta_x).");
                unit = script.define("sin(theta_x)^2", square);
                waves.push([cos, "1.0".into()]);
            } else {
                let sin = script.declare(&format!("sin(theta_{axis})"), None);
                script.assert(&format!("(= (* {sin} {sin}) {square})"));
                waves.push([cos, sin]);
            }
        }
        Plane { waves, unit, powers: BTreeMap::from([([0; 3], ["1.0".into(), "0.0".into()])]) }
    }

    fn times(&self, [a, b]: &Complex, [c, d]: &Complex) -> Complex {
        let of = |factors: &[&String]| product(factors.iter().map(|&factor| factor.clone()));
        [sum([of(&[a, c]), negated(&of(&[&self.unit, b, d]))]), sum([of(&[a, d]), of(&[b, c])])]
    }

    fn norm(&self, value: &Complex) -> String {
        let [a, b] = value.clone();
        sum([product([a.clone(), a]), product([self.unit.clone(), b.clone(), b])])
    }

    pub fn is_zero(&self, value: &Complex) -> String {
        apply("=", [self.norm(value), "0.0".into()])
    }

    /// `exp(I*theta*cells)`
    fn wave(&mut self, script: &mut Script, cells: [i32; 3]) -> Complex {
        if let Some(known) = self.powers.get(&cells) {
            return known.clone();
        }
        let (axis, mut nearer) = (cells.iter().position(|&count| count != 0).unwrap_or(0), cells);
        nearer[axis] -= cells[axis].signum();
        let turn = if cells[axis] > 0 { self.waves[axis].clone() } else { conjugate(&self.waves[axis]) };
        let before = self.wave(script, nearer);
        let wave =
            named(script, &format!("mode at {:?}", &cells[..self.waves.len()]), self.times(&before, &turn));
        self.powers.insert(cells, wave.clone());
        wave
    }

    /// The coefficients, in rising order, of the determinant of what the equations do to a mode.
    pub fn characteristic(
        &mut self,
        script: &mut Script,
        subject: &Subject,
        weights: &Weights,
    ) -> Vec<Complex> {
        let (fields, levels) = (&subject.model.fields, subject.model.levels);
        let mut matrix = Vec::new();
        for (own, row) in fields.iter().zip(weights) {
            let mut entries = vec![vec![Vec::new(); levels + 1]; fields.len()];
            for (&(field, [time, x, y, z]), weight) in row {
                let wave = self.wave(script, [x / 2, y / 2, z / 2]);
                entries[field][(time / 2 + levels as i32 - 1) as usize]
                    .push(wave.map(|part| product([weight.clone(), part])));
            }
            let mut entry = |field: usize, power: usize| {
                let name = format!(
                    "{}[n{:+}] in the equation of {own}",
                    fields[field],
                    power as i32 + 1 - levels as i32
                );
                named(script, &name.replace("+0]", "]"), total(&entries[field][power]))
            };
            matrix.push(Vec::from_iter(
                (0..fields.len()).map(|field| Vec::from_iter((0..=levels).map(|power| entry(field, power)))),
            ));
        }
        self.determinant(script, &matrix, &Vec::from_iter(0..fields.len()))
    }

    /// The minor of the last rows and these columns.
    fn determinant(
        &self,
        script: &mut Script,
        matrix: &[Vec<Vec<Complex>>],
        columns: &[usize],
    ) -> Vec<Complex> {
        let row = &matrix[matrix.len() - columns.len()];
        if let [only] = columns {
            return row[*only].clone();
        }
        let mut terms = vec![Vec::new(); columns.len() * (row[0].len() - 1) + 1];
        for (place, &column) in columns.iter().enumerate() {
            let minor =
                self.determinant(script, matrix, &[&columns[..place], &columns[place + 1..]].concat());
            for (i, a) in row[column].iter().enumerate() {
                for (j, b) in minor.iter().enumerate() {
                    terms[i + j].push(
                        self.times(a, b).map(|part| if place % 2 == 0 { part } else { negated(&part) }),
                    );
                }
            }
        }
        let kind = if columns.len() == matrix.len() { "determinant" } else { "minor" };
        terms
            .iter()
            .enumerate()
            .map(|(power, terms)| named(script, &format!("A^{power} in the {kind}"), total(terms)))
            .collect()
    }

    pub fn cosines(&self) -> Vec<String> {
        self.waves.iter().map(|[cos, _]| cos.clone()).collect()
    }

    /// If there is one root, what is negative when it is larger than the bound.
    pub fn margin(&self, script: &mut Script, p: &[Complex], bound: &str) -> Option<String> {
        let [old, new] = p else { return None };
        let allowed = product([bound.into(), bound.into(), self.norm(new)]);
        Some(script.define("margin", apply("-", [allowed, self.norm(old)])))
    }

    /// The condition that one of several roots is beyond the bound, or that a multiple one which may not be is on it.
    pub fn grows(&self, script: &mut Script, p: &[Complex], bound: &str, multiple: MultipleRoots) -> String {
        script.comment("By Miller's theorem the roots of p are in the closed disc if and only if its Schur transform has");
        script.comment(
            "a positive leading coefficient and its roots there, or is zero while p' has its roots there.",
        );
        let scale = |(k, a): (usize, &Complex)| a.clone().map(|part| product([power(bound, k as i32), part]));
        let scaled: Vec<Complex> = p.iter().enumerate().map(scale).collect();
        let mut holds = self.in_closed_disc(script, &scaled);
        if multiple == MultipleRoots::Fail {
            script
                .comment("Those on the circle are simple if and only if p' has its roots in the open disc.");
            holds = all([holds, self.in_open_disc(script, &derivative(&scaled))]);
        }
        if bound != "1.0" {
            let are_zero = all(p[..p.len() - 1].iter().map(|a| self.is_zero(a)));
            holds = format!("(ite (> {bound} 0.0) {holds} (and (= {bound} 0.0) {are_zero}))");
        }
        apply("not", [holds])
    }

    fn transform(&self, script: &mut Script, p: &[Complex]) -> Vec<Complex> {
        let top = p.len() - 1;
        let mut coefficient = |k: usize| {
            let parts = [
                self.times(&conjugate(&p[top]), &p[k]),
                self.times(&p[0], &conjugate(&p[top - k])).map(|part| negated(&part)),
            ];
            let [real, imaginary] = total(&parts);
            let imaginary = if k == top { "0.0".into() } else { imaginary };
            // Each transform doubles the degree, so these must not be written out in the next.
            let name = format!("A^{} in a transform", k - 1);
            [script.equate(&format!("re {name}"), real), script.equate(&format!("im {name}"), imaginary)]
        };
        (1..=top).map(&mut coefficient).collect()
    }

    fn in_closed_disc(&self, script: &mut Script, p: &[Complex]) -> String {
        if let [old, new] = p {
            return apply("<=", [self.norm(old), self.norm(new)]);
        }
        let next = self.transform(script, p);
        let inside = all([apply(">", [&next[next.len() - 1][0], "0.0"]), self.in_closed_disc(script, &next)]);
        let on_circle =
            all(next.iter().map(|a| self.is_zero(a)).chain([self.in_closed_disc(script, &derivative(p))]));
        script.define_truth("roots are in the closed disc", any([inside, on_circle]))
    }

    fn in_open_disc(&self, script: &mut Script, p: &[Complex]) -> String {
        if p.len() == 1 {
            return all([]);
        }
        let next = self.transform(script, p);
        all([apply(">", [&next[next.len() - 1][0], "0.0"]), self.in_open_disc(script, &next)])
    }
}

fn conjugate([real, imaginary]: &Complex) -> Complex {
    [real.clone(), negated(imaginary)]
}

fn total(terms: &[Complex]) -> Complex {
    [0, 1].map(|part| sum(terms.iter().map(|term| term[part].clone())))
}

fn derivative(p: &[Complex]) -> Vec<Complex> {
    (1..p.len()).map(|k| p[k].clone().map(|part| product([format!("{k}.0"), part]))).collect()
}

fn named(script: &mut Script, name: &str, [real, imaginary]: Complex) -> Complex {
    [script.define(&format!("re {name}"), real), script.define(&format!("im {name}"), imaginary)]
}
