//! What a step reports.

/// What one step did to one rule, assumption or try.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct RuleStatus {
    /// The request was corrected for its sake.
    pub has_corrected: bool,
    /// After this row it cannot be met, whatever follows. The violation itself may come later.
    pub is_lost: bool,
    /// This row violates it.
    pub is_violated: bool,
}

impl RuleStatus {
    pub(crate) fn mark_violated(&mut self) {
        (self.is_lost, self.is_violated) = (true, true);
    }
}
