//! What can be promised of a spec, rule by rule.

mod frozen;
mod transparency;
mod warnings;

pub use transparency::NeedlessCorrection;
pub(crate) use warnings::warnings;

use crate::compile::{Assumptions, Group, Part, by_outputs, conflict_across_groups, is_start_winning, parts_of};
use crate::{MemoryBound, Options};
use itertools::Itertools;
use stl_syntax::{Diagnostic, DiagnosticKind, Formula, FormulaKind, Severity, Spec};
use stl_transducer::Winning;
use transparency::{looks_back, needless_corrections};

/// Finds out whether each rule can be enforced and with which guarantees, and whether the spec says something odd.
pub fn check(spec: &Spec, options: &Options) -> Assessment {
    let unassessed = RuleAssessment {
        refusal: Vec::new(),
        inputs_can_defeat: false,
        is_proved_sound: true,
        is_exact: true,
        needless_corrections: Vec::new(),
        memory: MemoryBound::default(),
    };
    let mut assessment = Assessment { diagnostics: Vec::new(), rules: vec![unassessed; spec.rules().len()] };
    let mut parts = match parts_of(spec, options) {
        Ok(parts) => parts,
        Err(refusal) => {
            assessment.rules.iter_mut().for_each(|rule| rule.refusal.push(refusal.clone()));
            return Assessment { diagnostics: vec![refusal], ..assessment };
        }
    };
    let compile = |parts| Group::satisfiable(spec, options, parts);
    let groups: Vec<Group> =
        by_outputs(spec, &parts).into_iter().map(compile).collect::<Result<_, _>>().unwrap_or_else(|_| {
            assessment.set_aside_refused(spec, options, &mut parts);
            assessment.groups(spec, options, &parts)
        });
    for conflict in conflict_across_groups(spec, options, &groups) {
        let is_guilty = |part: &&Part| conflict.labels().iter().any(|(span, _)| *span == part.formula.span());
        for rule in parts.iter().filter(is_guilty).filter_map(|part| part.rule).dedup() {
            assessment.rules[rule].refusal.push(conflict.clone());
        }
        assessment.diagnostics.push(conflict);
    }
    groups.iter().for_each(|group| assessment.add_guarantees(group, options));
    assessment.diagnostics.extend(warnings(spec, &groups));
    for rule in spec.rules().iter().filter(|rule| always_holds(spec, options, rule.formula())) {
        let warning = Diagnostic::warning("always-holds", "this rule holds on every signal, so it checks nothing")
            .with_label(rule.formula().span(), "no signal violates this")
            .with_help("check the direction of its comparisons, and `and` against `or`");
        assessment.diagnostics.push(warning);
    }
    assessment
}

/// The result of [`check`].
#[derive(Clone, Debug)]
pub struct Assessment {
    diagnostics: Vec<Diagnostic>,
    rules: Vec<RuleAssessment>,
}

/// What can be promised of one rule.
#[derive(Clone, Debug)]
pub struct RuleAssessment {
    refusal: Vec<Diagnostic>,
    inputs_can_defeat: bool,
    is_proved_sound: bool,
    is_exact: bool,
    needless_corrections: Vec<NeedlessCorrection>,
    memory: MemoryBound,
}

impl Assessment {
    /// Errors for rules that no signal satisfies, and warnings. [`Spec::warnings`] are not repeated.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// Whether [`Policy::new`](crate::Policy::new) takes the spec as a whole.
    pub fn is_enforceable(&self) -> bool {
        self.rules.iter().all(|rule| rule.refusal.is_empty())
            && self.diagnostics.iter().all(|diagnostic| diagnostic.severity() != Severity::Error)
    }

    /// One entry for each of [`Spec::rules`].
    pub fn rules(&self) -> &[RuleAssessment] {
        &self.rules
    }

    /// Leaves out the rules that are refused on their own, so that they do not take their neighbours with them.
    fn set_aside_refused(&mut self, spec: &Spec, options: &Options, parts: &mut Vec<Part>) {
        for (index, rule) in self.rules.iter_mut().enumerate() {
            let own: Vec<Part> =
                parts.iter().filter(|part| part.rule.is_none_or(|rule| rule == index)).cloned().collect();
            for group in by_outputs(spec, &own).into_iter().filter(|group| group.iter().any(|part| part.rule.is_some()))
            {
                rule.refusal
                    .extend(Group::new(spec, options, group).err().iter().flat_map(|refusal| refusal.iter().cloned()));
            }
        }
        parts.retain(|part| part.rule.is_none_or(|rule| self.rules[rule].refusal.is_empty()));
    }

    fn groups(&mut self, spec: &Spec, options: &Options, parts: &[Part]) -> Vec<Group> {
        let mut groups = Vec::new();
        for parts in by_outputs(spec, parts) {
            let rules: std::collections::BTreeSet<usize> = parts.iter().filter_map(|part| part.rule).collect();
            match Group::satisfiable(spec, options, parts) {
                Ok(group) => groups.push(group),
                Err(refusal) => {
                    let is_fault =
                        |error: &&Diagnostic| error.kind() == Some(DiagnosticKind::Unsatisfiable) || rules.is_empty();
                    self.diagnostics.extend(refusal.iter().filter(is_fault).cloned());
                    rules.iter().for_each(|&rule| self.rules[rule].refusal.extend(refusal.iter().cloned()));
                }
            }
        }
        groups
    }

    fn add_guarantees(&mut self, group: &Group, options: &Options) {
        let (proved_parts, needless) = (group.proved_parts(), needless_corrections(group, options));
        for (index, part) in group.parts.iter().enumerate() {
            let Some(rule) = part.rule.map(|rule| &mut self.rules[rule]) else { continue };
            rule.inputs_can_defeat |= index >= proved_parts && !group.is_realizable();
            rule.is_proved_sound &= index < proved_parts;
            rule.is_exact &= group.has_exact_search() && !group.outputs.shapes.has_curves();
            rule.needless_corrections = rule.needless_corrections.iter().merge(&needless).copied().dedup().collect();
            rule.memory = rule.memory + group.complete_game().product().memory(index);
        }
    }
}

impl RuleAssessment {
    /// Why the rule cannot be enforced; empty if it can, once all that is refused is left out. It can be monitored
    /// either way.
    pub fn refusal(&self) -> &[Diagnostic] {
        &self.refusal
    }

    /// Whether it cannot be shown that the outputs meet the rule whatever the inputs do.
    pub fn inputs_can_defeat(&self) -> bool {
        self.inputs_can_defeat
    }

    /// Whether the output is sure to meet the rule. If neither this holds nor
    /// [`inputs_can_defeat`](Self::inputs_can_defeat), a search found an answer to every change of the inputs that it
    /// tried, but could try only some instants.
    pub fn is_proved_sound(&self) -> bool {
        self.is_proved_sound
    }

    /// `false` if minimality rests on a search that may not try everything: for curved predicates, and for nested
    /// rules whose conditions exclude each other. A row then says so in [`Row::is_nearest`](crate::Row::is_nearest).
    pub fn is_always_minimal(&self) -> bool {
        self.is_exact
    }

    /// The kinds of trace that may be corrected though they would have satisfied the spec. If there are none, the rule
    /// is transparent: every such trace passes untouched.
    pub fn needless_corrections(&self) -> &[NeedlessCorrection] {
        &self.needless_corrections
    }

    /// What bounds the memory that enforcing it takes.
    pub fn memory(&self) -> MemoryBound {
        self.memory
    }
}

/// Whether no signal satisfies the negation. Only a proof counts.
fn always_holds(spec: &Spec, options: &Options, formula: &Formula) -> bool {
    let formula = with_deadlines(&formula.negated());
    let part = Part { rule: Some(0), signals: formula.signals(), formula };
    let options = Options::default().operators(options.operators.clone());
    Group::new(spec, &options, vec![part]).is_ok_and(|group| {
        group.is_exact
            && group.rate.is_none()
            && is_start_winning(&group, Assumptions::COOPERATIVE_ANY_INSTANT, |_| true) == Winning::No
    })
}

/// A formula that is satisfiable if `formula` is: what can happen at all, with nothing beside it, can happen at once.
fn with_deadlines(formula: &Formula) -> Formula {
    match formula.kind() {
        FormulaKind::Eventually(window, operand) if window.end().is_none() && !looks_back(operand) => {
            with_deadlines(operand)
        }
        FormulaKind::Or(operands) => {
            Formula::new(FormulaKind::Or(operands.iter().map(with_deadlines).collect()), formula.span())
        }
        _ => formula.clone(),
    }
}
