//! Which names a program may use, and which of them a subscription hears.

use orcc_site::Fault;

/// Far below the 4,096 bytes of a line of the protocol, which holds a name, a reply's subject and two sizes.
const MAX_NAME: usize = 255;
const MAX_REPLY: usize = 1024;
const RESERVED: [&str; 3] = ["$", "_INBOX.", "_ORC."];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wildcards {
    Allowed,
    Refused,
}

fn flaw(name: &str, wildcards: Wildcards) -> Option<&'static str> {
    let is_wildcard = |character| character == '*' || character == '>';
    let fixed = name.strip_suffix(".>").unwrap_or(name);
    Some(match () {
        _ if name.is_empty() => "it is empty",
        _ if name.contains(|each: char| each.is_whitespace() || each.is_control()) => {
            "it has a space or a control character"
        }
        _ if name.split('.').any(str::is_empty) => "a dot must stand between two words",
        _ if wildcards == Wildcards::Refused && name.contains(is_wildcard) => "`*` and `>` are wildcards",
        _ if name != ">" && fixed.split('.').any(|word| word != "*" && word.contains(is_wildcard)) => {
            "`*` must be a whole word, and `>` the whole of the last"
        }
        _ => return None,
    })
}

pub fn is_reserved(subject: &str) -> bool {
    RESERVED.iter().any(|start| subject.starts_with(start))
}

pub fn checked(name: &str, wildcards: Wildcards) -> Result<&str, Fault> {
    if name.len() > MAX_NAME {
        return Err(Fault::invalid(format!("a name may have {MAX_NAME} bytes, but this has {}", name.len())));
    }
    match flaw(name, wildcards)
        .or(is_reserved(name).then_some("those that start with `$`, `_INBOX.` or `_ORC.` are reserved"))
    {
        Some(flaw) => Err(Fault::invalid(format!("{name:?} cannot be a name: {flaw}"))),
        None => Ok(name),
    }
}

/// Whether a subject that someone else chose can be sent to without upsetting the server.
pub fn is_addressable(subject: &str) -> bool {
    let is_word =
        |word: &[u8]| !word.is_empty() && word.iter().all(|byte| !matches!(byte, 0..=b' ' | b'*' | b'>'));
    subject.len() <= MAX_REPLY && subject.as_bytes().split(|&byte| byte == b'.').all(is_word)
}

pub fn has_wildcard(pattern: &str) -> bool {
    pattern.contains(['*', '>'])
}

pub fn matches(pattern: &str, subject: &str) -> bool {
    let mut words = subject.split('.');
    for wanted in pattern.split('.') {
        match words.next() {
            Some(_) if wanted == ">" => return true,
            Some(word) if wanted == "*" || wanted == word => {}
            _ => return false,
        }
    }
    words.next().is_none()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wildcards_stand_for_whole_words() {
        for (pattern, subject, expected) in [
            ("a.*", "a.b", true),
            ("a.*", "a.b.c", false),
            ("a.*", "a", false),
            ("a.>", "a.b.c", true),
            ("a.>", "a", false),
            ("*.b", "ab.b", true),
            ("a", "ab", false),
        ] {
            assert_eq!(matches(pattern, subject), expected, "{pattern} and {subject}");
        }
        assert!(["a.*.c", "a.>", ">", "*"].iter().all(|name| checked(name, Wildcards::Allowed).is_ok()));
        assert!(["a*", ">.a", "a.>.>", "a.b>"].iter().all(|name| checked(name, Wildcards::Allowed).is_err()));
    }
}
