//! Changing objects, waking calls, and using the program's surroundings.

use std::any::Any;
use std::rc::Rc;
use std::time::Duration;

use orcc_abi::{Kind, field};
use orcc_data::{Object, Value, raw};
use orcc_heap::{Kept, Word};
use orcc_io::Io;
use orcc_scheduler::{Clock, Handover, Location, Valve, WaitQueue};

use crate::call::{Class, Immediate};

/// The calls that wait in a field of an object, which starts as `ABSENT`.
#[inline(always)]
pub(super) fn queue(object: Object, field: usize) -> WaitQueue {
    WaitQueue::new(raw::word(object.value()), raw::slot_of(object, field))
}

pub(crate) fn valve(value: Value) -> Valve {
    assert!(value.is(Kind::Valve));
    Valve(raw::word(value))
}

impl Immediate {
    /// The instance whose method this is.
    #[inline(always)]
    pub fn this(&self) -> Object<'_> {
        assert!(self.receiver != Word::ABSENT, "only a method has an instance");
        // SAFETY: any other receiver's methods are `Builtin`, and get no call that may have effects.
        unsafe { raw::known_instance(self.value(self.receiver)) }
    }

    #[inline(always)]
    pub fn set(&self, object: Object, field: usize, value: Value) {
        let slot = raw::slot_of(object, field);
        self.with_scheduler(|it| it.heap().set_slot(raw::word(object.value()), slot, raw::word(value)));
    }

    /// Adds to a field that holds a count, and returns the sum.
    #[inline(always)]
    pub fn add(&self, object: Object, field: usize, change: i64) -> i64 {
        let slot = raw::slot_of(object, field);
        self.with_scheduler(|it| it.heap().add_to_slot(raw::word(object.value()), slot, change))
    }

    /// Answers the oldest call in a queue with `value`, and returns what that call brought.
    #[inline(always)]
    pub fn wake_first(&self, object: Object, field: usize, value: Value) -> Option<Value<'_>> {
        let brought =
            self.with_scheduler(|it| it.wake_first(queue(object, field), raw::word(value), Handover::Answer));
        brought.map(|word| self.value(word))
    }

    /// The same; but should that call be killed before it runs, the object is released with the value
    /// and the receipt. If it does run, it has [taken](crate::Waiting::take) something.
    #[inline(always)]
    pub fn grant_first(
        &self,
        object: Object,
        field: usize,
        value: Value,
        receipt: Value,
    ) -> Option<Value<'_>> {
        let grant = Handover::Grant(raw::word(receipt));
        let brought = self.with_scheduler(|it| it.wake_first(queue(object, field), raw::word(value), grant));
        brought.map(|word| self.value(word))
    }

    /// The same; and for as long as a kill could give it back, the next field has [`LOAN`](crate::LOAN) added.
    #[inline(always)]
    pub fn lend_first(&self, object: Object, field: usize, value: Value, receipt: i64) -> Option<Value<'_>> {
        assert!(field + 1 < object.length());
        let loan = Handover::Loan(receipt);
        let brought = self.with_scheduler(|it| it.wake_first(queue(object, field), raw::word(value), loan));
        brought.map(|word| self.value(word))
    }

    /// Something that stands for the oldest call in a queue, if that is in a race. It is for [`Immediate::is_undecided`].
    #[inline]
    pub fn first_in_race(&self, object: Object, field: usize) -> Option<Value<'_>> {
        self.with_scheduler(|it| it.first_in_race(queue(object, field))).map(|word| self.value(word))
    }

    /// Whether such a call has had a grant that it may yet give back.
    #[inline]
    pub fn is_undecided(&self, call: Value) -> bool {
        self.with_scheduler(|it| it.is_undecided(raw::word(call)))
    }

    /// What the oldest call in a queue has brought.
    #[inline(always)]
    pub fn brought_by_first(&self, object: Object, field: usize) -> Option<Value<'_>> {
        self.with_scheduler(|it| it.brought_by_first(queue(object, field))).map(|word| self.value(word))
    }

    /// Something for the library to guard a piece of work with. `clean_up` releases the lock, if that has to wait.
    pub fn ticket(&self, clean_up: Value) -> Value<'_> {
        assert!(clean_up.is_function());
        let fields = [Word::ABSENT, Word::FALSE, raw::word(clean_up), Word::ABSENT];
        self.value(self.with_scheduler(|it| it.heap().object(Kind::Ticket, &fields)))
    }

    /// Has `lock` released when the work that a ticket guards is over.
    pub fn charge(&self, ticket: Value, lock: Object) {
        assert!(ticket.is(Kind::Ticket));
        self.with_scheduler(|it| {
            it.heap().set_slot(raw::word(ticket), field::TICKET_LOCK, raw::word(lock.value()))
        });
    }

    /// Takes that duty back, unless the scheduler has it now: it knows when the clean-ups in the work have ended.
    pub fn discharge(&self, ticket: Value) -> Option<()> {
        let is_ours =
            ticket.is(Kind::Ticket) && raw::word(ticket).slot(field::TICKET_IS_PROMOTED) == Word::FALSE;
        is_ours.then(|| {
            self.with_scheduler(|it| it.heap().init_slot(raw::word(ticket), field::TICKET_LOCK, Word::ABSENT))
        })
    }

    /// Something for the library to run a function behind. It is open.
    pub fn valve(&self) -> Value<'_> {
        self.value(self.with_scheduler(|it| Valve::new(it.heap()).0))
    }

    /// Pauses each thread of that function before its next turn.
    pub fn close_valve(&self, value: Value) {
        self.with_scheduler(|it| valve(value).close(it.heap()));
    }

    pub fn open_valve(&self, value: Value) {
        self.with_scheduler(|it| it.open(valve(value)));
    }

    #[inline]
    pub fn wake_all(&self, object: Object, field: usize, value: Value) {
        self.with_scheduler(|it| it.wake_all(queue(object, field), raw::word(value)));
    }

    pub fn halt_all(&self, object: Object, field: usize) {
        self.with_scheduler(|it| it.wake_all(queue(object, field), Word::STOPPED));
    }

    /// An instance that owns `resource` until it is unreachable. One more field follows `fields`.
    pub fn owner<T: Any>(&self, class: &'static Class, resource: Rc<T>, fields: &[Value]) -> Object<'_> {
        let fields = [&[Word::address_of(class)], raw::words(fields)].concat();
        self.object(self.with_scheduler(|it| it.heap().owner(Kind::Instance, &fields, resource)))
    }

    /// The resource of an instance made by [`Immediate::owner`].
    pub fn resource<T: Any>(&self, owner: Object) -> Rc<T> {
        self.with_scheduler(|it| it.heap().resource(raw::word(owner.value())))
    }

    /// The resource of the instance whose method this is.
    pub fn own<T: Any>(&self) -> Rc<T> {
        self.resource(self.this())
    }

    /// Keeps a value alive, and follows it as it moves, for as long as the handle lives.
    pub fn keep(&self, value: Value) -> Kept {
        self.with_scheduler(|it| it.heap().keep(raw::word(value)))
    }

    pub fn kept(&self, kept: &Kept) -> Value<'_> {
        self.value(self.with_scheduler(|it| it.heap().kept(kept)))
    }

    /// A handle for sockets, pipes, background tasks and the blocking pool.
    pub fn io(&self) -> Io {
        self.with_scheduler(|it| it.io())
    }

    /// The time since the program started.
    pub fn now(&self) -> Duration {
        self.with_scheduler(|it| it.now())
    }

    pub fn since_epoch(&self) -> Duration {
        self.with_scheduler(|it| it.since_epoch())
    }

    /// The calling thread's logical clock.
    pub fn clock(&self) -> Rc<Clock> {
        self.with_scheduler(|it| it.clock())
    }

    /// Draws from the program's random numbers, which `ORC_SEED` fixes.
    pub fn random<T>(&self, draw: impl FnOnce(&mut fastrand::Rng) -> T) -> T {
        let mut random = self.with_scheduler(|it| it.random().clone());
        let drawn = draw(&mut random);
        self.with_scheduler(|it| *it.random() = random);
        drawn
    }

    /// Writes a line on standard error. In a release, its position is where the watched threads last halted.
    pub fn warn(&self, message: String) {
        self.with_scheduler(|it| it.warn(message));
    }

    /// Reports a run-time error that no `try` can catch.
    pub fn fail(&self, message: String) {
        self.with_scheduler(|it| it.fail(message));
    }

    /// The same, and ends the program once its clean-ups have run.
    pub fn abandon(&self, message: String) {
        self.with_scheduler(|it| it.abandon(message));
    }

    /// The file, line and column of a position that a handler was given.
    pub fn position(&self, index: usize) -> String {
        self.with_scheduler(|it| it.location_text(Location(index.into())))
    }

    pub fn is_seeded(&self) -> bool {
        self.with_scheduler(|it| it.is_seeded())
    }

    pub fn program_arguments(&self) -> Vec<String> {
        self.with_scheduler(|it| it.arguments().to_vec())
    }

    /// What the host began this run with.
    pub fn host_request(&self) -> Option<Rc<dyn Any>> {
        self.with_scheduler(|it| it.request())
    }

    /// Ends the process, after finishing the writes that are under way.
    pub fn exit(&self, status: i32) -> ! {
        self.with_scheduler(|it| it.exit(status))
    }
}
