//! Sites and objects as native code defines them.

use std::ffi::{CStr, c_char, c_void};

use orcc_site::io::process;

pub const ABI_VERSION: u32 = 1;
const BLOCKING: u32 = 1;

/// `orc_site`
#[repr(C)]
pub struct NativeSite {
    pub abi_version: u32,
    flags: u32,
    name: *const c_char,
    /// It takes a boxed `NativeCall`, and the state of the object whose member it is.
    pub body: unsafe extern "C" fn(*mut c_void, *mut c_void),
}

// SAFETY: a site is constant.
unsafe impl Sync for NativeSite {}

impl NativeSite {
    pub fn name(&self) -> &CStr {
        // SAFETY: the header's contract.
        unsafe { CStr::from_ptr(self.name) }
    }

    pub fn blocks(&self) -> bool {
        self.flags & BLOCKING != 0
    }
}

pub struct NativeObject {
    pub members: &'static [NativeSite],
    pub state: *mut c_void,
    pub destroy: Option<unsafe extern "C" fn(*mut c_void)>,
}

// SAFETY: the header says that any thread may use an object's state.
unsafe impl Send for NativeObject {}
// SAFETY: as above.
unsafe impl Sync for NativeObject {}

impl Drop for NativeObject {
    fn drop(&mut self) {
        if let Some(destroy) = self.destroy {
            // SAFETY: native code gave the two together.
            process::run_foreign(|| unsafe { destroy(self.state) });
        }
    }
}
