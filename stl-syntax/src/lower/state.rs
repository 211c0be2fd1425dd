//! The state that every pass of lowering reads and writes, and the reporting of errors into it.

use std::collections::{HashMap, HashSet};

use crate::limits::MAX_DIAGNOSTICS;
use crate::tree::{Definition, Dialect, Node};
use crate::{Diagnostic, Role, Signal, SignalId, Span, Time};

/// Everything that is known so far about the spec being lowered.
#[derive(Default)]
pub(super) struct Lowering<'a> {
    pub(super) source: &'a str,
    pub(super) dialect: Dialect,
    pub(super) operators: &'a [(&'a str, usize)],
    pub(super) names: HashMap<&'a str, Meaning<'a>>,
    /// The period, and where it is given.
    pub(super) period: Option<(Time, Span)>,
    pub(super) signals: Vec<Signal>,
    /// How each signal is used, in the order of `signals`.
    pub(super) usages: Vec<Usage<'a>>,
    pub(super) used_definitions: HashSet<&'a str>,
    pub(super) scopes: Vec<Scope<'a>>,
    /// The number of nodes lowered so far, with definitions expanded. It is limited because expansion can be
    /// exponential.
    pub(super) size: usize,
    /// Set once a limit is passed.
    pub(super) halted: bool,
    pub(super) errors: Vec<Diagnostic>,
    pub(super) warnings: Vec<Diagnostic>,
    /// The spans that already have an error, so that a faulty definition is reported once however often it is used.
    pub(super) reported: HashSet<Span>,
}

/// What a name refers to.
#[derive(Clone, Copy)]
pub(super) enum Meaning<'a> {
    Signal(SignalId),
    Definition(&'a Definition),
    /// Its statement has a syntax error.
    Broken,
}

/// How the spec uses a signal.
#[derive(Default)]
pub(super) struct Usage<'a> {
    pub(super) declared: bool,
    /// The first use as a number, or a numeric type in the declaration.
    pub(super) as_number: Option<Span>,
    pub(super) texts: HashMap<&'a str, usize>,
    pub(super) as_trigger: Option<Span>,
    pub(super) outside_triggers: bool,
}

/// One expansion of a definition.
pub(super) struct Scope<'a> {
    pub(super) definition: &'a Definition,
    /// Empty while an unused `def` is checked by itself.
    pub(super) arguments: &'a [Node],
    pub(super) caller: Option<usize>,
}

impl Lowering<'_> {
    /// Reports an error whose main label is `span`. It is built only if it is new, since hints can be slow to find.
    pub(super) fn fail<T>(&mut self, span: Span, error: impl FnOnce(&Self) -> Diagnostic) -> Option<T> {
        if self.errors.len() >= MAX_DIAGNOSTICS {
            self.halted = true;
        } else if self.reported.insert(span) {
            self.errors.push(error(self));
        }
        None
    }

    /// Reports an error with one label and a help line.
    pub(super) fn refuse<T>(
        &mut self,
        span: Span,
        code: &'static str,
        message: &str,
        label: &str,
        help: &str,
    ) -> Option<T> {
        self.fail(span, |_| Diagnostic::error(code, message).with_label(span, label).with_help(help))
    }

    /// Reports a passed limit and stops the work.
    pub(super) fn halt<T>(&mut self, error: impl FnOnce() -> Diagnostic) -> Option<T> {
        if !std::mem::replace(&mut self.halted, true) {
            self.errors.push(error());
        }
        None
    }
}

/// A range or a rate demands something of an output even if no rule mentions it.
pub(super) fn is_limited(signal: &Signal) -> bool {
    signal.role == Role::Output && (signal.range.is_some() || signal.has_rate())
}
