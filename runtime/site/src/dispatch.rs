//! The way from a call that generated code leaves to the runtime to the body of a site or a method.

use std::sync::atomic::{AtomicUsize, Ordering};

use orcc_abi::{CallSite, Kind, field};
use orcc_data::{Value, raw};
use orcc_heap::Word;
use orcc_scheduler::{Hooks, Release, Reply, Scheduler, future};

use crate::call::{
    Behaviour, Builtins, Callee, Class, Code, Method, Passing, Pure, Request, Site, between_calls,
};
use crate::missing;

pub(crate) const HOOKS: Hooks = Hooks {
    call: |scheduler, info, arguments, continuation| {
        make_call(Request { scheduler, arguments, info, continuation })
    },
    release,
};

/// Whether a call may change anything, and so must be seen by a seed, a trace or a worker.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Changes {
    Nothing,
    Anything,
}

impl Changes {
    #[inline(always)]
    fn of(is_pure: bool) -> Changes {
        if is_pure { Changes::Nothing } else { Changes::Anything }
    }
}

impl Site {
    pub const fn apply(builtins: &'static Builtins) -> Site {
        Site(Behaviour::Dispatching(apply, builtins))
    }

    pub const fn invoke(builtins: &'static Builtins) -> Site {
        Site(Behaviour::Dispatching(invoke, builtins))
    }

    pub const fn member(builtins: &'static Builtins) -> Site {
        Site(Behaviour::Dispatching(member, builtins))
    }

    pub const fn passing(&'static self) -> Passing {
        let (site, cache) = ((self as *const Site).cast(), AtomicUsize::new(0));
        Passing(CallSite {
            site,
            member: 0,
            operands: 0,
            cache,
            argument_count: 0,
            pure: false,
            may_wait: true,
        })
    }
}

impl Builtins {
    /// The class that holds the methods of a value that is not an instance.
    #[inline(always)]
    fn class_of(&self, word: Word) -> Option<&'static Class> {
        let builtin = match word.kind() {
            Some(Kind::String | Kind::Slice) => self.string,
            Some(Kind::BigInteger | Kind::Decimal | Kind::Double) => self.number,
            Some(Kind::Constructor) => self.constructor,
            Some(Kind::Method) => self.method,
            Some(Kind::Tuple) => self.tuple,
            Some(Kind::Exception) => self.exception,
            None if word.as_small().is_some() || orcc_abi::double::is_packed(word.0) => self.number,
            None if word == Word::NIL || word.as_cons().is_some() => self.list,
            _ => return None,
        };
        Some(&builtin.0)
    }

    /// A method that `receiver` has for being a collection, or a value at all.
    fn shared_method(&self, receiver: Value, name: &str) -> Option<&'static Method> {
        let as_collection = self.list.0.method_named(name).filter(|_| receiver.is_collection());
        as_collection.or_else(|| self.any.0.method_named(name))
    }
}

#[inline(always)]
pub(crate) fn begin_call(
    scheduler: &mut Scheduler,
    info: &'static CallSite,
    arguments: &mut [Word],
    continuation: Word,
) -> Reply {
    if scheduler.is_observed() && !info.pure {
        scheduler.shuffle(info, arguments)?;
    }
    make_call(Request { scheduler, arguments, info, continuation })
}

#[inline(always)]
fn make_call(mut request: Request) -> Reply {
    let info = request.info;
    match Site::of(info).0 {
        Behaviour::Strict(code) => {
            request.settle_all()?;
            request.perform(Callee::Site(Word(info.member)), Word::ABSENT, code, Changes::of(info.pure))
        }
        Behaviour::Lenient(body) => body(request),
        Behaviour::Dispatching(body, builtins) => body(request, builtins),
    }
}

/// The common site call: on arguments that are values, with nothing watching.
#[inline(always)]
pub(crate) fn call_plain_site(
    scheduler: &mut Scheduler,
    info: &'static CallSite,
    arguments: &mut [Word],
) -> Option<Reply> {
    let Behaviour::Strict(code) = Site::of(info).0 else { return None };
    if scheduler.is_observed() || arguments.iter().any(|argument| argument.is_future()) {
        return None;
    }
    let request = Request { scheduler, arguments, info, continuation: Word::ABSENT };
    Some(request.run(Callee::Site(Word(info.member)), Word::ABSENT, code))
}

/// The common member call: a method that was seen here before. Its arguments must be values.
#[inline(always)]
pub(crate) fn call_cached_method(
    scheduler: &mut Scheduler,
    info: &'static CallSite,
    arguments: &mut [Word],
) -> Option<Reply> {
    let (&mut receiver, arguments) = arguments.split_first_mut()?;
    let class = match Class::of(receiver) {
        Some(_) if scheduler.is_observed() => return None,
        own => own.or_else(|| Site::of(info).builtins()?.class_of(receiver))?,
    };
    let method = method_in_cache(class, info).filter(|_| scheduler.count_call_cheaply())?;
    let request = Request { scheduler, arguments, info, continuation: Word::ABSENT };
    Some(request.run_checked(Callee::Method(class, method), receiver, method.code))
}

/// Any other member call that runs no Orc code.
pub(crate) fn call_uncached_method(
    scheduler: &mut Scheduler,
    info: &'static CallSite,
    arguments: &mut [Word],
) -> Option<Reply> {
    let (receiver, builtins) = (*arguments.first()?, Site::of(info).builtins()?);
    let own_class = Class::of(receiver);
    if let Some(class) = own_class.or_else(|| builtins.class_of(receiver))
        && let Some(method) = cached_method(class, info)
    {
        return call_method(scheduler, info, arguments, class, method);
    }
    if receiver.is_future()
        || receiver.is(Kind::Record)
        || own_class.is_some_and(|class| class.member.is_some())
    {
        return None;
    }
    // SAFETY: the receiver is a value, which is read at once, and a member's name is static data.
    let method =
        unsafe { builtins.shared_method(raw::value(receiver), raw::value(Word(info.member)).text()) }?;
    call_method(scheduler, info, arguments, own_class.unwrap_or(&builtins.any.0), method)
}

fn call_method(
    scheduler: &mut Scheduler,
    info: &'static CallSite,
    arguments: &mut [Word],
    class: &'static Class,
    method: &'static Method,
) -> Option<Reply> {
    let (&mut receiver, arguments) = arguments.split_first_mut()?;
    let must_be_seen = scheduler.is_observed() && Class::of(receiver).is_some();
    if must_be_seen || method.passes_control {
        return None;
    }
    let request = Request { scheduler, arguments, info, continuation: Word::ABSENT };
    Some(request.run(Callee::Method(class, method), receiver, method.code))
}

impl Request<'_> {
    #[inline(always)]
    fn settle_all(&mut self) -> Result<(), orcc_scheduler::Interrupt> {
        self.scheduler.settle(self.info, self.arguments, self.arguments.len())
    }

    /// Waits for the first argument, and gives its value.
    #[inline(always)]
    fn settle_first(&mut self) -> Reply {
        self.scheduler.settle(self.info, self.arguments, 1).map(|()| self.arguments[0])
    }

    #[inline(always)]
    fn perform(self, callee: Callee, receiver: Word, code: Code, changes: Changes) -> Reply {
        if self.scheduler.is_observed() && changes == Changes::Anything {
            return self.perform_observed(callee, receiver, code);
        }
        self.run(callee, receiver, code)
    }

    #[cold]
    fn perform_observed(self, callee: Callee, receiver: Word, code: Code) -> Reply {
        let Request { scheduler, arguments, info, continuation } = self;
        let shown = arguments.to_vec();
        scheduler.observe(
            || callee.name(),
            &shown,
            |scheduler| Request { scheduler, arguments, info, continuation }.run(callee, receiver, code),
        )
    }

    /// Waits for every argument, then runs `code` on those after the callee.
    #[inline(always)]
    fn perform_on_rest(mut self, callee: Callee, receiver: Word, code: Code, changes: Changes) -> Reply {
        self.settle_all()?;
        Request { arguments: &mut self.arguments[1..], ..self }.perform(callee, receiver, code, changes)
    }

    #[inline(always)]
    fn perform_method(self, receiver: Word, class: &'static Class, method: &'static Method) -> Reply {
        self.perform_on_rest(
            Callee::Method(class, method),
            receiver,
            method.code,
            Changes::of(Class::of(receiver).is_none()),
        )
    }
}

/// `callee(arguments...)`
fn apply(mut request: Request, builtins: &'static Builtins) -> Reply {
    loop {
        request.arguments[0] = future::past_gate(request.arguments[0]);
        let callee = request.settle_first()?;
        match callee.kind() {
            _ if callee.as_function().is_some() => {
                return Err(request.scheduler.call_function(
                    callee,
                    &request.arguments[1..],
                    request.continuation,
                ));
            }
            Some(Kind::Site) => {
                // SAFETY: a site value holds the address of its site.
                let Site(Behaviour::Strict(code)) = (unsafe { callee.static_at(field::SITE_ADDRESS) }) else {
                    unreachable!("no program can name the other sites")
                };
                let changes = Changes::of(callee.slot(field::SITE_IS_PURE) == Word::TRUE);
                return request.perform_on_rest(
                    Callee::Site(callee.slot(field::SITE_NAME)),
                    Word::ABSENT,
                    *code,
                    changes,
                );
            }
            Some(Kind::Method) => {
                // SAFETY: `find_member` put a method's address there.
                let (receiver, method) =
                    (callee.slot(field::METHOD_RECEIVER), unsafe { callee.static_at(field::METHOD_ADDRESS) });
                return request.perform_method(
                    receiver,
                    Class::of(receiver).unwrap_or(&builtins.any.0),
                    method,
                );
            }
            Some(Kind::Constructor) => {
                let arity = callee.slot(field::CONSTRUCTOR_ARITY).count() as usize;
                let (name, code) =
                    (callee.slot(field::CONSTRUCTOR_NAME), Code::new(arity..=arity, construct));
                return request.perform_on_rest(Callee::Site(name), callee, code, Changes::Nothing);
            }
            _ => {}
        }
        if let Some(class) = Class::of(callee).or_else(|| builtins.class_of(callee))
            && let Some(method) = class.method_named("apply")
        {
            return request.perform_method(callee, class, method);
        }
        // SAFETY: it has settled, and is read at once.
        let callee = unsafe { raw::value(callee) };
        request.arguments[0] = raw::word(callee.entry("apply").ok_or_else(|| missing::uncallable(callee))?);
    }
}

fn construct(call: &Pure) -> crate::call::Reply<'_> {
    Ok(call.value(
        call.with_scheduler(|it| {
            it.heap().prefixed(Kind::Variant, &[call.receiver], raw::words(call.args()))
        }),
    ))
}

/// `receiver.member(arguments...)`, without making a value of the method.
fn invoke(mut request: Request, builtins: &'static Builtins) -> Reply {
    let (receiver, info) = (request.settle_first()?, request.info);
    if let Some(class) = Class::of(receiver).or_else(|| builtins.class_of(receiver))
        && let Some(method) = cached_method(class, info)
    {
        return request.perform_method(receiver, class, method);
    }
    request.arguments[0] = find_member(request.scheduler, builtins, receiver, Word(info.member))?;
    apply(Request { info: &builtins.passing.0, ..request }, builtins)
}

/// `receiver.name`
fn member(mut request: Request, builtins: &'static Builtins) -> Reply {
    request.settle_all()?;
    let [receiver, name] = *request.arguments else { unreachable!("the compiler makes this call") };
    find_member(request.scheduler, builtins, receiver, name)
}

/// The cache holds the address of a method that this call suits, which is of use only if it lies in this class's table.
#[inline(always)]
fn method_in_cache(class: &'static Class, info: &CallSite) -> Option<&'static Method> {
    let cached = info.cache.load(Ordering::Relaxed) as *const Method;
    // SAFETY: it is within the table, and is the address of some method. Indexing would have to wait for the class.
    class.methods.as_ptr_range().contains(&cached).then(|| unsafe { &*cached })
}

#[inline]
fn cached_method(class: &'static Class, info: &CallSite) -> Option<&'static Method> {
    method_in_cache(class, info).or_else(|| {
        // SAFETY: a member's name is static data.
        let method = class.method_named(unsafe { raw::value(Word(info.member)) }.text())?;
        if !method.passes_control && method.code.takes(info.argument_count as usize - 1) {
            info.cache.store(method as *const Method as usize, Ordering::Relaxed);
        }
        Some(method)
    })
}

fn find_member(scheduler: &mut Scheduler, builtins: &Builtins, receiver: Word, name: Word) -> Reply {
    between_calls(scheduler, |call| {
        let (key, subject, name) = (name, call.value(receiver), call.value(name));
        if let Some(value) = subject.entry_for(name) {
            return Ok(raw::word(value));
        }
        let class = Class::of(receiver).or_else(|| builtins.class_of(receiver));
        let own_method = class.and_then(|class| class.method_named(name.text()));
        if own_method.is_none()
            && let Some(value) = class.and_then(|class| class.member?(call, call.object(receiver), name))
        {
            return Ok(raw::word(value));
        }
        match own_method.or_else(|| builtins.shared_method(subject, name.text())) {
            Some(method) => Ok(call.with_scheduler(|it| {
                it.heap().object(Kind::Method, &[receiver, Word::address_of(method), key])
            })),
            None => Err(missing::no_member(subject, class, name.text()).into()),
        }
    })
}

fn release(scheduler: &mut Scheduler, instance: Word, why: Release<Word>) {
    if let Some(release) = Class::of(instance).and_then(|class| class.release) {
        between_calls(scheduler, |call| {
            let why = match why {
                Release::Unused { value, receipt } => {
                    Release::Unused { value: call.value(value), receipt: call.value(receipt) }
                }
                Release::Watched(ending) => Release::Watched(ending),
                Release::Erred(message) => Release::Erred(call.value(message)),
                Release::Kept => Release::Kept,
                Release::Escaped => Release::Escaped,
            };
            release(call, call.object(instance), why);
        });
    }
}
