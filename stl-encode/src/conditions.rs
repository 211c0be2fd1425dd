//! Evaluates conditions on the values of signals, giving the letters of the timed word.

use std::sync::Arc;

use stl_semantics::Error;
use stl_semantics::crossing::Condition;
use stl_syntax::{Formula, Letter, Span, Spec, Time};

use crate::Event;

/// Formulas without temporal operators, numbered as a [`Letter`] numbers them. Cloning is cheap.
///
/// `and` and `or` stop at the first operand that decides them, so `x > 0 and ln(x) < 1` is always defined.
///
/// ```
/// use stl_encode::{Conditions, Spec};
///
/// let spec = Spec::parse("x > 0 until[0, 5] x > 10")?;
/// let operands = spec.rules()[0].formula().operands().into_iter().cloned().collect();
/// let conditions = Conditions::new(&spec, operands)?;
/// assert_eq!(conditions.formulas().len(), 2);
///
/// let letter = conditions.letter(&[3.0])?;
/// assert!(letter.contains(0) && !letter.contains(1));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Conditions {
    formulas: Arc<[Formula]>,
    compiled: Arc<[Condition]>,
    width: usize,
}

/// A predicate met a value outside a function's domain, or overflowed.
///
/// ```
/// use stl_encode::{Conditions, Spec};
///
/// let spec = Spec::parse("x < 5 and ln(x) < 1")?;
/// let conditions = Conditions::new(&spec, vec![spec.rules()[0].formula().clone()])?;
/// let undefined = conditions.letter(&[-1.0]).unwrap_err();
/// assert_eq!(&spec.source()[undefined.span().range()], "ln(x) < 1");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("a predicate is undefined: a value is outside its function's domain, or overflows")]
pub struct Undefined(Span);

impl Undefined {
    /// Where the predicate is written.
    pub fn span(&self) -> Span {
        self.0
    }
}

impl Conditions {
    /// Prepares at most [`Letter::CAPACITY`] formulas over the signals of `spec`.
    ///
    /// # Errors
    ///
    /// [`Error::TooManyConditions`] if there are more formulas than that, and [`Error::NotACondition`] if one has a
    /// temporal operator.
    pub fn new(spec: &Spec, formulas: Vec<Formula>) -> Result<Conditions, Error> {
        if formulas.len() > Letter::CAPACITY {
            return Err(Error::TooManyConditions { count: formulas.len() });
        }
        let compiled = formulas.iter().map(|formula| Condition::new(spec, formula)).collect::<Result<_, _>>()?;
        Ok(Conditions { formulas: formulas.into(), compiled, width: spec.signals().len() })
    }

    /// The formulas, in the order given.
    pub fn formulas(&self) -> &[Formula] {
        &self.formulas
    }

    /// The conditions that are true on a row. It does not allocate.
    ///
    /// # Errors
    ///
    /// [`Undefined`] if a predicate that has to be evaluated is undefined on this row.
    #[inline]
    pub fn letter(&self, values: &[f64]) -> Result<Letter, Undefined> {
        // Most specs have at most 64 conditions. Those fit one machine word, which is much cheaper to build than a
        // whole letter.
        let (first, rest) = self.compiled.split_at(self.compiled.len().min(u64::BITS as usize));
        let mut word = 0;
        for (index, condition) in first.iter().enumerate() {
            word |= u64::from(condition.holds(values).map_err(Undefined)?) << index;
        }
        let mut letter = Letter::of_word(word);
        for (index, condition) in (first.len()..).zip(rest) {
            letter = with_truth(letter, index, condition.holds(values).map_err(Undefined)?);
        }
        Ok(letter)
    }

    /// The letter just after `from` on the linear segment to a later row `to`.
    ///
    /// Appends an event for each instant strictly inside at which the letter changes, in order and in the rows' own
    /// time. Signals that are not real keep their values in `from`. On an error it appends nothing.
    ///
    /// # Errors
    ///
    /// - [`Error::WrongWidth`] or [`Error::NonFinite`] if a row has the wrong number of values, or a NaN.
    /// - [`Error::TimeBackwards`] or [`Error::EmptySegment`] if `to` is not later than `from`.
    /// - [`Error::Undefined`] or [`Error::Unresolved`] if a predicate cannot be decided somewhere on the segment.
    ///
    /// ```
    /// use stl_encode::{Conditions, Spec, Time};
    ///
    /// let spec = Spec::parse("x >= 1")?;
    /// let conditions = Conditions::new(&spec, vec![spec.rules()[0].formula().clone()])?;
    ///
    /// let mut events = Vec::new();
    /// let first = conditions.between((Time::ZERO, &[0.0]), (Time::from_secs(4), &[2.0]), &mut events)?;
    /// assert!(first.is_empty());
    /// assert_eq!((events.len(), events[0].time()), (1, Time::from_secs(2)));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn between(&self, from: (Time, &[f64]), to: (Time, &[f64]), events: &mut Vec<Event>) -> Result<Letter, Error> {
        self.check(from)?;
        self.check(to)?;
        let (mut first, mut changes) = (Letter::EMPTY, Vec::new());
        for (index, condition) in self.compiled.iter().enumerate() {
            let (holds, own) = condition.between(from, to)?;
            first = with_truth(first, index, holds);
            changes.extend(own.into_iter().map(|change| (index, change)));
        }
        changes.sort_by_key(|(_, change)| change.instant());
        let mut after = first;
        for together in changes.chunk_by(|a, b| a.1.instant() == b.1.instant()) {
            let mut at = after;
            for (index, change) in together {
                at = with_truth(at, *index, change.at());
                after = with_truth(after, *index, change.after());
            }
            events.push(Event { instant: together[0].1.instant(), at, after });
        }
        Ok(first)
    }

    /// Refuses a row that does not give each signal a value.
    pub(crate) fn check(&self, (time, values): (Time, &[f64])) -> Result<(), Error> {
        if values.len() != self.width {
            return Err(Error::WrongWidth { expected: self.width, found: values.len() });
        }
        values.iter().position(|value| value.is_nan()).map_or(Ok(()), |column| Err(Error::NonFinite { time, column }))
    }
}

fn with_truth(letter: Letter, index: usize, truth: bool) -> Letter {
    if truth { letter.with(index) } else { letter - Letter::EMPTY.with(index) }
}
