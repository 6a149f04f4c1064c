//! The files that a file names: an include is parsed each time and spliced in, and a module is parsed once.

use std::rc::Rc;

use super::ast::{Declaration, Ident, Import, Imported, ModuleId, Path, Type, TypeKind};
use super::program::{Module, Namespace};
use super::reading::Reading;
use super::{Parser, Purpose, actions, errors};
use crate::diagnostic::Diagnostic;
use crate::library::{self, Standing};
use crate::source::{FileId, Loaded, MAX_SOURCE_BYTES};

const MAX_INCLUDE_DEPTH: usize = 200;
const MAX_IMPORT_DEPTH: usize = 2000;

/// What the grammar asks of the parser.
pub trait Files {
    fn include(&mut self, name: &Ident) -> Result<Vec<Declaration>, Diagnostic>;
    fn import(&mut self, source: Ident, names: Imported) -> Result<Vec<Declaration>, Diagnostic>;
    fn qualified_type(&mut self, first: Ident, rest: Vec<Ident>) -> Path;
    /// In `type List = java.util.List`, a name with dots that is no module's is that of a JVM class.
    fn take_class_address(&mut self, definition: &Type) -> Option<Ident>;
}

impl Files for Parser<'_> {
    fn include(&mut self, name: &Ident) -> Result<Vec<Declaration>, Diagnostic> {
        match self.purpose {
            Purpose::Compiling => self.included(name),
            Purpose::Formatting(_) => Ok(Vec::new()),
            Purpose::Editing => Ok(self.included(name).unwrap_or_default()),
        }
    }

    fn import(&mut self, source: Ident, names: Imported) -> Result<Vec<Declaration>, Diagnostic> {
        let module = match self.purpose {
            Purpose::Compiling => {
                let module = self.imported(&source)?;
                self.check_imported(&source, module, &names)?;
                Some(module)
            }
            Purpose::Formatting(_) => None,
            Purpose::Editing => self.imported(&source).ok(),
        };
        Ok(self.declare_import(source, module, names))
    }

    fn qualified_type(&mut self, first: Ident, mut rest: Vec<Ident>) -> Path {
        let name = rest.pop().expect("the grammar requires a dot");
        let path = Path { module: Some(actions::dotted(&first, &rest)), name };
        self.reading_mut().qualified_types.push(path.clone());
        path
    }

    fn take_class_address(&mut self, definition: &Type) -> Option<Ident> {
        let TypeKind::Named(Path { module: Some(package), name }, arguments) = &*definition.kind else {
            return None;
        };
        let is_module = self.modules.aliases[&self.reading().file].contains(&package.name);
        (arguments.is_empty() && !is_module).then(|| {
            self.reading_mut().qualified_types.pop();
            actions::dotted(package, std::slice::from_ref(name))
        })
    }
}

impl Parser<'_> {
    fn reading(&self) -> &Reading {
        self.active.last().expect("a file is being parsed")
    }

    fn reading_mut(&mut self) -> &mut Reading {
        self.active.last_mut().expect("a file is being parsed")
    }

    pub fn read_global_library(&mut self) {
        for name in library::global() {
            let file = self.sources.add(library::load(name).expect("it is listed"));
            let read = self.module(file);
            self.reported(read);
        }
    }

    fn declare_import(
        &mut self,
        source: Ident,
        module: Option<ModuleId>,
        names: Imported,
    ) -> Vec<Declaration> {
        let file = self.sources.file(self.reading().file).whole();
        let import = Rc::new(Import { source, module, names, file });
        self.reading_mut().imports.push(import.clone());
        vec![Declaration::Import(import)]
    }

    fn contents(&mut self, file: FileId) -> Result<Vec<Declaration>, Diagnostic> {
        if let Purpose::Editing = self.purpose { Ok(self.repaired(file).0) } else { self.declarations(file) }
    }

    /// `verb` is `include` or `import`.
    fn add(
        &mut self,
        loaded: Loaded,
        verb: &str,
        Ident { name, span }: &Ident,
    ) -> Result<FileId, Diagnostic> {
        let refusal = |cause: String| Diagnostic::error(*span, format!("cannot {verb} \"{name}\": {cause}"));
        let active = || self.active.iter().map(|reading| self.sources.file(reading.file));
        if let Some(start) = active().position(|file| file.identity == loaded.identity) {
            let paths = active().skip(start).map(|file| &file.path).chain([&loaded.path]);
            let cycle: Vec<_> = paths.map(|path| path.display().to_string()).collect();
            return Err(refusal(format!("the {verb}s form a cycle: {}", cycle.join(" -> "))));
        }
        let (depth, most) = match verb {
            "include" => (active().rev().take_while(|file| !file.is_module).count(), MAX_INCLUDE_DEPTH),
            _ => (self.active.len(), MAX_IMPORT_DEPTH),
        };
        if depth > most {
            return Err(refusal(format!("{verb}s are nested more than {most} deep")));
        }
        if self.sources.total_bytes() + loaded.text.len() > MAX_SOURCE_BYTES {
            return Err(refusal(format!("the program would be larger than {} MB", MAX_SOURCE_BYTES >> 20)));
        }
        let file = self.sources.add(loaded);
        self.sources.file_mut(file).named_at = Some(*span);
        Ok(file)
    }

    fn included(&mut self, source: &Ident) -> Result<Vec<Declaration>, Diagnostic> {
        let Ident { name, span } = source;
        let refusal = |cause: String| Diagnostic::error(*span, format!("cannot include \"{name}\": {cause}"));
        if let Some(loaded) =
            self.loader.include(name, self.sources.file(self.reading().file)).map_err(refusal)?
        {
            let file = self.add(loaded, "include", source)?;
            return self.contents(file);
        }
        let help = "it is looked for beside the including file, then in each folder given with -I";
        let loaded =
            library::included(name).ok_or_else(|| refusal("there is no such file".into()).help(help))?;
        let module = self.once(loaded, source)?;
        Ok(self.declare_import(source.clone(), Some(module), Imported::All))
    }

    fn imported(&mut self, source: &Ident) -> Result<ModuleId, Diagnostic> {
        let (Ident { name, span }, from) = (source, self.sources.file(self.reading().file));
        let found = match name.split('/').next() {
            Some("std") => library::standard(name),
            _ if from.is_library() => Ok(library::load(name).expect("the library imports what it has")),
            _ => self.loader.import(name, from),
        };
        let loaded = found.map_err(|refusal| Diagnostic {
            help: refusal.help,
            ..Diagnostic::error(*span, format!("cannot import \"{name}\": {}", refusal.cause))
        })?;
        self.once(loaded, source)
    }

    fn once(&mut self, loaded: Loaded, source: &Ident) -> Result<ModuleId, Diagnostic> {
        if let Some(earlier) = self.modules.by_identity.get(&loaded.identity) {
            return earlier.clone();
        }
        let (identity, file) = (loaded.identity.clone(), self.add(loaded, "import", source)?);
        let read = self.module(file).map_err(|error| match &*error.message {
            errors::STRAY_GOAL if error.related.is_none() => {
                error.related(source.span, "it is imported here")
            }
            _ => error,
        });
        self.modules.by_identity.insert(identity, read.clone());
        read
    }

    fn module(&mut self, file: FileId) -> Result<ModuleId, Diagnostic> {
        self.sources.file_mut(file).is_module = true;
        let earlier = self.diagnostics.len();
        let declarations = self.contents(file)?;
        self.modules.warnings.extend(self.diagnostics.drain(earlier..));
        let file = self.sources.file(file);
        let standing = file.library_name().map_or(Standing::Imported, library::standing);
        self.modules.read.push(Module::new(file.start(), standing, declarations));
        Ok(ModuleId(self.modules.read.len() - 1))
    }

    /// The names must be there, and must not be those of another module's that the file has already imported.
    fn check_imported(&self, source: &Ident, module: ModuleId, names: &Imported) -> Result<(), Diagnostic> {
        let others = || self.reading().imports.iter().filter(|other| other.module != Some(module));
        let twice = |name: &Ident, first: &Import, help: &str| {
            let error = Diagnostic::error(name.span, format!("`{}` is imported from two modules", name.name));
            Err(error.related(first.source.span, "the first").help(help))
        };
        match names {
            Imported::Qualified(alias) => match self.reading().import_named(&alias.name) {
                Some(first) if first.module != Some(module) => twice(alias, first, "give one another name, with `as`"),
                _ => Ok(()),
            },
            Imported::Listed(names) => names.iter().try_for_each(|name| {
                let quoted = format!("\"{}\"", source.name);
                self.modules.read[module.0].offers(&quoted, name, &[Namespace::Values, Namespace::Types])?;
                let has_it = |other: &&Rc<Import>| matches!(&other.names, Imported::Listed(all) if all.iter().any(|each| each.name == name.name));
                others().find(has_it).map_or(Ok(()), |first| {
                    twice(name, first, "import one of them whole, and write its name before a dot")
                })
            }),
            Imported::All => Ok(()),
        }
    }

    /// Here, since nothing else need look at a type.
    pub(super) fn check_qualified_types(&mut self, reading: &Reading) {
        for Path { module, name } in
            reading.qualified_types.iter().filter(|_| matches!(self.purpose, Purpose::Compiling))
        {
            let alias = module.as_ref().expect("it is qualified");
            let checked = match reading.import_named(&alias.name).and_then(|import| import.module) {
                Some(module) => self.modules.read[module.0].offers(
                    &format!("`{}`", alias.name),
                    name,
                    &[Namespace::Types],
                ),
                None => Err(not_a_module(alias)),
            };
            self.diagnostics.extend(checked.err());
        }
    }
}

pub fn not_a_module(Ident { name, span }: &Ident) -> Diagnostic {
    Diagnostic::error(*span, format!("`{name}` is not a module that this file imports"))
        .help(format!("start the file with `import \"./{name}\"`, or the like"))
}
