//! What `replaceAll` puts in. `$1` and `${name}` are groups, and a backslash quotes the next character.

use orcc_site::{Fault, check_text_size};
use regex_automata::PatternID;
use regex_automata::util::captures::{Captures, GroupInfo};

/// Texts, each but the last with the group that follows it.
pub struct Replacement(Vec<(String, Option<usize>)>);

/// The name or the number at the start of what follows a `$`, and the length of the whole reference.
fn reference(text: &str, groups: usize) -> Option<(&str, usize)> {
    let length = |is_part: fn(char) -> bool| text.find(|it| !is_part(it)).unwrap_or(text.len());
    match text.chars().next()? {
        '{' => text.find('}').map(|end| (&text[1..end], end + 1)),
        // As many digits as still make the number of a group.
        '0'..='9' => {
            let fits = |&end: &usize| text[..end].parse().is_ok_and(|number: usize| number < groups);
            let end = (2..=length(|it| it.is_ascii_digit())).take_while(fits).last().unwrap_or(1);
            Some((&text[..end], end))
        }
        _ => Some(length(|it| it.is_ascii_alphanumeric() || it == '_'))
            .filter(|&end| end > 0)
            .map(|end| (&text[..end], end)),
    }
}

impl Replacement {
    pub fn parse(mut rest: &str, groups: &GroupInfo) -> Result<Replacement, Fault> {
        let (count, mut parts, mut text) = (groups.group_len(PatternID::ZERO), Vec::new(), String::new());
        while let Some(at) = rest.find(['$', '\\']) {
            let (sign, after) = rest[at..].split_at(1);
            text += &rest[..at];
            rest = match after.chars().next() {
                Some(quoted) if sign == "\\" || quoted == '$' => {
                    text.push(quoted);
                    &after[quoted.len_utf8()..]
                }
                _ if let Some((name, length)) = reference(after, count) => {
                    let numbered = name.parse().ok().filter(|&number| number < count);
                    let group = numbered.or_else(|| groups.to_index(PatternID::ZERO, name)).ok_or_else(|| {
                        Fault::invalid(format!(
                            "the replacement has ${}, but the pattern has no such group; write \\\\$ for the sign itself, or use `replace`",
                            &after[..length]
                        ))
                    })?;
                    parts.push((std::mem::take(&mut text), Some(group)));
                    &after[length..]
                }
                _ => {
                    text += sign;
                    after
                }
            };
        }
        parts.push((text + rest, None));
        Ok(Replacement(parts))
    }

    pub fn has_groups(&self) -> bool {
        self.0.len() > 1
    }

    pub fn expand(&self, text: &str, found: Option<&Captures>, out: &mut String) -> Result<(), Fault> {
        for (before, group) in &self.0 {
            let matched = group.and_then(|group| found?.get_group(group)).map_or("", |span| &text[span]);
            check_text_size(out.len() + before.len() + matched.len())?;
            out.extend([before.as_str(), matched]);
        }
        Ok(())
    }
}
