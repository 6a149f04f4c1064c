//! Values outside the heap, which native code can keep and share between threads.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::ffi::CString;
use std::rc::Rc;
use std::sync::{Arc, Weak};

use orcc_abi::Kind;

use super::sites::{OBJECT, Object};
use crate::heap::Root;
use crate::sites::bytes;
use crate::value::number::Number;
use crate::{Fault, Runtime, Value};

/// Whatever lies deeper goes out as opaque, and is refused on the way in.
const MAX_DEPTH: usize = 500;

/// Bytes with a NUL after them.
pub struct Data(Box<[u8]>);

impl Data {
    pub fn new(bytes: &[u8]) -> Data {
        Data([bytes, &[0]].concat().into())
    }

    pub fn bytes(&self) -> &[u8] {
        &self.0[..self.0.len() - 1]
    }
}

pub enum Datum {
    Signal,
    Null,
    Boolean(bool),
    Integer(i64),
    Double(f64),
    Exact(Number, Data),
    String(Data),
    Bytes(Data),
    List(Vec<Arc<Datum>>),
    Tuple(Vec<Arc<Datum>>),
    Record(Vec<CString>, Vec<Arc<Datum>>),
    Object(Object),
    /// Its address is its identity.
    Opaque,
}

/// Native code can nest values to any depth, so they are dropped in a loop.
impl Drop for Datum {
    fn drop(&mut self) {
        let mut parts = self.take_parts();
        while let Some(part) = parts.pop() {
            parts.extend(Arc::into_inner(part).into_iter().flat_map(|mut last| last.take_parts()));
        }
    }
}

impl Datum {
    fn take_parts(&mut self) -> Vec<Arc<Datum>> {
        match self {
            Datum::List(parts) | Datum::Tuple(parts) | Datum::Record(_, parts) => std::mem::take(parts),
            _ => Vec::new(),
        }
    }
}

/// The values that opaque data stand for.
#[derive(Default)]
struct Lent {
    roots: RefCell<BTreeMap<*const Datum, (Weak<Datum>, Root)>>,
    sweep_at: Cell<usize>,
}

impl Runtime {
    pub(super) fn export(&mut self, value: Value) -> Arc<Datum> {
        self.export_within(value, MAX_DEPTH)
    }

    fn export_within(&mut self, value: Value, depth: usize) -> Arc<Datum> {
        self.spend(2);
        let mut all =
            |items: Vec<Value>| items.into_iter().map(|item| self.export_within(item, depth - 1)).collect();
        let key = |(key, _): (Value, Value)| CString::new(key.text()).ok();
        Arc::new(match value.kind() {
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
            Some(Kind::String) => Datum::String(Data::new(value.text().as_bytes())),
            _ if let Some(bytes) = bytes::of(value) => Datum::Bytes(Data::new(&bytes)),
            _ if value.is_instance(&OBJECT) => return Arc::clone(&self.resource(value)),
            _ if depth == 0 => return self.lend(value),
            _ if value.is_list() => Datum::List(all(value.elements().collect())),
            Some(Kind::Tuple) => Datum::Tuple(all(value.fields().to_vec())),
            _ if let Some(keys) = value.entries().and_then(|entries| entries.map(key).collect()) => {
                Datum::Record(keys, all(value.fields().iter().skip(1).step_by(2).copied().collect()))
            }
            _ => return self.lend(value),
        })
    }

    fn lend(&mut self, value: Value) -> Arc<Datum> {
        let (lent, datum) = (self.io().local::<Lent>(), Arc::new(Datum::Opaque));
        let mut roots = lent.roots.borrow_mut();
        if roots.len() >= lent.sweep_at.get() {
            for (_, (_, root)) in roots.extract_if(.., |_, (datum, _)| datum.strong_count() == 0) {
                self.release(root);
            }
            lent.sweep_at.set(2 * roots.len());
        }
        roots.insert(Arc::as_ptr(&datum), (Arc::downgrade(&datum), self.root(value)));
        datum
    }

    pub(super) fn import(&mut self, datum: &Arc<Datum>) -> Result<Value, Fault> {
        self.import_within(datum, MAX_DEPTH)
    }

    fn import_within(&mut self, datum: &Arc<Datum>, depth: usize) -> Result<Value, Fault> {
        let mut all = |items: &[Arc<Datum>]| -> Result<Vec<Value>, Fault> {
            let too_deep =
                || Fault::invalid(format!("a native value is nested more than {MAX_DEPTH} levels deep"));
            let depth = depth.checked_sub(1).ok_or_else(too_deep)?;
            items.iter().map(|item| self.import_within(item, depth)).collect()
        };
        Ok(match &**datum {
            Datum::Signal => Value::SIGNAL,
            Datum::Null => Value::NULL,
            Datum::Boolean(truth) => (*truth).into(),
            Datum::Integer(number) => self.integer(*number),
            Datum::Double(number) => self.double(*number),
            Datum::Exact(number, _) => number.store(self),
            Datum::String(text) => self.string(&String::from_utf8_lossy(text.bytes())),
            Datum::Bytes(data) => bytes::store(self, data.bytes()),
            Datum::List(items) => all(items).map(|items| self.list(&items))?,
            Datum::Tuple(items) => all(items).map(|items| self.tuple(&items))?,
            Datum::Record(keys, values) => {
                let values = all(values)?;
                let keys: Vec<_> = keys.iter().map(|key| self.string(&key.to_string_lossy())).collect();
                self.record_of(keys.into_iter().zip(values))
            }
            Datum::Object(_) => self.owner(&OBJECT, Rc::new(datum.clone()), &[]),
            Datum::Opaque => {
                let lent = self.io().local::<Lent>();
                let value = lent.roots.borrow().get(&Arc::as_ptr(datum)).map(|(_, root)| self.rooted(root));
                value.ok_or_else(|| Fault::invalid("an opaque value cannot pass from one run to another"))?
            }
        })
    }
}
