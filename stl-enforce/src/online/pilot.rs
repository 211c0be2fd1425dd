//! The decision for one group at one instant: encode, run the transducers, project, release.

use crate::compile::{Group, Outlook, each_of};
use crate::projection::Projector;
use crate::rate::Ramp;
use crate::{Breach, Row};
use stl_syntax::{Letter, Time};
use stl_transducer::{Inputs, Instant, Lookahead, Rejection, State};

#[derive(Clone, Debug)]
pub(super) struct Pilot {
    /// The runs at the last full decision. `held` has been released since.
    pub(super) state: State,
    pub(super) lookahead: Lookahead,
    pub(super) outlook: Outlook,
    held: Letter,
    /// A row that has the held letter.
    held_values: Vec<f64>,
    until: Instant,
    given_up: Vec<usize>,
    demands: Vec<Letter>,
    cache: Cache,
    projector: Projector,
    ramp: Ramp,
    trial: State,
}

/// What the last full decision says about the rows to come.
#[derive(Clone, Debug)]
struct Cache {
    /// The conditions that still matter.
    read: Letter,
    /// Up to here a row with the held letter passes.
    passes_until: Instant,
    /// Up to here the demands stand, for rows that are no worse than `corrected`.
    demands_until: Instant,
    corrected: Letter,
    /// Each rule that a demand comes from.
    blame: Vec<(Letter, usize)>,
}

/// A letter that may be released, and for how long.
struct Settled {
    letter: Letter,
    until: Instant,
}

/// Why no value would do.
#[derive(PartialEq)]
enum Unsettled {
    /// No letter would, so other inputs at this instant would not help.
    NoLetter,
    NoValue,
}

impl Pilot {
    pub(super) fn new(group: &Group) -> Pilot {
        let none = Letter::EMPTY;
        let start = Instant::at(Time::ZERO);
        Pilot {
            state: group.start.clone(),
            lookahead: group.first_plan.clone(),
            outlook: Outlook::SURE,
            held: none,
            held_values: Vec::new(),
            until: Instant::FOREVER,
            given_up: Vec::new(),
            demands: Vec::new(),
            cache: Cache { read: none, passes_until: start, demands_until: start, corrected: none, blame: Vec::new() },
            projector: Projector::default(),
            ramp: Ramp::default(),
            trial: State::default(),
        }
    }

    /// Goes back to before the first row, but keeps the buffers. The first decision sets all else.
    pub(super) fn restart(&mut self, group: &Group) {
        self.state.clone_from(&group.start);
        self.lookahead.clone_from(&group.first_plan);
        self.projector.forget();
        (self.held, self.ramp) = (Letter::EMPTY, Ramp::default());
        self.catch_up(group, self.state.now());
    }

    #[inline]
    pub(super) fn until(&self) -> Instant {
        self.until
    }

    pub(super) fn held(&self) -> Letter {
        self.held
    }

    #[inline]
    pub(super) fn given_up(&self) -> &[usize] {
        &self.given_up
    }

    pub(super) fn breaches(&self, group: &Group, time: Time) -> impl Iterator<Item = Breach> {
        self.given_up.iter().filter_map(move |&part| Some(Breach { rule: group.parts[part].rule?, time }))
    }

    pub(super) fn note_release(&mut self, group: &Group, now: Instant, values: &[f64]) {
        if let Some(rate) = &group.rate {
            self.ramp.note(now, values[rate.signal.index()]);
        }
    }

    /// Whether `letter` is known to pass at `now` without a decision.
    #[inline]
    pub(super) fn passes(&self, now: Instant, letter: Letter) -> bool {
        now < self.cache.passes_until && (((letter - self.held) | (self.held - letter)) & self.cache.read).is_empty()
    }

    /// Corrects this group's outputs in `row`, whose original values have `letter`.
    #[inline]
    pub(super) fn decide(&mut self, group: &Group, now: Instant, letter: Letter, row: &mut Row, fast_path: bool) {
        if !(fast_path && (self.passes(now, letter) || self.correct_as_before(group, now, letter, row))) {
            self.decide_in_full(group, now, letter, row);
        }
    }

    /// Brings the state up to `now`. What was cached for the held letter is void from then on.
    pub(super) fn catch_up(&mut self, group: &Group, now: Instant) {
        group.product().advance(&mut self.state, self.held, now, |_, _| {});
        (self.cache.passes_until, self.cache.demands_until) = (now, now);
    }

    /// The demands are necessary and the held letter is sufficient, so a nearest value that has it is the answer.
    #[inline]
    pub(super) fn correct_as_before(&mut self, group: &Group, now: Instant, letter: Letter, row: &mut Row) -> bool {
        if now >= self.cache.demands_until || !self.cache.corrected.is_subset(&letter) {
            return false;
        }
        let projected = self.projector.nearest_again(&group.outputs, &self.demands, &mut row.values);
        if projected.is_found && group.conditions.letter(&row.values).is_ok_and(|letter| self.passes(now, letter)) {
            row.is_doubtful |= !projected.is_exact;
            self.blame(letter, row);
            return true;
        }
        group.copy_outputs(&row.original, &mut row.values);
        false
    }

    #[inline]
    fn blame(&self, letter: Letter, row: &mut Row) {
        self.cache
            .blame
            .iter()
            .filter(|(demand, _)| (*demand & letter).is_empty())
            .for_each(|&(_, rule)| row.blame(rule));
    }

    #[inline(never)]
    fn decide_in_full(&mut self, group: &Group, now: Instant, letter: Letter, row: &mut Row) {
        self.catch_up(group, now);
        self.given_up.clear();
        self.lookahead.refresh();
        let state = std::mem::take(&mut self.state);
        let mut is_repeatable = group.rate.is_none();
        let mut settled = None;
        for &outlook in &group.outlooks {
            match self.settle(group, &state, outlook, letter, row) {
                Ok(found) => {
                    settled = Some(found);
                    break;
                }
                Err(why) => is_repeatable &= why == Unsettled::NoLetter,
            }
        }
        is_repeatable &= settled.is_some();
        let settled = match settled.or_else(|| self.follow_plan(group, now, row)) {
            Some(settled) => settled,
            None => self.keep_earlier_parts(group, &state, letter, row),
        };
        // Where the released letter has just changed, the correction is often for this row alone.
        let is_steady = (self.held & self.cache.read) == (settled.letter & self.cache.read);
        (self.held, self.until) = (settled.letter, settled.until);
        self.held_values.clone_from(&row.values);
        self.cache.read = group.product().read(&state);
        self.cache.passes_until = if is_repeatable { self.until } else { now };
        if !self.demands.is_empty() {
            self.cache.blame.clear();
            for (index, part) in group.parts.iter().enumerate() {
                let Some(rule) = part.rule.filter(|_| !self.given_up.contains(&index)) else { continue };
                let met = group.product().read_by(&state, index) & self.held;
                self.cache.blame.extend(
                    self.demands.iter().filter(|&&demand| demand & met != Letter::EMPTY).map(|&demand| (demand, rule)),
                );
            }
            self.blame(letter, row);
            self.cache.corrected = letter & self.cache.read;
            if is_repeatable && is_steady && !row.is_planned {
                self.cache.demands_until = self.lookahead.demands_last(
                    group.game_for(self.outlook),
                    &state,
                    self.held,
                    &self.demands,
                    self.until,
                );
            }
        }
        self.state = state;
    }

    /// Projects onto more and more demands, until the letter of the result keeps the spec possible.
    fn settle(
        &mut self,
        group: &Group,
        state: &State,
        outlook: Outlook,
        mut letter: Letter,
        row: &mut Row,
    ) -> Result<Settled, Unsettled> {
        self.outlook = outlook;
        self.lookahead.trust(outlook.is_trusting);
        self.demands.clear();
        group.copy_outputs(&row.original, &mut row.values);
        if let Some(rate) = &group.rate {
            let (letter, until) = rate
                .settle(group, &mut self.lookahead, state, outlook.inputs, &self.ramp, row)
                .ok_or(Unsettled::NoValue)?;
            return Ok(Settled { letter, until });
        }
        let game = group.game_for(outlook);
        let (mut is_exact, mut is_planned) = (true, false);
        loop {
            match self.lookahead.hold(game, state, letter, outlook.inputs) {
                Ok(until) => {
                    row.is_doubtful |= !is_exact
                        || (outlook.is_trusting && self.given_up.is_empty())
                        || (is_planned && !group.is_exact);
                    row.is_planned |= is_planned;
                    return Ok(Settled { letter, until });
                }
                Err(rejection) => is_planned |= rejection != Rejection::Demand,
            }
            is_exact &= self.lookahead.demands(game, state, letter, outlook.inputs, &mut self.demands);
            if self.demands.contains(&Letter::EMPTY) {
                return Err(Unsettled::NoLetter);
            }
            group.copy_outputs(&row.original, &mut row.values);
            let projected = self.projector.nearest(&group.outputs, &self.demands, &mut row.values);
            is_exact &= projected.is_exact;
            letter =
                group.conditions.letter(&row.values).ok().filter(|_| projected.is_found).ok_or(Unsettled::NoValue)?;
        }
    }

    /// Falls back on the continuation that justified the last decision, when a search fails to find one again.
    fn follow_plan(&mut self, group: &Group, now: Instant, row: &mut Row) -> Option<Settled> {
        let (planned, until) = self.lookahead.planned(now).filter(|_| !group.has_inputs && group.rate.is_none())?;
        group.copy_outputs(&row.original, &mut row.values);
        self.demands = each_of(planned);
        if !self.projector.nearest(&group.outputs, &self.demands, &mut row.values).is_found {
            let known = group.witnesses.iter().map(|witness| (witness.letter, &witness.values));
            let (_, values) =
                known.chain([(self.held, &self.held_values)]).find(|(letter, _)| planned.is_subset(letter))?;
            group.copy_outputs(values, &mut row.values);
        }
        row.is_doubtful = true;
        Some(Settled { letter: group.conditions.letter(&row.values).ok()?, until })
    }

    /// Gives up each part that cannot be met together with the earlier ones that are kept.
    fn keep_earlier_parts(&mut self, group: &Group, state: &State, letter: Letter, row: &mut Row) -> Settled {
        let mut trial = std::mem::take(&mut self.trial);
        let mut keeping = |pilot: &mut Pilot, count: usize, outlook: Outlook, row: &mut Row| {
            trial.clone_from(state);
            pilot
                .given_up
                .iter()
                .copied()
                .chain(count..group.parts.len())
                .for_each(|part| group.product().abandon(&mut trial, part));
            pilot.settle(group, &trial, outlook, letter, row).ok()
        };
        let flags = (row.is_doubtful, row.is_planned);
        for part in 0..group.parts.len() {
            if keeping(self, part + 1, group.widest_outlook(), row).is_none() {
                self.given_up.push(part);
            }
        }
        (row.is_doubtful, row.is_planned) = flags;
        let settled = group.outlooks.iter().find_map(|&outlook| keeping(self, group.parts.len(), outlook, row));
        self.trial = trial;
        settled.unwrap_or_else(|| {
            group.copy_outputs(&row.original, &mut row.values);
            Settled { letter, until: Instant::FOREVER }
        })
    }

    /// Whether the parts that are kept can still be met, under the assumption of the last decision.
    pub(super) fn is_open(&mut self, group: &Group) -> bool {
        self.trial.clone_from(&self.state);
        self.given_up.iter().for_each(|&part| group.product().abandon(&mut self.trial, part));
        let inputs = if group.has_inputs { self.outlook.inputs } else { Inputs::Helpful };
        self.lookahead.rely_on(group.game_for(self.outlook), &self.trial, inputs) == stl_transducer::Prospect::Open
    }
}
