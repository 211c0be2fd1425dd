//! From the demands of the transducers to corrected values.

use crate::Row;
use crate::compile::{Group, each_of};
use stl_project::internal::{Projector, Space};
use stl_syntax::Letter;
use stl_transducer::{Demand, Hold, Instant, Rejection};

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
pub(super) struct Decision {
    pub(super) letter: Letter,
    pub(super) until: Instant,
    pub(super) is_planned: bool,
    pub(super) may_not_be_nearest: bool,
    /// See [`Hold::is_cut_short`].
    pub(super) is_cut_short: bool,
    /// Whether another row with the same letter might fare otherwise.
    pub(super) depends_on_values: bool,
}

impl Decision {
    #[inline]
    pub(super) fn new(letter: Letter, until: Instant) -> Decision {
        Decision {
            letter,
            until,
            is_planned: false,
            may_not_be_nearest: false,
            is_cut_short: false,
            depends_on_values: false,
        }
    }

    /// For a value that is known to be safe, but was not found as the nearest.
    pub(super) fn not_nearest(letter: Letter, hold: Hold) -> Decision {
        Decision {
            may_not_be_nearest: true,
            depends_on_values: true,
            is_cut_short: hold.is_cut_short,
            ..Decision::new(letter, hold.until)
        }
    }
}

/// Why no value would do.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct NoDecision {
    /// `false` if a search could not try everything.
    pub(super) is_certain: bool,
    /// `false` if no letter would do, so that other inputs at this instant would not help.
    pub(super) depends_on_values: bool,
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

    /// Of each demand of the last attempt, the conditions that an output can make true.
    pub(super) fn choices(&self) -> &[Letter] {
        &self.choices
    }

    /// Projects onto more and more demands within `space`, until `hold` accepts the letter of the result.
    ///
    /// `row` has its original values, whose letter is `letter`. A rejection that adds no demand ends the attempt.
    #[inline]
    pub(super) fn find_value(
        &mut self,
        group: &Group,
        space: &Space,
        letter: Letter,
        row: &mut Row,
        mut hold: impl FnMut(&Letter, &mut Vec<Demand>) -> Result<Hold, Rejection>,
    ) -> Result<Decision, NoDecision> {
        self.demands.clear();
        self.choices.clear();
        let (mut decision, mut is_certain) = (Decision::new(letter, Instant::FOREVER), true);
        let mut must_move = !space.allows(&row.values);
        loop {
            if must_move {
                let (letter, is_exact) = self.project(group, space, row);
                let failure = NoDecision { is_certain: is_certain && is_exact, depends_on_values: true };
                decision.letter = letter.ok_or(failure)?;
                decision.may_not_be_nearest |= !is_exact;
            }
            let known = self.demands.len();
            let rejection = match hold(&decision.letter, &mut self.demands) {
                Ok(Hold { until, is_cut_short }) => return Ok(Decision { until, is_cut_short, ..decision }),
                Err(_) if self.demands.len() == known => {
                    return Err(NoDecision { is_certain: false, depends_on_values: true });
                }
                Err(rejection) => rejection,
            };
            let new = &self.demands[known..];
            is_certain &=
                rejection != Rejection::Unknown && new.iter().all(|demand| demand.rejection != Rejection::Unknown);
            decision.is_planned |= rejection != Rejection::Demand;
            decision.may_not_be_nearest |= !is_certain || (decision.is_planned && !group.is_exact);
            if new.iter().any(|demand| demand.conditions.is_empty()) {
                return Err(NoDecision { is_certain, depends_on_values: false });
            }
            self.choices.extend(new.iter().map(|demand| demand.conditions & group.movable));
            if std::mem::replace(&mut must_move, true) {
                group.copy_outputs(&row.original, &mut row.values);
            }
        }
    }

    /// Moves `row` to the nearest values that meet the demands. Gives their letter if there are any, and whether the
    /// search was complete.
    #[inline]
    pub(super) fn project(&mut self, group: &Group, space: &Space, row: &mut Row) -> (Option<Letter>, bool) {
        let projected = match self.reuses_boxes {
            true => self.projector.nearest_again(space, &self.choices, &mut row.values),
            false => self.projector.nearest(space, &self.choices, &mut row.values),
        };
        (group.conditions.letter(&row.values).ok().filter(|_| projected.is_found), projected.is_exact)
    }

    /// Moves `row` to the nearest values at which all of `letter` is true, if it finds any.
    pub(super) fn impose(&mut self, space: &Space, letter: Letter, row: &mut Row) -> bool {
        self.demand_each(letter);
        self.projector.nearest(space, &each_of(letter), &mut row.values).is_found
    }

    /// Puts the blame for a correction on every condition of `letter`.
    pub(super) fn demand_each(&mut self, letter: Letter) {
        let demand = |conditions: Letter| Demand { conditions, part: None, rejection: Rejection::Unknown };
        self.demands = each_of(letter).into_iter().map(demand).collect();
    }
}
