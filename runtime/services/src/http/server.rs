//! Accepts connections, and gives their requests to the program.

use std::rc::Rc;

use hyper::StatusCode;
use orcc_site::io::Io;
use orcc_site::io::sync::{Permit, Permits};

use super::backlog::Backlog;
use super::conversation::{self, Arrival, Conversation, Greeting, Settings, plain};
use crate::net::Listener;
use crate::text::decoding::Form;

/// Closes when dropped.
pub struct Server {
    pub listener: Rc<Listener>,
    pub form: Form,
    backlog: Rc<Backlog<Arrival>>,
}

impl Server {
    pub fn start(io: &Io, listener: Rc<Listener>, settings: Settings, greeting: Option<Greeting>) -> Server {
        let backlog = Rc::new(Backlog::new(settings.backlog_bytes));
        io.spawn(accept_all(io.clone(), listener.clone(), backlog.clone(), settings, greeting));
        Server { listener, form: settings.form, backlog }
    }

    /// Whether a request is waiting, and no earlier caller is.
    pub fn has_request(&self) -> bool {
        !self.backlog.is_closed() && self.backlog.waiting.has_free() && !self.backlog.waiting.is_wanted()
    }

    /// That request.
    pub fn take_now(&self) -> Option<Arrival> {
        self.backlog.waiting.try_take().then(|| self.backlog.pop())?
    }

    /// Waits for the right to a request, which passes to the next caller if it is dropped.
    pub fn await_request(&self) -> impl Future<Output = Permit> + use<> {
        self.backlog.waiting.clone().acquire()
    }

    /// `None` once the server is closed, and then the permit goes on to wake the next caller.
    pub fn take(&self, permit: Permit) -> Option<Arrival> {
        self.backlog.pop().inspect(|_| permit.forget())
    }

    /// Requests that the program has taken can still be answered.
    pub fn close(&self) {
        self.listener.close();
        self.backlog
            .close()
            .for_each(|arrival| arrival.replier.send(plain(StatusCode::SERVICE_UNAVAILABLE, "")));
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.close();
    }
}

/// Past the limit, connections wait in the kernel's backlog.
async fn accept_all(
    io: Io,
    listener: Rc<Listener>,
    backlog: Rc<Backlog<Arrival>>,
    settings: Settings,
    greeting: Option<Greeting>,
) {
    let places = Permits::new(settings.connections);
    loop {
        let place = Rc::new(places.clone().acquire().await);
        let Some((source, peer)) = listener.accept(&io).await else { return };
        let state = Conversation::new(io.clone(), backlog.clone(), settings, peer);
        io.spawn(conversation::serve(state, source, greeting.clone(), place));
    }
}
