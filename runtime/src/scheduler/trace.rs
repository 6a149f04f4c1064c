//! `ORC_TRACE`: site calls, publications and kills in the Chrome trace event format.
//!
//! Every event is a complete slice or an instant. Waits that overlap go on separate tracks, and a
//! track is reused once its wait is over, so that the timeline has one row for each concurrent call.

use std::collections::BTreeSet;
use std::fmt::Write as _;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;
use std::time::Duration;

use super::{Location, Runtime};
use crate::heap::Root;
use crate::process;
use crate::site::{Body, Call, Interrupt, Reply};
use crate::value::{Value, print};

/// The track for everything that takes no time.
const INSTANTS: usize = 0;

struct OpenWait {
    waiter: Root,
    name: String,
    arguments: String,
    started: Duration,
    track: usize,
}

pub(super) struct Trace {
    file: BufWriter<File>,
    /// By the waiter's identity.
    open: rustc_hash::FxHashMap<u64, Vec<OpenWait>>,
    free_tracks: BTreeSet<usize>,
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
            free_tracks: BTreeSet::new(),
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

    fn close(&mut self, wait: &OpenWait, now: Duration, outcome: &str) {
        let details = format!(r#"{},"outcome":"{outcome}""#, wait.arguments);
        self.event("call", &wait.name, wait.track, (wait.started, Some(now)), &details);
        self.free_tracks.insert(wait.track);
    }
}

impl Drop for Trace {
    fn drop(&mut self) {
        let mut open: Vec<_> = std::mem::take(&mut self.open).into_values().flatten().collect();
        open.sort_by_key(|wait| wait.track);
        for wait in open {
            self.close(&wait, self.latest.max(wait.started), "still waiting");
        }
        if let Err(error) = writeln!(self.file, "]").and_then(|()| self.file.flush()) {
            process::print_error(&format!(
                "warning: the trace is incomplete: {}\n",
                process::describe(&error)
            ));
        }
    }
}

impl Call<'_> {
    #[cold]
    pub(super) fn perform_traced(&mut self, body: Body, arity: (usize, usize)) -> Reply {
        let arguments: Vec<_> = self.args.iter().map(|&argument| print::excerpt(argument)).collect();
        let at = self.location_text(self.at);
        let arguments = format!(r#""at":{},"arguments":{}"#, json(at), json(&arguments.join(", ")));
        let (name, started) = (self.name(), self.now());
        let reply = self.run(body, arity);
        let Runtime { heap, trace: Some(trace), parking, .. } = &mut *self.runtime else { return reply };
        let outcome = match &reply {
            Ok(value) => print::excerpt(*value),
            Err(Interrupt::Halt) => "halted".into(),
            Err(Interrupt::Fault(fault)) => format!("error: {}", fault.message),
            Err(Interrupt::Transferred) => "entered".into(),
            Err(Interrupt::Suspended) => {
                let track = trace.free_tracks.pop_first().unwrap_or_else(|| {
                    trace.tracks += 1;
                    trace.tracks
                });
                let wait = OpenWait { waiter: heap.root(*parking), name, arguments, started, track };
                trace.open.entry(heap.identity(*parking)).or_default().push(wait);
                return reply;
            }
        };
        trace.event(
            "call",
            &name,
            INSTANTS,
            (started, None),
            &format!(r#"{arguments},"outcome":{}"#, json(&outcome)),
        );
        reply
    }
}

impl Runtime {
    #[inline]
    pub(super) fn trace_end_of_wait(&mut self, waiter: Value, at: Location, outcome: &str) {
        if self.trace.is_some() {
            self.record_end_of_wait(waiter, at, outcome);
        }
    }

    #[cold]
    fn record_end_of_wait(&mut self, waiter: Value, at: Location, outcome: &str) {
        let (now, at) = (self.now(), self.location_text(at));
        let Runtime { heap, trace: Some(trace), .. } = self else { return };
        let Some(waits) = trace.open.get_mut(&heap.identity(waiter)) else { return };
        let Some(index) = waits.iter().position(|wait| heap.rooted(&wait.waiter) == waiter) else { return };
        let wait = waits.swap_remove(index);
        trace.close(&wait, now, outcome);
        if outcome == "killed" {
            trace.event(
                "kill",
                &format!("kill {}", wait.name),
                INSTANTS,
                (now, None),
                &format!(r#""at":{}"#, json(at)),
            );
        }
        heap.release(wait.waiter);
    }

    pub(super) fn trace_publication(&mut self, value: Value) {
        if self.trace.is_some() {
            let (now, at) = (self.now(), self.location_text(self.at));
            let details = format!(r#""value":{},"after":{}"#, json(&print::excerpt(value)), json(at));
            self.trace
                .iter_mut()
                .for_each(|trace| trace.event("publication", "publish", INSTANTS, (now, None), &details));
        }
    }

    pub(super) fn flush_trace(&mut self) {
        if let Some(trace) = &mut self.trace {
            let _ = trace.file.flush();
        }
    }
}
