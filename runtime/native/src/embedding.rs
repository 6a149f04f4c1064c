//! Runs: calls from a host program, each with a scheduler and a heap of its own.

use std::ffi::{CString, c_char};
use std::rc::Rc;
use std::sync::Arc;

use orcc_abi::Program;
use orcc_site::{Fault, Hosted, site};

use crate::c_values::{Owned, text};
use crate::datum::{Data, Datum};
use crate::sites::VALUES;

struct Run {
    /// Absent if the run could not begin.
    program: Option<Hosted>,
    error: Option<CString>,
}

/// The name of the definition to call, and its arguments.
struct Request(Arc<Datum>);

site!(immediate host_request, 0, |call| {
    let request = call.host_request().and_then(|request| request.downcast::<Request>().ok());
    Ok(VALUES.import(call, &request.expect("only a library calls this site").0)?)
});

site!(immediate no_such_definition, 2, |call| {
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
    // SAFETY: the header's contract.
    Box::new(match unsafe { Hosted::begin(library, Rc::new(Request(request))) } {
        Ok(program) => Run { program: Some(program), error: None },
        Err(message) => Run { program: None, error: c_string(&message) },
    })
}

#[unsafe(no_mangle)]
extern "C" fn orc_next(run: &mut Run) -> Owned {
    let Some(program) = &mut run.program else { return Owned::NULL };
    let next = program.next(|call, value| VALUES.export(call, value).into()).unwrap_or(Owned::NULL);
    if run.error.is_none() {
        run.error = program.first_error().and_then(c_string);
    }
    next
}

#[unsafe(no_mangle)]
extern "C" fn orc_run_error(run: &Run) -> *const c_char {
    run.error.as_ref().map_or(std::ptr::null(), |error| error.as_ptr())
}

#[unsafe(no_mangle)]
extern "C" fn orc_end(run: Box<Run>) {
    run.program.into_iter().for_each(Hosted::end);
}
