//! `stl lsp`: a language server on standard input and output.

mod analyser;
mod colours;
mod document;
mod lines;
mod params;
mod transport;

use std::collections::HashMap;
use std::io;
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender, select};
use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use lsp_types::notification::{self, Notification as _};
use lsp_types::request::{self, Request as _};
use lsp_types::{
    CompletionOptions, HoverProviderCapability, OneOf, SemanticTokensFullOptions, SemanticTokensOptions,
    ServerCapabilities, TextDocumentSyncKind,
};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::json;

use crate::failure::{Failure, Outcome, Result};
use analyser::{Finished, Running};
use document::Document;
use params::{AtPosition, Changed, InFile};
use transport::Incoming;

/// Diagnostics wait for a pause this long, so that fast typing does not queue up an analysis for each key.
const PAUSE: Duration = Duration::from_millis(50);

#[derive(clap::Args)]
pub(crate) struct Lsp {
    /// Talk over standard input and output, as it does anyway; some editors pass this
    #[arg(long)]
    stdio: bool,
}

impl Lsp {
    /// Serves one editor until it says `exit` or hangs up.
    pub(crate) fn run(self) -> Result<Outcome> {
        let help = "`stl lsp` is for an editor to start; it speaks the Language Server Protocol";
        let served = transport::listen().and_then(|incoming| Server::new(incoming).run());
        served.map_err(|error| Failure::with_help(format!("the language server stopped: {error}"), help))
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    BeforeInitialize,
    Serving,
    AfterShutdown,
}

struct Server {
    incoming: Receiver<io::Result<Incoming>>,
    phase: Phase,
    /// The open files, by URI.
    documents: HashMap<String, Document>,
    /// The files that have changed since their last analysis started.
    stale: Vec<String>,
    /// The latest analysis of each file, by URI.
    running: HashMap<String, Running>,
    results: (Sender<Finished>, Receiver<Finished>),
}

impl Server {
    fn new(incoming: Receiver<io::Result<Incoming>>) -> Server {
        let (phase, results) = (Phase::BeforeInitialize, crossbeam_channel::unbounded());
        Server { incoming, phase, documents: HashMap::new(), stale: Vec::new(), running: HashMap::new(), results }
    }

    fn run(mut self) -> io::Result<Outcome> {
        while let Some(incoming) = self.next_message()? {
            match incoming {
                Incoming::Malformed(reply) => transport::send_value(&reply)?,
                Incoming::Message(Message::Request(request)) => transport::send(self.take_request(request))?,
                Incoming::Message(Message::Notification(note)) if note.method == notification::Exit::METHOD => {
                    // The protocol asks for the exit code 1 if no `shutdown` came first.
                    return Ok(if self.phase == Phase::AfterShutdown { Outcome::Done } else { Outcome::Violated });
                }
                Incoming::Message(Message::Notification(note)) if self.phase == Phase::Serving => {
                    self.take_note(note);
                }
                Incoming::Message(_) => {}
            }
        }
        Ok(Outcome::Done)
    }

    /// Waits for the editor's next message. Meanwhile it starts analyses, and publishes those that end.
    fn next_message(&mut self) -> io::Result<Option<Incoming>> {
        loop {
            let pause =
                if self.stale.is_empty() { crossbeam_channel::never() } else { crossbeam_channel::after(PAUSE) };
            select! {
                recv(self.incoming) -> incoming => return incoming.ok().transpose(),
                recv(self.results.1) -> finished => self.take_result(finished.map_err(io::Error::other)?)?,
                recv(pause) -> _ => self.start_analyses()?,
            }
        }
    }

    fn start_analyses(&mut self) -> io::Result<()> {
        for uri in std::mem::take(&mut self.stale) {
            let Some(document) = self.documents.get(&uri) else {
                self.publish(&uri)?;
                continue;
            };
            let running = Running::start(uri.clone(), document.text().to_owned(), self.results.0.clone())?;
            self.running.insert(uri, running);
        }
        Ok(())
    }

    fn take_result(&mut self, finished: Finished) -> io::Result<()> {
        let Some(document) = self.documents.get_mut(&finished.uri).filter(|_| finished.is_current()) else {
            return Ok(());
        };
        document.set_analysis(finished.analysis);
        self.publish(&finished.uri)
    }

    fn publish(&self, uri: &str) -> io::Result<()> {
        let params = match self.documents.get(uri) {
            Some(file) => json!({ "uri": uri, "diagnostics": file.diagnostics(uri), "version": file.version() }),
            None => json!({ "uri": uri, "diagnostics": [] }),
        };
        transport::send(Notification::new(notification::PublishDiagnostics::METHOD.into(), params))
    }

    /// A notification cannot be answered, so one that is unknown or malformed is dropped.
    fn take_note(&mut self, note: Notification) -> Option<()> {
        use notification::{DidChangeTextDocument, DidCloseTextDocument, DidOpenTextDocument};
        let (uri, document) = match note.method.as_str() {
            DidOpenTextDocument::METHOD => {
                let opened = params_of::<InFile>(note)?.text_document;
                (opened.uri, Some(Document::new(opened.text?, opened.version?)))
            }
            DidChangeTextDocument::METHOD => {
                let Changed { text_document: file, mut content_changes } = params_of(note)?;
                (file.uri, Some(Document::new(content_changes.pop()?.text, file.version?)))
            }
            DidCloseTextDocument::METHOD => (params_of::<InFile>(note)?.text_document.uri, None),
            _ => return None,
        };
        match document {
            Some(document) => self.documents.insert(uri.clone(), document),
            None => self.documents.remove(&uri),
        };
        self.running.remove(&uri);
        if !self.stale.contains(&uri) {
            self.stale.push(uri);
        }
        Some(())
    }

    fn take_request(&mut self, request: Request) -> Response {
        let refusal = |code: ErrorCode, text: &str| Response::new_err(request.id.clone(), code as i32, text.to_owned());
        match (self.phase, request.method.as_str()) {
            (Phase::BeforeInitialize, request::Initialize::METHOD) => {
                self.phase = Phase::Serving;
                let server = json!({ "name": "stl", "version": env!("CARGO_PKG_VERSION") });
                Response::new_ok(request.id, json!({ "capabilities": capabilities(), "serverInfo": server }))
            }
            (Phase::BeforeInitialize, _) => refusal(ErrorCode::ServerNotInitialized, "`initialize` must come first"),
            (Phase::AfterShutdown, _) => refusal(ErrorCode::InvalidRequest, "only `exit` may follow `shutdown`"),
            (_, request::Initialize::METHOD) => refusal(ErrorCode::InvalidRequest, "`initialize` came before"),
            (_, request::Shutdown::METHOD) => {
                self.phase = Phase::AfterShutdown;
                self.stale.clear();
                self.running.clear();
                Response::new_ok(request.id, ())
            }
            _ => self.answer(request),
        }
    }

    fn answer(&self, request: Request) -> Response {
        use request::{Completion, Formatting, GotoDefinition, HoverRequest, SemanticTokensFullRequest};
        let document = |file: &params::File| self.documents.get(&file.uri);
        match request.method.as_str() {
            HoverRequest::METHOD => respond(request, |at: AtPosition| document(&at.text_document)?.hover(at.position)),
            GotoDefinition::METHOD => respond(request, |at: AtPosition| {
                let range = document(&at.text_document)?.definition(at.position)?;
                Some(json!({ "uri": at.text_document.uri, "range": range }))
            }),
            Completion::METHOD => {
                respond(request, |at: AtPosition| Some(document(&at.text_document)?.completions(at.position)))
            }
            Formatting::METHOD => respond(request, |at: InFile| document(&at.text_document)?.formatting()),
            SemanticTokensFullRequest::METHOD => {
                respond(request, |at: InFile| Some(colours::semantic_tokens(document(&at.text_document)?.text())))
            }
            method => {
                Response::new_err(request.id, ErrorCode::MethodNotFound as i32, format!("`{method}` is not offered"))
            }
        }
    }
}

fn capabilities() -> ServerCapabilities {
    let full = Some(SemanticTokensFullOptions::Bool(true));
    let tokens = SemanticTokensOptions { legend: colours::legend(), full, ..SemanticTokensOptions::default() };
    ServerCapabilities {
        text_document_sync: Some(TextDocumentSyncKind::FULL.into()),
        hover_provider: Some(HoverProviderCapability::Simple(true)),
        definition_provider: Some(OneOf::Left(true)),
        completion_provider: Some(CompletionOptions::default()),
        document_formatting_provider: Some(OneOf::Left(true)),
        semantic_tokens_provider: Some(tokens.into()),
        ..ServerCapabilities::default()
    }
}

fn params_of<P: DeserializeOwned>(note: Notification) -> Option<P> {
    serde_json::from_value(note.params).ok()
}

fn respond<P: DeserializeOwned, R: Serialize>(request: Request, answer: impl FnOnce(P) -> Option<R>) -> Response {
    match serde_json::from_value(request.params) {
        Ok(params) => Response::new_ok(request.id, answer(params)),
        Err(error) => Response::new_err(request.id, ErrorCode::InvalidParams as i32, error.to_string()),
    }
}
