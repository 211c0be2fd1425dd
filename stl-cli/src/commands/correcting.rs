//! The parts that `enforce` and `repair` share: their arguments, and the writing of released rows.

use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;

use itertools::Itertools;
use stl_enforce::{Enforcer, Policy, Row};
use stl_syntax::{Column, Columns, Diagnostic, FormulaKind, Role, Spec, Time};
use stl_trace::{Entry, Parser, Rewriter, Sink, Source};

use crate::arguments::{Operands, Planning, Reading};
use crate::failure::{Failure, Result};
use crate::input::Input;
use crate::output::Output;
use crate::record::{Record, corrected_by};
use crate::spec_file::SpecFile;
use crate::terminal;

const STATUS_COLUMNS: [&str; 2] = ["corrected_by", "missed"];

#[derive(clap::Args)]
pub(super) struct Correcting {
    #[command(flatten)]
    operands: Operands,
    /// Write each correction with its rule, span and size
    #[arg(long, value_name = "FILE.json")]
    report: Option<PathBuf>,
    /// Draw the signals before and after
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
    /// Add the columns `corrected_by` and `missed`, with the names of rules
    #[arg(long)]
    pub(super) status: bool,
    #[command(flatten)]
    planning: Planning,
    #[command(flatten)]
    pub(super) reading: Reading,
}

/// A spec that can be enforced.
pub(super) struct Job {
    pub(super) file: SpecFile,
    pub(super) spec: Spec,
    pub(super) policy: Policy,
}

impl Correcting {
    /// Parses and compiles the spec, so that errors in it or in the flags are reported before any row is read.
    pub(super) fn compile(&self) -> Result<Job> {
        let file = self.operands.read_spec()?;
        let spec = file.parse()?;
        file.show(spec.warnings());
        self.reading.check_period(&spec)?;
        if let Some(period) = self.reading.period.filter(|_| spec.period().is_none()) {
            self.refuse_rows_between(period, &file, &spec)?;
        }
        let options = self.planning.options(self.reading.period);
        let policy = terminal::after_compile(Policy::new(&spec, &options)).map_err(|errors| file.refusal(&errors))?;
        file.show(&policy.warnings());
        Ok(Job { file, spec, policy })
    }

    pub(super) fn open<'a>(&self, spec: &'a Spec) -> Result<(Input, Output, Record<'a>)> {
        self.operands.protect(true, &[("--report", self.report.as_deref()), ("--plot", self.plot.as_deref())])?;
        let input = Input::open(self.operands.trace_path())?;
        let prints_rows = self.operands.output.is_none() && io::stdout().is_terminal();
        let output = Output::open(self.operands.output.as_deref())?;
        let (report, picture) = (self.report.as_deref(), self.plot.as_deref());
        let is_tick_chosen = self.planning.tick.or(self.reading.period).or(spec.period()).is_some();
        let record = Record::open(spec, self.planning.between.is_linear(), is_tick_chosen, report, picture)?;
        Ok((if prints_rows { input.without_progress() } else { input }, output, record))
    }

    /// The writer of the output, which `Release` is to be given with the same `status`.
    pub(super) fn writer<W: Write>(&self, sink: Sink<W>, parser: &Parser) -> Result<Rewriter<W>> {
        let titles = if self.status { &STATUS_COLUMNS[..] } else { &[] };
        match titles.iter().find(|title| parser.has_column(title)) {
            Some(title) => Err(Failure::with_help(
                format!("the trace has a column `{title}` already"),
                "remove or rename it, or leave out `--status`",
            )),
            None => Ok(Rewriter::with_titles(sink, parser, titles)),
        }
    }

    pub(super) fn interpolation(&self) -> stl_semantics::Interpolation {
        self.planning.between.interpolation()
    }

    /// Refuses flags and window bounds that could need a row between two others, which cannot be written without a time
    /// column.
    fn refuse_rows_between(&self, period: Time, file: &SpecFile, spec: &Spec) -> Result<()> {
        const HELP: &str = "with `--period` there is no time column in which to write such a row";
        let is_off_grid = |time: Time| time.as_nanos() % period.as_nanos() != 0;
        let flags = [
            (self.planning.between.is_linear(), "`--interpolation linear`"),
            (self.planning.tick.is_some_and(is_off_grid), "a `--tick` that is no multiple of the period"),
            (self.planning.lead.is_some_and(is_off_grid), "a `--lead` that is no multiple of the period"),
        ];
        if let Some((_, flag)) = flags.into_iter().find(|(is_given, _)| *is_given) {
            return Err(Failure::with_help(format!("{flag} may need a row between two others"), HELP));
        }
        let mut errors = Vec::new();
        for formula in spec.rules().iter().flat_map(|rule| rule.formula().nodes()) {
            let bound = match formula.kind() {
                FormulaKind::Always(window, _) | FormulaKind::Release(window, ..) => Some(window.start()),
                FormulaKind::Eventually(window, _) | FormulaKind::Until(window, ..) => window.end(),
                _ => None,
            };
            errors.extend(bound.filter(|&bound| is_off_grid(bound)).map(|bound| {
                Diagnostic::error("between-rows", format!("a row may be needed at {bound} s, between two others"))
                    .with_label(formula.span(), format!("this bound is no multiple of {period} s"))
                    .with_help(HELP)
            }));
        }
        if errors.is_empty() { Ok(()) } else { Err(file.refusal(&errors)) }
    }
}

/// The inputs whose `age` the spec reads.
pub(super) fn aged_inputs(spec: &Spec) -> Vec<usize> {
    let mut columns = Columns::new(spec);
    spec.rules().iter().filter(|it| it.formula().has_term()).for_each(|rule| _ = columns.flatten(rule.formula()));
    let aged =
        columns.iter().filter_map(|(_, column)| if let Column::Age(id) = column { Some(id.index()) } else { None });
    aged.filter(|&signal| spec.signals()[signal].role() == Role::Input).collect()
}

/// Tells of a bad row, which does not end a live stream.
pub(super) fn report_skipped(fault: Failure) {
    fault.report();
    terminal::note("that row counts as no sample");
}

impl Job {
    pub(super) fn refuse_time_as_output(&self, parser: &Parser) -> Result<()> {
        let signals = parser.signals_in_time_column().map(|signal| &self.spec.signals()[signal]);
        let Some(signal) = { signals }.find(|signal| signal.role() == Role::Output) else { return Ok(()) };
        let error = Diagnostic::error("time-as-output", "the time column cannot be corrected")
            .with_label(signal.span(), "this output is the time of each row")
            .with_help(format!("declare it with `input {}`, or name the time column with `--time`", signal.name()));
        Err(self.file.refusal(&[error]))
    }
}

/// Sends each released row to the output trace and to the record of corrections.
pub(super) struct Release<'a, 'spec> {
    pub(super) writer: Rewriter<&'a mut dyn Write>,
    pub(super) record: &'a mut Record<'spec>,
    /// The spec, if each row is to say which of its rules corrected it and which it missed.
    pub(super) status: Option<&'spec Spec>,
    /// The inputs whose cells an added row leaves empty. A repeated value would reset their `age` for a later reader.
    pub(super) unsampled: Vec<usize>,
    pub(super) trace_name: String,
    pub(super) output_name: String,
}

impl Release<'_, '_> {
    /// Writes and records `row`. `entry` is the input line that it corrects or, for an added row, the line that follows
    /// it, if there is one.
    #[inline]
    pub(super) fn row(&mut self, row: &Row, entry: Option<&Entry<'_>>) -> Result<()> {
        let (answered, position) = (entry.filter(|_| !row.is_added()), self.writer.position());
        match answered {
            Some(entry) if self.unsampled.is_empty() => self.writer.row(entry, row.time(), row.values()),
            Some(entry) => {
                // The value that a model predicts for a state is no sample, so its cell stays as it came.
                let mut values = row.values().to_vec();
                self.unsampled.iter().for_each(|&signal| values[signal] = entry.values[signal]);
                self.writer.row(entry, row.time(), &values)
            }
            None => self.writer.added_row(row.time(), &self.without_unsampled(row)).map_err(|error| {
                let error = entry.map(|entry| entry.number).into_iter().fold(error, stl_trace::Error::on_line);
                Failure::in_trace(&self.trace_name, &error)
            })?,
        }
        if let Some(spec) = self.status {
            let missed = row.breached_rules().iter().map(|&rule| spec.rules()[rule].name()).join("+");
            self.writer.append(position, &[&corrected_by(spec, row).join("+"), &missed]);
        }
        match answered.filter(|entry| entry.sources.contains(&Source::HeldForNan)) {
            Some(entry) => {
                let as_read = |(&source, &value)| if source == Source::HeldForNan { f64::NAN } else { value };
                let original: Vec<f64> = entry.sources.iter().zip(row.original()).map(as_read).collect();
                self.record.row(row, &original, self.writer.clock())?
            }
            None => self.record.row(row, row.original(), self.writer.clock())?,
        }
        if self.writer.sink.is_full() { self.flush() } else { Ok(()) }
    }

    fn without_unsampled(&self, row: &Row) -> Vec<f64> {
        let mut values = row.values().to_vec();
        self.unsampled.iter().for_each(|&signal| values[signal] = f64::NAN);
        values
    }

    /// Records the breaches that the last call of `enforcer` began or ended.
    pub(super) fn note_breaches(&mut self, enforcer: &Enforcer) -> Result<()> {
        self.record.breaches(enforcer.breaches(), enforcer.breach_spans(), self.writer.clock())
    }

    pub(super) fn flush(&mut self) -> Result<()> {
        self.writer.sink.flush().map_err(|error| Failure::writing(&self.output_name, error))
    }
}
