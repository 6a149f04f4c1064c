//! `Remote`: the calls that this program has made, which share one subscription.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::{BTreeMap, VecDeque};
use std::rc::Rc;

use orcc_site::{Class, Fault, Immediate, Interrupt, Reply, Value, Waiting, method, site};

use super::access::{require_link, with_hub};
use super::bell::{Bell, News};
use super::handles::EXTRA as GAUGE;
use super::hub::{self, Action, Hearing, Hub, Id, Party, TICK};
use super::message::{Dialect, Message};
use super::pacing::{self, Gauge};
use super::part::{self, Load, Part, WINDOW};
use super::subject::{self, Wildcards};
use crate::options::Options;

const DEFAULT_PATIENCE_MS: usize = 5000;
/// Less would not span the gap between two heartbeats.
const MIN_PATIENCE_MS: usize = 2000;
/// A call gives so much weight without receipts, which cost more than most calls do.
const UNPACED: usize = 1 << 20;

struct Remote {
    name: String,
    /// In ticks.
    patience: usize,
    dialect: Dialect,
}

struct Call {
    site: Rc<Remote>,
    number: u64,
    /// What has arrived and has not been taken, with each one's size.
    parts: RefCell<VecDeque<(Part, usize)>>,
    received: Cell<u64>,
    taken: Cell<u64>,
    taken_weight: Cell<usize>,
    /// That of the replies, which is Orc's own if they are numbered.
    dialect: Cell<Dialect>,
    /// Whether a worker is known to have it.
    has_arrived: Cell<bool>,
    /// What has been taken since the worker was last told.
    untold: Cell<Load>,
    silent_ticks: Cell<usize>,
    is_over: Cell<bool>,
    bell: Bell,
}

struct Caller {
    id: Id,
    name: String,
    /// Those that a worker may be busy with.
    calls: RefCell<BTreeMap<u64, Rc<Call>>>,
    /// For each site, the words of its next report.
    reports: RefCell<BTreeMap<String, Vec<String>>>,
    /// Whether the server keeps replies from this program.
    is_deaf: Cell<bool>,
    /// The earliest call that has been found to have arrived since the last tick.
    earliest_arrival: Cell<u64>,
}

#[derive(Default)]
struct Shared(OnceCell<Rc<Caller>>);

const DEAF: &str = "the server does not permit this program to hear replies on `_INBOX.>`";

impl Caller {
    fn of(hub: &Hub) -> Rc<Caller> {
        let join = || {
            let (name, calls, reports) = (hub::unique_word(), RefCell::default(), RefCell::default());
            let caller = hub.join(|id| Caller {
                id,
                name,
                calls,
                reports,
                is_deaf: false.into(),
                earliest_arrival: u64::MAX.into(),
            });
            hub.subscribe(caller.id, part::inbox(&caller.name, "*"), None);
            caller
        };
        hub.io.local::<Shared>().0.get_or_init(join).clone()
    }

    fn report(&self, hub: &Hub, call: &Call, news: impl std::fmt::Display) {
        self.reports
            .borrow_mut()
            .entry(call.site.name.clone())
            .or_default()
            .push(format!("{}:{news}", call.number));
        hub.put_off(self.id);
    }

    fn acknowledge(&self, hub: &Hub, call: &Call) {
        call.untold.take();
        self.report(hub, call, call.taken.get());
    }

    fn conclude(&self, hub: &Hub, call: &Call) {
        self.calls.borrow_mut().remove(&call.number);
        call.is_over.set(true);
        call.bell.ring(hub);
    }

    fn kill(&self, hub: &Hub, call: &Call) {
        self.conclude(hub, call);
        self.report(hub, call, part::KILLED);
    }

    fn fail(&self, hub: &Hub, call: &Call, cause: &str) {
        let fault = Fault::outside(format!("the call of `{}` failed: {cause}", call.site.name));
        call.parts.borrow_mut().push_back((Part::Error(fault), 0));
        self.kill(hub, call);
    }

    fn hear_of(&self, call: &Call) {
        call.silent_ticks.set(0);
        if !call.has_arrived.replace(true) {
            self.earliest_arrival.update(|earliest| earliest.min(call.number));
        }
    }

    fn under_way(&self) -> Vec<Rc<Call>> {
        self.calls.borrow().values().cloned().collect()
    }

    fn numbered(&self, word: &str) -> Option<Rc<Call>> {
        self.calls.borrow().get(&word.parse().ok()?).cloned()
    }
}

impl Party for Caller {
    fn receive(&self, hub: &Hub, message: Message) {
        let word = message.subject.rsplit('.').next().unwrap_or_default();
        if word == part::ALIVE {
            let words = String::from_utf8_lossy(&message.body);
            return words
                .split(' ')
                .filter_map(|word| self.numbered(word))
                .for_each(|call| self.hear_of(&call));
        }
        let Some(call) = self.numbered(word) else { return };
        let size = message.size();
        let (part, number) = Part::of(message, &call.site.name);
        let expected = call.received.replace(call.received.get() + 1);
        // A worker that gives up says so at any point; a lone value is the whole answer.
        if number.unwrap_or(if matches!(part, Part::Error(_)) { expected } else { 0 }) != expected {
            return self.fail(hub, &call, "part of its answer was lost, or two workers answered");
        }
        if number.is_none() || matches!(part, Part::End) {
            self.conclude(hub, &call);
        }
        call.parts.borrow_mut().push_back((part, size));
        call.dialect.set(if number.is_some() { Dialect::Orc } else { call.site.dialect });
        self.hear_of(&call);
        call.bell.ring(hub);
    }

    fn flush(&self, hub: &Hub) {
        for (site, words) in self.reports.take() {
            part::send_words(hub, Hub::publish, &part::reports_on(&site), &self.name, words);
        }
    }

    fn tick(&self, hub: &Hub, hearing: Hearing) {
        let (earliest_arrival, mut alive) =
            (self.earliest_arrival.replace(u64::MAX), BTreeMap::<_, Vec<_>>::new());
        for call in self.under_way() {
            // While earlier calls are still arriving, this one may be behind them on a slow link.
            let is_queued = !call.has_arrived.get() && earliest_arrival < call.number;
            call.silent_ticks.update(|ticks| ticks + usize::from(hearing == Hearing::Current && !is_queued));
            if call.silent_ticks.get() > call.site.patience {
                self.fail(
                    hub,
                    &call,
                    &format!("its worker has been silent for {:?}", TICK * call.site.patience as u32),
                );
            } else {
                call.untold.take();
                alive.entry(call.site.name.clone()).or_default().push(format!(
                    "{}:{}",
                    call.number,
                    call.taken.get()
                ));
            }
        }
        for (site, words) in alive {
            part::send_words(hub, Hub::publish_urgently, &part::reports_on(&site), &self.name, words);
        }
    }

    fn lose_server(&self, hub: &Hub, cause: &str) {
        self.is_deaf.set(false);
        self.under_way().iter().for_each(|call| self.fail(hub, call, cause));
    }

    fn refuse(&self, hub: &Hub, action: Action, subject: &str) {
        let is_inbox = action == Action::Subscribing && subject == part::inbox(&self.name, "*");
        self.is_deaf.update(|is_deaf| is_deaf || is_inbox);
        for call in self.under_way() {
            match action {
                Action::Subscribing if is_inbox => self.fail(hub, &call, DEAF),
                Action::Publishing if subject == call.site.name => {
                    self.fail(hub, &call, "the server does not permit it")
                }
                _ => {}
            }
        }
    }
}

site!(
    /// A name and options.
    immediate nats_remote, 2, |call| {
        let name = subject::checked(call.text(0)?, Wildcards::Refused)?.to_owned();
        let options = Options::new(call, 1, &["patience", "plain"])?;
        let patience = options.count("patience", DEFAULT_PATIENCE_MS)?.min(u32::MAX as usize);
        if patience < MIN_PATIENCE_MS {
            return Err(Fault::invalid(format!("`patience` must be at least {MIN_PATIENCE_MS} ms; a timeout can be shorter")).into());
        }
        let dialect = Dialect::of(&options)?;
        let remote = Remote { name, patience: patience.div_ceil(TICK.as_millis() as usize), dialect };
        Ok(call.owner(&REMOTE, Rc::new(remote), &[]).value())
    }
);

fn request<'c>(call: &'c Immediate, site: &Remote, arguments: Value<'c>) -> Result<Message, Fault> {
    Ok(match arguments.as_cons() {
        None => Message::to(&site.name, ""),
        Some((only, Value::NIL)) => Message::to(&site.name, site.dialect.write(call, only)?),
        Some(_) => Message::to(&site.name, site.dialect.write(call, arguments)?)
            .with(part::ARGUMENTS, &arguments.elements().count().to_string()),
    })
}

fn begin<'c>(call: &'c Waiting, hub: &Hub) -> Reply<'c> {
    require_link(hub)?;
    let (site, caller, number) = (call.own::<Remote>(), Caller::of(hub), hub.new_id());
    if caller.is_deaf.get() {
        return Err(Fault::outside(DEAF).into());
    }
    let message = request(call, &site, call.arg(0)).and_then(|mut message| {
        let word = number.to_string();
        message.reply = part::inbox(&caller.name, &word);
        let message = message.with(part::CALL, &[&*caller.name, &word].join("."));
        let message = if site.dialect == Dialect::Plain { message.with(part::PLAIN, "1") } else { message };
        hub.admit(message.size()).map(|()| message)
    });
    hub.publish(
        message.map_err(|fault| Fault::invalid(format!("cannot call `{}`: {}", site.name, fault.message)))?,
    );
    let begun = Rc::new(Call {
        dialect: site.dialect.into(),
        site,
        number,
        taken_weight: Default::default(),
        has_arrived: Default::default(),
        parts: Default::default(),
        received: Default::default(),
        taken: Default::default(),
        untold: Default::default(),
        silent_ticks: Default::default(),
        is_over: Default::default(),
        bell: Default::default(),
    });
    caller.calls.borrow_mut().insert(number, begun.clone());
    Ok(hub.handles.open(call, &CALL, begun, Value::NULL))
}

/// Gives whether it is a value, rather than something to throw; that thing; and its receipt, or `null`.
fn next<'c>(call: &'c Waiting, hub: &Hub) -> Reply<'c> {
    let own = hub.handles.own::<Call>(call);
    let gauge = (own.taken_weight.get() > UNPACED).then(|| Gauge::of(call.this().get(GAUGE)));
    if let Some(gauge) = gauge.as_ref().filter(|gauge| gauge.is_full())
        && own.parts.borrow().front().is_some_and(|(part, _)| !matches!(part, Part::End))
    {
        return gauge.wait(call);
    }
    call.take()?;
    let Some((part, size)) = own.parts.borrow_mut().pop_front() else {
        return if own.is_over.get() { Err(Interrupt::Halt) } else { own.bell.wait(call, hub, News::Due) };
    };
    own.taken.update(|taken| taken + 1);
    own.taken_weight.update(|weight| weight.saturating_add(pacing::weight(size)));
    if gauge.is_none() && own.taken_weight.get() > UNPACED {
        call.set(call.this(), GAUGE, Gauge::new(call).0.value());
    }
    let untold = Load { parts: own.untold.get().parts + 1, bytes: own.untold.get().bytes + size };
    own.untold.set(untold);
    if !own.is_over.get() && (untold.parts >= WINDOW.parts / 4 || untold.bytes >= WINDOW.bytes / 4) {
        Caller::of(hub).acknowledge(hub, &own);
    }
    let read = |body: &[u8], is_value| match own.dialect.get().read(call, body) {
        Ok(value) => (is_value, value),
        Err(cause) => (
            false,
            Fault::outside(format!("the answer of `{}` is malformed: {cause}", own.site.name)).store(call),
        ),
    };
    let (is_value, item) = match part {
        Part::Value(body) => read(&body, true),
        Part::Thrown(body, _) => read(&body, false),
        Part::Error(fault) => (false, fault.store(call)),
        Part::End => return Err(Interrupt::Halt),
    };
    Ok(call.tuple(&[is_value.into(), item, gauge.map_or(Value::NULL, |gauge| gauge.receipt(call, size))]))
}

static REMOTE: Class =
    Class::new("Remote", &[method("begin", 1, |call| with_hub(call, |hub| begin(call, hub)))]);

static CALL: Class = Class::new(
    "RemoteCall",
    &[
        method("next", 0, |call| with_hub(call, |hub| next(call, hub))),
        method("close", 0, |call| {
            with_hub(call, |hub| {
                let own = hub.handles.close::<Call>(call);
                if !own.is_over.get() {
                    Caller::of(hub).kill(hub, &own);
                }
                Ok(Value::SIGNAL)
            })
        }),
    ],
);
