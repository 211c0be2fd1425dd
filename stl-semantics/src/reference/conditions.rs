//! The truth of formulas without temporal operators.

use num_rational::BigRational;
use num_traits::{One, Zero};
use stl_syntax::{Formula, FormulaKind, Predicate, Span, ValueType};

use super::linear::Polyline;
use super::model::Model;
use super::question::Question;
use super::timeline::{Moment, Timeline};
use crate::trace::Stamp;
use crate::{Error, Interpolation, Verdict};

impl Model<'_> {
    /// The timeline of the conjunction (if `all`) or the disjunction of `conditions`.
    pub(super) fn conditions(&self, conditions: &[&Formula], all: bool, question: Question) -> Result<Timeline, Error> {
        let mut timeline = Timeline::default();
        let decide = |time, truth: &dyn Fn(&Predicate) -> Option<Verdict>| {
            let truth = |predicate: &Predicate| match self.trace.known_from(predicate) {
                Some(from) if from <= time => truth(predicate),
                _ => Some(Verdict::Undecided),
            };
            join(conditions.iter().copied(), all, &truth).map_err(|span| Error::Undefined { time, span })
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
        timeline.push(self.first_unknown(), decide(end, &|_| Some(Verdict::Undecided))?);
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
