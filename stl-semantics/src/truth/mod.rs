//! The truth of a formula at every instant, computed bottom-up as interval sets.

mod interval_set;

use stl_syntax::{Formula, FormulaKind, Predicate, Spec, Time};

use crate::crossing::Condition;
use crate::temporal::Temporal;
use crate::{Error, Interpolation, Trace, Verdict};
pub(crate) use interval_set::{Boundary, IntervalSet};

pub(crate) struct Evaluator<'a> {
    pub(crate) spec: &'a Spec,
    pub(crate) trace: &'a Trace,
}

/// Where a formula is satisfied, and where it is not violated.
///
/// In negation normal form every operator is monotone. So `certain` depends only on the operands' `certain` sets, and
/// `possible` only on their `possible` sets.
pub(crate) struct Truth {
    pub(crate) certain: IntervalSet,
    pub(crate) possible: IntervalSet,
}

impl Evaluator<'_> {
    /// Where the truth of the predicates stops being known. The last tick of a spec with a period lasts to the next.
    fn end(&self) -> Boundary {
        match self.trace.period() {
            None => Boundary::after(self.trace.end()),
            period => Boundary::before(self.trace.end()).moved(period, false),
        }
    }

    /// Fails if a predicate of `formula` is undefined where it is reached.
    pub(crate) fn check_defined(&self, formula: &Formula) -> Result<(), Error> {
        self.truth(formula).map(drop)
    }

    pub(crate) fn truth(&self, formula: &Formula) -> Result<Truth, Error> {
        if formula.is_condition() {
            return self.condition(formula);
        }
        let Some((is_and, operands)) = junction(formula) else {
            let temporal = Temporal::of(formula)?;
            let (left, right) = self.operands(&temporal)?;
            return Ok(self.apply(&temporal, left.as_ref(), &right));
        };
        let neutral = || if is_and { IntervalSet::all() } else { IntervalSet::default() };
        let combine = if is_and { IntervalSet::and } else { IntervalSet::or };
        operands.iter().try_fold(Truth { certain: neutral(), possible: neutral() }, |all, operand| {
            let Truth { certain, possible } = self.truth(operand)?;
            Ok(Truth { certain: combine(&all.certain, &certain), possible: combine(&all.possible, &possible) })
        })
    }

    pub(crate) fn operands(&self, temporal: &Temporal) -> Result<(Option<Truth>, Truth), Error> {
        Ok((temporal.left.map(|left| self.truth(left)).transpose()?, self.truth(temporal.right)?))
    }

    pub(crate) fn apply(&self, temporal: &Temporal, left: Option<&Truth>, right: &Truth) -> Truth {
        Truth {
            certain: self.apply_to(temporal, left.map(|left| &left.certain), &right.certain),
            possible: self.apply_to(temporal, left.map(|left| &left.possible), &right.possible),
        }
    }

    fn apply_to(&self, temporal: &Temporal, left: Option<&IntervalSet>, right: &IntervalSet) -> IntervalSet {
        let dual = |instants: &IntervalSet| if temporal.universal { instants.complement() } else { instants.clone() };
        let (left, right) = (left.map_or_else(IntervalSet::all, dual), dual(right));
        let (start, end) = (Boundary::before(self.trace.start()), self.end());
        let within =
            |start, end| left.until(&right.and(&IntervalSet::between(start, end)), temporal.window, temporal.past);
        let mut found = within(start, Boundary::LAST);
        if temporal.ends_with_trace() {
            found = within(start, end).or(&found.and(&IntervalSet::between(end, Boundary::LAST)));
        }
        dual(&found)
    }

    pub(crate) fn verdict(&self, truth: &Truth) -> Verdict {
        truth.at(self.trace.start())
    }

    fn condition(&self, formula: &Formula) -> Result<Truth, Error> {
        let (mut certain, mut possible) = (IntervalSet::default(), IntervalSet::default());
        let known_from = |(predicate, _)| self.trace.known_from(predicate);
        let mut changes: Vec<Time> = formula.predicates().into_iter().filter_map(known_from).collect();
        changes.push(self.trace.start());
        changes.sort();
        changes.dedup();
        // From one of these times to the next, the same predicates are still waiting for a signal that starts late.
        for (index, &from) in changes.iter().enumerate() {
            let until = changes.get(index + 1).copied();
            let is_unknown = |predicate: &Predicate| self.trace.known_from(predicate).is_none_or(|known| known > from);
            let [worst, best] = [false, true].map(|truth| assuming(formula, truth, &is_unknown));
            let holds = self.holds(&worst, from, until)?;
            possible.append(&if worst == best { holds.clone() } else { self.holds(&best, from, until)? });
            certain.append(&holds);
        }
        for (instants, unknown) in [(&mut certain, false), (&mut possible, true)] {
            if holds_when_all_are(unknown, formula) {
                instants.push(self.end(), Boundary::LAST);
            }
        }
        Ok(Truth { certain, possible })
    }

    /// Where a condition holds, from the rows at `from` to just before those at `until`, or else to the end.
    fn holds(&self, formula: &Formula, from: Time, until: Option<Time>) -> Result<IntervalSet, Error> {
        let condition = Condition::new(self.spec, formula)?;
        let (mut holds, mut since) = (IntervalSet::default(), None);
        let mut set = |boundary: Boundary, truth: bool| match (since, truth) {
            (None, true) => since = Some(boundary),
            (Some(start), false) => {
                holds.push(start, boundary);
                since = None;
            }
            _ => {}
        };
        let (times, mut previous) = (self.trace.times(), None);
        for stamp in self.trace.stamps_of(times.partition_point(|&time| time < from)..times.len()) {
            if let Some(from @ (time, _)) = previous {
                let (first, changes) = condition.between(from, (stamp.time, stamp.first))?;
                set(Boundary::after(time), first);
                for change in changes {
                    set(Boundary::before(change.instant()), change.at());
                    set(Boundary::after(change.instant()), change.after());
                }
            }
            if Some(stamp.time) == until {
                break;
            }
            let truth = condition.holds(stamp.last).map_err(|span| Error::Undefined { time: stamp.time, span })?;
            set(Boundary::before(stamp.time), truth);
            previous = (self.trace.interpolation() == Interpolation::Linear).then_some((stamp.time, stamp.last));
        }
        set(until.map_or(self.end(), Boundary::before), false);
        Ok(holds)
    }
}

impl Truth {
    pub(crate) fn at(&self, time: Time) -> Verdict {
        match (self.certain.contains(time), self.possible.contains(time)) {
            (false, true) => Verdict::Undecided,
            (certain, _) => certain.into(),
        }
    }
}

/// `condition` with `truth` in place of each predicate that `is_unknown`.
fn assuming(condition: &Formula, truth: bool, is_unknown: &dyn Fn(&Predicate) -> bool) -> Formula {
    match condition.kind() {
        FormulaKind::Predicate(it) if is_unknown(it) => Formula::new(FormulaKind::Constant(truth), condition.span()),
        _ => condition.map_operands(|operand| assuming(operand, truth, is_unknown)),
    }
}

/// Whether `formula` is an `and` rather than an `or`, and its operands, if it is one of them and not a condition.
///
/// The operands that are conditions come first, joined into one condition. That keeps short-circuit evaluation among
/// them, so that `x > 0` still guards a later `ln(x)`.
pub(crate) fn junction(formula: &Formula) -> Option<(bool, Vec<Formula>)> {
    let (is_and, operands) = match formula.kind() {
        _ if formula.is_condition() => return None,
        FormulaKind::And(operands) => (true, operands),
        FormulaKind::Or(operands) => (false, operands),
        _ => return None,
    };
    let (conditions, mut operands): (Vec<Formula>, Vec<Formula>) =
        operands.iter().cloned().partition(Formula::is_condition);
    if !conditions.is_empty() {
        let join = if is_and { FormulaKind::And } else { FormulaKind::Or };
        operands.insert(0, Formula::new(join(conditions), formula.span()));
    }
    Some((is_and, operands))
}

/// The truth of a condition whose predicates all have the truth `predicates`.
fn holds_when_all_are(predicates: bool, condition: &Formula) -> bool {
    match condition.kind() {
        FormulaKind::Constant(truth) => *truth,
        FormulaKind::And(operands) => operands.iter().all(|operand| holds_when_all_are(predicates, operand)),
        FormulaKind::Or(operands) => operands.iter().any(|operand| holds_when_all_are(predicates, operand)),
        _ => predicates,
    }
}
