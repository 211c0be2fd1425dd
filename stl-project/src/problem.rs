//! One projection onto a polytope, as every solver takes it.

use crate::polytope::Polytope;
use crate::space::Variable;

/// The problem of projecting `origin` onto `polytope`, with the weights of `variables`.
#[derive(Clone, Copy)]
pub(crate) struct Problem<'a> {
    pub(crate) polytope: &'a Polytope,
    pub(crate) variables: &'a [Variable],
    pub(crate) origin: &'a [f64],
}

impl Problem<'_> {
    /// The normal of a constraint, in coordinates scaled so that the weighted distance is the plain Euclidean one.
    pub(crate) fn normal(&self, constraint: usize) -> impl Iterator<Item = f64> + Clone {
        self.variables
            .iter()
            .enumerate()
            .map(move |(index, variable)| self.polytope.factor(constraint, index) / variable.weight)
    }
}

/// Whether the nearest point was found, the set was shown to be empty, or the method failed to settle either.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    Found,
    Empty,
    Failed,
}
