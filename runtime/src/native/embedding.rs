//! Runs: calls from a host program, each with a scheduler and a heap of its own.

use std::ffi::{CString, c_char};
use std::sync::Arc;

use orcc_abi::Program;

use super::c_values::{Owned, text};
use super::datum::{Data, Datum};
use crate::config::Config;
use crate::{Fault, Runtime, process, site};

struct Run {
    /// Absent if the run could not begin.
    runtime: Option<Box<Runtime>>,
    error: Option<CString>,
}

/// The name of the definition to call, and its arguments.
#[derive(Default)]
struct Request(std::cell::OnceCell<Arc<Datum>>);

site!(host_request, 0, |call| {
    let request = call.io().local::<Request>();
    Ok(call.import(request.0.get().expect("only a library calls this site"))?)
});

site!(no_such_definition, 2, |call| {
    let (name, count) = (call.text(0)?, call.items(1)?.len());
    Err(Fault::invalid(format!("the library has no definition `{name}` of {count} parameters")).into())
});

fn c_string(message: &str) -> Option<CString> {
    CString::new(message.replace('\0', " ")).ok()
}

#[unsafe(no_mangle)]
unsafe extern "C" fn orc_begin(
    library: &'static Program,
    definition: *const c_char,
    arguments: Owned,
) -> Box<Run> {
    // SAFETY: the header's contract.
    let name = Datum::String(Data::new(unsafe { text(definition) }.as_bytes()));
    let request = Arc::new(Datum::Tuple(vec![Arc::new(name), arguments.take()]));
    let config = match Config::from_environment() {
        // The host has its own use for the cores.
        Ok(config) => Config { threads: Some(1), ..config },
        Err(message) => return Box::new(Run { runtime: None, error: c_string(&message) }),
    };
    process::ignore_broken_pipes();
    let mut runtime = Runtime::new(library, config);
    runtime.io().local::<Request>().0.get_or_init(|| request);
    runtime.start_main();
    Box::new(Run { runtime: Some(runtime), error: None })
}

#[unsafe(no_mangle)]
extern "C" fn orc_next(run: &mut Run) -> Owned {
    let Some(runtime) = &mut run.runtime else { return Owned::NULL };
    let next = runtime.next_for_host().map_or(Owned::NULL, |value| runtime.export(value).into());
    if run.error.is_none() {
        run.error = runtime.first_error.as_deref().and_then(c_string);
    }
    next
}

#[unsafe(no_mangle)]
extern "C" fn orc_run_error(run: &Run) -> *const c_char {
    run.error.as_ref().map_or(std::ptr::null(), |error| error.as_ptr())
}

#[unsafe(no_mangle)]
extern "C" fn orc_end(run: Box<Run>) {
    run.runtime.into_iter().for_each(Runtime::end_for_host);
}
