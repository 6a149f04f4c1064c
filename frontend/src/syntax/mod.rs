//! Source text to a syntax tree: `lexer`, `disambiguate`, `layout`, then the lalrpop `grammar`.

mod actions;
pub mod ast;
mod disambiguate;
mod errors;
pub mod habits;
pub mod imports;
mod layout;
pub mod lexer;
mod loading;
pub mod program;
mod reading;
mod recovery;
pub mod token;
lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, unused_parens)]
    grammar,
    "/syntax/grammar.rs"
);

use self::actions::{Failure, Warnings};
use self::ast::{Declaration, Expr, ExprKind};
use self::layout::Contents;
pub use self::loading::not_a_module;
use self::program::Module;
use self::reading::{Modules, Reading};
pub use self::recovery::readable_tokens;
use self::token::{Lexeme, Operator, Token};
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Loader, NoFiles, Sources, Span};

/// Library names that only Orc 2 has.
const ORC2_NAMES: &[&str] = &[
    "Let",
    "Ift",
    "Iff",
    "Error",
    "Floor",
    "Ceil",
    "Channel",
    "BoundedChannel",
    "Table",
    "Rwait",
    "Rtime",
    "Rclock",
    "Random",
    "URandom",
    "Print",
    "Println",
    "Read",
    "Write",
    "MakeSite",
    "Vclock",
    "Vawait",
    "Vtime",
];

pub struct Parser<'a> {
    sources: &'a mut Sources,
    loader: &'a mut dyn Loader,
    /// The files being parsed, from the outermost.
    active: Vec<Reading>,
    modules: Modules,
    diagnostics: Vec<Diagnostic>,
    purpose: Purpose,
    /// How far the last attempt got before it failed.
    stuck_at: u32,
}

enum Purpose {
    Compiling,
    /// Only one file's own syntax is wanted. These are its tokens as the grammar accepted them.
    Formatting(Vec<Lexeme>),
    /// Whatever is wrong is repaired or left out.
    Editing,
}

/// The tokens of a file that parses, with what layout has made of them. Its includes are not looked at.
pub fn tokens(sources: &mut Sources, file: FileId) -> Result<Vec<Lexeme>, Diagnostic> {
    let mut loader = NoFiles;
    let mut parser = Parser { purpose: Purpose::Formatting(Vec::new()), ..Parser::new(sources, &mut loader) };
    parser.program_or_declarations(file)?;
    Ok(if let Purpose::Formatting(accepted) = parser.purpose { accepted } else { Vec::new() })
}

type Tokens<'t> = &'t mut dyn Iterator<Item = (u32, Token, u32)>;

impl<'a> Parser<'a> {
    pub fn new(sources: &'a mut Sources, loader: &'a mut dyn Loader) -> Parser<'a> {
        Parser {
            sources,
            loader,
            active: Vec::new(),
            modules: Modules::default(),
            diagnostics: Vec::new(),
            purpose: Purpose::Compiling,
            stuck_at: 0,
        }
    }

    pub fn finish(mut self) -> (Vec<Module>, Vec<Diagnostic>) {
        self.diagnostics.append(&mut self.modules.warnings);
        (self.modules.read, self.diagnostics)
    }

    pub fn reported<T>(&mut self, parsed: Result<T, Diagnostic>) -> Option<T> {
        parsed.map_err(|error| self.diagnostics.push(error)).ok()
    }

    pub fn program(&mut self, file: FileId) -> Option<Expr> {
        let parsed = self.expression(file);
        self.reported(parsed)
    }

    /// A file whose goal, if it has none, is `stop`; and whether it has one.
    pub fn any_file(&mut self, file: FileId) -> Option<(Expr, bool)> {
        let parsed = self.program_or_declarations(file);
        self.reported(parsed)
    }

    /// A text that is both is taken for a program, since that reading is the one that depends on where lines start.
    fn program_or_declarations(&mut self, file: FileId) -> Result<(Expr, bool), Diagnostic> {
        let as_program = match self.expression(file) {
            Ok(program) => return Ok((program, true)),
            Err(error) => error,
        };
        let has_no_goal = self.sources.file(file).is_include() || as_program.message == errors::MISSING_GOAL;
        let declarations =
            self.declarations(file).map_err(|error| if has_no_goal { error } else { as_program })?;
        Ok((self.with_goal(file, declarations, None), false))
    }

    /// A file's declarations, round a goal that is not its own or else `stop`.
    pub fn with_goal(&self, file: FileId, declarations: Vec<Declaration>, goal: Option<Expr>) -> Expr {
        let node = |kind| Expr { kind: Box::new(kind), span: self.sources.file(file).start(), depth: 1 };
        node(ExprKind::Declare(declarations, goal.unwrap_or_else(|| node(ExprKind::Stop))))
    }

    fn expression(&mut self, file: FileId) -> Result<Expr, Diagnostic> {
        self.parse(file, Contents::Program, |parser, warnings, tokens| {
            grammar::ExprParser::new().parse(parser, warnings, tokens)
        })
    }

    /// A file that has no goal.
    pub fn declaration_file(&mut self, file: FileId) -> Option<Vec<Declaration>> {
        let parsed = self.declarations(file);
        self.reported(parsed)
    }

    pub fn sources(&mut self) -> &mut Sources {
        self.sources
    }

    fn declarations(&mut self, file: FileId) -> Result<Vec<Declaration>, Diagnostic> {
        self.parse(file, Contents::Declarations, |parser, warnings, tokens| {
            grammar::DeclarationFileParser::new().parse(parser, warnings, tokens)
        })
    }

    /// Bytes that could not be decoded are an error, unless they are all in comments.
    fn check_encoding(
        &mut self,
        file: FileId,
        lexed: Result<Vec<Lexeme>, Diagnostic>,
    ) -> Result<Vec<Lexeme>, Diagnostic> {
        let file = self.sources.file(file);
        let Some((cause, first)) = file.undecodable.as_ref().zip(file.text.find(char::REPLACEMENT_CHARACTER))
        else {
            return lexed;
        };
        let is_damaged = |span: &Span| self.sources.text(*span).contains(char::REPLACEMENT_CHARACTER);
        let damaged = match &lexed {
            Ok(lexemes) => lexemes.iter().map(|lexeme| lexeme.span).find(is_damaged),
            Err(error) => Some(error.span).filter(is_damaged),
        };
        if let Some(span) = damaged {
            return Err(Diagnostic::error(span, "this is not valid UTF-8").help(cause));
        }
        let start = file.base() + first as u32;
        self.diagnostics
            .push(Diagnostic::warning(Span::new(start, start), "a comment is not valid UTF-8").help(cause));
        lexed
    }

    fn parse<T>(
        &mut self,
        file: FileId,
        contents: Contents,
        run: impl Fn(&mut Self, &mut Warnings, Tokens) -> Result<T, Failure>,
    ) -> Result<T, Diagnostic> {
        let (text, base) = (self.sources.file(file).text.clone(), self.sources.file(file).base());
        let lexed = lexer::tokenize(&text, base)
            .map_err(|(error, before)| habits::explain(error, &before, self.sources));
        let lexemes = self.check_encoding(file, lexed)?;
        if !self.sources.file(file).is_library() {
            self.diagnostics.extend(habits::unknown_escapes(&lexemes, self.sources));
        }
        let long_strings = errors::long_strings(&lexemes, self.sources);
        self.parse_lexemes(file, lexemes, contents, run)
            .map_err(|error| errors::suspecting_quotes(error, &long_strings, self.sources))
    }

    fn parse_lexemes<T>(
        &mut self,
        file: FileId,
        mut lexemes: Vec<Lexeme>,
        contents: Contents,
        run: impl Fn(&mut Self, &mut Warnings, Tokens) -> Result<T, Failure>,
    ) -> Result<T, Diagnostic> {
        let base = self.sources.file(file).base();
        let partners = disambiguate::match_brackets(&lexemes)
            .map_err(|error| habits::explain(error, &lexemes, self.sources))?;
        let imports = imports::find(&lexemes);
        imports::mark(&mut lexemes, &imports)?;
        // An editor's file may be parsed a piece at a time.
        let aliases = self.modules.aliases.entry(file).or_default();
        aliases.extend(imports.into_iter().filter_map(|import| import.alias));
        disambiguate::find_combinators(&mut lexemes, aliases);
        disambiguate::find_soft_keywords(&mut lexemes, &partners);

        let mut errors = Vec::new();
        for lines_can_start in [true, false] {
            let mut lexemes = layout::end_declarations(&lexemes, contents, lines_can_start);
            disambiguate::pair_keywords(&mut lexemes);
            let mut warnings = Warnings { found: Vec::new(), is_orc2: is_orc2(&lexemes, self.sources) };
            let mut tokens = lexemes.iter().map(|each| (each.span.start, each.token.clone(), each.span.end));
            let earlier_warnings = self.diagnostics.len();
            self.active.push(Reading::of(file));
            let parsed = run(self, &mut warnings, &mut tokens);
            let reading = self.active.pop().expect("it was pushed");
            if let Err(failure) = &parsed {
                self.stuck_at = if lines_can_start {
                    errors::offset(failure)
                } else {
                    self.stuck_at.max(errors::offset(failure))
                };
            }
            match parsed {
                Ok(parsed) => {
                    self.diagnostics.append(&mut warnings.found);
                    self.check_qualified_types(&reading);
                    if let Purpose::Formatting(accepted) = &mut self.purpose {
                        *accepted = lexemes;
                    }
                    return Ok(parsed);
                }
                Err(Failure::User { error }) => return Err(error),
                Err(failure) => errors.push(errors::explain(failure, &lexemes, base, self.sources)),
            }
            self.diagnostics.truncate(earlier_warnings);
        }
        Err(habits::explain(errors.swap_remove(0), &lexemes, self.sources))
    }
}

fn is_orc2(lexemes: &[Lexeme], sources: &Sources) -> bool {
    lexemes.iter().enumerate().any(|(index, lexeme)| match &lexeme.token {
        Token::Operator(Operator::Lesser | Operator::Larger)
        | Token::OpenRecord
        | Token::Import
        | Token::Guard => true,
        Token::End => sources.text(lexeme.span) == "#",
        Token::Class => {
            index > 0 && lexemes[index - 1].token == Token::Def && sources.text(lexeme.span) == "class"
        }
        Token::Name(name) => ORC2_NAMES.contains(&&**name),
        _ => false,
    })
}
