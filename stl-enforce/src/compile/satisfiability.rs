//! Refuses a spec that no signal satisfies, and names the parts that conflict.

use super::group::{Assumptions, Group};
use super::parts::{Part, linked};
use crate::Options;
use crate::options::FINEST_TICK;
use itertools::Itertools;
use stl_syntax::{Diagnostic, Diagnostics, Spec};
use stl_transducer::{Lookahead, Solver, Winning};

/// Whether the initial monitor state is winning, if only the parts for which `kept` is true count.
pub(crate) fn is_start_winning(group: &Group, assumptions: Assumptions, kept: impl Fn(usize) -> bool) -> Winning {
    let mut state = group.start.clone();
    (0..group.parts.len()).filter(|&part| !kept(part)).for_each(|part| group.product().abandon(&mut state, part));
    match group.rate.as_ref() {
        Some(mut rate) => rate.solve(group.question(&state, assumptions)),
        None => Lookahead::default().solve(group.question(&state, assumptions)),
    }
}

impl Group {
    /// Compiles `parts` into a group, and refuses them unless some signal is found to satisfy them.
    pub(crate) fn satisfiable(spec: &Spec, options: &Options, parts: Vec<Part>) -> Result<Group, Diagnostics> {
        let mut group = Group::new(spec, options, parts)?;
        let is_realizable = group.find_first_continuation(Assumptions::WORST_CASE);
        let is_possible = is_realizable
            || (group.has_inputs() && group.find_first_continuation(Assumptions::COOPERATIVE_ANY_INSTANT));
        if !is_possible {
            return Err(group.refusal(spec, options).into());
        }
        if group.has_inputs() {
            group.prepare_for_inputs(options, is_realizable);
        }
        Ok(group)
    }

    /// Returns whether the parts can be met under `assumptions`. Unless there is a rate limit, the continuation that
    /// shows it is stored as the group's first.
    fn find_first_continuation(&mut self, assumptions: Assumptions) -> bool {
        if self.rate.is_some() {
            return is_start_winning(self, assumptions, |_| true) == Winning::Yes;
        }
        let mut lookahead = Lookahead::default();
        let found = lookahead.continuation_from(self.question(&self.start, assumptions));
        found.map(|continuation| self.first_continuation.clone_from(continuation)).is_some()
    }

    /// Explains why no way to meet the parts was found: they are unsatisfiable, the tick is too coarse, or the search
    /// was inconclusive.
    fn refusal(&self, spec: &Spec, options: &Options) -> Diagnostic {
        let widest = if self.has_inputs() { Assumptions::COOPERATIVE_ANY_INSTANT } else { Assumptions::WORST_CASE };
        let winning = is_start_winning(self, widest, |_| true);
        let finest = match options.tick {
            FINEST_TICK => winning,
            _ => is_start_winning(self, Assumptions::COOPERATIVE_ANY_INSTANT, |_| true),
        };
        let assumptions = if finest == Winning::No { Assumptions::COOPERATIVE_ANY_INSTANT } else { widest };
        let conflicting = self.smallest_conflict(assumptions, if finest == Winning::No { finest } else { winning });
        let what = if conflicting.len() == 1 { "this formula" } else { "these formulas together" };
        let refusal = match finest {
            Winning::Yes => Diagnostic::error(
                "tick-too-coarse",
                format!("a signal that changes only every {} s cannot be planned to satisfy {what}", options.tick),
            )
            .with_help("use a smaller tick"),
            Winning::No if self.is_exact => Diagnostic::error("unsatisfiable", format!("no signal satisfies {what}"))
                .with_help(match options.margin > 0.0 || options.lead > stl_syntax::Time::ZERO {
                    true => "use a smaller margin or lead, or loosen a bound",
                    false => "loosen a bound, or move the windows apart",
                }),
            _ => Diagnostic::error(
                "no-plan",
                format!("no way was found to satisfy {what}, though the search could not try all"),
            )
            .with_help("loosen a bound or widen a window; or give the spec a `period`, with which the search is exact"),
        };
        underlined(refusal, spec, conflicting)
    }

    /// A set of parts for which the solver's answer is no better than `winning`, but improves if any one of them is
    /// left out.
    fn smallest_conflict(&self, assumptions: Assumptions, winning: Winning) -> Vec<&Part> {
        let mut kept = vec![true; self.parts.len()];
        // An inconclusive search spends its whole budget, so a long list of parts is reduced only if the conflict is
        // proved.
        for part in (0..kept.len()).rev().filter(|_| winning == Winning::No || self.parts.len() <= 8) {
            kept[part] = false;
            kept[part] = is_start_winning(self, assumptions, |part| kept[part]) > winning;
        }
        self.parts.iter().zip(kept).filter(|(_, kept)| *kept).map(|(part, _)| part).collect()
    }
}

fn underlined(refusal: Diagnostic, spec: &Spec, conflicting: Vec<&Part>) -> Diagnostic {
    conflicting.into_iter().unique_by(|part| part.formula.span()).take(12).fold(refusal, |refusal, part| {
        let label = match part.rule {
            Some(rule) if spec.rules().len() > 1 => format!("in rule `{}`", spec.rules()[rule].name()),
            Some(_) => "cannot be met".to_owned(),
            None => "the limits of this output".to_owned(),
        };
        refusal.with_label(part.formula.span(), label)
    })
}

/// Finds conflicts between groups. Groups share no output, but can still require opposite things of an input, as
/// `always s > 1` and `always s < 0` do.
pub(crate) fn conflict_across_groups(spec: &Spec, options: &Options, groups: &[Group]) -> Vec<Diagnostic> {
    let dependent = groups.iter().filter(|group| group.has_inputs() && group.rate.is_none());
    let dependent: Vec<&Group> = dependent.filter(|group| !group.is_realizable()).collect();
    if dependent.len() < 2 {
        return Vec::new();
    }
    let parts: Vec<Part> = dependent.iter().flat_map(|group| group.parts.iter().cloned()).collect();
    let joint = linked(&parts, |_| true).into_iter().filter_map(|parts| Group::new(spec, options, parts).ok());
    joint
        .filter(|group| {
            group.is_exact && is_start_winning(group, Assumptions::COOPERATIVE_ANY_INSTANT, |_| true) == Winning::No
        })
        .map(|group| group.refusal(spec, options))
        .collect()
}
