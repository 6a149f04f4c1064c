//! Waiting for what is already there, and booleans.

use orcc_abi::immediate;
use orcc_frontend::core::{Atom, Constant};

use crate::code::{Binary, Fact, Operand, Unary, Value};
use crate::emit::Path;

/// Guards that the argument is a value, and whatever more its uses are going to need.
pub fn force(path: &mut Path, arguments: &[Atom]) -> Option<Operand> {
    let expected = path.expected(path.result).or(path.expected(arguments[0].var()));
    path.assume(
        arguments,
        expected.filter(|&fact| path.could_be(&arguments[0], fact)).unwrap_or(Fact::Value),
    )?;
    Some(path.state.operand(&arguments[0]))
}

pub fn force_all(path: &mut Path, arguments: &[Atom]) -> Option<Operand> {
    path.assume(arguments, Fact::Value).map(|()| Operand::Constant(Constant::SIGNAL))
}

pub fn gate(path: &mut Path, arguments: &[Atom]) -> Option<Operand> {
    let (function, captured) = arguments.split_first()?;
    path.assume(captured, Fact::Value).map(|()| path.state.operand(function))
}

pub fn outer(path: &mut Path, arguments: &[Atom]) -> Option<Operand> {
    path.assume(arguments, Fact::Value).map(|()| path.state.operand(&arguments[0]))
}

fn flags(path: &mut Path, atoms: &[Atom]) -> Option<Vec<Value>> {
    path.assume(atoms, Fact::Boolean)?;
    let flag = |atom| match path.state.operand(atom) {
        Operand::Flag(flag) => flag,
        other => {
            let word = path.word_of(&other);
            let is_true = path.code.is(word, immediate::TRUE);
            path.code.test(is_true)
        }
    };
    Some(atoms.iter().map(flag).collect())
}

pub fn condition(path: &mut Path, arguments: &[Atom]) -> Option<Operand> {
    flags(path, arguments).map(|flags| Operand::Flag(flags[0]))
}

pub fn not(path: &mut Path, arguments: &[Atom]) -> Option<Operand> {
    flags(path, arguments).map(|flags| Operand::Flag(path.code.unary(Unary::Not, flags[0])))
}

pub fn and(path: &mut Path, arguments: &[Atom]) -> Option<Operand> {
    flags(path, arguments).map(|flags| Operand::Flag(path.code.binary(Binary::And, flags[0], flags[1])))
}

pub fn or(path: &mut Path, arguments: &[Atom]) -> Option<Operand> {
    flags(path, arguments).map(|flags| Operand::Flag(path.code.binary(Binary::Or, flags[0], flags[1])))
}
