//! Sums, products and comparisons of small decimals. They have the digits and the scale that the runtime
//! would give, and anything that does not fit is left to it.

use orcc_abi::{Kind, field};
use orcc_frontend::core::{Atom, Constant};

use super::operator::Operator;
use crate::code::*;
use crate::emit::Path;

/// Both are small integers.
#[derive(Clone, Copy)]
struct Decimal {
    digits: Value,
    scale: Value,
}

pub fn on_decimals(path: &mut Path, operator: Operator, operands: &[Atom], otherwise: Else) -> Operand {
    if !operands.iter().any(|atom| matches!(atom, Atom::Constant(Constant::Decimal(..)))) {
        let words = path.words(operands);
        let either = path.code.binary(Binary::Or, words[0], words[1]);
        path.code.forbid(Condition::Is(either, Class::Small), otherwise);
    }
    let [a, b] = [0, 1].map(|index| as_decimal(path, &operands[index], otherwise));
    let code = &mut path.code;
    let scale =
        code.binary(if operator == Operator::Multiply { Binary::Add } else { Binary::Max }, a.scale, b.scale);
    let digits = if operator == Operator::Multiply {
        code.checked(Checked::Multiply, a.digits, b.digits, otherwise)
    } else {
        let [a, b] = [a, b].map(|each| digits_at(code, each, scale, otherwise));
        match operator {
            Operator::Compare(comparison) => {
                return Operand::Flag(code.test(Condition::Compare(comparison, a, b)));
            }
            Operator::Add => code.checked(Checked::Add, a, b, otherwise),
            _ => code.checked(Checked::Subtract, a, b, otherwise),
        }
    };
    let scale = code.cast(scale, Type::Word);
    Operand::Word(code.object(Kind::Decimal, &[digits, scale]), Fact::Value)
}

/// An integer has a scale of 0.
fn as_decimal(path: &mut Path, atom: &Atom, otherwise: Else) -> Decimal {
    let operand = path.state.operand(atom);
    if let Operand::Constant(Constant::Decimal(digits, scale @ 0..=MAX_POWER_OF_TEN)) = &operand
        && let Constant::Small(digits) = **digits
    {
        return Decimal { digits: path.code.small(digits), scale: path.code.small(*scale) };
    }
    let (word, code) = (path.word(atom), &mut path.code);
    let zero = code.small(0);
    if operand.is(Fact::Small) {
        return Decimal { digits: word, scale: zero };
    }
    let (boxed, (done, found)) = (code.label(), code.label_with(&[Type::Word; 2]));
    code.require_class(word, Class::Small, boxed);
    code.jump(done, &[word, zero]);
    code.begin(boxed);
    code.require_kind(word, Kind::Decimal, otherwise);
    let [digits, scale] =
        [field::DECIMAL_DIGITS, field::DECIMAL_SCALE].map(|field| code.load_field(word, field));
    code.require_class(digits, Class::Small, otherwise);
    let most = code.small(MAX_POWER_OF_TEN);
    code.require_that(scale, Comparison::BelowOrEqual, most, otherwise);
    code.jump(done, &[digits, scale]);
    code.begin(done);
    Decimal { digits: found[0], scale: found[1] }
}

/// The digits that a decimal has at a scale which is no less than its own.
fn digits_at(code: &mut Builder, decimal: Decimal, scale: Value, otherwise: Else) -> Value {
    let (powers, places) =
        (code.literal(Literal::PowersOfTen), code.binary(Binary::Subtract, scale, decimal.scale));
    let power = code.load(Address::Element(powers, places));
    code.checked(Checked::Multiply, decimal.digits, power, otherwise)
}
