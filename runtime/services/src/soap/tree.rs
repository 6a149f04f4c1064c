//! A document as a tree of elements, with namespaces resolved.

use std::ops::Range;

use crate::xml::syntax::{self, Piece};

/// It also bounds the search for what a prefix stands for.
const MAX_DEPTH: usize = 1000;

struct Element {
    tag: String,
    attributes: Vec<(String, String)>,
    /// All the text that is directly inside it.
    text: String,
    parent: Option<usize>,
    children: Vec<usize>,
    /// Itself and all that it contains.
    extent: Range<usize>,
}

/// Its elements are in the order of their opening tags.
pub struct Document(Vec<Element>);

#[derive(Clone, Copy)]
pub struct Node<'a> {
    document: &'a Document,
    pub id: usize,
}

fn split(name: &str) -> (Option<&str>, &str) {
    name.split_once(':').map_or((None, name), |(prefix, local)| (Some(prefix), local))
}

impl Document {
    pub fn parse(text: &str) -> Result<Document, String> {
        let (mut elements, mut current) = (Vec::<Element>::new(), None::<usize>);
        syntax::read(text, MAX_DEPTH, &mut |piece| match (piece, current) {
            (Piece::Open(tag, attributes), parent) => {
                let id = elements.len();
                parent.into_iter().for_each(|parent| elements[parent].children.push(id));
                let attributes = attributes.into_iter().map(|(key, value)| (key.into(), value)).collect();
                let (text, children) = Default::default();
                elements.push(Element {
                    tag: tag.into(),
                    attributes,
                    text,
                    parent,
                    children,
                    extent: id..id,
                });
                current = Some(id);
            }
            (Piece::Text(text) | Piece::CData(text), Some(id)) => elements[id].text += text,
            (Piece::Close, Some(id)) => {
                elements[id].extent.end = elements.len();
                current = elements[id].parent;
            }
            (_, None) => unreachable!("the reader gives nothing outside the root"),
        })?;
        Ok(Document(elements))
    }

    pub fn root(&self) -> Node<'_> {
        Node { document: self, id: 0 }
    }

    pub fn descendants(&self) -> impl Iterator<Item = Node<'_>> {
        self.root().descendants()
    }
}

impl<'a> Node<'a> {
    fn element(self) -> &'a Element {
        &self.document.0[self.id]
    }

    /// The tag without its prefix.
    pub fn name(self) -> &'a str {
        split(&self.element().tag).1
    }

    pub fn is(self, namespace: &str, name: &str) -> bool {
        self.name() == name && self.resolve(&self.element().tag).0 == namespace
    }

    pub fn text(self) -> &'a str {
        &self.element().text
    }

    /// Each name as it is written, and its value.
    pub fn attributes(self) -> impl Iterator<Item = (&'a str, &'a str)> {
        self.element().attributes.iter().map(|(key, value)| (key.as_str(), value.as_str()))
    }

    /// One that has no prefix.
    pub fn attribute(self, name: &str) -> Option<&'a str> {
        self.attributes().find(|(key, _)| *key == name).map(|(_, value)| value)
    }

    pub fn attribute_in(self, namespace: &str, name: &str) -> Option<&'a str> {
        let matches =
            |key| matches!(split(key), (Some(_), local) if local == name) && self.resolve(key).0 == namespace;
        self.attributes().find(|(key, _)| matches(key)).map(|(_, value)| value)
    }

    /// The namespace, which may be empty, and the local part of a name that is written here.
    pub fn resolve<'n>(self, name: &'n str) -> (&'a str, &'n str) {
        let (prefix, local) = split(name);
        let binding = prefix.map_or((None, "xmlns"), |prefix| (Some("xmlns"), prefix));
        let found = self.ancestors().flat_map(Node::attributes).find(|(key, _)| split(key) == binding);
        (found.map_or("", |(_, namespace)| namespace), local)
    }

    pub fn parent(self) -> Option<Node<'a>> {
        self.element().parent.map(|id| Node { id, ..self })
    }

    /// Starting with itself.
    pub fn ancestors(self) -> impl Iterator<Item = Node<'a>> {
        std::iter::successors(Some(self), |node| node.parent())
    }

    /// Starting with itself.
    pub fn descendants(self) -> impl Iterator<Item = Node<'a>> {
        self.element().extent.clone().map(move |id| Node { id, ..self })
    }

    pub fn children(self) -> impl DoubleEndedIterator<Item = Node<'a>> {
        self.element().children.iter().map(move |&id| Node { id, ..self })
    }

    pub fn children_named(self, name: &str) -> impl Iterator<Item = Node<'a>> {
        self.children().filter(move |child| child.name() == name)
    }

    pub fn child(self, name: &str) -> Option<Node<'a>> {
        self.children_named(name).next()
    }
}
