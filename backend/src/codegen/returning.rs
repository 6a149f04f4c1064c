//! Calls on the native stack, and [unwinding](orcc_abi::unwinding) them.
//!
//! A returning function takes `(hp, arguments...)`. All its frames are deferred, and its own continuation
//! is its return address. One that may give a double has a third result, which counts if the outcome is `ABSENT`.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{AbiParam, InstBuilder, Signature, Value};
use cranelift_codegen::isa::CallConv;
use cranelift_module::FuncId;
use orcc_abi::unwinding::NO_HOLE;
use orcc_abi::{Context, immediate, tag};
use orcc_frontend::core::{Atom, Constant, Var};
use orcc_middle::ir::{Function, FunctionId, Passing, Returning};

use super::assembler::op;
use super::control::Region;
use super::frames::Frequency;
use super::state::{Deferred, Fact, Operand};
use crate::object::Object;

pub fn declare(object: &mut Object, function: &Function) -> Option<FuncId> {
    let Returning { parameters, result, .. } = function.returning.as_ref()?;
    let register = |passing: &Passing| match passing {
        Passing::Word => Some(AbiParam::new(I64)),
        Passing::Double => Some(AbiParam::new(F64)),
        Passing::Unused => None,
    };
    let number = Some(result).filter(|result| **result == Passing::Double);
    let signature = Signature {
        params: [&Passing::Word].into_iter().chain(parameters).filter_map(register).collect(),
        returns: [&Passing::Word; 2].into_iter().chain(number).filter_map(register).collect(),
        call_conv: CallConv::Tail,
    };
    Some(object.declare_as(&format!("{}.returning", function.name), &signature))
}

impl<'p> Region<'_, '_, 'p> {
    fn convention_of(&self, id: FunctionId) -> &'p Returning {
        self.unit.program.module.function(id).returning.as_ref().expect("the function returns")
    }

    pub fn begin_returning(&mut self, registers: &[Value]) {
        let (mut registers, parameters) = (registers.iter(), &self.unit.function.parameters);
        let mut next = |fact| Operand::holding(*registers.next().expect("as declared"), fact);
        let arguments = self.convention_of(self.unit.id).parameters.iter().map(|passing| match passing {
            Passing::Word => next(Fact::Unknown),
            Passing::Double => next(Fact::Double),
            Passing::Unused => Operand::Constant(Constant::SIGNAL),
        });
        let operands = [Operand::Deferred(Deferred::Caller)].into_iter().chain(arguments);
        self.state.vars = parameters.iter().copied().zip(operands).collect();
        self.enter_loop();
    }

    pub fn check_stack(&mut self) {
        if self.convention_of(self.unit.id).nests {
            let (stack, exit) = (op!(self.asm; get_stack_pointer(I64)), self.exit());
            let limit = self.asm.load_context(offset_of!(Context, unwinding.stack_limit));
            self.asm.require(IntCC::UnsignedGreaterThan, stack, limit, exit);
        }
    }

    fn give_back(&mut self, outcome: Value, number: Option<Value>) {
        let mut results = vec![self.asm.add(self.state.hp, self.state.allocated), outcome];
        if self.convention_of(self.unit.id).result == Passing::Double {
            results.push(number.unwrap_or_else(|| op!(self.asm; f64const(0.0))));
        }
        op!(self.asm; return_(&results));
    }

    pub fn return_to_caller(&mut self, outcome: &Operand) {
        let (word, number) = match *outcome {
            Operand::Double { number, .. } if self.convention_of(self.unit.id).result == Passing::Double => {
                (self.asm.bits(immediate::ABSENT), Some(number))
            }
            _ => (self.word(outcome), None),
        };
        self.give_back(word, number);
    }

    /// The first argument is the continuation.
    pub fn call_returning(&mut self, callee: FunctionId, arguments: &[Atom]) {
        let (convention, continuation) = (self.convention_of(callee), arguments[0].var().expect("a frame"));
        let pass = |(argument, passing): (&Atom, &Passing)| match passing {
            Passing::Word => Some(self.atom(argument)),
            Passing::Double => {
                let exit = self.exit();
                Some(self.exactly_double(argument, exit))
            }
            Passing::Unused => None,
        };
        let mut registers: Vec<_> =
            arguments[1..].iter().zip(&convention.parameters).filter_map(pass).collect();
        self.burn_fuel();
        registers.insert(0, self.asm.add(self.state.hp, self.state.allocated));
        let code = self.unit.program.returning_entries[callee.index()].expect("the function returns");
        if self.state.deferred(continuation) == Some(Deferred::Caller) {
            assert!(self.state.pending.is_empty(), "nothing but a fork outlasts a tail call");
            return self.asm.tail_call(self.unit.program.object, code, &registers);
        }
        let results = self.asm.call_for_all(self.unit.program.object, code, &registers);
        (self.state.hp, self.state.allocated) = (results[0], 0);
        // Only recursion leaves many frames behind.
        let frequency =
            if convention.nests && self.is_returning() { Frequency::Often } else { Frequency::Seldom };
        self.receive(continuation, results[1], results.get(2).copied(), frequency);
    }

    /// Goes on from the results of a call. The limit is checked here, since calls can return many times in a row.
    fn receive(&mut self, continuation: Var, outcome: Value, number: Option<Value>, frequency: Frequency) {
        let unusual = self.asm.block();
        self.aside(unusual, |this| {
            if let Some(number) = number {
                this.receive_double(continuation, outcome, number);
            }
            this.asm.require_value(outcome, unusual);
            this.asm.check_limit(this.state.hp, unusual);
            this.publish(continuation, Operand::Word(outcome, Fact::Value));
        });
        self.asm.mark_cold();
        if self.state.pending.is_empty() {
            self.halt_if_stopped(outcome);
        } else {
            // What this function does after a halt may allocate, and so may each of its callers.
            let at_limit = self.asm.block();
            self.asm.check_limit(self.state.hp, at_limit);
            self.halt_if_stopped(outcome);
            self.asm.jump(at_limit, &[]);
            self.asm.switch_to_cold(at_limit);
        }
        self.unwind(continuation, outcome, frequency);
    }

    /// Goes on if the outcome is a word after all.
    fn receive_double(&mut self, continuation: Var, outcome: Value, number: Value) {
        let (is_unboxed, word, at_limit) =
            (self.asm.equals(outcome, immediate::ABSENT), self.asm.block(), self.asm.block());
        self.asm.continue_if(is_unboxed, word);
        self.asm.check_limit(self.state.hp, at_limit);
        self.aside(at_limit, |this| this.publish(continuation, Operand::holding(number, Fact::Double)));
        self.asm.mark_cold();
        self.aside(word, |this| {
            let (value, frame) = (this.box_double(number), this.materialise(continuation, Frequency::Seldom));
            this.leave(frame, value, Frequency::Seldom);
        });
    }

    /// Goes on if `outcome` is not `STOPPED`, or if halting would need the frames anyway.
    pub fn halt_if_stopped(&mut self, outcome: Value) {
        if self.halts_by_jump() {
            let (has_halted, other) = (self.asm.equals(outcome, immediate::STOPPED), self.asm.block());
            self.asm.continue_if(has_halted, other);
            self.aside(other, Self::halt);
            self.asm.mark_cold();
        }
    }

    /// Puts this function's frames under those of a callee, or else makes its outcome the thread's next step.
    fn unwind(&mut self, continuation: Var, outcome: Value, frequency: Frequency) {
        let frame = self.materialise(continuation, frequency).expect("it was no tail call");
        self.materialise_halt_chain(frequency);
        let none = self.asm.bits(0);
        let top =
            if self.is_returning() && self.state.lowest_link.is_none() { none } else { self.halt_chain() };
        let arguments = [self.asm.context(), outcome, frame, top, self.state.lowest_link.unwrap_or(none)];
        self.asm.call(self.unit.program.object, self.unit.program.stubs.unwind, &arguments);
        if self.is_returning() {
            return self.return_holes();
        }
        let hp = self.asm.add(self.state.hp, self.state.allocated);
        op!(self.asm; return_(&[hp]));
    }

    /// Leaves the thread's next step in the context. The frames on the halt chain have been made.
    pub fn begin_unwinding(&mut self, frame: Option<Value>, value: Value) {
        let frame = frame.unwrap_or_else(|| {
            let address = self.asm.address_in_context(offset_of!(Context, frame));
            self.hole_at(address)
        });
        self.asm.store_context(offset_of!(Context, frame), frame);
        self.asm.store_context(offset_of!(Context, value), value);
        let chain = offset_of!(Context, unwinding.chain);
        if self.state.lowest_link.is_some() {
            let top = self.halt_chain();
            self.asm.store_context(chain, top);
        }
        let open_link = self.state.lowest_link.unwrap_or_else(|| self.asm.address_in_context(chain));
        self.asm.store_context(offset_of!(Context, unwinding.open_link), open_link);
        self.return_holes();
    }

    /// What to store at `address`, which is to get the caller's continuation.
    pub fn hole_at(&mut self, address: Value) -> Value {
        self.state.last_hole.replace(address).unwrap_or_else(|| self.asm.bits(NO_HOLE))
    }

    fn return_holes(&mut self) {
        let last = self.state.last_hole.unwrap_or_else(|| self.asm.bits(NO_HOLE));
        let outcome = self.asm.add(last, tag::FUTURE as i64);
        self.give_back(outcome, None);
    }
}
