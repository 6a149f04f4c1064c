//! Source text to a syntax tree: `lexer`, `disambiguate`, `layout`, then the lalrpop `grammar`.

mod actions;
pub mod ast;
mod disambiguate;
mod errors;
pub mod habits;
mod layout;
pub mod lexer;
mod recovery;
pub mod token;
lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, unused_parens)]
    grammar,
    "/syntax/grammar.rs"
);

use self::actions::{Failure, Warnings};
use self::ast::{Declaration, Expr, Ident};
use self::layout::Contents;
pub use self::recovery::readable_tokens;
use self::token::{Lexeme, Operator, Token};
use crate::diagnostic::Diagnostic;
use crate::library;
use crate::source::{FileId, Loader, MAX_SOURCE_BYTES, NoFiles, Sources, Span};

const MAX_INCLUDE_DEPTH: usize = 200;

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

pub trait Includes {
    fn include(&mut self, name: &Ident) -> Result<Vec<Declaration>, Diagnostic>;
}

pub struct Parser<'a> {
    sources: &'a mut Sources,
    loader: &'a mut dyn Loader,
    /// The files being parsed, from the outermost.
    active: Vec<FileId>,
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
    // A text that is both is kept a program, since that reading is the one that depends on where lines start.
    if let Err(as_program) = parser.expression(file) {
        let is_include = parser.sources.file(file).is_include();
        parser.declarations(file).map_err(|error| if is_include { error } else { as_program })?;
    }
    Ok(if let Purpose::Formatting(accepted) = parser.purpose { accepted } else { Vec::new() })
}

type Tokens = std::vec::IntoIter<(u32, Token, u32)>;

impl<'a> Parser<'a> {
    pub fn new(sources: &'a mut Sources, loader: &'a mut dyn Loader) -> Parser<'a> {
        Parser {
            sources,
            loader,
            active: Vec::new(),
            diagnostics: Vec::new(),
            purpose: Purpose::Compiling,
            stuck_at: 0,
        }
    }

    pub fn finish(self) -> Vec<Diagnostic> {
        self.diagnostics
    }

    pub fn program(&mut self, file: FileId) -> Option<Expr> {
        self.expression(file).map_err(|error| self.diagnostics.push(error)).ok()
    }

    fn expression(&mut self, file: FileId) -> Result<Expr, Diagnostic> {
        self.parse(file, Contents::Program, |parser, warnings, tokens| {
            grammar::ExprParser::new().parse(parser, warnings, tokens)
        })
    }

    /// A file that has no goal.
    pub fn declaration_file(&mut self, file: FileId) -> Option<Vec<Declaration>> {
        self.declarations(file).map_err(|error| self.diagnostics.push(error)).ok()
    }

    pub fn sources(&mut self) -> &mut Sources {
        self.sources
    }

    pub fn prelude(&mut self) -> Vec<Declaration> {
        library::PRELUDE.iter().flat_map(|(name, text)| self.library(name, text)).collect()
    }

    fn library(&mut self, name: &str, text: &str) -> Vec<Declaration> {
        let file = self.sources.add_library(name, text);
        self.declaration_file(file).unwrap_or_default()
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
        if !self.sources.file(file).is_library {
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
        disambiguate::find_combinators(&mut lexemes);
        disambiguate::find_soft_keywords(&mut lexemes, &partners);

        let mut errors = Vec::new();
        for lines_can_start in [true, false] {
            let mut lexemes = layout::end_declarations(&lexemes, contents, lines_can_start);
            disambiguate::pair_keywords(&mut lexemes);
            let mut warnings = Warnings { found: Vec::new(), is_orc2: is_orc2(&lexemes, self.sources) };
            let tokens: Vec<_> =
                lexemes.iter().map(|each| (each.span.start, each.token.clone(), each.span.end)).collect();
            let earlier_warnings = self.diagnostics.len();
            self.active.push(file);
            let parsed = run(self, &mut warnings, tokens.into_iter());
            self.active.pop();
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

impl Includes for Parser<'_> {
    fn include(&mut self, name: &Ident) -> Result<Vec<Declaration>, Diagnostic> {
        match self.purpose {
            Purpose::Compiling => self.load(name).and_then(|file| self.declarations(file)),
            Purpose::Formatting(_) => Ok(Vec::new()),
            Purpose::Editing => Ok(self.load(name).map(|file| self.repaired(file).0).unwrap_or_default()),
        }
    }
}

impl Parser<'_> {
    fn load(&mut self, Ident { name, span }: &Ident) -> Result<FileId, Diagnostic> {
        let refusal = |cause: String| Diagnostic::error(*span, format!("cannot include \"{name}\": {cause}"));
        if self.active.len() > MAX_INCLUDE_DEPTH {
            return Err(refusal(format!("includes are nested more than {MAX_INCLUDE_DEPTH} deep")));
        }
        let from = self.sources.file(*self.active.last().expect("a file is being parsed"));
        let found =
            if from.is_library { None } else { self.loader.include(name, &from.path).map_err(refusal)? };
        let file = match found {
            Some(loaded) => self.sources.add(loaded),
            None => match library::OPTIONAL.iter().find(|file| file.0 == &**name) {
                Some((name, text)) => self.sources.add_library(name, text),
                None => {
                    let help =
                        "it is looked for beside the including file, then in each folder given with -I";
                    return Err(refusal("there is no such file".into()).help(help));
                }
            },
        };
        if self.sources.total_bytes() > MAX_SOURCE_BYTES {
            return Err(refusal(format!("the program would be larger than {} MB", MAX_SOURCE_BYTES >> 20)));
        }
        let path = |file: &FileId| self.sources.file(*file).path.display().to_string();
        let identity = &self.sources.file(file).identity;
        if let Some(start) =
            self.active.iter().position(|&active| self.sources.file(active).identity == *identity)
        {
            let cycle: Vec<_> = self.active[start..].iter().chain([&file]).map(path).collect();
            return Err(refusal(format!("the includes form a cycle: {}", cycle.join(" -> "))));
        }
        self.sources.note_include(file, *span);
        Ok(file)
    }
}
