//! Hovering and completion.

use std::collections::BTreeMap;

use lsp_types::{
    CompletionItem, CompletionItemKind, CompletionParams, CompletionResponse, Documentation, Hover,
    HoverContents, HoverParams, MarkupContent, MarkupKind,
};
use orcc_frontend::editor::{self, Description, Kind, Namespace, Study, Symbol};
use orcc_frontend::reference;
use orcc_frontend::source::Span;

use super::workspace::{Cursor, Drafts, Workspace, find};

/// The type checker knows these itself.
const BUILT_IN_TYPES: [&str; 4] = ["Top", "Bot", "Dynamic", "Null"];

fn markdown(value: String) -> MarkupContent {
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
    let comment = owner.and_then(|owner| reference::describe(&owner, true)).map(|(_, comment)| comment);
    Some(Description { signature: format!("{name} :: {found}"), comment: comment.unwrap_or_default() })
}

pub fn hover(workspace: &Workspace, request: HoverParams) -> Result<Option<Hover>, String> {
    let cursor = workspace.cursor(&request.text_document_position_params)?;
    let found = match cursor.member() {
        Some((span, name)) => describe_member(&cursor, span, name).map(|description| (span, description)),
        None => cursor.mention().map(|(mention, symbol)| (mention.span, cursor.study.describe(symbol))),
    };
    let Some((span, Description { signature, comment })) = found else { return Ok(None) };
    let contents =
        HoverContents::Markup(markdown(format!("```orc\n{signature}\n```\n\n{comment}").trim_end().into()));
    Ok(Some(Hover { contents, range: Some(workspace.location(&cursor.study.sources, span)?.range) }))
}

fn item(label: &str, kind: CompletionItemKind) -> CompletionItem {
    CompletionItem { label: label.into(), kind: Some(kind), ..CompletionItem::default() }
}

fn offer(study: &Study, symbol: &Symbol) -> CompletionItem {
    let kind = match symbol.kind {
        Kind::Function | Kind::Site => CompletionItemKind::FUNCTION,
        Kind::Method => CompletionItemKind::METHOD,
        Kind::Class | Kind::Type => CompletionItemKind::CLASS,
        Kind::Constructor => CompletionItemKind::CONSTRUCTOR,
        Kind::Value | Kind::Variable | Kind::Parameter => CompletionItemKind::VARIABLE,
        Kind::TypeParameter => CompletionItemKind::TYPE_PARAMETER,
    };
    let is_library = study.sources.is_library(symbol.span);
    let (detail, comment) =
        is_library.then(|| reference::describe(&symbol.name, symbol.kind == Kind::Type)).flatten().unzip();
    CompletionItem {
        detail,
        documentation: comment.map(|comment| Documentation::MarkupContent(markdown(comment))),
        // The program's own names come first.
        sort_text: Some(format!("{}{}", u8::from(is_library), symbol.name)),
        ..item(&symbol.name, kind)
    }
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
        (None, Some((namespace, visible))) => {
            let symbols = visible
                .iter()
                .map(|&symbol| &study.index.symbols[symbol])
                .filter(|symbol| editor::is_name(&symbol.name));
            let unique: BTreeMap<_, _> = symbols.map(|symbol| (&symbol.name, symbol)).collect();
            let fixed: Vec<_> = match namespace {
                Namespace::Values => {
                    editor::keywords().map(|word| item(word, CompletionItemKind::KEYWORD)).collect()
                }
                Namespace::Types => BUILT_IN_TYPES.map(|name| item(name, CompletionItemKind::CLASS)).into(),
            };
            unique.into_values().map(|symbol| offer(study, symbol)).chain(fixed).collect()
        }
        (None, None) => Vec::new(),
    };
    Ok(Some(CompletionResponse::Array(items)))
}
