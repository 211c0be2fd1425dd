//! A play in which the inputs defeat the best answers, as a table for people to read.

use super::game::Inputs;
use super::layout::{Content, Owner, Word};
use super::regions::Regions;
use crate::bdd::{Bdd, Finished};
use crate::letters::Source;
use crate::linear::rounded;
use itertools::Itertools;
use oxidd::BooleanFunction;
use stl_syntax::Time;

/// A longer table is shown by its first and last rows.
const MAX_ROWS: usize = 13;

impl Regions<'_> {
    /// Why the rule with this index is lost after a tick, given the words of the step for its request. `None` if that
    /// tick itself violates it. The first tick has the number 0.
    pub(crate) fn play_after(&self, rule: usize, step_words: &[u32], tick: i64) -> Finished<Option<String>> {
        let conjuncts = &self.arena.model.members.conjuncts;
        let stage = self.stages.iter().find(|(own, _)| own.last().is_some_and(|&last| conjuncts[last].rule == rule));
        let mut words = self.arena.initial_words();
        words[..step_words.len()].copy_from_slice(step_words);
        let Some((all, winning)) = stage else { return Ok(None) };
        let own = all.iter().copied().filter(|&conjunct| conjuncts[conjunct].rule == rule).collect_vec();
        let is_safe = self.arena.holds_at(&self.arena.safe(&own)?, &words);
        self.advance(&mut words);
        if !is_safe || self.arena.holds_at(winning, &words) {
            return Ok(None);
        }
        self.losing_play(all, words, tick + 1).map(Some)
    }

    /// The play from a state in `words` that is not winning for these conjuncts. The inputs take the quickest way to a
    /// violation, and the outputs the slowest.
    pub(super) fn losing_play(&self, conjuncts: &[usize], mut words: Vec<u32>, first_tick: i64) -> Finished<String> {
        let (arena, safe) = (self.arena, self.safe(conjuncts)?);
        let game = self.game(&safe, Inputs::Adverse);
        // The outputs can survive `n` ticks from the states in `lasting[n]`.
        let mut lasting = Vec::new();
        game.solve_within(arena.bdds.constant(true), |states| {
            lasting.push(states.clone());
            arena.holds_at(states, &words)
        })?;
        let mut rows: Vec<Vec<String>> = Vec::new();
        let columns = self.columns(conjuncts);
        while let Some(ticks) = lasting.iter().rposition(|states| arena.holds_at(states, &words)) {
            arena.bdds.count_round()?;
            let winning_inputs = self.offered.and(&arena.answerable(&game.keeping(&lasting[ticks])?)?.not()?)?;
            self.choose(&winning_inputs, &[Owner::Inputs, Owner::Proof], &mut words)?;
            let answers =
                ticks.checked_sub(1).map_or(Ok(arena.bdds.constant(false)), |it| game.keeping(&lasting[it]))?;
            let has_answer =
                self.choose(&answers.and(arena.wire(arena.model.alphabet.outputs))?, &[Owner::Outputs], &mut words)?;
            let cell = |&(index, word): &(usize, &Word)| match word.owner {
                Owner::Outputs if !has_answer => "?".to_owned(),
                _ => self.cell_text(word, words[index]),
            };
            rows.push(columns.iter().map(cell).collect());
            if !has_answer {
                break;
            }
            lasting.truncate(ticks);
            self.advance(&mut words);
        }
        Ok(self.table(columns.iter().map(|(_, word)| self.heading(word)).collect(), rows, first_tick))
    }

    /// Sets the words of the `owners` so that `wanted` holds, and changes as few as it can. It reads only those words
    /// and the ones that are set before them in a tick.
    fn choose(&self, wanted: &Bdd, owners: &[Owner], words: &mut [u32]) -> Finished<bool> {
        let (arena, mut left) = (self.arena, wanted.clone());
        let (own, others): (Vec<_>, Vec<_>) =
            arena.model.layout.words.iter().enumerate().partition(|(_, it)| owners.contains(&it.owner));
        for (index, word) in others {
            for bit in 0..word.width() {
                let variable = arena.bdds.variable(word.variable(bit))?;
                left = left.restrict(&if words[index] >> bit & 1 == 1 { variable } else { variable.not()? })?;
            }
        }
        for (index, word) in own.into_iter().filter(|_| wanted.satisfiable()) {
            for value in [words[index]].into_iter().chain(0..=word.greatest) {
                let narrowed = left.and(&arena.equals(word, value)?)?;
                if narrowed.satisfiable() {
                    (words[index], left) = (value, narrowed);
                    break;
                }
            }
        }
        Ok(left.satisfiable())
    }

    fn advance(&self, words: &mut [u32]) {
        let mut bits =
            self.arena.next.iter().map(|(_, next)| self.arena.holds_at(next, words)).collect_vec().into_iter();
        for (index, word) in self.arena.model.layout.owned_by(Owner::Monitor) {
            words[index] = (0..word.width()).zip(&mut bits).map(|(bit, is_set)| u32::from(is_set) << bit).sum();
        }
    }

    /// The quantities that these conjuncts read, those of the inputs first.
    fn columns(&self, conjuncts: &[usize]) -> Vec<(usize, &Word)> {
        let model = self.arena.model;
        let written = conjuncts.iter().map(|&it| model.spec.rules()[model.members.conjuncts[it].rule].formula());
        let read = written.flat_map(|it| it.signals()).map(|it| it.index()).collect_vec();
        let is_read = |(_, word): &(usize, &Word)| match word.content {
            Content::Cell(quantity) => model.quantities.all[quantity]
                .terms
                .iter()
                .all(|term| read.contains(term) || *term >= model.quantities.columns.signal_count()),
            _ => false,
        };
        model
            .layout
            .words
            .iter()
            .enumerate()
            .filter(is_read)
            .sorted_by_key(|(_, word)| word.owner == Owner::Outputs)
            .collect()
    }

    fn heading(&self, word: &Word) -> String {
        let (Content::Cell(quantity), quantities) = (word.content, &self.arena.model.quantities) else {
            return String::new();
        };
        if let Source::Comparison(comparison) = &quantities.all[quantity].source {
            return quantities.text(comparison.predicate());
        }
        let text = quantities.expr(quantity).display(quantities.spec).to_string();
        // The column of a sum holds only the earlier ticks.
        text.replace("sum[", "earlier sum[")
    }

    fn cell_text(&self, word: &Word, cell: u32) -> String {
        let (Content::Cell(quantity), quantities) = (word.content, &self.arena.model.quantities) else {
            return String::new();
        };
        let walls = quantities
            .walls(quantity, cell as usize)
            .map(|(it, is_above)| (rounded(&it.value), it.is_after, is_above))
            .collect_vec();
        match (&quantities.all[quantity].source, &walls[..]) {
            (Source::Comparison(_), _) => ["yes", "no"][cell as usize].to_owned(),
            (Source::Signal(signal), _)
                if let domain = quantities.domain(signal.index())
                    && domain.is_whole =>
            {
                let inside = |value: f64, &(wall, _, is_above): &(f64, bool, bool)| {
                    if is_above { value.max(wall + 1.0) } else { value.min(wall) }
                };
                let (value, texts) = (
                    walls.iter().fold(0.0_f64.max(domain.low).min(domain.high), inside),
                    quantities.spec.signals()[signal.index()].texts(),
                );
                match texts.get(value as usize) {
                    Some(text) => format!("{text:?}"),
                    None if texts.is_empty() => value.to_string(),
                    None => "other".to_owned(),
                }
            }
            (_, [(low, ..), (high, ..)]) if low == high => low.to_string(),
            _ => {
                let symbols = [["<", ">="], ["<=", ">"]];
                let text = |&(wall, is_after, is_above): &(f64, bool, bool)| {
                    format!("{} {wall}", symbols[usize::from(is_after)][usize::from(is_above)])
                };
                walls.iter().map(text).join(", ")
            }
        }
    }

    /// Equal rows in a run become one. In the last row, `?` stands where no value will do.
    fn table(&self, headings: Vec<String>, rows: Vec<Vec<String>>, first_tick: i64) -> String {
        let time = |tick: i64| Time::from_nanos(tick.saturating_mul(self.arena.model.period.as_nanos()));
        let mut lines = vec![[vec!["time".to_owned()], headings].concat()];
        let mut tick = first_tick;
        for (count, row) in rows.into_iter().dedup_with_count() {
            let last = tick + count as i64 - 1;
            let span = if count == 1 { time(tick).to_string() } else { format!("{} to {}", time(tick), time(last)) };
            lines.push([vec![span], row].concat());
            tick = last + 1;
        }
        if lines.len() > MAX_ROWS {
            lines.splice(MAX_ROWS / 2..lines.len() - MAX_ROWS / 2, [vec!["...".to_owned()]]);
        }
        let width = |column: usize| {
            lines.iter().filter_map(|line| line.get(column)).map(|it| it.chars().count()).max().unwrap_or(0)
        };
        let padded = |line: &Vec<String>| {
            line.iter().enumerate().map(|(column, cell)| format!("{cell:0$}", width(column))).join("  ")
        };
        lines.iter().map(|line| format!("  {}\n", padded(line).trim_end())).collect()
    }
}
