//! The entities that a document defines in its own DOCTYPE (XML 1.0, section 4). None is ever fetched.

use std::cell::{Cell, OnceCell};
use std::collections::HashMap;

use quick_xml::events::BytesRef;

pub const MAX_NESTING: usize = 32;
/// Entities may expand to so many bytes, and to so many more for each byte of the document.
const BASE_BUDGET: usize = 1 << 20;
const BUDGET_PER_BYTE: usize = 10;

const MALFORMED: &str = "the DOCTYPE is malformed";

pub struct Entities {
    /// `None` for one that is in another file.
    replacements: OnceCell<HashMap<String, Option<String>>>,
    budget: Cell<usize>,
}

/// Up to the first `end` that is outside quotes, and what follows that.
fn split_outside_quotes(text: &str, end: char) -> Option<(&str, &str)> {
    let mut quote = None;
    let at = text.find(|each: char| {
        quote = if quote == Some(each) {
            None
        } else {
            quote.or(Some(each).filter(|each| matches!(each, '"' | '\'')))
        };
        quote.is_none() && each == end
    })?;
    Some((&text[..at], &text[at + 1..]))
}

/// References to characters are replaced where an entity is defined, and those to entities where it is used.
fn replacement(literal: &str) -> Option<String> {
    let mut parts = literal.split("&#");
    let mut text = parts.next()?.to_owned();
    for part in parts {
        let (number, rest) = part.split_once(';')?;
        text.push(BytesRef::new(format!("#{number}")).resolve_char_ref().ok()??);
        text += rest;
    }
    Some(text)
}

fn read_declarations(mut rest: &str) -> Option<HashMap<String, Option<String>>> {
    let mut replacements = HashMap::new();
    while let Some(start) = rest.find('<') {
        rest = &rest[start..];
        if let Some(end) = [("<!--", "-->"), ("<?", "?>")].iter().find(|(open, _)| rest.starts_with(open)) {
            rest = rest.split_once(end.1)?.1;
            continue;
        }
        let declaration;
        (declaration, rest) = split_outside_quotes(rest, '>')?;
        let Some(entity) = declaration.strip_prefix("<!ENTITY") else { continue };
        let (name, definition) = entity.trim().split_once(char::is_whitespace)?;
        let literal = ['"', '\'']
            .into_iter()
            .find_map(|quote| definition.trim_start().strip_prefix(quote)?.strip_suffix(quote));
        let text = match literal {
            Some(literal) => Some(replacement(literal)?),
            None => None,
        };
        // The first definition is the one that holds.
        replacements.entry(name.to_owned()).or_insert(text);
    }
    Some(replacements)
}

impl Entities {
    pub fn for_document_of(bytes: usize) -> Entities {
        Entities {
            replacements: OnceCell::new(),
            budget: Cell::new((BASE_BUDGET + BUDGET_PER_BYTE * bytes).min(1 << 29)),
        }
    }

    pub fn declare(&self, doctype: &str) -> Result<(), &'static str> {
        let subset = split_outside_quotes(doctype, '[').map_or("", |(_, subset)| subset);
        self.replacements
            .set(read_declarations(subset).ok_or(MALFORMED)?)
            .map_err(|_| "there is a second DOCTYPE")
    }

    /// The text that a reference stands for, which may have more of them in it.
    pub fn expand(&self, name: &str) -> Result<&str, String> {
        let text = match self.replacements.get().and_then(|all| all.get(name)) {
            Some(Some(text)) => text,
            Some(None) => {
                return Err(format!(
                    "the entity &{name}; is not built in but in another file, which is never read"
                ));
            }
            None => {
                return Err(format!("the entity &{name}; is not built in, nor defined in this document"));
            }
        };
        let left = self.budget.get().checked_sub(text.len() + name.len());
        self.budget.set(left.ok_or_else(|| {
            format!("its entities expand to more than 1 MB and {BUDGET_PER_BYTE} times its own size")
        })?);
        Ok(text)
    }
}
