//! Signs that a spec does not say what its author meant.

use super::state::{Lowering, Meaning, is_limited};
use crate::limits::{MAX_CANDIDATES, MAX_DIAGNOSTICS};
use crate::suggest::{cited, closest_name};
use crate::tree::{Name, Statement};
use crate::{Diagnostic, DiagnosticKind, Formula, Role, Span, print};

impl<'a> Lowering<'a> {
    /// Warns of `p until not p` and `p since not p`, which can never hold, and returns `right` unchanged.
    ///
    /// It takes `right` by value and negates it twice because that avoids copying the formula.
    pub(super) fn warn_if_opposite(&mut self, left: &Formula, right: Formula, span: Span) -> Formula {
        let opposite = right.into_negated();
        if *left == opposite {
            self.warn(|_| {
                Diagnostic::warning("never-true", "this can never hold")
                    .with_label(span, "the right side is the opposite of the left")
                    .with_help("the left side must still hold at the instant when the right side does; let the two overlap, as `x <= 1` and `x >= 1` do")
            });
        }
        opposite.into_negated()
    }

    pub(super) fn warn_of_triggers(&mut self) {
        for index in 0..self.signals.len() {
            let usage = &self.usages[index];
            if let (Role::Output, Some(span), false) =
                (self.signals[index].role, usage.as_trigger, usage.outside_triggers)
            {
                self.warn(|this| {
                    let name = &this.signals[index].name;
                    Diagnostic::warning(
                        DiagnosticKind::OutputAsTrigger.code(),
                        format!("the output {} appears only as a trigger", cited(name)),
                    )
                    .with_label(span, "the enforcer may change this to meet the rule")
                    .with_help(format!("if it is measured, declare it with `input {}`", print::name(name)))
                });
            }
        }
    }

    pub(super) fn warn_of_unused(&mut self, statements: &'a [Statement]) {
        for statement in statements {
            let name = match statement {
                Statement::Signal(signal) => &signal.name,
                Statement::Definition(definition) => &definition.name,
                _ => continue,
            };
            if !self.is_used(name) {
                self.warn(|this| this.unused(name));
            }
        }
    }

    fn is_used(&self, name: &Name) -> bool {
        match self.names.get(name.text.as_str()) {
            Some(Meaning::Signal(id)) => {
                let usage = &self.usages[id.index()];
                usage.outside_triggers || usage.as_trigger.is_some() || is_limited(&self.signals[id.index()])
            }
            _ => self.used_definitions.contains(name.text.as_str()),
        }
    }

    fn unused(&self, name: &Name) -> Diagnostic {
        let warning = Diagnostic::warning("unused", format!("{} is never used", cited(&name.text)))
            .with_label(name.span, "declared here");
        // A misspelt use becomes an undeclared output, and this warning is the only sign of it.
        let mut undeclared =
            self.signals.iter().zip(&self.usages).filter(|(_, usage)| !usage.declared).map(|(signal, _)| signal);
        let closest = closest_name(&name.text, undeclared.clone().take(MAX_CANDIDATES).map(|signal| signal.name()));
        match undeclared.find(|signal| Some(signal.name()) == closest) {
            Some(misspelling) => warning
                .with_label(misspelling.span, "this is undeclared, and so an output")
                .with_help(format!("is {} a slip for {}?", cited(&misspelling.name), cited(&name.text))),
            None => warning.with_help("use it in a rule, or remove it"),
        }
    }

    pub(super) fn warn(&mut self, warning: impl FnOnce(&Self) -> Diagnostic) {
        if self.errors.is_empty() && self.warnings.len() < MAX_DIAGNOSTICS {
            let warning = warning(self);
            if !self.warnings.contains(&warning) {
                self.warnings.push(warning);
            }
        }
    }
}
