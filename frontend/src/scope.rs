//! Lexical scopes with constant-time look-up.

use rustc_hash::FxHashMap;

use crate::syntax::ast::Name;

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

/// The program's scope inside the library's, whose private names only the library can see.
pub struct Names<T> {
    pub library: Scope<T>,
    pub local: Scope<T>,
}

impl<T> Default for Names<T> {
    fn default() -> Names<T> {
        Names { library: Scope::default(), local: Scope::default() }
    }
}

impl<T> Names<T> {
    /// Makes everything bound so far the library.
    pub fn seal_library(&mut self) {
        self.library = std::mem::take(&mut self.local);
    }

    pub fn get(&self, name: &str, from_library: bool) -> Option<&T> {
        self.local
            .get(name)
            .or_else(|| self.library.get(name).filter(|_| from_library || !name.starts_with('_')))
    }

    /// The library's definition for a call of its `name` with so many arguments, if it has one apart.
    pub fn longer_form(&self, name: &str, count: usize) -> Option<&T> {
        let is_library = self.local.get(name).is_none() && !name.starts_with('_');
        is_library.then(|| self.library.get(&format!("_{name}_{count}")))?
    }

    /// What a JVM class or site name stands for.
    pub fn stand_in(&self, address: &str) -> Option<&T> {
        crate::library::stand_ins(address).iter().find_map(|name| self.library.get(name))
    }

    pub fn all(&self) -> impl Iterator<Item = &str> {
        self.local.names().chain(self.library.names())
    }
}
