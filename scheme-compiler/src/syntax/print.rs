//! Prints syntax with standard spacing, so that a report does not depend on how it was typed.

use super::{Argument, Claim, Condition, Expr, ExprKind, Identity, Indices, Operator, Pattern};
use std::fmt::{self, Display, Formatter};

fn joined<T: Display>(items: &[T], separator: &str) -> String {
    items.iter().map(T::to_string).collect::<Vec<_>>().join(separator)
}

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match &self.kind {
            ExprKind::Literal(_, written) => f.write_str(written),
            ExprKind::Name(name) => f.write_str(&name.text),
            ExprKind::Call(name, arguments) => write!(f, "{}({})", name.text, joined(arguments, ", ")),
            ExprKind::Read(grid, indices) => write!(f, "{grid}{indices}"),
            ExprKind::Bracket(inner) => write!(f, "({inner})"),
            ExprKind::Tuple(parts) => write!(f, "({})", joined(parts, ", ")),
            ExprKind::Part(tuple, place) => write!(f, "{tuple}.{place}"),
            ExprKind::Neg(inner) => write!(f, "-{inner}"),
            ExprKind::Power(base, exponent) => write!(f, "{base}^{exponent}"),
            ExprKind::If(test, then, otherwise) => write!(f, "if {test} {{ {then} }} else {{ {otherwise} }}"),
            ExprKind::Chain(first, rest) => {
                first.fmt(f)?;
                rest.iter().try_for_each(|(operator, operand)| match operator {
                    Operator::Add => write!(f, " + {operand}"),
                    Operator::Sub => write!(f, " - {operand}"),
                    Operator::Mul => write!(f, "*{operand}"),
                    Operator::Div => write!(f, "/{operand}"),
                })
            }
        }
    }
}

impl Display for Pattern {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Pattern::Name(name) => f.write_str(&name.text),
            Pattern::Tuple(parts, _) => write!(f, "({})", joined(parts, ", ")),
        }
    }
}

impl Display for Condition {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Condition::Compare(left, signs, right) => write!(f, "{left} {} {right}", signs.operator()),
            Condition::Any(parts) => f.write_str(&joined(parts, " || ")),
            Condition::All(parts) => {
                let part = |part: &Condition| match part {
                    Condition::Compare(..) => part.to_string(),
                    _ => format!("({part})"),
                };
                f.write_str(&parts.iter().map(part).collect::<Vec<_>>().join(" && "))
            }
        }
    }
}

impl Indices {
    /// `[n+1, i-1/2]` for offsets in half steps.
    pub fn text(halves: [Option<i32>; 4]) -> String {
        let index = |(name, halves): (&str, Option<i32>)| match halves? {
            0 => Some(name.to_string()),
            halves if halves % 2 == 0 => Some(format!("{name}{:+}", halves / 2)),
            halves => Some(format!("{name}{halves:+}/2")),
        };
        let indices: Vec<String> = ["n", "i", "j", "k"].into_iter().zip(halves).filter_map(index).collect();
        format!("[{}]", indices.join(", "))
    }
}

impl Display for Indices {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(&Indices::text(self.halves))
    }
}

impl Display for Argument {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Argument::Value(value) => value.fmt(f),
            Argument::Named(name, value) => write!(f, "{} = {value}", name.text),
            Argument::Compare(first, rest) => {
                first.fmt(f)?;
                rest.iter().try_for_each(|(signs, side)| write!(f, " {} {side}", signs.operator()))
            }
            Argument::Range(name, lo, hi) => {
                let lo = lo.as_ref().map_or(String::new(), Expr::to_string);
                let hi = hi.as_ref().map_or(String::new(), |hi| format!("={hi}"));
                write!(f, "{} in {lo}..{hi}", name.text)
            }
        }
    }
}

impl Display for Claim {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name.text)?;
        if self.arguments.is_empty() { Ok(()) } else { write!(f, "({})", joined(&self.arguments, ", ")) }
    }
}

impl Display for Identity {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{} == {}", self.left.text, self.right.text)
    }
}
