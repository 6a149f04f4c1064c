//! Source files, and positions in them. Every file has its own range of one space of offsets.

use std::ops::Range;
use std::path::PathBuf;
use std::rc::Rc;

use indexmap::IndexSet;
use orcc_abi::Position;

#[derive(Clone, Default)]
pub struct Locations {
    pub files: Vec<String>,
    /// By the integers that calls give as their position.
    pub positions: Vec<Position>,
    /// Likewise: where each is in the sources, unless that is in the library.
    pub starts: Vec<Option<u32>>,
}

/// The most text in a program, with everything that it includes and imports.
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

    /// Whether an offset is in it, or at either end.
    pub fn touches(self, offset: u32) -> bool {
        (self.start..=self.end).contains(&offset)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FileId(usize);

/// Whose a file is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Owner {
    Program,
    /// A package that was fetched, and that the programmer cannot mend.
    Dependency,
    Library,
}

/// What the paths of the library's files start with.
pub(crate) const LIBRARY_FOLDER: &str = "<library>";

pub struct File {
    /// As shown in messages.
    pub path: PathBuf,
    /// The same for every path that leads to this file.
    pub identity: PathBuf,
    /// With every line end turned into LF.
    pub text: Rc<str>,
    pub owner: Owner,
    /// Whether it was imported.
    pub is_module: bool,
    name_in_package: Option<String>,
    /// The string in the `include`, or the first `import`, that brought it in.
    pub named_at: Option<Span>,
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

    pub fn is_library(&self) -> bool {
        self.owner == Owner::Library
    }

    /// Such as `global/list`.
    pub fn library_name(&self) -> Option<&str> {
        self.path
            .strip_prefix(LIBRARY_FOLDER)
            .ok()
            .filter(|_| self.is_library())?
            .to_str()?
            .strip_suffix(".orc")
    }

    pub fn start(&self) -> Span {
        Span::new(self.base, self.base)
    }

    pub fn whole(&self) -> Span {
        Span::new(self.base, self.base + self.text.len() as u32)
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
    pub owner: Owner,
    /// Such as `shop/prices`, if it is in a package.
    pub name_in_package: Option<String>,
}

impl Loaded {
    pub fn text(path: impl Into<PathBuf>, text: &str) -> Loaded {
        let path = path.into();
        Loaded {
            identity: path.clone(),
            path,
            text: text.into(),
            undecodable: None,
            owner: Owner::Program,
            name_in_package: None,
        }
    }
}

/// Why a module cannot be had.
pub struct Refusal {
    pub cause: String,
    pub help: Option<String>,
}

impl From<String> for Refusal {
    fn from(cause: String) -> Refusal {
        Refusal { cause, help: None }
    }
}

pub trait Loader {
    /// Finds what `include "name"` in the file `from` refers to: `Ok(None)` if there is no such file.
    fn include(&mut self, name: &str, from: &File) -> Result<Option<Loaded>, String>;

    /// The same for `import "name"`, unless that starts with `std/`.
    fn import(&mut self, name: &str, from: &File) -> Result<Loaded, Refusal>;
}

/// A loader for programs of one file.
pub struct NoFiles;

impl Loader for NoFiles {
    fn include(&mut self, _: &str, _: &File) -> Result<Option<Loaded>, String> {
        Ok(None)
    }

    fn import(&mut self, _: &str, _: &File) -> Result<Loaded, Refusal> {
        Err("there is no such file".to_owned().into())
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
            owner: file.owner,
            is_module: false,
            name_in_package: file.name_in_package,
            named_at: None,
            undecodable: file.undecodable,
            base,
            line_starts,
        });
        FileId(self.files.len() - 1)
    }

    pub fn add_text(&mut self, name: &str, text: &str) -> FileId {
        self.add(Loaded::text(name, text))
    }

    pub(crate) fn file_mut(&mut self, file: FileId) -> &mut File {
        &mut self.files[file.0]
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

    pub fn file_at(&self, span: Span) -> &File {
        self.file(self.locate(span).0)
    }

    /// The program's module that a place is in, by a name that no other has, and that does not depend on where it is built.
    pub fn module_at(&self, span: Span) -> Option<String> {
        let mut files =
            std::iter::successors(Some(self.file_at(span)), |file| Some(self.file_at(file.named_at?)));
        let module = files.find(|file| file.is_module).filter(|module| !module.is_library())?;
        module.name_in_package.clone().or_else(|| {
            let path = self.files[0]
                .identity
                .ancestors()
                .skip(1)
                .find_map(|folder| module.identity.strip_prefix(folder).ok())?;
            Some(path.with_extension("").display().to_string())
        })
    }

    pub fn is_library(&self, span: Span) -> bool {
        self.file_at(span).is_library()
    }

    pub fn text(&self, span: Span) -> &str {
        let (file, range) = self.locate(span);
        &self.file(file).text[range]
    }

    /// `None` stands for the library as a whole.
    pub fn locations(&self, all: Vec<Option<u32>>) -> Locations {
        let mut starts: Vec<_> = all.iter().copied().zip(0..).collect();
        let (mut files, mut positions) = (IndexSet::new(), vec![Position::default(); starts.len()]);
        // In order, so that each character of a long line is counted once.
        starts.sort_unstable();
        let (mut counted_to, mut column) = (0, 1);
        for (start, index) in
            starts.into_iter().filter_map(|(start, index): (_, usize)| Some((start?, index)))
        {
            let (id, range) = self.locate(Span::new(start, start));
            let (file, base) = (self.file(id), start as usize - range.start);
            let line = file.line_of(range.start);
            if counted_to <= base + file.line_starts[line] {
                (counted_to, column) = (base + file.line_starts[line], 1);
            }
            column += file.text[counted_to - base..range.start].chars().count();
            counted_to = start as usize;
            positions[index] = Position::new(1 + files.insert_full(id.0).0, line + 1, column);
        }
        let paths = files.into_iter().map(|index| self.files[index].path.display().to_string());
        Locations { files: ["<library>".into()].into_iter().chain(paths).collect(), positions, starts: all }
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
