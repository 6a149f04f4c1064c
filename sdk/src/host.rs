use std::ffi::CStr;

use crate::Value;
use crate::ffi::{self, RawLibrary, RawRun};

/// Definitions compiled by `orcc --lib`; see [`library!`](crate::library!).
#[derive(Clone, Copy)]
pub struct Library(extern "C" fn() -> *const RawLibrary);

/// The [`Library`] that was compiled to `libNAME.a`, which the host must link.
#[macro_export]
macro_rules! library {
    ($name:ident) => {{
        unsafe extern "C" {
            #[link_name = concat!("orc_library_", stringify!($name))]
            safe fn library() -> *const $crate::RawLibrary;
        }
        // SAFETY: `orcc --lib` defines the function of that name.
        unsafe { $crate::Library::new(library) }
    }};
}

impl Library {
    /// # Safety
    /// `library` must be one that `orcc --lib` generated.
    #[doc(hidden)]
    pub unsafe fn new(library: extern "C" fn() -> *const RawLibrary) -> Library {
        Library(library)
    }

    pub fn call(self, definition: &str, arguments: impl IntoIterator<Item = Value>) -> Run {
        // SAFETY: the library is genuine, and the list is ours to give.
        Run(unsafe {
            ffi::orc_begin(self.0(), ffi::c_string(definition).as_ptr(), Value::list(arguments).into_raw())
        })
    }
}

/// The publications of one call. It makes progress only inside `next`, and dropping it kills the rest.
pub struct Run(*mut RawRun);

impl Run {
    /// The first run-time error so far.
    pub fn error(&self) -> Option<String> {
        // SAFETY: the run has not ended, and lends a C string or null.
        unsafe {
            ffi::orc_run_error(self.0).as_ref().map(|text| CStr::from_ptr(text).to_string_lossy().into())
        }
    }
}

impl Iterator for Run {
    type Item = Value;

    fn next(&mut self) -> Option<Value> {
        // SAFETY: the run has not ended, and cannot have left its thread.
        let next = unsafe { ffi::orc_next(self.0) };
        (!next.is_null()).then(|| Value(next))
    }
}

impl Drop for Run {
    fn drop(&mut self) {
        // SAFETY: the run is ended only here.
        unsafe { ffi::orc_end(self.0) }
    }
}
