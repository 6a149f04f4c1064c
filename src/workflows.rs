//! `orcc workflows`. The work is done by a program in Orc, over the library's `WorkflowStore`.

use std::ffi::OsString;

use crate::cli::{Options, WorkflowCommand, Workflows};
use crate::report::Failure;
use crate::{driver, files};

pub fn run(Workflows { store, command }: Workflows) -> Result<(), Failure> {
    let words = match command {
        WorkflowCommand::List { workflow, state } => {
            vec!["list".into(), workflow.unwrap_or_default(), state.unwrap_or_default()]
        }
        WorkflowCommand::Show(run) => vec!["show".into(), run.workflow, run.id],
        WorkflowCommand::Send { run, name, value, json } => {
            vec!["send".into(), run.workflow, run.id, name, value, if json { "json" } else { "text" }.into()]
        }
        WorkflowCommand::Cancel(run) => vec!["cancel".into(), run.workflow, run.id],
        WorkflowCommand::Delete { older_than } => vec!["delete".into(), older_than.to_string()],
    };
    let arguments: Vec<_> =
        [store.unwrap_or_default()].into_iter().chain(words).map(OsString::from).collect();
    let folder = files::scratch_folder()?;
    let source = folder.path().join("workflows.orc");
    files::write(&source, include_bytes!("workflows.orc"))?;
    // So that no manifest above the scratch folder is taken for this program's.
    files::write(&folder.path().join("orc.toml"), b"package.name = \"workflows\"")?;
    driver::become_program(folder, &source, &arguments, &Options::default())
}
