//! What a group reads of earlier ticks, and which of its rules say something about them.

use crate::groups::Members;
use std::collections::BTreeSet;
use stl_syntax::{Column, Columns, Expr, Formula, FormulaKind, Predicate, RuleKind, SignalId, Window};

/// The part of a group that concerns earlier ticks. It is empty for a group without terms and rates.
#[derive(Clone, Debug, Default)]
pub(crate) struct History {
    /// The columns that the step must fill.
    pub(crate) columns: BTreeSet<SignalId>,
    /// The predicates that rules and assumptions demand at every tick, as they were a tick ago.
    pub(crate) held: Vec<Predicate>,
    /// For each output, sum and count of ticks, the column of its value a tick ago. Only the proof reads some of these.
    pub(crate) previous: Vec<(SignalId, SignalId)>,
}

impl History {
    /// Replaces the terms in the group's conjuncts by columns.
    pub(crate) fn of(members: &mut Members, columns: &mut Columns) -> History {
        let has_rate = members.outputs.iter().any(|output| columns.spec().signals()[output.index()].has_rate());
        let mut history = History::default();
        if !has_rate && !members.conjuncts.iter().any(|conjunct| conjunct.formula.has_term()) {
            return history;
        }
        let mut pending = Vec::new();
        for conjunct in &mut members.conjuncts {
            conjunct.formula = columns.flatten(&conjunct.formula);
            pending.extend(conjunct.formula.signals());
            if columns.spec().rules()[conjunct.rule].kind() != RuleKind::Try {
                let mut earlier = |id| Expr::Signal(columns.earlier(id, 1));
                let invariants = invariants(&conjunct.formula, false);
                history.held.extend(invariants.into_iter().map(|it| it.map(|side| side.map_signals(&mut earlier))));
            }
        }
        while let Some(id) = pending.pop() {
            match columns.get(id).filter(|_| history.columns.insert(id)) {
                Some(Column::Earlier { source, .. }) => pending.push(*source),
                Some(Column::Sum { operand, .. }) => operand.for_each_signal(&mut |signal| pending.push(signal)),
                Some(Column::Truth(formula)) => pending.extend(formula.signals()),
                _ => {}
            }
        }
        let is_running = |id: &&SignalId| matches!(columns.get(**id), Some(Column::Sum { .. } | Column::Ticks(_)));
        let running: Vec<SignalId> =
            members.outputs.iter().chain(history.columns.iter().filter(is_running)).copied().collect();
        history.previous = running.into_iter().map(|id| (id, columns.earlier(id, 1))).collect();
        history
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.columns.is_empty() && self.previous.is_empty()
    }

    pub(crate) fn previous(&self, id: SignalId) -> Option<SignalId> {
        self.previous.iter().find(|(own, _)| *own == id).map(|&(_, previous)| previous)
    }
}

/// The predicates that `formula` demands at every tick. `is_endless` tells whether it is itself demanded at every tick.
pub(crate) fn invariants(formula: &Formula, is_endless: bool) -> Vec<&Predicate> {
    match formula.kind() {
        FormulaKind::And(operands) => operands.iter().flat_map(|operand| invariants(operand, is_endless)).collect(),
        FormulaKind::Always(window, operand) if *window == Window::UNBOUNDED => invariants(operand, true),
        FormulaKind::Predicate(predicate) if is_endless => vec![predicate],
        _ => Vec::new(),
    }
}
