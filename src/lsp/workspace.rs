//! The files as the editor has them, and which programs each is a part of.

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use lsp_types::{Location, TextDocumentPositionParams, Uri};
use orcc_frontend::editor::{self, Study};
use orcc_frontend::source::{File, FileId, Loaded, Loader, Sources, Span};

use super::positions::{Encoding, identity, path_of, uri_of};
use crate::files;

/// An editor may be opened on a whole home folder.
const MAX_SEARCHED: usize = 50_000;

pub struct Document {
    pub uri: Uri,
    pub version: i32,
    /// With LF for every line end, as the frontend has it.
    pub text: String,
    pub line_end: &'static str,
    /// The names in its `include`s.
    includes: Vec<String>,
}

impl Document {
    pub fn new(uri: Uri, version: i32, text: &str) -> Document {
        let line_end = if text.contains("\r\n") { "\r\n" } else { "\n" };
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        Document { uri, version, includes: editor::includes(&text), text, line_end }
    }
}

/// Texts to read in place of those files', to see what a change would do.
pub type Drafts = BTreeMap<PathBuf, String>;

pub struct Workspace {
    pub encoding: Encoding,
    pub options: orcc_frontend::Options,
    pub include_folders: Vec<PathBuf>,
    pub folders: Vec<PathBuf>,
    /// By identity.
    pub documents: BTreeMap<PathBuf, Document>,
    /// The names in the `include`s of the files on disk that have any.
    saved_includes: OnceCell<BTreeMap<PathBuf, Vec<String>>>,
}

pub struct View<'a> {
    pub workspace: &'a Workspace,
    pub drafts: &'a Drafts,
}

impl View<'_> {
    fn load(&self, path: &Path) -> Result<Loaded, String> {
        let identity = identity(path);
        match self.drafts.get(&identity).or(self.workspace.documents.get(&identity).map(|open| &open.text)) {
            Some(text) => Ok(Loaded { path: path.into(), identity, text: text.clone(), undecodable: None }),
            None => files::read_source(path),
        }
    }

    pub fn sources(&self, program: &Path) -> Result<(Sources, FileId), String> {
        let mut sources = Sources::default();
        let file = match is_library(program) {
            true => sources.add_text("", &editor::whole_library()),
            false => sources.add(self.load(program)?),
        };
        Ok((sources, file))
    }

    /// `probe` is a file, and an offset in it.
    pub fn study(&mut self, program: &Path, probe: Option<(&Path, usize)>) -> Result<Study, String> {
        let (sources, file) = self.sources(program)?;
        let place = |sources: &Sources| {
            probe.and_then(|(path, offset)| Some(find(sources, path)?.base() + offset as u32))
        };
        Ok(Study::new(sources, file, self, place))
    }
}

impl Loader for View<'_> {
    fn include(&mut self, name: &str, from: &Path) -> Result<Option<Loaded>, String> {
        self.workspace.locate(name, from).map(|path| self.load(&path)).transpose()
    }
}

/// Where the library is written out, for an editor to open.
fn library_folder() -> &'static Path {
    static FOLDER: std::sync::LazyLock<PathBuf> = std::sync::LazyLock::new(|| {
        let mut hasher = DefaultHasher::new();
        editor::library_files().for_each(|file| file.hash(&mut hasher));
        let set = |name| std::env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
        let cache = set("XDG_CACHE_HOME")
            .or(set("HOME").map(|home| home.join(".cache")))
            .unwrap_or_else(std::env::temp_dir);
        identity(&cache).join(format!("orcc/library-{:016x}", hasher.finish()))
    });
    &FOLDER
}

pub fn is_library(path: &Path) -> bool {
    path.starts_with(library_folder())
}

pub fn identity_of(file: &File) -> PathBuf {
    if file.is_library {
        library_folder().join(file.path.file_name().unwrap_or_default())
    } else {
        file.identity.clone()
    }
}

fn write_out(file: &File, path: &Path) -> std::io::Result<()> {
    std::fs::create_dir_all(library_folder())?;
    let mut draft = tempfile::NamedTempFile::new_in(library_folder())?;
    draft.write_all(file.text.as_bytes())?;
    draft.as_file().set_permissions(PermissionsExt::from_mode(0o444))?;
    draft.persist(path).map(drop).map_err(|failure| failure.error)
}

/// A file may have been read more than once, and then it is the last reading that is in the program.
pub fn find<'s>(sources: &'s Sources, path: &Path) -> Option<&'s File> {
    sources.files().iter().rfind(|file| identity_of(file) == path)
}

/// A program, and the offset that the editor asks about.
pub struct Cursor {
    pub study: Study,
    pub offset: u32,
}

impl Cursor {
    pub fn touches(&self, span: Span) -> bool {
        (span.start..=span.end).contains(&self.offset)
    }
}

impl Workspace {
    pub fn new(encoding: Encoding, folders: Vec<PathBuf>) -> Workspace {
        let (options, include_folders, documents) = Default::default();
        Workspace { encoding, options, include_folders, folders, documents, saved_includes: OnceCell::new() }
    }

    pub fn view(&self) -> View<'_> {
        static NONE: Drafts = Drafts::new();
        View { workspace: self, drafts: &NONE }
    }

    pub fn document(&self, uri: &Uri) -> Result<(PathBuf, &Document), String> {
        let path = identity(&path_of(uri));
        let document = self.documents.get(&path).ok_or_else(|| format!("{} is not open", uri.as_str()))?;
        Ok((path, document))
    }

    /// Files may have changed on disk.
    pub fn forget_disk(&mut self) {
        self.saved_includes.take();
    }

    fn locate(&self, name: &str, from: &Path) -> Option<PathBuf> {
        let folders = from.parent().into_iter().chain(self.include_folders.iter().map(PathBuf::as_path));
        folders
            .map(|folder| folder.join(name))
            .find(|path| path.exists() || self.documents.contains_key(&identity(path)))
    }

    /// In the editor's folders, and beside each open file.
    fn search_disk(&self) -> BTreeMap<PathBuf, Vec<String>> {
        let is_passed_over = |name: &str| name.starts_with('.') || name == "target" || name == "node_modules";
        let beside: BTreeSet<_> = self.documents.keys().filter_map(|path| path.parent()).collect();
        let walks = beside
            .into_iter()
            .map(|folder| walkdir::WalkDir::new(folder).max_depth(1))
            .chain(self.folders.iter().map(walkdir::WalkDir::new));
        let entries = walks.flat_map(|walk| {
            walk.into_iter().filter_entry(move |entry| {
                entry.depth() == 0 || !is_passed_over(&entry.file_name().to_string_lossy())
            })
        });
        let paths = entries.flatten().take(MAX_SEARCHED).map(walkdir::DirEntry::into_path);
        let sources = paths.filter(|path| {
            path.extension().is_some_and(|end| end == "orc" || end == "inc") && path.is_file()
        });
        let read = sources
            .filter_map(|path| files::read_source(&path).ok())
            .map(|file| (file.identity, editor::includes(&file.text)));
        read.filter(|(_, includes)| !includes.is_empty()).collect()
    }

    /// The files that include this one and that nothing includes, or else itself. Those that are open come first.
    pub fn programs_of(&self, path: &Path) -> Vec<PathBuf> {
        let saved = self
            .saved_includes
            .get_or_init(|| self.search_disk())
            .iter()
            .filter(|(path, _)| !self.documents.contains_key(*path));
        let all: Vec<_> =
            self.documents.iter().map(|(path, open)| (path, &open.includes)).chain(saved).collect();
        let (mut programs, mut pending, mut seen) = (Vec::new(), vec![path], BTreeSet::from([path]));
        while let Some(part) = pending.pop() {
            let leads_here =
                |name: &str, from| self.locate(name, from).is_some_and(|found| identity(&found) == part);
            let includers: Vec<_> =
                all.iter().filter(|(from, names)| names.iter().any(|name| leads_here(name, from))).collect();
            programs.extend(includers.is_empty().then(|| part.to_owned()));
            pending.extend(
                includers.into_iter().map(|(from, _)| from.as_path()).filter(|from| seen.insert(from)),
            );
        }
        programs.sort_by_key(|program| (!self.documents.contains_key(program), program.clone()));
        if programs.is_empty() { vec![path.into()] } else { programs }
    }

    /// Of the first program that has the file in it. `probe` is an offset in that file.
    pub fn study(&self, path: &Path, drafts: &Drafts, probe: Option<usize>) -> Result<Study, String> {
        let (mut view, probe) = (View { workspace: self, drafts }, probe.map(|offset| (path, offset)));
        let within = view
            .study(&self.programs_of(path)[0], probe)
            .ok()
            .filter(|study| find(&study.sources, path).is_some());
        within.map_or_else(|| view.study(path, probe), Ok)
    }

    pub fn cursor(&self, at: &TextDocumentPositionParams) -> Result<Cursor, String> {
        let (path, document) = self.document(&at.text_document.uri)?;
        let study = self.study(&path, &Drafts::new(), None)?;
        let base = find(&study.sources, &path).ok_or("the file is not part of the library")?.base();
        Ok(Cursor { offset: base + self.encoding.offset(&document.text, at.position) as u32, study })
    }

    pub fn uri(&self, path: &Path) -> Uri {
        self.documents.get(path).map_or_else(|| uri_of(path), |open| open.uri.clone())
    }

    pub fn location(&self, sources: &Sources, span: Span) -> Result<Location, String> {
        let (file, range) = sources.locate(span);
        let (file, path) = (sources.file(file), identity_of(sources.file(file)));
        if file.is_library && !path.exists() {
            write_out(file, &path).map_err(|error| files::unwritable(&path, &error))?;
        }
        Ok(Location::new(self.uri(&path), self.encoding.range(file, range)))
    }
}
