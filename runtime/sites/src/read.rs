//! `Read`: literals to values. Open brackets are kept on the heap, so any depth will do.

use orcc_abi::literal;
use orcc_site::number::Number;
use orcc_site::{Fault, Interrupt, Pure, Value, site};

site!(pure read, 1, |call| {
    let text = call.text(0)?;
    if let Ok(whole) = text.parse() && !text.starts_with('+') {
        return Ok(call.integer(whole));
    }
    let mut reader = Reader { text: text.strip_prefix('\u{feff}').unwrap_or(text), call };
    reader.read().map_err(|expected| {
        let position = text[..text.len() - reader.text.len()].chars().count() + 1;
        Fault::invalid(format!("cannot read the text as an Orc value: at character {position}, {expected}"))
            .into()
    })
});

struct Reader<'a> {
    /// What is left.
    text: &'a str,
    call: &'a Pure,
}

/// An unfinished tuple, list or record: its closing bracket, and its items or its keys and values.
struct Open<'a>(&'static str, Vec<Value<'a>>);

impl<'a> Reader<'a> {
    fn eat(&mut self, token: &str) -> bool {
        self.text = self.text.trim_start();
        self.text.strip_prefix(token).map(|rest| self.text = rest).is_some()
    }

    fn read(&mut self) -> Result<Value<'a>, String> {
        let mut open: Vec<Open> = Vec::new();
        loop {
            if let Some(Open(".}", items)) = open.last_mut() {
                items.push(self.key()?);
            }
            let bracket =
                [("(", ")"), ("[", "]"), ("{.", ".}")].into_iter().find(|(start, _)| self.eat(start));
            let mut value = match bracket {
                Some((_, end)) if self.eat(end) => self.close(Open(end, Vec::new())),
                Some((_, end)) => {
                    open.push(Open(end, Vec::new()));
                    continue;
                }
                None => self.atom()?,
            };
            loop {
                let Some(mut innermost) = open.pop() else {
                    return if self.eat("") && self.text.is_empty() {
                        Ok(value)
                    } else {
                        Err("the text should end".into())
                    };
                };
                innermost.1.push(value);
                if self.eat(",") {
                    break open.push(innermost);
                }
                if !self.eat(innermost.0) {
                    return Err(format!("expected `,` or `{}`", innermost.0));
                }
                value = self.close(innermost);
            }
        }
    }

    fn close(&mut self, Open(end, items): Open<'a>) -> Value<'a> {
        match end {
            "]" => self.call.list(&items),
            ".}" => self.call.record_of(items.chunks(2).map(|pair| (pair[0], pair[1]))),
            _ => self.call.bundle(&items),
        }
    }

    fn word(&mut self) -> &str {
        let end = self
            .text
            .find(|c: char| !c.is_alphanumeric() && c != '_' && c != '\'')
            .unwrap_or(self.text.len());
        let word;
        (word, self.text) = self.text.split_at(end);
        word
    }

    fn key(&mut self) -> Result<Value<'a>, String> {
        self.eat("");
        let key = if self.text.starts_with('"') {
            self.atom()?
        } else {
            let word =
                Some(self.word().to_owned()).filter(|word| !word.is_empty()).ok_or("expected a key")?;
            self.call.string(&word)
        };
        if self.eat("=") { Ok(key) } else { Err("expected `=`".into()) }
    }

    fn number(&self) -> Result<(Value<'a>, usize), literal::Malformed> {
        let sign = usize::from(self.text.starts_with('-'));
        if let Some((size, length)) = literal::read_double(&self.text[sign..])? {
            return Ok((self.call.double(if sign == 1 { -size } else { size }), sign + length));
        }
        Number::read(self.text).map(|(number, length)| (number.store(self.call), length))
    }

    fn atom(&mut self) -> Result<Value<'a>, String> {
        let start = self.text;
        let (value, length) = if start.starts_with('"') {
            literal::read_string(start)
                .map(|(text, length)| (self.call.string(&text), length))
                .map_err(|error| error.1)?
        } else if start.starts_with(|c: char| c == '-' || c.is_ascii_digit()) {
            self.number().map_err(|error| error.1)?
        } else {
            let words = [
                ("true", Value::TRUE),
                ("false", Value::FALSE),
                ("null", Value::NULL),
                ("signal", Value::SIGNAL),
            ];
            let word = self.word();
            let found =
                words.into_iter().find(|known| known.0 == word).map(|(word, value)| (value, word.len()));
            self.text = start;
            found.ok_or("expected a value")?
        };
        self.text = &start[length..];
        Ok(value)
    }
}

site!(
    /// A number as a form sends it. Halts on any other text.
    pure read_plain_number, 1, |call| {
        let text = call.text(0)?.trim();
        let (sign, digits) = text.strip_prefix('-').map_or(("", text), |digits| ("-", digits));
        let padding = if digits.starts_with('.') { "0" } else { "" };
        Ok(Number::parse(&format!("{sign}{padding}{digits}")).ok_or(Interrupt::Halt)?.store(call))
    }
);
