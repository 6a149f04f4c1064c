//! What the runtime itself says on standard error: as text, or under `ORC_LOG_FORMAT=json` as `Logger` would.

use std::fmt::Write;
use std::time::{SystemTime, UNIX_EPOCH};

#[derive(Clone, Copy)]
pub enum Level {
    Note,
    Warning,
    Error,
}

fn push_quoted(line: &mut String, key: &str, text: &str) {
    _ = write!(line, ",\"{key}\":\"");
    for character in text.chars() {
        _ = match character {
            '"' | '\\' => write!(line, "\\{character}"),
            '\n' => line.write_str("\\n"),
            ..' ' => write!(line, "\\u{:04x}", character as u32),
            _ => line.write_char(character),
        };
    }
    line.push('"');
}

/// RFC 3339, by the C library, since every program holds this.
fn now() -> String {
    let since = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
    let mut text = [0u8; 32];
    // SAFETY: the structure is plain data, the format ends in NUL, and the length is that of `text`.
    let length = unsafe {
        let mut parts: libc::tm = std::mem::zeroed();
        libc::gmtime_r(&(since.as_secs() as libc::time_t), &mut parts);
        libc::strftime(text.as_mut_ptr().cast(), text.len(), c"%Y-%m-%dT%H:%M:%S".as_ptr(), &parts)
    };
    format!("{}.{:03}Z", String::from_utf8_lossy(&text[..length]), since.subsec_millis())
}

/// With its line end. `at` is a position in the source, or empty.
pub fn line(level: Level, at: &str, message: &str) -> String {
    let (word, name) = match level {
        Level::Note => ("note", "info"),
        Level::Warning => ("warning", "warn"),
        Level::Error => ("error", "error"),
    };
    if !std::env::var_os("ORC_LOG_FORMAT").is_some_and(|format| format.eq_ignore_ascii_case("json")) {
        return format!("{at}{}{word}: {message}\n", if at.is_empty() { "" } else { ": " });
    }
    let mut line = format!("{{\"time\":\"{}\",\"level\":\"{name}\"", now());
    push_quoted(&mut line, "message", message);
    if !at.is_empty() {
        push_quoted(&mut line, "at", at);
    }
    line + "}\n"
}
