//! The exact sign of an expression that is a polynomial between its corners.

use std::cmp::Ordering;

use stl_syntax::{BinaryOp, Expr, UnaryOp};

use super::instant::Instant;
use super::polynomial::Polynomial;
use super::segment::Segment;
use super::steps::Steps;

/// A polynomial and the instant up to which it applies.
type Piece = (Polynomial, Instant);

/// The sign of `difference` inside the segment, or `None` if it is not of this kind.
///
/// `ends` are its signs at the two rows, evaluated in floating point. Where rounding makes them differ from the exact
/// signs, `ends` win. Otherwise a predicate that holds at both rows could fail just inside the segment.
pub(super) fn signs(
    difference: &Expr,
    segment: &Segment,
    ends: [Option<Ordering>; 2],
    truth: impl Fn(Ordering) -> bool,
) -> Option<Steps<Ordering>> {
    let pieces = pieces(difference, segment)?;
    let last = pieces.len() - 1;
    let (mut signs, mut start) = (Steps::constant(Ordering::Equal), Instant::whole(0));
    for (index, (mut polynomial, end)) in pieces.into_iter().enumerate() {
        let is_line = polynomial.degree() <= 1;
        for (side, touches) in [index == 0, index == last].into_iter().enumerate() {
            if touches && !is_line && ends[side].is_some_and(|row| truth(row) != truth(polynomial.sign_at_end(side))) {
                polynomial = polynomial.tilted_to_zero(side);
            }
        }
        let exact = polynomial.signs(segment.nanos);
        let (at_start, after_start) = exact.around(start);
        let first_sign = if index == 0 { ends[0] } else { Some(at_start) };
        let last_sign = if index == last { ends[1] } else { Some(exact.around(end).0) };
        match first_sign.zip(last_sign).filter(|_| is_line).and_then(|(first, last)| along_line(first, last)) {
            Some(sign) => signs.push_exact(start, at_start, sign),
            None => {
                signs.push_exact(start, at_start, after_start);
                exact.inside(start, end).for_each(|step| signs.push(step));
            }
        }
        start = end;
    }
    Some(signs)
}

/// The sign strictly between the ends of a straight line, unless it crosses zero.
pub(super) fn along_line(start: Ordering, end: Ordering) -> Option<Ordering> {
    (start == Ordering::Equal || start != end.reverse()).then_some(start.then(end))
}

fn pieces(expr: &Expr, segment: &Segment) -> Option<Vec<Piece>> {
    let whole = |polynomial| Some(vec![(polynomial, Instant::whole(segment.nanos.into()))]);
    let each = |operand: &Expr, change: &dyn Fn(&Polynomial) -> Option<Polynomial>| -> Option<Vec<Piece>> {
        pieces(operand, segment)?.iter().map(|(polynomial, end)| Some((change(polynomial)?, *end))).collect()
    };
    match expr {
        Expr::Constant(value) => whole(Polynomial::constant(*value)?),
        Expr::Signal(_) => whole(Polynomial::line(expr.evaluate(segment.from), expr.evaluate(segment.to))?),
        Expr::Unary(UnaryOp::Neg, operand) => each(operand, &|polynomial| Some(polynomial.negated())),
        Expr::Unary(UnaryOp::Abs, operand) => {
            let operand = pieces(operand, segment)?;
            let negated: Vec<Piece> = operand.iter().map(|(polynomial, end)| (polynomial.negated(), *end)).collect();
            combined(BinaryOp::Max, &operand, &negated, segment.nanos)
        }
        Expr::Binary(op @ (BinaryOp::Div | BinaryOp::Pow), left, right) => match (op, &**right) {
            (BinaryOp::Div, Expr::Constant(divisor)) => each(left, &|polynomial| polynomial.over(*divisor)),
            (_, Expr::Constant(exponent)) => each(left, &|polynomial| polynomial.power(*exponent)),
            _ => None,
        },
        Expr::Binary(op, left, right) => {
            combined(*op, &pieces(left, segment)?, &pieces(right, segment)?, segment.nanos)
        }
        _ => None,
    }
}

fn combined(op: BinaryOp, mut lefts: &[Piece], mut rights: &[Piece], nanos: u64) -> Option<Vec<Piece>> {
    let (mut pieces, mut start) = (Vec::new(), Instant::whole(0));
    while let (Some((left, left_end)), Some((right, right_end))) = (lefts.first(), rights.first()) {
        let end = *left_end.min(right_end);
        match op {
            BinaryOp::Add => pieces.push((left.plus(right), end)),
            BinaryOp::Sub => pieces.push((left.plus(&right.negated()), end)),
            BinaryOp::Mul => pieces.push((left.times(right)?, end)),
            BinaryOp::Min | BinaryOp::Max => {
                let lead = left.plus(&right.negated()).signs(nanos);
                let chosen = |lead: Ordering| if lead.is_ge() == (op == BinaryOp::Max) { left } else { right }.clone();
                let mut current = lead.around(start).1;
                for step in lead.inside(start, end) {
                    pieces.push((chosen(current), step.instant));
                    current = step.after;
                }
                pieces.push((chosen(current), end));
            }
            _ => return None,
        }
        lefts = &lefts[usize::from(*left_end == end)..];
        rights = &rights[usize::from(*right_end == end)..];
        start = end;
    }
    Some(pieces)
}
