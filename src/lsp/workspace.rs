//! The files as the editor has them, and which programs each is a part of.

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use lsp_types::{Location, TextDocumentPositionParams, Uri};
use orcc_frontend::diagnostic::Diagnostic;
use orcc_frontend::editor::{self, Link, Study};
use orcc_frontend::source::{File, FileId, Loaded, Sources, Span};
use orcc_frontend::{Goal, Options};

use super::positions::{Encoding, path_of, uri_of};
use crate::bug;
use crate::files::{self, identity};
use crate::finder::{Finder, Texts};
use crate::package::{self, Fetching, Packages};

/// An editor may be opened on a whole home folder.
const MAX_SEARCHED: usize = 50_000;

pub struct Document {
    pub uri: Uri,
    pub version: i32,
    /// With LF for every line end, as the frontend has it.
    pub text: String,
    pub line_end: &'static str,
    links: Vec<Link>,
}

impl Document {
    pub fn new(uri: Uri, version: i32, text: &str) -> Document {
        let line_end = if text.contains("\r\n") { "\r\n" } else { "\n" };
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        Document { uri, version, links: editor::links(&text), text, line_end }
    }
}

/// Texts to read in place of those files', to see what a change would do.
pub type Drafts = BTreeMap<PathBuf, String>;

pub struct Workspace {
    pub encoding: Encoding,
    pub options: Options,
    pub include_folders: Vec<PathBuf>,
    pub folders: Vec<PathBuf>,
    /// By identity.
    pub documents: BTreeMap<PathBuf, Document>,
    /// Every source file on disk, with the files that it names.
    saved: OnceCell<BTreeMap<PathBuf, Vec<Link>>>,
}

pub struct View<'a> {
    pub workspace: &'a Workspace,
    pub drafts: &'a Drafts,
}

impl Texts for View<'_> {
    fn has(&self, path: &Path) -> bool {
        path.exists() || self.workspace.documents.contains_key(&identity(path))
    }

    fn read(&self, path: &Path) -> Result<Loaded, String> {
        let identity = identity(path);
        match self.drafts.get(&identity).or(self.workspace.documents.get(&identity).map(|open| &open.text)) {
            Some(text) => Ok(Loaded { identity, ..Loaded::text(path, text) }),
            None => files::read_source(path),
        }
    }
}

impl View<'_> {
    pub fn finder<'a>(&'a self, packages: &'a Packages) -> Finder<'a> {
        Finder { include_folders: &self.workspace.include_folders, packages, texts: self }
    }

    fn sources(&self, program: &Path) -> Result<(Sources, FileId), String> {
        let mut sources = Sources::default();
        let file = if is_library(program) {
            editor::whole_library(&mut sources)
        } else {
            sources.add(self.read(program)?)
        };
        Ok((sources, file))
    }

    /// `probe` is a file, and an offset in it.
    pub fn study(&self, program: &Path, probe: Option<(&Path, usize)>) -> Result<Study, String> {
        let (sources, file) = self.sources(program)?;
        let place = |sources: &Sources| {
            probe.and_then(|(path, offset)| Some(find(sources, path)?.base() + offset as u32))
        };
        Ok(Study::new(sources, file, &mut self.finder(&packages(program).unwrap_or_default()), place))
    }

    /// What `orcc check` says.
    pub fn check(&self, program: &Path) -> Result<(Sources, Vec<Diagnostic>), String> {
        let (mut sources, file) = self.sources(program)?;
        let (packages, options) =
            (packages(program)?, Options { goal: Goal::Check, ..self.workspace.options });
        let analyse = || orcc_frontend::analyse(&mut sources, file, &mut self.finder(&packages), options);
        let found = bug::within("frontend", analyse).map_err(|bug| bug.to_string())?.diagnostics;
        Ok((sources, found))
    }
}

/// Opening a folder in an editor fetches nothing.
pub fn packages(file: &Path) -> Result<Packages, String> {
    Packages::around(file, Fetching::Never)
}

/// Where the library is written out, for an editor to open.
fn library_folder() -> &'static Path {
    static FOLDER: std::sync::LazyLock<PathBuf> = std::sync::LazyLock::new(|| {
        let mut hasher = DefaultHasher::new();
        editor::library_files().for_each(|file| file.hash(&mut hasher));
        identity(&files::cache_folder()).join(format!("library-{:016x}", hasher.finish()))
    });
    &FOLDER
}

pub fn is_library(path: &Path) -> bool {
    path.starts_with(library_folder())
}

pub fn identity_of(file: &File) -> PathBuf {
    file.library_name()
        .map_or_else(|| file.identity.clone(), |name| library_folder().join(format!("{name}.orc")))
}

fn write_out(file: &File, path: &Path) -> std::io::Result<()> {
    std::fs::create_dir_all(path.parent().unwrap_or(path))?;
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
        span.touches(self.offset)
    }
}

impl Workspace {
    pub fn new(encoding: Encoding, folders: Vec<PathBuf>) -> Workspace {
        let (options, include_folders, documents) = Default::default();
        Workspace { encoding, options, include_folders, folders, documents, saved: OnceCell::new() }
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
        self.saved.take();
    }

    /// In the editor's folders, and beside each open file and in its package.
    fn search_disk(&self) -> BTreeMap<PathBuf, Vec<Link>> {
        let is_passed_over = |name: &str| name.starts_with('.') || name == "target" || name == "node_modules";
        let beside: BTreeSet<_> = self.documents.keys().filter_map(|path| path.parent()).collect();
        let packages: BTreeSet<_> =
            self.documents.keys().filter_map(|path| package::folder_around(path)).collect();
        let whole = self.folders.iter().chain(
            packages.iter().filter(|package| !self.folders.iter().any(|folder| package.starts_with(folder))),
        );
        let walks = beside
            .into_iter()
            .map(|folder| walkdir::WalkDir::new(folder).max_depth(1))
            .chain(whole.map(walkdir::WalkDir::new));
        let entries = walks.flat_map(|walk| {
            walk.into_iter().filter_entry(move |entry| {
                entry.depth() == 0 || !is_passed_over(&entry.file_name().to_string_lossy())
            })
        });
        let paths = entries.flatten().take(MAX_SEARCHED).map(walkdir::DirEntry::into_path);
        let sources = paths.filter(|path| {
            path.extension().is_some_and(|end| end == "orc" || end == "inc") && path.is_file()
        });
        let read = sources.filter_map(|path| files::read_source(&path).ok());
        read.map(|file| (file.identity, editor::links(&file.text))).collect()
    }

    /// The open ones first.
    pub fn files(&self) -> impl Iterator<Item = (&PathBuf, &[Link])> {
        let saved = self
            .saved
            .get_or_init(|| self.search_disk())
            .iter()
            .filter(|(path, _)| !self.documents.contains_key(*path));
        self.documents
            .iter()
            .map(|(path, open)| (path, &open.links[..]))
            .chain(saved.map(|(path, links)| (path, &links[..])))
    }

    /// The files that include this one and that nothing includes, or else itself. Those that are open come first.
    pub fn programs_of(&self, path: &Path) -> Vec<PathBuf> {
        self.roots_above(path, false)
    }

    /// The same, by way of imports too: between them they have every use of its names.
    pub fn users_of(&self, path: &Path) -> Vec<PathBuf> {
        self.roots_above(path, true)
    }

    fn roots_above(&self, path: &Path, follows_imports: bool) -> Vec<PathBuf> {
        let (view, mut namers) = (self.view(), BTreeMap::<_, Vec<_>>::new());
        for (from, links) in self.files().filter(|(_, links)| !links.is_empty()) {
            let packages = follows_imports.then(|| packages(from).ok()).flatten().unwrap_or_default();
            let finder = view.finder(&packages);
            let named = links.iter().filter_map(|link| match link.is_import {
                true => follows_imports.then(|| finder.imported(&link.name, from).ok())?,
                false => finder.included(&link.name, from),
            });
            named.for_each(|named| namers.entry(identity(&named)).or_default().push(from.as_path()));
        }
        let (mut roots, mut pending, mut seen) = (Vec::new(), vec![path], BTreeSet::from([path]));
        while let Some(part) = pending.pop() {
            match namers.get(part) {
                Some(above) => pending.extend(above.iter().copied().filter(|from| seen.insert(from))),
                None => roots.push(part.to_owned()),
            }
        }
        roots.sort_by_key(|root| (!self.documents.contains_key(root), root.clone()));
        if roots.is_empty() { vec![path.into()] } else { roots }
    }

    /// Of the first program that has the file in it. `probe` is an offset in that file.
    pub fn study(&self, path: &Path, drafts: &Drafts, probe: Option<usize>) -> Result<Study, String> {
        let (view, probe) = (View { workspace: self, drafts }, probe.map(|offset| (path, offset)));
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
        if file.is_library() && !path.exists() {
            write_out(file, &path).map_err(|error| files::unwritable(&path, &error))?;
        }
        Ok(Location::new(self.uri(&path), self.encoding.range(file, range)))
    }
}
