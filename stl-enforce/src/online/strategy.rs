//! Deciding for the parts of a group together, under the safest assumption about the inputs that some value allows.
//!
//! A value is released for the parts that are kept only with a continuation that meets them all: the one that the
//! search has just found, or else the one behind the last decision, which is then followed.

use super::breaches::{LostPart, Violation};
use super::corrector::{Corrector, Decision, NoDecision};
use crate::Row;
use crate::compile::{Assumptions, Group};
use crate::rate::{LastReleased, ValueRange};
use stl_project::internal::Space;
use stl_syntax::Letter;
use stl_transducer::{
    Continuation, Decomposition, Demand, Hold, Inputs, Instant, Lookahead, Question, Rejection, Solver, State, Winning,
};

#[derive(Clone, Debug)]
pub(super) struct Strategy {
    /// The runs at the last decision.
    pub(super) state: State,
    /// The same runs with every deadline among them, where one can be missed. See [`Group::every_deadline`].
    pub(super) every_deadline: Option<State>,
    /// The parts that the last decision could not keep.
    pub(super) lost: Vec<LostPart>,
    /// Parts that were violated since the last decision, though it did not foresee that.
    pub(super) unforeseen: Vec<usize>,
    pub(super) lookahead: Lookahead,
    pub(super) assumptions: Assumptions,
    /// The continuation behind the last decision. It meets every part but those in `uncovered_parts`.
    continuation: Continuation,
    uncovered_parts: Vec<usize>,
    /// The continuation behind the last value that was settled on, which becomes the plan if it is released.
    next_continuation: Continuation,
    /// The values of the group's outputs at the last decision.
    released: Vec<f64>,
    /// The last letter released, and the instant past which the search could not tell whether it may be held.
    cut_short: Option<(Letter, Instant)>,
    /// The same, for the hold that ends at the present decision.
    exhausted: Option<(Letter, Instant)>,
    last_released: LastReleased,
    /// The states that are being asked about: `state` without some parts, and with its sure parts only.
    trial: State,
    realizable_trial: State,
}

/// A row to correct, and what it must keep to.
pub(super) struct Request<'a> {
    pub(super) group: &'a Group,
    pub(super) corrector: &'a mut Corrector,
    /// That of the row's original values.
    pub(super) letter: Letter,
    pub(super) row: &'a mut Row,
    /// The parts that need not be kept possible.
    pub(super) left_out: Vec<usize>,
    pub(super) allowed: Allowed,
}

/// The values that the rules which are lost have left.
#[derive(Clone)]
pub(super) enum Allowed {
    All,
    Space(Space),
    /// Of an output with a rate.
    Values(Vec<ValueRange>),
}

impl Allowed {
    pub(super) fn space<'a>(&'a self, group: &'a Group) -> &'a Space {
        if let Allowed::Space(space) = self { space } else { &group.outputs }
    }

    pub(super) fn values(&self) -> &[ValueRange] {
        if let Allowed::Values(values) = self { values } else { &[ValueRange::ALL] }
    }
}

impl Strategy {
    pub(super) fn new(group: &Group) -> Strategy {
        Strategy {
            state: group.start.clone(),
            every_deadline: group.every_deadline.as_ref().map(|_| group.start.clone()),
            lost: Vec::new(),
            unforeseen: Vec::new(),
            lookahead: Lookahead::default(),
            assumptions: Assumptions::WORST_CASE,
            continuation: group.first_continuation.clone(),
            uncovered_parts: Vec::new(),
            next_continuation: Continuation::default(),
            released: Vec::new(),
            cut_short: None,
            exhausted: None,
            last_released: LastReleased::default(),
            trial: State::default(),
            realizable_trial: State::default(),
        }
    }

    pub(super) fn restart(&mut self, group: &Group) {
        std::iter::once(&mut self.state)
            .chain(&mut self.every_deadline)
            .for_each(|state| state.clone_from(&group.start));
        self.start_from_first_continuation(group);
        self.last_released = LastReleased::default();
    }

    /// The first plan of a group with lanes is its best letter for ever, which stays good whatever they have released.
    pub(super) fn load_state(&mut self, group: &Group, decomposition: &mut Decomposition, now: Instant) {
        decomposition.gather(now, &mut self.state);
        self.start_from_first_continuation(group);
    }

    fn start_from_first_continuation(&mut self, group: &Group) {
        self.lookahead.clone_from(&Lookahead::default());
        self.continuation.clone_from(&group.first_continuation);
        self.uncovered_parts.clear();
        (self.cut_short, self.exhausted) = (None, None);
    }

    /// Brings the state up to `now`, with `held` released since the last decision.
    pub(super) fn catch_up(&mut self, group: &Group, held: Letter, now: Instant) {
        let mut on_violation = |part: usize| {
            if !self.lost.iter().any(|lost| lost.part == part && lost.violation != Violation::NotYet) {
                self.unforeseen.push(part);
            }
        };
        let complete = self.every_deadline.as_mut();
        if self.lost.is_empty() {
            group.product().advance(&mut self.state, held, now, |part, _| on_violation(part));
            complete.into_iter().for_each(|state| group.complete_game().product().advance(state, held, now, |_, _| {}));
        } else {
            group.complete_game().product().advance_forgiving(&mut self.state, held, group.movable, now, on_violation);
            complete.into_iter().for_each(|state| state.clone_from(&self.state));
        }
    }

    pub(super) fn note_release(&mut self, group: &Group, now: Instant, values: &[f64]) {
        if let Some(rate) = &group.rate {
            self.last_released.note(now, values[rate.signal.index()]);
        }
    }

    /// Starts a decision at the state's instant.
    pub(super) fn begin(&mut self) {
        self.lookahead.refresh();
        self.lost.clear();
        if self.cut_short.is_some_and(|(_, end)| end == self.state.now()) {
            self.exhausted = self.cut_short;
        }
    }

    /// Ends a decision, with the last value that was settled on.
    pub(super) fn commit(&mut self, group: &Group, decision: &Decision, values: &[f64]) {
        std::mem::swap(&mut self.continuation, &mut self.next_continuation);
        self.uncovered_parts.clear();
        self.uncovered_parts.extend(self.lost.iter().map(|lost| lost.part));
        self.cut_short = decision.is_cut_short.then_some((decision.letter, decision.until));
        self.released.clear();
        self.released.extend(group.outputs.read(values));
    }

    /// Corrects the row so that the parts stay possible, under the first of the `outlooks` that some value allows.
    pub(super) fn keep(
        &mut self,
        request: &mut Request<'_>,
        assumption_levels: &[Assumptions],
    ) -> Result<Decision, NoDecision> {
        self.prepare_trial(request.group, &request.left_out);
        let (mut failure, mut depends_on_values) = (NoDecision::default(), false);
        for &assumptions in assumption_levels {
            self.assumptions = assumptions;
            failure = match self.search(request, assumptions) {
                Ok(decision) => {
                    return Ok(Decision {
                        depends_on_values: decision.depends_on_values || depends_on_values,
                        ..decision
                    });
                }
                Err(failure) => failure,
            };
            depends_on_values |= failure.depends_on_values;
            // A search that could not try everything is no reason to start counting on the inputs.
            if assumptions == Assumptions::WORST_CASE
                && !failure.is_certain
                && self.continuation.is_open_loop()
                && let Some(decision) = self.follow_continuation(request)
            {
                return Ok(decision);
            }
        }
        self.follow_continuation(request).or_else(|| self.try_witnesses(request, assumption_levels)).ok_or(failure)
    }

    fn prepare_trial(&mut self, group: &Group, left_out: &[usize]) {
        self.trial.clone_from(&self.state);
        left_out.iter().for_each(|&part| group.product().abandon(&mut self.trial, part));
    }

    fn search(&mut self, request: &mut Request<'_>, assumptions: Assumptions) -> Result<Decision, NoDecision> {
        let Request { group, corrector, letter, row, allowed, .. } = request;
        group.copy_outputs(&row.original, &mut row.values);
        if assumptions.protects_realizable_parts {
            self.realizable_trial.clone_from(&self.trial);
            group.unrealizable_parts.iter().for_each(|&part| group.product().abandon(&mut self.realizable_trial, part));
        }
        // The sure parts are asked first, so that the look-ahead is left with a continuation for all.
        let (game, lookahead) = (group.game_for(assumptions), &mut self.lookahead);
        let questions = [
            Question { game, state: &self.realizable_trial, inputs: Inputs::Adverse },
            Question { game, state: &self.trial, inputs: assumptions.inputs },
        ];
        let questions = &questions[usize::from(!assumptions.protects_realizable_parts)..];
        if let Some(rate) = &group.rate {
            corrector.demands.clear();
            let found = rate.find_value(group, lookahead, questions, (&self.last_released, allowed.values()), row);
            let found = found.map_err(|is_certain| NoDecision { is_certain, depends_on_values: true })?;
            let by_part =
                |&part: &usize| Demand { conditions: Letter::EMPTY, part: Some(part), rejection: Rejection::Lost };
            corrector.demands.extend(found.ruled_out_by.iter().map(by_part));
            return Ok(Decision {
                may_not_be_nearest: !found.is_exact,
                depends_on_values: true,
                ..Decision::new(found.letter, found.until)
            });
        }
        // With no new sample, asking again whether the letter may stand for one more tick could go on at every tick.
        let exhausted = self.exhausted.filter(|&(_, end)| row.is_added && end == self.state.now());
        let read = group.product().read(&self.trial);
        let decision = corrector.find_value(group, allowed.space(group), *letter, row, |&letter, demands| {
            let mut shortest = Hold { until: Instant::FOREVER, is_cut_short: false };
            for &question in questions {
                let hold = lookahead.longest_hold(question, letter);
                let hold = hold.inspect_err(|_| lookahead.demands(question, letter, demands))?;
                shortest = std::cmp::min_by_key(shortest, hold, |hold| hold.until);
            }
            if shortest.is_cut_short && exhausted.is_some_and(|(held, _)| held & read == letter & read) {
                demands.push(Demand { conditions: read - letter, part: None, rejection: Rejection::Unknown });
                return Err(Rejection::Unknown);
            }
            Ok(shortest)
        })?;
        self.next_continuation.clone_from(self.lookahead.continuation());
        Ok(decision)
    }

    /// Falls back on the continuation that justified the last decision, when a search fails to find one again.
    ///
    /// That is possible if the present inputs allow its letter, and so always for parts that read no input.
    fn follow_continuation(&mut self, request: &mut Request<'_>) -> Option<Decision> {
        let Request { group, corrector, row, left_out, allowed, .. } = request;
        let is_covered = group.rate.is_none() && self.uncovered_parts.iter().all(|part| left_out.contains(part));
        let (planned, until) = self.continuation.step_at(self.state.now()).filter(|_| is_covered)?;
        let (needed, space) = (planned & group.product().read(&self.trial), allowed.space(group));
        group.copy_outputs(&row.original, &mut row.values);
        if !corrector.impose(space, needed, row) {
            let known = group.witnesses.iter().chain([&self.released]);
            known.filter(|values| !values.is_empty()).find(|values| {
                group.outputs.write(values, &mut row.values);
                space.allows(&row.values)
                    && group.conditions.letter(&row.values).is_ok_and(|own| needed.is_subset(&own))
            })?;
        }
        let letter = group.conditions.letter(&row.values).ok()?;
        self.next_continuation.clone_from(&self.continuation);
        Some(Decision::not_nearest(letter, Hold { until, is_cut_short: false }))
    }

    /// A letter can exist only within the tolerance of an equality, where no projection finds it again.
    fn try_witnesses(&mut self, request: &mut Request<'_>, assumption_levels: &[Assumptions]) -> Option<Decision> {
        let Request { group, corrector, row, allowed, .. } = request;
        let witnesses = group.witnesses.iter().filter(|_| group.rate.is_none());
        let assumption_levels = assumption_levels.iter().filter(|assumptions| !assumptions.protects_realizable_parts);
        itertools::iproduct!(assumption_levels, witnesses).find_map(|(&assumptions, witness)| {
            group.outputs.write(witness, &mut row.values);
            let letter =
                group.conditions.letter(&row.values).ok().filter(|_| allowed.space(group).allows(&row.values))?;
            let hold = self.lookahead.longest_hold(group.question(&self.trial, assumptions), letter).ok()?;
            // Such a hold may have been refused a moment ago, and must not come back this way.
            (!hold.is_cut_short || !row.is_added).then_some(())?;
            self.assumptions = assumptions;
            self.next_continuation.clone_from(self.lookahead.continuation());
            corrector.demand_each(letter & group.movable);
            Some(Decision::not_nearest(letter, hold))
        })
    }

    /// An instant up to which the demands of the last decision stand while its letter is held.
    pub(super) fn demands_last(&mut self, group: &Group, decision: &Decision, demands: &[Demand]) -> Instant {
        if decision.is_planned && self.assumptions != Assumptions::WORST_CASE {
            return self.state.now();
        }
        self.lookahead.demands_last(
            group.game_for(self.assumptions),
            &self.state,
            decision.letter,
            demands,
            decision.until,
        )
    }

    /// The rule that made `demand`, or if several did together, each that reads a condition which now meets it.
    pub(super) fn rules_behind(&self, group: &Group, demand: &Demand, released: Letter) -> impl Iterator<Item = usize> {
        let met = demand.conditions & released;
        let is_cause = move |part: &usize| match demand.part {
            Some(only) => only == *part,
            None => {
                !self.uncovered_parts.contains(part) && !(group.product().read_by(&self.state, *part) & met).is_empty()
            }
        };
        (0..group.parts.len()).filter(is_cause).filter_map(|part| group.parts[part].rule)
    }

    /// Whether the parts that are kept can still be met, under the assumption of the last decision. The continuation
    /// that shows it becomes the plan.
    pub(super) fn renew_continuation(&mut self, group: &Group) -> bool {
        let lost = std::mem::take(&mut self.uncovered_parts);
        self.prepare_trial(group, &lost);
        self.uncovered_parts = lost;
        if self.assumptions.protects_realizable_parts {
            self.realizable_trial.clone_from(&self.trial);
            group.unrealizable_parts.iter().for_each(|&part| group.product().abandon(&mut self.realizable_trial, part));
            if self.lookahead.solve(group.question(&self.realizable_trial, Assumptions::WORST_CASE)) != Winning::Yes {
                return false;
            }
        }
        let found = self.lookahead.continuation_from(group.question(&self.trial, self.assumptions));
        found.map(|continuation| self.continuation.clone_from(continuation)).is_some()
    }

    /// For when the state has moved by other letters than those of the plan.
    pub(super) fn forget_continuation(&mut self) {
        self.continuation.clear();
    }
}
