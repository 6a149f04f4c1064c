//! The closure IR's operations and tests on data, and its closures.

use orcc_abi::{Kind, WORD, field, immediate, tag};
use orcc_frontend::core::{Atom, Constant, Operation, Test, Var};

use super::arrays;
use super::boxes::pack;
use super::path::Path;
use crate::code::*;
use crate::guesses::Kinds;
use crate::ir::FunctionId;

const HEAD: i32 = -(tag::CONS as i32);
const TAIL: i32 = HEAD + WORD as i32;

pub fn operation(path: &mut Path, operation: &Operation) -> Operand {
    let subject = path.word(operation.atoms()[0]);
    let address = match operation {
        Operation::Field(_, index) => Address::field(subject, *index),
        Operation::Head(_) => Address::Offset(subject, HEAD),
        Operation::Tail(_) => Address::Offset(subject, TAIL),
        Operation::ReadRef(_) | Operation::WriteRef(..) => Address::field(subject, field::REF_CONTENT),
        Operation::ReadElement(_, index) => {
            let index = path.word(index);
            return Operand::Word(arrays::read(path, subject, index), Fact::Value);
        }
        Operation::WriteElement(_, index, value) => {
            let (index, word) = (path.word(index), path.word(value));
            arrays::write(path, [subject, index, word], |path| {
                _ = write(path, Address::Element(subject, index), value)
            });
            return Operand::Word(word, Fact::Value);
        }
        Operation::Peek(_) => {
            let stand_in = path.code.constant(Constant::FALSE);
            let seen = path.code.select(Condition::Is(subject, Class::Future), stand_in, subject);
            return Operand::Word(seen, Fact::Value);
        }
        Operation::Gate(_) | Operation::Outer(..) => unreachable!("lowered to a site call"),
    };
    let word = match operation {
        Operation::WriteRef(_, value) => write(path, address, value),
        _ => path.code.load(address),
    };
    Operand::Word(word, if matches!(operation, Operation::Tail(_)) { Fact::List } else { Fact::Value })
}

/// A store with the write barrier: the slot is remembered if the collector is watching for the value.
pub fn write(path: &mut Path, address: Address, value: &Atom) -> Value {
    let (operand, word) = (path.state.operand(value), stored_form(path, value));
    let code = &mut path.code;
    code.store(address, word);
    if !matches!(operand, Operand::Constant(_)) && !operand.is(Fact::Small) && !operand.is(Fact::Boolean) {
        let [young, watched] =
            [context!(young), context!(watched)].map(|each| code.load_raw(each, Width::Full));
        let (distance, done) = (code.binary(Binary::Subtract, word, young), code.label());
        code.require_that(distance, Comparison::Below, watched, done);
        let entry = vec![code.address(address), code.load_raw(context!(remembered), Width::Full)];
        let entry = code.allocate(Shape::Remembered, entry);
        code.store(context!(remembered), entry);
        code.jump(done, &[]);
        code.begin(done);
    }
    word
}

/// The word for `atom`, which is packed if it is likely to be a double and turns out to allow it.
fn stored_form(path: &mut Path, atom: &Atom) -> Value {
    let word = path.word(atom);
    match path.state.operand(atom) {
        Operand::Double { number, .. } => pack(&mut path.code, number, word),
        Operand::Word(..) if !path.is_general() && path.kinds(atom).has(Kinds::DOUBLE) => {
            let code = &mut path.code;
            let (other, (done, stored)) = (code.label(), code.meeting(Type::Word));
            code.require_header(word, Kind::Double, 1, other);
            let number = code.compute(Type::Double, Op::Load(Address::field(word, 0), Width::Full));
            let packed = pack(code, number, word);
            code.jump(done, &[packed]);
            code.continue_in(other);
            code.jump(done, &[word]);
            code.continue_in(done);
            stored
        }
        _ => word,
    }
}

pub fn bundle(path: &mut Path, var: Var, atoms: &[Atom]) {
    let fields = path.words(atoms);
    let bundle = path.code.object(Kind::Internal, &fields);
    path.bind(var, bundle, Fact::Unknown);
}

/// The fields may include the closures, so their addresses come first, and boxes before that.
pub fn closures(path: &mut Path, closures: &[(Var, FunctionId)], fields: &[Atom]) {
    let is_closure = |field: &Atom| closures.iter().any(|(var, _)| field.var() == Some(*var));
    fields.iter().filter(|field| !is_closure(field)).for_each(|field| _ = path.word(field));
    for (index, (var, _)) in closures.iter().enumerate() {
        let offset = index * (1 + fields.len()) * WORD + tag::OBJECT as usize;
        let closure = path.code.compute(Type::Word, Op::Top(offset as i32));
        path.bind(*var, closure, Fact::Value);
    }
    let fields = path.words(fields);
    for &(_, function) in closures {
        path.code.allocate_with(Shape::Object, Literal::Function(function), &fields);
    }
}

/// The outcome of a test, if what is known settles it.
pub fn decide(state: &State, test: &Test) -> Option<bool> {
    let subject = state.operand(test.atoms()[0]);
    match (test, &subject) {
        (Test::Is(_, expected), Operand::Constant(constant)) => Some(constant == expected),
        (Test::Is(_, expected), _) => {
            (!Operand::Constant(expected.clone()).is(subject.fact())).then_some(false)
        }
        (Test::StandsForElement(_, index), _) if subject.is(Fact::Array) => {
            state.operand(index).is(Fact::Small).then_some(true)
        }
        (Test::IsRecord(_), _) if subject.is(Fact::Record) => Some(true),
        (Test::IsCons(_), _) if subject.is(Fact::Cons) => Some(true),
        (Test::IsCons(_), Operand::Word(..)) => None,
        (Test::IsCons(_), _) => Some(false),
        _ => (subject.is(Fact::Plain) || subject.fact().is_unboxed()).then_some(false),
    }
}

/// Goes on if the test holds, and to `no` if not. Each side's state learns from it.
pub fn test(path: &mut Path, test: &Test, no: Label, state_if_not: &mut State) {
    let subject = path.state.operand(test.atoms()[0]);
    if let (Test::Is(_, expected), Operand::Flag(flag)) = (test, &subject) {
        return path.code.require_flag(*flag, *expected == Constant::TRUE, no);
    }
    let word = path.word_of(&subject);
    match test {
        Test::Is(_, expected) => {
            match subject.fact() {
                Fact::Outcome if *expected == Constant::STOPPED => state_if_not.learn_word(word, Fact::Value),
                Fact::List if *expected == Constant::NIL => state_if_not.learn_word(word, Fact::Cons),
                _ => {}
            }
            let expected = path.code.constant(expected.clone());
            path.code.require_that(word, Comparison::Equal, expected, no);
        }
        Test::IsCons(_) => {
            path.state.learn_word(word, Fact::Cons);
            path.code.require_class(word, Class::Cons, no);
        }
        Test::IsRecord(_) => path.establish(word, Kind::Record, Fact::Record, no.into()),
        Test::IsElement(_, index) | Test::StandsForElement(_, index) => {
            arrays::require(path, word, no.into());
            let index = path.as_small(index, no.into());
            if let Test::IsElement(..) = test {
                let length = path.code.unary(Unary::Length, word);
                path.code.require_that(index, Comparison::Below, length, no);
            }
        }
        Test::IsTuple(_, length) => path.code.require_header(word, Kind::Tuple, *length, no),
        Test::IsVariant(_, constructor) => {
            path.code.require_kind(word, Kind::Variant, no);
            let found = path.code.load_field(word, field::VARIANT_CONSTRUCTOR);
            let expected = path.code.constant(constructor.clone());
            path.code.require_that(found, Comparison::Equal, expected, no);
        }
        Test::IsFullRef(_) => {
            path.code.require_kind(word, Kind::Ref, no);
            let content = path.code.load_field(word, field::REF_CONTENT);
            path.code.forbid_equal(content, immediate::ABSENT, no);
        }
    }
}
