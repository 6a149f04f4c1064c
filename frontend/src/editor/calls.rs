//! The call that is being typed, and the parameters in a signature.

use std::ops::Range;

use crate::syntax::readable_tokens;
use crate::syntax::token::{Lexeme, Operator, Token};

/// The calls that are open at the end of a text, from the innermost: an offset in the callee's name, and how many
/// arguments are complete.
pub fn open_calls(text: &str) -> Vec<(usize, usize)> {
    let (lexemes, mut open) = (readable_tokens(text, 0).1, Vec::<(Option<usize>, usize)>::new());
    // The name that a bracket here would call. Type arguments may come between.
    let (mut callee, mut is_declared) = (None, false);
    for Lexeme { token, span, .. } in &lexemes {
        let before = callee.take();
        match token {
            Token::Name(_) => callee = Some(span.start as usize).filter(|_| !is_declared),
            _ if token.opens() => open.push((before, 0)),
            Token::CloseBracket => callee = open.pop().and_then(|(name, _)| name),
            _ if token.closes() => _ = open.pop(),
            Token::Comma => open.last_mut().into_iter().for_each(|(_, commas)| *commas += 1),
            _ => {}
        }
        is_declared = *token == Token::Def;
    }
    open.into_iter().rev().filter_map(|(name, commas)| Some((name?, commas))).collect()
}

/// For each way to call what a signature describes, where its parameters are in the text.
pub fn parameter_lists(signature: &str) -> Vec<Vec<Range<usize>>> {
    let (lexemes, mut lists) = (readable_tokens(signature, 0).1, Vec::<Vec<Range<usize>>>::new());
    // Whether the next brackets hold parameters, and not a part of the result's type; and whether these do.
    let (mut depth, mut is_due, mut is_inside) = (0, true, false);
    let mut start = None;
    for (index, Lexeme { token, span, .. }) in lexemes.iter().enumerate() {
        depth -= i32::from(token.closes());
        if is_inside && (depth == 0 || depth == 1 && *token == Token::Comma) {
            let parameter = start.take().map(|start| start..lexemes[index - 1].span.end as usize);
            lists.last_mut().expect("one was begun").extend(parameter);
            is_inside = depth > 0;
        } else if is_inside {
            start.get_or_insert(span.start as usize);
        } else if depth == 0 && *token == Token::OpenParen && std::mem::take(&mut is_due) {
            lists.push(Vec::new());
            is_inside = true;
        } else if depth == 0 && matches!(token, Token::Def | Token::Operator(Operator::And)) {
            is_due = true;
        }
        depth += i32::from(token.opens());
    }
    lists
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn brackets_and_strings_hide_their_commas() {
        assert_eq!(open_calls("def f(x) = m.g[A]([1, 2], \",\", h(1), k({. a = 1, "), [(37, 0), (13, 3)]);
        assert_eq!(open_calls("def f(x, "), []);
    }

    #[test]
    fn each_form_has_its_parameters_and_a_result_has_none() {
        let text = "site F :: lambda[A]() :: (A, A) && lambda(List[(A, B)], {. a :: B .}) :: lambda(C) :: D";
        let lists: Vec<Vec<_>> = parameter_lists(text)
            .into_iter()
            .map(|list| list.into_iter().map(|at| &text[at]).collect())
            .collect();
        assert_eq!(lists, [vec![], vec!["List[(A, B)]", "{. a :: B .}"]]);
    }
}
