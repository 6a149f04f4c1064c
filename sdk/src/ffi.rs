//! `include/orc.h` in Rust, which is where the contracts are written.

use std::ffi::{CString, c_char, c_void};

use crate::Kind;

pub const ABI_VERSION: u32 = 1;
pub const BLOCKING: u32 = 1;

#[repr(C)]
pub struct RawValue([u8; 0]);
#[repr(C)]
pub struct RawCall([u8; 0]);
#[repr(C)]
pub struct RawLibrary([u8; 0]);
#[repr(C)]
pub struct RawRun([u8; 0]);

unsafe extern "C" {
    pub safe fn orc_signal() -> *mut RawValue;
    pub safe fn orc_null() -> *mut RawValue;
    pub safe fn orc_boolean(truth: bool) -> *mut RawValue;
    pub safe fn orc_integer(number: i64) -> *mut RawValue;
    pub safe fn orc_number(number: f64) -> *mut RawValue;
    pub fn orc_string(text: *const u8, length: usize) -> *mut RawValue;
    pub fn orc_bytes(bytes: *const u8, length: usize) -> *mut RawValue;
    pub fn orc_list(items: *const *mut RawValue, count: usize) -> *mut RawValue;
    pub fn orc_tuple(items: *const *mut RawValue, count: usize) -> *mut RawValue;
    pub fn orc_record(
        keys: *const *const c_char,
        values: *const *mut RawValue,
        count: usize,
    ) -> *mut RawValue;
    pub fn orc_retain(value: *const RawValue) -> *mut RawValue;
    pub fn orc_release(value: *mut RawValue);
    pub fn orc_kind_of(value: *const RawValue) -> Kind;
    pub fn orc_to_boolean(value: *const RawValue) -> bool;
    pub fn orc_to_integer(value: *const RawValue) -> i64;
    pub fn orc_to_number(value: *const RawValue) -> f64;
    pub fn orc_data(value: *const RawValue) -> *const u8;
    pub fn orc_length(value: *const RawValue) -> usize;
    pub fn orc_item(value: *const RawValue, index: usize) -> *const RawValue;
    pub fn orc_key(record: *const RawValue, index: usize) -> *const c_char;

    pub fn orc_object(
        members: *const c_void,
        count: usize,
        state: *mut c_void,
        destroy: unsafe extern "C" fn(*mut c_void),
    ) -> *mut RawValue;
    pub fn orc_arguments(call: *const RawCall) -> *const RawValue;
    pub fn orc_is_killed(call: *const RawCall) -> bool;
    pub fn orc_notify(call: *mut RawCall, notify: unsafe extern "C" fn(*mut c_void, bool), data: *mut c_void);
    pub fn orc_publish(call: *mut RawCall, value: *mut RawValue) -> bool;
    pub fn orc_halt(call: *mut RawCall);
    pub fn orc_error(call: *mut RawCall, message: *const c_char);
    pub fn orc_fail(call: *mut RawCall, message: *const c_char);

    pub fn orc_begin(
        library: *const RawLibrary,
        definition: *const c_char,
        arguments: *mut RawValue,
    ) -> *mut RawRun;
    pub fn orc_next(run: *mut RawRun) -> *mut RawValue;
    pub fn orc_run_error(run: *const RawRun) -> *const c_char;
    pub fn orc_end(run: *mut RawRun);
}

pub fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', "\u{fffd}")).expect("it has no NUL")
}
