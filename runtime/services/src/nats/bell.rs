//! How a party wakes the one Orc call that waits for its news.
//!
//! The call then publishes `null`, and the library asks again. With no server it waits as on a channel, so
//! seeds, virtual time and the note about a deadlock all work as they do for any other part of the program.

use std::cell::Cell;

use orcc_site::io::sync::{self, Sender};
use orcc_site::{Class, Immediate, Kept, Reply, Value, Waiting, fields};

use super::hub::Hub;

fields!(WAITERS);

static QUEUE: Class = Class::new("Bell", &[]);

enum Sleeper {
    Queued(Kept),
    Task(Sender<()>),
}

/// Whether news is sure to come. Virtual time waits only if it is.
#[derive(Clone, Copy)]
pub enum News {
    Due,
    Possible,
}

#[derive(Default)]
pub struct Bell(Cell<Option<Sleeper>>);

impl Bell {
    pub fn ring(&self, hub: &Hub) {
        match self.0.take() {
            Some(Sleeper::Queued(queue)) => hub.rung.borrow_mut().push(queue),
            Some(Sleeper::Task(sender)) => sender.send(()),
            None => {}
        }
    }

    pub fn wait<'c>(&self, call: &'c Waiting, hub: &Hub, news: News) -> Reply<'c> {
        if hub.is_local() {
            let queue = call.instance(&QUEUE, &[Value::ABSENT]);
            self.0.set(Some(Sleeper::Queued(call.keep(queue.value()))));
            return call.wait(queue, WAITERS, Value::ABSENT);
        }
        let (sender, receiver) = sync::oneshot();
        self.0.set(Some(Sleeper::Task(sender)));
        let rung = async { Ok(receiver.await) };
        match news {
            News::Due => call.perform(rung, |_, _| Ok(Value::NULL)),
            News::Possible => call.listen(rung, |_, _| Ok(Value::NULL)),
        }
    }
}

pub fn wake_the_queued(call: &Immediate, hub: &Hub) {
    for queue in hub.rung.take() {
        call.wake_all(call.kept(&queue).instance_of(&QUEUE).expect("`wait` kept it"), WAITERS, Value::NULL);
    }
}
