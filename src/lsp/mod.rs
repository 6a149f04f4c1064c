//! `orcc lsp`. Each answer comes from reading the program afresh, which is quick enough to need no cache.

mod assistance;
mod diagnostics;
mod navigation;
mod outline;
mod positions;
mod renaming;
mod signatures;
mod workspace;

use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use lsp_types::notification::{self, Notification as _};
use lsp_types::request::{self, Request as _};
use lsp_types::{InitializeParams, MessageType, PositionEncodingKind, ShowMessageParams};
use serde_json::{Value, json};

use self::diagnostics::Diagnostics;
use self::positions::{Encoding, path_of};
use self::workspace::{Document, Workspace};
use crate::bug;
use crate::files::identity;
use crate::report::Failure;
use crate::stack::with_deep_stack;

fn capabilities(encoding: PositionEncodingKind) -> Value {
    json!({
        "positionEncoding": encoding,
        "textDocumentSync": { "openClose": true, "change": lsp_types::TextDocumentSyncKind::FULL, "save": true },
        "hoverProvider": true,
        "definitionProvider": true,
        "referencesProvider": true,
        "renameProvider": { "prepareProvider": true },
        "completionProvider": { "triggerCharacters": [".", "/", "\""] },
        "signatureHelpProvider": { "triggerCharacters": ["(", ","] },
        "workspaceSymbolProvider": true,
        "documentSymbolProvider": true,
        "semanticTokensProvider": { "legend": outline::legend(), "full": true },
        "documentFormattingProvider": true,
    })
}

/// The editor's `initializationOptions`, which stand for flags of the compiler.
fn configure(workspace: &mut Workspace, options: Value) -> Result<(), String> {
    for (key, value) in options.as_object().into_iter().flatten() {
        match (key.as_str(), value) {
            ("typecheck", &Value::Bool(wanted)) => workspace.options.typecheck = wanted,
            ("nativeSites", &Value::Bool(wanted)) => workspace.options.has_native_sites = wanted,
            ("include", Value::Array(folders)) if folders.iter().all(Value::is_string) => {
                let root = workspace.folders.first().cloned().unwrap_or_default();
                workspace.include_folders = folders
                    .iter()
                    .filter_map(Value::as_str)
                    .map(|folder| identity(&root.join(folder)))
                    .collect();
            }
            _ => {
                return Err(format!(
                    "orcc does not understand the option `{key}`; it takes `typecheck` and `nativeSites` (booleans), and `include` (a list of folders)"
                ));
            }
        }
    }
    Ok(())
}

type Handler<R> =
    fn(&Workspace, <R as request::Request>::Params) -> Result<<R as request::Request>::Result, String>;

fn handle<R: request::Request>(workspace: &Workspace, request: Request, handler: Handler<R>) -> Response {
    let (code, message) = match serde_json::from_value(request.params)
        .map(|params| bug::within("lsp", || handler(workspace, params)))
    {
        Ok(Ok(Ok(result))) => return Response::new_ok(request.id, result),
        Ok(Ok(Err(refusal))) => (ErrorCode::RequestFailed, refusal),
        Ok(Err(bug)) => (ErrorCode::InternalError, bug.to_string()),
        Err(error) => (ErrorCode::InvalidParams, error.to_string()),
    };
    Response::new_err(request.id, code as i32, message)
}

fn answer(workspace: &Workspace, request: Request) -> Response {
    use request::*;
    match request.method.as_str() {
        HoverRequest::METHOD => handle::<HoverRequest>(workspace, request, assistance::hover),
        Completion::METHOD => handle::<Completion>(workspace, request, assistance::complete),
        SignatureHelpRequest::METHOD => handle::<SignatureHelpRequest>(workspace, request, signatures::help),
        WorkspaceSymbolRequest::METHOD => {
            handle::<WorkspaceSymbolRequest>(workspace, request, outline::workspace_symbols)
        }
        GotoDefinition::METHOD => handle::<GotoDefinition>(workspace, request, navigation::definition),
        References::METHOD => handle::<References>(workspace, request, navigation::references),
        PrepareRenameRequest::METHOD => handle::<PrepareRenameRequest>(workspace, request, renaming::prepare),
        Rename::METHOD => handle::<Rename>(workspace, request, renaming::rename),
        DocumentSymbolRequest::METHOD => {
            handle::<DocumentSymbolRequest>(workspace, request, outline::symbols)
        }
        SemanticTokensFullRequest::METHOD => {
            handle::<SemanticTokensFullRequest>(workspace, request, outline::semantic_tokens)
        }
        Formatting::METHOD => handle::<Formatting>(workspace, request, outline::format),
        other => Response::new_err(
            request.id,
            ErrorCode::MethodNotFound as i32,
            format!("orcc does not answer {other}"),
        ),
    }
}

struct Server<'a> {
    connection: &'a Connection,
    workspace: Workspace,
    diagnostics: Diagnostics,
}

impl Server<'_> {
    /// If the editor has gone, reading will say so.
    fn send(&self, message: impl Into<Message>) {
        _ = self.connection.sender.send(message.into());
    }

    fn hear(&mut self, Notification { method, params }: Notification) -> serde_json::Result<()> {
        use notification::*;
        let (workspace, key) = (&mut self.workspace, |uri: &lsp_types::Uri| identity(&path_of(uri)));
        match method.as_str() {
            DidChangeTextDocument::METHOD => {
                let lsp_types::DidChangeTextDocumentParams { text_document, content_changes } =
                    serde_json::from_value(params)?;
                let path = key(&text_document.uri);
                for change in content_changes {
                    let Some(document) = workspace.documents.get_mut(&path) else { break };
                    let mut text = std::mem::take(&mut document.text);
                    let [start, end] = change.range.map_or([0, text.len()], |range| {
                        [range.start, range.end].map(|at| workspace.encoding.offset(&text, at))
                    });
                    text.replace_range(start..end.max(start), &change.text);
                    *document = Document::new(text_document.uri.clone(), text_document.version, &text);
                }
                self.diagnostics.note_edit(path);
                return Ok(());
            }
            DidOpenTextDocument::METHOD => {
                let opened =
                    serde_json::from_value::<lsp_types::DidOpenTextDocumentParams>(params)?.text_document;
                workspace
                    .documents
                    .insert(key(&opened.uri), Document::new(opened.uri, opened.version, &opened.text));
            }
            DidCloseTextDocument::METHOD => {
                let closed =
                    serde_json::from_value::<lsp_types::DidCloseTextDocumentParams>(params)?.text_document;
                workspace.documents.remove(&key(&closed.uri));
                // Now, since only the editor knows what it calls a file that was never saved.
                self.diagnostics.forget(&key(&closed.uri));
                self.publish(lsp_types::PublishDiagnosticsParams::new(closed.uri, Vec::new(), None));
            }
            DidSaveTextDocument::METHOD | DidChangeWatchedFiles::METHOD => {}
            _ => return Ok(()),
        }
        self.workspace.forget_disk();
        self.diagnostics.note_any_change();
        Ok(())
    }

    fn publish(&self, found: lsp_types::PublishDiagnosticsParams) {
        self.send(Notification::new(notification::PublishDiagnostics::METHOD.into(), found));
    }

    fn complain(&self, message: String) {
        self.send(Notification::new(
            notification::ShowMessage::METHOD.into(),
            ShowMessageParams { typ: MessageType::ERROR, message },
        ));
    }

    fn serve(&mut self) -> Result<(), String> {
        let mut is_shut_down = false;
        for message in &self.connection.receiver {
            match message {
                Message::Request(request) if is_shut_down => self.send(Response::new_err(
                    request.id,
                    ErrorCode::InvalidRequest as i32,
                    "the server has been shut down".into(),
                )),
                Message::Request(request) if request.method == request::Shutdown::METHOD => {
                    is_shut_down = true;
                    self.send(Response::new_ok(request.id, ()));
                }
                Message::Request(request) => {
                    if matches!(
                        request.method.as_str(),
                        request::Rename::METHOD | request::References::METHOD
                    ) {
                        self.workspace.forget_disk();
                    }
                    self.send(answer(&self.workspace, request));
                }
                Message::Notification(notification) if notification.method == notification::Exit::METHOD => {
                    break;
                }
                Message::Notification(notification) => self.hear(notification).unwrap_or_else(|error| {
                    self.complain(format!("orcc cannot read a notification: {error}"))
                }),
                Message::Response(_) => {}
            }
            // Only when it has caught up, so that fast typing is not checked a key at a time.
            if self.connection.receiver.is_empty() && !is_shut_down {
                self.diagnostics.refresh(&self.workspace).into_iter().for_each(|found| self.publish(found));
            }
        }
        if is_shut_down { Ok(()) } else { Err("the editor went without shutting the server down".into()) }
    }
}

fn converse(connection: &Connection) -> Result<(), String> {
    let failed = |error: &dyn std::fmt::Display| format!("cannot begin with the editor: {error}");
    let (id, params) = connection.initialize_start().map_err(|error| failed(&error))?;
    let params: InitializeParams = serde_json::from_value(params).map_err(|error| failed(&error))?;
    let (encoding, kind) = Encoding::among(
        &params.capabilities.general.and_then(|general| general.position_encodings).unwrap_or_default(),
    );
    #[expect(deprecated, reason = "some editors send only this")]
    let folders = params
        .workspace_folders
        .map_or(Vec::from_iter(params.root_uri), |all| all.into_iter().map(|folder| folder.uri).collect());
    let about = json!({ "capabilities": capabilities(kind), "serverInfo": { "name": "orcc", "version": env!("CARGO_PKG_VERSION") } });
    connection.initialize_finish(id, about).map_err(|error| failed(&error))?;
    let workspace = Workspace::new(encoding, folders.iter().map(path_of).collect());
    let mut server = Server { connection, workspace, diagnostics: Diagnostics::default() };
    configure(&mut server.workspace, params.initialization_options.unwrap_or_default())
        .unwrap_or_else(|cause| server.complain(cause));
    server.serve()
}

pub fn run() -> Result<(), Failure> {
    let (connection, threads) = Connection::stdio();
    with_deep_stack(|| converse(&connection))?;
    drop(connection);
    Ok(threads.join().map_err(|error| format!("cannot talk to the editor: {error}"))?)
}
