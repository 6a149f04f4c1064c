//! Checks that formatting changes nothing but the layout.

use std::path::Path;

use orcc_frontend::source::{File, Loaded, Loader, Refusal, Sources};

pub struct Beside;

impl Loader for Beside {
    fn include(&mut self, name: &str, from: &File) -> Result<Option<Loaded>, String> {
        let path = from.path.with_file_name(name);
        let read = |bytes: Vec<u8>| Loaded {
            identity: path.canonicalize().unwrap(),
            ..Loaded::text(&path, &String::from_utf8_lossy(&bytes))
        };
        Ok(std::fs::read(&path).ok().map(read))
    }

    fn import(&mut self, name: &str, from: &File) -> Result<Loaded, Refusal> {
        self.include(&format!("{name}.orc"), from)?.ok_or_else(|| "it is not there".to_owned().into())
    }
}

pub fn formatted(text: &str) -> Option<String> {
    let mut sources = Sources::default();
    let file = sources.add_text("main.orc", text);
    orcc_frontend::format::format(&mut sources, file).ok()
}

/// Core Orc as it is desugared, which shows no positions but in the names of lambdas.
pub fn core(path: &Path, text: &str) -> Option<String> {
    let mut sources = Sources::default();
    let file = sources.add_text(path.to_str().unwrap(), text);
    let options = orcc_frontend::Options { has_native_sites: true, ..Default::default() };
    let mut program = orcc_frontend::analyse(&mut sources, file, &mut Beside, options).program?;
    orcc_middle::passes(orcc_middle::Optimisation::None)
        .into_iter()
        .take(1)
        .for_each(|pass| pass.run(&mut program));
    let pieces = program.to_string();
    Some(pieces.split(" on line ").map(|piece| piece.trim_start_matches(char::is_numeric)).collect())
}

/// Returns whether it is a program at all.
pub fn keeps_its_meaning(path: &Path, text: &str) -> bool {
    let Some(once) = formatted(text) else { return false };
    assert!(formatted(&once).unwrap() == once, "{}: formatting again changes\n{once}", path.display());
    assert!(core(path, &once) == core(path, text), "{}: the meaning changes in\n{text}", path.display());
    let marks = |text: &str| {
        text.split('§').skip(1).map(|rest| rest.split(' ').next().unwrap().to_owned()).collect::<Vec<_>>()
    };
    assert_eq!(marks(&once), marks(text), "{}", path.display());
    true
}

/// Joins lines, and puts line breaks and numbered comments beside brackets, commas and spaces.
pub fn disturbed(text: &str, random: &mut fastrand::Rng) -> String {
    let (mut out, rarity) = (String::new(), random.usize(3..200));
    let (mut is_quoted, mut last) = (false, ' ');
    for character in text
        .lines()
        .filter(|line| !line.trim_start().starts_with("--"))
        .flat_map(|line| line.chars().chain(['\n']))
    {
        let is_boundary = " \n(),[]".contains(character) || "(,[".contains(last);
        if !is_quoted && is_boundary && random.usize(..rarity) == 0 {
            let mark = format!("§{} end", out.len());
            out += &match random.u8(..8) {
                0 => format!(" -- {mark}\n"),
                1 => format!("\n-- {mark}\n\n"),
                2 => format!(" {{- {mark} -}} "),
                3 => format!(" {{- {mark}\n {{- nested -}} -}}"),
                4 => "\n\n\n".into(),
                5 => "\t ".into(),
                _ => "\n".into(),
            };
        }
        is_quoted ^= character == '"' && last != '\\';
        last = if last == '\\' { ' ' } else { character };
        let is_joined = character == '\n' && !is_quoted && random.usize(..rarity) == 0;
        out.push(if is_joined { ' ' } else { character });
    }
    out
}

pub fn with_deep_stack(work: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(256 << 20).spawn(work).unwrap().join().unwrap();
}
