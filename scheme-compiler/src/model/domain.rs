//! Where a function of the fields is a real number.

use super::{Graph, Op, Value};
use scheme_algebra::Signs;
use std::collections::BTreeMap;

/// For each root, logarithm and real power of the fields in `value`, a value that is negative just where that is
/// needed and its argument is outside its domain.
pub fn margins(graph: &mut Graph, value: Value) -> Vec<Value> {
    let mut margins = Vec::new();
    for node in graph.reachable(&[value]) {
        let Some(&argument) = graph[node].args.first() else { continue };
        let own = match graph[node].op {
            _ if !graph[argument].has_field => continue,
            Op::Sqrt | Op::Power => argument,
            Op::Ln => {
                let [inside, outside] = [1, -1].map(|constant| graph.constant(constant));
                graph.make(Op::If(Signs::POSITIVE), &[argument, inside, outside])
            }
            _ => continue,
        };
        margins.extend(where_needed(graph, value, node, own));
    }
    margins
}

/// `margin` where `value` needs `target`, and zero in the branches that do not.
fn where_needed(graph: &mut Graph, value: Value, target: Value, margin: Value) -> Option<Value> {
    let zero = graph.constant(0);
    let mut found = BTreeMap::from([(target.node, margin)]);
    for node in graph.reachable(&[value]) {
        let op = graph[node].op.clone();
        let args = graph.args(node);
        let mut parts = Vec::from_iter(args.iter().map(|arg| found.get(&arg.node).copied()));
        if let (Op::If(_), &[test, then, otherwise]) = (&op, &parts[..])
            && then.or(otherwise).is_some()
        {
            parts =
                vec![test, Some(graph.make(op, &[args[0], then.unwrap_or(zero), otherwise.unwrap_or(zero)]))];
        }
        if let Some(least) = parts.into_iter().flatten().reduce(|a, b| graph.make(Op::Min, &[a, b])) {
            found.insert(node.node, least);
        }
    }
    found.remove(&value.node)
}
