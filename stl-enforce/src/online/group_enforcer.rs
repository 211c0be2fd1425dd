//! Decides what one group of rules releases at one instant, and caches the decision for later rows.

use super::breaches::Violation;
use super::corrector::{Corrector, Decision};
use super::fail_safe;
use super::strategy::{Allowed, Request, Strategy};
use crate::compile::Group;
use crate::{Interpolation, Options, Row};
use stl_syntax::{Letter, Time};
use stl_transducer::{Decomposition, Hold, Inputs, Instant};

/// The enforcer of one [`Group`].
#[derive(Clone, Debug)]
pub(super) struct GroupEnforcer {
    /// The monitor state of each part on its own, if the parts can be decided separately. The state in `strategy` is
    /// then filled in only for a decision that needs the whole group.
    decomposition: Option<Decomposition>,
    pub(super) strategy: Strategy,
    corrector: Corrector,
    /// The last decision. Its letter has been held since it was made.
    held: Decision,
    cache: Cache,
    /// Whether to decide again one tick after a violation. A linear signal does not need that, because the search for
    /// the output's corners finds where a violation ends.
    revisits_violations: bool,
    /// The last instant that was scheduled for such a decision, and the letter that was held until then.
    revisit: Option<(Instant, Letter)>,
    /// The last such instant that was reached. It outlasts `revisit`, since one instant may be decided several times.
    revisited: Option<(Instant, Letter)>,
}

/// What the last decision implies for later rows, so that most of them need no search.
#[derive(Clone, Debug)]
struct Cache {
    /// The conditions that can still affect the monitor state. Letters that agree on these are treated alike.
    read: Letter,
    /// Before this instant, a row with the held letter is released unchanged.
    passes_until: Instant,
    /// Before this instant, a row with the letter `corrected` faces the same demands.
    demands_until: Instant,
    /// The letter of the original values at the last decision.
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
            revisited: None,
        }
    }

    /// Returns to the state before the first row, but keeps the buffers. The first decision overwrites whatever is not
    /// reset here.
    pub(super) fn restart(&mut self, group: &Group) {
        match &mut self.decomposition {
            Some(decomposition) => decomposition.restart(),
            None => self.strategy.restart(group),
        }
        self.corrector.restart();
        self.strategy.lost.clear();
        (self.revisit, self.revisited) = (None, None);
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

    /// The rules that are proved impossible or are violated at `now`, which must not be before the last decision.
    pub(super) fn lost_rules(&self, group: &Group, now: Instant) -> impl Iterator<Item = (usize, Violation)> {
        let is_fresh = self.strategy.state.now() == now;
        let told = self.strategy.lost.iter().filter(|lost| lost.is_certain || lost.violation != Violation::NotYet);
        told.filter_map(move |lost| {
            let is_over = lost.violation == Violation::Instant && !is_fresh;
            Some((group.parts[lost.part].rule?, if is_over { Violation::NotYet } else { lost.violation }))
        })
    }

    /// Whether the last decision shows that `letter` may be released at `now`.
    #[inline]
    pub(super) fn passes(&self, now: Instant, letter: &Letter) -> bool {
        now < self.cache.passes_until && self.is_alike(letter, &self.held.letter)
    }

    /// The instant before which rows like the last one, whose original values had `letter`, either pass or are clamped
    /// to the same bounds.
    #[inline]
    pub(super) fn same_answer_until(&self, letter: &Letter) -> Instant {
        match self.is_alike(letter, &self.held.letter) {
            true => self.cache.passes_until,
            false if self.corrector.has_clamped() => self.cache.demands_until.min(self.cache.passes_until),
            false => Instant::at(Time::ZERO),
        }
    }

    /// Whether two letters agree on every condition that still matters.
    #[inline(always)]
    fn is_alike(&self, one: &Letter, other: &Letter) -> bool {
        (((*one - *other) | (*other - *one)) & self.cache.read).is_empty()
    }

    /// Tries to answer `row`, whose original values have `letter`, from the last decision. Returns `false` if a new
    /// decision is needed.
    #[inline]
    pub(super) fn follow(&mut self, group: &Group, now: Instant, letter: &Letter, row: &mut Row) -> bool {
        self.passes(now, letter) || self.correct_as_before(group, now, letter, row)
    }

    /// Projects `row` onto the demands of the last decision, and returns whether that settles it.
    ///
    /// Every safe value meets those demands, and every value with the held letter is safe. So if the projection has the
    /// held letter, it is the nearest safe value.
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

    /// Copies the last decision's flags and blamed rules to `row`.
    #[inline]
    fn mark(&self, row: &mut Row) {
        row.is_planned |= self.held.is_planned;
        row.may_not_be_nearest |= self.held.may_not_be_nearest;
        self.cache.blamed_rules.iter().for_each(|&rule| row.blame(rule));
    }

    /// Makes a new decision for `row`, whose original values have `letter`, and corrects this group's outputs in it.
    #[inline]
    pub(super) fn decide(&mut self, group: &Group, now: Instant, letter: &Letter, row: &mut Row) {
        self.cache.blamed_rules.clear();
        if !self.decide_by_parts(group, now, letter, row) {
            self.decide_as_a_whole(group, now, letter, row);
        }
        self.mark(row);
    }

    /// Tries to decide by checking each part separately, which is cheaper. Returns `false` if the group has no
    /// decomposition, or if that finds no value.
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
        self.cache.demands_until = if may_repeat { decomposition.demands_valid_until(demands) } else { now };
        (self.cache.read, self.cache.passes_until, self.cache.corrected) =
            (group.every_condition, decision.until, *letter);
        self.held = decision;
        let unmet = self.corrector.unmet_by(*letter);
        unmet.filter_map(|demand| group.parts[demand.part?].rule).for_each(|rule| self.cache.blamed_rules.push(rule));
        true
    }

    /// Decides on the product of all parts, and falls back on [`fail_safe`] if they cannot all be kept.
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
        // A value that is safe only if the inputs wait for a tick is not cached, since the next row may offer a chance
        // to become safe against all inputs.
        let is_repeatable = !decision.depends_on_values && self.strategy.assumptions.inputs != Inputs::AdverseOnTicks;
        self.decomposition.iter_mut().for_each(|decomposition| decomposition.release(&decision.letter));
        // If the released letter has just changed, the correction is often needed for this row only. It is then not
        // worth working out how long the demands last.
        let demands = &self.corrector.demands;
        let may_repeat = is_repeatable && !demands.is_empty() && self.is_alike(&decision.letter, &self.held.letter);
        self.cache.demands_until =
            if may_repeat { self.strategy.demands_valid_until(group, &decision, demands) } else { now };
        self.cache.passes_until = if is_repeatable { decision.until } else { now };
        (self.cache.read, self.cache.corrected) = (group.product().read(&self.strategy.state), *letter);
        self.held = decision;
        for demand in self.corrector.unmet_by(*letter) {
            self.cache.blamed_rules.extend(self.strategy.rules_behind(group, demand, decision.letter));
        }
    }

    /// The instant at which to decide again after a violation, or `FOREVER` if there is no need to.
    ///
    /// The conflict that forced a violation is often over one tick later. The rule must then be obeyed again, without
    /// waiting for the next sample.
    fn revisit_at(&mut self, group: &Group, now: Instant, released: Letter) -> Instant {
        // With a rate limit, revisiting a lasting violation would add a row after every sample, only to move the output
        // as far as it can go in one tick.
        let is_worth_it =
            |violation| violation == Violation::Instant || (violation == Violation::Lasting && group.rate.is_none());
        self.revisited = self.revisit.filter(|&(instant, _)| instant == now).or(self.revisited);
        let is_needed = self.revisits_violations
            && !group.outputs.variables.is_empty()
            && self.strategy.lost.iter().any(|lost| is_worth_it(lost.violation))
            && self.revisited != Some((now, released));
        if !is_needed {
            return Instant::FOREVER;
        }
        let next = group.game.row_from(group.game.point_after(now));
        self.revisit = Some((next, released));
        next
    }

    /// Advances the monitor state to `now` under the held letter. The group must have no decomposition.
    pub(super) fn catch_up(&mut self, group: &Group, now: Instant) {
        self.strategy.catch_up(group, self.held.letter, now);
        self.void_cache(now);
    }

    fn void_cache(&mut self, now: Instant) {
        (self.cache.passes_until, self.cache.demands_until) = (now, now);
    }
}
