//! `Connect` and `Listen`.

use std::net::Shutdown;
use std::rc::Rc;
use std::task::{Context, Poll};

use mio::net::TcpStream;
use orcc_site::io::Source;
use orcc_site::io::text::{Taken, TextBuffer};
use orcc_site::{Class, Fault, Immediate, Interrupt, Reply, Value, Waiting, fields, method, site};
use orcc_sites::bytes;

use super::{LOOPBACK, Listener, connect, port_argument};
use crate::inflow::{self, Inflow, WhenEmpty};
use crate::outflow::Outflow;
use crate::text::decoding::{Form, Kind};

fields!(PEER);

struct Connection {
    inflow: Rc<Inflow>,
    outflow: Rc<Outflow<TcpStream>>,
}

fn store_connection(call: &Immediate, source: Source<TcpStream>, peer: String) -> Value<'_> {
    let (name, outflow) = (call.string(&peer), Outflow::new(peer.clone(), source));
    let socket = outflow.clone();
    let supply = move |context: &mut Context, bytes: &mut [u8]| {
        socket.source.borrow().as_ref().map_or(Poll::Ready(Ok(0)), |source| source.poll_read(context, bytes))
    };
    let inflow = Inflow::new(peer, Form::Text(None), Kind::Stream, Box::new(supply));
    call.owner(&CONNECTION, Rc::new(Connection { inflow, outflow }), &[name]).value()
}

fn read<'c>(call: &'c Waiting, take: impl Fn(&mut TextBuffer) -> Taken + 'static) -> Reply<'c> {
    call.own::<Connection>().inflow.clone().read(call, WhenEmpty::Wait, None, take)
}

site!(waiting connect, 2, |call| {
    let (io, host, port) = (call.io(), call.text(0)?.to_owned(), port_argument(call, 1)?);
    let peer = format!("{host}:{port}");
    let work = async move {
        let source = connect(&io, &host, port)
            .await
            .map_err(|error| Fault::io(format_args!("cannot connect to {peer}"), &error))?;
        Ok((source, peer))
    };
    call.perform(work, |call, (source, peer)| Ok(store_connection(call, source, peer)))
});

site!(waiting listen, 1..=2, |call| {
    let host = if call.args().len() > 1 { call.text(1)? } else { LOOPBACK };
    let work = Listener::bind(call.io(), host.into(), port_argument(call, 0)?);
    call.perform(work, |call, listener| Ok(call.owner(&LISTENER, listener, &[]).value()))
});

static CONNECTION: Class = Class::new(
    "Connection",
    &[
        method("readLine", 0, |call| read(call, TextBuffer::line)),
        method("read", 0, |call| read(call, inflow::some(call)?)).up_to(1),
        method("readAll", 0, |call| read(call, TextBuffer::all)),
        method("write", 1, |call| {
            let work = call.own::<Connection>().outflow.clone().write(bytes::argument(call, 0)?);
            call.perform(work, |_, ()| Ok(Value::SIGNAL))
        }),
        method("closeWrite", 0, |call| {
            let work = call.own::<Connection>().outflow.clone().after_writes(|outflow| {
                outflow.source.borrow().iter().for_each(|source| _ = source.get().shutdown(Shutdown::Write))
            });
            call.perform(work, |_, ()| Ok(Value::SIGNAL))
        }),
        method("close", 0, |call| {
            call.own::<Connection>().outflow.close();
            Ok(Value::SIGNAL)
        }),
    ],
)
.with_members(|_, this, name| (name.text() == "peer").then(|| this.get(PEER)));

static LISTENER: Class = Class::new(
    "Listener",
    &[
        method("accept", 0, |call| {
            let (listener, io) = (call.own::<Listener>(), call.io());
            let work = async move { Ok((listener.await_connection(&io).await, listener)) };
            call.listen(work, |call, (_turn, listener)| {
                let (source, peer) = listener.take().ok_or(Interrupt::Halt)?;
                Ok(store_connection(call, source, peer.to_string()))
            })
        }),
        method("close", 0, |call| {
            call.own::<Listener>().close();
            Ok(Value::SIGNAL)
        }),
    ],
)
.with_members(|call, this, name| {
    (name.text() == "port").then(|| Value::small(call.resource::<Listener>(this).address.port().into()))
});
