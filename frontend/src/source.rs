//! Source files, and positions in them. Every file has its own range of one space of offsets.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// The most text in a program, with everything it includes.
pub const MAX_SOURCE_BYTES: usize = 32 << 20;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(start: u32, end: u32) -> Span {
        Span { start, end }
    }

    pub fn to(self, last: Span) -> Span {
        Span::new(self.start, last.end)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FileId(usize);

pub struct File {
    /// As shown in messages.
    pub path: PathBuf,
    /// The same for every path that leads to this file.
    pub identity: PathBuf,
    /// With every line end turned into LF.
    pub text: Rc<str>,
    /// Part of the standard library.
    pub is_library: bool,
    /// The name in the `include` that brought it in.
    pub included_at: Option<Span>,
    pub(crate) undecodable: Option<String>,
    base: u32,
    line_starts: Vec<usize>,
}

impl File {
    /// The line of a byte offset, from 0.
    pub fn line_of(&self, offset: usize) -> usize {
        self.line_starts.partition_point(|&start| start <= offset) - 1
    }

    pub fn line_range(&self, line: usize) -> Option<Range<usize>> {
        Some(*self.line_starts.get(line)?..self.line_starts.get(line + 1).copied().unwrap_or(self.text.len()))
    }

    /// Whether its name says that it holds only declarations.
    pub fn is_include(&self) -> bool {
        self.path.extension().is_some_and(|extension| extension == "inc")
    }

    /// The offset of its first byte.
    pub fn base(&self) -> u32 {
        self.base
    }
}

pub struct Loaded {
    pub path: PathBuf,
    pub identity: PathBuf,
    pub text: String,
    /// Why some bytes could not be decoded. Each is U+FFFD in the text.
    pub undecodable: Option<String>,
}

pub trait Loader {
    /// Finds what `include "name"` in the file `from` refers to: `Ok(None)` if there is no such file.
    fn include(&mut self, name: &str, from: &Path) -> Result<Option<Loaded>, String>;
}

/// A loader for programs that include nothing of their own.
pub struct NoFiles;

impl Loader for NoFiles {
    fn include(&mut self, _: &str, _: &Path) -> Result<Option<Loaded>, String> {
        Ok(None)
    }
}

#[derive(Default)]
pub struct Sources {
    files: Vec<File>,
}

impl Sources {
    pub fn add(&mut self, file: Loaded) -> FileId {
        let text = file.text.replace("\r\n", "\n").replace('\r', "\n");
        let line_starts = [0].into_iter().chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
        let (path, identity, base) = (file.path, file.identity, self.total_bytes() as u32);
        self.files.push(File {
            path,
            identity,
            text: text.into(),
            is_library: false,
            included_at: None,
            undecodable: file.undecodable,
            base,
            line_starts,
        });
        FileId(self.files.len() - 1)
    }

    pub fn add_text(&mut self, name: &str, text: &str) -> FileId {
        self.add(Loaded { path: name.into(), identity: name.into(), text: text.into(), undecodable: None })
    }

    pub(crate) fn add_library(&mut self, name: &str, text: &str) -> FileId {
        let file = self.add_text(&format!("<library>/{name}"), text);
        self.files[file.0].is_library = true;
        file
    }

    pub(crate) fn note_include(&mut self, file: FileId, at: Span) {
        self.files[file.0].included_at = Some(at);
    }

    pub(crate) fn total_bytes(&self) -> usize {
        self.files.last().map_or(0, |last| last.base as usize + last.text.len() + 1)
    }

    pub fn file(&self, file: FileId) -> &File {
        &self.files[file.0]
    }

    pub fn files(&self) -> &[File] {
        &self.files
    }

    /// The file that a span is in, and its bytes there.
    pub fn locate(&self, span: Span) -> (FileId, Range<usize>) {
        let index = self.files.partition_point(|file| file.base <= span.start) - 1;
        let file = &self.files[index];
        let start = (span.start - file.base) as usize;
        (FileId(index), start..(span.end.saturating_sub(file.base) as usize).clamp(start, file.text.len()))
    }

    pub fn is_library(&self, span: Span) -> bool {
        self.file(self.locate(span).0).is_library
    }

    pub fn text(&self, span: Span) -> &str {
        let (file, range) = self.locate(span);
        &self.file(file).text[range]
    }

    /// `file:line:column`
    pub fn describe(&self, span: Span) -> String {
        let (file, range) = self.locate(span);
        let file = self.file(file);
        let line = file.line_of(range.start);
        let column = file.text[file.line_starts[line]..range.start].chars().count();
        format!("{}:{}:{}", file.path.display(), line + 1, column + 1)
    }
}
