//! `ReadJSON` and `WriteJSON` (RFC 8259). Numbers are exact, and neither direction recurses.

use json_event_parser::{JsonEvent, SliceJsonParser, WriterJsonSerializer};
use orcc_site::number::Number;
use orcc_site::{Fault, Pure, Reading, Value, excerpt, site};
use orcc_sites::map;

/// The deepest nesting of JSON or XML. It also stops a collection that contains itself.
pub const MAX_DEPTH: usize = 10_000;

pub fn too_deep(format: &str, limit: usize) -> Fault {
    Fault::invalid(format!("the {format} is nested more than {limit} levels deep"))
}

/// The text with U+FFFD escaped in place of each half of a surrogate pair that lacks the other. The grammar allows
/// those, and JavaScript writes one for a text that was cut inside an emoji. Every position stays as it was.
fn without_lone_surrogates(text: &str) -> Option<String> {
    let unit = |at: usize| u16::from_str_radix(text.get(at..at + 6)?.strip_prefix("\\u")?, 16).ok();
    let (mut mended, mut at) = (None::<String>, 0);
    while let Some(found) =
        text.as_bytes().get(at..).and_then(|rest| rest.iter().position(|&byte| byte == b'\\'))
    {
        at += found;
        at += match (unit(at), unit(at + 6)) {
            (Some(0xd800..0xdc00), Some(0xdc00..0xe000)) => 12,
            (Some(0xd800..0xe000), _) => {
                mended.get_or_insert_with(|| text.into()).replace_range(at..at + 6, "\\ufffd");
                6
            }
            _ => 2,
        };
    }
    mended
}

/// `revive` may give something else in place of an object that has one key.
pub fn read<'c>(
    call: &'c Pure,
    text: &str,
    revive: &dyn Fn(&str, Value<'c>) -> Option<Value<'c>>,
) -> Result<Value<'c>, Fault> {
    let text = text.trim_start_matches('\u{feff}');
    // The items of each open array, or the keys and values of each open object; first, the result.
    let mut open = vec![Vec::new()];
    for event in SliceJsonParser::new(text.as_bytes()) {
        let event = match event {
            Ok(event) => event,
            Err(_) if let Some(mended) = without_lone_surrogates(text) => return read(call, &mended, revive),
            Err(error) => return Err(malformed(text, &error)),
        };
        let value = match event {
            JsonEvent::String(text) | JsonEvent::ObjectKey(text) => call.string(&text),
            JsonEvent::Number(digits) => match digits.parse() {
                Ok(small) => call.integer(small),
                Err(_) => Number::read(&digits)
                    .map_err(|error| Fault::invalid(format!("cannot read the JSON: {}", error.1)))?
                    .0
                    .store(call),
            },
            JsonEvent::Boolean(truth) => truth.into(),
            JsonEvent::Null => Value::NULL,
            JsonEvent::StartArray | JsonEvent::StartObject if open.len() > MAX_DEPTH => {
                return Err(too_deep("JSON", MAX_DEPTH));
            }
            JsonEvent::StartArray | JsonEvent::StartObject => {
                open.push(Vec::new());
                continue;
            }
            JsonEvent::EndArray => call.list(&open.pop().unwrap_or_default()),
            JsonEvent::EndObject => {
                let parts: Vec<Value> = open.pop().unwrap_or_default();
                let revived = if let [key, value] = parts[..] { revive(key.text(), value) } else { None };
                revived
                    .unwrap_or_else(|| call.record_of(parts.chunks_exact(2).map(|pair| (pair[0], pair[1]))))
            }
        };
        open.last_mut().expect("the parser balances brackets").push(value);
    }
    open[0].pop().ok_or_else(|| Fault::invalid("cannot read the JSON: it is empty"))
}

fn malformed(text: &str, error: &json_event_parser::JsonSyntaxError) -> Fault {
    let start = error.location().start;
    let found = text.get(start.offset as usize..).and_then(|rest| rest.chars().next());
    let cause = match found {
        None if text.trim().is_empty() => "it is empty".into(),
        None => "it ends too soon".into(),
        Some('"') => {
            "a string is out of place, is not closed, or has a bad escape or a line end in it".into()
        }
        Some(other) => format!("`{}` does not belong here", other.escape_debug()),
    };
    let hint = match found {
        Some('“' | '”' | '‘' | '’') => "; that is a curly quote, and JSON needs \"",
        Some('\u{a0}') => "; that is a no-break space, and JSON needs a plain one",
        Some('}' | ']') if text[..start.offset as usize].trim_end().ends_with(',') => {
            "; remove the comma before it"
        }
        Some('/' | '#') => "; JSON has no comments",
        Some('`') => "; remove the Markdown fence around the JSON",
        Some('N' | 'I') => "; JSON has no NaN, Infinity or None, and its text is in quotes",
        Some('\'') => "; JSON needs double quotes",
        _ => "",
    };
    Fault::invalid(format!(
        "cannot read the JSON: at line {}, column {}: {cause}{hint}",
        start.line + 1,
        start.column + 1
    ))
}

enum Step<'c> {
    Value(Value<'c>, usize),
    Event(JsonEvent<'c>),
}

/// A key and its value, which are written as an object in place of something that JSON has no form for.
pub type Tagged<'c> = Option<(&'static str, Value<'c>)>;

pub fn write<'c>(call: &'c Reading, value: Value<'c>) -> Result<String, Fault> {
    write_tagged(call, value, &|_| Ok(None))
}

pub fn write_tagged<'c>(
    call: &'c Reading,
    value: Value<'c>,
    tag: &dyn Fn(Value<'c>) -> Result<Tagged<'c>, Fault>,
) -> Result<String, Fault> {
    let unwritable = |value| Fault::invalid(format!("{} cannot be written as JSON", excerpt(value)));
    let (mut serializer, mut steps) = (WriterJsonSerializer::new(Vec::with_capacity(64)), Vec::new());
    let mut first = Some(Step::Value(value, 0));
    while let Some(step) = first.take().or_else(|| steps.pop()) {
        let event = match step {
            Step::Event(event) => event,
            Step::Value(_, depth) if depth > MAX_DEPTH => return Err(too_deep("JSON", MAX_DEPTH)),
            Step::Value(value, depth) if let Some((key, content)) = tag(value)? => {
                let key = Step::Event(JsonEvent::ObjectKey(key.into()));
                steps.extend([Step::Event(JsonEvent::EndObject), Step::Value(content, depth + 1), key]);
                JsonEvent::StartObject
            }
            Step::Value(value, _) if value == Value::NULL => JsonEvent::Null,
            Step::Value(value, _) if let Some(truth) = value.as_bool() => JsonEvent::Boolean(truth),
            Step::Value(value, _) if let Some(text) = value.as_str() => JsonEvent::String(text.into()),
            Step::Value(value, _) if let Some(small) = value.as_small() => {
                JsonEvent::Number(small.to_string().into())
            }
            Step::Value(value, _) if let Some(text) = value.text_form() => JsonEvent::String(text.into()),
            Step::Value(value, _) if let Some(number) = Number::of(value) => JsonEvent::Number(
                number.to_decimal().map(|_| number.to_string()).ok_or_else(|| unwritable(value))?.into(),
            ),
            Step::Value(value, depth)
                if let Some(entries) =
                    value.entries().map(Vec::from_iter).or_else(|| map::entries_of(call, value)) =>
            {
                steps.push(Step::Event(JsonEvent::EndObject));
                for (key, entry) in entries.into_iter().rev() {
                    let key = key.as_str().ok_or_else(|| {
                        Fault::invalid(format!("the JSON key {} is not a string", excerpt(key)))
                    })?;
                    steps.extend([
                        Step::Value(entry, depth + 1),
                        Step::Event(JsonEvent::ObjectKey(key.into())),
                    ]);
                }
                JsonEvent::StartObject
            }
            Step::Value(value, depth) => {
                let items = value
                    .as_tuple()
                    .map(Vec::from)
                    .or_else(|| call.items_of(value))
                    .ok_or_else(|| unwritable(value))?;
                steps.push(Step::Event(JsonEvent::EndArray));
                steps.extend(items.into_iter().rev().map(|item| Step::Value(item, depth + 1)));
                JsonEvent::StartArray
            }
        };
        serializer.serialize_event(event).expect("the events are well formed");
    }
    Ok(String::from_utf8(serializer.finish().expect("the document is complete")).expect("JSON is UTF-8"))
}

/// Text as a JSON string.
pub fn quoted(text: &str) -> String {
    let mut serializer = WriterJsonSerializer::new(Vec::new());
    serializer.serialize_event(JsonEvent::String(text.into())).expect("it is written to memory");
    String::from_utf8(serializer.finish().expect("the document is complete")).expect("JSON is UTF-8")
}

site!(pure read_json, 1, |call| Ok(read(call, call.text(0)?, &|_, _| None)?));
site!(immediate write_json, 1, |call| Ok(call.string(&write(call, call.arg(0))?)));
