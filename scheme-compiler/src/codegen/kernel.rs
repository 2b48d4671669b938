//! One stream as a `Kernel` of the runtime: the arithmetic at one site, and nothing of the loop.

use super::fold::Chains;
use super::scalar::{self, Code, Names};
use super::schedule::{
    Array, Carrying, Cells, Instruction, Operand, Risky, Stream, cells, is_slow, schedule,
};
use crate::model::{Graph, Model, Op, Value};
use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::quote;
use scheme_algebra::Signs;

/// The operations that one statement may hold.
const LONGEST: usize = 9;

/// Collects the kernels of a scheme, and what they read.
pub struct Kernels<'a> {
    pub model: &'a Model,
    pub graph: Graph,
    pub items: TokenStream,
    pub samples: Vec<Array>,
    /// What each derived function is at its own site.
    pub derived: Vec<Value>,
    pub reach: Cells,
    /// Whether a kernel so far can make a NaN of finite values, which a later phase may then read.
    pub is_risky: bool,
}

/// What a kernel gives.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// A whole step on a line.
    Line { keeps_failures: bool },
    /// The last sweep of any other step, which may write to the grid.
    Last { keeps_failures: bool, carrying: Carrying },
    /// A sweep before that.
    Early { keeps_failures: bool, carrying: Carrying },
    /// The numbers of a region, or the samples of a derived function.
    Numbers,
    /// Those of a system, which are taken only where they read no wall.
    Residuals,
}

impl Purpose {
    fn carrying(self) -> Carrying {
        match self {
            Purpose::Line { .. } => Carrying::Everything,
            Purpose::Last { carrying, .. } | Purpose::Early { carrying, .. } => carrying,
            Purpose::Numbers | Purpose::Residuals => Carrying::Nothing,
        }
    }

    /// Whether a failure in its results is still found at the end of a block of steps.
    fn keeps_failures(self) -> bool {
        match self {
            Purpose::Line { keeps_failures }
            | Purpose::Last { keeps_failures, .. }
            | Purpose::Early { keeps_failures, .. } => keeps_failures,
            Purpose::Numbers | Purpose::Residuals => false,
        }
    }
}

pub fn index(value: usize) -> Literal {
    Literal::usize_unsuffixed(value)
}

pub fn offset(value: i32) -> TokenStream {
    let (sign, size) = ((value < 0).then(|| quote!(-)), index(value.unsigned_abs() as usize));
    quote!(#sign #size)
}

/// The runtime keeps three axes, of which a scheme has the last.
pub fn aligned<T: Copy + Default>(values: [T; 3], dimensions: usize) -> [T; 3] {
    std::array::from_fn(|axis| (axis + dimensions).checked_sub(3).map_or(T::default(), |own| values[own]))
}

impl Kernels<'_> {
    /// Widens the scheme's reach to so many cells below and above.
    pub fn widen(&mut self, [below, above]: [Cells; 2]) {
        self.reach = [0, 1, 2].map(|axis| self.reach[axis].max(below[axis]).max(above[axis]));
    }

    /// The place of a function's array among the scheme's samples.
    pub fn sample(&mut self, array: Array) -> usize {
        self.samples.iter().position(|&known| known == array).unwrap_or_else(|| {
            self.samples.push(array);
            self.samples.len() - 1
        })
    }

    pub fn fold(&mut self, roots: &[Value]) -> Vec<Value> {
        let chains = if self.model.dimensions > 1 { Chains::Short } else { Chains::Long };
        super::fold::fold(&mut self.graph, roots, chains)
    }

    /// Defines a kernel that gives `roots`, which are folded, and returns an expression for its `Program`.
    pub fn kernel(&mut self, name: &str, roots: &[Value], purpose: Purpose) -> TokenStream {
        let (dimensions, stored) = (self.model.dimensions, self.model.stored);
        let keeps_failures = purpose.keeps_failures();
        let is_step = !matches!(purpose, Purpose::Numbers | Purpose::Residuals);
        let field = if self.is_risky && is_step { stored } else { usize::MAX };
        let risky = Risky { field, parameters: self.model.params.len() };
        let stream = schedule(&self.graph, roots, dimensions, purpose.carrying(), risky);
        let mut taps = Vec::new();
        for tap in &stream.taps {
            let array = match tap.array {
                Array::Field(field, back) => {
                    let (field, back) =
                        (index(field), offset(back + i32::from(purpose == Purpose::Residuals)));
                    quote!(rt::Array::Field { field: #field, back: #back })
                }
                sample => {
                    let place = index(self.sample(sample));
                    quote!(rt::Array::Sample(#place))
                }
            };
            let ([plane, row, _], [first, last]) =
                (aligned(tap.row, dimensions).map(offset), tap.span.map(offset));
            taps.push(quote!(rt::Tap { array: #array, row: [#plane, #row], span: [#first, #last] }));
        }
        let mut body = Body {
            graph: &self.graph,
            stream: &stream,
            dimensions,
            weights: Vec::new(),
            names: Names::default(),
        };
        let arithmetic = body.statements();
        let (setup, weights) = scalar::evaluate(self.model, &self.graph, &body.weights);
        let counts =
            [taps.len(), weights.len(), stream.registers, stream.rings.len(), roots.len()].map(index);
        let [tap_count, weight_count, register_count, ring_count, output_count] = &counts;
        let rings = stream.rings.iter().map(|axis| index(axis + 3 - dimensions));
        let [warm_up, delays] =
            [stream.warm_up, stream.delays].map(|cells| aligned(cells, dimensions).map(offset));
        let (name, operations) = (Ident::new(name, Span::call_site()), index(stream.lines.len()));
        let slow = stream
            .lines
            .iter()
            .any(|line| matches!(&line.instruction, Instruction::Apply(op, _) if is_slow(op)));
        self.is_risky |= stream.lines.iter().any(|line| line.risky);
        self.items.extend(quote! {
            struct #name;

            impl rt::Kernel<#(#counts),*> for #name {
                const TAPS: [rt::Tap; #tap_count] = [#(#taps),*];
                const RINGS: [usize; #ring_count] = [#(#rings),*];
                const WARM_UP: [usize; 3] = [#(#warm_up),*];
                const DELAYS: [usize; 3] = [#(#delays),*];
                const OPERATIONS: usize = #operations;
                const SLOW: bool = #slow;
                const KEEPS_FAILURES: bool = #keeps_failures;

                #[inline]
                fn weights(parameters: &[f64], steps: [f64; 4]) -> [f64; #weight_count] {
                    #setup
                    [#(#weights),*]
                }

                #[inline(always)]
                fn apply<S: rt::Site>(at: &mut S, weights: &[S::V; #weight_count], carry: &mut [S::V; #register_count]) -> [S::V; #output_count] {
                    #arithmetic
                }
            }
        });
        let make = match purpose {
            Purpose::Line { .. } => quote!(lifted),
            Purpose::Early { .. } => quote!(unchecked),
            _ if keeps_failures && dimensions > 1 => quote!(tiled),
            _ => quote!(of),
        };
        quote!(rt::Program::#make::<#name, #(#counts),*>())
    }
}

/// Whether the runtime's operation ignores a NaN in its first operand.
fn drops_nan(op: &Op) -> bool {
    matches!(op, Op::If(_) | Op::Min | Op::Max | Op::Minmod)
}

struct Body<'a> {
    graph: &'a Graph,
    stream: &'a Stream,
    dimensions: usize,
    weights: Vec<Value>,
    names: Names,
}

impl Body<'_> {
    fn statements(&mut self) -> TokenStream {
        let lines = &self.stream.lines;
        let mut uses = vec![0; lines.len()];
        for line in lines {
            match &line.instruction {
                Instruction::Load(..) => {}
                Instruction::Behind { ahead: of, .. }
                | Instruction::Earlier { of, .. }
                | Instruction::Across { of, .. } => uses[*of] += 2,
                Instruction::Apply(op, operands) => {
                    for (k, operand) in operands.iter().enumerate() {
                        if let Operand::Result(place) = operand {
                            let guarded = k == 0 && drops_nan(op) && self.stream.is_risky(*operand);
                            uses[*place] += 1 + usize::from(guarded);
                        }
                    }
                }
            }
        }
        for output in &self.stream.outputs {
            if let Operand::Result(place) = output {
                uses[*place] += 1;
            }
        }
        let (mut statements, mut codes) = (TokenStream::new(), Vec::<Code>::new());
        for (line, uses) in lines.iter().zip(uses) {
            let code = self.code(&line.instruction, &codes);
            let label = self.graph.labels.get(&line.value.node);
            if matches!(line.instruction, Instruction::Apply(..))
                && label.is_none()
                && uses == 1
                && code.size < LONGEST
            {
                codes.push(code);
                continue;
            }
            let (name, tokens) = (self.name(label.map_or("v", String::as_str), line.value), code.tokens);
            statements.extend(quote!(let #name = #tokens;));
            codes.push(Code::atom(quote!(#name)));
        }
        let outputs: Vec<TokenStream> =
            self.stream.outputs.iter().map(|output| self.operand(*output, &codes).tokens).collect();
        quote!(#statements [#(#outputs),*])
    }

    /// `q_m1` for `q[i-1]`. Only reads say where they are: a `let` is not anchored at its own site.
    fn name(&mut self, label: &str, value: Value) -> Ident {
        let part = |by: i32| match by {
            0 => "_0".to_string(),
            _ => format!("_{}{}", if by > 0 { "p" } else { "m" }, by.abs()),
        };
        let offsets =
            &cells(value.shift)[..if self.graph[value].args.is_empty() { self.dimensions } else { 0 }];
        self.names.fresh(&format!("{label}{}", offsets.iter().map(|&by| part(by)).collect::<String>()))
    }

    fn operand(&mut self, operand: Operand, codes: &[Code]) -> Code {
        let value = match operand {
            Operand::Result(place) => return codes[place].clone(),
            Operand::Uniform(value) => value,
        };
        if let Some(constant) = self.graph.as_constant(value).map(scalar::number) {
            return Code::atom(quote!(at.splat(#constant)));
        }
        let place = self.weights.iter().position(|&known| known == value).unwrap_or(self.weights.len());
        self.weights.extend((place == self.weights.len()).then_some(value));
        let place = index(place);
        Code::atom(quote!(weights[#place]))
    }

    fn code(&mut self, instruction: &Instruction, codes: &[Code]) -> Code {
        Code::atom(match instruction {
            Instruction::Load(tap, by) => {
                let (tap, by) = (index(*tap), offset(*by));
                quote!(at.load(#tap, #by))
            }
            Instruction::Behind { tap, offset: by, ahead, register } => {
                let (tap, by, ahead, register) =
                    (index(*tap), offset(*by), &codes[*ahead].tokens, index(*register));
                quote!(at.behind(#tap, #by, #ahead, &mut carry[#register]))
            }
            Instruction::Earlier { of, register } => {
                let (of, register) = (&codes[*of].tokens, index(*register));
                quote!(at.earlier(#of, &mut carry[#register]))
            }
            Instruction::Across { of, ring } => {
                let (of, ring) = (&codes[*of].tokens, index(*ring));
                quote!(at.across(#of, #ring))
            }
            Instruction::Apply(op, operands) => return self.operation(op, operands, codes),
        })
    }

    fn operation(&mut self, op: &Op, operands: &[Operand], codes: &[Code]) -> Code {
        let args: Vec<Code> = operands.iter().map(|operand| self.operand(*operand, codes)).collect();
        if let Some(code) = Code::arithmetic(op, &args) {
            return code;
        }
        let (first, mut rest) =
            (args[0].within(2), args[1..].iter().map(|arg| arg.tokens.clone()).collect::<Vec<_>>());
        let method = match op {
            Op::MulAdd => "mul_add",
            Op::Min => "min",
            Op::Max => "max",
            Op::Minmod => "minmod",
            Op::Abs => "abs",
            Op::Sqrt => "sqrt",
            Op::Pow(power) => {
                rest.push(offset(*power));
                "powi"
            }
            Op::If(signs) => {
                let tests = [
                    (Signs::POSITIVE, "if_positive"),
                    (Signs::NEGATIVE, "if_negative"),
                    (Signs::ZERO, "if_zero"),
                ];
                let direct = tests.iter().find(|test| test.0 == *signs);
                rest.rotate_left(usize::from(direct.is_none()));
                direct
                    .or(tests.iter().find(|test| test.0 == signs.complement()))
                    .map_or("if_zero", |test| test.1)
            }
            other => scalar::transcendental(other),
        };
        let method = Ident::new(method, Span::call_site());
        let guard = (drops_nan(op) && self.stream.is_risky(operands[0])).then(|| quote!(.or_nan(#first)));
        Code {
            tokens: quote!(#first.#method(#(#rest),*) #guard),
            binding: 2,
            size: 1 + args.iter().map(|arg| arg.size).sum::<usize>(),
        }
    }
}
