//! `Logger`: lines on standard error, each with a time and a level.

use orcc_site::io::process;
use orcc_site::{Class, Fault, Immediate, Interrupt, Reply, Value, Waiting, fields, method, site};

use crate::json;
use crate::options::Options;
use crate::time::instant;

/// From the least severe.
const LEVELS: [&str; 5] = ["debug", "info", "warn", "error", "off"];
const FORMATS: [&str; 2] = ["text", "json"];
/// The keys that every line has.
const OWN_KEYS: [&str; 3] = ["time", "level", "message"];

fields!(
    /// Indices into the tables above.
    THRESHOLD,
    FORMAT,
    /// A record that is added to each line.
    CONTEXT
);

/// From a variable, which is for whoever runs the program and so comes first, or else from an option.
fn setting(options: &Options, key: &str, variable: &str, choices: &[&str]) -> Result<Option<usize>, Fault> {
    let given =
        std::env::var(variable).ok().filter(|text| !text.is_empty()).map(|text| (variable.to_owned(), text));
    let Some((source, text)) = given.or(options.text(key)?.map(|text| (format!("`{key}`"), text))) else {
        return Ok(None);
    };
    let unknown =
        || Fault::invalid(format!("{source} is {text:?}, but must be one of {}", choices.join(", ")));
    choices.iter().position(|choice| choice.eq_ignore_ascii_case(&text)).map(Some).ok_or_else(unknown)
}

site!(immediate logger, 0..=1, |call| {
    let options = Options::new(call, 0, &["level", "format"])?;
    let threshold = setting(&options, "level", "ORC_LOG", &LEVELS)?.unwrap_or(1);
    let format = setting(&options, "format", "ORC_LOG_FORMAT", &FORMATS)?.unwrap_or(0);
    Ok(call.instance(&LOGGER, &[threshold.into(), format.into(), call.record(&[])]).value())
});

/// The logger's own entries, and those in the argument at `index` if there is one.
fn context(call: &Immediate, index: usize) -> Result<Value<'_>, Interrupt> {
    let own = call.this().get(CONTEXT);
    call.optional(index)
        .map_or(Ok(own), |added| call.extended(own, added).ok_or_else(|| call.mismatch(index, "a record")))
}

/// No value can start a line of its own, or pass for another key.
fn word(text: &str) -> String {
    let is_plain = !text.is_empty()
        && !text
            .contains(|each: char| each.is_whitespace() || each.is_control() || matches!(each, '"' | '='));
    if is_plain { text.into() } else { format!("{text:?}") }
}

fn log(call: &Waiting, level: usize) -> Reply<'_> {
    let entries = context(call, 1)?.entries().into_iter().flatten();
    if level < call.this().count(THRESHOLD) {
        return Ok(Value::SIGNAL);
    }
    let (time, message) = (format!("{:.3}", instant::now(call)?), call.display(call.arg(0))?);
    let mut line = String::new();
    if FORMATS[call.this().count(FORMAT)] == "json" {
        let own = OWN_KEYS.into_iter().zip([&*time, LEVELS[level], &message]);
        let mut all: Vec<_> = own.map(|(key, text)| (call.string(key), call.string(text))).collect();
        for (key, value) in entries {
            let key =
                if OWN_KEYS.contains(&key.text()) { call.string(&format!("_{}", key.text())) } else { key };
            all.push((
                key,
                if json::write(call, value).is_ok() { value } else { call.string(&call.display(value)?) },
            ));
        }
        line = json::write(call, call.record_of(all))?;
    } else {
        line += &format!("{time} {:5} ", LEVELS[level].to_uppercase());
        for each in message.chars() {
            if each.is_control() { line.extend(each.escape_debug()) } else { line.push(each) }
        }
        for (key, value) in entries {
            line += &format!(" {}={}", word(key.text()), word(&call.display(value)?));
        }
    }
    process::print_error(&(line + "\n"));
    call.spend(256);
    Ok(Value::SIGNAL)
}

static LOGGER: Class = Class::new(
    "Logger",
    &[
        method("debug", 1, |call| log(call, 0)).up_to(2),
        method("info", 1, |call| log(call, 1)).up_to(2),
        method("warn", 1, |call| log(call, 2)).up_to(2),
        method("error", 1, |call| log(call, 3)).up_to(2),
        method("with", 1, |call| {
            Ok(call
                .instance(&LOGGER, &[call.this().get(THRESHOLD), call.this().get(FORMAT), context(call, 0)?])
                .value())
        }),
    ],
);
