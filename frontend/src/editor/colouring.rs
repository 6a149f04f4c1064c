//! What each piece of a file's text is, for an editor to colour.

use rustc_hash::FxHashMap;

use super::index::{Index, Kind};
use crate::source::{File, Sources, Span};
use crate::syntax::token::{KEYWORDS, Token};
use crate::syntax::{imports, lexer, readable_tokens};

const SOFT_KEYWORDS: [&str; 7] = ["site", "class", "capsule", "import", "try", "catch", "throw"];

#[derive(Clone, Copy)]
pub enum Colour {
    Keyword,
    Comment,
    String,
    Number,
    Operator,
    Member,
    Name { kind: Kind, is_declaration: bool, is_library: bool },
}

pub fn keywords() -> impl Iterator<Item = &'static str> {
    KEYWORDS.iter().map(|keyword| keyword.0).chain(SOFT_KEYWORDS).filter(|word| *word != "_")
}

/// In the order of the text.
pub fn colours(sources: &Sources, file: &File, index: &Index) -> Vec<(Span, Colour)> {
    let members = index
        .members
        .iter()
        .chain(index.keys.iter().map(|key| &key.name))
        .map(|name| (name.span.start, Some(Colour::Member)));
    let names = index.mentions.iter().map(|mention| {
        let symbol = mention.symbol.map(|symbol| &index.symbols[symbol]);
        let is_declaration = mention.is_declaration;
        (
            mention.span.start,
            symbol.map(|symbol| Colour::Name {
                kind: symbol.kind,
                is_declaration,
                is_library: sources.is_library(symbol.span),
            }),
        )
    });
    let known: FxHashMap<_, _> = members.chain(names).collect();
    let (base, (text, lexemes)) = (file.base(), readable_tokens(&file.text, file.base()));
    let (mut colours, mut at) = (Vec::new(), 0);
    let comments = |colours: &mut Vec<_>, from: usize, to: usize| {
        let span = |range: std::ops::Range<usize>| {
            Span::new(base + (from + range.start) as u32, base + (from + range.end) as u32)
        };
        colours.extend(lexer::comments(&text[from..to]).map(|range| (span(range), Colour::Comment)));
    };
    let is_from = |index: usize| lexemes[index].token.is_word("from");
    let froms: Vec<_> = imports::find(&lexemes)
        .iter()
        .map(|import| import.source - 1)
        .filter(|&index| is_from(index))
        .collect();
    for (index, lexeme) in lexemes.iter().enumerate() {
        comments(&mut colours, at, (lexeme.span.start - base) as usize);
        at = (lexeme.span.end - base) as usize;
        let written = sources.text(lexeme.span);
        let is_keyword = keywords().any(|word| word == written) || froms.contains(&index);
        let colour = match &lexeme.token {
            Token::Name(_) if let Some(colour) = known.get(&lexeme.span.start) => *colour,
            _ if is_keyword => Some(Colour::Keyword),
            Token::String(_) => Some(Colour::String),
            Token::Literal(_) => Some(Colour::Number),
            Token::Name(_) | Token::Wildcard | Token::Comma | Token::Dot => None,
            token => (!token.opens() && !token.closes()).then_some(Colour::Operator),
        };
        colours.extend(colour.map(|colour| (lexeme.span, colour)));
    }
    comments(&mut colours, at, text.len());
    colours
}
