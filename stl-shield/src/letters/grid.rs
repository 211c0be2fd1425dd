//! An output with a rate and with constant thresholds, as one more counter.
//!
//! With a step of 1, `v <= 0` can be met in two ticks exactly from `v <= 2`. So the output's range is cut at each
//! threshold, and at whole steps from it. The counter holds the cell that the output was in a tick ago.

use super::quantities::{Quantities, Source};
use crate::circuit::{Circuit, Gate, HIGH, LOW, Threshold, Update, Wire};
use crate::linear::{exact, rounded};
use itertools::Itertools;
use std::ops::RangeInclusive;
use stl_project::internal::tidied;
use stl_syntax::{SignalId, Time};

/// The most cuts of one output.
const MAX_CUTS: usize = 20_000;
/// Two places that differ by less than this share count as one. The step's tolerance on a rate is ten times as large.
const SLACK: f64 = 1e-10;

/// An end of a cell: its value, and whether that value lies below the cut.
type Wall = (f64, bool);

pub(super) struct Grid {
    pub(super) signal: SignalId,
    pub(super) quantity: usize,
    /// The values that formulas want the output at.
    pub(super) goals: Vec<f64>,
    counter: usize,
    /// The ends of the cells, those of the range included, and the wire that is high above each.
    walls: Vec<Wall>,
    above: Vec<Wire>,
    is_whole: bool,
    steps: [f64; 2],
    start: Option<f64>,
}

impl Grid {
    /// The grid of each output that has a rate and thresholds, as far as so many `ticks` reach. `None` if one is too fine.
    pub(super) fn all(
        quantities: &mut Quantities<'_>,
        circuit: &mut Circuit,
        period: Time,
        ticks: u64,
    ) -> Option<Vec<Grid>> {
        let mut grids = Vec::new();
        for quantity in 0..quantities.all.len() {
            if let Source::Signal(signal) = quantities.all[quantity].source
                && quantities.is_free(signal.index())
                && quantities.spec.signals()[signal.index()].has_rate()
            {
                grids.push(Grid::new(quantities, circuit, (signal, quantity), period, ticks)?);
            }
        }
        Some(grids)
    }

    fn new(
        quantities: &mut Quantities<'_>,
        circuit: &mut Circuit,
        (signal, quantity): (SignalId, usize),
        period: Time,
        ticks: u64,
    ) -> Option<Grid> {
        let (described, domain) = (&quantities.spec.signals()[signal.index()], quantities.domain(signal.index()));
        let (steps, mut goals) = (described.steps(period), Vec::new());
        quantities.is_for_try = true;
        for (wanted, is_above) in quantities.all[quantity].wanted.clone().into_iter().zip([false, true]) {
            let stride = if is_above { -steps[1] } else { steps[0] };
            for threshold in wanted {
                let (origin, cut) = (rounded(&threshold.value), quantities.cut(signal, &threshold));
                goals.push(if is_above { cut.above.target } else { cut.below.target });
                for count in (1..=ticks).take_while(|_| stride != 0.0) {
                    let shift = count as f64 * stride;
                    let value = tidied(origin + shift, origin.abs().max(shift.abs()), 14);
                    let wall = (value, threshold.is_after);
                    if !(value.is_finite() && (domain.low, false) < wall && wall < (domain.high, true)) {
                        break;
                    }
                    quantities.want(quantity, &Threshold { value: exact(value), ..threshold }, is_above);
                    (quantities.all[quantity].thresholds.len() <= MAX_CUTS).then_some(())?;
                }
            }
        }
        let thresholds = &quantities.all[quantity].thresholds;
        let inner = thresholds.iter().map(|it| (rounded(&it.value), it.is_after));
        // As every cut between whole numbers does, the lowest wall lies just after the number below it.
        let lowest = if domain.is_whole { (domain.low - 1.0, true) } else { (domain.low, false) };
        let walls = [lowest].into_iter().chain(inner).chain([(domain.high, true)]).collect();
        let gates = thresholds.iter().map(|threshold| circuit.gate(Gate::Above(quantity, threshold.clone())));
        let above = [HIGH].into_iter().chain(gates).chain([LOW]).collect_vec();
        let (counter, cases) = (circuit.counter(), above.iter().zip(0..above.len() as u32).rev().skip(1));
        circuit.set_cases(counter, cases.map(|(&wire, cell)| (wire, Update::Set(cell.into()))).collect());
        Some(Grid {
            signal,
            quantity,
            goals,
            counter,
            walls,
            above,
            is_whole: domain.is_whole,
            steps,
            start: described.start(),
        })
    }

    /// High on the cells that the output can get to from wherever it was in its cell a tick ago.
    pub(super) fn moves(&self, circuit: &mut Circuit, is_first: bool) -> Wire {
        self.allowing(circuit, is_first, |_, reach| reach)
    }

    /// The same, but only on the way to `goal`.
    pub(super) fn moves_toward(&self, circuit: &mut Circuit, is_first: bool, goal: f64) -> Wire {
        let goal = self.cell_of(goal);
        self.allowing(circuit, is_first, |cell, reach| {
            cell.min(goal).max(*reach.start())..=cell.max(goal).min(*reach.end())
        })
    }

    /// The same as `moves`, and the neighbouring cells too. From a wide cell, it takes several ticks to get there.
    pub(super) fn creeps(&self, circuit: &mut Circuit, is_first: bool) -> Wire {
        let ([down, up], last) = (self.steps.map(|step| usize::from(step > 0.0)), self.walls.len() - 2);
        self.allowing(circuit, is_first, |cell, reach| {
            cell.saturating_sub(down).min(*reach.start())..=(cell + up).min(last).max(*reach.end())
        })
    }

    /// High on the cell that the output was in a tick ago.
    pub(super) fn stays(&self, circuit: &mut Circuit, is_first: bool) -> Wire {
        self.allowing(circuit, is_first, |cell, _| cell..=cell)
    }

    /// High on the cell of `value`, if the output can get to that very value.
    pub(super) fn lands_on(&self, circuit: &mut Circuit, is_first: bool, value: f64) -> Wire {
        let ([down, up], goal) = (self.steps, self.cell_of(value));
        let [below, above] = self.walls_of(value);
        let is_near = |[low, high]: [Wall; 2]| is_within(high, above, down) && is_within(below, low, up);
        let can_reach = match is_first {
            true if self.start.is_none_or(|start| is_near(self.walls_of(start))) => HIGH,
            true => LOW,
            false => {
                let near =
                    self.walls.iter().tuple_windows().positions(|(&low, &high)| is_near([low, high])).collect_vec();
                near.first().zip(near.last()).map_or(LOW, |(&first, &last)| {
                    let [from, beyond] = [first, last + 1].map(|cell| circuit.at_least(self.counter, cell as u64));
                    circuit.without(from, beyond)
                })
            }
        };
        let is_there = circuit.without(self.above[goal], self.above[goal + 1]);
        circuit.and([can_reach, is_there])
    }

    /// The walls of a cell that would hold only `value`.
    fn walls_of(&self, value: f64) -> [Wall; 2] {
        [if self.is_whole { (value - 1.0, true) } else { (value, false) }, (value, true)]
    }

    fn cell_of(&self, value: f64) -> usize {
        self.walls[1..self.walls.len() - 1].partition_point(|&wall| wall < (value, true))
    }

    /// High on the cells that `choose` picks, given the cell of a tick ago and those within reach of it. Both ends of
    /// what it picks must rise with that cell.
    fn allowing(
        &self,
        circuit: &mut Circuit,
        is_first: bool,
        choose: impl Fn(usize, RangeInclusive<usize>) -> RangeInclusive<usize>,
    ) -> Wire {
        let ([down, up], cells) = (self.steps, self.walls.len() - 1);
        let chosen = |cell: usize, [low, high]: [Wall; 2]| {
            let first = self.walls[1..=cell].partition_point(|&wall| !is_within(high, wall, down));
            let last = cell + self.walls[cell + 1..cells].partition_point(|&wall| is_within(wall, low, up));
            choose(cell, first..=last).into_inner()
        };
        if is_first {
            let Some(start) = self.start else { return HIGH };
            let (first, last) = chosen(self.cell_of(start), self.walls_of(start));
            return circuit.without(self.above[first], self.above[last + 1]);
        }
        let mut faults = Vec::new();
        for cell in 0..cells {
            let (first, last) = chosen(cell, [self.walls[cell], self.walls[cell + 1]]);
            let [was_here_or_above, was_above] = [cell, cell + 1].map(|it| circuit.at_least(self.counter, it as u64));
            faults.extend([
                circuit.without(was_here_or_above, self.above[first]),
                circuit.without(self.above[last + 1], was_above),
            ]);
        }
        let is_faulty = circuit.or(faults);
        circuit.not(is_faulty)
    }
}

/// Whether `upper` is at most one `step` above `lower`.
fn is_within(upper: Wall, lower: Wall, step: f64) -> bool {
    let (excess, slack) = (upper.0 - lower.0 - step, SLACK * upper.0.abs().min(lower.0.abs()).max(step));
    step.is_infinite() || excess < -slack || excess <= slack && upper.1 <= lower.1
}
