//! Which rules must be solved together.

use itertools::Itertools;
use std::collections::{BTreeMap, BTreeSet};
use stl_syntax::{Formula, Role, RuleKind, SignalId, Spec};

/// One operand of a rule's outermost `and`, or the whole rule.
#[derive(Clone, Debug)]
pub struct Conjunct {
    /// The index of the rule in [`Spec::rules`].
    pub rule: usize,
    /// What must hold at the first tick.
    pub formula: Formula,
}

/// Rules and tries that share outputs, with the assumptions on the signals that they read.
#[derive(Clone, Debug, Default)]
pub(crate) struct Members {
    pub(crate) outputs: Vec<SignalId>,
    /// In the order written.
    pub(crate) conjuncts: Vec<Conjunct>,
    /// Whether it has only assumptions, and reports when they are broken. It then reads outputs as if they were inputs.
    pub(crate) is_watch: bool,
}

/// The groups that correct outputs, and then those that watch assumptions.
pub(crate) fn groups(spec: &Spec, conjuncts: &[Conjunct]) -> Vec<Members> {
    let is_output = |signal: &usize| spec.signals()[*signal].role() == Role::Output;
    let signals: Vec<Vec<usize>> =
        conjuncts.iter().map(|it| it.formula.signals().into_iter().map(SignalId::index).collect()).collect();
    let (assumed, demanded): (Vec<usize>, Vec<usize>) =
        (0..conjuncts.len()).partition(|&index| spec.rules()[conjuncts[index].rule].kind() == RuleKind::Assume);

    // An assumption says something of every signal that other assumptions tie to its own.
    let clusters: Vec<Vec<usize>> = components(&assumed.iter().map(|&index| signals[index].clone()).collect_vec())
        .into_iter()
        .map(|members| members.into_iter().map(|member| assumed[member]).collect())
        .collect();
    let signals_of = |cluster: &[usize]| cluster.iter().flat_map(|&index| signals[index].clone()).collect_vec();
    let cluster_of: BTreeMap<usize, usize> = (clusters.iter().enumerate())
        .flat_map(|(index, cluster)| signals_of(cluster).into_iter().map(move |signal| (signal, index)))
        .collect();
    let touched = |read: &[usize]| read.iter().filter_map(|it| cluster_of.get(it).copied()).collect::<BTreeSet<_>>();

    // Each output is an item too, so that one without rules gets a group that keeps it in its range.
    let lone_outputs = (0..spec.signals().len()).filter(is_output).map(|output| vec![output]);
    let reads: Vec<Vec<usize>> = demanded.iter().map(|&index| signals[index].clone()).chain(lone_outputs).collect();
    let outputs_of = |read: &Vec<usize>| {
        let through_assumptions = touched(read).into_iter().flat_map(|cluster| signals_of(&clusters[cluster]));
        read.iter().copied().chain(through_assumptions).filter(is_output).collect_vec()
    };
    let outputs = reads.iter().map(outputs_of).collect_vec();
    let picked = |indices: Vec<usize>| indices.into_iter().sorted().map(|index| conjuncts[index].clone()).collect();
    let correcting = components(&outputs).into_iter().map(|items| {
        let own = items.iter().filter_map(|&item| demanded.get(item));
        let assumptions = items.iter().flat_map(|&item| touched(&reads[item])).unique().flat_map(|it| &clusters[it]);
        Members {
            outputs: items
                .iter()
                .flat_map(|&item| &outputs[item])
                .sorted()
                .dedup()
                .map(|&it| SignalId::new(it))
                .collect(),
            conjuncts: picked(own.chain(assumptions).copied().collect()),
            is_watch: false,
        }
    });
    let watching =
        clusters.iter().map(|it| Members { outputs: Vec::new(), conjuncts: picked(it.clone()), is_watch: true });
    correcting.chain(watching).collect()
}

/// The indices of the items in classes, such that no key occurs in two classes. Both levels are in rising order.
pub(crate) fn components(keys: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let mut holders =
        keys.iter().enumerate().flat_map(|(item, own)| own.iter().map(move |&key| (key, item))).into_group_map();
    let mut is_seen = vec![false; keys.len()];
    let mut classes = Vec::new();
    for first in 0..keys.len() {
        let (mut class, mut pending) = (Vec::new(), vec![first]);
        while let Some(item) = pending.pop() {
            if !std::mem::replace(&mut is_seen[item], true) {
                class.push(item);
                pending.extend(keys[item].iter().filter_map(|key| holders.remove(key)).flatten());
            }
        }
        class.sort_unstable();
        classes.extend(Some(class).filter(|class| !class.is_empty()));
    }
    classes
}
