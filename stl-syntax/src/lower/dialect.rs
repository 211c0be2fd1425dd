//! Warns where another tool's file means something else in that tool. A formula has one meaning here, whatever file
//! it stands in.

use super::state::Lowering;
use crate::spec::Origin;
use crate::suggest::cited;
use crate::tree::{Dialect, Node, NodeKind, Statement};
use crate::vocabulary::{Derived, Temporal};
use crate::{BinaryOp, Diagnostic, Expr, Formula, FormulaKind, Rule, Span, ValueType};

const PARENTHESES: &str = "add parentheses, so that it means the same in both";

impl Lowering<'_> {
    pub(super) fn warn_of_other_meanings(&mut self, statements: &[Statement], rules: &[Rule]) {
        if self.dialect == Dialect::Own {
            return;
        }
        for node in statements.iter().flat_map(Statement::nodes) {
            if let Some((message, label, help)) = self.other_grouping(node).or_else(|| self.other_operator(node)) {
                self.warn_of_meaning(node.span, message, label, help);
            }
        }
        if matches!(self.dialect, Dialect::Rtamt | Dialect::Reelay) {
            for rule in rules
                .iter()
                .filter(|rule| rule.origin == Origin::Statement && !is_about_the_whole_trace(rule.formula()))
            {
                let message = format!("{} gives this formula a value at every row", self.dialect.tool());
                let help = "to demand it at every row, write `always (...)` around it";
                self.warn_of_meaning(rule.formula().span(), message, "here it is judged at the first row", help);
            }
        }
        if self.dialect == Dialect::Breach {
            self.warn_of_missing_parameters();
        }
    }

    /// `value` stands at `span` as if it were a formula.
    pub(super) fn warn_of_bare_signal(&mut self, value: &Expr, span: Span) {
        let is_bool = matches!(value, Expr::Signal(id) if self.signals[id.index()].value_type == ValueType::Bool);
        if matches!(self.dialect, Dialect::Rtamt | Dialect::Breach) && !is_bool && !matches!(value, Expr::Constant(_)) {
            let message = format!("{} reads a bare signal as `> 0`", self.dialect.tool());
            let help = "write the comparison; or, if the signal is only ever 0 or 1, declare it a `bool`";
            self.warn_of_meaning(span, message, "here it means `!= 0`", help);
        }
    }

    fn warn_of_missing_parameters(&mut self) {
        for index in 0..self.signals.len() {
            let (span, name) = (self.signals[index].span, cited(&self.signals[index].name));
            let has_time = self.source[span.range()].ends_with("[t]")
                || self.source[span.range().end..].trim_start().starts_with('[');
            if self.usages[index].declared || has_time {
                continue;
            }
            let (message, help) = match self.source[span.range()].ends_with(']') {
                true => (
                    format!("Breach reads {name} as a signal's value at a fixed time"),
                    "to test a signal at one time, write a window of one instant, as in `alw_[5, 5] (x[t] > 0)`",
                ),
                false => (
                    format!("Breach takes the value of {name} from MATLAB"),
                    "give its value with `param`; or, if it is a signal, write `[t]` after it",
                ),
            };
            self.warn_of_meaning(span, message, "here it is a column of the trace", help);
        }
    }

    fn other_grouping(&self, node: &Node) -> Option<(String, &'static str, &'static str)> {
        use {BinaryOp::*, NodeKind::*};
        let (first, last) = (&node.operands.first()?.kind, &node.operands.last()?.kind);
        let has_and = node.operands.iter().any(|operand| matches!(operand.kind, And));
        let (message, label) = match (self.dialect, &node.kind, first, last) {
            (Dialect::Breach, Implies, Or, _) => {
                ("Breach and STLRom read `a or b => c` as `a or (b => c)`", "here `or` binds first")
            }
            (Dialect::Breach, Implies, And, _) => {
                ("STLRom reads `a and b => c` as `a and (b => c)`", "here, as in Breach, `and` binds first")
            }
            (Dialect::Breach, Implies, _, And) => {
                ("STLRom reads `a => b and c` as `(a => b) and c`", "here, as in Breach, `and` binds first")
            }
            (Dialect::Breach, Or, ..) if has_and => {
                ("STLRom does not bind `and` before `or`", "here, as in Breach, `and` binds first")
            }
            (Dialect::Breach, Implies | Temporal { .. }, Not, _) if node.operands.len() == 2 => {
                ("STLRom applies this `not` to the whole formula", "here, as in Breach, `not` binds first")
            }
            (Dialect::Rtamt, Arithmetic(Add), Arithmetic(Sub), _) => {
                ("RTAMT 0.4.10 reads `a - b + c` as `a - (b + c)`", "here it is worked out from the left")
            }
            (Dialect::Rtamt, Arithmetic(Mul), Arithmetic(Div), _) => {
                ("RTAMT 0.4.10 reads `a / b * c` as `a / (b * c)`", "here it is worked out from the left")
            }
            _ => return None,
        };
        Some((message.to_owned(), label, PARENTHESES))
    }

    fn other_operator(&self, node: &Node) -> Option<(String, &'static str, &'static str)> {
        let (NodeKind::Temporal { operator: name, .. } | NodeKind::Call(name)) = &node.kind else { return None };
        let is_rtamt = self.dialect == Dialect::Rtamt;
        let bounds = node.kind.window().map_or(&[][..], |window| &window.operands);
        let text = |bound: &Node| &self.source[bound.span.range()];
        let opens_late = bounds.first().is_some_and(|start| !text(start).is_empty() && text(start).parse() != Ok(0.0));
        let has_unit = |bound: &Node| matches!(bound.kind, NodeKind::Quantity) && text(bound).ends_with('s');
        let tool = self.dialect.tool();
        Some(match (Temporal::spelt(&name.text), self.derived_operator(name)) {
            _ if is_rtamt && opens_late && !has_unit(&bounds[0]) && has_unit(&bounds[1]) => (
                "RTAMT gives the first bound the unit of the second".to_owned(),
                "here a bound without a unit is in seconds",
                "write a unit after both bounds",
            ),
            (Some(Temporal::Until | Temporal::Since | Temporal::Release), _) if self.dialect != Dialect::Breach => (
                format!(
                    "in discrete time, {tool} leaves the last instant out of the left side of {}",
                    cited(&name.text)
                ),
                "here the left side counts at that instant too",
                "if the window starts at 0, the other meaning is `(p or q) until q`, `(p or q) since q` or `(p and q) release q`",
            ),
            (_, Some(Derived::Unless)) if is_rtamt && opens_late => (
                "RTAMT's `unless` demands its left side before the window too".to_owned(),
                "here it is demanded only within the window",
                "for RTAMT's meaning write `always[0, b] p or p until[a, b] q`",
            ),
            (_, Some(Derived::Prev)) if is_rtamt && matches!(name.text.as_str(), "prev" | "Y") => (
                format!("RTAMT's {} holds at the first row", cited(&name.text)),
                "here it does not",
                "write `s_prev(p)` for this meaning, or `not s_prev(not p)` for RTAMT's",
            ),
            _ => return None,
        })
    }

    fn warn_of_meaning(&mut self, span: Span, message: String, label: &str, help: &str) {
        self.warn(|_| Diagnostic::warning("other-meaning", message).with_label(span, label).with_help(help));
    }
}

/// An online monitor cannot wait for ever, so a formula that does was meant to be judged at the first row.
fn is_about_the_whole_trace(formula: &Formula) -> bool {
    use FormulaKind::*;
    matches!(formula.kind(), Always(..))
        || formula.nodes().any(|node| {
            matches!(node.kind(), Always(window, _) | Eventually(window, _) | Until(window, ..) | Release(window, ..)
                if window.end().is_none())
        })
}
