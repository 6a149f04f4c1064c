//! Making frames, and leaving with them.
//!
//! Lowering makes a frame wherever some path might need it. Fast code *defers* it: until something needs
//! its address, a frame is only its variables, and to publish or halt to it is a jump. In
//! `(m.get(a) + 1) * m.get(b)` three frames await the two calls, and none is made unless a call waits.

use orcc_abi::{Role, field};
use orcc_frontend::core::{Atom, Constant, Var};

use super::path::Path;
use crate::code::*;
use crate::ir::BlockId;

/// How often the frames that are made at some place are expected to be resumed. Only those that are
/// resumed often get fast code.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Frequency {
    Often,
    Seldom,
}

/// The word in `var`. If that is a deferred frame, it is made now, and so are those under it on the halt chain.
pub fn materialise(path: &mut Path, var: Var, frequency: Frequency) -> Value {
    let frame = match path.state.deferred(var) {
        None => return path.word(&var.into()),
        Some(Deferred::Caller) => return path.code.literal(Literal::Caller),
        Some(Deferred::LeaveOtherwise { otherwise, continuation }) => {
            let fields = [otherwise, continuation].map(|var| materialise(path, var, frequency));
            path.code.shared_frame(Role::LeaveOtherwise, &fields)
        }
        Some(Deferred::Frame(block)) => {
            if let Some(position) = path.state.pending.iter().position(|&pending| pending == var) {
                if position > 0 {
                    materialise(path, path.state.pending[position - 1], frequency);
                }
                path.state.pending.remove(0);
            }
            if frequency == Frequency::Often && path.function().block(block).is_repeated {
                path.resumed_often.push(block);
            }
            frame(path, block, frequency)
        }
    };
    path.bind(var, frame, Fact::Unknown);
    frame
}

pub fn materialise_halt_chain(path: &mut Path, frequency: Frequency) {
    if let Some(&top) = path.state.pending.last() {
        materialise(path, top, frequency);
    }
}

pub fn materialise_all(path: &mut Path) {
    let state = &path.state;
    let mut vars: Vec<_> = state.vars.keys().copied().filter(|&var| state.deferred(var).is_some()).collect();
    vars.sort();
    vars.into_iter().for_each(|var| _ = materialise(path, var, Frequency::Often));
}

/// Makes a frame for a block and, if its role says so, pushes it on the halt chain on the heap.
pub fn frame(path: &mut Path, id: BlockId, frequency: Frequency) -> Value {
    let (block, descriptor) = (path.function().block(id), Literal::Frame(path.function_id(), id));
    let mut fields: Vec<_> = block.live.iter().map(|&var| materialise(path, var, frequency)).collect();
    if !block.role.is_on_halt_chain() {
        return path.code.allocate_with(Shape::Frame, descriptor, &fields);
    }
    fields.insert(field::NEXT, halt_chain(path));
    let frame = path.code.allocate_with(Shape::Link, descriptor, &fields);
    if block.role == Role::Guard {
        path.code.note(context!(may_be_guarded), frame);
    }
    path.state.halt_chain = HaltChain::Unstored(frame);
    frame
}

/// Pushes the frame of a call of a function that was made a site. No other frame may still be deferred.
pub fn protect(path: &mut Path, continuation: Value, at: &Atom) -> Value {
    let fields = [halt_chain(path), continuation, path.word(at)];
    let frame = path.code.shared_frame(Role::Protected, &fields);
    path.state.halt_chain = HaltChain::Unstored(frame);
    path.code.add_to(context!(protected_calls), 1);
    frame
}

/// Likewise for a `try`, which has caught this list of exceptions so far.
pub fn attempt(path: &mut Path, continuation: Value, handler: Value, caught: Value) -> Value {
    let fields = [halt_chain(path), continuation, handler, caught];
    let frame = path.code.shared_frame(Role::Attempt, &fields);
    path.state.halt_chain = HaltChain::Unstored(frame);
    frame
}

/// The top of the part that is not deferred.
pub fn halt_chain(path: &mut Path) -> Value {
    match path.state.halt_chain {
        HaltChain::Unstored(link) => link,
        HaltChain::InContext if path.is_returning() => path.code.literal(Literal::CallersChain),
        HaltChain::InContext => path.code.load(context!(halt)),
    }
}

pub fn store_halt_chain(path: &mut Path) {
    if let HaltChain::Unstored(link) = std::mem::take(&mut path.state.halt_chain) {
        path.code.store(context!(halt), link);
    }
}

/// Prepares to go to other code, which expects the whole halt chain on the heap.
pub fn depart(path: &mut Path, frequency: Frequency) {
    materialise_halt_chain(path, frequency);
    if !path.is_returning() {
        store_halt_chain(path);
        path.code.emit(Op::Burn);
    }
}

/// Returns to the scheduler, which is to resume `frame` with `value`.
pub fn leave(path: &mut Path, frame: Value, value: Value, frequency: Frequency) {
    depart(path, frequency);
    path.code.end(Terminator::Leave { frame, value });
}

/// Goes on at `block` in other code, by way of a frame. That is fast code if it happens often.
pub fn hand_over(path: &mut Path, block: BlockId, frequency: Frequency) {
    let target = match frequency {
        Frequency::Often => Name::Resume(path.function_id(), block),
        Frequency::Seldom => Name::general(path.function_id(), block),
    };
    path.resumed_often.extend((frequency == Frequency::Often).then_some(block));
    let (frame, parameter) = (frame(path, block, frequency), path.function().block(block).parameter);
    let value = path.word(&parameter.map_or(Constant::SIGNAL.into(), Atom::Var));
    if path.is_returning() {
        return leave(path, frame, value, frequency);
    }
    depart(path, frequency);
    let top = path.code.top();
    path.code.end(Terminator::HandOver(target, vec![top, frame, value]));
}
