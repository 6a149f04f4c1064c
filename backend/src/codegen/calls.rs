//! Calls of sites, of known functions, and of whatever a variable holds.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use cranelift_module::FuncId;
use orcc_abi::{Context, Descriptor, Kind, Role, field, immediate};
use orcc_frontend::core::{Atom, Call, Constant, Effect, Primitive, SiteCall, Var};
use orcc_middle::ir::{BlockId, FunctionId};

use super::assembler::{field_offset, op};
use super::control::{Entry, Next, Region};
use super::frames::Frequency;
use super::hints::Operator;
use super::state::{Deferred, Fact, HaltChain, Operand, is_captured};
use crate::data::{CallDescription, Word};

impl Region<'_, '_, '_> {
    pub fn await_site(&mut self, call: &SiteCall, next: BlockId) -> Next {
        self.without_runtime(call, next).or_else(|| {
            let outcome = self.call_runtime(self.unit.program.stubs.await_call, call);
            if call.may_wait {
                let frequency = if call.site.often_waits() { Frequency::Often } else { Frequency::Seldom };
                self.suspend_unless_answered(outcome, next, frequency);
            }
            Some((next, Some(Operand::Word(outcome, Fact::Outcome)), true))
        })
    }

    /// A call that has to wait gets a thread, for which the runtime needs the whole halt chain.
    pub fn start_site(&mut self, call: &SiteCall, next: BlockId) -> Next {
        self.without_runtime(call, next).or_else(|| {
            let lacks_chain = self.is_returning() || !self.state.pending.is_empty();
            let may_wait = call.may_wait
                && !(lacks_chain
                    && call.site.effect != Effect::Waiting
                    && self.assume(&call.arguments, Fact::Value).is_some());
            if may_wait && self.is_returning() {
                self.give_up();
                return None;
            }
            if may_wait {
                self.materialise_halt_chain(Frequency::Often);
            }
            let outcome =
                self.call_runtime(self.unit.program.stubs.start_call, &SiteCall { may_wait, ..call.clone() });
            let fact = if may_wait || call.site.is(Primitive::Gate) { Fact::Unknown } else { Fact::Outcome };
            Some((next, Some(Operand::Word(outcome, fact)), true))
        })
    }

    fn without_runtime(&mut self, call: &SiteCall, next: BlockId) -> Next {
        if !self.is_fast() {
            return None;
        }
        if call.site.is(Primitive::Mismatch) {
            self.spend_patience(&call.at);
            return Some((next, Some(Operand::Constant(Constant::STOPPED)), false));
        }
        let (stopped, others): (Vec<_>, Vec<_>) =
            call.arguments.iter().cloned().partition(|atom| self.state.operand(atom).is(Fact::Stopped));
        if !stopped.is_empty()
            && !call.site.is(Primitive::Gate)
            && self.assume(&others, Fact::Value).is_some()
        {
            return Some((next, Some(Operand::Constant(Constant::STOPPED)), false));
        }
        if let Some(operator) = Operator::of(call) {
            return Some((next, Some(self.operate(operator, &call.arguments, next)?), false));
        }
        let (response, called_out) = self.speculate(call, self.unit.function.block(next).parameter)?;
        Some((next, Some(response), called_out))
    }

    /// Counts a mismatch off. One that the runtime wants to see goes to general code, where all frames are real.
    fn spend_patience(&mut self, at: &Atom) {
        let (counts, at) = (self.asm.load_context(offset_of!(Context, patience)), self.atom(at));
        let offset = self.asm.shift_left(at, 1);
        let address = op!(self.asm; iadd(counts, offset));
        let (left, one) = (self.asm.load_narrow(I32, address, 0), op!(self.asm; iconst(I32, 1)));
        let exit = self.exit();
        self.asm.continue_if(left, exit);
        let less = op!(self.asm; isub(left, one));
        self.asm.store(less, address, 0);
    }

    fn call_site(&mut self, description: CallDescription) -> Value {
        self.asm.word(&Word::Data(self.unit.program.object.data.call_site(description)))
    }

    fn call_runtime(&mut self, code: FuncId, call: &SiteCall) -> Value {
        let (arguments, at) = (self.atoms(&call.arguments), self.atom(&call.at));
        let address = self.pass_arguments(&arguments);
        let info = self.call_site(CallDescription {
            site: call.site.clone(),
            member: None,
            argument_count: arguments.len(),
            operands: call.operands,
            may_wait: call.may_wait,
        });
        self.store_halt_chain();
        let context = self.asm.context();
        self.asm.call(self.unit.program.object, code, &[context, info, address, at])
    }

    fn suspend_unless_answered(&mut self, outcome: Value, next: BlockId, frequency: Frequency) {
        let (suspend, answered) = (self.asm.block(), self.asm.block());
        let is_suspended = self.asm.equals(outcome, immediate::SUSPENDED);
        op!(self.asm; brif(is_suspended, suspend, &[], answered, &[]));
        self.aside(answered, |this| {
            this.asm.switch_to_cold(suspend);
            let frame = this.frame(next, frequency);
            this.leave(Some(frame), outcome, frequency);
        });
    }

    pub fn call_known(&mut self, callee: FunctionId, arguments: &[Atom]) {
        let continuation = arguments[0].var().expect("a frame");
        let deferred = self.state.deferred(continuation);
        let loops = match self.entry {
            Entry::Call => callee == self.unit.id,
            Entry::Returning => callee == self.unit.id && deferred == Some(Deferred::Caller),
            Entry::Resume(_) | Entry::General(_) => false,
        };
        if loops {
            self.materialise(continuation, Frequency::Often);
            self.materialise_halt_chain(Frequency::Often);
            let parameters = &self.unit.function.parameters;
            let operands: Vec<_> = arguments.iter().map(|argument| self.state.operand(argument)).collect();
            let has_same_closure = arguments.last().and_then(Atom::var).as_ref() == parameters.last();
            self.state.vars.retain(|&var, _| has_same_closure && is_captured(var));
            self.state.vars.extend(parameters.iter().copied().zip(operands));
            self.burn_fuel();
            return self.enter_loop();
        }
        if deferred.is_some() && self.unit.program.module.function(callee).returning.is_some() {
            return self.call_returning(callee, arguments);
        }
        let mut words = self.atoms(arguments);
        words.insert(0, self.depart(Frequency::Often));
        self.asm.tail_call(self.unit.program.object, self.unit.program.entries[callee.index()], &words);
    }

    pub fn call(&mut self, call: &Call, continuation: Var) {
        match &call.member {
            _ if !self.is_fast() => self.call_through_runtime(call, continuation),
            // General code also swaps a captured future for its value, so that this does not happen again.
            _ if self.assume(std::slice::from_ref(&call.callee), Fact::Value).is_none() => self.give_up(),
            Some(name) => {
                if let Some((_, position)) = self.unit.program.guesses.layout(name) {
                    let (receiver, other) = (self.atom(&call.callee), self.asm.block());
                    self.asm.require_kind(receiver, Kind::Record, other);
                    self.aside(other, |this| {
                        let member = this.look_up(receiver, name, position, None);
                        this.call_value(member, call, continuation);
                    });
                }
                self.call_method(name, call, continuation);
            }
            None => {
                let callee = self.atom(&call.callee);
                if let [index] = &call.arguments[..]
                    && self.unit.program.guesses.has_tables
                {
                    let (index, other) = (self.atom(index), self.asm.block());
                    let element = self.table_element(callee, index, other);
                    self.aside(other, |this| this.publish(continuation, Operand::Word(element, Fact::Value)));
                }
                self.call_value(callee, call, continuation);
            }
        }
    }

    /// Makes `call`, which has turned out to be one of `callee`.
    fn call_value(&mut self, callee: Value, call: &Call, continuation: Var) {
        if self.is_returning() {
            return self.give_up();
        }
        let (arguments, frame) = (self.atoms(&call.arguments), self.atom(&continuation.into()));
        self.atom(&call.callee);
        let (hp, no_function, other) = (self.depart(Frequency::Often), self.asm.block(), self.asm.block());
        self.asm.require_object(callee, other);
        let descriptor = self.asm.header(callee);
        self.asm.require_small(descriptor, no_function);
        self.require_arity(descriptor, arguments.len(), other);
        self.asm.enter(callee, &[&[hp, frame], &arguments[..], &[callee]].concat());
        self.asm.switch_to(no_function);
        if self.unit.program.guesses.has_protected_calls {
            self.aside(other, |this| this.call_protected(callee, call, frame, other));
        } else {
            self.asm.jump(other, &[]);
            self.asm.switch_to(other);
        }
        self.call_through_runtime(call, continuation);
    }

    fn require_arity(&mut self, descriptor: Value, count: usize, otherwise: Block) {
        let arity = self.asm.load_narrow(I32, descriptor, offset_of!(Descriptor, number) as i32);
        let (arity, count) = (op!(self.asm; uextend(I64, arity)), self.asm.bits(count as u64));
        self.asm.require(IntCC::Equal, arity, count, otherwise);
    }

    /// Calls the function in an object that `MakeSite` made, under a frame that stands for its group.
    fn call_protected(&mut self, site: Value, call: &Call, continuation: Value, otherwise: Block) {
        let is_protected = self.asm.has_kind(site, Kind::Protected);
        self.asm.continue_if(is_protected, otherwise);
        let (function, arguments) =
            (self.asm.load(site, field_offset(field::PROTECTED_FUNCTION)), self.atoms(&call.arguments));
        let descriptor = self.asm.header(function);
        self.require_arity(descriptor, arguments.len(), otherwise);
        for (atom, &word) in call.arguments.iter().zip(&arguments) {
            if !self.state.operand(atom).is(Fact::Value) {
                self.asm.require_value(word, otherwise);
            }
        }
        let fields = [self.halt_chain(), continuation, self.atom(&call.at)];
        let frame = self.object(&Word::Data(self.unit.program.stubs.descriptor(Role::Protected)), &fields);
        self.state.halt_chain = HaltChain::Unstored(frame);
        self.asm.add_to_context(offset_of!(Context, protected_calls), 1);
        let hp = self.depart(Frequency::Often);
        self.asm.enter(function, &[&[hp, frame], &arguments[..], &[function]].concat());
    }

    /// Stores the callee and the arguments at the allocation pointer, and returns the call site and their address.
    pub fn describe_call(&mut self, call: &Call) -> [Value; 2] {
        let words = [vec![self.atom(&call.callee)], self.atoms(&call.arguments)].concat();
        let info = self.call_site(CallDescription {
            site: if call.member.is_some() { Primitive::Invoke } else { Primitive::Apply }.site(),
            member: call.member.clone(),
            argument_count: words.len(),
            operands: 0,
            may_wait: true,
        });
        [info, self.pass_arguments(&words)]
    }

    pub fn call_through_runtime(&mut self, call: &Call, continuation: Var) {
        let (frame, at) = (self.atom(&continuation.into()), self.atom(&call.at));
        self.depart(Frequency::Often);
        let ([info, hp], program) = (self.describe_call(call), &mut *self.unit.program);
        let stub = program.stubs.call(program.object);
        self.asm.tail_call(program.object, stub, &[hp, info, at, frame]);
    }
}
