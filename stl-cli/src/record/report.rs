//! The JSON file of `--report`. Each correction is written on its own line when it ends, so that memory does not grow
//! with the run.

use std::collections::BTreeMap;
use std::io::{self, BufWriter, Seek, Write};

use serde::Serialize;
use stl_enforce::BreachSpan;
use stl_syntax::{RuleKind, Spec, Time};
use stl_trace::Clock;
use tempfile::SpooledTempFile;

use super::correction::Correction;
use super::summary::Summary;
use crate::failure::{Failure, Result};
use crate::json::{self, Seconds};
use crate::output::Output;

/// The version of the JSON format. It increases when a key is removed or changes its meaning, but not when one is
/// added.
const FORMAT_VERSION: u32 = 1;
/// The violations of rules, of assumptions and of tries. Only a spec with a period has the last two.
const SPAN_KEYS: [&str; 3] = ["breach_spans", "broken_assumption_spans", "missed_try_spans"];
const BYTES_IN_A_WRITE: usize = 64 << 10;

pub(super) struct Report {
    output: Output,
    text: String,
    is_empty: bool,
    /// The entries under each of the [`SPAN_KEYS`], which come after all the corrections in the file. They spill to a
    /// temporary file if there are many.
    spans: [Option<BufWriter<SpooledTempFile>>; 3],
}

#[derive(Serialize)]
struct Entry<'a> {
    rule: Option<&'a str>,
    rules: Vec<&'a str>,
    span: [Seconds; 2],
    size: f64,
    rows: u64,
    added_rows: u64,
    nearest: bool,
    largest_at: Seconds,
    signals: BTreeMap<&'a str, Values>,
}

#[derive(Serialize)]
struct Values {
    original: f64,
    corrected: f64,
}

#[derive(Serialize)]
struct Breach<'a> {
    rule: &'a str,
    time: Seconds,
}

#[derive(Serialize)]
struct Violation<'a> {
    rule: &'a str,
    span: [Seconds; 2],
}

impl Report {
    pub(super) fn new(output: Output) -> Report {
        Report {
            output,
            text: format!("{{\n  \"version\": {FORMAT_VERSION},\n  \"corrections\": ["),
            is_empty: true,
            spans: [None, None, None],
        }
    }

    pub(super) fn breach_span(&mut self, span: &BreachSpan, end: Time, spec: &Spec, clock: &Clock) -> Result<()> {
        let rule = spec.rules()[span.rule()].name();
        let entry = json::text(&Violation { rule, span: [span.start(), end].map(|time| json::seconds(clock, time)) });
        let spans = &mut self.spans[match spec.rules()[span.rule()].kind() {
            RuleKind::Assume => 1,
            RuleKind::Try => 2,
            _ => 0,
        }];
        let separator = if spans.is_some() { "," } else { "" };
        let spans = spans.get_or_insert_with(|| BufWriter::new(SpooledTempFile::new(BYTES_IN_A_WRITE)));
        write!(spans, "{separator}\n    {entry}").map_err(|error| Failure::writing("a temporary file", error))
    }

    pub(super) fn correction(&mut self, correction: &Correction, spec: &Spec, clock: &Clock) -> Result<()> {
        let largest = &correction.largest;
        let limits = if correction.rules.is_empty() && !correction.shares_tick {
            largest.broken_limits(spec)
        } else {
            Vec::new()
        };
        let written = correction.rules.iter().map(|&rule| spec.rules()[rule].name());
        let rules: Vec<&str> = written.chain(limits.iter().map(String::as_str)).collect();
        let entry = Entry {
            rule: rules.first().copied(),
            rules,
            span: [correction.from, correction.to].map(|time| json::seconds(clock, time)),
            size: largest.size,
            rows: correction.rows,
            added_rows: correction.added_rows,
            nearest: correction.is_nearest,
            largest_at: json::seconds(clock, largest.time),
            signals: largest
                .signals(spec)
                .map(|(name, original, corrected)| (name, Values { original, corrected }))
                .collect(),
        };
        self.text += if std::mem::take(&mut self.is_empty) { "\n    " } else { ",\n    " };
        self.text += &json::text(&entry);
        if self.text.len() >= BYTES_IN_A_WRITE {
            self.output.send(std::mem::take(&mut self.text))?;
        }
        Ok(())
    }

    pub(super) fn finish(
        mut self,
        summary: &Summary,
        breaches: &[(usize, Time)],
        is_optimal: Option<bool>,
        spec: &Spec,
        clock: &Clock,
    ) -> Result<Output> {
        let breach = |&(rule, time): &(usize, Time)| Breach {
            rule: spec.rules()[rule].name(),
            time: json::seconds(clock, time),
        };
        let totals = [
            ("breaches", json::text(&breaches.iter().map(breach).collect::<Vec<_>>())),
            ("rows", json::text(&summary.rows)),
            ("corrected_rows", json::text(&summary.corrected_rows)),
            ("added_rows", json::text(&summary.added_rows)),
            ("largest_change", json::text(&summary.largest.size)),
        ];
        self.text += if self.is_empty { "]" } else { "\n  ]" };
        let keys = &SPAN_KEYS[..if spec.period().is_some() { SPAN_KEYS.len() } else { 1 }];
        for (key, spans) in keys.iter().zip(std::mem::take(&mut self.spans)) {
            self.text += &format!(",\n  \"{key}\": [");
            if let Some(spans) = spans {
                self.output.send(std::mem::replace(&mut self.text, "\n  ".to_owned()))?;
                let copy = || -> io::Result<u64> {
                    let mut spans = spans.into_inner()?;
                    spans.rewind()?;
                    io::copy(&mut spans, &mut self.output)
                };
                if let Some(error) = { copy }().err().filter(|error| error.kind() != io::ErrorKind::BrokenPipe) {
                    return Err(Failure::writing(self.output.name(), error));
                }
            }
            self.text += "]";
        }
        let optimal = is_optimal.map(|is_optimal| ("optimal", json::text(&is_optimal)));
        self.text.extend(totals.into_iter().chain(optimal).map(|(key, value)| format!(",\n  \"{key}\": {value}")));
        self.output.send(self.text + "\n}\n")?;
        Ok(self.output)
    }
}
