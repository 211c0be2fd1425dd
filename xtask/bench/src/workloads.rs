//! The formulas and signals that are measured.

use anyhow::Result;
use std::io::Write;
use stl_enforce::{Interpolation, Time, Trace};

pub struct Workload {
    pub name: &'static str,
    pub ours: &'static str,
    pub sentil: &'static str,
    pub stlrom: &'static str,
}

pub const WORKLOADS: [Workload; 4] = [
    Workload {
        name: "A",
        ours: "always[0,10] x <= 30",
        sentil: "always[0,10](x <= 30)",
        stlrom: "alw_[0,10] (x[t] < 30)",
    },
    Workload {
        name: "B",
        ours: "(x <= 30) until[5,10] (y <= 0)",
        sentil: "(x <= 30) until[5,10] (y <= 0)",
        stlrom: "(x[t] < 30) until_[5,10] (y[t] < 0)",
    },
    Workload {
        name: "C",
        ours: "always[0,10] (x > 20 -> eventually[0,1] y < 5)",
        sentil: "always[0,10]((x > 20) implies eventually[0,1](y < 5))",
        stlrom: "alw_[0,10] ((x[t] > 20) => (ev_[0,1] (y[t] < 5)))",
    },
    Workload {
        name: "D",
        ours: "eventually[0,10] x >= 28",
        sentil: "eventually[0,10](x >= 28)",
        stlrom: "ev_[0,10] (x[t] > 28)",
    },
];

impl Workload {
    /// The spec over `x` and `y`, in that order.
    pub fn spec(&self) -> String {
        format!("output x; output y; {}", self.ours)
    }

    /// The same, demanded at every instant, so that it never finishes.
    pub fn endless_spec(&self, role_of_y: &str) -> String {
        format!("output x; {role_of_y} y; always ({})", self.ours)
    }
}

pub struct Rows {
    times: Vec<Time>,
    values: Vec<f64>,
}

impl Rows {
    pub fn new(count: usize, period: Time, values: impl Fn(f64) -> Vec<f64>) -> Rows {
        let times: Vec<Time> = (0..count as i64).map(|row| Time::from_nanos(row * period.as_nanos())).collect();
        Rows { values: times.iter().flat_map(|time| values(time.as_secs_f64())).collect(), times }
    }

    /// The standard signals at 100 Hz, raised by `lift`.
    pub fn standard(count: usize, lift: [f64; 2]) -> Rows {
        Rows::new(count, Time::from_millis(10), |t| standard(t, lift))
    }

    /// Makes each stamp up to a millisecond late, as a real clock would, so that no gap between rows recurs.
    pub fn with_jitter(mut self) -> Rows {
        let mut random = fastrand::Rng::with_seed(0);
        self.times.iter_mut().for_each(|time| *time = Time::from_nanos(time.as_nanos() + random.i64(0..1_000_000)));
        self
    }

    /// Only the rows at `times`.
    pub fn at(&self, times: &[Time]) -> Rows {
        let kept = || self.iter().filter(|(time, _)| times.contains(time));
        Rows { times: kept().map(|row| row.0).collect(), values: kept().flat_map(|row| row.1).copied().collect() }
    }

    pub fn len(&self) -> usize {
        self.times.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = (Time, &[f64])> {
        self.times.iter().copied().zip(self.values.chunks_exact(self.values.len() / self.len()))
    }

    pub fn trace(&self, interpolation: Interpolation) -> Result<Trace> {
        Ok(Trace::from_rows(self.iter().map(|(time, values)| (time, values.to_vec())), interpolation)?)
    }

    pub fn for_sentil(&self) -> Result<sentil::Trace> {
        let mut trace = sentil::Trace::new(self.times.iter().map(|time| time.as_secs_f64()).collect::<Vec<_>>())?;
        for (column, name) in ["x", "y"].into_iter().enumerate() {
            trace.add_signal(name, self.iter().map(|row| row.1[column]).collect::<Vec<_>>())?;
        }
        Ok(trace)
    }

    pub fn to_csv(&self, decimals: usize) -> Result<tempfile::NamedTempFile> {
        let mut file = std::io::BufWriter::new(tempfile::NamedTempFile::new()?);
        writeln!(file, "time,x,y")?;
        self.iter().try_for_each(|(time, values)| {
            writeln!(file, "{time},{:.decimals$},{:.decimals$}", values[0], values[1])
        })?;
        Ok(file.into_inner()?)
    }
}

pub fn standard(t: f64, lift: [f64; 2]) -> Vec<f64> {
    vec![
        lift[0] + 20.0 + 9.0 * (0.7 * t).sin() + 0.5 * (13.0 * t).sin(),
        lift[1] + 4.0 + 5.0 * (1.3 * t).cos() + 0.3 * (17.0 * t).sin(),
    ]
}

/// Takes `x` above 30 for a third of the time.
pub const TOO_FAST: [f64; 2] = [5.5, 0.0];
