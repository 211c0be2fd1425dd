//! The `period` statement, and what it does to windows.

use super::resolve::Context;
use super::state::Lowering;
use crate::tree::{Node, Statement};
use crate::{Diagnostic, Span, Time, Window};

impl<'a> Lowering<'a> {
    pub(super) fn read_period(&mut self, statements: &'a [Statement]) {
        for statement in statements {
            let Statement::Period(value) = statement else { continue };
            if let Some((_, first)) = self.period {
                self.fail::<()>(value.span, |_| {
                    Diagnostic::error("duplicate-period", "a spec has one period")
                        .with_label(value.span, "given again here")
                        .with_label(first, "first given here")
                        .with_help("keep one; rules for loops with different periods go in different specs")
                });
            } else {
                // After an error, the finest period stands in, so that no window is refused as a consequence.
                self.period = Some((self.positive_duration(value).unwrap_or(Time::from_nanos(1)), value.span));
            }
        }
    }

    /// Refuses `what`, which stands at `span`, in a spec without a period.
    pub(super) fn require_period(&mut self, span: Span, what: &str) -> Option<()> {
        let help = "state how often the control loop runs, as in `period 10ms`";
        let message = format!("{what} needs a period");
        self.period.map(drop).or_else(|| self.refuse(span, "needs-period", &message, "the spec has none", help))
    }

    /// The closed window of the instants, or the ticks, that lie in `written` once its open ends are left out.
    ///
    /// With a period of 1 s, `(0, 2.5]` gives `[1, 2]`.
    pub(super) fn closed_window(&mut self, written: Window, brackets: Span) -> Option<Window> {
        let (text, step) = (&self.source[brackets.range()], self.step().as_nanos());
        let start = written.start().as_nanos() + i64::from(text.starts_with('('));
        let end = written.end().map(|end| end.as_nanos() - i64::from(text.ends_with(')')));
        let tick_up_to = |nanos: i64| Time::from_nanos(nanos - nanos.rem_euclid(step));
        Window::new(tick_up_to(start + step - 1), end.map(tick_up_to)).or_else(|| {
            let (message, help) = match self.period {
                Some((period, _)) => {
                    ("no tick lies in this window", format!("widen it, or choose a period shorter than {period} s"))
                }
                None => ("no instant lies in this window", "close its ends with `[` and `]`".to_owned()),
            };
            self.refuse(brackets, "empty-window", message, "empty", &help)
        })
    }

    fn positive_duration(&mut self, node: &'a Node) -> Option<Time> {
        self.bound(node, Context::default())?.filter(|&period| period > Time::ZERO).or_else(|| {
            let message = "a period must be finite and at least 1 ns";
            self.refuse(node.span, "not-positive", message, "out of range", "write it as in `period 10ms`")
        })
    }
}
