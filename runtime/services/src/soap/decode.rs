//! A response to Orc values.

use std::collections::HashMap;

use base64::prelude::{BASE64_STANDARD, Engine};
use orcc_site::number::Number;
use orcc_site::{Pure, Value};
use orcc_sites::bytes;

use super::constants::{ENCODING, ENVELOPE, MAX_DEPTH, XSI};
use super::schema::{Element, Schema, Shape, Type, resolve};
use super::tree::{Document, Node};
use super::wsdl::Operation;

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

struct Reader<'a, 'c> {
    call: &'c Pure,
    schema: &'a Schema,
    /// The elements that `href` can refer to, and the values of those that have been read.
    targets: HashMap<&'a str, Node<'a>>,
    shared: HashMap<usize, Value<'c>>,
}

pub fn envelope<'c>(
    call: &'c Pure,
    schema: &Schema,
    operation: &Operation,
    text: &str,
) -> Result<Value<'c>, String> {
    let parts = &operation.output.parts;
    let document = Document::parse(text).map_err(|error| format!("the reply is not XML: {error}"))?;
    let body = document.root().children().find(|node| node.is(ENVELOPE, "Body"));
    let body = body.ok_or("the reply is not a SOAP 1.1 envelope")?;
    if let Some(fault) = body.children().find(|node| node.is(ENVELOPE, "Fault")) {
        let [code, text] =
            ["faultcode", "faultstring"].map(|name| fault.child(name).map(Node::text).unwrap_or_default());
        return Err(format!("{text} [{code}]"));
    }
    let holder = if operation.output.wrapper.is_some() { body.children().next() } else { Some(body) };
    let targets = body.descendants().filter_map(|node| Some((node.attribute("id")?, node))).collect();
    let mut reader = Reader { call, schema, targets, shared: HashMap::new() };
    match (&parts[..], holder) {
        ([], _) => Ok(Value::SIGNAL),
        (_, None) => Err("the reply is empty".into()),
        // The name of a return value means nothing: SOAP 1.1, section 7.1.
        ([only], Some(holder)) if !only.repeats => {
            holder.children().next().map_or(Ok(Value::NULL), |node| reader.element(node, &only.ty, 0))
        }
        ([only], Some(holder)) => reader.field(holder, only, 0),
        (_, Some(holder)) => reader.structure(holder, &parts.iter().collect::<Vec<_>>(), 0),
    }
}

impl<'a, 'c> Reader<'a, 'c> {
    fn list(
        &mut self,
        nodes: impl Iterator<Item = Node<'a>>,
        ty: &Type,
        depth: usize,
    ) -> Result<Value<'c>, String> {
        let items = nodes.map(|node| self.element(node, ty, depth)).collect::<Result<Vec<_>, _>>()?;
        Ok(self.call.list(&items))
    }

    fn field(&mut self, parent: Node<'a>, field: &Element, depth: usize) -> Result<Value<'c>, String> {
        let mut nodes = parent.children_named(&field.name.1);
        if field.repeats {
            self.list(nodes, &field.ty, depth)
        } else {
            nodes.next().map_or(Ok(Value::NULL), |node| self.element(node, &field.ty, depth))
        }
    }

    fn structure(&mut self, node: Node<'a>, fields: &[&Element], depth: usize) -> Result<Value<'c>, String> {
        let entry = |field: &&Element| Ok((self.call.string(&field.name.1), self.field(node, field, depth)?));
        let entries = fields.iter().map(entry).collect::<Result<Vec<_>, String>>()?;
        Ok(self.call.record_of(entries))
    }

    fn element(&mut self, node: Node<'a>, declared: &Type, depth: usize) -> Result<Value<'c>, String> {
        if depth > MAX_DEPTH {
            return Err(format!("the reply is circular, or nested more than {MAX_DEPTH} levels deep"));
        }
        if let Some(id) = node.attribute("href").and_then(|href| href.strip_prefix('#')) {
            let target = *self
                .targets
                .get(id)
                .ok_or_else(|| format!("the reply has no element with the id `{id}`"))?;
            let known = self.shared.get(&target.id).copied();
            let value = known.map_or_else(|| self.element(target, declared, depth + 1), Ok)?;
            self.shared.insert(target.id, value);
            return Ok(value);
        }
        if matches!(node.attribute_in(XSI, "nil"), Some("true" | "1")) {
            return Ok(Value::NULL);
        }
        let stated = node.attribute_in(XSI, "type").map(|name| Type::Named(resolve(node, name)));
        let shape = match (stated.as_ref().map(|ty| self.schema.shape(ty)), self.schema.shape(declared)) {
            (None | Some(Shape::Any), shape)
            | (Some(Shape::Array(Type::Any)), shape @ Shape::Array(_))
            | (Some(shape), _) => shape,
        };
        let (elements, depth) = (node.children(), depth + 1);
        match shape {
            Shape::Simple(simple) => self.simple(node, simple),
            Shape::Array(item) => self.list(elements, item, depth),
            Shape::Structure(fields) if fields.len() == 1 && fields[0].repeats => {
                self.field(node, fields[0], depth)
            }
            Shape::Structure(fields) => self.structure(node, &fields, depth),
            Shape::Any if node.attribute_in(ENCODING, "arrayType").is_some() => {
                self.list(elements, &Type::Any, depth)
            }
            Shape::Any if node.children().next().is_none() => self.simple(node, "string"),
            Shape::Any => {
                let mut fields = Vec::<Element>::new();
                for name in elements.map(|each| each.name()) {
                    if fields.iter().all(|field| field.name.1 != name) {
                        let repeats = node.children_named(name).nth(1).is_some();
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

    fn simple(&mut self, node: Node, ty: &str) -> Result<Value<'c>, String> {
        let text = node.text();
        let value = match (ty, text.trim()) {
            ("boolean", "true" | "1") => Some(Value::TRUE),
            ("boolean", "false" | "0") => Some(Value::FALSE),
            ("boolean", _) => None,
            ("base64Binary", _) => BASE64_STANDARD
                .decode(text.split_whitespace().collect::<String>())
                .ok()
                .map(|data| bytes::store(self.call, &data)),
            (_, digits) if INTEGERS.contains(&ty) || DECIMALS.contains(&ty) => {
                let number = Number::parse(digits.trim_start_matches('+'))
                    .or_else(|| digits.parse().ok().map(Number::Double));
                number.map(|number| number.store(self.call))
            }
            _ => Some(self.call.string(text)),
        };
        value.ok_or_else(|| format!("`{}` in the reply is not of the type {ty}", node.name()))
    }
}
