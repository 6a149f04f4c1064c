//! Orc values to a request.

use base64::prelude::{BASE64_STANDARD, Engine};
use orcc_site::number::Number;
use orcc_site::{ErrorClass, Fault, Reading, Value, excerpt};
use orcc_sites::bytes;

use super::constants::{ENCODING, ENVELOPE, MAX_DEPTH, XSD, XSI};
use super::decode::{DECIMALS, INTEGERS};
use super::schema::{Element, QName, Schema, Shape, Type};
use super::wsdl::Operation;
use crate::xml::syntax::{check_text, escape_attribute, escape_content};

struct Writer<'a> {
    call: &'a Reading,
    schema: &'a Schema,
    is_encoded: bool,
    text: String,
}

pub fn envelope(
    call: &Reading,
    schema: &Schema,
    operation: &Operation,
    arguments: &[Value],
) -> Result<String, Fault> {
    let parts = &operation.input.parts;
    if arguments.len() != parts.len() {
        let names: Vec<_> = parts.iter().map(|part| &*part.name.1).collect();
        let message = format!(
            "`{}` takes ({}), but was given {} arguments",
            operation.name,
            names.join(", "),
            arguments.len()
        );
        return Err(Fault::new(ErrorClass::Arity, message));
    }
    let style =
        if operation.is_encoded { format!(r#" s:encodingStyle="{ENCODING}""#) } else { String::new() };
    let text = format!(
        r#"<?xml version="1.0" encoding="UTF-8"?><s:Envelope xmlns:s="{ENVELOPE}" xmlns:enc="{ENCODING}" xmlns:xsi="{XSI}"{style}><s:Body>"#
    );
    let mut writer = Writer { call, schema, is_encoded: operation.is_encoded, text };
    let close = operation.input.wrapper.as_ref().map(|name| writer.open(name, ""));
    parts.iter().zip(arguments).try_for_each(|(part, &value)| writer.field(part, value, 0))?;
    Ok(writer.text + &close.unwrap_or_default() + "</s:Body></s:Envelope>")
}

fn mismatch(name: &QName, expected: &str, value: Value) -> Fault {
    Fault::new(
        ErrorClass::ArgumentType,
        format!("`{}` must be {expected}, but is {}", name.1, excerpt(value)),
    )
}

/// An attribute whose value is a qualified name, with the declaration of its prefix.
fn naming(attribute: &str, prefix: &str, (namespace, local): &QName, suffix: &str) -> String {
    format!(
        r#" xmlns:{prefix}="{}" {attribute}="{prefix}:{}{suffix}""#,
        escape_attribute(namespace),
        escape_attribute(local)
    )
}

/// The type to send a value as where the schema allows any.
fn natural_type(value: Value) -> Type {
    let (namespace, local) = match Number::of(value) {
        Some(Number::Integer(_)) => (XSD, "integer"),
        Some(_) => (XSD, "double"),
        None if value.as_bool().is_some() => (XSD, "boolean"),
        None if bytes::is_bytes(value) => (XSD, "base64Binary"),
        None if value.is_list() => (ENCODING, "Array"),
        None => (XSD, "string"),
    };
    Type::Named((namespace.into(), local.into()))
}

fn simple_text(call: &Reading, name: &QName, ty: &str, value: Value) -> Result<String, Fault> {
    let (fits, expected) = match ty {
        "base64Binary" => {
            return bytes::of(value)
                .map(|bytes| BASE64_STANDARD.encode(bytes))
                .ok_or_else(|| mismatch(name, "Bytes", value));
        }
        "boolean" => (value.as_bool().is_some(), "a boolean"),
        _ if INTEGERS.contains(&ty) => (matches!(Number::of(value), Some(Number::Integer(_))), "an integer"),
        _ if DECIMALS.contains(&ty) => (value.is_number(), "a number"),
        _ => (!value.is_list() && value.entries().is_none() && !value.is_function(), "text"),
    };
    let text = call.display(value)?;
    if fits { Ok(escape_content(check_text(&text)?)) } else { Err(mismatch(name, expected, value)) }
}

impl Writer<'_> {
    /// Returns the closing tag.
    fn open(&mut self, (namespace, local): &QName, attributes: &str) -> String {
        let (tag, declaration) = match &**namespace {
            "" => (local.clone(), String::new()),
            _ => (format!("n:{local}"), format!(r#" xmlns:n="{}""#, escape_attribute(namespace))),
        };
        self.text += &format!("<{tag}{declaration}{attributes}>");
        format!("</{tag}>")
    }

    fn field(&mut self, field: &Element, value: Value, depth: usize) -> Result<(), Fault> {
        let values = match field.repeats {
            _ if field.is_optional && value == Value::NULL => Vec::new(),
            true => self.call.items_of(value).ok_or_else(|| mismatch(&field.name, "a list", value))?,
            false => vec![value],
        };
        values.into_iter().try_for_each(|value| self.element(&field.name, &field.ty, value, depth))
    }

    fn element(&mut self, name: &QName, ty: &Type, value: Value, depth: usize) -> Result<(), Fault> {
        if depth > MAX_DEPTH {
            return Err(Fault::invalid(format!("`{}` is nested more than {MAX_DEPTH} levels deep", name.1)));
        }
        let (natural, is_free) = (natural_type(value), matches!(self.schema.shape(ty), Shape::Any));
        let ty = if is_free { &natural } else { ty };
        let mut attributes = match ty {
            _ if value == Value::NULL => r#" xsi:nil="true""#.into(),
            Type::Named(type_name) if self.is_encoded || is_free => naming("xsi:type", "t", type_name, ""),
            _ => String::new(),
        };
        let (shape, items) = (self.schema.shape(ty), self.call.items_of(value));
        if let (Shape::Array(item), Some(items)) = (&shape, &items) {
            let any = (XSD.into(), "anyType".into());
            attributes += &naming(
                "enc:arrayType",
                "a",
                if let Type::Named(item) = item { item } else { &any },
                &format!("[{}]", items.len()),
            );
        }
        let close = self.open(name, &attributes);
        match shape {
            _ if value == Value::NULL => {}
            Shape::Simple(simple) => self.text += &simple_text(self.call, name, simple, value)?,
            Shape::Array(item) => {
                for value in items.ok_or_else(|| mismatch(name, "a list", value))? {
                    self.element(&(String::new(), "item".into()), item, value, depth + 1)?;
                }
            }
            Shape::Structure(fields) if fields.len() == 1 && fields[0].repeats && items.is_some() => {
                self.field(fields[0], value, depth + 1)?
            }
            Shape::Structure(fields) => self.structure(name, &fields, value, depth + 1)?,
            Shape::Any => unreachable!("a natural type has a shape"),
        }
        self.text += &close;
        Ok(())
    }

    fn structure(
        &mut self,
        name: &QName,
        fields: &[&Element],
        record: Value,
        depth: usize,
    ) -> Result<(), Fault> {
        let mut keys =
            record.entries().ok_or_else(|| mismatch(name, "a record", record))?.map(|(key, _)| key.text());
        if let Some(unknown) = keys.find(|key| fields.iter().all(|field| field.name.1 != *key)) {
            return Err(Fault::invalid(format!("`{}` has no field `{unknown}`", name.1)));
        }
        fields.iter().try_for_each(|field| match record.entry(&field.name.1) {
            Some(value) => self.field(field, value, depth),
            None if field.is_optional => Ok(()),
            None => Err(Fault::invalid(format!("`{}` needs the field `{}`", name.1, field.name.1))),
        })
    }
}
