//! SIGTERM: the offers take no more calls, and halt when they have finished those that they have.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::time::Duration;

use futures_lite::future;
use orcc_site::io::sync::Changes;
use rustix::process::{Signal, getpid, kill_process};

use super::hub::Hub;
use super::offer::{Offer, Phase};

/// How long the program has to end by itself once its offers have halted.
const GRACE: Duration = Duration::from_millis(200);

#[derive(Default)]
pub struct Offers {
    open: RefCell<Vec<Rc<Offer>>>,
    is_listening: Cell<bool>,
    changes: Changes,
}

impl Offers {
    pub fn add(hub: &Rc<Hub>, offer: &Rc<Offer>) {
        let offers = hub.io.local::<Offers>();
        offers.open.borrow_mut().push(offer.clone());
        if !offers.is_listening.replace(true) {
            let (hub, signal) = (hub.clone(), hub.io.signal(libc::SIGTERM));
            hub.io.clone().spawn(async move {
                let listeners = future::or(signal, offers.all_closed()).await;
                offers.is_listening.set(false);
                if let Some(listeners) = listeners {
                    offers.drain(&hub).await;
                    // A program that listens for the signal itself decides when to end.
                    if listeners == 1 {
                        hub.io.sleep(GRACE).await;
                        _ = kill_process(getpid(), Signal::TERM);
                    }
                }
            });
        }
    }

    pub fn remove(hub: &Hub, offer: &Rc<Offer>) {
        let offers = hub.io.local::<Offers>();
        offers.open.borrow_mut().retain(|other| !Rc::ptr_eq(other, offer));
        offers.changes.announce();
    }

    async fn all_closed(&self) -> Option<usize> {
        self.changes.until(|| self.open.borrow().is_empty().then_some(None)).await
    }

    async fn drain(&self, hub: &Hub) {
        let draining = self.open.borrow().clone();
        draining.iter().for_each(|offer| offer.take_no_more(hub));
        hub.round_trip().await;
        for offer in draining.iter().filter(|offer| offer.phase.get() == Phase::Serving) {
            offer.phase.set(Phase::Finishing);
            offer.bell.ring(hub);
        }
        let is_open = |offer| self.open.borrow().iter().any(|open| Rc::ptr_eq(open, offer));
        self.changes.until(|| (!draining.iter().any(is_open)).then_some(())).await;
    }
}
