//! The decision for one group at one instant, and for how long later rows can do without one.

use super::corrector::{Corrector, Settled};
use super::planner::Planner;
use crate::compile::Group;
use crate::{Breach, Options, Row};
use stl_syntax::{Letter, Time};
use stl_transducer::{Instant, Lanes};

#[derive(Clone, Debug)]
pub(super) struct Pilot {
    /// Where the group has lanes, they hold the runs, and the planner's state is filled in only when it is needed.
    lanes: Option<Lanes>,
    pub(super) planner: Planner,
    corrector: Corrector,
    /// The last decision. Its letter has been released since.
    held: Settled,
    cache: Cache,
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

impl Pilot {
    pub(super) fn new(group: &Group, options: &Options) -> Pilot {
        let start = Instant::at(Time::ZERO);
        Pilot {
            lanes: group.lanes.clone(),
            planner: Planner::new(group),
            corrector: Corrector::new(options.fast_path),
            held: Settled::new(Letter::EMPTY, Instant::FOREVER),
            cache: Cache {
                read: Letter::EMPTY,
                passes_until: start,
                demands_until: start,
                corrected: Letter::EMPTY,
                blamed_rules: Vec::new(),
            },
        }
    }

    /// Goes back to before the first row, but keeps the buffers. The first decision sets all else.
    pub(super) fn restart(&mut self, group: &Group) {
        match &mut self.lanes {
            Some(lanes) => lanes.restart(),
            None => self.planner.restart(group),
        }
        self.corrector.restart();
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

    #[inline]
    pub(super) fn breaches(&self, group: &Group, time: Time) -> impl Iterator<Item = Breach> {
        self.planner.given_up.iter().filter_map(move |&part| Some(Breach { rule: group.parts[part].rule?, time }))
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
        let projected = self.corrector.project(group, row).filter(|_| !self.corrector.was_tied());
        let Some((_, is_exact)) = projected.filter(|(letter, _)| self.passes(now, letter)) else {
            group.copy_outputs(&row.original, &mut row.values);
            return false;
        };
        row.is_doubtful |= !is_exact;
        self.mark(row);
        true
    }

    #[inline]
    fn mark(&self, row: &mut Row) {
        row.is_planned |= self.held.is_planned;
        row.is_doubtful |= self.held.is_doubtful;
        self.cache.blamed_rules.iter().for_each(|&rule| row.blame(rule));
    }

    /// Corrects this group's outputs in `row`, whose original values have `letter`, by a new decision.
    #[inline]
    pub(super) fn decide(&mut self, group: &Group, now: Instant, letter: &Letter, row: &mut Row) {
        self.planner.given_up.clear();
        self.cache.blamed_rules.clear();
        if !self.decide_by_parts(group, now, letter, row) {
            self.decide_as_a_whole(group, now, letter, row);
        }
        self.mark(row);
    }

    #[inline]
    fn decide_by_parts(&mut self, group: &Group, now: Instant, letter: &Letter, row: &mut Row) -> bool {
        let Some(lanes) = &mut self.lanes else { return false };
        let Ok(settled) =
            self.corrector.settle(group, *letter, row, |letter, demands| lanes.hold(now, letter, demands))
        else {
            return false;
        };
        let demands = &self.corrector.demands;
        let may_repeat = !demands.is_empty() && settled.letter == self.held.letter;
        self.cache.demands_until = if may_repeat { lanes.demands_last(demands) } else { now };
        (self.cache.read, self.cache.passes_until, self.cache.corrected) =
            (group.every_condition, settled.until, *letter);
        self.held = settled;
        let unmet = self.corrector.unmet_by(*letter);
        unmet.filter_map(|demand| group.parts[demand.part?].rule).for_each(|rule| self.cache.blamed_rules.push(rule));
        true
    }

    #[inline(never)]
    fn decide_as_a_whole(&mut self, group: &Group, now: Instant, letter: &Letter, row: &mut Row) {
        match &mut self.lanes {
            Some(lanes) => self.planner.take_over(group, lanes, now),
            None => self.catch_up(group, now),
        }
        let (settled, is_repeatable) = self.planner.decide(group, &mut self.corrector, *letter, row);
        self.lanes.iter_mut().for_each(|lanes| lanes.release(&settled.letter));
        // Where the released letter has just changed, the correction is often for this row alone.
        let demands = &self.corrector.demands;
        let may_repeat = is_repeatable && !demands.is_empty() && self.is_alike(&settled.letter, &self.held.letter);
        self.cache.demands_until = if may_repeat { self.planner.demands_last(group, &settled, demands) } else { now };
        self.cache.passes_until = if is_repeatable { settled.until } else { now };
        (self.cache.read, self.cache.corrected) = (group.product().read(&self.planner.state), *letter);
        self.held = settled;
        for demand in self.corrector.unmet_by(*letter) {
            self.cache.blamed_rules.extend(self.planner.rules_behind(group, demand, settled.letter));
        }
    }

    /// Brings the planner's state up to `now`, in a group without lanes.
    pub(super) fn catch_up(&mut self, group: &Group, now: Instant) {
        group.product().advance(&mut self.planner.state, self.held.letter, now, |_, _| {});
        self.void_cache(now);
    }

    fn void_cache(&mut self, now: Instant) {
        (self.cache.passes_until, self.cache.demands_until) = (now, now);
    }
}
