//! Outputs that can never leave a value again, though the rules do not say so.

use super::game::{Game, Inputs};
use super::layout::{Content, Owner, Word};
use super::regions::Regions;
use crate::bdd::{Bdd, Finished};
use crate::letters::Source;
use itertools::Itertools;
use oxidd::BooleanFunction;
use stl_syntax::{Diagnostic, RuleKind, SignalId};

/// The most values of one output that are examined. A whole-number output with a rate has a cell for each of its values.
const MAX_VALUES: usize = 16;

impl Regions<'_> {
    /// A warning for each output that some trace leads to a value which it could leave only if the inputs helped.
    pub(super) fn frozen_outputs(&self, allowed: &Bdd) -> Finished<Vec<Diagnostic>> {
        let model = self.arena.model;
        let outputs = model.members.outputs.iter().map(|output| &model.spec.signals()[output.index()]);
        let too_slow = outputs.filter(|signal| signal.steps(model.period).contains(&0.0)).map(|signal| {
            Diagnostic::warning("frozen-output", format!("`{}` can never take a whole step within its rate", signal.name()))
                .with_label(signal.span(), "its rate allows less than 1 in a tick")
                .with_help("raise the rate, or space the changes with a rule, as in `always (v != prev(v) -> always(0, 2) v == prev(v))`")
        });
        let mut warnings = too_slow.collect_vec();
        if !warnings.is_empty() {
            return Ok(warnings);
        }
        // With some letters left out, a way to leave may be among them.
        if self.arena.input_variables.valid() && !self.has_rates() || model.alphabet.findings.is_pruned {
            return Ok(warnings);
        }
        let mut hopeful = None;
        for (_, word) in model.layout.owned_by(Owner::Outputs) {
            let Content::Cell(quantity) = word.content else { continue };
            let Source::Signal(signal) = model.quantities.all[quantity].source else { continue };
            let values = (0..=word.greatest).filter_map(|cell| self.only_value(signal, quantity, cell));
            for value in values.take(MAX_VALUES).filter(|_| model.quantities.all[quantity].is_binding) {
                if self.is_frozen(&self.within_a_step(word, signal, value)?, allowed, &mut hopeful)? {
                    warnings.push(self.warning(signal, value));
                    break;
                }
            }
        }
        Ok(warnings)
    }

    pub(super) fn has_rates(&self) -> bool {
        let model = self.arena.model;
        model.members.outputs.iter().any(|output| model.spec.signals()[output.index()].has_rate())
    }

    /// The letters in which an output has this value or, if it has a rate, is within a step of it.
    fn within_a_step(&self, word: &Word, signal: SignalId, value: f64) -> Finished<Bdd> {
        let (model, arena) = (self.arena.model, self.arena);
        let Content::Cell(quantity) = word.content else { return Ok(arena.bdds.constant(true)) };
        let [down, up] =
            model.spec.signals()[signal.index()].steps(model.period).map(|it| if it.is_finite() { it } else { 0.0 });
        let cuts =
            model.quantities.all[quantity].thresholds.iter().map(|it| model.quantities.cut(signal, it)).collect_vec();
        let [first, last] =
            [value - down, value + up].map(|end| cuts.partition_point(|cut| cut.above.edge <= end) as u64);
        Ok(arena.at_least(word, first)?.and(&arena.at_least(word, last + 1)?.not()?)?)
    }

    /// The value in a cell that has only one.
    fn only_value(&self, signal: SignalId, quantity: usize, cell: u32) -> Option<f64> {
        let quantities = &self.arena.model.quantities;
        let domain = quantities.domain(signal.index());
        let (low, high) =
            quantities.walls(quantity, cell as usize).fold((domain.low, domain.high), |(low, high), (it, is_above)| {
                let cut = quantities.cut(signal, it);
                if is_above { (cut.above.edge, high) } else { (low, cut.below.edge) }
            });
        (low == high).then_some(low)
    }

    /// `hopeful` keeps the moves that would be allowed if the inputs helped, once they are known.
    fn is_frozen(&self, stays: &Bdd, allowed: &Bdd, hopeful: &mut Option<Bdd>) -> Finished<bool> {
        let (arena, winning) = (self.arena, self.winning());
        let game = Game { letters: arena.wire(arena.model.alphabet.creeping), ..self.game(allowed, Inputs::Helpful) };
        let leaves = stays.not()?;
        // It can be stuck only where it could stay for ever. That game is cheap, and mostly settles the question.
        let safe = self.safe(&arena.model.conjuncts_of(RuleKind::Rule))?;
        let lasting = self.solve(&safe.and(stays)?, arena.bdds.constant(true), Bdd::satisfiable)?.and(&winning)?;
        if !lasting.satisfiable() {
            return Ok(false);
        }
        let is_any_left = |free: &Bdd| lasting.imp(free).is_ok_and(|all| !all.valid());
        let stuck = lasting.and(&game.reaching(&leaves, is_any_left)?.not()?)?;
        let is_unreached = |states: &Bdd| !arena.holds_at_start(states);
        let can_get = |states: &Bdd| -> Finished<bool> {
            Ok(states.satisfiable()
                && !is_unreached(&game.reaching(&stays.and(&arena.leading_into(states)?)?, is_unreached)?))
        };
        if !can_get(&stuck)? {
            return Ok(false);
        }
        // The question is what the rules themselves allow, so the rates are left out as well.
        let any_letter = arena.bdds.constant(true);
        let letters = if self.has_rates() { &any_letter } else { arena.letters() };
        if hopeful.is_none() {
            let game = Game { letters, ..self.game(&safe, Inputs::Helpful) };
            *hopeful = Some(game.keeping(&game.solve()?)?);
        }
        let game = Game { letters, ..self.game(hopeful.as_ref().unwrap_or(allowed), Inputs::Helpful) };
        let could_leave = game.reaching(&leaves, |_| true)?;
        can_get(&stuck.and(&could_leave)?)
    }

    fn warning(&self, id: SignalId, value: f64) -> Diagnostic {
        let model = self.arena.model;
        let signal = &model.spec.signals()[id.index()];
        let rules = model.conjuncts(&model.conjuncts_of(RuleKind::Rule));
        let reads_input = |signals: &[SignalId]| signals.iter().any(|it| !model.quantities.is_free(it.index()));
        let cause =
            rules.iter().max_by_key(|it| (reads_input(&it.formula.signals()), it.formula.signals().contains(&id)));
        if signal.has_rate() {
            let message = format!("once `{}` is {value}, it may never get more than one step away", signal.name());
            return Diagnostic::warning("frozen-output", message)
                .with_label(cause.map_or(signal.span(), |it| it.formula.span()), "from further away, its rate is too low for the rules on it")
                .with_help("give those rules time with a deadline, make one of them a `try`, or write the ramp as a rule that gives way, as in `on -> abs(der(v)) <= 1`");
        }
        Diagnostic::warning(
            "frozen-output",
            format!("once `{}` is {value}, it may never be able to change again", signal.name()),
        )
        .with_label(
            cause.map_or(signal.span(), |it| it.formula.span()),
            "after a change, the inputs could defeat the rules",
        )
        .with_help(
            "let one rule give way to the other, as in `run unless[0, 120] trip`, give it a deadline, or `assume` more",
        )
    }
}
