//! `orcc lsp`, and what it rests on.

use std::path::{Path, PathBuf};

use orcc_frontend::editor::{Kind, Study};
use orcc_frontend::source::Sources;

use crate::layout::{Beside, core, with_deep_stack};
use crate::support::{Folder, Run, installed, project};

#[test]
#[ignore = "needs pytest-lsp"]
fn a_real_client_drives_every_feature() {
    let folder = Folder::with("");
    let mut pytest = folder.command(installed("pytest"));
    pytest.env("ORCC", env!("CARGO_BIN_EXE_orcc")).env("XDG_CACHE_HOME", folder.path("cache"));
    pytest
        .args(["-q", "-p", "no:cacheprovider"])
        .arg(project("tests/peers/test_editing.py"))
        .outcome()
        .exits(0);
}

fn programs() -> Vec<(PathBuf, String)> {
    let paths =
        ["tests/programs/language", "examples"].map(project).into_iter().flat_map(walkdir::WalkDir::new);
    let paths = paths
        .map(|entry| entry.unwrap().into_path())
        .filter(|path| path.extension().is_some_and(|end| end == "orc"));
    paths.map(|path| (path.clone(), std::fs::read_to_string(path).unwrap())).collect()
}

fn study(path: &Path, text: &str) -> Study {
    let mut sources = Sources::default();
    let file = sources.add_text(path.to_str().unwrap(), text);
    Study::new(sources, file, &mut Beside, |_| None)
}

/// If the index bound any name otherwise than the compiler does, giving each symbol a name of its own would show it.
#[test]
#[ignore = "takes a while"]
fn the_index_binds_names_as_the_compiler_does() {
    with_deep_stack(|| {
        for (path, text) in programs() {
            let (Study { index, sources, .. }, mut renamed) = (study(&path, &text), text.clone());
            let mut own: Vec<_> =
                index.mentions.iter().filter_map(|each| Some((each.span, each.symbol?))).collect();
            own.retain(|&(span, symbol)| {
                let symbol = &index.symbols[symbol];
                let is_free = !matches!(symbol.kind, Kind::Method | Kind::Site)
                    && orcc_frontend::editor::is_name(&symbol.name);
                is_free
                    && span.end.max(symbol.span.end) as usize <= text.len()
                    && !["try", "throw"].contains(&sources.text(span))
            });
            own.sort_by_key(|(span, _)| std::cmp::Reverse(span.end));
            own.iter()
                .for_each(|(span, symbol)| renamed.insert_str(span.end as usize, &format!("ǂ{symbol}ǂ")));
            let unmarked =
                core(&path, &renamed).map(|program| program.split('ǂ').step_by(2).collect::<String>());
            let before = core(&path, &text).filter(|_| !text.contains("include \"") || unmarked.is_some());
            assert!(unmarked == before, "{}:\n{renamed}", path.display());
        }
    });
}

#[test]
fn a_program_that_is_cut_or_damaged_anywhere_keeps_most_of_its_names() {
    with_deep_stack(|| {
        let rounds = std::env::var("FUZZ_ROUNDS").map_or(500, |count| count.parse().unwrap()) / 10;
        let (programs, mut random, mut kept, mut all) = (programs(), fastrand::Rng::with_seed(rounds), 0, 0);
        for _ in 0..rounds {
            let (path, text) = random.choice(&programs).unwrap();
            let start = text.floor_char_boundary(random.usize(..text.find("OUTPUT:").unwrap_or(text.len())));
            let end = text[start..].find('\n').map_or(text.len(), |length| start + length);
            let typed = random
                .choice(["", "", "", "(", "\"", ".", "{-", ")", " if ", " def ", "\\", "{. a", " >x", "1e"])
                .unwrap();
            let damaged = [&text[..start], typed, &text[end..]].concat();
            let count = |study: &Study, text: &str| {
                study
                    .index
                    .mentions
                    .iter()
                    .filter(|each| each.span.end as usize <= text.len() && each.symbol.is_some())
                    .count()
            };
            let found = study(path, &damaged);
            found.colours(&found.sources.files()[0]);
            found
                .index
                .symbols
                .iter()
                .filter(|each| (each.span.end as usize) < damaged.len())
                .for_each(|each| drop(found.describe(each)));
            (kept, all) = (kept + count(&found, &damaged), all + count(&study(path, text), text));
        }
        // The rest of the line is gone, with its names and those that it binds.
        assert!(kept * 100 > all * 85, "{kept} of {all}");
    });
}
