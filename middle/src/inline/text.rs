//! Single characters, and comparisons with short literals.
//!
//! `charAt` gives a character's UTF-8 bytes in a register. They become a string only if something needs one.

use orcc_abi::{Kind, WORD, field, text};
use orcc_frontend::core::{Atom, Constant};

use crate::code::*;
use crate::emit::Path;

/// The fields of a string whose text fits one word.
const SHORT_STRING: usize = field::STRING_TEXT + 1;

fn load_field(code: &mut Builder, string: Value, field: usize) -> Value {
    code.load_raw(Address::field(string, field), Width::Full)
}

/// Of ASCII at any position, and of any string at or just after the [cursor](orcc_abi::text::Cursor).
pub fn character_at(path: &mut Path, arguments: &[Atom]) -> Option<Operand> {
    let (string, exit) = (path.word(&arguments[0]), path.exit());
    let (position, code) = (path.as_small(&arguments[1], exit), &mut path.code);
    let (elsewhere, (done, character)) = (code.label(), code.meeting(Type::Raw));
    let current = code.load(context!(cursor.text));
    code.require_that(string, Comparison::Equal, current, elsewhere);
    near_cursor(code, position, done, elsewhere);

    code.begin(elsewhere);
    code.require_kind(string, Kind::String, exit);
    let [bytes, characters] =
        [field::STRING_BYTES, field::STRING_CHARACTERS].map(|field| load_field(code, string, field));
    code.require_that(bytes, Comparison::Equal, characters, exit);
    let offset = code.untag(position);
    code.require_that(offset, Comparison::Below, bytes, exit);
    let shifted = code.binary(Binary::Add, string, offset);
    let byte = code.load_raw(Address::field(shifted, field::STRING_TEXT), Width::Byte);
    code.jump(done, &[byte]);
    code.begin(done);
    Some(Operand::Character(code.cast(character, Type::Character)))
}

fn near_cursor(code: &mut Builder, position: Value, done: Label, otherwise: Label) {
    let (last, one) = (code.load(context!(cursor.position)), code.small(1));
    let distance = code.binary(Binary::Subtract, position, last);
    code.require_that(distance, Comparison::BelowOrEqual, one, otherwise);
    let addresses = code.address(context!(cursor.addresses));
    let bytes = code.binary_with(Binary::ShiftLeft, distance, (WORD.ilog2() - 1).into());
    let place = code.binary(Binary::Add, addresses, bytes);
    let [address, end] =
        [Address::Offset(place, 0), context!(cursor.end)].map(|each| code.load_raw(each, Width::Full));
    code.require_that(address, Comparison::Below, end, otherwise);
    code.note(context!(cursor.position), position);
    code.note(context!(cursor.addresses), address);

    let (first, wide, not_ascii) =
        (code.load_raw(Address::Offset(address, 0), Width::Byte), code.label(), code.bits(0x80));
    code.require_that(first, Comparison::Below, not_ascii, wide);
    let (next, after_cursor) =
        (code.binary_with(Binary::Add, address, 1), Address::Offset(addresses, WORD as i32));
    code.note(after_cursor, next);
    code.jump(done, &[first]);

    // The top four bits of a first byte tell its width. Loading the four bytes that end with the
    // character reads nothing past the text.
    code.begin(wide);
    let (widths, leading) = (code.bits(0x4322 << 48), code.binary_with(Binary::And, first, 0xf0));
    let place = code.binary_with(Binary::ShiftRight, leading, 2);
    let shifted = code.binary(Binary::ShiftRightUnsigned, widths, place);
    let width = code.binary_with(Binary::And, shifted, 7);
    let next = code.binary(Binary::Add, address, width);
    code.note(after_cursor, next);
    let (ending, bits) = (
        code.load_raw(Address::Offset(next, -4), Width::Half),
        code.binary_with(Binary::ShiftLeft, width, 3),
    );
    let raised = code.binary(Binary::ShiftLeft, ending, bits);
    let character = code.binary_with(Binary::ShiftRightUnsigned, raised, 32);
    code.jump(done, &[character]);
}

pub fn unbox_character(code: &mut Builder, word: Value, otherwise: Label) -> Value {
    code.require_header(word, Kind::String, SHORT_STRING, otherwise);
    let (count, one) = (load_field(code, word, field::STRING_CHARACTERS), code.bits(1));
    code.require_that(count, Comparison::Equal, one, otherwise);
    code.compute(Type::Character, Op::Load(Address::field(word, field::STRING_TEXT), Width::Full))
}

fn as_character(path: &mut Path, atom: &Atom) -> Option<Value> {
    match path.state.operand(atom) {
        Operand::Character(character) => Some(character),
        Operand::Constant(Constant::String(one)) if one.chars().count() == 1 => {
            Some(path.code.bits(text::packed(one.as_bytes()).next()?))
        }
        _ => None,
    }
}

/// With their first bytes highest, characters are in the order of strings.
pub fn compare_characters(path: &mut Path, comparison: Comparison, operands: &[Atom]) -> Option<Operand> {
    let mut characters = [as_character(path, &operands[0])?, as_character(path, &operands[1])?];
    if !matches!(comparison, Comparison::Equal | Comparison::NotEqual) {
        characters = characters.map(|character| path.code.unary(Unary::SwapBytes, character));
    }
    Some(Operand::Flag(path.code.test(Condition::Compare(
        comparison.unsigned(),
        characters[0],
        characters[1],
    ))))
}

/// Compares a value with a character, or with a literal of one word. The unused bytes of a string are zero.
pub fn equals_short_text(
    path: &mut Path,
    comparison: Comparison,
    other: &Atom,
    short: &Atom,
) -> Option<Operand> {
    let (count_field, count, content) = match path.state.operand(short) {
        Operand::Character(character) => (field::STRING_CHARACTERS, 1, character),
        Operand::Constant(Constant::String(short)) if (1..=WORD).contains(&short.len()) => {
            (field::STRING_BYTES, short.len() as u64, path.code.bits(text::packed(short.as_bytes()).next()?))
        }
        _ => return None,
    };
    let (word, code) = (path.assume_words(std::slice::from_ref(other), Fact::Value)?[0], &mut path.code);
    let (unlike, (done, difference)) = (code.label(), code.meeting(Type::Raw));
    code.require_header(word, Kind::String, SHORT_STRING, unlike);
    let [length, content] =
        [(count_field, code.bits(count)), (field::STRING_TEXT, content)].map(|(field, expected)| {
            let found = load_field(code, word, field);
            code.binary(Binary::Xor, found, expected)
        });
    let [none, some, either] = [code.bits(0), code.bits(1), code.binary(Binary::Or, length, content)];
    code.jump(done, &[either]);
    code.begin(unlike);
    code.jump(done, &[some]);
    code.begin(done);
    Some(Operand::Flag(code.test(Condition::Compare(comparison, difference, none))))
}
