//! The winning region of a group's rules under its assumptions, or why the first state is not in it.

use super::arena::Arena;
use super::game::{Game, Inputs};
use super::refusal::{Refusal, names};
use crate::bdd::{Bdd, Finished, Stop};
use itertools::Itertools;
use oxidd::BooleanFunction;
use stl_syntax::{Diagnostic, DiagnosticKind, RuleKind};

pub(crate) struct Regions<'a> {
    pub(super) arena: &'a Arena<'a>,
    /// The moves after which the assumptions can still be met.
    pub(super) promised: Bdd,
    /// What the inputs may do in each state, if they keep to the assumptions.
    pub(super) offered: Bdd,
    /// The states that are winning for the first rule, for the first two, and so on, each with those rules' conjuncts.
    pub(super) stages: Vec<(Vec<usize>, Bdd)>,
}

impl<'a> Regions<'a> {
    pub(crate) fn new(arena: &'a Arena<'a>) -> Result<Regions<'a>, Refusal> {
        let model = arena.model;
        let stopped =
            |stop, conjuncts: &[usize]| Refusal::stopped(stop, model.spec, model.period, &model.conjuncts(conjuncts));
        let assumptions = model.conjuncts_of(RuleKind::Assume);
        let mut regions = Regions::assuming(arena, &assumptions).map_err(|stop| stopped(stop, &assumptions))??;
        let (mut conjuncts, mut winning) = (Vec::new(), arena.bdds.constant(true));
        // Rules are taken in one at a time. Each region is then a good start for the next, and tells whom to blame.
        for rule in model
            .conjuncts_of(RuleKind::Rule)
            .chunk_by(|&a, &b| model.members.conjuncts[a].rule == model.members.conjuncts[b].rule)
        {
            conjuncts.extend(rule);
            winning = regions.winning_within(&conjuncts, winning).map_err(|stop| stopped(stop, &conjuncts))?;
            if !arena.holds_at_start(&winning) {
                return Err(regions.unproven(conjuncts));
            }
            regions.stages.push((conjuncts.clone(), winning.clone()));
        }
        Ok(regions)
    }

    /// The states that are winning for all the rules.
    pub(super) fn winning(&self) -> Bdd {
        self.stages.last().map_or(self.arena.bdds.constant(true), |(_, winning)| winning.clone())
    }

    /// The moves that keep all the rules.
    pub(super) fn allowed_by_rules(&self) -> Finished<Bdd> {
        let rules = self.arena.model.conjuncts_of(RuleKind::Rule);
        if rules.is_empty() { Ok(self.arena.bdds.constant(true)) } else { self.allowed(&rules, &self.winning()) }
    }

    /// The moves that keep these conjuncts, the assumptions, and the state within `winning`.
    pub(super) fn allowed(&self, conjuncts: &[usize], winning: &Bdd) -> Finished<Bdd> {
        Ok(self.safe(conjuncts)?.and(&self.arena.leading_into(winning)?)?)
    }

    pub(super) fn safe(&self, conjuncts: &[usize]) -> Finished<Bdd> {
        Ok(self.arena.safe(conjuncts)?.and(&self.promised)?)
    }

    pub(super) fn game<'b>(&'b self, safe: &'b Bdd, inputs: Inputs) -> Game<'b> {
        Game { arena: self.arena, offered: &self.offered, safe, inputs, letters: self.arena.letters() }
    }

    /// The winning region, or a part of it as soon as the first state is known to be outside.
    fn winning_within(&self, conjuncts: &[usize], states: Bdd) -> Finished<Bdd> {
        self.solve(&self.safe(conjuncts)?, states, |left| self.arena.holds_at_start(left))
    }

    /// Like [`Game::solve_within`] against adverse inputs.
    pub(super) fn solve(&self, safe: &Bdd, states: Bdd, go_on: impl Fn(&Bdd) -> bool + Copy) -> Finished<Bdd> {
        // Against fewer inputs the rounds are far cheaper, and what is lost against them is lost against all. Mostly
        // nothing more is, and then one round of the full game confirms that.
        let states = match self.arena.against_worst_inputs()? {
            Some((arena, worst)) => {
                let (offered, safe) = (self.offered.restrict(&worst)?, safe.restrict(&worst)?);
                Game {
                    arena: &arena,
                    offered: &offered,
                    safe: &safe,
                    inputs: Inputs::Adverse,
                    letters: arena.letters(),
                }
                .solve_within(states, go_on)?
            }
            None => states,
        };
        self.game(safe, Inputs::Adverse).solve_within(states, go_on)
    }

    fn assuming(arena: &'a Arena<'a>, assumptions: &[usize]) -> Finished<Result<Regions<'a>, Refusal>> {
        let (possible, unbroken) = (arena.wire(arena.model.alphabet.inputs), arena.safe(assumptions)?);
        // Where the proof knows of no letter that the outputs can make, that must not excuse the inputs.
        let letters = arena.letters().or(&arena.answerable(&arena.bdds.constant(true))?.not()?)?;
        let game = Game { arena, offered: possible, safe: &unbroken, inputs: Inputs::Helpful, letters: &letters };
        let viable = game.solve()?;
        let promised = if assumptions.is_empty() { unbroken.clone() } else { game.keeping(&viable)? };
        let offered = possible.and(&arena.answerable_with(&letters, &promised)?)?;
        let refusal = |code, problem: &str, help: &str| {
            let conjuncts = arena.model.conjuncts(assumptions);
            let error = Diagnostic::error(code, format!("{problem} {}", names(arena.model.spec, &conjuncts)));
            Ok(Err(Refusal::labelled(error.with_help(help), arena.model.spec, &conjuncts)))
        };
        if !assumptions.is_empty() && !arena.holds_at_start(&viable) {
            let help = "anything could be proved from such a promise; check its comparisons and its windows";
            return refusal(DiagnosticKind::Unsatisfiable.code(), "no inputs can meet", help);
        }
        let depends_on_outputs = offered.and(&arena.answerable(&promised.not()?)?)?;
        if depends_on_outputs.satisfiable() {
            let game = Game { safe: &promised, ..game };
            if arena.holds_at_start(&game.reaching(&depends_on_outputs, |states| !arena.holds_at_start(states))?) {
                let help = "the inputs come first in each tick, so they can promise a reaction to an output only from \
                            the next tick on, as in `valve -> eventually(0, 2] flow`";
                return refusal("breakable-assumption", "the outputs could break", help);
            }
        }
        Ok(Ok(Regions { arena, promised, offered, stages: Vec::new() }))
    }

    /// The refusal of conjuncts that cannot be won together.
    fn unproven(&self, mut conjuncts: Vec<usize>) -> Refusal {
        let (model, everywhere) = (self.arena.model, self.arena.bdds.constant(true));
        // A conjunct is left out if the others lose without it. One whose game is too large stays in.
        self.arena.bdds.restart_count();
        for candidate in conjuncts.clone() {
            let others = conjuncts.iter().copied().filter(|&other| other != candidate).collect_vec();
            if !others.is_empty()
                && self
                    .winning_within(&others, everywhere.clone())
                    .is_ok_and(|winning| !self.arena.holds_at_start(&winning))
            {
                conjuncts = others;
            }
        }
        self.arena.bdds.restart_count();
        let guilty = model.conjuncts(&conjuncts);
        let play = self.losing_play(&conjuncts, self.arena.initial_words(), 0);
        if play == Err(Stop::Cancelled) {
            return Refusal::stopped(Stop::Cancelled, model.spec, model.period, &guilty);
        }
        let read = guilty.iter().flat_map(|it| model.spec.rules()[it.rule].formula().signals());
        let reads_input = { read }.any(|it| !model.quantities.is_free(it.index()));
        let (message, intro, advice) = match reads_input {
            true => (
                "the inputs can defeat",
                "with these inputs, even the best answers end in a violation:",
                "rule such inputs out with `assume` or a range, give the outputs time with a deadline such as \
                 `eventually[0, 1]`, or write `try` in place of `rule`",
            ),
            false => (
                "no outputs can meet",
                "even the best outputs end in a violation:",
                "loosen a rule or a range, give it a later deadline, or write `try` in place of `rule`",
            ),
        };
        let blind_spots = model.alphabet.findings.blind_spots.iter().take(3).map(|text| format!("`{text}`")).join(", ");
        let (message, caveat) = match blind_spots.is_empty() {
            true => (message, String::new()),
            false => (
                "no proof was found for",
                format!("the proof sees only part of {blind_spots}, so this play may not be possible\n"),
            ),
        };
        let advice = match !reads_input && !caveat.is_empty() && !model.quantities.history.is_empty() {
            true => {
                "it takes earlier values and sums at their worst; write `try` in place of `rule`, or let the output \
                     drop at once, as with `rate up`"
            }
            false => advice,
        };
        let play = play.map_or(String::new(), |play| format!("{intro}\n{play}"));
        let error =
            Diagnostic::error(DiagnosticKind::Unproven.code(), format!("{message} {}", names(model.spec, &guilty)));
        Refusal::labelled(error.with_help(format!("{play}{caveat}{advice}")), model.spec, &guilty)
    }
}
