//! What is asked of whole files: their symbols, their colours and their layout.

use std::collections::BTreeMap;

use lsp_types::{
    DocumentFormattingParams, DocumentSymbol, DocumentSymbolParams, DocumentSymbolResponse, Position, Range,
    SemanticToken, SemanticTokens, SemanticTokensLegend, SemanticTokensParams, SemanticTokensResult,
    SymbolInformation, SymbolKind, TextEdit, WorkspaceSymbolParams, WorkspaceSymbolResponse,
};
use orcc_frontend::editor::{self, Colour, Kind};
use orcc_frontend::source::{Sources, Span};
use similar::{DiffTag, TextDiff};

use super::workspace::{Drafts, Workspace, find};
use crate::files;
use crate::finder::Texts;

const TOKEN_TYPES: [&str; 15] = [
    "keyword",
    "comment",
    "string",
    "number",
    "operator",
    "property",
    "function",
    "method",
    "class",
    "enumMember",
    "variable",
    "parameter",
    "type",
    "typeParameter",
    "namespace",
];
const MODIFIERS: [&str; 2] = ["declaration", "defaultLibrary"];
/// An editor's own JSON has a limit on nesting.
const MAX_SYMBOL_DEPTH: usize = 20;
const MAX_FOUND: usize = 1000;

pub fn legend() -> SemanticTokensLegend {
    SemanticTokensLegend {
        token_types: TOKEN_TYPES.map(Into::into).into(),
        token_modifiers: MODIFIERS.map(Into::into).into(),
    }
}

/// Its numbers in the legend.
fn classify(colour: Colour) -> (u32, u32) {
    let name = match colour {
        Colour::Keyword => "keyword",
        Colour::Comment => "comment",
        Colour::String => "string",
        Colour::Number => "number",
        Colour::Operator => "operator",
        Colour::Member => "property",
        Colour::Name { kind, .. } => match kind {
            Kind::Function | Kind::Site => "function",
            Kind::Method => "method",
            Kind::Class => "class",
            Kind::Constructor => "enumMember",
            Kind::Value | Kind::Variable => "variable",
            Kind::Parameter => "parameter",
            Kind::Module => "namespace",
            Kind::Type => "type",
            Kind::TypeParameter => "typeParameter",
        },
    };
    let modifiers = match colour {
        Colour::Name { is_declaration, is_library, .. } => {
            u32::from(is_declaration) | u32::from(is_library) << 1
        }
        _ => 0,
    };
    (TOKEN_TYPES.iter().position(|each| *each == name).expect("it is in the legend") as u32, modifiers)
}

pub fn semantic_tokens(
    workspace: &Workspace,
    request: SemanticTokensParams,
) -> Result<Option<SemanticTokensResult>, String> {
    let path = workspace.document(&request.text_document.uri)?.0;
    let study = workspace.study(&path, &Drafts::new(), None)?;
    let Some(file) = find(&study.sources, &path) else { return Ok(None) };
    let (mut data, mut last_offset, mut last_line) = (Vec::new(), 0, 0);
    for (span, colour) in study.colours(file) {
        let ((token_type, token_modifiers_bitset), range) = (classify(colour), study.sources.locate(span).1);
        let mut offset = range.start;
        // No token may span lines.
        for piece in file.text[range].split('\n') {
            if !piece.is_empty() {
                let line = file.line_of(offset);
                let from = if line == last_line {
                    last_offset
                } else {
                    file.line_range(line).map_or(0, |range| range.start)
                };
                let [delta_start, length] =
                    [&file.text[from..offset], piece].map(|text| workspace.encoding.length(text));
                data.push(SemanticToken {
                    delta_line: (line - last_line) as u32,
                    delta_start,
                    length,
                    token_type,
                    token_modifiers_bitset,
                });
                (last_offset, last_line) = (offset, line);
            }
            offset += piece.len() + 1;
        }
    }
    Ok(Some(SemanticTokens { result_id: None, data }.into()))
}

fn listed_as(kind: Kind) -> Option<SymbolKind> {
    Some(match kind {
        Kind::Function | Kind::Site => SymbolKind::FUNCTION,
        Kind::Method => SymbolKind::METHOD,
        Kind::Class => SymbolKind::CLASS,
        Kind::Constructor => SymbolKind::CONSTRUCTOR,
        Kind::Value => SymbolKind::CONSTANT,
        Kind::Type => SymbolKind::STRUCT,
        Kind::Variable | Kind::Parameter | Kind::TypeParameter | Kind::Module => return None,
    })
}

/// The top-level names and the methods of every file, that have the query's letters in its order.
pub fn workspace_symbols(
    workspace: &Workspace,
    request: WorkspaceSymbolParams,
) -> Result<Option<WorkspaceSymbolResponse>, String> {
    let (query, mut found) = (request.query.to_lowercase(), Vec::new());
    let fits = |name: &str| {
        let mut letters = name.chars().flat_map(char::to_lowercase);
        query.chars().all(|wanted| letters.any(|letter| letter == wanted))
    };
    for loaded in workspace
        .files()
        .filter(|(path, _)| !files::is_in_cache(path))
        .filter_map(|(path, _)| workspace.view().read(path).ok())
    {
        let (module, mut sources) =
            (loaded.path.file_stem().unwrap_or_default().to_string_lossy().into_owned(), Sources::default());
        let file = sources.add(loaded);
        for symbol in editor::outline(&mut sources, file) {
            let is_wanted = (symbol.is_top_level || symbol.kind == Kind::Method) && !symbol.name.is_empty();
            let is_match = if query.contains('.') {
                fits(&format!("{module}.{}", symbol.name))
            } else {
                fits(&symbol.name)
            };
            let Some(kind) = listed_as(symbol.kind).filter(|_| is_wanted && is_match) else { continue };
            let (location, container_name) =
                (workspace.location(&sources, symbol.span)?, Some(module.clone()));
            #[expect(deprecated, reason = "the field has no default")]
            found.push(SymbolInformation {
                name: symbol.name.to_string(),
                kind,
                tags: None,
                deprecated: None,
                location,
                container_name,
            });
        }
    }
    found.sort_by_key(|each| (!each.name.to_lowercase().contains(&query), each.name.len()));
    found.truncate(MAX_FOUND);
    Ok(Some(WorkspaceSymbolResponse::Flat(found)))
}

pub fn symbols(
    workspace: &Workspace,
    request: DocumentSymbolParams,
) -> Result<Option<DocumentSymbolResponse>, String> {
    let path = workspace.document(&request.text_document.uri)?.0;
    let study = workspace.study(&path, &Drafts::new(), None)?;
    let Some(file) = find(&study.sources, &path) else { return Ok(None) };
    let (all, range) =
        (&study.index.symbols, |span| workspace.encoding.range(file, study.sources.locate(span).1));
    let is_here = |span: Span| {
        span.start < span.end && (file.base()..file.base() + file.text.len() as u32).contains(&span.start)
    };
    // A symbol comes after the one that it is in, so from the last, each has its children before it is needed.
    let mut children = BTreeMap::<Option<usize>, Vec<DocumentSymbol>>::new();
    let take = |children: &mut BTreeMap<_, Vec<DocumentSymbol>>, parent| {
        let mut found = children.remove(&parent).unwrap_or_default();
        found.sort_by_key(|each| each.range.start);
        found
    };
    for (number, symbol) in all.iter().enumerate().rev().filter(|(_, symbol)| is_here(symbol.span)) {
        let is_too_deep =
            std::iter::successors(symbol.parent, |&outer| all[outer].parent).nth(MAX_SYMBOL_DEPTH).is_some();
        let Some(kind) = listed_as(symbol.kind).filter(|_| !is_too_deep) else { continue };
        #[expect(deprecated, reason = "the field has no default")]
        let shown = DocumentSymbol {
            name: symbol.name.to_string(),
            detail: None,
            kind,
            tags: None,
            deprecated: None,
            range: range(symbol.extent),
            selection_range: range(symbol.span),
            children: Some(take(&mut children, Some(number))),
        };
        children.entry(symbol.parent.filter(|&outer| is_here(all[outer].span))).or_default().push(shown);
    }
    Ok(Some(take(&mut children, None).into()))
}

/// Only the lines that differ are replaced, so that the cursor and marks stay where they are.
pub fn format(
    workspace: &Workspace,
    request: DocumentFormattingParams,
) -> Result<Option<Vec<TextEdit>>, String> {
    let ((_, document), mut sources) = (workspace.document(&request.text_document.uri)?, Sources::default());
    let file = sources.add_text("", &document.text);
    // The editor is already showing why it does not parse.
    let Ok(formatted) = orcc_frontend::format::format(&mut sources, file) else { return Ok(None) };
    let difference = TextDiff::configure()
        .timeout(std::time::Duration::from_millis(200))
        .diff_lines(&document.text, &formatted);
    let end = workspace.encoding.position(sources.file(file), document.text.len());
    let edits = difference.ops().iter().filter(|each| each.tag() != DiffTag::Equal).map(|each| {
        let [start, stop] =
            [each.old_range().start, each.old_range().end].map(|line| Position::new(line as u32, 0).min(end));
        TextEdit::new(
            Range::new(start, stop),
            difference.new_slices()[each.new_range()].concat().replace('\n', document.line_end),
        )
    });
    Ok(Some(edits.collect()))
}
