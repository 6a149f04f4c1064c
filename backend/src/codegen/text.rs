//! Single characters, and comparisons with short literals, in fast code.
//!
//! `charAt` gives a character's UTF-8 bytes in a register. They become a string only if something needs one.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I32, I64};
use cranelift_codegen::ir::{Block, InstBuilder, Type, Value};
use orcc_abi::{Context, Kind, WORD, field, header};
use orcc_frontend::core::{Atom, Constant};

use super::assembler::{field_offset, op};
use super::control::Region;
use super::state::{Fact, Operand};
use crate::data::{Word, packed};

/// The fields of a string whose text fits one word.
const SHORT_STRING: usize = field::STRING_TEXT + 1;

impl Region<'_, '_, '_> {
    fn load_unsigned(&mut self, width: Type, address: Value, offset: i32) -> Value {
        let narrow = self.asm.load_narrow(width, address, offset);
        op!(self.asm; uextend(I64, narrow))
    }

    /// Of ASCII at any position, and of any string at or just after the [cursor](orcc_abi::text::Cursor).
    pub fn character_at(&mut self, words: &[Value], otherwise: Block) -> Value {
        let (&[string, position], elsewhere, done) =
            (words.first_chunk().expect("two words"), self.asm.block(), self.asm.block());
        if !self.state.knows(position, Fact::Small) {
            self.asm.require_small(position, otherwise);
        }
        let current = self.asm.load_context(offset_of!(Context, cursor.text));
        self.asm.require(IntCC::Equal, string, current, elsewhere);
        self.character_near_cursor(position, done, elsewhere);

        self.asm.switch_to(elsewhere);
        self.asm.require_kind(string, Kind::String, otherwise);
        let [bytes, characters] = [field::STRING_BYTES, field::STRING_CHARACTERS]
            .map(|field| self.asm.load(string, field_offset(field)));
        self.asm.require(IntCC::Equal, bytes, characters, otherwise);
        let offset = self.asm.shift_right(position, 1);
        self.asm.require(IntCC::UnsignedLessThan, offset, bytes, otherwise);
        let address = op!(self.asm; iadd(string, offset));
        let byte = self.load_unsigned(I8, address, field_offset(field::STRING_TEXT));
        self.asm.jump(done, &[byte]);
        self.asm.switch_to(done);
        self.asm.add_parameter(done, I64)
    }

    fn character_near_cursor(&mut self, position: Value, done: Block, otherwise: Block) {
        let addresses = offset_of!(Context, cursor.addresses);
        let (last, context) =
            (self.asm.load_context(offset_of!(Context, cursor.position)), self.asm.context());
        let (distance, one) = (op!(self.asm; isub(position, last)), self.asm.bits(2));
        self.asm.require(IntCC::UnsignedLessThanOrEqual, distance, one, otherwise);
        let shifted = self.asm.shifted_to_element(context, distance);
        let (address, end) = (
            self.asm.load(shifted, addresses as i32),
            self.asm.load_context(offset_of!(Context, cursor.end)),
        );
        self.asm.require(IntCC::UnsignedLessThan, address, end, otherwise);
        self.asm.store_context(offset_of!(Context, cursor.position), position);
        self.asm.store_context(addresses, address);

        let (first, wide) = (self.load_unsigned(I8, address, 0), self.asm.block());
        let is_ascii = self.asm.compare(IntCC::UnsignedLessThan, first, 0x80);
        self.asm.continue_if(is_ascii, wide);
        let next = self.asm.add(address, 1);
        self.asm.store_context(addresses + WORD, next);
        self.asm.jump(done, &[first]);

        // The top four bits of a first byte tell its width. Loading the four bytes that end with the
        // character reads nothing past the text.
        self.asm.switch_to(wide);
        let (widths, leading) = (self.asm.bits(0x4322 << 48), self.asm.and(first, 0xf0));
        let place = self.asm.shift_right(leading, 2);
        let shifted = op!(self.asm; ushr(widths, place));
        let width = self.asm.and(shifted, 7);
        let next = op!(self.asm; iadd(address, width));
        self.asm.store_context(addresses + WORD, next);
        let (ending, bits) = (self.load_unsigned(I32, next, -4), self.asm.shift_left(width, 3));
        let raised = op!(self.asm; ishl(ending, bits));
        let character = self.asm.shift_right(raised, 32);
        let character = self.asm.and(character, u32::MAX.into());
        self.asm.jump(done, &[character]);
    }

    pub fn box_character(&mut self, character: Value) -> Value {
        // No byte but the first can be zero, so the highest bit tells how many there are.
        let one = self.asm.bits(1);
        let nonzero = op!(self.asm; bor(character, one));
        let (zeros, rounding) = (op!(self.asm; clz(nonzero)), self.asm.bits(64 + 7));
        let bits = op!(self.asm; isub(rounding, zeros));
        let bytes = self.asm.shift_right(bits, 3);
        self.object(&Word::Bits(header::new(Kind::String, SHORT_STRING)), &[bytes, one, character])
    }

    fn require_short_string(&mut self, word: Value, otherwise: Block) {
        self.asm.require_object(word, otherwise);
        let is_short = self.asm.has_header(word, Kind::String, SHORT_STRING);
        self.asm.continue_if(is_short, otherwise);
    }

    pub fn unbox_character(&mut self, word: Value, otherwise: Block) -> Value {
        self.require_short_string(word, otherwise);
        let (count, one) = (self.asm.load(word, field_offset(field::STRING_CHARACTERS)), self.asm.bits(1));
        self.asm.require(IntCC::Equal, count, one, otherwise);
        self.asm.load(word, field_offset(field::STRING_TEXT))
    }

    fn as_character(&mut self, atom: &Atom) -> Option<Value> {
        match self.state.operand(atom) {
            Operand::Character(character) => Some(character),
            Operand::Constant(Constant::String(text)) if text.chars().count() == 1 => {
                Some(self.asm.bits(packed(text.as_bytes()).next()?))
            }
            _ => None,
        }
    }

    /// Compares two characters. With their first bytes highest, they are in the order of strings.
    pub fn compare_characters(&mut self, condition: IntCC, operands: &[Atom]) -> Option<Operand> {
        let mut characters = [self.as_character(&operands[0])?, self.as_character(&operands[1])?];
        if !matches!(condition, IntCC::Equal | IntCC::NotEqual) {
            characters = characters.map(|character| op!(self.asm; bswap(character)));
        }
        Some(Operand::Flag(op!(self.asm; icmp(condition.unsigned(), characters[0], characters[1]))))
    }

    /// Compares a value with a character, or with a literal of one word. The unused bytes of a string are zero.
    pub fn equals_short_text(&mut self, condition: IntCC, other: &Atom, text: &Atom) -> Option<Operand> {
        let (count_field, count, content) = match self.state.operand(text) {
            Operand::Character(character) => (field::STRING_CHARACTERS, 1, character),
            Operand::Constant(Constant::String(text)) if (1..=WORD).contains(&text.len()) => {
                (field::STRING_BYTES, text.len() as u64, self.asm.bits(packed(text.as_bytes()).next()?))
            }
            _ => return None,
        };
        let word = self.assume_words(std::slice::from_ref(other), Fact::Value)?[0];
        let (unlike, done) = (self.asm.block(), self.asm.block());
        self.require_short_string(word, unlike);
        let [length, content] =
            [(count_field, self.asm.bits(count)), (field::STRING_TEXT, content)].map(|(field, expected)| {
                let found = self.asm.load(word, field_offset(field));
                op!(self.asm; bxor(found, expected))
            });
        let difference = op!(self.asm; bor(length, content));
        self.asm.jump(done, &[difference]);
        self.asm.switch_to(unlike);
        let different = self.asm.bits(1);
        self.asm.jump(done, &[different]);
        self.asm.switch_to(done);
        let difference = self.asm.add_parameter(done, I64);
        Some(Operand::Flag(self.asm.compare(condition, difference, 0)))
    }
}
