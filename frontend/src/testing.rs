//! A module of tests, with a goal that runs the one that its environment names.

use indexmap::IndexMap;

use crate::library;
use crate::source::FileId;
use crate::syntax::ast::{Declaration, Expr};
use crate::syntax::token::Token;
use crate::syntax::{Parser, readable_tokens};

/// The variable that names the test to run.
pub const CHOICE: &str = "ORCC_TEST";
/// The goal publishes this for each of the test's values, or else the next if the test halts with none.
pub const PUBLISHED: &str = "orcc: the test has published";
pub const HALTED: &str = "orcc: the test has halted";

const PREFIX: &str = "test";

pub struct Test {
    pub name: String,
    /// `file:line:column`
    pub place: String,
}

/// Whether a text is worth compiling for its tests.
pub fn may_have_tests(text: &str) -> bool {
    readable_tokens(text, 0).1.windows(2).any(|pair| match (&pair[0].token, &pair[1].token) {
        (Token::Def, Token::Name(name)) => name.starts_with(PREFIX),
        (_, Token::String(name)) => &**name == "std/test",
        _ => false,
    })
}

pub(crate) fn parse(parser: &mut Parser, file: FileId) -> Option<(Expr, Vec<Test>)> {
    let imports_checks = parser.sources().file(file).text.contains("\"std/test\"");
    if !imports_checks && let Some((program, true)) = parser.any_file(file) {
        return Some((program, Vec::new()));
    }
    let (declarations, mut places) = (parser.declaration_file(file)?, IndexMap::new());
    for declaration in &declarations {
        if let Declaration::Def { name, is_class: false, clause } = declaration
            && name.name.starts_with(PREFIX)
            && clause.parameters.is_empty()
        {
            places.entry(name.name.to_string()).or_insert(name.span);
        }
    }
    let clauses: String = places.keys().map(|name| format!("def _test(\"{name}\") = {name}()\n")).collect();
    let goal = format!(
        "import \"internal/host\" as _theHost\n{clauses}def _test(_) = stop\n\
         _theHost.setting(\"{CHOICE}\") >_name> _test(_name) >> \"{PUBLISHED}\" ; \"{HALTED}\""
    );
    let made = parser.sources().add(library::generated("tests", &goal));
    let made = parser.program(made)?;
    let tests = places
        .into_iter()
        .map(|(name, span)| Test { name, place: parser.sources().describe(span) })
        .collect();
    Some((parser.with_goal(file, declarations, Some(made)), tests))
}
