//! The library's documentation, read from its source: `--#` starts a topic, and `--|` describes the declarations down to the next blank line.

use std::sync::LazyLock;

use crate::library;
use crate::syntax::lexer;
use crate::syntax::token::{Lexeme, Operator, Token};

pub struct Topic {
    pub title: String,
    pub introduction: String,
    pub entries: Vec<Entry>,
}

pub struct Entry {
    pub declarations: Vec<Declared>,
    /// In Markdown, with links from the folder of the manual.
    pub comment: String,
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
    /// Its title as a file's name.
    pub fn slug(&self) -> String {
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
    pub fn signatures(&self) -> String {
        self.declarations.iter().map(|each| &*each.signature).collect::<Vec<_>>().join("\n")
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
        .filter(|lines| is_start(lines[0]))
        .map(|lines| lines.join("\n"))
        .collect()
}

/// Puts what private types stand for in their place.
fn made_public(signature: &str, aliases: &[(String, String)]) -> String {
    let mut text = signature.to_owned();
    while let Some((span, meaning)) = tokens(&text).iter().find_map(|each| match &each.token {
        Token::Name(name) if name.starts_with('_') => {
            let alias = aliases.iter().find(|alias| alias.0 == **name).map(|alias| alias.1.trim());
            Some((each.span, alias.unwrap_or(&name[1..]).to_owned()))
        }
        _ => None,
    }) {
        text.replace_range(span.start as usize..span.end as usize, &meaning);
    }
    text
}

fn declared(declaration: &str, aliases: &[(String, String)]) -> Option<Declared> {
    let (written, head, body) = split(declaration);
    // `_Name_2` is what programs call as `Name`.
    let longer = written
        .strip_prefix('_')
        .and_then(|rest| rest.rsplit_once('_'))
        .filter(|(_, count)| count.parse::<u8>().is_ok());
    let name = longer.map_or(written.clone(), |(name, _)| name.into());
    let is_alias_of_private = head.starts_with("type ") && body.trim_start().starts_with('_');
    let signature = match head.split(' ').next()? {
        _ if name.starts_with('_') => return None,
        "site" | "import" => {
            head.trim_start_matches("import ").to_owned() + body.splitn(3, '"').nth(2).unwrap_or_default()
        }
        "type" if !is_alias_of_private => declaration.into(),
        _ => head.replacen(&written, &name, 1),
    };
    let is_type = signature.starts_with("type ");
    let pairs = if head.starts_with("type ") { tokens(body) } else { Vec::new() };
    let constructors = pairs.windows(2).filter_map(|pair| match (&pair[0].token, &pair[1].token) {
        (Token::Name(name), Token::OpenParen) => Some(name.to_string()),
        _ => None,
    });
    Some(Declared {
        name,
        is_type,
        signature: made_public(&signature, aliases),
        also: constructors.collect(),
    })
}

fn read() -> Vec<Topic> {
    let files = || library::PRELUDE.iter().chain(library::OPTIONAL).filter(|(name, _)| *name != "java.inc");
    let paragraphs = || files().flat_map(|(_, text)| text.split("\n\n"));
    let private = paragraphs().flat_map(declarations).filter(|each| each.starts_with("type _"));
    let aliases: Vec<_> = private.map(|each| (split(&each).0, split(&each).2.to_owned())).collect();
    let mut topics = Vec::new();
    for paragraph in paragraphs() {
        let marked = |mark: &str| {
            paragraph.lines().filter_map(|line| line.strip_prefix(mark)).collect::<Vec<_>>().join("\n")
        };
        let (heading, comment) = (marked("--# "), marked("--| "));
        if !heading.is_empty() {
            let (title, introduction) = heading.split_once('\n').unwrap_or((&heading, ""));
            topics.push(Topic {
                title: title.into(),
                introduction: introduction.into(),
                entries: Vec::new(),
            });
        }
        if let Some(topic) = topics.last_mut().filter(|_| !comment.is_empty()) {
            let mut written = declarations(paragraph);
            // A function's first clause or its signature stands for the rest.
            written.dedup_by(|later, earlier| {
                earlier.starts_with("def ") && later.starts_with("def ") && split(later).0 == split(earlier).0
            });
            topic.entries.push(Entry {
                declarations: written.iter().filter_map(|each| declared(each, &aliases)).collect(),
                comment,
            });
        }
    }
    topics
}

pub fn topics() -> &'static [Topic] {
    static TOPICS: LazyLock<Vec<Topic>> = LazyLock::new(read);
    &TOPICS
}

/// The entries that declare a name, as a value or as a type.
pub fn entries(name: &str) -> impl Iterator<Item = (&'static Topic, &'static Entry)> {
    let all = topics().iter().flat_map(|topic| topic.entries.iter().map(move |entry| (topic, entry)));
    all.filter(move |(_, entry)| entry.names().any(|each| each == name))
}

/// The signatures of just that value or type, and the comment on it.
pub fn describe(name: &str, is_type: bool) -> Option<(String, String)> {
    entries(name).find_map(|(_, entry)| {
        let own = entry.declarations.iter().filter(|each| each.name == name && each.is_type == is_type);
        let signatures: Vec<_> = own.map(|each| &*each.signature).collect();
        (!signatures.is_empty()).then(|| (signatures.join("\n"), entry.comment.clone()))
    })
}
