//! Lowering: turns the syntax tree into a checked [`Spec`] by resolving names, expanding definitions, folding constants
//! and bringing formulas into negation normal form.
//!
//! A function here returns `None` when it has failed and the error is already reported. The caller still lowers the
//! other operands, so that the user sees their errors in the same run.

mod ahead;
mod comparison;
mod declaration;
mod derived;
mod dialect;
mod formula;
mod model;
mod period;
mod quantity;
mod resolve;
mod state;
mod term;
mod warning;

use crate::spec::Origin;
use crate::tree::{Dialect, Statement};
use crate::{Diagnostic, Diagnostics, Model, Rule, Signal, Span, Spec};
use state::{Lowering, is_limited};

/// Checks `statements`, adding to the syntax errors found so far.
pub(crate) fn lower(
    source: &str,
    dialect: Dialect,
    statements: &[Statement],
    operators: &[(&str, usize)],
    errors: Vec<Diagnostic>,
) -> Result<Spec, Diagnostics> {
    let mut lowering = Lowering { source, dialect, operators, errors, ..Lowering::default() };
    lowering.declare(statements);
    let equations = lowering.equations(statements);
    let mut rules = lowering.rules(statements);
    lowering.warn_of_other_meanings(statements, &rules);
    let models = lowering.models(equations, &mut rules);
    lowering.check_columns();
    lowering.warn_of_triggers();
    // The signals are copied first because checking an unused definition can add signals that are no part of the spec.
    let signals = lowering.signals.clone();
    lowering.check_unused_definitions(statements);
    lowering.warn_of_unused(statements);
    lowering.finish(signals, rules, models)
}

impl Lowering<'_> {
    fn finish(mut self, signals: Vec<Signal>, rules: Vec<Rule>, models: Vec<Model>) -> Result<Spec, Diagnostics> {
        if self.errors.is_empty()
            && rules.iter().all(|rule| rule.origin != Origin::Statement)
            && !signals.iter().any(is_limited)
        {
            let end = self.source.trim_end().len();
            let help = "write a formula such as `always x <= 1`, or `rule name: formula`";
            self.refuse::<()>(Span::new(end, end), "no-rule", "the spec has no rule", "expected a formula", help);
        }
        for diagnostics in [&mut self.errors, &mut self.warnings] {
            diagnostics.sort_by_key(|diagnostic| diagnostic.labels().first().map(|(span, _)| span.range().start));
        }
        if !self.errors.is_empty() {
            return Err(self.errors.into());
        }
        Ok(Spec {
            source: self.source.to_owned(),
            signals,
            rules,
            period: self.period,
            models,
            warnings: self.warnings,
        })
    }
}
