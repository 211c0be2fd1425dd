//! Works out what a lost part requires at the present instant.
//!
//! A part is lost when it can no longer be met, but it is still obeyed as far as possible. For example,
//! `always a <= gap` goes on requiring `a <= gap` after it has been violated once.

use crate::Row;
use crate::compile::Group;
use itertools::Itertools;
use stl_syntax::{Formula, FormulaKind, Letter};
use stl_transducer::{Lookahead, State};

/// The clauses that one part is known to require at the instant of a decision.
///
/// They are learnt from the letters that fail them, because listing them all could take exponentially many combinations
/// of conditions.
pub(super) struct Obligations {
    part: usize,
    clauses: Vec<Clause>,
}

/// A set of conditions of which at least one must hold.
struct Clause {
    conditions: Letter,
    /// The nanoseconds until the clause must hold. It is 0 unless the output has a rate limit, and so must start moving
    /// early.
    due_in: i64,
    /// Whether the clause is a deadline. The output heads for a deadline at once, rather than at the last moment.
    is_deadline: bool,
}

/// One conjunct of a clause after the inputs have been substituted. It reads an output and is not itself an `and`.
pub(super) struct Piece {
    pub(super) condition: Formula,
    /// The nanoseconds that the outputs may take to satisfy the condition.
    pub(super) due_in: i64,
}

impl Obligations {
    pub(super) fn new(part: usize) -> Obligations {
        Obligations { part, clauses: Vec::new() }
    }

    /// Adds every clause that `letter` fails, and returns whether any was new.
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
            // A known failure can hide another, so each way to fix the known one is tried. That is valid only if making
            // a condition true can never hurt.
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

    /// Substitutes the inputs of `row` into the clauses, and splits the results at each `and`. The most urgent piece
    /// comes first, and pieces that are equally urgent are in the order written.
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

    /// Whether this part is to blame for the correction of `row`: some changed output appears in a clause that the
    /// original `letter` fails.
    pub(super) fn explains_change(&self, group: &Group, letter: Letter, row: &Row) -> bool {
        let failed = self.clauses.iter().filter(|clause| (clause.conditions & letter).is_empty());
        let mut signals = failed
            .flat_map(|clause| clause.conditions.iter())
            .flat_map(|condition| group.product().conditions()[condition].signals());
        signals.any(|signal| row.values[signal.index()] != row.original[signal.index()])
    }
}

/// Replaces each predicate of `condition` that reads no output by its truth on `row`, and simplifies the result.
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

/// Builds the `and` or the `or` of `operands`, and folds away the constants among them.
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

/// Splits `condition` at each `and`. Constants are dropped, since no output can change them.
fn conjuncts(condition: Formula) -> Vec<Formula> {
    match condition.kind() {
        FormulaKind::And(operands) => operands.iter().cloned().flat_map(conjuncts).collect(),
        FormulaKind::Constant(_) => Vec::new(),
        _ => vec![condition],
    }
}
