//! `orcc doc`: the library, and the program's own modules.

use std::fmt::Write;
use std::path::{Component, Path, PathBuf};

use orcc_frontend::diagnostic::suggestion;
use orcc_frontend::editor::{self, Description, Kind, Study};
use orcc_frontend::reference::{self, Entry, Example, Topic};
use orcc_frontend::source::Sources;

use crate::finder::{Disk, Finder};
use crate::package::{self, Fetching, Packages};
use crate::{driver, files};

/// Markdown's links mean little in a terminal, so each becomes its text and its page.
fn plain(markdown: &str) -> String {
    let mut pieces = markdown.split("](");
    let first = pieces.next().unwrap_or_default().to_owned();
    pieces.fold(first, |mut text, piece| {
        match text.rfind('[').filter(|_| piece.split(')').next().is_some_and(|target| target.contains(".md")))
        {
            Some(start) => {
                text.remove(start);
                text + " (docs/" + piece
            }
            None => text + "](" + piece,
        }
    })
}

fn described(signature: &str, comment: &str) -> String {
    let comment: String =
        comment.lines().map(|line| format!("    {line}").trim_end().to_owned() + "\n").collect();
    format!("{signature}\n{}{comment}", if comment.is_empty() { "" } else { "\n" })
}

/// `needs` is the line that a program must have to use it.
fn entry(entry: &Entry, needs: Option<&str>) -> String {
    let indented = |text: &str| text.replace('\n', "\n  ");
    let example = entry.example.as_ref().map(|Example { source, output }| {
        format!("\n\nFor example,\n  {}\nprints\n  {}", indented(source), indented(output))
    });
    let needs = needs.map(|line| format!("\nIt needs {line}."));
    described(
        &entry.signatures(),
        &(plain(&entry.comment)
            + &needs.unwrap_or_default()
            + &entry.other_names()
            + &example.unwrap_or_default()),
    )
}

fn topic(topic: &Topic) -> String {
    let introduction =
        [topic.title.clone(), plain(&topic.introduction)].into_iter().filter(|text| !text.is_empty());
    introduction
        .map(|text| text + "\n")
        .chain(topic.entries.iter().map(|each| entry(each, None)))
        .collect::<Vec<_>>()
        .join("\n")
}

fn contents() -> String {
    let mut text =
        "`orcc doc NAME` shows a name, such as Channel, Channel.get or +, or all of a topic:\n\n".to_owned();
    for each in reference::topics() {
        _ = writeln!(
            text,
            "  {:26}{}",
            if each.is_imported() { each.module.into() } else { each.slug() },
            each.title
        );
    }
    let own = package::current_folder().ok().map(|folder| files::nearby(&folder.join("src")));
    let modules = own.iter().flat_map(|src| {
        files::find(std::slice::from_ref(src), &["orc"])
            .unwrap_or_default()
            .into_iter()
            .map(move |path| (src, path))
    });
    for (index, (src, path)) in modules.filter(|(src, path)| *path != src.join("main.orc")).enumerate() {
        let about =
            files::read_source(&path).map(|file| editor::introduction(&file.text)).unwrap_or_default();
        let name = path.strip_prefix(src).unwrap_or(&path).with_extension("").display().to_string();
        text += if index == 0 { "\nThis package's modules:\n\n" } else { "" };
        text += format!("  {name:26}{}", about.lines().next().unwrap_or_default()).trim_end();
        text += "\n";
    }
    text
}

/// A file, a module of the package or of the current folder, or what an `import` there would find.
fn find_module(name: &str) -> Result<Option<PathBuf>, String> {
    if name.ends_with(".orc") || name.ends_with(".inc") {
        return Ok(Some(name.into()));
    }
    let home = package::current_folder()
        .map_or_else(|_| PathBuf::new(), |folder| files::nearby(&folder.join("src")));
    let near = [PathBuf::new(), home].map(|folder| folder.join(format!("{name}.orc")));
    if let Some(path) = near.into_iter().find(|path| path.is_file()) {
        return Ok(Some(path.components().filter(|part| *part != Component::CurDir).collect()));
    }
    let packages = Packages::around(".".as_ref(), Fetching::WhatIsMissing)?;
    Ok(Finder { include_folders: &[], packages: &packages, texts: &Disk }
        .imported(name, "main.orc".as_ref())
        .ok())
}

/// Its public names with the comments above them, or just one.
fn own_module(path: &Path, wanted: Option<&str>) -> Result<String, String> {
    let (mut sources, packages) = (Sources::default(), Packages::around(path, Fetching::WhatIsMissing)?);
    let file = sources.add(files::read_source(path)?);
    let study = Study::new(
        sources,
        file,
        &mut Finder { include_folders: &[], packages: &packages, texts: &Disk },
        |_| None,
    );
    let (symbols, whole) = (&study.index.symbols, study.sources.file(file).whole());
    let is_own = |at| {
        std::iter::successors(Some(at), |&at| {
            Some(study.sources.file_at(at)).filter(|file| !file.is_module)?.named_at
        })
        .any(|at| whole.touches(at.start))
    };
    let public = symbols.iter().enumerate().filter(|(_, each)| {
        each.is_top_level && each.kind != Kind::Module && !each.name.starts_with('_') && is_own(each.span)
    });
    let shown = public
        .clone()
        .filter(|(_, each)| wanted.map_or(each.kind != Kind::Constructor, |name| *each.name == *name))
        .map(|(number, symbol)| {
            let methods = symbols.iter().filter(|each| {
                each.kind == Kind::Method && each.parent == Some(number) && !each.name.starts_with('_')
            });
            let text = |Description { signature, comment }| described(&signature, &comment);
            let methods: String =
                methods.map(|method| format!("\n{}", text(study.describe(method)))).collect();
            let Description { signature, comment } = study.describe(symbol);
            described(&signature, (comment + "\n" + &methods).trim())
        });
    let introduction = [path.display().to_string(), editor::introduction(&study.sources.file(file).text)];
    let introduction =
        introduction.into_iter().filter(|text| wanted.is_none() && !text.is_empty()).map(|text| text + "\n");
    match (introduction.chain(shown).collect::<Vec<_>>(), wanted) {
        (parts, Some(name)) if parts.is_empty() => {
            let hint = suggestion(name, public.map(|(_, each)| &*each.name)).map(|hint| format!("; {hint}"));
            Err(format!("{} has no public name `{name}`{}", path.display(), hint.unwrap_or_default()))
        }
        (parts, _) => Ok(parts.join("\n")),
    }
}

fn look_up_own(name: &str) -> Result<Option<String>, String> {
    let qualified = name
        .rsplit_once('.')
        .filter(|(_, last)| editor::is_name(last))
        .map(|(module, last)| (module, Some(last)));
    for (module, wanted) in [(name, None)].into_iter().chain(qualified) {
        if let Some(path) = find_module(module)? {
            return own_module(&path, wanted).map(Some);
        }
    }
    Ok(None)
}

/// The library comes first; `./NAME` is always the program's own.
fn look_up(name: &str) -> Result<String, String> {
    let operator = name.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    let name = name.strip_prefix("std/").filter(|rest| rest.contains('.')).unwrap_or(name);
    let (owner, member) = match operator {
        _ if reference::entries(name).next().is_some() => (name, ""),
        Some(operator) => (operator, ""),
        None => name.split_once('.').unwrap_or((name, "")),
    };
    let has_member = |found: &Entry| member.is_empty() || found.has_member(member);
    let shown = reference::entries(owner)
        .filter(|(_, found)| has_member(found))
        .map(|(topic, found)| entry(found, topic.title.split_once(": ").map(|(_, line)| line)));
    let mut whole = reference::topics()
        .iter()
        .filter(|each| {
            each.slug() == name
                || each
                    .module
                    .strip_prefix("include/")
                    .is_some_and(|file| name.strip_suffix(".inc") == Some(file))
                || each.module.strip_prefix("std/").is_some_and(|last| [each.module, last].contains(&name))
        })
        .map(topic);
    let shown: Vec<_> = shown.collect();
    if let Some(text) = (!shown.is_empty()).then(|| shown.join("\n")).or(whole.next()) {
        return Ok(text);
    }
    if name.starts_with("std/") {
        return Err(format!("the library has no module `{name}`; `orcc doc` lists those that it has"));
    }
    if let Some(text) = look_up_own(name)? {
        return Ok(text);
    }
    if reference::entries(owner).next().is_some() {
        return Err(format!(
            "`{owner}` has no member `{member}`; `orcc doc {owner}` shows those that it has"
        ));
    }
    if let Some(module) =
        reference::topics().iter().find(|each| each.module.strip_prefix("std/") == Some(owner))
    {
        return Err(format!("{0} has no `{member}`; `orcc doc {0}` shows what it has", module.module));
    }
    let names = reference::topics()
        .iter()
        .filter(|each| !each.is_imported())
        .flat_map(|each| &each.entries)
        .flat_map(Entry::names);
    let hint = suggestion(owner, names);
    Err(format!("the library has no `{owner}`; {}", hint.as_deref().unwrap_or("`orcc doc` lists its topics")))
}

pub fn show(name: Option<&str>) -> Result<(), String> {
    driver::print(name.map_or_else(|| Ok(contents()), look_up)?.as_bytes())
}
