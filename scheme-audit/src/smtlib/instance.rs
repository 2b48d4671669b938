//! Copies of a problem's terms, on one branch of a switch or at one point.
//!
//! Standard SMT-LIB cannot tell a solver where to split or where to look first. So the problem itself says it, in a
//! form that has the same answer whichever switch or point is chosen.

use super::expand::{Term, parse};
use super::script::{Script, all, apply};
use std::collections::BTreeMap;

/// The most switches that are taken outside a term. Each doubles its definitions.
const SWITCHES: usize = 2;

/// The same value as `symbol`, with its switches outermost. On each branch it is then a polynomial, which a solver
/// can multiply out.
pub fn by_branches(script: &mut Script, symbol: &str) -> String {
    split(script, symbol, SWITCHES)
}

fn split(script: &mut Script, symbol: &str, switches: usize) -> String {
    let commands = parse(script.text());
    let root = Term::Word(symbol.into());
    let Some(test) = first_test(&root, &mut definitions(&commands)).filter(|_| switches > 0) else {
        return symbol.into();
    };
    let mut branches = Vec::new();
    for (branch, suffix) in [(Branch::Then, "then"), (Branch::Else, "else")] {
        script.comment(&format!("The same, with the `{suffix}` branch of each switch on {test}."));
        let copy = Copier::new(&commands, Change::Branch(&test, branch), suffix).copy(script, &root);
        branches.push(split(script, &copy, switches - 1));
    }
    script.define(
        &format!("{} by branches", Script::name_of(symbol)),
        apply("ite", [&test, &branches[0], &branches[1]]),
    )
}

/// The condition that `failure` and all that is asserted hold where some unknowns have these values.
pub fn at_point(script: &mut Script, failure: &str, values: &BTreeMap<String, String>) -> String {
    let commands = parse(script.text());
    let failure = parse(failure);
    let asserted = commands.iter().filter_map(|command| match command.parts() {
        [Term::Word(word), fact] if word == "assert" => Some(fact),
        _ => None,
    });
    let mut copier = Copier::new(&commands, Change::Values(values), "at the guess");
    all(asserted.chain(&failure).map(|fact| copier.copy(script, fact)).collect::<Vec<_>>())
}

/// The parameters, the sort and the body of each defined symbol.
type Definitions<'a> = BTreeMap<&'a str, [&'a Term; 3]>;

fn definitions(commands: &[Term]) -> Definitions<'_> {
    let mut definitions = Definitions::new();
    for command in commands {
        if let [_, Term::Word(symbol), parameters, sort, body] = command.parts() {
            definitions.insert(symbol, [parameters, sort, body]);
        }
    }
    definitions
}

/// The condition of the first `ite` that a term leads to. No switch of a linearised step tests a bound variable,
/// so the condition means the same everywhere.
fn first_test(term: &Term, unvisited: &mut Definitions) -> Option<String> {
    match (term, term.parts()) {
        (Term::Word(symbol), _) => first_test(unvisited.remove(symbol.as_str())?[2], unvisited),
        (_, [Term::Word(function), test, _, _]) if function == "ite" => Some(test.to_string()),
        (_, parts) => parts.iter().find_map(|part| first_test(part, unvisited)),
    }
}

#[derive(Clone, Copy)]
enum Branch {
    Then,
    Else,
}

/// How a copy differs from its original.
#[derive(Clone, Copy)]
enum Change<'a> {
    /// Each switch on this condition is one of its branches.
    Branch(&'a str, Branch),
    /// Each of these unknowns is a number.
    Values(&'a BTreeMap<String, String>),
}

struct Copier<'a> {
    definitions: Definitions<'a>,
    change: Change<'a>,
    /// What is added to the name of a definition that the change alters.
    suffix: &'a str,
    copies: BTreeMap<&'a str, String>,
}

impl<'a> Copier<'a> {
    fn new(commands: &'a [Term], change: Change<'a>, suffix: &'a str) -> Copier<'a> {
        Copier { definitions: definitions(commands), change, suffix, copies: BTreeMap::new() }
    }

    fn copy(&mut self, script: &mut Script, term: &'a Term) -> String {
        if let Change::Branch(wanted, branch) = self.change
            && let [Term::Word(function), test, then, otherwise] = term.parts()
            && function == "ite"
            && test.to_string() == wanted
        {
            return match branch {
                Branch::Then => self.copy(script, then),
                Branch::Else => self.copy(script, otherwise),
            };
        }
        match term {
            Term::Word(word) => self.word(script, word),
            Term::List(parts) => {
                format!("({})", Vec::from_iter(parts.iter().map(|part| self.copy(script, part))).join(" "))
            }
        }
    }

    fn word(&mut self, script: &mut Script, word: &'a str) -> String {
        if let Change::Values(values) = self.change
            && let Some(value) = values.get(word)
        {
            return value.clone();
        }
        if let Some(copy) = self.copies.get(word) {
            return copy.clone();
        }
        let Some(&[parameters, sort, original]) = self.definitions.get(word) else { return word.into() };
        let body = self.copy(script, original);
        let mut symbol = word.to_string();
        if body != original.to_string() {
            symbol = script.fresh(&format!("{}, {}", Script::name_of(word), self.suffix));
            let body = body.replace("(let ", "\n  (let ");
            script.command(&format!("(define-fun {symbol} {parameters} {sort} {body})").replace(" \n", "\n"));
        }
        self.copies.insert(word, symbol.clone());
        symbol
    }
}
