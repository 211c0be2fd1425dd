//! Kleene's three truth values.

use std::ops::{BitAnd, BitOr, Not};

/// Whether a trace meets a formula. `&`, `|` and `!` are Kleene's.
///
/// These three are all there are, so a `match` may rely on them.
///
/// ```
/// use stl_semantics::Verdict::{self, Satisfied, Undecided, Violated};
///
/// assert_eq!(Undecided & Violated, Violated);
/// assert_eq!(Undecided | Violated, Undecided);
/// assert_eq!(!Verdict::from(false), Satisfied);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Verdict {
    /// It does, whatever follows the last row.
    Satisfied,
    /// It does not, whatever follows the last row.
    Violated,
    /// That depends on what follows the last row.
    Undecided,
}

impl From<bool> for Verdict {
    fn from(truth: bool) -> Verdict {
        if truth { Verdict::Satisfied } else { Verdict::Violated }
    }
}

impl Not for Verdict {
    type Output = Verdict;
    fn not(self) -> Verdict {
        match self {
            Verdict::Satisfied => Verdict::Violated,
            Verdict::Violated => Verdict::Satisfied,
            Verdict::Undecided => Verdict::Undecided,
        }
    }
}

impl BitAnd for Verdict {
    type Output = Verdict;
    fn bitand(self, other: Verdict) -> Verdict {
        match (self, other) {
            (Verdict::Violated, _) | (_, Verdict::Violated) => Verdict::Violated,
            (Verdict::Satisfied, Verdict::Satisfied) => Verdict::Satisfied,
            _ => Verdict::Undecided,
        }
    }
}

impl BitOr for Verdict {
    type Output = Verdict;
    fn bitor(self, other: Verdict) -> Verdict {
        !(!self & !other)
    }
}

impl std::fmt::Display for Verdict {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            Verdict::Satisfied => "satisfied",
            Verdict::Violated => "violated",
            Verdict::Undecided => "undecided",
        })
    }
}
