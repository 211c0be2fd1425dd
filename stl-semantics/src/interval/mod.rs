//! Interval bounds on expressions.

mod arithmetic;
mod bounds;
mod functions;
mod slope;

use stl_syntax::{Expr, SignalId};

pub use bounds::Interval;
pub(crate) use functions::Domain;
pub(crate) use slope::Enclosure;

/// Bounds on `expr` over the box that gives each signal its interval, in the order of a row.
///
/// They enclose its value at every point of the box where it is defined, both in exact arithmetic and as
/// [`Expr::evaluate`] rounds it. `None` means that it is defined nowhere in the box, though such an expression may
/// also get bounds when the box is wide.
///
/// ```
/// use stl_semantics::{Interval, enclose};
/// use stl_syntax::{Expr, SignalId, UnaryOp};
///
/// let root = Expr::Unary(UnaryOp::Sqrt, Box::new(Expr::Signal(SignalId::new(0))));
/// assert_eq!(enclose(&root, &[Interval::new(-1.0, 9.0)]), Some(Interval::new(0.0, 3.0)));
/// assert_eq!(enclose(&root, &[Interval::new(-2.0, -1.0)]), None);
/// ```
pub fn enclose(expr: &Expr, signals: &[Interval]) -> Option<Interval> {
    enclose_with(expr, &|signal| signals.get(signal.index()).copied()).map(|(bounds, _)| bounds)
}

pub(crate) fn enclose_with(expr: &Expr, signals: &impl Fn(SignalId) -> Option<Interval>) -> Option<(Interval, Domain)> {
    match expr {
        Expr::Constant(value) => Some((Interval::point(*value), Domain::Inside)),
        Expr::Signal(signal) => Some((signals(*signal)?, Domain::Inside)),
        Expr::Unary(op, operand) => {
            let (operand, inner) = enclose_with(operand, signals)?;
            functions::unary(*op, operand).map(|(bounds, domain)| (bounds, domain.max(inner)))
        }
        Expr::Binary(op, left, right) => {
            let (left, right) = (enclose_with(left, signals)?, enclose_with(right, signals)?);
            functions::binary(*op, left.0, right.0).map(|(bounds, domain)| (bounds, domain.max(left.1).max(right.1)))
        }
        _ => Some((Interval::ENTIRE, Domain::Pole)),
    }
}
