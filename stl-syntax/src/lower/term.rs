//! Numbers that depend on earlier ticks: `prev`, `x[t - d]`, `der`, `age`, and totals over a window.
//!
//! A spec's own definitions, and registered operators, take precedence over these words.

use super::resolve::{Resolved, arguments};
use super::state::Lowering;
use crate::expr::Term;
use crate::tree::{Name, Node, NodeKind};
use crate::vocabulary::History;
use crate::{BinaryOp, Expr, Formula, FormulaKind, SignalId, Time};

impl<'a> Lowering<'a> {
    /// Whether a call of `name` gives a term, where a number is needed.
    pub(super) fn is_term_function(&self, name: &Name) -> bool {
        let is_term =
            name.text == "prev" || matches!(History::spelt(&name.text), Some(History::Derivative | History::Age));
        is_term && self.arity_of(&name.text).is_none()
    }

    pub(super) fn term(&mut self, at: Resolved<'a>) -> Option<Expr> {
        let (NodeKind::Call(name) | NodeKind::Total { function: name, .. }) = &at.node.kind else {
            return self.delayed(at);
        };
        self.require_period(name.span, &format!("`{}`", name.text))?;
        let [operand] = &at.node.operands[..] else {
            return self.wrong_count(&name.text, &arguments(1), at.node.operands.len(), at.node.span);
        };
        let (size_before, operand) = (self.size, self.resolve(operand, at.context.deeper())?);
        let term = match History::spelt(&name.text) {
            None => Term::Previous(self.number(operand)?),
            Some(History::Derivative) => {
                let operand = self.number(operand)?;
                // A difference copies its operand.
                self.grow(self.size - size_before, at.span)?;
                Term::Derivative(operand)
            }
            Some(History::Age) => Term::Age(self.plain_signal(operand, "has an age")?),
            Some(History::Total(total)) => Term::Total(total, self.reach(at)?, self.number(operand)?),
            Some(History::Count) => Term::Count(self.reach(at)?, self.past_formula(operand)?),
        };
        Some(term.into())
    }

    fn delayed(&mut self, at: Resolved<'a>) -> Option<Expr> {
        let is_ahead = matches!(at.node.kind, NodeKind::Delay { is_ahead: true });
        let (signal, amount): (&Node, &Node) = (&at.node.operands[0], &at.node.operands[1]);
        if !is_ahead && matches!(amount.kind, NodeKind::Arithmetic(BinaryOp::Add | BinaryOp::Sub)) {
            let help = "write it as in `x[t - (a + b)]`";
            return self.refuse(amount.span, "syntax", "a delay that is a sum needs parentheses", "a sum", help);
        }
        let signal = self.resolve(signal, at.context)?;
        let (id, period) = (self.plain_signal(signal, "can be delayed")?, self.step());
        let now = self.use_as_number(id, signal.span)?;
        match self.bound(amount, at.context)? {
            Some(Time::ZERO) => Some(now),
            Some(delay) if delay.as_nanos() % period.as_nanos() == 0 => {
                let nanos = if is_ahead { -delay.as_nanos() } else { delay.as_nanos() };
                Some(Term::Delayed(id, Time::from_nanos(nanos)).into())
            }
            None => self.refuse(
                amount.span,
                "bound-out-of-range",
                "this time is never reached",
                "infinite",
                "write a finite time",
            ),
            _ => {
                let help = format!("write a multiple of the period, which is {period} s");
                self.refuse(
                    amount.span,
                    "between-ticks",
                    if is_ahead { "no tick lies this far ahead" } else { "no tick lies this long ago" },
                    "between two ticks",
                    &help,
                )
            }
        }
    }

    fn plain_signal(&mut self, at: Resolved<'a>, what: &str) -> Option<SignalId> {
        let NodeKind::Name(name) = &at.node.kind else {
            let help = "write the name of an input or an output";
            return self.refuse(at.span, "not-a-signal", &format!("only a signal {what}"), "not a signal", help);
        };
        Some(self.mention(name, at.context))
    }

    /// How far back the window of a total reaches. The inner `None` is `inf`.
    fn reach(&mut self, at: Resolved<'a>) -> Option<Option<Time>> {
        let (window, span) = (self.window(at)?, at.node.kind.window()?.span);
        if window.start() != Time::ZERO {
            let help = "start it with `[0,`; to leave out this tick, write `prev(sum[0, 10](x))`";
            return self.refuse(
                span,
                "late-window",
                "this window must include the present tick",
                "it opens later",
                help,
            );
        }
        Some(window.end())
    }

    fn past_formula(&mut self, at: Resolved<'a>) -> Option<Formula> {
        use FormulaKind::*;
        let formula = self.formula(at)?;
        let looks_ahead = |node: &&Formula| {
            matches!(node.kind(), Always(..) | Eventually(..) | Until(..) | Release(..) | Custom { .. })
        };
        if let Some(node) = formula.nodes().find(looks_ahead) {
            let help = "count a condition, an edge such as `rise(p)`, or a formula about the past";
            return self.refuse(
                node.span(),
                "unsupported-shape",
                "`count` cannot look ahead",
                "a future operator",
                help,
            );
        }
        Some(formula)
    }
}
