//! Renaming. It is tried out first, and refused if any name would come to mean something else.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use lsp_types::{
    Location, PrepareRenameResponse, RenameParams, TextDocumentPositionParams, TextEdit, WorkspaceEdit,
};
use orcc_frontend::editor::{self, Kind, Mention, Symbol};
use orcc_frontend::source::Owner;

use super::navigation::{Place, mentions};
use super::workspace::{Cursor, Drafts, View, Workspace};

fn target(cursor: &Cursor) -> Result<(&Mention, &Symbol), String> {
    const MEMBER: &str = "a member cannot be renamed, since it is found by its name when the program runs";
    let (found, sources) = (cursor.mention(), &cursor.study.sources);
    Err(match found {
        _ if cursor.member().is_some() => MEMBER.into(),
        None => "there is no name here".into(),
        Some((_, symbol)) if symbol.kind == Kind::Method => MEMBER.into(),
        Some((_, symbol)) if sources.is_library(symbol.span) => {
            format!("`{}` belongs to the library", symbol.name)
        }
        Some((_, symbol)) if sources.file_at(symbol.span).owner == Owner::Dependency => {
            format!("`{}` belongs to a dependency that was fetched", symbol.name)
        }
        Some((_, symbol)) if symbol.kind == Kind::Module && !editor::is_name(sources.text(symbol.span)) => {
            format!(
                "`{}` is named after its file; import it with `as` to call it something else",
                symbol.name
            )
        }
        Some((_, symbol)) if !editor::is_name(sources.text(symbol.span)) => {
            format!("`{}` is an operator or an address", sources.text(symbol.span))
        }
        Some(found) => return Ok(found),
    })
}

pub fn prepare(
    workspace: &Workspace,
    at: TextDocumentPositionParams,
) -> Result<Option<PrepareRenameResponse>, String> {
    let cursor = workspace.cursor(&at)?;
    Ok(Some(PrepareRenameResponse::Range(
        workspace.location(&cursor.study.sources, target(&cursor)?.0.span)?.range,
    )))
}

/// What each name in a program refers to, and its errors with the names of their files.
fn meaning(view: View, program: &Path) -> Result<(Vec<Option<usize>>, Vec<String>), String> {
    let (study, (sources, found)) = (view.study(program, None)?, view.check(program)?);
    let file = |span| sources.file_at(span).path.file_name().unwrap_or_default().display();
    let errors = found
        .iter()
        .filter(|each| each.is_error())
        .map(|each| format!("{}: {}", file(each.span), each.message));
    Ok((study.index.mentions.iter().map(|each| each.symbol).collect(), errors.collect()))
}

pub fn rename(workspace: &Workspace, request: RenameParams) -> Result<Option<WorkspaceEdit>, String> {
    let (cursor, name) = (workspace.cursor(&request.text_document_position)?, &request.new_name);
    let declared = Place::of(&cursor.study.sources, target(&cursor)?.1.span);
    if !editor::is_name(name) {
        return Err(format!("`{name}` cannot be a name"));
    }
    let (mut edits, mut drafts) = (BTreeMap::<Place, Location>::new(), Drafts::new());
    for program in workspace.users_of(&declared.path) {
        let study = workspace.view().study(&program, None)?;
        for mention in mentions(&study, &declared) {
            let (place, file) =
                (Place::of(&study.sources, mention.span), study.sources.locate(mention.span).0);
            drafts.entry(place.path.clone()).or_insert_with(|| study.sources.file(file).text.to_string());
            edits.insert(place, workspace.location(&study.sources, mention.span)?);
        }
    }
    edits.keys().rev().for_each(|place| {
        drafts.get_mut(&place.path).expect("it was read").replace_range(place.range(), name)
    });
    for program in drafts.keys().flat_map(|path| workspace.users_of(path)).collect::<BTreeSet<PathBuf>>() {
        let (before, after) =
            (meaning(workspace.view(), &program)?, meaning(View { workspace, drafts: &drafts }, &program)?);
        if let Some(error) =
            after.1.iter().find(|error| after.1.len() > before.1.len() && !before.1.contains(error))
        {
            return Err(format!("renaming it to `{name}` would make an error in {error}"));
        }
        if before.0 != after.0 {
            let file = program.file_name().unwrap_or_default().display();
            return Err(format!(
                "renaming it to `{name}` would change what the program {file} means, as when another `{name}` is in scope"
            ));
        }
    }
    let mut changes = BTreeMap::<&str, (_, Vec<_>)>::new();
    for Location { uri, range } in edits.values() {
        changes
            .entry(uri.as_str())
            .or_insert_with(|| (uri.clone(), Vec::new()))
            .1
            .push(TextEdit::new(*range, name.clone()));
    }
    Ok(Some(WorkspaceEdit::new(changes.into_values().collect())))
}
