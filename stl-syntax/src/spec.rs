//! A checked specification: signals and rules.

use crate::{Comparison, Diagnostic, Expr, Formula, FormulaKind, Predicate, Signal, SignalId, Window};

/// A checked specification: the conjunction of its rules, over its signals.
///
/// ```
/// let spec = stl_syntax::Spec::parse("input limit; input spare; rule slow: always speed <= limit")?;
/// let names: Vec<_> = spec.signals().iter().map(|signal| signal.name()).collect();
/// assert_eq!(names, ["limit", "spare", "speed"]);
/// assert_eq!(spec.rules().len(), 1);
/// assert_eq!(spec.warnings()[0].message(), "`spare` is never used");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Spec {
    pub(crate) source: String,
    pub(crate) signals: Vec<Signal>,
    pub(crate) rules: Vec<Rule>,
    pub(crate) warnings: Vec<Diagnostic>,
}

impl Spec {
    /// Warnings that the text may not say what its author meant: an unused declaration, `p until not p`, or an output
    /// that appears only as a trigger (on the left of `->` or `release`).
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The text that every [`Span`](crate::Span) points into.
    pub fn source(&self) -> &str {
        &self.source
    }

    /// The signals, declared ones first, then by first mention. A row of values has this order.
    pub fn signals(&self) -> &[Signal] {
        &self.signals
    }

    /// The formula that a signal's declared range stands for, if it has one.
    #[doc(hidden)]
    pub fn range_formula(&self, id: SignalId) -> Option<Formula> {
        let signal = self.signals.get(id.index())?;
        let (low, high) = signal.range?;
        let formula = |kind| Formula::new(kind, signal.span);
        let bounds = [(Comparison::GreaterOrEqual, low), (Comparison::LessOrEqual, high)];
        let inside = bounds.into_iter().filter(|(_, bound)| bound.is_finite()).map(|(comparison, bound)| {
            formula(FormulaKind::Predicate(Predicate::new(Expr::Signal(id), comparison, Expr::Constant(bound))))
        });
        Some(formula(FormulaKind::Always(Window::UNBOUNDED, Box::new(formula(FormulaKind::And(inside.collect()))))))
    }

    /// The rules, in the order written.
    pub fn rules(&self) -> &[Rule] {
        &self.rules
    }
}

/// A named formula that must hold at the first row.
///
/// ```
/// let spec = stl_syntax::Spec::parse("always speed <= 30")?;
/// let rule = &spec.rules()[0];
/// assert_eq!(rule.name(), "main");
/// assert_eq!(rule.formula().display(&spec).to_string(), "always speed <= 30");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Rule {
    pub(crate) name: String,
    pub(crate) formula: Formula,
}

impl Rule {
    /// The name after `rule`, or `main` for a bare formula.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The formula that must hold.
    pub fn formula(&self) -> &Formula {
        &self.formula
    }
}
