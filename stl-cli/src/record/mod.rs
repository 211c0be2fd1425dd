//! What a run changed: the summary, `--report` and `--plot`, gathered row by row in bounded memory.

mod breaches;
mod correction;
mod report;
mod summary;

use std::path::Path;

use stl_enforce::{Breach, BreachSpan, Row};
use stl_syntax::{Spec, Time};
use stl_trace::Clock;

use self::breaches::Breaches;
use self::correction::Correction;
pub use self::correction::corrected_by;
use self::report::Report;
use self::summary::Summary;
use crate::failure::{Outcome, Result};
use crate::output::Output;
use crate::plot::Plot;

pub(crate) struct Record<'a> {
    spec: &'a Spec,
    is_linear: bool,
    summary: Summary,
    /// The current correction, which is valid only if `is_correcting`. It is not an `Option`, so that its buffers can
    /// be reused.
    correction: Correction,
    is_correcting: bool,
    previous_time: Time,
    breaches: Breaches,
    /// The violations that have started and not ended, each with its start.
    open_spans: Vec<(usize, Time)>,
    /// The rules that the last row violates.
    breached_by_last_row: Vec<usize>,
    /// For `repair`, whether it is known that no smaller repair exists.
    pub(crate) is_optimal: Option<bool>,
    report: Option<Report>,
    plot: Option<(Plot<'a>, Output)>,
}

impl<'a> Record<'a> {
    pub(crate) fn open(
        spec: &'a Spec,
        is_linear: bool,
        is_tick_chosen: bool,
        report: Option<&Path>,
        plot: Option<&Path>,
    ) -> Result<Record<'a>> {
        Ok(Record::new(spec, is_linear, is_tick_chosen, [Output::open_if_named(report)?, Output::open_if_named(plot)?]))
    }

    pub(crate) fn new(
        spec: &'a Spec,
        is_linear: bool,
        is_tick_chosen: bool,
        [report, plot]: [Option<Output>; 2],
    ) -> Record<'a> {
        Record {
            spec,
            is_linear,
            summary: Summary::new(spec, is_tick_chosen),
            correction: Correction::default(),
            is_correcting: false,
            previous_time: Time::ZERO,
            breaches: Breaches::new(spec),
            open_spans: Vec::new(),
            breached_by_last_row: Vec::new(),
            is_optimal: None,
            report: report.map(Report::new),
            plot: plot.map(|output| (Plot::new(spec, is_linear), output)),
        }
    }

    pub(crate) fn report_every_violation(&mut self) {
        self.breaches.report_every_span();
    }

    /// Records a released row. `original` holds the values as the trace had them, with NaN where a `nan` cell was
    /// replaced by the held value.
    #[inline]
    pub(crate) fn row(&mut self, row: &Row, original: &[f64], clock: &Clock) -> Result<()> {
        let is_corrected = row.values() != original;
        if !(row.breached_rules().is_empty() && self.breached_by_last_row.is_empty()) {
            row.breached_rules().clone_into(&mut self.breached_by_last_row);
        }
        let has_same_cause =
            || row.rules() == self.correction.rules && row.shares_tick() == self.correction.shares_tick;
        if self.is_correcting && !(is_corrected && has_same_cause()) {
            self.close_correction(row.time(), clock)?;
        }
        if is_corrected {
            if !std::mem::replace(&mut self.is_correcting, true) {
                // Under linear interpolation the output starts to differ from the input at the previous row.
                let is_first_to_leave = self.is_linear && self.correction.to != row.time();
                self.correction.start(row, if is_first_to_leave { self.previous_time } else { row.time() });
            }
            self.correction.extend(row, original, self.spec);
        }
        self.summary.row(row, is_corrected, self.previous_time);
        self.previous_time = row.time();
        if let Some((plot, _)) = &mut self.plot {
            plot.add(row.time(), original, row.values());
        }
        Ok(())
    }

    /// Records a row of a simulation. `unshielded` has the requests, and the states that they alone would have led to.
    pub(crate) fn simulated_row(&mut self, row: &Row, unshielded: &[f64], clock: &Clock) -> Result<()> {
        let mut plot = self.plot.take();
        plot.iter_mut().for_each(|(plot, _)| plot.add_simulated(row.time(), unshielded, row.values()));
        let recorded = self.row(row, row.original(), clock);
        self.plot = plot;
        recorded
    }

    /// Records the rules that have become impossible so far, and the violations that have just started or ended.
    pub(crate) fn breaches(&mut self, breaches: &[Breach], spans: &[BreachSpan], clock: &Clock) -> Result<()> {
        self.breaches.report_impossible(breaches, self.spec, clock);
        for span in spans {
            self.open_spans.retain(|&(rule, _)| rule != span.rule());
            let Some(end) = span.end() else {
                self.open_spans.push((span.rule(), span.start()));
                continue;
            };
            self.breaches.ended(span, end, self.spec, clock);
            self.report.iter_mut().try_for_each(|report| report.breach_span(span, end, self.spec, clock))?;
        }
        Ok(())
    }

    /// Reports the ongoing violations if the input `has_paused`, since their end may be long in coming.
    /// `is_last_row_pending` means that time has not advanced past the last row, so that no span covers its violations
    /// yet.
    pub(crate) fn announce_violations(
        &mut self,
        is_last_row_pending: bool,
        clock: &Clock,
        mut has_paused: impl FnMut() -> bool,
    ) {
        let pending = self.breached_by_last_row.iter().filter(|_| is_last_row_pending);
        for (rule, start) in self.open_spans.iter().copied().chain(pending.map(|&rule| (rule, self.previous_time))) {
            if self.breaches.is_unannounced(rule) && has_paused() {
                self.breaches.started(rule, start, self.spec, clock);
            }
        }
    }

    /// Puts `output` and the other files in place, and prints the summary.
    pub(crate) fn finish(mut self, output: Output, clock: &Clock) -> Result<Outcome> {
        if self.is_correcting {
            self.close_correction(self.previous_time, clock)?;
        }
        let mut outputs = Vec::new();
        if let Some(report) = self.report {
            outputs.push(report.finish(&self.summary, &self.breaches.first, self.is_optimal, self.spec, clock)?);
        }
        if let Some((plot, mut picture)) = self.plot {
            picture.send(plot.svg(clock.start().as_deref()))?;
            outputs.push(picture);
        }
        // The trace is committed last because it may replace the input, which would be needed to make the other files
        // again.
        Output::commit(outputs.into_iter().chain([output]))?;
        self.breaches.report_omitted(self.spec);
        self.summary.print(self.spec, clock);
        Ok(if self.breaches.first.is_empty() { Outcome::Done } else { Outcome::Violated })
    }

    #[inline(never)]
    fn close_correction(&mut self, to: Time, clock: &Clock) -> Result<()> {
        (self.is_correcting, self.correction.to) = (false, to);
        self.summary.correction(&self.correction, self.spec);
        self.report.iter_mut().try_for_each(|report| report.correction(&self.correction, self.spec, clock))
    }
}
