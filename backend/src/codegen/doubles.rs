//! Doubles between registers and words.
//!
//! One that is written to an array or a `Ref` is [packed](orcc_abi::double), which spares the collector and the cache.
//! Anywhere else it is boxed: it is likely to be read again soon, and that is quicker from an object.

use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{Block, InstBuilder, MemFlagsData, Value};
use orcc_abi::{Kind, double, header};
use orcc_frontend::core::{Atom, Constant};
use orcc_middle::guesses::Kinds;

use super::assembler::{field_offset, op};
use super::control::Region;
use super::state::{Fact, Operand};
use crate::data::Word;

impl Region<'_, '_, '_> {
    /// `atom` as a double, if it is known to be one or a small integer.
    pub fn known_double(&mut self, atom: &Atom) -> Option<Value> {
        match self.state.operand(atom) {
            Operand::Double { number, .. } => Some(number),
            Operand::Constant(Constant::Small(whole)) => Some(op!(self.asm; f64const(whole as f64))),
            Operand::Word(word, Fact::Small) => Some(self.widen(word)),
            _ => None,
        }
    }

    pub fn exactly_double(&mut self, atom: &Atom, otherwise: Block) -> Value {
        if let Operand::Double { number, .. } = self.state.operand(atom) {
            return number;
        }
        let word = self.atom(atom);
        let number = self.unbox(word, otherwise);
        self.state.learn_double(word, number);
        number
    }

    fn widen(&mut self, small: Value) -> Value {
        let whole = self.asm.shift_right(small, 1);
        op!(self.asm; fcvt_from_sint(F64, whole))
    }

    pub fn unbox(&mut self, word: Value, otherwise: Block) -> Value {
        let (other, done) = (self.asm.block(), self.asm.block());
        self.asm.require_object(word, other);
        let number = self.read_box(word, otherwise);
        self.asm.jump(done, &[number]);

        self.asm.continue_in(other);
        let is_packed = self.asm.has_tag(word, double::MASK, double::TAG);
        self.asm.continue_if(is_packed, otherwise);
        let places = self.asm.bits(double::ROTATION.into());
        let biased = op!(self.asm; rotr(word, places));
        let bits = self.asm.add(biased, -(double::BIAS as i64));
        let number = op!(self.asm; bitcast(F64, MemFlagsData::new(), bits));
        self.asm.jump(done, &[number]);

        self.asm.continue_in(done);
        self.asm.add_parameter(done, F64)
    }

    fn read_box(&mut self, object: Value, otherwise: Block) -> Value {
        let is_double = self.asm.has_header(object, Kind::Double, 1);
        self.asm.continue_if(is_double, otherwise);
        self.asm.load_narrow(F64, object, field_offset(0))
    }

    /// A small integer or a double, as a double.
    pub fn convert(&mut self, word: Value, otherwise: Block) -> Value {
        let (boxed, done) = (self.asm.block(), self.asm.block());
        let is_small = self.asm.has_tag(word, 1, 0);
        self.asm.continue_if(is_small, boxed);
        let widened = self.widen(word);
        self.asm.jump(done, &[widened]);
        self.asm.switch_to(boxed);
        let unboxed = self.unbox(word, otherwise);
        self.asm.jump(done, &[unboxed]);
        self.asm.switch_to(done);
        self.asm.add_parameter(done, F64)
    }

    pub fn box_double(&mut self, number: Value) -> Value {
        self.object(&Word::Bits(header::new(Kind::Double, 1)), &[number])
    }

    /// The word to store for `atom`, which is packed if it is likely to be a double and turns out to allow it.
    pub fn packed(&mut self, atom: &Atom) -> Value {
        let word = self.atom(atom);
        match self.state.operand(atom) {
            Operand::Double { number, .. } => self.packed_or(number, word),
            Operand::Word(..) if self.is_fast() && self.kinds(atom).has(Kinds::DOUBLE) => {
                let (other, done) = (self.asm.block(), self.asm.block());
                self.asm.require_object(word, other);
                let number = self.read_box(word, other);
                let packed = self.packed_or(number, word);
                self.asm.jump(done, &[packed]);
                self.asm.continue_in(other);
                self.asm.jump(done, &[word]);
                self.asm.continue_in(done);
                self.asm.add_parameter(done, I64)
            }
            _ => word,
        }
    }

    fn packed_or(&mut self, number: Value, boxed: Value) -> Value {
        let bits = op!(self.asm; bitcast(I64, MemFlagsData::new(), number));
        let (biased, places) =
            (self.asm.add(bits, double::BIAS as i64), self.asm.bits(double::ROTATION.into()));
        let packed = op!(self.asm; rotl(biased, places));
        let is_packed = self.asm.has_tag(packed, double::MASK, double::TAG);
        op!(self.asm; select(is_packed, packed, boxed))
    }
}
