//! `stl monitor`

mod merge;
mod report;
mod series;
mod several;
mod superseded;
mod watch;

use std::path::PathBuf;

use itertools::Itertools;
use stl_semantics::{Report, Trace, Verdict};
use stl_syntax::{DiagnosticKind, Spec, Time};
use stl_trace::{Clock, Settings, excerpt};

use self::report::as_json;
pub(super) use self::report::as_text;
use self::watch::Watch;
use super::loading::{Table, run_failure};
use crate::arguments::{Between, Operands, Reading};
use crate::failure::{Failure, Outcome, Result};
use crate::input::{Input, print_messages};
use crate::output::Output;
use crate::paths::Place;
use crate::plot::Plot;
use crate::terminal;

#[derive(clap::Args)]
pub(crate) struct Monitor {
    #[command(flatten)]
    operands: Operands,
    /// Further traces, each with its own stamps and some of the signals
    #[arg(value_name = "TRACE", value_hint = clap::ValueHint::FilePath)]
    more: Vec<PathBuf>,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
    /// Draw the signals and the violations
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
    /// Write each rule's verdict and robustness at every row
    #[arg(long, value_name = "FILE.csv")]
    series: Option<PathBuf>,
    #[command(flatten)]
    between: Between,
    #[command(flatten)]
    reading: Reading,
    /// The columns of the signal's name and of its value, where each row is one reading [default: found by their names]
    #[arg(long, value_name = "NAME,VALUE", value_parser = parse_pair, conflicts_with = "period")]
    readings: Option<(String, String)>,
}

impl Monitor {
    pub(crate) fn run(self) -> Result<Outcome> {
        let paths = self.operands.trace_paths(&self.more);
        let file = self.operands.read_spec_for(&paths)?;
        let spec = file.parse()?;
        // Which signals are outputs makes no difference to a verdict.
        let warnings = spec.warnings().iter().filter(|warning| warning.kind() != Some(DiagnosticKind::OutputAsTrigger));
        file.show(&warnings.cloned().collect_vec());
        self.reading.check_period(&spec)?;
        if spec.period().is_some() && self.between.is_linear() {
            return Err(Failure::new(stl_semantics::Error::LinearWithPeriod));
        }
        let extras = [("--plot", self.plot.as_deref()), ("--series", self.series.as_deref())];
        self.operands.protect_traces(&paths, false, &extras)?;
        let mut inputs = paths.iter().map(|&path| Input::open(path)).collect::<Result<Vec<_>>>()?;
        let mut output = Output::open(self.operands.output.as_deref())?;
        let mut picture = Output::open_if_named(self.plot.as_deref())?;
        let mut series_file = Output::open_if_named(self.series.as_deref())?;

        let (settings, between) = (self.settings(&spec), self.between.interpolation());
        let name = inputs.iter().map(Input::name).join(", ");
        let mut watch = Watch::new(&file, &spec, between);
        let (trace, clock) = &if inputs.len() > 1 {
            several::load(paths.iter().copied().zip(inputs), &spec, &settings, between)?
        } else {
            let mut input = inputs.remove(0);
            let parser = input.open_trace(&file, &spec, &settings, |_| Ok(()))?;
            let has_readings = parser.has_readings();
            let mut table = Table::new(&name, &parser, spec.signals().len(), has_readings || spec.period().is_some());
            if Place::read(paths[0]).is_file() {
                for batch in input.batches(parser) {
                    table.add(&batch);
                    print_messages(&batch, &name)?;
                }
            } else {
                watch.read(input.batches(parser), &mut table, has_readings)?;
            }
            match has_readings {
                true => merge::merge_whole(&merge::channels(&table), &spec, between)?,
                false => table.into_trace(&spec, between)?,
            }
        };
        let refusal = |error: stl_semantics::Error| run_failure(&file, clock, &name, &error, error.span());
        let report = stl_semantics::monitor(&spec, trace).map_err(refusal)?;
        watch.withdraw_false_alarms(&report);
        warn(&spec, trace, &report, clock);

        if let Some(picture) = &mut picture {
            picture.send(draw(&spec, trace, &report).svg(clock.start().as_deref()))?;
        }
        if let Some(series_file) = &mut series_file {
            series::write(series_file, &spec, &stl_semantics::series(&spec, trace).map_err(refusal)?, trace, clock)?;
        }
        output.send(if self.json { as_json(&report, clock) } else { as_text(&report, clock) })?;
        Output::commit(picture.into_iter().chain(series_file).chain([output]))?;
        Ok(match report.verdict() {
            Verdict::Satisfied => Outcome::Done,
            Verdict::Violated => Outcome::Violated,
            Verdict::Undecided => Outcome::Undecided,
        })
    }

    fn settings(&self, spec: &Spec) -> Settings {
        let settings = self.reading.settings(spec).monitored();
        self.readings.iter().fold(settings, |settings, (name, value)| settings.reading_columns(name, value))
    }
}

pub(super) fn draw<'a>(spec: &'a Spec, trace: &Trace, report: &Report) -> Plot<'a> {
    let mut plot = Plot::new(spec, trace.interpolation() == stl_semantics::Interpolation::Linear);
    plot.starts = (0..spec.signals().len()).map(|signal| trace.first_sample(signal).unwrap_or_default()).collect();
    for (time, values) in trace.rows() {
        plot.add(time, values, values);
    }
    report.rules().iter().for_each(|rule| plot.mark_violations(rule.name(), rule.violations()));
    plot
}

/// Points out what the verdict did not take into account.
pub(super) fn warn(spec: &Spec, trace: &Trace, report: &Report, clock: &Clock) {
    note_late_signals(spec, trace, clock);
    superseded::warn(spec, trace, report, clock);
}

fn note_late_signals(spec: &Spec, trace: &Trace, clock: &Clock) {
    for (column, signal) in spec.signals().iter().enumerate() {
        if let Some(time) = trace.first_sample(column).filter(|&time| time > Time::ZERO) {
            let (name, time) = (excerpt(signal.name(), 48), clock.format_time(time));
            terminal::note(format!("`{name}` is unknown until its first sample, at time {time}"));
        }
    }
}

fn parse_pair(text: &str) -> std::result::Result<(String, String), &'static str> {
    text.split(',').map(str::to_owned).collect_tuple().ok_or("name two columns, as in `channel,volts`")
}
