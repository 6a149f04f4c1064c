//! `Connect` and `Listen`.

use std::net::{Shutdown, SocketAddr};

use mio::net::TcpStream;
use orcc_site::io::Source;
use orcc_site::io::text::TextBuffer;
use orcc_site::{Class, Fault, Immediate, Interrupt, Value, fields, method, site};
use orcc_sites::bytes;

use super::{LOOPBACK, Listener, connect, port_argument};
use crate::endpoint::{Endpoint, WhenEmpty};

fields!(PEER);

type Connection = Endpoint<TcpStream>;

fn store_connection(call: &Immediate, source: Source<TcpStream>, peer: String) -> Value<'_> {
    let name = call.string(&peer);
    call.owner(&CONNECTION, Connection::new(peer, source), &[name]).value()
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
        method("readLine", 0, |call| call.own::<Connection>().read(call, WhenEmpty::Wait, TextBuffer::line)),
        method("read", 0, |call| call.own::<Connection>().read_some(call, WhenEmpty::Wait)).up_to(1),
        method("readAll", 0, |call| call.own::<Connection>().read(call, WhenEmpty::Wait, TextBuffer::all)),
        method("write", 1, |call| call.own::<Connection>().write(call, bytes::argument(call, 0)?)),
        method("closeWrite", 0, |call| {
            let shut = |connection: &Connection| {
                connection
                    .source
                    .borrow()
                    .iter()
                    .for_each(|source| _ = source.get().shutdown(Shutdown::Write))
            };
            call.own::<Connection>().after_writes(call, shut)
        }),
        method("close", 0, |call| {
            call.own::<Connection>().close();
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
            call.listen(
                async move { Ok(listener.accept(&io).await) },
                |call, accepted: Option<(_, SocketAddr)>| {
                    accepted
                        .map(|(source, peer)| store_connection(call, source, peer.to_string()))
                        .ok_or(Interrupt::Halt)
                },
            )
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
