//! Brute force over values and continuations. It knows the reference semantics and nothing of the enforcer.

use crate::Sample;
use crate::case::{Held, Judged, Trial};
use itertools::Itertools;
use std::cell::Cell;
use stl_enforce::Time;
use stl_semantics::Verdict;
use stl_syntax::{Predicate, ValueType};

/// How many reference verdicts one case may compute. A case that needs more is counted as vacuous.
const BUDGET: usize = 20_000;

/// Why the oracle has no answer.
pub(crate) enum OracleError {
    OutOfBudget,
    Failed(String),
}

impl From<String> for OracleError {
    fn from(message: String) -> OracleError {
        OracleError::Failed(message)
    }
}

/// Counts a case as vacuous where brute force runs out of budget.
pub(crate) fn judged(answer: Result<Held, OracleError>) -> Judged {
    answer.or_else(|error| match error {
        OracleError::OutOfBudget => Ok(Held::Vacuously),
        OracleError::Failed(message) => Err(message),
    })
}

pub(crate) struct Oracle<'a> {
    trial: &'a Trial<'a>,
    predicates: Vec<&'a Predicate>,
    /// The moves of the safety game. Each entry is one choice of inputs by the environment, and lists the rows with
    /// which the outputs can answer. Choices that the predicates cannot tell apart appear once.
    moves: Vec<Vec<Vec<f64>>>,
    has_rate: bool,
    budget: Cell<usize>,
}

impl<'a> Oracle<'a> {
    pub(crate) fn new(trial: &'a Trial<'a>) -> Oracle<'a> {
        let predicates = trial
            .spec
            .rules()
            .iter()
            .flat_map(|rule| rule.formula().predicates())
            .map(|(predicate, _)| predicate)
            .collect();
        let has_rate = trial.spec.signals().iter().any(|signal| signal.rate().is_some());
        let mut oracle = Oracle { trial, predicates, moves: Vec::new(), has_rate, budget: Cell::new(BUDGET) };
        let signals = 0..trial.spec.signals().len();
        // The outputs get a finer and wider grid than the inputs, so that they can answer any of them.
        let inputs = signals
            .map(|signal| if trial.is_input(signal) { oracle.values(signal, 2, 2) } else { vec![0.0] })
            .multi_cartesian_product();
        let kinds = inputs.map(|inputs| oracle.best(oracle.rows_with(&inputs, |signal| oracle.values(signal, 4, 4))));
        oracle.moves =
            kinds.unique_by(|rows| rows.iter().map(|row| oracle.truths(row)).sorted().collect_vec()).collect();
        oracle
    }

    /// The rows that could be released in place of `original`: for each way the predicates can go, the nearest.
    pub(crate) fn candidates(&self, original: &[f64]) -> Vec<Vec<f64>> {
        let near_bounds = |signal: usize| {
            let mut values = self.values(signal, 4, 3);
            if self.trial.spec.signals()[signal].value_type() == ValueType::Real && !self.has_rate {
                values.extend(itertools::iproduct!(-1..=2, [-1e-8, 1e-8]).map(|(bound, gap)| f64::from(bound) + gap));
            }
            std::iter::once(original[signal]).chain(values).collect()
        };
        let mut rows = self
            .rows_with(original, near_bounds)
            .into_iter()
            .map(|row| (self.trial.distance(original, &row), row))
            .collect_vec();
        rows.sort_by(|a, b| a.0.total_cmp(&b.0));
        let rows = rows.into_iter().map(|(_, row)| row);
        if self.has_rate { rows.collect() } else { rows.unique_by(|row| self.truths(row)).collect() }
    }

    /// Whether `rows` can be continued, a row a tick, to meet the spec: whatever the inputs do, or else with their help.
    pub(crate) fn can_continue(&self, rows: &mut Vec<Sample>, against_inputs: bool) -> Result<bool, OracleError> {
        let tick = self.trial.case.tick.as_nanos();
        let (first, last) =
            rows.first().zip(rows.last()).map_or((0, -tick), |(first, last)| (first.0.as_nanos(), last.0.as_nanos()));
        // After the last finite bound all ticks behave alike, so a few more are enough to show whether an unbounded
        // `always` or `release` can be kept.
        let end = last.max(first + self.trial.horizon()) + if against_inputs { 2 * tick } else { tick };
        Ok((rows.is_empty() || self.survives(rows)?) && self.can_go_on(rows, last + tick, end, against_inputs)?)
    }

    fn can_go_on(
        &self,
        rows: &mut Vec<Sample>,
        time: i64,
        end: i64,
        against_inputs: bool,
    ) -> Result<bool, OracleError> {
        if time > end {
            return Ok(true);
        }
        let next = time + self.trial.case.tick.as_nanos();
        for offer in &self.moves {
            let mut is_answered = false;
            for values in offer {
                rows.push((Time::from_nanos(time), values.clone()));
                let answer = self
                    .survives(rows)
                    .and_then(|survives| Ok(survives && self.can_go_on(rows, next, end, against_inputs)?));
                rows.pop();
                is_answered = answer?;
                if is_answered {
                    break;
                }
            }
            if is_answered != against_inputs {
                return Ok(is_answered);
            }
        }
        Ok(against_inputs)
    }

    pub(crate) fn survives(&self, rows: &[Sample]) -> Result<bool, OracleError> {
        if !self.trial.keeps_limits(rows) {
            return Ok(false);
        }
        self.budget.set(self.budget.get().checked_sub(1).ok_or(OracleError::OutOfBudget)?);
        Ok(self.trial.verdict(rows)? != Verdict::Violated)
    }

    /// A signal's allowed multiples of `1 / parts` from `-reach` to `reach`.
    fn values(&self, signal: usize, parts: i32, reach: i32) -> Vec<f64> {
        let signal = &self.trial.spec.signals()[signal];
        let parts = if signal.value_type() == ValueType::Real && !self.has_rate { parts } else { 1 };
        let (low, high) = if signal.value_type() == ValueType::Bool {
            (0.0, 1.0)
        } else {
            signal.range().unwrap_or((f64::MIN, f64::MAX))
        };
        (-reach * parts..=reach * parts)
            .map(|step| f64::from(step) / f64::from(parts))
            .filter(|value| (low..=high).contains(value))
            .collect()
    }

    fn rows_with(&self, inputs: &[f64], outputs: impl Fn(usize) -> Vec<f64>) -> Vec<Vec<f64>> {
        let values = |signal: usize| if self.trial.is_input(signal) { vec![inputs[signal]] } else { outputs(signal) };
        (0..inputs.len()).map(values).multi_cartesian_product().collect()
    }

    fn truths(&self, row: &[f64]) -> u64 {
        self.predicates
            .iter()
            .fold(0, |truths, predicate| truths.rotate_left(1) | u64::from(predicate.holds(row) == Some(true)))
    }

    /// Keeps one row for each combination of truth values of the predicates. In negation normal form, making a
    /// predicate true never makes a built-in operator false, so a row is dropped if another makes a strict superset
    /// true.
    fn best(&self, rows: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
        if self.has_rate {
            return rows;
        }
        let kinds = rows.into_iter().map(|row| (self.truths(&row), row)).unique_by(|kind| kind.0).collect_vec();
        let is_bettered = |truths: u64| {
            self.trial.operator.is_none() && kinds.iter().any(|other| other.0 != truths && truths & !other.0 == 0)
        };
        kinds.iter().filter(|kind| !is_bettered(kind.0)).map(|kind| kind.1.clone()).collect()
    }
}
