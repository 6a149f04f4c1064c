//! Calls of built-in methods in fast code. The commonest are inline, when the receiver is what the
//! name suggests. The rest are plain calls of the runtime, which need no frame unless they wait.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use orcc_abi::{Context, Kind, Lead, SMALL_MAX, field, header, immediate, no_answer};
use orcc_frontend::core::{Atom, Call, Constant, Primitive, Var};
use orcc_middle::returning::is_likely_to_wait;

use super::assembler::{field_offset, op};
use super::control::Region;
use super::frames::Frequency;
use super::state::{Fact, Operand};
use crate::data::Word;

/// Given the receiver and the arguments, finds the answer or goes to the block.
type Inline<R> = fn(&mut R, &[Value], Block) -> Value;

impl Region<'_, '_, '_> {
    /// The inline code for a method, and what is true of its answer.
    fn inline_method(name: &str, arity: usize) -> Option<(Inline<Self>, Fact)> {
        Some(match (name, arity) {
            ("doubleValue", 0) => (|this, words, otherwise| this.convert(words[0], otherwise), Fact::Double),
            ("length", 0) => (Self::length, Fact::Small),
            ("charAt", 1) => (Self::character_at, Fact::Character),
            ("acquire", 0) => (Self::acquire, Fact::Value),
            ("release", 0) => (Self::release, Fact::Value),
            _ => return None,
        })
    }

    pub fn call_method(&mut self, name: &str, call: &Call, continuation: Var) {
        if name == "doubleValue"
            && call.arguments.is_empty()
            && let Some(number) = self.known_double(&call.callee)
        {
            return self.publish(continuation, Operand::holding(number, Fact::Double));
        }
        let inline = Self::inline_method(name, call.arguments.len());
        let fact = inline.map_or(Fact::Value, |(_, fact)| fact);
        if let Some((code, _)) = inline {
            let (words, other) =
                ([vec![self.atom(&call.callee)], self.atoms(&call.arguments)].concat(), self.asm.block());
            let answer = code(self, &words, other);
            self.aside(other, |this| this.publish(continuation, Operand::holding(answer, fact)));
            self.asm.mark_cold();
        }
        if self.state.deferred(continuation).is_none() {
            return self.call_through_runtime(call, continuation);
        }
        if self.assume(&call.arguments, Fact::Value).is_none() {
            return self.give_up();
        }
        let at = self.atom(&call.at);
        let ([info, arguments], context) = (self.describe_call(call), self.asm.context());
        let outcome = self.asm.call(
            self.unit.program.object,
            self.unit.program.stubs.method,
            &[context, info, arguments, at],
        );
        let unusual = self.asm.block();
        let answer = self.coerce(outcome, fact, unusual);
        self.aside(unusual, |this| this.publish(continuation, Operand::holding(answer, fact)));
        self.asm.mark_cold();
        self.go_without_answer(
            outcome,
            continuation,
            if is_likely_to_wait(call) { Frequency::Often } else { Frequency::Seldom },
        );
    }

    /// What holds `word` if `fact` is true of it.
    fn coerce(&mut self, word: Value, fact: Fact, otherwise: Block) -> Value {
        match fact {
            Fact::Double => return self.unbox(word, otherwise),
            Fact::Character => return self.unbox_character(word, otherwise),
            Fact::Small => self.asm.require_small(word, otherwise),
            _ => self.asm.require_value(word, otherwise),
        }
        word
    }

    /// The call was declined, has halted, is waiting, or gave a value of another kind than was expected.
    fn go_without_answer(&mut self, outcome: Value, continuation: Var, frequency: Frequency) {
        let was_declined = self.asm.equals(outcome, no_answer::DECLINED);
        self.give_up_if(was_declined);
        self.halt_if_stopped(outcome);
        let may_have_halted = !self.halts_by_jump();
        let mut frame = self.materialise(continuation, frequency);
        if may_have_halted {
            self.materialise_halt_chain(frequency);
            let (has_halted, top) = (self.asm.equals(outcome, immediate::STOPPED), self.halt_chain());
            frame = frame.map(|frame| op!(self.asm; select(has_halted, top, frame)));
        }
        let (is_waiting, suspended) =
            (self.asm.equals(outcome, no_answer::WAITING), self.asm.bits(immediate::SUSPENDED));
        let value = op!(self.asm; select(is_waiting, suspended, outcome));
        self.leave(frame, value, frequency);
    }

    /// Of a string or an array.
    fn length(&mut self, words: &[Value], otherwise: Block) -> Value {
        if self.state.knows(words[0], Fact::Array) {
            return self.asm.array_length(words[0]);
        }
        let (no_string, done) = (self.asm.block(), self.asm.block());
        self.asm.require_object(words[0], otherwise);
        let is_string = self.asm.has_kind(words[0], Kind::String);
        self.asm.continue_if(is_string, no_string);
        let count = self.asm.load(words[0], field_offset(field::STRING_CHARACTERS));
        let length = self.asm.shift_left(count, 1);
        self.asm.jump(done, &[length]);
        self.asm.switch_to(no_string);
        let is_array = self.asm.has_kind(words[0], Kind::Array);
        self.asm.continue_if(is_array, otherwise);
        let length = self.asm.array_length(words[0]);
        self.asm.jump(done, &[length]);
        self.asm.switch_to(done);
        self.asm.add_parameter(done, I64)
    }

    fn acquire(&mut self, words: &[Value], otherwise: Block) -> Value {
        self.asm.require_kind(words[0], Kind::Semaphore, otherwise);
        let (must_ask, no) = (self.asm.load_context(offset_of!(Context, must_ask)), self.asm.bits(0));
        self.asm.require(IntCC::Equal, must_ask, no, otherwise);
        let (answer, taken) = (self.count(words[0], -1, otherwise), self.asm.bits(Lead::Taken as u64));
        self.asm.store_context(offset_of!(Context, lead), taken);
        let unknown = self.asm.bits(u64::MAX);
        self.asm.store_context(offset_of!(Context, fewest_leaders), unknown);
        answer
    }

    fn release(&mut self, words: &[Value], otherwise: Block) -> Value {
        self.asm.require_kind(words[0], Kind::Semaphore, otherwise);
        let (waiters, none) = (
            self.asm.load(words[0], field_offset(field::SEMAPHORE_WAITERS)),
            self.asm.bits(immediate::ABSENT),
        );
        self.asm.require(IntCC::Equal, waiters, none, otherwise);
        self.count(words[0], 1, otherwise)
    }

    pub fn lock_ticket(&mut self, arguments: &[Atom]) -> Option<Operand> {
        let (words, exit) = (self.assume_words(arguments, Fact::Value)?, self.exit());
        self.asm.require_kind(words[0], Kind::Semaphore, exit);
        let [absent, no] = [immediate::ABSENT, immediate::FALSE].map(|bits| self.asm.bits(bits));
        let fields = [absent, no, words[1], absent];
        Some(Operand::Word(
            self.object(&Word::Bits(header::new(Kind::Ticket, fields.len())), &fields),
            Fact::Value,
        ))
    }

    /// Goes on if a ticket no longer holds its lock.
    pub fn await_release(&mut self, arguments: &[Atom]) -> Option<Operand> {
        let (words, exit) = (self.assume_words(arguments, Fact::Value)?, self.exit());
        let (lock, absent) =
            (self.asm.load(words[0], field_offset(field::TICKET_LOCK)), self.asm.bits(immediate::ABSENT));
        self.asm.require(IntCC::Equal, lock, absent, exit);
        Some(Operand::Constant(Constant::SIGNAL))
    }

    /// Takes or gives back a permit, and says so in the ticket.
    pub fn use_lock(&mut self, primitive: Primitive, arguments: &[Atom]) -> Option<Operand> {
        let (words, exit) = (self.assume_words(arguments, Fact::Value)?, self.exit());
        let lock = field_offset(field::TICKET_LOCK);
        if primitive == Primitive::HoldLock {
            self.acquire(&words, exit);
            self.write(words[1], lock, &arguments[0]);
        } else {
            let (is_promoted, no) = (
                self.asm.load(words[1], field_offset(field::TICKET_IS_PROMOTED)),
                self.asm.bits(immediate::FALSE),
            );
            self.asm.require(IntCC::Equal, is_promoted, no, exit);
            self.release(&words, exit);
            let absent = self.asm.bits(immediate::ABSENT);
            self.asm.store(absent, words[1], lock);
        }
        Some(Operand::Constant(Constant::SIGNAL))
    }

    /// Changes a semaphore's count, unless that would make it negative or too large, which looks the same.
    fn count(&mut self, semaphore: Value, change: i64, otherwise: Block) -> Value {
        let before = self.asm.load(semaphore, field_offset(field::SEMAPHORE_COUNT));
        let after = self.asm.add(before, 2 * change);
        // The test of the tag keeps a site that has misused the field from getting a pointer forged.
        let is_count = self.asm.has_tag(after, !((SMALL_MAX as u64) << 1), 0);
        self.asm.continue_if(is_count, otherwise);
        self.asm.store(after, semaphore, field_offset(field::SEMAPHORE_COUNT));
        self.asm.bits(immediate::SIGNAL)
    }

    /// `table(index)`, if `table` is an array's `get`.
    pub fn table_element(&mut self, table: Value, index: Value, otherwise: Block) -> Value {
        self.asm.require_kind(table, Kind::Method, otherwise);
        let (name, get) = (self.asm.load(table, field_offset(field::METHOD_NAME)), self.key(&"get".into()));
        self.asm.require(IntCC::Equal, name, get, otherwise);
        let array = self.asm.load(table, field_offset(field::METHOD_RECEIVER));
        self.asm.require_kind(array, Kind::Array, otherwise);
        self.asm.require_small(index, otherwise);
        let length = self.asm.array_length(array);
        self.asm.require(IntCC::UnsignedLessThan, index, length, otherwise);
        let address = self.asm.shifted_to_element(array, index);
        self.asm.load(address, field_offset(field::ARRAY_ELEMENTS))
    }
}
