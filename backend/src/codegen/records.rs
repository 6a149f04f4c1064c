//! Reading and updating records in fast code, at the positions where their keys are guessed to be.
//!
//! Keys in the source are interned, so one comparison of addresses confirms a position.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use orcc_abi::{Kind, header, immediate};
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
    pub fn key(&mut self, key: &Name) -> Value {
        self.asm.word(&self.unit.program.object.data.string(key))
    }

    fn check_key(&mut self, record: Value, key: &Name, position: usize, otherwise: Block) -> Value {
        let (found, expected) = (self.asm.load(record, key_offset(position)), self.key(key));
        let is_there = op!(self.asm; icmp(IntCC::Equal, found, expected));
        self.asm.continue_if(is_there, otherwise);
        found
    }

    /// A record's value for `key`, or `STOPPED` if it has none.
    pub fn entry(&mut self, record: &Atom, key: &Name) -> Option<Value> {
        let (word, position) = self.assume_record(record, key)?;
        Some(self.look_up(word, key, position, None))
    }

    /// `record.key`. The members of anything else are left to general code.
    pub fn member(&mut self, record: &Atom, key: &Name) -> Option<Operand> {
        let ((word, position), exit) = (self.assume_record(record, key)?, self.exit());
        Some(Operand::Word(self.look_up(word, key, position, Some(exit)), Fact::Value))
    }

    /// Guards that `atom` is a record, and says where `key` is likely to be in it.
    fn assume_record(&mut self, atom: &Atom, key: &Name) -> Option<(Value, usize)> {
        let (_, position) = self.unit.program.guesses.layout(key)?;
        let (word, exit) = (self.atom(atom), self.exit());
        self.establish(word, Kind::Record, Fact::Record, exit);
        Some((word, position))
    }

    /// Tries `position` in a record, and then asks the runtime. A key that is not there goes to `missing`, or else gives `STOPPED`.
    pub fn look_up(&mut self, word: Value, key: &Name, position: usize, missing: Option<Block>) -> Value {
        let elsewhere = self.asm.block();
        // No record has an identity hash, so the longer has the greater header.
        let (found, too_short) =
            (self.asm.header(word), self.asm.bits(header::new(Kind::Record, 2 * position)));
        self.asm.require(IntCC::UnsignedGreaterThan, found, too_short, elsewhere);
        self.check_key(word, key, position, elsewhere);
        let (value, done) = (self.asm.load(word, value_offset(position)), self.asm.block());
        self.asm.jump(done, &[value]);
        self.asm.switch_to_cold(elsewhere);
        let (arguments, program) = ([self.asm.context(), word, self.key(key)], &mut *self.unit.program);
        let found = self.asm.call(program.object, program.stubs.entry, &arguments);
        if let Some(missing) = missing {
            let is_missing = self.asm.equals(found, immediate::STOPPED);
            self.asm.continue_unless(is_missing, missing);
        }
        self.asm.jump(done, &[found]);
        self.asm.switch_to(done);
        self.asm.add_parameter(done, I64)
    }

    /// `record + update`, where the update is a literal with these keys, which the record already has.
    pub fn update(&mut self, operands: &[Atom], keys: &[Name]) -> Option<Operand> {
        let (layout, _) = self.unit.program.guesses.layout(keys.first()?)?;
        if layout.len() > MAX_COPIED_ENTRIES || !keys.iter().all(|key| layout.contains(key)) {
            return None;
        }
        let [record, update] = self.assume_words(operands, Fact::Value)?[..] else { return None };
        let exit = self.exit();
        self.asm.require_object(record, exit);
        let has_length = self.asm.has_header(record, Kind::Record, 2 * layout.len());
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
            Fact::Record,
        ))
    }
}
