//! The faithful tree to a checked [`Spec`].
//!
//! A function here returns `None` when it has no answer and the reason is already reported. Its siblings are still
//! lowered, so that their errors are reported too.

mod comparison;
mod declaration;
mod formula;
mod quantity;
mod resolve;
mod warning;

use std::collections::{HashMap, HashSet};

use crate::limits::MAX_DIAGNOSTICS;
use crate::tree::{Definition, Statement};
use crate::{Diagnostic, Diagnostics, Rule, Signal, SignalId, Span, Spec};
use resolve::Scope;

/// Checks `statements`, adding to the syntax errors found so far.
pub(crate) fn lower(
    source: &str,
    statements: &[Statement],
    operators: &[(&str, usize)],
    errors: Vec<Diagnostic>,
) -> Result<Spec, Diagnostics> {
    let mut lowering = Lowering { source, operators, errors, ..Lowering::default() };
    lowering.declare(statements);
    let rules = lowering.rules(statements);
    lowering.check_columns();
    lowering.warn_of_triggers();
    // What only an unused definition mentions is checked, but is no part of the spec.
    let signals = lowering.signals.clone();
    lowering.check_unused_definitions(statements);
    lowering.warn_of_unused(statements);
    lowering.finish(signals, rules)
}

#[derive(Default)]
struct Lowering<'a> {
    source: &'a str,
    operators: &'a [(&'a str, usize)],
    names: HashMap<&'a str, Meaning<'a>>,
    signals: Vec<Signal>,
    /// One for each signal.
    usages: Vec<Usage<'a>>,
    used_definitions: HashSet<&'a str>,
    scopes: Vec<Scope<'a>>,
    /// The parts lowered so far.
    size: usize,
    /// Set once a limit is passed.
    halted: bool,
    errors: Vec<Diagnostic>,
    warnings: Vec<Diagnostic>,
    /// A fault in a definition is reported once, however often the definition is used.
    blamed: HashSet<Span>,
}

#[derive(Clone, Copy)]
enum Meaning<'a> {
    Signal(SignalId),
    Definition(&'a Definition),
    /// Its statement has a syntax error.
    Broken,
}

/// How the spec uses a signal.
#[derive(Default)]
struct Usage<'a> {
    declared: bool,
    /// The first use as a number, or a numeric type in the declaration.
    as_number: Option<Span>,
    texts: HashMap<&'a str, usize>,
    as_trigger: Option<Span>,
    outside_triggers: bool,
}

impl Lowering<'_> {
    /// Reports an error whose main label is `span`. It is built only if it is new, since hints can be slow to find.
    fn fail<T>(&mut self, span: Span, error: impl FnOnce(&Self) -> Diagnostic) -> Option<T> {
        if self.errors.len() >= MAX_DIAGNOSTICS {
            self.halted = true;
        } else if self.blamed.insert(span) {
            self.errors.push(error(self));
        }
        None
    }

    /// Reports an error with one label and a way out.
    fn refuse<T>(&mut self, span: Span, code: &'static str, message: &str, label: &str, help: &str) -> Option<T> {
        self.fail(span, |_| Diagnostic::error(code, message).with_label(span, label).with_help(help))
    }

    /// Reports a passed limit and stops the work.
    fn halt<T>(&mut self, error: impl FnOnce() -> Diagnostic) -> Option<T> {
        if !std::mem::replace(&mut self.halted, true) {
            self.errors.push(error());
        }
        None
    }

    fn finish(mut self, signals: Vec<Signal>, rules: Vec<Rule>) -> Result<Spec, Diagnostics> {
        if self.errors.is_empty() && rules.is_empty() && !signals.iter().any(is_limited) {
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
        Ok(Spec { source: self.source.to_owned(), signals, rules, warnings: self.warnings })
    }
}

/// A range or a rate demands something of an output even if no rule mentions it.
fn is_limited(signal: &Signal) -> bool {
    signal.range.is_some() || signal.rate.is_some()
}
