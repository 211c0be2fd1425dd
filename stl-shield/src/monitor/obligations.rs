//! Pushing a trigger down through a formula.
//!
//! `w -> always[a, b] p` is `once[a, b] w -> p`, so the trigger of `p` is again a wire. Going on in that way leaves
//! conditions, each with the wire that says when it must hold.

use super::builder::{Builder, Built, no_deadline};
use crate::circuit::{HIGH, LOW, NEVER, Update, Wire};
use itertools::Itertools;
use stl_syntax::{Formula, FormulaKind, RuleKind, Time, Window};

impl Builder<'_> {
    /// Wires of which one goes high if, and only if, the trace violates `formula`. They go on working after that.
    pub(crate) fn violations(&mut self, formula: &Formula, kind: RuleKind, can_be_lost: bool) -> Built<Vec<Wire>> {
        let is_endless = |node: &&Formula| matches!(node.kind(), FormulaKind::Eventually(window, _) | FormulaKind::Until(window, ..) if window.end().is_none());
        if let Some(endless) = formula.nodes().find(is_endless) {
            return Err(no_deadline(endless.span()));
        }
        (self.can_be_lost, self.is_two_sided) = (can_be_lost, kind == RuleKind::Assume);
        self.quantities.is_for_try = kind == RuleKind::Try;
        let first_tick = self.circuit.during(0, 1);
        self.require(first_tick, &simplified(formula), 0)?;
        Ok(self.violations.drain(..).filter(|&wire| wire != LOW).unique().collect())
    }

    /// Demands that at each tick at which `trigger` is high, `formula` held `lag` ticks before.
    fn require(&mut self, trigger: Wire, formula: &Formula, lag: u64) -> Built<()> {
        use FormulaKind::*;
        let (first, last) = formula.window().map_or((0, 0), |window| self.ticks(window));
        match formula.kind() {
            And(operands) => operands.iter().try_for_each(|operand| self.require(trigger, operand, lag)),
            Or(operands) => self.require_one(trigger, formula, operands, lag),
            _ if self.horizon(formula).is_some_and(|horizon| horizon <= lag) => {
                self.require_past(trigger, formula, lag)
            }
            Always(_, operand) => self.require_throughout(trigger, operand, (first, last), lag),
            Eventually(_, operand) if first == last => self.require_throughout(trigger, operand, (first, last), lag),
            Eventually(_, goal) if let Some(horizon) = self.horizon(goal) => {
                // The part of the window that has passed already may have met the goal.
                let reached = self.past(goal, horizon)?;
                let (opens, closes) = ((first + horizon).abs_diff(lag), last + horizon - lag);
                if first + horizon < lag {
                    let was_reached = self.circuit.since(HIGH, reached, 0, opens);
                    let unmet = self.circuit.without(trigger, was_reached);
                    self.deadline(unmet, reached, closes);
                } else {
                    let opened = self.circuit.delay(trigger, opens);
                    let is_waiting = self.deadline(opened, reached, closes - opens);
                    self.pursue(goal, trigger, opens, is_waiting)?;
                }
                Ok(())
            }
            Until(_, left, goal) if let Some(horizon) = self.horizon(goal) => {
                let late = lag.max(horizon);
                let (started, reached) = (self.circuit.delay(trigger, late - lag), self.past(goal, late)?);
                let opened = self.circuit.delay(started, first);
                let is_early = if first == 0 { LOW } else { self.circuit.since(HIGH, started, 0, first - 1) };
                let is_waiting = self.deadline(opened, reached, last - first);
                let is_needed = self.circuit.or([is_early, is_waiting]);
                self.pursue(goal, LOW, 0, is_needed)?;
                self.require(is_needed, left, late)
            }
            Release(_, releasing, kept) if let Some(horizon) = self.horizon(releasing) => {
                let late = lag.max(horizon);
                let (started, released) = (self.circuit.delay(trigger, late - lag), self.past(releasing, late)?);
                let unreleased = self.circuit.not(released);
                let is_needed = self.circuit.since(unreleased, started, first, last);
                self.require(is_needed, kept, late)
            }
            _ => self.require_by_automaton(trigger, formula, lag),
        }
    }

    fn require_past(&mut self, trigger: Wire, formula: &Formula, lag: u64) -> Built<()> {
        let held = self.past(formula, lag)?;
        let violation = self.circuit.without(trigger, held);
        self.violations.push(violation);
        Ok(())
    }

    fn require_throughout(
        &mut self,
        trigger: Wire,
        operand: &Formula,
        (first, last): (u64, u64),
        lag: u64,
    ) -> Built<()> {
        let (mut first, mut lag) = (first, lag);
        if let Some(horizon) = self.horizon(operand).filter(|horizon| first + horizon < lag) {
            // The part of the window that has passed already is judged at once, which saves a delay line.
            let held = self.past(operand, horizon)?;
            let failed = self.circuit.not(held);
            let has_failed = self.circuit.since(HIGH, failed, 0, lag - horizon - first);
            let violation = self.circuit.and([trigger, has_failed]);
            self.violations.push(violation);
            first = lag - horizon;
        }
        let caught_up = first.min(lag);
        lag -= caught_up;
        let far = if last == NEVER { NEVER } else { last - caught_up };
        let is_needed = self.circuit.since(HIGH, trigger, first - caught_up, far);
        self.pursue(operand, trigger, first - caught_up, LOW)?;
        self.require(is_needed, operand, lag)
    }

    /// Notes that `goal` is awaited for some `ticks` from each `trigger`, and while `is_waiting` is high.
    fn pursue(&mut self, goal: &Formula, trigger: Wire, ticks: u64, is_waiting: Wire) -> Built<()> {
        let parts = if let FormulaKind::And(parts) = goal.kind() { &parts[..] } else { std::slice::from_ref(goal) };
        for part in parts.iter().filter(|part| part.is_condition()) {
            if part.signals().iter().any(|signal| self.quantities.spec.signals()[signal.index()].has_rate()) {
                let is_early = ticks.checked_sub(1).map_or(LOW, |last| self.circuit.since(HIGH, trigger, 0, last));
                let (is_awaited, is_met) = (self.circuit.or([is_early, is_waiting]), self.past(part, 0)?);
                self.pursuits.extend(Some(self.circuit.without(is_awaited, is_met)).filter(|&wire| wire != LOW));
            }
        }
        Ok(())
    }

    /// The operand that looks furthest ahead is required wherever all the others turn out false.
    fn require_one(&mut self, trigger: Wire, whole: &Formula, operands: &[Formula], lag: u64) -> Built<()> {
        let reads_output = |operand: &Formula| operand.signals().into_iter().any(|it| self.quantities.is_moved(it));
        let horizons =
            operands.iter().map(|operand| (self.horizon(operand).unwrap_or(NEVER), reads_output(operand), operand));
        let mut others = horizons.sorted_by_key(|&(horizon, reads_output, _)| (horizon, reads_output)).collect_vec();
        let Some((furthest, _, main)) = others.pop() else { return self.require_past(trigger, whole, lag) };
        if others.last().is_some_and(|&(horizon, ..)| horizon == NEVER) {
            return self.require_by_automaton(trigger, whole, lag);
        }
        // A choice between outputs at one tick is one piece of the rule, so it is not split at an `and` inside it.
        if furthest <= lag && others.iter().any(|&(_, reads_output, _)| reads_output) {
            return self.require_past(trigger, whole, lag);
        }
        let (mut trigger, mut lag) = (trigger, lag);
        for (horizon, _, operand) in others {
            trigger = self.circuit.delay(trigger, horizon.saturating_sub(lag));
            lag = lag.max(horizon);
            let held = self.past(operand, lag)?;
            trigger = self.circuit.without(trigger, held);
        }
        self.require(trigger, main, lag)
    }

    /// Demands `goal` within `ticks` of each `trigger`, and gives the wire that is high while that is awaited.
    ///
    /// One counter does, for the oldest trigger that waits: what meets its deadline meets all the later ones.
    fn deadline(&mut self, trigger: Wire, goal: Wire, ticks: u64) -> Wire {
        #[cfg(feature = "planted-faults")]
        let ticks = ticks + u64::from(self.settings.fault == Some(crate::settings::Fault::CounterOffByOne));
        let circuit = &mut self.circuit;
        if ticks == 0 {
            self.violations.push(circuit.without(trigger, goal));
            return trigger;
        }
        let left = circuit.counter();
        let (is_waiting, has_time) = (circuit.at_least(left, 1), circuit.at_least(left, 2));
        let is_due = circuit.without(is_waiting, has_time);
        let mut cases = vec![(goal, Update::Set(0)), (has_time, Update::Decrement)];
        if self.can_be_lost && ticks > 1 {
            // After a miss, the later deadlines are not known one by one. The goal stays due until the last of them.
            let missing = circuit.not(goal);
            let previous = circuit.delay(trigger, 1);
            let is_pending = circuit.since(missing, previous, 0, ticks - 2);
            let is_overdue = circuit.and([is_due, is_pending]);
            cases.push((is_overdue, Update::Set(1)));
        }
        cases.push((trigger, Update::Set(ticks)));
        circuit.set_cases(left, cases);
        self.violations.push(circuit.without(is_due, goal));
        circuit.or([trigger, is_waiting])
    }
}

/// An equivalent formula in which an `eventually` directly around another, or around an endless `always`, is gone.
fn simplified(formula: &Formula) -> Formula {
    use FormulaKind::{Always, Eventually};
    let formula = formula.map_operands(simplified);
    let Eventually(outer, operand) = formula.kind() else { return formula };
    let sum = |a: Time, b: Time| Time::from_nanos(a.as_nanos() + b.as_nanos());
    let kind = match (operand.kind(), outer.end()) {
        (Eventually(inner, body), Some(end)) => {
            Window::new(sum(outer.start(), inner.start()), inner.end().map(|it| sum(end, it)))
                .map(|it| Eventually(it, body.clone()))
        }
        // Of obligations that never end, the one that starts last asks least.
        (Always(inner, body), Some(end)) if inner.end().is_none() => {
            Window::new(sum(end, inner.start()), None).map(|it| Always(it, body.clone()))
        }
        _ => None,
    };
    kind.map(|kind| Formula::new(kind, formula.span())).unwrap_or(formula)
}
