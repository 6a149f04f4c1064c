//! `Witness`: tells the library whether code that it has run for the program went wrong. From outside, an error
//! looks like any other halt, but a transaction or a workflow must not take it for one.

use orcc_site::{Class, Immediate, Object, Release, Value, fields, method, site};

fields!(
    /// The scheduler uses these three, for a workflow's run.
    _INPUT,
    HAS_BEGUN,
    MISFIT,
    /// What the library calls the code, or `null`.
    SUBJECT,
    /// The first error's message, `null` if it was dismissed first, or else `ABSENT`.
    VERDICT,
    /// Whether an exception has left the code for a handler.
    HAS_ESCAPE,
    HAS_HALTED,
    WAITERS
);

fn conclude(call: &Immediate, witness: Object, verdict: Value) {
    if witness.get(VERDICT) == Value::ABSENT {
        call.set(witness, VERDICT, verdict);
        call.wake_all(witness, WAITERS, Value::SIGNAL);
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
        method("error", 0, |call| Ok(call.this().get(VERDICT).present().unwrap_or(Value::NULL))),
        method("onEnd", 0, |call| match call.this().get(VERDICT) {
            Value::ABSENT if call.this().get(HAS_HALTED) == Value::FALSE => {
                call.wait(call.this(), WAITERS, Value::ABSENT)
            }
            _ => Ok(Value::SIGNAL),
        }),
        method("setSubject", 1, |call| {
            call.set(call.this(), SUBJECT, call.arg(0));
            Ok(Value::SIGNAL)
        }),
        method("misfit", 0, |call| Ok(call.this().get(MISFIT))),
        method("noteBegun", 0, |call| {
            call.set(call.this(), HAS_BEGUN, Value::TRUE);
            Ok(Value::SIGNAL)
        }),
        method("dismiss", 0, |call| {
            conclude(call, call.this(), Value::NULL);
            Ok(Value::SIGNAL)
        }),
    ],
)
.released_by(|call, witness, why| match why {
    Release::Erred(message) => conclude(call, witness, message),
    Release::Watched(_) => {
        call.set(witness, HAS_HALTED, Value::TRUE);
        call.wake_all(witness, WAITERS, Value::SIGNAL);
    }
    _ => call.set(witness, HAS_ESCAPE, Value::TRUE),
});

site!(immediate witness, 0, |call| {
    let fields = [Value::ABSENT, Value::FALSE, Value::NULL, Value::NULL, Value::ABSENT, Value::FALSE, Value::FALSE, Value::ABSENT];
    Ok(call.instance(&WITNESS, &fields).value())
});

site!(
    /// Of the innermost witness around the calling thread that has one, or `null`.
    control nearest_subject, 0, |call| {
        let mut subjects = call.witnesses().filter_map(|it| it.instance_of(&WITNESS)).map(|it| it.get(SUBJECT));
        Ok(subjects.find(|&subject| subject != Value::NULL).unwrap_or(Value::NULL))
    }
);
