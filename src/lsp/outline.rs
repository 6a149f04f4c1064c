//! What is asked of a whole file: its symbols, its colours and its layout.

use std::collections::BTreeMap;

use lsp_types::{
    DocumentFormattingParams, DocumentSymbol, DocumentSymbolParams, DocumentSymbolResponse, Position, Range,
    SemanticToken, SemanticTokens, SemanticTokensLegend, SemanticTokensParams, SemanticTokensResult,
    SymbolKind, TextEdit,
};
use orcc_frontend::editor::{Colour, Kind};
use orcc_frontend::source::{Sources, Span};
use similar::{DiffTag, TextDiff};

use super::workspace::{Drafts, Workspace, find};

const TOKEN_TYPES: [&str; 14] = [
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
];
const MODIFIERS: [&str; 2] = ["declaration", "defaultLibrary"];
/// An editor's own JSON has a limit on nesting.
const MAX_SYMBOL_DEPTH: usize = 20;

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
        let kind = match symbol.kind {
            _ if std::iter::successors(symbol.parent, |&outer| all[outer].parent)
                .nth(MAX_SYMBOL_DEPTH)
                .is_some() =>
            {
                continue;
            }
            Kind::Function | Kind::Site => SymbolKind::FUNCTION,
            Kind::Method => SymbolKind::METHOD,
            Kind::Class => SymbolKind::CLASS,
            Kind::Constructor => SymbolKind::CONSTRUCTOR,
            Kind::Value => SymbolKind::CONSTANT,
            Kind::Type => SymbolKind::STRUCT,
            Kind::Variable | Kind::Parameter | Kind::TypeParameter => continue,
        };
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
