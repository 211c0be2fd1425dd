//! The general construction: an automaton whose state is what is left to demand of the future.
//!
//! Each tick rewrites that demand by the values of the operands. For example `p until[0, 3] q` becomes true if `q` holds,
//! and `p until[0, 2] q` if only `p` does. The states that can be reached are numbered, and one counter holds the number.

use super::builder::{Builder, Built, no_deadline, too_large};
use super::clauses::{Clauses, Run};
use crate::circuit::{NEVER, Update, Wire};
use itertools::Itertools;
use rustc_hash::FxHashMap;
use std::cell::Cell;
use stl_syntax::{Diagnostic, Formula, FormulaKind, Time};
use stl_transducer::{Merge, TickStep, Transducer};

/// The most pairs of clauses that the construction may compare.
const MAX_WORK: usize = 30_000_000;
/// The most transitions: states times the combinations of the operands.
const MAX_TRANSITIONS: usize = 100_000;

/// An operator of the formula. Its operands come before it.
enum Node {
    /// The wire with this index.
    Wire(usize),
    Junction {
        is_and: bool,
        operands: Vec<usize>,
    },
    /// `until`, `since` or, if it is universal, their duals.
    Temporal {
        is_universal: bool,
        is_past: bool,
        first: u64,
        last: u64,
        left: Option<usize>,
        right: usize,
    },
    Added {
        transducer: Transducer,
        wires: Vec<usize>,
    },
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct State {
    demand: Clauses,
    /// For each past operator: whether its right operand held 1, 2, ... ticks ago, and its left ever since.
    histories: Vec<Vec<Clauses>>,
    phase: Phase,
}

/// Where a trigger stands that is high for one run of ticks only. Knowing that saves most of the states.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
enum Phase {
    #[default]
    Before,
    During,
    After,
}

struct Automaton {
    nodes: Vec<Node>,
    /// The first is the trigger.
    wires: Vec<Wire>,
    period: Time,
    work: Cell<usize>,
}

impl Builder<'_> {
    pub(super) fn require_by_automaton(&mut self, trigger: Wire, formula: &Formula, lag: u64) -> Built<()> {
        let added = formula.nodes().filter(|node| matches!(node.kind(), FormulaKind::Custom { .. }));
        let late = added.flat_map(Formula::operands).filter_map(|operand| self.horizon(operand)).fold(lag, u64::max);
        let trigger = self.circuit.delay(trigger, late - lag);
        let mut automaton =
            Automaton { nodes: Vec::new(), wires: vec![trigger], period: self.period, work: Cell::new(0) };
        self.add_node(&mut automaton, formula, late)?;
        let (from, to) = self.circuit.activity(trigger);
        let phases = match (to - from == 1, self.circuit.as_ticks(trigger)) {
            (true, _) => Some(Phase::After),
            (false, ticks) => ticks.map(|_| Phase::During),
        };
        let transitions = automaton.transitions(phases).ok_or_else(|| {
            let help = "choose a longer period or shorter windows, or say it with `always`, `eventually` and `once`";
            too_large(formula.span(), "this choice between futures has too many states", help)
        })?;

        let (circuit, mut violations) = (&mut self.circuit, Vec::new());
        let (counter, is_early) = (circuit.counter(), circuit.during(0, late));
        let mut cases = vec![(is_early, Update::Set(0))];
        for (state, row) in transitions.iter().enumerate() {
            let [from_here, beyond] = [0, 1].map(|more| circuit.at_least(counter, state as u64 + more));
            let is_here = circuit.without(from_here, beyond);
            for (&(next, is_violated), letters) in row.iter().zip(0_usize..).into_group_map().into_iter().sorted() {
                let mut cube = |letter: usize| {
                    let bits = automaton.wires.iter().enumerate();
                    let literals =
                        bits.map(|(bit, &wire)| if letter >> bit & 1 == 1 { wire } else { circuit.not(wire) });
                    let literals = literals.collect_vec();
                    circuit.and(literals)
                };
                let cubes = letters.into_iter().map(&mut cube).collect_vec();
                let has_letter = circuit.or(cubes);
                let is_taken = circuit.and([is_here, has_letter]);
                cases.push((is_taken, Update::Set(next as u64)));
                violations.extend(is_violated.then_some(is_taken));
            }
        }
        circuit.set_cases(counter, cases);
        let violation = circuit.or(violations);
        self.violations.push(circuit.without(violation, is_early));
        Ok(())
    }

    /// Adds `formula` after its operands, and gives its index. Whatever is known `lag` ticks later becomes one wire.
    fn add_node(&mut self, automaton: &mut Automaton, formula: &Formula, lag: u64) -> Built<usize> {
        use FormulaKind::*;
        let is_known = |this: &Self, formula: &Formula| this.horizon(formula).is_some_and(|horizon| horizon <= lag);
        let node = match formula.kind() {
            _ if is_known(self, formula) => Node::Wire(automaton.wire(self.past(formula, lag)?)),
            And(operands) | Or(operands) => {
                let is_and = matches!(formula.kind(), And(_));
                let (known, mut rest): (Vec<_>, Vec<_>) = operands.iter().cloned().partition(|it| is_known(self, it));
                if !known.is_empty() {
                    rest.push(Formula::new(if is_and { And(known) } else { Or(known) }, formula.span()));
                }
                Node::Junction {
                    is_and,
                    operands: rest.iter().map(|it| self.add_node(automaton, it, lag)).try_collect()?,
                }
            }
            Custom { .. } => self.added_node(automaton, formula, lag)?,
            kind => {
                let mut operands: Vec<_> =
                    formula.operands().iter().map(|it| self.add_node(automaton, it, lag)).try_collect()?;
                let (first, last) = formula.window().map_or((0, 0), |window| self.ticks(window));
                Node::Temporal {
                    is_universal: matches!(kind, Always(..) | Release(..) | Historically(..) | Trigger(..)),
                    is_past: matches!(kind, Historically(..) | Once(..) | Since(..) | Trigger(..)),
                    first,
                    last,
                    right: operands.pop().unwrap_or_default(),
                    left: operands.pop(),
                }
            }
        };
        automaton.nodes.push(node);
        Ok(automaton.nodes.len() - 1)
    }

    fn added_node(&mut self, automaton: &mut Automaton, formula: &Formula, lag: u64) -> Built<Node> {
        let refusal =
            |code, message: String| Box::new(Diagnostic::error(code, message).with_label(formula.span(), "used here"));
        let FormulaKind::Custom { name, negated, window, operands } = formula.kind() else { return Ok(Node::Wire(0)) };
        let transducer = match self.settings.operators.transducer(name, *window, *negated) {
            None => return Err(refusal("unknown-operator", format!("the operator `{name}` has no transducer"))),
            Some(Err(error)) => return Err(refusal("bad-transducer", error.to_string())),
            Some(Ok(built)) if built.arity() != operands.len() => {
                return Err(refusal(
                    "bad-transducer",
                    format!("the transducer of `{name}` reads {} operands", built.arity()),
                ));
            }
            Some(Ok(built)) if built.lacks_deadline() => return Err(no_deadline(formula.span())),
            Some(Ok(built)) => built,
        };
        if operands.iter().any(|operand| self.horizon(operand).is_none()) {
            let message = format!("an operand of `{name}` can look ahead only with a bounded `always` or `eventually`");
            return Err(refusal("unsupported-shape", message));
        }
        let was_two_sided = std::mem::replace(&mut self.is_two_sided, true);
        let wires: Vec<Wire> = operands.iter().map(|operand| self.past(operand, lag)).try_collect()?;
        self.is_two_sided = was_two_sided;
        let wires = wires.into_iter().map(|wire| automaton.wire(if *negated { self.circuit.not(wire) } else { wire }));
        Ok(Node::Added { transducer, wires: wires.collect() })
    }
}

impl Automaton {
    fn wire(&mut self, wire: Wire) -> usize {
        self.wires.iter().skip(1).position(|&known| known == wire).map(|index| index + 1).unwrap_or_else(|| {
            self.wires.push(wire);
            self.wires.len() - 1
        })
    }

    /// For each state and letter, the next state and whether that step is a violation. A letter has a bit for each wire.
    ///
    /// `after_trigger` is the phase that a high trigger leads to, if it is high for one run of ticks only.
    fn transitions(&self, after_trigger: Option<Phase>) -> Option<Vec<Vec<(usize, bool)>>> {
        let letters = 1_usize.checked_shl(self.wires.len() as u32)?;
        let mut states = vec![State { histories: vec![Vec::new(); self.nodes.len()], ..State::default() }];
        let (mut numbers, mut rows) = (FxHashMap::from_iter([(states[0].clone(), 0)]), Vec::new());
        while let Some(state) = states.get(rows.len()).cloned() {
            (states.len().checked_mul(letters)? <= MAX_TRANSITIONS).then_some(())?;
            let mut row = Vec::new();
            for letter in 0..letters {
                let is_triggered = letter & 1 == 1 && state.phase != Phase::After;
                let (mut next, is_violated) = self.step(&state, letter, is_triggered)?;
                next.phase = match (after_trigger, is_triggered, state.phase) {
                    (Some(phase), true, _) => phase,
                    (_, _, Phase::Before) => Phase::Before,
                    _ => Phase::After,
                };
                let number = *numbers.entry(next).or_insert_with_key(|next| {
                    states.push(next.clone());
                    states.len() - 1
                });
                row.push((number, is_violated));
            }
            rows.push(row);
        }
        Some(rows)
    }

    /// A clause that has become false is a violation. It is dropped, so that the others stay in force.
    fn step(&self, state: &State, letter: usize, is_triggered: bool) -> Option<(State, bool)> {
        let mut next = State { histories: vec![Vec::new(); self.nodes.len()], ..State::default() };
        let mut values = Vec::new();
        for (index, node) in self.nodes.iter().enumerate() {
            let value = match node {
                Node::Wire(bit) => Clauses::constant(letter >> bit & 1 == 1),
                Node::Junction { is_and, operands } => operands
                    .iter()
                    .try_fold(Clauses::constant(*is_and), |all, &it| self.join(all, *is_and, &values[it]))?,
                &Node::Temporal { is_past: true, is_universal, first, last, left, right } => {
                    let earlier =
                        state.histories[index].iter().map(|clauses| self.rewritten(&clauses.0, letter, &values));
                    let mut history: Vec<Clauses> =
                        [Some(values[right].clone())].into_iter().chain(earlier).collect::<Option<_>>()?;
                    for clauses in history.iter_mut().filter(|_| left.is_some()) {
                        *clauses = self.join(std::mem::take(clauses), !is_universal, &values[left?])?;
                    }
                    let mut in_window = history.iter().skip(usize::try_from(first).ok()?);
                    let value = in_window
                        .try_fold(Clauses::constant(is_universal), |all, it| self.join(all, is_universal, it))?;
                    // In a window without end, all that has entered it stays, and so can be kept as one.
                    if last == NEVER && history.len() as u64 > first {
                        history.truncate(first as usize);
                        history.push(value.clone());
                    }
                    history.truncate(usize::try_from(last).unwrap_or(usize::MAX));
                    next.histories[index] = history;
                    value
                }
                _ => self.advanced(Run::new(index, 0, 0, None), letter, &values)?,
            };
            values.push(value);
        }
        let started = values.last().filter(|_| is_triggered).cloned().map(Some);
        let mut is_violated = false;
        for demand in state.demand.0.chunks(1).map(|clause| self.rewritten(clause, letter, &values)).chain(started) {
            let demand = demand?;
            is_violated |= demand.is_false();
            next.demand = if demand.is_false() { next.demand } else { self.join(next.demand, true, &demand)? };
        }
        Some((next, is_violated))
    }

    /// What `clauses` demand of the ticks after this one. `values` are those of the nodes if they start at this tick.
    fn rewritten(&self, clauses: &[Vec<Run>], letter: usize, values: &[Clauses]) -> Option<Clauses> {
        clauses.iter().try_fold(Clauses::constant(true), |all, clause| {
            let or_run = |any, &run| self.join(any, false, &self.advanced(run, letter, values)?);
            self.join(all, true, &clause.iter().try_fold(Clauses::constant(false), or_run)?)
        })
    }

    /// The same, for one run.
    fn advanced(&self, run: Run, letter: usize, values: &[Clauses]) -> Option<Clauses> {
        match self.nodes[run.node] {
            Node::Temporal { is_universal, first, last, left, right, .. } => {
                let age = if last == NEVER { first.min(run.age + 1) } else { run.age + 1 };
                let merge =
                    (age >= first).then_some(if is_universal { Merge::KeepYoungest } else { Merge::KeepOldest });
                let later = if run.age < last {
                    Clauses::of(Run::new(run.node, 0, age, merge))
                } else {
                    Clauses::constant(is_universal)
                };
                let from_now = if run.age >= first { self.join(later, is_universal, &values[right])? } else { later };
                left.into_iter().try_fold(from_now, |from_now, left| self.join(from_now, !is_universal, &values[left]))
            }
            Node::Added { ref transducer, ref wires } => {
                let truth = wires.iter().rev().fold(0, |truth, bit| truth << 1 | (letter >> bit & 1) as u8);
                let period = self.period.as_nanos();
                let age = (run.age + 1).min((transducer.last_bound().as_nanos() / period) as u64 + 1);
                Some(
                    match transducer.tick(run.location, Time::from_nanos(run.age as i64 * period), self.period, truth) {
                        TickStep::To(location) => {
                            Clauses::of(Run::new(run.node, location, age, transducer.merge_in(location)))
                        }
                        step => Clauses::constant(step == TickStep::Done),
                    },
                )
            }
            _ => None,
        }
    }

    /// `None` once the construction has taken too much work.
    fn join(&self, clauses: Clauses, is_and: bool, other: &Clauses) -> Option<Clauses> {
        let size = |clauses: &Clauses| clauses.0.iter().map(Vec::len).sum::<usize>();
        let (own, theirs) = (size(&clauses), size(other));
        let joined = if is_and { own + theirs } else { own * other.0.len() + theirs * clauses.0.len() };
        self.work.set(self.work.get().saturating_add(1 + joined.saturating_mul(joined) / 4));
        (self.work.get() <= MAX_WORK).then(|| clauses.join(is_and, other))
    }
}
