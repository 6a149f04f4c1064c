//! Values as text that outlives a program: JSON, in which a kind that it lacks is an object with one key
//! that starts with `$`. `docs/workflows.md` has the table. Stores hold this, so a form may be added but never changed.

use base64::prelude::{BASE64_STANDARD, Engine};
use orcc_site::number::Number;
use orcc_site::{Fault, Immediate, Value, excerpt, site};
use orcc_sites::{array, bytes, map};

use crate::json::{self, Tagged};
use crate::time::{Moment, date, instant};

fn tag<'c>(call: &'c Immediate, value: Value<'c>) -> Result<Tagged<'c>, Fault> {
    let text = |text: &str| call.string(text);
    Ok(Some(match value {
        _ if value.is_string() || value.is_list() || value.as_small().is_some() => return Ok(None),
        _ if value == Value::NULL || value.as_bool().is_some() => return Ok(None),
        _ if value == Value::SIGNAL => ("$signal", Value::NULL),
        _ if let Some(mut entries) = value.entries() => match (entries.next(), entries.next()) {
            (Some((key, entry)), None) if key.text().starts_with('$') => {
                ("$record", call.list(&[key, entry]))
            }
            _ => return Ok(None),
        },
        _ if let Some(number) = Number::of(value) => match number {
            Number::Double(double) => ("$double", text(&format!("{double:?}"))),
            Number::Decimal(digits, 0) => ("$decimal", text(&digits.to_string())),
            _ => return Ok(None),
        },
        _ if let Some(items) = value.as_tuple() => ("$tuple", call.list(items)),
        _ if let Some((constructor, arguments)) = value.as_variant() => {
            let names = call.constructor_names(constructor);
            let found = call.variant(names, arguments).as_variant().map(|(found, _)| found);
            if found != Some(constructor) && call.declares(constructor) {
                return Err(Fault::invalid(format!(
                    "two datatypes named {} have a constructor {}; rename one",
                    names[0], names[1]
                )));
            }
            ("$variant", call.list(&[&names.map(text)[..], arguments].concat()))
        }
        _ if bytes::is_bytes(value) => {
            ("$bytes", text(&BASE64_STANDARD.encode(bytes::of(value).unwrap_or_default())))
        }
        _ if let Some((moment, zone)) = instant::parts(value) => {
            ("$instant", call.string_list([&*moment.to_string(), zone]))
        }
        _ if value.is_instance(&date::DATE) => ("$date", text(&value.text_form().unwrap_or_default())),
        _ if let Some(pairs) = map::entries_of(call, value) => (
            "$map",
            call.list(&pairs.into_iter().map(|(key, entry)| call.list(&[key, entry])).collect::<Vec<_>>()),
        ),
        _ if value.is_instance(&map::SET) => ("$set", call.list(&call.items_of(value).unwrap_or_default())),
        _ if value.is_instance(&array::ARRAY) => {
            ("$array", call.list(&call.items_of(value).unwrap_or_default()))
        }
        _ => return Err(Fault::invalid(format!("{} is not data", excerpt(value)))),
    }))
}

/// `None` if it is not one of ours, and so is a record.
fn revive<'c>(call: &'c Immediate, tag: &str, content: Value<'c>) -> Option<Value<'c>> {
    let tag = tag.strip_prefix('$')?;
    let items: Option<Vec<_>> = content.is_list().then(|| content.elements().collect());
    let pair = |entry: Value<'c>| {
        if let [key, value] = Vec::from_iter(entry.elements())[..] { Some((key, value)) } else { None }
    };
    Some(match (tag, content.as_str(), items.as_deref()) {
        ("signal", ..) => Value::SIGNAL,
        ("record", _, Some(&[key, entry])) if key.is_string() => call.record_of([(key, entry)]),
        ("double", Some(text), _) => call.double(text.parse().ok()?),
        ("decimal", Some(text), _) => Number::parse(text)?
            .to_decimal()
            .map(|(digits, scale)| Number::Decimal(digits, scale))?
            .store(call),
        ("tuple", _, Some(items @ [_, _, ..])) => call.tuple(items),
        ("variant", _, Some([datatype, name, arguments @ ..])) => {
            call.variant([datatype.as_str()?, name.as_str()?], arguments)
        }
        ("bytes", Some(text), _) => bytes::store(call, &BASE64_STANDARD.decode(text).ok()?),
        ("instant", _, Some([moment, zone])) => {
            instant::store(call, Moment::parse(moment.as_str()?)?, zone.as_str()?)
        }
        ("date", Some(text), _) => date::read(call, text)?,
        ("map", _, Some(entries)) => {
            map::map_of(call, entries.iter().map(|&entry| pair(entry)).collect::<Option<Vec<_>>>()?)
        }
        ("set", _, Some(items)) => map::set_of(call, items.iter().copied()),
        ("array", _, Some(items)) => array::array_of(call, items),
        _ => return None,
    })
}

pub fn write<'c>(call: &'c Immediate, value: Value<'c>) -> Result<String, Fault> {
    json::write_tagged(call, value, &|value| tag(call, value))
}

/// Whether plain JSON will do for a value.
fn has_plain_form<'c>(call: &'c Immediate, value: Value<'c>) -> bool {
    match map::entries_of(call, value) {
        Some(entries) => entries.iter().all(|(key, _)| key.is_string()),
        None if let Some(double) = value.as_double() => double.is_finite(),
        None => value != Value::SIGNAL && value.as_variant().is_none() && !bytes::is_bytes(value),
    }
}

/// For a reader that knows only JSON: just what `WriteJSON` has no form for is tagged, and bytes.
pub fn write_plain<'c>(call: &'c Immediate, value: Value<'c>) -> Result<String, Fault> {
    json::write_tagged(call, value, &|value| Ok(tag(call, value)?.filter(|_| !has_plain_form(call, value))))
}

pub fn read<'c>(call: &'c Immediate, text: &str) -> Result<Value<'c>, Fault> {
    json::read(call, text, &|tag, content| revive(call, tag, content))
}

/// From a writer that knows only JSON, whose `$set` or `$date` is its own: just what [`write_plain`] would tag is revived.
pub fn read_plain<'c>(call: &'c Immediate, text: &str) -> Result<Value<'c>, Fault> {
    json::read(call, text, &|tag, content| {
        let is_ours = |&value: &Value<'c>| {
            !has_plain_form(call, value) && (value != Value::SIGNAL || content == Value::NULL)
        };
        revive(call, tag, content).filter(is_ours)
    })
}

site!(
    /// A value, and what to call it in an error.
    immediate encode_value, 2, |call| {
        let what = call.text(1)?;
        let text = write(call, call.arg(0));
        Ok(call.string(&text.map_err(|fault| Fault::invalid(format!("{what} cannot be stored: {}", fault.message)))?))
    }
);

site!(immediate decode_value, 1, |call| Ok(read(call, call.text(0)?)?));
