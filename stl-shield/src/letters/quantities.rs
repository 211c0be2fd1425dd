//! The real numbers that the predicates of a group compare with thresholds.

use super::comparison::{Comparison, Side, replaced};
use crate::circuit::Threshold;
use crate::groups::Members;
use crate::history::History;
use crate::linear::{Exact, Form, Inequality, rounded};
use itertools::Itertools;
use num_traits::{Signed, Zero};
use std::collections::BTreeSet;
use stl_project::internal::{STRICT_GAP, tidied};
use stl_runtime::internal::{Cut, Limit, Relation};
use stl_semantics::{Interval, enclose};
use stl_syntax::{
    BinaryOp, Column, Columns, Expr, Formula, FormulaKind, Predicate, Role, SignalId, Span, Spec, ValueType,
};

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
    /// If it is linear in the signed square of its one output instead: that output's factor, as a form.
    pub(crate) squared: Option<Form>,
    /// The column by which both forms are multiplied, if it has a mean.
    pub(crate) divisor: Option<SignalId>,
    /// The terms that it depends on.
    pub(crate) terms: Vec<usize>,
    /// The thresholds cut its values into *cells*, which are numbered from 0 upwards.
    pub(crate) thresholds: BTreeSet<Threshold>,
    /// The thresholds that some formula wants it above, and those that one wants it below.
    pub(super) wanted: [BTreeSet<Threshold>; 2],
    /// Whether a rule or an assumption reads it, and not only tries.
    pub(crate) is_binding: bool,
    /// The first predicate that reads it.
    pub(crate) span: Span,
}

/// The values that a term can have.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Domain {
    pub(crate) low: f64,
    pub(crate) high: f64,
    pub(crate) is_whole: bool,
}

pub(crate) struct Quantities<'a> {
    /// The spec of the `columns`.
    pub(crate) spec: &'a Spec,
    pub(crate) columns: &'a Columns,
    pub(crate) history: &'a History,
    /// Whether the predicates in hand belong to a try.
    pub(crate) is_for_try: bool,
    /// The predicate in hand.
    pub(crate) span: Span,
    /// The signals that the group may correct, in order.
    pub(crate) outputs: &'a [SignalId],
    /// The states of the plant that those move, in order.
    pub(crate) states: &'a [SignalId],
    pub(crate) all: Vec<Quantity>,
    /// The nonlinear functions of the inputs. The proof takes each for an input of its own.
    pub(crate) functions: Vec<Expr>,
}

impl<'a> Quantities<'a> {
    pub(crate) fn new(columns: &'a Columns, history: &'a History, members: &'a Members) -> Quantities<'a> {
        let (spec, all, functions) = (columns.spec(), Vec::new(), Vec::new());
        Quantities {
            spec,
            columns,
            history,
            is_for_try: false,
            span: Span::default(),
            outputs: &members.outputs,
            states: &members.states,
            all,
            functions,
        }
    }

    /// Whether the row that is being chosen has a say in a signal or a column.
    pub(crate) fn is_moved(&self, id: SignalId) -> bool {
        let mut is_moved = self.is_free(id.index());
        match self.columns.get(id) {
            Some(Column::Sum { operand, .. }) => operand.for_each_signal(&mut |it| is_moved |= self.is_moved(it)),
            Some(Column::Truth(formula)) => is_moved = formula.signals().into_iter().any(|it| self.is_moved(it)),
            _ => {}
        }
        is_moved
    }

    /// Whether earlier rows decide a signal or a column: it is a state of the plant, or an earlier state or output.
    pub(crate) fn is_state(&self, id: SignalId) -> bool {
        match self.columns.get(id) {
            Some(&Column::Earlier { source, .. }) => self.is_free(source.index()) || self.is_state(source),
            _ => self.states.binary_search(&id).is_ok(),
        }
    }

    /// For an earlier value of an output that has no initial value: that output, which it equals at the first tick.
    pub(crate) fn first_stand_in(&self, id: SignalId) -> Option<SignalId> {
        match self.columns.get(id)? {
            Column::Earlier { source, start: None, .. } if self.is_free(source.index()) => Some(*source),
            _ => None,
        }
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
            let (mut squared, mut divisor) = (None, None);
            if let Source::Comparison(comparison) = &source {
                (squared, divisor) = (self.squared_factor(comparison), self.divisor(comparison));
                let read = comparison.signals().into_iter().map(SignalId::index);
                terms.extend(read.filter(|&signal| form.is_none() || self.is_free(signal)));
            }
            let terms = terms.into_iter().sorted().dedup().collect();
            self.all.push(Quantity {
                source,
                form,
                squared,
                divisor,
                terms,
                thresholds: BTreeSet::new(),
                wanted: Default::default(),
                is_binding: false,
                span: self.span,
            });
            self.all.len() - 1
        })
    }

    /// Notes that some formula is helped if the quantity lies on this side of the threshold.
    pub(crate) fn want(&mut self, quantity: usize, threshold: &Threshold, is_above: bool) {
        self.all[quantity].thresholds.insert(threshold.clone());
        self.all[quantity].is_binding |= !self.is_for_try;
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

    pub(crate) fn text(&self, predicate: Predicate) -> String {
        // A sum is shown as it was written, without this tick's operand beside it.
        let is_sum =
            |expr: &Expr| matches!(expr, Expr::Signal(id) if matches!(self.columns.get(*id), Some(Column::Sum { .. })));
        let whole_sum = |expr: &Expr| {
            if let Expr::Binary(BinaryOp::Add, sum, _) = expr { Some((**sum).clone()).filter(is_sum) } else { None }
        };
        let predicate = predicate.map(|side| replaced(side, &whole_sum));
        Formula::new(FormulaKind::Predicate(predicate), Span::default()).display(self.spec).to_string()
    }
}
