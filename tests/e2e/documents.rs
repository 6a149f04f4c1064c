//! The documents agree with the product.

use std::fs::read_to_string;

use crate::support::{Folder, project};

const LIBRARY_FILES: &[&str] = &[
    "core", "state", "cleanup", "idioms", "list", "text", "time", "util", "system", "web", "data", "digests",
    "database", "steps", "workflow", "store", "remote", "date", "forms", "mail",
];

const LIBRARY_INTRODUCTION: &str = "# The library

The names of Orc 1.1 and of Orc 2 are in scope together. `A && B` is a site with several signatures.
This page is made from the comments in `stdlib/` by `UPDATE_DOCS=1 cargo test documents`.
";

/// A declaration without its address or its body.
fn signature(declaration: &str) -> String {
    let mut depth = 0;
    let is_top_level_equals = |&(at, character): &(usize, char)| {
        depth += i32::from("([{".contains(character)) - i32::from(")]}".contains(character));
        depth == 0 && (declaration[at..].starts_with(" = ") || declaration[at..].starts_with(" =\n"))
    };
    let Some((at, _)) = declaration.char_indices().find(is_top_level_equals) else {
        return declaration.into();
    };
    let (head, rest) = declaration.split_at(at);
    match head.split(' ').next() {
        Some("site" | "import") => {
            head.trim_start_matches("import ").to_owned() + rest.splitn(3, '"').nth(2).unwrap_or("")
        }
        Some("type") if !rest.starts_with(" = _") => declaration.into(),
        _ => head.into(),
    }
}

/// Shows `_Name_2` by the name that programs call it by.
fn without_longer_form(signature: &str) -> String {
    let longer = signature.strip_prefix("def _").and_then(|rest| rest.split_once('_'));
    match longer.and_then(|(name, rest)| Some((name, rest.strip_prefix(char::is_numeric)?))) {
        Some((name, rest)) => format!("def {name}{rest}"),
        None => signature.into(),
    }
}

/// The private type aliases of a file, which the page spells out.
fn aliases(source: &str) -> impl Iterator<Item = (&str, &str)> {
    source
        .lines()
        .filter_map(|line| line.strip_prefix("type ")?.split_once(" = "))
        .filter(|(name, _)| name.starts_with('_'))
}

fn reference(source: &str) -> String {
    let mut page = String::new();
    for paragraph in source.split("\n\n") {
        let marked = |mark: &str| {
            paragraph.lines().filter_map(|line| line.strip_prefix(mark)).collect::<Vec<_>>().join("\n")
        };
        let (heading, comment) = (marked("--# "), marked("--| "));
        if !heading.is_empty() {
            page += &format!("\n## {}\n", heading.replacen('\n', "\n\n", 1));
        }
        if comment.is_empty() {
            continue;
        }
        let code: Vec<_> = paragraph.lines().filter(|line| !line.trim_start().starts_with("--")).collect();
        let declarations = code.chunk_by(|_, next| !next.starts_with(char::is_alphabetic));
        let mut signatures: Vec<_> = declarations.map(|lines| signature(&lines.join("\n"))).collect();
        let name = |text: &str| {
            text.split([' ', '[']).nth(1).map(|word| word.split_inclusive('(').next().unwrap().to_owned())
        };
        signatures.dedup_by(|a, b| a.starts_with("def") && name(a) == name(b) && !a.starts_with("def ("));
        signatures.iter_mut().for_each(|text| *text = without_longer_form(text));
        signatures.retain(|text| name(text).is_none_or(|name| !name.starts_with('_')));
        page += &format!("\n```\n{}\n```\n\n{comment}\n", signatures.join("\n"));
    }
    let mut aliases: Vec<_> = aliases(source).collect();
    aliases.sort_by_key(|(name, _)| std::cmp::Reverse(name.len()));
    aliases
        .into_iter()
        .fold(page, |page, (name, meaning)| page.replace(name, meaning))
        .replace("_DateTime", "DateTime")
}

#[test]
fn the_library_page_is_up_to_date() {
    let sections = LIBRARY_FILES
        .iter()
        .map(|name| reference(&read_to_string(project(&format!("stdlib/{name}.inc"))).unwrap()));
    let page = LIBRARY_INTRODUCTION.to_owned() + &sections.collect::<String>();
    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(project("docs/library.md"), &page).unwrap();
    }
    assert!(
        read_to_string(project("docs/library.md")).unwrap() == page,
        "run `UPDATE_DOCS=1 cargo test documents`"
    );
}

#[test]
fn every_listing_compiles_and_every_link_leads_to_a_file() {
    for path in std::fs::read_dir(project("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .chain([project("README.md")])
    {
        let text = read_to_string(&path).unwrap();
        for listing in text.split("```orc\n").skip(1).map(|rest| rest.split("```").next().unwrap()) {
            Folder::with(listing).orcc(&["check", "--link", "sites.a", "main.orc"]).exits(0);
        }
        let prose: String =
            text.split("```").step_by(2).flat_map(|part| part.split('`').step_by(2)).collect();
        for target in prose.split("](").skip(1).map(|rest| rest.split([')', '#']).next().unwrap()) {
            assert!(path.parent().unwrap().join(target).exists(), "{} links to {target}", path.display());
        }
    }
}
