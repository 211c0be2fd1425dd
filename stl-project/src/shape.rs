//! Conditions as unions and intersections of half-spaces and smooth curved sets.

use crate::affine::{Affine, binary, saturated, substituted, unary};
use crate::curve::Curve;
use crate::relation::Relation;
use itertools::Itertools;
use stl_syntax::{
    BinaryOp, Comparison, Diagnostic, Expr, Formula, FormulaKind, Letter, Predicate, SignalId, Span, UnaryOp,
};

/// Pieces that the `abs`, `min` and `max` of one predicate may split it into.
const MAX_PIECES: usize = 20_000;

#[derive(Clone, Debug, Default)]
pub struct Shapes {
    nodes: Vec<Shape>,
    /// The shape of each condition.
    pub roots: Vec<usize>,
    has_curves: bool,
}

#[derive(Clone, Debug)]
pub enum Shape {
    All(Vec<usize>),
    Any(Vec<usize>),
    /// A predicate, which has the last word on any value, and its geometry.
    Written {
        predicate: Predicate,
        signals: Vec<SignalId>,
        span: Span,
        inner: usize,
    },
    Flat(Affine, Relation),
    Curved(Box<Curve>),
}

impl Shape {
    /// Whether it is one bound, which leaves out its edge.
    pub(crate) fn is_strict(&self) -> bool {
        match self {
            Shape::Flat(_, relation) => *relation == Relation::Below,
            Shape::Curved(curve) => curve.relation == Relation::Below,
            _ => false,
        }
    }
}

impl Shapes {
    pub fn new(conditions: &[Formula]) -> Result<Shapes, Diagnostic> {
        let mut shapes = Shapes::default();
        for condition in conditions {
            shapes.add(condition)?;
        }
        Ok(shapes)
    }

    /// Adds a condition after the others.
    pub fn add(&mut self, condition: &Formula) -> Result<(), Diagnostic> {
        let root = self.formula(condition)?;
        self.roots.push(root);
        Ok(())
    }

    /// The same conditions with some signals known, which can turn curved sets into flat ones.
    pub fn given(&self, known: &impl Fn(SignalId) -> Option<f64>) -> Shapes {
        let mut given = self.clone();
        for (index, shape) in self.nodes.iter().enumerate() {
            let Shape::Written { predicate, inner, signals, .. } = shape else { continue };
            if !(self.is_curved(*inner) && signals.iter().any(|&signal| known(signal).is_some())) {
                continue;
            }
            let side = |side: &Expr| saturated(substituted(side, known));
            let simpler = given.geometry(&Predicate::new(
                side(predicate.left()),
                predicate.comparison(),
                side(predicate.right()),
            ));
            if let (Some(simpler), Shape::Written { inner, .. }) = (simpler, &mut given.nodes[index]) {
                *inner = simpler;
            }
        }
        given
    }

    pub fn has_curves(&self) -> bool {
        self.has_curves
    }

    pub fn all(&self) -> &[Shape] {
        &self.nodes
    }

    /// The truth as written. Where a predicate is undefined it does not hold.
    pub fn holds(&self, shape: usize, row: &[f64]) -> bool {
        match &self.nodes[shape] {
            Shape::All(parts) => parts.iter().all(|&part| self.holds(part, row)),
            Shape::Any(parts) => parts.iter().any(|&part| self.holds(part, row)),
            Shape::Written { predicate, .. } => predicate.holds(row) == Some(true),
            Shape::Flat(affine, relation) => relation.comparison().holds(affine.evaluate(row), 0.0),
            Shape::Curved(curve) => curve.relation.comparison().holds(curve.expr.evaluate(row), 0.0),
        }
    }

    /// Like [`holds`](Self::holds), but an equality has no tolerance.
    pub(crate) fn holds_exactly(&self, shape: usize, row: &[f64]) -> bool {
        match &self.nodes[shape] {
            Shape::All(parts) => parts.iter().all(|&part| self.holds_exactly(part, row)),
            Shape::Any(parts) => parts.iter().any(|&part| self.holds_exactly(part, row)),
            Shape::Written { predicate, .. } if predicate.comparison() == Comparison::Equal => {
                predicate.sides(row).is_some_and(|(left, right)| left == right)
            }
            _ => self.holds(shape, row),
        }
    }

    /// The conditions that hold on `row`.
    pub fn letter(&self, row: &[f64]) -> Letter {
        (0..self.roots.len()).filter(|&condition| self.holds(self.roots[condition], row)).collect()
    }

    /// The sorted values at which a linear bound on `signal` alone changes its truth.
    pub fn bounds_on(&self, signal: SignalId) -> Vec<f64> {
        let bounds = self.nodes.iter().filter_map(|shape| match shape {
            Shape::Flat(Affine { terms, constant }, _) if terms.len() == 1 && terms[0].0 == signal => {
                Some(-constant / terms[0].1 + 0.0)
            }
            _ => None,
        });
        bounds.filter(|bound| bound.is_finite()).sorted_by(f64::total_cmp).dedup().collect()
    }

    pub fn is_curved(&self, shape: usize) -> bool {
        match &self.nodes[shape] {
            Shape::All(parts) | Shape::Any(parts) => parts.iter().any(|&part| self.is_curved(part)),
            Shape::Written { inner, .. } => self.is_curved(*inner),
            Shape::Flat(..) => false,
            Shape::Curved(_) => true,
        }
    }

    pub(crate) fn push(&mut self, shape: Shape) -> usize {
        self.has_curves |= matches!(shape, Shape::Curved(_));
        self.nodes.push(shape);
        self.nodes.len() - 1
    }

    /// Adds the shape of a condition, which no letter has a place for.
    pub fn formula(&mut self, formula: &Formula) -> Result<usize, Diagnostic> {
        let mut parts = || formula.operands().into_iter().map(|part| self.formula(part)).collect::<Result<Vec<_>, _>>();
        let shape = match formula.kind() {
            FormulaKind::Or(_) | FormulaKind::Constant(false) => Shape::Any(parts()?),
            FormulaKind::Predicate(predicate) => {
                let inner = self.geometry(predicate).ok_or_else(|| {
                    Diagnostic::error("too-large", format!("this predicate splits into more than {MAX_PIECES} pieces"))
                        .with_label(formula.span(), "each `abs`, `min` and `max` in a sum doubles them")
                        .with_help("bound the terms one by one, or use a sum of squares")
                })?;
                Shape::Written { predicate: predicate.clone(), signals: formula.signals(), span: formula.span(), inner }
            }
            _ => Shape::All(parts()?),
        };
        Ok(self.push(shape))
    }

    fn geometry(&mut self, predicate: &Predicate) -> Option<usize> {
        let excess = binary(BinaryOp::Sub, predicate.left().clone(), predicate.right().clone());
        let shortfall = binary(BinaryOp::Sub, predicate.right().clone(), predicate.left().clone());
        let limit = self.nodes.len() + MAX_PIECES;
        match predicate.comparison() {
            Comparison::Less => self.pieces(excess, Relation::Below, limit),
            Comparison::LessOrEqual => self.pieces(excess, Relation::AtMost, limit),
            Comparison::Greater => self.pieces(shortfall, Relation::Below, limit),
            Comparison::GreaterOrEqual => self.pieces(shortfall, Relation::AtMost, limit),
            Comparison::Equal => self.pieces(excess, Relation::Zero, limit),
            Comparison::NotEqual => {
                let sides =
                    vec![self.pieces(shortfall, Relation::Below, limit)?, self.pieces(excess, Relation::Below, limit)?];
                Some(self.push(Shape::Any(sides)))
            }
        }
    }

    /// Adds the set on which `expr` is at most zero. `None` if it has too many pieces.
    pub(crate) fn at_most_zero(&mut self, expr: Expr) -> Option<usize> {
        self.pieces(expr, Relation::AtMost, self.nodes.len() + MAX_PIECES)
    }

    pub(crate) fn replace(&mut self, shape: usize, new: Shape) {
        self.nodes[shape] = new;
    }

    fn pieces(&mut self, expr: Expr, relation: Relation, limit: usize) -> Option<usize> {
        let mut kinks = 0;
        count_kinks(&expr, &mut kinks);
        // Each kink is a level of recursion, and most double the pieces.
        if self.nodes.len() > limit || kinks > 300 {
            return None;
        }
        let shape = match (Kink::first(&expr), Affine::of(&expr)) {
            (_, Some(affine)) => Shape::Flat(affine, relation),
            (Some(kink), _) => {
                let [first, second] = kink.whole;
                let sides = vec![self.pieces(first, relation, limit)?, self.pieces(second, relation, limit)?];
                match kink.bend {
                    Some(bend) if relation != Relation::Zero && bend > 0.0 => Shape::All(sides),
                    Some(_) if relation != Relation::Zero => Shape::Any(sides),
                    _ => {
                        let guards = [unary(UnaryOp::Neg, kink.lead.clone()), kink.lead];
                        let mut cases = Vec::new();
                        for (guard, side) in guards.into_iter().zip(sides) {
                            let guard = self.pieces(guard, Relation::AtMost, limit)?;
                            cases.push(self.push(Shape::All(vec![guard, side])));
                        }
                        Shape::Any(cases)
                    }
                }
            }
            (None, None) => {
                let mut parts = Vec::new();
                for (argument, relation) in Curve::domain(&expr) {
                    parts.push(self.pieces(argument, relation, limit)?);
                }
                parts.push(self.push(Shape::Curved(Box::new(Curve::new(expr, relation)))));
                Shape::All(parts)
            }
        };
        Some(self.push(shape))
    }
}

impl std::ops::Index<usize> for Shapes {
    type Output = Shape;
    #[inline]
    fn index(&self, shape: usize) -> &Shape {
        &self.nodes[shape]
    }
}

fn count_kinks(expr: &Expr, count: &mut usize) {
    match expr {
        Expr::Unary(op, operand) => {
            *count += usize::from(*op == UnaryOp::Abs);
            count_kinks(operand, count);
        }
        Expr::Binary(op, left, right) => {
            *count += usize::from(matches!(op, BinaryOp::Min | BinaryOp::Max));
            count_kinks(left, count);
            count_kinks(right, count);
        }
        _ => {}
    }
}

/// An `abs`, `min` or `max` inside an expression.
struct Kink {
    /// The whole expression, with the kink replaced by its first arm and by its second.
    whole: [Expr; 2],
    /// At least zero where the first arm is the true one.
    lead: Expr,
    /// Positive if the whole is the larger of the two everywhere, negative if the smaller.
    bend: Option<f64>,
}

impl Kink {
    fn first(expr: &Expr) -> Option<Kink> {
        let minus = |a: &Expr, b: &Expr| binary(BinaryOp::Sub, a.clone(), b.clone());
        let constant = |expr: &Expr| if let Expr::Constant(value) = expr { Some(value.signum()) } else { None };
        match expr {
            Expr::Unary(UnaryOp::Abs, inner) => {
                let inner = (**inner).clone();
                Some(Kink { whole: [inner.clone(), unary(UnaryOp::Neg, inner.clone())], lead: inner, bend: Some(1.0) })
            }
            Expr::Binary(op @ (BinaryOp::Max | BinaryOp::Min), a, b) => {
                let (lead, bend) = if *op == BinaryOp::Max { (minus(a, b), 1.0) } else { (minus(b, a), -1.0) };
                Some(Kink { whole: [(**a).clone(), (**b).clone()], lead, bend: Some(bend) })
            }
            Expr::Unary(op, inner) => {
                Some(Kink::first(inner)?.inside((*op == UnaryOp::Neg).then_some(-1.0), |arm| unary(*op, arm)))
            }
            Expr::Binary(op, left, right) => {
                let (of_left, of_right) = match op {
                    BinaryOp::Add => (Some(1.0), Some(1.0)),
                    BinaryOp::Sub => (Some(1.0), Some(-1.0)),
                    BinaryOp::Mul => (constant(right), constant(left)),
                    BinaryOp::Div => (constant(right), None),
                    _ => (None, None),
                };
                match Kink::first(left) {
                    Some(kink) => Some(kink.inside(of_left, |arm| binary(*op, arm, (**right).clone()))),
                    None => Some(Kink::first(right)?.inside(of_right, |arm| binary(*op, (**left).clone(), arm))),
                }
            }
            _ => None,
        }
    }

    fn inside(self, slope: Option<f64>, wrap: impl Fn(Expr) -> Expr) -> Kink {
        Kink {
            whole: self.whole.map(wrap),
            lead: self.lead,
            bend: self.bend.zip(slope).map(|(bend, slope)| bend * slope),
        }
    }
}
