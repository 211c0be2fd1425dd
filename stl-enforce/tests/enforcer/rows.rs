//! Helpers for writing traces as text, and for checking an enforcer's output against them.

use crate::policy;
use stl_enforce::{Enforcer, Options, Row, Time};

/// Parses rows that are written as `time value value | time value value`.
pub(crate) fn samples(text: &str) -> Vec<(Time, Vec<f64>)> {
    let sample = |row: &str| {
        let mut cells = row.split_whitespace();
        (cells.next().unwrap().parse().unwrap(), cells.map(|cell| cell.parse().unwrap()).collect())
    };
    text.split('|').map(sample).collect()
}

pub(crate) fn pairs(rows: &[Row]) -> Vec<(Time, Vec<f64>)> {
    rows.iter().map(|row| (row.time(), row.values().to_vec())).collect()
}

/// Enforces `source` on the trace `input`, and asserts that the released rows are `output`.
#[track_caller]
pub(crate) fn check_with(options: Options, source: &str, input: &str, output: &str) -> (Vec<Row>, Enforcer) {
    let mut enforcer = Enforcer::new(&policy(source, &options));
    let rows: Vec<Row> =
        samples(input).iter().flat_map(|(time, values)| enforcer.step(*time, values).unwrap().to_vec()).collect();
    assert_eq!(pairs(&rows), samples(output));
    enforcer.finish();
    (rows, enforcer)
}

#[track_caller]
pub(crate) fn check(source: &str, input: &str, output: &str) -> (Vec<Row>, Enforcer) {
    check_with(Options::default(), source, input, output)
}
