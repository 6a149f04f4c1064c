//! Calls that generated code leaves to the runtime: sites, members and unknown callees.

use std::sync::atomic::{AtomicUsize, Ordering};

use orcc_abi::{CallSite, Kind, Role};

use super::futures::is_gate;
use super::waiting::State;
use super::{Location, Runtime};
use crate::fault::{ErrorClass, Fault};
use crate::site::{self, ANY, Call, Callee, Class, Interrupt, Method, Reply, Site};
use crate::sites::{class_of, collection, members};
use crate::value::{Value, print};

// A `Role::Call` frame.
const PASSED_CALL: usize = 0;
const PASSED_CONTINUATION: usize = 1;
const PASSED_LOCATION: usize = 2;

/// Runs `use_them` on a mutable copy of `first` followed by `rest`.
#[inline]
pub(super) fn with_buffer<T>(first: &[Value], rest: &[Value], use_them: impl FnOnce(&mut [Value]) -> T) -> T {
    let mut buffer = [Value::ABSENT; 6];
    match buffer.get_mut(..first.len() + rest.len()) {
        Some(buffer) => {
            buffer.iter_mut().zip(first.iter().chain(rest)).for_each(|(slot, value)| *slot = *value);
            use_them(buffer)
        }
        None => use_them(&mut [first, rest].concat()),
    }
}

struct Shareable(CallSite);

// SAFETY: the pointer in the call site leads to an immutable static.
unsafe impl Sync for Shareable {}

#[unsafe(export_name = "orc_site_apply")]
static APPLY: Site = Site { body: apply, arity: (1, ANY), strict: false };

/// For calls that the runtime starts itself.
static APPLY_INFO: Shareable = Shareable(CallSite {
    site: (&raw const APPLY).cast(),
    member: 0,
    operands: 0,
    cache: AtomicUsize::new(0),
    argument_count: 0,
    pure: false,
    may_wait: true,
});

crate::site!(@export invoke, Site { body: invoke, arity: (1, ANY), strict: false });

impl Runtime {
    #[inline(never)]
    pub(crate) fn begin_call(
        &mut self,
        info: &'static CallSite,
        arguments: &mut [Value],
        continuation: Value,
    ) -> Reply {
        if self.observed && !info.pure && self.note_effect() && info.may_wait {
            let call = self.save_call(info, arguments);
            self.new_waiter(State::RETRY, Value::ABSENT, 0, call);
            return Err(Interrupt::Suspended);
        }
        self.make_call(info, arguments, continuation)
    }

    #[inline(always)]
    pub(super) fn make_call(
        &mut self,
        info: &'static CallSite,
        arguments: &mut [Value],
        continuation: Value,
    ) -> Reply {
        // SAFETY: the linker resolved this address to a static exported by `site!`.
        let site = unsafe { &*info.site.cast::<Site>() };
        if site.strict {
            self.settle(info, arguments, arguments.len())?;
        }
        let callee = Callee::Site(Value(info.member));
        let mut call =
            Call { runtime: self, this: Value::ABSENT, args: arguments, callee, info, continuation };
        if !site.strict {
            return (site.body)(&mut call);
        }
        call.dispatch(site.body, site.arity, info.pure)
    }

    /// The common member call: a method that was seen here before, on arguments that are values.
    #[inline(always)]
    pub(crate) fn call_cached_method(
        &mut self,
        info: &'static CallSite,
        arguments: &mut [Value],
        continuation: Value,
    ) -> Option<Reply> {
        let (&mut this, args) = arguments.split_first_mut()?;
        let class = class_of(this)?;
        let method = method_in_cache(class, info)?;
        if self.observed || args.iter().any(|argument| argument.is_future()) {
            return None;
        }
        let callee = Callee::Method(class, method);
        Some(Call { runtime: self, this, args, callee, info, continuation }.run(method.body, method.arity))
    }

    /// Makes the call in a [`Role::Call`] frame.
    pub(super) fn make_passed_call(&mut self, frame: Value) {
        let continuation = frame.slot(PASSED_CONTINUATION);
        self.at = Location(frame.slot(PASSED_LOCATION));
        let reply = self.retry(frame.slot(PASSED_CALL), continuation);
        self.deliver(reply, continuation);
    }

    /// The frame that calls `function`.
    pub(super) fn entry_frame(&mut self, function: Value, arguments: &[Value], continuation: Value) -> Reply {
        let descriptor = function.as_function().expect("a function");
        let arity = descriptor.number as usize;
        if arity != arguments.len() {
            return Err(site::arity_mismatch(Value(descriptor.name).text(), (arity, arity), arguments.len()));
        }
        Ok(with_buffer(&[continuation], arguments, |first| {
            self.assemble(descriptor.entry as u64, first, &[function])
        }))
    }
}

impl Call<'_> {
    #[inline(always)]
    fn dispatch(&mut self, body: site::Body, arity: (usize, usize), pure: bool) -> Reply {
        if self.runtime.observed && !pure {
            return self.perform_observed(body, arity);
        }
        self.run(body, arity)
    }

    #[cold]
    fn perform_observed(&mut self, body: site::Body, arity: (usize, usize)) -> Reply {
        if self.runtime.oversteps() {
            Err(Interrupt::Halt)
        } else if self.runtime.trace.is_some() {
            self.perform_traced(body, arity)
        } else {
            self.run(body, arity)
        }
    }

    /// Waits for every argument, then runs `body` on those after the callee.
    #[inline(always)]
    fn perform_on_rest(
        &mut self,
        callee: Callee,
        this: Value,
        body: site::Body,
        arity: (usize, usize),
        pure: bool,
    ) -> Reply {
        let Call { runtime, args, info, continuation, .. } = self;
        runtime.settle(info, args, args.len())?;
        Call { runtime, this, args: &mut args[1..], callee, info, continuation: *continuation }
            .dispatch(body, arity, pure)
    }

    #[inline(always)]
    fn perform_method(&mut self, this: Value, class: &'static Class, method: &'static Method) -> Reply {
        self.perform_on_rest(
            Callee::Method(class, method),
            this,
            method.body,
            method.arity,
            this.class().is_none(),
        )
    }

    /// Calls `callee` in place of this site, publishing to `continuation`. The call is the thread's
    /// next step, so that a chain of any length passes safe points and takes no native stack.
    pub(crate) fn transfer(&mut self, callee: Value, arguments: &[Value], continuation: Value) -> Reply {
        let runtime = &mut *self.runtime;
        let frame = if callee.is_function() {
            runtime.entry_frame(callee, arguments, continuation)
        } else {
            let call = with_buffer(&[callee], arguments, |all| runtime.save_call(&APPLY_INFO.0, all));
            let (descriptor, at) = (runtime.shared(Role::Call), runtime.at);
            Ok(runtime.frame(descriptor, &[call, continuation, at.0]))
        };
        match frame {
            Ok(frame) => _ = runtime.go(frame, Value::SIGNAL),
            failure => runtime.deliver(failure, continuation),
        }
        Err(Interrupt::Transferred)
    }
}

/// `callee(arguments...)`
fn apply(call: &mut Call) -> Reply {
    loop {
        if is_gate(call.args[0]) {
            call.args[0] = call.args[0].get(0);
        }
        call.runtime.settle(call.info, call.args, 1)?;
        let callee = call.args[0];
        if callee.is_function() {
            let frame = call.runtime.entry_frame(callee, &call.args[1..], call.continuation)?;
            call.go(frame, Value::SIGNAL);
            return Err(Interrupt::Transferred);
        }
        if let Some(site) = callee.as_site() {
            let pure = callee.get(1) == Value::TRUE;
            return call.perform_on_rest(
                Callee::Site(callee.get(2)),
                Value::ABSENT,
                site.body,
                site.arity,
                pure,
            );
        }
        if let Some((this, method)) = callee.as_method() {
            return call.perform_method(this, this.class().unwrap_or(&members::ANY_VALUE), method);
        }
        if callee.is(Kind::Constructor) {
            let arity = callee.get(1).count() as usize;
            let construct: site::Body =
                |call| Ok(call.runtime.prefixed(Kind::Variant, &[call.this], call.args));
            return call.perform_on_rest(
                Callee::Site(callee.get(0)),
                callee,
                construct,
                (arity, arity),
                true,
            );
        }
        if let Some(class) = class_of(callee)
            && let Some(method) = class.methods.iter().find(|method| method.name == "apply")
        {
            return call.perform_method(callee, class, method);
        }
        let uncallable =
            || Fault::new(ErrorClass::Uncallable, format!("{} cannot be called", print::excerpt(callee)));
        call.args[0] = callee.entry("apply").ok_or_else(uncallable)?;
    }
}

/// `receiver.member(arguments...)`, without making a value of the method.
fn invoke(call: &mut Call) -> Reply {
    call.runtime.settle(call.info, call.args, 1)?;
    let (receiver, info) = (call.args[0], call.info);
    if let Some(class) = class_of(receiver)
        && let Some(method) = cached_method(class, info)
    {
        return call.perform_method(receiver, class, method);
    }
    call.args[0] = find_member(call, receiver, Value(info.member))?;
    call.info = &APPLY_INFO.0;
    apply(call)
}

/// The cache holds a method's address, which is of use only if it lies in this class's table.
#[inline(always)]
fn method_in_cache(class: &'static Class, info: &CallSite) -> Option<&'static Method> {
    let offset = info.cache.load(Ordering::Relaxed).wrapping_sub(class.methods.as_ptr() as usize);
    class.methods.get(offset / size_of::<Method>())
}

#[inline]
fn cached_method(class: &'static Class, info: &CallSite) -> Option<&'static Method> {
    method_in_cache(class, info).or_else(|| {
        let name = Value(info.member).text();
        let method = class.methods.iter().find(|method| method.name == name)?;
        info.cache.store(method as *const Method as usize, Ordering::Relaxed);
        Some(method)
    })
}

/// `receiver.name`
pub(crate) fn find_member(runtime: &mut Runtime, receiver: Value, name: Value) -> Reply {
    // The compiler interns names, so comparing pointers usually settles it.
    let interned = receiver.entries().and_then(|mut entries| entries.find(|entry| entry.0 == name));
    if let Some(value) = interned.map(|entry| entry.1).or_else(|| receiver.entry(name.text())) {
        return Ok(value);
    }
    let class = class_of(receiver);
    let method_of = |class: &'static Class| class.methods.iter().find(|method| method.name == name.text());
    let own_method = class.and_then(method_of);
    if own_method.is_none()
        && let Some(value) = class.and_then(|class| class.member?(runtime, receiver, name))
    {
        return Ok(value);
    }
    let as_collection = || class.and_then(|class| class.items).and_then(|_| method_of(&collection::LIST));
    match own_method.or_else(as_collection).or_else(|| method_of(&members::ANY_VALUE)) {
        Some(method) => Ok(runtime.object(Kind::Method, &[receiver, Value::address_of(method)])),
        None => {
            let message = format!("{} has no member `{}`", print::excerpt(receiver), name.text());
            Err(Fault::new(ErrorClass::NoMember, message).into())
        }
    }
}
