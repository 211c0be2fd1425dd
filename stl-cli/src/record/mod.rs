//! What a run changed: the summary, `--report` and `--plot`, gathered row by row in bounded memory.

mod correction;
mod report;
mod summary;

use std::path::Path;

use stl_enforce::{Breach, Row};
use stl_syntax::{Spec, Time};

use self::correction::Correction;
use self::report::Report;
use self::summary::Summary;
use crate::failure::{Outcome, Result};
use crate::output::Output;
use crate::plot::Plot;
use crate::terminal;
use crate::trace::Clock;

pub(crate) struct Record<'a> {
    spec: &'a Spec,
    is_linear: bool,
    summary: Summary,
    /// The correction under way, if `is_correcting`. Its buffers serve the next one too.
    correction: Correction,
    is_correcting: bool,
    previous_time: Time,
    /// Each rule that the inputs made impossible, and when they first did.
    breaches: Vec<(usize, Time)>,
    /// For `repair`: whether no smaller one exists.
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
        Ok(Record {
            spec,
            is_linear,
            summary: Summary::new(spec, is_tick_chosen),
            correction: Correction::default(),
            is_correcting: false,
            previous_time: Time::ZERO,
            breaches: Vec::new(),
            is_optimal: None,
            report: Output::open_if_named(report)?.map(Report::new),
            plot: Output::open_if_named(plot)?.map(|output| (Plot::new(spec, is_linear), output)),
        })
    }

    #[inline]
    pub(crate) fn row(&mut self, row: &Row, clock: &Clock) -> Result<()> {
        let is_corrected = row.is_corrected();
        if self.is_correcting && !(is_corrected && row.rules().iter().eq(&self.correction.rules)) {
            self.close_correction(row.time(), clock)?;
        }
        if is_corrected {
            if !std::mem::replace(&mut self.is_correcting, true) {
                // A linear signal leaves its input at the row before.
                let is_first_to_leave = self.is_linear && self.correction.to != row.time();
                self.correction.start(row, if is_first_to_leave { self.previous_time } else { row.time() });
            }
            self.correction.extend(row, self.spec);
        }
        self.summary.row(row, is_corrected, self.previous_time);
        self.previous_time = row.time();
        if let Some((plot, _)) = &mut self.plot {
            plot.add(row.time(), row.original(), row.values());
        }
        Ok(())
    }

    /// Names each rule the first time that it is given up.
    pub(crate) fn breaches(&mut self, breaches: &[Breach], clock: &Clock) {
        for breach in breaches {
            if self.breaches.iter().all(|&(rule, _)| rule != breach.rule()) {
                self.breaches.push((breach.rule(), breach.time()));
                let (name, time) = (self.spec.rules()[breach.rule()].name(), clock.spelt(breach.time()));
                terminal::error(format!("the inputs make rule `{name}` impossible at time {time}"));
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
            outputs.push(report.finish(&self.summary, &self.breaches, self.is_optimal, self.spec, clock)?);
        }
        if let Some((plot, mut picture)) = self.plot {
            picture.send(plot.svg(clock.start().as_deref()))?;
            outputs.push(picture);
        }
        // The trace goes last: it may replace the input, from which the others could be made again.
        Output::commit(outputs.into_iter().chain([output]))?;
        self.summary.tell(self.spec, clock);
        Ok(if self.breaches.is_empty() { Outcome::Done } else { Outcome::Violated })
    }

    #[inline(never)]
    fn close_correction(&mut self, to: Time, clock: &Clock) -> Result<()> {
        (self.is_correcting, self.correction.to) = (false, to);
        self.summary.correction(&self.correction);
        self.report.iter_mut().try_for_each(|report| report.correction(&self.correction, self.spec, clock))
    }
}
