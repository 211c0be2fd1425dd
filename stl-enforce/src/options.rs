//! The settings that control how a spec is enforced.

use crate::{Interpolation, Operators, Time};
use stl_shield::internal::{Progress, Settings};

/// Settings for [`Policy::new`](crate::Policy::new), which also checks that they are valid.
///
/// By default, each value is held until the next row, the tick is 1 ns, and there is no margin or lead.
///
/// ```
/// use stl_enforce::{Options, Policy, Spec, Time};
///
/// let spec = Spec::parse("always v <= 30")?;
/// assert!(Policy::new(&spec, &Options::default().tick(Time::from_millis(10)).margin(0.5)).is_ok());
/// assert!(Policy::new(&spec, &Options::default().tick(Time::ZERO)).is_err());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Options {
    pub(crate) tick: Time,
    pub(crate) row_spacing: Time,
    pub(crate) interpolation: Interpolation,
    pub(crate) margin: f64,
    pub(crate) lead: Time,
    /// The added operators, and who is told of the progress.
    pub(crate) settings: Settings,
    pub(crate) fast_path: bool,
}

pub(crate) const FINEST_TICK: Time = Time::from_nanos(1);

impl Default for Options {
    fn default() -> Options {
        Options {
            tick: FINEST_TICK,
            row_spacing: FINEST_TICK,
            interpolation: Interpolation::Hold,
            margin: 0.0,
            lead: Time::ZERO,
            settings: Settings::default(),
            fast_path: true,
        }
    }
}

impl Options {
    /// Sets the spacing of the time grid on which early corrections are planned. The grid starts at the first row.
    ///
    /// A correction that cannot wait for its deadline is made at the last tick that still works. The tick must be
    /// between 1 ns and ten years.
    ///
    /// ```
    /// use stl_enforce::{Enforcer, Options, Policy, Spec, Time};
    ///
    /// // `x` must reach 1 before 3 s, and the last whole second before that is 2 s.
    /// let spec = Spec::parse("eventually[0,5] x >= 1 and always[3,6] x <= 0")?;
    /// let mut enforcer = Enforcer::new(&Policy::new(&spec, &Options::default().tick(Time::from_secs(1)))?);
    /// enforcer.step(Time::ZERO, &[0.0])?;
    ///
    /// let early = &enforcer.step(Time::from_secs(4), &[0.0])?[0];
    /// assert_eq!((early.time(), early.values()), (Time::from_secs(2), &[1.0][..]));
    /// assert!(early.is_added() && early.is_planned());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn tick(self, tick: Time) -> Options {
        Options { tick, ..self }
    }

    /// Promises that a row comes at every multiple of `spacing` after the first row, and at no other time. The tick
    /// must be a multiple of `spacing`.
    #[doc(hidden)]
    pub fn row_spacing(self, spacing: Time) -> Options {
        Options { row_spacing: spacing, ..self }
    }

    /// Sets how the signal behaves between two rows. The output is read in the same way.
    ///
    /// ```
    /// use stl_enforce::{Enforcer, Interpolation, Options, Policy, Spec, Time};
    ///
    /// let options = Options::default().interpolation(Interpolation::Linear);
    /// let mut enforcer = Enforcer::new(&Policy::new(&Spec::parse("always v <= 30")?, &options)?);
    /// enforcer.step(Time::ZERO, &[20.0])?;
    ///
    /// // The ramp from 20 to 40 reaches the bound at 1 s, so the output gets a corner there.
    /// let rows = enforcer.step(Time::from_secs(2), &[40.0])?;
    /// let points: Vec<_> = rows.iter().map(|row| (row.time(), row.values()[0])).collect();
    /// assert_eq!(points, [(Time::from_secs(1), 30.0), (Time::from_secs(2), 30.0)]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn interpolation(self, interpolation: Interpolation) -> Options {
        Options { interpolation, ..self }
    }

    /// Tightens every inequality of the rules by `margin`, which leaves room for a plant that overshoots.
    ///
    /// The margin must be finite and not negative.
    ///
    /// ```
    /// use stl_enforce::{Enforcer, Options, Policy, Spec, Time};
    ///
    /// let policy = Policy::new(&Spec::parse("always v <= 30")?, &Options::default().margin(2.0))?;
    /// assert_eq!(Enforcer::new(&policy).step(Time::ZERO, &[29.0])?[0].values(), [28.0]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn margin(self, margin: f64) -> Options {
        Options { margin, ..self }
    }

    /// Makes the enforcer act earlier by `lead`, which leaves time for a plant that lags.
    ///
    /// The windows of `always` and `release` open that much earlier. The windows of `eventually` and `until` end that
    /// much earlier, though never before they open. The lead must not be negative.
    ///
    /// ```
    /// use stl_enforce::{Enforcer, Options, Policy, Spec, Time};
    ///
    /// let options = Options::default().lead(Time::from_secs(1));
    /// let mut enforcer = Enforcer::new(&Policy::new(&Spec::parse("eventually[0,5] v == 0")?, &options)?);
    /// enforcer.step(Time::ZERO, &[9.0])?;
    /// assert_eq!(enforcer.next_wake(), Some(Time::from_secs(4)));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn lead(self, lead: Time) -> Options {
        Options { lead, ..self }
    }

    /// Supplies the transducers of the operators that were named in [`Spec::parse_with_operators`].
    ///
    /// `docs/operators.md` explains how to build one.
    ///
    /// ```
    /// use stl_enforce::{Enforcer, Operators, Options, Policy, Spec, Time};
    /// use stl_transducer::{Duty, Transducer};
    ///
    /// // `at[a,b] p` requires `p` at the instant at which the window opens.
    /// let operators = Operators::default().with("at", |window| {
    ///     let mut builder = Transducer::builder("at", 1);
    ///     let (waiting, done) = (builder.location("waiting", Duty::Awaits), builder.location("done", Duty::Done));
    ///     builder.edge(waiting, ..window.start(), waiting);
    ///     builder.edge(waiting, window.start().., done).when(0, true);
    ///     builder.edge(waiting, window.start().., done).when(0, false).demand(0);
    ///     builder.build()
    /// });
    /// let spec = Spec::parse_with_operators("at[2,2] x >= 1", &[("at", 1)])?;
    /// let mut enforcer = Enforcer::new(&Policy::new(&spec, &Options::default().operators(operators))?);
    ///
    /// assert_eq!(enforcer.step(Time::ZERO, &[0.0])?[0].values(), [0.0]);
    /// assert_eq!(enforcer.step(Time::from_secs(2), &[0.0])?[0].values(), [1.0]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// [`Spec::parse_with_operators`]: crate::Spec::parse_with_operators
    pub fn operators(self, operators: Operators) -> Options {
        Options { settings: Settings { operators, ..self.settings }, ..self }
    }

    /// Has a compile call `report` now and then, with the share of its work limit that is used up. If that returns
    /// `false`, the compile ends with an error.
    #[doc(hidden)]
    pub fn progress(self, report: impl Fn(f64) -> bool + Send + Sync + 'static) -> Options {
        Options { settings: Settings { progress: Progress::new(report), ..self.settings }, ..self }
    }

    /// Builds a known fault into a shield.
    #[cfg(feature = "planted-faults")]
    #[doc(hidden)]
    pub fn fault(self, fault: stl_shield::internal::Fault) -> Options {
        Options { settings: Settings { fault: Some(fault), ..self.settings }, ..self }
    }

    /// Sets whether a row may reuse the answer to an earlier one, which is the default.
    ///
    /// With `false`, every row runs the transducers. That is slower, and exists so that tests can compare the two.
    ///
    /// ```
    /// use stl_enforce::{Enforcer, Options, Policy, Spec, Time};
    ///
    /// let spec = Spec::parse("always v <= 30")?;
    /// let mut cached = Enforcer::new(&Policy::new(&spec, &Options::default())?);
    /// let mut uncached = Enforcer::new(&Policy::new(&spec, &Options::default().fast_path(false))?);
    /// for time in (0..5).map(Time::from_secs) {
    ///     assert_eq!(cached.step(time, &[35.0])?, uncached.step(time, &[35.0])?);
    /// }
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn fast_path(self, fast_path: bool) -> Options {
        Options { fast_path, ..self }
    }
}
