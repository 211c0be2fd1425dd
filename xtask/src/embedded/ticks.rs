//! The rows that a shield is given, one for each tick, and what the host makes of them.

use std::fs;

use anyhow::{Context, Result};

use super::example::Example;

/// Each row has a value for each signal, in the order declared.
pub(super) type Rows = Vec<Vec<f64>>;

const SCRAMBLED_TICKS: usize = 4_000;

/// The example's trace at each tick. The states of a plant, which the trace lacks, come from a simulation.
pub(super) fn of_trace(example: &Example<'_>) -> Result<Rows> {
    let path = example.spec.with_extension("csv");
    let trace = Table::parse(&fs::read_to_string(&path).with_context(|| format!("cannot read {}", path.display()))?)?;
    let mut tables = vec![trace];
    if !example.signals.iter().all(|signal| tables[0].names.contains(signal)) {
        tables.push(Table::parse(&example.stl("simulate", &[&path.to_string_lossy()])?)?);
    }
    at_ticks(example, &tables)
}

/// Rows in which each signal jumps among its own values at random, so that assumptions break and corrections are many.
pub(super) fn scrambled(rows: &Rows) -> Rows {
    let mut random = fastrand::Rng::with_seed(1);
    let mut row = rows[0].clone();
    let next = |tick: usize| {
        // Stretches of flicker take turns with calms that are long enough for timers to run out.
        let mean_stay = [2, 20, 100, 500][tick / 500 % 4];
        for (signal, value) in row.iter_mut().enumerate() {
            if random.usize(..mean_stay) == 0 {
                *value = rows[random.usize(..rows.len())][signal];
            }
        }
        row.clone()
    };
    (0..SCRAMBLED_TICKS).map(next).collect()
}

/// What `stl enforce` releases for these rows.
pub(super) fn enforced(example: &Example<'_>, rows: &Rows) -> Result<Rows> {
    let mut text = format!("time,{}\n", example.signals.join(","));
    for (tick, row) in (0..).zip(rows) {
        let cells: Vec<String> = row.iter().map(f64::to_string).collect();
        let nanos = tick * example.period_nanos;
        text += &format!("{}.{:09},{}\n", nanos / 1_000_000_000, nanos % 1_000_000_000, cells.join(","));
    }
    fs::write(example.folder().join("ticks.csv"), text)?;
    at_ticks(example, &[Table::parse(&example.stl("enforce", &["ticks.csv"])?)?])
}

/// Each signal is taken from the first table that has it.
fn at_ticks(example: &Example<'_>, tables: &[Table]) -> Result<Rows> {
    let column = |signal: &String| {
        let found = tables.iter().find_map(|table| Some((table, table.names.iter().position(|name| name == signal)?)));
        found.with_context(|| format!("the trace has no column `{signal}`"))
    };
    let columns = example.signals.iter().map(column).collect::<Result<Vec<_>>>()?;
    let times = &tables[0].nanos;
    let (first, last) = times.first().zip(times.last()).context("the trace has no rows")?;
    let row = |time: i64| {
        let held = |table: &Table| table.nanos.partition_point(|stamp| *stamp <= time).saturating_sub(1);
        columns.iter().map(|(table, column)| table.rows[held(table)][*column]).collect()
    };
    Ok((*first..=*last).step_by(example.period_nanos.try_into()?).map(row).collect())
}

/// A CSV file of plain numbers, with the time in seconds first. An empty cell is no sample.
struct Table {
    names: Vec<String>,
    nanos: Vec<i64>,
    rows: Rows,
}

impl Table {
    fn parse(text: &str) -> Result<Table> {
        let mut lines = text.lines();
        let names: Vec<String> = lines.next().unwrap_or_default().split(',').map(str::to_owned).collect();
        let row = |line: &str| {
            let cells = line
                .split(',')
                .map(|cell| if cell.is_empty() { Some(f64::NAN) } else { cell.parse().ok() })
                .collect::<Option<Vec<f64>>>();
            cells.filter(|it| it.len() == names.len()).with_context(|| format!("`{line}` is not a row of numbers"))
        };
        let rows: Rows = lines.map(row).collect::<Result<_>>()?;
        Ok(Table { nanos: rows.iter().map(|row| (row[0] * 1e9).round() as i64).collect(), names, rows })
    }
}
