//! `Offer`: what the library's loop asks of an offer and of each call that it runs.

use std::rc::Rc;

use orcc_site::{Class, Fault, Immediate, Interrupt, Reply, Value, Waiting, excerpt, method, site};

use super::access::{hub, with_hub};
use super::bell::News;
use super::draining::Offers;
use super::handles::EXTRA as VALVE;
use super::hub::{Hub, Id};
use super::offer::{Offer, Phase, Shared};
use super::part::{self, Code, Part};
use super::request::Request;
use super::subject::{self, Wildcards};
use crate::options::Options;

/// Leaves room for the headers that number a part or describe an exception.
const HEADER_ROOM: usize = 320;

site!(
    /// A name and options.
    immediate nats_offer, 2, |call| {
        let name = subject::checked(call.text(0)?, Wildcards::Refused)?;
        let at_once = Options::new(call, 1, &["atOnce"])?.count("atOnce", usize::MAX)?;
        if at_once == 0 {
            return Err(Fault::invalid("`atOnce` must be at least 1").into());
        }
        let hub = hub(call)?;
        let offer = Offer::open(&hub, name, at_once);
        if !hub.is_local() {
            Offers::add(&hub, &offer);
        }
        Ok(call.owner(&OFFER, offer, &[]).value())
    }
);

fn check(offer: &Offer) -> Result<(), Fault> {
    if offer.phase.get() == Phase::Refused {
        Err(Fault::outside(offer.notice.take().unwrap_or_default()))
    } else {
        Ok(())
    }
}

fn arguments<'c>(call: &'c Immediate, request: &mut Request) -> Result<Value<'c>, String> {
    let body = std::mem::take(&mut request.message.body);
    match request.own_dialect().read(call, &body)? {
        _ if body.is_empty() => Ok(Value::NIL),
        only if request.message.header(part::ARGUMENTS).is_none() => Ok(call.list(&[only])),
        all if all.is_list() => Ok(all),
        _ => Err(format!("with {}, the body must be an array", part::ARGUMENTS)),
    }
}

fn next_request<'c>(call: &'c Waiting, hub: &Hub) -> Reply<'c> {
    let offer = call.own::<Offer>();
    check(&offer)?;
    offer.notice.take().into_iter().for_each(|notice| call.warn(notice));
    call.take()?;
    let Some((id, request)) = offer.begin_next(hub) else {
        let is_done = offer.phase.get() == Phase::Finishing && offer.is_idle();
        return if is_done { Err(Interrupt::Halt) } else { offer.bell.wait(call, hub, News::Possible) };
    };
    let arguments = arguments(call, &mut request.borrow_mut());
    match arguments {
        Ok(arguments) => {
            let valve = call.valve();
            let running = hub.handles.open(call, &RUNNING, Rc::new(Running { offer, id, request }), valve);
            Ok(call.tuple(&[running, valve, arguments]))
        }
        Err(cause) => {
            offer.note_error(&cause);
            request.borrow_mut().refuse(hub, Code::Malformed, &cause);
            offer.finish(hub, id);
            Ok(Value::NULL)
        }
    }
}

static OFFER: Class = Class::new(
    "Offer",
    &[
        method("serving", 0, |call| {
            let (hub, offer) = (hub(call)?, call.own::<Offer>());
            if hub.is_local() {
                return Ok(Value::SIGNAL);
            }
            let work = async move {
                hub.confirmed().await?;
                check(&offer)
            };
            call.perform(work, |_, ()| Ok(Value::SIGNAL))
        }),
        method("next", 0, |call| with_hub(call, |hub| next_request(call, hub))),
        method("close", 0, |call| {
            with_hub(call, |hub| {
                let offer = call.own::<Offer>();
                offer.close(hub);
                Offers::remove(hub, &offer);
                Ok(Value::SIGNAL)
            })
        }),
    ],
);

struct Running {
    offer: Rc<Offer>,
    id: Id,
    request: Shared,
}

impl Running {
    fn encode<'c>(&self, call: &'c Immediate, hub: &Hub, value: Value<'c>) -> Result<Vec<u8>, Fault> {
        let text = self.request.borrow().dialect().write(call, value);
        let fitting = text.and_then(|text| hub.admit(text.len() + HEADER_ROOM).map(|()| text.into_bytes()));
        fitting.map_err(|fault| Fault::invalid(format!("a value cannot be sent: {}", fault.message)))
    }

    fn send(&self, call: &Immediate, hub: &Hub, part: Part) {
        let mut request = self.request.borrow_mut();
        let complaint = match &part {
            Part::Error(fault) => Some(fault.message.as_str()),
            Part::Thrown(_, description) if request.call.is_none() => Some(description.as_str()),
            _ => None,
        };
        if let Some(complaint) = complaint {
            self.offer.note_error(complaint);
            // In one process the caller's report would say the same.
            if !hub.is_local() {
                call.warn(format!("a call of `{}` failed: {complaint}", self.offer.name));
            }
        }
        request.send(hub, part);
        if request.is_holding() {
            self.offer.release_soon(hub, self.request.clone());
        }
        if request.must_pause() {
            call.close_valve(call.this().get(VALVE));
        }
    }
}

fn send<'c>(call: &'c Immediate, part: impl FnOnce(&Running, &Hub) -> Result<Part, Fault>) -> Reply<'c> {
    with_hub(call, |hub| {
        let own = hub.handles.own::<Running>(call);
        own.send(call, hub, part(&own, hub).unwrap_or_else(Part::Error));
        Ok(Value::SIGNAL)
    })
}

static RUNNING: Class = Class::new(
    "Request",
    &[
        method("publish", 1, |call| {
            send(call, |own, hub| own.encode(call, hub, call.arg(0)).map(Part::Value))
        }),
        method("fail", 2, |call| {
            let (exception, position) = (call.arg(0), call.position(call.natural(1)?));
            send(call, |own, hub| match Fault::of(exception) {
                Some(fault) => Err(Fault { message: format!("{position}: {}", fault.message), ..fault }),
                None => Ok(Part::Thrown(
                    own.encode(call, hub, exception)?,
                    format!("{position}: uncaught exception: {}", excerpt(exception)),
                )),
            })
        }),
        method("halt", 0, |call| send(call, |_, _| Ok(Part::End))),
        // Publishes a signal once there is no one to answer.
        method("next", 0, |call| {
            let hub = hub(call)?;
            let own = hub.handles.own::<Running>(call);
            let request = own.request.borrow();
            if request.is_over {
                return Ok(Value::SIGNAL);
            }
            if !request.must_pause() {
                call.open_valve(call.this().get(VALVE));
            }
            request.bell.wait(call, &hub, News::Possible)
        }),
        method("close", 0, |call| {
            with_hub(call, |hub| {
                let own = hub.handles.close::<Running>(call);
                own.offer.finish(hub, own.id);
                Ok(Value::SIGNAL)
            })
        }),
    ],
);
