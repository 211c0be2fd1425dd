//! The data of a projection: the buffers that last from one to the next, and the state of its branch and bound.

use crate::active_set::ActiveSet;
use crate::polytope::Polytope;
use crate::shape::Shapes;
use crate::space::Space;
use rustc_hash::FxHashSet;
use stl_syntax::Letter;

/// The margins by which a constraint is tightened, as fractions of the size of its terms. The next one is tried each
/// time rounding makes the predicate fail at the computed point.
pub(crate) const MARGINS: [f64; 7] = [0.0, 1e-15, 2e-14, 1e-12, 1e-10, 2e-9, 1e-7];

/// Projects rows onto conditions. It keeps its buffers between calls, so that repeated projections onto flat sets need
/// not allocate.
#[derive(Debug, Default)]
pub struct Projector {
    /// The constraints that must hold on the present branch.
    pub(crate) taken: Vec<Taken>,
    /// The disjunctions that the present branch must meet.
    pub(crate) choices: Vec<Choice>,
    /// The bounds added by branching on whole-number variables, as `(variable, low, high)`.
    pub(crate) cuts: Vec<(usize, f64, f64)>,
    pub(crate) polytope: Polytope,
    pub(crate) active_set: ActiveSet,
    /// The point to project, which has the variables' original values.
    pub(crate) origin: Vec<f64>,
    /// The solution of the present branch.
    pub(crate) point: Vec<f64>,
    /// The nearest acceptable point so far.
    pub(crate) best: Vec<f64>,
    /// Hashes of the boxes that have already been searched.
    pub(crate) seen: FxHashSet<u64>,
    pub(crate) spent: usize,
    /// Whether another branch of the last projection came as near as the one chosen.
    pub(crate) is_tied: bool,
    /// The demands of the last projection if they made a box that is the same for every row, and otherwise empty.
    pub(crate) boxed: Vec<Letter>,
}

impl Clone for Projector {
    fn clone(&self) -> Projector {
        Projector::default()
    }
}

/// The state of one projection's search.
pub(crate) struct BranchAndBound<'a> {
    pub(crate) buffers: &'a mut Projector,
    pub(crate) space: &'a Space,
    pub(crate) shapes: &'a Shapes,
    pub(crate) demands: &'a [Letter],
    /// The values of the fixed signals, and those of the variables at the present point.
    pub(crate) row: &'a mut [f64],
    pub(crate) any_will_do: bool,
    /// The distance to the best point so far, or infinity if there is none.
    pub(crate) least: f64,
    pub(crate) budget: usize,
    pub(crate) is_exact: bool,
}

/// A flat or curved shape that must hold on this branch. `written` is the shape of the predicate that it is part of,
/// and `margin` is an index into [`MARGINS`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct Taken {
    pub(crate) shape: usize,
    pub(crate) written: usize,
    pub(crate) margin: usize,
}

/// A disjunction, and whether the present branch has picked one of its alternatives.
#[derive(Clone, Copy, Debug, Hash)]
pub(crate) struct Choice {
    pub(crate) among: Among,
    pub(crate) is_made: bool,
}

#[derive(Clone, Copy, Debug, Hash)]
pub(crate) enum Among {
    /// The conditions of the demand with this index.
    Demand(usize),
    /// The parts of the union `shape`. No choice is needed where the shape `tested` holds, which is the enclosing
    /// predicate if there is one, and otherwise the union itself.
    Union { shape: usize, tested: usize },
}
