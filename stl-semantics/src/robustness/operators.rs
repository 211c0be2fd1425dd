//! The operators on curves, each in one pass. A `sign` of -1 gives the dual of what each describes.

use std::collections::VecDeque;

use super::curve::{Curve, FAR, FineTime, Line};
use super::sweep::{Fragment, Reader, Writer, higher};

/// Calls `step` for each stretch in which neither curve starts a piece. It must advance both readers to its end.
#[inline]
fn sweep(
    curves: [(&Curve, FineTime); 2],
    sign: f64,
    mut step: impl FnMut(&mut Writer, (FineTime, FineTime), &mut Reader, &mut Reader),
) -> Curve {
    let mut writer = Writer::new(curves[0].0.pieces.len().max(curves[1].0.pieces.len()), sign);
    let [mut first, mut second] = Reader::pair(curves, sign);
    let mut start = -FAR;
    while start < FAR {
        let end = first.next.min(second.next);
        step(&mut writer, (start, end), &mut first, &mut second);
        start = end;
    }
    writer.finish()
}

/// The maximum of two values that are never NaN, which is cheaper than one that allows for it.
#[inline]
fn max(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

#[inline]
fn min(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// The higher of two curves at each instant.
pub(super) fn highest(a: &Curve, b: &Curve, sign: f64) -> Curve {
    sweep([(a, 0), (b, 0)], sign, |writer, stretch, a, b| {
        let at = max(a.at, b.at);
        writer.push_higher(stretch, at, a.advance(stretch.1), b.advance(stretch.1));
    })
}

/// `combine` at each instant. It must turn two lines into a line.
pub(super) fn combined(a: &Curve, b: &Curve, combine: impl Fn(f64, f64) -> f64) -> Curve {
    sweep([(a, 0), (b, 0)], 1.0, |writer, (start, end), a, b| {
        let at = combine(a.at, b.at);
        let (a, b) = (a.advance(end).line, b.advance(end).line);
        writer.push(start, at, Fragment::lone(Line { from: combine(a.from, b.from), to: combine(a.to, b.to) }));
    })
}

/// At `t`, the supremum over `[t + near, t + far]`.
///
/// It is reached at an end of the window or at a peak inside, and a queue keeps the peaks that may still be highest.
pub(super) fn window_highest(curve: Curve, near: FineTime, far: FineTime, sign: f64) -> Curve {
    if near == far {
        return curve.advanced(near);
    }
    let mut peaks: VecDeque<(usize, f64)> = VecDeque::new();
    let mut before_front = f64::NEG_INFINITY;
    let mut entering = None;
    sweep([(&curve, near), (&curve, far)], sign, |writer, stretch, back, front| {
        peaks.pop_front_if(|peak| peak.0 <= back.index);
        let mut inside = peaks.front().map_or(f64::NEG_INFINITY, |peak| peak.1);
        let at = max(max(max(back.at, back.after), max(before_front, front.at)), inside);
        if let Some(Line { from, to }) = entering {
            let peak = max(max(to, front.at), front.after);
            let is_on_slope = (peak == to && from > to) || (peak == front.after && front.line().to > peak);
            if !is_on_slope {
                while peaks.pop_back_if(|lower| lower.1 <= peak).is_some() {}
                peaks.push_back((front.index, peak));
                inside = max(inside, peak);
            }
        }
        entering = (front.next == stretch.1).then(|| front.line());
        let (back, front) = (back.advance(stretch.1), front.advance(stretch.1));
        before_front = front.line.to;
        let inside = Fragment::lone(Line::flat(inside));
        match higher(back, front) {
            Some(top) => writer.push_higher(stretch, at, inside, top),
            None => {
                let (first, second) = if back.line.from > front.line.from { (back, front) } else { (front, back) };
                match first.line.meet(second.line, stretch.0, stretch.1) {
                    Some((corner, value)) => {
                        writer.push_higher((stretch.0, corner), at, inside, first.split(value)[0]);
                        let at = max(value, inside.line.from);
                        writer.push_higher((corner, stretch.1), at, inside, second.split(value)[1]);
                    }
                    None => writer.push_higher(stretch, at, inside, first),
                }
            }
        }
    })
}

/// `left since right` with no window.
///
/// As time advances, the value stays constant, except that it rises to the lower of the two operands when that is above
/// it, and falls to `left` when that is below it.
pub(super) fn since(left: &Curve, right: &Curve, sign: f64) -> Curve {
    let mut value = f64::NEG_INFINITY;
    sweep([(left, 0), (right, 0)], sign, |writer, stretch, left, right| {
        let at = min(left.at, max(right.at, value));
        let (left, right) = (left.advance(stretch.1), right.advance(stretch.1));
        value = min(left.line.from, max(right.line.from, at));
        let mut follow = |stretch: (FineTime, FineTime), at: Option<f64>, floor: Fragment, ceiling: Fragment| {
            let (at, level) = (at.unwrap_or(value), Fragment::lone(Line::flat(value)));
            if floor.line.to > value || ceiling.line.to < value {
                let bound = if floor.line.to > value { floor } else { ceiling };
                writer.push_corner(stretch, at, level, bound);
                value = bound.line.to;
            } else {
                writer.push(stretch.0, at, level);
            }
        };
        let (a, b) = (left.line, right.line);
        let crossing = higher(left, right).is_none().then(|| a.meet(b, stretch.0, stretch.1)).flatten();
        let lower = |left: Fragment, right: Fragment, right_is_lower| if right_is_lower { right } else { left };
        match crossing {
            None => follow(stretch, Some(at), lower(left, right, b.from <= a.from && b.to <= a.to), left),
            Some((corner, level)) => {
                let (lefts, rights) = (left.split(level), right.split(level));
                follow((stretch.0, corner), Some(at), lower(lefts[0], rights[0], b.from < a.from), lefts[0]);
                follow((corner, stretch.1), None, lower(lefts[1], rights[1], b.to < a.to), lefts[1]);
            }
        }
    })
}
