//! `stl simulate`

use std::io::Write;
use std::path::PathBuf;

use itertools::Itertools;
use stl_enforce::{Enforcer, Policy};
use stl_syntax::{Role, Signal, SignalId, Spec, Time, ValueType};
use stl_trace::{Clock, number_text};

use super::loading::{clock_in_seconds, run_failure};
use super::requests::{Requests, Setting, parse_setting};
use crate::arguments::{Operands, Planning, Reading, parse_positive_duration};
use crate::failure::{Failure, Outcome, Result};
use crate::output::Output;
use crate::record::Record;
use crate::spec_file::SpecFile;
use crate::terminal;

#[derive(clap::Args)]
#[command(mut_arg("trace", |it| it.value_name("REQUESTS").help(REQUESTS_HELP)))]
pub(crate) struct Simulate {
    #[command(flatten)]
    operands: Operands,
    /// The first value of a state, or the constant value of a request or an input. Give it once for each
    #[arg(long, value_name = "NAME=VALUE", value_parser = parse_setting)]
    set: Vec<Setting>,
    /// How long to run [default: to the last request, or else 1000 ticks]
    #[arg(long, value_name = "D", value_parser = parse_positive_duration)]
    duration: Option<Time>,
    /// Put each model off by this share of its error, from -1 to 1
    #[arg(long, value_name = "SHARE", default_value = "0", value_parser = parse_share, allow_negative_numbers = true)]
    error: f64,
    /// Write each correction with its rule, span and size
    #[arg(long, value_name = "FILE.json")]
    report: Option<PathBuf>,
    /// Draw the plant with and without the shield
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    planning: Planning,
    #[command(flatten)]
    reading: Reading,
}

const REQUESTS_HELP: &str = "A trace of the requests and inputs that --set does not give, or `-` for standard input";
const DEFAULT_TICKS: i64 = 1000;

impl Simulate {
    pub(crate) fn run(self) -> Result<Outcome> {
        let file = self.operands.read_spec()?;
        let spec = file.parse()?;
        file.show(spec.warnings());
        let Some(period) = spec.period().filter(|_| !spec.models().is_empty()) else {
            let help = "give it a `period`, and a line such as `model der(speed) = accel`; or use `stl enforce`";
            return Err(Failure::with_help("the spec has no model to simulate", help));
        };
        self.reading.check_period(&spec)?;
        let policy = Policy::new(&spec, &self.planning.options(self.reading.period));
        let policy = terminal::after_compile(policy).map_err(|errors| file.refusal(&errors))?;
        file.show(&policy.warnings());
        self.operands.protect(false, &[("--report", self.report.as_deref()), ("--plot", self.plot.as_deref())])?;
        let requests = Requests::read(&file, &spec, &self.set, self.operands.trace_path(), &self.reading)?;
        let last_tick = self.duration.or(requests.end()).map_or(DEFAULT_TICKS, |end| end.nearest_tick(period));
        let mut output = Output::open(self.operands.output.as_deref())?;
        let mut record = Record::open(&spec, false, true, self.report.as_deref(), self.plot.as_deref())?;
        let clock = clock_in_seconds()?;
        let run = Run { file: &file, policy: &policy, requests, clock: &clock, error: self.error };
        let mut rows = std::io::BufWriter::new(&mut output);
        run.ticks(period, last_tick, &mut record, &mut rows)?;
        drop(rows);
        record.finish(output, &clock)
    }
}

struct Run<'a> {
    file: &'a SpecFile,
    policy: &'a Policy,
    requests: Requests,
    clock: &'a Clock,
    error: f64,
}

impl Run<'_> {
    /// Runs the plant twice over: on the released rows, which are written to `rows`, and on the requests as they are.
    fn ticks(mut self, period: Time, last_tick: i64, record: &mut Record<'_>, rows: &mut impl Write) -> Result<()> {
        let (spec, mut enforcer) = (self.policy.spec(), Enforcer::new(self.policy));
        let written = |result: std::io::Result<()>| result.map_err(|error| Failure::writing("the output", error));
        let has_time = spec.signals().iter().any(|signal| signal.column() == "time");
        let columns = spec.signals().iter().map(|signal| quoted(signal.column()));
        written(writeln!(rows, "{},{}", if has_time { "timestamp" } else { "time" }, columns.format(",")))?;
        let (mut shielded, mut unshielded) = (self.requests.first_row(), self.requests.first_row());
        let mut given = shielded.clone();
        for tick in 0..=last_tick {
            let time = Time::from_nanos(tick.saturating_mul(period.as_nanos()));
            self.requests.fill(tick, period, &mut given);
            for (index, &value) in
                given.iter().enumerate().filter(|(index, _)| spec.model(SignalId::new(*index)).is_none())
            {
                shielded[index] = value;
                unshielded[index] = if value.is_nan() { unshielded[index] } else { value };
            }
            let refusal =
                |error: stl_enforce::Error| run_failure(self.file, self.clock, "the simulation", &error, error.span());
            for row in enforcer.step(time, &shielded).map_err(refusal)? {
                let cells = spec.signals().iter().zip(row.values()).map(|(signal, &value)| cell(signal, value));
                written(writeln!(rows, "{time},{}", cells.format(",")))?;
                record.simulated_row(row, &unshielded, self.clock)?;
                shielded = self.advanced(spec, row.values());
            }
            record.breaches(enforcer.breaches(), enforcer.breach_spans(), self.clock)?;
            // Without a shield, an actuator still saturates at the ends of its range.
            let ranges = spec.signals().iter().map(|it| it.range().filter(|_| it.role() == Role::Output));
            let applied =
                unshielded.iter().zip(ranges).map(|(&it, range)| range.map_or(it, |(low, high)| it.clamp(low, high)));
            let next = self.advanced(spec, &applied.collect_vec());
            spec.models().iter().for_each(|model| unshielded[model.state.index()] = next[model.state.index()]);
        }
        enforcer.finish();
        record.breaches(enforcer.breaches(), enforcer.breach_spans(), self.clock)?;
        written(rows.flush())
    }

    /// `row`, with each state as it is a tick later.
    fn advanced(&self, spec: &Spec, row: &[f64]) -> Vec<f64> {
        let mut next = row.to_vec();
        spec.models().iter().for_each(|model| next[model.state.index()] = model.next(row) + self.error * model.spread);
        next
    }
}

fn cell(signal: &Signal, value: f64) -> String {
    match signal.value_type() {
        ValueType::Text => quoted(signal.texts().get(value as usize).map_or("(other)", String::as_str)),
        _ => number_text(value),
    }
}

fn quoted(text: &str) -> String {
    let is_plain = text.chars().all(|it| it.is_alphanumeric() || "_.()".contains(it));
    if is_plain { text.to_owned() } else { format!("\"{}\"", text.replace('"', "\"\"")) }
}

fn parse_share(text: &str) -> std::result::Result<f64, String> {
    text.parse().ok().filter(|share| (-1.0..=1.0).contains(share)).ok_or("it must be from -1 to 1".to_owned())
}
