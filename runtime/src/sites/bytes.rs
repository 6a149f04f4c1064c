//! `Bytes`: immutable binary data, for bodies and files that are not text.

use crate::{Call, Class, Fault, Interrupt, Runtime, Shown, Value, method, site};

/// The bytes are the code points of a string, so that the collector knows their size.
static BYTES: Class = Class::new(
    "Bytes",
    &[
        method("length", 0, |call| Ok(call.this.get(1).character_count().into())),
        method("text", 0, |call| {
            let text = orcc_abi::encoding::decode(&contents(call.this))
                .map_err(|error| Fault::invalid(format!("the bytes are not text: {error}")))?;
            Ok(call.string(&text))
        }),
    ],
)
.structural()
.listed_as(|this| contents(this).into_iter().map(|byte| Value::small(byte.into())).collect())
.shown_as(|this| Shown::Text(format!("<{} bytes>", this.get(1).character_count())));

fn contents(bytes: Value) -> Vec<u8> {
    bytes.get(1).text().chars().map(|character| character as u8).collect()
}

pub fn store(runtime: &mut Runtime, bytes: &[u8]) -> Value {
    let text = runtime.string(&bytes.iter().copied().map(char::from).collect::<String>());
    runtime.instance(&BYTES, &[text])
}

pub fn is_bytes(value: Value) -> bool {
    value.is_instance(&BYTES)
}

/// The contents of `Bytes`, or a string in UTF-8.
pub fn of(value: Value) -> Option<Vec<u8>> {
    value.as_str().map(Vec::from).or_else(|| is_bytes(value).then(|| contents(value)))
}

pub fn argument(call: &Call, index: usize) -> Result<Vec<u8>, Interrupt> {
    of(call.arg(index))
        .inspect(|bytes| call.spend_on_bytes(bytes.len()))
        .ok_or_else(|| call.mismatch(index, "a string or Bytes"))
}

site!(bytes, 1, |call| {
    let numbers =
        || call.items(0).ok()?.into_iter().map(|item| u8::try_from(item.as_small()?).ok()).collect();
    let bytes = of(call.arg(0))
        .or_else(numbers)
        .ok_or_else(|| call.mismatch(0, "a string or a list of integers from 0 to 255"))?;
    Ok(store(call, &bytes))
});
