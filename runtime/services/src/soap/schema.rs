//! As much of XML Schema as it takes to order, name and convert the parts of a message.

use std::collections::HashMap;

use super::constants::{ENCODING, MAX_DEPTH, XSD};
use super::tree::{Document, Node};

/// The most elements and groups in one type.
const MAX_PARTICLES: usize = 5000;

/// A namespace and a local name.
pub type QName = (String, String);

#[derive(Clone)]
pub enum Type {
    Named(QName),
    Structure {
        base: Option<QName>,
        fields: Vec<Element>,
    },
    /// A SOAP-encoded array.
    Array(Box<Type>),
    Any,
}

#[derive(Clone)]
pub struct Element {
    /// The namespace is empty if the element is unqualified.
    pub name: QName,
    pub ty: Type,
    pub is_optional: bool,
    pub repeats: bool,
}

pub enum Shape<'a> {
    /// One of XML Schema's own types.
    Simple(&'a str),
    Structure(Vec<&'a Element>),
    Array(&'a Type),
    Any,
}

pub struct Schema(HashMap<QName, Type>);

pub fn resolve(node: Node, prefixed: &str) -> QName {
    let (namespace, local) = node.resolve(prefixed);
    (namespace.into(), local.into())
}

pub fn reference(node: Node, attribute: &str) -> Option<QName> {
    Some(resolve(node, node.attribute(attribute)?))
}

fn may_be_absent(particle: Node) -> bool {
    particle.attribute("minOccurs") == Some("0")
}

fn may_repeat(particle: Node) -> bool {
    particle.attribute("maxOccurs").is_some_and(|most| most != "1")
}

/// The name that a top-level declaration defines.
fn defined_name(node: Node) -> QName {
    let namespace = node.ancestors().find_map(|outer| outer.attribute("targetNamespace"));
    (namespace.unwrap_or_default().into(), node.attribute("name").unwrap_or_default().into())
}

/// The top-level declarations of every schema and WSDL, by their tag and name.
pub struct Declarations<'a>(HashMap<(&'a str, QName), Node<'a>>);

impl<'a> Declarations<'a> {
    pub fn gather(documents: &'a [Document]) -> Declarations<'a> {
        let nodes = documents.iter().flat_map(Document::descendants);
        let scopes = nodes.filter(|node| matches!(node.name(), "schema" | "definitions"));
        Declarations(
            scopes
                .flat_map(|scope| scope.children())
                .map(|node| ((node.name(), defined_name(node)), node))
                .collect(),
        )
    }

    /// The declaration that an attribute of `node` refers to.
    pub fn follow(&self, node: Node, attribute: &str, tag: &'a str) -> Result<Node<'a>, String> {
        let name =
            reference(node, attribute).ok_or_else(|| format!("a `{}` has no `{attribute}`", node.name()))?;
        self.0
            .get(&(tag, name.clone()))
            .copied()
            .ok_or_else(|| format!("the {tag} `{}` is not declared", name.1))
    }

    pub fn element(&self, node: Node, depth: usize) -> Element {
        let declared = self.follow(node, "ref", "element").unwrap_or(node);
        let form = declared
            .attribute("form")
            .or_else(|| declared.ancestors().find_map(|outer| outer.attribute("elementFormDefault")));
        let is_global = declared.parent().is_some_and(|parent| parent.name() == "schema");
        let (namespace, local) = defined_name(declared);
        let inline = || {
            declared
                .child("complexType")
                .or_else(|| declared.child("simpleType"))
                .filter(|_| depth < MAX_DEPTH / 10)
        };
        Element {
            name: (if is_global || form == Some("qualified") { namespace } else { String::new() }, local),
            ty: reference(declared, "type")
                .map(Type::Named)
                .or_else(|| inline().map(|ty| self.definition(ty, depth + 1)))
                .unwrap_or(Type::Any),
            is_optional: may_be_absent(node),
            repeats: may_repeat(node),
        }
    }

    /// The elements inside a type, a named group or a part of either. `budget` bounds groups that refer to each other.
    fn fields(&self, node: Node, depth: usize, budget: &mut usize) -> Vec<Element> {
        let mut fields = Vec::new();
        for particle in node.children() {
            let Some(left) = budget.checked_sub(1) else { break };
            *budget = left;
            let mut inner = match particle.name() {
                "element" => vec![self.element(particle, depth)],
                "sequence" | "all" | "choice" => self.fields(particle, depth, budget),
                "group" if let Ok(group) = self.follow(particle, "ref", "group") => {
                    self.fields(group, depth, budget)
                }
                _ => continue,
            };
            for field in &mut inner {
                field.is_optional |= may_be_absent(particle) || node.name() == "choice";
                field.repeats |= may_repeat(particle);
            }
            fields.append(&mut inner);
        }
        fields
    }

    fn definition(&self, node: Node, depth: usize) -> Type {
        let content = node.child("complexContent").or_else(|| node.child("simpleContent")).unwrap_or(node);
        let derivation = content.child("extension").or_else(|| content.child("restriction"));
        let base = derivation.and_then(|derivation| reference(derivation, "base"));
        if node.name() == "simpleType" || content.name() == "simpleContent" {
            return base.map_or(Type::Any, Type::Named);
        }
        let mut fields = self.fields(derivation.unwrap_or(node), depth, &mut { MAX_PARTICLES });
        if base == Some((ENCODING.into(), "Array".into())) {
            let stated = node.descendants().find_map(|each| {
                Some((
                    each,
                    each.attributes().find(|(key, _)| key.rsplit(':').next() == Some("arrayType"))?.1,
                ))
            });
            let item = stated.map(|(each, text)| Type::Named(resolve(each, text.trim_end_matches("[]"))));
            return Type::Array(item.or(fields.pop().map(|field| field.ty)).unwrap_or(Type::Any).into());
        }
        Type::Structure { base: base.filter(|_| content.child("extension").is_some()), fields }
    }

    pub fn schema(&self) -> Schema {
        let types = self.0.iter().filter(|((tag, _), _)| matches!(*tag, "complexType" | "simpleType"));
        Schema(types.map(|((_, name), node)| (name.clone(), self.definition(*node, 0))).collect())
    }
}

impl Schema {
    pub fn shape<'a>(&'a self, mut ty: &'a Type) -> Shape<'a> {
        let mut inherited: Option<Vec<&Element>> = None;
        for _ in 0..MAX_DEPTH {
            let next = match ty {
                Type::Named((namespace, local)) if namespace == XSD || namespace == ENCODING => {
                    match &**local {
                        "Array" => return Shape::Array(&Type::Any),
                        "anyType" | "Struct" => None,
                        simple => return Shape::Simple(simple),
                    }
                }
                Type::Named(name) => self.0.get(name),
                Type::Structure { base, fields } => {
                    inherited.get_or_insert_default().splice(..0, fields);
                    base.as_ref().and_then(|base| self.0.get(base))
                }
                Type::Array(item) => return Shape::Array(item),
                Type::Any => None,
            };
            let Some(next) = next else { break };
            ty = next;
        }
        inherited.map_or(Shape::Any, Shape::Structure)
    }
}
