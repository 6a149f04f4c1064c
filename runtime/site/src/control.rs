//! The sites that run Orc code or steer the calling thread. They are the language's own mechanisms,
//! and need more of the scheduler than the API gives to others.

use orcc_abi::{Kind, fields};
use orcc_data::{Fault, Shown, Value, raw};
use orcc_heap::Word;
use orcc_scheduler::future::with_buffer;
use orcc_scheduler::{ClockKind, Grip, Interrupt, Location};

use crate::call::{ANY, Class, Control, Pure, Reply, Site, Waiting};
use crate::class::method;
use crate::effects::immediate::valve;
use crate::site;

/// Calls `callee` in place of this site, publishing to `continuation`.
fn transfer<'c>(call: &'c Waiting, callee: Value, arguments: &[Value], continuation: Word) -> Reply<'c> {
    let (callee, arguments) = (raw::word(callee), raw::words(arguments));
    Err(call.with_scheduler(|scheduler| {
        if callee.as_function().is_some() {
            return scheduler.call_function(callee, arguments, continuation);
        }
        let builtins = call
            .info
            .and_then(|info| Site::of(info).builtins())
            .expect("a control site is called by `apply`");
        with_buffer(&[callee], arguments, |all| scheduler.pass_call(&builtins.passing.0, all, continuation))
    }))
}

impl Control {
    /// Ties an instance to the calling thread and all that it goes on to start. It is released when
    /// they are over, unless one of them publishes to a pruning, which may carry it out of sight.
    pub fn watch(&self, subject: Value) {
        self.with_scheduler(|it| it.watch(raw::word(subject), Grip::Loose));
    }

    /// Those around the calling thread, from the innermost.
    pub fn witnesses(&self) -> impl Iterator<Item = Value<'_>> {
        self.with_scheduler(|it| it.witnesses()).map(|witness| self.value(witness))
    }
}

site!(
    /// Unoptimised code calls this at each combinator, to make its threads and groups at once.
    immediate promote, 0, |call| {
        call.with_scheduler(|it| it.promote_literally());
        Ok(Value::SIGNAL)
    }
);

site!(control apply_to_list, 2, |call| transfer(call, call.arg(0), &call.items(1)?, call.continuation));

site!(
    /// Calls a function of no arguments. The compiler takes that to be rare.
    control seldom, 1, |call| transfer(call, call.arg(0), &[], call.continuation)
);

site!(
    /// An exception and, if a handler is passing it on, where it was first thrown.
    waiting throw, 1..=2, |call| {
        let (exception, origin) = (raw::word(call.arg(0)), call.optional(1).map(|at| Location(raw::word(at))));
        Err(call.with_scheduler(|it| it.throw_in_turn(exception, origin.unwrap_or(it.location()))))
    }
);

site!(
    /// The body, as a function of no arguments, and the handler.
    control attempt, 2, |call| {
        let inside = call.with_scheduler(|it| it.enter_try(raw::word(call.arg(1)), call.continuation));
        transfer(call, call.arg(0), &[], inside)
    }
);

site!(control with_logical_clock, 1, |call| {
    let inside = call.with_scheduler(|it| it.enter_clock(ClockKind::Logical, call.continuation));
    transfer(call, call.arg(0), &[], inside)
});

site!(
    /// The order, and the clock's scope as a function of no arguments.
    control with_virtual_clock, 2, |call| {
        if call.site_address(call.arg(0)).and(call.arg(0).name()).is_none_or(|name| name.text() != "IntegerTimeOrder") {
            return Err(call.mismatch(0, "IntegerTimeOrder, which orders all numbers,"));
        }
        let inside = call.with_scheduler(|it| it.enter_clock(ClockKind::Virtual, call.continuation));
        transfer(call, call.arg(1), &[], inside)
    }
);

site!(
    /// The body, the clean-up as the scheduler calls it, and the resource unless the body is to acquire one.
    control with_clean_up, 2..=3, |call| {
        assert!(call.arg(1).is_function());
        let (function, resource) = (raw::word(call.arg(1)), call.optional(2).map(raw::word));
        let inside = call.with_scheduler(|it| it.enter_finally(function, resource, call.continuation));
        transfer(call, call.arg(0), &[], inside)
    }
);

site!(control acquire_resource, 1, |call| {
    let inside = call.with_scheduler(|it| it.enter_acquire(call.continuation));
    transfer(call, call.arg(0), &[], inside)
});

site!(waiting wound_down, 2, |call| {
    let (io, windings) = (call.io(), call.natural(0)?..call.natural(1)?);
    if windings.is_empty() {
        return Ok(Value::SIGNAL);
    }
    let work = async move {
        io.wound_down(windings).await;
        Ok(())
    };
    call.perform(work, |_, ()| Ok(Value::SIGNAL))
});

site!(
    /// As a branch of `|`, this is compiled to a frame that watches the branches before it. It does nothing itself.
    immediate guard, 1, |_| Err(Interrupt::Halt)
);

site!(
    /// For the library's own ways of taking something.
    waiting take_lead, 0, |call| call.take().map(|()| Value::SIGNAL)
);

fn ticket(call: &Pure) -> Word {
    assert!(call.arg(0).is(Kind::Ticket));
    raw::word(call.arg(0))
}

site!(immediate free_lock, 1, |call| {
    call.with_scheduler(|it| it.free_lock(ticket(call)));
    Ok(Value::SIGNAL)
});

site!(waiting await_release, 1, |call| call.with_scheduler(|it| it.await_release(ticket(call))).map(|word| call.value(word)));

fields!(CALLEE, FIRST_ARGUMENT);

static PROTECTED: Class = Class::new(
    "Site",
    &[method("apply", 0, |call| {
        let inside = call.with_scheduler(|it| it.enter_protected(call.continuation));
        transfer(call, call.this().get(CALLEE), call.args(), inside)
    })
    .up_to(ANY)
    .passing_control()],
);

site!(immediate make_site, 1, |call| {
    let kind = if call.arg(0).is_function() { Kind::Protected } else { Kind::Instance };
    Ok(call.direct_instance(kind, &PROTECTED, [call.arg(0)]).value())
});

static BOUND: Class = Class::new(
    "Method",
    &[method("apply", 0, |call| {
        let arguments = [&[call.this().get(FIRST_ARGUMENT)], call.args()].concat();
        transfer(call, call.this().get(CALLEE), &arguments, call.continuation)
    })
    .up_to(ANY)
    .passing_control()],
);

site!(
    /// Passes the second argument to the first, in front of whatever the result is called with.
    immediate bind, 2, |call| Ok(call.instance(&BOUND, call.args()).value())
);

static VARIADIC: Class = Class::new(
    "Site",
    &[method("apply", 0, |call| {
        transfer(call, call.this().get(CALLEE), &[call.list(call.args())], call.continuation)
    })
    .up_to(ANY)
    .passing_control()],
);

site!(
    /// Passes whatever the result is called with to a function, as one list.
    immediate variadic, 1, |call| Ok(call.instance(&VARIADIC, call.args()).value())
);

site!(control watch, 1, |call| {
    call.watch(call.arg(0));
    call.with_scheduler(|it| it.renew_attention());
    Ok(call.arg(0))
});

site!(
    /// Releases a semaphore when everything that runs from this call's publication is over.
    control occupy, 1, |call| {
        call.with_scheduler(|it| it.watch(raw::word(call.arg(0)), Grip::Firm));
        Ok(Value::SIGNAL)
    }
);

site!(control witnessed, 2, |call| {
    let inside = call.with_scheduler(|it| it.enter_witnessed(raw::word(call.arg(0)), call.continuation));
    transfer(call, call.arg(1), &[], inside)
});

site!(
    /// Takes a witness, and the input of the workflow's run that it is for.
    immediate watch_run, 2, |call| {
        let [witness, input] = [0, 1].map(|index| raw::word(call.arg(index)));
        assert!(Class::of(witness).is_some_and(|class| class.traits.name == "Witness"));
        call.with_scheduler(|it| it.watch_run(witness, input));
        Ok(Value::SIGNAL)
    }
);

site!(control valved, 2, |call| {
    let inside = call.with_scheduler(|it| it.enter_valved(valve(call.arg(0)), call.continuation));
    transfer(call, call.arg(1), &[], inside)
});

site!(control apart, 1, |call| {
    let inside = call.with_scheduler(|it| it.enter_apart(call.continuation));
    transfer(call, call.arg(0), &[], inside)
});

fields!(FORMS);

static OF_FORMS: Class = Class::new(
    "function",
    &[method("apply", 0, |call| {
        let arity = |form: Value| raw::word(form).as_function().expect("a form is a function").arity as usize;
        let (forms, count) = (call.this().get(FORMS), call.args().len());
        let Some(form) = forms.elements().find(|&form| arity(form) == count) else {
            let arities = || forms.elements().map(arity);
            let accepted = arities().min().unwrap_or(0)..=arities().max().unwrap_or(0);
            return Err(Fault::arity(name_of_forms(forms), accepted, count).into());
        };
        transfer(call, form, call.args(), call.continuation)
    })
    .up_to(ANY)
    .passing_control()],
)
.shown_as(|object, _| Shown::Text(format!("<function {}>", name_of_forms(object.get(FORMS)))));

fn name_of_forms(forms: Value<'_>) -> &str {
    forms.elements().find_map(Value::name).map_or("", Value::text)
}

site!(
    /// One function, from those that stand for it with each number of arguments.
    immediate join_forms, 2..=ANY, |call| Ok(call.instance(&OF_FORMS, &[call.list(call.args())]).value())
);

fields!(WHEREABOUTS);

static MARK: Class = Class::new(
    "Mark",
    &[method("isKilled", 0, |call| {
        Ok(call.with_scheduler(|it| it.is_killed(raw::word(call.this().get(WHEREABOUTS)))).into())
    })],
);

site!(
    /// Says later whether the calling thread has been killed, for far less than a clean-up costs.
    control mark_thread, 0, |call| Ok(call.instance(&MARK, &[call.value(call.with_scheduler(|it| it.whereabouts()))]).value())
);
