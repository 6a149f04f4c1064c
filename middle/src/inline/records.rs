//! Reading and updating records, at the positions where their keys are guessed to be.
//!
//! Keys in the source are interned, so one comparison of addresses confirms a position.

use orcc_abi::{Kind, immediate};
use orcc_frontend::core::{Atom, Constant, Name as Key};

use crate::code::*;
use crate::emit::Path;

/// An update of a longer record is left to the runtime, to keep code small.
const MAX_COPIED_ENTRIES: usize = 16;

fn key_at(record: Value, position: usize) -> Address {
    Address::field(record, 2 * position)
}

fn value_at(record: Value, position: usize) -> Address {
    Address::field(record, 2 * position + 1)
}

fn check_key(path: &mut Path, record: Value, key: &str, position: usize, otherwise: Else) -> Value {
    let (found, expected) = (path.code.load(key_at(record, position)), path.key(key));
    path.code.require_that(found, Comparison::Equal, expected, otherwise);
    found
}

/// A record's value for a key, or `STOPPED` if it has none.
pub fn entry(path: &mut Path, arguments: &[Atom]) -> Option<Operand> {
    read(path, arguments, None).map(|found| Operand::Word(found, Fact::Outcome))
}

/// `record.key`. The members of anything else are left to general code.
pub fn member(path: &mut Path, arguments: &[Atom]) -> Option<Operand> {
    read(path, arguments, Some(path.exit())).map(|found| Operand::Word(found, Fact::Value))
}

fn read(path: &mut Path, arguments: &[Atom], missing: Option<Else>) -> Option<Value> {
    let Atom::Constant(Constant::String(key)) = &arguments[1] else { return None };
    let ((_, position), record) = (path.guesses.layout(key)?, path.word(&arguments[0]));
    path.establish(record, Kind::Record, Fact::Record, path.exit());
    Some(look_up(path, record, key, position, missing))
}

/// Tries `position` in a record, and then asks the runtime. A key that is not there goes to `missing`, or else gives `STOPPED`.
pub fn look_up(path: &mut Path, record: Value, key: &str, position: usize, missing: Option<Else>) -> Value {
    let (elsewhere, (done, value)) = (path.code.label(), path.code.meeting(Type::Word));
    // No record has an identity hash, so the longer has the greater header.
    let header = path.code.load_raw(Address::header(record), Width::Full);
    let too_short = path.code.literal(Literal::Header(Kind::Record, 2 * position));
    path.code.require_that(header, Comparison::Above, too_short, elsewhere);
    check_key(path, record, key, position, elsewhere.into());
    let (key, code) = (path.key(key), &mut path.code);
    let guessed = code.load(value_at(record, position));
    code.jump(done, &[guessed]);
    code.begin_cold(elsewhere);
    let found = code.ask(Service::Entry, &[record, key]);
    missing.into_iter().for_each(|missing| code.forbid_equal(found, immediate::STOPPED, missing));
    code.jump(done, &[found]);
    code.begin(done);
    value
}

/// `record + update`, where the update is a literal with these keys, which the record already has.
pub fn update(path: &mut Path, operands: &[Atom], keys: &[Key]) -> Option<Operand> {
    let (layout, _) = path.guesses.layout(keys.first()?)?;
    if layout.len() > MAX_COPIED_ENTRIES || !keys.iter().all(|key| layout.contains(key)) {
        return None;
    }
    let [record, update] = path.assume_words(operands, Fact::Value)?[..] else { return None };
    path.code.require_header(record, Kind::Record, 2 * layout.len(), path.exit());
    let mut fields = Vec::new();
    for (position, key) in layout.iter().enumerate() {
        fields.extend(match keys.iter().position(|updated| updated == key) {
            Some(new) => {
                [check_key(path, record, key, position, path.exit()), path.code.load(value_at(update, new))]
            }
            None => [key_at(record, position), value_at(record, position)].map(|field| path.code.load(field)),
        });
    }
    Some(Operand::Word(path.code.object(Kind::Record, &fields), Fact::Record))
}
