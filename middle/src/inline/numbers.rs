//! Arithmetic and comparison on small integers and on doubles.

use orcc_frontend::core::{Atom, Constant};

use super::decimals::on_decimals;
use super::operator::{Operator, Way, comparable_double};
use crate::code::*;
use crate::emit::{Path, to_double};
use crate::guesses::Kinds;

/// Goes to `otherwise` if the operands are not as `way` has them.
pub fn attempt(path: &mut Path, way: Way, operator: Operator, operands: &[Atom], otherwise: Else) -> Operand {
    match way {
        Way::Integers => on_integers(path, operator, operands, otherwise),
        Way::Doubles => on_doubles(path, operator, operands, otherwise),
        Way::Decimals => on_decimals(path, operator, operands, otherwise),
        Way::Runtime => unreachable!("that is a call"),
    }
}

fn on_integers(path: &mut Path, operator: Operator, operands: &[Atom], otherwise: Else) -> Operand {
    let words: Vec<_> = operands.iter().map(|atom| path.as_small(atom, otherwise)).collect();
    let (a, b, exit) = (words[0], words[words.len() - 1], path.exit());
    let code = &mut path.code;
    let result = match operator {
        Operator::Compare(comparison) => {
            return Operand::Flag(code.test(Condition::Compare(comparison, a, b)));
        }
        // A constant is cheaper on the right.
        Operator::Add if operands[0].constant().is_some() => code.checked(Checked::Add, b, a, exit),
        Operator::Add => code.checked(Checked::Add, a, b, exit),
        Operator::Subtract => code.checked(Checked::Subtract, a, b, exit),
        Operator::Multiply => code.checked(Checked::Multiply, a, b, exit),
        Operator::Power => code.checked(Checked::Multiply, a, a, exit),
        Operator::Negate => {
            let zero = code.small(0);
            code.checked(Checked::Subtract, zero, a, exit)
        }
        Operator::Floor | Operator::Ceil => a,
        Operator::Divide | Operator::Remainder => {
            // Only a division by -1 can overflow, so give up on that as on zero. Small integers are twice their value.
            if !matches!(operands[1], Atom::Constant(Constant::Small(1..))) {
                let (shifted, two) = (code.binary_with(Binary::Add, b, 2), code.bits(2));
                code.forbid(Condition::Compare(Comparison::BelowOrEqual, shifted, two), exit);
            }
            if operator == Operator::Divide {
                let quotient = code.binary(Binary::Divide, a, b);
                code.tag(quotient)
            } else {
                let remainder = code.binary(Binary::Remainder, a, b);
                code.cast(remainder, Type::Word)
            }
        }
        Operator::Sqrt => unreachable!("a root is a double"),
    };
    Operand::Word(result, Fact::Small)
}

/// Not all the operands are integers: either one is guessed to be a double, or they have been tried.
fn on_doubles(path: &mut Path, operator: Operator, operands: &[Atom], otherwise: Else) -> Operand {
    let has_decimal = operands.iter().any(|atom| comparable_double(atom).is_some());
    let as_double = |atom: &Atom| match comparable_double(atom) {
        Some(nearest) => path.code.double(nearest),
        None if has_decimal || !path.kinds(atom).has(Kinds::INTEGER) => path.as_double(atom, otherwise),
        None => convert(path, atom, otherwise),
    };
    let numbers: Vec<_> = operands.iter().map(as_double).collect();
    let (a, b, code) = (numbers[0], numbers[numbers.len() - 1], &mut path.code);
    let number = match operator {
        Operator::Compare(comparison) => {
            return Operand::Flag(code.test(Condition::Compare(comparison, a, b)));
        }
        Operator::Floor | Operator::Ceil => return round(code, operator, a, otherwise),
        Operator::Add => code.binary(Binary::Add, a, b),
        Operator::Subtract => code.binary(Binary::Subtract, a, b),
        Operator::Multiply => code.binary(Binary::Multiply, a, b),
        // The inverse of a power of two is exact.
        Operator::Divide
            if let Atom::Constant(Constant::Small(divisor @ 1..)) = operands[1]
                && divisor.count_ones() == 1 =>
        {
            let inverse = code.double(1.0 / divisor as f64);
            code.binary(Binary::Multiply, a, inverse)
        }
        Operator::Divide => code.binary(Binary::Divide, a, b),
        Operator::Power => code.binary(Binary::Multiply, a, a),
        Operator::Negate => code.unary(Unary::Negate, a),
        Operator::Sqrt => code.unary(Unary::Sqrt, a),
        Operator::Remainder => unreachable!("the runtime does that"),
    };
    Operand::holding(number, Fact::Double)
}

/// Truncates and then corrects, since the baseline processor has no instruction that rounds.
fn round(code: &mut Builder, operator: Operator, number: Value, otherwise: Else) -> Operand {
    // Beyond this, an integer may have been changed by being taken as a double.
    let (exact, magnitude) =
        (code.double((1u64 << f64::MANTISSA_DIGITS) as f64), code.unary(Unary::Magnitude, number));
    code.require_that(magnitude, Comparison::Less, exact, otherwise);
    let whole = code.unary(Unary::Truncate, number);
    let truncated = code.unary(Unary::ToDouble, whole);
    let (is_off, step) =
        if operator == Operator::Floor { (Comparison::Greater, -1i64) } else { (Comparison::Less, 1) };
    let corrected = code.binary_with(Binary::Add, whole, step as u64);
    let rounded = code.select(Condition::Compare(is_off, truncated, number), corrected, whole);
    Operand::Word(code.tag(rounded), Fact::Small)
}

/// A small integer or a double, as a double.
fn convert(path: &mut Path, atom: &Atom, otherwise: Else) -> Value {
    match path.state.operand(atom) {
        _ if let Some(number) = path.known_double(atom) => number,
        Operand::Constant(Constant::Small(whole)) => path.code.double(whole as f64),
        Operand::Word(word, Fact::Small) => to_double(&mut path.code, word),
        _ => {
            let (word, code) = (path.word(atom), &mut path.code);
            let (boxed, (done, number)) = (code.label(), code.meeting(Type::Double));
            code.require_class(word, Class::Small, boxed);
            let widened = to_double(code, word);
            code.jump(done, &[widened]);
            code.begin(boxed);
            let unboxed = code.compute(Type::Double, Op::Unbox(word, otherwise));
            code.jump(done, &[unboxed]);
            code.begin(done);
            number
        }
    }
}

pub fn double_value(path: &mut Path, arguments: &[Atom]) -> Option<Operand> {
    Some(Operand::holding(convert(path, &arguments[0], path.exit()), Fact::Double))
}
