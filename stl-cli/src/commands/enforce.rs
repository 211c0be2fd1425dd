//! `stl enforce`

use std::io::Write;

use stl_enforce::Enforcer;
use stl_syntax::Time;
use stl_trace::{Clock, Entry, Sink, Source};

use super::correcting::{Correcting, Job, Release, aged_inputs, report_skipped};
use super::loading::{run_failure, samples};
use super::watchdog::Watchdog;
use crate::failure::{Failure, Outcome, Result};
use crate::feed::{Feed, ThreadedFeed};
use crate::input::print_messages;

#[derive(clap::Args)]
pub(crate) struct Enforce {
    #[command(flatten)]
    correcting: Correcting,
    /// Stamp rows by the clock as they arrive, and meet deadlines while none does
    #[arg(long, conflicts_with = "period", help_heading = "Enforcing")]
    live: bool,
}

impl Enforce {
    pub(crate) fn run(self) -> Result<Outcome> {
        let job = self.correcting.compile()?;
        let (mut input, mut output, mut record) = self.correcting.open(&job.spec)?;
        let mut settings = self.correcting.reading.settings(&job.spec);
        if self.live {
            settings = settings.live();
            record.report_every_violation();
        }
        let (trace_name, output_name) = (input.name().to_owned(), output.name().to_owned());
        let mut sink = Sink::<&mut dyn Write>::new(&mut output);
        let parser =
            input.open_trace(&job.file, &job.spec, &settings, |search| match self.live || self.correcting.status {
                // Such a header is not echoed early, because columns may have to be added to it.
                true => Ok(()),
                false => sink.echo(search).map_err(|error| Failure::writing(&output_name, error)),
            })?;
        job.refuse_time_as_output(&parser)?;
        let (writer, status) = (self.correcting.writer(sink, &parser)?, self.correcting.status.then_some(&job.spec));
        let release =
            Release { writer, status, unsampled: aged_inputs(&job.spec), record: &mut record, trace_name, output_name };
        let clock = enforce(&job, ThreadedFeed::new(input.batches(parser), self.live)?, release)?;
        record.finish(output, &clock)
    }
}

/// Enforces the spec on all of `feed`, and returns the clock as it stands at the end.
fn enforce<'a>(job: &'a Job, mut feed: impl Feed, release: Release<'a, '_>) -> Result<Clock> {
    let mut stream = Stream { job, enforcer: Enforcer::new(&job.policy), release, sample: None };
    let outcome = match job.spec.period().is_some() && feed.is_live() {
        true => Watchdog::new(job, &mut stream.release).run(&mut feed),
        false => stream.run(&mut feed),
    };
    // The rows released before an error are valid, so they are written even if the run failed.
    let flushed = stream.release.flush();
    outcome.and(flushed).map(|()| stream.release.writer.clock().clone())
}

struct Stream<'a, 'spec> {
    job: &'a Job,
    enforcer: Enforcer,
    release: Release<'a, 'spec>,
    /// In a live trace, the values of the last row that was taken.
    sample: Option<Vec<f64>>,
}

impl Stream<'_, '_> {
    fn run(&mut self, feed: &mut impl Feed) -> Result<()> {
        loop {
            let batch = feed.receive(self.enforcer.next_wake())?;
            let now = feed.now();
            let mut has_ended = false;
            if let Some(batch) = &batch {
                self.release.writer.follow(batch);
                for entry in batch.entries() {
                    match (entry.time, entry.fault, now) {
                        (Some(_), _, Some(now)) => self.take_live(now, &entry)?,
                        (Some(time), _, None)
                            if self.has_ticked() && entry.sources.iter().any(|&it| it != Source::Sample) =>
                        {
                            self.step(time, &samples(&entry).collect::<Vec<_>>(), Some(&entry))??
                        }
                        (Some(time), _, None) => self.step(time, entry.values, Some(&entry))??,
                        (None, Some(fault), Some(now)) => {
                            self.skip(now, Failure::in_trace(&self.release.trace_name, fault))?
                        }
                        (None, ..) => self.release.writer.pass(&entry),
                    }
                }
                self.release.flush()?;
                has_ended = print_messages(batch, &self.release.trace_name)?;
            }
            // A live trace lasts until its input closes.
            let has_waited = now.is_some() && (batch.is_none() || has_ended);
            if let Some(now) = now.filter(|_| has_waited) {
                let rows = self.enforcer.advance_to(now);
                let rows = rows.map_err(|error| refusal(self.job, &self.release, &error, None))?;
                rows.iter().try_for_each(|row| self.release.row(row, None))?;
                self.release.note_breaches(&self.enforcer)?;
            }
            if has_ended {
                self.enforcer.finish();
                return self.release.note_breaches(&self.enforcer);
            }
            // The next batch may be long in coming, so the rows and the warnings so far are written out first.
            self.release.flush()?;
            self.release.record.announce_violations(!has_waited, self.release.writer.clock(), || feed.has_paused());
        }
    }

    /// Whether the spec has a period, and its first tick has run.
    fn has_ticked(&self) -> bool {
        self.job.spec.period().is_some() && self.enforcer.next_wake().is_some()
    }

    /// Enforces a live row. If the enforcer refuses it, the run continues, and later empty cells hold the last accepted
    /// values and not this row's.
    fn take_live(&mut self, now: Time, entry: &Entry<'_>) -> Result<()> {
        let mut values = entry.values.to_vec();
        for (value, source, &before) in itertools::izip!(&mut values, entry.sources, self.sample.iter().flatten()) {
            *value = if *source == Source::Sample { *value } else { before };
        }
        match self.step(now, &values, Some(entry))? {
            Ok(()) => self.sample = Some(values),
            Err(refusal) => self.skip(now, refusal)?,
        }
        Ok(())
    }

    /// Reports an unusable live row, and steps with the previous sample instead. The sender may be waiting for one
    /// output row for each input row.
    fn skip(&mut self, now: Time, fault: Failure) -> Result<()> {
        report_skipped(fault);
        let Some(sample) = self.sample.clone() else { return Ok(()) };
        self.step(now, &sample, None)?
    }

    /// Gives the enforcer a sample, which came from `entry` if that is given. The outer error is a failure to write,
    /// and the inner one is the enforcer's refusal of the sample.
    #[inline]
    fn step(&mut self, time: Time, values: &[f64], entry: Option<&Entry<'_>>) -> Result<Result<()>> {
        match self.enforcer.step(time, values) {
            Ok(rows) => rows.iter().try_for_each(|row| self.release.row(row, entry))?,
            Err(error) => return Ok(Err(refusal(self.job, &self.release, &error, entry))),
        }
        if !(self.enforcer.breaches().is_empty() && self.enforcer.breach_spans().is_empty()) {
            self.release.note_breaches(&self.enforcer)?;
        }
        Ok(Ok(()))
    }
}

#[cold]
fn refusal(job: &Job, release: &Release<'_, '_>, error: &stl_enforce::Error, entry: Option<&Entry<'_>>) -> Failure {
    let line = entry.map(|entry| format!(", line {}", entry.number)).unwrap_or_default();
    run_failure(&job.file, release.writer.clock(), &format!("{}{line}", release.trace_name), error, error.span())
}

#[cfg(test)]
mod tests {
    use std::cell::RefCell;
    use std::collections::VecDeque;
    use std::io;

    use stl_enforce::{Options, Policy};
    use stl_trace::{Batch, HeaderSearch, Parser, Rewriter, Settings};

    use super::*;
    use crate::record::Record;
    use crate::signal_columns::signal_columns;
    use crate::spec_file::SpecFile;

    /// The fake time, and each write with the time at which it came.
    #[derive(Default)]
    struct World {
        now: Time,
        writes: String,
    }

    struct Script<'a> {
        world: &'a RefCell<World>,
        parser: Parser,
        /// Each chunk with its time of arrival. `None` stands for the text that the parser already holds.
        arrivals: VecDeque<(Time, Option<&'static str>)>,
    }

    impl Feed for Script<'_> {
        fn receive(&mut self, deadline: Option<Time>) -> Result<Option<Batch>> {
            let (arrival, text) = self.arrivals[0];
            self.world.borrow_mut().now = deadline.map_or(arrival, |deadline| deadline.min(arrival));
            if self.world.borrow().now < arrival {
                return Ok(None);
            }
            self.arrivals.pop_front();
            text.into_iter().for_each(|text| self.parser.push(text.as_bytes()).unwrap());
            Ok(Some(self.parser.read_batch()))
        }

        fn now(&mut self) -> Option<Time> {
            Some(self.world.borrow().now)
        }

        fn is_live(&self) -> bool {
            true
        }

        fn wait_until(&mut self, time: Time) {
            self.world.borrow_mut().now = time;
        }
    }

    struct Watcher<'a>(&'a RefCell<World>);

    impl Write for Watcher<'_> {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            let world = &mut *self.0.borrow_mut();
            world.writes += &format!("[{}] {}", world.now, String::from_utf8_lossy(bytes));
            Ok(bytes.len())
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    /// `arrivals` are in milliseconds, and the empty one ends the input.
    #[track_caller]
    fn check(formula: &str, arrivals: &[(i64, &'static str)], writes: &str) {
        let file = SpecFile::inline(formula);
        let spec = file.parse().unwrap();
        let job = Job { policy: Policy::new(&spec, &Options::default()).unwrap(), file, spec };
        let world = RefCell::default();
        let settings = Settings::default().live();
        let parser =
            HeaderSearch::new(&signal_columns(&job.spec), &settings).push(arrivals[0].1.as_bytes()).unwrap().unwrap();
        let arrival = |&(millis, text)| (Time::from_millis(millis), Some(text).filter(|_| millis > 0));
        let record = &mut Record::open(&job.spec, false, false, None, None).unwrap();
        let mut watcher = Watcher(&world);
        let writer = Rewriter::new(Sink::<&mut dyn Write>::new(&mut watcher), &parser);
        let release = Release {
            writer,
            status: None,
            unsampled: aged_inputs(&job.spec),
            record,
            trace_name: String::new(),
            output_name: String::new(),
        };
        enforce(&job, Script { world: &world, parser, arrivals: arrivals.iter().map(arrival).collect() }, release)
            .unwrap();
        assert_eq!(world.borrow().writes, writes);
    }

    #[test]
    fn a_live_deadline_is_met_while_no_row_arrives() {
        check(
            "eventually[0, 2] x >= 1",
            &[(0, "x,note\n0,a\n"), (500, "0.5,b\n"), (9000, "0,c\n"), (9500, "")],
            "[0] time,x,note\n0,0,a\n[0.5] 0.5,0.5,b\n[2] 2,1,b\n[9] 9,0,c\n",
        );
    }

    #[test]
    fn with_a_period_a_row_goes_out_on_every_tick() {
        check(
            "period 1s; output on: bool; always (rise(on) -> always[0, 3] on)",
            &[(0, "on,note\n1,a\n"), (300, "0,b\n"), (2500, "7,c\n"), (4200, "0,d\n"), (4300, "")],
            "[0] time,on,note\n0,1,a\n[1] 1,1,b\n[2] 2,1,b\n[3] 3,1,b\n[4] 4,0,b\n[5] 5,0,d\n",
        );
    }

    #[test]
    fn a_silent_producer_is_ramped_to_rest() {
        check(
            "period 1s; output v rate 2 initial 5; try quiet: always (age(v) > 1 -> v == 0)",
            &[(0, "v\n5\n"), (1500, "oops\n"), (5500, "")],
            "[0] time,v\n0,5\n[1] 1,5\n[2] 2,3\n[3] 3,1\n[4] 4,0\n[5] 5,0\n",
        );
    }

    #[test]
    fn a_live_time_column_is_overwritten_in_its_own_unit() {
        check(
            "always[1, 5] x <= 1",
            &[(0, "x;Time (ms)\n3;100\n"), (250, "4;"), (1250, "\n"), (1300, "")],
            "[0] x;Time (ms)\n3;100\n[1] 1;1100\n[1.25] 1;1350\n",
        );
    }
}
