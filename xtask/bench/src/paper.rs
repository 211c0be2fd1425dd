//! The timing table of Su et al. (arXiv 2502.11584): 11 s at 10 Hz, with 2 to 20 violation points.

use crate::measure::{feed, header, policy, seconds};
use crate::workloads::Rows;
use anyhow::{Result, ensure};
use stl_enforce::{Enforcer, Interpolation, Options, Time, Transition, explain};

const REPEATS: usize = 500;
/// All cells are timed in turn, so that a slow spell of the machine spoils none for good.
const TURNS: usize = 200;

struct Study {
    spec: &'static str,
    /// The row, given whether each of two signals has a violation point there, and the time.
    values: fn([bool; 2], f64) -> Vec<f64>,
    /// Their events and milliseconds, for 2, 4, ... 20 points, from a Python prototype on another machine.
    published: [(u32, f64); 10],
}

fn braking(is_spike: bool, t: f64) -> f64 {
    if is_spike { 35.0 } else { (28.0 - 2.9 * t).max(0.0) }
}

#[rustfmt::skip]
const STUDIES: [Study; 3] = [
    Study {
        spec: "(v <= 30) until[5,10] (v == 0)",
        values: |spikes, t| vec![braking(spikes[0], t)],
        published: [(6, 0.117), (8, 0.124), (10, 0.14), (12, 0.156), (14, 0.186), (14, 0.202), (18, 0.237), (16, 0.217), (19, 0.237), (22, 0.287)],
    },
    Study {
        spec: "input V; (V == 4.2) release[2,10] (I < 10)",
        values: |spikes, t| vec![3.6 + 0.05 * t, if spikes[0] { 12.0 } else { 8.0 }],
        published: [(5, 0.086), (7, 0.146), (9, 0.156), (11, 0.173), (13, 0.19), (15, 0.199), (14, 0.215), (17, 0.262), (19, 0.265), (17, 0.242)],
    },
    Study {
        spec: "(w <= 30) until[5,10] (w == 0) and (m <= 30) until[5,10] (m == 0)",
        values: |spikes, t| vec![braking(spikes[0], t), braking(spikes[1], t)],
        published: [(9, 0.221), (13, 0.369), (17, 0.419), (20, 0.629), (21, 0.631), (26, 0.719), (27, 0.8), (28, 0.867), (35, 0.916), (30, 0.988)],
    },
];

/// One study with some number of violation points.
struct Cell {
    enforcer: Enforcer,
    /// The rows at which there is an event, and all rows.
    traces: [Rows; 2],
    least_seconds: [f64; 2],
    published_nanos: f64,
}

pub fn run() -> Result<()> {
    let cells = (0..10).flat_map(|index| STUDIES.iter().map(move |study| Cell::new(study, index)));
    let mut cells = cells.collect::<Result<Vec<_>>>()?;
    (0..TURNS).try_for_each(|_| cells.iter_mut().try_for_each(Cell::time))?;
    println!("Each cell: events; ns for an event and the ratio to the paper, on the events' rows and on all 111.\n");
    header(&["violation points", "safe stopping", "safe charging", "safe deceleration"]);
    for (index, row) in cells.chunks(STUDIES.len()).enumerate() {
        println!("| {} | {} |", 2 * index + 2, row.iter().map(Cell::figures).collect::<Vec<_>>().join(" | "));
    }
    Ok(())
}

impl Cell {
    fn new(study: &Study, index: usize) -> Result<Cell> {
        // As in the paper's word lengths, a spike counts as two points: where it begins and where it ends.
        let is_spike = |t: f64, first: usize| (0..=index).any(|spike| (t * 10.0).round() as usize == first + 7 * spike);
        let rows = Rows::new(111, Time::from_millis(100), |t| (study.values)([is_spike(t, 22), is_spike(t, 25)], t));
        let policy = policy(study.spec)?;
        let word = explain(policy.spec(), &Options::default())?.run(&rows.trace(Interpolation::Hold)?)?;
        let events = rows.at(&word.iter().map(Transition::time).collect::<Vec<_>>());
        ensure!(events.len() == word.len(), "an event of {} is at no row", study.spec);
        for trace in [&events, &rows] {
            let corrected = feed(&mut Enforcer::new(&policy), trace.iter())?;
            ensure!(corrected > index, "the spikes of {} are not corrected", study.spec);
        }
        let (their_events, their_millis) = study.published[index];
        Ok(Cell {
            enforcer: Enforcer::new(&policy),
            traces: [events, rows],
            least_seconds: [f64::INFINITY; 2],
            published_nanos: their_millis * 1e6 / f64::from(their_events),
        })
    }

    fn time(&mut self) -> Result<()> {
        for (trace, least) in self.traces.iter().zip(&mut self.least_seconds) {
            let mut once = |_| {
                self.enforcer.reset();
                feed(&mut self.enforcer, trace.iter()).map(drop)
            };
            *least = seconds(|| (0..REPEATS).try_for_each(&mut once))?.min(*least);
        }
        Ok(())
    }

    fn figures(&self) -> String {
        let events = self.traces[0].len();
        let [on_events, on_all] = self.least_seconds.map(|seconds| {
            let nanos = seconds * 1e9 / (REPEATS * events) as f64;
            format!("{nanos:.0}, {:.0}x", self.published_nanos / nanos)
        });
        format!("{events}; {on_events}; {on_all}")
    }
}
