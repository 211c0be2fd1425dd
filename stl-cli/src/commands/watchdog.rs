//! `stl enforce --live` for a spec with a period: a row goes out on every tick, whether or not one came in.

use stl_enforce::Enforcer;
use stl_syntax::Time;
use stl_trace::{Entry, Source};

use super::correcting::{Job, Release, aged_inputs, report_skipped};
use super::loading::run_failure;
use crate::failure::{Failure, Result};
use crate::feed::Feed;
use crate::input::print_messages;
use crate::terminal;

pub(super) struct Watchdog<'a, 'b, 'spec> {
    job: &'a Job,
    release: &'b mut Release<'a, 'spec>,
    enforcer: Enforcer,
    /// The samples that have come since the last tick, with NaN for none.
    samples: Vec<f64>,
    has_new_row: bool,
    /// The inputs whose `age` the spec reads.
    aged: Vec<usize>,
}

impl<'a, 'b, 'spec> Watchdog<'a, 'b, 'spec> {
    pub(super) fn new(job: &'a Job, release: &'b mut Release<'a, 'spec>) -> Watchdog<'a, 'b, 'spec> {
        let samples = vec![f64::NAN; job.spec.signals().len()];
        Watchdog {
            job,
            release,
            enforcer: Enforcer::new(&job.policy),
            samples,
            has_new_row: false,
            aged: aged_inputs(&job.spec),
        }
    }

    pub(super) fn run(mut self, feed: &mut impl Feed) -> Result<()> {
        loop {
            let batch = feed.receive(self.enforcer.next_wake())?;
            let now = feed.now().unwrap_or_default();
            // Each tick's time is counted from the first, so a late one does not delay those after it.
            while let Some(tick) = self.enforcer.next_wake().filter(|&tick| tick <= now) {
                self.tick(tick)?;
            }
            if let Some(batch) = &batch {
                self.release.writer.follow(batch);
                batch.entries().try_for_each(|entry| self.take(now, &entry))?;
                if print_messages(batch, &self.release.trace_name)? {
                    return self.close(feed);
                }
            }
            self.release.flush()?;
            self.release.record.announce_violations(false, self.release.writer.clock(), || true);
        }
    }

    fn take(&mut self, now: Time, entry: &Entry<'_>) -> Result<()> {
        if entry.time.is_none() {
            match entry.fault {
                Some(fault) => report_skipped(Failure::in_trace(&self.release.trace_name, fault)),
                None => self.release.writer.pass(entry),
            }
            return Ok(());
        }
        // Before the first tick, the values that hold from skipped rows are all there is.
        let has_started = self.enforcer.next_wake().is_some();
        let sample =
            |((&value, &source), &earlier)| if source == Source::Sample || !has_started { value } else { earlier };
        let samples: Vec<f64> = entry.values.iter().zip(entry.sources).zip(&self.samples).map(sample).collect();
        if let Err(error) = self.enforcer.check_sample(now, &samples) {
            let place = format!("{}, line {}", self.release.trace_name, entry.number);
            report_skipped(run_failure(&self.job.file, self.release.writer.clock(), &place, &error, error.span()));
            return Ok(());
        }
        (self.samples, self.has_new_row) = (samples, true);
        self.release.writer.keep_as_template(entry);
        if has_started { Ok(()) } else { self.tick(now) }
    }

    fn tick(&mut self, time: Time) -> Result<()> {
        let rows = self.enforcer.step(time, &self.samples).map_err(Failure::new)?;
        self.release.unsampled = self.aged.iter().copied().filter(|&signal| self.samples[signal].is_nan()).collect();
        rows.iter().try_for_each(|row| self.release.row(row, None))?;
        self.samples.fill(f64::NAN);
        self.has_new_row = false;
        self.release.note_breaches(&self.enforcer)
    }

    /// The last samples still get their tick.
    fn close(mut self, feed: &mut impl Feed) -> Result<()> {
        if let Some(tick) = self.enforcer.next_wake().filter(|_| self.has_new_row) {
            self.release.flush()?;
            feed.wait_until(tick);
            self.tick(tick)?;
        }
        self.release.flush()?;
        terminal::note("the input has closed, so no more rows go out");
        self.enforcer.finish();
        self.release.note_breaches(&self.enforcer)
    }
}
