//! `orcc workflows`. The work is done by programs in Orc, over the library's `WorkflowStore`. They are compiled when they
//! are asked for, so that `orcc` holds no database.

use std::ffi::OsString;

use crate::cli::{Options, WorkflowCommand, Workflows};
use crate::report::Failure;
use crate::{driver, files};

macro_rules! modules {
    ($($name:literal),*) => { [$((concat!($name, ".orc"), include_str!(concat!($name, ".orc")))),*] };
}

const MODULES: [(&str, &str); 7] = modules!["actions", "commands", "html", "pages", "style", "ui", "wording"];

pub fn run(Workflows { store, command }: Workflows) -> Result<(), Failure> {
    let program = if let WorkflowCommand::Ui { .. } = command { "ui.orc" } else { "commands.orc" };
    let words = match command {
        WorkflowCommand::List { workflow, state } => {
            vec!["list".into(), workflow.unwrap_or_default(), state.unwrap_or_default()]
        }
        WorkflowCommand::Show(run) => vec!["show".into(), run.workflow, run.id],
        WorkflowCommand::Send { run, name, value, json, queue } => {
            vec!["send".into(), run.workflow, run.id, name, value, json.to_string(), queue.to_string()]
        }
        WorkflowCommand::Cancel { run, force } => {
            vec!["cancel".into(), run.workflow, run.id, force.to_string()]
        }
        WorkflowCommand::Retry(run) => vec!["retry".into(), run.workflow, run.id],
        WorkflowCommand::Delete { older_than } => vec!["delete".into(), older_than.to_string()],
        WorkflowCommand::Ui { port } => vec![port.to_string()],
    };
    let arguments: Vec<_> =
        [store.unwrap_or_default()].into_iter().chain(words).map(OsString::from).collect();
    let folder = files::scratch_folder()?;
    // The manifest is so that none above the scratch folder is taken for this program's.
    for (name, text) in MODULES.into_iter().chain([("orc.toml", "package.name = \"workflows\"")]) {
        files::write(&folder.path().join(name), text.as_bytes())?;
    }
    let source = folder.path().join(program);
    driver::become_program(folder, &source, &arguments, &Options::default())
}
