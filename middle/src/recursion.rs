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

use orcc_frontend::core::{Atom, Block, Function, Step, Var};
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};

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

/// The functions that are named within their own bodies.
pub fn self_callers(program: &Block) -> FxHashSet<Var> {
    fn walk(block: &Block, open: &mut FxHashSet<Var>, loops: &mut FxHashSet<Var>) {
        let atoms = block.steps.iter().flat_map(Step::atoms).chain(block.end.atoms());
        loops.extend(atoms.filter_map(Atom::var).filter(|var| open.contains(var)));
        for step in &block.steps {
            let Step::Functions(functions) = step else {
                step.blocks().into_iter().for_each(|inner| walk(inner, open, loops));
                continue;
            };
            for function in functions {
                open.insert(function.var);
                walk(&function.body, open, loops);
                open.remove(&function.var);
            }
        }
        block.end.blocks().into_iter().for_each(|inner| walk(inner, open, loops));
    }
    let mut loops = FxHashSet::default();
    walk(program, &mut FxHashSet::default(), &mut loops);
    loops
}
