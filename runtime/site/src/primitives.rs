//! The sites that the compiler calls by itself to build data and take it apart. Generated code
//! takes their answers on trust.

use orcc_abi::{Cause, Kind};
use orcc_data::{Value, raw};
use orcc_scheduler::{Interrupt, future};

use crate::call::{ANY, Behaviour, Pure, Reply, Site};
use crate::site;

fn object(call: &Pure, kind: Kind) -> Reply<'_> {
    Ok(call.value(call.with_scheduler(|it| it.heap().object(kind, raw::words(call.args())))))
}

site!(pure force, 1, |call| Ok(call.arg(0)));
site!(pure force_all, 0..=ANY, |_| Ok(Value::SIGNAL));
site!(pure tuple, 2..=ANY, |call| Ok(call.tuple(call.args())));
site!(pure list, 0..=ANY, |call| Ok(call.list(call.args())));
site!(pure bundle, 0..=ANY, |call| Ok(call.bundle(call.args())));
site!(
    /// A constructor and as many arguments as it takes.
    pure variant, 1..=ANY, |call| object(call, Kind::Variant)
);
site!(
    /// Alternating keys, which are distinct strings, and values.
    pure record, 0..=ANY, |call| object(call, Kind::Record)
);
site!(
    /// A tuple and the position of an element that it is known to have.
    pure project, 2, |call| Ok(call.arg(0).as_tuple().expect("a tuple")[call.natural(1)?])
);
site!(
    /// A record's value for a key. Anything else halts.
    pure entry, 2, |call| call.text(1).and_then(|_| call.arg(0).entry_for(call.arg(1)).ok_or(Interrupt::Halt))
);

site!(reading cons, 2, |call| {
    let tail = if call.arg(1).is_list() { call.arg(1) } else { call.list(&call.items(1)?) };
    Ok(call.cons(call.arg(0), tail))
});

site!(
    /// What a list pattern sees: a collection's elements as a list, and anything else as it is.
    reading list_view, 1, |call| {
        let value = call.arg(0);
        Ok(if value.is_list() { value } else { call.items_of(value).map_or(value, |items| call.list(&items)) })
    }
);

site!(@export pure mismatch, MISMATCH = Site(Behaviour::Lenient(|request| {
    let [cause, function, values @ ..] = &*request.arguments else { unreachable!("the compiler makes this call") };
    request.scheduler.note_mismatch(Cause::ALL[cause.count() as usize], *function, values)
})));

site!(@export pure outer, OUTER = Site(Behaviour::Lenient(|request| request.scheduler.mark_outer(request.arguments[0], request.arguments[1]))));

site!(@export pure gate, GATE = Site(Behaviour::Lenient(|request| Ok(future::gate(request.scheduler.heap(), request.arguments)))));
