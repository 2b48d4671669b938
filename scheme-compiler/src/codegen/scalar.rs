//! Plain `f64` code for the values that are the same in every cell.

use super::schedule::Risky;
use crate::formula::Printer;
use crate::model::{Atom, COORDINATES, Graph, Model, Op, Value};
use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::quote;
use scheme_algebra::{Fraction, Poly, Rational, Signs};
use std::collections::{BTreeMap, BTreeSet};

/// The operations that one expression may hold before a part of it is named.
const LONGEST: usize = 96;

/// Hands out the user's names, numbered where they would clash.
#[derive(Default)]
pub struct Names(BTreeMap<String, usize>, BTreeSet<String>);

impl Names {
    pub fn fresh(&mut self, wanted: &str) -> Ident {
        const TAKEN: [&str; 8] = ["at", "weights", "carry", "parameters", "steps", "rt", "out", "theta"];
        let plain = wanted.starts_with(char::is_lowercase)
            && !crate::syntax::is_keyword(wanted)
            && !TAKEN.contains(&wanted);
        let count = self.0.entry(wanted.into()).or_default();
        loop {
            *count += 1;
            let name = if plain && *count == 1 { wanted.into() } else { format!("{wanted}_{count}") };
            if self.1.insert(name.clone()) {
                return Ident::new(&name, Span::call_site());
            }
        }
    }
}

pub fn number(value: &Rational) -> TokenStream {
    let size = value.abs().to_f64();
    let sign = (value.sign() < 0).then(|| quote!(-));
    if size.is_finite() {
        let size = Literal::f64_unsuffixed(size);
        quote!(#sign #size)
    } else {
        quote!(#sign f64::INFINITY)
    }
}

/// The name of a transcendental function's method.
pub fn transcendental(op: &Op) -> &'static str {
    match op {
        Op::Ln => "ln",
        Op::Sin => "sin",
        Op::Cos => "cos",
        Op::Tanh => "tanh",
        Op::Power => "power",
        _ => "exp",
    }
}

pub fn comparison(signs: Signs) -> TokenStream {
    signs.operator().parse().unwrap_or_default()
}

/// An expression, and how tightly it binds: 0 for a sum, 1 for a product, 2 for the rest.
#[derive(Clone)]
pub struct Code {
    pub tokens: TokenStream,
    pub binding: u8,
    pub size: usize,
}

impl Code {
    pub fn atom(tokens: TokenStream) -> Code {
        Code { tokens, binding: 2, size: 1 }
    }

    pub fn within(&self, binding: u8) -> TokenStream {
        let tokens = &self.tokens;
        if self.binding < binding { quote!((#tokens)) } else { tokens.clone() }
    }

    /// `+`, `-`, `*`, `/` or negation.
    pub fn arithmetic(op: &Op, args: &[Code]) -> Option<Code> {
        let (operator, binding) = match op {
            Op::Add => (quote!(+), 0),
            Op::Sub | Op::Neg => (quote!(-), 0),
            Op::Mul => (quote!(*), 1),
            Op::Div => (quote!(/), 1),
            _ => return None,
        };
        let (left, right) = match args {
            [left, right] => (left.within(binding), right.within(binding + 1)),
            _ => (quote!(), args[0].within(2)),
        };
        Some(Code {
            tokens: quote!(#left #operator #right),
            binding,
            size: 1 + args.iter().map(|arg| arg.size).sum::<usize>(),
        })
    }
}

/// The parameters that are plain numbers, by their place among all parameters.
pub fn constants(model: &Model) -> impl Iterator<Item = usize> {
    (0..model.params.len()).filter(|&k| model.params[k].arguments.is_empty())
}

/// Statements that read `parameters` and `steps`, and then an expression for each of `roots`.
pub fn evaluate(model: &Model, graph: &Graph, roots: &[Value]) -> (TokenStream, Vec<TokenStream>) {
    let nodes = graph.reachable(roots);
    let risky = Risky { parameters: model.params.len(), ..Risky::NONE }.weights(graph, roots);
    let mut uses: BTreeMap<usize, usize> = BTreeMap::new();
    for arg in nodes.iter().flat_map(|&node| &graph[node].args).chain(roots) {
        *uses.entry(arg.node).or_default() += 1;
    }
    let (mut names, mut statements, mut codes) =
        (Names::default(), TokenStream::new(), BTreeMap::<usize, Code>::new());
    for node in nodes {
        let args: Vec<Code> = graph[node].args.iter().map(|arg| codes[&arg.node].clone()).collect();
        let (op, mut label) = (&graph[node].op, graph.labels.get(&node.node).cloned());
        let code = Code::arithmetic(op, &args).unwrap_or_else(|| {
            let size = 1 + args.iter().map(|arg| arg.size).sum::<usize>();
            let args: Vec<&TokenStream> = args.iter().map(|arg| &arg.tokens).collect();
            let (tokens, binding) = match (op, args.as_slice()) {
                (Op::Const(value), _) => (number(value), if value.sign() < 0 { 0 } else { 2 }),
                (Op::Step(axis), _) => {
                    label = Some(format!("d{}", COORDINATES[*axis]));
                    let axis = Literal::usize_unsuffixed(*axis);
                    (quote!(steps[#axis]), 2)
                }
                (Op::Param(k), _) => {
                    // The samples follow the parameters.
                    let sample = k.saturating_sub(model.params.len());
                    let place = Literal::usize_unsuffixed(
                        constants(model).take_while(|other| other < k).count() + sample,
                    );
                    (quote!(parameters[#place]), 2)
                }
                (Op::Pow(power), [a]) => {
                    let power = Literal::i32_unsuffixed(*power);
                    (quote!(f64::powi(#a, #power)), 2)
                }
                (Op::If(signs), [test, a, b]) => {
                    let is = comparison(*signs);
                    let is_risky = risky.contains(&graph[node].args[0].node);
                    let guard = is_risky.then(|| quote!(if f64::is_nan(#test) { f64::NAN } else));
                    (quote!(#guard if #test #is 0.0 { #a } else { #b }), 0)
                }
                (Op::MulAdd, _) => (quote!(f64::mul_add(#(#args),*)), 2),
                (Op::Min, _) => (quote!(rt::min(#(#args),*)), 2),
                (Op::Max, _) => (quote!(rt::max(#(#args),*)), 2),
                (Op::Minmod, [a, b]) => (quote!(rt::max(rt::min(#a, #b), rt::min(rt::max(#a, #b), 0.0))), 2),
                (Op::Abs, [a]) => (quote!(f64::abs(#a)), 2),
                (Op::Sqrt, [a]) => (quote!(f64::sqrt(#a)), 2),
                (Op::Pi, _) => (quote!(::core::f64::consts::PI), 2),
                (Op::Power, args) => (quote!(rt::power(#(#args),*)), 2),
                (op, args) => {
                    let method = Ident::new(transcendental(op), Span::call_site());
                    (quote!(f64::#method(#(#args),*)), 2)
                }
            };
            Code { tokens, binding, size }
        });
        let named = label.is_some()
            || code.size > LONGEST
            || matches!(op, Op::If(_))
            || (uses[&node.node] > 1 && code.size > 2);
        if named && !matches!(op, Op::Const(_)) {
            let (name, tokens) = (names.fresh(label.as_deref().unwrap_or("part")), code.tokens);
            statements.extend(quote!(let #name = #tokens;));
            codes.insert(node.node, Code::atom(quote!(#name)));
        } else {
            codes.insert(node.node, code);
        }
    }
    (statements, roots.iter().map(|root| codes[&root.node].tokens.clone()).collect())
}

/// A derived formula in the steps and parameters, as a node of `graph`.
pub fn from_formula(model: &Model, graph: &mut Graph, value: &Fraction) -> Option<Value> {
    let mut poly = |poly: &Poly| {
        let mut total = graph.constant(0);
        for (monomial, scale) in poly.terms() {
            let mut term = graph.constant(scale);
            for (var, power) in monomial.powers() {
                let name = Printer(&model.symbols).name(var);
                let factor = match model.symbols.as_atom(var) {
                    Some((Atom::Pi, _)) => graph.leaf(Op::Pi),
                    Some((atom, argument)) => {
                        let op = [
                            (Atom::Sqrt, Op::Sqrt),
                            (Atom::Exp, Op::Exp),
                            (Atom::Ln, Op::Ln),
                            (Atom::Sin, Op::Sin),
                            (Atom::Cos, Op::Cos),
                            (Atom::Tanh, Op::Tanh),
                        ]
                        .into_iter()
                        .find(|known| known.0 == atom)?
                        .1;
                        let argument = from_formula(model, graph, &argument)?;
                        graph.make(op, &[argument])
                    }
                    None if crate::model::Symbols::is_step(var) => graph.leaf(Op::Step(var.into())),
                    None => graph.leaf(Op::Param(constants(model).find(|&k| model.params[k].name == name)?)),
                };
                let factor = graph.make(Op::Pow(power), &[factor]);
                term = graph.make(Op::Mul, &[term, factor]);
            }
            total = graph.make(Op::Add, &[total, term]);
        }
        Some(total)
    };
    let (num, den) = (poly(value.num())?, poly(&value.den())?);
    Some(graph.make(Op::Div, &[num, den]))
}
