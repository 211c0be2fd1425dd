//! What the monitor found.

use stl_syntax::{RuleKind, Time};

use crate::Verdict;

/// The result of monitoring a trace against a whole spec.
///
/// ```
/// use stl_semantics::{Interpolation, Spec, Time, Trace, Verdict, monitor};
///
/// let spec = Spec::parse("output x in [0, 10]; rule positive: always x > 0")?;
/// let report = monitor(&spec, &Trace::from_rows([(Time::ZERO, vec![12.0])], Interpolation::Hold)?)?;
///
/// let verdicts: Vec<_> = report.rules().iter().map(|rule| (rule.name(), rule.verdict())).collect();
/// assert_eq!(verdicts, [("positive", Verdict::Satisfied), ("x.range", Verdict::Violated)]);
/// assert_eq!((report.verdict(), report.robustness()), (Verdict::Violated, (-2.0, -2.0)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Report {
    pub(super) rules: Vec<RuleReport>,
}

impl Report {
    /// The conjunction of the verdicts in [`rules`](Report::rules), without assumptions and tries.
    pub fn verdict(&self) -> Verdict {
        self.binding().fold(Verdict::Satisfied, |all, rule| all & rule.verdict)
    }

    /// The least robustness in [`rules`](Report::rules), as `(low, high)`, without assumptions and tries.
    pub fn robustness(&self) -> (f64, f64) {
        let bounds = self.binding().map(RuleReport::robustness);
        bounds.fold((f64::INFINITY, f64::INFINITY), |least, (low, high)| (least.0.min(low), least.1.min(high)))
    }

    /// The rules in the order written, then `NAME.range` and `NAME.rate` for each output that breaks its own.
    pub fn rules(&self) -> &[RuleReport] {
        &self.rules
    }

    fn binding(&self) -> impl Iterator<Item = &RuleReport> {
        self.rules.iter().filter(|rule| rule.kind == RuleKind::Rule)
    }
}

/// The result of monitoring a trace against one rule.
///
/// ```
/// use stl_semantics::{Interpolation, Spec, Time, Trace, Verdict, monitor};
///
/// let spec = Spec::parse("rule slow: always speed <= 30")?;
/// let rows = [(0, 20.0), (1, 35.0), (3, 20.0)].map(|(time, speed)| (Time::from_secs(time), vec![speed]));
/// let report = monitor(&spec, &Trace::from_rows(rows, Interpolation::Hold)?)?;
///
/// let rule = &report.rules()[0];
/// assert_eq!((rule.name(), rule.verdict(), rule.robustness()), ("slow", Verdict::Violated, (-5.0, -5.0)));
/// assert_eq!(rule.violations(), [(Time::from_secs(1), Time::from_secs(3))]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct RuleReport {
    pub(super) name: String,
    pub(super) kind: RuleKind,
    pub(super) verdict: Verdict,
    pub(super) robustness: (f64, f64),
    pub(super) violations: Vec<(Time, Time)>,
}

impl RuleReport {
    /// The rule's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether it is a rule, an assumption or a try.
    pub fn kind(&self) -> RuleKind {
        self.kind
    }

    /// Whether the rule holds at the first row. This is computed separately from the robustness, because a robustness
    /// of 0 does not tell `x > 0` from `x >= 0`.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// Bounds `(low, high)` on the robustness, whatever follows the last row. Either may be infinite.
    pub fn robustness(&self) -> (f64, f64) {
        self.robustness
    }

    /// Where the rule goes wrong, in the trace's own time: sorted, apart, and empty unless it is violated.
    ///
    /// Each pair gives the ends of a span to the nearest nanosecond. The ends themselves may or may not be at fault.
    ///
    /// | rule | spans |
    /// |---|---|
    /// | `always p` | where `p` is false in the window |
    /// | `eventually p` | the window |
    /// | `p until q` | where `p` is false up to the first `q` of the window; with no such `q`, the window too |
    /// | `p release q` | where `q` is false in the window before the first `p` |
    /// | `and`, `or` | those of the violated operands |
    /// | anything else | the first row |
    pub fn violations(&self) -> &[(Time, Time)] {
        &self.violations
    }
}
