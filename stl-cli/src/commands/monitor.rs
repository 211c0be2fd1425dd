//! `stl monitor`

use std::path::PathBuf;

use itertools::Itertools;
use serde::Serialize;
use stl_semantics::{Report, Trace, Verdict};
use stl_syntax::{DiagnosticKind, RuleKind, Spec, Time};
use stl_trace::Clock;

use super::loading::{load, run_failure};
use crate::arguments::{Between, Operands, Reading};
use crate::failure::{Failure, Outcome, Result};
use crate::input::Input;
use crate::json::{self, Seconds};
use crate::output::Output;
use crate::plot::Plot;
use crate::terminal::{rounded, rounded_apart, titled};

const MOST_SPANS_LISTED: usize = 5;

#[derive(clap::Args)]
pub(crate) struct Monitor {
    #[command(flatten)]
    operands: Operands,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
    /// Draw the signals and the violations
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    between: Between,
    #[command(flatten)]
    reading: Reading,
}

impl Monitor {
    pub(crate) fn run(self) -> Result<Outcome> {
        let file = self.operands.read_spec()?;
        let spec = file.parse()?;
        // Which signals are outputs makes no difference to a verdict.
        let warnings = spec.warnings().iter().filter(|warning| warning.kind() != Some(DiagnosticKind::OutputAsTrigger));
        file.show(&warnings.cloned().collect_vec());
        self.reading.check_period(&spec)?;
        if spec.period().is_some() && self.between.is_linear() {
            return Err(Failure::new(stl_semantics::Error::LinearWithPeriod));
        }
        self.operands.protect(false, &[("--plot", self.plot.as_deref())])?;
        let mut input = Input::open(self.operands.trace_path())?;
        let mut output = Output::open(self.operands.output.as_deref())?;
        let mut picture = Output::open_if_named(self.plot.as_deref())?;

        let parser = input.open_trace(&file, &spec, &self.reading.settings(&spec), |_| Ok(()))?;
        let name = input.name().to_owned();
        let (trace, clock) = &load(input, parser, &spec, self.between.interpolation(), drop)?;
        let report = stl_semantics::monitor(&spec, trace)
            .map_err(|error| run_failure(&file, clock, &name, &error, error.span()))?;

        if let Some(picture) = &mut picture {
            picture.send(self.draw(&spec, trace, &report).svg(clock.start().as_deref()))?;
        }
        output.send(if self.json { as_json(&report, clock) } else { as_text(&report, clock) })?;
        Output::commit(picture.into_iter().chain([output]))?;
        Ok(match report.verdict() {
            Verdict::Satisfied => Outcome::Done,
            Verdict::Violated => Outcome::Violated,
            Verdict::Undecided => Outcome::Undecided,
        })
    }

    fn draw<'a>(&self, spec: &'a Spec, trace: &Trace, report: &Report) -> Plot<'a> {
        let mut plot = Plot::new(spec, self.between.is_linear());
        for (time, values) in trace.rows() {
            plot.add(time, values, values);
        }
        report.rules().iter().for_each(|rule| plot.mark_violations(rule.name(), rule.violations()));
        plot
    }
}

fn as_text(report: &Report, clock: &Clock) -> String {
    let judgement = |verdict: Verdict, (low, high): (f64, f64)| match low == high {
        true => format!("{verdict}, robustness {}", rounded(low)),
        false => {
            let (low, high) = rounded_apart(low, high);
            format!("{verdict}, robustness between {low} and {high}")
        }
    };
    let span = |&(from, to): &(Time, Time)| match from == to {
        true => format!("at {}", clock.format_time(from)),
        false => format!("from {} to {}", clock.format_time(from), clock.format_time(to)),
    };
    let mut text = judgement(report.verdict(), report.robustness()) + "\n";
    let is_only_rule = matches!(report.rules(), [only] if only.kind() == RuleKind::Rule);
    for rule in report.rules() {
        let indent = if is_only_rule { "  " } else { "    " };
        if !is_only_rule {
            text +=
                &format!("  {}: {}\n", titled(rule.kind(), rule.name()), judgement(rule.verdict(), rule.robustness()));
        }
        for violation in rule.violations().iter().take(MOST_SPANS_LISTED) {
            text += &format!("{indent}{}\n", span(violation));
        }
        if let more @ 1.. = rule.violations().len().saturating_sub(MOST_SPANS_LISTED) {
            text += &format!("{indent}and {more} more, which --json lists\n");
        }
    }
    text
}

fn as_json(report: &Report, clock: &Clock) -> String {
    #[derive(Serialize)]
    struct Whole<'a> {
        verdict: String,
        robustness: [f64; 2],
        rules: Vec<Rule<'a>>,
    }
    #[derive(Serialize)]
    struct Rule<'a> {
        name: &'a str,
        #[serde(skip_serializing_if = "Option::is_none")]
        kind: Option<&'static str>,
        verdict: String,
        robustness: [f64; 2],
        violations: Vec<[Seconds; 2]>,
    }
    // Adding zero turns -0 into 0.
    let bounds = |(low, high): (f64, f64)| [low + 0.0, high + 0.0];
    let rules = report.rules().iter().map(|rule| Rule {
        name: rule.name(),
        kind: (rule.kind() != RuleKind::Rule).then(|| rule.kind().keyword()),
        verdict: rule.verdict().to_string(),
        robustness: bounds(rule.robustness()),
        violations: rule.violations().iter().map(|&(from, to)| [from, to].map(|at| json::seconds(clock, at))).collect(),
    });
    let (verdict, robustness) = (report.verdict().to_string(), bounds(report.robustness()));
    json::text(&Whole { verdict, robustness, rules: rules.collect() }) + "\n"
}
