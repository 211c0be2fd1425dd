//! What a step can ask of a computer that a microcontroller does not have: the general projection, and the math
//! library that the monitor uses.

use crate::letters::Side;
use stl_project::internal::{Projector, Shapes, Space, Variable as Unknown};
use stl_runtime::internal::{Constraint, Function, Platform, Variable};
use stl_syntax::{BinaryOp, Comparison, Expr, Letter, Predicate, SignalId, Spec, UnaryOp};

pub(crate) struct Host<'a, Count> {
    pub(crate) spec: &'a Spec,
    /// For each group, measure and cut, the side below.
    pub(crate) sides: &'a [Vec<Vec<Side>>],
    pub(crate) count: Count,
    /// Cleared when a projection could not try everything.
    pub(crate) is_exact: bool,
}

impl<Count: FnMut(usize)> Platform for Host<'_, Count> {
    fn function(&self, function: Function, x: f64, exponent: f64) -> f64 {
        let op = match function {
            Function::Pow => return BinaryOp::Pow.apply(x, exponent),
            Function::Sqrt => UnaryOp::Sqrt,
            Function::Exp => UnaryOp::Exp,
            Function::Ln => UnaryOp::Ln,
            Function::Sin => UnaryOp::Sin,
            Function::Cos => UnaryOp::Cos,
            Function::Tan => UnaryOp::Tan,
        };
        op.apply(x)
    }

    fn project(
        &mut self,
        group: usize,
        variables: &mut dyn Iterator<Item = Variable>,
        constraints: &mut dyn Iterator<Item = Constraint>,
        row: &mut [f64],
    ) -> bool {
        let side = |Constraint { measure, cut, is_above, slack }: Constraint| {
            let below = &self.sides[group][measure][cut as usize];
            let Some(slack) = slack else { return if is_above { below.negated() } else { below.clone() } };
            let (left, right) = (below.predicate.left().clone().into(), below.predicate.right().clone().into());
            let excess = if is_above {
                Expr::Binary(BinaryOp::Sub, right, left)
            } else {
                Expr::Binary(BinaryOp::Sub, left, right)
            };
            Side {
                predicate: Predicate::new(excess, Comparison::LessOrEqual, Expr::Constant(slack)),
                has_tolerance: false,
            }
        };
        let Ok(shapes) = Shapes::new(&[Side::all_of(&constraints.map(side).collect::<Vec<_>>())]) else { return false };
        let unknown = |Variable { signal, low, high }: Variable| {
            let [low, high] = [low, high].map(|end| if end.abs() == f64::MAX { end * 2.0 } else { end });
            Unknown::new(SignalId::new(signal), &self.spec.signals()[signal]).within(low, high)
        };
        let space = Space::new(shapes, variables.map(unknown).collect());
        let projected = Projector::default().nearest(&space, &[Letter::EMPTY.with(0)], row);
        self.is_exact &= projected.is_exact;
        projected.is_found
    }

    #[inline(always)]
    fn count(&mut self, operations: usize) {
        (self.count)(operations);
    }
}

/// The platform of firmware, which tells this function of each operation.
pub(crate) struct Firmware<Count>(pub(crate) Count);

impl<Count: FnMut(usize)> Platform for Firmware<Count> {
    fn count(&mut self, operations: usize) {
        (self.0)(operations);
    }
}
