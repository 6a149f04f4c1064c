//! `Bytes`: immutable binary data, for bodies and files that are not text.

use orcc_site::{Class, Fault, Immediate, Interrupt, Object, Pure, Shown, Value, fields, method, site};

fields!(
    /// A string whose code points are the bytes, so that the collector knows their size.
    CONTENT
);

static BYTES: Class = Class::new(
    "Bytes",
    &[
        method("length", 0, |call| Ok(length(call).into())),
        // Those that every collection has would copy it.
        method("size", 0, |call| Ok(length(call).into())),
        method("isEmpty", 0, |call| Ok((length(call) == 0).into())),
        method("get", 1, |call| {
            let character = call.character_at(call.this().get(CONTENT), call.index(0, length(call))?);
            Ok(character.chars().next().map_or(0, |byte| byte as usize).into())
        }),
        method("text", 0, |call| {
            let text = orcc_abi::encoding::decode(&contents(call.this()))
                .map_err(|error| Fault::invalid(format!("the bytes are not text: {error}")))?;
            Ok(call.string(&text))
        }),
    ],
)
.structural()
.listed_as(|this| contents(this).into_iter().map(|byte| Value::small(byte.into())).collect())
.shown_as(|this, _| Shown::Text(format!("<{} bytes>", this.get(CONTENT).character_count())));

fn length(call: &Immediate) -> usize {
    call.this().get(CONTENT).character_count()
}

fn contents(bytes: Object) -> Vec<u8> {
    bytes.get(CONTENT).text().chars().map(|character| character as u8).collect()
}

pub fn store<'c>(call: &'c Pure, bytes: &[u8]) -> Value<'c> {
    of_code_points(call, call.string(&bytes.iter().copied().map(char::from).collect::<String>()))
}

/// From a string that has a character below U+0100 for each byte.
pub fn of_code_points<'c>(call: &'c Pure, text: Value<'c>) -> Value<'c> {
    call.instance(&BYTES, &[text]).value()
}

pub fn is_bytes(value: Value) -> bool {
    value.is_instance(&BYTES)
}

/// The contents of `Bytes`, or a string in UTF-8.
pub fn of(value: Value) -> Option<Vec<u8>> {
    value.as_str().map(Vec::from).or_else(|| value.instance_of(&BYTES).map(contents))
}

pub fn argument(call: &Pure, index: usize) -> Result<Vec<u8>, Interrupt> {
    of(call.arg(index))
        .inspect(|bytes| call.spend_on_bytes(bytes.len()))
        .ok_or_else(|| call.mismatch(index, "a string or Bytes"))
}

site!(immediate bytes, 1, |call| {
    let numbers =
        || call.items(0).ok()?.into_iter().map(|item| u8::try_from(item.as_small()?).ok()).collect();
    let bytes = of(call.arg(0))
        .or_else(numbers)
        .ok_or_else(|| call.mismatch(0, "a string or a list of integers from 0 to 255"))?;
    Ok(store(call, &bytes))
});
