//! What each temporal operator says of the stretches of time that it looks at.

use std::collections::BTreeMap;
use std::sync::Arc;

use smallvec::SmallVec;

use crate::Verdict::{self, Satisfied, Undecided, Violated};

/// The meanings of custom operators, by name. The default has none.
///
/// This example defines an `until` whose left side need not hold at the instant at which the right side does:
///
/// ```
/// use stl_semantics::reference::{Operators, verdict};
/// use stl_semantics::{Interpolation, Spec, Time, Trace, Verdict};
///
/// let operators = Operators::default().with("half_open_until", |stretches| {
///     let (mut met, mut left_before) = (Verdict::Violated, Verdict::Satisfied);
///     for stretch in stretches {
///         let left_throughout = left_before & stretch.operand(0);
///         // Every instant of an open stretch has more of that stretch before it.
///         let left = if stretch.is_instant() { left_before } else { left_throughout };
///         met = met | (Verdict::from(stretch.in_window()) & left & stretch.operand(1));
///         left_before = left_throughout;
///     }
///     met
/// });
///
/// let spec = Spec::parse_with_operators("x < 1 half_open_until[0, 2] x >= 1", &[("half_open_until", 2)])?;
/// let trace = Trace::from_rows([(Time::ZERO, vec![0.0]), (Time::from_secs(1), vec![1.0])], Interpolation::Hold)?;
/// assert_eq!(verdict(&spec, spec.rules()[0].formula(), &trace, &operators)?, Verdict::Satisfied);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Default)]
pub struct Operators(BTreeMap<String, Arc<Meaning>>);

pub(super) type Meaning = dyn Fn(&[Stretch]) -> Verdict + Send + Sync;

impl Operators {
    /// Adds or replaces an operator that looks into the future.
    ///
    /// `meaning` gives its truth at an instant, from the time between that instant and the end of its window. That time
    /// comes as instants and open stretches in turn: first the instant itself, and last the window's end, or an endless
    /// stretch if it has none. The window's start is always one of the instants. The answer must not depend on how
    /// often a stretch is cut where nothing changes.
    #[must_use]
    pub fn with(
        mut self,
        name: impl Into<String>,
        meaning: impl Fn(&[Stretch]) -> Verdict + Send + Sync + 'static,
    ) -> Operators {
        self.0.insert(name.into(), Arc::new(meaning));
        self
    }

    pub(super) fn meaning(&self, name: &str) -> Option<&Meaning> {
        self.0.get(name).map(|meaning| &**meaning)
    }
}

impl std::fmt::Debug for Operators {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_set().entries(self.0.keys()).finish()
    }
}

/// A single instant, or an open stretch of time in which no operand changes.
///
/// The meaning of a custom operator is a function of a list of these. [`Operators`] has an example.
#[derive(Clone, Debug)]
pub struct Stretch {
    pub(super) is_instant: bool,
    pub(super) in_window: bool,
    pub(super) operands: SmallVec<[Verdict; 8]>,
}

impl Stretch {
    /// Whether it is a single instant.
    pub fn is_instant(&self) -> bool {
        self.is_instant
    }

    /// Whether it lies in the window, rather than before the window opens.
    pub fn in_window(&self) -> bool {
        self.in_window
    }

    /// The truth of an operand throughout it, counted from 0. One that the formula lacks is undecided.
    pub fn operand(&self, index: usize) -> Verdict {
        self.operands.get(index).copied().unwrap_or(Undecided)
    }
}

pub(super) fn always(stretches: &[Stretch]) -> Verdict {
    stretches.iter().filter(|stretch| stretch.in_window).fold(Satisfied, |all, stretch| all & stretch.operand(0))
}

pub(super) fn eventually(stretches: &[Stretch]) -> Verdict {
    stretches.iter().filter(|stretch| stretch.in_window).fold(Violated, |some, stretch| some | stretch.operand(0))
}

/// At some instant of the window the right side holds, and the left has held up to and at it.
pub(super) fn until(stretches: &[Stretch]) -> Verdict {
    let (mut met, mut left_throughout) = (Violated, Satisfied);
    for stretch in stretches {
        left_throughout = left_throughout & stretch.operand(0);
        met = met | (Verdict::from(stretch.in_window) & stretch.operand(1) & left_throughout);
    }
    met
}

/// At every instant of the window the right side holds, or the left has held before or at it.
pub(super) fn release(stretches: &[Stretch]) -> Verdict {
    let (mut kept, mut released) = (Satisfied, Violated);
    for stretch in stretches {
        released = released | stretch.operand(0);
        kept = kept & (Verdict::from(!stretch.in_window) | stretch.operand(1) | released);
    }
    kept
}
