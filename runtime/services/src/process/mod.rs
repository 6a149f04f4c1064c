//! `Run`, `InvokeExecutable` and `Browse`. No shell is involved.

mod child;

use std::future::poll_fn;
use std::io::{self, Write};
use std::process::{Command, Stdio};
use std::rc::Rc;
use std::task::Poll;

use futures_lite::future::{self, try_zip, yield_now};
use mio::unix::pipe;
use orcc_site::io::process;
use orcc_site::io::text::TextBuffer;
use orcc_site::io::{Direction, Io, Source};
use orcc_site::{Class, Ending, Fault, Interrupt, Reading, Release, Reply, Value, Waiting, method, site};
use orcc_sites::bytes;

use self::child::{Child, Guard, Pipes};
use crate::endpoint::{Endpoint, Input, MAX_BUFFERED, WhenEmpty};
use crate::net::with_descriptors;
use crate::options::{Form, Options};

/// The command in the first argument, and its name.
fn command(call: &Reading, options: &Options) -> Result<(Command, String), Interrupt> {
    let words = call.texts(0)?;
    let (name, arguments) =
        words.split_first().ok_or_else(|| call.mismatch(0, "a list that starts with a program's name"))?;
    let mut command = Command::new(name);
    command.args(arguments).envs(options.pairs("environment")?);
    options.text("folder")?.into_iter().for_each(|folder| _ = command.current_dir(folder));
    Ok((command, name.clone()))
}

async fn spawn(io: &Io, mut command: Command, name: &str) -> Result<(Rc<Child>, Pipes), Fault> {
    // Starting a process takes a moment, so many at once must not come in one turn of the reactor.
    let _turn = io.local::<Spawning>().0.clone().acquire().await;
    let spawned = with_descriptors(io, async || Child::spawn(io, &mut command)).await;
    let place =
        command.get_current_dir().map(|folder| format!(" in {}", folder.display())).unwrap_or_default();
    spawned.map_err(|error| Fault::io(format_args!("cannot run {name}{place}"), &error))
}

struct Spawning(Rc<orcc_site::io::sync::Permits>);

impl Default for Spawning {
    fn default() -> Spawning {
        Spawning(orcc_site::io::sync::Permits::new(1))
    }
}

async fn read_to_end(source: Source<pipe::Receiver>) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    loop {
        let count = poll_fn(|context| {
            let mut piece = [0; 64 << 10];
            source.poll_read(context, &mut piece).map_ok(|count| (bytes.extend(&piece[..count]), count).1)
        });
        match count.await? {
            0 => return Ok(bytes),
            _ if bytes.len() > MAX_BUFFERED => {
                return Err(io::Error::other(format!("it is larger than {} MB", MAX_BUFFERED >> 20)));
            }
            _ => yield_now().await,
        }
    }
}

/// A process need not read all of its input, so a failure to write it is not an error.
async fn feed(source: Source<pipe::Sender>, mut rest: &[u8]) -> io::Result<()> {
    while !rest.is_empty()
        && let Ok(written) = source.with(Direction::Write, |mut pipe| pipe.write(rest)).await
    {
        rest = &rest[written..];
    }
    Ok(())
}

site!(waiting run_process, 1..=2, |call| {
    let options = Options::new(call, 1, &["input", "folder", "environment", "binary"])?;
    let ((command, name), io) = (command(call, &options)?, call.io());
    let (input, form) = (options.bytes("input")?.unwrap_or_default(), options.form()?);
    let work = async move {
        let (child, pipes) = spawn(&io, command, &name).await?;
        let mut guard = Guard(Some(child.clone()));
        let streams =
            try_zip(feed(pipes.input, &input), try_zip(read_to_end(pipes.output), read_to_end(pipes.errors)))
                .await;
        let ((), (output, errors)) =
            streams.map_err(|error| Fault::io(format_args!("cannot read the output of {name}"), &error))?;
        let status = child.wait().await;
        guard.0 = None;
        Ok((name, status, output, errors))
    };
    call.perform(work, move |call, (name, status, output, errors)| {
        let undecodable = |error| {
            Fault::outside(format!("cannot read the output of {name}: {error}, or pass `binary = true`"))
        };
        let stdout = match form {
            Form::Bytes => bytes::store(call, &output),
            Form::Text => call.string(&orcc_abi::encoding::decode(&output).map_err(undecodable)?),
        };
        let stderr = call.string(&String::from_utf8_lossy(&errors));
        Ok(call.record(&[("status", Value::small(status.into())), ("stdout", stdout), ("stderr", stderr)]))
    })
});

struct Process {
    child: Rc<Child>,
    input: Rc<Endpoint<pipe::Sender>>,
    output: Rc<Endpoint<pipe::Receiver>>,
    errors: Rc<Endpoint<pipe::Receiver>>,
}

site!(waiting start_process, 1, |call| {
    let ((command, name), io) = (command(call, &Options::new(call, 1, &[])?)?, call.io());
    call.perform(
        async move { Ok((spawn(&io, command, &name).await?, name)) },
        |call, ((child, pipes), name)| {
            let (input, output) = (
                Endpoint::new(format!("the input of {name}"), pipes.input),
                Endpoint::new(format!("the output of {name}"), pipes.output),
            );
            let errors = Endpoint::new(format!("the error output of {name}"), pipes.errors);
            Ok(call.owner(&PROCESS, Rc::new(Process { child, input, output, errors }), &[]).value())
        },
    )
});

/// Buffers the output meanwhile, or a process that has filled a pipe would never end.
fn exit_value(call: &Waiting) -> Reply<'_> {
    let process = call.own::<Process>();
    let work = async move {
        let drain = poll_fn(|context| {
            if [&process.output, &process.errors]
                .map(|stream| stream.poll_fill(context))
                .contains(&Poll::Ready(Input::MayGoOn))
            {
                context.waker().wake_by_ref();
            }
            Poll::Pending
        });
        Ok(future::or(process.child.wait(), drain).await)
    };
    call.perform(work, |_, status| Ok(Value::small(status.into())))
}

fn output(call: &Waiting) -> Rc<Endpoint<pipe::Receiver>> {
    call.own::<Process>().output.clone()
}

fn errors(call: &Waiting) -> Rc<Endpoint<pipe::Receiver>> {
    call.own::<Process>().errors.clone()
}

static PROCESS: Class = Class::new(
    "Process",
    &[
        method("writeIn", 1, |call| {
            call.own::<Process>().input.clone().write(call, bytes::argument(call, 0)?)
        }),
        method("closeIn", 0, |call| call.own::<Process>().input.clone().after_writes(call, Endpoint::close)),
        method("readOut", 0, |call| output(call).read_some(call, WhenEmpty::Wait)).up_to(1),
        method("readOutD", 0, |call| output(call).read_some(call, WhenEmpty::Halt)).up_to(1),
        method("readOutLine", 0, |call| output(call).read(call, WhenEmpty::Wait, TextBuffer::line)),
        method("readOutAll", 0, |call| output(call).read(call, WhenEmpty::Wait, TextBuffer::all)),
        method("readErr", 0, |call| errors(call).read_some(call, WhenEmpty::Wait)).up_to(1),
        method("readErrD", 0, |call| errors(call).read_some(call, WhenEmpty::Halt)).up_to(1),
        method("readErrLine", 0, |call| errors(call).read(call, WhenEmpty::Wait, TextBuffer::line)),
        method("readErrAll", 0, |call| errors(call).read(call, WhenEmpty::Wait, TextBuffer::all)),
        method("exitValue", 0, exit_value),
        method("terminate", 0, |call| {
            call.own::<Process>().child.terminate();
            Ok(Value::SIGNAL)
        }),
    ],
)
.released_by(|call, this, why| {
    if let Release::Watched(Ending::Killed) = why {
        call.resource::<Process>(this).child.terminate();
    }
});

site!(
    /// The browser belongs to the user, so it is the one process that may outlive the program.
    immediate browse, 1, |call| {
        let url = crate::http::parse_url(call.text(0)?)?;
        let opener = std::env::var_os("BROWSER").filter(|name| !name.is_empty()).unwrap_or("xdg-open".into());
        let mut command = Command::new(opener);
        match command.arg(url.as_str()).stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null()).spawn() {
            Ok(mut opened) => drop(std::thread::spawn(move || opened.wait())),
            Err(_) => process::print_error(&format!("Open this in a browser: {url}\n")),
        }
        Ok(Value::SIGNAL)
    }
);
