//! The decision for one group at one instant, and for how long later rows can do without one.

use super::breaches::Violation;
use super::corrector::{Corrector, Decision};
use super::fail_safe;
use super::strategy::{Allowed, Request, Strategy};
use crate::compile::Group;
use crate::{Interpolation, Options, Row};
use stl_syntax::{Letter, Time};
use stl_transducer::{Decomposition, Hold, Inputs, Instant};

#[derive(Clone, Debug)]
pub(super) struct GroupEnforcer {
    /// Where the group has lanes, they hold the runs, and the planner's state is filled in only when it is needed.
    decomposition: Option<Decomposition>,
    pub(super) strategy: Strategy,
    corrector: Corrector,
    /// The last decision. Its letter has been released since.
    held: Decision,
    cache: Cache,
    /// Whether the tick after a violation is looked at. On a linear signal the search for corners does that.
    revisits_violations: bool,
    /// The last such tick, and the letter that was held up to it.
    revisit: Option<(Instant, Letter)>,
}

/// What the last decision says about the rows to come.
#[derive(Clone, Debug)]
struct Cache {
    /// The conditions that still matter.
    read: Letter,
    /// Up to here a row with the held letter passes.
    passes_until: Instant,
    /// Up to here the demands stand, for rows with the letter `corrected`.
    demands_until: Instant,
    corrected: Letter,
    blamed_rules: Vec<usize>,
}

impl GroupEnforcer {
    pub(super) fn new(group: &Group, options: &Options) -> GroupEnforcer {
        let start = Instant::at(Time::ZERO);
        GroupEnforcer {
            decomposition: group.decomposition.clone(),
            strategy: Strategy::new(group),
            corrector: Corrector::new(options.fast_path),
            held: Decision::new(Letter::EMPTY, Instant::FOREVER),
            cache: Cache {
                read: Letter::EMPTY,
                passes_until: start,
                demands_until: start,
                corrected: Letter::EMPTY,
                blamed_rules: Vec::new(),
            },
            revisits_violations: options.interpolation != Interpolation::Linear,
            revisit: None,
        }
    }

    /// Goes back to before the first row, but keeps the buffers. The first decision sets all else.
    pub(super) fn restart(&mut self, group: &Group) {
        match &mut self.decomposition {
            Some(decomposition) => decomposition.restart(),
            None => self.strategy.restart(group),
        }
        self.corrector.restart();
        self.strategy.lost.clear();
        self.revisit = None;
        (self.held.letter, self.cache.read) = (Letter::EMPTY, Letter::EMPTY);
        self.void_cache(Instant::at(Time::ZERO));
    }

    #[inline]
    pub(super) fn until(&self) -> Instant {
        self.held.until
    }

    pub(super) fn held(&self) -> Letter {
        self.held.letter
    }

    /// The rules that are lost for certain or violated at `now`, which is no earlier than the last decision.
    pub(super) fn lost_rules(&self, group: &Group, now: Instant) -> impl Iterator<Item = (usize, Violation)> {
        let is_fresh = self.strategy.state.now() == now;
        let told = self.strategy.lost.iter().filter(|lost| lost.is_certain || lost.violation != Violation::NotYet);
        told.filter_map(move |lost| {
            let is_over = lost.violation == Violation::Instant && !is_fresh;
            Some((group.parts[lost.part].rule?, if is_over { Violation::NotYet } else { lost.violation }))
        })
    }

    /// Whether `letter` is known to pass at `now` without a decision.
    #[inline]
    pub(super) fn passes(&self, now: Instant, letter: &Letter) -> bool {
        now < self.cache.passes_until && self.is_alike(letter, &self.held.letter)
    }

    /// Up to when rows like the last, whose original has `letter`, pass or are moved to the same bounds.
    #[inline]
    pub(super) fn same_answer_until(&self, letter: &Letter) -> Instant {
        match self.is_alike(letter, &self.held.letter) {
            true => self.cache.passes_until,
            false if self.corrector.has_clamped() => self.cache.demands_until.min(self.cache.passes_until),
            false => Instant::at(Time::ZERO),
        }
    }

    #[inline(always)]
    fn is_alike(&self, one: &Letter, other: &Letter) -> bool {
        (((*one - *other) | (*other - *one)) & self.cache.read).is_empty()
    }

    /// Corrects this group's outputs in `row`, whose original values have `letter`, by the last decision if it can.
    #[inline]
    pub(super) fn follow(&mut self, group: &Group, now: Instant, letter: &Letter, row: &mut Row) -> bool {
        self.passes(now, letter) || self.correct_as_before(group, now, letter, row)
    }

    /// The demands are necessary and the held letter is sufficient, so a nearest value that has it is the answer.
    #[inline]
    fn correct_as_before(&mut self, group: &Group, now: Instant, letter: &Letter, row: &mut Row) -> bool {
        if now >= self.cache.demands_until || !self.is_alike(letter, &self.cache.corrected) {
            return false;
        }
        let (projected, is_exact) = self.corrector.project(group, &group.outputs, row);
        if self.corrector.was_tied() || !projected.is_some_and(|letter| self.passes(now, &letter)) {
            group.copy_outputs(&row.original, &mut row.values);
            return false;
        }
        row.may_not_be_nearest |= !is_exact;
        self.mark(row);
        true
    }

    #[inline]
    fn mark(&self, row: &mut Row) {
        row.is_planned |= self.held.is_planned;
        row.may_not_be_nearest |= self.held.may_not_be_nearest;
        self.cache.blamed_rules.iter().for_each(|&rule| row.blame(rule));
    }

    /// Corrects this group's outputs in `row`, whose original values have `letter`, by a new decision.
    #[inline]
    pub(super) fn decide(&mut self, group: &Group, now: Instant, letter: &Letter, row: &mut Row) {
        self.cache.blamed_rules.clear();
        if !self.decide_by_parts(group, now, letter, row) {
            self.decide_as_a_whole(group, now, letter, row);
        }
        self.mark(row);
    }

    #[inline]
    fn decide_by_parts(&mut self, group: &Group, now: Instant, letter: &Letter, row: &mut Row) -> bool {
        let Some(decomposition) = &mut self.decomposition else { return false };
        let Ok(decision) = self.corrector.find_value(group, &group.outputs, *letter, row, |letter, demands| {
            decomposition.hold(now, letter, demands).map(|until| Hold { until, is_cut_short: false })
        }) else {
            return false;
        };
        self.strategy.lost.clear();
        let demands = &self.corrector.demands;
        let may_repeat = !demands.is_empty() && decision.letter == self.held.letter;
        self.cache.demands_until = if may_repeat { decomposition.demands_last(demands) } else { now };
        (self.cache.read, self.cache.passes_until, self.cache.corrected) =
            (group.every_condition, decision.until, *letter);
        self.held = decision;
        let unmet = self.corrector.unmet_by(*letter);
        unmet.filter_map(|demand| group.parts[demand.part?].rule).for_each(|rule| self.cache.blamed_rules.push(rule));
        true
    }

    #[inline(never)]
    fn decide_as_a_whole(&mut self, group: &Group, now: Instant, letter: &Letter, row: &mut Row) {
        match &mut self.decomposition {
            Some(decomposition) => self.strategy.load_state(group, decomposition, now),
            None => self.catch_up(group, now),
        }
        self.strategy.begin();
        let corrector = &mut self.corrector;
        let mut request =
            Request { group, corrector, letter: *letter, row, left_out: Vec::new(), allowed: Allowed::All };
        let mut decision = match self.strategy.keep(&mut request, &group.assumption_levels) {
            Ok(decision) => decision,
            Err(_) => fail_safe::decide(&mut self.strategy, &mut request),
        };
        decision.until = decision.until.min(self.revisit_at(group, now, decision.letter));
        self.strategy.commit(group, &decision, &row.values);
        // What is safe between ticks only by luck may be made safe for good at the next row.
        let is_repeatable = !decision.depends_on_values && self.strategy.assumptions.inputs != Inputs::AdverseOnTicks;
        self.decomposition.iter_mut().for_each(|decomposition| decomposition.release(&decision.letter));
        // Where the released letter has just changed, the correction is often for this row alone.
        let demands = &self.corrector.demands;
        let may_repeat = is_repeatable && !demands.is_empty() && self.is_alike(&decision.letter, &self.held.letter);
        self.cache.demands_until = if may_repeat { self.strategy.demands_last(group, &decision, demands) } else { now };
        self.cache.passes_until = if is_repeatable { decision.until } else { now };
        (self.cache.read, self.cache.corrected) = (group.product().read(&self.strategy.state), *letter);
        self.held = decision;
        for demand in self.corrector.unmet_by(*letter) {
            self.cache.blamed_rules.extend(self.strategy.rules_behind(group, demand, decision.letter));
        }
    }

    /// What forced a violation is often over a tick later. The rule must then be obeyed again, without waiting for a row.
    fn revisit_at(&mut self, group: &Group, now: Instant, released: Letter) -> Instant {
        // Under a rate that would add a row after each sample, to move on by a tick's step.
        let is_worth_it =
            |violation| violation == Violation::Instant || (violation == Violation::Lasting && group.rate.is_none());
        let is_needed = self.revisits_violations
            && !group.outputs.variables.is_empty()
            && self.strategy.lost.iter().any(|lost| is_worth_it(lost.violation))
            && self.revisit != Some((now, released));
        if !is_needed {
            return Instant::FOREVER;
        }
        let next = group.game.row_from(group.game.point_after(now));
        self.revisit = Some((next, released));
        next
    }

    /// Brings the planner's state up to `now`, in a group without lanes.
    pub(super) fn catch_up(&mut self, group: &Group, now: Instant) {
        self.strategy.catch_up(group, self.held.letter, now);
        self.void_cache(now);
    }

    fn void_cache(&mut self, now: Instant) {
        (self.cache.passes_until, self.cache.demands_until) = (now, now);
    }
}
