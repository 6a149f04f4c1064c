//! Publishing and halting, which are jumps if the frame that they go to is deferred.

use orcc_abi::{Role, immediate};
use orcc_frontend::core::{Constant, Var};

use super::joins;
use super::region::Region;
use crate::code::{Deferred, Operand, Terminator, Type, Value};
use crate::emit::Path;
use crate::emit::frames::{self, Frequency};
use crate::ir::{self, BlockId};

/// Every way out of fast code has to make the deferred frames, so their number is kept small.
const MAX_DEFERRED: usize = 7;

pub fn defer(path: &mut Path, var: Var, deferred: Deferred) {
    let count = path.state.vars.values().filter(|operand| matches!(operand, Operand::Deferred(_))).count();
    if count >= MAX_DEFERRED && !path.is_returning() {
        frames::materialise_all(path);
    }
    path.state.vars.insert(var, Operand::Deferred(deferred));
    if matches!(deferred, Deferred::Frame(block) if path.function().block(block).role.is_on_halt_chain()) {
        path.state.pending.push(var);
    }
}

pub fn publish(region: &mut Region, continuation: Var, value: Operand) {
    let path = &mut region.path;
    match path.state.deferred(continuation) {
        Some(Deferred::Caller) if path.state.pending.is_empty() => return_to_caller(path, &value),
        Some(Deferred::Frame(block)) => {
            // A pruning kills whatever is above it.
            let position = path.state.pending.iter().position(|&pending| pending == continuation);
            path.state.pending.truncate(position.unwrap_or(usize::MAX));
            jump_past_frame(region, block, value);
        }
        Some(Deferred::LeaveOtherwise { otherwise, continuation })
            if path.state.pending.last() == Some(&otherwise) =>
        {
            path.state.pending.pop();
            publish(region, continuation, value);
        }
        _ => {
            let (value, frame) =
                (path.word_of(&value), frames::materialise(path, continuation, Frequency::Often));
            if path.is_returning() {
                return frames::leave(path, frame, value, Frequency::Often);
            }
            frames::depart(path, Frequency::Often);
            path.code.resume(frame, value);
        }
    }
}

/// The block of the deferred frame on top of the halt chain.
fn pending_block(path: &Path) -> Option<BlockId> {
    let Some(Deferred::Frame(block)) = path.state.deferred(*path.state.pending.last()?) else {
        unreachable!("only frames are pending")
    };
    Some(block)
}

/// A lenient pruning's left side runs on when its variable is stopped. That is rare, and not worth a version.
pub fn halts_by_jump(path: &Path) -> bool {
    pending_block(path).is_none_or(|block| path.function().block(block).role != Role::Lenient)
}

pub fn halt(region: &mut Region) {
    let (path, stopped) = (&mut region.path, Operand::Constant(Constant::STOPPED));
    match pending_block(path) {
        Some(block) if halts_by_jump(path) => {
            path.state.pending.pop();
            jump_past_frame(region, block, stopped);
        }
        None if path.is_returning() => return_to_caller(path, &stopped),
        _ => {
            frames::materialise_halt_chain(path, Frequency::Seldom);
            let link = frames::halt_chain(path);
            if path.is_returning() {
                let stopped = path.word_of(&stopped);
                return frames::leave(path, link, stopped, Frequency::Seldom);
            }
            frames::depart(path, Frequency::Seldom);
            path.code.halt(link);
        }
    }
}

/// Goes on, in the cold, if `outcome` is not `STOPPED` or if halting would need the frames anyway.
pub fn halt_if_stopped(region: &mut Region, outcome: Value) {
    if halts_by_jump(&region.path) {
        let other = region.path.code.label();
        region.path.code.require_equal(outcome, immediate::STOPPED, other);
        region.aside(other, halt);
        region.path.code.mark_cold();
    }
}

fn jump_past_frame(region: &mut Region, entry: BlockId, value: Operand) {
    let ir::Terminator::Jump(target, _) = region.path.function().block(entry).terminator else {
        unreachable!("a frame's block is only a jump")
    };
    joins::jump(region, target, Some(value));
}

/// A function that may give a double has a third result, which counts if the outcome is `ABSENT`.
fn return_to_caller(path: &mut Path, outcome: &Operand) {
    let gives_double = path.code.code.results.contains(&Type::Double);
    let (word, number) = match *outcome {
        Operand::Double { number, .. } if gives_double => {
            (path.code.immediate(immediate::ABSENT), Some(number))
        }
        _ => (path.word_of(outcome), gives_double.then(|| path.code.double(0.0))),
    };
    let results = [path.code.top(), word].into_iter().chain(number).collect();
    path.code.end(Terminator::Return(results));
}
