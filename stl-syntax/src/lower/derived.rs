//! Operators that are short for others: `rise`, `fall`, `prev`, `next`, `unless`, and other tools' words.
//!
//! A spec's own definitions, and registered operators, take precedence over these words.

use super::formula::all_of;
use super::resolve::{Resolved, arguments};
use super::state::Lowering;
use crate::tree::{Name, NodeKind};
use crate::vocabulary::Derived;
use crate::{Expr, Formula, FormulaKind, SignalId, Time, Window};

impl<'a> Lowering<'a> {
    /// The derived operator that `name` stands for here, if any.
    pub(super) fn derived_operator(&self, name: &Name) -> Option<Derived> {
        Derived::spelt(&name.text).filter(|_| self.arity_of(&name.text).is_none())
    }

    pub(super) fn derived(&mut self, at: Resolved<'a>, name: &Name, operator: Derived) -> Option<FormulaKind> {
        match operator {
            Derived::Unless => return self.unless(at),
            Derived::Past(operator) => return self.temporal(at, operator),
            _ => {}
        }
        if let Some(window) = at.node.kind.window() {
            let message = format!("`{}` takes no window", name.text);
            let help = "to look further, use `always[a, b]` or `once[a, b]`";
            return self.refuse(window.span, "syntax", &message, "remove this", help);
        }
        let [operand] = &at.node.operands[..] else {
            return self.wrong_count(&name.text, &arguments(1), at.node.operands.len(), at.node.span);
        };
        if matches!(operator, Derived::Next | Derived::Prev) {
            self.require_period(name.span, &format!("`{}`", name.text))?;
        }
        let step = self.step();
        let (one_step, size_before) = (Window::new(step, Some(step))?, self.size);
        let now = self.formula_below(operand, at.context.deeper())?;
        let edge = |now: Formula, before: FormulaKind| all_of(vec![now, Formula::new(before, at.span)]);
        // At the first tick, `historically` over an earlier tick holds, and `once` does not.
        let held = self.held_initially(&now);
        let before = |formula: Formula, held: bool| match held {
            true => FormulaKind::Historically(one_step, Box::new(formula)),
            false => FormulaKind::Once(one_step, Box::new(formula)),
        };
        Some(match operator {
            Derived::Prev => before(now, held),
            Derived::Rise | Derived::Fall => {
                // An edge copies its operand.
                self.grow(self.size - size_before, at.span)?;
                match operator {
                    Derived::Rise => edge(now.clone(), before(now.negated(), !held)),
                    _ => edge(now.negated(), before(now, held)),
                }
            }
            _ => FormulaKind::Eventually(one_step, Box::new(now)),
        })
    }

    /// Whether the `initial` values make a condition true.
    fn held_initially(&self, formula: &Formula) -> bool {
        let mut initial = |id: SignalId| Expr::Constant(self.signals[id.index()].initial.unwrap_or(f64::NAN));
        match formula.kind() {
            FormulaKind::Predicate(predicate) if !formula.signals().is_empty() => {
                predicate.map(|side| side.map_signals(&mut initial)).holds(&[]) == Some(true)
            }
            FormulaKind::And(operands) => operands.iter().all(|operand| self.held_initially(operand)),
            FormulaKind::Or(operands) => operands.iter().any(|operand| self.held_initially(operand)),
            _ => false,
        }
    }

    /// From one instant to the next: a tick, or in dense time a nanosecond.
    pub(super) fn step(&self) -> Time {
        self.period.map_or(Time::from_nanos(1), |(period, _)| period)
    }

    fn unless(&mut self, at: Resolved<'a>) -> Option<FormulaKind> {
        let (NodeKind::Temporal { .. }, [kept, releasing]) = (&at.node.kind, &at.node.operands[..]) else {
            let help = "write it as in `run unless[0, 10] trip`";
            return self.refuse(at.node.span, "syntax", "`unless` goes between two formulas", "misplaced", help);
        };
        let window = self.window(at);
        let kept = self.formula_below(kept, at.context);
        let releasing = self.formula_below(releasing, at.context.as_trigger());
        Some(FormulaKind::Release(window?, Box::new(releasing?), Box::new(kept?)))
    }
}
