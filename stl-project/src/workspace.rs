//! What a projection works with: the buffers that last from one to the next, and the state of its branch and bound.

use crate::active_set::ActiveSet;
use crate::polytope::Polytope;
use crate::shape::Shapes;
use crate::space::Space;
use rustc_hash::FxHashSet;
use stl_syntax::Letter;

/// How far a constraint is tightened, as a fraction of its terms, each time its predicate fails by rounding.
pub(crate) const MARGINS: [f64; 7] = [0.0, 1e-15, 2e-14, 1e-12, 1e-10, 2e-9, 1e-7];

/// The buffers of a projection, kept so that it allocates nothing in the steady state.
#[derive(Debug, Default)]
pub struct Projector {
    pub(crate) taken: Vec<Taken>,
    pub(crate) choices: Vec<Choice>,
    /// Bounds from branching on whole numbers: variable, low, high.
    pub(crate) cuts: Vec<(usize, f64, f64)>,
    pub(crate) polytope: Polytope,
    pub(crate) active_set: ActiveSet,
    pub(crate) origin: Vec<f64>,
    pub(crate) point: Vec<f64>,
    pub(crate) best: Vec<f64>,
    pub(crate) seen: FxHashSet<u64>,
    pub(crate) spent: usize,
    /// Whether another branch of the last projection came as near as the one that won.
    pub(crate) is_tied: bool,
    /// The last demands, if they made a box that is the same for every row.
    pub(crate) boxed: Vec<Letter>,
}

impl Clone for Projector {
    fn clone(&self) -> Projector {
        Projector::default()
    }
}

pub(crate) struct BranchAndBound<'a> {
    pub(crate) buffers: &'a mut Projector,
    pub(crate) space: &'a Space,
    pub(crate) shapes: &'a Shapes,
    pub(crate) demands: &'a [Letter],
    /// The fixed signals, and the variables at the current point.
    pub(crate) row: &'a mut [f64],
    pub(crate) any_will_do: bool,
    pub(crate) least: f64,
    pub(crate) budget: usize,
    pub(crate) is_exact: bool,
}

/// A flat or curved shape that must hold on this branch, and the predicate it is part of.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Taken {
    pub(crate) shape: usize,
    pub(crate) written: usize,
    pub(crate) margin: usize,
}

#[derive(Clone, Copy, Debug, Hash)]
pub(crate) struct Choice {
    pub(crate) among: Among,
    pub(crate) is_made: bool,
}

#[derive(Clone, Copy, Debug, Hash)]
pub(crate) enum Among {
    Demand(usize),
    /// The parts of a union, and the shape whose truth says whether a choice is needed.
    Union {
        shape: usize,
        judge: usize,
    },
}
