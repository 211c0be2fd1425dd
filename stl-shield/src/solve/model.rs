//! A group as a circuit with its letters: all that the game needs to know of it.

use super::layout::Layout;
use super::refusal::{Refusal, too_large};
use crate::circuit::{Circuit, Wire};
use crate::groups::{Conjunct, Members};
use crate::history::History;
use crate::letters::{Alphabet, Quantities};
use crate::monitor::Builder;
use crate::settings::Settings;
use std::collections::BTreeMap;
use stl_syntax::{Columns, Diagnostic, DiagnosticKind, RuleKind, SignalId, Spec, Time};

pub(crate) struct Model<'a> {
    pub(super) spec: &'a Spec,
    pub(super) period: Time,
    pub(super) members: &'a Members,
    #[cfg_attr(not(feature = "planted-faults"), expect(dead_code))]
    pub(super) settings: &'a Settings,
    pub(super) circuit: Circuit,
    pub(super) quantities: Quantities<'a>,
    pub(super) alphabet: Alphabet,
    pub(super) layout: Layout,
    /// For each conjunct, the wires that signal its violation.
    pub(super) violations: Vec<Vec<Wire>>,
    /// For each conjunct, the wires that signal that an output with a rate is not yet where it will be needed.
    pub(super) pursuits: Vec<Vec<Wire>>,
    /// The wire of each formula that is counted.
    pub(super) truths: BTreeMap<SignalId, Wire>,
}

impl<'a> Model<'a> {
    pub(crate) fn new(
        columns: &'a Columns,
        period: Time,
        members: &'a Members,
        history: &'a History,
        settings: &'a Settings,
    ) -> Result<Model<'a>, Refusal> {
        let spec = columns.spec();
        let kind = |conjunct: &Conjunct| spec.rules()[conjunct.rule].kind();
        let has_assumptions = members.conjuncts.iter().any(|conjunct| kind(conjunct) == RuleKind::Assume);
        let quantities = Quantities::new(columns, history, &members.outputs);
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
        for conjunct in &members.conjuncts {
            let wires = builder.violations(
                &conjunct.formula,
                kind(conjunct),
                has_assumptions || kind(conjunct) == RuleKind::Try,
            );
            violations.push(wires.map_err(|error| Refusal::new(*error, [conjunct]))?);
            pursuits.push(std::mem::take(&mut builder.pursuits));
        }
        let Builder { mut circuit, mut quantities, truths, .. } = builder;
        // One rule's window may start another's, so together they reach as far as their sum.
        let windows = members.conjuncts.iter().flat_map(|it| it.formula.nodes()).filter_map(|node| node.window());
        let reaches = windows.map(|it| (it.end().unwrap_or(it.start()).as_nanos() / period.as_nanos()).unsigned_abs());
        let horizon = reaches.fold(1, u64::saturating_add);
        let alphabet = Alphabet::new(&mut quantities, &mut circuit, period, horizon).ok_or_else(|| {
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
        let roots = violations.iter().chain(&pursuits).flatten().chain(truths.values()).copied();
        let roots = roots.chain([alphabet.inputs, alphabet.outputs, alphabet.hoped, alphabet.creeping]).collect();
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
            truths,
        })
    }

    /// Whether its game is sure to be quick.
    pub(crate) fn is_small(&self) -> bool {
        self.layout.variables <= 24
    }

    /// The indices of the conjuncts of one kind.
    pub(super) fn conjuncts_of(&self, kind: RuleKind) -> Vec<usize> {
        let conjuncts = &self.members.conjuncts;
        (0..conjuncts.len()).filter(|&index| self.spec.rules()[conjuncts[index].rule].kind() == kind).collect()
    }

    pub(super) fn conjuncts(&self, indices: &[usize]) -> Vec<Conjunct> {
        indices.iter().map(|&index| self.members.conjuncts[index].clone()).collect()
    }
}
