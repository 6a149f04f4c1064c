//! What the parties of one program share: subscriptions, and the way out.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::rc::Rc;
use std::time::{Duration, Instant};

use orcc_site::io::Io;
use orcc_site::io::sync::Changes;
use orcc_site::{Fault, Kept};
use ring::rand::{SecureRandom, SystemRandom};

use super::handles::Handles;
use super::message::Message;
use super::output::Output;
use super::pings::Pings;
use super::{subject, wire};

/// How often heartbeats are sent. Silence is counted in these, so a program that has itself stalled blames no one.
pub const TICK: Duration = Duration::from_secs(1);

/// A connection that is this late for its tick has been stopped, with the whole program.
const STALL: Duration = Duration::from_millis(100);
/// No call is begun while this much has yet to be written.
const MAX_UNSENT: usize = 8 << 20;

/// Whether the program has heard all that reached its server by the last tick. If not, others' silence means nothing.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Hearing {
    Current,
    Behind,
}

pub trait Party {
    fn receive(&self, hub: &Hub, message: Message);

    /// Sends what it has put off, so that several things can go in one message.
    fn flush(&self, _: &Hub) {}

    fn tick(&self, _: &Hub, _: Hearing) {}

    /// [`Hub::may_begin_call`] may have become true.
    fn resume(&self, _: &Hub) {}

    fn lose_server(&self, _: &Hub, _cause: &str) {}

    /// The server does not let this program do something with that subject.
    fn refuse(&self, hub: &Hub, action: Action, subject: &str);
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Action {
    Publishing,
    Subscribing,
}

/// Identifies a party or a subscription.
pub type Id = u64;

struct Subscription {
    pattern: String,
    queue: Option<String>,
    party: Id,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Link {
    /// There is no server.
    Local,
    Down,
    Up,
}

/// Where messages wait, and what tells them apart, when the hub routes them itself.
#[derive(Default)]
struct Routes {
    queue: VecDeque<Message>,
    by_subject: BTreeSet<(String, Id)>,
    with_wildcards: BTreeSet<Id>,
    /// Of each subscription in a queue group, when it was last chosen.
    turns: BTreeMap<Id, Id>,
}

pub struct Hub {
    pub io: Io,
    pub link: Cell<Link>,
    pub max_payload: Cell<usize>,
    /// Lines for the server. While the link is down they wait for the next one.
    pub output: RefCell<Output>,
    /// How many times every server has been tried in vain, and what went wrong last.
    pub failures: RefCell<(u64, String)>,
    /// Whether a call is waiting for the link to come up.
    pub is_wanted: Cell<bool>,
    pub pings: RefCell<Pings>,
    /// When the connection is next to be polled, at the latest.
    pub next_look: Cell<Instant>,
    /// The ping by whose answer the program will have read what piled up while it was not reading.
    catching_up: Cell<Option<u64>>,
    /// Announced when the link comes up or fails to, a ping is answered, or the output is taken.
    pub changes: Changes,
    /// Announced when the connection has something to do.
    pub errands: Changes,
    /// The queues of calls to wake before the current site returns.
    pub rung: RefCell<Vec<Kept>>,
    /// The last subject that this server did not let the program publish on, until the program has been told.
    pub forbidden: RefCell<Option<String>>,
    pub handles: Handles,
    ids: Cell<Id>,
    parties: RefCell<BTreeMap<Id, Rc<dyn Party>>>,
    subscriptions: RefCell<BTreeMap<Id, Subscription>>,
    owing: RefCell<BTreeSet<Id>>,
    routes: RefCell<Routes>,
}

/// A word that no other program has, whatever its seed.
pub fn unique_word() -> String {
    let mut bytes = [0; 10];
    SystemRandom::new().fill(&mut bytes).expect("the system has random numbers");
    data_encoding::BASE32_NOPAD.encode(&bytes)
}

impl Hub {
    pub fn new(io: Io, link: Link) -> Hub {
        Hub {
            io,
            link: link.into(),
            max_payload: wire::MAX_PAYLOAD.into(),
            output: Default::default(),
            failures: Default::default(),
            is_wanted: Default::default(),
            pings: Default::default(),
            next_look: Instant::now().into(),
            catching_up: Default::default(),
            changes: Default::default(),
            errands: Default::default(),
            rung: Default::default(),
            forbidden: Default::default(),
            handles: Default::default(),
            ids: Default::default(),
            parties: Default::default(),
            subscriptions: Default::default(),
            owing: Default::default(),
            routes: Default::default(),
        }
    }

    pub fn is_local(&self) -> bool {
        self.link.get() == Link::Local
    }

    pub fn new_id(&self) -> Id {
        self.ids.replace(self.ids.get() + 1)
    }

    pub fn join<P: Party + 'static>(&self, make: impl FnOnce(Id) -> P) -> Rc<P> {
        let id = self.new_id();
        let party = Rc::new(make(id));
        self.parties.borrow_mut().insert(id, party.clone());
        party
    }

    /// It must have ended its subscriptions.
    pub fn leave(&self, party: Id) {
        self.parties.borrow_mut().remove(&party);
    }

    pub fn tell_all(&self, tell: impl Fn(&dyn Party)) {
        let parties: Vec<_> = self.parties.borrow().values().cloned().collect();
        parties.iter().for_each(|party| tell(&**party));
    }

    fn write(&self, write: impl FnOnce(&mut Vec<u8>)) {
        self.output.borrow_mut().write(write);
        self.errands.announce();
    }

    pub fn subscribe(&self, party: Id, pattern: String, queue: Option<String>) -> Id {
        let (id, mut routes) = (self.new_id(), self.routes.borrow_mut());
        match self.link.get() {
            Link::Up => self.write(|out| wire::subscribe(out, id, &pattern, queue.as_deref())),
            Link::Down => {}
            Link::Local if subject::has_wildcard(&pattern) => _ = routes.with_wildcards.insert(id),
            Link::Local => _ = routes.by_subject.insert((pattern.clone(), id)),
        }
        self.subscriptions.borrow_mut().insert(id, Subscription { pattern, queue, party });
        id
    }

    /// Asks for no more messages. Those that are on their way still arrive.
    pub fn wane(&self, id: Id) {
        if let Some(subscription) = self.subscriptions.borrow_mut().get_mut(&id) {
            let (pattern, mut routes) = (std::mem::take(&mut subscription.pattern), self.routes.borrow_mut());
            if self.link.get() == Link::Up && !pattern.is_empty() {
                self.write(|out| wire::unsubscribe(out, id));
            }
            routes.with_wildcards.remove(&id);
            routes.turns.remove(&id);
            routes.by_subject.remove(&(pattern, id));
        }
    }

    pub fn unsubscribe(&self, id: Id) {
        self.wane(id);
        self.subscriptions.borrow_mut().remove(&id);
    }

    /// What a new connection begins with.
    pub fn subscribe_again(&self, out: &mut Vec<u8>) {
        for (&id, each) in self.subscriptions.borrow().iter().filter(|(_, each)| !each.pattern.is_empty()) {
            wire::subscribe(out, id, &each.pattern, each.queue.as_deref());
        }
    }

    /// What a connection that is being left ends with.
    pub fn unsubscribe_all(&self, out: &mut Vec<u8>) {
        self.subscriptions.borrow().keys().for_each(|&id| wire::unsubscribe(out, id));
    }

    /// Whether each message goes to only one of those who have this subscription.
    pub fn is_queue(&self, subscription: Id) -> bool {
        self.subscriptions.borrow().get(&subscription).is_some_and(|found| found.queue.is_some())
    }

    /// A server closes the connection, which every call shares, on a message past its limit.
    pub fn admit(&self, size: usize) -> Result<(), Fault> {
        match self.max_payload.get() {
            limit if size <= limit => Ok(()),
            limit => Err(Fault::invalid(format!("it takes {size} bytes, and a message may have {limit}"))),
        }
    }

    pub fn note_refusal(&self, action: Action, subject: &str) {
        if action == Action::Publishing {
            self.forbidden.replace(Some(subject.into()));
        }
        self.tell_all(|party| party.refuse(self, action, subject));
    }

    /// A refusal comes after the event has gone, so it is the next one on that subject that fails.
    pub fn check_permission(&self, subject: &str) -> Result<(), Fault> {
        match self.forbidden.borrow_mut().take_if(|forbidden| forbidden == subject) {
            Some(_) => Err(Fault::outside(format!("the server does not permit publishing on `{subject}`"))),
            None => Ok(()),
        }
    }

    /// One that is not admitted is dropped.
    pub fn publish(&self, message: Message) {
        match self.link.get() {
            _ if self.admit(message.size()).is_err() => {}
            Link::Local => self.routes.borrow_mut().queue.push_back(message),
            _ => self.write(|out| wire::publish(out, &message)),
        }
    }

    /// It goes before what is waiting, and is dropped if there is no connection.
    pub fn publish_urgently(&self, message: Message) {
        if self.link.get() == Link::Up {
            wire::publish(&mut self.output.borrow_mut().urgent, &message);
            self.errands.announce();
        }
    }

    /// For the connection.
    pub fn take_output(&self) -> Option<Vec<u8>> {
        let was_full = self.output.borrow().len() > MAX_UNSENT;
        let taken = self.output.borrow_mut().take()?;
        if was_full && self.output.borrow().len() <= MAX_UNSENT {
            self.tell_all(|party| party.resume(self));
        }
        self.changes.announce();
        Some(taken)
    }

    pub fn has_stalled(&self) -> bool {
        self.link.get() == Link::Up && self.next_look.get().elapsed() > STALL
    }

    /// Has no call begun until all that the server has for this program has been read, since that may kill it.
    pub fn catch_up(&self) {
        self.catching_up.set(self.catching_up.get().or_else(|| Some(self.ping())));
    }

    pub fn is_catching_up(&self) -> bool {
        self.catching_up.get().is_some()
    }

    pub fn may_begin_call(&self) -> bool {
        !self.is_catching_up() && self.output.borrow().len() <= MAX_UNSENT && !self.has_stalled()
    }

    /// After pings have been answered or given up on.
    pub fn review_pings(&self) {
        if self.catching_up.get().is_some_and(|ping| self.pings.borrow().is_answered(ping)) {
            self.catching_up.set(None);
            self.tell_all(|party| party.resume(self));
        }
        self.changes.announce();
    }

    /// Has the party flushed before anything is next sent.
    pub fn put_off(&self, party: Id) {
        self.owing.borrow_mut().insert(party);
        self.errands.announce();
    }

    fn party(&self, id: Id) -> Option<Rc<dyn Party>> {
        self.parties.borrow().get(&id).cloned()
    }

    pub fn flush(&self) {
        self.owing.take().into_iter().filter_map(|id| self.party(id)).for_each(|party| party.flush(self));
    }

    pub fn deliver(&self, subscription: Id, message: Message) {
        let id = self.subscriptions.borrow().get(&subscription).map(|found| found.party);
        if let Some(party) = id.and_then(|id| self.party(id)) {
            party.receive(self, message);
        }
    }

    /// Everyone who hears a subject, but of each queue group only the member that has waited longest.
    fn audience(&self, subject: &str) -> Vec<Id> {
        let (subscriptions, mut routes) = (self.subscriptions.borrow(), self.routes.borrow_mut());
        let exact =
            routes.by_subject.range((subject.into(), 0)..=(subject.into(), Id::MAX)).map(|(_, id)| id);
        let others =
            routes.with_wildcards.iter().filter(|id| subject::matches(&subscriptions[id].pattern, subject));
        let mut audience: Vec<Id> = exact.chain(others).copied().collect();
        let queue = |id: &Id| subscriptions[id].queue.as_deref();
        audience.sort_by_key(|id| (queue(id), routes.turns.get(id)));
        audience.dedup_by(|a, b| queue(a).is_some() && queue(a) == queue(b));
        routes.turns.extend(audience.iter().filter(|id| queue(id).is_some()).map(|&id| (id, self.new_id())));
        audience
    }

    /// Does a server's work, until there is none left.
    pub fn route(&self) {
        loop {
            self.flush();
            let Some(message) = self.routes.borrow_mut().queue.pop_front() else { return };
            match self.audience(&message.subject).split_last() {
                Some((&last, others)) => {
                    others.iter().for_each(|&id| self.deliver(id, message.clone()));
                    self.deliver(last, message);
                }
                None if message.reply.is_empty() => {}
                None => self.publish(Message::no_responders(message.reply)),
            }
        }
    }

    pub fn ping(&self) -> u64 {
        self.write(|out| out.extend_from_slice(b"PING\r\n"));
        self.pings.borrow_mut().send()
    }

    /// Waits until the server has dealt with all that was sent before now, or has been lost.
    pub async fn round_trip(&self) {
        if self.link.get() == Link::Up {
            self.flush();
            let ping = self.ping();
            self.changes.until(|| self.pings.borrow().is_answered(ping).then_some(())).await;
        }
    }

    /// Waits until a server has every subscription.
    pub async fn confirmed(&self) -> Result<(), Fault> {
        loop {
            self.connected().await?;
            self.round_trip().await;
            if self.link.get() == Link::Up {
                return Ok(());
            }
        }
    }

    /// Waits for the link to come up, or for every server to have been tried again.
    pub async fn connected(&self) -> Result<(), Fault> {
        let before = self.failures.borrow().0;
        self.is_wanted.set(true);
        self.errands.announce();
        let outcome = || match (self.link.get(), &*self.failures.borrow()) {
            (Link::Down, (count, cause)) => (*count > before).then(|| Err(Fault::outside(cause.clone()))),
            _ => Some(Ok(())),
        };
        self.changes.until(outcome).await
    }
}
