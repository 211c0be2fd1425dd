//! One predicate, at a row and between rows.

use std::cmp::Ordering;

use stl_syntax::{Comparison, Expr, Predicate, Span, Time};

use super::bisection::{self, Sign};
use super::segment::{Motion, Segment, Shape};
use super::steps::Steps;
use super::{fraction, piecewise};
use crate::Error;
use crate::interval::{Domain, Interval, enclose_with};

/// A predicate, with the facts about it that are computed once rather than on every row.
#[derive(Clone, Debug)]
pub(super) struct Atom {
    predicate: Predicate,
    span: Span,
    shape: Shape,
    /// The truth where the left side is less than, equal to and greater than the right.
    truths: [bool; 3],
    /// The signal's index and the constant, if the predicate has the common form `signal op constant`.
    threshold: Option<(usize, f64)>,
}

pub(super) type Truth = Result<bool, Fault>;

/// Why a predicate has no truth value. It becomes an error only if no earlier operand of its `and` or `or` has already
/// decided the result.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Fault {
    Undefined(Span),
    Unresolved(Span),
}

impl Fault {
    pub(super) fn at(self, time: Time) -> Error {
        match self {
            Fault::Undefined(span) => Error::Undefined { time, span },
            Fault::Unresolved(span) => Error::Unresolved { time, span },
        }
    }
}

impl Atom {
    pub(super) fn new(predicate: &Predicate, span: Span, motion: &Motion) -> Atom {
        let threshold = match (predicate.left(), predicate.right()) {
            (Expr::Signal(signal), Expr::Constant(bound)) if bound.is_finite() && predicate.scale().is_none() => {
                Some((signal.index(), *bound))
            }
            _ => None,
        };
        let truths = [-1.0, 0.0, 1.0].map(|left| predicate.comparison().holds(left, 0.0));
        Atom { predicate: predicate.clone(), span, shape: motion.shape_of_sides(predicate), truths, threshold }
    }

    #[inline]
    pub(super) fn holds(&self, values: &[f64]) -> Result<bool, Span> {
        if let Some((signal, bound)) = self.threshold
            && let Some(&value) = values.get(signal)
            && value.is_finite()
        {
            return Ok(self.truths[usize::from(value >= bound) + usize::from(value > bound)]);
        }
        self.predicate.holds(values).ok_or(self.span)
    }

    pub(super) fn between(&self, segment: &Segment) -> Steps<Truth> {
        let undefined = Err(Fault::Undefined(self.span));
        let ends = segment.rows().map(|row| self.order(row));
        if let Some(truth) = self.unchanging(segment, ends) {
            return Steps::constant(Ok(truth));
        }
        let difference = segment.difference(&self.predicate);
        if let Expr::Constant(_) = difference {
            return Steps::constant(ends[0].map_or(undefined, |order| Ok(self.truth(order))));
        }
        let cleared = fraction::cleared(&difference, segment);
        match piecewise::signs(cleared.as_ref().unwrap_or(&difference), segment, ends, |order| self.truth(order)) {
            Some(signs) => signs.map(|order| Ok(self.truth(order))),
            None => bisection::signs(&difference, segment, ends).map(|sign| match sign {
                Sign::Known(order) => Ok(self.truth(order)),
                Sign::Undefined => undefined,
                Sign::Unresolved => Err(Fault::Unresolved(self.span)),
            }),
        }
    }

    fn truth(&self, order: Ordering) -> bool {
        self.truths[(order as i8 + 1) as usize]
    }

    /// How the sides compare on a row in floating point. Sides within an equality's tolerance count as equal.
    fn order(&self, values: &[f64]) -> Option<Ordering> {
        let predicate = &self.predicate;
        let (left, right) = predicate.sides(values)?;
        if predicate.has_tolerance() && predicate.holds(values)? == (predicate.comparison() == Comparison::Equal) {
            return Some(Ordering::Equal);
        }
        left.partial_cmp(&right)
    }

    /// The truth on the whole segment, if a cheap floating-point test shows that it is constant. This spares most
    /// segments the exact root search.
    fn unchanging(&self, segment: &Segment, [start, end]: [Option<Ordering>; 2]) -> Option<bool> {
        let (start, end) = (start?, end?);
        if self.shape <= Shape::Linear {
            return piecewise::along_line(start, end).map(|order| self.truth(order));
        }
        if segment.from.iter().any(|value| value.is_infinite()) {
            return None;
        }
        let bounds = |side| {
            let swept = |signal: stl_syntax::SignalId| {
                Some(Interval::new(*segment.from.get(signal.index())?, *segment.to.get(signal.index())?))
            };
            let (bounds, domain) = enclose_with(side, &swept)?;
            (domain == Domain::Inside && bounds.magnitude().is_finite()).then_some(bounds)
        };
        let difference = bounds(self.predicate.left())? - bounds(self.predicate.right())?;
        let least = difference.low().partial_cmp(&0.0)?.min(start).min(end);
        let most = difference.high().partial_cmp(&0.0)?.max(start).max(end);
        let truth = self.truth(least);
        (self.truth(most) == truth && self.truth(Ordering::Equal.clamp(least, most)) == truth).then_some(truth)
    }
}
