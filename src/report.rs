//! Shows diagnostics with an excerpt of the source.

use std::collections::HashSet;
use std::io::{IsTerminal, Write};
use std::ops::Range;
use std::sync::Mutex;

use codespan_reporting::diagnostic::{self, Label};
use codespan_reporting::files::{Error, Files};
use codespan_reporting::term::termcolor::Buffer;
use codespan_reporting::term::{self, Chars, Config, DisplayStyle};
use orcc_frontend::diagnostic::Diagnostic;
use orcc_frontend::source::{FileId, Sources};

use crate::bug::Bug;

/// A longer line is named by its position but not shown.
const MAX_EXCERPT_LINE: usize = 500;

/// Where diagnostics go.
pub enum Log {
    Terminal,
    /// The same, but nothing is shown twice, though a module is checked with each file that imports it.
    Once(Mutex<HashSet<String>>),
    Memory(Mutex<String>),
}

struct SourceFiles<'a>(&'a Sources);

impl<'a> Files<'a> for SourceFiles<'a> {
    type FileId = FileId;
    type Name = std::path::Display<'a>;
    type Source = &'a str;

    fn name(&'a self, id: FileId) -> Result<Self::Name, Error> {
        Ok(self.0.file(id).path.display())
    }

    fn source(&'a self, id: FileId) -> Result<&'a str, Error> {
        Ok(&self.0.file(id).text)
    }

    fn line_index(&'a self, id: FileId, offset: usize) -> Result<usize, Error> {
        Ok(self.0.file(id).line_of(offset))
    }

    fn line_range(&'a self, id: FileId, line: usize) -> Result<Range<usize>, Error> {
        self.0.file(id).line_range(line).ok_or(Error::LineTooLarge { given: line, max: 0 })
    }
}

fn render(sources: &Sources, found: &Diagnostic, out: &mut Buffer) -> Result<(), Error> {
    let severity = if found.is_error() { diagnostic::Severity::Error } else { diagnostic::Severity::Warning };
    let (id, range) = sources.locate(found.span);
    let file = sources.file(id);
    let line_length = file.line_range(file.line_of(range.start)).map_or(0, |line| line.len());
    let related = found.related.iter().map(|(span, text)| {
        let (id, range) = sources.locate(*span);
        Label::secondary(id, range).with_message(text)
    });
    let shown = diagnostic::Diagnostic::new(severity)
        .with_message(&found.message)
        .with_labels([Label::primary(id, range)].into_iter().chain(related).collect())
        .with_notes(found.help.iter().cloned().collect());
    let display_style =
        if line_length > MAX_EXCERPT_LINE { DisplayStyle::Medium } else { DisplayStyle::Rich };
    term::emit_to_write_style(
        out,
        &Config { chars: Chars::ascii(), display_style, ..Config::default() },
        &SourceFiles(sources),
        &shown,
    )
}

impl Log {
    pub fn into_text(self) -> String {
        if let Log::Memory(text) = self {
            text.into_inner().expect("no thread panics holding it")
        } else {
            String::new()
        }
    }

    pub fn diagnostics(&self, sources: &Sources, diagnostics: &[Diagnostic]) {
        let in_colour = !matches!(self, Log::Memory(_))
            && std::io::stderr().is_terminal()
            && std::env::var_os("NO_COLOR").is_none();
        let mut buffer = if in_colour { Buffer::ansi() } else { Buffer::no_color() };
        let is_new = |found: &&Diagnostic| {
            let Log::Once(shown) = self else { return true };
            let (file, range) = sources.locate(found.span);
            let key = format!("{}:{range:?}:{}", sources.file(file).identity.display(), found.message);
            shown.lock().expect("no thread panics holding it").insert(key)
        };
        diagnostics
            .iter()
            .filter(is_new)
            .for_each(|found| render(sources, found, &mut buffer).expect("spans lie within their files"));
        match self {
            Log::Terminal | Log::Once(_) => drop(std::io::stderr().write_all(buffer.as_slice())),
            Log::Memory(text) => text
                .lock()
                .expect("no thread panics holding it")
                .push_str(&String::from_utf8_lossy(buffer.as_slice())),
        }
    }
}

/// Why a command did not succeed.
pub enum Failure {
    /// The diagnostics have been shown.
    Reported,
    Message(String),
    Usage(String),
}

impl From<String> for Failure {
    fn from(message: String) -> Failure {
        Failure::Message(message)
    }
}

impl From<Bug> for Failure {
    fn from(bug: Bug) -> Failure {
        Failure::Message(bug.to_string())
    }
}

pub fn failure(failure: &Failure) {
    if let Failure::Message(message) | Failure::Usage(message) = failure {
        let _ = writeln!(std::io::stderr(), "error: {message}");
    }
}

/// Says what is being done, where it does not mix with a program's output.
pub fn progress(message: &str) {
    let _ = writeln!(std::io::stderr(), "{message}");
}
