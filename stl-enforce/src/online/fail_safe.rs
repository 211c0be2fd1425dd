//! Decides for a group whose parts can no longer all be met.
//!
//! The parts narrow the allowed values one after another, in the order written. A part that can still be met narrows
//! them to the values that keep it possible. A lost part is still obeyed: each piece of what it requires at this
//! instant narrows them to the values that satisfy the piece or, if there are none, to those that come closest. Of the
//! values that remain, the nearest to the request is released.
//!
//! For example, with `a` in [-5, 4] and `gap` at -6, the rule `always a <= gap` is lost and leaves only -5.

use super::breaches::{LostPart, Violation};
use super::corrector::Decision;
use super::obligations::{Obligations, Piece};
use super::strategy::{Allowed, Request, Strategy};
use crate::compile::{Assumptions, Group};
use crate::rate::{RateLimit, ValueRange};
use stl_project::internal::Shortfall;
use stl_syntax::{Letter, Time};
use stl_transducer::Instant;

/// Corrects the row of `request`, and records in [`Strategy::lost`] the parts that could not be kept.
pub(super) fn decide(strategy: &mut Strategy, request: &mut Request<'_>) -> Decision {
    let group = request.group;
    if let Some(complete) = &strategy.every_deadline {
        strategy.state.clone_from(complete);
    }
    let mut obligations: Vec<Obligations> = (0..group.parts.len()).map(Obligations::new).collect();
    let decision = loop {
        let decision = Narrowing::new(strategy, request).through_all_parts(&mut obligations);
        // A later part may have moved the value to where a lost part has a clause that was not known yet. The narrowing
        // is then repeated with that clause.
        let Strategy { lost, lookahead, state, .. } = &mut *strategy;
        if lost.iter().filter(|lost| obligations[lost.part].learn(group, lookahead, state, decision.letter)).count()
            == 0
        {
            break decision;
        }
    };
    for index in 0..strategy.lost.len() {
        let part = strategy.lost[index].part;
        let violation = violation_of(strategy, group, part, decision.letter);
        strategy.lost[index].violation = violation;
        let Some(rule) = group.parts[part].rule else { continue };
        if violation != Violation::NotYet {
            request.row.breach(rule);
        }
        if obligations[part].explains_change(group, request.letter, request.row) {
            request.row.blame(rule);
        }
    }
    let may_not_be_nearest = decision.may_not_be_nearest || strategy.lost.iter().any(|lost| !lost.is_certain);
    let until = next_decision(strategy, group, decision.letter);
    Decision { until: until.min(decision.until), may_not_be_nearest, depends_on_values: true, ..decision }
}

/// Finds out whether releasing `letter` violates a lost part, and whether it still does a nanosecond later.
fn violation_of(strategy: &mut Strategy, group: &Group, part: usize, letter: Letter) -> Violation {
    let (game, mut state) = (group.complete_game(), strategy.state.clone());
    if !strategy.lookahead.violates(game, &state, part, letter) {
        return Violation::NotYet;
    }
    let next = Instant::at(Time::from_nanos(state.now().time().as_nanos() + 1));
    game.product().advance_forgiving(&mut state, letter, group.movable, next, |_| {});
    if strategy.lookahead.violates(game, &state, part, letter) { Violation::Lasting } else { Violation::Instant }
}

/// The first instant at which a lost part's requirements may change, or may become possible to meet.
fn next_decision(strategy: &mut Strategy, group: &Group, letter: Letter) -> Instant {
    let (game, Strategy { state, lost, lookahead, .. }) = (group.complete_game(), strategy);
    let bounds = (0..group.parts.len()).flat_map(|part| {
        let violation = lost.iter().find(|lost| lost.part == part).map(|lost| lost.violation);
        // A part that is being violated continues as if its guarded conditions held, so its next window bound is
        // computed with those conditions true.
        let forgiven = game.product().guarded_by(part) & group.movable;
        let is_lasting = violation == Some(Violation::Lasting);
        let bound = lookahead.next_bound(game, state, part, if is_lasting { letter | forgiven } else { letter });
        let due =
            (violation == Some(Violation::NotYet)).then(|| lookahead.at_first_violation(game, state, part, letter));
        [bound, due.flatten().map(|state| state.now())]
    });
    bounds.flatten().min().map_or(Instant::FOREVER, |instant| game.row_from(instant))
}

/// One pass over the parts. After each step, the row holds the nearest of the values that remain.
struct Narrowing<'a, 'b> {
    strategy: &'a mut Strategy,
    request: &'a mut Request<'b>,
    decision: Decision,
    values: Vec<f64>,
}

impl<'a, 'b> Narrowing<'a, 'b> {
    fn new(strategy: &'a mut Strategy, request: &'a mut Request<'b>) -> Narrowing<'a, 'b> {
        strategy.lost.clear();
        (request.left_out, request.allowed) = ((0..request.group.parts.len()).collect(), Allowed::All);
        request.group.copy_outputs(&request.row.original, &mut request.row.values);
        let (decision, values) = (Decision::new(request.letter, Instant::FOREVER), request.row.values.clone());
        let mut narrowing = Narrowing { strategy, request, decision, values };
        // Every part is left out at this point, so this applies only the rate limit, if there is one.
        _ = narrowing.find_value(&[Assumptions::WORST_CASE]);
        narrowing
    }

    fn through_all_parts(mut self, obligations: &mut [Obligations]) -> Decision {
        let group = self.request.group;
        for (part, obligations) in obligations.iter_mut().enumerate() {
            self.request.left_out.retain(|&other| other != part);
            let Err(is_certain) = self.find_value(&[group.weakest_assumptions()]) else { continue };
            self.request.left_out.push(part);
            self.strategy.lost.push(LostPart { part, is_certain, violation: Violation::NotYet });
            obligations.learn(group, &mut self.strategy.lookahead, &self.strategy.state, self.decision.letter);
            let pieces = obligations.pieces(group, &self.values);
            if !pieces.is_empty() {
                // Obeying a lost part must not expose the earlier parts to the inputs, so it is done under the safest
                // assumptions that those parts allow.
                let assumptions = self
                    .find_value(&group.assumption_levels)
                    .map_or(group.weakest_assumptions(), |()| self.strategy.assumptions);
                pieces.iter().for_each(|piece| self.obey(piece, assumptions));
            }
        }
        _ = self.find_value(&group.assumption_levels);
        self.decision
    }

    /// Finds the nearest value under the present constraints. If it finds none, the previous value stays, and the error
    /// tells whether it is proved that there is none.
    fn find_value(&mut self, assumption_levels: &[Assumptions]) -> Result<(), bool> {
        let outcome = self.strategy.keep(self.request, assumption_levels);
        match outcome {
            Ok(decision) => (self.decision, self.values) = (decision, self.request.row.values.clone()),
            Err(_) => self.request.row.values.clone_from(&self.values),
        }
        outcome.map(drop).map_err(|failure| failure.is_certain)
    }

    /// Restricts the values to `allowed`, unless that leaves no safe value. Returns whether it did.
    fn narrow_to(&mut self, allowed: Allowed, assumptions: Assumptions) -> bool {
        let before = std::mem::replace(&mut self.request.allowed, allowed);
        let is_possible = self.find_value(&[assumptions]).is_ok();
        if !is_possible {
            self.request.allowed = before;
        }
        is_possible
    }

    fn obey(&mut self, piece: &Piece, assumptions: Assumptions) {
        match &self.request.group.rate {
            Some(rate) => self.obey_at_rate(rate, piece, assumptions),
            None => self.obey_at_once(piece, assumptions),
        }
    }

    /// Narrows the values to those that satisfy `piece` or come closest, for outputs without a rate limit.
    fn obey_at_once(&mut self, piece: &Piece, assumptions: Assumptions) {
        let space = self.request.allowed.space(self.request.group).clone();
        if space.requiring(&piece.condition).is_some_and(|met| self.narrow_to(Allowed::Space(met), assumptions)) {
            return;
        }
        // The closest values may be unsafe for the parts that are kept. Each failed attempt reveals more of their
        // demands, which the next attempt respects.
        let mut demands: Vec<Letter> = Vec::new();
        while let Some(shortfall) = Shortfall::new(&space, &piece.condition, &self.values)
            && let Some(closest) = shortfall.closest(&demands, &self.values, &self.request.row.original)
            && !self.narrow_to(Allowed::Space(closest), assumptions)
        {
            let known = demands.len();
            for &demand in self.request.corrector.choices() {
                // The current value is known to be safe, so a demand that it fails comes from an inconclusive search
                // and is ignored.
                if !demands.contains(&demand) && !(demand & self.decision.letter).is_empty() {
                    demands.push(demand);
                }
            }
            if demands.len() == known {
                break;
            }
        }
    }

    /// Narrows the values to those from which the rate limit allows `piece` to be satisfied in time, or else to those
    /// that come closest.
    fn obey_at_rate(&mut self, rate: &RateLimit, piece: &Piece, assumptions: Assumptions) {
        let (group, signal) = (self.request.group, rate.signal.index());
        let (before, Some(met)) = (self.request.allowed.clone(), group.outputs.requiring(&piece.condition)) else {
            return;
        };
        let goals = rate.values_where(&self.values, |row| met.allows(row));
        let in_time: Vec<ValueRange> = goals.iter().map(|goal| goal.widened(rate.travel(piece.due_in))).collect();
        if self.narrow_to(Allowed::Values(ValueRange::intersection(before.values(), &in_time)), assumptions) {
            return;
        }
        let Some(shortfall) = Shortfall::new(&group.outputs, &piece.condition, &self.values) else { return };
        // The piece consists of bounds on this output, so the value that comes closest is the nearest safe value to one
        // of the bounds. Each bound is tried as the request.
        let (wanted, mut candidates) = (self.request.row.original[signal], vec![self.values.clone()]);
        for bound in rate.bounds() {
            self.request.row.original[signal] = bound;
            candidates.extend(self.find_value(&[assumptions]).ok().map(|()| self.values.clone()));
        }
        self.request.row.original[signal] = wanted;
        let least = candidates.iter().map(|row| shortfall.level(row)).fold(f64::INFINITY, f64::min);
        let closest = candidates.iter().filter(|row| shortfall.reaches(least, row));
        if !self.narrow_to(Allowed::Values(closest.map(|row| ValueRange::point(row[signal])).collect()), assumptions) {
            _ = self.find_value(&[assumptions]);
        }
    }
}
