//! A library: a file of declarations, with a goal that calls the definition that the host names.

use indexmap::IndexMap;

use crate::library;
use crate::source::FileId;
use crate::syntax::Parser;
use crate::syntax::ast::{Declaration, Expr, Pattern, PatternKind};

pub struct Export {
    pub name: String,
    /// Empty where a parameter is a pattern.
    pub parameters: Vec<String>,
}

/// The program that a host calls, and its exports.
pub(crate) fn parse(parser: &mut Parser, file: FileId) -> Option<(Expr, Vec<Export>)> {
    let declarations = parser.declaration_file(file)?;
    let found = find(&declarations);
    let made = parser.sources().add(library::generated("exports", &goal(&found)));
    let made = parser.program(made)?;
    Some((parser.with_goal(file, declarations, Some(made)), found))
}

/// The program's own top-level definitions whose names C can spell, unless they start with `_`.
fn find(declarations: &[Declaration]) -> Vec<Export> {
    let mut exports = IndexMap::new();
    for declaration in declarations {
        if let Declaration::Def { name, clause, .. } = declaration
            && name.name.starts_with(|first: char| first.is_ascii_alphabetic())
            && name.name.chars().all(|each| each.is_ascii_alphanumeric() || each == '_')
        {
            let named = |mut pattern: &Pattern| loop {
                match &*pattern.kind {
                    PatternKind::Variable(name) => return name.to_string(),
                    PatternKind::Typed(inner, _) => pattern = inner,
                    _ => return String::new(),
                }
            };
            exports.insert(name.name.to_string(), clause.parameters.iter().map(named).collect());
        }
    }
    exports.into_iter().map(|(name, parameters)| Export { name, parameters }).collect()
}

fn goal(exports: &[Export]) -> String {
    let clause = |Export { name, parameters }: &Export| {
        let arguments =
            (0..parameters.len()).map(|index| format!("_a{index}")).collect::<Vec<_>>().join(", ");
        format!("def _call(\"{name}\", [{arguments}]) = {name}({arguments})\n")
    };
    String::from("import \"internal/host\" as _theHost\n")
        + &exports.iter().map(clause).collect::<String>()
        + "def _call(_name, _arguments) = _theHost.noSuchDefinition(_name, _arguments)\n"
        + "_theHost.hostRequest() >(_name, _arguments)> _call(_name, _arguments)"
}
