//! Patterns are written as in Java. This rewrites what the crate would read otherwise, or not at all.

/// The flags that the rewriting depends on.
#[derive(Clone, Copy, Default)]
struct Mode {
    /// `U`: `\w`, `\d`, `\s` and `\b` cover every script.
    is_unicode: bool,
    /// `x`
    has_comments: bool,
}

const HORIZONTAL_SPACE: &str = r"\t\p{Zs}";
const VERTICAL_SPACE: &str = r"\n\x0B\x0C\r\x85\u2028\u2029";
/// Java's names for these cover ASCII only.
const POSIX_CLASSES: [&str; 13] = [
    "Lower", "Upper", "ASCII", "Alpha", "Digit", "Alnum", "Punct", "Graph", "Print", "Blank", "Cntrl",
    "XDigit", "Space",
];

struct Rewriter<'a> {
    rest: &'a str,
    out: String,
    mode: Mode,
    /// That of each group around this one.
    outer: Vec<Mode>,
    /// How many classes are open.
    depth: usize,
}

pub fn translate(pattern: &str) -> String {
    let mut rewriter =
        Rewriter { rest: pattern, out: String::new(), mode: Mode::default(), outer: Vec::new(), depth: 0 };
    while let Some(character) = rewriter.next() {
        rewriter.rewrite(character);
    }
    rewriter.out
}

impl<'a> Rewriter<'a> {
    fn next(&mut self) -> Option<char> {
        self.rest.chars().next().inspect(|first| self.rest = &self.rest[first.len_utf8()..])
    }

    fn skip(&mut self, start: &str) -> bool {
        self.rest.strip_prefix(start).map(|rest| self.rest = rest).is_some()
    }

    /// What comes before `end`, or all that there is. Both are passed over.
    fn until(&mut self, end: &str) -> &'a str {
        let part;
        (part, self.rest) = self.rest.split_once(end).unwrap_or((self.rest, ""));
        part
    }

    fn literal(&mut self, character: char) {
        self.out += &format!(r"\x{{{:x}}}", character as u32);
    }

    fn rewrite(&mut self, character: char) {
        match character {
            '\\' => self.escape(),
            '#' if self.mode.has_comments => _ = self.until("\n"),
            '[' => self.open_class(),
            ']' if self.depth > 0 => {
                self.depth -= 1;
                self.out.push(']');
            }
            // Doubled, these are the crate's operators on sets.
            '~' if self.depth > 0 => self.literal('~'),
            '-' if self.depth > 0 && self.rest.starts_with('-') => {
                self.skip("-");
                self.out += if self.out.ends_with(['[', '^']) { r"\--" } else { r"-\-" };
            }
            '(' if self.depth == 0 => self.open_group(),
            ')' if self.depth == 0 => {
                self.mode = self.outer.pop().unwrap_or_default();
                self.out.push(')');
            }
            other => self.out.push(other),
        }
    }

    fn open_class(&mut self) {
        self.depth += 1;
        let sign = if self.skip("^") { "[^" } else { "[" };
        self.out += sign;
        if self.skip("]") {
            self.literal(']');
        }
    }

    fn open_group(&mut self) {
        let after = self.rest.strip_prefix('?').unwrap_or("?");
        let (flags, rest) =
            after.split_at(after.find(|it: char| !it.is_ascii_alphabetic() && it != '-').unwrap_or(0));
        if flags.is_empty() || !rest.starts_with([':', ')']) {
            self.outer.push(self.mode);
            return self.out.push('(');
        }
        let (on, off) = flags.split_once('-').unwrap_or((flags, ""));
        let (is_group, before) = (rest.starts_with(':'), self.mode);
        let now = |flag, was: bool| (was || on.contains(flag)) && !off.contains(flag);
        self.mode =
            Mode { is_unicode: now('U', before.is_unicode), has_comments: now('x', before.has_comments) };
        self.outer.extend(is_group.then_some(before));
        self.rest = &rest[1..];
        // Letters of every script have cases anyway, and so the crate's `u` is always on.
        let [on, off] = [on, off].map(|flags| flags.replace(['u', 'U', 'd'], ""));
        self.out.extend(["(?u", &on, if off.is_empty() { "" } else { "-" }, &off, &rest[..1]]);
    }

    /// In a class, a `-` after another class stands for itself.
    fn class(&mut self, text: &str) {
        self.out += text;
        if self.depth > 0 && self.skip("-") {
            self.literal('-');
        }
    }

    fn ascii_class(&mut self, name: &str, is_negated: bool) {
        self.class(&format!("[[:{}{name}:]]", if is_negated { "^" } else { "" }));
    }

    fn property(&mut self, letter: char) {
        match self.until("}") {
            name if POSIX_CLASSES.contains(&name) && !self.mode.is_unicode => {
                self.ascii_class(&name.to_ascii_lowercase(), letter == 'P')
            }
            "Alnum" => self.class(if letter == 'P' { r"[^\p{Alpha}\d]" } else { r"[\p{Alpha}\d]" }),
            name => self.class(&format!(r"\{letter}{{{name}}}")),
        }
    }

    fn escape(&mut self) {
        let Some(letter) = self.next() else { return self.out.push('\\') };
        match letter {
            'w' | 'W' | 'd' | 'D' | 's' | 'S' if self.mode.is_unicode => self.class(&format!(r"\{letter}")),
            'w' | 'W' => self.ascii_class("word", letter == 'W'),
            'd' | 'D' => self.ascii_class("digit", letter == 'D'),
            's' | 'S' => self.ascii_class("space", letter == 'S'),
            'b' | 'B' if !self.mode.is_unicode && self.depth == 0 => {
                let is_named = self.rest.starts_with("{s") || self.rest.starts_with("{e");
                let kind = if is_named { format!("{}}}", self.until("}")) } else { String::new() };
                self.out += &format!(r"(?-u:\{letter}{kind})");
            }
            'p' | 'P' if self.skip("{") => self.property(letter),
            'h' => self.class(&format!("[{HORIZONTAL_SPACE}]")),
            'H' => self.class(&format!("[^{HORIZONTAL_SPACE}]")),
            'v' if !self.out.ends_with('-') && !self.rest.starts_with('-') => {
                self.class(&format!("[{VERTICAL_SPACE}]"))
            }
            'V' => self.class(&format!("[^{VERTICAL_SPACE}]")),
            'R' if self.depth == 0 => self.out += &format!(r"(?:\r\n|[{VERTICAL_SPACE}])"),
            'Q' => self.until(r"\E").chars().for_each(|character| self.literal(character)),
            'e' => self.literal('\x1b'),
            _ if !letter.is_ascii_alphanumeric() => self.literal(letter),
            _ => self.out.extend(['\\', letter]),
        }
    }
}
