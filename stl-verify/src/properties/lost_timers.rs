//! Checks two conflicting timed rules against a simple model that lists their obligations one by one.
//!
//! There is a row on every nanosecond, so the model needs no time between rows.

use crate::case::{Case, Held, Judged, Trial, require, shown};
use itertools::Itertools;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use stl_enforce::Time;
use stl_syntax::{Formula, FormulaKind, Predicate};

const VALUES: [f64; 5] = [-1.0, 0.0, 1.0, 2.0, 3.0];

pub(super) fn cases() -> BoxedStrategy<Case> {
    let rule = |triggers: &'static [&'static str], bounds: &'static [&'static str]| {
        let parts = (select(triggers), select(&["always", "eventually"][..]), 0..=2, 0..=4, select(bounds));
        parts.prop_map(|(trigger, operator, start, length, bound)| match trigger {
            "" => format!("{operator}[{}ns,{}ns] {bound}", start + 2, start + length + 2),
            _ => format!("always ({trigger} -> {operator}[{start}ns,{}ns] {bound})", start + length),
        })
    };
    let rules = (
        rule(&["", "s > 0", "s > 1"], &["x <= 0", "x <= 1", "x == 0"]),
        rule(&["s > 0", "s == 1"], &["x >= 1", "x >= 2"]),
    );
    let rows = vec((select(&VALUES[..]), select(&[0.0, 0.0, 1.0, 2.0][..])), 4..=16);
    let case = |((first, second), rows): ((String, String), Vec<(f64, f64)>)| {
        let rows = (0..).zip(rows).map(|(nanos, (x, s))| (Time::from_nanos(nanos), [x, 0.0, 0.0, s])).collect();
        let nano = Time::from_nanos(1);
        Case {
            declarations: "output x; input s; ".into(),
            unit: nano,
            tick: nano,
            ..Case::new(vec![first, second], rows)
        }
    };
    (rules, rows).prop_map(case).boxed()
}

/// What one trigger asks: the bound on every row from `first` to `last`, or on one of them.
#[derive(Clone, Copy)]
struct Obligation<'a> {
    rule: usize,
    first: i64,
    last: i64,
    on_every_row: bool,
    bound: &'a Predicate,
}

impl Obligation<'_> {
    fn is_met_by(&self, x: f64) -> bool {
        self.bound.holds(&[x, 0.0]) == Some(true)
    }

    fn is_due(&self, now: i64) -> bool {
        now == self.last || (self.on_every_row && self.first <= now)
    }

    fn outlasts(&self, now: i64, x: f64) -> bool {
        now < self.last && (self.on_every_row || now < self.first || !self.is_met_by(x))
    }
}

/// The obligation that `formula` starts on `row`, if it does.
fn started<'a>(rule: usize, formula: &'a Formula, now: i64, row: &[f64]) -> Option<Obligation<'a>> {
    let timed = match formula.operands()[0].kind() {
        FormulaKind::Or(sides) => (sides[0].predicates()[0].0.holds(row) == Some(false)).then_some(&sides[1])?,
        _ => (now == 0).then_some(formula)?,
    };
    let window = timed.window()?;
    Some(Obligation {
        rule,
        first: now + window.start().as_nanos(),
        last: now + window.end()?.as_nanos(),
        on_every_row: matches!(timed.kind(), FormulaKind::Always(..)),
        bound: timed.predicates()[0].0,
    })
}

/// Whether `x` now, and some values after it, meet all of `pending`.
fn can_meet(pending: &[Obligation<'_>], now: i64, x: f64) -> bool {
    let left = pending.iter().copied().filter(|it| it.outlasts(now, x)).collect_vec();
    pending.iter().all(|it| !it.is_due(now) || it.is_met_by(x))
        && (left.is_empty() || [0.0, 1.0, 2.0].into_iter().any(|next| can_meet(&left, now + 1, next)))
}

/// The first rule is never violated. The second is kept while it can be, and otherwise obeyed as closely as the first
/// allows; and each row that violates it lies in a reported span.
pub(super) fn obeys_what_is_lost(trial: &Trial<'_>) -> Judged {
    let Some((_, released)) = trial.enforced()? else { return Ok(Held::Vacuously) };
    let mut pending: Vec<Obligation<'_>> = Vec::new();
    for ((time, request), (_, values)) in trial.samples.iter().zip(&released.rows) {
        let (now, x) = (time.as_nanos(), values[0]);
        let fault = |what: &str| format!("at {time}, {x} {what}; the output is {}", shown(&released.rows));
        pending.extend(
            trial.spec.rules().iter().enumerate().filter_map(|(rule, it)| started(rule, it.formula(), now, request)),
        );
        let (first, second): (Vec<Obligation<'_>>, Vec<Obligation<'_>>) = pending.iter().partition(|it| it.rule == 0);
        let due = second.iter().find(|it| it.is_due(now));
        if VALUES.iter().any(|&value| can_meet(&pending, now, value)) {
            require!(can_meet(&pending, now, x) || !released.is_exact, "{}", fault("loses a rule that could be kept"));
        } else {
            // Every bound of the second rule is a lower one.
            let cost = |value: f64| {
                (due.map_or(0.0, |it| (it.bound.right().evaluate(&[]) - value).max(0.0)), (value - request[0]).abs())
            };
            let allowed = VALUES.into_iter().filter(|&value| can_meet(&first, now, value));
            let best = allowed.min_by(|&a, &b| cost(a).partial_cmp(&cost(b)).unwrap_or(std::cmp::Ordering::Equal));
            require!(best == Some(x), "{}", fault(&format!("is released in place of {best:?}")));
            require!(released.breached.contains(&1) || !released.is_exact, "{}", fault("leaves the loss unreported"));
        }
        let is_violated = due.is_some_and(|it| !it.is_met_by(x));
        let is_reported = released.spans.iter().any(|&(_, start, end)| (start..=end).contains(time));
        let is_inside = released.spans.iter().any(|&(_, start, end)| start == *time || (start..end).contains(time));
        require!(
            if is_violated { is_reported } else { !is_inside },
            "{}",
            fault(&format!("does not fit the spans {:?}", released.spans))
        );
        pending.retain(|it| it.outlasts(now, x));
    }
    Ok(Held::non_vacuous_if(!released.breached.is_empty()))
}
