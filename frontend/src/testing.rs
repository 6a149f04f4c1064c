//! A module of tests, with a goal that runs the one that its environment names.

use indexmap::IndexMap;

use crate::diagnostic::Diagnostic;
use crate::library;
use crate::source::FileId;
use crate::syntax::ast::{Clause, Declaration, Definition, Expr, ExprKind};
use crate::syntax::token::Token;
use crate::syntax::{Parser, readable_tokens};

/// The variable that names the test to run.
pub const CHOICE: &str = "ORCC_TEST";
/// The goal publishes this first, so that `--strict` does not take a call that is left waiting for a stuck program.
pub const STARTED: &str = "orcc: the test has started";
/// It then prints this, in quotes too, for each of the test's values, and the next when the test halts.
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
        (Token::Include, _) => true,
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
    for group in Declaration::groups(&declarations) {
        for Definition { name, clauses, .. } in Declaration::definitions(group, parser.sources()) {
            // A curried function would pass without running.
            let is_test = |&(_, is_class, clause): &(_, bool, &Clause)| {
                !is_class && clause.parameters.is_empty() && !matches!(*clause.body.kind, ExprKind::Lambda(_))
            };
            if !name.name.starts_with(PREFIX) || !clauses.first().is_some_and(is_test) {
                continue;
            }
            let hidden =
                clauses.windows(2).find(|pair| pair[0].2.guard.is_none()).map(|pair| (pair[0].0, pair[1].0));
            if let Some((first, second)) =
                places.insert(name.name.to_string(), name.span).map(|first| (first, name.span)).or(hidden)
            {
                let error = Diagnostic::error(
                    second,
                    format!("there are two tests named `{}`, and only one would run", name.name),
                );
                return parser.reported(Err(error.related(first, "the first")));
            }
        }
    }
    let clauses: String = places.keys().map(|name| format!("def _test(\"{name}\") = {name}()\n")).collect();
    let goal = format!(
        "import \"internal/host\" as _theHost\n{clauses}def _test(_) = stop\n\
         \"{STARTED}\" | (_theHost.chosen(\"{CHOICE}\") >_name> _test(_name) >> _theHost.mark(\"{PUBLISHED}\") ; \"{HALTED}\")"
    );
    let made = parser.sources().add(library::generated("tests", &goal));
    let made = parser.program(made)?;
    let tests = places
        .into_iter()
        .map(|(name, span)| Test { name, place: parser.sources().describe(span) })
        .collect();
    Some((parser.with_goal(file, declarations, Some(made)), tests))
}
