//! Chooses the functions that are called on the native stack, and how their arguments are passed.
//!
//! Such a function needs no continuation while it neither waits nor forks, so it is chosen only if it
//! is unlikely to. If it does after all, it [unwinds](orcc_abi::unwinding), which is slower and no
//! less right. In
//!
//! ```text
//! def area(r) = if r :> 1 then area(r / 2) + area(r / 2) else r * r
//! def show(r) = Println(area(sqrt(r)))
//! ```
//!
//! `area` returns, taking and giving a double in a register. `show` calls a site that waits, so it does not.

use orcc_abi::Role;
use orcc_abi::unwinding::MAX_FRAME_WORDS;
use orcc_frontend::core::{Atom, Call, Constant, Primitive, Test, Var};
use rustc_hash::FxHashSet;

use crate::builtins::{Builtin, Effect};
use crate::guesses::{Guesses, Kinds};
use crate::inline::operator::Operator;
use crate::ir::{BlockId, Function, FunctionId, Instruction, Module, Passing, Returning, Terminator};

/// A returning function is compiled in one piece.
const MAX_BLOCKS: usize = 600;

/// The known functions that one function calls.
#[derive(Default)]
struct Callees {
    /// With its own continuation.
    tail: Vec<FunctionId>,
    inner: Vec<FunctionId>,
}

pub fn choose(module: &mut Module) {
    let callees: Vec<_> = module.functions.iter().map(|function| callees(module, function)).collect();
    let mut edges = vec![Vec::new(); callees.len()];
    for (caller, Callees { tail, inner }) in callees.iter().enumerate() {
        tail.iter().chain(inner).for_each(|callee| edges[callee.index()].push(caller));
    }
    let is_unfit = reached(&edges, |index| !suits_by_itself(module, &module.functions[index]));

    // A function that is only ever given its caller's continuation has nothing to gain.
    let inner: FxHashSet<_> =
        callees.iter().flat_map(|each| &each.inner).map(|callee| callee.index()).collect();
    let mut edges: Vec<Vec<_>> =
        callees.iter().map(|each| each.tail.iter().map(|callee| callee.index()).collect()).collect();
    let returns = reached(&edges, |index| inner.contains(&index) && !is_unfit[index]);

    // A tail call needs both ends to agree on the result.
    for (caller, each) in callees.iter().enumerate() {
        edges[caller].retain(|_| returns[caller]);
        each.tail.iter().filter(|_| returns[caller]).for_each(|callee| edges[callee.index()].push(caller));
    }
    let gives_double =
        reached(&edges, |index| returns[index] && computes_double(&module.functions[index], &module.guesses));

    for (index, function) in module.functions.iter_mut().enumerate().filter(|(index, _)| returns[*index]) {
        function.returning = Some(Returning {
            parameters: parameters(function, &module.guesses),
            result: if gives_double[index] { Passing::Double } else { Passing::Word },
            nests: !callees[index].inner.is_empty(),
        });
    }
}

/// For each node: whether it is a start, or edges lead to it from one.
fn reached(edges: &[Vec<usize>], is_start: impl Fn(usize) -> bool) -> Vec<bool> {
    let mut is_reached = vec![false; edges.len()];
    let mut pending: Vec<_> = (0..edges.len()).filter(|&node| is_start(node)).collect();
    while let Some(node) = pending.pop() {
        if !std::mem::replace(&mut is_reached[node], true) {
            pending.extend(&edges[node]);
        }
    }
    is_reached
}

fn callees(module: &Module, function: &Function) -> Callees {
    let mut callees = Callees::default();
    for (_, block) in function.reachable_blocks() {
        match &block.terminator {
            Terminator::CallKnown(callee, arguments)
                if arguments[0].var() == Some(function.parameters[0]) =>
            {
                callees.tail.push(*callee)
            }
            Terminator::CallKnown(callee, _) => callees.inner.push(*callee),
            Terminator::Attempt(attempt) => callees.inner.push(attempt.body),
            Terminator::Call { call, continuation } if let Some(method) = module.likely_method(call) => {
                let is_tail = *continuation == function.parameters[0] && !method.is_protected;
                if is_tail { &mut callees.tail } else { &mut callees.inner }.push(method.function)
            }
            _ => {}
        }
    }
    callees
}

/// How likely a block is to run.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Path {
    Usual,
    /// Where `a(i)?` turns out not to index an array.
    Fallback,
}

fn suits_by_itself(module: &Module, function: &Function) -> bool {
    if !function.block(BlockId::ENTRY).is_repeated || function.blocks.len() > MAX_BLOCKS {
        return false;
    }
    let (mut seen, mut pending) = (FxHashSet::default(), vec![(BlockId::ENTRY, 0, Path::Usual)]);
    while let Some((id, mut held, path)) = pending.pop() {
        let block = function.block(id);
        if !seen.insert(id) {
            continue;
        }
        for instruction in &block.instructions {
            match instruction {
                Instruction::Frame(_, next) if function.block(*next).role == Role::Fork => return false,
                Instruction::Frame(_, next) => {
                    pending.push((*next, held, Path::Usual));
                    held += 2 + function.block(*next).live.len();
                }
                Instruction::LeaveOtherwise { .. } => held += 3,
                _ => {}
            }
        }
        let is_likely_to_unwind =
            match &block.terminator {
                Terminator::Await(call, _) | Terminator::Start(call, _) => {
                    // A lock that is only held by code which does not wait is seldom found taken.
                    Builtin::of(call).effect == Effect::Waits && !call.site.is(Primitive::HoldLock)
                }
                Terminator::Attempt(_) => {
                    held += 1 + Role::Attempt.shared_length();
                    false
                }
                Terminator::Call {
                    call: Call { callee: Atom::Constant(Constant::Site(site)), .. }, ..
                } if site.is(Primitive::Seldom) => false,
                Terminator::Call { call: Call { member: None, .. }, .. } => path == Path::Usual,
                Terminator::Call { call, .. } if module.likely_method(call).is_some() => {
                    held += 1 + Role::Protected.shared_length();
                    false
                }
                Terminator::Call { call: call @ Call { member: Some(name), .. }, .. } => {
                    module.guesses.layout(name).is_some() || Builtin::of_method(call).effect == Effect::Waits
                }
                _ => false,
            };
        if is_likely_to_unwind || held + block.live.len() + 2 > MAX_FRAME_WORDS {
            return false;
        }
        match block.terminator {
            Terminator::Branch(Test::IsElement(..) | Test::StandsForElement(..), [yes, no]) => {
                pending.extend([(no, held, Path::Fallback), (yes, held, path)])
            }
            ref other => pending.extend(other.successors().iter().map(|&next| (next, held, path))),
        }
    }
    true
}

/// The operands and the result of each operator that has a form for doubles.
fn arithmetic(function: &Function) -> impl Iterator<Item = (&[Atom], Option<Var>)> {
    function.reachable_blocks().filter_map(|(_, block)| {
        let (Terminator::Await(call, next) | Terminator::Start(call, next)) = &block.terminator else {
            return None;
        };
        let is_numeric = Builtin::of(call).operator()? != Operator::Remainder;
        is_numeric.then(|| (&call.arguments[..], function.block(*next).parameter))
    })
}

fn computes_double(function: &Function, guesses: &Guesses) -> bool {
    let results: FxHashSet<_> = arithmetic(function).filter_map(|(_, result)| result).collect();
    let parameters = &function.parameters;
    function.reachable_blocks().any(|(_, block)| match block.terminator {
        Terminator::Publish { continuation, value: ref value @ Atom::Var(var) } => {
            continuation == parameters[0]
                && guesses.kinds(value).has(Kinds::DOUBLE)
                && (results.contains(&var) || parameters.contains(&var) && !results.is_empty())
        }
        _ => false,
    })
}

/// The guess alone would not do: it says nothing of the lists, say, that a parameter also gets.
fn parameters(function: &Function, guesses: &Guesses) -> Vec<Passing> {
    let operands: FxHashSet<_> =
        arithmetic(function).flat_map(|(operands, _)| operands).filter_map(Atom::var).collect();
    let mut used = FxHashSet::default();
    for (_, block) in function.reachable_blocks() {
        used.extend(
            block
                .instructions
                .iter()
                .flat_map(|instruction| instruction.used(function))
                .chain(block.terminator.used()),
        );
    }
    let passing = |&parameter: &Var| match guesses.kinds(&parameter.into()) {
        _ if !used.contains(&parameter) => Passing::Unused,
        Kinds::DOUBLE if operands.contains(&parameter) => Passing::Double,
        _ => Passing::Word,
    };
    function.parameters[1..].iter().map(passing).collect()
}
