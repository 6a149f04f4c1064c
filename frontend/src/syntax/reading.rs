//! What the parser remembers of the files that it is reading, and of the modules that it has read.

use std::path::PathBuf;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::ast::{Import, Imported, ModuleId, Name, Path};
use super::program::Module;
use crate::diagnostic::Diagnostic;
use crate::source::FileId;

/// One attempt at parsing a file.
pub struct Reading {
    pub file: FileId,
    pub imports: Vec<Rc<Import>>,
    pub qualified_types: Vec<Path>,
}

impl Reading {
    pub fn of(file: FileId) -> Reading {
        Reading { file, imports: Vec::new(), qualified_types: Vec::new() }
    }

    pub fn import_named(&self, name: &str) -> Option<&Import> {
        let is_it =
            |import: &&Import| matches!(&import.names, Imported::Qualified(alias) if &*alias.name == name);
        self.imports.iter().map(|import| &**import).find(is_it)
    }
}

#[derive(Default)]
pub struct Modules {
    pub read: Vec<Module>,
    /// Apart from the importer's, which are dropped if it is parsed again.
    pub warnings: Vec<Diagnostic>,
    /// What each file calls the modules that it imports.
    pub aliases: FxHashMap<FileId, FxHashSet<Name>>,
    pub by_identity: FxHashMap<PathBuf, Result<ModuleId, Diagnostic>>,
}
