//! The summary that is printed at the end of a run.

use itertools::Itertools;
use stl_enforce::Row;
use stl_syntax::{Formula, Spec, Time};
use stl_trace::Clock;

use super::correction::{Change, Correction};
use crate::terminal::{self, count, rounded, rounded_apart};

const MOST_RULES_LISTED: usize = 10;

#[derive(Default)]
pub(super) struct Summary {
    /// The number of rows in the input.
    pub(super) rows: u64,
    pub(super) corrected_rows: u64,
    pub(super) added_rows: u64,
    pub(super) largest: Change,
    /// The number of corrections and of corrected rows for each rule. Three more entries follow: for declared limits,
    /// for values that were not finite, and for further rows in a tick.
    by_rule: Vec<(u64, u64)>,
    /// The rows that came after their tick had run, and the time of the first.
    further_rows: Option<(u64, Time)>,
    first_not_nearest: Option<Time>,
    /// This is `None` if the user chose the tick, since the check only serves to suggest one.
    short_correction: Option<ShortCorrectionCheck>,
}

/// Looks for a planned correction that lasts less than the spacing of the rows. A system that samples at that spacing
/// could miss it, so the summary suggests a coarser tick.
#[derive(Default)]
struct ShortCorrectionCheck {
    is_previous_planned: bool,
    /// The first such correction: its time and its length.
    found: Option<(Time, Time)>,
    /// The distance between the input rows around it.
    spacing: Option<Time>,
    /// The smallest positive distance between input rows up to that correction.
    least_spacing: Option<Time>,
    latest_input_row: Time,
}

impl Summary {
    pub(super) fn new(spec: &Spec, is_tick_chosen: bool) -> Summary {
        let by_rule = vec![(0, 0); spec.rules().len() + 3];
        Summary {
            by_rule,
            short_correction: (!is_tick_chosen).then(ShortCorrectionCheck::default),
            ..Summary::default()
        }
    }

    #[inline]
    pub(super) fn row(&mut self, row: &Row, is_corrected: bool, previous_time: Time) {
        self.rows += u64::from(!row.is_added());
        self.added_rows += u64::from(row.is_added());
        self.corrected_rows += u64::from(is_corrected && !row.is_added());
        if row.shares_tick() {
            self.further_rows.get_or_insert((0, row.time())).0 += 1;
        }
        if let Some(short_correction @ ShortCorrectionCheck { spacing: None, .. }) = &mut self.short_correction {
            short_correction.row(row, previous_time);
        }
    }

    pub(super) fn correction(&mut self, correction: &Correction, spec: &Spec) {
        let is_finite = || correction.largest.signals(spec).all(|(_, input, _)| input.is_finite());
        let other = correction
            .rules
            .is_empty()
            .then(|| spec.rules().len() + if correction.shares_tick { 2 } else { usize::from(!is_finite()) });
        for rule in correction.rules.iter().copied().chain(other) {
            self.by_rule[rule].0 += 1;
            self.by_rule[rule].1 += correction.rows;
        }
        let Change { size, time, input, output } = &correction.largest;
        if *size > self.largest.size {
            self.largest.set(*size, *time, input, output);
        }
        self.first_not_nearest = self.first_not_nearest.or((!correction.is_nearest).then_some(correction.from));
    }

    pub(super) fn print(&self, spec: &Spec, clock: &Clock) {
        if let Some(time) = self.first_not_nearest {
            terminal::warn(format!(
                "the search for the nearest value ran out of its budget, first at time {}: the output is sound, \
                 but may not be the nearest",
                clock.format_time(time)
            ));
            if spec.period().is_none() {
                terminal::help("for rules with timers that pull against each other, give the spec a `period`");
            }
        }
        if let Some((rows, first)) = self.further_rows {
            terminal::warn(format!(
                "{} came after the tick had run, first at time {}; such a row gets that tick's outputs, and its samples \
                 count from the next tick",
                count(rows, "row"),
                clock.format_time(first)
            ));
        }
        if let Some(ShortCorrectionCheck {
            found: Some((time, length)), spacing: Some(spacing), least_spacing, ..
        }) = self.short_correction
        {
            let time = clock.format_time(time);
            terminal::warn(format!("the correction at time {time} lasts {length} s, but rows are {spacing} s apart"));
            let tick = least_spacing.into_iter().chain(shortest_window(spec)).fold(spacing, Time::min);
            let outcome = if tick == spacing { "that last as long as a row" } else { "on a coarser grid" };
            terminal::help(format!("`--tick {tick}s` plans corrections {outcome}"));
        }
        let rows = count(self.rows, "row");
        terminal::say(match (self.corrected_rows, self.added_rows) {
            (0, 0) => format!("{rows}, none corrected"),
            (corrected, 0) => format!("{rows}, {corrected} corrected"),
            (corrected, added) => format!("{rows}, {corrected} corrected, {added} added"),
        });
        let names = spec.rules().iter().map(|rule| rule.name()).chain([
            "declared limits",
            "nan or inf",
            "further rows in a tick",
        ]);
        let mut active = names.zip(&self.by_rule).filter(|(_, (corrections, _))| *corrections > 0);
        for (name, &(corrections, rows)) in active.by_ref().take(MOST_RULES_LISTED) {
            terminal::say(format!("  {name}: {} over {}", count(corrections, "correction"), count(rows, "row")));
        }
        if let more @ 1.. = active.count() {
            terminal::say(format!("  and {}, which --report lists", count(more as u64, "more rule")));
        }
        if self.largest.size > 0.0 {
            let describe = |(name, input, output)| {
                let (input, output) = rounded_apart(input, output);
                format!("{name} from {input} to {output}")
            };
            let changes = self.largest.signals(spec).take(4).map(describe).join(", ");
            let (size, time) = (rounded(self.largest.size), clock.format_time(self.largest.time));
            terminal::say(format!("  largest change: {size} at time {time} ({changes})"));
        }
    }
}

/// The length of the shortest window that is more than an instant. A longer tick could miss it altogether.
fn shortest_window(spec: &Spec) -> Option<Time> {
    let windows = spec.rules().iter().flat_map(|rule| rule.formula().nodes()).filter_map(Formula::window);
    let lengths = windows.filter_map(|window| Some(window.end()?.as_nanos() - window.start().as_nanos()));
    lengths.filter(|&length| length > 0).min().map(Time::from_nanos)
}

impl ShortCorrectionCheck {
    #[inline]
    fn row(&mut self, row: &Row, previous_time: Time) {
        let since = |earlier: Time| Time::from_nanos(row.time().as_nanos() - earlier.as_nanos());
        let spans_two_input_rows = previous_time == self.latest_input_row && !row.is_added();
        if self.is_previous_planned && !spans_two_input_rows && row.time() > previous_time {
            self.found = self.found.or(Some((previous_time, since(previous_time))));
        }
        self.is_previous_planned = row.is_planned();
        if !row.is_added() {
            let spacing = since(self.latest_input_row);
            self.spacing = self.found.map(|_| spacing);
            if spacing > Time::ZERO {
                self.least_spacing = Some(self.least_spacing.map_or(spacing, |least| least.min(spacing)));
            }
            self.latest_input_row = row.time();
        }
    }
}
