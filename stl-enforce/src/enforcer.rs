//! The public enforcer. It runs a shield if the spec has a period, and the dense-time engine otherwise.

use crate::online::DenseEnforcer;
use crate::periodic::TickEnforcer;
use crate::{Breach, BreachSpan, Error, Policy, Row};
use stl_syntax::Time;

/// Corrects a signal as it arrives, as little as it can, so that it never violates the spec.
///
/// The enforcer reads no clock. Give it samples with [`step`](Self::step). If samples may stop coming, also call
/// [`advance_to`](Self::advance_to) at the time that [`next_wake`](Self::next_wake) gives, so that no deadline is
/// missed.
///
/// This is Algorithm 2 of the paper. Its set-up is [`Policy::new`] and [`Enforcer::new`], and the body of its loop is
/// [`step`](Self::step). Unlike that algorithm, this enforcer also looks ahead, since a value that violates nothing yet
/// can still make the spec impossible.
///
/// # Guarantees
///
/// These are the three guarantees of the paper's Theorem 18. `docs/soundness.md` gives the argument for this
/// implementation, and `docs/guarantees.md` lists the exceptions. [`check`](crate::check()) tells which guarantees hold
/// for a given spec.
///
/// These are the three constraints of Definition 5 of the paper:
///
/// - **Soundness:** the output never violates the spec, unless the inputs make a rule impossible.
/// - **Transparency:** a value is released unchanged if the spec can still be met after it.
/// - **Minimality:** any other value is replaced by the nearest one after which the spec can still be met.
///
/// # Specs with a period
///
/// A row belongs to the tick nearest to its time, counted from the first row. A tick with no row runs on the latest
/// samples, and adds a row if an output changes. A further row in one tick gets that tick's outputs, and its samples count
/// from the next. A NaN is no sample, in an input as in an output.
///
/// Breaches show at once. [`breach_spans`](Self::breach_spans) and [`Row::breached_rules`] list assumptions and tries as
/// well as rules, and [`Rule::kind`](crate::Rule::kind) tells them apart. A step with one row for each tick allocates
/// nothing, unless a predicate is curved.
///
/// # Example
///
/// ```
/// use stl_enforce::{Enforcer, Options, Policy, Spec, Time};
///
/// let policy = Policy::new(&Spec::parse("always v <= 30")?, &Options::default())?;
/// let mut enforcer = Enforcer::new(&policy);
///
/// assert_eq!(enforcer.step(Time::ZERO, &[25.0])?[0].values(), [25.0]);
/// assert_eq!(enforcer.step(Time::from_secs(1), &[35.0])?[0].values(), [30.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Enforcer(Engine);

#[derive(Clone, Debug)]
enum Engine {
    Dense(DenseEnforcer),
    Ticks(TickEnforcer),
}

impl Enforcer {
    /// Creates an enforcer that has seen no row. Enforcers that share a policy are independent of each other.
    ///
    /// ```
    /// use stl_enforce::{Enforcer, Options, Policy, Spec, Time};
    ///
    /// let policy = Policy::new(&Spec::parse("output v rate 1")?, &Options::default())?;
    /// let (mut left, mut right) = (Enforcer::new(&policy), Enforcer::new(&policy));
    /// left.step(Time::ZERO, &[0.0])?;
    ///
    /// // Only `left` has an earlier value for the rate limit to count from.
    /// assert_eq!(left.step(Time::from_secs(1), &[9.0])?[0].values(), [1.0]);
    /// assert_eq!(right.step(Time::from_secs(1), &[9.0])?[0].values(), [9.0]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new(policy: &Policy) -> Enforcer {
        Enforcer(match &policy.0.shield {
            Some((shield, period)) => Engine::Ticks(TickEnforcer::new(policy, shield, *period)),
            None => Engine::Dense(DenseEnforcer::new(policy)),
        })
    }

    /// Forgets every row, so that the next one starts a new trace.
    ///
    /// ```
    /// use stl_enforce::{Enforcer, Options, Policy, Spec, Time};
    ///
    /// let mut enforcer = Enforcer::new(&Policy::new(&Spec::parse("always[0,1] v <= 30")?, &Options::default())?);
    /// enforcer.step(Time::ZERO, &[20.0])?;
    /// assert_eq!(enforcer.step(Time::from_secs(5), &[35.0])?[0].values(), [35.0]);
    ///
    /// // The window counts from the first row, so it is open again.
    /// enforcer.reset();
    /// assert_eq!(enforcer.step(Time::from_secs(6), &[35.0])?[0].values(), [30.0]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn reset(&mut self) {
        match &mut self.0 {
            Engine::Dense(engine) => engine.reset(),
            Engine::Ticks(engine) => engine.reset(),
        }
    }

    /// Takes a sample, with its values in the order of [`Spec::signals`](crate::Spec::signals), and returns the rows to
    /// release.
    ///
    /// The last row answers the sample. Any rows before it were added since the previous call, at instants where the
    /// output had to change. A sample with the same time as the previous one replaces it.
    ///
    /// An input may be infinite. An infinite request (the sample's value for an output) is corrected to the nearest
    /// allowed value. If nothing bounds it, or if it is NaN, the value that was released last is taken as the request.
    ///
    /// # Errors
    ///
    /// The sample is refused, and the enforcer is left unchanged, in these cases:
    ///
    /// - [`Error::Signal`] if time runs backwards, the number of values is wrong, an input is NaN, a predicate is
    ///   undefined, or a request must be replaced before any value has been released.
    /// - [`Error::WrongType`] if a value does not fit its signal's declared type.
    /// - [`Error::TooLate`] if the sample is more than about 73 years after the first.
    ///
    /// # Example
    ///
    /// ```
    /// use stl_enforce::{Enforcer, Options, Policy, Spec, Time};
    ///
    /// let mut enforcer = Enforcer::new(&Policy::new(&Spec::parse("eventually[0,2] v == 0")?, &Options::default())?);
    /// enforcer.step(Time::ZERO, &[9.0])?;
    ///
    /// // The deadline falls between the two samples, so a row is added for it.
    /// let rows = enforcer.step(Time::from_secs(3), &[8.0])?;
    /// let points: Vec<_> = rows.iter().map(|row| (row.time(), row.values()[0])).collect();
    /// assert_eq!(points, [(Time::from_secs(2), 0.0), (Time::from_secs(3), 8.0)]);
    ///
    /// assert!(enforcer.step(Time::from_secs(1), &[8.0]).is_err());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[inline]
    pub fn step(&mut self, time: Time, values: &[f64]) -> Result<&[Row], Error> {
        match &mut self.0 {
            Engine::Dense(engine) => engine.step(time, values),
            Engine::Ticks(engine) => engine.step(time, values),
        }
    }

    /// With a period: the error that [`step`](Self::step) would give for these values, if any. It changes nothing.
    #[doc(hidden)]
    pub fn check_sample(&mut self, time: Time, values: &[f64]) -> Result<(), Error> {
        match &mut self.0 {
            Engine::Dense(_) => Ok(()),
            Engine::Ticks(engine) => engine.check_sample(time, values),
        }
    }

    /// Tells the enforcer that `time` has come without a new sample, and returns the rows that it must add up to and
    /// including that time. Before the first sample it does nothing.
    ///
    /// # Errors
    ///
    /// Returns [`Error::Signal`] if `time` is earlier than a time given before, and [`Error::TooLate`] if it is more
    /// than about 73 years after the first row.
    ///
    /// ```
    /// use stl_enforce::{Enforcer, Options, Policy, Spec, Time};
    ///
    /// let mut enforcer = Enforcer::new(&Policy::new(&Spec::parse("eventually[0,2] v == 0")?, &Options::default())?);
    /// enforcer.step(Time::ZERO, &[9.0])?;
    ///
    /// assert!(enforcer.advance_to(Time::from_secs(1))?.is_empty());
    /// assert_eq!(enforcer.advance_to(Time::from_secs(2))?[0].values(), [0.0]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn advance_to(&mut self, time: Time) -> Result<&[Row], Error> {
        match &mut self.0 {
            Engine::Dense(engine) => engine.advance_to(time),
            Engine::Ticks(engine) => engine.advance_to(time),
        }
    }

    /// The time at which [`advance_to`](Self::advance_to) must be called if no sample comes first.
    ///
    /// That call may turn out to add no row. `None` means that the enforcer can wait for the next sample indefinitely.
    /// With a period, it is the time of the next tick. A sample that comes after that tick has run counts from the next.
    ///
    /// ```
    /// use stl_enforce::{Enforcer, Options, Policy, Spec, Time};
    ///
    /// let mut enforcer = Enforcer::new(&Policy::new(&Spec::parse("eventually[0,2] v == 0")?, &Options::default())?);
    /// enforcer.step(Time::ZERO, &[9.0])?;
    /// assert_eq!(enforcer.next_wake(), Some(Time::from_secs(2)));
    ///
    /// enforcer.step(Time::from_secs(1), &[0.0])?;
    /// assert_eq!(enforcer.next_wake(), None);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn next_wake(&self) -> Option<Time> {
        match &self.0 {
            Engine::Dense(engine) => engine.next_wake(),
            Engine::Ticks(engine) => engine.next_wake(),
        }
    }

    /// Tells the enforcer that the trace has ended.
    ///
    /// No sample can replace the last one after this, so [`breaches`](Self::breaches) becomes complete. Every violation
    /// that is still going on ends at the latest time given.
    ///
    /// ```
    /// use stl_enforce::{Enforcer, Options, Policy, Spec, Time};
    ///
    /// let spec = Spec::parse("input gap; output a in [-5, 4]; always a <= gap")?;
    /// let mut enforcer = Enforcer::new(&Policy::new(&spec, &Options::default())?);
    /// enforcer.step(Time::ZERO, &[-6.0, 2.0])?;
    /// assert!(enforcer.breaches().is_empty());
    ///
    /// enforcer.finish();
    /// assert_eq!(enforcer.breaches().len(), 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn finish(&mut self) {
        match &mut self.0 {
            Engine::Dense(engine) => engine.finish(),
            Engine::Ticks(engine) => engine.finish(),
        }
    }

    /// The rules that the inputs have made impossible so far, each listed once.
    ///
    /// A sample with the same time could still undo a breach, so it appears only when time has moved past its row, or
    /// after [`finish`](Self::finish). [`Breach`] has an example.
    pub fn breaches(&self) -> &[Breach] {
        match &self.0 {
            Engine::Dense(engine) => engine.breaches(),
            Engine::Ticks(engine) => engine.breaches(),
        }
    }

    /// The violations that started or ended during the last call of [`step`](Self::step),
    /// [`advance_to`](Self::advance_to) or [`finish`](Self::finish).
    ///
    /// A violation is listed without an end when it starts, and again with its end when it is over. If one call finds
    /// both, only the second form is listed.
    ///
    /// A sample with the same time could still undo a start or an end, so each appears only when time has moved past
    /// it. [`Row::breached_rules`] reports a violation at once.
    ///
    /// ```
    /// use stl_enforce::{Enforcer, Options, Policy, Spec, Time};
    ///
    /// let spec = Spec::parse("input gap; output a in [-5, 4]; always a <= gap")?;
    /// let mut enforcer = Enforcer::new(&Policy::new(&spec, &Options::default())?);
    ///
    /// let mut spans = Vec::new();
    /// for (second, gap) in [(0, 9.0), (1, -6.0), (2, 9.0), (3, 9.0)] {
    ///     enforcer.step(Time::from_secs(second), &[gap, 2.0])?;
    ///     spans.extend(enforcer.breach_spans().iter().map(|span| (span.rule(), span.start(), span.end())));
    /// }
    /// let (start, end) = (Time::from_secs(1), Time::from_secs(2));
    /// assert_eq!(spans, [(0, start, None), (0, start, Some(end))]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn breach_spans(&self) -> &[BreachSpan] {
        match &self.0 {
            Engine::Dense(engine) => engine.breach_spans(),
            Engine::Ticks(engine) => engine.breach_spans(),
        }
    }
}
