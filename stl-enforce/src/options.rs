//! How a spec is to be enforced.

use crate::{Interpolation, Operators, Time};

/// Settings for [`Policy::new`](crate::Policy::new). The default is a held signal, planned to the nanosecond.
#[derive(Clone, Debug)]
#[must_use]
pub struct Options {
    pub(crate) tick: Time,
    pub(crate) row_spacing: Time,
    pub(crate) interpolation: Interpolation,
    pub(crate) margin: f64,
    pub(crate) lead: Time,
    pub(crate) operators: Operators,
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
            operators: Operators::default(),
            fast_path: true,
        }
    }
}

impl Options {
    /// The grid, counted from the first row, on which early corrections are planned.
    pub fn tick(self, tick: Time) -> Options {
        Options { tick, ..self }
    }

    /// Promises a row at every multiple of `spacing` from the first, and none between. The tick must be a multiple.
    #[doc(hidden)]
    pub fn row_spacing(self, spacing: Time) -> Options {
        Options { row_spacing: spacing, ..self }
    }

    /// How the signal, and so the output, runs between rows.
    pub fn interpolation(self, interpolation: Interpolation) -> Options {
        Options { interpolation, ..self }
    }

    /// Tightens every inequality of the rules by `margin`.
    pub fn margin(self, margin: f64) -> Options {
        Options { margin, ..self }
    }

    /// Opens the windows of `always` and `release`, and sets the deadlines of `eventually` and `until`, this much earlier.
    pub fn lead(self, lead: Time) -> Options {
        Options { lead, ..self }
    }

    /// The transducers of the operators that the spec was parsed with.
    pub fn operators(self, operators: Operators) -> Options {
        Options { operators, ..self }
    }

    /// With `false`, every row runs the transducers instead of reusing their last answer. It is slower, and exists so
    /// that the two can be compared.
    pub fn fast_path(self, fast_path: bool) -> Options {
        Options { fast_path, ..self }
    }
}
