//! The arguments that several commands share.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum, ValueHint};
use stl_enforce::Options;
use stl_semantics::Interpolation;
use stl_syntax::{Spec, Time};
use stl_trace::{DateOrder, DecimalMark, Settings, time_unit};

use crate::failure::{Failure, Result};
use crate::paths::{Place, refuse_overlap};
use crate::spec_file::SpecFile;
use crate::terminal;

/// A spec and a trace.
#[derive(Args)]
pub(crate) struct Operands {
    /// The spec file. With -e, leave it out
    #[arg(value_hint = ValueHint::FilePath, required_unless_present = "expression")]
    spec: Option<PathBuf>,
    /// The trace, or `-` for standard input
    #[arg(value_hint = ValueHint::FilePath)]
    trace: Option<PathBuf>,
    /// The spec as text
    #[arg(short, long, value_name = "TEXT", allow_hyphen_values = true)]
    expression: Option<String>,
    /// Write to this file, whole or not at all
    #[arg(short, long, value_name = "FILE")]
    pub(crate) output: Option<PathBuf>,
}

impl Operands {
    pub(crate) fn read_spec(&self) -> Result<SpecFile> {
        match self.expression.is_some() && self.trace.is_some() {
            true => Err(Failure::new("with `-e`, give only one file: the trace")),
            false => self.read_spec_for(&[self.trace_path()]),
        }
    }

    /// Reads the spec of a command that takes these `traces`.
    pub(crate) fn read_spec_for(&self, traces: &[Option<&Path>]) -> Result<SpecFile> {
        let piped_traces = traces.iter().filter(|&&trace| Place::read(trace) == Place::StandardInput).count();
        match self.spec_path() {
            _ if piped_traces > 1 => Err(Failure::new("only one trace can be standard input")),
            Some(path) if path == Path::new("-") && piped_traces > 0 => {
                Err(Failure::new("the spec and the trace cannot both be standard input"))
            }
            Some(path) => SpecFile::read(path),
            None => Ok(SpecFile::inline(self.expression.as_deref().unwrap_or_default())),
        }
    }

    fn spec_path(&self) -> Option<&Path> {
        self.spec.as_deref().filter(|_| self.expression.is_none())
    }

    pub(crate) fn trace_path(&self) -> Option<&Path> {
        if self.expression.is_some() { self.spec.as_deref() } else { self.trace.as_deref() }
    }

    /// The traces of a command that takes `more` than one. There is at least one, and `None` is standard input.
    pub(crate) fn trace_paths<'a>(&'a self, more: &'a [PathBuf]) -> Vec<Option<&'a Path>> {
        let second = self.trace.iter().filter(|_| self.expression.is_some());
        [self.trace_path()].into_iter().chain(second.chain(more).map(|path| Some(path.as_path()))).collect()
    }

    /// Refuses to overwrite an input file, or to write two results to one file. The one exception is that a corrected
    /// trace may replace the input trace.
    pub(crate) fn protect(&self, is_output_a_trace: bool, extras: &[(&str, Option<&Path>)]) -> Result<()> {
        self.protect_traces(&[self.trace_path()], is_output_a_trace, extras)
    }

    pub(crate) fn protect_traces(
        &self,
        traces: &[Option<&Path>],
        is_output_a_trace: bool,
        extras: &[(&str, Option<&Path>)],
    ) -> Result<()> {
        let output = Place::written(self.output.as_deref());
        let mut taken = Vec::from_iter(self.spec_path().map(|path| ("the spec", Place::read(Some(path)))));
        let spec_count = taken.len();
        taken.extend(traces.iter().map(|&trace| ("the trace", Place::read(trace))));
        refuse_overlap(
            "-o",
            output,
            if is_output_a_trace && output.is_replaced() { &taken[..spec_count] } else { &taken },
        )?;
        taken.push(("the output", output));
        for (flag, path) in extras.iter().filter(|(_, path)| path.is_some()) {
            let place = Place::written(*path);
            // What is sent to `/dev/stdout` by name just follows the output.
            let joins_output = matches!(place, Place::Path(_)) && !place.is_replaced() && !output.is_replaced();
            let others = taken.iter().copied().filter(|&(_, other)| !(joins_output && other == output));
            refuse_overlap(flag, place, &others.collect::<Vec<_>>())?;
            taken.push(("the output", place));
        }
        Ok(())
    }
}

/// Several specs.
#[derive(Args)]
pub(crate) struct Specs {
    /// Spec files, or `-` for standard input
    #[arg(value_name = "SPEC", value_hint = ValueHint::FilePath)]
    pub(crate) paths: Vec<PathBuf>,
    /// A spec as text
    #[arg(short, long, value_name = "TEXT", allow_hyphen_values = true)]
    expression: Option<String>,
}

impl Specs {
    /// Reads each spec, and gives its path if it is a file. Reads standard input if no spec was named.
    pub(crate) fn read(&self) -> impl Iterator<Item = (Option<&Path>, Result<SpecFile>)> {
        let standard_input = (self.paths.is_empty() && self.expression.is_none()).then_some(Path::new("-"));
        let paths = self.paths.iter().map(PathBuf::as_path).chain(standard_input);
        let inline = self.expression.iter().map(|text| (None, Ok(SpecFile::inline(text))));
        inline.chain(paths.map(|path| ((path != Path::new("-")).then_some(path), SpecFile::read(path))))
    }
}

#[derive(Args)]
#[command(next_help_heading = "Reading the trace")]
pub(crate) struct Reading {
    /// The time column [default: found by its name, or else the first]
    #[arg(long, value_name = "NAME")]
    time: Option<String>,
    /// The unit of the time column: ns, us, ms, s, min, h, d, or a duration [default: as the file says, or else s]
    #[arg(long, value_name = "U", value_parser = parse_unit, conflicts_with = "period")]
    time_unit: Option<Time>,
    /// The spacing of the rows, where there is no time column
    #[arg(long, value_name = "D", value_parser = parse_positive_duration)]
    pub(crate) period: Option<Time>,
    /// The names of the columns, where there is no header, as in time,x,y
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    columns: Option<Vec<String>>,
    /// The decimal mark, where a number such as 1,234 leaves it open
    #[arg(long, value_name = "MARK")]
    decimal: Option<DecimalMarkFlag>,
    /// How to read a date such as 01/02/2024
    #[arg(long, value_name = "ORDER")]
    date_order: Option<DateOrderFlag>,
}

impl Reading {
    /// Refuses a `--period` that is not the spec's own.
    pub(crate) fn check_period(&self, spec: &Spec) -> Result<()> {
        match self.period.zip(spec.period()).filter(|(flag, own)| flag != own) {
            Some((flag, own)) => Err(Failure::with_help(
                format!("`--period` is {flag} s, but the spec has the period {own} s"),
                "leave out `--period`; without a time column, each row is a tick",
            )),
            None => Ok(()),
        }
    }

    pub(crate) fn settings(&self, spec: &Spec) -> Settings {
        let settings = spec.period().into_iter().fold(Settings::default(), Settings::default_period);
        let settings = self.time.iter().fold(settings, Settings::time_column);
        let settings = self.columns.iter().fold(settings, Settings::column_names);
        let settings = self.time_unit.into_iter().fold(settings, Settings::time_unit);
        let settings = self.period.into_iter().fold(settings, Settings::period);
        let settings = self.decimal.map(DecimalMark::from).into_iter().fold(settings, Settings::decimal_mark);
        self.date_order.map(DateOrder::from).into_iter().fold(settings, Settings::date_order)
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum DecimalMarkFlag {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}

impl From<DecimalMarkFlag> for DecimalMark {
    fn from(flag: DecimalMarkFlag) -> DecimalMark {
        match flag {
            DecimalMarkFlag::Point => DecimalMark::Point,
            DecimalMarkFlag::Comma => DecimalMark::Comma,
        }
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum DateOrderFlag {
    /// The day comes first
    Dmy,
    /// The month comes first
    Mdy,
    /// The year comes first, though it has only two digits
    Ymd,
}

impl From<DateOrderFlag> for DateOrder {
    fn from(flag: DateOrderFlag) -> DateOrder {
        match flag {
            DateOrderFlag::Dmy => DateOrder::Dmy,
            DateOrderFlag::Mdy => DateOrder::Mdy,
            DateOrderFlag::Ymd => DateOrder::Ymd,
        }
    }
}

#[derive(Args)]
pub(crate) struct Between {
    /// What a signal does between rows
    #[arg(long, value_name = "HOW", default_value = "hold")]
    interpolation: Shape,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Shape {
    /// It keeps its value
    Hold,
    /// It moves in a straight line
    Linear,
}

impl Between {
    pub(crate) fn is_linear(&self) -> bool {
        self.interpolation == Shape::Linear
    }

    pub(crate) fn interpolation(&self) -> Interpolation {
        if self.is_linear() { Interpolation::Linear } else { Interpolation::Hold }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Enforcing")]
pub(crate) struct Planning {
    /// The grid on which early corrections are planned, such as 100ms [default: 1ns, or a trace's --period]
    #[arg(long, value_name = "D", value_parser = parse_positive_duration)]
    pub(crate) tick: Option<Time>,
    /// Tighten every inequality by this much
    #[arg(long, value_name = "M", value_parser = parse_margin, allow_negative_numbers = true)]
    margin: Option<f64>,
    /// Open windows and meet deadlines this much earlier
    #[arg(long, value_name = "D", value_parser = parse_duration)]
    pub(crate) lead: Option<Time>,
    #[command(flatten)]
    pub(crate) between: Between,
}

impl Planning {
    /// Builds the enforcer's options. Without a time column no row can be added between two others, so `period` is the
    /// default tick.
    pub(crate) fn options(&self, period: Option<Time>) -> Options {
        let options = Options::default()
            .progress(terminal::compile_progress())
            .interpolation(self.between.interpolation())
            .margin(self.margin.unwrap_or(0.0))
            .lead(self.lead.unwrap_or(Time::ZERO));
        let options = period.into_iter().fold(options, Options::row_spacing);
        self.tick.or(period).into_iter().fold(options, Options::tick)
    }
}

fn parse_duration(text: &str) -> std::result::Result<Time, String> {
    match text.parse::<Time>() {
        Ok(duration) if duration < Time::ZERO => Err("it cannot be negative".to_owned()),
        outcome => outcome.map_err(|error| error.to_string()),
    }
}

pub(crate) fn parse_positive_duration(text: &str) -> std::result::Result<Time, String> {
    Some(parse_duration(text)?).filter(|&duration| duration > Time::ZERO).ok_or("it must be at least 1ns".to_owned())
}

fn parse_unit(text: &str) -> std::result::Result<Time, String> {
    let unit = time_unit(text).or_else(|| parse_positive_duration(text).ok());
    unit.ok_or("use ns, us, ms, s, min, h, d, or a duration such as 100ns".to_owned())
}

fn parse_margin(text: &str) -> std::result::Result<f64, String> {
    let margin = text.parse::<f64>().ok().filter(|margin| margin.is_finite() && *margin >= 0.0);
    margin.ok_or("it must be a number, 0 or more".to_owned())
}
