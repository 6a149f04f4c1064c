//! A call in native hands: one side ends it, from any thread, and the other waits or is killed.

use std::ffi::{c_char, c_void};
use std::future::Future;
use std::pin::Pin;
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, Waker};

use orcc_site::io::process::{self, lock};
use orcc_site::{ErrorClass, Fault};

use crate::c_values::{Owned, text};
use crate::datum::Datum;

/// A value, a halt or a fault.
pub type Ending = Result<Option<Arc<Datum>>, Fault>;

struct Listener(unsafe extern "C" fn(*mut c_void, bool), *mut c_void);

// SAFETY: the header says that any thread may notify.
unsafe impl Send for Listener {}

#[derive(Default)]
struct State {
    ending: Option<Ending>,
    is_abandoned: bool,
    waker: Option<Waker>,
    listeners: Vec<Listener>,
}

pub struct NativeCall {
    name: String,
    arguments: Arc<Datum>,
    /// A member's object lasts as long as its calls.
    _receiver: Option<Arc<Datum>>,
    state: Arc<Mutex<State>>,
}

/// The scheduler's side. Dropping it before the ending has come kills the call.
pub struct Pending(Arc<Mutex<State>>);

#[derive(Clone, Copy, PartialEq)]
enum Fate {
    Ended,
    Killed,
}

fn notify(listeners: Vec<Listener>, fate: Fate) {
    for Listener(function, data) in listeners {
        // SAFETY: native code gave the two together.
        process::run_foreign(|| unsafe { function(data, fate == Fate::Killed) });
    }
}

impl NativeCall {
    pub fn new(
        name: String,
        arguments: Arc<Datum>,
        receiver: Option<Arc<Datum>>,
    ) -> (Box<NativeCall>, Pending) {
        let state = Arc::<Mutex<State>>::default();
        (Box::new(NativeCall { name, arguments, _receiver: receiver, state: state.clone() }), Pending(state))
    }

    /// Returns whether the caller was still waiting.
    fn end(&self, ending: Ending) -> bool {
        let mut state = lock(&self.state);
        state.ending = Some(ending);
        let (waker, listeners, is_wanted) =
            (state.waker.take(), std::mem::take(&mut state.listeners), !state.is_abandoned);
        drop(state);
        waker.into_iter().for_each(Waker::wake);
        notify(listeners, Fate::Ended);
        is_wanted
    }
}

impl Pending {
    pub fn ending(&self) -> Option<Ending> {
        lock(&self.0).ending.take()
    }
}

impl Future for Pending {
    type Output = Ending;

    fn poll(self: Pin<&mut Self>, context: &mut Context) -> Poll<Ending> {
        let mut state = lock(&self.0);
        state.waker = Some(context.waker().clone());
        state.ending.take().map_or(Poll::Pending, Poll::Ready)
    }
}

impl Drop for Pending {
    fn drop(&mut self) {
        let mut state = lock(&self.0);
        state.is_abandoned = true;
        let listeners = std::mem::take(&mut state.listeners);
        drop(state);
        notify(listeners, Fate::Killed);
    }
}

#[unsafe(no_mangle)]
extern "C" fn orc_arguments(call: &NativeCall) -> *const Datum {
    Arc::as_ptr(&call.arguments)
}

#[unsafe(no_mangle)]
extern "C" fn orc_is_killed(call: &NativeCall) -> bool {
    lock(&call.state).is_abandoned
}

#[unsafe(no_mangle)]
extern "C" fn orc_notify(
    call: &NativeCall,
    function: unsafe extern "C" fn(*mut c_void, bool),
    data: *mut c_void,
) {
    let mut state = lock(&call.state);
    if state.is_abandoned {
        drop(state);
        return notify(vec![Listener(function, data)], Fate::Killed);
    }
    state.listeners.push(Listener(function, data));
}

#[unsafe(no_mangle)]
extern "C" fn orc_publish(call: Box<NativeCall>, value: Owned) -> bool {
    call.end(Ok(Some(value.take())))
}

#[unsafe(no_mangle)]
extern "C" fn orc_halt(call: Box<NativeCall>) {
    call.end(Ok(None));
}

#[unsafe(no_mangle)]
unsafe extern "C" fn orc_error(call: Box<NativeCall>, message: *const c_char) {
    // SAFETY: the header's contract.
    call.end(Err(Fault::new(ErrorClass::Site, format!("`{}`: {}", call.name, unsafe { text(message) }))));
}

#[unsafe(no_mangle)]
unsafe extern "C" fn orc_fail(call: Box<NativeCall>, message: *const c_char) {
    // SAFETY: the header's contract.
    call.end(Err(Fault::outside(format!("`{}` failed: {}", call.name, unsafe { text(message) }))));
}
