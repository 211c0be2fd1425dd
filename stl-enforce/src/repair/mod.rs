//! Finds the best correction of a whole recorded trace.
//!
//! An online enforcer must leave a value alone while the spec is still possible, even if that makes a later correction
//! large. With the whole trace known, the correction can be made where it is cheapest.

mod candidates;
mod optimizer;

use crate::compile::{Compiled, Origin};
use crate::periodic::repaired_rows;
use crate::{Breach, BreachSpan, Enforcer, Error, Interpolation, Policy, Row, RuleKind, Trace};
use optimizer::{Objective, Optimizer, weight};
use stl_syntax::Time;

/// Corrects a recorded trace so that its largest change is as small as possible.
///
/// Among such corrections, it picks the one with the least time-weighted sum of squared changes. By these two measures,
/// in that order, the result is never worse than that of an [`Enforcer`]. As with an enforcer, a correction lasts until
/// the next row, and a row is added only where holding the last one would put the spec out of reach.
///
/// # Errors
///
/// Returns [`Error::Unrepairable`] if an output has a rate limit, or if the policy or the trace is linear. It also
/// fails on an empty trace, and on any row that [`Enforcer::step`] would refuse.
///
/// ```
/// use stl_enforce::{Interpolation, Options, Policy, Spec, Time, Trace, repair};
///
/// let policy = Policy::new(&Spec::parse("eventually[0,2] v == 0")?, &Options::default())?;
/// let rows = [(0, 20.0), (1, 0.5), (2, 20.0)].map(|(second, v)| (Time::from_secs(second), vec![v]));
/// let repaired = repair(&policy, &Trace::from_rows(rows, Interpolation::Hold)?)?;
///
/// // An enforcer would wait for the deadline, and then have to change `v` by 20.
/// let values: Vec<f64> = repaired.rows().iter().map(|row| row.values()[0]).collect();
/// assert_eq!(values, [20.0, 0.0, 20.0]);
/// assert!(repaired.is_optimal());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn repair(policy: &Policy, trace: &Trace) -> Result<Repair, Error> {
    let compiled = &*policy.0;
    policy.check_repairable()?;
    if trace.interpolation() == Interpolation::Linear {
        return Err(Error::Unrepairable { rate: None });
    }
    let samples: Vec<(Time, &[f64])> = trace.rows().collect();
    let Some(origin) = samples.first().map(|sample| Origin(sample.0)) else {
        return Err(stl_semantics::Error::Empty.into());
    };
    if let Some((shield, period)) = &compiled.shield {
        let mut online = online(policy, &trace.samples().collect::<Vec<_>>())?;
        let Some((rows, is_optimal)) = repaired_rows(policy.spec(), shield, *period, trace) else { return Ok(online) };
        online.spans.retain(|span| policy.spec().rules()[span.rule].kind() == RuleKind::Assume);
        return Ok(Repair { rows, breaches: Vec::new(), spans: online.spans, is_optimal });
    }
    for &(time, values) in &samples {
        compiled.check_values(time, values)?;
        origin.instant(time)?;
    }
    if !samples.iter().any(|(_, values)| compiled.has_non_finite_request(values)) {
        return repair_finite(policy, origin, &samples);
    }
    // Every correction of an infinite request is infinitely large, so hindsight cannot prefer one. Requests that are
    // not finite get the online enforcer's values, and the resulting finite trace is repaired.
    let online = online(policy, &samples)?;
    let answers: Vec<&Row> = online.rows.iter().filter(|row| !row.is_added).collect();
    let is_infinite = |answer: &Row| compiled.has_non_finite_request(&answer.original);
    let finite = answers.iter().map(|row| (row.time, if is_infinite(row) { row.values() } else { row.original() }));
    let mut repair = repair_finite(policy, origin, &finite.collect::<Vec<_>>())?;
    let repaired = repair.rows.iter_mut().filter(|row| !row.is_added).zip(&answers);
    repaired
        .filter(|(_, answer)| is_infinite(answer))
        .for_each(|(row, answer)| row.set_request(&answer.original, answer));
    Ok(repair)
}

/// Finds the least possible largest change in one pass, and the least sum of changes within that bound in a second.
///
/// Unless those passes are known to be exact, the online enforcer's result is computed too, and the better one is
/// returned.
fn repair_finite(policy: &Policy, origin: Origin, samples: &[(Time, &[f64])]) -> Result<Repair, Error> {
    let compiled = &*policy.0;
    let least_peak = Optimizer::new(compiled, origin, Objective::LeastPeak).run(samples)?;
    let best = match &least_peak {
        Some(found) => Optimizer::new(compiled, origin, Objective::LeastSum { peak: found.peak }).run(samples)?,
        None => None,
    };
    let is_optimal = [&least_peak, &best].iter().all(|found| found.as_ref().is_some_and(|found| found.is_exact));
    let best =
        best.map(|found| Repair { rows: found.rows(samples), breaches: Vec::new(), spans: Vec::new(), is_optimal });
    match best {
        Some(best)
            if is_optimal && compiled.groups.iter().all(|group| !group.has_inputs() && group.product().is_flat()) =>
        {
            Ok(best)
        }
        Some(best) => {
            let online = online(policy, samples)?;
            let is_better = online.breaches.is_empty() && cost(compiled, &online.rows) < cost(compiled, &best.rows);
            Ok(if is_better { Repair { is_optimal, ..online } } else { best })
        }
        None => online(policy, samples),
    }
}

/// A corrected trace, as returned by [`repair`].
///
/// ```
/// use stl_enforce::{Interpolation, Options, Policy, Spec, Time, Trace, repair};
///
/// let policy = Policy::new(&Spec::parse("input gap; output a in [-5, 4]; always a <= gap")?, &Options::default())?;
/// let rows = [(0, -6.0), (1, 9.0)].map(|(second, gap)| (Time::from_secs(second), vec![gap, 2.0]));
/// let repaired = repair(&policy, &Trace::from_rows(rows, Interpolation::Hold)?)?;
///
/// // No value in the range meets the rule during the first second, even with hindsight.
/// assert_eq!(repaired.rows()[0].values(), [-6.0, -5.0]);
/// assert_eq!(repaired.breaches()[0].time(), Time::ZERO);
/// assert_eq!(repaired.breach_spans()[0].end(), Some(Time::from_secs(1)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Repair {
    rows: Vec<Row>,
    breaches: Vec<Breach>,
    spans: Vec<BreachSpan>,
    is_optimal: bool,
}

impl Repair {
    /// The corrected trace. It has one row for each row of the original, plus any that were added.
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// The rules that the inputs make impossible. If there are any, the rows are those of an [`Enforcer`].
    pub fn breaches(&self) -> &[Breach] {
        &self.breaches
    }

    /// The intervals during which the rows violate one of the rules in [`breaches`](Self::breaches), in the order in
    /// which they end.
    pub fn breach_spans(&self) -> &[BreachSpan] {
        &self.spans
    }

    /// Whether the correction is known to be the best. It is `false` if the search had to drop candidates, which does
    /// not affect soundness, or if there are breaches.
    pub fn is_optimal(&self) -> bool {
        self.is_optimal
    }
}

/// Runs an [`Enforcer`] over the samples, and returns its output as a repair.
fn online(policy: &Policy, samples: &[(Time, &[f64])]) -> Result<Repair, Error> {
    let (mut enforcer, mut rows, mut spans) = (Enforcer::new(policy), Vec::new(), Vec::new());
    for &(time, values) in samples {
        rows.extend_from_slice(enforcer.step(time, values)?);
        spans.extend_from_slice(enforcer.breach_spans());
    }
    enforcer.finish();
    spans.extend_from_slice(enforcer.breach_spans());
    spans.retain(|span| span.end.is_some());
    Ok(Repair { rows, breaches: enforcer.breaches().to_vec(), spans, is_optimal: false })
}

/// The largest squared change in `rows`, and the time-weighted sum of the squared changes.
fn cost(policy: &Compiled, rows: &[Row]) -> (f64, f64) {
    let next_times = rows.iter().skip(1).map(|row| Some(row.time)).chain([None]);
    rows.iter().zip(next_times).filter(|(row, next)| Some(row.time) != *next).fold(
        (0.0, 0.0),
        |(peak, sum), (row, next)| {
            let change: f64 =
                policy.groups.iter().map(|group| group.outputs.squared_change(&row.original, &row.values)).sum();
            (change.max(peak), sum + change * weight(row.time, next))
        },
    )
}
