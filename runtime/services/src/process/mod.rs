//! `Run`, `InvokeExecutable` and `Browse`. No shell is involved.

mod child;
mod running;

use std::process::{Command, Stdio};

use futures_lite::future::try_zip;
use orcc_site::io::text::{Taken, TextBuffer};
use orcc_site::io::{descriptors, process};
use orcc_site::{Class, Ending, Interrupt, Reading, Release, Reply, Value, Waiting, method, site};
use orcc_sites::bytes;

use self::child::Guard;
use self::running::{Launch, Process, Until};
use crate::inflow::{self, Inflow, WhenEmpty, draining};
use crate::options::Options;
use crate::outflow::Outflow;

/// From a command and its options.
fn launch(call: &Reading) -> Result<Launch, Interrupt> {
    let options =
        Options::new(call, 1, &["input", "folder", "environment", "binary", "encoding", "untilExit"])?;
    let words = call.texts(0)?;
    let (name, arguments) =
        words.split_first().ok_or_else(|| call.mismatch(0, "a list that starts with a program's name"))?;
    let mut command = Command::new(name);
    descriptors::set_apart(&mut command);
    if let Some(folder) = options.text("folder")? {
        // If there is no such folder, starting the process says so.
        std::fs::canonicalize(&folder).into_iter().for_each(|path| _ = command.env("PWD", path));
        command.current_dir(folder);
    }
    command.args(arguments).envs(options.pairs(call, "environment")?);
    let until = if options.is_set("untilExit")? { Until::Exit } else { Until::PipesClose };
    Ok(Launch { command, name: name.clone(), input: options.bytes("input")?, form: options.form()?, until })
}

site!(waiting run_process, 1..=2, |call| {
    let (mut launch, io) = (launch(call)?, call.io());
    launch.input.get_or_insert_default();
    let work = async move {
        let process = Process::start(io, launch).await?;
        let mut guard = Guard(Some(process.child.clone()));
        let [output, errors] = process.outputs().map(Inflow::take_all);
        let texts = try_zip(output, errors).await?;
        let status = process.child.wait().await;
        guard.0 = None;
        Ok((process, status, texts))
    };
    call.perform(work, move |call, (process, status, (output, errors))| {
        let (stdout, stderr) = (process.output.store(call, output)?, process.errors.store(call, errors)?);
        Ok(call.record(&[("status", Value::small(status.into())), ("stdout", stdout), ("stderr", stderr)]))
    })
});

site!(waiting start_process, 2, |call| {
    let starting = Process::start(call.io(), launch(call)?);
    let work = async { starting.await.map(|process| (Guard(Some(process.child.clone())), process)) };
    call.perform(work, |call, (mut guard, process)| {
        guard.0 = None;
        Ok(call.owner(&PROCESS, process, &[]).value())
    })
});

#[derive(Clone, Copy)]
enum Output {
    Standard,
    Errors,
}

fn read<'c>(
    call: &'c Waiting,
    which: Output,
    when_empty: WhenEmpty,
    take: impl Fn(&mut TextBuffer) -> Taken + 'static,
) -> Reply<'c> {
    let [standard, errors] = call.own::<Process>().outputs();
    let (wanted, other) = if let Output::Standard = which { (standard, errors) } else { (errors, standard) };
    // A program that polls one pipe must not be stuck behind the other either.
    if when_empty == WhenEmpty::Halt {
        _ = other.poll_fill(&mut std::task::Context::from_waker(std::task::Waker::noop()));
    }
    wanted.read(call, when_empty, Some(other), take)
}

static PROCESS: Class = Class::new(
    "Process",
    &[
        method("writeIn", 1, |call| {
            let process = call.own::<Process>();
            let work = draining(process.outputs(), process.input.clone().write(bytes::argument(call, 0)?));
            call.perform(work, |_, ()| Ok(Value::SIGNAL))
        }),
        method("closeIn", 0, |call| {
            let process = call.own::<Process>();
            let work = draining(process.outputs(), process.input.clone().after_writes(Outflow::close));
            call.perform(work, |_, ()| Ok(Value::SIGNAL))
        }),
        method("readOut", 0, |call| read(call, Output::Standard, WhenEmpty::Wait, inflow::some(call)?))
            .up_to(1),
        method("readOutD", 0, |call| read(call, Output::Standard, WhenEmpty::Halt, inflow::some(call)?))
            .up_to(1),
        method("readOutLine", 0, |call| read(call, Output::Standard, WhenEmpty::Wait, TextBuffer::line)),
        method("readOutAll", 0, |call| read(call, Output::Standard, WhenEmpty::Wait, TextBuffer::all)),
        method("readErr", 0, |call| read(call, Output::Errors, WhenEmpty::Wait, inflow::some(call)?))
            .up_to(1),
        method("readErrD", 0, |call| read(call, Output::Errors, WhenEmpty::Halt, inflow::some(call)?))
            .up_to(1),
        method("readErrLine", 0, |call| read(call, Output::Errors, WhenEmpty::Wait, TextBuffer::line)),
        method("readErrAll", 0, |call| read(call, Output::Errors, WhenEmpty::Wait, TextBuffer::all)),
        method("exitValue", 0, |call| {
            let process = call.own::<Process>();
            let work = draining(process.outputs(), async move { Ok(process.child.wait().await) });
            call.perform(work, |_, status| Ok(Value::small(status.into())))
        }),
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
        let url = crate::urls::parse_url(call.text(0)?)?;
        let opener = std::env::var_os("BROWSER").filter(|name| !name.is_empty()).unwrap_or("xdg-open".into());
        let mut command = Command::new(opener);
        descriptors::set_apart(&mut command);
        match command.arg(url.as_str()).stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null()).spawn() {
            Ok(mut opened) => drop(std::thread::spawn(move || opened.wait())),
            Err(_) => process::print_error(&format!("Open this in a browser: {url}\n")),
        }
        Ok(Value::SIGNAL)
    }
);
