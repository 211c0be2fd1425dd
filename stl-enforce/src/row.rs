//! The rows that the enforcer releases, and its reports of rules that could not be kept.

use stl_syntax::Time;

/// One row of the output: the values to release, and whether and why they were corrected.
///
/// ```
/// use stl_enforce::{Enforcer, Options, Policy, Spec, Time};
///
/// let spec = Spec::parse("rule floor: always v >= 0; rule cap: always v <= 30")?;
/// let mut enforcer = Enforcer::new(&Policy::new(&spec, &Options::default())?);
///
/// let row = &enforcer.step(Time::ZERO, &[35.0])?[0];
/// assert_eq!((row.time(), row.original(), row.values()), (Time::ZERO, &[35.0][..], &[30.0][..]));
/// assert!(row.is_corrected() && row.is_nearest());
/// assert!(!row.is_added() && !row.is_planned());
/// assert_eq!(spec.rules()[row.rules()[0]].name(), "cap");
/// assert!(row.breached_rules().is_empty());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Default, PartialEq)]
pub struct Row {
    pub(crate) time: Time,
    pub(crate) values: Vec<f64>,
    pub(crate) original: Vec<f64>,
    pub(crate) rules: Vec<usize>,
    pub(crate) breached: Vec<usize>,
    pub(crate) is_added: bool,
    pub(crate) may_not_be_nearest: bool,
    pub(crate) is_planned: bool,
    pub(crate) shares_tick: bool,
}

/// `clone_from` reuses the buffers, so that a loop can keep the last row without allocating.
impl Clone for Row {
    fn clone(&self) -> Row {
        let mut row = Row::default();
        row.clone_from(self);
        row
    }

    fn clone_from(&mut self, source: &Row) {
        let Row { mut values, mut original, mut rules, mut breached, .. } = std::mem::take(self);
        values.clone_from(&source.values);
        original.clone_from(&source.original);
        rules.clone_from(&source.rules);
        breached.clone_from(&source.breached);
        *self = Row { values, original, rules, breached, ..*source };
    }
}

impl Row {
    /// The row's time, on the same clock as the samples.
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

    /// Whether the enforcer inserted this row at a time of its own choosing, such as a deadline between two samples.
    #[inline]
    pub fn is_added(&self) -> bool {
        self.is_added
    }

    /// Whether any value differs from the original.
    #[inline]
    pub fn is_corrected(&self) -> bool {
        self.values != self.original
    }

    /// The rules that forced the correction, as indices into [`Spec::rules`](crate::Spec::rules).
    ///
    /// Declared ranges and rate limits are not rules, so they are never listed. A rule may also be left out if the
    /// correction for the other rules satisfies it anyway.
    #[inline]
    pub fn rules(&self) -> &[usize] {
        &self.rules
    }

    /// The rules that these values violate, as indices into [`Spec::rules`](crate::Spec::rules).
    ///
    /// A rule is listed when no value was found that satisfies it together with the rules before it. The values then
    /// come as close to satisfying it as those rules allow. [`Breach`] has an example.
    #[inline]
    pub fn breached_rules(&self) -> &[usize] {
        &self.breached
    }

    /// Whether the correction is known to be the smallest. It is `false` if a search could not try everything, which
    /// does not affect soundness.
    #[inline]
    pub fn is_nearest(&self) -> bool {
        !self.may_not_be_nearest
    }

    /// Whether the look-ahead forced the correction: the original values violated nothing yet, but would have left no
    /// way to meet the spec later. [`Options::tick`](crate::Options::tick) has an example.
    #[inline]
    pub fn is_planned(&self) -> bool {
        self.is_planned
    }

    /// With a period: whether its tick had run before it came. It then has that tick's outputs, and its own samples
    /// count from the next tick.
    #[inline]
    pub fn shares_tick(&self) -> bool {
        self.shares_tick
    }

    pub(crate) fn unchanged(time: Time, values: &[f64], is_added: bool) -> Row {
        let mut row = Row::default();
        row.reset(time, values, is_added);
        row
    }

    /// Turns this row into an uncorrected one, reusing its buffers.
    #[inline]
    pub(crate) fn reset(&mut self, time: Time, values: &[f64], is_added: bool) {
        (self.time, self.is_added, self.may_not_be_nearest, self.is_planned) = (time, is_added, false, false);
        overwrite(&mut self.values, values);
        overwrite(&mut self.original, values);
        self.shares_tick = false;
        self.rules.clear();
        self.breached.clear();
    }

    /// Records that this row answers `request`, which has a value that is not finite.
    ///
    /// The row was computed from the finite values of `answer`, so it takes over the reasons for that correction.
    pub(crate) fn set_request(&mut self, request: &[f64], answer: &Row) {
        self.original.copy_from_slice(request);
        answer.rules.iter().for_each(|&rule| self.blame(rule));
        self.may_not_be_nearest |= answer.may_not_be_nearest;
        self.is_planned |= answer.is_planned;
    }

    /// Adds `rule` to the violated rules, which stay sorted and free of duplicates.
    pub(crate) fn breach(&mut self, rule: usize) {
        if let Err(place) = self.breached.binary_search(&rule) {
            self.breached.insert(place, rule);
        }
    }

    /// Adds `rule` to the rules that forced the correction, which stay sorted and free of duplicates.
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
        // For one or two numbers, a call to `memcpy` would cost as much as the rest of the step.
        ([only], [value]) => *only = *value,
        ([first, second], [a, b]) => (*first, *second) = (*a, *b),
        (target, _) if target.len() == values.len() && values.len() <= 8 => {
            (0..8).zip(target).zip(values).for_each(|((_, target), value)| *target = *value);
        }
        _ => values.clone_into(target),
    }
}

/// A rule that the inputs made impossible to keep.
///
/// ```
/// use stl_enforce::{Enforcer, Options, Policy, Spec, Time};
///
/// let spec = Spec::parse("input gap; output a in [-5, 4]; always a <= gap")?;
/// let mut enforcer = Enforcer::new(&Policy::new(&spec, &Options::default())?);
/// enforcer.step(Time::ZERO, &[9.0, 2.0])?;
///
/// // No value in the range is at most -6, and -5 comes closest.
/// let row = &enforcer.step(Time::from_secs(1), &[-6.0, 2.0])?[0];
/// assert_eq!((row.values()[1], row.breached_rules()), (-5.0, &[0][..]));
///
/// enforcer.finish();
/// let breach = enforcer.breaches()[0];
/// assert_eq!((breach.rule(), breach.time()), (0, Time::from_secs(1)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Breach {
    pub(crate) rule: usize,
    pub(crate) time: Time,
}

impl Breach {
    /// The rule's index in [`Spec::rules`](crate::Spec::rules).
    pub fn rule(&self) -> usize {
        self.rule
    }

    /// The time at which the rule first became impossible.
    pub fn time(&self) -> Time {
        self.time
    }
}

/// An interval of time during which the output violates a rule.
///
/// It can start long after the rule became impossible, because the enforcer obeys the rule for as long as it can.
/// [`Enforcer::breach_spans`](crate::Enforcer::breach_spans) has an example.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BreachSpan {
    pub(crate) rule: usize,
    pub(crate) start: Time,
    pub(crate) end: Option<Time>,
}

impl BreachSpan {
    /// The rule's index in [`Spec::rules`](crate::Spec::rules).
    pub fn rule(&self) -> usize {
        self.rule
    }

    /// The time at which the violation began.
    pub fn start(&self) -> Time {
        self.start
    }

    /// The time at which the violation ended, or `None` if it continues. For a missed deadline, it equals the start.
    pub fn end(&self) -> Option<Time> {
        self.end
    }
}
