//! A checked specification: signals and rules.

use crate::{Comparison, Diagnostic, Diagnostics, Expr, Formula, FormulaKind, Predicate, Span, Window, lower, parse};

/// A checked specification: the conjunction of its rules, over its signals.
#[derive(Clone, Debug)]
pub struct Spec {
    pub(crate) source: String,
    pub(crate) signals: Vec<Signal>,
    pub(crate) rules: Vec<Rule>,
    pub(crate) warnings: Vec<Diagnostic>,
}

impl Spec {
    /// Reads and checks a spec: one bare formula, or statements. The errors come in the order of the text.
    pub fn parse(source: &str) -> Result<Spec, Diagnostics> {
        Spec::parse_with_operators(source, &[])
    }

    /// Like [`parse`](Spec::parse), with further operators, each given by its name and its number of operands.
    ///
    /// Such an operator is written `name[a, b](p, q, ...)`. With one operand `name[a, b] p` works too, and with two
    /// `p name[a, b] q`, which binds like `until`. It becomes a [`FormulaKind::Custom`](crate::FormulaKind::Custom).
    ///
    /// ```
    /// let spec = stl_syntax::Spec::parse_with_operators("x > 0 before[0, 5] y > 0", &[("before", 2)])?;
    /// assert_eq!(spec.rules()[0].formula().display(&spec).to_string(), "before[0, 5](x > 0, y > 0)");
    /// # Ok::<(), stl_syntax::Diagnostics>(())
    /// ```
    pub fn parse_with_operators(source: &str, operators: &[(&str, usize)]) -> Result<Spec, Diagnostics> {
        let (statements, errors) = parse::parse(source, operators);
        lower::lower(source, &statements, operators, errors)
    }

    /// Signs in the text that it does not say what was meant: an unused declaration, `p until not p`, or an output
    /// that appears only as a trigger.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The text that every [`Span`] points into.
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

    /// What it says.
    pub fn formula(&self) -> &Formula {
        &self.formula
    }
}

/// A signal's place in [`Spec::signals`] and in a row of values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SignalId(usize);

impl SignalId {
    /// The signal at `index`.
    pub const fn new(index: usize) -> SignalId {
        SignalId(index)
    }

    /// Its place in a row.
    #[inline]
    pub const fn index(self) -> usize {
        self.0
    }
}

/// A signal and what its declaration says of it.
#[derive(Clone, Debug)]
pub struct Signal {
    pub(crate) name: String,
    pub(crate) column: String,
    pub(crate) role: Role,
    pub(crate) value_type: ValueType,
    pub(crate) range: Option<(f64, f64)>,
    pub(crate) rate: Option<f64>,
    pub(crate) weight: f64,
    pub(crate) texts: Vec<String>,
    pub(crate) span: Span,
}

impl Signal {
    /// The name that formulas use.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The column it is read from.
    pub fn column(&self) -> &str {
        &self.column
    }

    /// Whether the enforcer may change it.
    pub fn role(&self) -> Role {
        self.role
    }

    /// Which values it takes.
    pub fn value_type(&self) -> ValueType {
        self.value_type
    }

    /// The closed range of an output. An end may be infinite.
    pub fn range(&self) -> Option<(f64, f64)> {
        self.range
    }

    /// The largest change of an output in a second.
    pub fn rate(&self) -> Option<f64> {
        self.rate
    }

    /// What a change of this output is multiplied by when distances are compared.
    pub fn weight(&self) -> f64 {
        self.weight
    }

    /// The texts that formulas compare a text input with.
    pub fn texts(&self) -> &[String] {
        &self.texts
    }

    /// The number that stands for `text` in a row: its place in [`texts`](Signal::texts), or their count for any other.
    pub fn text_value(&self, text: &str) -> f64 {
        self.texts.iter().position(|known| known == text).unwrap_or(self.texts.len()) as f64
    }

    /// Its declaration, or else its first mention.
    pub fn span(&self) -> Span {
        self.span
    }
}

/// Who decides a signal's value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// Measured: read, never changed.
    Input,
    /// Commanded: corrected where the spec needs it.
    Output,
}

/// Which values a signal takes. All but `Real` hold between rows under any interpolation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ValueType {
    /// Any number.
    Real,
    /// Whole numbers.
    Int,
    /// 0 or 1.
    Bool,
    /// Text, numbered by [`Signal::text_value`].
    Text,
}

impl ValueType {
    /// Its word in a declaration.
    pub(crate) fn name(self) -> &'static str {
        match self {
            ValueType::Real => "real",
            ValueType::Int => "int",
            ValueType::Bool => "bool",
            ValueType::Text => "text",
        }
    }
}
