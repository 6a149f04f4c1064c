//! The interface that the built-in sites are written against, and the calls that lead to them.
//!
//! A site is a function from a call to a [`Reply`], exported with [`site!`] and declared in the
//! standard library. Objects with members are instances of a [`Class`].
//!
//! # Effects
//!
//! A site's effect is the type of its call, and each can do all that the one before it can.
//!
//! | effect | call | can also |
//! | --- | --- | --- |
//! | `pure` | [`Pure`] | Read its arguments, and make values and objects |
//! | `reading` | [`Reading`] | Print or list a value, which looks inside mutable collections |
//! | `immediate` | [`Immediate`] | Change objects, wake calls, and use the clock and the outside |
//! | `waiting` | [`Waiting`] | Answer later |
//! | `control` | [`Control`] | Run Orc code, and tie an object to the calling thread |
//!
//! ```
//! use orcc_site::site;
//!
//! site!(pure shout, 1, |call| Ok(call.string(&call.text(0)?.to_uppercase())));
//! ```
//!
//! The effect is part of the site's symbol, so a declaration that states another does not link.
//! And a site cannot do more than it says:
//!
//! ```compile_fail,E0599
//! orcc_site::site!(pure show, 1, |call| Ok(call.string(&call.display(call.arg(0))?)));
//! ```
//! ```compile_fail,E0599
//! orcc_site::site!(immediate say, 0, |call| call.print("this may have to wait"));
//! ```
//!
//! # Safety
//!
//! The collector runs only between calls, and every value borrows from its call. So neither a value
//! nor its text can be kept in a task,
//!
//! ```compile_fail,E0521
//! use orcc_site::{Reply, Value, Waiting};
//!
//! fn later(call: &Waiting) -> Reply<'_> {
//!     let text = call.text(0)?;
//!     call.perform(async move { Ok(text.len()) }, |_, length| Ok(Value::from(length)))
//! }
//! ```
//!
//! or in a static,
//!
//! ```compile_fail,E0521
//! use orcc_site::{Pure, Value};
//!
//! thread_local!(static LAST: std::cell::Cell<Value<'static>> = std::cell::Cell::new(Value::NIL));
//!
//! fn remember(call: &Pure) {
//!     LAST.set(call.arg(0));
//! }
//! ```
//!
//! or go to another thread.
//!
//! ```compile_fail,E0277
//! fn share(call: &orcc_site::Pure) {
//!     let value = call.arg(0);
//!     std::thread::scope(|scope| drop(scope.spawn(move || value.is_list())));
//! }
//! ```
//!
//! [`Immediate::keep`] is the way to hold on to one:
//!
//! ```
//! use orcc_site::{Reply, Waiting};
//!
//! fn later(call: &Waiting) -> Reply<'_> {
//!     let kept = call.keep(call.arg(0));
//!     call.perform(async { Ok(()) }, move |call, ()| Ok(call.kept(&kept)))
//! }
//! ```
//!
//! Only an [`Object`] can be written to. No string, tuple or other value is one, so no length can
//! be changed; and an instance's class is not among its object's fields.
//!
//! ```compile_fail,E0308
//! fn lengthen(call: &orcc_site::Immediate) {
//!     call.set(call.arg(0), 0, orcc_site::Value::small(1000));
//! }
//! ```
//!
//! Nor can a site claim to be waiting when it is not.
//!
//! ```compile_fail,E0603
//! orcc_site::site!(waiting pretend, 0, |_| Err(orcc_site::Interrupt::Suspended));
//! ```

mod call;
mod class;
mod control;
#[doc(hidden)]
pub mod direct;
mod dispatch;
mod effects;
mod entry;
mod hosted;
mod missing;
mod primitives;

pub use orcc_abi::{Kind, fields};
pub use orcc_data::print::{Quote, excerpt};
pub use orcc_data::{
    Detail, ErrorClass, Fault, Object, Shown, Value, check_text_size, compare, digits, hash, number,
    small_decimal,
};
pub use orcc_heap::Kept;
pub use orcc_io as io;
pub use orcc_scheduler::{Clock, ClockKind, Ending, Hold, Interrupt, LOAN, Release, Time};

pub use self::call::{
    ANY, Builtin, Builtins, Class, Control, Immediate, Method, Pure, Reading, Reply, Site, Waiting,
};
pub use self::class::{method, reading_method};
pub use self::hosted::Hosted;

/// Exports a site: `site!(effect name, arity, body)` or `site!(effect name, least..=most, body)`.
#[macro_export]
macro_rules! site {
    ($(#[$doc:meta])* $effect:ident $name:ident, $arity:literal, $body:expr) => {
        $crate::site!($effect $name, $arity..=$arity, $body);
    };
    ($(#[$doc:meta])* $effect:ident $name:ident, $least:literal..=$most:expr, $body:expr) => {
        const _: () = {
            $crate::site!(@export $effect $name, SITE = $crate::Site::$effect($least..=$most, $body));
        };
    };
    (@export $effect:ident $name:ident, $item:ident = $site:expr) => {
        #[unsafe(export_name = concat!("orc_site_", stringify!($name), ".", stringify!($effect)))]
        static $item: $crate::Site = $site;
    };
}

/// Exports the sites that call unknown callees and find members, given the methods of the values
/// that are not instances. A program that makes no such call links none of those methods.
#[macro_export]
macro_rules! dispatch_with {
    ($($field:ident: $builtin:expr),* $(,)?) => {
        static BUILTINS: $crate::Builtins = $crate::Builtins { $($field: $builtin,)* passing: APPLY.passing() };
        $crate::site!(@export control apply, APPLY = $crate::Site::apply(&BUILTINS));
        $crate::site!(@export control invoke, INVOKE = $crate::Site::invoke(&BUILTINS));
        $crate::site!(@export reading member, MEMBER = $crate::Site::member(&BUILTINS));
    };
}

/// Publishes a signal if `condition` holds, and halts otherwise.
#[inline]
pub fn signal_if<'c>(condition: bool) -> Reply<'c> {
    if condition { Ok(Value::SIGNAL) } else { Err(Interrupt::Halt) }
}
