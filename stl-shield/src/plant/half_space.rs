//! Linear inequalities in floats.

/// The points at which the sum of `factors` times coordinates is at most `bound`.
#[derive(Clone, Debug, Default)]
pub(crate) struct HalfSpace {
    pub(crate) factors: Vec<f64>,
    pub(crate) bound: f64,
    /// The number of the last bound of the spec that it follows from, or 0 if it follows from declarations alone.
    pub(crate) origin: usize,
    /// By how much `bound` is tighter than it would be without rounding.
    pub(crate) loss: f64,
}

impl HalfSpace {
    /// By how much `point` lies outside, and the sum of the sizes of the terms. Missing coordinates count as 0.
    pub(super) fn excess(&self, point: &[f64]) -> (f64, f64) {
        let terms = self.factors.iter().zip(point).map(|(factor, value)| factor * value);
        terms.fold((-self.bound, self.bound.abs()), |(sum, size), term| (sum + term, size + term.abs()))
    }

    /// If it reads only one coordinate: that, whether it bounds it from above, and at which value.
    pub(super) fn as_end(&self) -> Option<(usize, bool, f64)> {
        let mut read = self.factors.iter().enumerate().filter(|(_, factor)| **factor != 0.0);
        let (index, &factor) = read.next().filter(|_| read.next().is_none())?;
        Some((index, factor > 0.0, self.bound / factor + 0.0))
    }
}
