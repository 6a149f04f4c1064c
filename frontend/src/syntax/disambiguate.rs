//! Decides what a token means where that takes more than one token of lookahead: `>` and `<`,
//! the soft keywords, and which `if`, `then` and `catch` belong together.

use rustc_hash::FxHashSet;

use super::ast::Name;
use super::token::{Lexeme, Operator, Token};
use crate::diagnostic::Diagnostic;

/// Checks that brackets balance, and returns the index of each opening one's partner.
pub fn match_brackets(lexemes: &[Lexeme]) -> Result<Vec<usize>, Diagnostic> {
    let spelling = |token: &Token| match token {
        Token::OpenParen | Token::CloseParen => ("(", ")"),
        Token::OpenBracket | Token::CloseBracket => ("[", "]"),
        _ => ("{.", ".}"),
    };
    let (mut partners, mut open) = (vec![0; lexemes.len()], Vec::new());
    for (index, Lexeme { token, span, .. }) in lexemes.iter().enumerate() {
        if token.opens() {
            open.push(index);
        } else if token.closes() {
            let (opening, closing) = spelling(token);
            let stray = || Diagnostic::error(*span, format!("this `{closing}` has no `{opening}` before it"));
            let start = open.pop().ok_or_else(stray)?;
            let (opened, wanted) = spelling(&lexemes[start].token);
            if wanted != closing {
                let error = Diagnostic::error(*span, format!("expected `{wanted}`, but found `{closing}`"));
                return Err(error.related(lexemes[start].span, format!("to close this `{opened}`")));
            }
            partners[start] = index;
        }
    }
    match open.pop().map(|index| &lexemes[index]) {
        Some(unclosed) => Err(Diagnostic::error(
            unclosed.span,
            format!("this `{}` is never closed", spelling(&unclosed.token).0),
        )),
        None => Ok(partners),
    }
}

pub fn token_at(lexemes: &[Lexeme], index: usize) -> &Token {
    lexemes.get(index).map_or(&Token::End, |lexeme| &lexeme.token)
}

/// `>` or `<`, an optional pattern and the same sign make a combinator.
pub fn find_combinators(lexemes: &mut [Lexeme], modules: &FxHashSet<Name>) {
    for index in 0..lexemes.len() {
        let signs = match lexemes[index].token {
            Token::Operator(Operator::Greater) => (Token::OpenSequence, Token::CloseSequence),
            Token::Operator(Operator::Less) => (Token::OpenPrune, Token::ClosePrune),
            _ => continue,
        };
        if let Some(end) =
            pattern_end(lexemes, index + 1, modules).filter(|&end| lexemes[end].token == lexemes[index].token)
        {
            (lexemes[index].token, lexemes[end].token) = signs;
        }
    }
}

/// The first token from `start` that cannot continue a pattern, if a pattern or nothing ends there.
fn pattern_end(lexemes: &[Lexeme], start: usize, modules: &FxHashSet<Name>) -> Option<usize> {
    use Operator::{Cons, Equal, Subtract};
    let (mut depth, mut complete, mut in_type) = (0usize, false, false);
    for (index, lexeme) in lexemes.iter().enumerate().skip(start) {
        let after_name = matches!(lexemes[index - 1].token, Token::Name(_));
        complete = match (&lexeme.token, complete) {
            (Token::Name(_) | Token::Literal(_) | Token::String(_) | Token::Wildcard, false) => true,
            (Token::Bang | Token::Operator(Equal), false) => false,
            (Token::Operator(Subtract), false)
                if matches!(token_at(lexemes, index + 1), Token::Literal(_)) =>
            {
                false
            }
            (Token::Lambda, false) if in_type => false,
            // Only after a module, since `n > queue.size() >isOver> …` compares.
            (Token::Dot, true)
                if matches!(&lexemes[index - 1].token, Token::Name(name) if modules.contains(name))
                    && (in_type
                        || *token_at(lexemes, index + 2) == Token::OpenParen
                        || lexemes[index - 2].token == Token::Operator(Equal)) =>
            {
                false
            }
            (Token::Operator(Cons) | Token::As, true) => false,
            (Token::HasType, true) => {
                in_type = true;
                false
            }
            (Token::Comma | Token::Operator(Equal), true) if depth > 0 => false,
            (token, _)
                if token.opens() && (!complete || in_type || after_name && *token == Token::OpenParen) =>
            {
                depth += 1;
                false
            }
            (token, _) if token.closes() && depth > 0 => {
                depth -= 1;
                true
            }
            _ => return (depth == 0 && (complete || index == start)).then_some(index),
        };
    }
    None
}

/// Turns `site`, `class`, `capsule`, `import`, `try`, `catch` and `throw` into keywords where they
/// must be, and `if` into a name where it cannot be one.
pub fn find_soft_keywords(lexemes: &mut [Lexeme], partners: &[usize]) {
    let is_soft = |token: &Token| matches!(token, Token::Name(name) if matches!(&**name, "site" | "class" | "capsule" | "import" | "try" | "catch" | "throw"));
    let soft: Vec<_> = (0..lexemes.len()).filter(|&index| is_soft(&lexemes[index].token)).collect();
    let throw_is_declared = soft.iter().any(|&index| {
        let declared = matches!(token_at(lexemes, index.wrapping_sub(1)), Token::Def | Token::Val);
        is_free_word(lexemes, index, "throw")
            && (declared || !token_at(lexemes, index + 1).can_start_expression())
    });
    let try_is_declared = soft.iter().any(|&index| {
        is_free_word(lexemes, index, "try")
            && matches!(token_at(lexemes, index.wrapping_sub(1)), Token::Def | Token::Val)
    });
    // For each open bracket: every `try` so far that could be a keyword.
    let mut tries: Vec<Vec<usize>> = vec![Vec::new()];
    for index in 0..lexemes.len() {
        match &lexemes[index].token {
            token if token.opens() => tries.push(Vec::new()),
            token if token.closes() => _ = tries.pop(),
            _ => {}
        }
        if !matches!(lexemes[index].token, Token::If) && !is_soft(&lexemes[index].token) {
            continue;
        }
        let [before, token, next, after] =
            [index.wrapping_sub(1), index, index + 1, index + 2].map(|at| token_at(lexemes, at));
        let word = |word: &str| is_free_word(lexemes, index, word);
        let next_on_line = lexemes.get(index + 1).is_some_and(|next| !next.starts_line);
        let names_something = matches!(next, Token::Name(_) | Token::If) && next_on_line;
        let declares = names_something
            && matches!(after, Token::Operator(Operator::Equal) | Token::Dot | Token::OpenBracket);
        let is_defined = matches!(before, Token::Def | Token::Val | Token::Site);
        let keyword = match token {
            Token::If if is_defined || !next.can_start_expression() => Token::Name("if".into()),
            _ if (word("class") || word("capsule")) && *before == Token::Def && names_something => {
                Token::Class
            }
            _ if word("site") && declares => Token::Site,
            _ if word("class") && declares => Token::Class,
            _ if word("import")
                && next_on_line
                && (next.is_word("site") || next.is_word("class") || *next == Token::Type) =>
            {
                Token::Import
            }
            _ if word("throw")
                && (!throw_is_declared
                    || next_on_line && next.can_start_expression() && !next.is_ambiguous_start()) =>
            {
                Token::Throw
            }
            _ if word("catch")
                && before.can_end_expression()
                && *next == Token::OpenParen
                && token_at(lexemes, partners[index + 1] + 1).can_start_expression()
                && tries.last().is_some_and(|tries| !tries.is_empty()) =>
            {
                for &start in tries.last().into_iter().flatten().rev() {
                    // Where `try` is also a name, each `catch` claims only the nearest.
                    if std::mem::replace(&mut lexemes[start].token, Token::Try) == Token::Try
                        || try_is_declared
                    {
                        break;
                    }
                }
                Token::Catch
            }
            _ => {
                if word("try") && !is_defined && next.can_start_expression() {
                    tries.last_mut().expect("brackets balance").push(index);
                }
                continue;
            }
        };
        lexemes[index].token = keyword;
    }
}

/// Whether `word` is at `index`, other than as the name of a member.
fn is_free_word(lexemes: &[Lexeme], index: usize, word: &str) -> bool {
    let before = token_at(lexemes, index.wrapping_sub(1));
    let is_key = || {
        *before == Token::OpenRecord
            || *before == Token::Comma && *token_at(lexemes, index + 1) == Token::Operator(Operator::Equal)
    };
    lexemes[index].token.is_word(word) && *before != Token::Dot && !is_key()
}

/// Within one bracket or declaration: constructs whose next keyword may still come, innermost last.
#[derive(Default)]
struct Unfinished(Vec<usize>);

/// Gives each `then`, `else` and `catch` to the nearest construct that can take it. An `if (…)`
/// that gets no `then` is a call of the site. Declarations must have their ends.
pub fn pair_keywords(lexemes: &mut [Lexeme]) {
    let mut scopes = vec![Unfinished::default()];
    let mut has_then = vec![false; lexemes.len()];
    for index in 0..lexemes.len() {
        let token = lexemes[index].token.clone();
        let is_prefixed =
            matches!(token_at(lexemes, index.wrapping_sub(1)), Token::Import | Token::Def | Token::Signature);
        if token.opens() || (token.starts_declaration() || token == Token::Signature) && !is_prefixed {
            scopes.push(Unfinished::default());
        } else if (token.closes() || token == Token::End) && scopes.len() > 1 {
            scopes.pop();
        }
        let open = &mut scopes.last_mut().expect("the outermost scope stays").0;
        let mut close_through = |wanted: &[Token]| {
            std::iter::from_fn(|| open.pop()).find(|&at| wanted.contains(&lexemes[at].token))
        };
        match token {
            Token::Then => close_through(&[Token::If]).into_iter().for_each(|start| has_then[start] = true),
            Token::Else => close_through(&[Token::Then])
                .into_iter()
                .for_each(|then| lexemes[then].token = Token::ThenBeforeElse),
            Token::Catch => {
                if let Some(earlier) =
                    close_through(&[Token::Try, Token::Catch]).filter(|&at| lexemes[at].token == Token::Catch)
                {
                    lexemes[earlier].token = Token::CatchBeforeCatch;
                }
            }
            Token::Comma => open.clear(),
            _ => {}
        }
        if matches!(token, Token::If | Token::Then | Token::Try | Token::Catch) {
            open.push(index);
        }
    }
    for index in 0..lexemes.len() {
        if lexemes[index].token == Token::If
            && !has_then[index]
            && *token_at(lexemes, index + 1) == Token::OpenParen
        {
            lexemes[index].token = Token::Name("if".into());
        }
    }
}
