//! Comparisons as linear forms.

use super::comparison::Comparison;
use super::quantities::Quantities;
use crate::linear::{Exact, Form, exact, rounded};
use itertools::Itertools;
use num_traits::{One, Signed};
use stl_syntax::{BinaryOp, Column, Expr, SignalId, UnaryOp};

impl Quantities<'_> {
    /// `left - right`, if it is linear in the outputs. With a [`divisor`](Self::divisor), it is multiplied by that.
    pub(crate) fn excess(&mut self, comparison: &Comparison) -> Option<Form> {
        let Some(ticks) = self.divisor(comparison) else { return self.difference(comparison) };
        let rest = self.difference(&with_means(comparison, ticks, |_| Expr::Constant(0.0)))?;
        let sums = self.difference(&with_means(comparison, ticks, Expr::clone))?.plus(&-Exact::one(), &rest);
        let varying = match rest.factors.is_empty() {
            true => Form::default(),
            false => self.function(&BinaryOp::Mul.of(Expr::Signal(ticks), self.expr_of(&rest)))?,
        };
        Some(sums.plus(&rest.constant, &Form::term(ticks.index())).plus(&Exact::one(), &varying))
    }

    /// The number of ticks of a mean, if the comparison is linear in that mean and reads no output beside it.
    pub(crate) fn divisor(&mut self, comparison: &Comparison) -> Option<SignalId> {
        let counts_ticks = |id: &SignalId| {
            let source = if let Some(Column::Earlier { source, .. }) = self.columns.get(*id) { source } else { id };
            matches!(self.columns.get(*source), Some(Column::Ticks(_)))
        };
        let ticks = comparison.signals().into_iter().find(counts_ticks)?;
        let marked = self.difference(&with_means(comparison, ticks, |_| Expr::Signal(ticks)))?;
        let is_plain = |&term: &usize| {
            let mut has_mean = false;
            let function = term.checked_sub(self.spec.signals().len()).map(|index| &self.functions[index]);
            function.iter().for_each(|it| it.for_each_signal(&mut |signal| has_mean |= signal == ticks));
            !has_mean && !self.is_free(term)
        };
        marked.factors.keys().all(is_plain).then_some(ticks)
    }

    /// If the comparison is linear in the signed square of one output, and has no other: that output with its factor.
    pub(crate) fn squared_factor(&mut self, comparison: &Comparison) -> Option<Form> {
        let with = |operand: fn(&Expr) -> Expr| {
            comparison.replacing(&|expr| {
                if let Expr::Unary(UnaryOp::SignedSquare, it) = expr { Some(operand(it)) } else { None }
            })
        };
        with(|_| Expr::Constant(0.0)).signals().iter().all(|it| !self.is_free(it.index())).then_some(())?;
        let factors = self.excess(&with(Expr::clone))?.factors.into_iter();
        let (output, factor) = factors.filter(|(term, _)| self.is_free(*term)).exactly_one().ok()?;
        Some(Form::term(output).times(&factor))
    }

    fn difference(&mut self, comparison: &Comparison) -> Option<Form> {
        Some(self.form(&comparison.left)?.plus(&-Exact::one(), &self.form(&comparison.right)?))
    }

    fn form(&mut self, expr: &Expr) -> Option<Form> {
        match expr {
            Expr::Constant(value) => value.is_finite().then(|| Form::constant(exact(*value))),
            Expr::Signal(signal) => Some(Form::term(signal.index())),
            Expr::Unary(UnaryOp::Neg, operand) => Some(self.form(operand)?.negated()),
            Expr::Binary(op, left, right) => match (op, &**left, &**right) {
                (BinaryOp::Add, ..) => Some(self.form(left)?.plus(&Exact::one(), &self.form(right)?)),
                (BinaryOp::Sub, ..) => Some(self.form(left)?.plus(&-Exact::one(), &self.form(right)?)),
                (BinaryOp::Mul, &Expr::Constant(factor), other) | (BinaryOp::Mul, other, &Expr::Constant(factor)) => {
                    Some(self.form(other)?.times(&exact(factor))).filter(|_| factor.is_finite())
                }
                (BinaryOp::Div, _, &Expr::Constant(divisor)) if divisor != 0.0 && divisor.is_finite() => {
                    Some(self.form(left)?.times(&exact(divisor).recip()))
                }
                _ => self.function(expr),
            },
            _ => self.function(expr),
        }
    }

    fn function(&mut self, expr: &Expr) -> Option<Form> {
        let mut reads_output = false;
        expr.for_each_signal(&mut |signal| reads_output |= self.is_free(signal.index()));
        if !reads_output && !self.functions.contains(expr) {
            self.functions.push(expr.clone());
        }
        Some(Form::term(self.spec.signals().len() + self.functions.iter().position(|known| known == expr)?))
    }

    /// A linear quantity as a sum of its terms.
    pub(crate) fn expr(&self, quantity: usize) -> Expr {
        self.all[quantity].form.as_ref().map_or(Expr::Constant(0.0), |form| self.expr_of(form))
    }

    /// A form as a sum of its terms, without its constant.
    fn expr_of(&self, form: &Form) -> Expr {
        let sum = form.factors.iter().fold(None, |sum: Option<Expr>, (&term, factor)| {
            let function = term.checked_sub(self.spec.signals().len()).map(|index| self.functions[index].clone());
            let term = function.unwrap_or(Expr::Signal(SignalId::new(term)));
            let size = if sum.is_some() { rounded(factor).abs() } else { rounded(factor) };
            let scaled =
                if size == 1.0 { term } else { Expr::Binary(BinaryOp::Mul, Expr::Constant(size).into(), term.into()) };
            let op = if factor.is_negative() { BinaryOp::Sub } else { BinaryOp::Add };
            Some(sum.map_or(scaled.clone(), |sum| Expr::Binary(op, sum.into(), scaled.into())))
        });
        sum.unwrap_or(Expr::Constant(0.0))
    }
}

/// The comparison with what `change` makes of its sum in place of each mean over so many `ticks`.
fn with_means(comparison: &Comparison, ticks: SignalId, change: impl Fn(&Expr) -> Expr) -> Comparison {
    comparison.replacing(&|expr| match expr {
        Expr::Binary(BinaryOp::Div, sum, divisor) if **divisor == Expr::Signal(ticks) => Some(change(sum)),
        _ => None,
    })
}
