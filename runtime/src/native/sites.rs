//! Native sites and objects as Orc sees them.

use std::ffi::{CStr, c_char, c_void};
use std::sync::Arc;

use super::c_values::{Owned, slice};
use super::calls::{NativeCall, Pending};
use super::datum::Datum;
use crate::site::ANY;
use crate::{Call, Class, Fault, Interrupt, Reply, Runtime, Shown, Value, method, process, site};

const ABI_VERSION: u32 = 1;
const BLOCKING: u32 = 1;

/// `orc_site`
#[repr(C)]
struct NativeSite {
    abi_version: u32,
    flags: u32,
    name: *const c_char,
    body: unsafe extern "C" fn(Box<NativeCall>, *mut c_void),
}

// SAFETY: a site is constant.
unsafe impl Sync for NativeSite {}

pub struct Object {
    members: &'static [NativeSite],
    state: *mut c_void,
    destroy: Option<unsafe extern "C" fn(*mut c_void)>,
}

// SAFETY: the header says that any thread may use an object's state.
unsafe impl Send for Object {}
// SAFETY: as above.
unsafe impl Sync for Object {}

impl Drop for Object {
    fn drop(&mut self) {
        if let Some(destroy) = self.destroy {
            // SAFETY: native code gave the two together.
            process::run_foreign(|| unsafe { destroy(self.state) });
        }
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
    Datum::Object(Object { members: unsafe { slice(members, count) }, state, destroy }).into()
}

const DEFINITION: usize = 1;
const BLOCKS: usize = 2;
const RECEIVER: usize = 3;

static BOUND: Class =
    Class::new("Site", &[method("apply", 0, |call| start(call, call.this)).up_to(ANY)]).structural();

pub static OBJECT: Class = Class::new(
    "Object",
    &[method("apply", 0, |call| {
        let this = call.this;
        let site = member(call, this, "apply")
            .ok_or_else(|| Fault::invalid("this native object cannot be called"))?;
        start(call, site)
    })
    .up_to(ANY)],
)
.with_members(|runtime, this, name| member(runtime, this, name.text()))
.shown_as(|_| Shown::Text("<native object>".into()));

impl NativeSite {
    fn name(&self) -> &CStr {
        // SAFETY: the header's contract.
        unsafe { CStr::from_ptr(self.name) }
    }

    fn store(&'static self, runtime: &mut Runtime, receiver: Value) -> Value {
        runtime.instance(&BOUND, &[Value::address_of(self), (self.flags & BLOCKING != 0).into(), receiver])
    }
}

fn member(runtime: &mut Runtime, object: Value, name: &str) -> Option<Value> {
    let datum = runtime.resource::<Arc<Datum>>(object);
    let Datum::Object(Object { members, .. }) = &**datum else { return None };
    Some(members.iter().find(|member| member.name().to_bytes() == name.as_bytes())?.store(runtime, object))
}

fn start(call: &mut Call, site: Value) -> Reply {
    // SAFETY: `NativeSite::store` made the instance.
    let definition: &NativeSite = unsafe { site.static_at(DEFINITION) };
    let receiver = (site.get(RECEIVER) != Value::NULL).then(|| call.export(site.get(RECEIVER)));
    let arguments = call.args.iter().map(|&argument| call.runtime.export(argument)).collect();
    let (native, pending) = NativeCall::new(
        definition.name().to_string_lossy().into(),
        Arc::new(Datum::List(arguments)),
        receiver.clone(),
    );
    let run = move || {
        let state = if let Some(Datum::Object(object)) = receiver.as_deref() {
            object.state
        } else {
            std::ptr::null_mut()
        };
        // SAFETY: the header's contract; `receiver` keeps the state alive.
        process::run_foreign(|| unsafe { (definition.body)(native, state) });
    };
    let finish = |runtime: &mut Runtime, value: Option<Arc<Datum>>| {
        Ok(runtime.import(&value.ok_or(Interrupt::Halt)?)?)
    };
    if site.get(BLOCKS) == Value::TRUE {
        let running = call.io().blocking(run);
        return call.perform(after(running, pending), finish);
    }
    run();
    match pending.ending() {
        Some(ending) => finish(call, ending?),
        None => call.perform(pending, finish),
    }
}

async fn after(running: impl Future<Output = ()>, pending: Pending) -> super::calls::Ending {
    running.await;
    pending.await
}

site!(
    /// The argument has the form of a site value, but its address is that of an `orc_site`.
    bind_native, 1, |call| {
        // SAFETY: only the compiler calls this site, and the version comes first in every version.
        let definition: &NativeSite = unsafe { call.arg(0).static_at(0) };
        if definition.abi_version != ABI_VERSION {
            let (name, version) = (call.arg(0).get(2).text(), definition.abi_version);
            return Err(Fault::invalid(format!("`{name}` was built for version {version} of orc.h, but this is version {ABI_VERSION}")).into());
        }
        Ok(definition.store(call, Value::NULL))
    }
);

site!(
    /// No other site ever blocks the scheduler, so only a native one changes.
    thread, 1, |call| {
        let mut site = call.arg(0);
        if site.is_instance(&OBJECT) {
            site = member(call, site, "apply").unwrap_or(site);
        }
        Ok(if site.is_instance(&BOUND) { call.instance(&BOUND, &[site.get(DEFINITION), Value::TRUE, site.get(RECEIVER)]) } else { site })
    }
);
