//! Works out which guarantees hold for each rule of a spec, without running it on a trace.

mod frozen;
mod transparency;
mod warnings;

pub use transparency::NeedlessCorrection;
pub(crate) use warnings::warnings;

use crate::compile::{
    Assumptions, Group, Part, by_outputs, conflict_across_groups, is_start_winning, parts_of, shield_of,
};
use crate::{MemoryBound, Options};
use itertools::Itertools;
use stl_shield::internal::{Refusal, SafeSet};
use stl_shield::{Cost, Shield};
use stl_syntax::{Diagnostic, DiagnosticKind, Formula, FormulaKind, RuleKind, Severity, Spec, Time};
use stl_transducer::Winning;
use transparency::{depends_on_the_end, looks_back, needless_corrections};

/// Finds out whether each rule can be enforced and with which guarantees, and warns of likely mistakes in the spec.
///
/// Unlike [`Policy::new`](crate::Policy::new), it still assesses the other rules when one is refused.
///
/// ```
/// use stl_enforce::{Options, Spec, check};
///
/// let spec = Spec::parse("rule cap: always v <= 30; rule stop: eventually v == 0")?;
/// let assessment = check(&spec, &Options::default());
///
/// assert!(!assessment.is_enforceable());
/// assert!(assessment.rules()[0].refusal().is_empty());
/// assert_eq!(assessment.rules()[1].refusal()[0].code(), "no-deadline");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn check(spec: &Spec, options: &Options) -> Assessment {
    let unassessed = RuleAssessment {
        refusal: Vec::new(),
        inputs_can_defeat: false,
        is_proved_sound: true,
        is_exact: true,
        needless_corrections: Vec::new(),
        memory: MemoryBound::default(),
        blind_spots: Vec::new(),
    };
    let mut assessment = Assessment {
        diagnostics: Vec::new(),
        rules: vec![unassessed; spec.rules().len()],
        cost: None,
        safe_sets: Vec::new(),
    };
    if let Some(period) = spec.period() {
        assessment.add_shield(spec, options, shield_of(spec, period, options));
        return assessment;
    }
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
        let is_in_conflict = |part: &&Part| conflict.labels().iter().any(|(span, _)| *span == part.formula.span());
        for rule in parts.iter().filter(is_in_conflict).filter_map(|part| part.rule).dedup() {
            assessment.rules[rule].refusal.push(conflict.clone());
        }
        assessment.diagnostics.push(conflict);
    }
    groups.iter().for_each(|group| assessment.add_guarantees(group, options));
    assessment.diagnostics.extend(warnings(spec, &groups, None));
    for rule in spec.rules().iter().filter(|rule| always_holds(spec, options, rule.formula())) {
        let warning = Diagnostic::warning("always-holds", "this rule holds on every signal, so it checks nothing")
            .with_label(rule.formula().span(), "no signal violates this")
            .with_help("check the direction of its comparisons, and `and` against `or`");
        assessment.diagnostics.push(warning);
    }
    assessment
}

/// The findings of [`check`] for a whole spec.
///
/// ```
/// use stl_enforce::{Options, Spec, check};
///
/// let assessment = check(&Spec::parse("always (v <= 1 or v > 0)")?, &Options::default());
/// assert!(assessment.is_enforceable());
/// assert_eq!(assessment.diagnostics()[0].code(), "always-holds");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Assessment {
    diagnostics: Vec<Diagnostic>,
    rules: Vec<RuleAssessment>,
    cost: Option<Cost>,
    safe_sets: Vec<SafeSet>,
}

/// The guarantees that hold for one rule.
///
/// ```
/// use stl_enforce::{Options, Spec, check};
///
/// let spec = Spec::parse("input s; rule below: always u <= s; rule positive: always u >= 0")?;
/// let assessment = check(&spec, &Options::default());
/// let (below, positive) = (&assessment.rules()[0], &assessment.rules()[1]);
///
/// assert!(below.is_proved_sound() && below.is_always_minimal());
/// assert!(below.needless_corrections().is_empty());
/// assert_eq!(below.memory().transducers(), 1);
///
/// // If `s` is negative, the two rules conflict, and the later one gives way.
/// assert!(positive.refusal().is_empty() && positive.inputs_can_defeat());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct RuleAssessment {
    refusal: Vec<Diagnostic>,
    inputs_can_defeat: bool,
    is_proved_sound: bool,
    is_exact: bool,
    needless_corrections: Vec<NeedlessCorrection>,
    memory: MemoryBound,
    blind_spots: Vec<String>,
}

impl Assessment {
    /// Warnings, and errors for invalid options or for rules that no signal satisfies. They do not include
    /// [`Spec::warnings`].
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// Whether [`Policy::new`](crate::Policy::new) accepts the whole spec.
    pub fn is_enforceable(&self) -> bool {
        self.rules.iter().all(|rule| rule.refusal.is_empty())
            && self.diagnostics.iter().all(|diagnostic| diagnostic.severity() != Severity::Error)
    }

    /// The assessment of each rule, in the order of [`Spec::rules`].
    pub fn rules(&self) -> &[RuleAssessment] {
        &self.rules
    }

    /// The memory and the time that the shield needs, for a spec with a period that is proved.
    ///
    /// ```
    /// use stl_enforce::{Options, Spec, check};
    ///
    /// let assessment = check(&Spec::parse("period 1s; input p; always (p -> eventually[0, 9] q)")?, &Options::default());
    /// assert!(assessment.cost().unwrap().operations().is_some());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn cost(&self) -> Option<Cost> {
        self.cost
    }

    /// The set that each plant of a proved spec must start in.
    #[doc(hidden)]
    pub fn safe_sets(&self) -> &[SafeSet] {
        &self.safe_sets
    }

    /// A period asks for a proof, so whatever stands in its way is an error.
    fn add_shield(&mut self, spec: &Spec, options: &Options, shield: Result<Shield, Vec<Refusal>>) {
        for Refusal { diagnostic, rules } in shield.as_ref().err().into_iter().flatten() {
            rules.iter().for_each(|&rule| self.rules[rule].refusal.push(*diagnostic.clone()));
            self.diagnostics.push(*diagnostic.clone());
        }
        self.diagnostics.extend(warnings(spec, &[], shield.as_ref().ok()));
        let Ok(shield) = shield else { return self.rules.iter_mut().for_each(|rule| rule.is_proved_sound = false) };
        (self.cost, self.safe_sets) = (Some(shield.cost()), shield.safe_sets());
        for (rule, written, caveats) in itertools::izip!(&mut self.rules, spec.rules(), shield.caveats()) {
            let kinds = [
                (NeedlessCorrection::LaterInput, caveats.fears_inputs),
                (
                    NeedlessCorrection::EndOfTrace,
                    depends_on_the_end(written.formula()) && caveats.judges_early || caveats.has_plant,
                ),
                (NeedlessCorrection::MarginOrLead, options.margin > 0.0 || options.lead > Time::ZERO),
                (NeedlessCorrection::BlindSpot, !caveats.blind_spots.is_empty()),
            ];
            rule.needless_corrections =
                kinds.into_iter().filter(|(_, applies)| *applies).map(|(kind, _)| kind).collect();
            rule.is_proved_sound = written.kind() == RuleKind::Rule;
            rule.inputs_can_defeat = !rule.is_proved_sound;
            rule.is_exact = caveats.blind_spots.is_empty() && !caveats.has_curves;
            rule.blind_spots = caveats.blind_spots.into_iter().collect();
        }
    }

    /// Removes the parts of each rule that is refused on its own, so that the other rules of its group can still be
    /// assessed.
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
    /// The reasons why the rule cannot be enforced. A refused rule can still be monitored.
    ///
    /// The list is empty if the rule can be enforced once all refused rules are removed from the spec.
    pub fn refusal(&self) -> &[Diagnostic] {
        &self.refusal
    }

    /// Whether the inputs may make the rule impossible. This is `true` whenever no way was found for the outputs to
    /// meet it against all inputs.
    pub fn inputs_can_defeat(&self) -> bool {
        self.inputs_can_defeat
    }

    /// Whether the output is proved to meet the rule whatever the inputs do.
    ///
    /// Both this and [`inputs_can_defeat`](Self::inputs_can_defeat) can be `false`. A search then found an answer to
    /// every change of the inputs that it tried, but it could try only some instants.
    pub fn is_proved_sound(&self) -> bool {
        self.is_proved_sound
    }

    /// With a period: the predicates of which the proof sees only a part, such as those with a product of signals. The
    /// proof holds all the same, but a correction may be larger than it has to be.
    pub fn blind_spots(&self) -> &[String] {
        &self.blind_spots
    }

    /// Whether every correction is sure to be the smallest.
    ///
    /// It is `false` if that depends on a search with a budget, as it does for nonlinear predicates, and for nested
    /// rules whose conditions exclude each other. [`Row::is_nearest`](crate::Row::is_nearest) then tells which rows are
    /// affected.
    pub fn is_always_minimal(&self) -> bool {
        self.is_exact
    }

    /// The kinds of trace that may be corrected though they would have satisfied the spec. If there are none, the rule
    /// is transparent: every such trace passes untouched.
    pub fn needless_corrections(&self) -> &[NeedlessCorrection] {
        &self.needless_corrections
    }

    /// A bound on the memory that enforcing the rule takes. It does not depend on the length of the trace.
    pub fn memory(&self) -> MemoryBound {
        self.memory
    }
}

/// Whether `formula` is proved to hold on every signal, because no signal satisfies its negation.
fn always_holds(spec: &Spec, options: &Options, formula: &Formula) -> bool {
    let formula = with_deadlines(&formula.negated());
    let part = Part { rule: Some(0), signals: formula.signals(), formula };
    let options = Options { settings: options.settings.clone(), ..Options::default() };
    Group::new(spec, &options, vec![part]).is_ok_and(|group| {
        group.is_exact
            && group.rate.is_none()
            && is_start_winning(&group, Assumptions::COOPERATIVE_ANY_INSTANT, |_| true) == Winning::No
    })
}

/// Replaces an outermost unbounded `eventually p`, which has no transducer, by `p`.
///
/// The result is satisfiable if `formula` is. Nothing else constrains the signal, so if `p` can hold at some time and
/// does not look back, it can hold at the start.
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
