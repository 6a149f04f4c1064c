//! Sites that run Orc code or steer the calling thread.

use crate::scheduler::{GroupKind, Location};
use crate::site::{ANY, Class, Interrupt, method};
use crate::{ErrorClass, Fault, Value, site};

site!(error, 1, |call| Err(Fault::new(ErrorClass::Signalled, call.display(call.arg(0))?).into()));

site!(
    /// Unoptimised code calls this at each combinator, to make its threads and groups at once.
    promote, 0, |call| {
        call.promote();
        Ok(Value::SIGNAL)
    }
);

site!(apply_to_list, 2, |call| {
    let arguments = call.items(1)?;
    call.transfer(call.arg(0), &arguments, call.continuation)
});

site!(
    /// An exception and, if a handler is passing it on, where it was first thrown.
    throw, 1..=2, |call| {
        let at = call.optional(1).map_or(call.location(), Location);
        call.runtime.throw(call.args[0], at);
        Err(Interrupt::Halt)
    }
);

site!(
    /// The body, as a function of no arguments, and the handler.
    attempt, 2, |call| {
        let inside = call.runtime.enter_group(GroupKind::Try, call.args[1], call.continuation);
        call.transfer(call.arg(0), &[], inside)
    }
);

static PROTECTED: Class = Class::new(
    "Site",
    &[method("apply", 0, |call| {
        let (arguments, inside) = (call.args.to_vec(), call.runtime.enter_protected(call.continuation));
        call.transfer(call.this.get(1), &arguments, inside)
    })
    .up_to(ANY)],
);

site!(make_site, 1, |call| Ok(call.runtime.instance(&PROTECTED, call.args)));

site!(
    /// Ties an object to the threads that descend from this call's publication; see `Runtime::watch`.
    watch, 1, |call| {
        call.runtime.watch(call.args[0]);
        Ok(call.arg(0))
    }
);
