//! Reports violations while a pipe is still open.
//!
//! The rows so far are monitored again and again. Later rows cannot mend a violation, so what is found is certain.

use std::collections::HashMap;

use stl_semantics::{Interpolation, Report, Verdict};
use stl_syntax::{Spec, Time};
use stl_trace::{Batch, Clock, excerpt};

use super::merge::{channels, merge};
use crate::commands::loading::{Table, run_failure};
use crate::failure::Result;
use crate::feed::{Feed, ThreadedFeed};
use crate::input::print_messages;
use crate::spec_file::SpecFile;
use crate::terminal::{self, count, titled};

/// A pipe that closes sooner than this is a file in all but name, and gets only the final result.
const FIRST_LOOK: Time = Time::from_millis(200);

/// After each look, reading goes on for this many times as long as the look took. A look costs more as the trace grows,
/// and this keeps all of them within a fixed share of the time.
const READING_PER_LOOK: i64 = 4;

/// How many new violations of a rule one look reports individually.
const MOST_SPANS_REPORTED: usize = 5;

pub(super) struct Watch<'a> {
    file: &'a SpecFile,
    spec: &'a Spec,
    between: Interpolation,
    /// For each rule that has been reported, the start of its latest violation.
    reported: HashMap<String, Time>,
    has_looked: bool,
}

impl<'a> Watch<'a> {
    pub(super) fn new(file: &'a SpecFile, spec: &'a Spec, between: Interpolation) -> Watch<'a> {
        Watch { file, spec, between, reported: HashMap::new(), has_looked: false }
    }

    /// Adds all of `batches` to `table`.
    pub(super) fn read(
        &mut self,
        batches: impl Iterator<Item = Batch> + Send + 'static,
        table: &mut Table,
        has_readings: bool,
    ) -> Result<()> {
        let mut feed = ThreadedFeed::new(batches, true)?;
        let (mut due, mut rows_seen) = (FIRST_LOOK, 0);
        loop {
            let now = feed.now().unwrap_or_default();
            if now >= due && table.times.len() > rows_seen {
                self.look(table, has_readings)?;
                let done = feed.now().unwrap_or_default().as_nanos();
                (due, rows_seen) =
                    (Time::from_nanos(done + READING_PER_LOOK * (done - now.as_nanos())), table.times.len());
            }
            if let Some(batch) = feed.receive((table.times.len() > rows_seen).then_some(due))? {
                table.add(&batch);
                if print_messages(&batch, &table.name)? {
                    return Ok(());
                }
            }
        }
    }

    fn look(&mut self, table: &Table, has_readings: bool) -> Result<()> {
        let Some(settled) = self.settled_rows(table, has_readings) else { return Ok(()) };
        let (trace, clock) = settled.into_trace(self.spec, self.between)?;
        if !std::mem::replace(&mut self.has_looked, true) {
            // The name may be misspelt, and then no violation would ever be reported.
            let signals = self.spec.signals().iter().enumerate();
            for (_, signal) in signals.filter(|&(column, _)| trace.first_sample(column).is_none()) {
                terminal::note(format!("`{}` has had no sample so far", excerpt(signal.name(), 48)));
            }
        }
        let report = stl_semantics::monitor(self.spec, &trace)
            .map_err(|error| run_failure(self.file, &clock, &table.name, &error, error.span()))?;
        self.announce(&report, &clock);
        Ok(())
    }

    /// The rows whose values later rows are not expected to change, if there are any.
    fn settled_rows(&self, table: &Table, has_readings: bool) -> Option<Table> {
        let mut end = *table.times.last()?;
        let mut rows = if has_readings {
            let channels = channels(table);
            let rows = merge(&channels, self.spec, self.between).ok()?;
            end = *rows.times.last()?;
            // A straight line waits for its next reading, and so does a signal of a table that is not in order of time.
            if self.between == Interpolation::Linear || !table.times.is_sorted() {
                let stamp = channels.iter().filter_map(|channel| Some(channel.samples.last()?.0)).min()?;
                end = Time::from_nanos((stamp - rows.clock.origin().1).try_into().ok()?);
            }
            rows
        } else {
            table.clone()
        };
        // Where stamps repeat, the last row may yet be superseded.
        let has_repeats = table.times.windows(2).any(|pair| pair[0] == pair[1]);
        let count = rows.times.partition_point(|&time| time < end || (time == end && !has_repeats));
        rows.times.truncate(count);
        rows.values.truncate(count * rows.width);
        let lacks_first_tick =
            self.spec.period().is_some() && rows.values.iter().take(rows.width).any(|it| it.is_nan());
        (count > 0 && !lacks_first_tick).then_some(rows)
    }

    fn announce(&mut self, report: &Report, clock: &Clock) {
        for rule in report.rules() {
            let latest = self.reported.get(rule.name()).copied();
            let new = &rule.violations()[rule.violations().partition_point(|&(from, _)| Some(from) <= latest)..];
            let name = titled(rule.kind(), &format!("`{}`", rule.name()));
            for &(from, _) in new.iter().take(MOST_SPANS_REPORTED) {
                terminal::warn(format!("{name} is violated from time {}", clock.format_time(from)));
            }
            if let more @ 1.. = new.len().saturating_sub(MOST_SPANS_REPORTED) {
                terminal::warn(format!("{name} is violated {}", count(more as u64, "more time")));
            }
            self.reported.extend(new.last().map(|&(from, _)| (rule.name().to_owned(), from)));
        }
    }

    /// The first row that repeats a stamp, or goes back in time, may undo what has been reported.
    pub(super) fn withdraw_false_alarms(&self, report: &Report) {
        let is_violated =
            |name: &str| report.rules().iter().any(|it| it.name() == name && it.verdict() == Verdict::Violated);
        let mut names: Vec<&String> = self.reported.keys().filter(|name| !is_violated(name)).collect();
        names.sort();
        for name in names {
            terminal::note(format!(
                "`{name}` is not violated after all: a later row replaced the one that violated it"
            ));
        }
    }
}
