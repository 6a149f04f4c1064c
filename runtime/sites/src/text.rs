//! Printing, prompting, and splitting and joining text.

use orcc_site::io::process;
use orcc_site::io::reader::Reader;
use orcc_site::io::text::TextBuffer;
use orcc_site::{
    ANY, Fault, Immediate, Interrupt, Quote, Reading, Reply, Value, Waiting, check_text_size, site,
};

use crate::string::characters;

fn joined(call: &Reading, values: &[Value], quote: Quote, after_each: &str) -> Result<String, Fault> {
    let mut text = String::new();
    for &value in values {
        call.write(value, quote, &mut text)?;
        text.push_str(after_each);
    }
    check_text_size(text.len()).map(|()| text)
}

fn output<'c>(call: &'c Waiting, quote: Quote, after_each: &str) -> Reply<'c> {
    let text = joined(call, call.args(), quote, after_each)?;
    call.print(if call.args().is_empty() { after_each } else { &text })
}

site!(waiting print, 1, |call| output(call, Quote::Nested, ""));
site!(waiting print_line, 0..=1, |call| output(call, Quote::Nested, "\n"));
site!(waiting print_unquoted, 0..=ANY, |call| output(call, Quote::None, ""));
site!(waiting print_lines_unquoted, 0..=ANY, |call| output(call, Quote::None, "\n"));

fn output_error<'c>(call: &'c Immediate, after: &str) -> Reply<'c> {
    process::print_error(&(joined(call, call.args(), Quote::Nested, "")? + after));
    call.spend(256);
    Ok(Value::SIGNAL)
}

site!(waiting print_error, 1, |call| output_error(call, ""));
site!(waiting print_error_line, 0..=1, |call| output_error(call, "\n"));

site!(immediate concatenate, 0..=ANY, |call| {
    let text_of = |values| joined(call, values, Quote::None, "").map(|text| call.string(&text));
    match call.args() {
        &[only] if only.as_small().is_some() => call.joined(&[only]),
        [first, rest @ ..] if first.is_string() => call.concatenation(*first, text_of(rest)?),
        all => Ok(text_of(all)?),
    }
});

site!(pure version, 0, |call| Ok(call.string(concat!("orcc ", env!("CARGO_PKG_VERSION")))));

site!(reading write, 1, |call| Ok(call.string(&joined(call, call.args(), Quote::All, "")?)));

fn read_line(call: &Waiting) -> Reply<'_> {
    let io = call.io();
    let line = io.local::<Reader>().read(io, TextBuffer::line);
    call.perform(async { line.await.map_err(Fault::outside) }, |call, take| {
        take().map_err(Fault::outside)?.map(|line| call.string(&line)).ok_or(Interrupt::Halt)
    })
}

site!(waiting read_line, 0, read_line);
site!(waiting prompt, 1, |call| {
    process::print_error(&format!("{} ", call.text(0)?.trim_end()));
    read_line(call)
});

site!(pure lines, 1, |call| {
    let mut rest = call.text(0)?;
    Ok(call.string_list(std::iter::from_fn(|| {
        let end = memchr::memchr2(b'\n', b'\r', rest.as_bytes()).unwrap_or(rest.len());
        let (line, after) = Some(rest).filter(|rest| !rest.is_empty())?.split_at(end);
        rest = after.strip_prefix("\r\n").or(after.get(1..)).unwrap_or("");
        Some(line)
    })))
});
site!(pure words, 1, |call| {
    let text = call.text(0)?;
    // The quicker split does not take a vertical tab for a space.
    let is_plain = text.len() == call.arg(0).character_count() && memchr::memchr(0xb, text.as_bytes()).is_none();
    Ok(if is_plain { call.string_list(text.split_ascii_whitespace()) } else { call.string_list(text.split_whitespace()) })
});
site!(pure characters, 1, |call| Ok(call.list(&characters(call, call.text(0)?))));

/// The items of the first argument with `separator` between them, and `ending` after the last.
fn separated<'c>(call: &'c Reading, separator: &str, ending: &str) -> Reply<'c> {
    let items = call.items(0)?;
    let mut parts = Vec::with_capacity(2 * items.len());
    for item in &items {
        let Some(text) = item.as_str() else {
            let text = joined(call, &items, Quote::None, separator)?;
            return Ok(call.string_of(&[&text[..text.len() - separator.len()], ending])?);
        };
        parts.push(text);
        parts.extend(Some(separator).filter(|it| !it.is_empty()));
    }
    parts.truncate(parts.len().saturating_sub(usize::from(!separator.is_empty())));
    parts.extend(items.first().map(|_| ending));
    Ok(call.string_of(&parts)?)
}

site!(immediate unlines, 1, |call| separated(call, "\n", "\n"));
site!(immediate unwords, 1, |call| separated(call, " ", ""));
site!(immediate join_text, 2, |call| separated(call, call.text(1)?, ""));
