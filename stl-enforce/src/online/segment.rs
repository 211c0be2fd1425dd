//! One straight piece of a linear signal, and how the transducers read it.

use crate::Error;
use crate::compile::{Compiled, Group, Origin};
use stl_encode::Event;
use stl_project::internal::tidied;
use stl_syntax::{Expr, Letter, Time, ValueType};
use stl_transducer::{Instant, Product, State};

pub(super) type Point<'a> = (Time, &'a [f64]);

/// The uncorrected signal between two rows.
pub(super) struct Segment<'a> {
    pub(super) policy: &'a Compiled,
    pub(super) origin: Origin,
    pub(super) from: Point<'a>,
    pub(super) to: Point<'a>,
}

impl<'a> Segment<'a> {
    pub(super) fn new(policy: &'a Compiled, origin: Origin, from: Point<'a>, to: Point<'a>) -> Segment<'a> {
        Segment { policy, origin, from, to }
    }

    pub(super) fn instant(&self, time: Time) -> Instant {
        Instant::at(Time::from_nanos(time.as_nanos() - self.origin.0.as_nanos()))
    }

    /// The values at `time` on the straight line between two points. A signal that is not real-valued, or is infinite
    /// at either end, keeps its first value until the second point.
    pub(super) fn along(&self, from: Point<'_>, to: Point<'_>, time: Time) -> Vec<f64> {
        let share = (time.as_nanos() - from.0.as_nanos()) as f64 / (to.0.as_nanos() - from.0.as_nanos()) as f64;
        let value = |(signal, &from, &to): (&stl_syntax::Signal, &f64, &f64)| match signal.value_type() {
            _ if share >= 1.0 => to,
            ValueType::Real if from != to && share > 0.0 && from.is_finite() && to.is_finite() => {
                tidied(from * (1.0 - share) + to * share, from.abs().max(to.abs()), 15)
                    .clamp(from.min(to), from.max(to))
            }
            _ => from,
        };
        itertools::izip!(self.policy.spec.signals(), from.1, to.1).map(value).collect()
    }

    /// The uncorrected values at `time`.
    ///
    /// A signal that crosses a threshold within half a nanosecond of `time` is set to that threshold. A row that is
    /// added for a crossing then shows 30 rather than 29.999999997.
    pub(super) fn at(&self, time: Time) -> Vec<f64> {
        let mut values = self.along(self.from, self.to, time);
        let conditions = self.policy.groups.iter().flat_map(|group| group.conditions.formulas());
        for (predicate, _) in
            conditions.flat_map(|condition| condition.predicates()).filter(|_| self.from.0 < time && time < self.to.0)
        {
            if let (Expr::Signal(signal), Expr::Constant(bound)) | (Expr::Constant(bound), Expr::Signal(signal)) =
                (predicate.left(), predicate.right())
                && self.policy.spec.signals()[signal.index()].value_type() == ValueType::Real
                && (values[signal.index()] - bound).abs() <= 0.5001 * self.drift(signal.index())
            {
                values[signal.index()] = *bound;
            }
        }
        values
    }

    /// How far the uncorrected signal moves in one nanosecond.
    pub(super) fn drift(&self, signal: usize) -> f64 {
        let nanos = (self.to.0.as_nanos() - self.from.0.as_nanos()) as f64;
        Some((self.to.1[signal] / nanos - self.from.1[signal] / nanos).abs())
            .filter(|drift| drift.is_finite())
            .unwrap_or(0.0)
    }

    /// Advances `state`, which must be at `from`, along a straight line up to but not including `to`. Returns the parts
    /// that the line violates.
    pub(super) fn read(
        &self,
        group: &Group,
        state: &mut State,
        from: Point<'_>,
        to: Point<'_>,
    ) -> Result<Vec<usize>, Error> {
        let (product, mut events, mut violated) = (group.product(), Vec::new(), Vec::new());
        let mut letter = group.conditions.between(from, to, &mut events)?;
        let mut before = state.clone();
        let mut on_demand = |part: usize, _: Letter| violated.push(part);
        product.advance(
            state,
            group.letter(from.0, from.1)?,
            Instant::after(self.instant(from.0).time()),
            &mut on_demand,
        );
        for event in &events {
            let floor = self.instant(event.floor()).time();
            approach(product, state, letter, event, floor, &mut on_demand);
            pass(product, state, event, floor, &mut on_demand);
            letter = event.after();
        }
        product.advance(state, letter, self.instant(to.0), on_demand);
        // A violation can end the last option of a choice such as `always p or always q`. The rule must stay in force,
        // so its state is recomputed as if the guarded conditions had held.
        let ended =
            violated.iter().filter(|&&part| product.read_by(state, part).is_empty()).copied().collect::<Vec<_>>();
        if !ended.is_empty() {
            product.advance_forgiving(&mut before, letter, group.movable, state.now(), |_| {});
            ended.into_iter().for_each(|part| product.copy_part(&before, state, part));
        }
        Ok(violated)
    }
}

/// Advances `state` under `letter` to just before `event`.
///
/// `floor` is the event's time since the first row, rounded down. The event lies either exactly there, or strictly
/// between that nanosecond and the next.
pub(crate) fn approach(
    product: &Product,
    state: &mut State,
    letter: Letter,
    event: &Event,
    floor: Time,
    mut on_demand: impl FnMut(usize, Letter),
) {
    if event.is_exact() {
        product.advance(state, letter, Instant::at(floor), on_demand);
    } else {
        product.advance(state, letter, Instant::after(floor), &mut on_demand);
        product.glimpse(state, letter, on_demand);
    }
}

/// Advances `state` over the instant of `event` itself. It must follow a call of [`approach`].
pub(crate) fn pass(
    product: &Product,
    state: &mut State,
    event: &Event,
    floor: Time,
    on_demand: impl FnMut(usize, Letter),
) {
    if event.is_exact() {
        product.advance(state, event.at(), Instant::after(floor), on_demand);
    } else {
        product.glimpse(state, event.at(), on_demand);
    }
}
