//! Files and folders. Every operation runs on the blocking pool.

mod java;

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

use orcc_site::io::reader::Reader;
use orcc_site::io::text::{Taken, TextBuffer};
use orcc_site::{Class, Fault, Immediate, Interrupt, Reply, Value, Waiting, method, site};
use orcc_sites::bytes;

use crate::net::with_descriptors;

/// The largest file that is read whole.
const MAX_FILE_BYTES: u64 = 1 << 30;

/// Runs `job` on the file at `path`; `verb` names the job in a failure. A job that has started is
/// finished even if its call is killed, and the end of the program waits a little for it.
fn on_file<'c, T: Send + 'static>(
    call: &'c Waiting,
    verb: &'static str,
    path: &str,
    job: impl Fn(&Path) -> io::Result<T> + Send + Sync + 'static,
    finish: impl for<'f> FnOnce(&'f Immediate, T) -> Reply<'f> + 'static,
) -> Reply<'c> {
    let (io, job, path) = (call.io(), Arc::new(job), Arc::<Path>::from(Path::new(path)));
    let work = async move {
        let attempt = async || {
            let (job, path, (running, finished)) =
                (job.clone(), path.clone(), orcc_site::io::sync::oneshot::<()>());
            // Reading a pipe or a terminal may never finish, and changes nothing.
            let linger = (verb != "read").then(|| io.linger());
            io.spawn(async move {
                finished.await;
                drop(linger);
            });
            io.blocking(move || (job(&path), running).0).await
        };
        with_descriptors(&io, attempt)
            .await
            .map_err(|error| Fault::io(format_args!("cannot {verb} {}", path.display()), &error))
    };
    call.perform(work, finish)
}

fn change<'c>(
    call: &'c Waiting,
    verb: &'static str,
    job: impl Fn(&Path) -> io::Result<()> + Send + Sync + 'static,
) -> Reply<'c> {
    on_file(call, verb, call.text(0)?, job, |_, ()| Ok(Value::SIGNAL))
}

fn read_whole(path: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if File::open(path)?.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)? as u64 > MAX_FILE_BYTES {
        return Err(io::Error::other("it is larger than the limit of 1 GB; read it by lines"));
    }
    Ok(bytes)
}

site!(waiting read_file, 1, |call| {
    let read = |path: &Path| {
        orcc_abi::encoding::decode(&read_whole(path)?).map_err(|error| io::Error::other(error.to_string()))
    };
    on_file(call, "read", call.text(0)?, read, |call, text| Ok(call.string(&text)))
});
site!(waiting read_bytes, 1, |call| on_file(call, "read", call.text(0)?, read_whole, |call, read| Ok(
    bytes::store(call, &read)
)));

/// Readers of a regular file see its old contents or its new ones, never a part.
fn replace(path: &Path, contents: &[u8]) -> io::Result<()> {
    let existing = fs::symlink_metadata(path).ok();
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(".".as_ref());
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        return fs::write(path, contents);
    }
    // A file that may not be written must not be replaced either.
    existing.iter().try_for_each(|_| File::options().write(true).open(path).map(drop))?;
    let mut draft =
        match tempfile::Builder::new().prefix(".orc-").make_in(folder, |draft| File::create_new(draft)) {
            Ok(draft) => draft,
            Err(_) => return fs::write(path, contents),
        };
    existing.iter().try_for_each(|existing| draft.as_file().set_permissions(existing.permissions()))?;
    draft.as_file_mut().write_all(contents)?;
    draft.persist(path).map(drop).or_else(|_| fs::write(path, contents))
}

site!(waiting write_file, 2, |call| bytes::argument(call, 1).and_then(|contents| change(
    call,
    "write",
    move |path| replace(path, &contents)
)));
site!(waiting append_file, 2, |call| {
    let contents = bytes::argument(call, 1)?;
    change(call, "write", move |path| {
        File::options().create(true).append(true).open(path)?.write_all(&contents)
    })
});
site!(waiting delete_file, 1, |call| change(call, "delete", delete));
site!(waiting make_folder, 1, |call| change(call, "make the folder", |path| fs::create_dir_all(path)));
site!(waiting rename_file, 2, |call| call.text(1).map(String::from).and_then(|to| change(
    call,
    "rename",
    move |from| fs::rename(from, &to)
)));
site!(waiting file_exists, 1, |call| on_file(call, "look for", call.text(0)?, Path::try_exists, |_, exists| Ok(
    exists.into()
)));
site!(waiting list_folder, 1, |call| on_file(call, "list", call.text(0)?, names_in, |call, names| Ok(
    call.string_list(names)
)));

fn delete(path: &Path) -> io::Result<()> {
    if fs::symlink_metadata(path)?.is_dir() { fs::remove_dir(path) } else { fs::remove_file(path) }
}

fn names_in(folder: &Path) -> io::Result<Vec<String>> {
    let mut names = fs::read_dir(folder)?
        .map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned()))
        .collect::<io::Result<Vec<_>>>()?;
    names.sort();
    Ok(names)
}

fn open<'c>(call: &'c Waiting, path: &str, class: &'static Class) -> Reply<'c> {
    let name = path.to_owned();
    on_file(
        call,
        "read",
        path,
        |path| File::open(path),
        move |call, file| Ok(call.owner(class, Rc::new(Reader::new(name, Box::new(file))), &[]).value()),
    )
}

site!(waiting open_file, 1, |call| open(call, call.text(0)?, &FILE_READER));

/// Reads from the receiver; `finish` gets `None` at the end.
fn read<'c>(
    call: &'c Waiting,
    take: impl Fn(&mut TextBuffer) -> Taken + 'static,
    finish: impl for<'f> FnOnce(&'f Immediate, Option<String>) -> Reply<'f> + 'static,
) -> Reply<'c> {
    let work = call.own::<Reader>().read(call.io(), take);
    call.perform(async { work.await.map_err(Fault::outside) }, finish)
}

fn text_or_halt(call: &Immediate, text: Option<String>) -> Reply<'_> {
    text.map(|text| call.string(&text)).ok_or(Interrupt::Halt)
}

fn close(call: &Waiting) -> Reply<'_> {
    call.own::<Reader>().close();
    Ok(Value::SIGNAL)
}

static FILE_READER: Class = Class::new(
    "FileReader",
    &[
        method("readLine", 0, |call| read(call, TextBuffer::line, text_or_halt)),
        method("readAll", 0, |call| read(call, TextBuffer::all, text_or_halt)),
        method("close", 0, close),
    ],
);
