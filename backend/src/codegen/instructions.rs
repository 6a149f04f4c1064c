//! Allocation, access to objects, and tests.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I16, I64};
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use orcc_abi::{Context, FUEL, Kind, Role, WORD, YOUNG_SPAN, field, header, immediate, tag};
use orcc_frontend::core::{Atom, Constant, Operation, Test};
use orcc_middle::ir::{BlockId, Instruction};

use super::assembler::{Assembler, field_offset, op};
use super::control::Region;
use super::state::{Fact, HaltChain, Operand, State};
use crate::data::Word;

pub const HEAD: i32 = -(tag::CONS as i32);
pub const TAIL: i32 = HEAD + WORD as i32;

impl Region<'_, '_, '_> {
    pub fn word(&mut self, operand: &Operand) -> Value {
        match operand {
            Operand::Word(word, _) | Operand::Double { boxed: Some(word), .. } => *word,
            Operand::Double { number, boxed: None } => self.box_double(*number),
            Operand::Constant(constant) => self.asm.word(&self.unit.program.object.data.constant(constant)),
            Operand::Flag(flag) => {
                let wide = op!(self.asm; uextend(I64, *flag));
                let bit = self.asm.shift_left(wide, immediate::TRUTH_SHIFT);
                self.asm.add(bit, immediate::FALSE as i64)
            }
        }
    }

    /// This may allocate, to box a double.
    pub fn atom(&mut self, atom: &Atom) -> Value {
        let operand = self.state.operand(atom);
        let word = self.word(&operand);
        if let Operand::Double { number, boxed: None } = operand {
            self.state.learn_double(word, number);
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

    /// Prepares to leave the region, and returns the allocation pointer.
    pub fn depart(&mut self) -> Value {
        self.store_halt_chain();
        self.burn_fuel();
        self.asm.add(self.state.hp, self.state.allocated)
    }

    pub fn frame(&mut self, id: BlockId) -> Value {
        let block = self.unit.function.block(id);
        let link = block.role.is_on_halt_chain().then(|| self.halt_chain());
        let fields: Vec<_> =
            link.into_iter().chain(block.live.iter().map(|&var| self.atom(&var.into()))).collect();
        let descriptor = Word::Data(self.unit.resumable(id).descriptor);
        let frame = self.object(&descriptor, &fields);
        if link.is_some() {
            self.state.halt_chain = HaltChain::Unstored(frame);
        }
        frame
    }

    pub fn instruction(&mut self, instruction: &Instruction) {
        let (var, word, fact) = match instruction {
            Instruction::Operation(var, operation) => {
                let fact = if matches!(operation, Operation::Tail(_)) { Fact::List } else { Fact::Value };
                (var, self.operation(operation), fact)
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
            Instruction::Frame(var, block) => (var, self.frame(*block), Fact::Unknown),
            Instruction::LeaveOtherwise { var, otherwise, continuation } => {
                let fields = self.atoms(&[(*otherwise).into(), (*continuation).into()]);
                (
                    var,
                    self.object(
                        &Word::Data(self.unit.program.stubs.descriptor(Role::LeaveOtherwise)),
                        &fields,
                    ),
                    Fact::Unknown,
                )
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
                let bytes = self.asm.shift_left(index, WORD.ilog2() - 1);
                (op!(self.asm; iadd(subject, bytes)), field_offset(field::ARRAY_ELEMENTS))
            }
            Operation::Peek(atom) if self.state.operand(atom).is(Fact::Value) => return subject,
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

    /// A store with the write barrier: the slot is remembered if the value is young.
    fn write(&mut self, address: Value, offset: i32, value: &Atom) -> Value {
        let (operand, word) = (self.state.operand(value), self.atom(value));
        self.asm.store(word, address, offset);
        if !matches!(operand, Operand::Constant(_)) && !operand.is(Fact::Small) && !operand.is(Fact::Boolean)
        {
            let (young, done) = (self.asm.load_context(offset_of!(Context, young)), self.asm.block());
            let distance = op!(self.asm; isub(word, young));
            let is_young = self.asm.compare(IntCC::UnsignedLessThan, distance, YOUNG_SPAN);
            self.asm.continue_if(is_young, done);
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
            (Test::IsCons(_), _) if subject.is(Fact::Cons) => Some(true),
            (Test::IsCons(_), Operand::Constant(_) | Operand::Flag(_) | Operand::Double { .. }) => {
                Some(false)
            }
            (Test::IsCons(_), _) => None,
            _ => (subject.is(Fact::Plain) || subject.is(Fact::Double)).then_some(false),
        }
    }

    /// Goes on if the test holds, and to `otherwise` if not; each side's state learns from it.
    pub fn test(&mut self, test: &Test, otherwise: Block, otherwise_state: &mut State) {
        let atom = test.atoms()[0];
        let subject = self.state.operand(atom);
        if let (Test::Is(_, expected), Operand::Flag(flag)) = (test, &subject) {
            let check =
                if *expected == Constant::TRUE { Assembler::continue_if } else { Assembler::continue_unless };
            return check(&mut self.asm, *flag, otherwise);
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
            _ => {
                let is_object = self.asm.has_tag(word, tag::MASK, tag::OBJECT);
                self.asm.continue_if(is_object, otherwise);
                self.test_object(test, word, otherwise)
            }
        };
        self.asm.continue_if(holds, otherwise);
    }

    pub fn has_header(&mut self, object: Value, kind: Kind, length: usize) -> Value {
        let found = self.asm.header(object);
        self.asm.equals(found, header::new(kind, length))
    }

    pub fn has_kind(&mut self, object: Value, kind: Kind) -> Value {
        let found = self.asm.load_narrow(I16, object, -(tag::OBJECT as i32));
        let expected = op!(self.asm; iconst(I16, header::new(kind, 0) as i64));
        op!(self.asm; icmp(IntCC::Equal, found, expected))
    }

    /// Returns the last of the test's conditions.
    fn test_object(&mut self, test: &Test, object: Value, otherwise: Block) -> Value {
        let is_kind = match test {
            Test::IsTuple(_, length) => return self.has_header(object, Kind::Tuple, *length),
            Test::IsRecord(_) => return self.has_kind(object, Kind::Record),
            Test::IsVariant(..) => self.has_kind(object, Kind::Variant),
            Test::IsFullRef(_) => self.has_kind(object, Kind::Ref),
            _ => self.has_kind(object, Kind::Array),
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
            Test::IsElement(_, index) => {
                let word = self.atom(index);
                if !self.state.operand(index).is(Fact::Small) {
                    let is_small = self.asm.has_tag(word, 1, 0);
                    self.asm.continue_if(is_small, otherwise);
                    self.state.learn_word(word, Fact::Small);
                }
                // Shifting by one place less leaves the length tagged, like the index.
                let found = self.asm.header(object);
                let shifted = self.asm.shift_right(found, header::LENGTH_SHIFT - 1);
                let fields = self.asm.and(shifted, (header::MAX_LENGTH as u64) << 1);
                let length = self.asm.add(fields, -2 * field::ARRAY_ELEMENTS as i64);
                op!(self.asm; icmp(IntCC::UnsignedLessThan, word, length))
            }
            _ => {
                let content = self.asm.load(object, field_offset(field::REF_CONTENT));
                self.asm.compare(IntCC::NotEqual, content, immediate::ABSENT)
            }
        }
    }
}
