//! The model of one state of a plant.

use crate::{BinaryOp, Comparison, Expr, Formula, FormulaKind, Predicate, SignalId, Span, Term, Time, UnaryOp, Window};

/// A `model` statement, and the step from one tick to the next that follows from it and the other models.
#[derive(Clone, Debug)]
pub struct Model {
    /// The input that it moves.
    pub state: SignalId,
    /// The derivative, as it was written.
    pub slope: Expr,
    /// By how much the derivative may be off.
    pub error: f64,
    /// The next value is the `constant` plus these multiples of the signals at this tick. No factor is 0.
    pub factors: Vec<(SignalId, f64)>,
    /// See `factors`.
    pub constant: f64,
    /// By how much the next value may be off, through the errors of this model and of those that it reads.
    pub spread: f64,
    /// The index of its assumption `NAME.model` among the rules. `NAME.sampled` and `NAME.safe_set` follow that.
    pub first_rule: usize,
    /// Its derivative and its error.
    pub span: Span,
}

impl Model {
    /// The state a tick after `row`, if there is no error.
    pub fn next(&self, row: &[f64]) -> f64 {
        self.factors.iter().fold(self.constant, |sum, &(signal, factor)| sum + factor * row[signal.index()])
    }

    /// Its three assumptions, each with the end of its name.
    pub(crate) fn assumptions(&self, period: Time) -> [(&'static str, Formula); 3] {
        let formula = |kind| Formula::new(kind, self.span);
        let always = |window, kind| formula(FormulaKind::Always(window, Box::new(formula(kind))));
        let before = |&(signal, factor): &(SignalId, f64)| {
            BinaryOp::Mul.of(Expr::Constant(factor), Term::Previous(Expr::Signal(signal)).into())
        };
        let terms = || self.factors.iter().map(before);
        let predicted = terms().fold(Expr::Constant(self.constant), |sum, term| BinaryOp::Add.of(sum, term));
        let sizes = terms().chain([Expr::Signal(self.state)]).map(|term| Expr::Unary(UnaryOp::Abs, term.into()));
        let largest = sizes.fold(Expr::Constant(self.constant.abs()), |largest, size| BinaryOp::Max.of(largest, size));
        let ends = [(Comparison::GreaterOrEqual, -self.spread), (Comparison::LessOrEqual, self.spread)];
        let is_explained = ends.map(|(comparison, spread)| {
            let end = BinaryOp::Add.of(predicted.clone(), Expr::Constant(spread));
            let predicate = Predicate::new(Expr::Signal(self.state), comparison, end).with_scale(largest.clone());
            formula(FormulaKind::Predicate(predicate))
        });
        let is_sampled = Predicate::new(Term::Age(self.state).into(), Comparison::LessOrEqual, Expr::Constant(0.0));
        let after_the_first = Window::new(period, None).unwrap_or(Window::UNBOUNDED);
        [
            ("model", always(after_the_first, FormulaKind::And(is_explained.into()))),
            ("sampled", always(Window::UNBOUNDED, FormulaKind::Predicate(is_sampled))),
            // Only a shield knows the safe set, so for a monitor there is nothing to judge.
            ("safe_set", formula(FormulaKind::Constant(true))),
        ]
    }
}
