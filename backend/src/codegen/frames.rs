//! Frames, and publishing and halting through them.
//!
//! Lowering makes a frame wherever some path might need it. Fast code *defers* it: until something needs
//! its address, a frame is only its variables, and to publish or halt to it is a jump. In
//! `(m.get(a) + 1) * m.get(b)` three frames await the two calls, and none is made unless a call waits.

use std::mem::offset_of;

use cranelift_codegen::ir::Value;
use orcc_abi::{Context, Role, WORD, field, immediate};
use orcc_frontend::core::{Constant, Var};
use orcc_middle::ir::{BlockId, Terminator};

use super::assembler::field_offset;
use super::control::Region;
use super::state::{Deferred, Fact, HaltChain, Operand};
use crate::data::Word;

/// Every way out of fast code has to make the deferred frames, so their number is kept small.
const MAX_DEFERRED: usize = 7;

/// How often the frames that are made at some place are expected to be resumed. Only those that are
/// resumed often get fast code.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Frequency {
    Often,
    Seldom,
}

impl Region<'_, '_, '_> {
    pub fn define_frame(&mut self, var: Var, deferred: Deferred) {
        let role = if let Deferred::Frame(block) = deferred {
            self.unit.function.block(block).role
        } else {
            Role::LeaveOtherwise
        };
        let count =
            self.state.vars.values().filter(|operand| matches!(operand, Operand::Deferred(_))).count();
        if count >= MAX_DEFERRED && !self.is_returning() {
            self.materialise_all(Frequency::Often);
        }
        self.state.vars.insert(var, Operand::Deferred(deferred));
        if role.is_on_halt_chain() {
            self.state.pending.push(var);
        }
        if !self.is_returning() && (!self.is_fast() || self.budget == 0) {
            self.materialise(var, Frequency::Often);
        }
    }

    /// The frame in `var`, which is made now if it was deferred; `None` for a returning function's caller.
    pub fn materialise(&mut self, var: Var, frequency: Frequency) -> Option<Value> {
        let frame = match self.state.deferred(var) {
            None => return Some(self.atom(&var.into())),
            Some(Deferred::Caller) => return None,
            Some(Deferred::LeaveOtherwise { otherwise, continuation }) => {
                let fields = [otherwise, continuation].map(|var| self.materialise(var, frequency));
                self.with_holes(self.unit.program.stubs.descriptor(Role::LeaveOtherwise), &fields)
            }
            Some(Deferred::Frame(block)) => {
                if let Some(position) = self.state.pending.iter().position(|&pending| pending == var) {
                    if position > 0 {
                        self.materialise(self.state.pending[position - 1], frequency);
                    }
                    self.state.pending.remove(0);
                }
                if self.is_fast()
                    && frequency == Frequency::Often
                    && self.unit.function.block(block).is_repeated
                {
                    self.unit.fast_code(block);
                }
                self.frame(block, frequency)
            }
        };
        self.state.vars.insert(var, Operand::Word(frame, Fact::Unknown));
        Some(frame)
    }

    pub fn materialise_halt_chain(&mut self, frequency: Frequency) {
        if let Some(&top) = self.state.pending.last() {
            self.materialise(top, frequency);
        }
    }

    pub fn materialise_all(&mut self, frequency: Frequency) {
        let mut vars: Vec<_> =
            self.state.vars.keys().copied().filter(|&var| self.state.deferred(var).is_some()).collect();
        vars.sort();
        vars.into_iter().for_each(|var| _ = self.materialise(var, frequency));
    }

    /// Makes a frame for a block and, if its role says so, pushes it on the halt chain on the heap.
    pub fn frame(&mut self, id: BlockId, frequency: Frequency) -> Value {
        let block = self.unit.function.block(id);
        let mut fields: Vec<_> = block.live.iter().map(|&var| self.materialise(var, frequency)).collect();
        let descriptor = self.unit.resumable(id).descriptor;
        if !block.role.is_on_halt_chain() {
            return self.with_holes(descriptor, &fields);
        }
        let is_open = self.is_returning() && self.state.lowest_link.is_none();
        fields.insert(field::NEXT, Some(if is_open { self.asm.bits(0) } else { self.halt_chain() }));
        let frame = self.with_holes(descriptor, &fields);
        if is_open {
            self.state.lowest_link = Some(self.asm.add(frame, field_offset(field::NEXT).into()));
        }
        if block.role == Role::Guard {
            self.asm.store_context(offset_of!(Context, may_be_guarded), frame);
        }
        self.state.halt_chain = HaltChain::Unstored(frame);
        frame
    }

    fn with_holes(&mut self, descriptor: usize, fields: &[Option<Value>]) -> Value {
        let fill = |(index, field): (usize, &Option<Value>)| {
            field.unwrap_or_else(|| {
                let address = self.asm.add(self.state.hp, self.state.allocated + ((1 + index) * WORD) as i64);
                self.hole_at(address)
            })
        };
        let fields: Vec<_> = fields.iter().enumerate().map(fill).collect();
        self.object(&Word::Data(descriptor), &fields)
    }

    pub fn halt_chain(&mut self) -> Value {
        match self.state.halt_chain {
            HaltChain::Unstored(link) => link,
            HaltChain::InContext => self.asm.load_context(offset_of!(Context, halt)),
        }
    }

    pub fn store_halt_chain(&mut self) {
        if let HaltChain::Unstored(link) = std::mem::replace(&mut self.state.halt_chain, HaltChain::InContext)
        {
            self.asm.store_context(offset_of!(Context, halt), link);
        }
    }

    /// Prepares to leave the region for code that takes a continuation, and returns the allocation pointer.
    pub fn depart(&mut self, frequency: Frequency) -> Value {
        self.materialise_halt_chain(frequency);
        self.store_halt_chain();
        self.burn_fuel();
        self.asm.add(self.state.hp, self.state.allocated)
    }

    /// Returns to the scheduler, which is to resume `frame`, or else a returning function's caller, with `value`.
    pub fn leave(&mut self, frame: Option<Value>, value: Value, frequency: Frequency) {
        if self.is_returning() {
            self.materialise_halt_chain(frequency);
            return self.begin_unwinding(frame, value);
        }
        let hp = self.depart(frequency);
        self.asm.leave(hp, frame.expect("there is a continuation"), value);
    }

    pub fn publish(&mut self, continuation: Var, value: Operand) {
        match self.state.deferred(continuation) {
            Some(Deferred::Caller) if self.state.pending.is_empty() => self.return_to_caller(&value),
            Some(Deferred::Frame(block)) => {
                // A pruning kills whatever is above it.
                let position = self.state.pending.iter().position(|&pending| pending == continuation);
                self.state.pending.truncate(position.unwrap_or(usize::MAX));
                self.jump_past_frame(block, value);
            }
            Some(Deferred::LeaveOtherwise { otherwise, continuation })
                if self.state.pending.last() == Some(&otherwise) =>
            {
                self.state.pending.pop();
                self.publish(continuation, value);
            }
            _ => {
                let (value, frame) = (self.word(&value), self.materialise(continuation, Frequency::Often));
                match frame.filter(|_| !self.is_returning()) {
                    Some(frame) => {
                        let hp = self.depart(Frequency::Often);
                        self.asm.enter(frame, &[hp, frame, value]);
                    }
                    None => self.leave(frame, value, Frequency::Often),
                }
            }
        }
    }

    /// The block of the deferred frame on top of the halt chain.
    fn pending_block(&self) -> Option<BlockId> {
        let Some(Deferred::Frame(block)) = self.state.deferred(*self.state.pending.last()?) else {
            unreachable!("only frames are pending")
        };
        Some(block)
    }

    /// A lenient pruning's left side runs on when its variable is stopped. That is rare, and not worth a version.
    pub fn halts_by_jump(&self) -> bool {
        self.pending_block().is_none_or(|block| self.unit.function.block(block).role != Role::Lenient)
    }

    pub fn halt(&mut self) {
        match self.pending_block() {
            Some(block) if self.halts_by_jump() => {
                self.state.pending.pop();
                self.jump_past_frame(block, Operand::Constant(Constant::STOPPED));
            }
            None if self.is_returning() => self.return_to_caller(&Operand::Constant(Constant::STOPPED)),
            _ => {
                self.materialise_halt_chain(Frequency::Seldom);
                let link = self.halt_chain();
                if self.is_returning() {
                    let stopped = self.asm.bits(immediate::STOPPED);
                    return self.begin_unwinding(Some(link), stopped);
                }
                let hp = self.depart(Frequency::Seldom);
                self.asm.halt(hp, link);
            }
        }
    }

    /// The block that the frames of `entry` lead to.
    fn target_of(&self, entry: BlockId) -> BlockId {
        let Terminator::Jump(target, _) = self.unit.function.block(entry).terminator else {
            unreachable!("a frame's block is only a jump")
        };
        target
    }

    fn jump_past_frame(&mut self, entry: BlockId, value: Operand) {
        let target = self.target_of(entry);
        self.state = self.state.narrowed(self.unit.function, target, Some(value));
        self.join(target);
    }
}
