//! Values outside the heap, which native code can keep and share between threads.

use std::ffi::CString;
use std::sync::Arc;

use orcc_site::number::Number;

use crate::objects::NativeObject;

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
    Object(NativeObject),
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
