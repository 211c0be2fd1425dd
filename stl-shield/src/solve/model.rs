//! A group as a circuit with its letters: all that the game needs to know of it.

use super::layout::Layout;
use super::refusal::{Refusal, too_large};
use crate::circuit::{Circuit, HIGH, Wire};
use crate::groups::{Conjunct, Members};
use crate::history::{History, invariants};
use crate::letters::{Alphabet, Quantities};
use crate::monitor::Builder;
use crate::plant::{Bound, Demand, is_on_states};
use crate::settings::Settings;
use std::collections::BTreeMap;
use stl_syntax::{Column, Columns, Diagnostic, DiagnosticKind, Formula, RuleKind, SignalId, Spec, Time, Window};

pub(crate) struct Model<'a> {
    pub(super) spec: &'a Spec,
    pub(super) period: Time,
    pub(super) members: &'a Members,
    pub(super) settings: &'a Settings,
    pub(super) circuit: Circuit,
    pub(super) quantities: Quantities<'a>,
    pub(super) alphabet: Alphabet,
    pub(super) layout: Layout,
    /// For each conjunct, the wires that signal its violation.
    pub(super) violations: Vec<Vec<Wire>>,
    /// For each conjunct, the wires that signal that an output with a rate is not yet where it will be needed.
    pub(super) pursuits: Vec<Vec<Wire>>,
    /// For each conjunct, how many quantities and registers there were once it had been built.
    pub(super) made: Vec<[usize; 2]>,
    /// The wire of each formula that is counted.
    pub(super) truths: BTreeMap<SignalId, Wire>,
    /// Whether the rules are proved on the sets of a plant, and the game only tells what they ask for.
    pub(crate) proves_plant: bool,
    /// What the conjuncts ask of the plant and its outputs, in their order. It is empty if there is no plant.
    pub(super) demands: Vec<Demand>,
    /// The constant bounds that the inputs promise to keep.
    pub(super) promises: Vec<Bound>,
    /// High at the first tick. Only a group with demands is sure to have it laid out.
    pub(super) first_tick: Wire,
}

impl<'a> Model<'a> {
    /// With `as_plant`, the rules are proved on the sets of a plant even if none of them is on a state.
    pub(crate) fn new(
        columns: &'a Columns,
        period: Time,
        members: &'a Members,
        history: &'a History,
        settings: &'a Settings,
        as_plant: bool,
    ) -> Result<Model<'a>, Refusal> {
        let spec = columns.spec();
        let kind = |conjunct: &Conjunct| spec.rules()[conjunct.rule].kind();
        let has_assumptions = members.conjuncts.iter().any(|conjunct| kind(conjunct) == RuleKind::Assume);
        let quantities = Quantities::new(columns, history, members);
        let is_moved = |id: SignalId| {
            spec.model(id).is_some_and(|it| it.factors.iter().any(|it| quantities.is_free(it.0.index())))
        };
        let is_on_plant = |it: &Conjunct| {
            let is_steered =
                |id: SignalId| members.states.contains(&id) && (kind(it) != RuleKind::Assume || is_moved(id));
            is_on_states(&quantities, &it.formula)
                && spec.rules()[it.rule].formula().signals().into_iter().any(is_steered)
        };
        let on_plant: Vec<bool> = members.conjuncts.iter().map(is_on_plant).collect();
        let proves_plant =
            as_plant || members.conjuncts.iter().zip(&on_plant).any(|(it, &on)| on && kind(it) != RuleKind::Try);
        let has_plant = proves_plant || on_plant.contains(&true);
        for output in members.outputs.iter().map(|output| output.index()) {
            let (domain, signal) = (quantities.domain(output), &spec.signals()[output]);
            if domain.low > domain.high {
                let error =
                    Diagnostic::error(DiagnosticKind::Unsatisfiable.code(), "no value of this type lies in this range");
                return Err(Refusal::new(
                    error.with_label(signal.span(), "declared here").with_help("widen the range"),
                    &members.conjuncts,
                ));
            }
        }
        let mut builder = Builder::new(quantities, period, settings);
        builder.count_truths().map_err(|error| Refusal::new(*error, &members.conjuncts))?;
        let (mut violations, mut pursuits) = (Vec::new(), Vec::new());
        let (mut demands, mut promises, mut made) = (Vec::new(), Vec::new(), Vec::new());
        for (index, conjunct) in members.conjuncts.iter().enumerate() {
            let wires = builder.violations(
                &conjunct.formula,
                kind(conjunct),
                has_assumptions || has_plant || kind(conjunct) == RuleKind::Try,
            );
            violations.push(wires.map_err(|error| Refusal::new(*error, [conjunct]))?);
            pursuits.push(std::mem::take(&mut builder.pursuits));
            made.push([builder.quantities.all.len(), builder.circuit.registers.len()]);
            let is_needed = on_plant[index] || proves_plant && kind(conjunct) == RuleKind::Rule;
            if kind(conjunct) == RuleKind::Assume && has_plant && !on_plant[index] {
                promises.extend(Bound::promised(&mut builder.quantities, index, &conjunct.formula));
            } else if is_needed || has_plant && kind(conjunct) == RuleKind::Rule {
                match Demand::of(&mut builder, index, &conjunct.formula) {
                    Ok(demand) => demands.extend(Some(demand).filter(|it| is_needed || !it.is_on_states)),
                    Err(_) if !is_needed => {}
                    Err(_) if kind(conjunct) == RuleKind::Assume => {
                        return Err(Refusal::breakable_by_model(spec, std::slice::from_ref(conjunct)));
                    }
                    Err(unseen) => return Err(Refusal::unseen(unseen, spec, std::slice::from_ref(conjunct))),
                }
            }
        }
        let Builder { mut circuit, mut quantities, truths, .. } = builder;
        // One rule's window may start another's, so together they reach as far as their sum.
        let windows = members.conjuncts.iter().flat_map(|it| it.formula.nodes()).filter_map(|node| node.window());
        let reaches = windows.map(|it| (it.end().unwrap_or(it.start()).as_nanos() / period.as_nanos()).unsigned_abs());
        let horizon = reaches.fold(1, u64::saturating_add);
        let mut alphabet = Alphabet::new(&mut quantities, &mut circuit, period, horizon).ok_or_else(|| {
            if members.outputs.iter().any(|output| spec.signals()[output.index()].has_rate()) {
                return too_large(spec, period, &members.conjuncts);
            }
            let message = "the predicates of rules that share signals can be combined in too many ways";
            let error = Diagnostic::error(DiagnosticKind::TooLarge.code(), message);
            Refusal::labelled(
                error.with_help("tie fewer signals together, or use fewer predicates on them"),
                spec,
                &members.conjuncts,
            )
        })?;
        if proves_plant {
            (alphabet.outputs, alphabet.findings) = (HIGH, Default::default());
        }
        let first_tick = circuit.during(0, 1);
        let of_plant = demands
            .iter()
            .flat_map(|it: &Demand| [it.goal.1, it.way.1])
            .chain((has_plant && !history.is_empty()).then_some(first_tick));
        let roots = violations.iter().chain(&pursuits).flatten().chain(truths.values()).copied();
        let roots = roots
            .chain([alphabet.inputs, alphabet.outputs, alphabet.hoped, alphabet.creeping])
            .chain(of_plant)
            .collect();
        let layout =
            Layout::new(&circuit, &quantities, roots).ok_or_else(|| too_large(spec, period, &members.conjuncts))?;
        Ok(Model {
            spec,
            period,
            members,
            settings,
            circuit,
            quantities,
            alphabet,
            layout,
            violations,
            pursuits,
            made,
            truths,
            proves_plant,
            demands,
            promises,
            first_tick,
        })
    }

    /// Whether its game is sure to be quick.
    pub(crate) fn is_small(&self) -> bool {
        self.layout.variables <= 24
    }

    /// The indices of the conjuncts of one kind that the game is about: all but the rules and tries on a plant's states.
    pub(super) fn conjuncts_of(&self, kind: RuleKind) -> Vec<usize> {
        let is_on_states = |index: usize| self.demands.iter().any(|it| it.conjunct == index && it.is_on_states);
        let own = (0..self.members.conjuncts.len()).filter(|&index| self.kind(index) == kind);
        own.filter(|&index| kind == RuleKind::Assume || !is_on_states(index)).collect()
    }

    pub(super) fn kind(&self, conjunct: usize) -> RuleKind {
        self.spec.rules()[self.members.conjuncts[conjunct].rule].kind()
    }

    pub(super) fn demands_of(&self, kind: RuleKind) -> impl Iterator<Item = &Demand> + Clone {
        self.demands.iter().filter(move |demand| self.kind(demand.conjunct) == kind)
    }

    /// Whether a conjunct demands the same comparisons at every tick.
    pub(super) fn is_plain_invariant(&self, conjunct: usize) -> bool {
        let formula = &self.members.conjuncts[conjunct].formula;
        invariants(formula, false).len() == formula.predicates().len()
    }

    /// Whether a conjunct reads an output under another temporal operator than its outermost `always`.
    pub(super) fn has_timer(&self, conjunct: usize) -> bool {
        let formula = &self.members.conjuncts[conjunct].formula;
        let timed = formula
            .nodes()
            .skip(usize::from(formula.window() == Some(Window::UNBOUNDED)))
            .filter(|it| it.window().is_some());
        timed.flat_map(Formula::signals).any(|it| self.quantities.is_moved(it))
    }

    /// Whether a conjunct reads an output that has a rate, or whose earlier values some rule reads.
    pub(super) fn has_inertia(&self, conjunct: usize) -> bool {
        let read = self.demands_of(RuleKind::Rule).flat_map(Demand::bounds).flat_map(|it| &it.factors);
        let earlier = read.filter_map(|it| match self.quantities.columns.get(SignalId::new(it.0))? {
            Column::Earlier { source, .. } => Some(*source),
            _ => None,
        });
        let rated = self.members.outputs.iter().copied().filter(|it| self.spec.signals()[it.index()].has_rate());
        let signals = self.members.conjuncts[conjunct].formula.signals();
        earlier.chain(rated).any(|it| self.quantities.is_free(it.index()) && signals.contains(&it))
    }

    /// Whether a demand of a rule depends on an input that is no state.
    pub(super) fn is_switched(&self, demand: &Demand) -> bool {
        let mut signals = self.members.conjuncts[demand.conjunct].formula.signals().into_iter();
        self.kind(demand.conjunct) == RuleKind::Rule
            && signals.any(|it| !self.quantities.is_moved(it) && !self.quantities.is_state(it))
    }

    /// Whether the rules read what only the proof of a plant sees through: a state, or an output of two ticks ago.
    pub(crate) fn could_be_plant(&self) -> bool {
        let rules = self.conjuncts(&self.conjuncts_of(RuleKind::Rule));
        let is_recent = |id: SignalId| matches!(self.quantities.columns.get(id), Some(&Column::Earlier { source, ticks: 1, .. }) if self.quantities.is_free(source.index()));
        !self.proves_plant
            && rules.iter().flat_map(|it| it.formula.signals()).any(|id| self.quantities.is_state(id) && !is_recent(id))
    }

    pub(super) fn conjuncts(&self, indices: &[usize]) -> Vec<Conjunct> {
        indices.iter().map(|&index| self.members.conjuncts[index].clone()).collect()
    }
}
