//! A shield, and its corrections, for people to read.

use crate::bdd::with_bdds;
use crate::machine::Machine;
use crate::shield::Shield;
use crate::solve::{Arena, Model, Regions};
use itertools::Itertools;
use stl_runtime::internal::TRUE;

/// A request that a rule was the reason to correct.
#[derive(Clone, Debug)]
pub struct HeldBack {
    /// The shield just before that tick.
    pub machine: Machine,
    /// The row that was asked for, with finite outputs.
    pub request: Vec<f64>,
    /// The number of the tick, from 0.
    pub tick: i64,
    /// The index of the rule.
    pub rule: usize,
}

#[doc(hidden)]
impl Shield {
    /// For each group: its rules, and the size of its state and its diagrams.
    pub fn describe(&self) -> String {
        let spec = self.0.columns.spec();
        let text = |(facts, group): (&crate::shield::Facts, &crate::heap::Group)| {
            let outputs = facts.members.outputs.iter().map(|output| spec.signals()[output.index()].name()).join(", ");
            let title =
                if facts.members.outputs.is_empty() { "watching".to_owned() } else { format!("correcting {outputs}") };
            let rules = facts.members.conjuncts.iter().map(|conjunct| {
                let rule = &spec.rules()[conjunct.rule];
                format!("  {} {}: {}\n", rule.kind().keyword(), rule.name(), conjunct.formula.display(spec))
            });
            let counters = group.registers.iter().filter(|register| register.line_mask == 0).count();
            let bits: u32 = group.registers.iter().map(|register| register.line_mask.count_ones()).sum();
            let sizes = format!("counters: {counters}, delayed bits: {bits}, nodes in diagrams: {}", group.nodes.len());
            let facets =
                facts.safe_set.iter().flat_map(|set| set.inequalities()).map(|it| format!("    {it}\n")).join("");
            let safe_set = if facets.is_empty() { facets } else { format!("  the safe set:\n{facets}") };
            format!("{title}\n{}  {sizes}\n{safe_set}", rules.format(""))
        };
        self.0.groups.iter().zip(&self.0.tables.groups).map(text).join("\n")
    }

    /// For each request, a table of the play in which its rule would have been lost. It is `None` where the request
    /// itself violates the rule, and for a try.
    pub fn plays(&self, requests: &[HeldBack]) -> Vec<Option<String>> {
        let compiled = &*self.0;
        let mut plays = vec![None; requests.len()];
        for (group, facts) in compiled.groups.iter().enumerate().filter(|(_, facts)| !facts.members.is_watch) {
            let own = requests
                .iter()
                .positions(|it| facts.members.conjuncts.iter().any(|own| own.rule == it.rule))
                .collect_vec();
            let model = Model::new(
                &compiled.columns,
                compiled.period,
                &facts.members,
                &facts.history,
                &compiled.settings,
                false,
            );
            let Some(model) = model.ok().filter(|_| !own.is_empty() && !compiled.tables.groups[group].has_plant())
            else {
                continue;
            };
            with_bdds(model.is_small(), &compiled.settings.progress, |bdds| {
                let arena = Arena::new(bdds, &model).ok()?;
                let regions = Regions::new(&arena).ok()?;
                for index in own {
                    let HeldBack { mut machine, mut request, tick, rule } = requests[index].clone();
                    let (mut memory, mut host) = (machine.arrays.memory(), compiled.host(|_| {}));
                    let words = compiled.tables.nearest(group, TRUE, &mut memory, &mut host, &mut request)?;
                    bdds.restart_count();
                    plays[index] = plays[index].take().or(regions.play_after(rule, words, tick).ok().flatten());
                }
                Some(())
            });
        }
        plays
    }
}
