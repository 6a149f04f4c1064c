//! The library's documentation, read from its source. A paragraph's comments describe the declarations in it.
//!
//! | line | holds |
//! | --- | --- |
//! | `--#` | The title of the module's topic, and then its introduction |
//! | `--|` | The description |
//! | `-->` | An example, which is an expression |
//! | `--<` | A line that the example prints |
//! | `--=` | Second names, as in `let for Let, getnb for getD`. They are listed, and their declarations are not shown. |

use std::sync::LazyLock;

use crate::library;
use crate::syntax::lexer;
use crate::syntax::token::{Lexeme, Operator, Token};

pub struct Topic {
    /// Such as `global/list`.
    pub module: &'static str,
    pub title: String,
    pub introduction: String,
    pub entries: Vec<Entry>,
}

pub struct Entry {
    pub declarations: Vec<Declared>,
    /// In Markdown, with links from the folder of the manual.
    pub comment: String,
    pub example: Option<Example>,
    /// Each with the name that it stands for.
    pub second_names: Vec<(String, String)>,
}

pub struct Example {
    pub source: String,
    pub output: String,
}

pub struct Declared {
    pub name: String,
    pub is_type: bool,
    /// Without its body or its address, and with no private name in it.
    pub signature: String,
    /// A datatype's constructors.
    pub also: Vec<String>,
}

impl Topic {
    pub fn is_imported(&self) -> bool {
        self.module.starts_with("std/")
    }

    /// Its title as a file's name.
    pub fn slug(&self) -> String {
        if self.is_imported() {
            return self.module.replace('/', "-");
        }
        let title = self.title.split(':').next().unwrap_or_default().to_lowercase();
        title
            .trim_start_matches("the ")
            .split(|each: char| !each.is_alphanumeric())
            .filter(|word| !word.is_empty())
            .collect::<Vec<_>>()
            .join("-")
    }
}

impl Entry {
    fn is_second(&self, name: &str) -> bool {
        self.second_names.iter().any(|(second, _)| second == name)
    }

    /// Without the second names, of declarations or of members.
    pub fn signatures(&self) -> String {
        let shown = self.declarations.iter().filter(|each| !self.is_second(&each.name));
        let lines = shown.flat_map(|each| each.signature.lines());
        let is_second_member =
            |line: &str| line.trim_start().split_once(" ::").is_some_and(|(name, _)| self.is_second(name));
        lines.filter(|line| !is_second_member(line)).collect::<Vec<_>>().join("\n").replace(",\n.}", "\n.}")
    }

    pub fn has_member(&self, name: &str) -> bool {
        self.declarations.iter().any(|each| each.signature.contains(&format!(" {name} ::")))
    }

    /// A paragraph to follow the comment, if it has any.
    pub fn other_names(&self) -> String {
        let names: Vec<_> =
            self.second_names.iter().map(|(second, first)| format!("`{second}` for `{first}`")).collect();
        if names.is_empty() { String::new() } else { format!("\n\nAlso written {}.", names.join(", ")) }
    }

    /// The comment, the second names and the example, in Markdown.
    pub fn description(&self) -> String {
        let example = self.example.as_ref().map(|Example { source, output }| {
            format!("\n\n```orc\n{source}\n```\n\n```output\n{output}\n```")
        });
        self.comment.clone() + &self.other_names() + &example.unwrap_or_default()
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.declarations
            .iter()
            .flat_map(|each| [&each.name].into_iter().chain(&each.also))
            .map(String::as_str)
    }
}

fn tokens(text: &str) -> Vec<Lexeme> {
    lexer::tokenize(text, 0).expect("the library can be read")
}

/// A declaration's name, and the text before and after its `=`.
fn split(declaration: &str) -> (String, &str, &str) {
    let (lexemes, mut depth) = (tokens(declaration), 0);
    let is_keyword = |name: &str| matches!(name, "site" | "import" | "class");
    let name = lexemes.iter().enumerate().find_map(|(index, each)| match &each.token {
        Token::Name(name) if index > 1 || !is_keyword(name) => Some(name.to_string()),
        Token::If => Some("if".into()),
        _ => None,
    });
    let equals = lexemes.iter().find(|each| {
        depth += i32::from(each.token.opens()) - i32::from(each.token.closes());
        depth == 0 && each.token == Token::Operator(Operator::Equal)
    });
    let (head, body) = equals.map_or((declaration, ""), |sign| {
        (&declaration[..sign.span.start as usize], &declaration[sign.span.end as usize..])
    });
    (name.unwrap_or_default(), head.trim_end(), body)
}

/// The declarations that start in a paragraph's first column, without their comments.
fn declarations(paragraph: &str) -> Vec<String> {
    let code: Vec<_> = paragraph.lines().filter(|line| !line.trim_start().starts_with("--")).collect();
    let is_start = |line: &str| {
        ["def ", "val ", "type ", "site ", "import ", "class "]
            .iter()
            .any(|keyword| line.starts_with(keyword))
    };
    code.chunk_by(|_, next| !is_start(next))
        .filter(|lines| is_start(lines[0]) && !lines[0].contains("\"internal/"))
        .map(|lines| lines.join("\n"))
        .collect()
}

/// The private and the internal types that a module can name, with what they stand for.
fn hidden_types(text: &str) -> Vec<(String, String)> {
    let types = |text: &str| {
        let all = text.split("\n\n").flat_map(declarations).filter(|each| each.starts_with("type "));
        all.map(|each| (split(&each).0, split(&each).2.trim().to_owned())).collect::<Vec<_>>()
    };
    let mut found = types(text);
    found.retain(|(name, _)| name.starts_with('_'));
    for (module, inner) in
        library::FILES.iter().filter(|(module, _)| text.contains(&format!("import \"{module}\"")))
    {
        let (alias, own) = (module.trim_start_matches("internal/"), types(inner));
        found.extend(
            own.iter().map(|(name, meaning)| (format!("{alias}.{name}"), made_public(meaning, &own))),
        );
    }
    found
}

/// Puts what those types stand for in their place. Any other loses its `_`, or its module.
fn made_public(signature: &str, hidden: &[(String, String)]) -> String {
    let (lexemes, mut text, mut at) = (tokens(signature), String::new(), 0);
    for (index, Lexeme { token, span, .. }) in lexemes.iter().enumerate() {
        let is_qualified = lexemes.get(index + 1).is_some_and(|next| next.token == Token::Dot);
        let (start, end) =
            (span.start as usize, lexemes[index + 2 * usize::from(is_qualified)].span.end as usize);
        if matches!(token, Token::Name(_)) && start >= at {
            let written = &signature[start..end];
            let bare = written.rsplit('.').next().unwrap_or(written).trim_start_matches('_');
            text += &signature[at..start];
            match hidden.iter().find(|(name, _)| name == written) {
                Some((_, meaning)) => text += &made_public(meaning, hidden),
                None => text += if written.starts_with('(') { written } else { bare },
            }
            at = end;
        }
    }
    text + &signature[at..]
}

fn declared(declaration: &str, hidden: &[(String, String)]) -> Option<Declared> {
    let (name, head, body) = split(declaration);
    let is_opaque = made_public(body, hidden).trim() == name;
    let signature = match head.split(' ').next()? {
        _ if name.starts_with('_') => return None,
        "site" | "import" => {
            head.trim_start_matches("import ").to_owned() + body.splitn(3, '"').nth(2).unwrap_or_default()
        }
        "type" if !is_opaque => declaration.into(),
        _ => head.into(),
    };
    let is_type = signature.starts_with("type ");
    let pairs = if head.starts_with("type ") { tokens(body) } else { Vec::new() };
    let constructors = pairs.windows(2).filter_map(|pair| match (&pair[0].token, &pair[1].token) {
        (Token::Name(name), Token::OpenParen) => Some(name.to_string()),
        _ => None,
    });
    Some(Declared { name, is_type, signature: made_public(&signature, hidden), also: constructors.collect() })
}

fn marked(text: &str, mark: &str) -> String {
    let lines = text.lines().filter_map(|line| line.strip_prefix(mark));
    lines.map(|line| line.strip_prefix(' ').unwrap_or(line)).collect::<Vec<_>>().join("\n")
}

fn entry(paragraph: &str, hidden: &[(String, String)]) -> Entry {
    let mut written = declarations(paragraph);
    // A function's signature or its first clause stands for the rest, unless they are its forms, which each have types.
    written.dedup_by(|later, earlier| {
        later.starts_with("def ")
            && earlier.starts_with("def ")
            && split(later).0 == split(earlier).0
            && !split(later).1.contains(") ::")
    });
    let (source, output) = (marked(paragraph, "-->"), marked(paragraph, "--<"));
    let names = marked(paragraph, "--=");
    let pairs = names.split([',', '\n']).filter_map(|pair| pair.trim().split_once(" for "));
    Entry {
        declarations: written.iter().filter_map(|each| declared(each, hidden)).collect(),
        comment: marked(paragraph, "--|"),
        example: (!source.is_empty()).then_some(Example { source, output }),
        second_names: pairs.map(|(second, first)| (second.into(), first.into())).collect(),
    }
}

fn read() -> Vec<Topic> {
    let topic = |&(module, text): &(&'static str, &str)| {
        let (heading, hidden) = (marked(text, "--#"), hidden_types(text));
        let (title, introduction) = heading.split_once('\n').unwrap_or((&heading, ""));
        let described = text.split("\n\n").filter(|paragraph| paragraph.contains("--| "));
        let entries = described.map(|paragraph| entry(paragraph, &hidden)).collect();
        Topic { module, title: title.into(), introduction: introduction.into(), entries }
    };
    library::FILES.iter().filter(|(_, text)| text.starts_with("--# ")).map(topic).collect()
}

pub fn topics() -> &'static [Topic] {
    static TOPICS: LazyLock<Vec<Topic>> = LazyLock::new(read);
    &TOPICS
}

/// The entries that declare a name, as a value or as a type. One in `std` is written after its module's, as in `test.equal`.
pub fn entries(name: &str) -> impl Iterator<Item = (&'static Topic, &'static Entry)> {
    let all = topics().iter().flat_map(|topic| topic.entries.iter().map(move |entry| (topic, entry)));
    all.filter(move |(topic, entry)| {
        let own = match topic.module.strip_prefix("std/") {
            Some(module) => name.strip_prefix(module).and_then(|rest| rest.strip_prefix('.')),
            None => Some(name),
        };
        entry.names().any(|each| Some(each) == own)
    })
}

/// The signatures of just that value or type of a module's, and its description.
pub fn describe(module: &str, name: &str, is_type: bool) -> Option<(String, String)> {
    topics().iter().filter(|topic| topic.module == module).flat_map(|topic| &topic.entries).find_map(
        |entry| {
            let own = entry.declarations.iter().filter(|each| each.name == name && each.is_type == is_type);
            let signatures: Vec<_> = own.map(|each| &*each.signature).collect();
            (!signatures.is_empty()).then(|| (signatures.join("\n"), entry.description()))
        },
    )
}
