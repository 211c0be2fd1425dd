//! Terms as further columns of a row.
//!
//! With a column for `prev(x)`, the predicate `x <= prev(x) + 1` is again decided by one row. The monitor and the shield
//! both work on formulas of that kind, and each fills the columns in its own way.

use std::collections::HashMap;

use crate::{
    BinaryOp, Expr, Formula, Predicate, Role, Signal, SignalId, Span, Spec, Term, Time, Total, UnaryOp, ValueType,
};

/// What a column holds. It reads only signals and earlier columns. A number of ticks that is `None` has no limit.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub enum Column {
    /// What `source` was so many `ticks` ago. Before the first row that is `start`, or else its value at the first row.
    Earlier { source: SignalId, ticks: u64, start: Option<f64> },
    /// The exact sum of `operand` over the last so many `ticks`, this one included, rounded once.
    Sum { operand: Expr, ticks: Option<u64> },
    /// The number of ticks so far, this one included, but no more than this.
    Ticks(Option<u64>),
    /// 1 where the formula holds, and 0 elsewhere. It does not look ahead.
    Truth(Formula),
    /// The seconds since the signal last had a sample.
    Age(SignalId),
}

/// A spec whose signals are followed by an input for each column.
#[derive(Clone, Debug)]
pub struct Columns {
    spec: Spec,
    period: Time,
    columns: Vec<Column>,
    by_name: HashMap<String, SignalId>,
    /// The predicate in hand, and whether a `der` was met in it.
    span: Span,
    has_derivative: bool,
}

impl Columns {
    /// The spec's own signals, and no column yet.
    pub fn new(spec: &Spec) -> Columns {
        let (period, span) = (spec.period().unwrap_or(Time::from_nanos(1)), Span::default());
        Columns {
            spec: spec.clone(),
            period,
            columns: Vec::new(),
            by_name: HashMap::new(),
            span,
            has_derivative: false,
        }
    }

    /// The spec with a signal for each column. Its rules are as they were written.
    pub fn spec(&self) -> &Spec {
        &self.spec
    }

    /// The number of the spec's own signals.
    pub fn signal_count(&self) -> usize {
        self.spec.signals.len() - self.columns.len()
    }

    /// Every column, in order.
    pub fn iter(&self) -> impl Iterator<Item = (SignalId, &Column)> {
        (self.signal_count()..).map(SignalId::new).zip(&self.columns)
    }

    /// What a column holds, or `None` for one of the spec's own signals.
    pub fn get(&self, id: SignalId) -> Option<&Column> {
        self.columns.get(id.index().checked_sub(self.signal_count())?)
    }

    /// The same formula, with columns in place of its terms.
    pub fn flatten(&mut self, formula: &Formula) -> Formula {
        formula.map_predicates(&mut |predicate, span| self.predicate(predicate, span))
    }

    /// The column for what a signal or a column was so many `ticks` ago.
    pub fn earlier(&mut self, id: SignalId, ticks: u64) -> SignalId {
        let (source, ticks, start) = match self.get(id) {
            Some(&Column::Earlier { source, ticks: own, start }) => (source, own.saturating_add(ticks), start),
            Some(column) => (id, ticks, Some(f64::from(matches!(column, Column::Ticks(_))))),
            None => (id, ticks, self.spec.signals[id.index()].start()),
        };
        let term = match ticks {
            1 => Term::Previous(Expr::Signal(source)),
            _ => Term::Delayed(source, Time::from_nanos(self.period.as_nanos().saturating_mul(ticks as i64))),
        };
        let value_type = self.spec.signals[source.index()].value_type;
        self.add(self.text(term), value_type, Column::Earlier { source, ticks, start })
    }

    fn predicate(&mut self, predicate: &Predicate, span: Span) -> Predicate {
        let outer = (std::mem::replace(&mut self.span, span), std::mem::take(&mut self.has_derivative));
        let flat = predicate.map(|side| self.expr(side));
        let has_derivative = self.has_derivative;
        (self.span, self.has_derivative) = outer;
        let scale = || BinaryOp::Max.of(largest_term(flat.left()), largest_term(flat.right()));
        if has_derivative { flat.clone().with_scale(scale()) } else { flat }
    }

    fn expr(&mut self, expr: &Expr) -> Expr {
        match expr {
            Expr::Unary(op, operand) => Expr::Unary(*op, self.expr(operand).into()),
            Expr::Binary(op, left, right) => op.of(self.expr(left), self.expr(right)),
            Expr::Term(term) => self.term(term),
            other => other.clone(),
        }
    }

    fn term(&mut self, term: &Term) -> Expr {
        let seconds = Expr::Constant(self.period.as_nanos() as f64 / 1e9);
        match term {
            Term::Previous(operand) | Term::Derivative(operand) => {
                let now = self.expr(operand);
                let before = now.map_signals(&mut |id| Expr::Signal(self.earlier(id, 1)));
                if matches!(term, Term::Previous(_)) {
                    return before;
                }
                self.has_derivative = true;
                BinaryOp::Div.of(BinaryOp::Sub.of(now, before), seconds)
            }
            Term::Delayed(signal, delay) => Expr::Signal(self.earlier(*signal, self.ticks_in(*delay))),
            Term::Age(signal) => Expr::Signal(self.add(self.text(term.clone()), ValueType::Real, Column::Age(*signal))),
            Term::Count(reach, formula) => {
                let flat = self.flatten(formula);
                let truth = self.add(format!("({})", flat.display(&self.spec)), ValueType::Bool, Column::Truth(flat));
                self.sum(Expr::Signal(truth), *reach)
            }
            Term::Total(total, reach, operand) => {
                let operand = self.expr(operand);
                let sum = self.sum(operand, *reach);
                match total {
                    Total::Sum => sum,
                    Total::Integral => BinaryOp::Mul.of(sum, seconds),
                    Total::Mean => {
                        let name =
                            self.text(Term::Count(*reach, Formula::new(crate::FormulaKind::Constant(true), self.span)));
                        let ticks =
                            self.add(name, ValueType::Int, Column::Ticks(reach.map(|it| self.ticks_in(it) + 1)));
                        BinaryOp::Div.of(sum, Expr::Signal(ticks))
                    }
                }
            }
        }
    }

    fn sum(&mut self, operand: Expr, reach: Option<Time>) -> Expr {
        let is_whole =
            matches!(operand, Expr::Signal(id) if self.spec.signals[id.index()].value_type != ValueType::Real);
        let name = self.text(Term::Total(Total::Sum, reach, operand.clone()));
        let column = Column::Sum { operand, ticks: reach.map(|reach| self.ticks_in(reach) + 1) };
        Expr::Signal(self.add(name, if is_whole { ValueType::Int } else { ValueType::Real }, column))
    }

    fn ticks_in(&self, time: Time) -> u64 {
        (time.as_nanos() / self.period.as_nanos()).unsigned_abs()
    }

    fn text(&self, term: Term) -> String {
        Expr::from(term).display(&self.spec).to_string()
    }

    fn add(&mut self, name: String, value_type: ValueType, column: Column) -> SignalId {
        *self.by_name.entry(name).or_insert_with_key(|name| {
            self.spec.signals.push(Signal { value_type, is_term: true, ..Signal::new(name, Role::Input, self.span) });
            self.columns.push(column);
            SignalId::new(self.spec.signals.len() - 1)
        })
    }
}

/// The size of the largest term of `expr`, once its constant factors are multiplied out. Rounding is relative to that.
fn largest_term(expr: &Expr) -> Expr {
    use BinaryOp::*;
    match expr {
        Expr::Unary(UnaryOp::Neg | UnaryOp::Abs, operand) => largest_term(operand),
        Expr::Binary(Add | Sub | Min | Max, left, right) => Max.of(largest_term(left), largest_term(right)),
        Expr::Binary(Mul, left, right) => Mul.of(largest_term(left), largest_term(right)),
        Expr::Binary(Div, left, right) if let Expr::Constant(divisor) = **right => {
            Div.of(largest_term(left), Expr::Constant(divisor.abs()))
        }
        Expr::Constant(value) => Expr::Constant(value.abs()),
        other => Expr::Unary(UnaryOp::Abs, other.clone().into()),
    }
}
