//! One description for all eight temporal operators, so that each algorithm is written only for `until`.
//!
//! A past operator is its future counterpart with time reversed. `release` is the dual of `until`. `eventually` and
//! `always` are `until` and `release` without a left operand.

use stl_syntax::{Formula, FormulaKind, Window};

use crate::Error;

pub(crate) struct Temporal<'a> {
    pub(crate) window: Window,
    pub(crate) left: Option<&'a Formula>,
    pub(crate) right: &'a Formula,
    /// Whether it speaks of every instant of the window, as `always` does, rather than of some.
    pub(crate) universal: bool,
    pub(crate) past: bool,
}

impl<'a> Temporal<'a> {
    pub(crate) fn of(formula: &'a Formula) -> Result<Temporal<'a>, Error> {
        use FormulaKind::*;
        let kind = formula.kind();
        let (window, left, right) = match kind {
            Always(window, right) | Eventually(window, right) | Historically(window, right) | Once(window, right) => {
                (*window, None, &**right)
            }
            Until(window, left, right)
            | Release(window, left, right)
            | Since(window, left, right)
            | Trigger(window, left, right) => (*window, Some(&**left), &**right),
            Custom { name, .. } => return Err(Error::UnknownOperator { name: name.clone(), span: formula.span() }),
            other => return Err(Error::UnknownOperator { name: format!("{other:?}"), span: formula.span() }),
        };
        let universal = matches!(kind, Always(..) | Release(..) | Historically(..) | Trigger(..));
        let past = matches!(kind, Historically(..) | Once(..) | Since(..) | Trigger(..));
        Ok(Temporal { window, left, right, universal, past })
    }

    /// Whether this is an unbounded `always` or `release`. Inside the trace such an operator ranges only up to the last
    /// row, since otherwise no finite trace could satisfy it.
    pub(crate) fn ends_with_trace(&self) -> bool {
        self.universal && !self.past && self.window.end().is_none()
    }
}
