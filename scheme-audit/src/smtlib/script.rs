//! The text of one problem. A tape becomes definitions that carry the declaration's own names.

use super::{Export, scale};
use crate::real::Real;
use crate::region::Region;
use crate::setting::{Key, Site, Subject};
use scheme_compiler::model::{Item, Op, Tape};
use std::collections::{BTreeMap, BTreeSet};
use std::fmt::{Display, Write};

/// The most operations in an exported step.
const OPERATIONS: usize = 5000;
/// The characters of a term beyond which it is given a name.
pub const LONGEST: usize = 72;
/// The lower-case Greek letters, in the order of their code points.
const GREEK: &str = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho varsigma \
    sigma tau upsilon phi chi psi omega";

/// Gives the term for an input.
pub type Read<'a> = dyn FnMut(&mut Script, Key) -> String + 'a;

pub fn apply(function: &str, args: impl IntoIterator<Item = impl Display>) -> String {
    args.into_iter().fold(format!("({function}"), |text, arg| format!("{text} {arg}")) + ")"
}

/// An operation on any number of terms, leaving out those that change nothing.
fn joined(function: &str, neutral: &str, terms: impl IntoIterator<Item = String>) -> String {
    let mut terms: Vec<String> = terms.into_iter().filter(|term| term != neutral).collect();
    if terms.len() > 1 { apply(function, terms) } else { terms.pop().unwrap_or(neutral.into()) }
}

pub fn all(terms: impl IntoIterator<Item = String>) -> String {
    joined("and", "true", terms)
}

pub fn any(terms: impl IntoIterator<Item = String>) -> String {
    joined("or", "false", terms)
}

pub fn sum(terms: impl IntoIterator<Item = String>) -> String {
    joined("+", "0.0", terms)
}

pub fn product(terms: impl IntoIterator<Item = String>) -> String {
    let terms: Vec<String> = terms.into_iter().collect();
    if terms.iter().any(|term| term == "0.0") { "0.0".into() } else { joined("*", "1.0", terms) }
}

pub fn negated(term: &str) -> String {
    if term == "0.0" { term.into() } else { apply("-", [term]) }
}

pub fn number(value: &Real) -> String {
    let size = match value.abs().fraction().split_once('/') {
        Some((above, below)) => format!("(/ {above}.0 {below}.0)"),
        None => format!("{}.0", value.abs().fraction()),
    };
    if value.sign() < 0 { negated(&size) } else { size }
}

/// The condition of an `if`.
pub fn condition(item: &Item, test: &str) -> String {
    let Op::If(signs) = item.op else { return all([]) };
    let comparison = match [-1, 0, 1].map(|sign| signs.admits(sign)) {
        [true, false, false] => "<",
        [true, true, false] => "<=",
        [false, true, false] => "=",
        [false, true, true] => ">=",
        [false, false, true] => ">",
        _ => "distinct",
    };
    apply(comparison, [test, "0.0"])
}

#[derive(Default)]
pub struct Script {
    text: String,
    /// The steps that are taken to be 1.
    units: Vec<usize>,
    /// The symbol of each input, and of each term that has one.
    symbols: BTreeMap<String, String>,
    taken: BTreeSet<String>,
    asserted: BTreeSet<String>,
    pub unknowns: Vec<String>,
}

impl Script {
    /// A problem about these steps, each of its own subject, and about the numbers of a region.
    pub fn new(
        subjects: &[&Subject],
        steps: &[&Tape],
        region: Option<&Region>,
    ) -> Result<Script, &'static str> {
        let numbers = region.map(super::numbers).unwrap_or_default();
        let items = || steps.iter().chain(&numbers).flat_map(|tape| &tape.items);
        if items().any(|item| item.op == Op::Exp) {
            return Err("`exp` is not in the arithmetic of polynomials");
        }
        if items().any(|item| item.op.is_transcendental() || item.op == Op::Pi) {
            return Err("a transcendental function is not in the arithmetic of polynomials");
        }
        if subjects.iter().any(|subject| subject.model.has_coordinates()) {
            return Err("it reads a coordinate");
        }
        if items().count() > OPERATIONS {
            return Err("it passes the limit of 5000 operations");
        }
        let (units, comments) = scale::units(subjects, steps, region);
        let mut script = Script { units, ..Script::default() };
        script.text += "(set-logic QF_NRA)\n";
        for comment in comments {
            script.comment(&comment);
        }
        Ok(script)
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn comment(&mut self, text: &str) {
        let _ = writeln!(self.text, "; {text}");
    }

    /// A symbol that nothing else has.
    ///
    /// Each solver reserves words of its own beside those of the standard, and bars around a word do not make it
    /// another. So a single word starts with `$`, as none of theirs does. Any other name has a space or a bracket.
    pub fn fresh(&mut self, name: &str) -> String {
        let name = in_ascii(name);
        let numbered = (2..).map(|count| format!("{name}.{count}"));
        let mut names = [name.clone()].into_iter().chain(numbered);
        let text = names.find(|text| self.taken.insert(text.clone())).unwrap_or_default();
        if text.chars().all(|sign| sign.is_ascii_alphanumeric() || "_.".contains(sign)) {
            format!("${text}")
        } else {
            format!("|{text}|")
        }
    }

    /// The name that a symbol was made from.
    pub fn name_of(symbol: &str) -> &str {
        symbol.trim_matches(['$', '|'])
    }

    /// An unknown, which `sign` compares with zero. One name gives one unknown.
    pub fn declare(&mut self, name: &str, sign: Option<&str>) -> String {
        let key = format!("unknown {name}");
        if let Some(symbol) = self.symbols.get(&key) {
            return symbol.clone();
        }
        let symbol = self.fresh(name.split('#').next().unwrap_or(name));
        let _ = writeln!(self.text, "(declare-const {symbol} Real)");
        if let Some(sign) = sign {
            self.assert(&apply(sign, [&symbol, "0.0"]));
        }
        self.symbols.insert(key, symbol.clone());
        self.unknowns.push(symbol.clone());
        symbol
    }

    /// A name for a term, unless it is one already. Equal terms share theirs.
    pub fn define(&mut self, name: &str, term: String) -> String {
        if term.starts_with('(') { self.definition(name, "Real", term) } else { term }
    }

    /// An unknown that equals a term. A solver multiplies out a definition before it looks at its clock, but not this.
    pub fn equate(&mut self, name: &str, term: String) -> String {
        if !term.starts_with('(') {
            return term;
        }
        let symbol = self.declare(&format!("{name}#{term}"), None);
        self.assert(&apply("=", [&symbol, &term]));
        symbol
    }

    pub fn define_truth(&mut self, name: &str, term: String) -> String {
        if term.starts_with('(') { self.definition(name, "Bool", term) } else { term }
    }

    fn definition(&mut self, name: &str, sort: &str, term: String) -> String {
        if let Some(symbol) = self.symbols.get(&term) {
            return symbol.clone();
        }
        let symbol = self.fresh(name);
        let _ = writeln!(self.text, "(define-fun {symbol} () {sort} {term})");
        self.symbols.insert(term, symbol.clone());
        symbol
    }

    pub fn command(&mut self, text: &str) {
        let _ = writeln!(self.text, "{text}");
    }

    pub fn assert(&mut self, fact: &str) {
        if fact != "true" && self.asserted.insert(fact.into()) {
            self.command(&apply("assert", [fact]));
        }
    }

    pub fn input(&mut self, subject: &Subject, key: Key) -> String {
        self.named_input(&subject.name(key), key)
    }

    /// Two inputs may have one name, if they belong to different schemes.
    pub fn named_input(&mut self, name: &str, (input, shift): Key) -> String {
        if !self.units.contains(&input) {
            return self.declare(&format!("{name}#{input}{shift:?}"), (input < 4).then_some(">"));
        }
        let key = format!("unit {input}");
        if !self.symbols.contains_key(&key) {
            let symbol = self.fresh(name);
            self.command(&format!("(define-fun {symbol} () Real 1.0)"));
            self.symbols.insert(key.clone(), symbol);
        }
        self.symbols[&key].clone()
    }

    /// The roots of a tape. It asserts that they are defined.
    pub fn evaluate(&mut self, subject: &Subject, tape: &Tape, site: &Site, read: &mut Read) -> Vec<String> {
        let values = self.items(subject, tape, site, &|_| true, read);
        tape.roots.iter().map(|&root| values[root].clone()).collect()
    }

    /// The value of each item that is `wanted`, and of those that say whether the roots are defined.
    pub fn items(
        &mut self,
        subject: &Subject,
        tape: &Tape,
        site: &Site,
        wanted: &dyn Fn(&Item) -> bool,
        read: &mut Read,
    ) -> Vec<String> {
        let mut uses = vec![0; tape.items.len()];
        for item in tape.items.iter().rev() {
            let is_needed = uses[item.index] > 0 || wanted(item);
            uses[item.index] = uses[item.index].max(usize::from(is_needed));
            let guarded = match item.op {
                _ if is_needed => &item.args[..],
                Op::Div => &item.args[1..],
                Op::Pow(..0) | Op::Sqrt | Op::If(_) => &item.args[..1],
                _ => &[],
            };
            let repeats = if matches!(item.op, Op::Min | Op::Max | Op::Abs | Op::Pow(_)) { 2 } else { 1 };
            guarded.iter().for_each(|&arg| uses[arg] += repeats);
        }
        let (mut values, mut defined) = (Vec::<String>::new(), Vec::<String>::new());
        for item in &tape.items {
            let args: Vec<&str> = item.args.iter().map(|&arg| values[arg].as_str()).collect();
            let needs = self.needs(tape, item, &args, &defined);
            defined.push(if needs.len() > LONGEST { self.define_truth("is defined", needs) } else { needs });
            let value = match subject.input(&item.op) {
                _ if uses[item.index] == 0 => String::new(),
                Some(input) if item.uniform || site.frozen.contains(&input) => read(self, (input, [0; 4])),
                Some(input) => read(self, (input, subject.model.graph.shifted(item.value, site.cell).shift)),
                None => self.operation(item, &args),
            };
            values.push(match subject.model.graph.labels.get(&item.value.node) {
                _ if item.args.is_empty() => value,
                Some(label) => self.define(label, value),
                None if value.len() > LONGEST || (uses[item.index] > 1 && value.len() > LONGEST / 3) => {
                    self.define("part", value)
                }
                None => value,
            });
        }
        tape.roots.iter().for_each(|&root| self.assert(&defined[root]));
        values
    }

    /// The condition that an item is defined.
    fn needs(&self, tape: &Tape, item: &Item, args: &[&str], defined: &[String]) -> String {
        let of_args: Vec<String> = item.args.iter().map(|&arg| defined[arg].clone()).collect();
        let own = match item.op {
            Op::If(_) if of_args[1] != of_args[2] => {
                return all([
                    of_args[0].clone(),
                    apply("ite", [&condition(item, args[0]), &of_args[1], &of_args[2]]),
                ]);
            }
            Op::Div | Op::Pow(..0) if !is_positive(tape, item.args[args.len() - 1]) => {
                apply("distinct", [args[args.len() - 1], "0.0"])
            }
            Op::Sqrt => apply(">=", [args[0], "0.0"]),
            _ => all([]),
        };
        all(BTreeSet::from_iter(of_args.into_iter().chain([own])))
    }

    fn operation(&mut self, item: &Item, args: &[&str]) -> String {
        match (&item.op, args) {
            (Op::Const(value), _) => number(&Real::constant(value)),
            (Op::Add, _) => apply("+", args),
            (Op::Sub | Op::Neg, _) => apply("-", args),
            (Op::Mul, _) => apply("*", args),
            (Op::Div, _) => apply("/", args),
            (&Op::Pow(exponent), &[base]) => power(base, exponent),
            (Op::Min, &[a, b]) => format!("(ite (<= {a} {b}) {a} {b})"),
            (Op::Max, &[a, b]) => format!("(ite (>= {a} {b}) {a} {b})"),
            (Op::Abs, &[a]) => format!("(ite (>= {a} 0.0) {a} (- {a}))"),
            (Op::If(_), &[test, then, otherwise]) => apply("ite", [&condition(item, test), then, otherwise]),
            (_, args) => {
                let root = self.declare(&format!("root#{}", args[0]), Some(">="));
                self.assert(&format!("(=> (>= {0} 0.0) (= (* {root} {root}) {0}))", args[0]));
                root
            }
        }
    }

    pub fn finish(mut self) -> Export {
        self.command("(check-sat)");
        Export::Problem(self.text)
    }
}

/// Solvers differ in what they accept beyond ASCII, so a Greek letter is spelt out and any other is numbered.
fn in_ascii(name: &str) -> String {
    let spelt =
        |sign: char| match ('α'..='ω').zip(GREEK.split_whitespace()).find(|(letter, _)| *letter == sign) {
            Some((_, word)) => word.to_string(),
            None if sign.is_ascii() => sign.to_string(),
            None => format!("U{:04X}", u32::from(sign)),
        };
    name.chars().map(spelt).collect()
}

pub fn power(base: &str, exponent: i32) -> String {
    let size = product(vec![base.to_string(); exponent.unsigned_abs() as usize]);
    if exponent < 0 { apply("/", ["1.0", &size]) } else { size }
}

/// Whether an item is a product of steps and positive constants.
fn is_positive(tape: &Tape, item: usize) -> bool {
    let mut pending = vec![item];
    for _ in 0..64 {
        let Some(item) = pending.pop().map(|place| &tape.items[place]) else { return true };
        match &item.op {
            Op::Const(value) if Real::constant(value).sign() > 0 => {}
            Op::Step(_) | Op::Mul | Op::Div | Op::Pow(_) => pending.extend(&item.args),
            _ => return false,
        }
    }
    false
}
