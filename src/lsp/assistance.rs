//! Hovering and completion.

use std::collections::BTreeMap;
use std::path::Path;

use lsp_types::{
    CompletionItem, CompletionItemKind, CompletionParams, CompletionResponse, Documentation, Hover,
    HoverContents, HoverParams, MarkupContent, MarkupKind, Position, Range, TextEdit,
};
use orcc_frontend::editor::{self, Description, Kind, Link, Namespace, Study, Symbol, Visible};
use orcc_frontend::reference;
use orcc_frontend::source::Span;

use super::workspace::{Cursor, Drafts, Workspace, find, packages};

/// The type checker knows these itself.
const BUILT_IN_TYPES: [&str; 4] = ["Top", "Bot", "Dynamic", "Null"];

pub fn markdown(value: String) -> MarkupContent {
    MarkupContent { kind: MarkupKind::Markdown, value }
}

fn describe_member(cursor: &Cursor, span: Span, name: &str) -> Option<Description> {
    let study = &cursor.study;
    if let [only] = cursor.declarations_of_member()[..]
        && let Some(method) = study.index.symbols.iter().find(|symbol| symbol.span == only)
    {
        return Some(study.describe(method));
    }
    let (found, owner) = (study.types().members_beside(span).remove(name)?, study.types().receiver_of(span));
    let comment = owner
        .and_then(|owner| reference::entries(&owner).find(|(_, entry)| entry.has_member(name)))
        .map(|(_, entry)| entry.comment.clone());
    Some(Description { signature: format!("{name} :: {found}"), comment: comment.unwrap_or_default() })
}

/// Of the name at the cursor, with its place.
pub fn describe(cursor: &Cursor) -> Option<(Span, Description)> {
    match cursor.member() {
        Some((span, name)) => describe_member(cursor, span, name).map(|description| (span, description)),
        None => cursor.mention().map(|(mention, symbol)| (mention.span, cursor.study.describe(symbol))),
    }
}

pub fn hover(workspace: &Workspace, request: HoverParams) -> Result<Option<Hover>, String> {
    let cursor = workspace.cursor(&request.text_document_position_params)?;
    let Some((span, Description { signature, comment })) = describe(&cursor) else { return Ok(None) };
    let contents =
        HoverContents::Markup(markdown(format!("```orc\n{signature}\n```\n\n{comment}").trim_end().into()));
    Ok(Some(Hover { contents, range: Some(workspace.location(&cursor.study.sources, span)?.range) }))
}

fn item(label: &str, kind: CompletionItemKind) -> CompletionItem {
    CompletionItem { label: label.into(), kind: Some(kind), ..CompletionItem::default() }
}

/// Describing a symbol of the program's takes a while, so that is done only for the few of one module.
fn offer(study: &Study, symbol: &Symbol, is_of_module: bool) -> CompletionItem {
    let kind = match symbol.kind {
        Kind::Function | Kind::Site => CompletionItemKind::FUNCTION,
        Kind::Method => CompletionItemKind::METHOD,
        Kind::Class | Kind::Type => CompletionItemKind::CLASS,
        Kind::Constructor => CompletionItemKind::CONSTRUCTOR,
        Kind::Value | Kind::Variable | Kind::Parameter => CompletionItemKind::VARIABLE,
        Kind::Module => CompletionItemKind::MODULE,
        Kind::TypeParameter => CompletionItemKind::TYPE_PARAMETER,
    };
    let is_library = study.sources.is_library(symbol.span);
    let description = (is_library || is_of_module).then(|| study.describe(symbol));
    let (detail, comment) = description.map(|each| (each.signature, each.comment)).unzip();
    CompletionItem {
        detail,
        documentation: comment.map(|comment| Documentation::MarkupContent(markdown(comment))),
        // The program's own names come first.
        sort_text: Some(format!("{}{}", u8::from(is_library), symbol.name)),
        ..item(&symbol.name, kind)
    }
}

/// The folders and the modules that the string of an `import` can go on with, if `offset` is in one.
fn complete_import(
    workspace: &Workspace,
    path: &Path,
    text: &str,
    offset: usize,
    at: Position,
) -> Option<Vec<CompletionItem>> {
    let is_here =
        |link: &Link| link.is_import && (link.span.start + 1..=link.span.end).contains(&(offset as u32));
    let typed = &text[editor::links(text).into_iter().find(is_here)?.span.start as usize + 1..offset];
    let start = Position::new(
        at.line,
        at.character.checked_sub(workspace.encoding.length(typed.rsplit('/').next()?))?,
    );
    let (view, packages) = (workspace.view(), packages(path).unwrap_or_default());
    let offer = |name: String| CompletionItem {
        text_edit: Some(TextEdit::new(Range::new(start, at), name.clone()).into()),
        ..item(
            &name,
            if name.ends_with('/') { CompletionItemKind::FOLDER } else { CompletionItemKind::MODULE },
        )
    };
    (!typed.contains('"'))
        .then(|| view.finder(&packages).continuations(typed, path).into_iter().map(offer).collect())
}

/// A letter is put in at the cursor, so that there is a name there whatever has been typed.
pub fn complete(
    workspace: &Workspace,
    request: CompletionParams,
) -> Result<Option<CompletionResponse>, String> {
    let at = request.text_document_position;
    let (path, document) = workspace.document(&at.text_document.uri)?;
    let (mut text, offset) = (document.text.clone(), workspace.encoding.offset(&document.text, at.position));
    text.insert(offset, 'x');
    let paths = complete_import(workspace, &path, &text, offset, at.position);
    if paths.is_some()
        || request.context.and_then(|context| context.trigger_character).is_some_and(|sign| sign != ".")
    {
        return Ok(paths.map(CompletionResponse::Array));
    }
    let study = workspace.study(&path, &Drafts::from([(path.clone(), text)]), Some(offset))?;
    let Some(base) = find(&study.sources, &path).map(|file| file.base()) else { return Ok(None) };
    let cursor = Cursor { study, offset: base + offset as u32 };
    let study = &cursor.study;
    let items = match (cursor.member(), &study.index.visible) {
        (Some((span, _)), _) => {
            let members = study
                .types()
                .members_beside(span)
                .into_iter()
                .filter(|(name, _)| editor::is_name(name) || editor::keywords().any(|word| word == name));
            let member = |(name, found): (String, String)| {
                let kind = if found.starts_with("lambda") {
                    CompletionItemKind::METHOD
                } else {
                    CompletionItemKind::FIELD
                };
                CompletionItem { detail: Some(found), ..item(&name, kind) }
            };
            members.map(member).collect()
        }
        (None, Some(Visible { symbols: visible, namespace })) => {
            let symbols = visible
                .iter()
                .map(|&symbol| &study.index.symbols[symbol])
                .filter(|symbol| editor::is_name(&symbol.name));
            let unique: BTreeMap<_, _> =
                symbols.map(|symbol| ((&symbol.name, symbol.kind == Kind::Module), symbol)).collect();
            let fixed: Vec<_> = match namespace {
                None => Vec::new(),
                Some(Namespace::Values) => {
                    editor::keywords().map(|word| item(word, CompletionItemKind::KEYWORD)).collect()
                }
                Some(Namespace::Types) => {
                    BUILT_IN_TYPES.map(|name| item(name, CompletionItemKind::CLASS)).into()
                }
            };
            unique
                .into_values()
                .map(|symbol| offer(study, symbol, namespace.is_none()))
                .chain(fixed)
                .collect()
        }
        (None, None) => Vec::new(),
    };
    Ok(Some(CompletionResponse::Array(items)))
}
