//! A kernel for each pass of a linear step. Beside a wall these take the place of the recipe's operations, which are
//! followed one array at a time, at many times the cost. Those of a nonlinear step would double its compile time.

use super::stand_ins::StandIn;
use crate::codegen::kernel::{Kernels, Purpose};
use crate::limits;
use crate::model::{Op, Tape, Value};
use proc_macro2::TokenStream;
use std::collections::BTreeMap;

/// An expression for each program, or none at all. Stage `k` is read as the field that is `k` beyond the last.
pub fn programs(kernels: &mut Kernels, passes: &[Vec<(StandIn, Value)>]) -> Vec<TokenStream> {
    let model = kernels.model;
    let is_wide = passes.iter().any(|pass| pass.len() > limits::FIELDS);
    if passes.len() == 1 || is_wide || !model.residual.is_linear_in_fields() {
        return Vec::new();
    }
    let (mut earlier, mut all, mut next) = (BTreeMap::<usize, Value>::new(), Vec::new(), model.stored);
    for pass in passes {
        let stages = Vec::from_iter(pass.iter().map(|(stage, _)| stage.own));
        let roots = kernels.graph.rewrite(&stages, |_, old, args| {
            earlier.get(&old.node).copied().or(args.is_empty().then_some(old))
        });
        // The operation that gives a stage may also be used at another time or site, which its array does not hold.
        let is_held = |(field, shift): (usize, [i32; 4])| {
            field < model.stored || (shift[0] == 0 && shift.iter().all(|halves| halves % 2 == 0))
        };
        if !Tape::new(&kernels.graph, &roots).is_some_and(|tape| tape.reads().all(is_held)) {
            return Vec::new();
        }
        for stage in stages {
            let array = kernels.graph.leaf(Op::Field(next));
            earlier.insert(stage.node, kernels.graph.shifted(array, stage.shift.map(|halves| -halves)));
            next += 1;
        }
        all.push(roots);
    }
    all.iter()
        .enumerate()
        .map(|(k, roots)| kernels.program(&format!("Pass{k}"), roots, Purpose::Stages))
        .collect()
}
