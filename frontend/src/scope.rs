//! Lexical scopes with constant-time look-up, and the modules around them.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::library::Standing;
use crate::source::Span;
use crate::syntax::ast::{Expr, ExprKind, Ident, Import, Imported, ModuleId, Name, Path};
use crate::syntax::program::{Module, Namespace, is_private};

pub struct Scope<T> {
    visible: FxHashMap<Name, T>,
    /// Each binding made, with the one it hid.
    log: Vec<(Name, Option<T>)>,
}

/// A point to which a scope can be unwound.
#[derive(Clone, Copy)]
pub struct Mark(usize);

impl<T> Default for Scope<T> {
    fn default() -> Scope<T> {
        Scope { visible: FxHashMap::default(), log: Vec::new() }
    }
}

impl<T> Scope<T> {
    pub fn get(&self, name: &str) -> Option<&T> {
        self.visible.get(name)
    }

    pub fn bind(&mut self, name: &Name, meaning: T) {
        self.log.push((name.clone(), self.visible.insert(name.clone(), meaning)));
    }

    pub fn mark(&self) -> Mark {
        Mark(self.log.len())
    }

    pub fn unwind(&mut self, mark: Mark) {
        for (name, hidden) in self.log.drain(mark.0..).rev() {
            match hidden {
                Some(meaning) => self.visible.insert(name, meaning),
                None => self.visible.remove(&name),
            };
        }
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.visible.keys().map(|name| &**name)
    }
}

/// One namespace of a program, as a pass goes through its modules in order and then through its goal.
pub struct Names<T> {
    namespace: Namespace,
    pub global: FxHashMap<Name, T>,
    /// What the current file has declared, and imported by name.
    pub local: Scope<T>,
    /// What each of the modules so far has declared.
    modules: Vec<FxHashMap<Name, T>>,
    stand_ins: Option<ModuleId>,
    /// The imports that give a module this name, each for its own file.
    aliases: FxHashMap<Name, Vec<Rc<Import>>>,
}

impl<T: Clone> Names<T> {
    pub fn new(namespace: Namespace) -> Names<T> {
        let (global, local, modules, aliases) = Default::default();
        Names { namespace, global, local, modules, stand_ins: None, aliases }
    }

    /// Everything that is bound so far was this module's.
    pub fn leave(&mut self, module: &Module) {
        let mut own = std::mem::take(&mut self.local).visible;
        own.retain(|name, _| module.declares(name, self.namespace));
        match module.standing {
            Standing::Global => self.global.extend(public(&own).map(|(name, it)| (name.clone(), it.clone()))),
            Standing::StandIns => self.stand_ins = Some(ModuleId(self.modules.len())),
            Standing::Imported => {}
        }
        self.modules.push(own);
    }

    pub fn import(&mut self, import: &Rc<Import>) {
        let module = import.module.map(|module| &self.modules[module.0]);
        match &import.names {
            Imported::Qualified(alias) => {
                self.aliases.entry(alias.name.clone()).or_default().push(import.clone())
            }
            Imported::Listed(names) => {
                let found = names.iter().filter_map(|each| module?.get_key_value(&each.name));
                found.for_each(|(name, meaning)| self.local.bind(name, meaning.clone()));
            }
            Imported::All => module
                .into_iter()
                .flat_map(public)
                .for_each(|(name, meaning)| self.local.bind(name, meaning.clone())),
        }
    }

    pub fn get(&self, name: &str) -> Option<&T> {
        self.local.get(name).or_else(|| self.global.get(name))
    }

    /// The import that gives a module this name, in the file that the name is in.
    pub fn import_named(&self, Ident { name, span }: &Ident) -> Option<&Rc<Import>> {
        self.aliases.get(name)?.iter().rfind(|import| import.file.touches(span.start))
    }

    /// The modules that the file at `place` has names for.
    pub fn modules_at(&self, place: Span) -> impl Iterator<Item = (&str, ModuleId)> {
        self.aliases.keys().filter_map(move |name| {
            Some((&**name, self.import_named(&Ident { name: name.clone(), span: place })?.module?))
        })
    }

    /// It may be private.
    pub fn in_module(&self, module: ModuleId, name: &str) -> Option<&T> {
        self.modules.get(module.0)?.get(name)
    }

    pub fn find(&self, Path { module, name }: &Path) -> Option<&T> {
        match module {
            Some(alias) => self.in_module(self.import_named(alias)?.module?, &name.name),
            None => self.get(&name.name),
        }
    }

    /// The name that an expression is. `a.b` is one if `a` is a module, unless the file has since declared an `a`.
    pub fn path(&self, expression: &Expr) -> Option<Path> {
        let ident = |expression: &Expr| match &*expression.kind {
            ExprKind::Variable(name) => Some(Ident { name: name.clone(), span: expression.span }),
            _ => None,
        };
        let ExprKind::Member(receiver, name) = &*expression.kind else {
            return ident(expression).map(Path::from);
        };
        let is_module =
            |alias: &Ident| self.import_named(alias).is_some() && self.local.get(&alias.name).is_none();
        ident(receiver).filter(is_module).map(|alias| Path { module: Some(alias), name: name.clone() })
    }

    /// What a JVM class or site name stands for.
    pub fn stand_in(&self, address: &str) -> Option<&T> {
        let class = self.stand_ins.filter(|_| !is_private(address));
        class.and_then(|module| self.in_module(module, &address.replace('.', "_"))).or_else(|| {
            crate::library::global_names_for(address).iter().find_map(|name| self.global.get(&**name))
        })
    }

    pub fn all(&self) -> impl Iterator<Item = &str> {
        self.local.names().chain(self.global.keys().map(|name| &**name))
    }

    pub fn offered_by(&self, module: ModuleId) -> impl Iterator<Item = &T> {
        public(&self.modules[module.0]).map(|(_, meaning)| meaning)
    }
}

fn public<T>(names: &FxHashMap<Name, T>) -> impl Iterator<Item = (&Name, &T)> {
    names.iter().filter(|(name, _)| !is_private(name))
}
