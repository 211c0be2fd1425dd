//! Messages on standard input and output. The transport of `lsp-server` stops at the first malformed one, but the
//! protocol asks for an error in reply.

use std::io::{self, BufRead, Read, Write};

use crossbeam_channel::Receiver;
use lsp_server::{ErrorCode, Message};
use serde_json::{Value, json};

const LONGEST_HEADER: u64 = 1024;

pub(super) enum Incoming {
    Message(Message),
    /// Something else, with the error to send back.
    Malformed(Value),
}

/// Reads on a thread of its own. It ends with the input, or at a bad header, after which no message can be found.
pub(super) fn listen() -> io::Result<Receiver<io::Result<Incoming>>> {
    let (sender, receiver) = crossbeam_channel::bounded(0);
    std::thread::Builder::new().spawn(move || {
        let mut input = io::stdin().lock();
        std::iter::from_fn(|| read_body(&mut input).transpose())
            .try_for_each(|body| sender.send(body.map(|body| decode(&body))).ok())
    })?;
    Ok(receiver)
}

pub(super) fn send(message: impl Into<Message>) -> io::Result<()> {
    message.into().write(&mut io::stdout().lock())
}

/// Sends a reply that a [`Message`] cannot hold, because its id may be null.
pub(super) fn send_value(reply: &Value) -> io::Result<()> {
    let (text, mut output) = (reply.to_string(), io::stdout().lock());
    write!(output, "Content-Length: {}\r\n\r\n{text}", text.len())?;
    output.flush()
}

fn read_body(input: &mut impl BufRead) -> io::Result<Option<Vec<u8>>> {
    let invalid = |text: &str| io::Error::new(io::ErrorKind::InvalidData, text);
    let mut length = None;
    loop {
        let mut line = String::new();
        if input.take(LONGEST_HEADER).read_line(&mut line)? == 0 {
            return Ok(None);
        }
        if line.trim().is_empty() {
            break;
        }
        let (name, value) = line.split_once(':').ok_or_else(|| invalid("a header has no colon"))?;
        if name.eq_ignore_ascii_case("Content-Length") {
            length = value.trim().parse::<u64>().ok();
        }
    }
    let length = length.ok_or_else(|| invalid("a message has no Content-Length"))?;
    // The buffer grows with what arrives, so a wrong length cannot exhaust the memory by itself.
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body)?;
    Ok((body.len() as u64 == length).then_some(body))
}

fn decode(body: &[u8]) -> Incoming {
    let refusal = |id: &Value, code: ErrorCode, message: String| {
        Incoming::Malformed(json!({ "jsonrpc": "2.0", "id": id, "error": { "code": code as i32, "message": message } }))
    };
    let value: Value = match serde_json::from_slice(body) {
        Ok(value) => value,
        Err(error) => return refusal(&Value::Null, ErrorCode::ParseError, error.to_string()),
    };
    let id = Some(value["id"].clone()).filter(|id| id.is_number() || id.is_string()).unwrap_or_default();
    match value.is_object().then(|| serde_json::from_value(value).ok()).flatten() {
        // A request whose id cannot be read would pass for a notification, and never be answered.
        Some(message) if id.is_null() || !matches!(message, Message::Notification(_)) => Incoming::Message(message),
        _ => refusal(&id, ErrorCode::InvalidRequest, "this is not a request or a notification".to_owned()),
    }
}
