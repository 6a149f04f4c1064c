//! What belongs to the process rather than to a scheduler: standard output, signals and exit.

use std::cell::Cell;
use std::io::{ErrorKind, Write};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;

use crate::messages;
pub use crate::messages::Level;

const OUTPUT_BUFFER: usize = 32 << 10;

static OUTPUT: Mutex<String> = Mutex::new(String::new());
static HAS_PRINTED: AtomicBool = AtomicBool::new(false);
static EXIT_HOOKS: Mutex<Vec<fn()>> = Mutex::new(Vec::new());
/// Bit n is set when signal n has arrived and the scheduler has not seen it yet.
static SIGNALS: AtomicU64 = AtomicU64::new(0);
/// By signal, in milliseconds.
static LAST_ARRIVALS: [AtomicU64; 32] = [const { AtomicU64::new(0) }; 32];
static SIGNAL_WAKER: OnceLock<Arc<mio::Waker>> = OnceLock::new();

/// Locks a mutex whose data stays valid even if its last holder panicked.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Appends to standard output, which is written when it is full, at a wait and after a time slice.
pub fn print<T>(write: impl FnOnce(&mut String) -> T) -> T {
    let mut buffer = lock(&OUTPUT);
    let result = write(&mut buffer);
    if buffer.len() >= OUTPUT_BUFFER {
        drop(buffer);
        flush();
    }
    result
}

pub fn flush() {
    let text = std::mem::take(&mut *lock(&OUTPUT));
    let mut rest = text.as_bytes();
    while !rest.is_empty() {
        HAS_PRINTED.store(true, Ordering::Relaxed);
        // SAFETY: the pointer and length describe `rest`.
        let written = unsafe { libc::write(libc::STDOUT_FILENO, rest.as_ptr().cast(), rest.len()) };
        if written >= 0 {
            rest = &rest[written as usize..];
            continue;
        }
        let error = std::io::Error::last_os_error();
        match error.kind() {
            ErrorKind::Interrupted => {}
            // Another program left the terminal or pipe in non-blocking mode.
            ErrorKind::WouldBlock => std::thread::sleep(Duration::from_millis(1)),
            ErrorKind::BrokenPipe => exit(0),
            _ => fail(&format!("cannot write to standard output: {}", describe(&error))),
        }
    }
}

/// Whether anything has gone to standard output.
pub fn has_printed() -> bool {
    flush();
    HAS_PRINTED.load(Ordering::Relaxed)
}

/// Writes to standard error, after the output that came before.
pub fn print_error(text: &str) {
    flush();
    let _ = std::io::stderr().write_all(text.as_bytes());
}

/// Says something of the runtime's own. `at` is a position in the source, or empty.
pub fn tell(level: Level, at: &str, message: &str) {
    print_error(&messages::line(level, at, message));
}

/// An operating system error without its number.
pub fn describe(error: &std::io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or(&text).to_owned()
}

/// Runs `hook` however the program ends.
pub fn at_exit(hook: fn()) {
    lock(&EXIT_HOOKS).push(hook);
}

fn clean_up() {
    flush();
    let hooks = std::mem::take(&mut *lock(&EXIT_HOOKS));
    hooks.into_iter().for_each(|hook| hook());
}

pub fn exit(status: i32) -> ! {
    clean_up();
    std::process::exit(status)
}

pub fn fail(message: &str) -> ! {
    tell(Level::Error, "", message);
    exit(1)
}

pub fn out_of_memory() -> ! {
    fail("out of memory")
}

/// A signal that comes again so soon is the same one: `timeout`, for one, sends each twice.
pub const SAME_SIGNAL: Duration = Duration::from_millis(200);

/// Calls only what a handler may.
extern "C" fn note_signal(signal: i32) {
    let mut clock = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the pointer is to one such structure.
    unsafe { libc::clock_gettime(libc::CLOCK_MONOTONIC, &mut clock) };
    let now = (Duration::new(clock.tv_sec as u64, clock.tv_nsec as u32) + SAME_SIGNAL).as_millis() as u64;
    let last = &LAST_ARRIVALS[signal as usize];
    if signal != QUIT && now.saturating_sub(last.load(Ordering::SeqCst)) < SAME_SIGNAL.as_millis() as u64 {
        return;
    }
    last.store(now, Ordering::SeqCst);
    if SIGNALS.fetch_or(1 << signal, Ordering::SeqCst) >> signal & 1 == 1 && signal != QUIT {
        // The scheduler has not seen the first, so it is stuck in a write or a long site call.
        return take_default_action(signal);
    }
    if let Some(waker) = SIGNAL_WAKER.get() {
        let _ = waker.wake();
    }
}

fn take_default_action(signal: i32) {
    // SAFETY: neither call touches the program's memory.
    unsafe {
        libc::signal(signal, libc::SIG_DFL);
        libc::raise(signal);
    }
}

/// A host's own handler stays.
pub fn ignore_broken_pipes() {
    // SAFETY: the structure is plain data, and ignoring a signal runs no code.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(libc::SIGPIPE, std::ptr::null(), &mut action);
        if action.sa_sigaction == libc::SIG_DFL {
            libc::signal(libc::SIGPIPE, libc::SIG_IGN);
        }
    }
}

thread_local! {
    static IS_IN_RUNTIME: Cell<bool> = const { Cell::new(false) };
}

/// Marks the calling thread as one of the runtime's own.
pub fn claim_thread() {
    IS_IN_RUNTIME.set(true);
}

pub fn run_foreign(code: impl FnOnce()) {
    let was = IS_IN_RUNTIME.replace(false);
    code();
    IS_IN_RUNTIME.set(was);
}

/// Makes a panic in the runtime fatal. A site in Rust may share the hook, and contains its own panics.
pub fn report_panics() {
    claim_thread();
    std::panic::set_hook(Box::new(|panic| {
        if IS_IN_RUNTIME.get() {
            eprint!("{}", messages::line(Level::Error, "", &format!("a bug in the Orc runtime: {panic}")));
            exit(70)
        }
        eprintln!("{panic}");
    }));
}

/// The signal that asks what a program is waiting for.
pub const QUIT: i32 = libc::SIGQUIT;

/// Routes that, and the signals that end a program, to the scheduler that `waker` wakes.
pub fn catch_signals(waker: Arc<mio::Waker>) {
    let _ = SIGNAL_WAKER.set(waker);
    [libc::SIGINT, libc::SIGTERM, libc::SIGHUP].into_iter().for_each(catch);
    // A shell ignores it for a job in the background, which is just what one wants to ask.
    // SAFETY: the handler only stores to an atomic and an eventfd.
    unsafe { libc::signal(QUIT, note_signal as extern "C" fn(i32) as usize) };
}

/// A signal that the parent ignored stays ignored.
fn catch(signal: i32) {
    // SAFETY: the structure is plain data, and the handler only stores to an atomic and an eventfd.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action);
        if action.sa_sigaction == libc::SIG_DFL {
            action.sa_sigaction = note_signal as extern "C" fn(i32) as usize;
            libc::sigaction(signal, &action, std::ptr::null_mut());
        }
    }
}

pub fn take_signals() -> impl Iterator<Item = i32> {
    let arrived = if SIGNALS.load(Ordering::Relaxed) == 0 { 0 } else { SIGNALS.swap(0, Ordering::SeqCst) };
    (0..u64::BITS - arrived.leading_zeros()).filter(move |bit| arrived >> bit & 1 == 1).map(|bit| bit as i32)
}

/// Ends the program as `signal` would have, once output is written and children are gone.
pub fn die_of(signal: i32) -> ! {
    clean_up();
    take_default_action(signal);
    std::process::exit(128 + signal)
}
