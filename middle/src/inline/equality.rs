//! `=` and `/=`, which take any two values.

use orcc_frontend::core::{Atom, Constant};

use super::numbers::attempt;
use super::operator::{Operator, Way};
use super::text::{compare_characters, equals_short_text};
use crate::code::*;
use crate::emit::Path;
use crate::guesses::Kinds;

pub fn compare(path: &mut Path, comparison: Comparison, arguments: &[Atom]) -> Option<Operand> {
    let [a, b] = arguments else { unreachable!("an operator has two operands") };
    compare_characters(path, comparison, arguments)
        .or_else(|| of_numbers(path, comparison, arguments))
        .or_else(|| equals_short_text(path, comparison, a, b))
        .or_else(|| equals_short_text(path, comparison, b, a))
        .or_else(|| of_anything(path, comparison, arguments))
}

/// A guess alone would not do, since whatever is unknown is guessed to be an integer.
fn of_numbers(path: &mut Path, comparison: Comparison, arguments: &[Atom]) -> Option<Operand> {
    let is_number = |atom: &Atom| {
        path.state.operand(atom).is(Fact::Small)
            || path.expected(atom.var()) == Some(Fact::Small)
            || path.kinds(atom) == Kinds::DOUBLE
    };
    let operator = Operator::Compare(comparison);
    let [way @ (Way::Integers | Way::Doubles)] = operator.ways(arguments, |atom| path.kinds(atom))[..] else {
        return None;
    };
    arguments.iter().any(is_number).then(|| attempt(path, way, operator, arguments, path.exit()))
}

fn of_anything(path: &mut Path, comparison: Comparison, arguments: &[Atom]) -> Option<Operand> {
    let is_immediate = |atom: &Atom| {
        matches!(atom, Atom::Constant(Constant::Immediate(_))) || path.state.operand(atom).is(Fact::Boolean)
    };
    let compares_words = arguments.iter().any(is_immediate);
    let (mut words, code) = (path.assume_words(arguments, Fact::Value)?, &mut path.code);
    if !compares_words {
        let (objects, (done, compared)) = (code.label(), code.label_with(&[Type::Word; 2]));
        let either = code.binary(Binary::Or, words[0], words[1]);
        code.require_class(either, Class::Small, objects);
        code.jump(done, &words);
        code.begin(objects);
        let answer = [code.ask(Service::Equal, &words), code.constant(Constant::TRUE)];
        code.jump(done, &answer);
        code.begin(done);
        words = compared;
    }
    Some(Operand::Flag(code.test(Condition::Compare(comparison, words[0], words[1]))))
}
