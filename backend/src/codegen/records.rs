//! Reading and updating records in fast code, at the positions where their keys are guessed to be.
//!
//! Keys in the source are interned, so one comparison of addresses confirms a position.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use orcc_abi::{Kind, header, immediate, tag};
use orcc_frontend::core::{Atom, Name};

use super::assembler::{field_offset, op};
use super::control::Region;
use super::state::{Fact, Operand};
use crate::data::Word;

/// An update of a longer record is left to the runtime, to keep code small.
const MAX_COPIED_ENTRIES: usize = 16;

fn key_offset(position: usize) -> i32 {
    field_offset(2 * position)
}

fn value_offset(position: usize) -> i32 {
    field_offset(2 * position + 1)
}

impl Region<'_, '_, '_> {
    fn key(&mut self, key: &Name) -> Value {
        self.asm.word(&self.unit.program.object.data.string(key))
    }

    fn check_key(&mut self, record: Value, key: &Name, position: usize, otherwise: Block) -> Value {
        let (found, expected) = (self.asm.load(record, key_offset(position)), self.key(key));
        let is_there = op!(self.asm; icmp(IntCC::Equal, found, expected));
        self.asm.continue_if(is_there, otherwise);
        found
    }

    /// The value for `key`, if `word` is a record that has it at `position`.
    pub fn entry_at(&mut self, word: Value, key: &Name, position: usize, otherwise: Block) -> Value {
        let is_object = self.asm.has_tag(word, tag::MASK, tag::OBJECT);
        self.asm.continue_if(is_object, otherwise);
        let is_record = self.has_kind(word, Kind::Record);
        self.asm.continue_if(is_record, otherwise);
        // No record has an identity hash, so the longer has the greater header.
        let found = self.asm.header(word);
        let is_long_enough =
            self.asm.compare(IntCC::UnsignedGreaterThan, found, header::new(Kind::Record, 2 * position));
        self.asm.continue_if(is_long_enough, otherwise);
        self.check_key(word, key, position, otherwise);
        self.asm.load(word, value_offset(position))
    }

    /// A record's value for `key`; `STOPPED` if it has none, or is no record.
    pub fn entry(&mut self, record: &Atom, key: &Name) -> Option<Value> {
        let (_, position) = self.unit.program.guesses.layout(key)?;
        let word = self.assume_words(std::slice::from_ref(record), Fact::Value)?[0];
        let (elsewhere, done) = (self.asm.block(), self.asm.block());
        let value = self.entry_at(word, key, position, elsewhere);
        self.asm.jump(done, &[value]);
        self.asm.switch_to_cold(elsewhere);
        let (arguments, program) = ([self.asm.context(), word, self.key(key)], &mut *self.unit.program);
        let found = self.asm.call(program.object, program.stubs.entry, &arguments);
        self.asm.jump(done, &[found]);
        self.asm.switch_to(done);
        Some(self.asm.add_parameter(done, I64))
    }

    /// `record.key`. The members of anything else are left to general code.
    pub fn member(&mut self, record: &Atom, key: &Name) -> Option<Operand> {
        let value = self.entry(record, key)?;
        let is_missing = self.asm.equals(value, immediate::STOPPED);
        self.give_up_if(is_missing);
        Some(Operand::Word(value, Fact::Value))
    }

    /// `record + update`, where the update is a literal with these keys, which the record already has.
    pub fn update(&mut self, operands: &[Atom], keys: &[Name]) -> Option<Operand> {
        let (layout, _) = self.unit.program.guesses.layout(keys.first()?)?;
        if layout.len() > MAX_COPIED_ENTRIES || !keys.iter().all(|key| layout.contains(key)) {
            return None;
        }
        let [record, update] = self.assume_words(operands, Fact::Value)?[..] else { return None };
        let (is_object, exit) = (self.asm.has_tag(record, tag::MASK, tag::OBJECT), self.exit());
        self.asm.continue_if(is_object, exit);
        let has_length = self.has_header(record, Kind::Record, 2 * layout.len());
        self.asm.continue_if(has_length, exit);
        let mut fields = Vec::new();
        for (position, key) in layout.iter().enumerate() {
            fields.extend(match keys.iter().position(|updated| updated == key) {
                Some(new) => {
                    [self.check_key(record, key, position, exit), self.asm.load(update, value_offset(new))]
                }
                None => {
                    [key_offset(position), value_offset(position)].map(|offset| self.asm.load(record, offset))
                }
            });
        }
        Some(Operand::Word(
            self.object(&Word::Bits(header::new(Kind::Record, fields.len())), &fields),
            Fact::Value,
        ))
    }
}
