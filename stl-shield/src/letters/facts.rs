//! What is known of the columns of terms, which are otherwise the inputs' to choose.
//!
//! At the first tick they have their starting values. Later they lie in the ranges of what they are made of, and the
//! rules and assumptions held on them a tick ago.

use super::comparison::Comparison;
use super::elimination::{Elimination, Shadow};
use super::quantities::Quantities;
use crate::linear::{Exact, Form, Inequality, exact};
use itertools::Itertools;
use num_traits::One;
use std::collections::{BTreeMap, BTreeSet};
use stl_project::internal::Kink;
use stl_runtime::internal::Relation;
use stl_semantics::{Interval, enclose};
use stl_syntax::{Column, Expr, SignalId, ValueType};

/// The most comparisons that one predicate adds to the facts.
const MAX_PIECES: usize = 256;

/// Linear inequalities that hold whatever the inputs do.
#[derive(Clone, Default)]
pub(super) struct Facts {
    pub(super) rows: Vec<Inequality>,
    /// The inequalities that the verdicts have handled.
    pub(super) work: usize,
    verdicts: BTreeMap<(Form, bool), Option<bool>>,
}

impl Facts {
    pub(super) fn at_first_tick(quantities: &Quantities<'_>) -> Facts {
        let mut facts = Facts::default();
        for &id in &quantities.history.columns {
            let own = Form::term(id.index());
            match quantities.columns.get(id) {
                Some(&Column::Earlier { start: Some(start), .. }) => facts.between(own, start, start),
                Some(Column::Earlier { source, .. }) if !quantities.is_free(source.index()) => {
                    facts.between(minus(own, &Form::term(source.index())), 0.0, 0.0)
                }
                Some(Column::Sum { .. } | Column::Age(_)) => facts.between(own, 0.0, 0.0),
                Some(Column::Ticks(_)) => facts.between(own, 1.0, 1.0),
                _ => {}
            }
        }
        facts
    }

    pub(super) fn at_later_ticks(quantities: &mut Quantities<'_>) -> Facts {
        let (mut facts, history, columns) = (Facts::default(), quantities.history, quantities.columns);
        let ranges = ranges(quantities);
        for predicate in &history.held {
            use stl_syntax::Comparison::*;
            let (left, right, comparison) = (predicate.left(), predicate.right(), predicate.comparison());
            let relation = if matches!(comparison, Less | Greater) { Relation::Below } else { Relation::AtMost };
            let ways = [(left, right, [Less, LessOrEqual, Equal]), (right, left, [Greater, GreaterOrEqual, Equal])];
            for (left, right, _) in ways.into_iter().filter(|(.., ways)| ways.contains(&comparison)) {
                facts.add(
                    quantities,
                    Comparison { left: left.clone(), relation, right: right.clone(), largest_term: None },
                );
            }
        }
        for &(id, previous) in &history.previous {
            let Some(Column::Sum { operand, ticks }) = columns.get(id) else { continue };
            // The column of a sum lacks this tick. So it is the last tick's sum, less what has left the window.
            let dropped = minus(Form::term(previous.index()), &Form::term(id.index()));
            let (low, high) = if ticks.is_some() { bounds(operand, &ranges) } else { (0.0, 0.0) };
            facts.between(dropped.clone(), low.min(0.0), high.max(0.0));
            // Nothing leaves the window at a tick at which it grows.
            let is_its_length = |(own, _): &&(SignalId, SignalId)| matches!(columns.get(*own), Some(Column::Ticks(most)) if most == ticks);
            if let Some((length, before)) = history.previous.iter().find(is_its_length) {
                let growth = minus(Form::term(length.index()), &Form::term(before.index()));
                facts.between(growth.clone(), 0.0, 1.0);
                let bounded = [(low, low, f64::INFINITY), (high, f64::NEG_INFINITY, high)];
                for (end, low, high) in bounded.into_iter().filter(|(end, ..)| end.is_finite()) {
                    facts.between(dropped.clone().plus(&exact(end), &growth), low, high);
                }
            }
        }
        let read = facts.rows.iter().flat_map(|row| row.excess.factors.keys().copied()).filter(|&it| it < ranges.len());
        let own = history.columns.iter().chain(history.previous.iter().map(|(_, previous)| previous));
        for index in read.chain(own.map(|id| id.index())).collect::<BTreeSet<_>>() {
            facts.between(Form::term(index), ranges[index].low(), ranges[index].high());
        }
        facts
    }

    /// The facts that say something of these terms, directly or through other facts.
    pub(super) fn about(&self, terms: impl IntoIterator<Item = usize>) -> Vec<Inequality> {
        let (mut terms, mut left) = (terms.into_iter().collect::<BTreeSet<_>>(), self.rows.iter().collect_vec());
        let mut found = Vec::new();
        while let Some(index) = left.iter().position(|row| row.excess.factors.keys().any(|term| terms.contains(term))) {
            terms.extend(left[index].excess.factors.keys());
            found.push(left.swap_remove(index).clone());
        }
        found
    }

    /// The truth of an inequality, if the facts decide it.
    pub(super) fn verdict(&mut self, inequality: &Inequality) -> Option<bool> {
        if inequality.truth().is_some() || self.rows.is_empty() {
            return inequality.truth();
        }
        let key = (inequality.excess.clone(), inequality.is_strict);
        if let Some(&known) = self.verdicts.get(&key) {
            return known;
        }
        let related = self.about(inequality.excess.factors.keys().copied());
        let mut elimination = Elimination { is_whole: &|_| false, is_inner: false, is_exact: true, work: 0 };
        let mut is_impossible =
            |row: Inequality| matches!(elimination.eliminate([&related[..], &[row]].concat(), |_| true), Shadow::Empty);
        let opposite = Inequality { excess: inequality.excess.negated(), is_strict: !inequality.is_strict };
        let verdict =
            if is_impossible(opposite) { Some(true) } else { is_impossible(inequality.clone()).then_some(false) };
        self.work += elimination.work;
        *self.verdicts.entry(key).or_insert(verdict)
    }

    fn between(&mut self, form: Form, low: f64, high: f64) {
        self.rows.extend(Inequality::between(form, low, high));
    }

    /// Adds the linear comparisons that `comparison` implies by itself. A choice between two says nothing.
    fn add(&mut self, quantities: &mut Quantities<'_>, comparison: Comparison) {
        let mut pending = vec![comparison];
        for _ in 0..MAX_PIECES {
            let Some(piece) = pending.pop() else { return };
            match (Kink::first(&piece.left), Kink::first(&piece.right)) {
                (Some(Kink { whole, convexity: Some(1.0), .. }), _) => {
                    pending.extend(whole.map(|left| Comparison { left, ..piece.clone() }))
                }
                (_, Some(Kink { whole, convexity: Some(-1.0), .. })) => {
                    pending.extend(whole.map(|right| Comparison { right, ..piece.clone() }))
                }
                _ => {
                    let is_strict = piece.relation == Relation::Below;
                    let row = quantities.excess(&piece).map(|excess| Inequality { excess, is_strict });
                    self.rows.extend(row.filter(|row| row.truth().is_none()));
                }
            }
        }
    }
}

fn minus(form: Form, other: &Form) -> Form {
    form.plus(&-Exact::one(), other)
}

/// For each signal and column, an interval that it never leaves while the inputs keep to their ranges.
fn ranges(quantities: &Quantities<'_>) -> Vec<Interval> {
    let mut ranges: Vec<Interval> = Vec::new();
    for (index, signal) in quantities.spec.signals().iter().enumerate() {
        let (low, high) = match quantities.columns.get(SignalId::new(index)) {
            Some(&Column::Earlier { source, .. }) => (ranges[source.index()].low(), ranges[source.index()].high()),
            Some(Column::Sum { operand, ticks }) => {
                let (ticks, (low, high)) = (ticks.map_or(f64::INFINITY, |it| it as f64), bounds(operand, &ranges));
                (
                    if low < 0.0 { (ticks * low).next_down() } else { 0.0 },
                    if high > 0.0 { (ticks * high).next_up() } else { 0.0 },
                )
            }
            Some(Column::Ticks(most)) => (1.0, most.map_or(f64::INFINITY, |it| it as f64)),
            Some(Column::Age(_)) => (0.0, f64::INFINITY),
            _ if signal.value_type() == ValueType::Bool => (0.0, 1.0),
            _ => signal.range().unwrap_or((f64::NEG_INFINITY, f64::INFINITY)),
        };
        ranges.push(Interval::new(low, high));
    }
    ranges
}

fn bounds(expr: &Expr, ranges: &[Interval]) -> (f64, f64) {
    enclose(expr, ranges).map_or((f64::NEG_INFINITY, f64::INFINITY), |it| (it.low(), it.high()))
}
