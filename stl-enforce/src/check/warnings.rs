//! Warnings that enforcing a spec may not do what its author expects.

use super::frozen::frozen_outputs;
use crate::compile::Group;
use stl_shield::Shield;
use stl_syntax::{Diagnostic, Formula, FormulaKind, Role, Rule, RuleKind, SignalId, Spec};

/// The warnings for `spec`, sorted by their place in its text. `groups` holds the rules that can be enforced.
pub(crate) fn warnings(spec: &Spec, groups: &[Group], shield: Option<&Shield>) -> Vec<Diagnostic> {
    let has_outputs = spec.signals().iter().any(|signal| signal.role() == Role::Output);
    let first_rows = spec.rules().iter().filter(|rule| !rule.is_of_model()).filter_map(first_row_only);
    let unaffected = spec
        .rules()
        .iter()
        .filter(|rule| has_outputs && rule.kind() != RuleKind::Assume)
        .filter_map(|rule| no_output(spec, rule));
    let frozen = groups.iter().flat_map(|group| frozen_outputs(spec, group));
    let mut warnings: Vec<Diagnostic> = first_rows
        .chain(unaffected)
        .chain(frozen)
        .chain(shield.into_iter().flat_map(Shield::warnings).cloned())
        .collect();
    warnings.sort_by_key(|warning| warning.labels().first().map(|(span, _)| span.range().start));
    warnings
}

fn first_row_only(rule: &Rule) -> Option<Diagnostic> {
    let formula = rule.formula();
    (!looks_ahead(formula) && !formula.signals().is_empty()).then(|| {
        Diagnostic::warning("first-row-only", "this rule judges only the first row")
            .with_label(formula.span(), "no operator here looks at later rows")
            .with_help("to judge every row, write `always (...)` around it; to mean the first, `always[0, 0] (...)`")
    })
}

fn looks_ahead(formula: &Formula) -> bool {
    use FormulaKind::*;
    matches!(formula.kind(), Always(..) | Eventually(..) | Until(..) | Release(..) | Custom { .. })
        || formula.operands().into_iter().any(looks_ahead)
}

fn no_output(spec: &Spec, rule: &Rule) -> Option<Diagnostic> {
    let is_output = |id: SignalId| spec.signals()[id.index()].role() == Role::Output;
    let is_moved = |id: SignalId| spec.model(id).is_some_and(|model| model.factors.iter().any(|it| is_output(it.0)));
    let signals = rule.formula().signals();
    let first = signals.first().filter(|_| !signals.iter().any(|&id| is_output(id) || is_moved(id)))?;
    let first = &spec.signals()[first.index()];
    Some(
        Diagnostic::warning("no-output", "this rule reads only inputs, so no correction can affect it")
            .with_label(rule.formula().span(), "this is watched and reported, but not enforced")
            .with_help(format!(
                "say what an output must do when `{0}` nears its bound, or give it a `model`; \
                 or, if `{0}` is commanded, declare it an output",
                first.name()
            )),
    )
}
