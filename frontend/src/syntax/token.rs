//! Tokens. Those marked *layout* are not written; the passes after the lexer put them in.

use super::ast::{Literal, Name};
use crate::source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Power,
    Assign,
    And,
    Or,
    NotEqual,
    LessOrEqual,
    GreaterOrEqual,
    /// `<:`
    Lesser,
    /// `:>`
    Larger,
    Less,
    Greater,
    Equal,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Cons,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Token {
    Name(Name),
    Literal(Literal),
    String(Name),
    Operator(Operator),
    Wildcard,
    Tilde,
    Question,
    Bang,
    Dot,
    Comma,
    Bar,
    Semicolon,
    Hash,
    HasType,
    AssertType,
    /// `>>`
    SequenceEmpty,
    /// `<<`
    PruneEmpty,
    OpenParen,
    CloseParen,
    OpenBracket,
    CloseBracket,
    OpenRecord,
    CloseRecord,
    As,
    Def,
    Else,
    If,
    Include,
    Lambda,
    Stop,
    Then,
    Type,
    Val,
    // Words that are keywords only where they have to be.
    Site,
    Class,
    /// Before `site`, `class` or `type`.
    Import,
    ImportModule,
    From,
    Try,
    Catch,
    Throw,
    /// Layout: the signs round the pattern of `>p>`.
    OpenSequence,
    CloseSequence,
    /// Layout: the signs round the pattern of `<p<`.
    OpenPrune,
    ClosePrune,
    /// Layout: the end of a declaration.
    End,
    /// Layout: the start of the expression after the last of a run of declarations.
    Scope,
    /// Layout: a `def` that has no body.
    Signature,
    /// Layout: an `if` in the head of a clause.
    Guard,
    /// Layout: a `then` that has an `else`.
    ThenBeforeElse,
    /// Layout: a `catch` that another follows.
    CatchBeforeCatch,
}

/// Longer spellings come before their prefixes, and otherwise the commonest are first.
pub const SYMBOLS: &[(&str, Token)] = &[
    ("(", Token::OpenParen),
    (")", Token::CloseParen),
    (",", Token::Comma),
    ("=", Token::Operator(Operator::Equal)),
    ("[", Token::OpenBracket),
    ("]", Token::CloseBracket),
    (":!:", Token::AssertType),
    ("::", Token::HasType),
    (">>", Token::SequenceEmpty),
    ("<<", Token::PruneEmpty),
    ("{.", Token::OpenRecord),
    (".}", Token::CloseRecord),
    ("**", Token::Operator(Operator::Power)),
    (":=", Token::Operator(Operator::Assign)),
    ("&&", Token::Operator(Operator::And)),
    ("||", Token::Operator(Operator::Or)),
    ("/=", Token::Operator(Operator::NotEqual)),
    ("<=", Token::Operator(Operator::LessOrEqual)),
    (">=", Token::Operator(Operator::GreaterOrEqual)),
    ("<:", Token::Operator(Operator::Lesser)),
    (":>", Token::Operator(Operator::Larger)),
    ("<", Token::Operator(Operator::Less)),
    (">", Token::Operator(Operator::Greater)),
    ("+", Token::Operator(Operator::Add)),
    ("-", Token::Operator(Operator::Subtract)),
    ("*", Token::Operator(Operator::Multiply)),
    ("/", Token::Operator(Operator::Divide)),
    ("%", Token::Operator(Operator::Remainder)),
    (":", Token::Operator(Operator::Cons)),
    ("~", Token::Tilde),
    ("?", Token::Question),
    ("!", Token::Bang),
    (".", Token::Dot),
    ("|", Token::Bar),
    (";", Token::Semicolon),
    ("#", Token::Hash),
];

pub const KEYWORDS: &[(&str, Token)] = &[
    ("_", Token::Wildcard),
    ("as", Token::As),
    ("def", Token::Def),
    ("else", Token::Else),
    ("if", Token::If),
    ("include", Token::Include),
    ("lambda", Token::Lambda),
    ("stop", Token::Stop),
    ("then", Token::Then),
    ("type", Token::Type),
    ("val", Token::Val),
    ("true", Token::Literal(Literal::Boolean(true))),
    ("false", Token::Literal(Literal::Boolean(false))),
    ("null", Token::Literal(Literal::Null)),
    ("signal", Token::Literal(Literal::Signal)),
];

impl Operator {
    pub fn text(self) -> &'static str {
        SYMBOLS.iter().find(|symbol| symbol.1 == Token::Operator(self)).expect("every operator is spelt").0
    }
}

impl Token {
    pub fn is_word(&self, word: &str) -> bool {
        matches!(self, Token::Name(name) if &**name == word)
    }

    pub fn opens(&self) -> bool {
        matches!(self, Token::OpenParen | Token::OpenBracket | Token::OpenRecord)
    }

    pub fn closes(&self) -> bool {
        matches!(self, Token::CloseParen | Token::CloseBracket | Token::CloseRecord)
    }

    pub fn can_end_expression(&self) -> bool {
        use Token::*;
        matches!(self, Name(_) | Literal(_) | String(_) | Stop | Question) || self.closes()
    }

    /// Whether the token can either start an expression or continue one.
    pub fn is_ambiguous_start(&self) -> bool {
        matches!(self, Token::OpenParen | Token::OpenBracket | Token::Operator(Operator::Subtract))
    }

    pub fn starts_declaration(&self) -> bool {
        use Token::*;
        matches!(self, Def | Val | Type | Include | Site | Class | Import | ImportModule)
    }

    pub fn can_start_expression(&self) -> bool {
        use Token::*;
        matches!(
            self,
            Name(_) | Literal(_) | String(_) | Stop | Tilde | OpenRecord | If | Lambda | Try | Throw
        ) || self.starts_declaration()
            || self.is_ambiguous_start()
    }
}

#[derive(Clone, Debug)]
pub struct Lexeme {
    pub token: Token,
    pub span: Span,
    pub starts_line: bool,
}
