//! The program's arguments, environment, signals and exit.

use orcc_site::{Fault, Interrupt, Reply, Value, Waiting, site};

site!(immediate arguments, 0, |call| Ok(call.string_list(call.program_arguments())));

site!(immediate environment, 1, |call| {
    let name = call.text(0)?;
    let value = std::env::var_os(name).ok_or(Interrupt::Halt)?;
    let value = value
        .into_string()
        .map_err(|_| Fault::outside(format!("the environment variable {name} is not UTF-8")))?;
    Ok(call.string(&value))
});

site!(immediate exit, 1, |call| {
    let status = u8::try_from(call.int(0)?).map_err(|_| call.mismatch(0, "a status from 0 to 255"))?;
    call.exit(status.into())
});

fn await_signal(call: &Waiting, signal: i32) -> Reply<'_> {
    let arrival = call.io().signal(signal);
    call.listen(async { Ok(arrival.await) }, |_, _| Ok(Value::SIGNAL))
}

site!(waiting on_interrupt, 0, |call| await_signal(call, libc::SIGINT));
site!(waiting on_terminate, 0, |call| await_signal(call, libc::SIGTERM));
