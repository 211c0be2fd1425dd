//! A plant as a linear step in floats.

use super::half_space::HalfSpace;

/// The coordinates of a point are its *states*, then the outputs, and then the inputs.
///
/// Beside those of the models, the states are the earlier values that a rate or a `der` reads.
#[derive(Clone, Debug, Default)]
pub(crate) struct System {
    /// The term of each coordinate.
    pub(crate) terms: Vec<usize>,
    pub(crate) states: usize,
    pub(crate) outputs: usize,
    /// The ends of each coordinate. Where it has none, they are far beyond anything in the spec.
    pub(super) ends: Vec<[f64; 2]>,
    /// For each coordinate, the largest size that the spec gives it, or 0.
    pub(super) sizes: Vec<f64>,
    /// For each output, whether it takes only whole numbers.
    pub(crate) is_whole: Vec<bool>,
    /// For each state, how its next value comes about.
    pub(super) steps: Vec<Step>,
}

/// The next value of a state is within `spread` of the `constant` plus these `factors` times the coordinates.
#[derive(Clone, Debug)]
pub(super) struct Step {
    pub(super) factors: Vec<f64>,
    pub(super) constant: f64,
    pub(super) spread: f64,
}

impl System {
    /// The points whose next state lies in `face`, whatever the errors are.
    pub(crate) fn leading_into(&self, face: &HalfSpace) -> HalfSpace {
        let weighted = || face.factors.iter().zip(&self.steps);
        let factor = |coordinate: usize| {
            let terms = weighted().map(|(weight, step)| weight * step.factors[coordinate]);
            let (sum, size) = terms.fold((0.0, 0.0), |(sum, size), term: f64| (sum + term, size + term.abs()));
            // What is left of terms that cancel is only rounding.
            if sum.abs() <= 4.0 * f64::EPSILON * size { 0.0 } else { sum }
        };
        let worst: f64 = weighted().map(|(weight, step)| weight * step.constant + weight.abs() * step.spread).sum();
        HalfSpace { factors: (0..self.terms.len()).map(factor).collect(), bound: face.bound - worst, ..*face }
    }

    /// The points that still meet `row` when their whole outputs are rounded.
    pub(super) fn rounded_into(&self, mut row: HalfSpace) -> HalfSpace {
        let whole = row.factors[self.states..].iter().zip(&self.is_whole).filter(|(_, is_whole)| **is_whole);
        row.bound -= whole.map(|(factor, _)| factor.abs() / 2.0).sum::<f64>();
        row
    }

    /// Whether a small error in the state, left to itself, grows exponentially.
    ///
    /// The trace of a power of the step's matrix is the sum of the eigenvalues to that power. It stays within the number of
    /// states unless one of them is larger than 1.
    pub(crate) fn is_unstable(&self) -> bool {
        let all = || 0..self.states;
        let square = |it: &Vec<Vec<f64>>| {
            let entry = |row: usize, column: usize| all().map(|inner| it[row][inner] * it[inner][column]).sum();
            Some(all().map(|row| all().map(|column| entry(row, column)).collect()).collect())
        };
        let matrix = self.steps.iter().map(|step| step.factors[..self.states].to_vec()).collect();
        let mut powers = std::iter::successors(Some(matrix), square).take(24);
        powers.any(|power| all().map(|it| power[it][it]).sum::<f64>().abs() > 2.0 * self.states as f64)
    }

    /// Whether some next state depends on a coordinate.
    pub(crate) fn reads(&self, coordinate: usize) -> bool {
        self.steps.iter().any(|step| step.factors[coordinate] != 0.0)
    }

    /// The factors of the outputs in `row`.
    pub(crate) fn of_outputs<'a>(&self, row: &'a HalfSpace) -> &'a [f64] {
        &row.factors[self.states..][..self.outputs]
    }
}
