//! The values of each signal at which a predicate can change its truth, such as -2 and 2 for `abs(x) <= 2`.

use super::Group;
use stl_syntax::{Expr, Formula, FormulaKind, Predicate, Signal, Spec, UnaryOp, ValueType};

/// The sorted thresholds of each signal, or `None` for a signal of which any change may matter.
#[derive(Debug)]
pub(crate) struct Thresholds(Vec<Option<Vec<f64>>>);

impl Thresholds {
    /// Collects the thresholds. Returns `None` if a predicate does anything with a real-valued signal other than
    /// compare it, or its absolute value, exactly with a constant.
    pub(crate) fn new(spec: &Spec, groups: &[Group]) -> Option<Thresholds> {
        // An `int` or `bool` signal gets no thresholds, because each new value must go through the type check.
        let is_real = |signal: &Signal| signal.value_type() == ValueType::Real;
        let mut all: Vec<_> = spec.signals().iter().map(|signal| is_real(signal).then(Vec::new)).collect();
        let conditions = groups.iter().flat_map(|group| group.conditions.formulas());
        for (predicate, span) in conditions.flat_map(|condition| condition.predicates()) {
            if let Some((signal, thresholds)) = thresholds_of(predicate) {
                all[signal].iter_mut().for_each(|known| known.extend(thresholds));
            } else {
                let read = Formula::new(FormulaKind::Predicate(predicate.clone()), span);
                read.signals().iter().all(|signal| all[signal.index()].is_none()).then_some(())?;
            }
        }
        for thresholds in all.iter_mut().flatten() {
            thresholds.sort_unstable_by(f64::total_cmp);
            thresholds.dedup();
        }
        Some(Thresholds(all))
    }

    /// The largest closed interval of finite values around `value` in which `signal` changes no predicate.
    #[inline]
    pub(crate) fn around(&self, signal: usize, value: f64) -> (f64, f64) {
        let Some(thresholds) = &self.0[signal] else { return (value, value) };
        let next = thresholds.partition_point(|&threshold| threshold < value);
        match thresholds.get(next) {
            Some(&above) if above == value => (value, value),
            above => (
                thresholds[..next].last().map_or(f64::MIN, |below| below.next_up()),
                above.map_or(f64::MAX, |above| above.next_down()),
            ),
        }
    }
}

fn thresholds_of(predicate: &Predicate) -> Option<(usize, [f64; 2])> {
    let ((side, &Expr::Constant(bound)) | (&Expr::Constant(bound), side)) = (predicate.left(), predicate.right())
    else {
        return None;
    };
    match side {
        _ if predicate.has_tolerance() || !bound.is_finite() => None,
        Expr::Signal(signal) => Some((signal.index(), [bound; 2])),
        Expr::Unary(UnaryOp::Abs, inner) => match **inner {
            Expr::Signal(signal) => Some((signal.index(), [-bound, bound])),
            _ => None,
        },
        _ => None,
    }
}
