//! The geometry of conditions, as unions and intersections of half-spaces and smooth curved sets.
//!
//! `abs`, `min` and `max` are removed by splitting into cases. For example, `abs(x) <= 1` is the intersection of
//! `x <= 1` and `-x <= 1`, and `abs(x) >= 1` is a union.

use crate::affine::{Affine, binary, saturated, substituted, unary};
use crate::curve::Curve;
use crate::relation::Relation;
use itertools::Itertools;
use stl_syntax::{
    BinaryOp, Comparison, Diagnostic, Expr, Formula, FormulaKind, Letter, Predicate, SignalId, Span, UnaryOp,
};

/// The most pieces that the `abs`, `min` and `max` of one predicate may split it into.
const MAX_PIECES: usize = 20_000;

/// The shapes of some conditions, as trees whose nodes refer to each other by index.
#[derive(Clone, Debug, Default)]
pub struct Shapes {
    nodes: Vec<Shape>,
    /// The index of each condition's shape, in the order of the bits of a letter.
    pub roots: Vec<usize>,
    has_curves: bool,
}

/// A set of rows: one node of a tree in [`Shapes`].
#[derive(Clone, Debug)]
pub enum Shape {
    /// The intersection of these shapes.
    All(Vec<usize>),
    /// The union of these shapes.
    Any(Vec<usize>),
    /// A predicate as the user wrote it, with its geometry. The geometry guides the search, but rounding can make the
    /// two disagree, so the predicate decides whether a value is accepted.
    Written {
        /// The predicate itself.
        predicate: Predicate,
        /// The signals that it reads.
        signals: Vec<SignalId>,
        /// Its place in the source of the spec.
        span: Span,
        /// The index of its geometry.
        inner: usize,
    },
    /// A half-space or a hyperplane.
    Flat(Affine, Relation),
    /// The set given by one smooth nonlinear constraint.
    Curved(Box<Curve>),
}

impl Shape {
    /// Whether this is a single strict inequality, which excludes its boundary.
    pub(crate) fn is_strict(&self) -> bool {
        match self {
            Shape::Flat(_, relation) => *relation == Relation::Below,
            Shape::Curved(curve) => curve.relation == Relation::Below,
            _ => false,
        }
    }
}

impl Shapes {
    /// Builds the shapes of `conditions`, which must have no temporal operator.
    ///
    /// # Errors
    ///
    /// Returns a `too-large` diagnostic if a predicate splits into too many pieces.
    pub fn new(conditions: &[Formula]) -> Result<Shapes, Diagnostic> {
        let mut shapes = Shapes::default();
        for condition in conditions {
            shapes.add(condition)?;
        }
        Ok(shapes)
    }

    /// Adds a condition, which takes the next bit of a letter.
    ///
    /// # Errors
    ///
    /// Returns a `too-large` diagnostic if a predicate splits into too many pieces.
    pub fn add(&mut self, condition: &Formula) -> Result<(), Diagnostic> {
        let root = self.formula(condition)?;
        self.roots.push(root);
        Ok(())
    }

    /// The same conditions with the `known` signals substituted into the curved predicates. This can make them flat:
    /// `x * y <= 1` is a half-space once `y` is known.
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

    /// Whether any of the shapes is curved.
    pub fn has_curves(&self) -> bool {
        self.has_curves
    }

    /// Every node of every tree, in the order of their indices.
    pub fn all(&self) -> &[Shape] {
        &self.nodes
    }

    /// Whether `row` lies in `shape`, judged by the predicates as written. A predicate does not hold where it is
    /// undefined.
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

    /// The letter of `row`: the set of conditions that hold on it.
    pub fn letter(&self, row: &[f64]) -> Letter {
        (0..self.roots.len()).filter(|&condition| self.holds(self.roots[condition], row)).collect()
    }

    /// The sorted values at which some linear constraint on `signal` alone changes its truth value.
    pub fn bounds_on(&self, signal: SignalId) -> Vec<f64> {
        let bounds = self.nodes.iter().filter_map(|shape| match shape {
            Shape::Flat(Affine { terms, constant }, _) if terms.len() == 1 && terms[0].0 == signal => {
                Some(-constant / terms[0].1 + 0.0)
            }
            _ => None,
        });
        bounds.filter(|bound| bound.is_finite()).sorted_by(f64::total_cmp).dedup().collect()
    }

    /// Whether `shape` or any shape below it is curved.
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

    /// Adds the shape of a condition without giving it a bit of the letter, and returns its index.
    ///
    /// # Errors
    ///
    /// Returns a `too-large` diagnostic if a predicate splits into too many pieces.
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

    /// Adds the set on which `expr` is at most zero, and returns its index. Returns `None` if it has too many pieces.
    pub(crate) fn at_most_zero(&mut self, expr: Expr) -> Option<usize> {
        self.pieces(expr, Relation::AtMost, self.nodes.len() + MAX_PIECES)
    }

    pub(crate) fn replace(&mut self, shape: usize, new: Shape) {
        self.nodes[shape] = new;
    }

    /// Adds the set `expr relation 0`, split at each kink until every piece is smooth. Returns `None` once there are
    /// more than `limit` nodes.
    fn pieces(&mut self, expr: Expr, relation: Relation, limit: usize) -> Option<usize> {
        let mut kinks = 0;
        count_kinks(&expr, &mut kinks);
        // Each kink costs a level of recursion, and most double the number of pieces, so both are limited.
        if self.nodes.len() > limit || kinks > 300 {
            return None;
        }
        let shape = match (Kink::first(&expr), Affine::of(&expr)) {
            (_, Some(affine)) => Shape::Flat(affine, relation),
            (Some(kink), _) => {
                let [first, second] = kink.whole;
                let sides = vec![self.pieces(first, relation, limit)?, self.pieces(second, relation, limit)?];
                match kink.convexity {
                    Some(convexity) if relation != Relation::Zero && convexity > 0.0 => Shape::All(sides),
                    Some(_) if relation != Relation::Zero => Shape::Any(sides),
                    _ => {
                        let guards = [unary(UnaryOp::Neg, kink.selector.clone()), kink.selector];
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

/// An `abs`, `min` or `max` inside an expression. It chooses between two arms: `a` and `b` for `max(a, b)`, or `a` and
/// `-a` for `abs(a)`.
pub struct Kink {
    /// The whole expression, with the kink replaced by its first arm and by its second.
    pub whole: [Expr; 2],
    /// An expression that is at least zero where the kink takes its first arm.
    pub selector: Expr,
    /// Positive if the expression is everywhere the larger of the two in `whole`, and negative if it is the smaller. It
    /// is `None` if neither is known, and the set must then be split by the sign of `selector`.
    pub convexity: Option<f64>,
}

impl Kink {
    /// The first kink in `expr`, reading from the outside in.
    pub fn first(expr: &Expr) -> Option<Kink> {
        let minus = |a: &Expr, b: &Expr| binary(BinaryOp::Sub, a.clone(), b.clone());
        let constant = |expr: &Expr| if let Expr::Constant(value) = expr { Some(value.signum()) } else { None };
        match expr {
            Expr::Unary(UnaryOp::Abs, inner) => {
                let inner = (**inner).clone();
                Some(Kink {
                    whole: [inner.clone(), unary(UnaryOp::Neg, inner.clone())],
                    selector: inner,
                    convexity: Some(1.0),
                })
            }
            Expr::Binary(op @ (BinaryOp::Max | BinaryOp::Min), a, b) => {
                let (selector, convexity) = if *op == BinaryOp::Max { (minus(a, b), 1.0) } else { (minus(b, a), -1.0) };
                Some(Kink { whole: [(**a).clone(), (**b).clone()], selector, convexity: Some(convexity) })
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
            selector: self.selector,
            convexity: self.convexity.zip(slope).map(|(convexity, slope)| convexity * slope),
        }
    }
}
