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
    pub fields: Vec<Name>,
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
}

/// `number`, `fn` or `let`.
#[derive(Clone, Debug)]
pub struct Definition {
    pub keyword: Keyword,
    pub name: Name,
    pub arguments: Vec<Name>,
    pub site: Option<Indices>,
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
}

/// `prove A == B`.
#[derive(Clone, Debug)]
pub struct Identity {
    pub assumed: bool,
    pub left: Name,
    pub right: Name,
}
