//! From the models and the demands of a group to the question that `invariant` answers.

use super::deepest::MAX_UNKNOWNS;
use super::demands::{Bound, Unseen};
use super::half_space::HalfSpace;
use super::system::{Step, System};
use crate::letters::Quantities;
use itertools::Itertools;
use std::collections::BTreeSet;
use stl_syntax::{Column, SignalId, Span, Time};

/// The most states of one plant. The vertices of a set grow steeply in number with them.
const MAX_STATES: usize = 6;
/// What has no end is taken to stay within this many times the largest constant of the bounds and the ranges.
const REACH: f64 = 1e6;

/// What the inputs are taken to do after this tick.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Inputs {
    Adverse,
    /// They help in the dynamics, and keep their values in the bounds.
    Helpful,
}

/// What is asked of a plant.
#[derive(Default)]
pub(crate) struct Wishes<'a> {
    /// The bounds on the states that hold at every tick.
    pub(crate) lasting: Vec<&'a Bound>,
    /// Those that must hold on the way to a deadline, and those that must hold at it.
    pub(crate) way: Vec<&'a Bound>,
    pub(crate) goal: Vec<&'a Bound>,
    /// Each combination of bounds on the outputs that a tick may ask for. There is at least one.
    pub(crate) modes: Vec<Vec<&'a Bound>>,
    /// The bounds that the inputs promise to keep.
    pub(crate) promises: Vec<&'a Bound>,
}

#[derive(Clone, Debug)]
pub(crate) struct Problem {
    pub(crate) system: System,
    pub(super) scenarios: Vec<Scenario>,
    /// Like those of the [`Wishes`], over the states.
    pub(crate) lasting: Vec<HalfSpace>,
    pub(crate) way: Vec<HalfSpace>,
    pub(crate) goal: Vec<HalfSpace>,
    /// The bound that each origin from 1 on stands for: those on outputs, the lasting ones, the way and the goal.
    pub(crate) origins: Vec<Bound>,
    /// How far a state without an end is followed.
    pub(super) reach: f64,
}

/// One extreme of what a tick may bring. The outputs must have an answer to each.
#[derive(Clone, Debug)]
pub(super) struct Scenario {
    /// The ends of the outputs and of the inputs. Those of an input are equal unless it helps.
    pub(super) ends: Vec<[f64; 2]>,
    /// For each of those ends, the origin that sets it.
    pub(super) origins: Vec<[usize; 2]>,
    /// What else the row of this tick must meet.
    pub(super) rows: Vec<HalfSpace>,
}

impl Problem {
    /// The problem of the `wishes`. `whole` is the place of an error that no one bound is to blame for.
    pub(crate) fn new(
        quantities: &Quantities<'_>,
        period: Time,
        wishes: &Wishes<'_>,
        inputs: Inputs,
        whole: Span,
    ) -> Result<Problem, Unseen> {
        let on_outputs = wishes.modes.iter().flatten().copied().unique_by(|it| std::ptr::from_ref(*it)).collect_vec();
        let on_states = [&wishes.lasting[..], &wishes.way, &wishes.goal].concat();
        let all = [&on_outputs[..], &on_states].concat();
        let origin = |bound: &Bound| 1 + all.iter().position(|it| std::ptr::eq(*it, bound)).unwrap_or(0);
        let mut ranges = Ranges { quantities, promises: &wishes.promises, reach: 1.0 };
        let constants =
            all.iter().map(|it| it.bound / it.factors.iter().fold(0.0, |most: f64, it| most.max(it.1.abs())));
        let ends = quantities.outputs.iter().flat_map(|output| ranges.of(output.index()));
        ranges.reach = REACH * constants.chain(ends).map(f64::abs).filter(|it| *it < 1e30).fold(1.0, f64::max);

        let followed = if inputs == Inputs::Helpful { [&wishes.way[..], &wishes.goal].concat() } else { Vec::new() };
        let mut system = system(&ranges, &all, &on_outputs, &followed, whole)?;
        if system.states == 0 {
            return Err(Unseen { span: whole, reason: "no linear bound here reads a state" });
        }
        let over_states = |bounds: &[&Bound]| -> Result<Vec<HalfSpace>, Unseen> {
            bounds.iter().map(|bound| ranges.at_worst(bound, &system.terms[..system.states], origin(bound))).collect()
        };
        let (lasting, way, goal) =
            (over_states(&wishes.lasting)?, over_states(&wishes.way)?, over_states(&wishes.goal)?);
        for (state, _, end) in lasting.iter().chain(&way).chain(&goal).filter_map(HalfSpace::as_end) {
            system.sizes[state] = system.sizes[state].max(end.abs());
        }
        let rates = rates(quantities, &system, period);
        let mut scenarios = Vec::new();
        for mode in &wishes.modes {
            let rows = mode.iter().map(|bound| ranges.at_worst(bound, &system.terms, origin(bound)));
            scenarios.extend(Scenario::all(&system, [rows.try_collect()?, rates.clone()].concat(), inputs));
        }
        let origins = all.into_iter().cloned().collect();
        Ok(Problem { system, scenarios, lasting, way, goal, origins, reach: ranges.reach })
    }

    /// `row` as it is at the first tick, where an output without an initial value stands in for its earlier values.
    pub(crate) fn at_first_tick(&self, quantities: &Quantities<'_>, mut row: HalfSpace) -> HalfSpace {
        for (state, &term) in self.system.terms[..self.system.states].iter().enumerate() {
            let output = quantities.first_stand_in(SignalId::new(term)).map(SignalId::index);
            if let Some(output) = self.system.terms.iter().position(|&it| Some(it) == output) {
                row.factors[output] += std::mem::take(&mut row.factors[state]);
            }
        }
        row
    }

    /// Whether the next state depends on an error or on an input.
    pub(crate) fn has_uncertainty(&self) -> bool {
        let system = &self.system;
        system.terms.len() > system.states + system.outputs || system.steps.iter().any(|step| step.spread > 0.0)
    }

    /// The terms of the states that lack a lasting bound, or a range, on some side.
    pub(crate) fn unbounded_states(&self) -> impl Iterator<Item = usize> {
        let ends = self
            .lasting
            .iter()
            .filter_map(HalfSpace::as_end)
            .map(|(state, is_upper, _)| (state, is_upper))
            .collect_vec();
        let is_open = move |state: usize, is_upper: bool| {
            self.system.ends[state][usize::from(is_upper)].abs() >= self.reach && !ends.contains(&(state, is_upper))
        };
        (0..self.system.states)
            .filter(move |&it| is_open(it, false) || is_open(it, true))
            .map(|it| self.system.terms[it])
    }

    /// Leaves out the errors of the models.
    pub(crate) fn without_errors(mut self) -> Problem {
        self.system.steps.iter_mut().for_each(|step| step.spread = 0.0);
        self
    }
}

/// The ranges of terms.
struct Ranges<'a, 'spec> {
    quantities: &'a Quantities<'spec>,
    promises: &'a [&'a Bound],
    reach: f64,
}

impl Ranges<'_, '_> {
    fn of(&self, term: usize) -> [f64; 2] {
        let (quantities, id) = (self.quantities, SignalId::new(term));
        match quantities.columns.get(id) {
            Some(Column::Earlier { source, .. }) => return self.of(source.index()),
            _ if quantities.is_state(id) => return [f64::NEG_INFINITY, f64::INFINITY],
            _ => {}
        }
        let domain = quantities.domain(term);
        self.promises.iter().fold([domain.low, domain.high], |[low, high], promise| match promise.factors[..] {
            [(own, factor)] if own == term && factor > 0.0 => [low, high.min(promise.bound / factor)],
            [(own, factor)] if own == term => [low.max(promise.bound / factor), high],
            _ => [low, high],
        })
    }

    /// `bound` over these `terms`, with each other term at the worst end of its range.
    fn at_worst(&self, bound: &Bound, terms: &[usize], origin: usize) -> Result<HalfSpace, Unseen> {
        let mut row = HalfSpace { factors: vec![0.0; terms.len()], bound: bound.bound, origin, loss: 0.0 };
        for &(term, factor) in &bound.factors {
            match terms.iter().position(|&it| it == term) {
                Some(coordinate) => row.factors[coordinate] = factor,
                None => row.bound -= factor * self.of(term)[usize::from(factor > 0.0)],
            }
        }
        let unseen = Unseen { span: bound.span, reason: "an input without a range can make this false at any tick" };
        Some(row).filter(|row| row.bound.is_finite() && row.factors.iter().all(|it| it.is_finite())).ok_or(unseen)
    }
}

/// The states that `all` the bounds depend on, with their steps. An input in a `followed` bound becomes a state that
/// stays as it is.
fn system(
    ranges: &Ranges<'_, '_>,
    all: &[&Bound],
    on_outputs: &[&Bound],
    followed: &[&Bound],
    span: Span,
) -> Result<System, Unseen> {
    let quantities = ranges.quantities;
    let terms = |bounds: &[&Bound]| bounds.iter().flat_map(|it| &it.factors).map(|it| it.0).collect::<BTreeSet<_>>();
    let is_state = |term: &usize| quantities.is_state(SignalId::new(*term));
    let rated = quantities.outputs.iter().filter(|it| quantities.spec.signals()[it.index()].has_rate());
    let mut pending = rated.filter_map(|&it| quantities.history.previous(it)).map(SignalId::index).collect_vec();
    pending.extend(terms(all).into_iter().filter(is_state));
    let held = terms(followed).into_iter().filter(|it| !is_state(it) && *it < quantities.spec.signals().len());
    let mut steps =
        held.map(|term| (term, (vec![(term, 1.0)], 0.0, 0.0))).collect::<std::collections::BTreeMap<_, _>>();
    while let Some(state) = pending.pop() {
        let step = match (quantities.columns.get(SignalId::new(state)), quantities.spec.model(SignalId::new(state))) {
            (_, Some(model)) => {
                (model.factors.iter().map(|it| (it.0.index(), it.1)).collect(), model.constant, model.spread)
            }
            (Some(&Column::Earlier { source, ticks, .. }), _) => {
                let is_a_tick_later = |id: &&SignalId| matches!(quantities.columns.get(**id), Some(&Column::Earlier { source: own, ticks: ago, .. }) if (own, ago + 1) == (source, ticks));
                let later =
                    if ticks == 1 { Some(&source) } else { quantities.history.columns.iter().find(is_a_tick_later) };
                let later =
                    later.ok_or(Unseen { span, reason: "this reads an earlier value, but not those after it" })?;
                (vec![(later.index(), 1.0)], 0.0, 0.0)
            }
            _ => continue,
        };
        pending.extend(
            step.0
                .iter()
                .map(|it: &(usize, f64)| it.0)
                .filter(|it| is_state(it) && *it != state && !steps.contains_key(it)),
        );
        steps.insert(state, step);
    }
    let read = steps.values().flat_map(|step| &step.0).map(|it| it.0).chain(terms(on_outputs));
    let inputs = read.filter(|term| !steps.contains_key(term) && !quantities.is_free(*term)).sorted().dedup();
    let terms = steps.keys().copied().chain(quantities.outputs.iter().map(|it| it.index())).chain(inputs).collect_vec();
    let (states, outputs) = (steps.len(), quantities.outputs.len());
    if states > MAX_STATES || terms.len() - states >= MAX_UNKNOWNS {
        return Err(Unseen {
            span,
            reason: "this ties together over 6 states and earlier values, or over 8 outputs and inputs",
        });
    }
    let is_whole = quantities.outputs.iter().map(|it| quantities.domain(it.index()).is_whole).collect_vec();
    let is_endless =
        |(it, is_whole): (&SignalId, &bool)| *is_whole && ranges.of(it.index()).iter().any(|end| end.abs() > 1e14);
    if outputs > 1 && quantities.outputs.iter().zip(&is_whole).any(is_endless) {
        return Err(Unseen { span, reason: "this ties an `int` without a range to another output" });
    }
    let ends = terms.iter().map(|&term| {
        // An output without an end must be able to outweigh anything else.
        let reach = ranges.reach * if quantities.is_free(term) { 1e3 } else { 1.0 };
        let [low, high] = ranges.of(term);
        [low.max(high.min(0.0) - reach), high.min(low.max(0.0) + reach)]
    });
    let size =
        |&term: &usize| ranges.of(term).map(f64::abs).into_iter().filter(|it| *it < ranges.reach).fold(0.0, f64::max);
    let step = |(read, constant, spread): (Vec<(usize, f64)>, f64, f64)| {
        let factor = |term: &usize| read.iter().find(|it| it.0 == *term).map_or(0.0, |it| it.1);
        Step { factors: terms.iter().map(factor).collect(), constant, spread }
    };
    let (ends, sizes, steps) =
        (ends.collect(), terms.iter().map(size).collect(), steps.into_values().map(step).collect());
    Ok(System { terms, states, outputs, ends, sizes, is_whole, steps })
}

fn rates(quantities: &Quantities<'_>, system: &System, period: Time) -> Vec<HalfSpace> {
    let mut rows = Vec::new();
    for &output in quantities.outputs {
        let (previous, steps) =
            (quantities.history.previous(output), quantities.spec.signals()[output.index()].steps(period));
        for (sign, bound) in [-1.0, 1.0].into_iter().zip(steps).filter(|(_, step)| step.is_finite()) {
            let factor = |&term: &usize| match SignalId::new(term) {
                id if id == output => sign,
                id => {
                    if Some(id) == previous {
                        -sign
                    } else {
                        0.0
                    }
                }
            };
            rows.push(HalfSpace { factors: system.terms.iter().map(factor).collect(), bound, ..HalfSpace::default() });
        }
    }
    rows
}

impl Scenario {
    /// The scenarios in which a tick asks for these `rows`: one for each corner of the ranges of adverse inputs.
    fn all(system: &System, rows: Vec<HalfSpace>, inputs: Inputs) -> Vec<Scenario> {
        let ends = system.ends[system.states..].to_vec();
        let mut scenario = Scenario { origins: vec![[0; 2]; ends.len()], ends, rows: Vec::new() };
        for row in rows {
            // A constant bound on one output needs no room for rounding, since the step can release that very value.
            match row.as_end().filter(|(at, ..)| (system.states..system.states + system.outputs).contains(at)) {
                Some((at, is_upper, end)) => {
                    let (output, side) = (at - system.states, usize::from(is_upper));
                    if (end < scenario.ends[output][side]) == is_upper {
                        (scenario.ends[output][side], scenario.origins[output][side]) = (end, row.origin);
                    }
                }
                None => scenario.rows.push(system.rounded_into(row)),
            }
        }
        for (ends, _) in scenario.ends.iter_mut().zip(&system.is_whole).filter(|(_, is_whole)| **is_whole) {
            let [low, high] = [ends[0].ceil(), ends[1].floor()];
            // Values up to a half beyond an end round to it.
            *ends = if low > high { [low, high] } else { [low - 0.5, high + 0.5] };
        }
        let adverse = (system.outputs..scenario.ends.len()).filter(|_| inputs == Inputs::Adverse);
        adverse.fold(vec![scenario], |scenarios, input| {
            let at_end = |(mut scenario, side): (Scenario, usize)| {
                scenario.ends[input] = [scenario.ends[input][side]; 2];
                scenario
            };
            itertools::iproduct!(scenarios, 0..2).map(at_end).collect()
        })
    }
}
