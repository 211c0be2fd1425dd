//! The analysis of a spec without a trace. `stl check` prints it, and the language server shows it.

use itertools::Itertools;
use stl_enforce::{Cost, Options, RuleAssessment, SafeSet};
use stl_syntax::{Diagnostic, Role, RuleKind, Severity, Spec};

use crate::spec_file::main_span;
use crate::terminal::count;

#[derive(Default)]
pub(crate) struct Analysis {
    /// Errors and warnings, in the order of the text. A rule that can only be monitored gets a warning.
    pub(crate) diagnostics: Vec<Diagnostic>,
    /// The rules in the order written. This is empty if the text does not parse.
    pub(crate) rules: Vec<RuleAnalysis>,
    pub(crate) is_enforceable: bool,
    /// Of the shield, if the spec has a period and is proved.
    pub(crate) cost: Option<Cost>,
    pub(crate) safe_sets: Vec<SafeSet>,
}

pub(crate) struct RuleAnalysis {
    pub(crate) name: String,
    pub(crate) kind: RuleKind,
    pub(crate) assessment: RuleAssessment,
    /// Whether the spec has a period, and if so whether it has a shield.
    has_shield: Option<bool>,
    reads_output: bool,
    /// Whether it is one of the assumptions that every `model` makes.
    pub(crate) is_of_model: bool,
}

pub(crate) fn analyse_with(source: &str, options: &Options) -> Analysis {
    let spec = match Spec::parse(source) {
        Ok(spec) => spec,
        Err(errors) => return Analysis { diagnostics: errors.to_vec(), ..Analysis::default() },
    };
    let assessment = stl_enforce::check(&spec, options);
    let mut diagnostics = [spec.warnings(), assessment.diagnostics()].concat();
    let refusals = assessment.rules().iter().flat_map(RuleAssessment::refusal);
    diagnostics.extend(refusals.filter(|refusal| !assessment.diagnostics().contains(refusal)).map(as_warning));
    diagnostics.sort_by_key(|diagnostic| main_span(diagnostic).range().start);
    // Rules that share an output are refused together with the same diagnostics, so duplicates are removed.
    let identity = |diagnostic: &Diagnostic| (diagnostic.message().to_owned(), main_span(diagnostic));
    let cost = assessment.cost();
    let rules = spec.rules().iter().zip(assessment.rules());
    Analysis {
        is_enforceable: assessment.is_enforceable(),
        cost,
        safe_sets: assessment.safe_sets().to_vec(),
        diagnostics: diagnostics.into_iter().unique_by(identity).collect(),
        rules: rules
            .map(|(rule, assessment)| RuleAnalysis {
                name: rule.name().to_owned(),
                kind: rule.kind(),
                is_of_model: rule.is_of_model(),
                assessment: assessment.clone(),
                has_shield: spec.period().map(|_| cost.is_some()),
                reads_output: rule
                    .formula()
                    .signals()
                    .iter()
                    .any(|id| spec.signals()[id.index()].role() == Role::Output),
            })
            .collect(),
    }
}

impl Analysis {
    pub(crate) fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(|diagnostic| diagnostic.severity() == Severity::Error)
    }
}

impl RuleAnalysis {
    /// Returns lines that say whether the rule can be enforced, followed by its guarantees or by the reason why it
    /// cannot.
    pub(crate) fn describe(&self) -> Vec<String> {
        let (assessment, memory) = (&self.assessment, self.assessment.memory());
        if let Some(refusal) = assessment.refusal().first() {
            return vec!["can only be monitored".to_owned(), refusal.message().to_owned()];
        }
        if let Some(has_shield) = self.has_shield {
            return self.describe_with_period(has_shield);
        }
        if !self.reads_output {
            return vec!["is only watched: it reads no output".to_owned()];
        }
        let needless = assessment.needless_corrections();
        let claims = [
            assessment.is_proved_sound().then_some("sound"),
            needless.is_empty().then_some("transparent"),
            assessment.is_always_minimal().then_some("minimal"),
        ];
        let claims = claims.into_iter().flatten().collect_vec();
        let mut lines = vec!["can be enforced".to_owned()];
        lines.extend(claims.split_last().map(|(last, others)| match others {
            [] => (*last).to_owned(),
            _ => format!("{} and {last}", others.join(", ")),
        }));
        let caveats = [
            assessment.inputs_can_defeat().then_some("sound unless the inputs make it impossible; that is reported"),
            (!assessment.inputs_can_defeat() && !assessment.is_proved_sound())
                .then_some("sound for every change of the inputs that a search tried; it cannot try all instants"),
            (!assessment.is_always_minimal()).then_some("minimal unless a warning says otherwise"),
        ];
        lines.extend(caveats.into_iter().flatten().map(str::to_owned));
        lines.extend(needless.iter().map(|kind| format!("not transparent: it may correct {kind}")));
        let history = Some(memory.history()).filter(|history| history.as_nanos() > 0);
        let history = history.map(|history| format!(", and a run for each change in the last {history} s"));
        let memory =
            format!("memory: {}{}", count(memory.transducers() as u64, "transducer"), history.unwrap_or_default());
        lines.push(memory);
        lines
    }

    fn describe_with_period(&self, has_shield: bool) -> Vec<String> {
        let (assessment, needless) = (&self.assessment, self.assessment.needless_corrections());
        let mut lines = match self.kind {
            _ if !has_shield => return vec!["not checked, since another rule is refused".to_owned()],
            RuleKind::Assume => return vec!["relied on; it is reported if the inputs break it".to_owned()],
            RuleKind::Try => return vec!["kept as well as the rules allow; a miss is reported".to_owned()],
            _ => vec!["proved".to_owned()],
        };
        lines.extend(needless.iter().map(|kind| format!("not transparent: it may correct {kind}")));
        lines.extend(match assessment.blind_spots() {
            [] => (!assessment.is_always_minimal()).then(|| "minimal unless a warning says otherwise".to_owned()),
            [first, ..] => Some(format!("minimal only as far as the proof sees, which is part of `{first}`")),
        });
        lines
    }
}

fn as_warning(refusal: &Diagnostic) -> Diagnostic {
    let warning = Diagnostic::warning(refusal.code(), format!("this can only be monitored: {}", refusal.message()));
    let warning = refusal.labels().iter().fold(warning, |warning, (span, text)| warning.with_label(*span, text));
    refusal.help().into_iter().fold(warning, Diagnostic::with_help)
}
