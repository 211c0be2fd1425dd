//! A synchronous circuit: gates over the predicates of a row and over registers, evaluated once a tick.

use crate::linear::Exact;
use rustc_hash::FxHashMap;

/// The output of a gate: a truth value at each tick. A gate's inputs always come before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Wire(pub(crate) usize);

pub(crate) const LOW: Wire = Wire(0);
pub(crate) const HIGH: Wire = Wire(1);

/// A tick that never comes.
pub(crate) const NEVER: u64 = u64::MAX;

/// A place on the line of values. They are ordered from left to right.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Threshold {
    pub(crate) value: Exact,
    /// Whether `value` itself lies below the threshold.
    pub(crate) is_after: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Gate {
    Constant(bool),
    /// Whether the quantity with this index lies above the threshold.
    Above(usize, Threshold),
    /// Whether the counter with this index is at least this.
    AtLeast(usize, u64),
    /// What went into the delay line with this index, so many ticks ago.
    Delayed(usize, u64),
    /// Whether the present tick is one of `from..to`, counted from 0.
    During(u64, u64),
    Not(Wire),
    And(Vec<Wire>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Update {
    Set(u64),
    /// Counts down, and stays at 0.
    Decrement,
}

#[derive(Clone, Debug)]
pub(crate) enum Register {
    /// It starts at 0. At each tick, the first of the `cases` whose wire is high applies, and if none is, it counts down.
    Counter { cases: Vec<(Wire, Update)> },
    /// The last `length` values of `source`, which are low before the first tick.
    Line { source: Wire, length: u64 },
}

pub(crate) struct Circuit {
    pub(crate) gates: Vec<Gate>,
    pub(crate) registers: Vec<Register>,
    wires: FxHashMap<Gate, Wire>,
    /// For each wire, ticks `from..to` outside which it is low.
    activity: Vec<(u64, u64)>,
    lines: FxHashMap<Wire, usize>,
    /// The wire of each `since` whose window opens at once, by its operands and its length.
    memories: FxHashMap<(Wire, Wire, u64), Wire>,
}

impl Circuit {
    pub(crate) fn new() -> Circuit {
        let (wires, lines, memories) = Default::default();
        let mut circuit =
            Circuit { gates: Vec::new(), registers: Vec::new(), activity: Vec::new(), wires, lines, memories };
        circuit.gate(Gate::Constant(false));
        circuit.gate(Gate::Constant(true));
        circuit
    }

    pub(crate) fn gate(&mut self, gate: Gate) -> Wire {
        if let Some(&wire) = self.wires.get(&gate) {
            return wire;
        }
        let activity = match &gate {
            Gate::During(from, to) => (*from, *to),
            Gate::And(inputs) => {
                inputs.iter().map(|it| self.activity[it.0]).fold((0, NEVER), |a, b| (a.0.max(b.0), a.1.min(b.1)))
            }
            _ => (0, NEVER),
        };
        if activity.0 >= activity.1 {
            return LOW;
        }
        self.activity.push(activity);
        self.gates.push(gate.clone());
        *self.wires.entry(gate).or_insert(Wire(self.gates.len() - 1))
    }

    /// The ticks `from..to` outside which `wire` is low.
    pub(crate) fn activity(&self, wire: Wire) -> (u64, u64) {
        self.activity[wire.0]
    }

    pub(crate) fn during(&mut self, from: u64, to: u64) -> Wire {
        if (from, to) == (0, NEVER) { HIGH } else { self.gate(Gate::During(from, to)) }
    }

    /// The ticks at which `wire` is high, if it depends on nothing but the time.
    pub(crate) fn as_ticks(&self, wire: Wire) -> Option<(u64, u64)> {
        matches!(self.gates[wire.0], Gate::During(..) | Gate::Constant(true)).then(|| self.activity(wire))
    }

    pub(crate) fn not(&mut self, wire: Wire) -> Wire {
        match self.gates[wire.0] {
            Gate::Constant(truth) => Wire(usize::from(!truth)),
            Gate::Not(inner) => inner,
            _ => self.gate(Gate::Not(wire)),
        }
    }

    pub(crate) fn and(&mut self, inputs: impl IntoIterator<Item = Wire>) -> Wire {
        let (mut others, mut ticks) = (Vec::new(), (0, NEVER));
        for input in inputs {
            match self.as_ticks(input) {
                Some((from, to)) => ticks = (ticks.0.max(from), ticks.1.min(to)),
                None => others.push(input),
            }
        }
        others.extend(Some(self.during(ticks.0, ticks.1)).filter(|&wire| wire != HIGH));
        others.sort_unstable();
        others.dedup();
        match others[..] {
            [] => HIGH,
            [only] | [only @ LOW, ..] => only,
            _ => self.gate(Gate::And(others)),
        }
    }

    pub(crate) fn or(&mut self, inputs: impl IntoIterator<Item = Wire>) -> Wire {
        let negated: Vec<Wire> = inputs.into_iter().map(|input| self.not(input)).collect();
        let none = self.and(negated);
        self.not(none)
    }

    /// `wire and not other`
    pub(crate) fn without(&mut self, wire: Wire, other: Wire) -> Wire {
        let absent = self.not(other);
        self.and([wire, absent])
    }

    /// `high` where `selector` is high, and `low` elsewhere.
    pub(crate) fn choice(&mut self, selector: Wire, high: Wire, low: Wire) -> Wire {
        let cases = [self.and([selector, high]), self.without(low, selector)];
        if high == low { high } else { self.or(cases) }
    }

    /// Adds a counter. Its cases are given later, since they may read the counter itself.
    pub(crate) fn counter(&mut self) -> usize {
        self.registers.push(Register::Counter { cases: Vec::new() });
        self.registers.len() - 1
    }

    pub(crate) fn set_cases(&mut self, counter: usize, cases: Vec<(Wire, Update)>) {
        self.registers[counter] = Register::Counter { cases };
    }

    pub(crate) fn at_least(&mut self, counter: usize, bound: u64) -> Wire {
        if bound == 0 { HIGH } else { self.gate(Gate::AtLeast(counter, bound)) }
    }

    /// What `wire` was so many `ticks` ago. It is low before that.
    pub(crate) fn delay(&mut self, wire: Wire, ticks: u64) -> Wire {
        if ticks == 0 || wire == LOW {
            return wire;
        }
        let (from, to) = self.activity(wire);
        let later = self.during(from + ticks, to.saturating_add(ticks));
        if self.as_ticks(wire).is_some() {
            return later;
        }
        // A wire that can be high at one tick only needs one bit, however long the delay.
        if to - from == 1 {
            let has_been = self.since(HIGH, wire, 0, NEVER);
            return self.and([later, has_been]);
        }
        // Delays add up in one line.
        let (line, ticks) = match self.gates[wire.0] {
            Gate::Delayed(line, earlier) => (line, earlier + ticks),
            _ => (*self.lines.entry(wire).or_insert(self.registers.len()), ticks),
        };
        match self.registers.get_mut(line) {
            Some(Register::Line { length, .. }) => *length = ticks.max(*length),
            _ => self.registers.push(Register::Line { source: wire, length: ticks }),
        }
        self.gate(Gate::Delayed(line, ticks))
    }

    /// Whether `right` was high from `near` to `far` ticks ago, and `left` at that tick and ever since.
    pub(crate) fn since(&mut self, left: Wire, right: Wire, near: u64, far: u64) -> Wire {
        if let (HIGH, Some((from, to))) = (left, self.as_ticks(right)) {
            return self.during(from + near, to.saturating_add(far));
        }
        if near > 0 && far == NEVER {
            // Once this holds it can end only with `left`, so it is enough to count for how long it has held.
            let ever = self.since(left, right, 0, NEVER);
            let (has_held, has_been_left) = (self.throughout(ever, near), self.throughout(left, near));
            let late_enough = self.during(near, NEVER);
            return self.and([has_held, has_been_left, late_enough]);
        }
        if near > 0 {
            let earlier = self.delay_of_since(left, right, near, far - near);
            let has_been_left = self.throughout(left, near - 1);
            return self.and([earlier, has_been_left]);
        }
        if far == 0 || right == LOW {
            return self.and([left, right]);
        }
        if let Some(&known) = self.memories.get(&(left, right, far)) {
            return known;
        }
        // The counter holds the ticks for which the last `right` still counts.
        let counter = self.counter();
        let (counts, has_ended) = (self.at_least(counter, 1), self.not(left));
        let is_recent = self.or([right, counts]);
        let restart = if far == NEVER { (is_recent, Update::Set(1)) } else { (right, Update::Set(far)) };
        self.set_cases(counter, vec![(has_ended, Update::Set(0)), restart]);
        let wire = self.and([left, is_recent]);
        *self.memories.entry((left, right, far)).or_insert(wire)
    }

    /// `left since[0, length] right` as it was `near` ticks ago.
    fn delay_of_since(&mut self, left: Wire, right: Wire, near: u64, length: u64) -> Wire {
        if left == HIGH {
            let delayed = self.delay(right, near);
            return self.since(HIGH, delayed, 0, length);
        }
        let undelayed = self.since(left, right, 0, length);
        self.delay(undelayed, near)
    }

    /// Whether `wire` is high now, and was at each of the last so many `ticks` that there have been.
    fn throughout(&mut self, wire: Wire, ticks: u64) -> Wire {
        let low = self.not(wire);
        let was_low = self.since(HIGH, low, 0, ticks);
        self.not(was_low)
    }
}
