//! Which rules must be solved together.

use itertools::Itertools;
use std::collections::{BTreeMap, BTreeSet};
use stl_syntax::{Formula, FormulaKind, Model, Role, RuleKind, SignalId, Spec};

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
    /// The states of the plant that they move, as far as the conjuncts depend on them.
    pub(crate) states: Vec<SignalId>,
    /// In the order written.
    pub(crate) conjuncts: Vec<Conjunct>,
    /// Whether it has only assumptions, and reports when they are broken. It then reads outputs as if they were inputs.
    pub(crate) is_watch: bool,
}

/// The groups that correct outputs, and then those that watch assumptions.
pub(crate) fn groups(spec: &Spec, conjuncts: &[Conjunct]) -> Vec<Members> {
    let is_output = |signal: &usize| spec.signals()[*signal].role() == Role::Output;
    // The step itself watches what the models assume.
    let conjuncts = conjuncts.iter().filter(|it| !spec.rules()[it.rule].is_of_model());
    let conjuncts = &conjuncts
        .flat_map(|it| apart(spec, &it.formula).into_iter().map(|formula| Conjunct { formula, ..*it }))
        .collect_vec();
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
    // So is each model that some conjunct depends on, which ties its state to the outputs that move it.
    let models = needed_models(spec, signals.iter().flat_map(|read| steered(spec, read)).collect());
    let reads =
        demanded.iter().map(|&index| signals[index].clone()).chain(lone_outputs).chain(models.clone()).collect_vec();
    let links_of = |(item, read): (usize, &Vec<usize>)| {
        let through_assumptions = touched(read).into_iter().flat_map(|cluster| signals_of(&clusters[cluster]));
        let states = match item < reads.len() - models.len() {
            true => steered(spec, read),
            false => read.iter().copied().filter(|&it| spec.model(SignalId::new(it)).is_some()).collect(),
        };
        read.iter().copied().chain(through_assumptions).filter(is_output).chain(states).collect_vec()
    };
    let links = reads.iter().enumerate().map(links_of).collect_vec();
    let picked = |indices: Vec<usize>| indices.into_iter().sorted().map(|index| conjuncts[index].clone()).collect();
    let correcting = components(&links).into_iter().map(|items| {
        let own = items.iter().filter_map(|&item| demanded.get(item));
        let assumptions = items.iter().flat_map(|&item| touched(&reads[item])).unique().flat_map(|it| &clusters[it]);
        let linked = items.iter().flat_map(|&item| &links[item]).sorted().dedup().map(|&it| SignalId::new(it));
        let (outputs, states) = linked.partition(|it| is_output(&it.index()));
        Members { outputs, states, conjuncts: picked(own.chain(assumptions).copied().collect()), is_watch: false }
    });
    let watching =
        clusters.iter().map(|it| Members { conjuncts: picked(it.clone()), is_watch: true, ..Members::default() });
    correcting.chain(watching).collect()
}

/// The states among the signals that a conjunct has `read`, if it is about their plant. Beside an output that does not
/// move it, a state is an input like any other.
fn steered(spec: &Spec, read: &[usize]) -> Vec<usize> {
    let outputs = read
        .iter()
        .map(|&it| SignalId::new(it))
        .filter(|it| spec.signals()[it.index()].role() == Role::Output)
        .collect_vec();
    let is_steered =
        |model: &&Model| outputs.is_empty() || model.factors.iter().any(|(signal, _)| outputs.contains(signal));
    read.iter().filter_map(|&it| spec.model(SignalId::new(it))).filter(is_steered).map(|it| it.state.index()).collect()
}

/// For each of these states, and each that they depend on: the signals of its model, itself included.
fn needed_models(spec: &Spec, mut pending: Vec<usize>) -> Vec<Vec<usize>> {
    let mut needed = BTreeMap::new();
    while let Some(state) = pending.pop() {
        if let Some(model) = spec.model(SignalId::new(state)).filter(|_| !needed.contains_key(&state)) {
            let read = model.factors.iter().map(|(signal, _)| signal.index()).chain([state]).collect_vec();
            pending.extend(&read);
            needed.insert(state, read);
        }
    }
    needed.into_values().collect()
}

/// `formula` as conjuncts, such that bounds on states and bounds on outputs that share a trigger stand apart.
fn apart(spec: &Spec, formula: &Formula) -> Vec<Formula> {
    let reads_output = |it: &Formula| it.signals().iter().any(|it| spec.signals()[it.index()].role() == Role::Output);
    let reads_state = |it: &Formula| it.signals().into_iter().any(|it| spec.model(it).is_some());
    let operands = formula.operands();
    match formula.kind() {
        _ if spec.models().is_empty() || !(reads_output(formula) && reads_state(formula)) => {}
        FormulaKind::And(_) => {
            let (on_outputs, others): (Vec<Formula>, Vec<Formula>) =
                operands.into_iter().cloned().partition(reads_output);
            if others.iter().any(reads_state) {
                return [others, on_outputs].map(|parts| Formula::new(FormulaKind::And(parts), formula.span())).into();
            }
        }
        FormulaKind::Always(..) | FormulaKind::Or(_) => {
            if let Ok(main) = operands.into_iter().filter(|it| reads_output(it)).exactly_one() {
                let with =
                    |part: Formula| formula.map_operands(|it| if std::ptr::eq(it, main) { &part } else { it }.clone());
                return apart(spec, main).into_iter().map(with).collect();
            }
        }
        _ => {}
    }
    vec![formula.clone()]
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
