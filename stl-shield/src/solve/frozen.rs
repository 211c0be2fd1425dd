//! Outputs that can never leave a value again, though the rules do not say so.

use super::game::Inputs;
use super::layout::{Content, Owner, Word};
use super::regions::Regions;
use crate::bdd::{Bdd, Finished};
use crate::letters::Source;
use oxidd::BooleanFunction;
use stl_syntax::{Diagnostic, RuleKind, SignalId};

impl Regions<'_> {
    /// A warning for each output that some trace leads to a value which it could leave only if the inputs helped.
    pub(super) fn frozen_outputs(&self, allowed: &Bdd) -> Finished<Vec<Diagnostic>> {
        let model = self.arena.model;
        let mut warnings = Vec::new();
        // With some letters left out, a way to leave may be among them.
        if self.arena.input_variables.valid() || model.alphabet.is_pruned {
            return Ok(warnings);
        }
        let mut hopeful = None;
        for (_, word) in model.layout.owned_by(Owner::Outputs) {
            let Content::Cell(quantity) = word.content else { continue };
            let Source::Signal(signal) = model.quantities.all[quantity].source else { continue };
            for (cell, value) in
                (0..=word.greatest).filter_map(|cell| Some((cell, self.only_value(signal, quantity, cell)?)))
            {
                if self.is_frozen(word, cell, allowed, &mut hopeful)? {
                    warnings.push(self.warning(signal, value));
                    break;
                }
            }
        }
        Ok(warnings)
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
    fn is_frozen(&self, word: &Word, cell: u32, allowed: &Bdd, hopeful: &mut Option<Bdd>) -> Finished<bool> {
        let (arena, game, winning) = (self.arena, self.game(allowed, Inputs::Helpful), self.winning());
        let (stays, leaves) = (arena.equals(word, cell)?, arena.equals(word, cell)?.not()?);
        // It can be stuck only where it could stay for ever. That game is cheap, and mostly settles the question.
        let safe = self.safe(&arena.model.conjuncts_of(RuleKind::Rule))?;
        let lasting = self.solve(&safe.and(&stays)?, arena.bdds.constant(true), Bdd::satisfiable)?.and(&winning)?;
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
        if hopeful.is_none() {
            let game = self.game(&safe, Inputs::Helpful);
            *hopeful = Some(game.keeping(&game.solve()?)?);
        }
        let could_leave =
            self.game(hopeful.as_ref().unwrap_or(allowed), Inputs::Helpful).reaching(&leaves, |_| true)?;
        can_get(&stuck.and(&could_leave)?)
    }

    fn warning(&self, id: SignalId, value: f64) -> Diagnostic {
        let model = self.arena.model;
        let signal = &model.spec.signals()[id.index()];
        let rules = model.conjuncts(&model.conjuncts_of(RuleKind::Rule));
        let reads_input = |signals: &[SignalId]| signals.iter().any(|it| !model.quantities.is_free(it.index()));
        let cause =
            rules.iter().max_by_key(|it| (reads_input(&it.formula.signals()), it.formula.signals().contains(&id)));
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
