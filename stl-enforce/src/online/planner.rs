//! Deciding for all parts of a group together: what to assume of the inputs, and what to give up if nothing helps.

use super::corrector::{Corrector, Settled, Unsettled};
use crate::Row;
use crate::compile::{Group, Outlook};
use crate::rate::Ramp;
use stl_syntax::Letter;
use stl_transducer::{Demand, Inputs, Instant, Lanes, Lookahead, Prospect, State};

#[derive(Clone, Debug)]
pub(super) struct Planner {
    /// The runs at the last decision.
    pub(super) state: State,
    pub(super) given_up: Vec<usize>,
    lookahead: Lookahead,
    outlook: Outlook,
    /// The letter and the values of the last decision.
    known: (Letter, Vec<f64>),
    ramp: Ramp,
    /// The state that is being asked about: `state` without some parts.
    trial: State,
}

impl Planner {
    pub(super) fn new(group: &Group) -> Planner {
        Planner {
            state: group.start.clone(),
            given_up: Vec::new(),
            lookahead: group.first_plan.clone(),
            outlook: Outlook::SURE,
            known: (Letter::EMPTY, Vec::new()),
            ramp: Ramp::default(),
            trial: State::default(),
        }
    }

    pub(super) fn restart(&mut self, group: &Group) {
        self.state.clone_from(&group.start);
        self.lookahead.clone_from(&group.first_plan);
        self.ramp = Ramp::default();
    }

    /// The first plan of a group with lanes is its best letter for ever, which stays good whatever they have released.
    pub(super) fn take_over(&mut self, group: &Group, lanes: &mut Lanes, now: Instant) {
        lanes.gather(now, &mut self.state);
        self.lookahead.clone_from(&group.first_plan);
    }

    pub(super) fn note_release(&mut self, group: &Group, now: Instant, values: &[f64]) {
        if let Some(rate) = &group.rate {
            self.ramp.note(now, values[rate.signal.index()]);
        }
    }

    /// Corrects `row` at the state's instant. Also gives whether another row with the same letter would fare the same.
    pub(super) fn decide(
        &mut self,
        group: &Group,
        corrector: &mut Corrector,
        letter: Letter,
        row: &mut Row,
    ) -> (Settled, bool) {
        self.lookahead.refresh();
        let mut is_repeatable = group.rate.is_none();
        let settled = group.outlooks.iter().find_map(|&outlook| {
            if outlook.is_on_ticks && !self.lookahead.has_feared_between_ticks() {
                return None;
            }
            let outcome = self.settle(group, corrector, group.parts.len(), outlook, letter, row);
            is_repeatable &= !matches!(outcome, Err(Unsettled::NoValue));
            outcome.ok()
        });
        is_repeatable &= settled.is_some();
        let settled = settled.or_else(|| self.follow_plan(group, corrector, row));
        let settled = match settled.or_else(|| self.try_witnesses(group, corrector, row)) {
            Some(settled) => settled,
            None => self.keep_earlier_parts(group, corrector, letter, row),
        };
        // What is safe between ticks only by luck may be made safe for good at the next row.
        is_repeatable &= !self.outlook.is_on_ticks;
        self.known.0 = settled.letter;
        self.known.1.clone_from(&row.values);
        (settled, is_repeatable)
    }

    /// Corrects `row` for those of the first `count` parts that are not given up.
    fn settle(
        &mut self,
        group: &Group,
        corrector: &mut Corrector,
        count: usize,
        outlook: Outlook,
        letter: Letter,
        row: &mut Row,
    ) -> Result<Settled, Unsettled> {
        let is_whole = count == group.parts.len() && self.given_up.is_empty();
        if !is_whole {
            self.prepare_trial(group, count);
        }
        let (state, lookahead) = (if is_whole { &self.state } else { &self.trial }, &mut self.lookahead);
        self.outlook = outlook;
        lookahead.trust(outlook.is_trusting);
        lookahead.keep_inputs_to_ticks(outlook.is_on_ticks);
        group.copy_outputs(&row.original, &mut row.values);
        if let Some(rate) = &group.rate {
            let found = rate.settle(group, lookahead, state, outlook.inputs, &self.ramp, row);
            return found.map(|(letter, until)| Settled::new(letter, until)).ok_or(Unsettled::NoValue);
        }
        let game = group.game_for(outlook);
        let mut settled = corrector.settle(group, letter, row, |&letter, demands| {
            let answer = lookahead.hold(game, state, letter, outlook.inputs);
            answer.inspect_err(|_| lookahead.demands(game, state, letter, outlook.inputs, demands))
        })?;
        settled.is_doubtful |= outlook.is_trusting && self.given_up.is_empty();
        Ok(settled)
    }

    fn prepare_trial(&mut self, group: &Group, count: usize) {
        self.trial.clone_from(&self.state);
        let left_out = self.given_up.iter().copied().chain(count..group.parts.len());
        left_out.for_each(|part| group.product().abandon(&mut self.trial, part));
    }

    /// Falls back on the continuation that justified the last decision, when a search fails to find one again.
    fn follow_plan(&mut self, group: &Group, corrector: &mut Corrector, row: &mut Row) -> Option<Settled> {
        let planned = self.lookahead.planned(self.state.now());
        let (planned, until) = planned.filter(|_| !group.has_inputs && group.rate.is_none())?;
        group.copy_outputs(&row.original, &mut row.values);
        if !corrector.impose(group, planned, row) {
            let witnesses = group.witnesses.iter().map(|witness| (witness.letter, &witness.values));
            let (_, values) =
                witnesses.chain([(self.known.0, &self.known.1)]).find(|(letter, _)| planned.is_subset(letter))?;
            group.copy_outputs(values, &mut row.values);
        }
        Some(Settled { is_doubtful: true, ..Settled::new(group.conditions.letter(&row.values).ok()?, until) })
    }

    /// A letter can exist only within the tolerance of an equality, where no projection finds it again.
    fn try_witnesses(&mut self, group: &Group, corrector: &mut Corrector, row: &mut Row) -> Option<Settled> {
        group.witnesses.iter().filter(|_| group.rate.is_none()).find_map(|witness| {
            group.copy_outputs(&witness.values, &mut row.values);
            let letter = group.conditions.letter(&row.values).ok()?;
            self.outlook = Outlook::SURE;
            let until = self.lookahead.hold(&group.game, &self.state, letter, Inputs::Adverse).ok()?;
            corrector.demand_each(letter & group.movable);
            Some(Settled { is_doubtful: true, ..Settled::new(letter, until) })
        })
    }

    /// Gives up each part that cannot be met together with the earlier ones that are kept.
    fn keep_earlier_parts(
        &mut self,
        group: &Group,
        corrector: &mut Corrector,
        letter: Letter,
        row: &mut Row,
    ) -> Settled {
        // The search of a rate marks the row itself.
        let flags = (row.is_doubtful, row.is_planned);
        for part in 0..group.parts.len() {
            if self.settle(group, corrector, part + 1, group.widest_outlook(), letter, row).is_err() {
                self.given_up.push(part);
            }
        }
        (row.is_doubtful, row.is_planned) = flags;
        let settle = |&outlook| self.settle(group, corrector, group.parts.len(), outlook, letter, row).ok();
        group.outlooks.iter().find_map(settle).unwrap_or_else(|| {
            group.copy_outputs(&row.original, &mut row.values);
            corrector.demands.clear();
            Settled::new(letter, Instant::FOREVER)
        })
    }

    /// An instant up to which the demands of the last decision stand while its letter is held.
    pub(super) fn demands_last(&mut self, group: &Group, settled: &Settled, demands: &[Demand]) -> Instant {
        if settled.is_planned && self.outlook != Outlook::SURE {
            return self.state.now();
        }
        self.lookahead.demands_last(group.game_for(self.outlook), &self.state, settled.letter, demands, settled.until)
    }

    /// The rule that made `demand`, or if several did together, each that reads a condition which now meets it.
    pub(super) fn rules_behind(&self, group: &Group, demand: &Demand, released: Letter) -> impl Iterator<Item = usize> {
        let met = demand.conditions & released;
        let is_cause = move |part: &usize| match demand.part {
            Some(only) => only == *part,
            None => !self.given_up.contains(part) && !(group.product().read_by(&self.state, *part) & met).is_empty(),
        };
        (0..group.parts.len()).filter(is_cause).filter_map(|part| group.parts[part].rule)
    }

    /// Whether the parts that are kept can still be met, under the assumption of the last decision.
    pub(super) fn is_open(&mut self, group: &Group) -> bool {
        self.prepare_trial(group, group.parts.len());
        self.lookahead.rely_on(group.game_for(self.outlook), &self.trial, self.outlook.inputs) == Prospect::Open
    }
}
