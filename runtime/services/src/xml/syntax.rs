//! XML as text: escaping it, and reading it piece by piece. A DOCTYPE is skipped, so no entity is
//! ever fetched or expanded beyond XML's own five and character references.

use std::error::Error;

use orcc_site::Fault;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion, escape};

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

pub fn check_name(name: &str) -> Result<&str, Fault> {
    let starts = |c: char| c.is_alphabetic() || c == '_' || c == ':';
    let is_name = name.starts_with(starts)
        && name
            .chars()
            .all(|c| starts(c) || c.is_numeric() || matches!(c, '-' | '.' | '·' | '\u{300}'..='\u{36f}'));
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

fn opening<'a>(start: &'a BytesStart) -> Outcome<Piece<'a>> {
    let mut attributes = Vec::new();
    for attribute in start.attributes() {
        let attribute = attribute?;
        let value = attribute.normalized_value(XmlVersion::Explicit1_0)?;
        attributes
            .push((check_name(attribute.key.0).map_err(cause)?, check_text(&value).map_err(cause)?.into()));
    }
    Ok(Piece::Open(check_name(start.name().0).map_err(cause)?, attributes))
}

/// Gives `take` the pieces of the one root element, in order. An error says where and why.
pub fn read(text: &str, max_depth: usize, take: &mut dyn FnMut(Piece)) -> Result<(), String> {
    let text = text.trim_start_matches('\u{feff}');
    let mut reader = Reader::from_str(text);
    reader.config_mut().expand_empty_elements = true;
    read_pieces(&mut reader, max_depth, take).map_err(|cause| {
        let line =
            text.bytes().take(reader.buffer_position() as usize).filter(|&byte| byte == b'\n').count() + 1;
        format!("at line {line}: {}", crate::causes::of_xml(&*cause))
    })
}

fn read_pieces(reader: &mut Reader<&[u8]>, max_depth: usize, take: &mut dyn FnMut(Piece)) -> Outcome<()> {
    const OUTSIDE: &str = "there is text outside the root element";
    let (mut open, mut text, mut has_root) = (Vec::<BytesStart>::new(), String::new(), false);
    loop {
        let event = reader.read_event()?;
        if matches!(event, Event::Start(_) | Event::End(_) | Event::CData(_) | Event::Eof) && !text.is_empty()
        {
            if !open.is_empty() {
                take(Piece::Text(check_text(&text).map_err(cause)?));
            } else if !text.trim().is_empty() {
                return Err(OUTSIDE.into());
            }
            text.clear();
        }
        match event {
            Event::Text(part) => text += &part.xml10_content(),
            Event::GeneralRef(name) => match name.resolve_char_ref()? {
                Some(character) => text.push(character),
                None => {
                    text += escape::resolve_xml_entity(&name).ok_or_else(|| {
                        format!("the entity &{}; is not built in, and others are not read", &*name)
                    })?
                }
            },
            Event::Start(_) if open.len() >= max_depth => {
                return Err(too_deep("XML", max_depth).message.into());
            }
            Event::Start(_) if has_root && open.is_empty() => {
                return Err("there is a second root element".into());
            }
            Event::Start(start) => {
                take(opening(&start)?);
                open.push(start);
                has_root = true;
            }
            Event::CData(_) if open.is_empty() => return Err(OUTSIDE.into()),
            Event::CData(data) => take(Piece::CData(check_text(&data.xml10_content()).map_err(cause)?)),
            Event::End(_) => {
                open.pop().ok_or("a closing tag has no opening one")?;
                take(Piece::Close);
            }
            Event::Eof => {
                return match open.last() {
                    Some(unclosed) => Err(format!("<{}> is never closed", unclosed.name().0).into()),
                    None if has_root => Ok(()),
                    None => Err("there is no element".into()),
                };
            }
            _ => {}
        }
    }
}
