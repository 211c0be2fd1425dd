//! Outputs that can never leave a value again, though the rules do not say so.
//!
//! Each value that a predicate names is tried. Time is taken in long strides, so an output that can leave only in a
//! brief window may be called frozen, and one that takes a long play to trap may be missed.

use crate::compile::Group;
use crate::rate::Freeze;
use stl_syntax::{Diagnostic, Formula, Letter, Signal, Spec, Time, ValueType};
use stl_transducer::{Inputs, Instant, Lookahead, State};

/// The states that are looked at for a way out. With more, the output is taken not to be frozen.
const MAX_STATES: usize = 16;

/// One warning for each frozen output of `group`.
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
                    Play { group, staying, leaving: [below, above].concat(), stride }.is_trapped(&start)
                };
                (values.into_iter().find(is_trapped)?, Freeze::Inputs)
            }
        };
        Some(warning(group, signal, value, cause, output.signal))
    });
    frozen.collect()
}

/// The nanoseconds after which every window with an end has closed, and every other has opened.
fn reach_of(formula: &Formula) -> i64 {
    let own = formula.window().map_or(0, |window| window.end().unwrap_or(window.start()).as_nanos());
    own.saturating_add(formula.operands().into_iter().map(reach_of).max().unwrap_or(0))
}

/// The letters with an output at one value and with it elsewhere, for any inputs.
struct Play<'a> {
    group: &'a Group,
    staying: Vec<Letter>,
    leaving: Vec<Letter>,
    stride: i64,
}

impl Play<'_> {
    /// Whether, after staying, leaving is always rejected for fear of the inputs, and would be allowed without it.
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
