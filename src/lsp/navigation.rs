//! Going to a definition, and finding references.

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::PathBuf;

use lsp_types::{GotoDefinitionParams, GotoDefinitionResponse, Location, ReferenceParams};
use orcc_frontend::editor::{Kind, Mention, Study, Symbol};
use orcc_frontend::source::{Sources, Span};

use super::workspace::{Cursor, Workspace, identity_of};

/// A span that means the same in every program.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    pub path: PathBuf,
    start: usize,
    end: usize,
}

impl Place {
    pub fn of(sources: &Sources, span: Span) -> Place {
        let (file, range) = sources.locate(span);
        Place { path: identity_of(sources.file(file)), start: range.start, end: range.end }
    }

    pub fn range(&self) -> Range<usize> {
        self.start..self.end
    }
}

impl Cursor {
    /// Between a name and an operator, it is the name that is meant.
    pub fn mention(&self) -> Option<(&Mention, &Symbol)> {
        let index = &self.study.index;
        let touched = index.mentions.iter().filter(|each| self.touches(each.span));
        let resolved = touched.filter_map(|each| Some((each, &index.symbols[each.symbol?])));
        resolved.max_by_key(|(each, symbol)| (orcc_frontend::editor::is_name(&symbol.name), each.span.end))
    }

    /// The name after a dot.
    pub fn member(&self) -> Option<(Span, &str)> {
        self.study
            .index
            .members
            .iter()
            .find(|each| self.touches(each.span))
            .map(|each| (each.span, &*each.name))
    }

    /// Where that member may be declared: in its receiver's type if that is known, or else anywhere in the program.
    pub fn declarations_of_member(&self) -> Vec<Span> {
        let Some((span, name)) = self.member() else { return Vec::new() };
        let (study, receiver) = (&self.study, self.study.types().receiver_of(span));
        let keys = || study.index.keys.iter().filter(|key| &*key.name.name == name);
        let declared: Vec<_> = keys()
            .filter(|key| receiver.is_some() && key.owner.as_deref() == receiver.as_deref())
            .map(|key| key.name.span)
            .collect();
        let anywhere =
            || keys().map(|key| key.name.span).filter(|&span| !study.sources.is_library(span)).collect();
        if receiver.is_some() { declared } else { anywhere() }
    }
}

pub fn definition(
    workspace: &Workspace,
    request: GotoDefinitionParams,
) -> Result<Option<GotoDefinitionResponse>, String> {
    let cursor = workspace.cursor(&request.text_document_position_params)?;
    let sources = &cursor.study.sources;
    let study = &cursor.study;
    let included = sources.files().iter().filter_map(|file| Some((file.named_at?, file.start())));
    let mut named_files = study.index.imports.iter().copied().chain(included.rev());
    let spans = match cursor.mention().map(|(_, symbol)| symbol) {
        _ if cursor.member().is_some() => cursor.declarations_of_member(),
        Some(symbol) if symbol.kind != Kind::Module => vec![symbol.span],
        module => {
            let at = module.map_or(cursor.offset, |alias| alias.extent.start);
            Vec::from_iter(named_files.find(|(name, _)| name.touches(at)).map(|(_, start)| start))
        }
    };
    let locations =
        spans.into_iter().map(|span| workspace.location(sources, span)).collect::<Result<Vec<_>, _>>()?;
    Ok((!locations.is_empty()).then_some(GotoDefinitionResponse::Array(locations)))
}

/// The mentions of the symbol that is declared at `declared`.
pub fn mentions<'s>(study: &'s Study, declared: &Place) -> impl Iterator<Item = &'s Mention> + use<'s> {
    let is_it = |symbol: &Symbol| {
        study.sources.locate(symbol.span).1 == declared.range()
            && Place::of(&study.sources, symbol.span) == *declared
    };
    let symbols: BTreeSet<_> =
        (0..study.index.symbols.len()).filter(|&symbol| is_it(&study.index.symbols[symbol])).collect();
    study
        .index
        .mentions
        .iter()
        .filter(move |each| each.symbol.is_some_and(|symbol| symbols.contains(&symbol)))
}

pub fn references(workspace: &Workspace, request: ReferenceParams) -> Result<Option<Vec<Location>>, String> {
    let cursor = workspace.cursor(&request.text_document_position)?;
    let (member, symbol) = (cursor.member(), cursor.mention().map(|(_, symbol)| symbol));
    // A member is found by its name when the program runs, so any use of that name may be one.
    let member = member
        .map(|(_, name)| name)
        .or(symbol.filter(|symbol| symbol.kind == Kind::Method).map(|symbol| &*symbol.name));
    let declared = symbol
        .filter(|_| cursor.member().is_none())
        .map(|symbol| Place::of(&cursor.study.sources, symbol.span));
    let here = workspace.document(&request.text_document_position.text_document.uri)?.0;
    let programs: BTreeSet<_> = declared
        .iter()
        .map(|place| &place.path)
        .chain([&here])
        .flat_map(|path| workspace.users_of(path))
        .collect();
    let (mut seen, mut locations) = (BTreeSet::new(), Vec::new());
    for program in programs {
        let study = workspace.view().study(&program, None)?;
        let named = declared
            .iter()
            .flat_map(|place| mentions(&study, place))
            .filter(|each| request.context.include_declaration || !each.is_declaration);
        let members =
            study.index.members.iter().filter(|each| Some(&*each.name) == member).map(|each| each.span);
        for span in named.map(|each| each.span).chain(members) {
            let place = Place::of(&study.sources, span);
            if (!study.sources.is_library(span) || place.path == here) && seen.insert(place) {
                locations.push(workspace.location(&study.sources, span)?);
            }
        }
    }
    Ok(Some(locations))
}
