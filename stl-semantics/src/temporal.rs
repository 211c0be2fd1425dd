//! The eight temporal operators as one: `until`, perhaps mirrored, dual or without a left side.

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

    /// Whether, seen from an instant of the trace, its window ends with the trace.
    pub(crate) fn ends_with_trace(&self) -> bool {
        self.universal && !self.past && self.window.end().is_none()
    }
}
