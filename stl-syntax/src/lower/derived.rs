//! Operators that are short for others: `rise`, `fall`, `prev`, `next` and `unless`.
//!
//! A spec's own definitions, and registered operators, take precedence over these words.

use super::formula::all_of;
use super::resolve::{Resolved, arguments};
use super::state::Lowering;
use crate::tree::{Name, NodeKind};
use crate::vocabulary::Derived;
use crate::{Formula, FormulaKind, Time, Window};

impl<'a> Lowering<'a> {
    /// The derived operator that `name` stands for here, if any.
    pub(super) fn derived_operator(&self, name: &Name) -> Option<Derived> {
        Derived::spelt(&name.text).filter(|_| self.arity_of(&name.text).is_none())
    }

    pub(super) fn derived(&mut self, at: Resolved<'a>, name: &Name, operator: Derived) -> Option<FormulaKind> {
        if operator == Derived::Unless {
            return self.unless(at);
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
        Some(match operator {
            Derived::Prev => FormulaKind::Once(one_step, Box::new(now)),
            Derived::Rise | Derived::Fall => {
                // An edge copies its operand.
                self.grow(self.size - size_before, at.span)?;
                match operator {
                    Derived::Rise => edge(now.clone(), FormulaKind::Historically(one_step, Box::new(now.negated()))),
                    _ => edge(now.negated(), FormulaKind::Once(one_step, Box::new(now))),
                }
            }
            _ => FormulaKind::Eventually(one_step, Box::new(now)),
        })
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
