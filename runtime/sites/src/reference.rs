//! Rewritable references and write-once cells.

use orcc_site::{Class, Interrupt, Method, Pure, Reply, Value, Waiting, fields, method, site};

fields!(CONTENT, READERS);

pub(crate) fn new_reference<'c>(call: &'c Pure, content: Value) -> Value<'c> {
    call.reference(&REFERENCE, content).value()
}

site!(immediate reference, 0..=1, |call| Ok(new_reference(call, call.optional(0).unwrap_or(Value::ABSENT))));
site!(immediate cell, 0, |call| Ok(call.instance(&CELL, &[Value::ABSENT; 2]).value()));

fn read_now(call: &Waiting) -> Reply<'_> {
    call.this().get(CONTENT).present().ok_or(Interrupt::Halt)
}

fn write(call: &Waiting) -> Reply<'_> {
    let this = call.this();
    if this.value().is_instance(&CELL) && this.get(CONTENT) != Value::ABSENT {
        return Err(Interrupt::Halt);
    }
    call.set(this, CONTENT, call.arg(0));
    call.wake_all(this, READERS, call.arg(0));
    Ok(Value::SIGNAL)
}

static METHODS: [Method; 4] = [
    method("read", 0, |call| read_now(call).or_else(|_| call.wait(call.this(), READERS, Value::ABSENT))),
    method("write", 1, write),
    method("readD", 0, read_now),
    method("readnb", 0, read_now),
];

static REFERENCE: Class = Class::new("Ref", &METHODS);
pub(crate) static CELL: Class = Class::new("Cell", &METHODS);
