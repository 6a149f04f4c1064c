//! `orcc doc`, and the completions and the manual page that clap makes.

use std::fmt::Write;

use clap::CommandFactory;
use orcc_frontend::diagnostic::Diagnostic;
use orcc_frontend::reference::{self, Entry, Topic};

use crate::cli::Cli;
use crate::driver;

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

fn entry(entry: &Entry) -> String {
    let comment: String = plain(&entry.comment).lines().map(|line| format!("    {line}\n")).collect();
    format!("{}\n\n{comment}", entry.signatures())
}

fn topic(topic: &Topic) -> String {
    let introduction =
        [topic.title.clone(), plain(&topic.introduction)].into_iter().filter(|text| !text.is_empty());
    introduction.map(|text| text + "\n").chain(topic.entries.iter().map(entry)).collect::<Vec<_>>().join("\n")
}

fn contents() -> String {
    let mut text =
        "`orcc doc NAME` shows a name, such as Channel, Channel.get or +, or all of a topic:\n\n".to_owned();
    reference::topics().iter().for_each(|each| _ = writeln!(text, "  {:26}{}", each.slug(), each.title));
    text
}

fn look_up(name: &str) -> Result<String, String> {
    let operator = name.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    let (owner, member) =
        operator.map_or(name.split_once('.').unwrap_or((name, "")), |operator| (operator, ""));
    let has_member =
        |found: &Entry| member.is_empty() || found.signatures().contains(&format!(" {member} ::"));
    let shown = reference::entries(owner).filter(|(_, found)| has_member(found)).map(|(topic, found)| {
        let needs = topic.title.split_once(": ").map(|(_, include)| format!("    It needs {include}.\n"));
        entry(found) + &needs.unwrap_or_default()
    });
    let mut whole = reference::topics().iter().filter(|each| each.slug() == name).map(topic);
    let shown: Vec<_> = shown.collect();
    if let Some(text) = (!shown.is_empty()).then(|| shown.join("\n")).or(whole.next()) {
        return Ok(text);
    }
    if reference::entries(owner).next().is_some() {
        return Err(format!(
            "`{owner}` has no member `{member}`; `orcc doc {owner}` shows those that it has"
        ));
    }
    let names = reference::topics().iter().flat_map(|each| &each.entries).flat_map(Entry::names);
    let hint = Diagnostic::error(Default::default(), "").suggesting(owner, names).help;
    Err(format!("the library has no `{owner}`; {}", hint.as_deref().unwrap_or("`orcc doc` lists its topics")))
}

pub fn show(name: Option<&str>) -> Result<(), String> {
    driver::print(name.map_or_else(|| Ok(contents()), look_up)?.as_bytes())
}

pub fn completions(shell: clap_complete::Shell) -> Result<(), String> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "orcc", &mut script);
    driver::print(&script)
}

/// One page, with a section for each command.
pub fn manual() -> Result<(), String> {
    let (mut command, mut page) = (Cli::command().disable_help_subcommand(true), Vec::new());
    command.build();
    let mut render = || {
        let whole = clap_mangen::Man::new(command.clone());
        whole.render_title(&mut page)?;
        whole.render_name_section(&mut page)?;
        whole.render_synopsis_section(&mut page)?;
        whole.render_options_section(&mut page)?;
        let inner =
            command.get_subcommands().flat_map(|each| [each].into_iter().chain(each.get_subcommands()));
        for each in inner.filter(|each| each.get_name() != "help") {
            let (mut options, about) = (Vec::new(), each.get_about().unwrap_or_default());
            clap_mangen::Man::new(each.clone()).render_options_section(&mut options)?;
            let title =
                format!(".SH \"{}\"\n{about}.", each.get_bin_name().unwrap_or_default().to_uppercase());
            page.extend(String::from_utf8_lossy(&options).replacen(".SH OPTIONS", &title, 1).bytes());
        }
        whole.render_extra_section(&mut page)
    };
    render().expect("it is written to memory");
    driver::print(&page)
}
