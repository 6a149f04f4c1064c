//! Chooses the functions that get fast code. The rest are *cold*, and have only general code.
//!
//! A program can spend long only in a loop, and a loop is a recursion or follows something that publishes many times.
//! Recursive functions are always chosen. The others share a budget, which is enough for all of an ordinary program,
//! and those that are nearest to a loop come first. In
//!
//! ```text
//! def price(item) = …                      called by a function that is given to `map`: third
//! def total([]) = 0                        recursive: always
//! def total(item:rest) = cost(item) + …    so `cost` is second
//! def report(items) = Println(total(map(lambda(item) = price(item), items)))
//! ```
//!
//! the `lambda` is also second, and `report`, which no loop leads to, is last.

use std::collections::VecDeque;

use orcc_frontend::core::{Atom, Constant};
use petgraph::graph::DiGraph;

use crate::ir::{Attempt, Block, Function, FunctionId, Instruction, Module, Terminator};

/// In blocks, of which a line has about eight.
pub const BASE_BUDGET: usize = 24_000;
/// Functions that a loop leads to get one more block for every so many of the whole program. The others get one
/// fewer: the more of them there are, the less likely it is that a few chosen blindly are the ones that matter.
const SHARE: usize = 6;

pub fn choose(module: &mut Module, base_budget: usize) {
    let sizes: Vec<_> = module.functions.iter().map(|each| each.reachable_blocks().count()).collect();
    let size = |id: FunctionId| sizes[id.index()];
    // The goal counts as a loop, since all of it that is not one is cold anyway.
    let loops = recursive(module).into_iter().chain([FunctionId::MAIN]).map(|id| (id, 0));
    let passed = module.ids().filter(|&id| module.function(id).is_argument).map(|id| (id, 1));
    let distances = distances_from(module, loops.chain(passed).collect());
    let mut candidates: Vec<_> = module.ids().filter(|id| distances[id.index()] != Some(0)).collect();
    candidates.sort_by_key(|&id| (distances[id.index()].unwrap_or(usize::MAX), size(id)));
    let (share, mut spent) = (sizes.iter().sum::<usize>() / SHARE, 0);
    candidates.retain(|&id| {
        let budget = if distances[id.index()].is_some() {
            base_budget + share
        } else {
            base_budget.saturating_sub(share)
        };
        let is_affordable = spent + size(id) <= budget;
        spent += if is_affordable { size(id) } else { 0 };
        !is_affordable
    });
    for cold in candidates {
        module.functions[cold.index()].blocks.iter_mut().for_each(|block| block.is_repeated = false);
    }
}

/// The recursive functions, and those that they lead to.
pub fn in_loops(module: &Module) -> impl Iterator<Item = FunctionId> {
    let distances = distances_from(module, recursive(module).into_iter().map(|id| (id, 0)).collect());
    module.ids().filter(move |id| distances[id.index()].is_some())
}

fn recursive(module: &Module) -> Vec<FunctionId> {
    let mut calls = DiGraph::<(), ()>::new();
    let nodes: Vec<_> = module.ids().map(|_| calls.add_node(())).collect();
    for (function, &node) in module.functions.iter().zip(&nodes) {
        calls.extend_with_edges(
            function.reachable_blocks().filter_map(|(_, block)| Some((node, nodes[callee(block)?.index()]))),
        );
    }
    let is_loop = |group: &Vec<_>| group.len() > 1 || calls.contains_edge(group[0], group[0]);
    let loops = petgraph::algo::kosaraju_scc(&calls).into_iter().filter(is_loop).flatten();
    loops.map(|node| FunctionId(node.index() as u32)).collect()
}

/// In calls, from functions whose distances are given in rising order.
fn distances_from(module: &Module, mut pending: VecDeque<(FunctionId, usize)>) -> Vec<Option<usize>> {
    let mut distances = vec![None; module.functions.len()];
    while let Some((id, distance)) = pending.pop_front() {
        if distances[id.index()].is_none() {
            distances[id.index()] = Some(distance);
            pending.extend(named_often(module.function(id)).map(|next| (next, distance + 1)));
        }
    }
    distances
}

fn callee(block: &Block) -> Option<FunctionId> {
    match block.terminator {
        Terminator::CallKnown(callee, _) | Terminator::Attempt(Attempt { body: callee, .. }) => Some(callee),
        _ => None,
    }
}

/// The functions that its repeated blocks call, make closures of, or pass to what is unknown.
fn named_often(function: &Function) -> impl Iterator<Item = FunctionId> {
    function.reachable_blocks().filter(|(_, block)| block.is_repeated).flat_map(|(_, block)| {
        let closures = block.instructions.iter().flat_map(|each| match each {
            Instruction::Closures(closures, _) => &closures[..],
            _ => &[],
        });
        let arguments =
            if let Terminator::Call { call, .. } = &block.terminator { &call.arguments[..] } else { &[] };
        let passed = arguments.iter().filter_map(|atom| match atom {
            Atom::Constant(Constant::Function(number)) => Some(FunctionId(*number)),
            _ => None,
        });
        closures.map(|&(_, function)| function).chain(passed).chain(callee(block))
    })
}
