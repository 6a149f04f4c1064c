use std::ffi::CStr;
use std::mem::ManuallyDrop;

use crate::ffi::{self, RawValue};

/// An Orc value. It is immutable, cheap to clone, and can go to any thread.
pub struct Value(pub(crate) *mut RawValue);

// SAFETY: the runtime counts references atomically, and never changes a value.
unsafe impl Send for Value {}
// SAFETY: as above.
unsafe impl Sync for Value {}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub enum Kind {
    Signal,
    Null,
    Boolean,
    /// One that fits 64 bits.
    Integer,
    /// Any other number. It stays exact if it is passed back.
    Number,
    String,
    Bytes,
    List,
    Tuple,
    Record,
    Object,
    /// A function, a channel or the like, which can be kept and passed back.
    Opaque,
}

fn into_raw_all(items: impl IntoIterator<Item = Value>) -> Vec<*mut RawValue> {
    items.into_iter().map(Value::into_raw).collect()
}

impl Value {
    pub(crate) fn into_raw(self) -> *mut RawValue {
        ManuallyDrop::new(self).0
    }

    pub fn signal() -> Value {
        Value(ffi::orc_signal())
    }

    pub fn null() -> Value {
        Value(ffi::orc_null())
    }

    pub fn bytes(bytes: &[u8]) -> Value {
        // SAFETY: the pointer and the length describe a slice.
        Value(unsafe { ffi::orc_bytes(bytes.as_ptr(), bytes.len()) })
    }

    pub fn list(items: impl IntoIterator<Item = Value>) -> Value {
        let items = into_raw_all(items);
        // SAFETY: the slice holds references that are ours to give.
        Value(unsafe { ffi::orc_list(items.as_ptr(), items.len()) })
    }

    pub fn tuple(items: impl IntoIterator<Item = Value>) -> Value {
        let items = into_raw_all(items);
        // SAFETY: the slice holds references that are ours to give.
        Value(unsafe { ffi::orc_tuple(items.as_ptr(), items.len()) })
    }

    pub fn record<'a>(entries: impl IntoIterator<Item = (&'a str, Value)>) -> Value {
        let (keys, values): (Vec<_>, Vec<_>) =
            entries.into_iter().map(|(key, value)| (ffi::c_string(key), value.into_raw())).unzip();
        let pointers: Vec<_> = keys.iter().map(|key| key.as_ptr()).collect();
        // SAFETY: there are as many C strings as references, which are ours to give.
        Value(unsafe { ffi::orc_record(pointers.as_ptr(), values.as_ptr(), values.len()) })
    }

    /// Lends the value to a function of the runtime that only reads it.
    fn read<T>(&self, reader: unsafe extern "C" fn(*const RawValue) -> T) -> T {
        // SAFETY: we hold a reference, and the readers accept a value of any kind.
        unsafe { reader(self.0) }
    }

    pub fn kind(&self) -> Kind {
        self.read(ffi::orc_kind_of)
    }

    pub fn as_bool(&self) -> Option<bool> {
        (self.kind() == Kind::Boolean).then(|| self.read(ffi::orc_to_boolean))
    }

    pub fn as_i64(&self) -> Option<i64> {
        (self.kind() == Kind::Integer).then(|| self.read(ffi::orc_to_integer))
    }

    /// The nearest double to any number.
    pub fn as_f64(&self) -> Option<f64> {
        matches!(self.kind(), Kind::Integer | Kind::Number).then(|| self.read(ffi::orc_to_number))
    }

    /// The contents of `Bytes` or of a string.
    pub fn as_bytes(&self) -> Option<&[u8]> {
        // SAFETY: these kinds have that much data, for as long as we hold them.
        let data =
            || unsafe { std::slice::from_raw_parts(self.read(ffi::orc_data), self.read(ffi::orc_length)) };
        matches!(self.kind(), Kind::Bytes | Kind::String).then(data)
    }

    pub fn as_str(&self) -> Option<&str> {
        std::str::from_utf8(self.as_bytes().filter(|_| self.kind() == Kind::String)?).ok()
    }

    /// The items of a list or a tuple, or the values of a record.
    pub fn items(&self) -> Option<Vec<Value>> {
        // SAFETY: the index is within the length.
        let item = |index| Value(unsafe { ffi::orc_retain(ffi::orc_item(self.0, index)) });
        matches!(self.kind(), Kind::List | Kind::Tuple | Kind::Record)
            .then(|| (0..self.read(ffi::orc_length)).map(item).collect())
    }

    /// The keys and values of a record.
    pub fn entries(&self) -> Option<Vec<(String, Value)>> {
        // SAFETY: a record has a key for each value.
        let key =
            |index| unsafe { CStr::from_ptr(ffi::orc_key(self.0, index)) }.to_string_lossy().into_owned();
        let values = self.items().filter(|_| self.kind() == Kind::Record)?;
        Some(values.into_iter().enumerate().map(|(index, value)| (key(index), value)).collect())
    }
}

impl Clone for Value {
    fn clone(&self) -> Value {
        Value(self.read(ffi::orc_retain))
    }
}

impl Drop for Value {
    fn drop(&mut self) {
        // SAFETY: this is our reference.
        unsafe { ffi::orc_release(self.0) }
    }
}

impl From<bool> for Value {
    fn from(truth: bool) -> Value {
        Value(ffi::orc_boolean(truth))
    }
}

impl From<i64> for Value {
    fn from(number: i64) -> Value {
        Value(ffi::orc_integer(number))
    }
}

impl From<f64> for Value {
    fn from(number: f64) -> Value {
        Value(ffi::orc_number(number))
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Value {
        // SAFETY: the pointer and the length describe a string.
        Value(unsafe { ffi::orc_string(text.as_ptr(), text.len()) })
    }
}
