//! Builds the output of a linear signal between two samples.
//!
//! The *ideal output* is what the group enforcers would release if they were asked at every nanosecond. This module
//! finds its corners and joins them by straight lines. For example, under `always v <= 30` a ramp from 20 to 40 gets a
//! corner where it reaches 30.
//!
//! Corners are found by sampling, which could miss something. So each line is encoded exactly and run through the
//! transducers before it is released.

use super::breaches::Violation;
use super::groups::GroupEnforcers;
use super::segment::Segment;
use crate::{Error, Row};
use itertools::Itertools;
use stl_syntax::{Role, Time};
use stl_transducer::State;

/// Where the ideal output is curved, a segment is approximated by about this many straight lines.
const CURVED_PIECES: i64 = 8;
/// The most corners that are searched for in one segment. The rest of the segment is then treated as curved.
const MAX_CORNERS: usize = 200;

/// Advances the enforcers from the row in force, whose values are `released`, to just before the end of the segment,
/// and returns the rows on the way.
///
/// The last of these rows, if there are any, is the output's left limit at the end of the segment. After an error, the
/// enforcers are unchanged.
pub(super) fn follow(
    enforcers: &mut GroupEnforcers,
    segment: &Segment<'_>,
    released: &[f64],
) -> Result<Vec<Row>, Error> {
    let (mut corners, mut events) = (vec![segment.to.0], Vec::new());
    let mut is_quiet = released == segment.from.1 && segment.policy.options.fast_path;
    for (group, enforcer) in segment.policy.groups.iter().zip(&enforcers.per_group) {
        events.clear();
        let letter = group.conditions.between(segment.from, segment.to, &mut events)?;
        is_quiet &= events.is_empty() && enforcer.passes(segment.instant(segment.to.0), &letter);
        corners.extend(events.iter().map(|event| event.time()));
    }
    if is_quiet {
        return Ok(vec![Row::unchanged(segment.to.0, segment.to.1, true)]);
    }
    let mut start = Row::unchanged(segment.from.0, segment.from.1, true);
    start.values = released.to_vec();
    let mut builder = PathBuilder { segment, enforcers: enforcers.clone(), rows: vec![start], violated: Vec::new() };
    builder.violated = builder.lasting_violations();
    builder.enforcers.advance_to_start(segment);
    let before: Vec<State> =
        builder.enforcers.per_group.iter().map(|enforcer| enforcer.strategy.state.clone()).collect();
    let is_untouched = released == segment.from.1
        && builder.enforcers.per_group.iter().all(|enforcer| enforcer.strategy.lost.is_empty());
    if !(is_untouched && builder.take(vec![Row::unchanged(segment.to.0, segment.to.1, true)])) {
        let bounds = segment
            .policy
            .groups
            .iter()
            .flat_map(|group| &group.parts)
            .flat_map(|part| stl_encode::relevant_points(&part.formula));
        corners.extend(bounds.filter_map(|bound| segment.origin.time(stl_transducer::Instant::at(bound))));
        builder.run(&corners)?;
        builder.drop_needless_rows(before);
    }
    *enforcers = builder.enforcers;
    builder.rows.remove(0);
    Ok(builder.rows)
}

impl GroupEnforcers {
    /// Advances every group's monitor state to the start of the segment.
    fn advance_to_start(&mut self, segment: &Segment<'_>) {
        self.breaches.confirm();
        for (enforcer, group) in self.per_group.iter_mut().zip(&segment.policy.groups) {
            enforcer.catch_up(group, segment.instant(segment.from.0));
        }
    }
}

/// The output along one segment, which is extended one verified line at a time.
struct PathBuilder<'a> {
    segment: &'a Segment<'a>,
    /// The enforcers, with their monitor states at the time of the last row.
    enforcers: GroupEnforcers,
    rows: Vec<Row>,
    /// The rules that are violated somewhere along the rows.
    violated: Vec<usize>,
}

fn offset(time: Time, nanos: i64) -> Time {
    Time::from_nanos(time.as_nanos().saturating_add(nanos))
}

fn nanos_between(from: Time, to: Time) -> i64 {
    to.as_nanos() - from.as_nanos()
}

impl PathBuilder<'_> {
    fn last(&self) -> &Row {
        &self.rows[self.rows.len() - 1]
    }

    /// Extends the rows to the end of the segment. The `corners` are times at which the ideal output is likely to bend.
    fn run(&mut self, corners: &[Time]) -> Result<(), Error> {
        let (segment, end) = (self.segment, self.segment.to.0);
        let is_curved = segment.policy.groups.iter().any(|group| group.outputs.shapes.has_curves());
        for pieces in 0.. {
            let now = self.last().time;
            let corner = corners
                .iter()
                .copied()
                .chain(segment.origin.time(self.enforcers.until()))
                .filter(|&corner| corner > now)
                .min()
                .unwrap_or(end);
            if !self.straight_to(corner)? {
                if is_curved || pieces > MAX_CORNERS {
                    let piece = (nanos_between(segment.from.0, end) / CURVED_PIECES).max(1);
                    self.connect_towards(corner.min(offset(now, piece)))?;
                } else if !self.straight_to_next_corner(corner)? {
                    self.follow_jump(corner)?;
                }
            }
            let now = self.last().time;
            if now == end {
                break;
            }
            let mut enforcers = self.enforcers.clone();
            let decided = self.decided(&mut enforcers, now)?;
            self.enforcers = enforcers;
            self.violated.extend(&decided.breached);
            if decided.values != self.last().values {
                self.rows.push(decided);
            }
        }
        Ok(())
    }

    /// Lets `enforcers` decide on the uncorrected signal's values at `time`, and returns the corrected row.
    fn decided(&self, enforcers: &mut GroupEnforcers, time: Time) -> Result<Row, Error> {
        let mut row = Row::unchanged(time, &self.segment.at(time), true);
        enforcers.encode(self.segment.policy, time, &row.original)?;
        enforcers.decide(self.segment.policy, self.segment.instant(time), &mut row);
        Ok(row)
    }

    /// The row that would be released at `time` if the last row's letter were held until then.
    fn ideal(&self, time: Time) -> Result<Row, Error> {
        self.decided(&mut self.enforcers.clone(), time)
    }

    /// A row at `time` in which the outputs that `row` corrected keep their values, and all other signals are
    /// uncorrected.
    fn carried(&self, row: &Row, time: Time) -> Row {
        self.with_outputs(row, time, |signal| {
            (row.values[signal] != row.original[signal]).then_some(row.values[signal])
        })
    }

    /// A row at `time` with the flags of `like`. Each output has the result of `value`, or is uncorrected where that is
    /// `None`.
    fn with_outputs(&self, like: &Row, time: Time, value: impl Fn(usize) -> Option<f64>) -> Row {
        let original = self.segment.at(time);
        let signals = self.segment.policy.spec.signals().iter().zip(&original).enumerate();
        let values = signals
            .map(|(index, (signal, &own))| value(index).filter(|_| signal.role() == Role::Output).unwrap_or(own))
            .collect();
        Row { time, values, original, is_added: true, ..like.clone() }
    }

    /// Whether `row` lies on the line from `from` to `to`, allowing for the rounding of values and of times to
    /// nanoseconds.
    fn is_on_line(&self, from: &Row, to: &Row, row: &Row) -> bool {
        let line = self.segment.along((from.time, &from.values), (to.time, &to.values), row.time);
        itertools::izip!(0.., &line, &row.values).all(|(signal, on_line, value)| {
            let size = from.values[signal].abs().max(to.values[signal].abs()).max(row.original[signal].abs());
            on_line == value || (on_line - value).abs() <= 1e-12 * size + 0.6 * self.segment.drift(signal)
        })
    }

    /// Tries to follow the ideal output from the last row to `time` with one line. Returns the line's end, and the
    /// enforcers after it.
    ///
    /// If the ideal output jumps at `time`, the line ends at its left limit.
    fn line_to(&self, time: Time) -> Result<Option<(Row, GroupEnforcers)>, Error> {
        let (last, length) = (self.last(), nanos_between(self.last().time, time));
        if length < 2 {
            return Ok(None);
        }
        let mut inside = Vec::new();
        for nanos in [length / 2, 1, length - 1, length / 4 + 1] {
            inside.push(self.ideal(offset(last.time, nanos))?);
        }
        // Only a decision reports the start or the end of a violation, so each of those counts as a corner too.
        let lasting = self.lasting_violations();
        if inside.iter().any(|row| row.breached != lasting) {
            return Ok(None);
        }
        for end in [self.ideal(time)?, self.carried(&inside[2], time)] {
            if inside.iter().all(|row| self.is_on_line(last, &end, row))
                && let Some(enforcers) = self.tried(std::slice::from_ref(&end))
            {
                return Ok(Some((end, enforcers)));
            }
        }
        Ok(None)
    }

    /// The sorted indices of the rules that stay violated from the last decision until the next.
    fn lasting_violations(&self) -> Vec<usize> {
        let per_group = self.enforcers.per_group.iter().zip(&self.segment.policy.groups);
        let lost = per_group.flat_map(|(enforcer, group)| enforcer.lost_rules(group, enforcer.strategy.state.now()));
        lost.filter(|(_, violation)| *violation == Violation::Lasting).map(|(rule, _)| rule).sorted().dedup().collect()
    }

    fn straight_to(&mut self, time: Time) -> Result<bool, Error> {
        let Some((end, enforcers)) = self.line_to(time)? else { return Ok(false) };
        self.enforcers = enforcers;
        self.rows.push(end);
        Ok(true)
    }

    /// Bisects for the latest time before `bad` that one line can reach, and goes there. Returns `false` if there is
    /// none.
    fn straight_to_next_corner(&mut self, mut bad: Time) -> Result<bool, Error> {
        let mut good = offset(self.last().time, 2);
        if good >= bad || self.line_to(good)?.is_none() {
            return Ok(false);
        }
        while nanos_between(good, bad) > 1 {
            let middle = offset(good, nanos_between(good, bad) / 2);
            *(if self.line_to(middle)?.is_some() { &mut good } else { &mut bad }) = middle;
        }
        // The tolerance of `is_on_line` lets the bisection overshoot a corner by a few nanoseconds. Most corners lie on
        // round times, so a round time just before the result is tried first.
        let round = Time::from_nanos(good.as_nanos() - nanos_between(self.segment.origin.0, good) % 100);
        Ok((nanos_between(round, good) <= 8 && round > self.last().time && self.straight_to(round)?)
            || self.straight_to(good)?)
    }

    /// Handles an ideal output that jumps just after the last row.
    ///
    /// If the jump itself is not sound, and the last row's correction was needed for that instant only, the correction
    /// fades out over one tick.
    fn follow_jump(&mut self, corner: Time) -> Result<(), Error> {
        let now = self.last().time;
        let next = self.ideal(offset(now, 1))?;
        if self.take(vec![self.carried(&next, now), next.clone()]) {
            return Ok(());
        }
        let faded = corner.min(offset(now, self.segment.policy.options.tick.as_nanos()));
        let fades = self.last().is_corrected() && !next.is_corrected() && !self.ideal(faded)?.is_corrected();
        self.connect_towards(if fades { faded } else { next.time })
    }

    /// Reaches the ideal output at `time` by any sound path. If it finds none, it halves the distance and tries again.
    fn connect_towards(&mut self, mut time: Time) -> Result<(), Error> {
        loop {
            let (last, end) = (self.last().clone(), self.ideal(time)?);
            let length = nanos_between(last.time, time);
            let mut paths = vec![vec![end.clone()]];
            if length > 1 {
                // A chord can cut through a forbidden set such as a disc, so paths that bend outwards are tried too.
                let middle = self.ideal(offset(last.time, length / 2))?;
                let chord = self.segment.along((last.time, &last.values), (time, &end.values), middle.time);
                for push in [1.05, 2.0] {
                    let beyond =
                        |signal: usize| Some(middle.values[signal] + push * (middle.values[signal] - chord[signal]));
                    let is_real = |signal: usize| {
                        self.segment.policy.spec.signals()[signal].value_type() == stl_syntax::ValueType::Real
                    };
                    let apex = self.with_outputs(&middle, middle.time, |signal| {
                        beyond(signal).filter(|_| is_real(signal)).or(Some(last.values[signal]))
                    });
                    paths.push(vec![apex, end.clone()]);
                }
            }
            let is_touched = |signal: usize| {
                last.values[signal] != last.original[signal] || end.values[signal] != end.original[signal]
            };
            let witnesses = self.segment.policy.groups.iter().flat_map(|group| {
                group.witnesses.iter().map(|witness| {
                    let mut values = end.values.clone();
                    group.outputs.write(witness, &mut values);
                    values
                })
            });
            let level = |values: &[f64], is_held: &dyn Fn(usize) -> bool| {
                [last.time, time]
                    .map(|time| self.with_outputs(&end, time, |signal| is_held(signal).then_some(values[signal])))
                    .to_vec()
            };
            paths.extend([
                level(&last.values, &is_touched),
                level(&end.values, &is_touched),
                level(&last.values, &|_| true),
            ]);
            paths.extend(witnesses.filter(|_| length == 1).map(|values| level(&values, &|_| true)));
            if paths.into_iter().any(|path| self.take(path)) {
                return Ok(());
            }
            if length == 1 {
                return self.step_with_violation(end);
            }
            time = offset(last.time, length / 2);
        }
    }

    /// Moves on by one nanosecond although the inputs leave no sound path there, and records the violations.
    fn step_with_violation(&mut self, end: Row) -> Result<(), Error> {
        let (segment, last) = (self.segment, self.last().clone());
        let mut broken = Vec::new();
        for (enforcer, group) in self.enforcers.per_group.iter_mut().zip(&segment.policy.groups) {
            let violated = segment.read(
                group,
                &mut enforcer.strategy.state,
                (last.time, &last.values),
                (end.time, &end.values),
            )?;
            broken.extend(violated.into_iter().filter_map(|part| group.parts[part].rule));
            enforcer.strategy.forget_continuation();
        }
        self.violated.extend(&broken);
        broken.into_iter().for_each(|rule| self.enforcers.breaches.note_violation(rule, last.time));
        self.rows.push(end);
        Ok(())
    }

    /// Replays `path` on a copy of the enforcers. Returns the copy if the path causes no unforeseen violation and
    /// leaves the spec possible.
    fn tried(&self, path: &[Row]) -> Option<GroupEnforcers> {
        let mut enforcers = self.enforcers.clone();
        for (enforcer, group) in enforcers.per_group.iter_mut().zip(&self.segment.policy.groups) {
            let strategy = &mut enforcer.strategy;
            for (from, to) in
                std::iter::once(self.last()).chain(path).zip(path).filter(|(from, to)| from.time < to.time)
            {
                let violated =
                    self.segment.read(group, &mut strategy.state, (from.time, &from.values), (to.time, &to.values));
                let is_foreseen = |&part: &usize| {
                    strategy.lost.iter().any(|lost| lost.part == part && lost.violation != Violation::NotYet)
                };
                violated.ok()?.iter().all(is_foreseen).then_some(())?;
            }
            enforcer.catch_up(group, enforcer.strategy.state.now());
            if !enforcer.strategy.renew_continuation(group) {
                return None;
            }
        }
        Some(enforcers)
    }

    /// Appends `path` to the rows if [`tried`](Self::tried) accepts it, and returns whether it did.
    fn take(&mut self, path: Vec<Row>) -> bool {
        let Some(enforcers) = self.tried(&path) else { return false };
        self.enforcers = enforcers;
        for row in path {
            if (row.time, &row.values) != (self.last().time, &self.last().values) {
                self.rows.push(row);
            }
        }
        true
    }

    /// Drops the rows that lie on the line between their neighbours.
    ///
    /// That can shift a crossing slightly, so the shorter path is replayed from `states`, the monitor states at the
    /// start of the segment. It is used only if it violates nothing new and ends in the same states.
    fn drop_needless_rows(&mut self, mut states: Vec<State>) {
        let mut kept: Vec<Row> = Vec::new();
        for (index, row) in self.rows.iter().enumerate() {
            let is_needless = kept.last().zip(self.rows.get(index + 1)).is_some_and(|(before, after)| {
                let is_inside = before.time < row.time && row.time < after.time;
                (before.time == after.time && kept.len() > 1) || (is_inside && self.is_on_line(before, after, row))
            });
            if !is_needless {
                kept.push(row.clone());
            }
        }
        let agrees = itertools::izip!(&self.segment.policy.groups, &mut states, &self.enforcers.per_group).all(
            |(group, state, enforcer)| {
                let mut lines = kept.iter().zip(&kept[1..]).filter(|(from, to)| from.time < to.time);
                let is_sound = lines.all(|(from, to)| {
                    let violated = self.segment.read(group, state, (from.time, &from.values), (to.time, &to.values));
                    let is_reported =
                        |part: usize| group.parts[part].rule.is_some_and(|rule| self.violated.contains(&rule));
                    violated.is_ok_and(|violated| violated.into_iter().all(is_reported))
                });
                is_sound && state.has_runs_of(&enforcer.strategy.state)
            },
        );
        if agrees {
            self.rows = kept;
        }
    }
}
