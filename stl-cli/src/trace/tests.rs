//! Each trace is read whole and also a byte at a time, as from a slow pipe.

mod reading;
mod writing;

use itertools::Itertools;
use stl_syntax::{Spec, Time};

pub(crate) use self::reading::DIALECTS;
use super::*;
use crate::failure::Failure;

/// Everything that came of a trace.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct Transcript {
    /// Each row as `time:value,value`.
    pub(crate) rows: Vec<String>,
    pub(crate) header_start: usize,
    pub(crate) output: Vec<u8>,
    /// Notes, warnings and the error, if there is one.
    pub(crate) messages: String,
    pub(crate) failed: bool,
}

/// Reads `trace` in chunks, and lets `release` write each row.
pub(crate) fn transcribe(
    spec: &Spec,
    settings: &Settings,
    trace: &[u8],
    chunk_length: usize,
    mut release: impl FnMut(&mut Writer<'_>, &Entry<'_>, Time),
) -> Transcript {
    let mut transcript = Transcript::default();
    let mut chunks = trace.chunks(chunk_length).chain([&[][..]]);
    let mut run = || -> Result<Vec<String>, TraceError> {
        let mut sink = Sink::new(&mut transcript.output);
        let mut opening = Opening::new(spec, settings);
        let mut reader = loop {
            match opening.push(chunks.next().expect("the end settles the header"))? {
                Some(reader) => break reader,
                None => sink.echo(&opening).unwrap(),
            }
        };
        transcript.header_start = reader.preamble.header.start;
        let mut writer = Writer::new(sink, &reader);
        let mut notes = Vec::new();
        loop {
            let batch = reader.read_batch();
            writer.follow(&batch);
            for entry in batch.entries() {
                match entry.time {
                    Some(time) => {
                        transcript.rows.push(format!("{time}:{}", entry.values.iter().join(",")));
                        release(&mut writer, &entry, time);
                    }
                    None => writer.pass(&entry),
                }
            }
            writer.sink.flush().unwrap();
            notes.extend(batch.notes);
            match batch.ending {
                Some(warnings) => return Ok([notes, warnings?].concat()),
                None => reader.push(chunks.next().expect("the end has not been pushed"))?,
            }
        }
    };
    let outcome = run();
    transcript.failed = outcome.is_err();
    transcript.messages = match outcome {
        Ok(messages) => messages.join("\n"),
        Err(TraceError::Content(problem)) => format!("{:?}", Failure::in_trace("trace", &problem)),
        Err(TraceError::Columns(errors)) => format!("{errors:?}"),
    };
    transcript
}

pub(crate) fn pass_on(writer: &mut Writer<'_>, entry: &Entry<'_>, time: Time) {
    writer.row(entry, time, entry.values);
}

fn period(millis: i64) -> Settings {
    Settings { timing: Timing::Period(Time::from_millis(millis)), ..Settings::default() }
}

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}
