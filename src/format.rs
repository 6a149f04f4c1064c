//! `orcc fmt`.

use std::fs;
use std::io::{BufRead, IsTerminal, Read, Write};
use std::os::unix::fs::{MetadataExt, fchown};
use std::path::Path;

use orcc_frontend::source::{MAX_SOURCE_BYTES, Sources};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use similar::TextDiff;

use crate::cli::Format;
use crate::report::{self, Failure, Log};
use crate::stack::with_deep_stack;
use crate::{bug, driver, files, package};

const STANDARD_INPUT: &str = "<standard input>";

/// Old programs have bytes in their comments that are not UTF-8. Each was read as U+FFFD, and is put back.
fn with_stray_bytes(original: &[u8], text: &str) -> Vec<u8> {
    let mut strays = original.utf8_chunks().flat_map(|chunk| {
        let genuine = chunk.valid().matches(char::REPLACEMENT_CHARACTER).map(str::as_bytes);
        genuine.chain([chunk.invalid()])
    });
    let pieces = text.split(char::REPLACEMENT_CHARACTER);
    pieces.flat_map(|piece| [piece.as_bytes(), strays.next().unwrap_or_default()].concat()).collect()
}

/// Text with the line ends, the byte-order mark and the encoding that `original` has.
fn saved_like(original: &[u8], decoded: &str, text: &str) -> Vec<u8> {
    let is_crlf = decoded.find('\n').is_some_and(|end| decoded[..end].ends_with('\r'));
    let text = if is_crlf { text.replace('\n', "\r\n") } else { text.into() };
    let wide = || "\u{feff}".encode_utf16().chain(text.encode_utf16());
    match original {
        [0xff, 0xfe, ..] => wide().flat_map(u16::to_le_bytes).collect(),
        [0xfe, 0xff, ..] => wide().flat_map(u16::to_be_bytes).collect(),
        _ if std::str::from_utf8(original).is_err() => with_stray_bytes(original, &text),
        [0xef, 0xbb, 0xbf, ..] => ["\u{feff}", &text].concat().into(),
        _ => text.into(),
    }
}

struct Formatted {
    bytes: Vec<u8>,
    /// Empty if nothing changes.
    difference: String,
}

fn format(path: &Path, bytes: &[u8], options: &Format) -> Result<Formatted, Failure> {
    let (loaded, mut sources) = (files::decode_source(path, bytes)?, Sources::default());
    let (decoded, file) = (loaded.text.clone(), sources.add(loaded));
    let text =
        bug::within("format", || orcc_frontend::format::format(&mut sources, file))?.map_err(|error| {
            Log::Terminal.diagnostics(&sources, &[error]);
            Failure::Reported
        })?;
    let (formatted, name) = (saved_like(bytes, &decoded, &text), path.display().to_string());
    let before = &*sources.file(file).text;
    let difference = match () {
        _ if formatted == bytes || !options.check => String::new(),
        _ if before == text => format!("{name} has line ends of more than one kind\n"),
        _ => {
            let limited =
                TextDiff::configure().timeout(std::time::Duration::from_secs(1)).diff_lines(before, &*text);
            limited.unified_diff().header(&name, &format!("{name}, formatted")).to_string()
        }
    };
    Ok(Formatted { bytes: formatted, difference })
}

/// In one step, and through a symbolic link.
fn replace(path: &Path, bytes: &[u8]) -> std::io::Result<()> {
    let path = path.canonicalize()?;
    let old = fs::OpenOptions::new().write(true).open(&path)?.metadata()?;
    if !old.is_file() {
        return Err(std::io::Error::other("it is not an ordinary file"));
    }
    let mut draft = tempfile::Builder::new().prefix(".orcc-").tempfile_in(path.parent().unwrap_or(&path))?;
    draft.write_all(bytes)?;
    // Only the superuser can give a file away.
    _ = fchown(draft.as_file(), Some(old.uid()), Some(old.gid()));
    draft.as_file().set_permissions(old.permissions())?;
    draft.as_file().sync_all()?;
    draft.persist(&path).map(drop).map_err(|failure| failure.error)
}

fn judge(formatted: &Formatted) -> Result<(), Failure> {
    driver::print(formatted.difference.as_bytes())?;
    if formatted.difference.is_empty() { Ok(()) } else { Err(Failure::Reported) }
}

fn format_file(path: &Path, options: &Format) -> Result<(), Failure> {
    let bytes = files::read_bounded(path)?;
    let formatted = format(path, &bytes, options)?;
    if options.check || formatted.bytes == bytes {
        return judge(&formatted);
    }
    Ok(replace(path, &formatted.bytes).map_err(|error| files::unwritable(path, &error))?)
}

fn format_input(options: &Format) -> Result<(), Failure> {
    let mut bytes = Vec::new();
    let read = std::io::stdin().take(MAX_SOURCE_BYTES as u64 + 1).read_to_end(&mut bytes);
    read.map_err(|error| format!("cannot read standard input: {}", files::cause(&error)))?;
    let formatted = format(STANDARD_INPUT.as_ref(), &bytes, options)?;
    if options.check { judge(&formatted) } else { Ok(driver::print(&formatted.bytes)?) }
}

/// An editor pipes its buffer in from inside a package too, and takes what comes out in its place.
fn has_input() -> bool {
    let (input, patience) = (std::io::stdin(), Timespec { tv_sec: 0, tv_nsec: 500_000_000 });
    !input.is_terminal()
        && poll(&mut [PollFd::new(&input, PollFlags::IN)], Some(&patience)).is_ok_and(|ready| ready > 0)
        && input.lock().fill_buf().is_ok_and(|bytes| !bytes.is_empty())
}

/// One file that fails does not stop the others.
pub fn run(options: &Format) -> Result<(), Failure> {
    let is_bare = options.paths.is_empty();
    let paths = match package::current_folder() {
        Ok(folder) if is_bare && !has_input() => package::source_folders(&folder),
        _ if is_bare && std::io::stdin().is_terminal() => {
            return Err("name files or folders, as in `orcc fmt .`, or `-` for standard input"
                .to_owned()
                .into());
        }
        _ if is_bare || options.paths == [Path::new("-")] => {
            return with_deep_stack(|| format_input(options));
        }
        _ => options.paths.clone(),
    };
    let paths = files::find(&paths, &["orc", "inc"])?;
    let failures = with_deep_stack(|| {
        paths.iter().filter_map(|path| format_file(path, options).err()).inspect(report::failure).count()
    });
    if failures == 0 { Ok(()) } else { Err(Failure::Reported) }
}
