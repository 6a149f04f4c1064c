//! `Publish` and `Subscribe`.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;

use orcc_site::{Class, Fault, Reply, Value, Waiting, fields, method, site};

use super::access::{hub, require_link, with_hub};
use super::bell::{Bell, News};
use super::hub::{Action, Hub, Id, Party};
use super::message::{Dialect, Message};
use super::pacing::Gauge;
use super::subject::{self, Wildcards};
use crate::options::Options;

/// The weight of the events that may wait for the program. Later ones are dropped, as a server would drop them.
const MAX_WAITING: usize = 64 << 20;

site!(
    /// A subject, a value and options.
    immediate nats_publish, 3, |call| {
        let subject = subject::checked(call.text(0)?, Wildcards::Refused)?;
        let dialect = Dialect::of(&Options::new(call, 2, &["plain"])?)?;
        with_hub(call, |hub| {
            require_link(hub)?;
            let body = dialect.write(call, call.arg(1)).and_then(|body| hub.admit(body.len()).map(|()| body));
            let body = body.map_err(|fault| Fault::invalid(format!("cannot publish on `{subject}`: {}", fault.message)))?;
            hub.check_permission(subject)?;
            hub.publish(Message::to(subject, body));
            hub.pings.borrow_mut().note_event();
            Ok(Value::SIGNAL)
        })
    }
);

fields!(GAUGE);

struct Subscriber {
    id: Id,
    pattern: String,
    wildcards: Wildcards,
    dialect: Dialect,
    subscription: Cell<Id>,
    waiting: RefCell<VecDeque<Message>>,
    weight: Cell<usize>,
    is_refused: Cell<bool>,
    /// Whether it has warned of dropped events since it last had none waiting.
    has_overflowed: Cell<bool>,
    notice: Cell<Option<String>>,
    bell: Bell,
}

impl Party for Subscriber {
    fn receive(&self, hub: &Hub, message: Message) {
        if subject::is_reserved(&message.subject) {
            return;
        }
        if self.weight.get() > MAX_WAITING && !hub.is_local() {
            // At once, since the program may never ask for another.
            if !self.has_overflowed.replace(true) {
                hub.io.report_loss(&format!(
                    "events on `{}` come too fast, and some were dropped",
                    self.pattern
                ));
            }
            return;
        }
        self.weight.update(|weight| weight + message.weight());
        self.waiting.borrow_mut().push_back(message);
        self.bell.ring(hub);
    }

    fn lose_server(&self, hub: &Hub, cause: &str) {
        self.notice
            .set(Some(format!("{cause}; events on `{}` are missed until it reconnects", self.pattern)));
        self.bell.ring(hub);
    }

    fn refuse(&self, hub: &Hub, action: Action, subject: &str) {
        if action == Action::Subscribing && subject == self.pattern {
            self.is_refused.set(true);
            self.bell.ring(hub);
        }
    }
}

site!(
    /// A subject and options.
    immediate nats_subscribe, 2, |call| {
        let options = Options::new(call, 1, &["queue", "wildcards", "plain"])?;
        let dialect = Dialect::of(&options)?;
        let wildcards = if options.is_set("wildcards")? { Wildcards::Allowed } else { Wildcards::Refused };
        let (pattern, queue) = (subject::checked(call.text(0)?, wildcards)?, options.text("queue")?);
        queue.as_deref().map(|queue| subject::checked(queue, Wildcards::Refused)).transpose()?;
        let hub = hub(call)?;
        let subscriber = hub.join(|id| Subscriber {
            id,
            pattern: pattern.into(),
            wildcards,
            dialect,
            subscription: Default::default(),
            waiting: Default::default(),
            weight: Default::default(),
            is_refused: Default::default(),
            has_overflowed: Default::default(),
            notice: Default::default(),
            bell: Default::default(),
        });
        subscriber.subscription.set(hub.subscribe(subscriber.id, pattern.into(), queue));
        Ok(call.owner(&SUBSCRIBER, subscriber, &[Gauge::new(call).0.value()]).value())
    }
);

/// Gives an event and its receipt.
fn next<'c>(call: &'c Waiting, hub: &Hub) -> Reply<'c> {
    let own = call.own::<Subscriber>();
    if own.is_refused.get() {
        return Err(
            Fault::outside(format!("the server does not permit subscribing to `{}`", own.pattern)).into()
        );
    }
    own.notice.take().into_iter().for_each(|notice| call.warn(notice));
    let gauge = Gauge::of(call.this().get(GAUGE));
    if gauge.is_full() {
        return gauge.wait(call);
    }
    call.take()?;
    let Some(event) = own.waiting.borrow_mut().pop_front() else {
        own.has_overflowed.set(false);
        return own.bell.wait(call, hub, News::Possible);
    };
    own.weight.update(|weight| weight - event.weight());
    let with_receipt = |value| call.tuple(&[value, gauge.receipt(call, event.size())]);
    Ok(match own.dialect.read(call, &event.body) {
        Ok(value) if own.wildcards == Wildcards::Refused => with_receipt(value),
        Ok(value) => with_receipt(call.tuple(&[call.string(&event.subject), value])),
        // The same words each time, so that others cannot fill the log.
        Err(_) => {
            call.warn(format!("an event on `{}` is not JSON, and was passed over", own.pattern));
            Value::NULL
        }
    })
}

static SUBSCRIBER: Class = Class::new(
    "Subscription",
    &[
        method("next", 0, |call| next(call, &*hub(call)?)),
        method("close", 0, |call| {
            let (hub, own) = (hub(call)?, call.own::<Subscriber>());
            hub.unsubscribe(own.subscription.get());
            hub.leave(own.id);
            own.waiting.take();
            Ok(Value::SIGNAL)
        }),
    ],
);
