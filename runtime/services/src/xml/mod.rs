//! XML as immutable values.

mod entities;
pub mod syntax;

use orcc_site::{Class, Fault, Interrupt, Pure, Reply, Shown, Value, fields, site};

use self::syntax::{Piece, check_name, check_text, escape_attribute, escape_content};
use crate::json::MAX_DEPTH;

const fn node_class(name: &'static str) -> Class {
    Class::new(name, &[]).structural().shown_as(|this, _| Shown::Text(write(this.value())))
}

// An element has a string, a record of strings, and a list of nodes.
fields!(TAG, ATTRIBUTES, CHILDREN);
// The other nodes.
fields!(CONTENT);

static ELEMENT: Class = node_class("XMLElement");
static TEXT: Class = node_class("XMLText");
static CDATA: Class = node_class("XMLCData");

fn is_node(value: Value) -> bool {
    [&ELEMENT, &TEXT, &CDATA].into_iter().any(|class| value.is_instance(class))
}

enum Step<'c> {
    Node(Value<'c>),
    ClosingTag(&'c str),
}

fn write(root: Value) -> String {
    let (mut out, mut steps) = (String::new(), vec![Step::Node(root)]);
    while let Some(step) = steps.pop() {
        match step {
            Step::ClosingTag(tag) => out += &format!("</{tag}>"),
            Step::Node(node) if let Some(text) = node.instance_of(&TEXT) => {
                out += &escape_content(text.get(CONTENT).text());
            }
            Step::Node(node) if let Some(data) = node.instance_of(&CDATA) => {
                out += &format!("<![CDATA[{}]]>", data.get(CONTENT).text().replace("]]>", "]]]]><![CDATA[>"));
            }
            Step::Node(node) => {
                let element = node.instance_of(&ELEMENT).expect("a node");
                let tag = element.get(TAG).text();
                out += &format!("<{tag}");
                for (key, value) in element.get(ATTRIBUTES).entries().into_iter().flatten() {
                    out += &format!(" {}=\"{}\"", key.text(), escape_attribute(value.text()));
                }
                let children: Vec<_> = element.get(CHILDREN).elements().collect();
                out += if children.is_empty() { "/>" } else { ">" };
                steps.extend((!children.is_empty()).then_some(Step::ClosingTag(tag)));
                steps.extend(children.into_iter().rev().map(Step::Node));
            }
        }
    }
    out
}

fn leaf<'c>(call: &'c Pure, class: &'static Class, text: &str) -> Value<'c> {
    call.instance(class, &[call.string(text)]).value()
}

site!(pure read_xml, 1, |call| {
    // The tag and the attributes of each open element, and how many nodes came before its children.
    let (mut open, mut nodes) = (Vec::new(), Vec::new());
    let mut take = |piece: Piece| match piece {
        Piece::Open(tag, attributes) => {
            let attributes = attributes.iter().map(|(key, value)| (call.string(key), call.string(value)));
            open.push((call.string(tag), call.record_of(attributes), nodes.len()));
        }
        Piece::Text(text) => nodes.push(leaf(call, &TEXT, text)),
        Piece::CData(text) => nodes.push(leaf(call, &CDATA, text)),
        Piece::Close => {
            let (tag, attributes, earlier) = open.pop().expect("the reader balances tags");
            let children = call.list(&nodes.split_off(earlier));
            nodes.push(call.instance(&ELEMENT, &[tag, attributes, children]).value());
        }
    };
    syntax::read(call.text(0)?, MAX_DEPTH, &mut take)
        .map_err(|cause| Fault::invalid(format!("cannot read the XML: {cause}")))?;
    Ok(nodes[0])
});

site!(pure write_xml, 1, |call| {
    let text = is_node(call.arg(0)).then(|| write(call.arg(0))).ok_or_else(|| call.mismatch(0, "XML"))?;
    Ok(call.string(&text))
});

site!(pure is_xml, 1, |call| Some(call.arg(0)).filter(|&value| is_node(value)).ok_or(Interrupt::Halt));

site!(
    /// A child that is not XML becomes its text, and so does the value of an attribute.
    immediate xml_element, 3, |call| {
        check_name(call.text(0)?)?;
        let mut attributes = Vec::new();
        for (key, value) in call.arg(1).entries().ok_or_else(|| call.mismatch(1, "a record"))? {
            check_name(key.text())?;
            attributes.push((key, call.string(check_text(&call.display(value)?)?)));
        }
        let mut children = call.items(2)?;
        for child in children.iter_mut().filter(|child| !is_node(**child)) {
            *child = leaf(call, &TEXT, check_text(&call.display(*child)?)?);
        }
        Ok(call.instance(&ELEMENT, &[call.arg(0), call.record_of(attributes), call.list(&children)]).value())
    }
);
site!(pure xml_text, 1, |call| Ok(leaf(call, &TEXT, check_text(call.text(0)?)?)));
site!(pure xml_cdata, 1, |call| Ok(leaf(call, &CDATA, check_text(call.text(0)?)?)));

fn contents<'c>(call: &'c Pure, class: &'static Class) -> Reply<'c> {
    let node = call.arg(0).instance_of(class).ok_or(Interrupt::Halt)?;
    Ok(call.bundle(&node.values().collect::<Vec<_>>()))
}

site!(pure xml_element_contents, 1, |call| contents(call, &ELEMENT));
site!(pure xml_text_contents, 1, |call| contents(call, &TEXT));
site!(pure xml_cdata_contents, 1, |call| contents(call, &CDATA));

site!(pure html_escape, 1, |call| Ok(call.string(&escape_attribute(call.text(0)?))));
