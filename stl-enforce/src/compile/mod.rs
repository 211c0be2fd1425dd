//! Compiles a spec into the [`Policy`] that an enforcer runs.
//!
//! The rules are split at each `and` into *parts*, and parts that share an output form a *group*. Each group gets its
//! own product of transducers, which reads *letters*. A letter is the set of the group's *conditions* (its formulas
//! without temporal operators) that are true at an instant. A group is refused unless some signal is shown to satisfy
//! it.

mod assumptions;
mod group;
mod letters;
mod parts;
mod satisfiability;
mod shield;
mod thresholds;
mod tightening;

pub(crate) use group::{Assumptions, Group};
pub(crate) use letters::{assuming, each_of};
pub(crate) use parts::{Part, by_outputs, parts_of, transducers};
pub(crate) use satisfiability::{conflict_across_groups, is_start_winning};
pub(crate) use shield::shield_of;
pub(crate) use thresholds::Thresholds;

use crate::{Error, Interpolation, Options};
use std::sync::Arc;
use stl_shield::Shield;
use stl_shield::internal::Refusal;
use stl_syntax::{Diagnostic, Diagnostics, Role, Signal, Spec, Time, ValueType};
use stl_transducer::Instant;

/// A spec that has been compiled for enforcement.
///
/// A policy never changes. It is cheap to clone, and any number of enforcers can share it, also across threads.
///
/// ```
/// use stl_enforce::{Enforcer, Options, Policy, Spec, Time};
///
/// let policy = Policy::new(&Spec::parse("rule cap: always v <= 30")?, &Options::default())?;
/// assert_eq!(policy.spec().rules()[0].name(), "cap");
/// assert_eq!(Enforcer::new(&policy).step(Time::ZERO, &[35.0])?[0].values(), [30.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Policy(pub(crate) Arc<Compiled>);

/// The contents of a [`Policy`].
#[derive(Debug)]
pub(crate) struct Compiled {
    pub(crate) spec: Spec,
    pub(crate) options: Options,
    /// The shield of a spec with a period, with that period. There are then no `groups`.
    pub(crate) shield: Option<(Shield, Time)>,
    /// Rules that share no output are in different groups, which keeps each product of transducers small.
    pub(crate) groups: Vec<Group>,
    pub(crate) has_rates: bool,
    /// The thresholds for the box cache, or `None` if that cache is off or cannot be used for this spec.
    pub(crate) thresholds: Option<Thresholds>,
    /// The column, the minimum and the maximum of each signal whose values must be whole numbers.
    typed: Vec<(usize, f64, f64)>,
}

impl Policy {
    /// Compiles `spec`. This builds the transducers, which is the first line of the paper's Algorithm 2.
    ///
    /// A spec with a `period` is solved instead: if it compiles, its rules hold whatever the inputs do. That may take
    /// some seconds.
    ///
    /// # Errors
    ///
    /// Fails if an option is invalid, if no way is found to satisfy the spec, or if the spec cannot be enforced. For
    /// example, it may have an `eventually` with no deadline, be too large, or need the `highs` feature. The
    /// diagnostics point to the formulas at fault. With a period, it also fails if the rules cannot be proved.
    ///
    /// ```
    /// use stl_enforce::{Options, Policy, Spec};
    ///
    /// assert!(Policy::new(&Spec::parse("always[0,5] x <= 0")?, &Options::default()).is_ok());
    ///
    /// let conflict = Spec::parse("always[0,5] x <= 0 and eventually[1,2] x >= 1")?;
    /// assert_eq!(Policy::new(&conflict, &Options::default()).unwrap_err()[0].code(), "unsatisfiable");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new(spec: &Spec, options: &Options) -> Result<Policy, Diagnostics> {
        let shield = spec.period().map(|period| Ok((shield_of(spec, period, options)?, period))).transpose();
        let shield = shield
            .map_err(|refusals: Vec<Refusal>| refusals.into_iter().map(|it| *it.diagnostic).collect::<Vec<_>>())?;
        let groups = if shield.is_some() { Vec::new() } else { groups_of(spec, options)? };
        let typed = spec.signals().iter().enumerate().filter_map(|(index, signal)| {
            match (signal.value_type(), signal.role()) {
                (ValueType::Int, _) => Some((index, f64::MIN, f64::MAX)),
                // A proof counts on a `bool` input having no third value.
                (ValueType::Bool, role) if role == Role::Output || shield.is_some() => Some((index, 0.0, 1.0)),
                (ValueType::Text, _) if shield.is_some() => Some((index, 0.0, signal.texts().len() as f64)),
                _ => None,
            }
        });
        let typed = typed.collect();
        let has_rates = groups.iter().any(|group| group.rate.is_some());
        Ok(Policy(Arc::new(Compiled {
            spec: spec.clone(),
            options: options.clone(),
            thresholds: (options.fast_path && shield.is_none()).then(|| Thresholds::new(spec, &groups)).flatten(),
            groups,
            has_rates,
            typed,
            shield,
        })))
    }

    /// The spec that this policy was compiled from.
    pub fn spec(&self) -> &Spec {
        &self.0.spec
    }

    /// Warnings that enforcing the spec may not do what its author meant. Their codes are `frozen-output`,
    /// `first-row-only` and `no-output`.
    ///
    /// They are computed anew on each call, and do not include [`Spec::warnings`].
    ///
    /// ```
    /// use stl_enforce::{Options, Policy, Spec};
    ///
    /// // Without `always`, the bound applies to the first row only.
    /// let policy = Policy::new(&Spec::parse("v <= 30")?, &Options::default())?;
    /// assert_eq!(policy.warnings()[0].code(), "first-row-only");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn warnings(&self) -> Vec<Diagnostic> {
        crate::check::warnings(&self.0.spec, &self.0.groups, self.0.shield.as_ref().map(|(shield, _)| shield))
    }

    /// Fails with the error that [`repair`](crate::repair()) would return for any trace, if there is one.
    #[doc(hidden)]
    pub fn check_repairable(&self) -> Result<(), Error> {
        let rate = self.spec().signals().iter().find(|signal| signal.has_rate()).map(|signal| signal.span());
        if rate.is_some() || self.0.is_linear() { Err(Error::Unrepairable { rate }) } else { Ok(()) }
    }
}

fn groups_of(spec: &Spec, options: &Options) -> Result<Vec<Group>, Diagnostics> {
    let (mut groups, mut errors) = (Vec::new(), Vec::<Diagnostic>::new());
    for parts in by_outputs(spec, &parts_of(spec, options)?) {
        match Group::satisfiable(spec, options, parts) {
            Ok(group) => groups.push(group.with_decomposition(options)),
            Err(refusal) => errors.extend(refusal.iter().cloned()),
        }
    }
    if errors.is_empty() {
        errors.extend(conflict_across_groups(spec, options, &groups));
    }
    if errors.is_empty() { Ok(groups) } else { Err(errors.into()) }
}

impl Compiled {
    pub(crate) fn is_linear(&self) -> bool {
        self.options.interpolation == Interpolation::Linear
    }

    /// Whether a signal is an input whose type has no infinite value.
    fn is_bounded_input(&self, index: usize, greatest: f64) -> bool {
        greatest < f64::MAX && self.spec.signals()[index].role() == Role::Input
    }

    /// Whether an output is infinite or NaN in `values`.
    #[inline]
    pub(crate) fn has_non_finite_request(&self, values: &[f64]) -> bool {
        self.spec
            .signals()
            .iter()
            .zip(values)
            .any(|(signal, value)| !value.is_finite() && signal.role() == Role::Output)
    }

    /// Checks that a sample has one value for each signal, that no input is NaN, and that each value fits its type.
    #[inline]
    pub(crate) fn check_values(&self, time: Time, values: &[f64]) -> Result<(), Error> {
        let signals = self.spec.signals();
        if values.len() != signals.len() {
            return Err(stl_semantics::Error::WrongWidth { expected: signals.len(), found: values.len() }.into());
        }
        // With a period, a NaN is no sample.
        let is_nan_input = |(signal, value): (&Signal, &f64)| value.is_nan() && signal.role() == Role::Input;
        if self.shield.is_none()
            && let Some(column) = signals.iter().zip(values).position(is_nan_input)
        {
            return Err(stl_semantics::Error::NonFinite { time, column }.into());
        }
        let is_wrong = |&&(index, low, high): &&(usize, f64, f64)| {
            let value = values[index];
            if value == 0.0 || value == 1.0 && high >= 1.0 {
                return false;
            }
            // The cast is quicker than `fract`. From 2^53 on, every float is whole.
            let has_fraction = value.abs() < 1e16 && value != (value as i64) as f64;
            (has_fraction || value < low || value > high) && (value.is_finite() || self.is_bounded_input(index, high))
        };
        match self.typed.iter().find(is_wrong) {
            Some(&(index, ..)) => {
                Err(Error::WrongType { signal: signals[index].name().to_owned(), value: values[index], time })
            }
            None => Ok(()),
        }
    }
}

/// The time of the first row. Samples use the caller's clock, whereas the transducers count from this origin.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Origin(pub(crate) Time);

impl Origin {
    #[inline]
    pub(crate) fn instant(self, time: Time) -> Result<Instant, Error> {
        let elapsed = time.as_nanos().checked_sub(self.0.as_nanos()).map(Time::from_nanos);
        elapsed.filter(|&elapsed| elapsed <= Instant::LATEST).map(Instant::at).ok_or(Error::TooLate { time })
    }

    /// Converts `instant` to the caller's clock. Returns `None` if no row can be that late.
    pub(crate) fn time(self, instant: Instant) -> Option<Time> {
        let elapsed = Some(instant.time()).filter(|&elapsed| elapsed <= Instant::LATEST)?;
        self.0.as_nanos().checked_add(elapsed.as_nanos()).map(Time::from_nanos)
    }
}
