//! Detects outputs that can never leave some value again, although no rule says so.
//!
//! For example, under `always (p -> historically[0,1] v == 3)` the input `p` may come at any time, so `v` must always
//! be 3.
//!
//! Each value that a predicate names is tried. Time advances in long strides, so the result is approximate. An output
//! that can leave only during a brief window may be called frozen, and one that takes many moves to get trapped may be
//! missed.

use crate::compile::Group;
use crate::rate::Freeze;
use stl_syntax::{Diagnostic, Formula, Letter, Signal, Spec, Time, ValueType};
use stl_transducer::{Inputs, Instant, Lookahead, State};

/// The most monitor states that are searched for a way out. If there are more, the output is taken not to be frozen.
const MAX_STATES: usize = 16;

/// Returns one warning for each frozen output of `group`.
pub(super) fn frozen_outputs(spec: &Spec, group: &Group) -> Vec<Diagnostic> {
    let realizable_parts = || (0..group.parts.len()).filter(|part| !group.unrealizable_parts.contains(part));
    let guards_against_inputs =
        group.has_inputs() && realizable_parts().any(|part| group.needs_lookahead(&group.parts[part]));
    if !guards_against_inputs && group.rate.is_none() {
        return Vec::new();
    }
    let mut start = group.start.clone();
    group.unrealizable_parts.iter().for_each(|&part| group.product().abandon(&mut start, part));
    let reach = group.parts.iter().map(|part| reach_of(&part.formula)).max().unwrap_or(0);
    let stride = reach.saturating_add(2 * group.game.tick().as_nanos());
    let frozen = group.outputs.variables.iter().filter_map(|output| {
        let signal = &spec.signals()[output.signal.index()];
        let (value, cause) = match &group.rate {
            Some(rate) => rate.frozen_value(group, &start, Time::from_nanos(stride))?,
            None => {
                let mut values = group.outputs.shapes.bounds_on(output.signal);
                if signal.value_type() == ValueType::Bool {
                    values = vec![0.0, 1.0];
                }
                let is_trapped = |&value: &f64| {
                    let beside = 1e-6 * value.abs().max(1.0);
                    let letters = |low: f64, high: f64| group.letters_with(spec, output.within(low, high));
                    let (Some(below), Some(staying), Some(above)) =
                        (letters(f64::MIN, value - beside), letters(value, value), letters(value + beside, f64::MAX))
                    else {
                        return false;
                    };
                    FreezeTest { group, staying, leaving: [below, above].concat(), stride }.is_trapped(&start)
                };
                (values.into_iter().find(is_trapped)?, Freeze::Inputs)
            }
        };
        Some(warning(group, signal, value, cause, output.signal))
    });
    frozen.collect()
}

/// The number of nanoseconds after which every bounded window of `formula` has closed, and every unbounded one has
/// opened.
fn reach_of(formula: &Formula) -> i64 {
    let own = formula.window().map_or(0, |window| window.end().unwrap_or(window.start()).as_nanos());
    own.saturating_add(formula.operands().into_iter().map(reach_of).max().unwrap_or(0))
}

/// A test of whether one output is frozen at one value.
struct FreezeTest<'a> {
    group: &'a Group,
    /// The best letters, for any inputs, while the output has that value.
    staying: Vec<Letter>,
    /// The best letters, for any inputs, while it has another.
    leaving: Vec<Letter>,
    stride: i64,
}

impl FreezeTest<'_> {
    /// Whether, once the output has stayed at the value, leaving is always unsafe against the worst inputs, although it
    /// would sometimes be safe with helpful ones.
    fn is_trapped(&self, start: &State) -> bool {
        let (game, mut lookahead) = (&self.group.game, Lookahead::default());
        let (mut states, mut could_leave) = (self.after_staying(&mut lookahead, start), false);
        for index in 0..MAX_STATES {
            let Some(state) = states.get(index).cloned() else { return could_leave };
            let mut leaves =
                |inputs| self.leaving.iter().any(|&letter| lookahead.admits(game, &state, letter, inputs).is_ok());
            if leaves(Inputs::Adverse) {
                return false;
            }
            could_leave = could_leave || leaves(Inputs::Helpful);
            for next in self.after_staying(&mut lookahead, &state) {
                if !states.iter().any(|known| game.product().implies(known, &next)) {
                    states.push(next);
                }
            }
        }
        false
    }

    /// The states that are reached by holding each of the `staying` letters for one stride, or for as long as that is
    /// safe.
    fn after_staying(&self, lookahead: &mut Lookahead, state: &State) -> Vec<State> {
        let game = &self.group.game;
        let end = Instant::at(Time::from_nanos(state.now().time().as_nanos().saturating_add(self.stride)));
        let after = |&letter: &Letter| {
            let mut next = state.clone();
            for _ in 0..MAX_STATES {
                lookahead.refresh();
                let Ok(until) = lookahead.hold(game, &next, letter, Inputs::Adverse) else { break };
                game.product().advance(&mut next, letter, until.min(end), |_, _| {});
                if until >= end {
                    break;
                }
            }
            (next.now() > state.now()).then_some(next)
        };
        self.staying.iter().filter_map(after).collect()
    }
}

fn warning(group: &Group, signal: &Signal, value: f64, cause: Freeze, id: stl_syntax::SignalId) -> Diagnostic {
    let name = signal.name();
    let outcome = if signal.rate().is_some() { "get more than one step away" } else { "change" };
    let warning = Diagnostic::warning("frozen-output", format!("once `{name}` is {value}, it can never {outcome}"));
    let (label, help) = match (cause, signal.rate()) {
        (Freeze::ForbiddenBand, _) => (
            "the rate cannot carry it across the values that this forbids",
            "allow the values in between, drop the rate, or let rows be far enough apart to cross in one step",
        ),
        (Freeze::Inputs, Some(_)) => (
            "an input may ask for this at any instant, and the rate could not follow",
            "give it time, as in `stop -> eventually[0, 1] v == 0`, or raise the rate",
        ),
        (Freeze::Inputs, None) => (
            "after a change, the inputs could make these rules conflict",
            "let one rule give way to the other, as in `(trip) release[0, 120] (run)`, or give it a deadline",
        ),
    };
    let mut rules = group.parts.iter().filter(|part| part.rule.is_some() && part.signals.contains(&id));
    let is_cause = |part: &&crate::compile::Part| cause == Freeze::ForbiddenBand || group.reads_input(part);
    let main = rules.clone().find(is_cause).or_else(|| rules.next()).map_or(signal.span(), |part| part.formula.span());
    warning.with_label(main, label).with_help(help)
}
