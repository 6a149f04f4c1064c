//! `StringTokenizer`: an iterator over the tokens, which also counts those that are left.

use orcc_site::{Class, Reply, Waiting, method, site};

use crate::collection::{REST, has_next, next};

const COUNT: usize = REST + 1;

site!(
    /// The text, the characters that separate tokens, and whether each of those is a token too.
    immediate java_tokenizer, 1..=3, |call| {
        let delimiters = if call.args().len() > 1 { call.text(1)? } else { " \t\n\r\x0c" };
        let keeps_delimiters = call.args().len() > 2 && call.boolean(2)?;
        let is_delimiter = |character: char| delimiters.contains(character);
        let mut tokens = Vec::new();
        for piece in call.text(0)?.split_inclusive(is_delimiter) {
            let (token, delimiter) = piece.split_at(piece.strip_suffix(is_delimiter).unwrap_or(piece).len());
            tokens.extend([token, if keeps_delimiters { delimiter } else { "" }].into_iter().filter(|token| !token.is_empty()));
        }
        let fields = [call.string_list(&tokens), tokens.len().into()];
        Ok(call.instance(&TOKENIZER, &fields).value())
    }
);

fn next_token(call: &Waiting) -> Reply<'_> {
    let token = next(call)?;
    call.add(call.this(), COUNT, -1);
    Ok(token)
}

static TOKENIZER: Class = Class::new(
    "StringTokenizer",
    &[
        method("hasMoreTokens", 0, has_next),
        method("hasMoreElements", 0, has_next),
        method("nextToken", 0, next_token),
        method("nextElement", 0, next_token),
        method("countTokens", 0, |call| Ok(call.this().get(COUNT))),
    ],
);
