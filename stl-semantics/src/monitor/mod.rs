//! The fast monitor.

mod rate;
mod report;
mod violations;

use stl_syntax::{Formula, Spec};

use crate::truth::Evaluator;
use crate::{Error, Trace, Verdict, robustness};
pub use report::{Report, RuleReport};

/// Judges `trace` against each rule of `spec`, and against the ranges and rates of its outputs.
///
/// The time it takes is about linear in the rows, whatever the windows. A predicate that is undefined anywhere in the
/// trace is an error, unless an earlier operand of its `and` or `or` decides there.
pub fn monitor(spec: &Spec, trace: &Trace) -> Result<Report, Error> {
    trace.check_width(spec)?;
    let judge = |name: String, formula: &Formula| -> Result<RuleReport, Error> {
        let (verdict, violations) = violations::judge(&Evaluator { spec, trace }, formula)?;
        Ok(RuleReport { name, verdict, violations, robustness: robustness::at_start(spec, formula, trace)? })
    };
    let mut rules = Vec::new();
    for rule in spec.rules() {
        rules.push(judge(rule.name().to_owned(), rule.formula())?);
    }
    for (column, signal) in spec.signals().iter().enumerate() {
        if let Some(formula) = spec.range_formula(stl_syntax::SignalId::new(column)) {
            let entry = judge(signal.range_rule_name(), &formula)?;
            rules.extend((entry.verdict == Verdict::Violated).then_some(entry));
        }
        rules.extend(rate::broken_rate(column, signal, trace));
    }
    Ok(Report { rules })
}
