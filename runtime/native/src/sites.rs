//! Native sites and objects as Orc sees them.

use std::ptr;
use std::sync::Arc;

use orcc_site::io::process;
use orcc_site::{
    ANY, Class, Fault, Immediate, Interrupt, Object, Pure, Reply, Shown, Value, Waiting, fields, method, site,
};

use crate::calls::{Ending, NativeCall, Pending};
use crate::convert::Converter;
use crate::datum::Datum;
use crate::objects::{ABI_VERSION, NativeSite};

pub static VALUES: Converter = Converter { objects: &OBJECT };

fields!(
    /// The address of its `NativeSite`.
    DEFINITION,
    BLOCKS,
    /// The object whose member it is, or `null`.
    RECEIVER
);

static BOUND: Class =
    Class::new("Site", &[method("apply", 0, |call| start(call, call.this())).up_to(ANY)]).structural();

static OBJECT: Class = Class::new(
    "Object",
    &[method("apply", 0, |call| {
        let uncallable = || Fault::invalid("this native object cannot be called");
        start(call, member(call, call.this(), "apply").ok_or_else(uncallable)?)
    })
    .up_to(ANY)],
)
.with_members(|call, this, name| member(call, this, name.text()).map(Object::value))
.shown_as(|_, _| Shown::Text("<native object>".into()));

fn bind<'c>(call: &'c Pure, definition: &'static NativeSite, receiver: Value) -> Object<'c> {
    call.instance(
        &BOUND,
        &[ptr::from_ref(definition).expose_provenance().into(), definition.blocks().into(), receiver],
    )
}

fn member<'c>(call: &'c Immediate, object: Object, name: &str) -> Option<Object<'c>> {
    let datum = call.resource::<Arc<Datum>>(object);
    let Datum::Object(native) = &**datum else { return None };
    let definition = native.members.iter().find(|member| member.name().to_bytes() == name.as_bytes())?;
    Some(bind(call, definition, object.value()))
}

fn finish(call: &Immediate, value: Option<Arc<Datum>>) -> Reply<'_> {
    Ok(VALUES.import(call, &value.ok_or(Interrupt::Halt)?)?)
}

fn start<'c>(call: &'c Waiting, site: Object) -> Reply<'c> {
    // SAFETY: `bind` put the address of a static there.
    let definition: &NativeSite = unsafe { &*ptr::with_exposed_provenance(site.count(DEFINITION)) };
    let receiver = (site.get(RECEIVER) != Value::NULL).then(|| VALUES.export(call, site.get(RECEIVER)));
    let arguments = call.args().iter().map(|&argument| VALUES.export(call, argument)).collect();
    let (native, pending) = NativeCall::new(
        definition.name().to_string_lossy().into(),
        Arc::new(Datum::List(arguments)),
        receiver.clone(),
    );
    let run = move || {
        let state = if let Some(Datum::Object(object)) = receiver.as_deref() {
            object.state
        } else {
            ptr::null_mut()
        };
        // SAFETY: the header's contract; `receiver` keeps the state alive.
        process::run_foreign(|| unsafe { (definition.body)(Box::into_raw(native).cast(), state) });
    };
    if site.get(BLOCKS) == Value::TRUE {
        return call.perform(after(call.io().blocking(run), pending), finish);
    }
    run();
    match pending.ending() {
        Some(ending) => finish(call, ending?),
        None => call.perform(pending, finish),
    }
}

async fn after(running: impl Future<Output = ()>, pending: Pending) -> Ending {
    running.await;
    pending.await
}

site!(
    /// The argument has the form of a site value, but its address is that of an `orc_site`.
    pure bind_native, 1, |call| {
        let (address, name) = call.site_address(call.arg(0)).zip(call.arg(0).name()).expect("a site");
        // SAFETY: only the compiler calls this site, and the version comes first in every version.
        let definition: &NativeSite = unsafe { &*address.cast() };
        if definition.abi_version != ABI_VERSION {
            let (name, version) = (name.text(), definition.abi_version);
            return Err(Fault::invalid(format!("`{name}` was built for version {version} of orc.h, but this is version {ABI_VERSION}")).into());
        }
        Ok(bind(call, definition, Value::NULL).value())
    }
);

site!(
    /// No other site ever blocks the scheduler, so only a native one changes.
    immediate thread, 1, |call| {
        let as_member = || member(call, call.arg(0).instance_of(&OBJECT)?, "apply");
        let Some(site) = call.arg(0).instance_of(&BOUND).or_else(as_member) else { return Ok(call.arg(0)) };
        Ok(call.instance(&BOUND, &[site.get(DEFINITION), Value::TRUE, site.get(RECEIVER)]).value())
    }
);
