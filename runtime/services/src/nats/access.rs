//! How a site reaches the hub, which is made when one first does.

use std::cell::OnceCell;
use std::rc::Rc;

use orcc_site::{Fault, Immediate, Interrupt, Value, site};

use super::hub::{Hub, Link};
use super::settings::Settings;
use super::{bell, linking};

#[derive(Default)]
struct Shared(OnceCell<Result<Rc<Hub>, String>>);

pub fn hub(call: &Immediate) -> Result<Rc<Hub>, Fault> {
    let io = call.io();
    let start = || {
        let Some(settings) = Settings::from_environment()? else {
            return Ok(Rc::new(Hub::new(io.clone(), Link::Local)));
        };
        let hub = Rc::new(Hub::new(io.clone(), Link::Down));
        linking::maintain(hub.clone(), settings);
        Ok(hub)
    };
    io.local::<Shared>().0.get_or_init(start).clone().map_err(Fault::invalid)
}

/// Afterwards, if there is no server, delivers whatever `act` has sent.
pub fn with_hub<T>(
    call: &Immediate,
    act: impl FnOnce(&Rc<Hub>) -> Result<T, Interrupt>,
) -> Result<T, Interrupt> {
    let hub = hub(call)?;
    let result = act(&hub);
    if hub.is_local() {
        hub.route();
        bell::wake_the_queued(call, &hub);
    }
    result
}

/// For what must not wait for the next connection, since it could then happen after its sender has given up.
pub fn require_link(hub: &Hub) -> Result<(), Fault> {
    if hub.link.get() == Link::Down { Err(Fault::outside("the connection to NATS was lost")) } else { Ok(()) }
}

/// Senders wait while this much has yet to be written.
const MAX_OUTPUT: usize = 1 << 20;

site!(
    /// Waits until there is a connection, and room to send on it.
    waiting nats_ready, 0, |call| {
        let hub = hub(call)?;
        let has_room = |hub: &Hub| hub.output.borrow().len() < MAX_OUTPUT;
        if hub.link.get() != Link::Down && has_room(&hub) {
            return Ok(Value::SIGNAL);
        }
        let work = async move {
            hub.changes.until(|| (hub.link.get() == Link::Down || has_room(&hub)).then_some(())).await;
            hub.connected().await
        };
        call.perform(work, |_, ()| Ok(Value::SIGNAL))
    }
);
