//! The operations that a WSDL 1.1 description offers over SOAP 1.1.

use url::Url;

use super::constants::{ENCODING, XSD};
use super::schema::{Declarations, Element, Schema, Shape, Type, reference};
use super::tree::{Document, Node};

const SOAP_BINDING: &str = "http://schemas.xmlsoap.org/wsdl/soap/";

pub struct Message {
    /// The element around the parts, in the rpc style and the wrapped document style.
    pub wrapper: Option<super::schema::QName>,
    pub parts: Vec<Element>,
}

pub struct Operation {
    pub name: String,
    pub action: String,
    pub is_encoded: bool,
    pub input: Message,
    pub output: Message,
}

pub struct Service {
    pub address: Url,
    pub schema: Schema,
    pub operations: Vec<Operation>,
}

pub fn imports(document: &Document) -> impl Iterator<Item = &str> {
    let is_known = |node: &Node| {
        matches!(node.attribute("namespace"), Some(ENCODING | XSD | "http://schemas.xmlsoap.org/wsdl/"))
    };
    let nodes = document
        .descendants()
        .filter(move |node| matches!(node.name(), "import" | "include") && !is_known(node));
    nodes.filter_map(|node| node.attribute("schemaLocation").or(node.attribute("location")))
}

fn soap<'a>(node: Node<'a>, name: &str) -> Option<Node<'a>> {
    node.children().find(|child| child.is(SOAP_BINDING, name))
}

impl Service {
    pub fn read(documents: &[Document], base: &Url) -> Result<Service, String> {
        let declarations = Declarations::gather(documents);
        let schema = declarations.schema();
        let mut nodes = documents.iter().flat_map(Document::descendants);
        let (port, address) = nodes
            .find_map(|port| Some((port, soap(port, "address")?.attribute("location")?)))
            .ok_or("it has no SOAP 1.1 port")?;
        let binding = declarations.follow(port, "binding", "binding")?;
        let interface = declarations.follow(binding, "type", "portType")?;
        let operation = |bound: Node| -> Result<Operation, String> {
            let name = bound.attribute("name").unwrap_or_default();
            let declared =
                interface.children_named("operation").find(|each| each.attribute("name") == Some(name));
            let declared = declared.ok_or_else(|| format!("the operation `{name}` is not declared"))?;
            let setting = |key| {
                [soap(bound, "operation"), soap(binding, "binding")]
                    .into_iter()
                    .find_map(|node| node?.attribute(key))
            };
            let body = |direction, key| soap(bound.child(direction)?, "body")?.attribute(key);
            let message = |direction| -> Result<Message, String> {
                let stated = declared
                    .child(direction)
                    .map(|node| declarations.follow(node, "message", "message"))
                    .transpose()?;
                let is_in_body = |part: &Node| {
                    body(direction, "parts")
                        .is_none_or(|names| names.split(' ').any(|it| Some(it) == part.attribute("name")))
                };
                let parts =
                    stated.into_iter().flat_map(|message| message.children_named("part")).filter(is_in_body);
                let parts =
                    parts.map(|part| read_part(&declarations, part)).collect::<Result<Vec<_>, _>>()?;
                Ok(match &parts[..] {
                    _ if setting("style") == Some("rpc") => Message {
                        wrapper: Some((body(direction, "namespace").unwrap_or_default().into(), name.into())),
                        parts,
                    },
                    [only] if let Shape::Structure(fields) = schema.shape(&only.ty) => Message {
                        wrapper: Some(only.name.clone()),
                        parts: fields.into_iter().cloned().collect(),
                    },
                    _ => Message { wrapper: None, parts },
                })
            };
            Ok(Operation {
                name: name.into(),
                action: setting("soapAction").unwrap_or_default().into(),
                is_encoded: body("input", "use") == Some("encoded"),
                input: message("input")?,
                output: message("output")?,
            })
        };
        let operations = binding.children_named("operation").map(operation).collect::<Result<_, _>>()?;
        let address = base
            .join(address)
            .ok()
            .filter(|url| matches!(url.scheme(), "http" | "https"))
            .ok_or_else(|| format!("{address:?} is not an HTTP address"))?;
        Ok(Service { address, schema, operations })
    }

    /// Orc on the JVM spells an operation with a lower-case first letter.
    pub fn find(&self, name: &str) -> Option<usize> {
        let position =
            |spell: fn(&str) -> String| self.operations.iter().position(|each| spell(&each.name) == name);
        position(str::to_owned).or_else(|| {
            position(|own| {
                own.chars().take(1).flat_map(char::to_lowercase).chain(own.chars().skip(1)).collect()
            })
        })
    }
}

fn read_part(declarations: &Declarations, part: Node) -> Result<Element, String> {
    let Some(ty) = reference(part, "type") else {
        return Ok(declarations.element(declarations.follow(part, "element", "element")?, 0));
    };
    let name = (String::new(), part.attribute("name").unwrap_or_default().into());
    Ok(Element { name, ty: Type::Named(ty), is_optional: false, repeats: false })
}
