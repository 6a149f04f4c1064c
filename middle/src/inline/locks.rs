//! Semaphores that nobody is waiting for, and the tickets of `withLock`.

use orcc_abi::{Kind, Lead, SMALL_MAX, field, immediate};
use orcc_frontend::core::{Atom, Constant};

use crate::code::*;
use crate::emit::{Path, data};

pub fn acquire(path: &mut Path, arguments: &[Atom]) -> Option<Operand> {
    let (semaphore, exit) = (path.word(&arguments[0]), path.exit());
    let code = &mut path.code;
    code.require_kind(semaphore, Kind::Semaphore, exit);
    let (must_ask, no) = (code.load_raw(context!(must_ask), Width::Full), code.bits(0));
    code.require_that(must_ask, Comparison::Equal, no, exit);
    let (answer, taken, unknown) =
        (count(code, semaphore, -1, exit), code.bits(Lead::Taken as u64), code.bits(u64::MAX));
    code.store(context!(lead), taken);
    code.store(context!(fewest_leaders), unknown);
    Some(answer)
}

pub fn release(path: &mut Path, arguments: &[Atom]) -> Option<Operand> {
    let (semaphore, exit) = (path.word(&arguments[0]), path.exit());
    path.code.require_kind(semaphore, Kind::Semaphore, exit);
    let waiters = path.code.load_field(semaphore, field::SEMAPHORE_WAITERS);
    path.code.require_equal(waiters, immediate::ABSENT, exit);
    Some(count(&mut path.code, semaphore, 1, exit))
}

/// Changes a semaphore's count, unless that would make it negative or too large, which looks the same.
fn count(code: &mut Builder, semaphore: Value, change: i64, otherwise: Else) -> Operand {
    let (before, change) = (code.load_field(semaphore, field::SEMAPHORE_COUNT), code.small(change));
    let after = code.binary(Binary::Add, before, change);
    // The test of the tag keeps a site that has misused the field from getting a pointer forged.
    let (stray, none) = (code.binary_with(Binary::And, after, !((SMALL_MAX as u64) << 1)), code.bits(0));
    code.require_that(stray, Comparison::Equal, none, otherwise);
    let after = code.cast(after, Type::Word);
    code.store(Address::field(semaphore, field::SEMAPHORE_COUNT), after);
    // No more is known of the answer when the runtime gives it, and the two are to share a version.
    Operand::Word(code.constant(Constant::SIGNAL), Fact::Value)
}

pub fn lock_ticket(path: &mut Path, arguments: &[Atom]) -> Option<Operand> {
    let words = path.assume_words(arguments, Fact::Value)?;
    path.code.require_kind(words[0], Kind::Semaphore, path.exit());
    let [absent, no] = [immediate::ABSENT, immediate::FALSE].map(|word| path.code.immediate(word));
    Some(Operand::Word(path.code.object(Kind::Ticket, &[absent, no, words[1], absent]), Fact::Value))
}

/// Takes a permit, and says so in the ticket.
pub fn hold_lock(path: &mut Path, arguments: &[Atom]) -> Option<Operand> {
    let ticket = path.assume_words(arguments, Fact::Value)?[1];
    acquire(path, arguments)?;
    data::write(path, Address::field(ticket, field::TICKET_LOCK), &arguments[0]);
    Some(Operand::Constant(Constant::SIGNAL))
}

pub fn release_lock(path: &mut Path, arguments: &[Atom]) -> Option<Operand> {
    let ticket = path.assume_words(arguments, Fact::Value)?[1];
    let is_promoted = path.code.load_field(ticket, field::TICKET_IS_PROMOTED);
    path.code.require_equal(is_promoted, immediate::FALSE, path.exit());
    release(path, arguments)?;
    let absent = path.code.immediate(immediate::ABSENT);
    path.code.store(Address::field(ticket, field::TICKET_LOCK), absent);
    Some(Operand::Constant(Constant::SIGNAL))
}

/// Goes on if a ticket no longer holds its lock.
pub fn await_release(path: &mut Path, arguments: &[Atom]) -> Option<Operand> {
    let ticket = path.assume_words(arguments, Fact::Value)?[0];
    let lock = path.code.load_field(ticket, field::TICKET_LOCK);
    path.code.require_equal(lock, immediate::ABSENT, path.exit());
    Some(Operand::Constant(Constant::SIGNAL))
}
