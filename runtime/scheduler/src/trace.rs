//! `ORC_TRACE`: site calls, publications and kills in the Chrome trace event format.
//!
//! Every event is a complete slice or an instant. Waits that overlap go on separate tracks, and a
//! track is reused once its wait is over, so that the timeline has one row for each concurrent call.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::fmt::Write as _;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;
use std::time::Duration;

use orcc_data::{Value, print, raw};
use orcc_heap::{Heap, Root};
use orcc_io::process;

use crate::reply::{Interrupt, Reply};
use crate::waiter::Waiter;

/// The track for everything that takes no time.
const INSTANTS: usize = 0;

/// A call as it was made.
pub struct Call {
    name: String,
    /// Its position and its arguments, as members of a JSON object.
    details: String,
    started: Duration,
}

impl Call {
    pub fn new(name: String, arguments: &[Value], at: &str, started: Duration) -> Call {
        let arguments: Vec<_> = arguments.iter().map(|&argument| print::excerpt(argument)).collect();
        Call {
            name,
            details: format!(r#""at":{},"arguments":{}"#, json(at), json(&arguments.join(", "))),
            started,
        }
    }
}

/// How a wait ends.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Answered,
    Halted,
    Killed,
}

struct OpenWait {
    waiter: Root,
    call: Call,
    track: usize,
}

pub struct Trace {
    file: BufWriter<File>,
    /// By the waiter's identity.
    open: rustc_hash::FxHashMap<u64, Vec<OpenWait>>,
    free_tracks: BinaryHeap<Reverse<usize>>,
    tracks: usize,
    latest: Duration,
}

fn json(text: &str) -> String {
    let mut out = String::from('"');
    for character in text.chars() {
        match character {
            '"' | '\\' | '\0'..' ' => drop(write!(out, "\\u{:04x}", character as u32)),
            _ => out.push(character),
        }
    }
    out + "\""
}

impl Trace {
    pub fn create(path: &Path) -> Trace {
        let file = File::create(path).unwrap_or_else(|error| {
            process::fail(&format!(
                "cannot write the trace to {}: {}",
                path.display(),
                process::describe(&error)
            ))
        });
        let mut file = BufWriter::new(file);
        let _ = write!(file, r#"[{{"ph":"M","pid":1,"name":"process_name","args":{{"name":"Orc"}}}}"#);
        Trace {
            file,
            open: Default::default(),
            free_tracks: BinaryHeap::new(),
            tracks: 0,
            latest: Duration::ZERO,
        }
    }

    fn event(
        &mut self,
        category: &str,
        name: &str,
        track: usize,
        span: (Duration, Option<Duration>),
        details: &str,
    ) {
        let micros = |time: Duration| time.as_nanos() as f64 / 1000.0;
        let phase = match span.1 {
            Some(end) => format!(r#""ph":"X","dur":{}"#, micros(end - span.0)),
            None => r#""ph":"i","s":"t""#.into(),
        };
        let (name, time) = (json(name), micros(span.0));
        self.latest = self.latest.max(span.1.unwrap_or(span.0));
        let _ = write!(
            self.file,
            ",\n{{\"cat\":\"{category}\",\"name\":{name},{phase},\"ts\":{time},\"pid\":1,\"tid\":{track},\"args\":{{{details}}}}}"
        );
    }

    pub fn answered_at_once(&mut self, call: Call, reply: &Reply) {
        let outcome = match reply {
            // SAFETY: a site answers with a value, which is read at once.
            Ok(value) => print::excerpt(unsafe { raw::value(*value) }),
            Err(Interrupt::Fault(fault)) => format!("error: {}", fault.message),
            Err(Interrupt::Transferred) => "entered".into(),
            Err(_) => "halted".into(),
        };
        let details = format!(r#"{},"outcome":{}"#, call.details, json(&outcome));
        self.event("call", &call.name, INSTANTS, (call.started, None), &details);
    }

    pub fn begin_wait(&mut self, heap: &mut Heap, waiter: Waiter, call: Call) {
        let track = self.free_tracks.pop().map(|lowest| lowest.0).unwrap_or_else(|| {
            self.tracks += 1;
            self.tracks
        });
        self.open.entry(heap.identity(waiter.0)).or_default().push(OpenWait {
            waiter: heap.root(waiter.0),
            call,
            track,
        });
    }

    #[cold]
    pub fn end_wait(&mut self, heap: &mut Heap, waiter: Waiter, at: &str, now: Duration, outcome: Outcome) {
        let Some(waits) = self.open.get_mut(&heap.identity(waiter.0)) else { return };
        let Some(index) = waits.iter().position(|wait| heap.rooted(&wait.waiter) == waiter.0) else { return };
        let wait = waits.swap_remove(index);
        let word = match outcome {
            Outcome::Answered => "answered",
            Outcome::Halted => "halted",
            Outcome::Killed => "killed",
        };
        self.close(&wait, now, word);
        if outcome == Outcome::Killed {
            let (name, details) = (format!("kill {}", wait.call.name), format!(r#""at":{}"#, json(at)));
            self.event("kill", &name, INSTANTS, (now, None), &details);
        }
        heap.release(wait.waiter);
    }

    /// `after` is the position of the last call.
    pub fn publication(&mut self, value: Value, after: &str, now: Duration) {
        let details = format!(r#""value":{},"after":{}"#, json(&print::excerpt(value)), json(after));
        self.event("publication", "publish", INSTANTS, (now, None), &details);
    }

    pub fn mismatch(&mut self, message: &str, at: &str, now: Duration) {
        let details = format!(r#""at":{},"cause":{}"#, json(at), json(message));
        self.event("halt", "halt", INSTANTS, (now, None), &details);
    }

    pub fn flush(&mut self) {
        let _ = self.file.flush();
    }

    fn close(&mut self, wait: &OpenWait, now: Duration, outcome: &str) {
        let details = format!(r#"{},"outcome":"{outcome}""#, wait.call.details);
        self.event("call", &wait.call.name, wait.track, (wait.call.started, Some(now)), &details);
        self.free_tracks.push(Reverse(wait.track));
    }
}

impl Drop for Trace {
    fn drop(&mut self) {
        let mut by_track = Vec::from_iter((0..=self.tracks).map(|_| None));
        for wait in std::mem::take(&mut self.open).into_values().flatten() {
            let track = wait.track;
            by_track[track] = Some(wait);
        }
        for wait in by_track.into_iter().flatten() {
            self.close(&wait, self.latest.max(wait.call.started), "still waiting");
        }
        if let Err(error) = writeln!(self.file, "]").and_then(|()| self.file.flush()) {
            let message = format!("the trace is incomplete: {}", process::describe(&error));
            process::tell(process::Level::Warning, "", &message);
        }
    }
}
