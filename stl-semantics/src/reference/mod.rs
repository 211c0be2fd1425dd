//! The reference semantics: a direct transcription of what formulas mean, for testing other code against.
//!
//! It is exact and slow. It shares no algorithm with the monitor or the encoder, so that a mistake in either shows up
//! as a disagreement with it.
//!
//! It decides any predicate on held signals. Between linear rows it decides those made of sums, multiples, `abs`, `min`
//! and `max`, and refuses the others. Without a period, it also refuses `x[t - d]`, as undefined.

mod conditions;
mod linear;
mod model;
mod operators;
mod question;
mod terms;
mod ticks;
mod timeline;

use stl_syntax::{Formula, FormulaKind, Spec, Window};

use crate::{Error, Interpolation, Trace, Verdict};
use model::Model;
use operators::Meaning;
pub use operators::{Operators, Stretch};
use question::Question;
use timeline::{Moment, Timeline};

/// The verdict of `formula` at the first row of `trace`.
///
/// This is the satisfaction relation of STL, Definition 3 of the paper, extended with past and custom operators. A
/// trace is finite, so predicates are undecided after its last row, and the verdict has three values. An unbounded
/// `always` or `release` ranges only up to the last row.
///
/// # Errors
///
/// - [`Error::WrongWidth`] if the trace does not have one column for each signal.
/// - [`Error::Undefined`] if a predicate is undefined where it is evaluated.
/// - [`Error::Nonlinear`] if a predicate is not piecewise linear between two linear rows.
/// - [`Error::UnknownOperator`] if `operators` lacks a custom operator that the formula uses.
///
/// ```
/// use stl_semantics::reference::{Operators, verdict};
/// use stl_semantics::{Interpolation, Spec, Time, Trace, Verdict};
///
/// let spec = Spec::parse("x > 0 until[0, 2] x > 5")?;
/// let trace = Trace::from_rows([(Time::ZERO, vec![1.0]), (Time::from_secs(2), vec![6.0])], Interpolation::Hold)?;
/// assert_eq!(verdict(&spec, spec.rules()[0].formula(), &trace, &Operators::default())?, Verdict::Satisfied);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn verdict(spec: &Spec, formula: &Formula, trace: &Trace, operators: &Operators) -> Result<Verdict, Error> {
    let (formula, trace) = &terms::worked_out(spec, formula, trace)?;
    Model { spec, trace, operators }.answer(formula, Question::Holds)
}

/// Bounds `(low, high)` on the robustness of `formula` at the first row of `trace`, whatever follows the last.
///
/// Robustness is at least `c` exactly where the formula holds with "robustness at least `c`" in place of each
/// predicate. So each bound is the largest float that passes that test, found by halving. An operator from outside
/// gets a robustness the same way, which makes sense if it is monotone in its operands.
///
/// # Errors
///
/// Fails as [`verdict`] does.
///
/// ```
/// use stl_semantics::reference::{Operators, robustness};
/// use stl_semantics::{Interpolation, Spec, Time, Trace};
///
/// let spec = Spec::parse("always[0, 5] x <= 10")?;
/// let trace = Trace::from_rows([(Time::ZERO, vec![7.0])], Interpolation::Hold)?;
///
/// // Later rows could lower the robustness without limit, but could not raise it above 3.
/// let bounds = robustness(&spec, spec.rules()[0].formula(), &trace, &Operators::default())?;
/// assert_eq!(bounds, (f64::NEG_INFINITY, 3.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn robustness(spec: &Spec, formula: &Formula, trace: &Trace, operators: &Operators) -> Result<(f64, f64), Error> {
    verdict(spec, formula, trace, operators)?;
    let (formula, trace) = &terms::worked_out(spec, formula, trace)?;
    let model = Model { spec, trace, operators };
    let mut levels = question::row_margins(formula, trace);
    levels.extend([f64::NEG_INFINITY, f64::MIN, 0.0, f64::MAX]);
    levels.sort_by(f64::total_cmp);
    levels.dedup();
    let largest = |accepts: fn(Verdict) -> bool| -> Result<f64, Error> {
        let passes = |level: f64| model.answer(formula, Question::AtLeast(level)).map(accepts);
        if passes(f64::MAX)? {
            return Ok(f64::INFINITY);
        }
        // Trying the values at the rows first only saves time: on held signals the answer is one of them.
        let mut rest = &levels[..];
        while rest.len() > 2 {
            let middle = rest.len() / 2;
            rest = if passes(rest[middle])? { &rest[middle..] } else { &rest[..=middle] };
        }
        let (mut low, mut high) = (rest[0], rest[1]);
        if trace.interpolation() == Interpolation::Linear && passes(low.next_up())? {
            // The robustness is a supremum, which need not be attained. If every level below `high` passes, it is
            // `high`, although `high` itself fails.
            if passes(high.next_down())? {
                return Ok(high + 0.0);
            }
            while low.next_up() < high {
                let middle = f64::from_bits(low.abs().to_bits().midpoint(high.abs().to_bits())).copysign(low + high);
                *(if passes(middle)? { &mut low } else { &mut high }) = middle;
            }
        }
        Ok(low + 0.0)
    };
    Ok((largest(|verdict| verdict == Verdict::Satisfied)?, largest(|verdict| verdict != Verdict::Violated)?))
}

/// Which instants an operator looks at.
#[derive(Clone, Copy, PartialEq)]
enum View {
    Future,
    /// The future, but only as far as the last row when seen from inside the trace.
    RestOfTrace,
    Past,
}

impl Model<'_> {
    fn answer(&self, formula: &Formula, question: Question) -> Result<Verdict, Error> {
        Ok(self.timeline(formula, question, true)?.at(&self.start()))
    }

    fn start(&self) -> Moment {
        Moment::at(self.trace.start())
    }

    /// The truth of `formula` from the first row on. If `only_start`, it need only be right at that row.
    fn timeline(&self, formula: &Formula, question: Question, only_start: bool) -> Result<Timeline, Error> {
        use FormulaKind::*;
        let forever = |window: &Window| if window.end().is_none() { View::RestOfTrace } else { View::Future };
        let (window, view, meaning): (_, _, &Meaning) = match formula.kind() {
            Constant(_) | Predicate(_) => return self.conditions(&[formula], true, question),
            And(operands) => return self.junction(operands, true, question, only_start),
            Or(operands) => return self.junction(operands, false, question, only_start),
            Always(window, _) => (window, forever(window), &operators::always),
            Eventually(window, _) => (window, View::Future, &operators::eventually),
            Until(window, ..) => (window, View::Future, &operators::until),
            Release(window, ..) => (window, forever(window), &operators::release),
            Historically(window, _) => (window, View::Past, &operators::always),
            Once(window, _) => (window, View::Past, &operators::eventually),
            Since(window, ..) => (window, View::Past, &operators::until),
            Trigger(window, ..) => (window, View::Past, &operators::release),
            Custom { name, window, .. } => match self.operators.meaning(name) {
                Some(meaning) => (window, View::Future, meaning),
                None => return Err(Error::UnknownOperator { name: name.clone(), span: formula.span() }),
            },
            other => return Err(Error::UnknownOperator { name: format!("{other:?}"), span: formula.span() }),
        };
        let negated = matches!(formula.kind(), Custom { negated: true, .. });
        let question = if negated { question.under_not() } else { question };
        let operands = formula.operands().into_iter().map(|operand| self.timeline(operand, question, false));
        let operands = operands.collect::<Result<Vec<_>, _>>()?;

        // The truth can change only where the instant itself or an end of its window passes one of these.
        let mut changes: Vec<Moment> = operands.iter().flat_map(Timeline::changes).map(Moment::instant).collect();
        changes.extend([self.start(), Moment::at(self.trace.end()), self.first_unknown().instant()]);
        changes.sort();
        changes.dedup();
        let direction = if view == View::Past { -1 } else { 1 };
        let bounds = [Some(window.start()), window.end()].map(|end| end.map(|end| direction * end.as_nanos()));
        let mut moments = vec![self.start()];
        for change in changes.iter().filter(|_| !only_start) {
            for bound in bounds.iter().flatten().chain(&[0]) {
                moments.extend([change.plus(-bound), change.plus(-bound).just_after()]);
            }
        }
        moments.retain(|moment| *moment >= self.start());
        Ok(Timeline::of(moments, |now| {
            let verdict = meaning(&self.stretches(now, bounds, view, &changes, &operands));
            if negated { !verdict } else { verdict }
        }))
    }

    /// The instants and open stretches from `now` to the far end of its window, nearest first.
    fn stretches(
        &self,
        now: &Moment,
        bounds: [Option<i64>; 2],
        view: View,
        changes: &[Moment],
        operands: &[Timeline],
    ) -> Vec<Stretch> {
        let [near, far] = bounds.map(|bound| bound.map(|bound| now.plus(bound)));
        let end = Moment::at(self.trace.end());
        let (first, last) = match view {
            View::Past => (far.map_or(self.start(), |far| far.max(self.start())), Some(now.clone())),
            View::RestOfTrace if *now < self.first_unknown() => (now.clone(), Some(end.max(now.clone()))),
            _ => (now.clone(), far),
        };
        let is_seen = |moment: &&Moment| first <= **moment && last.as_ref().is_none_or(|last| *moment <= last);
        let mut instants: Vec<&Moment> =
            changes.iter().chain([&first]).chain(&near).chain(&last).filter(is_seen).collect();
        instants.sort();
        instants.dedup();
        let mut stretches = Vec::with_capacity(2 * instants.len());
        for instant in instants {
            let truths = |moment: &Moment| operands.iter().map(|operand| operand.at(moment)).collect();
            let (earlier, later) = (Some(instant) < near.as_ref(), Some(instant) > near.as_ref());
            let [at, after] = if view == View::Past { [!later, earlier] } else { [!earlier; 2] };
            stretches.push(Stretch { is_instant: true, in_window: at, operands: truths(instant) });
            if Some(instant) != last.as_ref() {
                stretches.push(Stretch {
                    is_instant: false,
                    in_window: after,
                    operands: truths(&instant.just_after()),
                });
            }
        }
        if view == View::Past {
            stretches.reverse();
        }
        stretches
    }

    fn junction(
        &self,
        operands: &[Formula],
        all: bool,
        question: Question,
        only_start: bool,
    ) -> Result<Timeline, Error> {
        let (conditions, others): (Vec<&Formula>, Vec<&Formula>) = operands.iter().partition(|f| f.is_condition());
        let mut joined = self.conditions(&conditions, all, question)?;
        for operand in others {
            let other = self.timeline(operand, question, only_start)?;
            let moments = joined.changes().chain(other.changes()).cloned().collect();
            let join = |now: &Moment| if all { joined.at(now) & other.at(now) } else { joined.at(now) | other.at(now) };
            joined = Timeline::of(moments, join);
        }
        Ok(joined)
    }
}
