//! A piecewise-linear predicate strictly between two linear rows, in rationals.

use std::cmp::Ordering;

use num_rational::BigRational;
use num_traits::{One, Signed, Zero};
use stl_syntax::{BinaryOp, Comparison, Expr, Predicate, UnaryOp};

use super::question::{Question, margin};

/// The left side minus the right, from one row (share 0) to the next (share 1).
pub(super) struct Polyline {
    comparison: Comparison,
    /// Empty if the predicate is undefined.
    corners: Corners,
    /// How the sides compare at the two rows, evaluated in floating point.
    ends: [Option<Ordering>; 2],
}

/// Shares from 0 to 1, each with the value there. The value moves in a straight line from each to the next.
type Corners = Vec<(BigRational, BigRational)>;

enum Refusal {
    Undefined,
    Nonlinear,
}

impl Polyline {
    /// `None` if the predicate is not piecewise linear between these rows.
    pub(super) fn new(predicate: &Predicate, rows: [&[f64]; 2]) -> Option<Polyline> {
        let corners = match binary(BinaryOp::Sub, predicate.left(), predicate.right(), rows) {
            Ok(corners) => corners,
            Err(Refusal::Undefined) => Vec::new(),
            Err(Refusal::Nonlinear) => return None,
        };
        let ends = rows.map(|row| {
            let is_equal = predicate.holds(row)? == (predicate.comparison() == Comparison::Equal);
            let order = predicate.left().evaluate(row).partial_cmp(&predicate.right().evaluate(row));
            if predicate.has_tolerance() && is_equal { Some(Ordering::Equal) } else { order }
        });
        Some(Polyline { comparison: predicate.comparison(), corners, ends })
    }

    /// Every share at which the answer may change.
    pub(super) fn cuts(&self, question: Question) -> Vec<BigRational> {
        let level = match question {
            Question::Holds => BigRational::zero(),
            Question::AtLeast(level) | Question::Above(level) => exact(level).unwrap_or_default(),
        };
        let corners = self.corners.iter().map(|(share, _)| share.clone());
        corners.chain(crossings(&self.corners, &level)).chain(crossings(&self.corners, &-level)).collect()
    }

    pub(super) fn answer(&self, question: Question, share: &BigRational) -> Option<bool> {
        let difference = (!self.corners.is_empty()).then(|| value(&self.corners, share));
        let margin = |difference: Option<BigRational>| margin(self.comparison, difference.unwrap_or_default());
        Some(match question {
            Question::Holds => self.comparison.holds(f64::from(self.sign(share, &difference?) as i8), 0.0),
            Question::AtLeast(level) => margin(difference) >= exact(level)?,
            Question::Above(level) => margin(difference) > exact(level)?,
        })
    }

    /// The sign of the difference at `share`. It is exact, with one exception: a linear piece whose ends are not on
    /// opposite sides of zero takes the sign of its ends. That matters only next to a row, where the sign comes from
    /// floating point and may differ from the exact one.
    fn sign(&self, share: &BigRational, difference: &BigRational) -> Ordering {
        let exact = difference.cmp(&BigRational::zero());
        let Err(next) = self.corners.binary_search_by(|(corner, _)| corner.cmp(share)) else { return exact };
        let at_corner = |index: usize| match index {
            0 => self.ends[0],
            _ if index == self.corners.len() - 1 => self.ends[1],
            _ => Some(self.corners[index].1.cmp(&BigRational::zero())),
        };
        match (at_corner(next - 1), at_corner(next)) {
            (Some(Ordering::Equal), Some(side)) | (Some(side), Some(Ordering::Equal)) => side,
            (Some(side), Some(other)) if side == other => side,
            _ => exact,
        }
    }
}

fn exact(value: f64) -> Option<BigRational> {
    BigRational::from_float(value)
}

fn stands_still(expr: &Expr, rows: [&[f64]; 2]) -> bool {
    let mut still = true;
    expr.for_each_signal(&mut |signal| still &= rows[0].get(signal.index()) == rows[1].get(signal.index()));
    still
}

fn corners(expr: &Expr, rows: [&[f64]; 2]) -> Result<Corners, Refusal> {
    let zero = Expr::Constant(0.0);
    if matches!(expr, Expr::Signal(_)) || stands_still(expr, rows) {
        let value = |row: &[f64]| match row.iter().any(|value| value.is_infinite()) {
            true => Expr::saturated(expr.evaluate(row)),
            false => expr.evaluate(row),
        };
        let [from, to] = rows.map(|row| exact(value(row)).ok_or(Refusal::Undefined));
        return Ok(vec![(BigRational::zero(), from?), (BigRational::one(), to?)]);
    }
    match expr {
        Expr::Unary(UnaryOp::Neg, operand) => binary(BinaryOp::Sub, &zero, operand, rows),
        Expr::Unary(UnaryOp::Abs, operand) => {
            let operand = corners(operand, rows)?;
            let shares =
                operand.iter().map(|(share, _)| share.clone()).chain(crossings(&operand, &BigRational::zero()));
            Ok(tabulate(shares, |share| value(&operand, share).abs()))
        }
        Expr::Binary(op, left, right) => binary(*op, left, right, rows),
        _ => Err(Refusal::Nonlinear),
    }
}

fn binary(op: BinaryOp, left: &Expr, right: &Expr, rows: [&[f64]; 2]) -> Result<Corners, Refusal> {
    let combine: fn(BigRational, BigRational) -> BigRational = match op {
        BinaryOp::Add => |a, b| a + b,
        BinaryOp::Sub => |a, b| a - b,
        BinaryOp::Mul if stands_still(left, rows) || stands_still(right, rows) => |a, b| a * b,
        BinaryOp::Div if stands_still(right, rows) && right.evaluate(rows[0]) == 0.0 => return Err(Refusal::Undefined),
        BinaryOp::Div if stands_still(right, rows) => |a, b| a / b,
        BinaryOp::Min => Ord::min,
        BinaryOp::Max => Ord::max,
        _ => return Err(Refusal::Nonlinear),
    };
    let (left, right) = (corners(left, rows)?, corners(right, rows)?);
    let mut shares: Vec<BigRational> = left.iter().chain(&right).map(|(share, _)| share.clone()).collect();
    if matches!(op, BinaryOp::Min | BinaryOp::Max) {
        let lead = tabulate(shares.clone(), |share| value(&left, share) - value(&right, share));
        shares.extend(crossings(&lead, &BigRational::zero()));
    }
    Ok(tabulate(shares, |share| combine(value(&left, share), value(&right, share))))
}

fn tabulate(shares: impl IntoIterator<Item = BigRational>, value: impl Fn(&BigRational) -> BigRational) -> Corners {
    let shares: std::collections::BTreeSet<BigRational> = shares.into_iter().collect();
    shares.into_iter().map(|share| (share.clone(), value(&share))).collect()
}

fn value(corners: &Corners, share: &BigRational) -> BigRational {
    match corners.binary_search_by(|(corner, _)| corner.cmp(share)) {
        Ok(index) => corners[index].1.clone(),
        Err(next) => {
            let ((start, from), (end, to)) = (&corners[next - 1], &corners[next]);
            from + (to - from) * (share - start) / (end - start)
        }
    }
}

/// The shares at which the value passes `level` strictly between two corners.
fn crossings(corners: &Corners, level: &BigRational) -> Vec<BigRational> {
    let crossing = |[(start, from), (end, to)]: &[(BigRational, BigRational); 2]| {
        (from.min(to) < level && level < from.max(to)).then(|| start + (end - start) * (level - from) / (to - from))
    };
    corners.array_windows().filter_map(crossing).collect()
}
