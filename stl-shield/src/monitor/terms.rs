//! Predicates on terms whose value depends on the row that is being chosen.
//!
//! - A sum includes this tick. The shield's column holds only the earlier ticks, and this tick's operand is added to it.
//! - What is counted at this tick is a wire, so the predicate is split into its two cases.
//! - At the first tick, `prev(x)` of an output without an initial value is `x` itself.

use super::builder::{Builder, Built};
use crate::circuit::Wire;
use crate::letters::Comparison;
use stl_syntax::{BinaryOp, Column, Expr, SignalId, UnaryOp};

impl Builder<'_> {
    /// Builds the wire of each formula that the group counts.
    pub(crate) fn count_truths(&mut self) -> Built<()> {
        let (columns, history) = (self.quantities.columns, self.quantities.history);
        self.is_two_sided = true;
        for &id in &history.columns {
            if let Some(Column::Truth(formula)) = columns.get(id) {
                let wire = self.past(formula, 0)?;
                self.truths.insert(id, wire);
            }
        }
        Ok(())
    }

    /// Like [`split`](Self::split), for a comparison that may have terms.
    pub(super) fn with_terms(&mut self, comparison: &Comparison, holds: bool, pieces: &mut usize) -> Option<Wire> {
        let expanded = comparison.map(|side| self.with_present_operands(side));
        let has_sum = expanded != *comparison;
        let expanded = if has_sum { self.with_signed_squares(expanded) } else { expanded };
        self.by_cases(expanded, holds, pieces)
    }

    fn with_present_operands(&self, expr: &Expr) -> Expr {
        expr.map_signals(&mut |id| match self.quantities.columns.get(id) {
            Some(Column::Sum { operand, .. }) => {
                BinaryOp::Add.of(Expr::Signal(id), self.with_present_operands(operand))
            }
            _ => Expr::Signal(id),
        })
    }

    /// A budget on the square of one output is a bound on that output, which the step finds without a projection.
    fn with_signed_squares(&mut self, comparison: Comparison) -> Comparison {
        let Some(output) = comparison.signals().into_iter().find(|it| self.quantities.is_free(it.index())) else {
            return comparison;
        };
        let (signal, is_signed) = (Expr::Signal(output), self.quantities.domain(output.index()).low < 0.0);
        let squares =
            [BinaryOp::Pow.of(signal.clone(), Expr::Constant(2.0)), BinaryOp::Mul.of(signal.clone(), signal.clone())];
        let rising = Expr::Unary(UnaryOp::SignedSquare, signal.into());
        let with = |square: &Expr| comparison.replacing(&|expr| squares.contains(expr).then(|| square.clone()));
        match self.quantities.squared_factor(&with(&rising)) {
            None => comparison,
            Some(_) if is_signed => with(&Expr::Unary(UnaryOp::Abs, rising.into())),
            Some(_) => with(&rising),
        }
    }

    fn by_cases(&mut self, comparison: Comparison, holds: bool, pieces: &mut usize) -> Option<Wire> {
        let signals = comparison.signals();
        let (selector, cases) = if let Some((&id, &wire)) = signals.iter().find_map(|id| self.truths.get_key_value(id))
        {
            let case =
                |value| comparison.replacing(&|expr| (*expr == Expr::Signal(id)).then_some(Expr::Constant(value)));
            (wire, [case(1.0), case(0.0)])
        } else if signals.iter().any(|&id| self.quantities.first_stand_in(id).is_some()) {
            let mut at_first = |id: SignalId| Expr::Signal(self.quantities.first_stand_in(id).unwrap_or(id));
            let first = self.split(comparison.map(|side| side.map_signals(&mut at_first)), holds, pieces)?;
            let (is_first, later) = (self.circuit.during(0, 1), self.split(comparison, holds, pieces)?);
            return Some(self.circuit.choice(is_first, first, later));
        } else {
            return self.split(comparison, holds, pieces);
        };
        let [high, low] = cases;
        let (high, low) = (self.by_cases(high, holds, pieces)?, self.by_cases(low, holds, pieces)?);
        Some(self.circuit.choice(selector, high, low))
    }
}
