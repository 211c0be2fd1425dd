//! A checked specification: signals and rules.

use crate::{
    Comparison, Diagnostic, Expr, Formula, FormulaKind, Model, Predicate, Role, Signal, SignalId, Span, Time, Window,
};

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
    pub(crate) period: Option<(Time, Span)>,
    pub(crate) models: Vec<Model>,
    pub(crate) warnings: Vec<Diagnostic>,
}

impl Spec {
    /// Warnings that the text may not say what its author meant: an unused declaration, `p until not p`, an output
    /// that appears only as a trigger (on the left of `->` or `release`), or something that has another meaning in the
    /// tool that the text was written for.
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

    /// The formula that an output's declared range stands for, if it has one.
    #[doc(hidden)]
    pub fn range_formula(&self, id: SignalId) -> Option<Formula> {
        range_formula(id, self.signals.get(id.index()).filter(|signal| signal.role == Role::Output)?)
    }

    /// The rules, assumptions and tries in the order written. The range of each input follows them, as an assumption
    /// named `NAME.range`, and then the assumptions of each `model`: `NAME.model`, `NAME.sampled` and `NAME.safe_set`.
    pub fn rules(&self) -> &[Rule] {
        &self.rules
    }

    /// The time from one tick to the next, if time is discrete. The bounds of every window are then multiples of it.
    ///
    /// ```
    /// let spec = stl_syntax::Spec::parse("period 1s; always(0, 2.5] x > 0")?;
    /// assert_eq!(spec.period(), Some(stl_syntax::Time::from_secs(1)));
    /// assert_eq!(spec.rules()[0].formula().window().unwrap().to_string(), "[1, 2]");
    /// # Ok::<(), stl_syntax::Diagnostics>(())
    /// ```
    pub fn period(&self) -> Option<Time> {
        self.period.map(|(period, _)| period)
    }

    /// The model of each state of a plant, in the order written.
    #[doc(hidden)]
    pub fn models(&self) -> &[Model] {
        &self.models
    }

    /// The model of a signal, if it is the state of a plant.
    #[doc(hidden)]
    pub fn model(&self, id: SignalId) -> Option<&Model> {
        self.models.get(self.signals.get(id.index())?.model?)
    }

    /// Where the period is given.
    #[doc(hidden)]
    pub fn period_span(&self) -> Option<Span> {
        self.period.map(|(_, span)| span)
    }
}

pub(crate) fn range_formula(id: SignalId, signal: &Signal) -> Option<Formula> {
    let (low, high) = signal.range?;
    let formula = |kind| Formula::new(kind, signal.span);
    let bounds = [(Comparison::GreaterOrEqual, low), (Comparison::LessOrEqual, high)];
    let inside = bounds.into_iter().filter(|(_, bound)| bound.is_finite()).map(|(comparison, bound)| {
        formula(FormulaKind::Predicate(Predicate::new(Expr::Signal(id), comparison, Expr::Constant(bound))))
    });
    Some(formula(FormulaKind::Always(Window::UNBOUNDED, Box::new(formula(FormulaKind::And(inside.collect()))))))
}

/// The statement that a [`Rule`] was written with. Only a spec with a period has other kinds than `Rule`.
///
/// ```
/// use stl_syntax::{RuleKind, Spec};
///
/// let spec = Spec::parse("period 1s; input gap in [0, 9]; try keep: always v <= gap")?;
/// let rules: Vec<_> = spec.rules().iter().map(|rule| (rule.name(), rule.kind())).collect();
/// assert_eq!(rules, [("keep", RuleKind::Try), ("gap.range", RuleKind::Assume)]);
/// # Ok::<(), stl_syntax::Diagnostics>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RuleKind {
    /// `rule`: the output must meet it.
    Rule,
    /// `assume`: the inputs promise to meet it.
    Assume,
    /// `try`: the output meets it as well as the rules allow. It has no part in the spec's verdict.
    Try,
}

impl RuleKind {
    /// Its word in a spec: `rule`, `assume` or `try`.
    pub fn keyword(self) -> &'static str {
        match self {
            RuleKind::Rule => "rule",
            RuleKind::Assume => "assume",
            RuleKind::Try => "try",
        }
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
    pub(crate) kind: RuleKind,
    pub(crate) origin: Origin,
}

/// What a rule was made from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Origin {
    Statement,
    /// The range of an input.
    Range,
    Model,
}

impl Rule {
    /// The name after `rule`, or `main` for a bare formula.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether it is a rule, an assumption or a try.
    pub fn kind(&self) -> RuleKind {
        self.kind
    }

    /// Whether it is one of the assumptions that a `model` makes.
    #[doc(hidden)]
    pub fn is_of_model(&self) -> bool {
        self.origin == Origin::Model
    }

    /// The formula that must hold.
    pub fn formula(&self) -> &Formula {
        &self.formula
    }
}
