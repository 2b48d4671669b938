//! The syntax tree of a `scheme!` block.
#![allow(missing_docs, reason = "the fields are named after the grammar")]

use crate::Place;
use proc_macro2::{Ident, TokenStream};
use scheme_algebra::{Rational, Signs};

/// Everything inside one `scheme! { }`.
#[derive(Clone, Debug, Default)]
pub struct Block {
    pub schemes: Vec<Scheme>,
    pub identities: Vec<Identity>,
}

/// An identifier. `text` has no `r#`.
#[derive(Clone, Debug)]
pub struct Name {
    pub text: String,
    pub ident: Ident,
}

impl Name {
    pub fn place(&self) -> Place {
        self.ident.span().into()
    }
}

/// What stands in the brackets of `#[...]`.
#[derive(Clone, Debug)]
pub struct Attribute {
    /// Its first word, such as `doc`.
    pub word: String,
    pub tokens: TokenStream,
}

#[derive(Clone, Debug)]
pub struct Scheme {
    pub attributes: Vec<Attribute>,
    pub visibility: TokenStream,
    pub name: Name,
    /// `A` in `scheme B: A`. Its statements have been added to those below.
    pub parent: Option<Name>,
    pub fields: Vec<Field>,
    pub states: Vec<Field>,
    pub params: Vec<Param>,
    pub definitions: Vec<Definition>,
    pub pdes: Vec<Equation>,
    pub steps: Vec<Equation>,
    pub claims: Vec<Claim>,
    /// Whether a statement was lost to a syntax error.
    pub broken: bool,
    /// The words in such statements. Their absence is not reported again.
    pub lost: Vec<String>,
}

impl Scheme {
    /// What the solver holds: the fields, and then the states.
    pub fn stored(&self) -> impl Iterator<Item = &Field> {
        self.fields.iter().chain(&self.states)
    }
}

/// A `field` or a `state`.
#[derive(Clone, Debug)]
pub struct Field {
    pub name: Name,
    pub site: Option<Indices>,
}

/// A name, or a tuple that is unpacked.
#[derive(Clone, Debug)]
pub enum Pattern {
    Name(Name),
    Tuple(Vec<Pattern>, Place),
}

impl Pattern {
    pub fn names(&self) -> Vec<&Name> {
        match self {
            Pattern::Name(name) => vec![name],
            Pattern::Tuple(parts, _) => parts.iter().flat_map(Pattern::names).collect(),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Param {
    pub attributes: Vec<Attribute>,
    pub name: Name,
    /// The coordinates of a function. None for a constant.
    pub arguments: Vec<Name>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keyword {
    Number,
    Fn,
    Let,
    Solve,
}

/// `number`, `fn`, `let` or `solve`. One that unpacks a tuple is named like `(a, b)`, and is followed by a `let`
/// for each part.
#[derive(Clone, Debug)]
pub struct Definition {
    pub keyword: Keyword,
    pub name: Name,
    pub parts: Option<Pattern>,
    pub arguments: Vec<Pattern>,
    pub site: Option<Indices>,
    /// For a `solve`, the left side less the right.
    pub body: Expr,
}

#[derive(Clone, Debug)]
pub struct Equation {
    pub left: Expr,
    pub right: Expr,
    pub keyword: Place,
}

/// `[n+1, i-1/2]`, in half steps along `t`, `x`, `y` and `z`.
#[derive(Clone, Debug)]
pub struct Indices {
    pub halves: [Option<i32>; 4],
    pub place: Place,
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub place: Place,
}

impl Expr {
    /// Every name that it reads or calls, in order.
    pub fn names(&self) -> Vec<&Name> {
        let own =
            if let ExprKind::Name(name) | ExprKind::Call(name, _) = &self.kind { Some(name) } else { None };
        own.into_iter().chain(self.operands().into_iter().flat_map(Expr::names)).collect()
    }

    /// Those that it reads.
    pub fn variables(&self) -> Vec<&Name> {
        match &self.kind {
            ExprKind::Name(name) => vec![name],
            _ => self.operands().into_iter().flat_map(Expr::variables).collect(),
        }
    }

    fn operands(&self) -> Vec<&Expr> {
        match &self.kind {
            ExprKind::Literal(..) | ExprKind::Name(_) => Vec::new(),
            ExprKind::Read(inner, _)
            | ExprKind::Bracket(inner)
            | ExprKind::Part(inner, _)
            | ExprKind::Neg(inner) => vec![inner],
            ExprKind::Tuple(parts) | ExprKind::Call(_, parts) => parts.iter().collect(),
            ExprKind::Chain(first, rest) => {
                [&**first].into_iter().chain(rest.iter().map(|term| &term.1)).collect()
            }
            ExprKind::Power(base, exponent) => vec![base, exponent],
            ExprKind::If(test, then, otherwise) => [test.sides(), vec![then, otherwise]].concat(),
        }
    }
}

impl Condition {
    fn sides(&self) -> Vec<&Expr> {
        match self {
            Condition::Compare(left, _, right) => vec![left, right],
            Condition::All(parts) | Condition::Any(parts) => {
                parts.iter().flat_map(Condition::sides).collect()
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Add,
    Sub,
    Mul,
    Div,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    /// The value, and how it was written.
    Literal(Rational, String),
    Name(Name),
    Call(Name, Vec<Expr>),
    Read(Box<Expr>, Indices),
    Bracket(Box<Expr>),
    Tuple(Vec<Expr>),
    /// `u.0`
    Part(Box<Expr>, usize),
    Neg(Box<Expr>),
    /// Operators of one precedence, from left to right. Flat, so that a long sum is not deep.
    Chain(Box<Expr>, Vec<(Operator, Expr)>),
    Power(Box<Expr>, Box<Expr>),
    If(Box<Condition>, Box<Expr>, Box<Expr>),
}

#[derive(Clone, Debug)]
pub enum Condition {
    /// The left side less the right has one of these signs.
    Compare(Box<Expr>, Signs, Box<Expr>),
    All(Vec<Condition>),
    Any(Vec<Condition>),
}

/// `prove` or `assume`, inside a scheme.
#[derive(Clone, Debug)]
pub struct Claim {
    pub assumed: bool,
    pub name: Name,
    pub arguments: Vec<Argument>,
}

#[derive(Clone, Debug)]
pub enum Argument {
    /// `2`
    Value(Expr),
    /// `time = 2`
    Named(Name, Expr),
    /// `c in 0..=1`
    Range(Name, Option<Expr>, Option<Expr>),
    /// `-1 < c <= 1`. Each side less the next has one of these signs.
    Compare(Expr, Vec<(Signs, Expr)>),
}

/// `prove A == B`.
#[derive(Clone, Debug)]
pub struct Identity {
    pub assumed: bool,
    pub left: Name,
    pub right: Name,
}
