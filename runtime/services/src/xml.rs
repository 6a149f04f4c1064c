//! XML as immutable values. A DOCTYPE is skipped, so no entity is ever fetched or expanded beyond
//! XML's own five and character references.

use orcc_runtime::value::print::{self, Quote};
use orcc_runtime::{Call, Class, Fault, Interrupt, Reply, Runtime, Shown, Value, site};
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::json::{MAX_DEPTH, too_deep};

const fn node_class(name: &'static str) -> Class {
    Class::new(name, &[]).structural().shown_as(|this| Shown::Text(write(this)))
}

/// A tag, a record of strings, and a list of nodes.
static ELEMENT: Class = node_class("XMLElement");
static TEXT: Class = node_class("XMLText");
static CDATA: Class = node_class("XMLCData");

fn is_node(value: Value) -> bool {
    [&ELEMENT, &TEXT, &CDATA].into_iter().any(|class| value.is_instance(class))
}

/// Escapes text for an element or a quoted attribute. White space that a parser would normalise
/// (XML 1.0, sections 2.11 and 3.3.3) is written as references.
pub fn escape(text: &str, is_attribute: bool) -> String {
    let escaped =
        if is_attribute { quick_xml::escape::escape(text) } else { quick_xml::escape::partial_escape(text) }
            .replace('\r', "&#13;");
    if is_attribute { escaped.replace('\n', "&#10;").replace('\t', "&#9;") } else { escaped }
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

fn check_name(name: &str) -> Result<&str, Fault> {
    let starts = |c: char| c.is_alphabetic() || c == '_' || c == ':';
    let is_name = name.starts_with(starts)
        && name
            .chars()
            .all(|c| starts(c) || c.is_numeric() || matches!(c, '-' | '.' | '·' | '\u{300}'..='\u{36f}'));
    if is_name { Ok(name) } else { Err(Fault::invalid(format!("{name:?} is not an XML name"))) }
}

fn write(root: Value) -> String {
    // Each node, and whether it is its closing tag that is due.
    let (mut out, mut steps) = (String::new(), vec![(root, false)]);
    while let Some((node, closes)) = steps.pop() {
        let text = node.get(1).text();
        if node.is_instance(&TEXT) {
            out += &escape(text, false);
        } else if node.is_instance(&CDATA) {
            out += &format!("<![CDATA[{}]]>", text.replace("]]>", "]]]]><![CDATA[>"));
        } else if closes {
            out += &format!("</{text}>");
        } else {
            out += &format!("<{text}");
            node.get(2).entries().into_iter().flatten().for_each(|(key, value)| {
                out += &format!(" {}=\"{}\"", key.text(), escape(value.text(), true))
            });
            let children: Vec<_> = node.get(3).elements().collect();
            out += if children.is_empty() { "/>" } else { ">" };
            steps.extend((!children.is_empty()).then_some((node, true)));
            steps.extend(children.into_iter().rev().map(|child| (child, false)));
        }
    }
    out
}

fn leaf(runtime: &mut Runtime, class: &'static Class, text: &str) -> Result<Value, Fault> {
    let text = runtime.string(check_text(text)?);
    Ok(runtime.instance(class, &[text]))
}

/// An element that is being read: its tag, its attributes and its children so far.
struct Open(Value, Value, Vec<Value>);

fn open(runtime: &mut Runtime, start: &BytesStart) -> Result<Open, String> {
    let mut attributes = Vec::new();
    for attribute in start.attributes() {
        let attribute = attribute.map_err(|error| error.to_string())?;
        let value = attribute.normalized_value(XmlVersion::Explicit1_0).map_err(|error| error.to_string())?;
        let checked = check_name(attribute.key.0)
            .and_then(|key| Ok((key, check_text(&value)?)))
            .map_err(|fault| fault.message)?;
        attributes.push((runtime.string(checked.0), runtime.string(checked.1)));
    }
    Ok(Open(
        runtime.string(check_name(start.name().0).map_err(|fault| fault.message)?),
        runtime.record_of(attributes),
        Vec::new(),
    ))
}

fn read(runtime: &mut Runtime, reader: &mut Reader<&[u8]>) -> Result<Value, String> {
    reader.config_mut().expand_empty_elements = true;
    let (mut elements, mut text, mut root) = (Vec::<Open>::new(), String::new(), None);
    loop {
        let event = reader.read_event().map_err(|error| error.to_string())?;
        if matches!(event, Event::Start(_) | Event::End(_) | Event::CData(_) | Event::Eof) && !text.is_empty()
        {
            match elements.last_mut() {
                Some(parent) => parent.2.push(leaf(runtime, &TEXT, &text).map_err(|fault| fault.message)?),
                None if text.trim().is_empty() => {}
                None => return Err("there is text outside the root element".into()),
            }
            text.clear();
        }
        match event {
            Event::Text(part) => text += &part.xml10_content(),
            Event::GeneralRef(name) => match name.resolve_char_ref().map_err(|error| error.to_string())? {
                Some(character) => text.push(character),
                None => {
                    text += quick_xml::escape::resolve_xml_entity(&name).ok_or_else(|| {
                        format!("the entity &{}; is not built in, and others are not read", &*name)
                    })?
                }
            },
            Event::Start(_) if elements.len() >= MAX_DEPTH => return Err(too_deep("XML").message),
            Event::Start(_) if root.is_some() => return Err("there is a second root element".into()),
            Event::Start(start) => elements.push(open(runtime, &start)?),
            Event::CData(data) => {
                let node = leaf(runtime, &CDATA, &data.xml10_content()).map_err(|fault| fault.message)?;
                elements.last_mut().ok_or("there is text outside the root element")?.2.push(node);
            }
            Event::End(_) => {
                let Open(tag, attributes, children) =
                    elements.pop().ok_or("a closing tag has no opening one")?;
                let children = runtime.list(&children);
                let element = runtime.instance(&ELEMENT, &[tag, attributes, children]);
                match elements.last_mut() {
                    Some(parent) => parent.2.push(element),
                    None => root = Some(element),
                }
            }
            Event::Eof => {
                return root.ok_or_else(|| {
                    elements.pop().map_or("there is no element".into(), |open| {
                        format!("<{}> is never closed", open.0.text())
                    })
                });
            }
            _ => {}
        }
    }
}

site!(read_xml, 1, |call| {
    let text = call.text(0)?.trim_start_matches('\u{feff}');
    let mut reader = Reader::from_str(text);
    read(call, &mut reader).map_err(|cause| {
        let line =
            text.bytes().take(reader.buffer_position() as usize).filter(|&byte| byte == b'\n').count() + 1;
        Fault::invalid(format!("cannot read the XML: at line {line}: {cause}")).into()
    })
});

site!(write_xml, 1, |call| {
    let text = is_node(call.arg(0)).then(|| write(call.arg(0))).ok_or_else(|| call.mismatch(0, "XML"))?;
    Ok(call.string(&text))
});

site!(is_xml, 1, |call| Some(call.arg(0)).filter(|&value| is_node(value)).ok_or(Interrupt::Halt));

site!(
    /// A child that is not XML becomes its text, and so does the value of an attribute.
    xml_element, 3, |call| {
        check_name(call.text(0)?)?;
        let mut attributes = Vec::new();
        for (key, value) in call.arg(1).entries().ok_or_else(|| call.mismatch(1, "a record"))? {
            check_name(key.text())?;
            attributes.push((key, call.string(check_text(&print::to_text(value, Quote::Nested)?)?)));
        }
        let children = call.items(2)?;
        let as_node = |child| if is_node(child) { Ok(child) } else { leaf(call, &TEXT, &print::to_text(child, Quote::Nested)?) };
        let children = children.into_iter().map(as_node).collect::<Result<Vec<_>, _>>()?;
        let fields = [call.arg(0), call.record_of(attributes), call.list(&children)];
        Ok(call.instance(&ELEMENT, &fields))
    }
);
site!(xml_text, 1, |call| call.text(0).and_then(|text| Ok(leaf(call, &TEXT, text)?)));
site!(xml_cdata, 1, |call| call.text(0).and_then(|text| Ok(leaf(call, &CDATA, text)?)));

fn contents(call: &mut Call, class: &'static Class) -> Reply {
    match Some(call.arg(0)).filter(|node| node.is_instance(class)).ok_or(Interrupt::Halt)?.fields() {
        [_, text] => Ok(*text),
        fields => Ok(call.tuple(&fields[1..])),
    }
}

site!(xml_element_contents, 1, |call| contents(call, &ELEMENT));
site!(xml_text_contents, 1, |call| contents(call, &TEXT));
site!(xml_cdata_contents, 1, |call| contents(call, &CDATA));

site!(html_escape, 1, |call| {
    let text = call.text(0)?;
    Ok(call.string(&escape(text, true)))
});
