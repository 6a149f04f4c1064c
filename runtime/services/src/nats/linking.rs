//! The tasks that keep the hub connected to one of the servers, and see its last messages out.

use std::cell::{Cell, RefCell};
use std::io;
use std::rc::Rc;
use std::time::Duration;

use futures_lite::future;
use orcc_site::io::Closable;
use orcc_site::io::process;

use super::connection::Connection;
use super::hub::{Hearing, Hub, Link, TICK};
use super::settings::{Server, Settings};
use super::wire::Info;
use crate::causes;

/// For each server, from dialling it to being let in.
const GREETING_PATIENCE: Duration = Duration::from_secs(3);
const SHORTEST_PAUSE: Duration = Duration::from_millis(50);
const LONGEST_PAUSE: Duration = Duration::from_secs(2);

fn describe(error: &io::Error) -> String {
    causes::of_network(error).unwrap_or_else(|| process::describe(error))
}

type Opened = (Connection, Info, Server);

/// Tries the servers in a random order. The error names what went wrong with each.
async fn open_any(hub: &Hub, settings: &Settings, peers: &[Server]) -> Result<Opened, String> {
    let (mut named, mut causes) = (settings.servers.clone(), Vec::new());
    fastrand::shuffle(&mut named);
    let is_new = |peer: &&Server| settings.servers.iter().all(|server| server.address() != peer.address());
    for server in named.iter().chain(peers.iter().filter(is_new)) {
        let cause = match hub.io.within(GREETING_PATIENCE, Connection::open(hub, settings, server)).await {
            Some(Ok((connection, info))) => return Ok((connection, info, server.clone())),
            Some(Err(error)) => describe(&error),
            None => "it does not answer".into(),
        };
        causes.push(format!("{}: {cause}", server.address()));
    }
    causes.sort();
    Err(format!("cannot connect to NATS at {}", causes.join("; or at ")))
}

fn warn_of_events(hub: &Hub, count: u64, cause: &str) {
    if count > 0 {
        let events = if count == 1 { "1 event".into() } else { format!("{count} events") };
        hub.io.report_loss(&format!("{events} may not have been sent: {cause}"));
    }
}

/// Another server, once this one has said that it is going.
async fn successor(
    hub: &Hub,
    settings: &Settings,
    peers: &RefCell<Vec<Server>>,
    is_going: &Cell<bool>,
) -> Opened {
    hub.changes.until(|| is_going.get().then_some(())).await;
    loop {
        let known = peers.borrow().clone();
        match open_any(hub, settings, &known).await {
            Ok(opened) if !opened.1.is_lame_duck => return opened,
            _ => hub.io.sleep(TICK).await,
        }
    }
}

/// Until a server is lost. Gives the cause.
async fn stay_connected(
    hub: &Hub,
    settings: &Settings,
    peers: &RefCell<Vec<Server>>,
    mut opened: Opened,
) -> String {
    loop {
        let ((mut connection, info, server), is_going) = (opened, Cell::new(false));
        let note = |info: Info| {
            hub.max_payload.set(info.max_payload.unwrap_or(hub.max_payload.get()));
            peers.replace(info.peers.iter().filter_map(|address| server.peer(address)).collect());
            is_going.set(is_going.get() || info.is_lame_duck);
            hub.changes.announce();
        };
        note(info);
        let serving = async { Err(connection.serve(hub, &note).await) };
        opened =
            match future::or(serving, async { Ok(successor(hub, settings, peers, &is_going).await) }).await {
                Ok(next) => next,
                Err(error) => {
                    return format!("lost the NATS server at {}: {}", server.address(), describe(&error));
                }
            };
        let unanswered = connection.hand_over(hub, &mut opened.0).await;
        let events = hub.pings.borrow_mut().abandon(unanswered);
        warn_of_events(hub, events, &format!("the NATS server at {} closed too soon", server.address()));
        hub.review_pings();
    }
}

fn lose_server(hub: &Hub, cause: &str) {
    hub.link.set(Link::Down);
    hub.ping();
    // Part of it may have been sent, and nothing is sent twice.
    while hub.take_output().is_some() {}
    let unanswered = hub.pings.borrow().unanswered();
    warn_of_events(hub, hub.pings.borrow_mut().abandon(unanswered), cause);
    hub.tell_all(|party| party.lose_server(hub, cause));
    hub.review_pings();
}

async fn keep_connected(hub: Rc<Hub>, settings: Settings) {
    let (peers, mut pause) = (RefCell::new(Vec::new()), SHORTEST_PAUSE);
    loop {
        let (began, known) = (std::time::Instant::now(), peers.borrow().clone());
        match open_any(&hub, &settings, &known).await {
            Ok(mut opened) => {
                opened.0.subscribe(&hub);
                hub.link.set(Link::Up);
                lose_server(&hub, &stay_connected(&hub, &settings, &peers, opened).await);
                if began.elapsed() > LONGEST_PAUSE {
                    pause = SHORTEST_PAUSE;
                    continue;
                }
            }
            Err(cause) => {
                hub.failures.replace_with(|(count, _)| (*count + 1, cause));
                hub.changes.announce();
            }
        }
        hub.is_wanted.set(false);
        hub.io.sleep(SHORTEST_PAUSE).await;
        let wanted = hub.errands.until(|| hub.is_wanted.get().then_some(()));
        future::or(wanted, hub.io.sleep(pause.mul_f64(0.5 + fastrand::f64() / 2.0))).await;
        pause = LONGEST_PAUSE.min(2 * pause);
    }
}

/// Sees the last messages out as the program ends.
struct Farewell(Rc<Hub>);

impl Closable for Farewell {
    fn close(&self) {
        let (hub, has_events) = (self.0.clone(), self.0.pings.borrow().has_unconfirmed_events());
        // Events get as long as they need, since a server that has stopped taking them is given up on.
        let guard = if has_events { hub.io.duty() } else { hub.io.linger() };
        self.0.io.spawn(async move {
            hub.round_trip().await;
            if let Some(subject) = hub.forbidden.take() {
                hub.io.report_loss(&format!("the NATS server did not permit publishing on `{subject}`"));
            }
            drop(guard);
        });
    }
}

pub fn maintain(hub: Rc<Hub>, settings: Settings) {
    let farewell = Rc::new(Farewell(hub.clone()));
    hub.io.close_at_end(Rc::downgrade(&farewell) as _);
    hub.io.spawn(keep_connected(hub.clone(), settings));
    hub.io.clone().spawn(async move {
        let Farewell(hub) = &*farewell;
        let mut ping = 0;
        loop {
            hub.io.sleep(TICK).await;
            let hearing =
                if hub.pings.borrow().is_answered(ping) { Hearing::Current } else { Hearing::Behind };
            hub.tell_all(|party| party.tick(hub, hearing));
            if hearing == Hearing::Current && hub.link.get() == Link::Up {
                ping = hub.ping();
            }
        }
    });
}
