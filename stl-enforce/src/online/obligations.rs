//! What a part that can no longer be met asks of the outputs all the same.

use crate::Row;
use crate::compile::Group;
use itertools::Itertools;
use stl_syntax::{Formula, FormulaKind, Letter};
use stl_transducer::{Lookahead, State};

/// What one part is known to ask at the instant of a decision. It is found out letter by letter, since a part can ask
/// for a great many combinations of conditions.
pub(super) struct Obligations {
    part: usize,
    clauses: Vec<Clause>,
}

/// Conditions of which one must hold.
struct Clause {
    conditions: Letter,
    /// Nanoseconds until it must. Only an output with a rate has to act ahead.
    due_in: i64,
    /// Whether it is a deadline, which is pursued at once rather than at the last moment.
    is_deadline: bool,
}

/// A condition that reads outputs, and has no `and` at its top.
pub(super) struct Piece {
    pub(super) condition: Formula,
    /// The nanoseconds that the outputs may take to get there.
    pub(super) due_in: i64,
}

impl Obligations {
    pub(super) fn new(part: usize) -> Obligations {
        Obligations { part, clauses: Vec::new() }
    }

    /// Adds every clause that `letter` fails, and tells whether any is new.
    pub(super) fn learn(&mut self, group: &Group, lookahead: &mut Lookahead, state: &State, letter: Letter) -> bool {
        let known = self.clauses.len();
        while let Some(clause) = self.new_clause(group, lookahead, state, letter) {
            self.clauses.push(clause);
        }
        self.clauses.len() > known
    }

    fn new_clause(&self, group: &Group, lookahead: &mut Lookahead, state: &State, letter: Letter) -> Option<Clause> {
        let game = group.complete_game();
        if let Some(failed) = self.clauses.iter().find(|clause| (clause.conditions & letter).is_empty()) {
            // One failure hides the next, so each way to mend it is tried. That takes conditions which never hurt.
            let mut ways = failed.conditions.iter().filter(|_| game.product().is_monotone());
            return ways.find_map(|condition| self.new_clause(group, lookahead, state, letter.with(condition)));
        }
        if lookahead.violates(game, state, self.part, letter) {
            let conditions = lookahead.asked_by(game, state, self.part, letter);
            return Some(Clause { conditions, due_in: 0, is_deadline: false });
        }
        group.rate.as_ref()?;
        let due = lookahead.at_first_violation(game, state, self.part, letter)?;
        let conditions = lookahead.asked_by(game, &due, self.part, letter);
        Some(Clause {
            conditions,
            due_in: due.now().time().as_nanos() - state.now().time().as_nanos(),
            is_deadline: !((conditions & group.movable) - game.product().guarded_by(self.part)).is_empty(),
        })
    }

    /// The clauses with the inputs as in `row`, split at each `and`: the most urgent first, then in the order written.
    pub(super) fn pieces(&self, group: &Group, row: &[f64]) -> Vec<Piece> {
        let pieces = self.clauses.iter().flat_map(|clause| {
            let conditions = clause.conditions.iter().map(|condition| &group.product().conditions()[condition]);
            let any = joined(false, conditions.map(|condition| decided(group, condition, row)));
            conjuncts(any).into_iter().map(move |condition| (clause, condition))
        });
        let written = |condition: &Formula| condition.predicates().first().map(|(_, span)| span.range().start);
        let pieces = pieces.sorted_by_key(|(clause, condition)| (clause.due_in, written(condition)));
        pieces
            .map(|(clause, condition)| Piece { condition, due_in: if clause.is_deadline { 0 } else { clause.due_in } })
            .collect()
    }

    /// Whether an output was changed in `row` that stands in a clause which its original `letter` fails.
    pub(super) fn explains_change(&self, group: &Group, letter: Letter, row: &Row) -> bool {
        let failed = self.clauses.iter().filter(|clause| (clause.conditions & letter).is_empty());
        let mut signals = failed
            .flat_map(|clause| clause.conditions.iter())
            .flat_map(|condition| group.product().conditions()[condition].signals());
        signals.any(|signal| row.values[signal.index()] != row.original[signal.index()])
    }
}

/// `condition`, with each predicate that reads no output decided on `row`, and simplified.
fn decided(group: &Group, condition: &Formula, row: &[f64]) -> Formula {
    match condition.kind() {
        FormulaKind::Predicate(predicate) if !group.outputs.moves_any(&condition.signals()) => {
            Formula::new(FormulaKind::Constant(predicate.holds(row) == Some(true)), condition.span())
        }
        kind @ (FormulaKind::And(operands) | FormulaKind::Or(operands)) => {
            joined(matches!(kind, FormulaKind::And(_)), operands.iter().map(|operand| decided(group, operand, row)))
        }
        _ => condition.clone(),
    }
}

/// The `and` or the `or` of `operands`, without constants inside.
fn joined(is_and: bool, operands: impl Iterator<Item = Formula>) -> Formula {
    let mut operands: Vec<Formula> = operands.filter(|it| *it.kind() != FormulaKind::Constant(is_and)).collect();
    if let Some(decisive) = operands.iter().position(|it| *it.kind() == FormulaKind::Constant(!is_and)) {
        return operands.swap_remove(decisive);
    }
    let kind = match operands.len() {
        0 => FormulaKind::Constant(is_and),
        1 => return operands.swap_remove(0),
        _ if is_and => FormulaKind::And(operands),
        _ => FormulaKind::Or(operands),
    };
    Formula::new(kind, Default::default())
}

/// A constant is left out, since no value does anything about it.
fn conjuncts(condition: Formula) -> Vec<Formula> {
    match condition.kind() {
        FormulaKind::And(operands) => operands.iter().cloned().flat_map(conjuncts).collect(),
        FormulaKind::Constant(_) => Vec::new(),
        _ => vec![condition],
    }
}
