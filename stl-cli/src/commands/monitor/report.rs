//! The result, as text and as JSON.

use serde::Serialize;
use stl_semantics::{Report, Verdict};
use stl_syntax::{RuleKind, Time};
use stl_trace::Clock;

use crate::json::{self, Seconds};
use crate::terminal::{rounded, rounded_apart, titled};

const MOST_SPANS_LISTED: usize = 5;

pub(crate) fn as_text(report: &Report, clock: &Clock) -> String {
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

pub(super) fn as_json(report: &Report, clock: &Clock) -> String {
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
