//! Sums, products and comparisons of small decimals in fast code. They have the digits and the scale
//! that the runtime would give, and anything that does not fit is left to it.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use orcc_abi::{Kind, field, header};
use orcc_frontend::core::{Atom, Constant, Primitive};

use super::assembler::{field_offset, op};
use super::control::Region;
use super::numbers::conditions;
use super::state::{Fact, Operand};
use crate::data::{MAX_POWER_OF_TEN, Word};

/// Both are small integers.
#[derive(Clone, Copy)]
struct Decimal {
    digits: Value,
    scale: Value,
}

impl Region<'_, '_, '_> {
    pub fn on_decimals(&mut self, primitive: Primitive, operands: &[Atom], otherwise: Block) -> Operand {
        if !operands.iter().any(|atom| matches!(atom, Atom::Constant(Constant::Decimal(..)))) {
            let words = self.atoms(operands);
            let either = op!(self.asm; bor(words[0], words[1]));
            let are_integers = self.asm.has_tag(either, 1, 0);
            self.asm.continue_unless(are_integers, otherwise);
        }
        let [a, b] = [0, 1].map(|index| self.as_decimal(&operands[index], otherwise));
        let ((digits, overflowed), scale) = if primitive == Primitive::Multiply {
            let factor = self.asm.shift_right(b.digits, 1);
            (op!(self.asm; smul_overflow(a.digits, factor)), op!(self.asm; iadd(a.scale, b.scale)))
        } else {
            let scale = op!(self.asm; smax(a.scale, b.scale));
            let [a, b] = [a, b].map(|each| self.digits_at(each, scale, otherwise));
            match conditions(primitive) {
                Some((condition, _)) => return Operand::Flag(op!(self.asm; icmp(condition, a, b))),
                None if primitive == Primitive::Add => (op!(self.asm; sadd_overflow(a, b)), scale),
                None => (op!(self.asm; ssub_overflow(a, b)), scale),
            }
        };
        self.asm.continue_unless(overflowed, otherwise);
        Operand::Word(self.object(&Word::Bits(header::new(Kind::Decimal, 2)), &[digits, scale]), Fact::Value)
    }

    /// An integer has a scale of 0.
    fn as_decimal(&mut self, atom: &Atom, otherwise: Block) -> Decimal {
        let operand = self.state.operand(atom);
        if let Operand::Constant(Constant::Decimal(digits, scale @ 0..=MAX_POWER_OF_TEN)) = &operand
            && let Some(digits) = digits.word()
        {
            return Decimal { digits: self.asm.bits(digits), scale: self.asm.bits(2 * *scale as u64) };
        }
        let (word, zero) = (self.atom(atom), self.asm.bits(0));
        if operand.is(Fact::Small) {
            return Decimal { digits: word, scale: zero };
        }
        let (boxed, done) = (self.asm.block(), self.asm.block());
        self.asm.require_small(word, boxed);
        self.asm.jump(done, &[word, zero]);
        self.asm.switch_to(boxed);
        self.asm.require_kind(word, Kind::Decimal, otherwise);
        let [digits, scale] = [field::DECIMAL_DIGITS, field::DECIMAL_SCALE]
            .map(|field| self.asm.load(word, field_offset(field)));
        self.asm.require_small(digits, otherwise);
        let most = self.asm.bits(2 * MAX_POWER_OF_TEN as u64);
        self.asm.require(IntCC::UnsignedLessThanOrEqual, scale, most, otherwise);
        self.asm.jump(done, &[digits, scale]);
        self.asm.switch_to(done);
        Decimal { digits: self.asm.add_parameter(done, I64), scale: self.asm.add_parameter(done, I64) }
    }

    /// The digits that a decimal has at a scale which is no less than its own.
    fn digits_at(&mut self, decimal: Decimal, scale: Value, otherwise: Block) -> Value {
        let powers = self.asm.word(&Word::Data(self.unit.program.object.data.powers_of_ten()));
        let places = op!(self.asm; isub(scale, decimal.scale));
        let address = self.asm.shifted_to_element(powers, places);
        let power = self.asm.load(address, 0);
        let (digits, overflowed) = op!(self.asm; smul_overflow(decimal.digits, power));
        self.asm.continue_unless(overflowed, otherwise);
        digits
    }
}
