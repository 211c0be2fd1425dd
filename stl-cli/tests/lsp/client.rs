//! A small editor with one open file.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout, Command, Stdio};

use lsp_server::{Message, Notification, Request, ResponseError};
use serde_json::{Value, json};

pub(crate) const URI: &str = "file:///specs/my%20car.stl";

pub(crate) struct Client {
    server: Child,
    replies: BufReader<ChildStdout>,
    uri: &'static str,
    version: i32,
    pub(crate) capabilities: Value,
}

impl Client {
    /// A server that has been told nothing yet.
    pub(crate) fn start(arguments: &[&str]) -> Client {
        let mut command = Command::new(env!("CARGO_BIN_EXE_stl"));
        let mut server = command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let replies = BufReader::new(server.stdout.take().unwrap());
        Client { server, replies, uri: URI, version: 1, capabilities: Value::Null }
    }

    pub(crate) fn open(text: &str) -> Client {
        Client::open_as(URI, text)
    }

    pub(crate) fn open_as(uri: &'static str, text: &str) -> Client {
        let mut client = Client::start(&["lsp"]);
        client.uri = uri;
        client.capabilities =
            client.request("initialize", json!({ "capabilities": {} })).unwrap()["capabilities"].take();
        client.notify("initialized", json!({}));
        let document = json!({ "uri": uri, "languageId": "stl", "version": 1, "text": text });
        client.notify("textDocument/didOpen", json!({ "textDocument": document }));
        client
    }

    pub(crate) fn replace_text(&mut self, text: &str) {
        self.version += 1;
        let document = json!({ "uri": self.uri, "version": self.version });
        self.notify(
            "textDocument/didChange",
            json!({ "textDocument": document, "contentChanges": [{ "text": text }] }),
        );
    }

    /// Waits for the diagnostics of the present text, or of a closed file.
    pub(crate) fn diagnostics(&mut self) -> Vec<Value> {
        loop {
            if let Message::Notification(note) = self.receive()
                && (note.params["version"] == self.version || note.params["version"].is_null())
            {
                assert_eq!(
                    (note.method.as_str(), &note.params["uri"]),
                    ("textDocument/publishDiagnostics", &json!(self.uri))
                );
                return note.params["diagnostics"].as_array().unwrap().clone();
            }
        }
    }

    pub(crate) fn ask(&mut self, about: &str, line: usize, character: usize) -> Value {
        let params = json!({
            "textDocument": { "uri": self.uri },
            "position": { "line": line, "character": character },
            "options": { "tabSize": 4, "insertSpaces": true },
        });
        self.request(&format!("textDocument/{about}"), params).unwrap()
    }

    pub(crate) fn request(&mut self, method: &str, params: Value) -> Result<Value, ResponseError> {
        self.send(Request::new(1.into(), method.into(), params).into());
        loop {
            if let Message::Response(response) = self.receive() {
                return response.response_result;
            }
        }
    }

    pub(crate) fn notify(&mut self, method: &str, params: Value) {
        self.send(Notification::new(method.into(), params).into());
    }

    /// Sends any bytes as a message, and gives the next one that comes back.
    pub(crate) fn exchange_bytes(&mut self, body: &[u8]) -> Value {
        let header = format!("Content-Length: {}\r\n\r\n", body.len());
        self.server.stdin.as_mut().unwrap().write_all(&[header.as_bytes(), body].concat()).unwrap();
        let header: Vec<String> = (&mut self.replies).lines().take(2).map(Result::unwrap).collect();
        let length = header[0].strip_prefix("Content-Length: ").unwrap().parse().unwrap();
        serde_json::from_reader((&mut self.replies).take(length)).unwrap()
    }

    /// Closes the server's input and gives its exit code.
    pub(crate) fn hang_up(&mut self) -> Option<i32> {
        self.server.wait().unwrap().code()
    }

    fn send(&mut self, message: Message) {
        message.write(self.server.stdin.as_mut().unwrap()).unwrap();
    }

    fn receive(&mut self) -> Message {
        Message::read(&mut self.replies).unwrap().expect("the server has gone")
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        _ = self.server.kill();
        _ = self.server.wait();
    }
}
