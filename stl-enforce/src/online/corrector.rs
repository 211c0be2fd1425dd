//! Turns the demands of the transducers into corrected values.
//!
//! A demand is a set of conditions of which at least one must be true. The corrector projects the row onto the demands
//! that it knows, and asks whether the resulting letter is safe. Each rejection adds a demand. Unless a search was
//! inconclusive, every safe value meets all the demands, so the first projection that is accepted is the nearest safe
//! value.

use crate::Row;
use crate::compile::{Group, each_of};
use stl_project::internal::{Projector, Space};
use stl_syntax::Letter;
use stl_transducer::{Demand, Hold, Instant, Rejection};

#[derive(Clone, Debug)]
pub(super) struct Corrector {
    /// The demands that the last row was corrected for.
    pub(super) demands: Vec<Demand>,
    /// For each demand, those of its conditions that read an output.
    choices: Vec<Letter>,
    projector: Projector,
    reuses_boxes: bool,
}

/// A letter that may be released, the instant until which it may be held, and the flags for its row.
#[derive(Clone, Copy, Debug)]
pub(super) struct Decision {
    pub(super) letter: Letter,
    pub(super) until: Instant,
    /// Whether a value was rejected for its future, and not for a violation now.
    pub(super) is_planned: bool,
    pub(super) may_not_be_nearest: bool,
    /// See [`Hold::is_cut_short`].
    pub(super) is_cut_short: bool,
    /// Whether another row with the same letter might get a different decision. If so, this one cannot be cached.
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

    /// A decision for a value that is known to be safe, but that no search showed to be the nearest.
    pub(super) fn not_nearest(letter: Letter, hold: Hold) -> Decision {
        Decision {
            may_not_be_nearest: true,
            depends_on_values: true,
            is_cut_short: hold.is_cut_short,
            ..Decision::new(letter, hold.until)
        }
    }
}

/// The result of a search that found no safe value.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct NoDecision {
    /// Whether it is proved that there is none. It is `false` if a search could not try everything.
    pub(super) is_certain: bool,
    /// Whether the failure may depend on the row's values. It is `false` if no letter at all is safe, so that other
    /// inputs at this instant would not help.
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

    /// Whether the last projection had several equally near results. Other demands might then have led to another one.
    #[inline]
    pub(super) fn was_tied(&self) -> bool {
        self.projector.is_tied()
    }

    /// The demands that the original `letter` fails, which are the cause of the correction. The other demands only kept
    /// the correction from breaking something else.
    #[inline]
    pub(super) fn unmet_by(&self, letter: Letter) -> impl Iterator<Item = &Demand> {
        self.demands.iter().filter(move |demand| (demand.conditions & letter).is_empty())
    }

    /// For each demand of the last search, those of its conditions that read an output.
    pub(super) fn choices(&self) -> &[Letter] {
        &self.choices
    }

    /// Projects `row` onto more and more demands within `space`, until `hold` accepts the letter of the result.
    ///
    /// `row` must have its original values, and `letter` must be their letter. When `hold` rejects a letter, it appends
    /// the demands that the letter fails. If it appends none, the search gives up.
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

    /// Moves `row` to the nearest values that meet the demands. Returns their letter, or `None` if none were found, and
    /// whether the projection was exact.
    #[inline]
    pub(super) fn project(&mut self, group: &Group, space: &Space, row: &mut Row) -> (Option<Letter>, bool) {
        let projected = match self.reuses_boxes {
            true => self.projector.nearest_again(space, &self.choices, &mut row.values),
            false => self.projector.nearest(space, &self.choices, &mut row.values),
        };
        (group.conditions.letter(&row.values).ok().filter(|_| projected.is_found), projected.is_exact)
    }

    /// Moves `row` to the nearest values at which every condition of `letter` is true, and returns whether it found
    /// any.
    pub(super) fn impose(&mut self, space: &Space, letter: Letter, row: &mut Row) -> bool {
        self.demand_each(letter);
        self.projector.nearest(space, &each_of(letter), &mut row.values).is_found
    }

    /// Replaces the demands by one for each condition of `letter`, so that a correction is blamed on the rules that
    /// read them.
    pub(super) fn demand_each(&mut self, letter: Letter) {
        let demand = |conditions: Letter| Demand { conditions, part: None, rejection: Rejection::Unknown };
        self.demands = each_of(letter).into_iter().map(demand).collect();
    }
}
