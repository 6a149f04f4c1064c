//! Splits each run of functions into the smallest groups that really call each other, callees first.
//!
//! ```text
//! def first() = ping()              def last() = 0
//! def ping() = pong()         →     def ping() = pong()  with  def pong() = ping() | last()
//! def pong() = ping() | last()      def first() = ping()
//! def last() = 0
//! ```
//!
//! Now `last` and `first` are plainly not recursive, and can be inlined.

use orcc_frontend::core::{Block, Function, Step};
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

pub fn split(block: &mut Block) {
    block.children_mut().for_each(split);
    for step in std::mem::take(&mut block.steps) {
        match step {
            Step::Functions(functions) if functions.len() > 1 => block.steps.extend(components(functions)),
            other => block.steps.push(other),
        }
    }
}

fn components(functions: Vec<Function>) -> impl Iterator<Item = Step> {
    let mut graph = DiGraph::<(), ()>::new();
    let nodes: FxHashMap<_, NodeIndex> =
        functions.iter().map(|function| (function.var, graph.add_node(()))).collect();
    for function in &functions {
        function.body.for_each_use(&mut |var| {
            nodes.get(&var).map(|&callee| graph.add_edge(nodes[&function.var], callee, ()));
        });
    }
    let mut functions: Vec<_> = functions.into_iter().map(Some).collect();
    petgraph::algo::kosaraju_scc(&graph).into_iter().map(move |mut component| {
        component.sort();
        Step::Functions(component.iter().filter_map(|node| functions[node.index()].take()).collect())
    })
}
