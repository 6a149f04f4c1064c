//! Printing, prompting, and splitting and joining text.

use crate::io::reader::Reader;
use crate::io::text::TextBuffer;
use crate::site::{ANY, Call, Interrupt, Reply};
use crate::value::check_text_size;
use crate::value::print::{self, Quote};
use crate::{Fault, Value, process, site};

fn joined(values: &[Value], quote: Quote, after_each: &str) -> Result<String, Fault> {
    let mut text = String::new();
    for &value in values {
        print::write(value, quote, &mut text)?;
        text.push_str(after_each);
    }
    check_text_size(text.len()).map(|()| text)
}

fn output(call: &mut Call, quote: Quote, after_each: &str) -> Reply {
    let text = joined(call.args, quote, after_each)?;
    call.runtime.print(if call.args.is_empty() { after_each } else { &text })
}

site!(print, 1, |call| output(call, Quote::Nested, ""));
site!(print_line, 0..=1, |call| output(call, Quote::Nested, "\n"));
site!(print_unquoted, 0..=ANY, |call| output(call, Quote::None, ""));
site!(print_lines_unquoted, 0..=ANY, |call| output(call, Quote::None, "\n"));

fn output_error(call: &mut Call, after: &str) -> Reply {
    process::print_error(&(joined(call.args, Quote::Nested, "")? + after));
    call.spend(256);
    Ok(Value::SIGNAL)
}

site!(print_error, 1, |call| output_error(call, ""));
site!(print_error_line, 0..=1, |call| output_error(call, "\n"));

site!(concatenate, 0..=ANY, |call| {
    let text = joined(call.args, Quote::None, "")?;
    Ok(call.string(&text))
});

site!(version, 0, |call| Ok(call.string(concat!("orcc ", env!("CARGO_PKG_VERSION")))));

site!(write, 1, |call| Ok(print::to_text(call.arg(0), Quote::All).map(|text| call.string(&text))?));

fn read_line(call: &mut Call) -> Reply {
    let io = call.io();
    let line = io.local::<Reader>().read(io, TextBuffer::line);
    call.perform(line, |runtime, line| line.map(|line| runtime.string(&line)).ok_or(Interrupt::Halt))
}

site!(read_line, 0, read_line);
site!(prompt, 1, |call| {
    process::print_error(&format!("{} ", call.text(0)?.trim_end()));
    read_line(call)
});

site!(lines, 1, |call| {
    let text = call.text(0)?.replace("\r\n", "\n");
    Ok(call.string_list(text.split_terminator(['\n', '\r'])))
});
site!(words, 1, |call| call.text(0).map(|text| call.string_list(text.split_whitespace())));
site!(characters, 1, |call| call.text(0).map(|text| call.string_list(text.split_inclusive(|_| true))));

/// The items of the first argument, each followed by `after`.
fn each_followed_by(call: &Call, after: &str) -> Result<String, Interrupt> {
    Ok(joined(&call.items(0)?, Quote::None, after)?)
}

site!(unlines, 1, |call| each_followed_by(call, "\n").map(|text| call.string(&text)));
site!(unwords, 1, |call| each_followed_by(call, " ")
    .map(|text| call.string(text.strip_suffix(' ').unwrap_or(""))));
site!(join_text, 2, |call| {
    let separator = call.text(1)?;
    each_followed_by(call, separator).map(|text| call.string(text.strip_suffix(separator).unwrap_or("")))
});
