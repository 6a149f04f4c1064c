//! Everything that generated code and the runtime must agree on.
//!
//! A *value* is one 64-bit word, told apart by its low bits (see [`tag`]). A heap *object* starts
//! with a header: either a [`header`] word, or the address of a [`Descriptor`] if it holds code.
//! Aligned addresses look like small integers, so the collector can scan every word alike.
//!
//! A *frame* is a continuation on the heap. It is resumed by `code(hp, frame, value)` in the tail
//! calling convention, where `hp` is the allocation pointer and the pinned register holds the
//! [`Context`]. Code returns `hp` to the scheduler, leaving in the context what to do next.

pub mod double;
pub mod encoding;
pub mod general;
pub mod literal;
mod sizes;
pub mod text;
pub mod unwinding;

use std::cell::Cell;
use std::sync::atomic::AtomicUsize;

pub use self::sizes::{WORD, YOUNG_SPAN};

/// The low bits of a value. An even word is a small integer, shifted left by one.
pub mod tag {
    pub const MASK: u64 = 7;
    pub const OBJECT: u64 = 1;
    /// A list cell: head and tail, with no header.
    pub const CONS: u64 = 3;
    /// A variable that was unbound when it was read. Data structures never hold these.
    pub const FUTURE: u64 = 5;
    /// With the next bit set, a [packed double](crate::double).
    pub const IMMEDIATE: u64 = 7;
}

/// Values that point to nothing.
pub mod immediate {
    pub const FALSE: u64 = 0x007;
    pub const TRUE: u64 = 0x107;
    /// The bit in which the booleans differ.
    pub const TRUTH_SHIFT: u32 = 8;
    /// The byte from here up tells one of these from another.
    pub const BYTE_SHIFT: u32 = 8;
    pub const NIL: u64 = 0x207;
    pub const SIGNAL: u64 = 0x307;
    pub const NULL: u64 = 0x407;
    /// An empty slot. Programs never see it.
    pub const ABSENT: u64 = 0x507;
    /// The result of a call that left the thread waiting, or chose its next step itself.
    pub const SUSPENDED: u64 = 0x607;
    /// The head of a list cell that the collector has moved.
    pub const MOVED: u64 = 0x707;
    /// The future that will never be bound, and the result of a call that halted.
    pub const STOPPED: u64 = super::tag::FUTURE;
}

/// What [`symbol::METHOD`] gives in place of a value. These have the tag of `STOPPED`, so that one test finds all three.
pub mod no_answer {
    /// The call has not been made, and needs its continuation.
    pub const DECLINED: u64 = 0x08 | super::tag::FUTURE;
    pub const WAITING: u64 = 0x10 | super::tag::FUTURE;
}

pub const SMALL_MAX: i64 = i64::MAX >> 1;
pub const SMALL_MIN: i64 = i64::MIN >> 1;

/// What an object with a plain header is. Comments give its fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u8)]
pub enum Kind {
    /// Raw: length in bytes, length in characters, UTF-8, and any [marks](text).
    String,
    /// A long string whose text lies in another object: lengths, that store, where in it in bytes and in characters, and a tally.
    Slice,
    /// Raw: a store that text is added to. Where the used part starts and ends, then the bytes and their marks.
    /// A record's index is one too.
    Buffer,
    /// Raw: 1 if negative, then 64-bit digits from the least significant.
    BigInteger,
    /// Raw: the bits of one that is not [packed](double).
    Double,
    /// Unscaled integer, scale.
    Decimal,
    Tuple,
    /// Alternating keys and values. A large one that is made at run time ends with an index of them.
    Record,
    /// Constructor, then its arguments.
    Variant,
    /// Name, arity.
    Constructor,
    /// Address of the site, whether it is pure, its name.
    Site,
    /// Receiver, address of the method, its name.
    Method,
    /// The number of its class, its message, and whether the outside failed.
    Exception,
    /// Address of the class, then the class's own fields.
    Instance,
    /// An instance that generated code may read and write directly: class, content, readers.
    Ref,
    /// Likewise: class, then the elements.
    Array,
    /// Raw: a large array that has only held booleans and `null`. It has an array's length, but after the class is a
    /// [byte](immediate::BYTE_SHIFT) for each element, and the rest takes no memory. Only generated code uses one as it is.
    Flags,
    /// Like `Array`: class, count, and the calls that wait for it.
    Semaphore,
    /// A function that was made a site, and that generated code may call: class, function.
    Protected,
    /// What a site keeps inside an instance: any fields.
    Storage,
    /// Variables that generated code has bundled, or the scheduler's bookkeeping.
    Internal,
    /// The threads inside a construct.
    Group,
    /// A call that is blocked.
    Waiter,
    /// Of one `withLock`: the lock while it is held, whether the scheduler has taken over releasing it, the
    /// clean-up that does so if that has to wait, and the call that waits for the release.
    Ticket,
    /// Pauses the threads of a function: the list of those that it holds, or absent while it is open.
    Valve,
    /// Outcome, waiters.
    Future,
    /// A function that is callable but not yet publishable: the function, the futures it awaits.
    Gate,
    /// A variable that had no value when a workflow's run might come to read it: the variable, its name.
    Outer,
}

impl Kind {
    pub const fn is_raw(self) -> bool {
        matches!(self, Kind::String | Kind::Buffer | Kind::BigInteger | Kind::Double | Kind::Flags)
    }

    /// Whether its first field is the address of a class.
    pub const fn has_class(self) -> bool {
        matches!(self, Kind::Instance | Kind::Ref | Kind::Array | Kind::Semaphore | Kind::Protected)
    }

    /// Whether it may change, so that a copy would not do in its place.
    pub const fn is_mutable(self) -> bool {
        self.has_class()
            || matches!(
                self,
                Kind::Slice
                    | Kind::Flags
                    | Kind::Storage
                    | Kind::Internal
                    | Kind::Group
                    | Kind::Waiter
                    | Kind::Ticket
                    | Kind::Valve
            )
    }
}

/// Bits 0-7 mark a header as no value, 8-15 hold the kind, 16-43 the length in words, 44-63 an identity hash.
pub mod header {
    pub const SCANNED: u64 = 0xf7;
    pub const RAW: u64 = 0x77;
    pub const KIND_SHIFT: u32 = 8;
    pub const LENGTH_SHIFT: u32 = 16;
    pub const HASH_SHIFT: u32 = 44;
    pub const MAX_LENGTH: usize = (1 << (HASH_SHIFT - LENGTH_SHIFT)) - 1;

    pub const fn new(kind: super::Kind, length: usize) -> u64 {
        let mark = if kind.is_raw() { RAW } else { SCANNED };
        mark | (kind as u64) << KIND_SHIFT | (length as u64) << LENGTH_SHIFT
    }

    pub const fn length(header: u64) -> usize {
        (header >> LENGTH_SHIFT) as usize & MAX_LENGTH
    }
}

/// Numbers the fields of an object from 0, and may name their count: `fields!(FIRST, SECOND; LENGTH)`.
#[macro_export]
macro_rules! fields {
    ($($(#[$doc:meta])* $visibility:vis $name:ident),+ $(,)? $(; $length:ident)?) => {
        $crate::fields!(@from 0; $($(#[$doc])* $visibility $name,)+ $(; $length)?);
    };
    (@from $number:expr; $(#[$doc:meta])* $visibility:vis $name:ident, $($rest:tt)*) => {
        $(#[$doc])*
        $visibility const $name: usize = $number;
        $crate::fields!(@from $name + 1; $($rest)*);
    };
    (@from $number:expr; $(; $length:ident)?) => {
        $(const $length: usize = $number;)?
    };
}

/// The fields of the objects that generated code makes or reads. Field 0 follows the header.
pub mod field {
    pub const CLASS: usize = 0;
    fields!(pub DECIMAL_DIGITS, pub DECIMAL_SCALE);
    fields!(pub CONSTRUCTOR_NAME, pub CONSTRUCTOR_ARITY, pub CONSTRUCTOR_TYPE);
    fields!(pub SITE_ADDRESS, pub SITE_IS_PURE, pub SITE_NAME);
    fields!(pub METHOD_RECEIVER, pub METHOD_ADDRESS, pub METHOD_NAME);
    fields!(pub FUTURE_OUTCOME, pub FUTURE_LISTENERS);
    /// In the witness of a workflow's run: its input, whether it has asked for any step or wait, and what has not matched that input.
    pub const WITNESS_INPUT: usize = 1;
    pub const WITNESS_HAS_BEGUN: usize = 2;
    pub const WITNESS_MISFIT: usize = 3;
    fields!(pub STRING_BYTES, pub STRING_CHARACTERS, pub STRING_TEXT);
    pub const REF_CONTENT: usize = 1;
    pub const ARRAY_ELEMENTS: usize = 1;
    pub const SEMAPHORE_COUNT: usize = 1;
    pub const SEMAPHORE_WAITERS: usize = 2;
    pub const PROTECTED_FUNCTION: usize = 1;
    fields!(pub TICKET_LOCK, pub TICKET_IS_PROMOTED, pub TICKET_CLEAN_UP, pub TICKET_WAITERS);
    fields!(pub VARIANT_CONSTRUCTOR, pub VARIANT_ARGUMENTS);
    /// In a frame on the halt chain: the next frame.
    pub const NEXT: usize = 0;
    pub const GUARD_TICKET: usize = 1;
    /// In a [`Role::LeaveOtherwise`](super::Role) frame: the `;` frame and the outer continuation.
    pub const LEAVE_TARGET: usize = 0;
    pub const LEAVE_CONTINUATION: usize = 1;
    /// In a [`Role::Protected`](super::Role) frame: where the answer goes, and the call's position.
    pub const PROTECTED_CONTINUATION: usize = 1;
    pub const PROTECTED_LOCATION: usize = 2;
    /// In a [`Role::Attempt`](super::Role) frame: where publications go, the handler, and a list of what that is yet to be
    /// called with. Each item is a cell of an exception and its origin.
    pub const ATTEMPT_CONTINUATION: usize = LEAVE_CONTINUATION;
    pub const ATTEMPT_HANDLER: usize = 2;
    pub const ATTEMPT_CAUGHT: usize = 3;
    /// In the other shared frames.
    pub const PROMOTED_GROUP: usize = 0;
    pub const BIND_FUTURE: usize = 0;
    fields!(pub UNSTARTED_FRAME, pub UNSTARTED_PRUNING);
    fields!(pub PASSED_CALL, pub PASSED_CONTINUATION, pub PASSED_LOCATION);
}

/// What a [`Descriptor`] describes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u8)]
pub enum Role {
    Function,
    /// Receives publications, any number of times.
    Sequence,
    /// Receives the outcome of one site call, which may be `STOPPED`.
    Await,
    /// On the halt chain: the other branch of `|`.
    Fork,
    /// On the halt chain: the left side of a pruning, which could run before its variable is bound.
    Lenient,
    /// On the halt chain: the left side of a pruning, which can do nothing without its variable.
    Strict,
    /// On the halt chain: the right side of `;`.
    Otherwise,
    /// On the halt chain: the ticket of a lock, which is released if what is above is killed.
    Guard,
    /// Passes a publication out of the left side of `;`.
    LeaveOtherwise,
    /// On the halt chain: the call of a function that was made a site.
    Protected,
    /// On the halt chain: the body of a `try`.
    Attempt,
    /// Replaces an `Otherwise` frame whose left side has published.
    Skip,
    /// The end of every halt chain.
    Base,
    /// Replaces a halt-chain frame that became a group.
    Promoted,
    /// Passes a publication out of a `try`, a clock or the program.
    LeaveGroup,
    /// Binds a future to the outcome of a site call.
    Bind,
    /// Makes a call that a site passed on, so that sites calling sites take no native stack.
    Call,
    /// Halts the thread.
    Halt,
    /// Stands in the run queue for the left side of a pruning, which may be started from either of two places there.
    Unstarted,
}

impl Role {
    /// The roles of frames whose descriptors are the same in every program, with their lengths.
    pub const SHARED: [(Role, u32); 11] = [
        (Role::LeaveOtherwise, 2),
        (Role::Protected, 3),
        (Role::Attempt, 4),
        (Role::Skip, 1),
        (Role::Base, 0),
        (Role::Promoted, 1),
        (Role::LeaveGroup, 2),
        (Role::Bind, 1),
        (Role::Call, 3),
        (Role::Halt, 0),
        (Role::Unstarted, 2),
    ];

    /// The position in [`Role::SHARED`].
    pub const fn shared_index(self) -> usize {
        self as usize - Role::LeaveOtherwise as usize
    }

    pub const fn shared_length(self) -> usize {
        Role::SHARED[self.shared_index()].1 as usize
    }

    pub const fn is_shared(self) -> bool {
        self as u8 >= Role::LeaveOtherwise as u8
    }

    pub const fn is_on_halt_chain(self) -> bool {
        matches!(
            self,
            Role::Fork
                | Role::Lenient
                | Role::Strict
                | Role::Otherwise
                | Role::Guard
                | Role::Protected
                | Role::Attempt
        )
    }
}

/// What a program can fail to match, and so halt for without having asked to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Cause {
    /// That of a combinator.
    Pattern,
    Val,
    Clauses,
    /// An `if` that has no `else`.
    Condition,
}

impl Cause {
    pub const ALL: [Cause; 4] = [Cause::Pattern, Cause::Val, Cause::Clauses, Cause::Condition];
}

/// The static part of a function or a frame.
///
/// That of a block's frames is followed by [slot](general) numbers: one for the value that it is resumed with,
/// and one for each field but the link.
#[repr(C)]
pub struct Descriptor {
    /// How far it is from here to the code, which needs no work when the program is loaded.
    pub code: i32,
    /// The number of fields.
    pub length: u32,
    /// For a frame: which entry of its chunk of general code resumes it.
    pub number: u16,
    pub role: Role,
    pub note: Note,
}

/// What the runtime is told about the frames of a block on the halt chain.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub enum Note {
    None,
    /// The code calls nothing but pure sites before it publishes.
    Pure,
    /// It is a `;` that deals with a halt, and is not only the library's way to tidy up.
    Recovers,
}

impl Note {
    pub fn purity(is_pure: bool) -> Note {
        if is_pure { Note::Pure } else { Note::None }
    }
}

/// Its code takes `(hp, continuation, arguments..., closure)`.
#[repr(C)]
pub struct FunctionDescriptor {
    pub common: Descriptor,
    pub arity: u32,
    /// These too are distances, from the start of this descriptor.
    pub entry: i32,
    pub name: i32,
}

impl FunctionDescriptor {
    fn at(&self, distance: i32) -> u64 {
        (self as *const Self as u64).wrapping_add_signed(distance.into())
    }

    /// The descriptor of a frame of continuation, arguments and closure that calls it.
    pub fn entry(&self) -> u64 {
        self.at(self.entry)
    }

    /// A string.
    pub fn name(&self) -> u64 {
        self.at(self.name)
    }
}

/// The scheduler state that generated code reads and writes.
#[repr(C)]
#[derive(Default)]
pub struct Context {
    /// Code returns to the scheduler once `hp` reaches this.
    pub limit: Cell<u64>,
    /// The frame to resume with `STOPPED` when the thread halts. Its tag is the runtime's to choose.
    pub halt: u64,
    /// With `value`: the step that the returning code did not take.
    pub frame: u64,
    pub value: u64,
    /// The start of the young generation, which spans [`YOUNG_SPAN`] bytes.
    pub young: u64,
    /// The write barrier remembers values that are less than this past `young`: the young ones, or while the
    /// collector is marking, all.
    pub watched: u64,
    /// A list of `[slot address, next]` pairs: slots that were given such a value.
    pub remembered: u64,
    /// How many [`Role::Protected`] frames the halt chain has.
    pub protected_calls: u64,
    /// Not 0 if it may have a [`Role::Guard`] frame.
    pub may_be_guarded: u64,
    /// The address of a 32-bit count for each location: how many more mismatches there need no attention.
    pub patience: u64,
    /// Whether the running thread has the lead, and why.
    pub lead: Lead,
    /// The fewest leaders that there have been since something was last taken. A take sets it to the greatest number.
    pub fewest_leaders: Cell<u64>,
    /// Not 0 if a call has to ask the scheduler before it takes anything.
    pub must_ask: u64,
    pub cursor: text::Cursor,
    pub unwinding: unwinding::State,
    pub general: general::State,
}

/// Why a thread, with those that it starts, goes before all others. Each reason is stronger than the one before.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[repr(u64)]
pub enum Lead {
    #[default]
    None,
    /// They are the parts of one expression, and must all be at rest before any takes something.
    Together,
    /// It took something before the last safe point, or is getting ready for something to be taken.
    Held,
    /// It has taken something since the last safe point.
    Taken,
}

/// What code that allocates nothing adds to `hp`, so that every loop reaches the limit.
pub const FUEL: i64 = 16;

/// The static part of a call into the runtime.
#[repr(C)]
pub struct CallSite {
    pub site: *const u8,
    /// The member's name, for the sites that look one up.
    pub member: u64,
    /// Bit n: argument n is an operand of this call, which does not halt before the operand has.
    pub operands: u64,
    /// The address of the method that was last called here.
    pub cache: AtomicUsize,
    pub argument_count: u32,
    pub pure: bool,
    /// Whether the code can cope with a call that does not finish at once.
    pub may_wait: bool,
}

/// The methods of strings that take a regular expression. Its engine is as large as all the rest of a small program.
pub const PATTERN_METHODS: [&str; 4] = ["matches", "replaceAll", "replaceFirst", "split"];

/// What a compiled program hands to the runtime.
#[repr(C)]
pub struct Program {
    /// Calls `frame`'s code from C: `(context, hp, frame, value) -> hp`.
    pub enter: unsafe extern "C" fn(*mut Context, u64, u64, u64) -> u64,
    /// One descriptor for each of [`Role::SHARED`].
    pub shared: *const Descriptor,
    /// The function of no arguments that is the program.
    pub main: u64,
    /// A tuple of the paths of its files.
    pub files: u64,
    /// Calls name their position by an index into these.
    pub positions: *const Position,
    pub position_count: usize,
    /// A list of the constructors of datatypes that it uses, in the order that they are declared.
    pub constructors: u64,
    /// The site [`symbol::PATTERN_SITE`], if the program names any of [`PATTERN_METHODS`]; or else null.
    pub pattern_site: *const (),
    /// The most bytes that code uses past `hp` between two checks of the limit.
    pub slack: u64,
    pub strictness: Strictness,
    /// Whether its code can use [`Kind::Flags`].
    pub has_flags: bool,
}

/// A place in the source, in one word: the number of its file, then its line and its column. Those count from 1, as
/// far as four million, and line 0 stands for the whole file.
#[derive(Clone, Copy, Default)]
#[repr(transparent)]
pub struct Position(pub u64);

impl Position {
    const BITS: u32 = 22;
    const MAX: usize = (1 << Position::BITS) - 1;

    pub fn new(file: usize, line: usize, column: usize) -> Position {
        Position(
            [line, column]
                .iter()
                .fold(file as u64, |bits, &part| bits << Position::BITS | part.min(Position::MAX) as u64),
        )
    }

    pub fn parts(self) -> [usize; 3] {
        [2, 1, 0].map(|place| (self.0 >> (place * Position::BITS)) as usize & Position::MAX)
    }
}

/// Which halts and outside failures make a program fail.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(u8)]
pub enum Strictness {
    #[default]
    Lax,
    /// `--strict`
    Strict,
    /// `--strict=all`, under which only a fallback or a rival's win excuses one.
    All,
}

impl Strictness {
    pub fn is_strict(self) -> bool {
        self != Strictness::Lax
    }
}

/// The names of the runtime's entry points.
pub mod symbol {
    /// `(argc, argv, program) -> status`
    pub const MAIN: &str = "orc_main";
    /// `(context, call site, arguments, location) -> value, STOPPED or SUSPENDED`
    pub const AWAIT: &str = "orc_await";
    /// `(context, call site, arguments, location) -> value, STOPPED or a future`
    pub const START: &str = "orc_start";
    /// `(context, call site, arguments, location, continuation) -> value, STOPPED or SUSPENDED`
    pub const CALL: &str = "orc_call";
    /// `(context, call site, arguments, location) -> value, STOPPED or` [`no_answer`](super::no_answer)
    pub const METHOD: &str = "orc_method";
    /// Followed by a method's name, `.` and its number of arguments, this names the same for that method:
    /// `(context, call site, location, receiver, arguments...)`
    pub const DIRECT_METHOD_PREFIX: &str = "orc_method.";
    /// `(context, outcome, continuation, top of the halt chain, its lowest link)`
    pub const UNWIND: &str = "orc_unwind";
    /// `(context, value, value) -> boolean`
    pub const EQUAL: &str = "orc_equal";
    /// `(context, value, key) -> value or STOPPED`
    pub const ENTRY: &str = "orc_entry";
    /// `(context, closure, field number) -> value`
    pub const REFRESH: &str = "orc_refresh";
    /// `(context, array of flags)`
    pub const WIDEN: &str = "orc_widen";
    /// `(context, descriptor) -> frame`
    pub const SAVE: &str = "orc_save";
    /// `(context, hp, frame, value, slots) -> the number of the frame's entry`
    pub const RESTORE: &str = "orc_restore";
    /// Takes the place of the standard library's `Display` for a backtrace.
    pub const NO_BACKTRACE: &str = "orc_no_backtrace";
    /// Followed by a library's name, this names `() -> program`.
    pub const LIBRARY_PREFIX: &str = "orc_library_";
    /// Starts the name of a site that is defined through `orc.h`.
    pub const NATIVE_PREFIX: &str = "native_";
    /// Followed by a site's name, `.` and its effect, this names the site. So the linker refuses a
    /// declaration in the library that does not agree with the Rust.
    pub const SITE_PREFIX: &str = "orc_site_";
    /// The site that does the work of [`PATTERN_METHODS`](super::PATTERN_METHODS).
    pub const PATTERN_SITE: &str = "orc_site_pattern_method.reading";
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shared_roles_are_listed_in_index_order() {
        for (index, (role, _)) in Role::SHARED.iter().enumerate() {
            assert_eq!(role.shared_index(), index);
        }
    }

    #[test]
    fn a_header_keeps_its_length_beside_a_hash() {
        let word = header::new(Kind::Array, header::MAX_LENGTH) | u64::MAX << header::HASH_SHIFT;
        assert_eq!(header::length(word), header::MAX_LENGTH);
    }
}
