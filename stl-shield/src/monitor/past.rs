//! Formulas as wires, read late enough for their future to have happened.
//!
//! For example, `eventually[0, 3] p` three ticks ago is `once[0, 3] p` now.

use super::builder::{Builder, Built};
use crate::circuit::{HIGH, LOW, NEVER, Wire};
use stl_syntax::{Formula, FormulaKind};

impl Builder<'_> {
    /// How many ticks late a formula can be read as a wire. `None` if it cannot be.
    pub(super) fn horizon(&self, formula: &Formula) -> Option<u64> {
        let below = formula.operands().into_iter().try_fold(0, |most, it| Some(self.horizon(it)?.max(most)))?;
        match formula.kind() {
            FormulaKind::Always(window, _) | FormulaKind::Eventually(window, _) => {
                Some(self.ticks(*window).1).filter(|&last| last != NEVER)?.checked_add(below).filter(|&it| it < 1 << 61)
            }
            FormulaKind::Until(..) | FormulaKind::Release(..) | FormulaKind::Custom { .. } => None,
            _ => Some(below),
        }
    }

    /// The wire of a formula that one row decides.
    pub(crate) fn condition(&mut self, formula: &Formula) -> Option<Wire> {
        self.past(formula, 0).ok()
    }

    /// The truth that `formula` had `lag` ticks ago, which is no less than its horizon. It means nothing before that.
    pub(super) fn past(&mut self, formula: &Formula, lag: u64) -> Built<Wire> {
        use FormulaKind::*;
        let operands = formula.operands();
        let below = operands.iter().filter_map(|operand| self.horizon(operand)).max().unwrap_or(0);
        let mut wires = operands.iter().map(|operand| self.past(operand, below)).collect::<Built<Vec<_>>>()?;
        let (first, last) = formula.window().map_or((0, 0), |window| self.ticks(window));
        let is_universal = matches!(formula.kind(), Always(..) | Historically(..) | Trigger(..));
        if is_universal {
            wires.iter_mut().for_each(|wire| *wire = self.circuit.not(*wire));
        }
        let late = lag - below;
        let (wire, delay) = match (formula.kind(), &wires[..]) {
            (Constant(truth), _) => return Ok(if *truth { HIGH } else { LOW }),
            (Predicate(predicate), _) => (self.predicate(predicate, formula.span())?, late),
            (And(_), _) => (self.circuit.and(wires), late),
            (Always(..) | Eventually(..), &[operand]) => {
                (self.circuit.since(HIGH, operand, late - last, late - first), 0)
            }
            (Historically(..) | Once(..) | Since(..) | Trigger(..), [left @ .., right]) => {
                // A past operator sees nothing before the first tick.
                let has_started = self.circuit.during(below, NEVER);
                let right = self.circuit.and([*right, has_started]);
                (self.circuit.since(left.first().copied().unwrap_or(HIGH), right, first, last), late)
            }
            _ => (self.circuit.or(wires), late),
        };
        let wire = self.circuit.delay(wire, delay);
        Ok(if is_universal { self.circuit.not(wire) } else { wire })
    }
}
