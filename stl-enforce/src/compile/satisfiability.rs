//! Refusing a spec that no signal satisfies, with the guilty parts named.

use super::group::{Assumptions, Group};
use super::parts::{Part, linked};
use crate::Options;
use crate::options::FINEST_TICK;
use itertools::Itertools;
use stl_syntax::{Diagnostic, Diagnostics, Spec};
use stl_transducer::{Lookahead, Solver, Winning};

/// Whether the parts that are `kept` can be met from the first row on.
pub(crate) fn is_start_winning(group: &Group, assumptions: Assumptions, kept: impl Fn(usize) -> bool) -> Winning {
    let mut state = group.start.clone();
    (0..group.parts.len()).filter(|&part| !kept(part)).for_each(|part| group.product().abandon(&mut state, part));
    match group.rate.as_ref() {
        Some(mut rate) => rate.solve(group.question(&state, assumptions)),
        None => Lookahead::default().solve(group.question(&state, assumptions)),
    }
}

impl Group {
    /// Compiles parts that some signal satisfies.
    pub(crate) fn satisfiable(spec: &Spec, options: &Options, parts: Vec<Part>) -> Result<Group, Diagnostics> {
        let mut group = Group::new(spec, options, parts)?;
        let is_realizable = group.plans_under(Assumptions::WORST_CASE);
        let is_possible =
            is_realizable || (group.has_inputs() && group.plans_under(Assumptions::COOPERATIVE_ANY_INSTANT));
        if !is_possible {
            return Err(group.refusal(spec, options).into());
        }
        if group.has_inputs() {
            group.prepare_for_inputs(options, is_realizable);
        }
        Ok(group)
    }

    /// Whether the parts can be met under `outlook`. The continuation that shows it becomes the first plan.
    fn plans_under(&mut self, assumptions: Assumptions) -> bool {
        if self.rate.is_some() {
            return is_start_winning(self, assumptions, |_| true) == Winning::Yes;
        }
        let mut lookahead = Lookahead::default();
        let found = lookahead.continuation_from(self.question(&self.start, assumptions));
        found.map(|continuation| self.first_continuation.clone_from(continuation)).is_some()
    }

    /// Why the parts are refused, given that no way to meet them was found.
    fn refusal(&self, spec: &Spec, options: &Options) -> Diagnostic {
        let widest = if self.has_inputs() { Assumptions::COOPERATIVE_ANY_INSTANT } else { Assumptions::WORST_CASE };
        let winning = is_start_winning(self, widest, |_| true);
        let finest = match options.tick {
            FINEST_TICK => winning,
            _ => is_start_winning(self, Assumptions::COOPERATIVE_ANY_INSTANT, |_| true),
        };
        let assumptions = if finest == Winning::No { Assumptions::COOPERATIVE_ANY_INSTANT } else { widest };
        let guilty = self.smallest_conflict(assumptions, if finest == Winning::No { finest } else { winning });
        let what = if guilty.len() == 1 { "this formula" } else { "these formulas together" };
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
            .with_help("loosen a bound or widen a window; with a coarser tick there is less to try"),
        };
        underlined(refusal, spec, guilty)
    }

    /// Parts whose winning is no better than `winning`, though it is once any of them is left out.
    fn smallest_conflict(&self, assumptions: Assumptions, winning: Winning) -> Vec<&Part> {
        let mut kept = vec![true; self.parts.len()];
        // Each inconclusive search spends its whole budget, so those are not repeated for a long list.
        for part in (0..kept.len()).rev().filter(|_| winning == Winning::No || self.parts.len() <= 8) {
            kept[part] = false;
            kept[part] = is_start_winning(self, assumptions, |part| kept[part]) > winning;
        }
        self.parts.iter().zip(kept).filter(|(_, kept)| *kept).map(|(part, _)| part).collect()
    }
}

fn underlined(refusal: Diagnostic, spec: &Spec, guilty: Vec<&Part>) -> Diagnostic {
    guilty.into_iter().unique_by(|part| part.formula.span()).take(12).fold(refusal, |refusal, part| {
        let label = match part.rule {
            Some(rule) if spec.rules().len() > 1 => format!("in rule `{}`", spec.rules()[rule].name()),
            Some(_) => "cannot be met".to_owned(),
            None => "the limits of this output".to_owned(),
        };
        refusal.with_label(part.formula.span(), label)
    })
}

/// Groups share no output, but may ask opposite things of an input.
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
