//! A random member of one of the families in a file of forms. `forms.txt` describes the format.

use fastrand::Rng;
use std::collections::BTreeMap;

/// Families with staggered fields, states, solves, tuples and stages.
pub const LANGUAGE: &str = include_str!("forms.txt");
/// Families in which a prover is tempted to freeze, cancel or assume something.
pub const IDEALISATIONS: &str = include_str!("idealisations.txt");

/// The choices of one member.
struct Chooser<'a> {
    rng: &'a mut Rng,
    /// The option that each label has taken.
    taken: BTreeMap<&'static str, usize>,
}

impl Chooser<'_> {
    /// `a|b`, or `#label a|b`.
    fn option(&mut self, choice: &'static str) -> &'static str {
        let labelled = choice.strip_prefix('#').and_then(|rest| rest.split_once(' '));
        let options = Vec::from_iter(labelled.map_or(choice, |(_, options)| options).split('|'));
        let fresh = self.rng.usize(..options.len());
        match labelled {
            Some((label, _)) => options[*self.taken.entry(label).or_insert(fresh)],
            None => options[fresh],
        }
    }

    /// Makes each choice in a text.
    fn fill(&mut self, text: &'static str) -> String {
        let pieces = text.split('`').enumerate();
        pieces.map(|(place, piece)| if place % 2 == 0 { piece } else { self.option(piece) }).collect()
    }
}

/// A scheme of this name with its claims, or two schemes and the claim that they are equal.
pub fn member(file: &'static str, name: &str, rng: &mut Rng) -> String {
    let families = Vec::from_iter(file.split("\n== ").skip(1));
    let (_, family) = rng.choice(families).unwrap().trim_end().split_once('\n').unwrap();
    let mut chooser = Chooser { rng, taken: BTreeMap::new() };
    if let Some((first, second)) = family.split_once("\n~\n") {
        let first = chooser.fill(first);
        let second = chooser.fill(second);
        return format!(
            "scheme {name} {{\n{first}\n}}\nscheme {name}2 {{\n{second}\n}}\nprove {name} == {name}2;\n"
        );
    }
    let (statements, claims) = family.split_once("\n- ").unwrap();
    let claims = Vec::from_iter(claims.split("\n- "));
    let mut text = chooser.fill(statements) + "\n";
    for _ in 0..3 {
        let claim = *chooser.rng.choice(&claims).unwrap();
        let claim = format!("prove {};\n", chooser.fill(claim));
        if !text.contains(&claim) {
            text += &claim;
        }
    }
    format!("scheme {name} {{\n{text}}}\n")
}
