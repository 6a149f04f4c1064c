use std::ffi::{CStr, c_char, c_void};
use std::marker::PhantomData;
use std::mem::ManuallyDrop;
use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::Value;
use crate::ffi::{self, RawCall};

/// Why a call does not publish.
#[derive(Debug)]
pub enum Refusal {
    Halt,
    /// A run-time error: the program is at fault.
    Error(String),
    /// An outside failure, which is a warning.
    Failure(String),
}

impl From<&str> for Refusal {
    fn from(message: &str) -> Refusal {
        Refusal::Error(message.into())
    }
}

impl From<std::io::Error> for Refusal {
    fn from(error: std::io::Error) -> Refusal {
        Refusal::Failure(error.to_string())
    }
}

pub type Reply = Result<Value, Refusal>;

/// A call that has not been answered. It can be kept, and answered from any thread. Dropping it
/// halts it; if that happens in a panic, the call fails with an error.
pub struct Call(*mut RawCall);

// SAFETY: the runtime locks a call's state.
unsafe impl Send for Call {}

impl Call {
    pub fn arguments(&self) -> Vec<Value> {
        // SAFETY: the call has not ended, and lends its list of arguments.
        Value(unsafe { ffi::orc_retain(ffi::orc_arguments(self.0)) }).items().unwrap_or_default()
    }

    pub fn is_killed(&self) -> bool {
        // SAFETY: the call has not ended.
        unsafe { ffi::orc_is_killed(self.0) }
    }

    /// Runs `action` if the call is killed before it is answered. It must not block.
    pub fn on_kill<F: FnOnce() + Send + 'static>(&self, action: F) {
        unsafe extern "C" fn notify<F: FnOnce()>(data: *mut c_void, killed: bool) {
            // SAFETY: this is the box made below, and the runtime notifies once.
            let action = unsafe { Box::from_raw(data.cast::<F>()) };
            contain_panic(|| {
                if killed {
                    action()
                }
            });
        }
        // SAFETY: the call has not ended.
        unsafe { ffi::orc_notify(self.0, notify::<F>, Box::into_raw(Box::new(action)).cast()) }
    }

    /// Returns false if the call had been killed.
    pub fn publish(self, value: Value) -> bool {
        // SAFETY: the call is ended once, since it is not dropped.
        unsafe { ffi::orc_publish(ManuallyDrop::new(self).0, value.into_raw()) }
    }

    pub fn reply(self, reply: Reply) {
        let (end, message): (unsafe extern "C" fn(_, _), _) = match reply {
            Ok(value) => {
                self.publish(value);
                return;
            }
            Err(Refusal::Halt) => return drop(self),
            Err(Refusal::Error(message)) => (ffi::orc_error, message),
            Err(Refusal::Failure(message)) => (ffi::orc_fail, message),
        };
        // SAFETY: the call is ended once, since it is not dropped.
        unsafe { end(ManuallyDrop::new(self).0, ffi::c_string(&message).as_ptr()) }
    }

    /// Replies with what `compute` makes of the arguments.
    pub fn answer(self, compute: impl FnOnce(&[Value]) -> Reply) {
        let reply = compute(&self.arguments());
        self.reply(reply);
    }
}

impl Drop for Call {
    fn drop(&mut self) {
        // SAFETY: nothing else has ended the call.
        unsafe {
            if std::thread::panicking() {
                ffi::orc_error(self.0, c"the site panicked".as_ptr())
            } else {
                ffi::orc_halt(self.0)
            }
        }
    }
}

/// The panic hook has reported it, and the call that was dropped has failed.
fn contain_panic(work: impl FnOnce()) {
    let _ = catch_unwind(AssertUnwindSafe(work));
}

/// A site that belongs to an object of type `T`; see [`member!`](crate::member!).
#[repr(C)]
pub struct Member<T> {
    abi_version: u32,
    flags: u32,
    name: *const c_char,
    body: unsafe extern "C" fn(*mut RawCall, *mut c_void),
    object: PhantomData<fn(&T)>,
}

// SAFETY: the name is a static string.
unsafe impl<T> Sync for Member<T> {}

impl<T> Member<T> {
    /// `body` must capture nothing, which lets its type stand for it.
    #[doc(hidden)]
    pub const fn new<F: Fn(&T, Call) + Copy + Sync>(name: &'static str, blocks: bool, _body: F) -> Member<T> {
        unsafe extern "C" fn enter<T, F: Fn(&T, Call) + Copy>(call: *mut RawCall, state: *mut c_void) {
            let state = std::ptr::NonNull::new(state.cast::<T>()).unwrap_or(std::ptr::NonNull::dangling());
            // SAFETY: `F` has no size, is `Copy`, and had a value. The state is the object's `T`,
            // or is absent for a plain site, whose `T` is `()`.
            let (body, state) = unsafe { (std::ptr::dangling::<F>().read(), state.as_ref()) };
            contain_panic(|| body(state, Call(call)));
        }
        assert!(size_of::<F>() == 0, "a site's body cannot capture variables");
        let Ok(name) = CStr::from_bytes_with_nul(name.as_bytes()) else {
            panic!("the name must end in a NUL")
        };
        let flags = if blocks { ffi::BLOCKING } else { 0 };
        Member {
            abi_version: ffi::ABI_VERSION,
            flags,
            name: name.as_ptr(),
            body: enter::<T, F>,
            object: PhantomData,
        }
    }
}

/// State with members. It is dropped once the program is found not to reach it.
pub trait Object: Send + Sync + Sized + 'static {
    /// One named `apply` makes the object callable.
    const MEMBERS: &'static [Member<Self>];

    fn into_value(self) -> Value {
        unsafe extern "C" fn destroy<T>(state: *mut c_void) {
            // SAFETY: this is the box made below, and the runtime destroys it once.
            contain_panic(|| drop(unsafe { Box::from_raw(state.cast::<T>()) }));
        }
        let (members, state) = (Self::MEMBERS, Box::into_raw(Box::new(self)));
        // SAFETY: the members are static, are laid out as `orc_site`, and expect this type of state.
        Value(unsafe {
            ffi::orc_object(members.as_ptr().cast(), members.len(), state.cast(), destroy::<Self>)
        })
    }
}

/// A member of an [`Object`]: `member!(name, |this, call| …)`, or `member!(blocking name, …)`.
#[macro_export]
macro_rules! member {
    ($name:ident, $body:expr) => {
        $crate::Member::new(concat!(stringify!($name), "\0"), false, $body)
    };
    (blocking $name:ident, $body:expr) => {
        $crate::Member::new(concat!(stringify!($name), "\0"), true, $body)
    };
}

/// Defines the site that Orc binds with `site X = name`: `site!(name, |call| …)`. The body runs on
/// the scheduler and must not block; that of `site!(blocking name, …)` runs in a pool of threads.
#[macro_export]
macro_rules! site {
    ($name:ident, $body:expr) => {
        $crate::site!(@export $name, $body,);
    };
    (blocking $name:ident, $body:expr) => {
        $crate::site!(@export $name, $body, blocking);
    };
    (@export $name:ident, $body:expr, $($blocking:ident)?) => {
        const _: () = {
            const BODY: fn($crate::Call) = $body;
            #[unsafe(export_name = concat!("orc_site_native_", stringify!($name)))]
            static SITE: $crate::Member<()> = $crate::member!($($blocking)? $name, |_, call| BODY(call));
        };
    };
}
