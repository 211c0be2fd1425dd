//! The decision for a group whose parts can no longer all be met.
//!
//! The parts narrow the values in the order written. One that can still be met narrows them to the values that keep it
//! so. One that cannot is still obeyed: each piece of what it asks at this instant narrows them to the values that meet
//! the piece, or else to those that come closest. The nearest value that is left is released.

use super::asks::{Asks, Piece};
use super::breaches::{LostPart, Violation};
use super::corrector::Settled;
use super::planner::{Allowed, Planner, Request};
use crate::compile::{Group, Outlook};
use crate::projection::Shortfall;
use crate::rate::{RateLimit, Stretch};
use stl_syntax::{Letter, Time};
use stl_transducer::Instant;

/// Corrects the row of `request`, and leaves the parts that are not kept in [`Planner::lost`].
pub(super) fn decide(planner: &mut Planner, request: &mut Request<'_>) -> Settled {
    let group = request.group;
    if let Some(complete) = &planner.every_deadline {
        planner.state.clone_from(complete);
    }
    let mut asks: Vec<Asks> = (0..group.parts.len()).map(Asks::new).collect();
    let settled = loop {
        let settled = Narrowing::new(planner, request).through_all_parts(&mut asks);
        // A later part may have moved the value to where a lost one asks more than it did.
        let Planner { lost, lookahead, state, .. } = &mut *planner;
        if lost.iter().filter(|lost| asks[lost.part].learn(group, lookahead, state, settled.letter)).count() == 0 {
            break settled;
        }
    };
    for index in 0..planner.lost.len() {
        let part = planner.lost[index].part;
        let violation = violation_of(planner, group, part, settled.letter);
        planner.lost[index].violation = violation;
        let Some(rule) = group.parts[part].rule else { continue };
        if violation != Violation::NotYet {
            request.row.breach(rule);
        }
        if asks[part].explains_change(group, request.letter, request.row) {
            request.row.blame(rule);
        }
    }
    let is_doubtful = settled.is_doubtful || planner.lost.iter().any(|lost| !lost.is_certain);
    let until = next_decision(planner, group, settled.letter);
    Settled { until: until.min(settled.until), is_doubtful, depends_on_values: true, ..settled }
}

fn violation_of(planner: &mut Planner, group: &Group, part: usize, letter: Letter) -> Violation {
    let (game, mut state) = (group.complete_game(), planner.state.clone());
    if !planner.lookahead.violates(game, &state, part, letter) {
        return Violation::NotYet;
    }
    let next = Instant::at(Time::from_nanos(state.now().time().as_nanos() + 1));
    game.product().advance_forgiving(&mut state, letter, group.movable, next, |_| {});
    if planner.lookahead.violates(game, &state, part, letter) { Violation::Lasting } else { Violation::Instant }
}

/// The first instant at which a lost part may ask something else, or what it asks may have become possible.
fn next_decision(planner: &mut Planner, group: &Group, letter: Letter) -> Instant {
    let (game, Planner { state, lost, lookahead, .. }) = (group.complete_game(), planner);
    let bounds = (0..group.parts.len()).flat_map(|part| {
        let violation = lost.iter().find(|lost| lost.part == part).map(|lost| lost.violation);
        // A part that is being violated goes on as if its guards held, so its bounds are those of that letter.
        let forgiven = game.product().guarded_by(part) & group.movable;
        let is_lasting = violation == Some(Violation::Lasting);
        let bound = lookahead.next_bound(game, state, part, if is_lasting { letter | forgiven } else { letter });
        let due =
            (violation == Some(Violation::NotYet)).then(|| lookahead.at_first_violation(game, state, part, letter));
        [bound, due.flatten().map(|state| state.now())]
    });
    bounds.flatten().min().map_or(Instant::FOREVER, |instant| game.row_from(instant))
}

/// One pass over the parts. The row always has the nearest value that is left so far.
struct Narrowing<'a, 'b> {
    planner: &'a mut Planner,
    request: &'a mut Request<'b>,
    settled: Settled,
    values: Vec<f64>,
}

impl<'a, 'b> Narrowing<'a, 'b> {
    fn new(planner: &'a mut Planner, request: &'a mut Request<'b>) -> Narrowing<'a, 'b> {
        planner.lost.clear();
        (request.left_out, request.allowed) = ((0..request.group.parts.len()).collect(), Allowed::All);
        request.group.copy_outputs(&request.row.original, &mut request.row.values);
        let (settled, values) = (Settled::new(request.letter, Instant::FOREVER), request.row.values.clone());
        let mut narrowing = Narrowing { planner, request, settled, values };
        // With every part left out, this applies a rate and nothing else.
        _ = narrowing.settle(&[Outlook::SURE]);
        narrowing
    }

    fn through_all_parts(mut self, asks: &mut [Asks]) -> Settled {
        let group = self.request.group;
        for (part, asks) in asks.iter_mut().enumerate() {
            self.request.left_out.retain(|&other| other != part);
            let Err(is_certain) = self.settle(&[group.widest_outlook()]) else { continue };
            self.request.left_out.push(part);
            self.planner.lost.push(LostPart { part, is_certain, violation: Violation::NotYet });
            asks.learn(group, &mut self.planner.lookahead, &self.planner.state, self.settled.letter);
            let pieces = asks.pieces(group, &self.values);
            if !pieces.is_empty() {
                // A lost part may not make the earlier ones any less safe from the inputs than they are.
                let outlook = self.settle(&group.outlooks).map_or(group.widest_outlook(), |()| self.planner.outlook);
                pieces.iter().for_each(|piece| self.obey(piece, outlook));
            }
        }
        _ = self.settle(&group.outlooks);
        self.settled
    }

    /// Finds the nearest value for the request as it stands. If there is none, the last one stays, and the error
    /// tells whether that is certain.
    fn settle(&mut self, outlooks: &[Outlook]) -> Result<(), bool> {
        let outcome = self.planner.keep(self.request, outlooks);
        match outcome {
            Ok(settled) => (self.settled, self.values) = (settled, self.request.row.values.clone()),
            Err(_) => self.request.row.values.clone_from(&self.values),
        }
        outcome.map(drop).map_err(|failure| failure.is_certain)
    }

    /// Narrows to `allowed` if any value is left in it.
    fn narrow_to(&mut self, allowed: Allowed, outlook: Outlook) -> bool {
        let before = std::mem::replace(&mut self.request.allowed, allowed);
        let is_possible = self.settle(&[outlook]).is_ok();
        if !is_possible {
            self.request.allowed = before;
        }
        is_possible
    }

    fn obey(&mut self, piece: &Piece, outlook: Outlook) {
        match &self.request.group.rate {
            Some(rate) => self.obey_at_rate(rate, piece, outlook),
            None => self.obey_at_once(piece, outlook),
        }
    }

    fn obey_at_once(&mut self, piece: &Piece, outlook: Outlook) {
        let space = self.request.allowed.space(self.request.group).clone();
        if space.requiring(&piece.condition).is_some_and(|met| self.narrow_to(Allowed::Space(met), outlook)) {
            return;
        }
        // Each attempt that fails shows more of what the kept parts demand.
        let mut demands: Vec<Letter> = Vec::new();
        while let Some(shortfall) = Shortfall::new(&space, &piece.condition, &self.values)
            && let Some(closest) = shortfall.closest(&demands, &self.values, &self.request.row.original)
            && !self.narrow_to(Allowed::Space(closest), outlook)
        {
            let known = demands.len();
            for &demand in self.request.corrector.choices() {
                // The value so far is known to do, whatever an inconclusive search says.
                if !demands.contains(&demand) && !(demand & self.settled.letter).is_empty() {
                    demands.push(demand);
                }
            }
            if demands.len() == known {
                break;
            }
        }
    }

    fn obey_at_rate(&mut self, rate: &RateLimit, piece: &Piece, outlook: Outlook) {
        let (group, signal) = (self.request.group, rate.signal.index());
        let (before, Some(met)) = (self.request.allowed.clone(), group.outputs.requiring(&piece.condition)) else {
            return;
        };
        let goals = rate.values_where(&self.values, |row| met.allows(row));
        let in_time: Vec<Stretch> = goals.iter().map(|goal| goal.widened(rate.travel(piece.due_in))).collect();
        if self.narrow_to(Allowed::Values(Stretch::intersection(before.values(), &in_time)), outlook) {
            return;
        }
        let Some(shortfall) = Shortfall::new(&group.outputs, &piece.condition, &self.values) else { return };
        // The closest value is the nearest to one of the bounds.
        let (wanted, mut candidates) = (self.request.row.original[signal], vec![self.values.clone()]);
        for bound in rate.bounds() {
            self.request.row.original[signal] = bound;
            candidates.extend(self.settle(&[outlook]).ok().map(|()| self.values.clone()));
        }
        self.request.row.original[signal] = wanted;
        let least = candidates.iter().map(|row| shortfall.level(row)).fold(f64::INFINITY, f64::min);
        let closest = candidates.iter().filter(|row| shortfall.reaches(least, row));
        if !self.narrow_to(Allowed::Values(closest.map(|row| Stretch::point(row[signal])).collect()), outlook) {
            _ = self.settle(&[outlook]);
        }
    }
}
