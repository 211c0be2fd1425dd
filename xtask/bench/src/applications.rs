//! Specs such as a control engineer writes: several rules, with inputs, ranges and rates.
//!
//! The requests come from no controller, and often break the rules. The tick is the period of the rows.

use crate::measure::{RowCosts, header, seconds};
use crate::workloads::Rows;
use anyhow::{Result, ensure};
use stl_enforce::{Options, Policy, Spec, Time};

const ROWS: usize = 10_000;

struct Application {
    name: &'static str,
    spec: &'static str,
    period_millis: i64,
    /// The signals at some second, in the order in which the spec declares them.
    values: fn(f64) -> Vec<f64>,
}

const APPLICATIONS: [Application; 7] = [
    Application {
        name: "battery charger",
        spec: "input volts; input celsius; output amps in [0, 100]
            rule cutoff: always (volts >= 4.25 -> always[0, 5] amps == 0)
            rule cool_down: always (celsius < 0 or celsius > 55 -> always[0, 30] amps == 0)
            rule derate: always amps <= max(0, 10 * (55 - celsius))",
        period_millis: 100,
        values: |t| vec![4.0 + 0.26 * wave(t, 170.0), 40.0 + 16.0 * wave(t, 310.0), 70.0 + 20.0 * wave(t, 23.0)],
    },
    Application {
        name: "compressor",
        spec: "input high_pressure: bool; output run: bool; output fan: bool
            rule trip: always (high_pressure -> not run)
            rule rest: always (not run and once[1, 1] run -> always[0, 3min] not run)
            rule fan_after: always (run -> always[0, 30] fan)",
        period_millis: 1_000,
        values: |t| vec![pulse(t, 1_700.0, 20.0), pulse(t, 410.0, 290.0), pulse(t, 410.0, 300.0)],
    },
    Application {
        name: "cruise control",
        spec: "input speed; input gap; output accel in [-5, 2]
            rule limit: always (speed >= 30 -> accel <= 0)
            rule distance: always accel <= max(-5, 0.5 * (gap - 2 - 0.8 * speed))
            rule brake: always (gap < 15 -> eventually[0, 0.5] accel <= -3)",
        period_millis: 50,
        values: |t| vec![24.0 + 7.0 * wave(t, 61.0), 35.0 + 22.0 * wave(t, 37.0), 0.5 + 2.0 * wave(t, 11.0)],
    },
    Application {
        name: "mobile robot",
        spec: "input dist; output vx in [-0.5, 0.5]; output wz in [-2.5, 2.5]
            rule stop: always (dist < 0.3 -> eventually[0, 0.8] (vx == 0 and wz == 0))
            rule wheels: always abs(vx) + 0.15 * abs(wz) <= 0.6
            rule approach: always vx <= max(0, dist / 1.2)",
        period_millis: 50,
        values: |t| vec![1.2 + wave(t, 19.0), 0.3 + 0.25 * wave(t, 7.0), 2.0 * wave(t, 4.3)],
    },
    Application {
        name: "conveyor with a rate limit",
        spec: "input stop: bool; input jam: bool; output v in [0, 2] rate 1
            rule halt: always (stop -> eventually[0, 2] v == 0)
            rule creep: always (jam -> eventually[0, 1.5] v <= 0.5)",
        period_millis: 20,
        values: |t| vec![pulse(t, 31.0, 5.0), pulse(t, 13.0, 2.0), 1.5 + 0.6 * wave(t, 9.0)],
    },
    Application {
        name: "pacemaker",
        spec: "input sensed: bool; output paced: bool
            rule upper_rate: always (sensed or paced -> always[10ms, 400ms] not paced)
            rule lower_rate: always eventually[0, 1] (sensed or paced)",
        period_millis: 10,
        values: |t| vec![pulse(t, 0.8, 0.005) * pulse(t, 20.0, 14.0), pulse(t, 3.1, 0.005)],
    },
    Application {
        name: "traffic light",
        spec: "input call_ns: bool; input call_ew: bool; output ns: bool; output ew: bool
            rule clearance: always ((ns -> always[0, 2] not ew) and (ew -> always[0, 2] not ns))
            rule serve_ns: always (call_ns -> eventually[0, 45] ns)
            rule serve_ew: always (call_ew -> eventually[0, 60] ew)",
        period_millis: 100,
        values: |t| vec![pulse(t, 47.0, 1.0), pulse(t, 71.0, 1.0), pulse(t, 90.0, 60.0), pulse(t + 31.0, 90.0, 30.0)],
    },
];

pub fn run() -> Result<()> {
    header(&[&["spec", "rules", "period, ms", "compile, ms"], &RowCosts::COLUMNS[..]].concat());
    for Application { name, spec, period_millis, values } in APPLICATIONS {
        let (spec, period) = (Spec::parse(spec)?, Time::from_millis(period_millis));
        let compile = || Ok(Policy::new(&spec, &Options::default().tick(period))?);
        let rows = Rows::new(ROWS, period, values);
        let costs = RowCosts::measure(&compile()?, &rows)?;
        ensure!(costs.corrected_share > 0.0 || costs.rows < ROWS, "the trace of the {name} needs no correction");
        let (rules, compile_millis) = (spec.rules().len(), 1e3 * seconds(compile)?);
        println!("| {name} | {rules} | {period_millis} | {compile_millis:.1} | {} |", costs.cells(&rows));
    }
    Ok(())
}

/// A sine with this period, and a ripple that makes it cross a threshold several times over, as a sensor's noise does.
fn wave(t: f64, period: f64) -> f64 {
    (std::f64::consts::TAU * t / period).sin() + 0.02 * (37.0 * t).sin()
}

/// 1 for the first `width` seconds of each period, and otherwise 0. The offset keeps rounding from moving an edge.
fn pulse(t: f64, period: f64, width: f64) -> f64 {
    f64::from((t + 1e-6) % period < width)
}
