//! Why a shield corrected a trace.

use super::ticks::ticks;
use crate::{Role, RuleKind, Spec, Trace};
use itertools::Itertools;
use stl_shield::internal::HeldBack;
use stl_shield::{Machine, Shield};
use stl_syntax::Time;

/// The most corrections for which a play is worked out. Each may take as long as the compile.
const MAX_PLAYS: usize = 20;

/// The first tick of a correction, in words.
pub(crate) struct Reason {
    pub(crate) time: Time,
    pub(crate) inputs: String,
    pub(crate) request: String,
    pub(crate) released: String,
    pub(crate) text: String,
}

/// A reason for each tick at which a correction starts, or its rules change. An enforcer must accept the trace.
pub(crate) fn reasons(spec: &Spec, shield: &Shield, period: Time, trace: &Trace) -> Vec<Reason> {
    let (mut machine, mut previous) = (Machine::new(shield), None);
    let (mut reasons, mut causes, mut held_back) = (Vec::new(), Vec::new(), Vec::new());
    for (tick, number) in ticks(trace, period).zip(0..) {
        let (before, mut row) = ((reasons.len() < MAX_PLAYS).then(|| machine.clone()), tick.samples.clone());
        let statuses = machine.step(&mut row).unwrap_or_default();
        let rules =
            (row != tick.values).then(|| statuses.iter().positions(|status| status.has_corrected).collect_vec());
        let is_new = std::mem::replace(&mut previous, rules.clone()) != rules;
        let Some(rules) = rules.filter(|_| is_new) else { continue };
        let listed = |values: &[f64], is_listed: &dyn Fn(usize) -> bool| {
            let signals = spec.signals().iter().zip(values).enumerate().filter(|(column, _)| is_listed(*column));
            let text = |signal: &crate::Signal, value: f64| {
                signal.texts().get(value as usize).map_or(value.to_string(), |it| format!("{it:?}"))
            };
            signals.map(|(_, (signal, &value))| format!("{} = {}", signal.name(), text(signal, value))).join(", ")
        };
        let is_changed = |column: usize| row[column] != tick.values[column];
        let request =
            tick.samples.iter().zip(&row).map(|(&asked, &got)| {
                if asked.is_infinite() && asked != got { f64::MAX.copysign(asked) } else { asked }
            });
        for &rule in &rules {
            causes.push((reasons.len(), rule, statuses[rule].is_lost));
            held_back.extend(before.clone().map(|machine| HeldBack {
                machine,
                request: request.clone().collect(),
                tick: number,
                rule,
            }));
        }
        reasons.push(Reason {
            time: Time::from_nanos(tick.time.as_nanos() - trace.times()[0].as_nanos()),
            inputs: listed(&row, &|column| spec.signals()[column].role() == Role::Input),
            request: listed(tick.values, &is_changed),
            released: listed(&row, &is_changed),
            text: if rules.is_empty() {
                "the request is outside the declared limits\n".to_owned()
            } else {
                String::new()
            },
        });
    }
    let plays = shield.plays(&held_back).into_iter().map(Some).chain(std::iter::repeat(None));
    for ((reason, rule, is_lost), play) in causes.into_iter().zip(plays) {
        let (name, is_try) = (spec.rules()[rule].name(), spec.rules()[rule].kind() == RuleKind::Try);
        reasons[reason].text += &match play {
            _ if is_lost => format!("`{name}` can no longer be met, and this comes closest\n"),
            _ if is_try => format!("the try `{name}` would be missed\n"),
            Some(Some(play)) => {
                format!("`{name}` would be lost: this could follow, counted from the first row\n{play}")
            }
            Some(None) => format!("`{name}` would be violated\n"),
            None => format!("`{name}` would be violated or lost\n"),
        };
    }
    reasons
}

/// Which signals each rule reads, as a Graphviz graph.
pub(crate) fn to_dot(spec: &Spec) -> String {
    let quoted = |text: &str| format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;"));
    let signals = spec
        .signals()
        .iter()
        .enumerate()
        .map(|(index, signal)| format!("  s{index} [label={}]\n", quoted(signal.name())));
    let rules = spec.rules().iter().enumerate().map(|(index, rule)| {
        let edges = rule.formula().signals().into_iter().map(|id| match spec.signals()[id.index()].role() {
            Role::Output => format!("  r{index} -> s{}\n", id.index()),
            _ => format!("  s{} -> r{index}\n", id.index()),
        });
        format!("  r{index} [shape=box, label={}]\n{}", quoted(rule.name()), edges.format(""))
    });
    format!("digraph {{\n  rankdir=LR\n{}}}\n", signals.chain(rules).format(""))
}
