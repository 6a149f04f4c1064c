//! Turns a panic in the compiler into a report that says whose fault it is, and where.

use std::panic::{self, AssertUnwindSafe};
use std::sync::Mutex;

/// What the latest panic said. It may have happened on a thread that a pass started.
static PANIC: Mutex<Option<String>> = Mutex::new(None);

#[derive(Debug)]
pub struct Bug {
    pass: &'static str,
    detail: String,
}

/// Keeps what a panic says for [`within`], in place of printing it.
pub fn capture_panics() {
    panic::set_hook(Box::new(|panic| {
        if let Ok(mut latest) = PANIC.lock() {
            *latest = Some(panic.to_string().replace('\n', " "));
        }
    }));
}

/// Runs one pass of the compiler.
pub fn within<T>(pass: &'static str, work: impl FnOnce() -> T) -> Result<T, Bug> {
    panic::catch_unwind(AssertUnwindSafe(work)).map_err(|_| Bug {
        pass,
        detail: PANIC.lock().ok().and_then(|mut latest| latest.take()).unwrap_or_default(),
    })
}

impl std::fmt::Display for Bug {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let Bug { pass, detail } = self;
        writeln!(f, "this is a bug in orcc {}, not in your program", env!("CARGO_PKG_VERSION"))?;
        writeln!(f, "  the pass `{pass}` {detail}")?;
        write!(f, "  please report it with the program; -O0 may avoid it meanwhile")
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_panic_is_reported_as_our_bug_with_its_pass() {
        let usual = std::panic::take_hook();
        super::capture_panics();
        let report = super::within("simplify", || panic!("no such field")).unwrap_err().to_string();
        std::panic::set_hook(usual);
        for part in ["a bug in orcc", "the pass `simplify` panicked at src/bug.rs", "no such field"] {
            assert!(report.contains(part), "{report}");
        }
    }
}
