//! An enforcer's step beside a step of sentil's online monitor.

use crate::measure::{feed, header, latencies, policy, seconds, step_latencies};
use crate::workloads::{Rows, TOO_FAST, WORKLOADS, Workload, standard};
use anyhow::{Context, Result, ensure};
use sentil::StreamMonitor;
use std::hint::black_box;
use stl_enforce::{Enforcer, Interpolation, Spec, Time};

const ROWS: usize = 100_000;
const TURNS: usize = 30;

pub fn run() -> Result<()> {
    WORKLOADS.iter().try_for_each(check_agreement)?;
    let [a, b, c, d] = &WORKLOADS;
    header(&[
        "workload",
        "corrected",
        "ours, ns",
        "sentil, ns",
        "ratio",
        "ours: median / p99.9 / worst",
        "sentil: the same",
    ]);
    // Demanded at every instant, A is a clamp, and the enforcer keeps no window for it. So sentil gets none either.
    let clamp = Workload { sentil: "x <= 30", ..*a };
    for (workload, remark) in [(&clamp, ", no window on either side"), (b, "")] {
        compare(workload, remark, "output", &Rows::standard(ROWS, [0.0, 0.0]))?;
        compare(workload, remark, "output", &Rows::standard(ROWS, TOO_FAST))?;
    }
    // D has a window as long as A's, which both must follow. Lowered, `x` never reaches 28 by itself.
    let lowered = Rows::standard(ROWS, [-3.0, 0.0]);
    check_one_correction_in_each_window(d, &lowered)?;
    compare(d, "", "output", &Rows::standard(ROWS, [0.0, 0.0]))?;
    compare(d, ", every deadline forced", "output", &lowered)?;
    compare(c, "", "output", &Rows::standard(ROWS, [0.0, -3.6]))?;
    compare(c, "", "output", &Rows::standard(ROWS, TOO_FAST))?;
    // One correction of `y` answers C for a second. A third of the rows need one only if `x` must give way instead,
    // or if they are half a second apart.
    let fast = Rows::standard(ROWS, TOO_FAST);
    compare(c, ", y an input", "input", &fast)?;
    compare(c, ", y an input, jitter", "input", &fast.with_jitter())?;
    let slow = Rows::new(ROWS, Time::from_millis(500), |t| standard(t, [10.0, 7.0]));
    compare(c, " at 2 Hz", "output", &slow)?;
    compare(c, " at 2 Hz, jitter", "output", &slow.with_jitter())
}

fn check_agreement(workload: &Workload) -> Result<()> {
    let rows = Rows::standard(3_000, [0.0, 0.0]);
    let ours =
        stl_semantics::monitor(&Spec::parse(&workload.spec())?, &rows.trace(Interpolation::Hold)?)?.robustness().0;
    let theirs = sentil::Formula::parse(workload.sentil)?.robustness(&rows.for_sentil()?)?;
    ensure!((ours - theirs).abs() < 1e-9, "on {} the robustness is {ours}, but {theirs} by sentil", workload.name);
    Ok(())
}

fn check_one_correction_in_each_window(workload: &Workload, rows: &Rows) -> Result<()> {
    let corrected = feed(&mut Enforcer::new(&policy(&workload.endless_spec("output"))?), rows.iter())?;
    // Ten seconds are 1,000 rows. A deadline between two rows adds a row, which may be corrected too.
    let windows = rows.len() / 1_000;
    ensure!((windows - 1..=2 * windows).contains(&corrected), "{corrected} corrections in {windows} windows");
    Ok(())
}

fn compare(workload: &Workload, remark: &str, role_of_y: &str, rows: &Rows) -> Result<()> {
    let policy = policy(&workload.endless_spec(role_of_y))?;
    let start = || Ok(StreamMonitor::new(workload.sentil)?);
    let monitor = start()?;
    ensure!(monitor.symbol_index("x").context("no x")? == 0, "sentil wants its signals in another order");
    let step = |monitor: &mut StreamMonitor, time: Time, values: &[f64]| {
        black_box(monitor.update_packed(time.as_secs_f64(), &values[..monitor.variable_count()])?);
        Ok(())
    };
    // In turn, since the speed of a shared machine drifts.
    let (mut ours, mut theirs, mut corrected) = (f64::INFINITY, f64::INFINITY, 0);
    for _ in 0..TURNS {
        let (mut enforcer, mut monitor) = (Enforcer::new(&policy), start()?);
        ours = ours.min(seconds(|| feed(&mut enforcer, rows.iter()).map(|count| corrected = count))?);
        theirs = theirs.min(seconds(|| rows.iter().try_for_each(|(time, values)| step(&mut monitor, time, values)))?);
    }
    let [ours, theirs, corrected] = [ours * 1e9, theirs * 1e9, corrected as f64].map(|total| total / rows.len() as f64);
    let spreads = [step_latencies(&policy, rows)?, latencies(rows, start, step)?].join(" | ");
    println!(
        "| {}{remark} | {:.1}% | {ours:.0} | {theirs:.0} | {:.2}x | {spreads} |",
        workload.name,
        100.0 * corrected,
        theirs / ours
    );
    Ok(())
}
