//! A correction: a run of corrected rows that the same rules forced.

use stl_enforce::Row;
use stl_syntax::{Signal, Spec, Time};

#[derive(Default)]
pub(super) struct Correction {
    /// The rules that forced the correction. This is empty if the cause was a declared range, rate or type, or a
    /// requested value that is NaN or infinite.
    pub(super) rules: Vec<usize>,
    pub(super) from: Time,
    pub(super) to: Time,
    pub(super) rows: u64,
    pub(super) added_rows: u64,
    pub(super) is_nearest: bool,
    /// Whether its rows came after their tick had run, and so got that tick's outputs.
    pub(super) shares_tick: bool,
    pub(super) largest: Change,
}

/// One corrected row.
#[derive(Clone, Default)]
pub(super) struct Change {
    /// The weighted distance between `input` and `output`.
    pub(super) size: f64,
    pub(super) time: Time,
    pub(super) input: Vec<f64>,
    pub(super) output: Vec<f64>,
}

impl Correction {
    pub(super) fn start(&mut self, row: &Row, from: Time) {
        row.rules().clone_into(&mut self.rules);
        (self.from, self.rows, self.added_rows, self.is_nearest) = (from, 0, 0, true);
        self.shares_tick = row.shares_tick();
    }

    #[inline]
    pub(super) fn extend(&mut self, row: &Row, original: &[f64], spec: &Spec) {
        let changes = row.values().iter().zip(original).zip(spec.signals());
        let weighted = changes.map(|((output, input), signal)| ((output - input) * signal.weight()).abs());
        let size = weighted.filter(|&change| change > 0.0).reduce(f64::hypot).unwrap_or(0.0);
        if self.rows == 0 || size > self.largest.size {
            self.largest.set(size, row.time(), original, row.values());
        }
        self.rows += 1;
        self.added_rows += u64::from(row.is_added());
        self.is_nearest &= row.is_nearest();
    }
}

impl Change {
    pub(super) fn set(&mut self, size: f64, time: Time, input: &[f64], output: &[f64]) {
        (self.size, self.time) = (size, time);
        input.clone_into(&mut self.input);
        output.clone_into(&mut self.output);
    }

    pub(super) fn broken_limits(&self, spec: &Spec) -> Vec<String> {
        broken_limits(spec, &self.input, &self.output)
    }

    /// Each signal that changed: its name, its input and its output.
    pub(super) fn signals<'a>(&'a self, spec: &'a Spec) -> impl Iterator<Item = (&'a str, f64, f64)> {
        self.changed(spec).map(|(signal, input, output)| (signal.name(), input, output))
    }

    fn changed<'a>(&'a self, spec: &'a Spec) -> impl Iterator<Item = (&'a Signal, f64, f64)> {
        let all = itertools::izip!(spec.signals(), &self.input, &self.output);
        all.filter(|(_, input, output)| input != output).map(|(signal, &input, &output)| (signal, input, output))
    }
}

/// The names of the rules that forced a row's correction, or else those of the declared limits that did.
pub fn corrected_by(spec: &Spec, row: &Row) -> Vec<String> {
    match row.rules() {
        [] => broken_limits(spec, row.original(), row.values()),
        rules => rules.iter().map(|&rule| spec.rules()[rule].name().to_owned()).collect(),
    }
}

/// Returns the declared limits that explain a change that no rule forced, under the names that the monitor gives them.
fn broken_limits(spec: &Spec, input: &[f64], output: &[f64]) -> Vec<String> {
    let limit = |(signal, input, output): (&Signal, &f64, &f64)| match signal.range() {
        _ if input.is_nan() || input == output => None,
        Some((low, high)) if !(low..=high).contains(input) => Some(signal.range_rule_name()),
        _ => signal.has_rate().then(|| signal.rate_rule_name()),
    };
    itertools::izip!(spec.signals(), input, output).filter_map(limit).collect()
}
