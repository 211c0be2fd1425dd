//! From the demands of the transducers to corrected values.

use crate::Row;
use crate::compile::{Group, each_of};
use crate::projection::Projector;
use stl_syntax::Letter;
use stl_transducer::{Demand, Instant, Rejection};

#[derive(Clone, Debug)]
pub(super) struct Corrector {
    /// Those that the last row was corrected for.
    pub(super) demands: Vec<Demand>,
    /// Of each demand, the conditions that an output can make true.
    choices: Vec<Letter>,
    projector: Projector,
    reuses_boxes: bool,
}

/// A letter that may be released, for how long, and what its row must say of itself.
#[derive(Clone, Copy, Debug)]
pub(super) struct Settled {
    pub(super) letter: Letter,
    pub(super) until: Instant,
    pub(super) is_planned: bool,
    pub(super) is_doubtful: bool,
}

impl Settled {
    #[inline]
    pub(super) fn new(letter: Letter, until: Instant) -> Settled {
        Settled { letter, until, is_planned: false, is_doubtful: false }
    }
}

/// Why no value would do.
pub(super) enum Unsettled {
    /// No letter would, so other inputs at this instant would not help.
    NoLetter,
    NoValue,
}

impl Corrector {
    pub(super) fn new(reuses_boxes: bool) -> Corrector {
        Corrector { demands: Vec::new(), choices: Vec::new(), projector: Projector::default(), reuses_boxes }
    }

    pub(super) fn restart(&mut self) {
        self.projector.forget();
    }

    /// Whether the last projection was onto a box that is the same for every row.
    #[inline]
    pub(super) fn has_clamped(&self) -> bool {
        self.projector.has_fixed_box()
    }

    /// Whether the last projection had a choice of nearest values. Other demands might then have picked another.
    #[inline]
    pub(super) fn was_tied(&self) -> bool {
        self.projector.is_tied()
    }

    /// The demands that the original `letter` fails. The others only kept the correction from breaking something.
    #[inline]
    pub(super) fn unmet_by(&self, letter: Letter) -> impl Iterator<Item = &Demand> {
        self.demands.iter().filter(move |demand| (demand.conditions & letter).is_empty())
    }

    /// Projects onto more and more demands, until `hold` accepts the letter of the result.
    ///
    /// `row` has its original values, whose letter is `letter`. A rejection that adds no demand ends the attempt.
    #[inline]
    pub(super) fn settle(
        &mut self,
        group: &Group,
        letter: Letter,
        row: &mut Row,
        mut hold: impl FnMut(&Letter, &mut Vec<Demand>) -> Result<Instant, Rejection>,
    ) -> Result<Settled, Unsettled> {
        self.demands.clear();
        self.choices.clear();
        let mut settled = Settled::new(letter, Instant::FOREVER);
        loop {
            let known = self.demands.len();
            let rejection = match hold(&settled.letter, &mut self.demands) {
                Ok(until) => return Ok(Settled { until, ..settled }),
                Err(_) if self.demands.len() == known => return Err(Unsettled::NoValue),
                Err(rejection) => rejection,
            };
            settled.is_planned |= rejection != Rejection::Demand;
            settled.is_doubtful |= rejection == Rejection::Unknown || (settled.is_planned && !group.is_exact);
            for demand in &self.demands[known..] {
                if demand.conditions.is_empty() {
                    return Err(Unsettled::NoLetter);
                }
                settled.is_doubtful |= demand.rejection == Rejection::Unknown;
                self.choices.push(demand.conditions & group.movable);
            }
            if known > 0 {
                group.copy_outputs(&row.original, &mut row.values);
            }
            let is_exact;
            (settled.letter, is_exact) = self.project(group, row).ok_or(Unsettled::NoValue)?;
            settled.is_doubtful |= !is_exact;
        }
    }

    /// Moves `row` to the nearest values that meet the demands. Gives their letter, and whether they are surely nearest.
    #[inline]
    pub(super) fn project(&mut self, group: &Group, row: &mut Row) -> Option<(Letter, bool)> {
        let projected = match self.reuses_boxes {
            true => self.projector.nearest_again(&group.outputs, &self.choices, &mut row.values),
            false => self.projector.nearest(&group.outputs, &self.choices, &mut row.values),
        };
        let letter = group.conditions.letter(&row.values).ok()?;
        projected.is_found.then_some((letter, projected.is_exact))
    }

    /// Moves `row` to the nearest values at which all of `letter` is true, if it finds any.
    pub(super) fn impose(&mut self, group: &Group, letter: Letter, row: &mut Row) -> bool {
        self.demand_each(letter);
        self.project(group, row).is_some()
    }

    pub(super) fn demand_each(&mut self, letter: Letter) {
        self.choices = each_of(letter);
        let demand = |&conditions: &Letter| Demand { conditions, part: None, rejection: Rejection::Unknown };
        self.demands = self.choices.iter().map(demand).collect();
    }
}
