//! A response to Orc values.

use std::collections::HashMap;

use base64::prelude::{BASE64_STANDARD, Engine};
use orcc_runtime::sites::bytes;
use orcc_runtime::value::number::Number;
use orcc_runtime::{Runtime, Value};
use roxmltree::{Document, Node, NodeId};

use super::schema::{Element, Schema, Shape, Type, resolve};
use super::wsdl::Operation;
use super::{ENCODING, ENVELOPE, MAX_DEPTH, XSI, child, children};

pub const INTEGERS: &[&str] = &[
    "byte",
    "short",
    "int",
    "long",
    "integer",
    "unsignedByte",
    "unsignedShort",
    "unsignedInt",
    "unsignedLong",
    "positiveInteger",
    "negativeInteger",
    "nonNegativeInteger",
    "nonPositiveInteger",
];
pub const DECIMALS: &[&str] = &["decimal", "float", "double"];

struct Reader<'a> {
    runtime: &'a mut Runtime,
    schema: &'a Schema,
    /// The elements that `href` can refer to, and the values of those that have been read.
    targets: HashMap<&'a str, Node<'a, 'a>>,
    shared: HashMap<NodeId, Value>,
}

pub fn envelope(
    runtime: &mut Runtime,
    schema: &Schema,
    operation: &Operation,
    text: &str,
) -> Result<Value, String> {
    let parts = &operation.output.parts;
    let document = Document::parse(text).map_err(|error| format!("the reply is not XML: {error}"))?;
    let body = document.root_element().children().find(|node| node.has_tag_name((ENVELOPE, "Body")));
    let body = body.ok_or("the reply is not a SOAP 1.1 envelope")?;
    if let Some(fault) = body.children().find(|node| node.has_tag_name((ENVELOPE, "Fault"))) {
        let [code, text] = ["faultcode", "faultstring"]
            .map(|name| child(fault, name).and_then(|node| node.text()).unwrap_or_default());
        return Err(format!("{text} [{code}]"));
    }
    let holder = if operation.output.wrapper.is_some() { body.first_element_child() } else { Some(body) };
    let targets = body.descendants().filter_map(|node| Some((node.attribute("id")?, node))).collect();
    let mut reader = Reader { runtime, schema, targets, shared: HashMap::new() };
    match (&parts[..], holder) {
        ([], _) => Ok(Value::SIGNAL),
        (_, None) => Err("the reply is empty".into()),
        // The name of a return value means nothing: SOAP 1.1, section 7.1.
        ([only], Some(holder)) if !only.repeats => {
            holder.first_element_child().map_or(Ok(Value::NULL), |node| reader.element(node, &only.ty, 0))
        }
        ([only], Some(holder)) => reader.field(holder, only, 0),
        (_, Some(holder)) => reader.structure(holder, &parts.iter().collect::<Vec<_>>(), 0),
    }
}

impl<'a> Reader<'a> {
    fn list(
        &mut self,
        nodes: impl Iterator<Item = Node<'a, 'a>>,
        ty: &Type,
        depth: usize,
    ) -> Result<Value, String> {
        let items = nodes.map(|node| self.element(node, ty, depth)).collect::<Result<Vec<_>, _>>()?;
        Ok(self.runtime.list(&items))
    }

    fn field(&mut self, parent: Node<'a, 'a>, field: &Element, depth: usize) -> Result<Value, String> {
        let mut nodes = parent.children().filter(|node| node.tag_name().name() == field.name.1);
        if field.repeats {
            self.list(nodes, &field.ty, depth)
        } else {
            nodes.next().map_or(Ok(Value::NULL), |node| self.element(node, &field.ty, depth))
        }
    }

    fn structure(&mut self, node: Node<'a, 'a>, fields: &[&Element], depth: usize) -> Result<Value, String> {
        let entry =
            |field: &&Element| Ok((self.runtime.string(&field.name.1), self.field(node, field, depth)?));
        let entries = fields.iter().map(entry).collect::<Result<Vec<_>, String>>()?;
        Ok(self.runtime.record_of(entries))
    }

    fn element(&mut self, node: Node<'a, 'a>, declared: &Type, depth: usize) -> Result<Value, String> {
        if depth > MAX_DEPTH {
            return Err(format!("the reply is circular, or nested more than {MAX_DEPTH} levels deep"));
        }
        if let Some(id) = node.attribute("href").and_then(|href| href.strip_prefix('#')) {
            let target = *self
                .targets
                .get(id)
                .ok_or_else(|| format!("the reply has no element with the id `{id}`"))?;
            let known = self.shared.get(&target.id()).copied();
            let value = known.map_or_else(|| self.element(target, declared, depth + 1), Ok)?;
            self.shared.insert(target.id(), value);
            return Ok(value);
        }
        if matches!(node.attribute((XSI, "nil")), Some("true" | "1")) {
            return Ok(Value::NULL);
        }
        let stated = node.attribute((XSI, "type")).map(|name| Type::Named(resolve(node, name)));
        let shape = match (stated.as_ref().map(|ty| self.schema.shape(ty)), self.schema.shape(declared)) {
            (None | Some(Shape::Any), shape)
            | (Some(Shape::Array(Type::Any)), shape @ Shape::Array(_))
            | (Some(shape), _) => shape,
        };
        let (elements, depth) = (node.children().filter(Node::is_element), depth + 1);
        match shape {
            Shape::Simple(simple) => self.simple(node, simple),
            Shape::Array(item) => self.list(elements, item, depth),
            Shape::Structure(fields) if fields.len() == 1 && fields[0].repeats => {
                self.field(node, fields[0], depth)
            }
            Shape::Structure(fields) => self.structure(node, &fields, depth),
            Shape::Any if node.has_attribute((ENCODING, "arrayType")) => {
                self.list(elements, &Type::Any, depth)
            }
            Shape::Any if node.first_element_child().is_none() => self.simple(node, "string"),
            Shape::Any => {
                let mut fields = Vec::<Element>::new();
                for name in elements.map(|each| each.tag_name().name()) {
                    if fields.iter().all(|field| field.name.1 != name) {
                        let repeats = children(node, name).nth(1).is_some();
                        fields.push(Element {
                            name: (String::new(), name.into()),
                            ty: Type::Any,
                            is_optional: true,
                            repeats,
                        });
                    }
                }
                self.structure(node, &fields.iter().collect::<Vec<_>>(), depth)
            }
        }
    }

    fn simple(&mut self, node: Node, ty: &str) -> Result<Value, String> {
        let text: String = node.children().filter(Node::is_text).filter_map(|each| each.text()).collect();
        let value = match (ty, text.trim()) {
            ("boolean", "true" | "1") => Some(Value::TRUE),
            ("boolean", "false" | "0") => Some(Value::FALSE),
            ("boolean", _) => None,
            ("base64Binary", _) => BASE64_STANDARD
                .decode(text.split_whitespace().collect::<String>())
                .ok()
                .map(|data| bytes::store(self.runtime, &data)),
            (_, digits) if INTEGERS.contains(&ty) || DECIMALS.contains(&ty) => {
                let number = Number::parse(digits.trim_start_matches('+'))
                    .or_else(|| digits.parse().ok().map(Number::Double));
                number.map(|number| number.store(self.runtime))
            }
            _ => Some(self.runtime.string(&text)),
        };
        value.ok_or_else(|| format!("`{}` in the reply is not of the type {ty}", node.tag_name().name()))
    }
}
