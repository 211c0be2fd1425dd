//! From a spec to what the enforcer runs.

mod assumptions;
mod group;
mod letters;
mod parts;
mod satisfiability;
mod thresholds;
mod tightening;

pub(crate) use group::{Assumptions, Group};
pub(crate) use letters::{assuming, each_of};
pub(crate) use parts::{Part, by_outputs, parts_of, transducers};
pub(crate) use satisfiability::{conflict_across_groups, is_start_winning};
pub(crate) use thresholds::Thresholds;

use crate::{Error, Interpolation, Options};
use std::sync::Arc;
use stl_syntax::{Diagnostic, Diagnostics, Role, Spec, Time, ValueType};
use stl_transducer::Instant;

/// A spec made ready to enforce. It never changes, and is cheap to clone and to share between enforcers.
#[derive(Clone, Debug)]
pub struct Policy(pub(crate) Arc<Compiled>);

#[derive(Debug)]
pub(crate) struct Compiled {
    pub(crate) spec: Spec,
    pub(crate) options: Options,
    /// Rules that share no output are planned apart.
    pub(crate) groups: Vec<Group>,
    pub(crate) has_rates: bool,
    pub(crate) thresholds: Option<Thresholds>,
    /// The signals that must be whole, each with its least and largest value.
    typed: Vec<(usize, f64, f64)>,
}

impl Policy {
    /// Compiles `spec`, or says why no signal satisfies it or why it cannot be enforced.
    pub fn new(spec: &Spec, options: &Options) -> Result<Policy, Diagnostics> {
        let parts = parts_of(spec, options)?;
        let (mut groups, mut errors) = (Vec::new(), Vec::<Diagnostic>::new());
        for parts in by_outputs(spec, &parts) {
            match Group::satisfiable(spec, options, parts) {
                Ok(group) => groups.push(group.with_decomposition(options)),
                Err(refusal) => errors.extend(refusal.iter().cloned()),
            }
        }
        if errors.is_empty() {
            errors.extend(conflict_across_groups(spec, options, &groups));
        }
        if !errors.is_empty() {
            return Err(errors.into());
        }
        let typed = spec.signals().iter().enumerate().filter_map(|(index, signal)| {
            match (signal.value_type(), signal.role()) {
                (ValueType::Int, _) => Some((index, f64::MIN, f64::MAX)),
                (ValueType::Bool, Role::Output) => Some((index, 0.0, 1.0)),
                _ => None,
            }
        });
        let has_rates = groups.iter().any(|group| group.rate.is_some());
        Ok(Policy(Arc::new(Compiled {
            spec: spec.clone(),
            options: options.clone(),
            thresholds: options.fast_path.then(|| Thresholds::new(spec, &groups)).flatten(),
            groups,
            has_rates,
            typed: typed.collect(),
        })))
    }

    /// The spec it was compiled from.
    pub fn spec(&self) -> &Spec {
        &self.0.spec
    }

    /// Signs that enforcing the spec will not do what was meant: `frozen-output`, `first-row-only` and `no-output`.
    ///
    /// They are worked out on each call. [`Spec::warnings`] are not repeated.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        crate::check::warnings(&self.0.spec, &self.0.groups)
    }

    /// The error that [`repair`](crate::repair()) gives for every trace, if there is one.
    #[doc(hidden)]
    pub fn check_repairable(&self) -> Result<(), Error> {
        let rate = self.spec().signals().iter().find(|signal| signal.rate().is_some()).map(|signal| signal.span());
        if rate.is_some() || self.0.is_linear() { Err(Error::Unrepairable { rate }) } else { Ok(()) }
    }
}

impl Compiled {
    pub(crate) fn is_linear(&self) -> bool {
        self.options.interpolation == Interpolation::Linear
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

    #[inline]
    pub(crate) fn check_values(&self, time: Time, values: &[f64]) -> Result<(), Error> {
        let signals = self.spec.signals();
        if values.len() != signals.len() {
            return Err(stl_semantics::Error::WrongWidth { expected: signals.len(), found: values.len() }.into());
        }
        if let Some(column) =
            signals.iter().zip(values).position(|(it, value)| value.is_nan() && it.role() == Role::Input)
        {
            return Err(stl_semantics::Error::NonFinite { time, column }.into());
        }
        let is_wrong = |&&(index, low, high): &&(usize, f64, f64)| {
            values[index].is_finite() && (values[index].fract() != 0.0 || !(low..=high).contains(&values[index]))
        };
        match self.typed.iter().find(is_wrong) {
            Some(&(index, ..)) => {
                Err(Error::WrongType { signal: signals[index].name().to_owned(), value: values[index], time })
            }
            None => Ok(()),
        }
    }
}

/// The samples' clock, from the first row on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Origin(pub(crate) Time);

impl Origin {
    #[inline]
    pub(crate) fn instant(self, time: Time) -> Result<Instant, Error> {
        let elapsed = time.as_nanos().checked_sub(self.0.as_nanos()).map(Time::from_nanos);
        elapsed.filter(|&elapsed| elapsed <= Instant::LATEST).map(Instant::at).ok_or(Error::TooLate { time })
    }

    /// `None` if no row can be that late.
    pub(crate) fn time(self, instant: Instant) -> Option<Time> {
        let elapsed = Some(instant.time()).filter(|&elapsed| elapsed <= Instant::LATEST)?;
        self.0.as_nanos().checked_add(elapsed.as_nanos()).map(Time::from_nanos)
    }
}
