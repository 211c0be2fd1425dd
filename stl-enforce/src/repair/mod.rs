//! The best correction of a whole trace.

mod candidates;
mod optimizer;

use crate::compile::{Compiled, Origin};
use crate::{Breach, BreachSpan, Enforcer, Error, Interpolation, Policy, Row, Trace};
use optimizer::{Objective, Optimizer, weight};
use stl_syntax::Time;

/// Corrects a recorded trace with the least possible largest change, and then the least time-weighted sum of squared
/// changes. It is never worse in that order than what an [`Enforcer`] makes of the trace.
///
/// As there, a correction lasts until the next row, and a row is added only where going on unchanged would be fatal.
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
    for &(time, values) in &samples {
        compiled.check_values(time, values)?;
        origin.instant(time)?;
    }
    if !samples.iter().any(|(_, values)| compiled.has_non_finite_request(values)) {
        return repair_finite(policy, origin, &samples);
    }
    // Every correction of an infinite request is infinitely large, so hindsight has no better one to choose.
    let online = online(policy, &samples)?;
    let answers: Vec<&Row> = online.rows.iter().filter(|row| !row.is_added).collect();
    let is_infinite = |answer: &Row| compiled.has_non_finite_request(&answer.original);
    let finite = answers.iter().map(|row| (row.time, if is_infinite(row) { row.values() } else { row.original() }));
    let mut repair = repair_finite(policy, origin, &finite.collect::<Vec<_>>())?;
    let repaired = repair.rows.iter_mut().filter(|row| !row.is_added).zip(&answers);
    repaired
        .filter(|(_, answer)| is_infinite(answer))
        .for_each(|(row, answer)| row.stand_for(&answer.original, answer));
    Ok(repair)
}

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

/// The result of [`repair`].
#[derive(Clone, Debug)]
pub struct Repair {
    rows: Vec<Row>,
    breaches: Vec<Breach>,
    spans: Vec<BreachSpan>,
    is_optimal: bool,
}

impl Repair {
    /// The corrected trace: a row for each of the trace's, and the added ones.
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// The rules that the inputs make impossible. If there are any, the rows are those of an [`Enforcer`].
    pub fn breaches(&self) -> &[Breach] {
        &self.breaches
    }

    /// Each stretch of time in which the rows violate one of those rules, in the order in which they end.
    pub fn breach_spans(&self) -> &[BreachSpan] {
        &self.spans
    }

    /// `false` if the search had to drop candidates, so that a better correction may exist. It is still sound.
    pub fn is_optimal(&self) -> bool {
        self.is_optimal
    }
}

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

/// The largest squared change, and the time-weighted sum of them.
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
