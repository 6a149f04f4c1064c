//! Making and reading values. An `orc_value *` is an `Arc<Datum>`.

use std::ffi::{CStr, c_char, c_void};
use std::ptr::null;
use std::sync::Arc;

use crate::datum::{Data, Datum};
use crate::objects::{NativeObject, NativeSite};

/// A reference that passes from one side to the other.
#[repr(transparent)]
pub struct Owned(*const Datum);

impl Owned {
    pub const NULL: Owned = Owned(null());

    /// A null pointer stands for Orc's `null`.
    pub fn take(self) -> Arc<Datum> {
        // SAFETY: any other pointer came from `Arc::into_raw`, and its reference is now ours.
        if self.0.is_null() { Arc::new(Datum::Null) } else { unsafe { Arc::from_raw(self.0) } }
    }
}

impl From<Arc<Datum>> for Owned {
    fn from(datum: Arc<Datum>) -> Owned {
        Owned(Arc::into_raw(datum))
    }
}

impl From<Datum> for Owned {
    fn from(datum: Datum) -> Owned {
        Arc::new(datum).into()
    }
}

/// # Safety
/// `start` must point at `count` items, unless that is none.
unsafe fn slice<'a, T>(start: *const T, count: usize) -> &'a [T] {
    // SAFETY: the caller's promise.
    if count == 0 { &[] } else { unsafe { std::slice::from_raw_parts(start, count) } }
}

/// # Safety
/// `text` must be a C string.
pub unsafe fn text(text: *const c_char) -> String {
    // SAFETY: the caller's promise.
    unsafe { CStr::from_ptr(text) }.to_string_lossy().into()
}

fn take_all(items: &[Owned]) -> Vec<Arc<Datum>> {
    items.iter().map(|item| Owned(item.0).take()).collect()
}

#[unsafe(no_mangle)]
extern "C" fn orc_signal() -> Owned {
    Datum::Signal.into()
}

#[unsafe(no_mangle)]
extern "C" fn orc_null() -> Owned {
    Datum::Null.into()
}

#[unsafe(no_mangle)]
extern "C" fn orc_boolean(truth: bool) -> Owned {
    Datum::Boolean(truth).into()
}

#[unsafe(no_mangle)]
extern "C" fn orc_integer(number: i64) -> Owned {
    Datum::Integer(number).into()
}

#[unsafe(no_mangle)]
extern "C" fn orc_number(number: f64) -> Owned {
    Datum::Double(number).into()
}

#[unsafe(no_mangle)]
unsafe extern "C" fn orc_string(text: *const u8, length: usize) -> Owned {
    // SAFETY: the header's contract.
    Datum::String(Data::new(String::from_utf8_lossy(unsafe { slice(text, length) }).as_bytes())).into()
}

#[unsafe(no_mangle)]
unsafe extern "C" fn orc_bytes(bytes: *const u8, length: usize) -> Owned {
    // SAFETY: the header's contract.
    Datum::Bytes(Data::new(unsafe { slice(bytes, length) })).into()
}

#[unsafe(no_mangle)]
unsafe extern "C" fn orc_list(items: *const Owned, count: usize) -> Owned {
    // SAFETY: the header's contract.
    Datum::List(take_all(unsafe { slice(items, count) })).into()
}

#[unsafe(no_mangle)]
unsafe extern "C" fn orc_tuple(items: *const Owned, count: usize) -> Owned {
    // SAFETY: the header's contract.
    match unsafe { slice(items, count) } {
        [] => Datum::Signal.into(),
        [only] => Owned(only.0),
        items => Datum::Tuple(take_all(items)).into(),
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn orc_record(keys: *const *const c_char, values: *const Owned, count: usize) -> Owned {
    // SAFETY: the header's contract.
    unsafe {
        let keys = slice(keys, count).iter().map(|&key| CStr::from_ptr(key).into()).collect();
        Datum::Record(keys, take_all(slice(values, count))).into()
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn orc_object(
    members: *const NativeSite,
    count: usize,
    state: *mut c_void,
    destroy: Option<unsafe extern "C" fn(*mut c_void)>,
) -> Owned {
    // SAFETY: the header's contract.
    Datum::Object(NativeObject { members: unsafe { slice(members, count) }, state, destroy }).into()
}

#[unsafe(no_mangle)]
unsafe extern "C" fn orc_retain(value: *const Datum) -> Owned {
    // SAFETY: every value that native code sees is inside an `Arc`.
    unsafe { Arc::increment_strong_count(value) };
    Owned(value)
}

#[unsafe(no_mangle)]
extern "C" fn orc_release(value: Owned) {
    drop(value.take());
}

#[unsafe(no_mangle)]
extern "C" fn orc_kind_of(value: Option<&Datum>) -> u32 {
    match value.unwrap_or(&Datum::Null) {
        Datum::Signal => 0,
        Datum::Null => 1,
        Datum::Boolean(_) => 2,
        Datum::Integer(_) => 3,
        Datum::Double(_) | Datum::Exact(..) => 4,
        Datum::String(_) => 5,
        Datum::Bytes(_) => 6,
        Datum::List(_) => 7,
        Datum::Tuple(_) => 8,
        Datum::Record(..) => 9,
        Datum::Object(_) => 10,
        Datum::Opaque => 11,
    }
}

#[unsafe(no_mangle)]
extern "C" fn orc_to_boolean(value: Option<&Datum>) -> bool {
    matches!(value, Some(Datum::Boolean(true)))
}

#[unsafe(no_mangle)]
extern "C" fn orc_to_integer(value: Option<&Datum>) -> i64 {
    if let Some(Datum::Integer(number)) = value { *number } else { 0 }
}

#[unsafe(no_mangle)]
extern "C" fn orc_to_number(value: Option<&Datum>) -> f64 {
    match value {
        Some(Datum::Integer(number)) => *number as f64,
        Some(Datum::Double(number)) => *number,
        Some(Datum::Exact(number, _)) => number.to_f64(),
        _ => f64::NAN,
    }
}

fn data(value: Option<&Datum>) -> Option<&[u8]> {
    if let Datum::String(data) | Datum::Bytes(data) | Datum::Exact(_, data) = value? {
        Some(data.bytes())
    } else {
        None
    }
}

fn items(value: Option<&Datum>) -> &[Arc<Datum>] {
    if let Some(Datum::List(items) | Datum::Tuple(items) | Datum::Record(_, items)) = value {
        items
    } else {
        &[]
    }
}

#[unsafe(no_mangle)]
extern "C" fn orc_data(value: Option<&Datum>) -> *const u8 {
    data(value).map_or(null(), <[u8]>::as_ptr)
}

#[unsafe(no_mangle)]
extern "C" fn orc_length(value: Option<&Datum>) -> usize {
    data(value).map_or(items(value).len(), <[u8]>::len)
}

#[unsafe(no_mangle)]
extern "C" fn orc_item(value: Option<&Datum>, index: usize) -> *const Datum {
    items(value).get(index).map_or(null(), Arc::as_ptr)
}

#[unsafe(no_mangle)]
extern "C" fn orc_key(record: Option<&Datum>, index: usize) -> *const c_char {
    let Some(Datum::Record(keys, _)) = record else { return null() };
    keys.get(index).map_or(null(), |key| key.as_ptr())
}
