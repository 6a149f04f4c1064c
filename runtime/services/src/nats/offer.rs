//! A site that this program offers: the calls that it has received, and which of them may run.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, HashMap, VecDeque};
use std::rc::Rc;
use std::time::Instant;

use super::bell::Bell;
use super::discovery::{QUEUE, Service};
use super::hub::{Action, Hearing, Hub, Id, Party};
use super::message::Message;
use super::part::{self, Code};
use super::request::Request;
use super::subject;

/// A call is killed after this many ticks without word from its caller.
const MAX_SILENT_TICKS: u32 = 5;
/// The weight of the calls that may wait for their turn. Others are refused.
const MAX_BACKLOG: usize = 64 << 20;
/// The weight of those that may run at once.
const MAX_RUNNING: usize = 256 << 20;

pub type Shared = Rc<RefCell<Request>>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Phase {
    Serving,
    /// It has unsubscribed, and no more calls are on their way.
    Finishing,
    /// The server does not let it serve.
    Refused,
}

#[derive(Default)]
struct Calls {
    /// Each in the order of arrival.
    waiting: BTreeMap<Id, Shared>,
    running: BTreeMap<Id, Shared>,
    /// The weights of those two.
    backlog: usize,
    load: usize,
    /// Those from Orc, by what their callers know them as.
    named: HashMap<String, Id>,
    holding: Vec<Shared>,
    /// The names of those that have finished, each with where its answer ends in the output.
    unsent: VecDeque<(u64, String)>,
}

pub struct Offer {
    pub name: String,
    pub phase: Cell<Phase>,
    pub service: RefCell<Service>,
    /// Something to warn of.
    pub notice: Cell<Option<String>>,
    pub bell: Bell,
    id: Id,
    at_once: usize,
    /// The one for reports, and then those that bring new work.
    subscriptions: RefCell<Vec<Id>>,
    calls: RefCell<Calls>,
}

impl Calls {
    fn get(&self, id: Id) -> Option<&Shared> {
        self.running.get(&id).or_else(|| self.waiting.get(&id))
    }

    fn forget_name(&mut self, request: &Request) {
        request.call.iter().for_each(|name| _ = self.named.remove(name));
    }

    /// One that is running stays until its clean-ups have ended.
    fn kill(&mut self, hub: &Hub, id: Id) {
        if let Some(request) = self.waiting.remove(&id) {
            self.backlog -= request.borrow().weight;
            self.forget_name(&request.borrow());
        } else if let Some(request) = self.running.get(&id) {
            request.borrow_mut().conclude(hub);
        }
    }
}

impl Offer {
    pub fn open(hub: &Hub, name: &str, at_once: usize) -> Rc<Offer> {
        let offer = hub.join(|id| Offer {
            name: name.into(),
            phase: Phase::Serving.into(),
            service: Service::new(name).into(),
            notice: Default::default(),
            bell: Default::default(),
            id,
            at_once,
            subscriptions: Default::default(),
            calls: Default::default(),
        });
        // Reports first, so that no server knows of this worker without knowing to pass on its kills.
        let mut subjects = vec![(part::reports_on(name), None), (name.into(), Some(QUEUE.into()))];
        if !hub.is_local() {
            subjects.extend(offer.service.borrow().subjects().map(|subject| (subject, None)));
        }
        offer.subscriptions.replace(
            subjects.into_iter().map(|(subject, queue)| hub.subscribe(offer.id, subject, queue)).collect(),
        );
        offer
    }

    pub fn take_no_more(&self, hub: &Hub) {
        self.subscriptions.borrow().iter().skip(1).for_each(|&id| hub.wane(id));
    }

    pub fn is_idle(&self) -> bool {
        let calls = self.calls.borrow();
        calls.waiting.is_empty() && calls.running.is_empty()
    }

    /// The oldest call, if there is room for it to run.
    pub fn begin_next(&self, hub: &Hub) -> Option<(Id, Shared)> {
        let mut calls = self.calls.borrow_mut();
        let has_room = calls.running.len() < self.at_once && calls.load <= MAX_RUNNING;
        let (id, request) =
            calls.waiting.first_entry().filter(|_| has_room && hub.may_begin_call())?.remove_entry();
        calls.load += request.borrow().weight;
        calls.backlog -= request.borrow().weight;
        request.borrow_mut().began = Some(Instant::now());
        calls.running.insert(id, request.clone());
        Some((id, request))
    }

    /// Has the value that it holds sent soon, whether or not it halts.
    pub fn release_soon(&self, hub: &Hub, request: Shared) {
        self.calls.borrow_mut().holding.push(request);
        hub.put_off(self.id);
    }

    pub fn finish(&self, hub: &Hub, id: Id) {
        let mut calls = self.calls.borrow_mut();
        let Some(request) = calls.running.remove(&id) else { return };
        let (mut request, mut service) = (request.borrow_mut(), self.service.borrow_mut());
        abandon(hub, &mut request);
        calls.forget_name(&request);
        calls.load -= request.weight;
        if let Some(name) = request.call.take_if(|_| hub.output.borrow().is_backed_up()) {
            calls.unsent.push_back((hub.output.borrow().written, name));
        }
        service.requests += 1;
        service.busy += request.began.map(|began| began.elapsed()).unwrap_or_default();
        if !calls.waiting.is_empty() || self.phase.get() != Phase::Serving {
            self.bell.ring(hub);
        }
    }

    pub fn note_error(&self, description: &str) {
        let mut service = self.service.borrow_mut();
        service.errors += 1;
        service.last_error = description.chars().take(200).collect();
    }

    pub fn close(&self, hub: &Hub) {
        self.subscriptions.take().into_iter().for_each(|id| hub.unsubscribe(id));
        hub.leave(self.id);
        let Calls { waiting, running, .. } = self.calls.take();
        running.values().chain(waiting.values()).for_each(|request| abandon(hub, &mut request.borrow_mut()));
    }

    fn accept(&self, hub: &Hub, message: Message) {
        let (mut request, mut calls, id) = (Request::new(message), self.calls.borrow_mut(), hub.new_id());
        if calls.backlog > MAX_BACKLOG {
            self.note_error("too many calls are waiting");
            return request.refuse(hub, Code::Unavailable, "too many calls are waiting");
        }
        match &request.call {
            Some(_) if request.message.reply.is_empty() => return,
            Some(name) if calls.named.contains_key(name) => {
                return request.refuse(hub, Code::Malformed, "another call has that number");
            }
            Some(name) => _ = calls.named.insert(name.clone(), id),
            None => {}
        }
        calls.backlog += request.weight;
        calls.waiting.insert(id, Rc::new(request.into()));
        self.bell.ring(hub);
    }

    fn take_report(&self, hub: &Hub, report: &str) {
        let (mut words, mut calls) = (report.split(' '), self.calls.borrow_mut());
        let caller = words.next().unwrap_or_default();
        for (number, news) in words.filter_map(|word| word.split_once(':')) {
            match (calls.named.get(&[caller, number].join(".")), news.parse()) {
                (Some(&id), _) if news == part::KILLED => calls.kill(hub, id),
                (Some(&id), Ok(taken)) => {
                    calls.get(id).iter().for_each(|request| request.borrow_mut().note_taken(hub, taken))
                }
                _ => {}
            }
        }
    }
}

fn abandon(hub: &Hub, request: &mut Request) {
    if !request.is_over {
        request.refuse(hub, Code::Unavailable, "the worker has stopped serving");
    }
}

impl Party for Offer {
    fn receive(&self, hub: &Hub, message: Message) {
        match message.subject.as_str() {
            _ if !message.reply.is_empty() && !subject::is_addressable(&message.reply) => {}
            subject if subject == self.name => self.accept(hub, message),
            subject if subject.starts_with('$') => {
                let answer = self.service.borrow().answer(subject).filter(|_| !message.reply.is_empty());
                answer.into_iter().for_each(|answer| hub.publish(Message::to(&message.reply, answer)));
            }
            _ => self.take_report(hub, &String::from_utf8_lossy(&message.body)),
        }
    }

    fn flush(&self, hub: &Hub) {
        self.calls.borrow_mut().holding.drain(..).for_each(|request| request.borrow_mut().release(hub));
    }

    fn tick(&self, hub: &Hub, hearing: Hearing) {
        let (mut calls, mut forsaken, mut alive) =
            (self.calls.borrow_mut(), Vec::new(), BTreeMap::<_, Vec<_>>::new());
        while calls.unsent.pop_front_if(|(end, _)| *end <= hub.output.borrow().taken).is_some() {}
        let mut vouch_for = |name: &str| {
            let (caller, number) = name.split_once('.').expect("it was checked");
            alive.entry(caller.to_owned()).or_default().push(number.to_owned());
        };
        calls.unsent.iter().for_each(|(_, name)| vouch_for(name));
        for (name, &id) in &calls.named {
            let mut request = calls.get(id).expect("only those that are here are named").borrow_mut();
            request.silent_ticks += u32::from(hearing == Hearing::Current);
            if request.is_over || request.silent_ticks <= MAX_SILENT_TICKS {
                vouch_for(name);
            } else {
                request.refuse(
                    hub,
                    Code::Unavailable,
                    "the worker has not heard from the caller, and has killed the call",
                );
                forsaken.push(id);
            }
        }
        for (caller, numbers) in alive {
            part::send_words(hub, Hub::publish_urgently, &part::inbox(&caller, part::ALIVE), "", numbers);
        }
        forsaken.into_iter().for_each(|id| calls.kill(hub, id));
        if self.phase.get() == Phase::Finishing || !calls.waiting.is_empty() {
            self.bell.ring(hub);
        }
    }

    fn resume(&self, hub: &Hub) {
        self.bell.ring(hub);
    }

    fn lose_server(&self, hub: &Hub, cause: &str) {
        // Their kills may have been lost with it.
        let mut calls = self.calls.borrow_mut();
        for id in Vec::from_iter(calls.waiting.keys().copied().filter(|_| hub.is_catching_up())) {
            abandon(hub, &mut calls.waiting[&id].borrow_mut());
            calls.kill(hub, id);
        }
        self.notice.set(Some(format!("{cause}; `{}` will be offered again on reconnecting", self.name)));
        self.bell.ring(hub);
    }

    fn refuse(&self, hub: &Hub, action: Action, subject: &str) {
        if action == Action::Subscribing && (subject == self.name || subject == part::reports_on(&self.name))
        {
            self.notice.set(Some(format!(
                "cannot offer `{}`: the server does not permit subscribing to `{subject}`",
                self.name
            )));
            self.phase.set(Phase::Refused);
            self.bell.ring(hub);
        }
    }
}
