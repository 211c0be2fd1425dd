//! The truth of formulas without temporal operators.

use num_rational::BigRational;
use num_traits::{One, Zero};
use stl_syntax::{Comparison, Formula, FormulaKind, Predicate, Span, ValueType};

use super::Model;
use super::linear::Polyline;
use super::timeline::{Moment, Timeline};
use crate::trace::Stamp;
use crate::{Error, Interpolation, Trace, Verdict};

/// What is asked of each predicate.
#[derive(Clone, Copy)]
pub(super) enum Question {
    Holds,
    /// Whether its robustness is at least this.
    AtLeast(f64),
    /// Whether its robustness is more than this.
    Above(f64),
}

impl Question {
    /// The question to which `p` says no exactly when `not p` says yes to this one.
    pub(super) fn under_not(self) -> Question {
        match self {
            Question::Holds => Question::Holds,
            Question::AtLeast(level) => Question::Above(-level),
            Question::Above(level) => Question::AtLeast(-level),
        }
    }

    /// The answer on a row, or `None` if there is none. An undefined predicate has a robustness of 0.
    pub(super) fn on_row(self, predicate: &Predicate, row: &[f64]) -> Option<bool> {
        match self {
            Question::Holds => predicate.holds(row),
            Question::AtLeast(level) => Some(row_margin(predicate, row) >= level),
            Question::Above(level) => Some(row_margin(predicate, row) > level),
        }
    }
}

/// The robustness of a comparison whose left side is `difference` above its right.
pub(super) fn margin<N: num_traits::Signed>(comparison: Comparison, difference: N) -> N {
    match comparison {
        Comparison::Equal => -difference.abs(),
        Comparison::NotEqual => difference.abs(),
        _ if comparison.holds(1.0, 0.0) => difference,
        _ => -difference,
    }
}

fn row_margin(predicate: &Predicate, row: &[f64]) -> f64 {
    let (left, right) = (predicate.left().evaluate(row), predicate.right().evaluate(row));
    let difference = if left == right { 0.0 } else { left - right };
    predicate.holds(row).map_or(0.0, |_| margin(predicate.comparison(), difference))
}

/// The robustness of each predicate and of its negation on each row, where it is finite.
pub(super) fn row_margins(formula: &Formula, trace: &Trace) -> Vec<f64> {
    let predicates = formula.predicates();
    let margins = trace.stamps().flat_map(|stamp| predicates.iter().map(move |(p, _)| row_margin(p, stamp.last)));
    margins.filter(|margin| margin.is_finite()).flat_map(|margin| [margin, -margin]).collect()
}

impl Model<'_> {
    /// The timeline of the conjunction (if `all`) or the disjunction of `conditions`.
    pub(super) fn conditions(&self, conditions: &[&Formula], all: bool, question: Question) -> Result<Timeline, Error> {
        let mut timeline = Timeline::default();
        let decide = |time, truth: &dyn Fn(&Predicate) -> Option<Verdict>| {
            join(conditions.iter().copied(), all, truth).map_err(|span| Error::Undefined { time, span })
        };
        let mut stamps = self.trace.stamps().peekable();
        while let Some(from) = stamps.next() {
            let on_row = decide(from.time, &|predicate| question.on_row(predicate, from.last).map(Verdict::from))?;
            timeline.push(Moment::at(from.time), on_row);
            let Some(&to) = stamps.peek().filter(|_| self.trace.interpolation() == Interpolation::Linear) else {
                continue;
            };
            let polylines = self.polylines(conditions, from, to)?;
            let mut shares = vec![BigRational::zero(), BigRational::one()];
            shares.extend(polylines.iter().flat_map(|(_, polyline)| polyline.cuts(question)));
            shares.sort();
            shares.dedup();
            let at = |share: &BigRational| {
                decide(from.time, &|predicate| {
                    let (_, polyline) = polylines.iter().find(|(known, _)| std::ptr::eq(*known, predicate))?;
                    polyline.answer(question, share).map(Verdict::from)
                })
            };
            for pair in shares.windows(2) {
                let moment = Moment::between(from.time, to.time, &pair[0]);
                if !pair[0].is_zero() {
                    timeline.push(moment.clone(), at(&pair[0])?);
                }
                timeline.push(moment.just_after(), at(&((&pair[0] + &pair[1]) / BigRational::from_integer(2.into())))?);
            }
        }
        let end = self.trace.end();
        timeline.push(Moment::at(end).just_after(), decide(end, &|_| Some(Verdict::Undecided))?);
        Ok(timeline)
    }

    fn polylines<'a>(
        &self,
        conditions: &[&'a Formula],
        from: Stamp,
        to: Stamp,
    ) -> Result<Vec<(&'a Predicate, Polyline)>, Error> {
        let moves = |column: usize| {
            self.spec.signals()[column].value_type() == ValueType::Real
                && from.last[column].is_finite()
                && to.first[column].is_finite()
        };
        let limit: Vec<f64> = (0..to.first.len()).map(|i| if moves(i) { to.first[i] } else { from.last[i] }).collect();
        let polyline = |(predicate, span)| match Polyline::new(predicate, [from.last, &limit]) {
            Some(polyline) => Ok((predicate, polyline)),
            None => Err(Error::Nonlinear { time: from.time, span }),
        };
        conditions.iter().flat_map(|condition| condition.predicates()).map(polyline).collect()
    }
}

/// Reads `operands` from left to right until one decides; fails with the place of a predicate that has no truth.
fn join<'a>(
    operands: impl IntoIterator<Item = &'a Formula>,
    all: bool,
    truth: &dyn Fn(&Predicate) -> Option<Verdict>,
) -> Result<Verdict, Span> {
    let mut joined = Verdict::from(all);
    for operand in operands {
        let verdict = match operand.kind() {
            FormulaKind::Constant(constant) => Verdict::from(*constant),
            FormulaKind::Predicate(predicate) => truth(predicate).ok_or(operand.span())?,
            kind => join(operand.operands(), matches!(kind, FormulaKind::And(_)), truth)?,
        };
        joined = if all { joined & verdict } else { joined | verdict };
        if joined == Verdict::from(!all) {
            break;
        }
    }
    Ok(joined)
}
