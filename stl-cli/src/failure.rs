//! Why a command stopped early, and the exit codes.

use std::fmt::Display;
use std::io;

use crate::terminal;

pub(crate) type Result<T> = std::result::Result<T, Failure>;

/// How a command ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Outcome {
    Done = 0,
    Violated = 1,
    Refused = 2,
    Undecided = 3,
}

#[derive(Debug)]
pub(crate) enum Failure {
    Message {
        text: String,
        help: Option<String>,
    },
    /// Diagnostics that are already rendered with the text of the spec.
    Underlined(String),
    /// The program that reads the output has closed the pipe, as `head` does. This is not an error.
    ClosedPipe,
}

impl Failure {
    pub(crate) fn new(text: impl Display) -> Failure {
        Failure::Message { text: text.to_string(), help: None }
    }

    pub(crate) fn with_help(text: impl Display, help: impl Display) -> Failure {
        Failure::Message { text: text.to_string(), help: Some(help.to_string()) }
    }

    pub(crate) fn reading(name: impl Display, error: io::Error) -> Failure {
        Failure::new(format!("cannot read {name}: {error}"))
    }

    pub(crate) fn writing(name: impl Display, error: io::Error) -> Failure {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Failure::ClosedPipe,
            _ => Failure::new(format!("cannot write {name}: {error}")),
        }
    }

    pub(crate) fn in_trace(name: &str, error: &stl_trace::Error) -> Failure {
        let place = error.place().map(|place| format!(", {place}")).unwrap_or_default();
        Failure::Message {
            text: format!("{name}{place}: {}", error.cause_text()),
            help: error.help().map(str::to_owned),
        }
    }

    /// Prints the failure, and returns the outcome that sets the exit code.
    pub(crate) fn report(self) -> Outcome {
        match self {
            Failure::Message { text, help } => {
                terminal::error(text);
                help.into_iter().for_each(terminal::help);
            }
            Failure::Underlined(text) => terminal::say(text.trim_end()),
            Failure::ClosedPipe => return Outcome::Done,
        }
        Outcome::Refused
    }
}
