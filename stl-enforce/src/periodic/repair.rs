//! `repair` for a spec with a period.

use super::ticks::ticks;
use crate::{Role, Row, Spec, Trace};
use itertools::Itertools;
use stl_shield::{Machine, Shield};
use stl_syntax::Time;

/// The most values, ticks times signals, that are searched through.
const MAX_VALUES: usize = 50_000_000;

/// The rows of the least correction that meets every rule and try, and whether it is known to be the least. `None` if
/// none was found, or only one that is no better than the enforcer's.
pub(crate) fn repaired_rows(spec: &Spec, shield: &Shield, period: Time, trace: &Trace) -> Option<(Vec<Row>, bool)> {
    let (signals, mut machine) = (spec.signals(), Machine::new(shield));
    let (mut requests, mut online, mut has_miss) = (Vec::new(), Vec::new(), false);
    let mut online_blame = Vec::new();
    for (index, tick) in ticks(trace, period).enumerate() {
        let mut row = tick.samples.clone();
        let statuses = machine.step(&mut row)?;
        has_miss |= statuses.iter().any(|status| status.is_lost);
        online_blame.extend(statuses.iter().positions(|status| status.has_corrected).map(|rule| (index, rule)));
        // Every correction of an infinite request is infinitely large, so it gets the enforcer's value.
        requests
            .extend(tick.values.iter().zip(&row).map(|(&asked, &got)| if asked.is_infinite() { got } else { asked }));
        online.extend(row);
        (requests.len() <= MAX_VALUES).then_some(())?;
    }
    let repaired = shield.repair(&requests)?;
    let cost = |values: &[f64]| {
        let change = |(asked, got): (&[f64], &[f64])| {
            let changes = itertools::izip!(signals, asked, got).filter(|(_, asked, got)| asked != got);
            changes.map(|(signal, asked, got)| (signal.weight() * (got - asked)).powi(2)).sum::<f64>()
        };
        let changes = requests.chunks(signals.len()).zip(values.chunks(signals.len())).map(change);
        changes.fold((0.0, 0.0), |(peak, sum), change: f64| (change.max(peak), sum + change))
    };
    (repaired.is_optimal || has_miss || cost(&repaired.values) < cost(&online)).then_some(())?;

    let (blame, online_blame) =
        (repaired.blame.into_iter().into_group_map(), online_blame.into_iter().into_group_map());
    let (samples, mut rows) = (trace.rows().collect_vec(), Vec::<Row>::new());
    for ((index, tick), values) in ticks(trace, period).enumerate().zip(repaired.values.chunks(signals.len())) {
        let answer = |(time, original): (Time, &[f64]), is_added| {
            let mut row = Row::unchanged(time, original, is_added);
            let outputs = signals.iter().positions(|signal| signal.role() == Role::Output);
            outputs.for_each(|output| row.values[output] = values[output]);
            let rules = blame.get(&index).or(online_blame.get(&index)).filter(|_| row.is_corrected());
            rules.into_iter().flatten().for_each(|&rule| row.blame(rule));
            row
        };
        let own =
            tick.rows.clone().map(|row| Row { shares_tick: row > tick.rows.start, ..answer(samples[row], false) });
        let added = tick.rows.is_empty().then(|| answer((tick.time, tick.values), true));
        let added = added.filter(|added| rows.last().is_none_or(|last| last.values != added.values));
        rows.extend(own.chain(added));
    }
    Some((rows, repaired.is_optimal))
}
