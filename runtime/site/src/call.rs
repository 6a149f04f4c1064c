//! A call, and the sites, methods and classes that it can be a call of. They refer to one another,
//! so they are laid out here; `effects` and `class` give them their behaviour.

use std::marker::PhantomData;
use std::ops::{Deref, RangeInclusive};

use orcc_abi::{CallSite, field};
use orcc_data::{Arena, Fault, Object, Traits, Value, raw};
use orcc_heap::Word;
use orcc_scheduler::{Interrupt, Release, Scheduler};

pub type Reply<'c> = Result<Value<'c>, Interrupt>;
pub type Body<C> = for<'c> fn(&'c C) -> Reply<'c>;

/// The greatest arity of a site that takes any number of arguments.
pub const ANY: usize = usize::MAX;

/// What a call is a call of, for messages.
#[derive(Clone, Copy)]
pub(crate) enum Callee {
    /// A site, by its name. That is `null` for a task's end, a release or the look-up of a member.
    Site(Word),
    Method(&'static Class, &'static Method),
}

/// A call that depends only on the immutable content of its arguments, and changes nothing. It may
/// be made twice, or on another core. It dereferences to the arena that its values come from.
pub struct Pure {
    /// Its heap is the start of a whole `Scheduler`.
    arena: Arena,
    pub(crate) receiver: Word,
    pub(crate) arguments: *mut [Word],
    pub(crate) callee: Callee,
    pub(crate) info: Option<&'static CallSite>,
    /// Where publications go. Only calls that may run Orc code have it.
    pub(crate) continuation: Word,
}

/// A call that changes nothing, but may read the mutable collections that it is given. It too may be
/// made twice, since only the second answer is used, or on another core, where none is shared.
#[repr(transparent)]
pub struct Reading(Pure);

/// A call that may have effects, and answers at once.
#[repr(transparent)]
pub struct Immediate(Reading);

/// A call that may have effects, and may answer later.
#[repr(transparent)]
pub struct Waiting(Immediate);

/// A call that is made as a function's is, with everything around it on the heap, so that it can
/// run Orc code or put the calling thread in a group.
#[repr(transparent)]
pub struct Control(Waiting);

macro_rules! can_do_all_of {
    ($($call:ty => $field:tt: $weaker:ty),*) => {$(
        impl Deref for $call {
            type Target = $weaker;

            #[inline(always)]
            fn deref(&self) -> &$weaker {
                &self.$field
            }
        }
    )*};
}

can_do_all_of!(Control => 0: Waiting, Waiting => 0: Immediate, Immediate => 0: Reading, Reading => 0: Pure, Pure => arena: Arena);

/// A call that has not begun. Borrowing the scheduler keeps it from collecting until the call is over.
pub(crate) struct Request<'s> {
    pub scheduler: &'s mut Scheduler,
    /// Values, unless the site takes them as they are.
    pub arguments: &'s mut [Word],
    pub info: &'static CallSite,
    pub continuation: Word,
}

impl Request<'_> {
    /// Runs the body of a site or a method.
    #[inline(always)]
    pub fn run(self, callee: Callee, receiver: Word, code: Code) -> orcc_scheduler::Reply {
        self.scheduler.count_call();
        if !code.takes(self.arguments.len()) {
            return Err(wrong_arity(callee, code, self.arguments.len()));
        }
        self.run_checked(callee, receiver, code)
    }

    /// The same, once the call and its arguments have been counted.
    #[inline(always)]
    pub fn run_checked(self, callee: Callee, receiver: Word, code: Code) -> orcc_scheduler::Reply {
        let Request { scheduler, arguments, info, continuation } = self;
        // SAFETY: the scheduler is borrowed for as long as the call lives.
        let arena = unsafe { raw::arena((scheduler as *mut Scheduler).cast()) };
        let call = Waiting(Immediate(Reading(Pure {
            arena,
            receiver,
            arguments,
            callee,
            info: Some(info),
            continuation,
        })));
        (code.body)(&call).map(raw::word)
    }
}

#[cold]
fn wrong_arity(callee: Callee, code: Code, given: usize) -> Interrupt {
    Fault::arity(&callee.name(), code.least..=code.most, given).into()
}

/// Runs code of a site's that is not its body.
pub(crate) fn between_calls<T>(scheduler: &mut Scheduler, work: impl FnOnce(&Immediate) -> T) -> T {
    // SAFETY: the scheduler is borrowed for as long as the call lives.
    let arena = unsafe { raw::arena((scheduler as *mut Scheduler).cast()) };
    let (receiver, continuation) = (Word::ABSENT, Word::ABSENT);
    work(&Immediate(Reading(Pure {
        arena,
        receiver,
        arguments: &mut [],
        callee: Callee::Site(Word::NULL),
        info: None,
        continuation,
    })))
}

impl Pure {
    /// `work` must run no code of a site's, which could come back here.
    #[inline(always)]
    pub(crate) fn with_scheduler<T>(&self, work: impl FnOnce(&mut Scheduler) -> T) -> T {
        // SAFETY: the call is the only way to the scheduler while it lives, and is not shared between threads.
        work(unsafe { &mut *raw::heap(&self.arena).cast() })
    }

    /// A word of this call's heap that is known to be a value.
    #[inline(always)]
    pub(crate) fn value(&self, word: Word) -> Value<'_> {
        // SAFETY: the heap is not collected during the call.
        unsafe { raw::value(word) }
    }
}

impl Callee {
    pub fn name(self) -> String {
        match self {
            // SAFETY: a site's name is static data.
            Callee::Site(name) => unsafe { raw::value(name) }.as_str().unwrap_or_default().into(),
            Callee::Method(class, method) => format!("{}.{}", class.name, method.name),
        }
    }
}

impl Reading {
    /// The name of the method that has been called; empty for a site.
    pub fn method_name(&self) -> &'static str {
        if let Callee::Method(_, method) = self.callee { method.name } else { "" }
    }

    /// The body of each of [`orcc_abi::PATTERN_METHODS`]. Only a program that names one links what it leads to.
    pub fn pattern_method(&self) -> Reply<'_> {
        // SAFETY: the linker resolved this address to a static exported by `site!`, or else it is null.
        let site = unsafe { self.with_scheduler(|it| it.program().pattern_site).cast::<Site>().as_ref() };
        let Some(Site(Behaviour::Strict(code))) = site else {
            unreachable!("the program has named the method")
        };
        // SAFETY: that site's symbol says that its body takes a `Reading`.
        unsafe { std::mem::transmute::<Body<Waiting>, Body<Reading>>(code.body)(self) }
    }
}

/// A body, and how many arguments it takes.
#[derive(Clone, Copy)]
pub(crate) struct Code {
    body: Body<Waiting>,
    pub least: usize,
    pub most: usize,
}

/// The types of calls.
pub trait Effect: sealed::Sealed {}

mod sealed {
    pub trait Sealed {}
}

macro_rules! effects {
    ($($call:ty),*) => {$(
        impl sealed::Sealed for $call {}
        impl Effect for $call {}
    )*};
}

effects!(Pure, Reading, Immediate, Waiting, Control);

impl Code {
    #[inline(always)]
    pub const fn takes(self, arguments: usize) -> bool {
        self.least <= arguments && arguments <= self.most
    }

    pub const fn new<C: Effect>(arity: RangeInclusive<usize>, body: Body<C>) -> Code {
        // SAFETY: every kind of call is a `Pure` in transparent wrappers.
        let body = unsafe { std::mem::transmute::<Body<C>, Body<Waiting>>(body) };
        Code { body, least: *arity.start(), most: *arity.end() }
    }
}

/// What a call site names. [`site!`](crate::site!) makes these.
pub struct Site(pub(crate) Behaviour);

pub(crate) enum Behaviour {
    /// Runs once every argument is a value.
    Strict(Code),
    /// Takes its arguments as they are.
    Lenient(fn(Request) -> orcc_scheduler::Reply),
    /// The same, with the methods of the built-in types to hand.
    Dispatching(fn(Request, &'static Builtins) -> orcc_scheduler::Reply, &'static Builtins),
}

impl Site {
    pub const fn pure(arity: RangeInclusive<usize>, body: Body<Pure>) -> Site {
        Site(Behaviour::Strict(Code::new(arity, body)))
    }

    pub const fn reading(arity: RangeInclusive<usize>, body: Body<Reading>) -> Site {
        Site(Behaviour::Strict(Code::new(arity, body)))
    }

    pub const fn immediate(arity: RangeInclusive<usize>, body: Body<Immediate>) -> Site {
        Site(Behaviour::Strict(Code::new(arity, body)))
    }

    pub const fn waiting(arity: RangeInclusive<usize>, body: Body<Waiting>) -> Site {
        Site(Behaviour::Strict(Code::new(arity, body)))
    }

    pub const fn control(arity: RangeInclusive<usize>, body: Body<Control>) -> Site {
        Site(Behaviour::Strict(Code::new(arity, body)))
    }

    #[inline(always)]
    pub(crate) fn of(info: &CallSite) -> &'static Site {
        // SAFETY: the linker resolved this address to a static exported by `site!`.
        unsafe { &*info.site.cast() }
    }

    /// The methods of the built-in types, if this is a site that dispatches.
    #[inline(always)]
    pub(crate) fn builtins(&self) -> Option<&'static Builtins> {
        if let Behaviour::Dispatching(_, builtins) = self.0 { Some(builtins) } else { None }
    }
}

/// A method whose body is given a `C`.
#[repr(C)]
pub struct Method<C = Waiting> {
    /// First, since printing reads it.
    pub(crate) name: &'static str,
    pub(crate) code: Code,
    /// Whether it may run Orc code, and so needs the call's continuation.
    pub(crate) passes_control: bool,
    pub(crate) effect: PhantomData<fn(&C)>,
}

/// Takes an instance and a member's name.
pub type Lookup = for<'c> fn(&'c Immediate, Object<'c>, Value<'c>) -> Option<Value<'c>>;
pub type Releaser = for<'c> fn(&'c Immediate, Object<'c>, Release<Value<'c>>);

/// The behaviour that instances share. A method named `apply` makes them callable.
#[repr(C)]
pub struct Class {
    /// First, since the floor below reads it.
    pub(crate) traits: Traits,
    pub(crate) methods: &'static [Method],
    pub(crate) member: Option<Lookup>,
    pub(crate) release: Option<Releaser>,
}

impl Deref for Class {
    type Target = Traits;

    #[inline(always)]
    fn deref(&self) -> &Traits {
        &self.traits
    }
}

impl Class {
    /// The class of an instance.
    #[inline(always)]
    pub(crate) fn of(word: Word) -> Option<&'static Class> {
        // SAFETY: these kinds start with the address of a class, which `Pure::instance` put there.
        word.has_class().then(|| unsafe { word.static_at(field::CLASS) })
    }
}

/// The methods of values that are not instances. They change nothing, so they can run on any core.
pub struct Builtin(pub(crate) Class);

/// [`dispatch_with!`](crate::dispatch_with!) makes the one of these.
pub struct Builtins {
    pub string: &'static Builtin,
    pub number: &'static Builtin,
    pub tuple: &'static Builtin,
    pub constructor: &'static Builtin,
    pub method: &'static Builtin,
    pub exception: &'static Builtin,
    /// Also of the instances that list patterns accept, unless they have their own.
    pub list: &'static Builtin,
    /// What every value answers to, unless it has a member of the same name.
    pub any: &'static Builtin,
    pub passing: Passing,
}

/// The call site of the calls that one site passes on to another.
pub struct Passing(pub(crate) CallSite);

// SAFETY: the pointer in the call site leads to an immutable static.
unsafe impl Sync for Passing {}
