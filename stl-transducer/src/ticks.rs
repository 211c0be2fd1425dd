//! A transducer that reads one letter a tick, for the shield.

use crate::instant::slots;
use crate::{BuildError, Duty, Merge, Operators, Transducer};
use stl_syntax::{Time, Window};

/// What one tick does to a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TickStep {
    /// The operator is violated.
    Violated,
    /// The operator is satisfied.
    Done,
    /// The run goes on in the location with this index.
    To(usize),
}

impl Operators {
    /// The transducer of the operator `name`, or that of `not name(not operands)` if it is `negated`. `None` if there
    /// is no such operator.
    #[doc(hidden)]
    pub fn transducer(&self, name: &str, window: Window, negated: bool) -> Option<Result<Transducer, BuildError>> {
        self.build(name, window).map(|built| if negated { built?.dual() } else { built })
    }
}

#[doc(hidden)]
impl Transducer {
    /// Runs from the clock value `clock` for one `period`, in which the operands keep this `truth`, a bit each.
    pub fn tick(&self, location: usize, clock: Time, period: Time, truth: u8) -> TickStep {
        let last = slots(clock).saturating_add(slots(period) - 1);
        let step = self.run(location, self.region_of(slots(clock)), self.region_of(last), truth);
        match step.demand {
            Some(_) => TickStep::Violated,
            None if self.is_done(step.location) => TickStep::Done,
            None => TickStep::To(step.location),
        }
    }

    /// The number of its operands.
    pub fn arity(&self) -> usize {
        self.arity
    }

    /// The largest constant in a guard.
    pub fn last_bound(&self) -> Time {
        crate::Instant(self.last_region()).time()
    }

    /// Which of two runs in a location implies the other, if that is promised.
    pub fn merge_in(&self, location: usize) -> Option<Merge> {
        self.locations.get(location)?.merge
    }

    /// Whether a run can await something for ever.
    pub fn lacks_deadline(&self) -> bool {
        self.can_stay_for_ever(Duty::Awaits)
    }
}
