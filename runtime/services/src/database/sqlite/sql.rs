//! As much of the syntax of SQL as is needed before SQLite sees it.

fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$' | 0x80..)
}

fn length_of_first(text: &str) -> usize {
    let (bytes, after) = (text.as_bytes(), |from: usize, end: &str| {
        text[from..].find(end).map_or(text.len(), |at| from + at + end.len())
    });
    let word_end = |from: usize| from + bytes[from..].iter().take_while(|&&byte| is_word_byte(byte)).count();
    match bytes {
        [b'-', b'-', ..] => after(2, "\n"),
        [b'/', b'*', ..] => after(2, "*/"),
        [b'[', ..] => after(1, "]"),
        [quote @ (b'\'' | b'"' | b'`'), ..] => {
            let mut end = after(1, &text[..1]);
            while bytes.get(end) == Some(quote) {
                end = after(end + 1, &text[..1]);
            }
            end
        }
        // SQLite takes a cast for part of the parameter's name.
        [b'$' | b'?' | b':' | b'@', ..] => {
            let mut end = word_end(1);
            while text[end..].starts_with("::") {
                end = word_end(end + 2);
            }
            end
        }
        [first, ..] if is_word_byte(*first) => word_end(0),
        [b'<' | b'>' | b'!' | b'=', b'=', ..] | [b'<', b'>' | b'<', ..] | [b'>' | b'-', b'>', ..] => {
            2 + usize::from(text.starts_with("->>"))
        }
        _ => 1,
    }
}

/// Without spaces and comments.
pub fn tokens(mut rest: &str) -> impl Iterator<Item = &str> {
    let all = std::iter::from_fn(move || {
        rest = rest.trim_ascii_start();
        let token = (!rest.is_empty()).then(|| &rest[..length_of_first(rest)])?;
        rest = &rest[token.len()..];
        Some(token)
    });
    all.filter(|token| !token.starts_with("--") && !token.starts_with("/*"))
}

/// Where a token starts in its text.
pub fn offset(text: &str, token: &str) -> usize {
    token.as_ptr() as usize - text.as_ptr() as usize
}

/// Whether a token is one of the words of a list.
pub fn is(token: &str, words: &str) -> bool {
    words.split(' ').any(|word| word.eq_ignore_ascii_case(token))
}

/// Whether it is one statement that looks as if it only reads, and asks nothing about its own connection.
pub fn may_be_query(sql: &str) -> bool {
    let mut tokens = tokens(sql);
    tokens.next().is_some_and(|first| is(first, "select with values"))
        && tokens
            .by_ref()
            .take_while(|&token| token != ";")
            .all(|token| !is(token, "last_insert_rowid changes total_changes"))
        && tokens.all(|token| token == ";")
}

/// What a statement has to do with transactions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Nature {
    Begin,
    /// It fails in one, or does nothing.
    Apart,
    Change,
    Other,
}

fn nature(words: &[&str]) -> Nature {
    let names = |list| words.iter().any(|word| is(word, list));
    match words[0] {
        first if is(first, "begin") => Nature::Begin,
        first if is(first, "vacuum detach") => Nature::Apart,
        first if is(first, "select values explain attach commit end rollback") => Nature::Other,
        first if !is(first, "pragma with") => Nature::Change,
        first if is(first, "with") => {
            if names("insert update delete replace") {
                Nature::Change
            } else {
                Nature::Other
            }
        }
        _ if names("foreign_keys journal_mode synchronous wal_checkpoint temp_store") => Nature::Apart,
        _ if names("user_version application_id") && names("= (") => Nature::Change,
        _ => Nature::Other,
    }
}

pub fn statements(script: &str) -> Vec<(&str, Nature)> {
    let (mut statements, mut words) = (Vec::new(), Vec::new());
    for token in tokens(script).map(Some).chain([None]) {
        // A trigger has statements inside it.
        let is_trigger = || is(words[0], "create") && words.iter().take(3).any(|word| is(word, "trigger"));
        match token {
            Some(word) if word != ";" => words.push(word),
            _ if words.is_empty() => {}
            Some(end) if is_trigger() && !matches!(words[..], [.., ";", last] if is(last, "end")) => {
                words.push(end)
            }
            _ => {
                let last = words[words.len() - 1];
                statements.push((
                    &script[offset(script, words[0])..offset(script, last) + last.len()],
                    nature(&words),
                ));
                words.clear();
            }
        }
    }
    // What comes before a transaction that may be rolled back must not become part of it.
    if statements.iter().any(|(text, _)| tokens(text).next().is_some_and(|first| is(first, "rollback"))) {
        statements
            .iter_mut()
            .filter(|(_, nature)| *nature == Nature::Begin)
            .for_each(|(_, nature)| *nature = Nature::Apart);
    }
    statements
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_script_is_split_only_where_a_statement_ends() {
        let trigger = "create temp trigger x after insert on t begin select case 1 when 1 then 2 end; delete from u; END";
        let script =
            format!("select ';''x', \"a;\" -- ;\n/* ; */, [;];; {trigger}; PRAGMA foreign_keys = off;begin");
        let expected = [
            ("select ';''x', \"a;\" -- ;\n/* ; */, [;]", Nature::Other),
            (trigger, Nature::Change),
            ("PRAGMA foreign_keys = off", Nature::Apart),
            ("begin", Nature::Begin),
        ];
        assert_eq!(statements(&script), expected);
    }
}
