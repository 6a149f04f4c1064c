//! Lists, tuples, variants and arrays.

use orcc_abi::{Kind, field};
use orcc_frontend::core::{Atom, Constant};

use crate::code::*;
use crate::emit::{Path, arrays};

pub fn list_view(path: &mut Path, arguments: &[Atom]) -> Option<Operand> {
    path.assume(arguments, Fact::Plain).map(|()| path.state.operand(&arguments[0]))
}

pub fn cons(path: &mut Path, arguments: &[Atom]) -> Option<Operand> {
    let (head, tail) = arguments.split_at(1);
    let cell = [path.assume_words(head, Fact::Value)?, path.assume_words(tail, Fact::List)?].concat();
    Some(Operand::Word(path.code.allocate(Shape::Cell, cell), Fact::Cons))
}

pub fn list(path: &mut Path, arguments: &[Atom]) -> Option<Operand> {
    let (items, nil) = (path.assume_words(arguments, Fact::Value)?, path.code.constant(Constant::NIL));
    let list = items.into_iter().rfold(nil, |tail, head| path.code.allocate(Shape::Cell, vec![head, tail]));
    Some(Operand::Word(list, if arguments.is_empty() { Fact::List } else { Fact::Cons }))
}

pub fn construct(path: &mut Path, kind: Kind, fields: &[Atom]) -> Option<Operand> {
    let fields = path.assume_words(fields, Fact::Value)?;
    Some(Operand::Word(path.code.object(kind, &fields), Fact::Value))
}

/// Of a tuple that the compiler made.
pub fn project(path: &mut Path, arguments: &[Atom]) -> Option<Operand> {
    let Atom::Constant(Constant::Small(index)) = arguments[1] else { return None };
    let tuple = path.assume_words(&arguments[..1], Fact::Value)?[0];
    Some(Operand::Word(path.code.load_field(tuple, index as usize), Fact::Value))
}

/// Of a string or an array.
pub fn length(path: &mut Path, arguments: &[Atom]) -> Option<Operand> {
    let (receiver, exit) = (path.word(&arguments[0]), path.exit());
    let code = &mut path.code;
    if path.state.knows(receiver, Fact::Array) {
        return Some(Operand::Word(code.unary(Unary::Length, receiver), Fact::Small));
    }
    let (no_string, (done, length)) = (code.label(), code.meeting(Type::Word));
    code.require_class(receiver, Class::Object, exit);
    code.require(Condition::HasKind(receiver, Kind::String), no_string);
    let characters = code.load_raw(Address::field(receiver, field::STRING_CHARACTERS), Width::Full);
    let characters = code.tag(characters);
    code.jump(done, &[characters]);
    code.begin(no_string);
    let known = path.state.clone();
    arrays::require(path, receiver, exit);
    path.state = known;
    let code = &mut path.code;
    let elements = code.unary(Unary::Length, receiver);
    code.jump(done, &[elements]);
    code.begin(done);
    Some(Operand::Word(length, Fact::Small))
}

/// `table(index)`, if `table` is an array's `get`.
pub fn table_element(path: &mut Path, table: Value, index: Value, otherwise: Label) -> Operand {
    let (get, code) = (path.key("get"), &mut path.code);
    code.require_kind(table, Kind::Method, otherwise);
    let name = code.load_field(table, field::METHOD_NAME);
    code.require_that(name, Comparison::Equal, get, otherwise);
    let array = code.load_field(table, field::METHOD_RECEIVER);
    code.require_kind(array, Kind::Array, otherwise);
    code.require_class(index, Class::Small, otherwise);
    let length = code.unary(Unary::Length, array);
    code.require_that(index, Comparison::Below, length, otherwise);
    Operand::Word(code.load(Address::Element(array, index)), Fact::Value)
}
