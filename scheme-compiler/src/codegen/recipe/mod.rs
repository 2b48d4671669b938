//! A scheme's recipes: its step, or each of its systems, as a table of operations that is cut at its stages
//! and its fluxes.
//!
//! Between two kernels a wall can only fill ghost cells. The runtime follows the recipe in the cells where a wall must do more. It finds a
//! system's weights from its recipe too.

mod balance;
mod phases;
mod stages;
mod stand_ins;

pub use phases::{Made, Phase, fused, roots, substitute};

use super::kernel::{Kernels, Purpose, aligned, index, offset};
use super::scalar::{constants, number};
use super::schedule::{Array, Cells, cells, family};
use super::solves::Solves;
use crate::limits;
use crate::model::{Model, NEW, Op, Row, System, Tape, Update, Value};
use balance::{Balance, Balancer};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use scheme_algebra::work;
use stages::{Reads, cell_of};
use stand_ins::{StandIn, StandIns};
use std::collections::{BTreeMap, BTreeSet};

/// The most weights in a cell for which a system gets a kernel. The runtime has the same limit.
const ENTRIES: usize = 64;

/// An expression for the recipes, in the order in which they are followed. With it come the phases of an explicit step
/// that has stages.
pub fn recipes(kernels: &mut Kernels) -> (TokenStream, Option<Vec<Phase>>) {
    let (model, solves) = (kernels.model, Solves::new(kernels.model));
    let recipes: Vec<(TokenStream, Option<Vec<Phase>>)> = match &model.update {
        Update::Explicit(values, _) => vec![recipe(kernels, &solves, values, None)],
        Update::Implicit(systems) => {
            let root = |&unknown: &usize| model.residual.items[model.residual.roots[unknown]].value;
            let recipe = |system: &System| {
                recipe(kernels, &solves, &Vec::from_iter(system.unknowns.iter().map(root)), Some(system))
            };
            systems.iter().map(recipe).collect()
        }
    };
    let (recipes, phases): (Vec<_>, Vec<_>) = recipes.into_iter().unzip();
    (quote!(&[#(#recipes),*]), phases.into_iter().flatten().next())
}

/// `roots` are the new values, or the residuals of `system`.
fn recipe(
    kernels: &mut Kernels,
    solves: &Solves,
    roots: &[Value],
    system: Option<&System>,
) -> (TokenStream, Option<Vec<Phase>>) {
    let (model, tape) = (kernels.model, Tape::new(&kernels.graph, roots).unwrap_or_default());
    let unknowns = system.map_or_else(|| Vec::from_iter(0..roots.len()), |system| system.unknowns.clone());
    let stand_ins = stand_ins::stand_ins(model, solves, &tape, &unknowns);
    let (stages, times) = stages::stages(model, solves, &mut kernels.graph, roots, &stand_ins);

    // A stage comes a pass after those that it reads, and the new level after all of them.
    let mut passes: Vec<Vec<(StandIn, Value)>> = Vec::new();
    let mut pass_of: BTreeMap<Value, usize> = BTreeMap::new();
    for (key, stage) in &stages {
        let reads = Reads::of(&kernels.graph, stage.own, &stages);
        let pass = reads.stand_ins.keys().map(|read| pass_of[read] + 1).max().unwrap_or(0);
        pass_of.insert(*key, pass);
        passes.resize(passes.len().max(pass + 1), Vec::new());
        passes[pass].push((*stage, times[key]));
    }
    let end = kernels.graph.constant(1);
    let result = |(&unknown, &own): (&usize, &Value)| {
        (StandIn { field: solves.field(unknown).unwrap_or(0), own }, end)
    };
    passes.push(unknowns.iter().zip(roots).map(result).collect());

    let (nodes, results, known) = Default::default();
    let mut table = Table { kernels, solves, stand_ins: &stand_ins, stages: &stages, nodes, results, known };
    let mut reaches = Vec::new();
    for (k, pass) in passes.iter().enumerate() {
        let rows = system.filter(|_| k + 1 == passes.len()).map(|system| &system.rows[..]);
        reaches.push(table.pass(k, pass, rows));
    }
    let is_explicit = system.is_none();
    let system = match system {
        Some(system) => table.system(system, &tape),
        None => quote!(::core::option::Option::None),
    };
    let Table { nodes, results, .. } = table;
    let phases = if is_explicit { phases::cut(&mut kernels.graph, model.stored, &passes) } else { None };
    let recipe = quote!(rt::Recipe { nodes: &[#(#nodes),*], stages: &[#(#results),*], reaches: &[#(#reaches),*], system: #system });
    (recipe, phases)
}

/// Whether the weights of a system depend on nothing that changes but the step.
fn is_steady(model: &Model, system: &System) -> bool {
    let mut weights = system.rows.iter().flat_map(|row| row.weights.values());
    weights.all(|&weight| !model.graph[weight].axes[0])
}

/// Along each axis that a node varies on, an offset in cells.
type Offset = [Option<i32>; 3];

const OWN: Offset = [Some(0); 3];

/// A node of the table, and where it is read.
#[derive(Clone, Copy)]
struct Read {
    node: usize,
    offset: Offset,
}

impl Read {
    fn moved(self, by: Cells) -> Read {
        Read { offset: [0, 1, 2].map(|axis| self.offset[axis].map(|offset| offset + by[axis])), ..self }
    }
}

struct Table<'a, 'm> {
    kernels: &'a mut Kernels<'m>,
    solves: &'a Solves,
    stand_ins: &'a StandIns,
    stages: &'a StandIns,
    nodes: Vec<TokenStream>,
    results: Vec<TokenStream>,
    /// Where each family is.
    known: BTreeMap<Value, Read>,
}

impl<'a, 'm> Table<'a, 'm> {
    /// What the runtime needs of a system, beside its residuals.
    fn system(&mut self, system: &System, tape: &Tape) -> TokenStream {
        let model = self.kernels.model;
        let read: BTreeSet<usize> =
            tape.reads().map(|read| read.0).filter(|&unknown| unknown >= model.stored).collect();
        let solves = Vec::from_iter(read.into_iter().map(|unknown| self.solve(unknown)));
        let offsets =
            || system.rows.iter().flat_map(|row| row.weights.keys()).map(|(_, shift)| cells(*shift));
        let coupling = [0, 1, 2].map(|axis| offsets().map(|offset| offset[axis].abs()).max().unwrap_or(0));
        let (coupling, steady) = (aligned(coupling, model.dimensions).map(offset), is_steady(model, system));
        let unknowns = system.unknowns.iter().map(|&unknown| index(unknown));
        let starts = Vec::from_iter(system.rows.iter().map(|row| self.at_start(row)));
        let starts = self.kernels.fold(&starts);
        let starts = self.kernels.with_derived(&starts);
        let program =
            self.kernels.kernel(&format!("System{}", system.unknowns[0]), &starts, Purpose::Residuals);
        let entries = if steady { None } else { self.entries(system) };
        let entries = entries.unwrap_or(quote!(::core::option::Option::None));
        quote!(::core::option::Option::Some(rt::System {
            unknowns: &[#(#unknowns),*], solves: &[#(#solves),*], coupling: [#(#coupling),*], steady: #steady,
            program: #program, entries: #entries
        }))
    }

    /// A kernel for the weights of a system, unless they are too many.
    fn entries(&mut self, system: &System) -> Option<TokenStream> {
        let (mut places, mut weights) = (Vec::new(), Vec::new());
        for (row, equation) in system.rows.iter().enumerate() {
            for (&(unknown, shift), &weight) in &equation.weights {
                let column = system.unknowns.iter().position(|&own| own == unknown)?;
                let (row, column) = (index(row), index(column));
                let by = aligned(cells(shift), self.kernels.model.dimensions).map(offset);
                places.push(quote!(rt::Entry { row: #row, column: #column, offset: [#(#by),*] }));
                weights.push(weight);
            }
        }
        if weights.len() > ENTRIES {
            return None;
        }
        let (name, weights) = (format!("Entries{}", system.unknowns[0]), self.kernels.fold(&weights));
        let program = self.kernels.kernel(&name, &weights, Purpose::Residuals);
        Some(quote!(::core::option::Option::Some(rt::Entries { places: &[#(#places),*], program: #program })))
    }

    /// The residual of an equation, where its unknowns have the values that a step starts from.
    fn at_start(&mut self, row: &Row) -> Value {
        let (graph, mut total) = (&mut self.kernels.graph, row.rest);
        for (&(unknown, [_, x, y, z]), &weight) in &row.weights {
            if let Some(field) = self.solves.field(unknown) {
                let leaf = graph.leaf(Op::Field(field));
                let term = graph.make(Op::Mul, &[weight, graph.shifted(leaf, [0, x, y, z])]);
                total = graph.make(Op::Add, &[total, term]);
            }
        }
        total
    }

    /// One that has no time, as half of a split step has none, takes the data of the new level.
    fn solve(&mut self, unknown: usize) -> TokenStream {
        let Kernels { model, graph, .. } = &mut *self.kernels;
        let stands_for = self.solves.field(unknown).map(|field| {
            let leaf = graph.leaf(Op::Field(unknown));
            let own = graph.shifted(leaf, [NEW, 0, 0, 0]);
            let time =
                stand_ins::times(model, self.solves, graph, &[StandIn { field, own }]).into_values().next();
            (index(field), time.unwrap_or_else(|| graph.constant(1)))
        });
        let stands_for = match stands_for.map(|(field, time)| (field, index(self.add(time).node))) {
            Some((field, time)) => quote!(::core::option::Option::Some([#field, #time])),
            None => quote!(::core::option::Option::None),
        };
        let unknown = index(unknown);
        quote!(rt::Solve { unknown: #unknown, stands_for: #stands_for })
    }

    /// Adds the stages of one pass, each with its time, and gives the pass's reach. With `rows` they are residuals.
    fn pass(&mut self, pass: usize, stages: &[(StandIn, Value)], rows: Option<&[Row]>) -> TokenStream {
        let (mut reach, mut held) = ([0; 3], Vec::new());
        for (k, &(StandIn { field, own }, time)) in stages.iter().enumerate() {
            let own_reach = Reads::of(&self.kernels.graph, own, self.stages).reach();
            reach = [0, 1, 2].map(|axis| reach[axis].max(own_reach[axis]));
            let declared = self.add(own);
            let balance = match self.flux_form(field, own, rows.map(|rows| &rows[k])) {
                Some(balance) => self.balance(&balance),
                None => quote!(::core::option::Option::None),
            };
            let (time, declared) = (index(self.add(time).node), self.read(declared));
            let (field, pass, place) = (index(field), index(pass), index(self.results.len()));
            let array = self.push(quote!(rt::Node::Stage(#place)), OWN);
            let node = index(array.node);
            self.results.push(quote!(rt::Stage {
                field: #field, pass: #pass, time: #time, node: #node, declared: #declared, balance: #balance
            }));
            held.push((family(own), array.moved(cell_of(family(own), own))));
        }
        self.known.extend(held.into_iter().filter(|(key, _)| self.stages.contains_key(key)));
        self.kernels.reach = [0, 1, 2].map(|axis| self.kernels.reach[axis].max(reach[axis]));
        let reach = aligned(reach, self.kernels.model.dimensions).map(offset);
        quote!([#(#reach),*])
    }

    /// A solve that stands for no field hides its fluxes.
    fn flux_form(&mut self, field: usize, own: Value, row: Option<&Row>) -> Option<Balance> {
        let Kernels { model, graph, .. } = &mut *self.kernels;
        (0..model.fields.len()).try_for_each(|unknown| self.solves.field(unknown).map(drop))?;
        let balancer = Balancer::new(model, self.solves, graph, self.stand_ins, self.stages);
        work::limited(limits::FORMULA_WORK, || balancer.balance(field, own, row)).ok().flatten()
    }

    fn balance(&mut self, balance: &Balance) -> TokenStream {
        let (stage, dimensions) = (index(self.results.len()), self.kernels.model.dimensions);
        let (mut total, mut sources) = (self.add(balance.inside), BTreeSet::new());
        for (axis, &flux) in balance.fluxes.iter().enumerate() {
            let reads = Reads::of(&self.kernels.graph, flux, self.stages);
            sources.extend(reads.stand_ins.keys().map(|key| Some(self.known[key].node)));
            sources.extend(reads.fields.map(|_| None));
            let flux = self.add(flux);
            let (flux, place) = (self.read(flux), index(axis + 3 - dimensions));
            let upper = self.push(quote!(rt::Node::Face { stage: #stage, axis: #place, flux: #flux }), OWN);
            let lower = upper.moved([0, 1, 2].map(|other| -i32::from(other == axis)));
            let difference = self.operation(&Op::Sub, &[upper, lower]);
            total = self.operation(&Op::Add, &[total, difference]);
        }
        let divisor = self.add(balance.divisor);
        if !self.kernels.graph.is(balance.divisor, 1) {
            total = self.operation(&Op::Div, &[total, divisor]);
        }
        let mut shares = Vec::new();
        for &(value, weight) in &balance.shares {
            let (node, weight) = (index(self.add(value).node), index(self.add(weight).node));
            shares.push(quote!((#node, #weight)));
        }
        let sources = sources.into_iter().map(|source| match source.map(index) {
            Some(node) => quote!(::core::option::Option::Some(#node)),
            None => quote!(::core::option::Option::None),
        });
        let (value, divisor) = (self.read(total), index(divisor.node));
        quote!(::core::option::Option::Some(rt::Balance {
            value: #value, divisor: #divisor, shares: &[#(#shares),*], sources: &[#(#sources),*]
        }))
    }

    /// Adds whatever `root` needs that is not there yet.
    fn add(&mut self, root: Value) -> Read {
        let (mut missing, mut open) = (BTreeSet::new(), vec![root]);
        while let Some(key) = open.pop().map(family) {
            if !self.known.contains_key(&key) && missing.insert(key) {
                open.extend(self.kernels.graph.args(key));
            }
        }
        for key in missing {
            let args: Vec<Read> =
                self.kernels.graph.args(key).into_iter().map(|arg| self.find(arg)).collect();
            let op = self.kernels.graph[key].op.clone();
            let read = if args.is_empty() { self.leaf(key) } else { self.operation(&op, &args) };
            self.known.insert(key, read);
        }
        self.find(root)
    }

    fn find(&self, value: Value) -> Read {
        self.known[&family(value)].moved(cells(value.shift))
    }

    fn leaf(&mut self, value: Value) -> Read {
        let (model, graph) = (self.kernels.model, &self.kernels.graph);
        let own = [1, 2, 3].map(|axis| graph[value].axes[axis].then_some(0));
        let node = match (Array::of(graph, value), &graph[value].op) {
            (Some(Array::Field(field, back)), _) => {
                let (field, level) = (index(field), offset(-back));
                quote!(Level { field: #field, level: #level })
            }
            (Some(array), _) => {
                let place = index(self.kernels.sample(array));
                quote!(Sample(#place))
            }
            (None, Op::Step(axis)) => {
                let axis = index(*axis);
                quote!(Step(#axis))
            }
            (None, Op::Pi) => quote!(Constant(::core::f64::consts::PI)),
            (None, Op::Param(k)) => {
                let place = index(constants(model).take_while(|other| other < k).count());
                quote!(Parameter(#place))
            }
            (None, _) => {
                let constant = graph.as_constant(value).map(number);
                quote!(Constant(#constant))
            }
        };
        self.push(quote!(rt::Node::#node), own)
    }

    /// The result lies where its first argument that varies does. So it is never needed beyond the cells that are read.
    fn operation(&mut self, op: &Op, args: &[Read]) -> Read {
        let anchor = [0, 1, 2].map(|axis| args.iter().find_map(|arg| arg.offset[axis]));
        let back = anchor.map(|by| -by.unwrap_or(0));
        let args: Vec<TokenStream> = args.iter().map(|arg| self.read(arg.moved(back))).collect();
        let operation = match op {
            Op::Pow(power) => {
                let power = offset(*power);
                quote!(Pow(#power))
            }
            Op::If(signs) => {
                let taken = [-1, 0, 1].map(|sign| signs.admits(sign));
                quote!(If([#(#taken),*]))
            }
            other => quote::format_ident!("{}", format!("{other:?}")).into_token_stream(),
        };
        self.push(quote!(rt::Node::Apply(rt::Operation::#operation, &[#(#args),*])), anchor)
    }

    fn push(&mut self, node: TokenStream, offset: Offset) -> Read {
        self.nodes.push(node);
        Read { node: self.nodes.len() - 1, offset }
    }

    fn read(&self, read: Read) -> TokenStream {
        let (node, by) =
            (index(read.node), aligned(read.offset.map(|by| by.unwrap_or(0)), self.kernels.model.dimensions));
        let by = by.map(offset);
        quote!((#node, [#(#by),*]))
    }
}
