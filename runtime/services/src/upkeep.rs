//! What workflows need of the scheduler and the system.

use std::fs;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use orcc_site::{Fault, Interrupt, Value, site};

site!(waiting await_turn, 1, |call| call.await_turn(call.int(0)?));

site!(
    /// Waits so many milliseconds of real time, unless the program has nothing else to wait for.
    waiting idle, 1, |call| call.idle(call.io().sleep(Duration::from_millis(call.natural(0)? as u64)))
);

site!(
    /// Never answers, and keeps the program going.
    waiting stay_awake, 0, |call| call.listen(std::future::pending::<Result<(), Fault>>(), |_, ()| Ok(Value::SIGNAL))
);

site!(immediate fail_outside, 1, |call| Err(Fault::outside(call.text(0)?).into()));

site!(immediate warn, 1, |call| {
    call.warn(call.text(0)?.into());
    Ok(Value::SIGNAL)
});

site!(immediate abandon, 1, |call| {
    call.abandon(call.text(0)?.into());
    Err(Interrupt::Halt)
});

site!(
    /// Real milliseconds since the first call.
    immediate elapsed_time, 0, |call| {
        static START: LazyLock<Instant> = LazyLock::new(Instant::now);
        Ok(call.integer(START.elapsed().as_millis() as i64))
    }
);

/// The processes that have the same one of these mean the same thing by a process number.
fn machine() -> Option<String> {
    let (boot, numbering) = (
        fs::read_to_string("/proc/sys/kernel/random/boot_id").ok()?,
        fs::read_link("/proc/self/ns/pid").ok()?,
    );
    Some(format!("{} {}", boot.trim(), numbering.display()))
}

/// When a process started, which tells it from a later one with its number. `None` if it has ended.
fn start_of(process: &str) -> std::io::Result<Option<String>> {
    let about = fs::read_to_string(format!("/proc/{process}/stat"))?;
    let mut fields = about.rsplit(')').next().unwrap_or_default().split_whitespace();
    let has_ended = matches!(fields.next(), Some("Z" | "X"));
    Ok(fields.nth(18).filter(|_| !has_ended).map(String::from))
}

site!(
    /// Text by which another process on this machine can tell whether this one has ended.
    immediate this_process, 0, |call| {
        let name = || Some(format!("{}/{}/{}", machine()?, std::process::id(), start_of("self").ok()??));
        Ok(call.string(&name().unwrap_or_default()))
    }
);

site!(
    /// True only if that is certain.
    immediate process_has_ended, 1, |call| {
        let [place, number, start] = Vec::from_iter(call.text(0)?.split('/'))[..] else { return Ok(Value::FALSE) };
        let Some(process) = number.parse().ok().and_then(rustix::process::Pid::from_raw) else { return Ok(Value::FALSE) };
        let has_ended = || match start_of(number) {
            Ok(found) => found.as_deref() != Some(start),
            // Another user's process may only be hidden.
            Err(_) => rustix::process::test_kill_process(process) == Err(rustix::io::Errno::SRCH),
        };
        Ok((machine().as_deref() == Some(place) && has_ended()).into())
    }
);
