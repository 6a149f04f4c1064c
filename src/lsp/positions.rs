//! Offsets as an editor counts them, and paths as it names them.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use lsp_types::{Position, PositionEncodingKind, Range, Uri};
use orcc_frontend::source::File;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

/// What a column counts.
#[derive(Clone, Copy)]
pub enum Encoding {
    Utf8,
    Utf16,
    Utf32,
}

impl Encoding {
    /// The first that the editor prefers.
    pub fn among(offered: &[PositionEncodingKind]) -> (Encoding, PositionEncodingKind) {
        let known = |kind: &PositionEncodingKind| match kind.as_str() {
            "utf-8" => Some((Encoding::Utf8, kind.clone())),
            "utf-16" => Some((Encoding::Utf16, kind.clone())),
            "utf-32" => Some((Encoding::Utf32, kind.clone())),
            _ => None,
        };
        offered.iter().find_map(known).unwrap_or((Encoding::Utf16, PositionEncodingKind::UTF16))
    }

    pub fn length(self, text: &str) -> u32 {
        (match self {
            _ if text.is_ascii() => text.len(),
            Encoding::Utf8 => text.len(),
            Encoding::Utf16 => text.encode_utf16().count(),
            Encoding::Utf32 => text.chars().count(),
        }) as u32
    }

    pub fn position(self, file: &File, offset: usize) -> Position {
        let (offset, line) = (file.text.floor_char_boundary(offset), file.line_of(offset));
        let start = file.line_range(line).map_or(offset, |range| range.start);
        Position::new(line as u32, self.length(&file.text[start..offset]))
    }

    pub fn range(self, file: &File, range: std::ops::Range<usize>) -> Range {
        Range::new(
            self.position(file, range.start),
            self.position(file, file.text.ceil_char_boundary(range.end)),
        )
    }

    /// A position past the end of its line, or of the text, stands for that end.
    pub fn offset(self, text: &str, position: Position) -> usize {
        let start: usize = text.split_inclusive('\n').take(position.line as usize).map(str::len).sum();
        let (line, mut column) = (text[start..].split('\n').next().unwrap_or_default(), 0);
        let passes = |(_, character): &(usize, char)| {
            column += self.length(character.encode_utf8(&mut [0; 4]));
            column > position.character
        };
        start + line.char_indices().find(passes).map_or(line.len(), |(at, _)| at)
    }
}

/// A document that is no file gets a path that leads nowhere.
pub fn path_of(uri: &Uri) -> PathBuf {
    match uri.as_str().strip_prefix("file:") {
        Some(_) => OsStr::from_bytes(&percent_decode_str(uri.path().as_str()).collect::<Vec<_>>()).into(),
        None => uri.as_str().into(),
    }
}

pub fn uri_of(path: &Path) -> Uri {
    format!("file://{}", percent_encode(path.as_os_str().as_bytes(), ESCAPED))
        .parse()
        .expect("all else is escaped")
}
