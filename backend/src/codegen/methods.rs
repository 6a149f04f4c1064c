//! Member calls that fast code answers by itself, when the receiver is what the name suggests.

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, Value};
use orcc_abi::{Kind, field, tag};

use super::assembler::field_offset;
use super::control::Region;

impl Region<'_, '_, '_> {
    /// The response of a built-in method of no arguments. Goes to `otherwise` for any other receiver.
    pub fn answer(&mut self, receiver: Value, name: &str, otherwise: Block) -> Option<Value> {
        match name {
            "doubleValue" => {
                let number = self.convert(receiver, otherwise);
                Some(self.box_double(number))
            }
            "length" => {
                let is_object = self.asm.has_tag(receiver, tag::MASK, tag::OBJECT);
                self.asm.continue_if(is_object, otherwise);
                let is_string = self.has_kind(receiver, Kind::String);
                self.asm.continue_if(is_string, otherwise);
                let count = self.asm.load_narrow(I64, receiver, field_offset(field::STRING_CHARACTERS));
                Some(self.asm.shift_left(count, 1))
            }
            _ => None,
        }
    }
}
