//! The documents agree with the product.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::read_to_string;
use std::path::PathBuf;

use orcc_frontend::editor::{Kind, Study, Symbol};
use orcc_frontend::reference::{self, Entry, Topic};
use orcc_frontend::source::{NoFiles, Sources};

use crate::layout::formatted;
use crate::support::{Folder, Run, orcc, project};

const LIBRARY_INTRODUCTION: &str = "# The library

The names of Orc 1.1 and of Orc 2 are in scope together. `A && B` is a site with several signatures. `orcc doc NAME` shows an entry in the
terminal. These pages are made from the comments in `stdlib/` by `UPDATE_DOCS=1 cargo test documents`.

| topic | names |
| --- | --- |
";

fn library_page(topic: &Topic) -> String {
    let entry = |entry: &Entry| format!("\n```\n{}\n```\n\n{}\n", entry.signatures(), entry.description());
    let start = format!("# {}\n\n{}", topic.title, topic.introduction).trim_end().to_owned();
    let page = format!(
        "{start}\n{}\n[All topics](library.md)\n",
        topic.entries.iter().map(entry).collect::<String>()
    );
    let mut pieces = page.split("](");
    let is_link = |piece: &str| piece.split(')').next().unwrap().contains(".md");
    let first = pieces.next().unwrap().to_owned();
    pieces.fold(first, |page, piece| page + if is_link(piece) { "](../" } else { "](" } + piece)
}

fn library_pages() -> BTreeMap<PathBuf, String> {
    let row = |topic: &Topic| {
        let names: BTreeSet<_> =
            topic.entries.iter().flat_map(Entry::names).map(|name| (name.to_lowercase(), name)).collect();
        let names: Vec<_> = names.iter().map(|(_, name)| format!("`{}`", name.replace('|', "\\|"))).collect();
        format!("| [{}](library/{}.md) | {} |\n", topic.title, topic.slug(), names.join(" "))
    };
    let index = LIBRARY_INTRODUCTION.to_owned() + &reference::topics().iter().map(row).collect::<String>();
    let pages = reference::topics()
        .iter()
        .map(|topic| (project(&format!("docs/library/{}.md", topic.slug())), library_page(topic)));
    pages.chain([(project("docs/library.md"), index)]).collect()
}

fn pages() -> impl Iterator<Item = (PathBuf, String)> {
    let paths = walkdir::WalkDir::new(project("docs")).into_iter().map(|entry| entry.unwrap().into_path());
    let pages = paths.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    pages
        .chain(["README.md", "editors/README.md"].map(project))
        .map(|path| (path.clone(), read_to_string(path).unwrap()))
}

#[test]
fn the_library_pages_are_up_to_date_and_have_no_private_names() {
    let wanted = library_pages();
    if std::env::var_os("UPDATE_DOCS").is_some() {
        _ = std::fs::remove_dir_all(project("docs/library"));
        std::fs::create_dir(project("docs/library")).unwrap();
        wanted.iter().for_each(|(path, page)| std::fs::write(path, page).unwrap());
    }
    let found = pages().filter(|(path, _)| path.with_extension("").starts_with(project("docs/library")));
    assert!(found.collect::<BTreeMap<_, _>>() == wanted, "run `UPDATE_DOCS=1 cargo test documents`");
    let words =
        wanted.values().flat_map(|page| page.split(|each: char| !each.is_alphanumeric() && each != '_'));
    assert_eq!(words.filter(|word| word.len() > 1 && word.starts_with('_')).collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn orcc_doc_shows_names_members_and_topics() {
    let shown = |name: &str| orcc().args(["doc", name]).outcome();
    insta::assert_snapshot!(
        ["retry", "Semaphore.acquire", "-", "(<:)", "Some", "SendMail", "let", "FileLines", "test.check"]
            .map(|name| shown(name).stdout)
            .join("====\n")
    );
    assert!(
        shown("lists").stdout.contains("def foldl")
            && orcc().arg("doc").outcome().stdout.contains("  lists ")
    );
    shown("Chanel").says("did you mean `Channel`?").exits(1);
    shown("Channel.take").says("`Channel` has no member `take`").exits(1);
    shown("_close").says("the library has no `_close`").exits(1);
}

#[test]
fn completions_and_the_manual_page_have_every_command() {
    for arguments in
        [&["completions", "bash"][..], &["completions", "zsh"], &["completions", "fish"], &["man"]]
    {
        let text = orcc().args(arguments).outcome().exits(0).stdout.to_lowercase().replace("\\-", "-");
        assert!(
            ["fmt", "lsp", "typecheck", "older-than", "seeds"].iter().all(|word| text.contains(word)),
            "{text}"
        );
    }
}

/// Each fenced block, with the word after its fence.
fn blocks(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap())
}

/// A listing that starts with a file's name in a comment is saved as that, for those after it to import.
/// The blocks that follow one say what it prints.
#[test]
fn every_listing_compiles_and_prints_what_it_is_said_to() {
    for (path, page) in pages().filter(|(path, _)| !path.starts_with(project("docs/library"))) {
        let (folder, mut blocks) = (Folder::with(""), blocks(&page).peekable());
        while let Some((_, listing)) = blocks.find(|(kind, _)| *kind == "orc") {
            let first = listing.lines().next().unwrap().strip_prefix("-- ");
            let name =
                first.filter(|name| name.ends_with(".inc") || name.ends_with(".orc")).unwrap_or("main.orc");
            let headings = [("output", "OUTPUT:"), ("unordered", "OUTPUT:PERMUTABLE"), ("stderr", "STDERR:")];
            let mut source = listing.to_owned();
            while let Some((_, heading)) =
                blocks.peek().and_then(|(next, _)| headings.iter().find(|(kind, _)| kind == next))
            {
                source += &format!("{{-\n{heading}\n{}-}}\n", blocks.next().unwrap().1);
            }
            if !source.contains("OUTPUT:") && source.contains("STDERR:") {
                source += "{-\nOUTPUT:\n-}\n";
            }
            folder.write(name, &source);
            if source.contains("OUTPUT:") || name.starts_with("tests/") {
                folder.orcc(&["test", name]).exits(0);
            } else if name.ends_with(".orc") {
                let checked = folder.orcc(&["check", "--link", "sites.a", name]);
                assert_eq!(checked.exits(0).stderr, "", "in {}", path.display());
            }
            if ["tutorial.md", "from-go.md", "README.md"].iter().any(|name| path.ends_with(name)) {
                assert_eq!(formatted(listing).unwrap(), listing, "in {}", path.display());
            }
        }
    }
}

/// A topic's examples run one after another, in one program.
#[test]
fn every_example_in_the_library_prints_what_it_is_said_to() {
    for topic in reference::topics() {
        let examples: Vec<_> = topic.entries.iter().filter_map(|entry| entry.example.as_ref()).collect();
        let mut source = topic.title.split('`').nth(1).unwrap_or_default().to_owned() + "\nstop";
        for example in &examples {
            source += &format!("\n; ({}) >value> Println(Write(value)) >> stop", example.source);
        }
        if !examples.is_empty() {
            let folder = Folder::with(source);
            assert_eq!(folder.orcc(&["check", "main.orc"]).stderr, "");
            let expected: Vec<_> = examples.iter().flat_map(|example| example.output.lines()).collect();
            let ran = orcc()
                .current_dir(folder.path(""))
                .env("ORC_TIME", "virtual")
                .args(["run", "main.orc"])
                .outcome();
            ran.prints(&expected).exits(0);
        }
    }
}

#[test]
fn the_global_names_are_closed_and_those_of_std_follow_its_rule() {
    let mut sources = Sources::default();
    let file = sources.add_text("main.orc", "stop");
    let study = Study::new(sources, file, &mut NoFiles, |_| None);
    let is_global = |symbol: &&Symbol| {
        study.sources.file_at(symbol.span).library_name().is_some_and(|module| module.starts_with("global/"))
    };
    let declared = study
        .index
        .symbols
        .iter()
        .filter(is_global)
        .filter(|symbol| symbol.is_top_level && symbol.kind != Kind::Module);
    let names: BTreeSet<_> =
        declared.map(|symbol| &*symbol.name).filter(|name| !name.starts_with('_')).collect();
    insta::assert_snapshot!(Vec::from_iter(names).join("\n"));
    let imported =
        reference::topics().iter().filter(|topic| topic.is_imported()).flat_map(|topic| &topic.entries);
    for declared in imported.flat_map(|entry| &entry.declarations) {
        let capitals: Vec<_> = declared.name.chars().map(char::is_uppercase).collect();
        assert!(
            capitals[0] == declared.is_type && !capitals.windows(2).any(|pair| pair == [true, true]),
            "{}",
            declared.name
        );
    }
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let anchor = |heading: &str| {
        heading
            .trim_start_matches(['#', ' '])
            .to_lowercase()
            .replace(' ', "-")
            .replace(|each: char| !each.is_alphanumeric() && each != '-', "")
    };
    for (path, page) in pages() {
        let prose: String =
            page.split("```").step_by(2).flat_map(|part| part.split('`').step_by(2)).collect();
        for link in prose.split("](").skip(1).map(|rest| rest.split(')').next().unwrap()) {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.parent().unwrap().join(file) };
            let has_heading = || {
                read_to_string(&target)
                    .unwrap()
                    .lines()
                    .any(|line| line.starts_with('#') && anchor(line) == heading)
            };
            assert!(
                target.exists() && (heading.is_empty() || has_heading()),
                "{} links to {link}",
                path.display()
            );
        }
    }
}
