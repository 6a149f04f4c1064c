//! Telling an array, in either of its forms, and its elements.

use orcc_abi::immediate::BYTE_SHIFT;
use orcc_abi::{Kind, field, tag};

use super::path::Path;
use crate::code::*;

/// Goes on if `word` is an array. A program that has no [`Kind::Flags`] does not look for them.
pub fn require(path: &mut Path, word: Value, otherwise: Else) {
    if !path.guesses.has_flags || path.state.knows(word, Fact::Array) {
        return path.establish(word, Kind::Array, Fact::Array, otherwise);
    }
    let (code, is_array) = (&mut path.code, Condition::HasKind(word, Kind::Array));
    let found = code.label();
    code.require_class(word, Class::Object, otherwise);
    code.forbid(is_array, found);
    code.require(Condition::HasKind(word, Kind::Flags), otherwise);
    code.jump(found, &[]);
    code.continue_in(found);
    path.state.learn_word(word, Fact::Array);
}

fn byte_at(code: &mut Builder, flags: Value, index: Value) -> Address {
    let offset = code.untag(index);
    Address::field(code.binary(Binary::Add, flags, offset), field::ARRAY_ELEMENTS)
}

pub fn read(path: &mut Path, array: Value, index: Value) -> Value {
    let code = &mut path.code;
    if !path.guesses.has_flags {
        return code.load(Address::Element(array, index));
    }
    let (words, (done, element)) = (code.label(), code.meeting(Type::Word));
    code.require(Condition::HasKind(array, Kind::Flags), words);
    let address = byte_at(code, array, index);
    let byte = code.load_raw(address, Width::Byte);
    let shifted = code.binary_with(Binary::ShiftLeft, byte, BYTE_SHIFT.into());
    let bits = code.binary_with(Binary::Or, shifted, tag::IMMEDIATE);
    let flag = code.cast(bits, Type::Word);
    code.jump(done, &[flag]);
    code.continue_in(words);
    let word = code.load(Address::Element(array, index));
    code.jump(done, &[word]);
    code.continue_in(done);
    element
}

/// Writes a boolean to an array of flags. For anything else, it goes on with `write_word` on an ordinary array.
pub fn write(path: &mut Path, [array, index, value]: [Value; 3], write_word: impl FnOnce(&mut Path)) {
    if !path.guesses.has_flags {
        return write_word(path);
    }
    let code = &mut path.code;
    let [too_wide, words, done] = [(); 3].map(|()| code.label());
    code.require(Condition::HasKind(array, Kind::Flags), words);
    code.require_class(value, Class::Boolean, too_wide);
    let (address, byte) =
        (byte_at(code, array, index), code.binary_with(Binary::ShiftRight, value, BYTE_SHIFT.into()));
    code.emit(Op::Store(address, Width::Byte, byte));
    code.jump(done, &[]);
    code.continue_in(too_wide);
    code.call(Callee::Runtime(Service::Widen), &[array], &[]);
    code.jump(words, &[]);
    code.continue_in(words);
    write_word(path);
    path.code.jump(done, &[]);
    path.code.continue_in(done);
}
