//! Prints a spelling as a block, with one statement on each line.

use super::draft::{Draft, argument_expressions};
use super::tree::bracketed;
use super::{ClaimId, Spelling};
use scheme_compiler::syntax::{Attribute, Claim, Definition, Expr, Field, Keyword, Param};
use std::fmt::{self, Display, Formatter};

/// A line of the text, and the claim that stands on it.
pub type Line = (String, Option<ClaimId>);

impl Spelling {
    pub(super) fn lines(&self) -> Vec<Line> {
        let mut lines = Vec::from_iter(self.schemes.iter().flat_map(Draft::lines));
        for (id, identity) in &self.identities {
            lines.push((format!("{} {identity};", verb(identity.assumed)), Some(*id)));
        }
        lines
    }
}

impl Display for Spelling {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.lines().iter().try_for_each(|(line, _)| writeln!(f, "{line}"))
    }
}

impl Draft {
    fn lines(&self) -> Vec<Line> {
        let scheme = &self.syntax;
        let mut statements = Vec::new();
        statements.extend(declaration("field", scheme.fields.iter().map(field)));
        statements.extend(declaration("state", scheme.states.iter().map(field)));
        statements.extend(declaration("param", scheme.params.iter().map(param)));
        statements.extend(scheme.pdes.iter().map(|pde| format!("pde {}", equation(&pde.left, &pde.right))));
        statements.extend(scheme.definitions.iter().map(definition));
        statements
            .extend(scheme.steps.iter().map(|step| format!("step {}", equation(&step.left, &step.right))));

        let head = format!(
            "{}{} scheme {} {{",
            attributes(&scheme.attributes),
            scheme.visibility,
            scheme.name.ident
        );
        let mut lines = vec![(head.trim_start().to_string(), None)];
        lines.extend(statements.iter().map(|statement| (format!("    {statement};"), None)));
        lines.extend(self.claims.iter().map(|(id, written)| (format!("    {};", claim(written)), Some(*id))));
        lines.push(("}".into(), None));
        lines
    }
}

impl Display for Draft {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.lines().iter().try_for_each(|(line, _)| writeln!(f, "{line}"))
    }
}

/// All but the doc comments, which describe the original.
fn attributes(attributes: &[Attribute]) -> String {
    let kept = attributes.iter().filter(|attribute| attribute.word != "doc");
    kept.map(|attribute| format!("#[{}] ", attribute.tokens)).collect()
}

fn declaration(keyword: &str, items: impl Iterator<Item = String>) -> Option<String> {
    let items = Vec::from_iter(items);
    if items.is_empty() { None } else { Some(format!("{keyword} {}", items.join(", "))) }
}

fn field(field: &Field) -> String {
    format!("{}{}", field.name.text, optional(&field.site))
}

fn param(param: &Param) -> String {
    format!("{}{}", param.name.ident, arguments(param.arguments.iter().map(|name| &name.text)))
}

fn optional(item: &Option<impl Display>) -> String {
    item.as_ref().map(ToString::to_string).unwrap_or_default()
}

fn arguments(items: impl Iterator<Item = impl Display>) -> String {
    let items = Vec::from_iter(items.map(|item| item.to_string()));
    if items.is_empty() { String::new() } else { format!("({})", items.join(", ")) }
}

fn equation(left: &Expr, right: &Expr) -> String {
    format!("{} = {}", bracketed(left), bracketed(right))
}

fn definition(definition: &Definition) -> String {
    let name = definition.parts.as_ref().map_or(definition.name.text.clone(), ToString::to_string);
    let head = format!("{name}{}{}", arguments(definition.arguments.iter()), optional(&definition.site));
    let keyword = match definition.keyword {
        Keyword::Number => "number",
        Keyword::Fn => "fn",
        Keyword::Let => "let",
        Keyword::Solve => {
            let mut body = definition.body.clone();
            let [left, right] = super::equations::sides_of_solve(&mut body);
            return format!("solve {head}: {}", equation(left, right));
        }
    };
    format!("{keyword} {head} = {}", bracketed(&definition.body))
}

fn claim(claim: &Claim) -> String {
    let mut claim = claim.clone();
    for expr in claim.arguments.iter_mut().flat_map(argument_expressions) {
        *expr = bracketed(expr);
    }
    format!("{} {claim}", verb(claim.assumed))
}

fn verb(is_assumed: bool) -> &'static str {
    if is_assumed { "assume" } else { "prove" }
}
