//! XML as text: escaping it, and reading it piece by piece.

use std::error::Error;

use orcc_site::Fault;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion, escape};

use super::entities::{Entities, MAX_NESTING};
use crate::json::too_deep;

/// White space that a parser would normalise (XML 1.0, sections 2.11 and 3.3.3) becomes references.
pub fn escape_content(text: &str) -> String {
    escape::partial_escape(text).replace('\r', "&#13;")
}

pub fn escape_attribute(text: &str) -> String {
    escape::escape(text).replace('\r', "&#13;").replace('\n', "&#10;").replace('\t', "&#9;")
}

/// Refuses the characters that XML 1.0, section 2.2, has no way to write.
pub fn check_text(text: &str) -> Result<&str, Fault> {
    match text
        .chars()
        .find(|&c| c < ' ' && !matches!(c, '\t' | '\n' | '\r') || matches!(c, '\u{fffe}' | '\u{ffff}'))
    {
        Some(character) => {
            Err(Fault::invalid(format!("XML cannot hold the character U+{:04X}", character as u32)))
        }
        None => Ok(text),
    }
}

/// XML 1.0, section 2.3.
pub fn check_name(name: &str) -> Result<&str, Fault> {
    let starts = |c: char| {
        matches!(c, ':' | '_' | 'A'..='Z' | 'a'..='z' | '\u{c0}'..='\u{d6}' | '\u{d8}'..='\u{f6}' | '\u{f8}'..='\u{2ff}'
            | '\u{370}'..='\u{37d}' | '\u{37f}'..='\u{1fff}' | '\u{200c}'..='\u{200d}' | '\u{2070}'..='\u{218f}'
            | '\u{2c00}'..='\u{2fef}' | '\u{3001}'..='\u{d7ff}' | '\u{f900}'..='\u{fdcf}' | '\u{fdf0}'..='\u{fffd}'
            | '\u{10000}'..='\u{effff}')
    };
    let continues = |c: char| {
        starts(c)
            || matches!(c, '-' | '.' | '0'..='9' | '·' | '\u{300}'..='\u{36f}' | '\u{203f}'..='\u{2040}')
    };
    let is_name = name.starts_with(starts) && name.chars().all(continues);
    if is_name { Ok(name) } else { Err(Fault::invalid(format!("{name:?} is not an XML name"))) }
}

pub enum Piece<'a> {
    /// A tag, and its attributes.
    Open(&'a str, Vec<(&'a str, String)>),
    Text(&'a str),
    CData(&'a str),
    Close,
}

type Outcome<T> = Result<T, Box<dyn Error>>;

fn cause(fault: Fault) -> String {
    fault.message
}

fn opening<'a>(start: &'a BytesStart, entities: &Entities) -> Outcome<Piece<'a>> {
    let mut attributes = Vec::new();
    for attribute in start.attributes() {
        let (attribute, mut flaw) = (attribute?, None);
        let value = attribute.normalized_value_with(XmlVersion::Explicit1_0, MAX_NESTING, |name| {
            escape::resolve_xml_entity(name)
                .or_else(|| entities.expand(name).map_err(|cause| flaw = Some(cause)).ok())
        });
        let value = flaw.map_or(Ok(value), Err)??;
        attributes
            .push((check_name(attribute.key.0).map_err(cause)?, check_text(&value).map_err(cause)?.into()));
    }
    Ok(Piece::Open(check_name(start.name().0).map_err(cause)?, attributes))
}

fn reader_of(text: &str) -> Reader<&[u8]> {
    let mut reader = Reader::from_str(text);
    reader.config_mut().expand_empty_elements = true;
    reader
}

/// Gives `take` the pieces of the one root element, in order. An error says where and why.
pub fn read(text: &str, max_depth: usize, take: &mut dyn FnMut(Piece)) -> Result<(), String> {
    let text = text.trim_start_matches('\u{feff}');
    let (mut reader, entities) = (reader_of(text), Entities::for_document_of(text.len()));
    let mut document =
        Document { entities: &entities, max_depth, take, depth: 0, text: String::new(), has_root: false };
    document.read(&mut reader, 0).and_then(|()| document.finish()).map_err(|cause| {
        let line =
            text.bytes().take(reader.buffer_position() as usize).filter(|&byte| byte == b'\n').count() + 1;
        format!("at line {line}: {}", crate::causes::of_xml(&*cause))
    })
}

const OUTSIDE: &str = "there is text outside the root element";

struct Document<'a> {
    entities: &'a Entities,
    max_depth: usize,
    take: &'a mut dyn FnMut(Piece),
    depth: usize,
    /// Since the last tag.
    text: String,
    has_root: bool,
}

impl Document<'_> {
    fn end_text(&mut self) -> Outcome<()> {
        if self.depth > 0 && !self.text.is_empty() {
            (self.take)(Piece::Text(check_text(&self.text).map_err(cause)?));
        } else if !self.text.trim().is_empty() {
            return Err(OUTSIDE.into());
        }
        self.text.clear();
        Ok(())
    }

    fn finish(&mut self) -> Outcome<()> {
        self.end_text()?;
        if self.has_root { Ok(()) } else { Err("there is no element".into()) }
    }

    /// Reads the document, or an entity that is within `nesting` others. Either must close what it opens.
    fn read(&mut self, reader: &mut Reader<&[u8]>, nesting: usize) -> Outcome<()> {
        let mut open = Vec::<BytesStart>::new();
        loop {
            let event = reader.read_event()?;
            if matches!(event, Event::Start(_) | Event::End(_) | Event::CData(_)) {
                self.end_text()?;
            }
            match event {
                Event::Text(part) => self.text += &part.xml10_content(),
                Event::GeneralRef(name) if let Some(character) = name.resolve_char_ref()? => {
                    self.text.push(character)
                }
                Event::GeneralRef(name) if let Some(own) = escape::resolve_xml_entity(&name) => {
                    self.text += own
                }
                Event::GeneralRef(name) if nesting == MAX_NESTING => {
                    return Err(format!(
                        "the entity &{}; refers to itself, or is inside {MAX_NESTING} others",
                        &*name
                    )
                    .into());
                }
                Event::GeneralRef(name) => {
                    self.read(&mut reader_of(self.entities.expand(&name)?), nesting + 1)?
                }
                Event::DocType(declaration) if !self.has_root => {
                    self.entities.declare(&declaration.xml10_content())?
                }
                Event::Start(_) if self.depth >= self.max_depth => {
                    return Err(too_deep("XML", self.max_depth).message.into());
                }
                Event::Start(_) if self.has_root && self.depth == 0 => {
                    return Err("there is a second root element".into());
                }
                Event::Start(start) => {
                    (self.take)(opening(&start, self.entities)?);
                    open.push(start);
                    (self.depth, self.has_root) = (self.depth + 1, true);
                }
                Event::CData(_) if self.depth == 0 => return Err(OUTSIDE.into()),
                Event::CData(data) => {
                    (self.take)(Piece::CData(check_text(&data.xml10_content()).map_err(cause)?))
                }
                Event::End(_) => {
                    open.pop().ok_or("a closing tag has no opening one")?;
                    self.depth -= 1;
                    (self.take)(Piece::Close);
                }
                Event::Eof => {
                    return open.last().map_or(Ok(()), |unclosed| {
                        Err(format!("<{}> is never closed", unclosed.name().0).into())
                    });
                }
                _ => {}
            }
        }
    }
}
