//! Rewritable references and write-once cells.

use orcc_abi::field::REF_CONTENT as CONTENT;

use crate::site::{Call, Class, Interrupt, Method, Reply, method};
use crate::{Kind, Runtime, Value, site};

const READERS: usize = 2;

pub(super) fn new_reference(runtime: &mut Runtime, content: Value) -> Value {
    let kind = if runtime.is_observed() { Kind::Instance } else { Kind::Ref };
    runtime.object(kind, &[Value::address_of(&REFERENCE), content, Value::ABSENT])
}

site!(reference, 0..=1, |call| {
    let content = call.optional(0).unwrap_or(Value::ABSENT);
    Ok(new_reference(call, content))
});
site!(cell, 0, |call| Ok(call.instance(&CELL, &[Value::ABSENT; 2])));

fn read_now(call: &mut Call) -> Reply {
    call.this.get(CONTENT).present().ok_or(Interrupt::Halt)
}

fn write(call: &mut Call) -> Reply {
    if call.this.is_instance(&CELL) && call.this.get(CONTENT) != Value::ABSENT {
        return Err(Interrupt::Halt);
    }
    call.put(CONTENT, call.arg(0));
    call.runtime.wake_all(call.this, READERS, call.args[0]);
    Ok(Value::SIGNAL)
}

static METHODS: [Method; 4] = [
    method("read", 0, |call| {
        read_now(call).or_else(|_| call.runtime.wait(call.this, READERS, Value::ABSENT))
    }),
    method("write", 1, write),
    method("readD", 0, read_now),
    method("readnb", 0, read_now),
];

static REFERENCE: Class = Class::new("Ref", &METHODS);
static CELL: Class = Class::new("Cell", &METHODS);
