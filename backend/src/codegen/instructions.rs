//! Allocation, access to objects, and tests.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use orcc_abi::{Context, FUEL, Kind, WORD, field, header, immediate, tag};
use orcc_frontend::core::{Atom, Constant, Operation, Test};
use orcc_middle::ir::Instruction;

use super::assembler::{field_offset, op};
use super::control::Region;
use super::frames::Frequency;
use super::state::{Deferred, Fact, Operand, State, captured};
use crate::data::Word;

pub const HEAD: i32 = -(tag::CONS as i32);
pub const TAIL: i32 = HEAD + WORD as i32;

impl Region<'_, '_, '_> {
    pub fn word(&mut self, operand: &Operand) -> Value {
        match operand {
            Operand::Word(word, _) | Operand::Double { boxed: Some(word), .. } => *word,
            Operand::Double { number, boxed: None } => self.box_double(*number),
            Operand::Character(character) => self.box_character(*character),
            Operand::Deferred(_) => unreachable!("a frame is no value"),
            Operand::Constant(constant) => self.asm.word(&self.unit.program.object.data.constant(constant)),
            Operand::Flag(flag) => {
                let wide = op!(self.asm; uextend(I64, *flag));
                let bit = self.asm.shift_left(wide, immediate::TRUTH_SHIFT);
                self.asm.add(bit, immediate::FALSE as i64)
            }
        }
    }

    /// This may allocate, to box a double or a character or to make a deferred frame.
    pub fn atom(&mut self, atom: &Atom) -> Value {
        let operand = self.state.operand(atom);
        if let (Operand::Deferred(_), Atom::Var(var)) = (&operand, atom) {
            return self
                .materialise(*var, Frequency::Often)
                .expect("a returning function passes no continuation");
        }
        let word = self.word(&operand);
        match (operand, atom) {
            (Operand::Double { number, boxed: None }, _) => self.state.learn_double(word, number),
            (Operand::Character(_), Atom::Var(var)) => {
                _ = self.state.vars.insert(*var, Operand::Word(word, Fact::Value))
            }
            _ => {}
        }
        word
    }

    pub fn atoms(&mut self, atoms: &[Atom]) -> Vec<Value> {
        atoms.iter().map(|atom| self.atom(atom)).collect()
    }

    /// Stores words at the allocation pointer, without allocating them, and returns their address.
    pub fn pass_arguments(&mut self, words: &[Value]) -> Value {
        let address = self.allocate(words, 0);
        self.state.allocated -= (words.len() * WORD) as i64;
        address
    }

    pub fn allocate(&mut self, words: &[Value], tag: u64) -> Value {
        let (start, size) = (self.state.allocated, (words.len() * WORD) as i64);
        for (index, &word) in words.iter().enumerate() {
            self.asm.store(word, self.state.hp, start as i32 + (index * WORD) as i32);
        }
        self.state.allocated += size;
        self.total_allocation += size + FUEL;
        self.asm.add(self.state.hp, start + tag as i64)
    }

    pub fn object(&mut self, header: &Word, fields: &[Value]) -> Value {
        let header = self.asm.word(header);
        self.allocate(&[&[header], fields].concat(), tag::OBJECT)
    }

    pub fn burn_fuel(&mut self) {
        self.state.allocated = self.state.allocated.max(FUEL);
        self.total_allocation += FUEL;
    }

    pub fn instruction(&mut self, instruction: &Instruction) {
        let (var, word, fact) = match instruction {
            // The same word, so that what is learnt of either holds of both.
            Instruction::Operation(var, Operation::Peek(atom))
                if self.state.operand(atom).is(Fact::Value)
                    || self.is_fast() && self.assume(std::slice::from_ref(atom), Fact::Value).is_some() =>
            {
                let operand = self.state.operand(atom);
                return self.state.vars.extend([(*var, operand)]);
            }
            Instruction::Operation(var, operation) => {
                let fact = if matches!(operation, Operation::Tail(_)) { Fact::List } else { Fact::Value };
                (var, self.operation(operation), fact)
            }
            Instruction::Captured { var, from, index }
                if from.var().as_ref() == self.unit.function.parameters.last()
                    && let Some(carried) = self.state.vars.get(&captured(*index)) =>
            {
                return self.state.vars.extend([(*var, carried.clone())]);
            }
            Instruction::Captured { var, from, index } => {
                let from = self.atom(from);
                let word = if self.is_fast() {
                    self.asm.load(from, field_offset(*index))
                } else {
                    let (arguments, program) =
                        ([self.asm.context(), from, self.asm.bits(*index as u64)], &mut *self.unit.program);
                    self.asm.call(program.object, program.stubs.refresh, &arguments)
                };
                (var, word, Fact::Unknown)
            }
            Instruction::Bundle(var, atoms) => {
                let fields = self.atoms(atoms);
                (
                    var,
                    self.object(&Word::Bits(header::new(Kind::Internal, fields.len())), &fields),
                    Fact::Unknown,
                )
            }
            Instruction::Frame(var, block) => return self.define_frame(*var, Deferred::Frame(*block)),
            &Instruction::LeaveOtherwise { var, otherwise, continuation } => {
                return self.define_frame(var, Deferred::LeaveOtherwise { otherwise, continuation });
            }
            Instruction::Closures(closures, fields) => {
                // The fields may include the closures, so their addresses come first, and boxes before that.
                for field in
                    fields.iter().filter(|field| closures.iter().all(|(var, _)| field.var() != Some(*var)))
                {
                    self.atom(field);
                }
                for (index, (var, _)) in closures.iter().enumerate() {
                    let offset = self.state.allocated
                        + (index * (1 + fields.len()) * WORD) as i64
                        + tag::OBJECT as i64;
                    self.state
                        .vars
                        .insert(*var, Operand::Word(self.asm.add(self.state.hp, offset), Fact::Value));
                }
                let fields = self.atoms(fields);
                for (_, function) in closures {
                    self.object(
                        &Word::Data(self.unit.program.object.data.functions[function.0 as usize]),
                        &fields,
                    );
                }
                return;
            }
        };
        self.state.vars.insert(*var, Operand::Word(word, fact));
    }

    fn operation(&mut self, operation: &Operation) -> Value {
        let subject = self.atom(operation.atoms()[0]);
        let (address, offset) = match operation {
            Operation::Field(_, index) => (subject, field_offset(*index)),
            Operation::Head(_) => (subject, HEAD),
            Operation::Tail(_) => (subject, TAIL),
            Operation::ReadRef(_) | Operation::WriteRef(..) => (subject, field_offset(field::REF_CONTENT)),
            Operation::ReadElement(_, index) | Operation::WriteElement(_, index, _) => {
                let index = self.atom(index);
                (self.asm.shifted_to_element(subject, index), field_offset(field::ARRAY_ELEMENTS))
            }
            Operation::Peek(_) => {
                let (is_future, stand_in) =
                    (self.asm.has_tag(subject, tag::MASK, tag::FUTURE), self.asm.bits(immediate::FALSE));
                return op!(self.asm; select(is_future, stand_in, subject));
            }
            Operation::Gate(_) => unreachable!("lowered to a site call"),
        };
        match operation {
            Operation::WriteRef(_, value) | Operation::WriteElement(_, _, value) => {
                self.write(address, offset, value)
            }
            _ => self.asm.load(address, offset),
        }
    }

    /// A store with the write barrier: the slot is remembered if the collector is watching for the value.
    pub fn write(&mut self, address: Value, offset: i32, value: &Atom) -> Value {
        let (operand, word) = (self.state.operand(value), self.packed(value));
        self.asm.store(word, address, offset);
        if !matches!(operand, Operand::Constant(_)) && !operand.is(Fact::Small) && !operand.is(Fact::Boolean)
        {
            let (young, done) = (self.asm.load_context(offset_of!(Context, young)), self.asm.block());
            let (distance, watched) =
                (op!(self.asm; isub(word, young)), self.asm.load_context(offset_of!(Context, watched)));
            self.asm.require(IntCC::UnsignedLessThan, distance, watched, done);
            let entry = [
                self.asm.add(address, offset.into()),
                self.asm.load_context(offset_of!(Context, remembered)),
            ];
            let entry = self.allocate(&entry, 0);
            self.asm.store_context(offset_of!(Context, remembered), entry);
            self.asm.jump(done, &[]);
            self.asm.switch_to(done);
        }
        word
    }

    /// The outcome of a test, if what is known settles it.
    pub fn decide(&self, test: &Test) -> Option<bool> {
        let subject = self.state.operand(test.atoms()[0]);
        match (test, &subject) {
            (Test::Is(_, expected), Operand::Constant(constant)) => Some(constant == expected),
            (Test::Is(_, expected), _) => {
                (!Operand::Constant(expected.clone()).is(subject.fact())).then_some(false)
            }
            (Test::StandsForElement(_, index), _) if subject.is(Fact::Array) => {
                self.state.operand(index).is(Fact::Small).then_some(true)
            }
            (Test::IsRecord(_), _) if subject.is(Fact::Record) => Some(true),
            (Test::IsCons(_), _) if subject.is(Fact::Cons) => Some(true),
            (Test::IsCons(_), Operand::Word(..)) => None,
            (Test::IsCons(_), _) => Some(false),
            _ => (subject.is(Fact::Plain) || subject.fact().is_unboxed()).then_some(false),
        }
    }

    /// Goes on if the test holds, and to `otherwise` if not; each side's state learns from it.
    pub fn test(&mut self, test: &Test, otherwise: Block, otherwise_state: &mut State) {
        let atom = test.atoms()[0];
        let subject = self.state.operand(atom);
        if let (Test::Is(_, expected), Operand::Flag(flag)) = (test, &subject) {
            return self.asm.continue_when(*flag, *expected == Constant::TRUE, otherwise);
        }
        let word = self.word(&subject);
        let holds = match test {
            Test::Is(_, expected) => {
                match subject.fact() {
                    Fact::Outcome if *expected == Constant::STOPPED => {
                        otherwise_state.learn_word(word, Fact::Value)
                    }
                    Fact::List if *expected == Constant::NIL => otherwise_state.learn_word(word, Fact::Cons),
                    _ => {}
                }
                self.asm.equals(word, expected.word().expect("not a pointer"))
            }
            Test::IsCons(_) => {
                self.state.learn_word(word, Fact::Cons);
                self.asm.has_tag(word, tag::MASK, tag::CONS)
            }
            Test::IsRecord(_) => return self.establish(word, Kind::Record, Fact::Record, otherwise),
            Test::IsElement(_, index) => {
                let (index, length) =
                    (self.test_indexing(word, index, otherwise), self.asm.array_length(word));
                op!(self.asm; icmp(IntCC::UnsignedLessThan, index, length))
            }
            Test::StandsForElement(_, index) => {
                self.test_indexing(word, index, otherwise);
                return;
            }
            _ => {
                self.asm.require_object(word, otherwise);
                self.test_object(test, word, otherwise)
            }
        };
        self.asm.continue_if(holds, otherwise);
    }

    /// Goes on if `word` is of this kind, and remembers that as `fact`.
    pub fn establish(&mut self, word: Value, kind: Kind, fact: Fact, otherwise: Block) {
        if !self.state.knows(word, fact) {
            self.asm.require_kind(word, kind, otherwise);
            self.state.learn_word(word, fact);
        }
    }

    /// Goes on, with the index, if these are an array and a small integer.
    fn test_indexing(&mut self, array: Value, index: &Atom, otherwise: Block) -> Value {
        self.establish(array, Kind::Array, Fact::Array, otherwise);
        self.as_small(index, otherwise)
    }

    /// Returns the last of the test's conditions.
    fn test_object(&mut self, test: &Test, object: Value, otherwise: Block) -> Value {
        let is_kind = match test {
            Test::IsTuple(_, length) => return self.asm.has_header(object, Kind::Tuple, *length),
            Test::IsVariant(..) => self.asm.has_kind(object, Kind::Variant),
            _ => self.asm.has_kind(object, Kind::Ref),
        };
        self.asm.continue_if(is_kind, otherwise);
        match test {
            Test::IsVariant(_, constructor) => {
                let (found, expected) = (
                    self.asm.load(object, field_offset(field::VARIANT_CONSTRUCTOR)),
                    self.atom(&constructor.clone().into()),
                );
                op!(self.asm; icmp(IntCC::Equal, found, expected))
            }
            _ => {
                let content = self.asm.load(object, field_offset(field::REF_CONTENT));
                self.asm.compare(IntCC::NotEqual, content, immediate::ABSENT)
            }
        }
    }
}
