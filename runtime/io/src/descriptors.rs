//! The process's limit on open descriptors, and what a child process inherits.

use std::io;
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::sync::LazyLock;

const MOST_WANTED: libc::rlim_t = 1 << 20;

struct Limits {
    original: libc::rlimit,
    raised: libc::rlim_t,
}

static LIMITS: LazyLock<Limits> = LazyLock::new(|| {
    let mut original = libc::rlimit { rlim_cur: 1024, rlim_max: 1024 };
    // SAFETY: the pointer is to one such structure.
    unsafe { libc::getrlimit(libc::RLIMIT_NOFILE, &mut original) };
    let wanted = original.rlim_max.min(MOST_WANTED).max(original.rlim_cur);
    let is_raised = set_limit(&libc::rlimit { rlim_cur: wanted, ..original }).is_ok();
    Limits { original, raised: if is_raised { wanted } else { original.rlim_cur } }
});

fn set_limit(limit: &libc::rlimit) -> io::Result<()> {
    // SAFETY: the pointer is to one such structure.
    if unsafe { libc::setrlimit(libc::RLIMIT_NOFILE, limit) } == 0 {
        Ok(())
    } else {
        Err(io::Error::last_os_error())
    }
}

/// Raises the limit as far as it goes, and returns it.
pub fn limit() -> usize {
    LIMITS.raised as usize
}

/// Has a child start with the limit that this process did, since `select` breaks above 1,024, and in a
/// session of its own. It then leads a process group, and has no terminal: in the background of ours,
/// reading that would stop it for ever.
pub fn set_apart(command: &mut Command) {
    let original = LIMITS.original;
    let prepare = move || {
        // SAFETY: it takes no arguments, and cannot fail in a process that has just been forked.
        unsafe { libc::setsid() };
        set_limit(&original)
    };
    // SAFETY: `prepare` makes only system calls.
    unsafe { command.pre_exec(prepare) };
}
