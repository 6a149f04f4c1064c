//! Keeps the editor's errors and warnings up to date, for every program that has an open file in it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use lsp_types::{
    Diagnostic, DiagnosticRelatedInformation, DiagnosticSeverity, PublishDiagnosticsParams, Range,
};
use orcc_frontend::source::Sources;

use super::workspace::Workspace;
use crate::files;

/// More would only slow the editor.
const MAX_SHOWN: usize = 500;

#[derive(Default)]
struct Checked {
    files: BTreeSet<PathBuf>,
    found: Vec<(PathBuf, Diagnostic)>,
}

#[derive(Default)]
pub struct Diagnostics {
    programs: BTreeMap<PathBuf, Checked>,
    /// The files that have been edited since, or `None` if any may have been.
    changed: Option<BTreeSet<PathBuf>>,
    shown: BTreeMap<PathBuf, Vec<Diagnostic>>,
}

fn error(range: Range, message: String) -> Diagnostic {
    Diagnostic {
        range,
        severity: Some(DiagnosticSeverity::ERROR),
        source: Some("orcc".into()),
        message,
        ..Diagnostic::default()
    }
}

/// An error in another file is also shown at each `include` or `import` that leads to it.
fn translate(
    workspace: &Workspace,
    sources: &Sources,
    found: &orcc_frontend::diagnostic::Diagnostic,
) -> Vec<(PathBuf, Diagnostic)> {
    let note = |span, message: &str| {
        Some(DiagnosticRelatedInformation {
            location: workspace.location(sources, span).ok()?,
            message: message.into(),
        })
    };
    let includes =
        std::iter::successors(Some(found.span), |&span| sources.file(sources.locate(span).0).named_at);
    let places = includes
        .take(if found.is_error() { usize::MAX } else { 1 })
        .enumerate()
        .filter(|(_, span)| !sources.is_library(*span));
    let shown = places.map(|(depth, span)| {
        let (file, range) = sources.locate(span);
        let (file, range) = (sources.file(file), workspace.encoding.range(sources.file(file), range));
        let (message, related) = match (depth, &found.help) {
            (0, Some(help)) => (
                format!("{}\n{help}", found.message),
                found.related.as_ref().and_then(|(span, label)| note(*span, label)),
            ),
            (0, None) => {
                (found.message.clone(), found.related.as_ref().and_then(|(span, label)| note(*span, label)))
            }
            _ => (
                format!(
                    "in {}: {}",
                    sources.file_at(found.span).path.file_name().unwrap_or_default().display(),
                    found.message
                ),
                note(found.span, "here"),
            ),
        };
        let severity =
            Some(if found.is_error() { DiagnosticSeverity::ERROR } else { DiagnosticSeverity::WARNING });
        (
            file.identity.clone(),
            Diagnostic {
                severity,
                related_information: related.map(|note| vec![note]),
                ..error(range, message)
            },
        )
    });
    shown.collect()
}

fn check(workspace: &Workspace, program: &Path) -> Result<Checked, String> {
    let (sources, found) = workspace.view().check(program)?;
    Ok(Checked {
        files: sources.files().iter().map(|file| file.identity.clone()).collect(),
        found: found.iter().take(MAX_SHOWN).flat_map(|each| translate(workspace, &sources, each)).collect(),
    })
}

impl Diagnostics {
    pub fn note_edit(&mut self, path: PathBuf) {
        self.changed.iter_mut().for_each(|changed| _ = changed.insert(path.clone()));
    }

    /// The editor is showing nothing for this file.
    pub fn forget(&mut self, path: &Path) {
        self.shown.remove(path);
    }

    pub fn note_any_change(&mut self) {
        self.changed = None;
    }

    /// What the editor has to be told.
    pub fn refresh(&mut self, workspace: &Workspace) -> Vec<PublishDiagnosticsParams> {
        let changed = self.changed.replace(BTreeSet::new());
        if changed.as_ref().is_some_and(BTreeSet::is_empty) {
            return Vec::new();
        }
        let open = || workspace.documents.keys().filter(|path| !files::is_in_cache(path));
        let (mut earlier, mut all) = (std::mem::take(&mut self.programs), BTreeMap::<_, Vec<_>>::new());
        for program in open().flat_map(|path| workspace.programs_of(path)).collect::<BTreeSet<_>>() {
            let is_current = |checked: &Checked| {
                changed.as_ref().is_some_and(|changed| changed.is_disjoint(&checked.files))
            };
            let checked = earlier.remove(&program).filter(is_current).unwrap_or_else(|| {
                let failed = |cause| Checked {
                    files: [program.clone()].into(),
                    found: vec![(program.clone(), error(Range::default(), cause))],
                };
                check(workspace, &program).unwrap_or_else(failed)
            });
            for (path, found) in &checked.found {
                let known = all.entry(path.clone()).or_default();
                known.extend((!known.contains(found)).then(|| found.clone()));
            }
            self.programs.insert(program, checked);
        }
        open().for_each(|path| _ = all.entry(path.clone()).or_default());
        let before = std::mem::replace(&mut self.shown, all);
        let is_news = |path: &&PathBuf| {
            before.get(*path) != self.shown.get(*path)
                || changed.as_ref().is_some_and(|changed| changed.contains(*path))
        };
        let paths: BTreeSet<_> = before.keys().chain(self.shown.keys()).filter(is_news).collect();
        let publish = |path: &PathBuf| {
            let (found, version) = (
                self.shown.get(path).cloned().unwrap_or_default(),
                workspace.documents.get(path).map(|open| open.version),
            );
            PublishDiagnosticsParams::new(workspace.uri(path), found, version)
        };
        paths.into_iter().map(publish).collect()
    }
}
