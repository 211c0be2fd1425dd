//! The commands on a trace in memory, with results in memory. The Python package is built on this.

use std::cell::RefCell;
use std::io::{self, Write};
use std::rc::Rc;

use stl_enforce::{Enforcer, Options, Policy, Row};
use stl_semantics::{Interpolation, Report, Trace};
use stl_syntax::{Diagnostic, Role, Spec, Time};
use stl_trace::Clock;

use super::correcting::aged_inputs;
use super::loading::{Table, clock_in_seconds, run_failure};
use super::{check, monitor};
use crate::analysis::analyse_with;
use crate::failure::{Failure, Result};
use crate::output::Output;
use crate::record::Record;
pub use crate::record::corrected_by;
pub use crate::spec_file::SpecFile;
use crate::terminal::captured;

/// The diagnostics, underlined in the text of the spec, with no colours.
pub fn underlined(file: &SpecFile, diagnostics: &[Diagnostic]) -> String {
    captured(|| file.show(diagnostics)).1
}

/// What `stl check` gives for one file: its object in the JSON, and the text for people.
pub fn check(file: &SpecFile, options: &Options) -> (String, String) {
    let analysis = analyse_with(&file.text, options);
    let text = underlined(file, &analysis.diagnostics) + &check::describe(&analysis, "");
    (check::file_json(file, &analysis).to_string(), text)
}

/// A trace.
pub struct Samples {
    /// The time of each row, from the first.
    pub times: Vec<Time>,
    /// The first row's stamp in nanoseconds, from which the times in the results count on.
    pub origin: i128,
    /// For each row, a value for each signal, or NaN where it has no sample.
    pub values: Vec<f64>,
}

/// A corrected trace, told as its differences from the given one.
#[derive(Default)]
pub struct Corrected {
    /// The time of each row, from the first.
    pub times: Vec<Time>,
    /// For each row, the given row that it repeats. An added row repeats the one before it.
    pub sources: Vec<usize>,
    /// For each signal, the rows in which it differs from that source, and its values there.
    pub changes: Vec<(Vec<usize>, Vec<f64>)>,
    /// What `--report` writes.
    pub report: String,
    /// What `--plot` draws.
    pub picture: String,
    /// What the command prints on standard error.
    pub summary: String,
}

/// A monitored trace.
pub struct Monitored {
    /// The verdicts.
    pub report: Report,
    spec: Spec,
    trace: Trace,
    clock: Clock,
}

impl Monitored {
    /// What the command prints.
    pub fn text(&self) -> String {
        monitor::as_text(&self.report, &self.clock)
    }

    /// What `--plot` draws.
    pub fn picture(&self) -> String {
        monitor::draw(&self.spec, &self.trace, &self.report).svg(self.clock.start().as_deref())
    }
}

/// A spec with its text, and what its signals do between rows. An error is the text that the command would print.
pub struct Task<'a> {
    /// The text.
    pub file: &'a SpecFile,
    /// What it means.
    pub spec: &'a Spec,
    /// What the signals do between rows.
    pub between: Interpolation,
    /// Whether the user chose a tick, and so needs no advice on one.
    pub is_tick_chosen: bool,
}

impl Task<'_> {
    /// `stl monitor`, with its warnings.
    pub fn monitor(&self, samples: Samples) -> std::result::Result<(Monitored, String), String> {
        let monitored = || {
            let (trace, clock) = self.trace(samples)?;
            let report = stl_semantics::monitor(self.spec, &trace)
                .map_err(|error| run_failure(self.file, &clock, NAME, &error, error.span()))?;
            monitor::warn(self.spec, &trace, &report, &clock);
            Ok(Monitored { report, spec: self.spec.clone(), trace, clock })
        };
        explained(monitored)
    }

    /// `stl enforce`. It gives up once `is_cancelled`.
    pub fn enforce(
        &self,
        policy: &Policy,
        samples: &Samples,
        is_cancelled: impl Fn() -> bool,
    ) -> std::result::Result<Corrected, String> {
        self.correct(samples, |release| {
            let (mut enforcer, mut held) = (Enforcer::new(policy), vec![f64::NAN; self.spec.signals().len()]);
            for (index, &time) in samples.times.iter().enumerate().take_while(|_| !is_cancelled()) {
                let given = samples.row(index);
                hold(&mut held, given);
                // Once its ticks run, a shield must know which cells are samples.
                let takes_gaps = self.spec.period().is_some() && enforcer.next_wake().is_some();
                let rows = enforcer.step(time, if takes_gaps { given } else { &held }).map_err(|error| {
                    run_failure(self.file, &release.clock, &format!("row {index} of {NAME}"), &error, error.span())
                })?;
                rows.iter().try_for_each(|row| release.row(row))?;
                release.record.breaches(enforcer.breaches(), enforcer.breach_spans(), &release.clock)?;
            }
            enforcer.finish();
            release.record.breaches(enforcer.breaches(), enforcer.breach_spans(), &release.clock)
        })
    }

    /// `stl repair`
    pub fn repair(&self, policy: &Policy, samples: &Samples) -> std::result::Result<Corrected, String> {
        self.correct(samples, |release| {
            let (trace, clock) =
                self.trace(Samples { times: samples.times.clone(), values: samples.values.clone(), ..*samples })?;
            let repair = stl_enforce::repair(policy, &trace)
                .map_err(|error| run_failure(self.file, &clock, NAME, &error, error.span()))?;
            repair.rows().iter().try_for_each(|row| release.row(row))?;
            release.record.is_optimal = Some(repair.is_optimal());
            release.record.breaches(repair.breaches(), repair.breach_spans(), &clock)
        })
    }

    fn trace(&self, Samples { times, origin, mut values }: Samples) -> Result<(Trace, Clock)> {
        let width = self.spec.signals().len();
        if self.spec.period().is_none() && values.iter().any(|value| value.is_nan()) {
            for at in width..values.len() {
                values[at] = if values[at].is_nan() { values[at - width] } else { values[at] };
            }
        }
        let mut table = Table::empty(NAME, clock_in_seconds()?.counting_from(origin), width);
        (table.times, table.values) = (times, values);
        table.into_trace(self.spec, self.between)
    }

    fn correct(
        &self,
        samples: &Samples,
        run: impl FnOnce(&mut Release<'_>) -> Result<()>,
    ) -> std::result::Result<Corrected, String> {
        let (report, picture) = (Buffer::default(), Buffer::default());
        let (corrected, summary) = explained(|| {
            if let Some((late, _)) = self.spec.signals().iter().zip(samples.row(0)).find(|(_, value)| value.is_nan()) {
                let help = "drop the rows before every signal has a sample, or fill them";
                return Err(Failure::with_help(format!("`{}` has no sample in the first row", late.name()), help));
            }
            let outputs = [&report, &picture].map(|buffer| Some(Output::stream("memory", buffer.clone())));
            let is_tick_chosen = self.is_tick_chosen || self.spec.period().is_some();
            let mut release = Release {
                spec: self.spec,
                samples,
                unsampled: aged_inputs(self.spec),
                record: Record::new(self.spec, self.between == Interpolation::Linear, is_tick_chosen, outputs),
                clock: clock_in_seconds()?.counting_from(samples.origin),
                corrected: Corrected {
                    changes: vec![Default::default(); self.spec.signals().len()],
                    ..Default::default()
                },
                answered: 0,
                original: Vec::new(),
            };
            run(&mut release)?;
            release.record.finish(Output::stream("memory", io::sink()), &release.clock)?;
            Ok(release.corrected)
        })?;
        Ok(Corrected { report: report.text(), picture: picture.text(), summary, ..corrected })
    }
}

const NAME: &str = "the table";

impl Samples {
    fn row(&self, index: usize) -> &[f64] {
        let width = self.values.len() / self.times.len();
        &self.values[index * width..][..width]
    }
}

fn hold(held: &mut [f64], given: &[f64]) {
    held.iter_mut().zip(given).filter(|(_, given)| !given.is_nan()).for_each(|(held, given)| *held = *given);
}

/// The result of `work` with its messages, or the text of its failure.
fn explained<T>(work: impl FnOnce() -> Result<T>) -> std::result::Result<(T, String), String> {
    let (result, messages) = captured(work);
    result.map(|value| (value, messages)).map_err(|failure| captured(|| failure.report()).1)
}

struct Release<'a> {
    spec: &'a Spec,
    samples: &'a Samples,
    /// The inputs that an added row leaves without a sample, since a repeated value would reset their `age`.
    unsampled: Vec<usize>,
    record: Record<'a>,
    clock: Clock,
    corrected: Corrected,
    answered: usize,
    original: Vec<f64>,
}

impl Release<'_> {
    fn row(&mut self, row: &Row) -> Result<()> {
        self.answered += usize::from(!row.is_added());
        let (source, position) = (self.answered.saturating_sub(1), self.corrected.times.len());
        self.corrected.times.push(row.time());
        self.corrected.sources.push(source);
        row.original().clone_into(&mut self.original);
        for (index, (signal, &given)) in self.spec.signals().iter().zip(self.samples.row(source)).enumerate() {
            let value = match (signal.role(), row.is_added()) {
                (Role::Output, _) => row.values()[index],
                (_, true) if self.unsampled.contains(&index) => f64::NAN,
                (_, true) => row.values()[index],
                (_, false) => given,
            };
            if value != given && !(value.is_nan() && given.is_nan()) {
                let (rows, values) = &mut self.corrected.changes[index];
                rows.push(position);
                values.push(value);
            }
            if given.is_nan() && signal.role() == Role::Output && !row.is_added() {
                self.original[index] = f64::NAN;
            }
        }
        self.record.row(row, &self.original, &self.clock)
    }
}

/// Text that can be read after the output that wrote it is gone.
#[derive(Clone, Default)]
struct Buffer(Rc<RefCell<Vec<u8>>>);

impl Buffer {
    fn text(&self) -> String {
        String::from_utf8_lossy(&self.0.borrow()).into_owned()
    }
}

impl Write for Buffer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
