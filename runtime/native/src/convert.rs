//! Between values on the heap and data outside it.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::ffi::CString;
use std::rc::Rc;
use std::sync::{Arc, Weak};

use orcc_site::number::Number;
use orcc_site::{Class, Fault, Immediate, Kept, Value};
use orcc_sites::bytes;

use crate::datum::{Data, Datum};

/// Whatever lies deeper goes out as opaque, and is refused on the way in.
const MAX_DEPTH: usize = 500;

/// The values that opaque data stand for.
#[derive(Default)]
struct Lent {
    values: RefCell<BTreeMap<*const Datum, (Weak<Datum>, Kept)>>,
    sweep_at: Cell<usize>,
}

fn lend(call: &Immediate, value: Value) -> Arc<Datum> {
    let (lent, datum) = (call.io().local::<Lent>(), Arc::new(Datum::Opaque));
    let mut values = lent.values.borrow_mut();
    if values.len() >= lent.sweep_at.get() {
        values.retain(|_, (datum, _)| datum.strong_count() > 0);
        lent.sweep_at.set(2 * values.len());
    }
    values.insert(Arc::as_ptr(&datum), (Arc::downgrade(&datum), call.keep(value)));
    datum
}

pub struct Converter {
    /// The class of the instances that own a native object's datum.
    pub objects: &'static Class,
}

impl Converter {
    pub fn export(&self, call: &Immediate, value: Value) -> Arc<Datum> {
        self.export_within(call, value, MAX_DEPTH)
    }

    fn export_within<'c>(&self, call: &Immediate, value: Value<'c>, depth: usize) -> Arc<Datum> {
        call.spend(2);
        let part = |item| self.export_within(call, item, depth - 1);
        let key = |(key, _): (Value, Value)| CString::new(key.text()).ok();
        Arc::new(match value {
            _ if value == Value::SIGNAL => Datum::Signal,
            _ if value == Value::NULL => Datum::Null,
            _ if let Some(truth) = value.as_bool() => Datum::Boolean(truth),
            _ if let Some(number) = Number::of(value) => match number {
                Number::Integer(whole) if let Ok(small) = i64::try_from(&whole) => Datum::Integer(small),
                Number::Double(double) => Datum::Double(double),
                exact => {
                    let text = Data::new(exact.to_string().as_bytes());
                    Datum::Exact(exact, text)
                }
            },
            _ if let Some(text) = value.as_str() => Datum::String(Data::new(text.as_bytes())),
            _ if let Some(bytes) = bytes::of(value) => Datum::Bytes(Data::new(&bytes)),
            _ if let Some(object) = value.instance_of(self.objects) => {
                return Arc::clone(&call.resource(object));
            }
            _ if depth == 0 => return lend(call, value),
            _ if value.is_list() => Datum::List(value.elements().map(part).collect()),
            _ if let Some(items) = value.as_tuple() => {
                Datum::Tuple(items.iter().copied().map(part).collect())
            }
            _ if let Some(keys) = value.entries().and_then(|entries| entries.map(key).collect()) => {
                Datum::Record(
                    keys,
                    value.entries().into_iter().flatten().map(|(_, item)| part(item)).collect(),
                )
            }
            _ => return lend(call, value),
        })
    }

    pub fn import<'c>(&self, call: &'c Immediate, datum: &Arc<Datum>) -> Result<Value<'c>, Fault> {
        self.import_within(call, datum, MAX_DEPTH)
    }

    fn import_within<'c>(
        &self,
        call: &'c Immediate,
        datum: &Arc<Datum>,
        depth: usize,
    ) -> Result<Value<'c>, Fault> {
        let all = |items: &[Arc<Datum>]| -> Result<Vec<Value>, Fault> {
            let too_deep =
                || Fault::invalid(format!("a native value is nested more than {MAX_DEPTH} levels deep"));
            let depth = depth.checked_sub(1).ok_or_else(too_deep)?;
            items.iter().map(|item| self.import_within(call, item, depth)).collect()
        };
        Ok(match &**datum {
            Datum::Signal => Value::SIGNAL,
            Datum::Null => Value::NULL,
            Datum::Boolean(truth) => (*truth).into(),
            Datum::Integer(number) => call.integer(*number),
            Datum::Double(number) => call.double(*number),
            Datum::Exact(number, _) => number.store(call),
            Datum::String(text) => call.string(&String::from_utf8_lossy(text.bytes())),
            Datum::Bytes(data) => bytes::store(call, data.bytes()),
            Datum::List(items) => call.list(&all(items)?),
            Datum::Tuple(items) => call.tuple(&all(items)?),
            Datum::Record(keys, values) => {
                call.record_of(keys.iter().map(|key| call.string(&key.to_string_lossy())).zip(all(values)?))
            }
            Datum::Object(_) => call.owner(self.objects, Rc::new(datum.clone()), &[]).value(),
            Datum::Opaque => {
                let lent = call.io().local::<Lent>();
                let value = lent.values.borrow().get(&Arc::as_ptr(datum)).map(|(_, kept)| call.kept(kept));
                value.ok_or_else(|| Fault::invalid("an opaque value cannot pass from one run to another"))?
            }
        })
    }
}
