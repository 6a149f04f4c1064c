//! Back-pressure from a program that is slow with the events or the values that it is given.
//!
//! Each comes with a *receipt*, which the library ties to all that runs from its publication. While those that are
//! out weigh too much, no more are given. The limit is on weight and not on number, so that many thousands of small ones may wait for each other.

use orcc_site::{Class, Immediate, Object, Reply, Value, Waiting, fields};

const MAX_IN_HAND: usize = 32 << 20;
/// About what a thread that waits takes.
const THREAD_WEIGHT: usize = 512;

fields!(IN_HAND, WAITERS);
fields!(ISSUER, WEIGHT);

static GAUGE: Class = Class::new("Gauge", &[]);

static RECEIPT: Class = Class::new("Receipt", &[]).released_by(|call, this, _| {
    let gauge = Gauge::of(this.get(ISSUER)).0;
    if call.add(gauge, IN_HAND, -this.get(WEIGHT).count()) as usize <= MAX_IN_HAND {
        call.wake_all(gauge, WAITERS, Value::NULL);
    }
});

pub struct Gauge<'c>(pub Object<'c>);

impl<'c> Gauge<'c> {
    pub fn new(call: &'c Immediate) -> Gauge<'c> {
        Gauge(call.instance(&GAUGE, &[Value::small(0), Value::ABSENT]))
    }

    pub fn of(value: Value<'c>) -> Gauge<'c> {
        Gauge(value.instance_of(&GAUGE).expect("a gauge"))
    }

    pub fn is_full(&self) -> bool {
        self.0.count(IN_HAND) > MAX_IN_HAND
    }

    /// Publishes `null` when there is room.
    pub fn wait(&self, call: &'c Waiting) -> Reply<'c> {
        call.wait(self.0, WAITERS, Value::ABSENT)
    }

    pub fn receipt(&self, call: &'c Immediate, size: usize) -> Value<'c> {
        call.add(self.0, IN_HAND, weight(size) as i64);
        call.instance(&RECEIPT, &[self.0.value(), weight(size).into()]).value()
    }
}

pub fn weight(size: usize) -> usize {
    size + THREAD_WEIGHT
}
