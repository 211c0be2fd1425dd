//! Each rule's verdict and robustness at every row.

use stl_syntax::{Formula, Spec, Time};

use super::flat::Flat;
use crate::truth::{Evaluator, Truth};
use crate::{Error, RobustnessSignal, Trace, Verdict, robustness};

/// The verdict and the robustness of one rule, as functions of time.
pub struct Series {
    truth: Truth,
    robustness: RobustnessSignal,
    start: Time,
    period: Option<Time>,
}

/// The series of each rule of `spec`, in order. It fails as [`monitor`](crate::monitor()) does.
pub fn series(spec: &Spec, trace: &Trace) -> Result<Vec<Series>, Error> {
    let flat = Flat::new(spec, trace)?;
    let (spec, trace) = (flat.spec(), &*flat.trace);
    let of_rule = |formula: &Formula| {
        Ok(Series {
            truth: Evaluator { spec, trace }.truth(formula)?,
            robustness: robustness::throughout(spec, formula, trace)?,
            start: trace.start(),
            period: trace.period(),
        })
    };
    flat.formulas.iter().map(|formula| of_rule(formula)).collect()
}

impl Series {
    /// The verdict and the bounds on the robustness, with `time` as the formula's time 0. With a period they are those
    /// of the nearest tick. It is `None` outside the trace.
    pub fn at(&self, time: Time) -> Option<(Verdict, (f64, f64))> {
        let time = match self.period {
            Some(period) => {
                let tick = Time::from_nanos(time.as_nanos().checked_sub(self.start.as_nanos())?).nearest_tick(period);
                Time::from_nanos(tick.checked_mul(period.as_nanos())?.checked_add(self.start.as_nanos())?)
            }
            None => time,
        };
        Some((self.truth.at(time), self.robustness.at(time)?))
    }
}
