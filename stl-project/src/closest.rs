//! The least violating values for a condition that no allowed value meets: those with the greatest robustness.
//!
//! The condition is loosened until some allowed value meets it. With `x` limited to `[0, 4]`, the condition `x >= 6`
//! must be loosened by 2, and the closest value is 4.

use crate::affine::{Affine, binary, saturated, substituted};
use crate::curve::Curve;
use crate::relation::Relation;
use crate::rounding::tidied;
use crate::shape::Shape;
use crate::space::{STRICT_GAP, Space};
use crate::workspace::Projector;
use stl_syntax::{BinaryOp, Comparison, Expr, Formula, FormulaKind, Letter, SignalId};

/// A placeholder signal that marks the constraints to loosen, so that they can be found after a predicate is split into
/// pieces. No row has this signal.
const LOOSENING: SignalId = SignalId::new(usize::MAX);
/// Shortfalls that differ by less than this fraction of the size of their terms count as equal.
const PRECISION: f64 = 1e-13;

/// By how much a condition is missed, as a function of the outputs. This is its robustness, negated.
///
/// An input can be so large that adding an output to it changes nothing in floating point, as in `x >= 1e20`. So the
/// shortfall is always given as a *level*, which is the shortfall minus the constant of one bound, the `offset`.
pub struct Shortfall {
    /// The space that this was made for, with added shapes for the condition loosened to some level.
    space: Space,
    root: usize,
    bounds: Vec<Bound>,
    offset: f64,
}

/// One smooth piece of a predicate. It is missed by `moving + constant`, where only `moving` depends on the variables.
struct Bound {
    shape: usize,
    moving: Expr,
    constant: f64,
}

impl Shortfall {
    /// The shortfall of `condition`, with the signals that `space` does not move fixed as in `row`. Returns `None` if
    /// the condition splits into too many pieces, or has no bound with a finite constant.
    pub fn new(space: &Space, condition: &Formula, row: &[f64]) -> Option<Shortfall> {
        let mut shortfall = Shortfall { space: space.clone(), root: 0, bounds: Vec::new(), offset: 0.0 };
        shortfall.root = shortfall.add(condition, row)?;
        for shape in space.shapes.all().len()..shortfall.space.shapes.all().len() {
            shortfall.bounds.extend(Bound::of(shape, &shortfall.space.shapes[shape]));
        }
        shortfall.offset = shortfall.bounds.iter().map(|bound| bound.constant).find(|constant| constant.is_finite())?;
        shortfall.offset = shortfall.worst(shortfall.root, row).1.unwrap_or(shortfall.offset);
        shortfall.space.required.push(shortfall.root);
        Some(shortfall)
    }

    /// The level of `row`. The lower it is, the closer the row comes to meeting the condition.
    pub fn level(&self, row: &[f64]) -> f64 {
        self.worst(self.root, row).0
    }

    /// Whether the level of `row` is at most `level`, allowing for rounding.
    pub fn reaches(&self, level: f64, row: &[f64]) -> bool {
        self.level(row) <= level + self.tolerance(row)
    }

    /// The largest gain in level that is not worth a change of value. It covers rounding, and the gap inside a strict
    /// bound, which must not be given up for so small a gain.
    fn tolerance(&self, row: &[f64]) -> f64 {
        let gap = if self.space.shapes.all().iter().any(Shape::is_strict) { 8.0 * STRICT_GAP } else { 0.0 };
        (PRECISION * self.size(row)).max(gap * self.size(row).max(1.0))
    }

    /// The space, restricted to the values that come closest to the condition among those that meet the `demands`.
    /// Returns `None` if the least level is not finite.
    ///
    /// `allowed` must be a row that meets the demands. If `request` comes as close within rounding, the restriction
    /// includes it, so that it need not move.
    pub fn closest(mut self, demands: &[Letter], allowed: &[f64], request: &[f64]) -> Option<Space> {
        let mut search =
            LevelSearch { shortfall: &mut self, projector: Projector::default(), demands, best: allowed.to_vec() };
        search.run();
        let (best, mut projector) = (search.best, search.projector);
        let least = Some(self.level(&best).max(-self.offset)).filter(|least| least.is_finite())?;
        let least = if self.reaches(least, request) { least.max(self.level(request)) } else { least };
        // Dividing by a factor can round the only closest value out of the set, so a little slack is added if that is
        // needed.
        let is_reached = [0.0, 1e-15, PRECISION, 1e-10].into_iter().any(|slack| {
            self.loosen_to(least + slack * self.size(&best));
            projector.nearest(&self.space, demands, &mut request.to_vec()).is_found
        });
        if !is_reached {
            // The set is too thin for a projection from the request to find it, so the variables are fixed at the one
            // point known to lie in it.
            self.space.required.pop();
            for variable in &self.space.variables {
                let pin = Affine { terms: vec![(variable.signal, 1.0)], constant: -best[variable.signal.index()] };
                self.space.required.push(self.space.shapes.push(Shape::Flat(pin, Relation::Zero)));
            }
        }
        Some(self.space)
    }

    fn add(&mut self, condition: &Formula, row: &[f64]) -> Option<usize> {
        let FormulaKind::Predicate(predicate) = condition.kind() else {
            let parts =
                condition.operands().into_iter().map(|operand| self.add(operand, row)).collect::<Option<_>>()?;
            let is_all = matches!(condition.kind(), FormulaKind::And(_) | FormulaKind::Constant(true));
            return Some(self.space.shapes.push(if is_all { Shape::All(parts) } else { Shape::Any(parts) }));
        };
        let fixed = |signal: SignalId| self.space.slot(signal).is_none().then(|| row[signal.index()]);
        let [left, right] = [predicate.left(), predicate.right()].map(|side| saturated(substituted(side, &fixed)));
        let mut excess = |larger: &Expr, smaller: &Expr| {
            let excess = binary(BinaryOp::Sub, larger.clone(), smaller.clone());
            self.space.shapes.at_most_zero(binary(BinaryOp::Sub, excess, Expr::Signal(LOOSENING)))
        };
        let shape = match predicate.comparison() {
            Comparison::Less | Comparison::LessOrEqual => return excess(&left, &right),
            Comparison::Greater | Comparison::GreaterOrEqual => return excess(&right, &left),
            Comparison::Equal => Shape::All(vec![excess(&left, &right)?, excess(&right, &left)?]),
            Comparison::NotEqual => Shape::Any(vec![excess(&left, &right)?, excess(&right, &left)?]),
        };
        Some(self.space.shapes.push(shape))
    }

    /// The level of `shape` on `row`, and the constant of the bound that sets it.
    fn worst(&self, shape: usize, row: &[f64]) -> (f64, Option<f64>) {
        let by_level = |a: &(f64, Option<f64>), b: &(f64, Option<f64>)| a.0.total_cmp(&b.0);
        let (met, missed) = ((f64::NEG_INFINITY, None), (f64::INFINITY, None));
        match (&self.space.shapes[shape], self.bounds.binary_search_by_key(&shape, |bound| bound.shape)) {
            (Shape::All(parts), _) => parts.iter().map(|&part| self.worst(part, row)).max_by(by_level).unwrap_or(met),
            (Shape::Any(parts), _) => {
                parts.iter().map(|&part| self.worst(part, row)).min_by(by_level).unwrap_or(missed)
            }
            (_, Ok(index)) => {
                let Bound { moving, constant, .. } = &self.bounds[index];
                Some((moving.evaluate(row) + (constant - self.offset), Some(*constant)))
                    .filter(|(level, _)| !level.is_nan())
                    .unwrap_or(missed)
            }
            // The other shapes say where a piece applies or where a function is defined, so they are never loosened.
            _ if self.space.shapes.holds(shape, row) => met,
            _ => missed,
        }
    }

    /// The size of the terms that add up to the level of `row`, which sets the scale of its rounding error.
    fn size(&self, row: &[f64]) -> f64 {
        let values = self.space.variables.iter().map(|variable| row[variable.signal.index()]);
        let terms = self.bounds.iter().map(|bound| bound.moving.evaluate(row)).chain(values).chain([self.level(row)]);
        terms.filter(|term| term.is_finite()).fold(1e-3 * self.offset.abs().min(1.0), |size, term| size.max(term.abs()))
    }

    fn loosen_to(&mut self, level: f64) {
        for Bound { shape, moving, constant } in &self.bounds {
            let constant = (constant - self.offset) - level;
            let loosened = match Affine::of(moving) {
                Some(affine) => Shape::Flat(Affine { constant, ..affine }, Relation::AtMost),
                None => {
                    let excess = binary(BinaryOp::Sub, moving.clone(), Expr::Constant(-constant));
                    Shape::Curved(Box::new(Curve::new(excess, Relation::AtMost)))
                }
            };
            self.space.shapes.replace(*shape, loosened);
        }
    }
}

impl Bound {
    /// The bound that `shape` stands for, or `None` if the shape is not marked for loosening.
    fn of(index: usize, shape: &Shape) -> Option<Bound> {
        let (moving, constant) = match shape {
            Shape::Flat(affine, _) if affine.factor(LOOSENING) != 0.0 => {
                let terms = affine.terms.iter().copied().filter(|term| term.0 != LOOSENING).collect();
                (Affine { terms, constant: 0.0 }.sum(), affine.constant)
            }
            Shape::Curved(curve) => match &curve.expr {
                Expr::Binary(BinaryOp::Sub, excess, mark) if **mark == Expr::Signal(LOOSENING) => split_sum(excess),
                _ => return None,
            },
            _ => return None,
        };
        Some(Bound { shape: index, moving, constant })
    }
}

/// Splits a sum into its non-constant terms and the total of its constants.
fn split_sum(expr: &Expr) -> (Expr, f64) {
    match expr {
        Expr::Constant(value) => (Expr::Constant(0.0), *value),
        Expr::Binary(op @ (BinaryOp::Add | BinaryOp::Sub), left, right) => {
            let ((left, left_constant), (right, right_constant)) = (split_sum(left), split_sum(right));
            let moving = if right == Expr::Constant(0.0) { left } else { binary(*op, left, right) };
            (moving, op.apply(left_constant, right_constant))
        }
        _ => (expr.clone(), 0.0),
    }
}

/// Finds the least level that some allowed value reaches, by projecting onto the condition loosened to one level after
/// another.
struct LevelSearch<'a> {
    shortfall: &'a mut Shortfall,
    projector: Projector,
    demands: &'a [Letter],
    /// The closest allowed row so far.
    best: Vec<f64>,
}

impl LevelSearch<'_> {
    fn run(&mut self) {
        // At this level the robustness is zero, so nothing lower is needed. It is worth a try, because a value on a
        // strict bound reaches it without meeting the condition.
        let mut impossible = -self.shortfall.offset;
        if self.try_level(impossible) == Some(true) {
            return;
        }
        self.try_nearest_to_the_set(impossible);
        if self.shortfall.reaches(impossible, &self.best) {
            return;
        }
        let mut stride = 0.0;
        loop {
            let (level, size) = (self.shortfall.level(&self.best), self.shortfall.size(&self.best));
            // The first try is just below the best level so far, since that is usually the least already.
            let tried =
                (level - f64::max(stride, self.shortfall.tolerance(&self.best))).max(impossible.midpoint(level));
            if !(level - impossible > PRECISION * size && impossible < tried && tried < level) {
                break;
            }
            match self.try_level(tried) {
                // A projection's own tolerance let the best row pass, which may hide a far better one.
                Some(false) if stride == 0.0 => stride = 1e-7 * size,
                Some(true) => stride = f64::max(16.0 * stride, size),
                _ if stride <= 1e-7 * size => break,
                _ => impossible = tried,
            }
        }
        self.tidy();
    }

    /// Looks for an allowed value that reaches `level`. If it finds one, it tells whether that is closer than the best so far.
    fn try_level(&mut self, level: f64) -> Option<bool> {
        self.shortfall.loosen_to(level);
        let mut row = self.best.clone();
        let is_found = self.projector.nearest(&self.shortfall.space, self.demands, &mut row).is_found;
        is_found.then(|| self.keep_if_closer(row))
    }

    /// Projects onto the condition alone, and from there onto the allowed values. For a bound on one output, that gives
    /// the answer at once.
    fn try_nearest_to_the_set(&mut self, met: f64) {
        self.shortfall.loosen_to(met);
        let (space, mut row) = (&mut self.shortfall.space, self.best.clone());
        let mut others = std::mem::replace(&mut space.required, vec![self.shortfall.root]);
        let is_found = self.projector.nearest(space, &[], &mut row).is_found;
        others.pop();
        space.required = others;
        let is_allowed = is_found && self.projector.nearest(space, self.demands, &mut row).is_found;
        space.required.push(self.shortfall.root);
        if is_allowed {
            self.keep_if_closer(row);
        }
    }

    /// Tries the best row rounded to fewer digits. Bisection stops just short of a bound, at 3.9999999999999 say, where
    /// the rounded value 4 comes closer. It can also gain a few last digits from the tolerance of an equality. That gain
    /// is given up, because it could cost a later rule.
    fn tidy(&mut self) {
        let (space, mut row) = (&self.shortfall.space, self.best.clone());
        let scale =
            space.variables.iter().fold(0.0, |size: f64, variable| size.max(row[variable.signal.index()].abs()));
        for variable in &space.variables {
            row[variable.signal.index()] = tidied(row[variable.signal.index()], scale.max(1.0), 11);
        }
        let holds = |shape: usize| shape == self.shortfall.root || space.shapes.holds(shape, &row);
        let meets = |demand: &Letter| demand.iter().any(|condition| holds(space.shapes.roots[condition]));
        let is_as_close = self.shortfall.reaches(self.shortfall.level(&self.best), &row);
        if is_as_close && space.required.iter().copied().all(holds) && self.demands.iter().all(meets) {
            self.best = row;
        }
    }

    /// Keeps `row` if it comes closer than the best so far, and returns whether it does.
    fn keep_if_closer(&mut self, row: Vec<f64>) -> bool {
        let is_closer = self.shortfall.level(&row) < self.shortfall.level(&self.best);
        if is_closer {
            self.best = row;
        }
        is_closer
    }
}
