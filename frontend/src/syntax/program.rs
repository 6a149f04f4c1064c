//! A parsed program: its modules, and the names that each declares.

use indexmap::IndexMap;

use super::ast::{Declaration, Expr, Ident, Name};
use crate::diagnostic::Diagnostic;
use crate::library::Standing;
use crate::source::Span;

pub struct Program {
    /// Each comes after those that it imports. The global library is first.
    pub modules: Vec<Module>,
    pub goal: Expr,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Namespace {
    Values,
    Types,
}

pub struct Module {
    /// The start of its file.
    pub start: Span,
    pub standing: Standing,
    pub declarations: Vec<Declaration>,
    /// For each namespace, with the place of the last declaration. What it imports is not among them.
    names: [IndexMap<Name, Span>; 2],
}

pub fn is_private(name: &str) -> bool {
    name.starts_with('_')
}

impl Module {
    pub fn new(start: Span, standing: Standing, declarations: Vec<Declaration>) -> Module {
        let (mut values, mut types) = (Vec::new(), Vec::new());
        for declaration in &declarations {
            match declaration {
                Declaration::Import(_) | Declaration::Signature(_) => {}
                Declaration::Val(pattern, _) => values.extend(pattern.variables()),
                Declaration::Def { name, .. } | Declaration::Site { name, .. } => values.push(name.clone()),
                Declaration::Class { name, .. } => {
                    values.push(name.clone());
                    types.push(name.clone());
                }
                Declaration::TypeAlias { name, .. } | Declaration::TypeImport { name, .. } => {
                    types.push(name.clone())
                }
                Declaration::Datatype { name, constructors, .. } => {
                    types.push(name.clone());
                    values.extend(constructors.iter().map(|each| each.name.clone()));
                }
            }
        }
        let names = [values, types].map(|all| all.into_iter().map(|each| (each.name, each.span)).collect());
        Module { start, standing, declarations, names }
    }

    pub fn declares(&self, name: &str, namespace: Namespace) -> bool {
        self.names[namespace as usize].contains_key(name)
    }

    /// Whether another file can use `wanted` in one of the namespaces. `module` is what that file calls this one.
    pub fn offers(&self, module: &str, wanted: &Ident, namespaces: &[Namespace]) -> Result<(), Diagnostic> {
        let (name, tables) = (&wanted.name, || namespaces.iter().map(|&each| &self.names[each as usize]));
        match tables().find_map(|table| table.get(name)) {
            Some(_) if !is_private(name) => Ok(()),
            Some(&declared) => {
                Err(Diagnostic::error(wanted.span, format!("`{name}` is private to {module}"))
                    .related(declared, "declared here")
                    .help("a name that starts with `_` is seen only in its own module"))
            }
            None => {
                let kind = if namespaces == [Namespace::Types] { "type " } else { "" };
                let error = Diagnostic::error(wanted.span, format!("{module} has no {kind}`{name}`"));
                Err(match () {
                    _ if self.declares(name, Namespace::Types) => {
                        error.help("it has a type of that name, but no value")
                    }
                    _ if self.declares(name, Namespace::Values) => {
                        error.help("it has a value of that name, but no type")
                    }
                    _ => error.suggesting(name, tables().flat_map(IndexMap::keys).map(|name| &**name)),
                })
            }
        }
    }
}
