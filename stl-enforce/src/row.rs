//! What the enforcer releases.

use stl_syntax::Time;

/// One row of the output.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Row {
    pub(crate) time: Time,
    pub(crate) values: Vec<f64>,
    pub(crate) original: Vec<f64>,
    pub(crate) rules: Vec<usize>,
    pub(crate) breached: Vec<usize>,
    pub(crate) is_added: bool,
    pub(crate) may_not_be_nearest: bool,
    pub(crate) is_planned: bool,
}

impl Row {
    /// Its time, on the clock of the samples.
    #[inline]
    pub fn time(&self) -> Time {
        self.time
    }

    /// The values to release, in the order of [`Spec::signals`](crate::Spec::signals).
    #[inline]
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The values of the uncorrected signal at that time.
    #[inline]
    pub fn original(&self) -> &[f64] {
        &self.original
    }

    /// Whether the enforcer added it, rather than answered a sample with it.
    #[inline]
    pub fn is_added(&self) -> bool {
        self.is_added
    }

    /// Whether any value differs from the original.
    #[inline]
    pub fn is_corrected(&self) -> bool {
        self.values != self.original
    }

    /// The rules that forced the correction, as places in [`Spec::rules`](crate::Spec::rules). Ranges and rates have none.
    ///
    /// A rule that the correction for the others meets anyway may be left out.
    #[inline]
    pub fn rules(&self) -> &[usize] {
        &self.rules
    }

    /// The rules that these values violate, as places in [`Spec::rules`](crate::Spec::rules). No value would have met
    /// them together with the rules before them, and these come as close as any.
    #[inline]
    pub fn breached_rules(&self) -> &[usize] {
        &self.breached
    }

    /// `false` if a search could not try everything, so that a smaller correction may exist. The row is still sound.
    #[inline]
    pub fn is_nearest(&self) -> bool {
        !self.may_not_be_nearest
    }

    /// Whether it was corrected ahead of a deadline, at the last tick that still worked.
    #[inline]
    pub fn is_planned(&self) -> bool {
        self.is_planned
    }

    pub(crate) fn unchanged(time: Time, values: &[f64], is_added: bool) -> Row {
        let mut row = Row::default();
        row.reset(time, values, is_added);
        row
    }

    #[inline]
    pub(crate) fn reset(&mut self, time: Time, values: &[f64], is_added: bool) {
        (self.time, self.is_added, self.may_not_be_nearest, self.is_planned) = (time, is_added, false, false);
        overwrite(&mut self.values, values);
        overwrite(&mut self.original, values);
        self.rules.clear();
        self.breached.clear();
    }

    /// Makes this row, which answers a finite stand-in, the answer to `request`, for which `answer` was worked out.
    pub(crate) fn stand_for(&mut self, request: &[f64], answer: &Row) {
        self.original.copy_from_slice(request);
        answer.rules.iter().for_each(|&rule| self.blame(rule));
        self.may_not_be_nearest |= answer.may_not_be_nearest;
        self.is_planned |= answer.is_planned;
    }

    pub(crate) fn breach(&mut self, rule: usize) {
        if let Err(place) = self.breached.binary_search(&rule) {
            self.breached.insert(place, rule);
        }
    }

    #[inline]
    pub(crate) fn blame(&mut self, rule: usize) {
        if self.rules.last().is_none_or(|&last| last < rule) {
            self.rules.push(rule);
        } else if let Err(place) = self.rules.binary_search(&rule) {
            self.rules.insert(place, rule);
        }
    }
}

#[inline]
fn overwrite(target: &mut Vec<f64>, values: &[f64]) {
    match (&mut target[..], values) {
        // A call to copy one or two numbers would cost as much as the rest of the step.
        ([only], [value]) => *only = *value,
        ([first, second], [a, b]) => (*first, *second) = (*a, *b),
        _ => values.clone_into(target),
    }
}

/// A rule that the inputs made impossible to keep.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Breach {
    pub(crate) rule: usize,
    pub(crate) time: Time,
}

impl Breach {
    /// Its place in [`Spec::rules`](crate::Spec::rules).
    pub fn rule(&self) -> usize {
        self.rule
    }

    /// When it first became impossible.
    pub fn time(&self) -> Time {
        self.time
    }
}

/// A stretch of time in which the output violates a rule.
///
/// That can be long after the rule became impossible, since it is obeyed for as long as it can be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BreachSpan {
    pub(crate) rule: usize,
    pub(crate) start: Time,
    pub(crate) end: Option<Time>,
}

impl BreachSpan {
    /// The rule's place in [`Spec::rules`](crate::Spec::rules).
    pub fn rule(&self) -> usize {
        self.rule
    }

    /// The first instant at which the output lacks what the rule asks.
    pub fn start(&self) -> Time {
        self.start
    }

    /// When that ended, or `None` if it goes on. For a missed deadline it is the same as the start.
    pub fn end(&self) -> Option<Time> {
        self.end
    }
}
