//! The real numbers that the predicates of a group compare with thresholds.

use super::comparison::{Comparison, Side};
use crate::circuit::Threshold;
use crate::linear::{Exact, Form, Inequality, exact, rounded};
use itertools::Itertools;
use num_traits::{One, Signed, Zero};
use std::collections::BTreeSet;
use stl_project::internal::{STRICT_GAP, tidied};
use stl_runtime::internal::{Cut, Limit, Relation};
use stl_semantics::{Interval, enclose};
use stl_syntax::{BinaryOp, Expr, Formula, FormulaKind, Predicate, Role, SignalId, Span, Spec, UnaryOp, ValueType};

/// Where a quantity comes from.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Source {
    Signal(SignalId),
    /// `left - right`, with its one threshold at 0.
    Comparison(Comparison),
    /// A function of the inputs that decides what the outputs can do. Only the proof knows it; no step measures it.
    Derived,
}

#[derive(Clone, Debug)]
pub(crate) struct Quantity {
    pub(crate) source: Source,
    /// `None` if it is not linear in the outputs.
    pub(crate) form: Option<Form>,
    /// The terms that it depends on.
    pub(crate) terms: Vec<usize>,
    /// The thresholds cut its values into *cells*, which are numbered from 0 upwards.
    pub(crate) thresholds: BTreeSet<Threshold>,
    /// The thresholds that some formula wants it above, and those that one wants it below.
    wanted: [BTreeSet<Threshold>; 2],
}

/// The values that a term can have.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Domain {
    pub(crate) low: f64,
    pub(crate) high: f64,
    pub(crate) is_whole: bool,
}

pub(crate) struct Quantities<'a> {
    pub(crate) spec: &'a Spec,
    /// The signals that the group may correct, in order.
    pub(crate) outputs: &'a [SignalId],
    pub(crate) all: Vec<Quantity>,
    /// The nonlinear functions of the inputs. The proof takes each for an input of its own.
    pub(crate) functions: Vec<Expr>,
}

impl<'a> Quantities<'a> {
    pub(crate) fn new(spec: &'a Spec, outputs: &'a [SignalId]) -> Quantities<'a> {
        Quantities { spec, outputs, all: Vec::new(), functions: Vec::new() }
    }

    /// Whether a term is an output of the group.
    pub(crate) fn is_free(&self, term: usize) -> bool {
        self.outputs.binary_search(&SignalId::new(term)).is_ok()
    }

    pub(crate) fn reads_output(&self, quantity: usize) -> bool {
        self.all[quantity].terms.iter().any(|&term| self.is_free(term))
    }

    /// An input's range is no part of its domain, since the input may break that promise.
    pub(crate) fn domain(&self, term: usize) -> Domain {
        let Some(signal) = self.spec.signals().get(term) else {
            let everything = vec![Interval::new(f64::NEG_INFINITY, f64::INFINITY); self.spec.signals().len()];
            let promised = self
                .spec
                .signals()
                .iter()
                .zip(everything)
                .map(|(signal, all)| signal.range().map_or(all, |(low, high)| Interval::new(low, high)));
            let bounds = enclose(&self.functions[term - self.spec.signals().len()], &promised.collect_vec());
            let (low, high) = bounds.map_or((f64::NEG_INFINITY, f64::INFINITY), |it| (it.low(), it.high()));
            return Domain { low, high, is_whole: false };
        };
        let (low, high) =
            signal.range().filter(|_| signal.role() == Role::Output).unwrap_or((f64::NEG_INFINITY, f64::INFINITY));
        let (low, high) = match signal.value_type() {
            ValueType::Real => return Domain { low, high, is_whole: false },
            ValueType::Bool => (low.max(0.0), high.min(1.0)),
            ValueType::Text => (0.0, signal.texts().len() as f64),
            _ => (low, high),
        };
        Domain { low: low.ceil() + 0.0, high: high.floor(), is_whole: true }
    }

    pub(crate) fn signal(&mut self, signal: SignalId) -> usize {
        self.find_or_add(Source::Signal(signal), Some(Form::term(signal.index())))
    }

    /// The quantity of a comparison, its threshold, and whether the comparison holds above that rather than below.
    pub(crate) fn comparison(&mut self, comparison: Comparison) -> (usize, Threshold, bool) {
        let relation = if comparison.relation == Relation::Below { Relation::AtMost } else { Relation::Below };
        let Comparison { left: right, right: left, .. } = comparison.clone();
        let opposite = Comparison { left, relation, right, largest_term: None };
        let is_reversed = comparison.largest_term.is_none()
            && self.all.iter().any(|known| matches!(&known.source, Source::Comparison(it) if *it == opposite));
        let comparison = if is_reversed { opposite } else { comparison };
        let threshold = Threshold { value: Exact::zero(), is_after: comparison.relation != Relation::Below };
        let form = self.excess(&comparison);
        (self.find_or_add(Source::Comparison(comparison), form), threshold, is_reversed)
    }

    /// For an inequality on the inputs: a quantity, a threshold, and whether the inequality holds above that.
    pub(crate) fn derived(&mut self, inequality: &Inequality) -> (usize, Threshold, bool) {
        let Inequality { excess, is_strict } = inequality.normalised();
        let is_above = excess.factors.values().next().is_some_and(Signed::is_negative);
        let form = if is_above { excess.negated() } else { excess };
        let threshold = Threshold { value: -&form.constant, is_after: is_strict == is_above };
        let quantity = self.find_or_add(Source::Derived, Some(form.shifted(&threshold.value)));
        self.all[quantity].thresholds.insert(threshold.clone());
        (quantity, threshold, is_above)
    }

    fn find_or_add(&mut self, source: Source, form: Option<Form>) -> usize {
        self.all.iter().position(|known| known.source == source && known.form == form).unwrap_or_else(|| {
            let mut terms = form.iter().flat_map(|form| form.factors.keys().copied()).collect_vec();
            if let Source::Comparison(comparison) = &source {
                let read = comparison.signals().into_iter().map(SignalId::index);
                terms.extend(read.filter(|&signal| form.is_none() || self.is_free(signal)));
            }
            let terms = terms.into_iter().sorted().dedup().collect();
            self.all.push(Quantity { source, form, terms, thresholds: BTreeSet::new(), wanted: Default::default() });
            self.all.len() - 1
        })
    }

    /// Notes that some formula is helped if the quantity lies on this side of the threshold.
    pub(crate) fn want(&mut self, quantity: usize, threshold: &Threshold, is_above: bool) {
        self.all[quantity].thresholds.insert(threshold.clone());
        self.all[quantity].wanted[usize::from(is_above)].insert(threshold.clone());
    }

    /// The cell that is on the wanted side of every threshold, if there is one.
    pub(crate) fn best_cell(&self, quantity: usize) -> Option<usize> {
        let Quantity { wanted: [below, above], .. } = &self.all[quantity];
        above.last().zip(below.first()).is_none_or(|(above, below)| above < below).then_some(above.len())
    }

    /// The cell that is on the unwanted side of every threshold, if there is one.
    pub(crate) fn worst_cell(&self, quantity: usize) -> Option<usize> {
        let Quantity { wanted: [below, above], .. } = &self.all[quantity];
        below.last().zip(above.first()).is_none_or(|(below, above)| below < above).then_some(below.len())
    }

    /// `left - right`, if it is linear in the outputs.
    pub(crate) fn excess(&mut self, comparison: &Comparison) -> Option<Form> {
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

    /// The thresholds below and above a cell, each with whether the cell lies above it.
    pub(crate) fn walls(&self, quantity: usize, cell: usize) -> impl Iterator<Item = (&Threshold, bool)> {
        let thresholds = self.all[quantity].thresholds.iter().enumerate();
        thresholds
            .filter(move |(index, _)| (*index..=index + 1).contains(&cell))
            .map(move |(index, it)| (it, index < cell))
    }

    /// The inequalities that put a quantity in a cell. `None` if it is curved.
    pub(crate) fn inequalities(&self, quantity: usize, cell: usize) -> Option<Vec<Inequality>> {
        let form = self.all[quantity].form.as_ref()?;
        let inequality = |(threshold, is_above): (&Threshold, bool)| {
            let excess = form.clone().shifted(&-&threshold.value);
            Inequality {
                excess: if is_above { excess.negated() } else { excess },
                is_strict: threshold.is_after == is_above,
            }
        };
        Some(self.walls(quantity, cell).map(inequality).collect())
    }

    /// The floats on either side of a threshold on a signal.
    pub(crate) fn cut(&self, signal: SignalId, threshold: &Threshold) -> Cut {
        let value = rounded(&threshold.value);
        let is_whole = self.domain(signal.index()).is_whole;
        let beside = |edge: f64, side: f64| match is_whole {
            true => Limit::at(if side > 0.0 { edge.ceil() } else { edge.floor() }),
            false => {
                let scale = value.abs().max(1.0);
                Limit { edge, target: tidied(value + side * STRICT_GAP * scale, scale, 15) }
            }
        };
        match threshold.is_after {
            true => Cut { below: Limit::at(value), above: beside(value.next_up(), 1.0) },
            false => Cut { below: beside(value.next_down(), -1.0), above: Limit::at(value) },
        }
    }

    /// The predicate that puts a quantity on one side of a threshold.
    pub(crate) fn side(&self, quantity: usize, threshold: &Threshold, is_above: bool) -> Side {
        use stl_syntax::Comparison::{Less, LessOrEqual};
        let below = match &self.all[quantity].source {
            Source::Comparison(it) => Side { predicate: it.predicate(), has_tolerance: it.largest_term.is_some() },
            _ => {
                let comparison = if threshold.is_after { LessOrEqual } else { Less };
                let bound = Expr::Constant(rounded(&threshold.value));
                Side { predicate: Predicate::new(self.expr(quantity), comparison, bound), has_tolerance: false }
            }
        };
        if is_above { below.negated() } else { below }
    }

    /// A linear quantity as a sum of its terms.
    pub(crate) fn expr(&self, quantity: usize) -> Expr {
        let factors = self.all[quantity].form.iter().flat_map(|form| &form.factors);
        let sum = factors.fold(None, |sum: Option<Expr>, (&term, factor)| {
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

    pub(crate) fn text(&self, predicate: Predicate) -> String {
        Formula::new(FormulaKind::Predicate(predicate), Span::default()).display(self.spec).to_string()
    }
}
