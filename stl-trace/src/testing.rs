//! Sample traces and a driver, shared by the tests of this crate and the fuzzer of `stl-cli`.

use itertools::Itertools;
use stl_syntax::Time;

use crate::batch::{Entry, Source};
use crate::error::Error;
use crate::rewriter::{Rewriter, Sink};
use crate::search::HeaderSearch;
use crate::settings::{Settings, Timing};
use crate::signal::SignalColumn;

/// A rewriter that writes to memory.
pub type TestRewriter<'a> = Rewriter<&'a mut Vec<u8>>;

/// The results of reading a trace and writing it back.
#[derive(Debug, Default, PartialEq)]
pub struct Transcript {
    /// Each row as `time:value,value`.
    pub rows: Vec<String>,
    /// The byte offset of the line that was chosen as the header, if one was.
    pub header_start: Option<usize>,
    /// The trace as it was written back.
    pub output: Vec<u8>,
    /// Notes, warnings and the error, if there is one.
    pub messages: String,
    /// Whether a cell of an output says `nan`.
    pub has_nan_output: bool,
    /// Whether an error ended the trace.
    pub failed: bool,
}

/// Reads `trace` in chunks, and lets `release` write each row.
pub fn transcribe(
    signals: &[SignalColumn],
    settings: &Settings,
    trace: &[u8],
    chunk_length: usize,
    mut release: impl FnMut(&mut TestRewriter<'_>, &Entry<'_>, Time),
) -> Transcript {
    let mut transcript = Transcript::default();
    let mut chunks = trace.chunks(chunk_length.max(1));
    let mut run = || -> Result<Vec<String>, Error> {
        let mut sink = Sink::new(&mut transcript.output);
        let mut search = HeaderSearch::new(signals, settings);
        let mut parser = loop {
            match search.push(chunks.next().unwrap_or_default())? {
                Some(parser) => break parser,
                // A live header may gain a time column, so it cannot be written early.
                None if settings.timing == Timing::Live => {}
                None => sink.echo(&search).map_err(Error::writing)?,
            }
        };
        transcript.header_start = Some(parser.preamble.header.start);
        let mut writer = Rewriter::new(sink, &parser);
        let mut notes = Vec::new();
        loop {
            let batch = parser.read_batch();
            writer.follow(&batch);
            for entry in batch.entries() {
                match entry.time {
                    Some(time) => {
                        transcript.rows.push(format!("{time}:{}", entry.values.iter().join(",")));
                        transcript.has_nan_output |= entry.sources.contains(&Source::HeldForNan);
                        release(&mut writer, &entry, time);
                    }
                    None => writer.pass(&entry),
                }
            }
            writer.sink.flush().map_err(Error::writing)?;
            notes.extend(batch.notes);
            match batch.ending {
                Some(warnings) => return Ok([notes, warnings?].concat()),
                None => parser.push(chunks.next().unwrap_or_default())?,
            }
        }
    };
    let outcome = run();
    transcript.failed = outcome.is_err();
    transcript.messages = match outcome {
        Ok(messages) => messages.join("\n"),
        Err(error) => format!("{error}\n{}", error.help().unwrap_or_default()),
    };
    transcript
}

/// Writes a row with its own values.
pub fn pass_on(writer: &mut TestRewriter<'_>, entry: &Entry<'_>, time: Time) {
    writer.row(entry, time, entry.values);
}

/// One trace, saved in many ways.
pub const DIALECTS: &[&str] = &[
    "time,x\n0,1.5\n0.5,-2\n",
    "time,x\r\n0,1.5\r\n0.5,-2",
    "time,x\r0,1.5\r0.5,-2\r",
    "time,x\r\n0,1.5\n0.5,-2\r\n\r\n\x1a",
    "\u{feff}time,x\n0,1.5\n0.5,-2\n",
    "time;x\n0;1,5\n0,5;-2\n",
    "sep=;\ntime;x;\n0;1.5;\n0.5;\u{2212}2;\n;;\n",
    "time\tx\n0\t1,5\n0,5\t-2\n",
    "time|x\n0|1.5\n0.5|-2\n",
    "  time    x\n   0.0  1.5\n   0.5 -2.0\n",
    "# Time (s) x [m / s]\n0 1.5\n5e-1\t-2\n",
    "# time,x\n0,1.5\n0.5,-2\n",
    "\"time\",\"x\"\n\"0\",\"1,5\"\n\"0,5\", \"-2\"\n",
    "Time , X \n +0.0E+00 , +1500E-03 \n 500E-03, -2.\n",
    "x,note,time\n1.5,\"a,\"\"b\"\"\nc\",0\n-2,5\" disk,0.5\n",
    "time,\"x\n(m)\"\n0,1.5\n0.5,-2\n",
    ",time,x\n0,0,1.5\n1,0.5,-2\n",
    "time,x,comment\n0,1.5\n0.5,-2,late,,\n",
    "time,x\n# x in metres, \"roughly\n0,1.5\n\n  \n// pause\n,\n0.5,-2\n```\n",
    "id,time,x\n#1,0,1.5\n# 2,0.2,9\n#3,0.5,-2\n",
    "time,x\n0,1.5\ntime,x\n0.5,-2\n",
    "Log of x\n\nChannel,x\nRate,100\nDate,Time,Runs\n2024-01-01,10:00:00,3\n\ntime,x\n0,1.5\n0.5,-2\n",
    "Run,Motor\ntime,x\nms,X\n,Avg\n0,1.5\n500,-2\n",
    "time,x\n[s],1\n0,1.5\n0.5,-2\n",
    "TimeUS,x\n7000000,1.5\n7500000,-2\n",
    "time/ms,x/V\n-250,1.5\n250,-2\n",
    "Time [min],x\n0,1.5\n0.00833333333333,-2\n",
    "time,x\n1700000000.123456789,1.5\n1700000000.623456789,-2\n",
    "time,x\n2024-02-29T23:59:59.75Z,1.5\n2024-03-01T01:00:00.25+01:00,-2\n",
    "Date,Time,x\n31.12.2023,23:59:59.5,1.5\n01.01.2024,00:00:00,-2\n",
    "time;x\n12/31/23 11:59:59,5 PM;1,5\n1/1/24 12:00 AM;-2\n",
    "time,x\n31-Jan-2024 23:59:59.5,1.5\n01-Feb-2024 00:00:00.0,-2\n",
    "time,x\n\"January 31, 2024 23:59:59.5\",1.5\n\"February 1, 2024\",-2\n",
    "time,x\n9:59:59.5,1.5\n10:00:00,-2\n",
    "time,x\n00:59.9,1.5\n01:00.4,-2\n",
    "time,x\n0 days 23:59:59.500000,1.5\n1 days 00:00:00,-2\n",
    "time,x\n9:59:59:750,1.5\n10:00:00:250,-2\n",
    "Time  Motor Speed  x    y\n0     7            1.5  9\n0.5   7            -2   9\n",
    "% Time (s)   T (K), Point: 1   x (m)\n0  300  1.5\n0.5  300  -2\n",
    "time y   x\n0 9 1.5\n0.5 9 -2\n",
    "time,x\nUnit: ms,Unit: V\n0,1.5\n500,-2\n",
    "%time,field.y,x\n0,0,1.5\n500000000,0,-2\n",
    "ms_time,x\n0,1.5\n500,-2\n",
    "Time,x\n0 sec,1.5\n0.5 sec,-2\n",
    "\"time\" \"x\"\n\"1\" 0 1.5\n\"2\" 0.5 -2\n",
    "time\tx\n\t0\t1.5\n\t0.5\t-2\n",
    "Time,x\nmilli-seconds,V\n0,1.5\n500,-2\n",
    "# t x\n0\t1.5 #start\n0.5\t-2 # the peak\n",
    "  time   x\n  0.0D+00   1.5D+00\n  5.0D-01  -2.0d+00\n",
    "time,x\n20240101T100059.5Z,1.5\n20240101T110100+0100,-2\n",
    "time,x\n2024-01-31t10:15:00z,1.5\n2024-01-31t10:15:00.5z,-2\n",
    "time,x\n20240131T1015Z,1.5\n20240131T101500.5Z,-2\n",
    "id,time,x\n%MW3,0,1.5\n% a remark\n//host/b,0.5,-2\n",
    "{\"time\": 0, \"x\": 1.5}\n{\"x\":-2,\"time\":0.5}",
    "\u{feff}{\"run\":7}\r\n\r\n{\"t\":0,\"a\":{\"x\":[1,NaN]},\"x\":\"1.5\"}\r\n{\"log\":\"\\\"\"}\r\n{\"t\":5e-1,\"x\":-2}\r\n",
    "{\"time\":\"2024-01-31T10:15:00Z\",\"x\":1.5}\n{\"time\":\"2024-01-31T10:15:00.5Z\",\"x\":-2}\n",
    "{\"x\": \"volts\"}\ntime,x\n0,1.5\n0.5,-2\n",
];
