//! The stand-ins for `java.io.File` and the JVM's readers and writers.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;
use std::rc::Rc;
use std::sync::{Arc, Mutex};

use orcc_site::io::process::lock;
use orcc_site::io::sync::Permits;
use orcc_site::io::text::TextBuffer;
use orcc_site::{
    Class, ErrorClass, Fault, Immediate, Interrupt, Pure, Reply, Shown, Value, Waiting, fields, method, site,
};
use orcc_sites::array::{self, ARRAY};

use super::{Opened, close, delete, names_in, on_file, open, read};
use crate::text::decoding::Form;

// A file.
fields!(PATH);

fn path_argument(call: &Pure, index: usize) -> Result<&str, Interrupt> {
    call.arg(index).instance_of(&FILE).map_or_else(|| call.text(index), |file| Ok(file.get(PATH).text()))
}

fn store_file<'c>(call: &'c Pure, path: &Path) -> Value<'c> {
    let path = call.string(&path.to_string_lossy());
    call.instance(&FILE, &[path]).value()
}

site!(immediate java_file, 1..=2, |call| {
    let path = (0..call.args().len())
        .map(|index| path_argument(call, index))
        .collect::<Result<std::path::PathBuf, _>>()?;
    Ok(store_file(call, &path))
});

fn own_path(call: &Waiting) -> &Path {
    Path::new(call.this().get(PATH).text())
}

/// These methods answer `false` rather than fail, as on the JVM.
fn ask<'c>(call: &'c Waiting, question: impl Fn(&Path) -> bool + Send + Sync + 'static) -> Reply<'c> {
    on_file(
        call,
        "use",
        call.this().get(PATH).text(),
        move |path| Ok(question(path)),
        |_, answer| Ok(answer.into()),
    )
}

fn list<'c>(call: &'c Waiting, entry: for<'f> fn(&'f Immediate, &Path, &str) -> Value<'f>) -> Reply<'c> {
    let folder = own_path(call).to_owned();
    on_file(
        call,
        "list",
        call.this().get(PATH).text(),
        |path| Ok(names_in(path).ok()),
        move |call, names| {
            let entries =
                names.map(|names| names.iter().map(|name| entry(call, &folder, name)).collect::<Vec<_>>());
            Ok(entries.map_or(Value::NULL, |entries| array::array_of(call, &entries)))
        },
    )
}

fn path_text<'c>(call: &'c Waiting, path: Option<&Path>) -> Reply<'c> {
    Ok(path.map_or(Value::NULL, |path| call.string(&path.to_string_lossy())))
}

static FILE: Class = Class::new(
    "File",
    &[
        method("getPath", 0, |call| Ok(call.this().get(PATH))),
        method("getName", 0, |call| {
            path_text(call, Some(own_path(call).file_name().unwrap_or_default().as_ref()))
        }),
        method("getParent", 0, |call| {
            path_text(call, own_path(call).parent().filter(|parent| !parent.as_os_str().is_empty()))
        }),
        method("getAbsolutePath", 0, |call| {
            path_text(call, std::path::absolute(own_path(call)).ok().as_deref())
        }),
        method("exists", 0, |call| ask(call, Path::exists)),
        method("isFile", 0, |call| ask(call, Path::is_file)),
        method("isDirectory", 0, |call| ask(call, Path::is_dir)),
        method("delete", 0, |call| ask(call, |path| delete(path).is_ok())),
        method("mkdir", 0, |call| ask(call, |path| fs::create_dir(path).is_ok())),
        method("mkdirs", 0, |call| ask(call, |path| !path.exists() && fs::create_dir_all(path).is_ok())),
        method("createNewFile", 0, |call| ask(call, |path| File::create_new(path).is_ok())),
        method("renameTo", 1, |call| {
            path_argument(call, 0)
                .map(String::from)
                .and_then(|to| ask(call, move |from| fs::rename(from, &to).is_ok()))
        }),
        method("length", 0, |call| {
            let length = |path: &Path| Ok(fs::metadata(path).map_or(0, |metadata| metadata.len()));
            on_file(call, "use", call.this().get(PATH).text(), length, |call, length| {
                Ok(call.integer(length as i64))
            })
        }),
        method("list", 0, |call| list(call, |call, _, name| call.string(name))),
        method("listFiles", 0, |call| list(call, |call, folder, name| store_file(call, &folder.join(name)))),
    ],
)
.structural()
.shown_as(|this, _| Shown::Text(this.get(PATH).text().into()));

site!(
    /// Opens a path or a file. A reader that wraps another is that reader.
    waiting java_reader, 1..=2, |call| if call.arg(0).is_instance(&READER) { Ok(call.arg(0)) } else { open(call, path_argument(call, 0)?, Form::Text(None), &READER) }
);

site!(immediate java_standard_input, 0, |call| {
    Ok(call.owner(&READER, Rc::new(Opened::standard_input(&call.io())), &[]).value())
});

/// `read(array)` and `read(array, offset, count)`.
fn read_into(call: &Waiting) -> Reply<'_> {
    let room = call.instance_of(0, &ARRAY)?.length();
    let (offset, count) =
        if call.args().len() == 3 { (call.natural(1)?, call.natural(2)?) } else { (0, room) };
    if offset + count > room {
        return Err(Fault::new(ErrorClass::IndexOutOfBounds, "the range is out of the array's bounds").into());
    }
    let target = call.keep(call.arg(0));
    read(
        call,
        move |buffer| buffer.some(count),
        move |call, text| {
            let Some(text) = text else { return Ok(Value::small(-1)) };
            let array = call.kept(&target).instance_of(&ARRAY).expect("an array");
            for (index, character) in text.split_inclusive(|_| true).enumerate() {
                call.set(array, offset + index, call.string(character));
            }
            Ok(text.chars().count().into())
        },
    )
}

static READER: Class = Class::new(
    "Reader",
    &[
        method("readLine", 0, |call| {
            read(call, TextBuffer::line, |call, line| Ok(line.map_or(Value::NULL, |line| call.string(&line))))
        }),
        method("read", 0, |call| {
            let code = |text: Option<String>| {
                text.and_then(|text| text.chars().next()).map_or(-1, |character| character as i64)
            };
            if call.args().is_empty() {
                read(call, |buffer| buffer.some(1), move |_, text| Ok(Value::small(code(text))))
            } else {
                read_into(call)
            }
        })
        .up_to(3),
        method("close", 0, close),
    ],
);

struct Writer {
    path: String,
    file: Arc<Mutex<Option<File>>>,
    turn: Rc<Permits>,
}

site!(
    /// Opens a path or a file, to append if the second argument is true. A writer that wraps another is that writer.
    waiting java_writer, 1..=2, |call| {
        if call.arg(0).is_instance(&WRITER) {
            return Ok(call.arg(0));
        }
        let (path, appends) = (path_argument(call, 0)?.to_owned(), call.optional(1) == Some(Value::TRUE));
        let create = move |path: &Path| File::options().create(true).write(true).append(appends).truncate(!appends).open(path);
        on_file(call, "write", &path.clone(), create, |call, file| {
            Ok(call.owner(&WRITER, Rc::new(Writer { path, file: Arc::new(Mutex::new(Some(file))), turn: Permits::new(1) }), &[]).value())
        })
    }
);

/// Writes are not buffered, and happen in the order they were called.
fn in_turn<'c>(
    call: &'c Waiting,
    job: impl FnOnce(&mut Option<File>) -> io::Result<()> + Send + 'static,
) -> Reply<'c> {
    let (writer, io) = (call.own::<Writer>(), call.io());
    let work = async move {
        let (_turn, file) = (writer.turn.clone().acquire().await, writer.file.clone());
        io.blocking(move || job(&mut lock(&file)))
            .await
            .map_err(|error| Fault::io(format_args!("cannot write {}", writer.path), &error))
    };
    call.perform(work, |_, ()| Ok(Value::SIGNAL))
}

fn write<'c>(call: &'c Waiting, after: &str) -> Reply<'c> {
    write_text(
        call,
        call.optional(0).map(|value| call.display(value)).transpose()?.unwrap_or_default() + after,
    )
}

fn write_text(call: &Waiting, text: String) -> Reply<'_> {
    in_turn(call, move |file| {
        file.as_mut().ok_or_else(|| io::Error::other("it is closed"))?.write_all(text.as_bytes())
    })
}

static WRITER: Class = Class::new(
    "Writer",
    &[
        method("write", 1, |call| {
            match call.arg(0).as_small().and_then(|code| char::from_u32(code as u32)) {
                Some(character) => write_text(call, character.into()),
                None => write(call, ""),
            }
        }),
        method("print", 1, |call| write(call, "")),
        method("println", 0, |call| write(call, "\n")).up_to(1),
        method("newLine", 0, |call| write(call, "\n")),
        method("flush", 0, |call| in_turn(call, |_| Ok(()))),
        method("close", 0, |call| in_turn(call, |file| file.take().map_or(Ok(()), |mut file| file.flush()))),
    ],
);
