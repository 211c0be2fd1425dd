//! Refusing a spec that no signal satisfies, with the guilty parts named.

use super::group::{Group, Outlook};
use super::parts::{Part, linked};
use crate::Options;
use crate::options::FINEST_TICK;
use itertools::Itertools;
use stl_syntax::{Diagnostic, Diagnostics, Spec};
use stl_transducer::{Lookahead, Prospect};

/// Whether the parts that are `kept` can be met from the first row on.
pub(crate) fn prospect_of(group: &Group, outlook: Outlook, kept: impl Fn(usize) -> bool) -> Prospect {
    let mut state = group.start.clone();
    (0..group.parts.len()).filter(|&part| !kept(part)).for_each(|part| group.product().abandon(&mut state, part));
    let (game, mut lookahead) = (group.game_for(outlook), Lookahead::default());
    match &group.rate {
        Some(rate) => rate.prospect(game, &mut lookahead, &state, outlook.inputs),
        None => lookahead.prospect(game, &state, outlook.inputs),
    }
}

impl Group {
    /// Compiles parts that some signal satisfies.
    pub(crate) fn satisfiable(spec: &Spec, options: &Options, parts: Vec<Part>) -> Result<Group, Diagnostics> {
        let mut group = Group::new(spec, options, parts)?;
        let is_sure = group.plans_under(Outlook::SURE);
        let is_possible = is_sure || (group.has_inputs() && group.plans_under(Outlook::FINEST));
        if !is_possible {
            return Err(group.refusal(spec, options).into());
        }
        if group.has_inputs() {
            group.prepare_for_inputs(options, is_sure);
        }
        Ok(group)
    }

    /// Whether the parts can be met under `outlook`. The continuation that shows it becomes the first plan.
    fn plans_under(&mut self, outlook: Outlook) -> bool {
        if self.rate.is_some() {
            return prospect_of(self, outlook, |_| true) == Prospect::Open;
        }
        let mut lookahead = Lookahead::default();
        let found = lookahead.continuation_from(self.game_for(outlook), &self.start, outlook.inputs);
        found.map(|continuation| self.first_plan.clone_from(continuation)).is_ok()
    }

    /// Why the parts are refused, given that no way to meet them was found.
    fn refusal(&self, spec: &Spec, options: &Options) -> Diagnostic {
        let widest = if self.has_inputs() { Outlook::FINEST } else { Outlook::SURE };
        let prospect = prospect_of(self, widest, |_| true);
        let finest = match options.tick {
            FINEST_TICK => prospect,
            _ => prospect_of(self, Outlook::FINEST, |_| true),
        };
        let outlook = if finest == Prospect::Lost { Outlook::FINEST } else { widest };
        let guilty = self.smallest_conflict(outlook, if finest == Prospect::Lost { finest } else { prospect });
        let what = if guilty.len() == 1 { "this formula" } else { "these formulas together" };
        let refusal = match finest {
            Prospect::Open => Diagnostic::error(
                "tick-too-coarse",
                format!("a signal that changes only every {} s cannot be planned to satisfy {what}", options.tick),
            )
            .with_help("use a smaller tick"),
            Prospect::Lost if self.is_exact => {
                Diagnostic::error("unsatisfiable", format!("no signal satisfies {what}")).with_help(
                    match options.margin > 0.0 || options.lead > stl_syntax::Time::ZERO {
                        true => "use a smaller margin or lead, or loosen a bound",
                        false => "loosen a bound, or move the windows apart",
                    },
                )
            }
            _ => Diagnostic::error(
                "no-plan",
                format!("no way was found to satisfy {what}, though the search could not try all"),
            )
            .with_help("loosen a bound or widen a window; with a coarser tick there is less to try"),
        };
        underlined(refusal, spec, guilty)
    }

    /// Parts whose prospect is no better than `prospect`, though it is once any of them is left out.
    fn smallest_conflict(&self, outlook: Outlook, prospect: Prospect) -> Vec<&Part> {
        let mut kept = vec![true; self.parts.len()];
        // Each inconclusive search spends its whole budget, so those are not repeated for a long list.
        for part in (0..kept.len()).rev().filter(|_| prospect == Prospect::Lost || self.parts.len() <= 8) {
            kept[part] = false;
            kept[part] = prospect_of(self, outlook, |part| kept[part]) > prospect;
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
    let needy = groups.iter().filter(|group| group.has_inputs() && group.rate.is_none());
    let needy: Vec<&Group> = needy.filter(|group| !group.is_sure()).collect();
    if needy.len() < 2 {
        return Vec::new();
    }
    let parts: Vec<Part> = needy.iter().flat_map(|group| group.parts.iter().cloned()).collect();
    let joint = linked(&parts, |_| true).into_iter().filter_map(|parts| Group::new(spec, options, parts).ok());
    joint
        .filter(|group| group.is_exact && prospect_of(group, Outlook::FINEST, |_| true) == Prospect::Lost)
        .map(|group| group.refusal(spec, options))
        .collect()
}
