//! Finds the nearest value after which a group's monitor state is winning, assuming as little as possible about the
//! inputs.
//!
//! A value is released only together with a continuation: a sequence of future letters that has been shown to meet
//! every part that is kept. Usually the search has just found it. If the search fails, the enforcer follows the
//! continuation that justified the previous decision, so a weak search costs minimality but not soundness.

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

/// A group's monitor state, and what is remembered from one decision to the next.
#[derive(Clone, Debug)]
pub(super) struct Strategy {
    /// The monitor state at the last decision.
    pub(super) state: State,
    /// The same state with no deadline merged into a nearer one. It exists only if a deadline can be missed; see
    /// [`Group::every_deadline`].
    pub(super) every_deadline: Option<State>,
    /// The parts that the last decision could not keep.
    pub(super) lost: Vec<LostPart>,
    /// The parts that have been violated since the last decision, although it did not predict that.
    pub(super) unforeseen: Vec<usize>,
    pub(super) lookahead: Lookahead,
    /// What the last search assumed about the inputs.
    pub(super) assumptions: Assumptions,
    /// The continuation that justified the last decision. It meets every part except those in `uncovered_parts`.
    continuation: Continuation,
    uncovered_parts: Vec<usize>,
    /// The continuation for the value that was found last. It replaces `continuation` if that value is released.
    next_continuation: Continuation,
    /// The values of the group's outputs at the last decision.
    released: Vec<f64>,
    /// The last letter released and the end of its hold, if the hold ends only because the search could not tell
    /// whether one more tick is safe.
    cut_short: Option<(Letter, Instant)>,
    /// A copy of `cut_short` from when that instant was reached. An added row at that instant may not extend the hold.
    exhausted: Option<(Letter, Instant)>,
    last_released: LastReleased,
    /// The state that is put to the solvers, which is `state` without the parts that are left out.
    trial: State,
    /// The state `trial` without the parts that the inputs can defeat.
    realizable_trial: State,
}

/// A row to correct, and the constraints on the correction.
pub(super) struct Request<'a> {
    pub(super) group: &'a Group,
    pub(super) corrector: &'a mut Corrector,
    /// The letter of the row's original values.
    pub(super) letter: Letter,
    pub(super) row: &'a mut Row,
    /// The parts that the correction may ignore.
    pub(super) left_out: Vec<usize>,
    pub(super) allowed: Allowed,
}

/// The values that the outputs may take. A lost part narrows them, because it is still obeyed as far as possible.
#[derive(Clone)]
pub(super) enum Allowed {
    All,
    Space(Space),
    /// Intervals of values, for an output with a rate limit.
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
        self.released.clear();
    }

    /// Builds the state of the whole group from the separate states of its parts.
    ///
    /// It is safe to go back to the first continuation here. In a group with a decomposition, that continuation holds
    /// the best letter for ever, which works whatever has been released since.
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

    /// Advances the state to `now`, given that the letter `held` has been released since the last decision.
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

    /// Ends a decision by adopting the continuation of the value that was found last.
    pub(super) fn commit(&mut self, group: &Group, decision: &Decision, values: &[f64]) {
        std::mem::swap(&mut self.continuation, &mut self.next_continuation);
        self.uncovered_parts.clear();
        self.uncovered_parts.extend(self.lost.iter().map(|lost| lost.part));
        self.cut_short = decision.is_cut_short.then_some((decision.letter, decision.until));
        self.released.clear();
        self.released.extend(group.outputs.read(values));
    }

    /// Corrects the row so that every part that is not left out can still be met. It uses the first of the
    /// `assumption_levels` under which some value achieves that.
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
            // An inconclusive search is no reason to start relying on the inputs, as long as the previous continuation
            // works without their help.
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

    /// Looks for the nearest value that is safe under one set of assumptions.
    fn search(&mut self, request: &mut Request<'_>, assumptions: Assumptions) -> Result<Decision, NoDecision> {
        let Request { group, corrector, letter, row, allowed, .. } = request;
        group.copy_outputs(&row.original, &mut row.values);
        if assumptions.protects_realizable_parts {
            self.realizable_trial.clone_from(&self.trial);
            group.unrealizable_parts.iter().for_each(|&part| group.product().abandon(&mut self.realizable_trial, part));
        }
        // The realizable parts are checked first, so that the look-ahead ends up with the continuation for all parts.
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
        // Without a new sample, the search could extend an inconclusive hold by one tick at every tick, and never get
        // ahead. So at an added row, a letter whose hold is cut short again is rejected.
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

    /// Falls back on the continuation that justified the last decision, for when a search fails to find a new one.
    ///
    /// This works if the present inputs allow the continuation's letter, which is always so for parts that read no
    /// input.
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

    /// As a last resort, tries the output values that were recorded for the best letters at compile time.
    ///
    /// Some letters exist only within the tolerance of an equality, such as that of `abs(x) == 1 and x < 1` with `x` in
    /// [0, 1]. A projection does not find those.
    fn try_witnesses(&mut self, request: &mut Request<'_>, assumption_levels: &[Assumptions]) -> Option<Decision> {
        let Request { group, corrector, row, allowed, .. } = request;
        let witnesses = group.witnesses.iter().filter(|_| group.rate.is_none());
        let assumption_levels = assumption_levels.iter().filter(|assumptions| !assumptions.protects_realizable_parts);
        itertools::iproduct!(assumption_levels, witnesses).find_map(|(&assumptions, witness)| {
            group.outputs.write(witness, &mut row.values);
            let letter =
                group.conditions.letter(&row.values).ok().filter(|_| allowed.space(group).allows(&row.values))?;
            let hold = self.lookahead.longest_hold(group.question(&self.trial, assumptions), letter).ok()?;
            // At an added row, `search` may just have rejected this very hold, so it must not be accepted here.
            (!hold.is_cut_short || !row.is_added).then_some(())?;
            self.assumptions = assumptions;
            self.next_continuation.clone_from(self.lookahead.continuation());
            corrector.demand_each(letter & group.movable);
            Some(Decision::not_nearest(letter, hold))
        })
    }

    /// An instant before which the demands of the last decision stay the same, as long as its letter is held.
    pub(super) fn demands_valid_until(&mut self, group: &Group, decision: &Decision, demands: &[Demand]) -> Instant {
        if decision.is_planned && self.assumptions != Assumptions::WORST_CASE {
            return self.state.now();
        }
        self.lookahead.demands_valid_until(
            group.game_for(self.assumptions),
            &self.state,
            decision.letter,
            demands,
            decision.until,
        )
    }

    /// The rules to blame for `demand`. If no single part made it, these are the rules that read a condition by which
    /// the `released` letter meets it.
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

    /// Whether the parts that are kept can still be met, under the assumptions of the last decision. If so, the
    /// continuation that shows it replaces the stored one.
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

    /// Drops the stored continuation, which is invalid once the state has been advanced by other letters.
    pub(super) fn forget_continuation(&mut self) {
        self.continuation.clear();
    }
}
