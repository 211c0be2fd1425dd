//! The fast monitor.

mod flat;
mod rate;
mod report;
mod series;
mod violations;

use stl_syntax::{Formula, RuleKind, Spec};

use crate::truth::Evaluator;
use crate::{Error, Trace, Verdict, robustness};
use flat::Flat;
pub use report::{Report, RuleReport};
pub use series::{Series, series};

/// Evaluates `trace` against each rule of `spec`, and against the ranges and rates of its outputs.
///
/// The time it takes is about linear in the number of rows, whatever the windows. A spec with a period sees the trace
/// at its ticks only.
///
/// # Errors
///
/// - [`Error::WrongWidth`] if the trace does not have one column for each signal.
/// - [`Error::LinearWithPeriod`] if the spec has a period and the trace is linear.
/// - [`Error::TooManyTicks`] if the spec reads earlier ticks, and the trace spans hundreds of millions.
/// - [`Error::Undefined`] if a predicate is undefined anywhere in the trace, unless an earlier operand of its `and` or
///   `or` decides the result there.
/// - [`Error::Unresolved`] if a predicate varies too fast between two linear rows for its crossings to be found.
/// - [`Error::UnknownOperator`] if a rule uses a custom operator. Only the [reference](mod@crate::reference) evaluates
///   those.
///
/// ```
/// use stl_semantics::{Interpolation, Spec, Time, Trace, Verdict, monitor};
///
/// let spec = Spec::parse("eventually[0, 5] speed <= 0")?;
/// let trace = Trace::from_rows([(Time::ZERO, vec![9.0]), (Time::from_secs(2), vec![4.0])], Interpolation::Hold)?;
///
/// // The trace ends before the deadline, so the rule could still be met.
/// assert_eq!(monitor(&spec, &trace)?.verdict(), Verdict::Undecided);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn monitor(spec: &Spec, trace: &Trace) -> Result<Report, Error> {
    let flat = Flat::new(spec, trace)?;
    // A delay adds rows, which would shorten the time that a held value has for its jump.
    let rated = if spec.period().is_some() { &*flat.trace } else { trace };
    let (spec, trace, formulas) = (flat.spec(), &*flat.trace, &flat.formulas);
    let judge = |name: String, kind: RuleKind, formula: &Formula| -> Result<RuleReport, Error> {
        let (verdict, violations) = violations::judge(&Evaluator { spec, trace }, formula)?;
        Ok(RuleReport { name, kind, verdict, violations, robustness: robustness::at_start(spec, formula, trace)? })
    };
    let mut rules = Vec::new();
    for (rule, formula) in spec.rules().iter().zip(formulas) {
        rules.push(judge(rule.name().to_owned(), rule.kind(), formula)?);
    }
    for (column, signal) in spec.signals().iter().enumerate() {
        if let Some(formula) = spec.range_formula(stl_syntax::SignalId::new(column)) {
            let entry = judge(signal.range_rule_name(), RuleKind::Rule, &formula)?;
            rules.extend((entry.verdict == Verdict::Violated).then_some(entry));
        }
        rules.extend(rate::broken_rate(column, signal, rated));
    }
    Ok(Report { rules })
}
