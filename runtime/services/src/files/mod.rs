//! Files and folders. Every operation runs on the blocking pool.

mod java;
pub mod replacing;

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

use orcc_site::io::Io;
use orcc_site::io::reader::Reader;
use orcc_site::io::text::{MAX_WHOLE, Taken, TextBuffer, too_large};
use orcc_site::{Class, Fault, Immediate, Interrupt, Reply, Value, Waiting, method, site};
use orcc_sites::bytes;

use crate::inflow;
use crate::net::with_descriptors;
use crate::options::Options;
use crate::text::charset::{Charset, encode_as_declared};
use crate::text::decoding::{Form, Kind};

/// Runs `job` on the file at `path`; `verb` names the job in a failure. A job that has started is
/// finished even if its call is killed, and the end of the program waits a little for it.
pub fn work_on<T: Send + 'static, J: Fn(&Path) -> io::Result<T> + Send + Sync + 'static>(
    io: Io,
    verb: &'static str,
    path: &str,
    job: J,
) -> impl Future<Output = Result<T, Fault>> + use<T, J> {
    let (job, path) = (Arc::new(job), Arc::<Path>::from(Path::new(path)));
    async move {
        let attempt = async || {
            let (job, path) = (job.clone(), path.clone());
            match verb {
                // Reading a pipe or a terminal may never finish, and changes nothing.
                "read" => io.blocking(move || job(&path)).await,
                _ => io.blocking_under(io.linger(), move || job(&path)).await,
            }
        };
        with_descriptors(&io, attempt)
            .await
            .map_err(|error| Fault::io(format_args!("cannot {verb} {}", path.display()), &error))
    }
}

fn on_file<'c, T: Send + 'static>(
    call: &'c Waiting,
    verb: &'static str,
    path: &str,
    job: impl Fn(&Path) -> io::Result<T> + Send + Sync + 'static,
    finish: impl for<'f> FnOnce(&'f Immediate, T) -> Reply<'f> + 'static,
) -> Reply<'c> {
    call.perform(work_on(call.io(), verb, path, job), finish)
}

fn change<'c>(
    call: &'c Waiting,
    verb: &'static str,
    job: impl Fn(&Path) -> io::Result<()> + Send + Sync + 'static,
) -> Reply<'c> {
    on_file(call, verb, call.text(0)?, job, |_, ()| Ok(Value::SIGNAL))
}

fn read_whole(call: &Waiting, form: Form) -> Reply<'_> {
    let read = move |path: &Path| {
        let (mut file, mut buffer, mut piece) =
            (File::open(path)?, form.buffer(Kind::File), vec![0; 64 << 10]);
        if file.metadata()?.len() > MAX_WHOLE as u64 {
            return Err(io::Error::other(too_large()));
        }
        loop {
            match buffer.all() {
                Taken::Item(all) => return Ok(buffer.take(all)),
                Taken::Failed(cause) => return Err(io::Error::other(cause)),
                _ => match file.read(&mut piece) {
                    Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                    count => buffer.feed(&piece[..count?]),
                },
            }
        }
    };
    on_file(call, "read", call.text(0)?, read, move |call, text| Ok(form.store(call, &text)?))
}

site!(waiting read_file, 1..=2, |call| read_whole(call, Options::new(call, 1, &["encoding"])?.form()?));
site!(waiting read_bytes, 1, |call| read_whole(call, Form::Bytes));

/// The text in the second argument, if that is to be written in the encoding that the third names.
fn text_to_encode(call: &Waiting) -> Result<Option<(&str, Charset)>, Interrupt> {
    Options::new(call, 2, &["encoding"])?.charset()?.map(|charset| Ok((call.text(1)?, charset))).transpose()
}

site!(waiting write_file, 2..=3, |call| {
    let contents = match (text_to_encode(call)?, call.arg(1).is_string()) {
        (Some((text, charset)), _) => charset.encode_whole(text)?,
        (None, true) => encode_as_declared(call.text(1)?),
        (None, false) => bytes::argument(call, 1)?,
    };
    change(call, "write", move |path| replacing::write(path, &contents))
});
site!(waiting append_file, 2..=3, |call| {
    let (mark, contents) = match text_to_encode(call)? {
        Some((text, charset)) => (charset.mark(), charset.encode(text)?),
        None => (&[][..], bytes::argument(call, 1)?),
    };
    change(call, "write", move |path| {
        let mut file = File::options().create(true).append(true).open(path)?;
        if !mark.is_empty() && file.metadata()?.len() == 0 {
            file.write_all(mark)?;
        }
        file.write_all(&contents)
    })
});
site!(waiting delete_file, 1, |call| change(call, "delete", delete));
site!(waiting make_folder, 1, |call| change(call, "make the folder", |path| fs::create_dir_all(path)));
site!(waiting rename_file, 2, |call| call.text(1).map(String::from).and_then(|to| change(
    call,
    "rename",
    move |from| replacing::rename(from, to.as_ref())
)));
site!(waiting file_exists, 1, |call| on_file(call, "look for", call.text(0)?, Path::try_exists, |_, exists| Ok(
    exists.into()
)));
site!(waiting list_folder, 1, |call| on_file(call, "list", call.text(0)?, names_in, |call, names| {
    for name in names.iter().filter(|name| name.contains(char::REPLACEMENT_CHARACTER)) {
        call.warn(format!("the file name {name:?} is not UTF-8; U+FFFD stands for the bytes that do not fit"));
    }
    Ok(call.string_list(names))
}));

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

/// A file that is read a part at a time.
pub struct Opened {
    pub reader: Rc<Reader>,
    form: Form,
    /// When it was opened; 0 for a pipe or a device.
    size: u64,
}

impl Opened {
    pub fn at(io: Io, path: &str, form: Form) -> impl Future<Output = Result<Opened, Fault>> + use<> {
        let name = path.to_owned();
        let opening = work_on(io, "read", path, |path| {
            File::open(path).and_then(|file| Ok((file.metadata()?.len(), file)))
        });
        async move {
            let (size, file) = opening.await?;
            Ok(Opened {
                reader: Rc::new(Reader::new(name, Box::new(file), form.buffer(Kind::File))),
                form,
                size,
            })
        }
    }

    pub fn standard_input(io: &Io) -> Opened {
        Opened { reader: io.local(), form: Form::Text(None), size: 0 }
    }
}

fn open<'c>(call: &'c Waiting, path: &str, form: Form, class: &'static Class) -> Reply<'c> {
    let work = Opened::at(call.io(), path, form);
    call.perform(work, move |call, opened| Ok(call.owner(class, Rc::new(opened), &[]).value()))
}

site!(waiting open_file, 1..=2, |call| {
    open(call, call.text(0)?, Options::new(call, 1, &["encoding", "binary"])?.form()?, &FILE_READER)
});

/// Reads from the receiver; `finish` gets `None` at the end.
fn read<'c>(
    call: &'c Waiting,
    take: impl Fn(&mut TextBuffer) -> Taken + 'static,
    finish: impl for<'f> FnOnce(&'f Immediate, Option<String>) -> Reply<'f> + 'static,
) -> Reply<'c> {
    let work = call.own::<Opened>().reader.clone().read(call.io(), take);
    call.perform(async { work.await.map_err(Fault::outside) }, |call, take| {
        finish(call, take().map_err(Fault::outside)?)
    })
}

fn read_or_halt<'c>(call: &'c Waiting, take: impl Fn(&mut TextBuffer) -> Taken + 'static) -> Reply<'c> {
    let form = call.own::<Opened>().form;
    read(call, take, move |call, text| Ok(form.store(call, &text.ok_or(Interrupt::Halt)?)?))
}

fn close(call: &Waiting) -> Reply<'_> {
    call.own::<Opened>().reader.close();
    Ok(Value::SIGNAL)
}

static FILE_READER: Class = Class::new(
    "FileReader",
    &[
        method("read", 0, |call| read_or_halt(call, inflow::some(call)?)).up_to(1),
        method("readLine", 0, |call| read_or_halt(call, TextBuffer::line)),
        method("readAll", 0, |call| {
            let opened = call.own::<Opened>();
            let fits = opened.size.saturating_sub(opened.reader.received()) <= MAX_WHOLE as u64;
            read_or_halt(call, move |buffer| if fits { buffer.all() } else { Taken::Failed(too_large()) })
        }),
        method("close", 0, close),
    ],
);
