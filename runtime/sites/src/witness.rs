//! `Witness`: tells the library whether code that it has run for the program went wrong. From outside, an error
//! looks like any other halt, but a transaction or a workflow must not take it for one.

use orcc_site::{Class, Immediate, Object, Release, Value, fields, method, site};

fields!(
    /// The first error's message, `null` if it was dismissed first, or else `ABSENT`.
    VERDICT,
    /// Whether an exception has left the code for a handler.
    HAS_ESCAPE,
    WAITERS
);

fn conclude(call: &Immediate, witness: Object, verdict: Value) {
    if witness.get(VERDICT) == Value::ABSENT {
        call.set(witness, VERDICT, verdict);
        call.wake_all(witness, WAITERS, verdict);
    }
}

static WITNESS: Class = Class::new(
    "Witness",
    &[
        method("isOpen", 0, |call| Ok((call.this().get(VERDICT) == Value::ABSENT).into())),
        method("isClean", 0, |call| {
            Ok((call.this().get(VERDICT) == Value::ABSENT && call.this().get(HAS_ESCAPE) == Value::FALSE)
                .into())
        }),
        method("verdict", 0, |call| {
            call.this()
                .get(VERDICT)
                .present()
                .map_or_else(|| call.wait(call.this(), WAITERS, Value::ABSENT), Ok)
        }),
        method("dismiss", 0, |call| {
            conclude(call, call.this(), Value::NULL);
            Ok(Value::SIGNAL)
        }),
    ],
)
.released_by(|call, witness, why| match why {
    Release::Erred(message) => conclude(call, witness, message),
    _ => call.set(witness, HAS_ESCAPE, Value::TRUE),
});

site!(immediate witness, 0, |call| Ok(call.instance(&WITNESS, &[Value::ABSENT, Value::FALSE, Value::ABSENT]).value()));
