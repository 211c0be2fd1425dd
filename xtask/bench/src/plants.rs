//! A cart that is driven at a wall, behind a shield and behind a barrier filter.

use crate::measure::{header, least_seconds, policy, seconds, step_cost, step_latencies};
use crate::workloads::Rows;
use anyhow::{Context, Result, ensure};
use sentil::synthesis::{Bounds, SafetyFilter};
use std::hint::black_box;
use stl_enforce::{Enforcer, Time};

const SPEC: &str = "period 10ms; input x; input v; output a in [-1, 1]; model der(x) = v; model der(v) = a
    always (abs(x) <= 50 and abs(v) <= 5)";
const PERIOD: f64 = 0.01;
const WALL: f64 = 50.0;
const TOP_SPEED: f64 = 5.0;
const ROWS: usize = 200_000;
/// The cart starts at rest in the middle. Every 40 s its controller turns to push for the other wall.
const TICKS_A_PUSH: usize = 4_000;

/// The rows `factor * a >= bound` of a barrier filter, for the position and the speed.
type Barriers = fn(f64, f64) -> Vec<(Vec<f64>, f64)>;

/// The textbook barrier of second order. A gain over 0.2 would ask for more braking than there is at the top speed.
fn linear_barriers(x: f64, v: f64) -> Vec<(Vec<f64>, f64)> {
    const GAIN: f64 = 0.2;
    let side = |sign: f64| (vec![-sign], 2.0 * GAIN * sign * v - GAIN * GAIN * (WALL - sign * x));
    [-1.0, 1.0].into_iter().flat_map(|sign| [side(sign), (vec![-sign], sign * v - TOP_SPEED)]).collect()
}

/// A barrier on the room that is left after full braking, which has to be derived by hand for each plant. It holds in
/// continuous time, so it keeps a tick's travel in hand.
fn braking_barriers(x: f64, v: f64) -> Vec<(Vec<f64>, f64)> {
    const GAIN: f64 = 1.0;
    let side = |sign: f64| {
        let (speed, room) = ((sign * v).max(0.0), WALL - TOP_SPEED * PERIOD - sign * x);
        (vec![-sign], ((speed - GAIN * (room - speed * speed / 2.0)) / speed.max(PERIOD)).min(1.0))
    };
    [-1.0, 1.0].into_iter().flat_map(|sign| [side(sign), (vec![-sign], sign * v - TOP_SPEED)]).collect()
}

pub fn run() -> Result<()> {
    let (compile, policy) = (seconds(|| policy(SPEC))?, policy(SPEC)?);
    let mut enforcer = Enforcer::new(&policy);
    let shielded = closed_loop(|time, row| Ok(enforcer.step(time, &row)?[0].values()[2]))?;
    let (nanos, _) = step_cost(&policy, &shielded.requests)?;
    header(&[
        "filter",
        "corrected",
        "ns a step",
        "times the shield's",
        "brakes at, s",
        "metres before the wall",
        "comes within, m",
    ]);
    println!("| the shield | {} |", shielded.cells(nanos, nanos));
    let filter = SafetyFilter::new(Bounds::new(vec![-1.0], vec![1.0])?);
    for (name, barriers) in [("linear barrier", linear_barriers as Barriers), ("braking distance", braking_barriers)] {
        let filtered = |row: &[f64]| Ok::<_, anyhow::Error>(filter.filter(&row[2..], &barriers(row[0], row[1]))?[0]);
        let run = closed_loop(|_, row| filtered(&row))?;
        let total =
            least_seconds(|| run.requests.iter().try_for_each(|(_, row)| filtered(row).map(|it| _ = black_box(it))))?;
        println!("| sentil, {name} | {} |", run.cells(total * 1e9 / ROWS as f64, nanos));
    }
    let latencies = step_latencies(&policy, &shielded.requests)?;
    println!("\nThe shield compiles in {compile:.2} s. Its median, 99.9th percentile and worst step: {latencies} ns.");
    Ok(())
}

struct Run {
    /// The states that the loop went through, each with its request.
    requests: Rows,
    corrected: usize,
    /// The time and the position at which the cart first brakes.
    braking: (f64, f64),
    furthest: f64,
}

fn closed_loop(mut filter: impl FnMut(Time, [f64; 3]) -> Result<f64>) -> Result<Run> {
    let (mut rows, mut corrected, mut braking, [mut x, mut v]) = (Vec::new(), 0, None, [0.0_f64; 2]);
    for tick in 0..ROWS {
        let row = [x, v, if (tick / TICKS_A_PUSH).is_multiple_of(2) { 1.0 } else { -1.0 }];
        let a = filter(Time::from_millis(10 * tick as i64), row)?;
        corrected += usize::from((a - row[2]).abs() > 1e-6);
        braking = braking.or((a < -0.01).then_some((tick as f64 * PERIOD, x)));
        (x, v) = (x + v * PERIOD + a * PERIOD * PERIOD / 2.0, v + a * PERIOD);
        rows.push(row);
    }
    let furthest = rows.iter().map(|row| row[0].abs()).fold(0.0, f64::max);
    ensure!(furthest <= WALL, "the cart hit the wall");
    let requests = Rows::new(ROWS, Time::from_millis(10), |seconds| rows[(seconds / PERIOD).round() as usize].to_vec());
    Ok(Run { requests, corrected, braking: braking.context("the cart never brakes")?, furthest })
}

impl Run {
    fn cells(&self, nanos: f64, shield_nanos: f64) -> String {
        let (share, (time, place)) = (100.0 * self.corrected as f64 / ROWS as f64, self.braking);
        let (ratio, closest) = (nanos / shield_nanos, WALL - self.furthest);
        format!("{share:.0}% | {nanos:.0} | {ratio:.1} | {time:.2} | {:.2} | {closest:.1e}", WALL - place)
    }
}
