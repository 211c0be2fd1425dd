//! `stl lsp`: a language server on standard input and output.

mod analyser;
mod document;
mod lines;

use std::collections::HashMap;
use std::error::Error;
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender, select};
use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use lsp_types::notification::{self, Notification as _};
use lsp_types::request::{self, Request as _};
use lsp_types::{
    CompletionOptions, HoverProviderCapability, OneOf, PublishDiagnosticsParams, ServerCapabilities,
    TextDocumentSyncKind, Uri,
};
use serde_json::json;

use crate::failure::{Failure, Result};
use analyser::{Finished, Running};
use document::Document;

/// Diagnostics wait for a pause this long, so that fast typing does not queue up an analysis for each key.
const PAUSE: Duration = Duration::from_millis(50);

type Served<T = ()> = std::result::Result<T, Box<dyn Error>>;

/// Serves one editor until it says `exit` or hangs up.
pub(crate) fn serve() -> Result<()> {
    let (connection, threads) = Connection::stdio();
    let help = "`stl lsp` is for an editor to start; it speaks the Language Server Protocol";
    let stopped = |error: &dyn Error| Failure::with_help(format!("the language server stopped: {error}"), help);
    // After an error the reading thread may still be waiting for input, so it is not joined.
    let results = crossbeam_channel::unbounded();
    Server { connection, documents: HashMap::new(), stale: Vec::new(), running: HashMap::new(), results }
        .run()
        .map_err(|error| stopped(&*error))?;
    threads.join().map_err(|error| stopped(&error))
}

struct Server {
    connection: Connection,
    /// The open files, by URI.
    documents: HashMap<String, Document>,
    /// The files that have changed since their last analysis started.
    stale: Vec<Uri>,
    /// The latest analysis of each file, by URI.
    running: HashMap<String, Running>,
    results: (Sender<Finished>, Receiver<Finished>),
}

impl Server {
    fn run(mut self) -> Served {
        let (id, _) = self.connection.initialize_start()?;
        let server = json!({ "name": "stl", "version": env!("CARGO_PKG_VERSION") });
        self.connection.initialize_finish(id, json!({ "capabilities": capabilities(), "serverInfo": server }))?;
        while let Some(message) = self.next_message()? {
            match message {
                Message::Request(request) if self.connection.handle_shutdown(&request)? => break,
                Message::Request(request) => self.connection.sender.send(self.answer(request).into())?,
                Message::Notification(note) if note.method == notification::Exit::METHOD => {
                    return Err("`exit` came before `shutdown`".into());
                }
                Message::Notification(note) => _ = self.take_note(note),
                Message::Response(_) => {}
            }
        }
        Ok(())
    }

    /// Waits for the editor's next message. Meanwhile it starts analyses, and publishes those that end.
    fn next_message(&mut self) -> Served<Option<Message>> {
        loop {
            let pause =
                if self.stale.is_empty() { crossbeam_channel::never() } else { crossbeam_channel::after(PAUSE) };
            select! {
                recv(self.connection.receiver) -> message => return Ok(message.ok()),
                recv(self.results.1) -> finished => self.take_result(finished?)?,
                recv(pause) -> _ => self.start_analyses()?,
            }
        }
    }

    fn start_analyses(&mut self) -> Served {
        for uri in std::mem::take(&mut self.stale) {
            let Some(document) = self.documents.get(uri.as_str()) else {
                self.publish(uri)?;
                continue;
            };
            let running = Running::start(uri.clone(), document.text().to_owned(), self.results.0.clone())?;
            self.running.insert(uri.as_str().to_owned(), running);
        }
        Ok(())
    }

    fn take_result(&mut self, finished: Finished) -> Served {
        let Some(document) = self.documents.get_mut(finished.uri.as_str()).filter(|_| finished.is_current()) else {
            return Ok(());
        };
        document.set_analysis(finished.analysis);
        self.publish(finished.uri)
    }

    fn publish(&self, uri: Uri) -> Served {
        let document = self.documents.get(uri.as_str());
        let diagnostics = document.map(|document| document.diagnostics(&uri)).unwrap_or_default();
        let params = PublishDiagnosticsParams { uri, diagnostics, version: document.map(Document::version) };
        Ok(self
            .connection
            .sender
            .send(Notification::new(notification::PublishDiagnostics::METHOD.into(), params).into())?)
    }

    /// A notification cannot be answered, so one that is unknown or malformed is dropped.
    fn take_note(&mut self, note: Notification) -> Option<()> {
        use notification::{DidChangeTextDocument, DidCloseTextDocument, DidOpenTextDocument};
        let (uri, document) = match note.method.as_str() {
            DidOpenTextDocument::METHOD => {
                let opened = params_of::<DidOpenTextDocument>(note)?.text_document;
                (opened.uri, Some(Document::new(opened.text, opened.version)))
            }
            DidChangeTextDocument::METHOD => {
                let mut params = params_of::<DidChangeTextDocument>(note)?;
                (
                    params.text_document.uri,
                    Some(Document::new(params.content_changes.pop()?.text, params.text_document.version)),
                )
            }
            DidCloseTextDocument::METHOD => (params_of::<DidCloseTextDocument>(note)?.text_document.uri, None),
            _ => return None,
        };
        match document {
            Some(document) => self.documents.insert(uri.as_str().to_owned(), document),
            None => self.documents.remove(uri.as_str()),
        };
        self.running.remove(uri.as_str());
        if !self.stale.contains(&uri) {
            self.stale.push(uri);
        }
        Some(())
    }

    fn answer(&self, request: Request) -> Response {
        use request::{Completion, Formatting, GotoDefinition, HoverRequest};
        let document = |uri: &Uri| self.documents.get(uri.as_str());
        match request.method.as_str() {
            HoverRequest::METHOD => respond::<HoverRequest>(request, |params| {
                let at = params.text_document_position_params;
                document(&at.text_document.uri)?.hover(at.position)
            }),
            GotoDefinition::METHOD => respond::<GotoDefinition>(request, |params| {
                let at = params.text_document_position_params;
                let range = document(&at.text_document.uri)?.definition(at.position)?;
                Some(lsp_types::Location::new(at.text_document.uri, range).into())
            }),
            Completion::METHOD => respond::<Completion>(request, |params| {
                let at = params.text_document_position;
                Some(document(&at.text_document.uri)?.completions(at.position).into())
            }),
            Formatting::METHOD => {
                respond::<Formatting>(request, |params| document(&params.text_document.uri)?.formatting())
            }
            method => {
                Response::new_err(request.id, ErrorCode::MethodNotFound as i32, format!("`{method}` is not offered"))
            }
        }
    }
}

fn capabilities() -> ServerCapabilities {
    ServerCapabilities {
        text_document_sync: Some(TextDocumentSyncKind::FULL.into()),
        hover_provider: Some(HoverProviderCapability::Simple(true)),
        definition_provider: Some(OneOf::Left(true)),
        completion_provider: Some(CompletionOptions::default()),
        document_formatting_provider: Some(OneOf::Left(true)),
        ..ServerCapabilities::default()
    }
}

fn params_of<N: notification::Notification>(note: Notification) -> Option<N::Params> {
    serde_json::from_value(note.params).ok()
}

fn respond<R: request::Request>(request: Request, answer: impl FnOnce(R::Params) -> R::Result) -> Response {
    match serde_json::from_value(request.params) {
        Ok(params) => Response::new_ok(request.id, answer(params)),
        Err(error) => Response::new_err(request.id, ErrorCode::InvalidParams as i32, error.to_string()),
    }
}
