//! What a name stands for.
//!
//! Definitions are expanded like macros: an argument is lowered where its parameter is used, as whatever is needed
//! there. That is how one `def` takes formulas, numbers and durations with no types written.

use super::state::{Lowering, Meaning, Scope, Usage};
use crate::limits::{self, MAX_DEPTH, MAX_SIZE};
use crate::suggest::cited;
use crate::tree::{Definition, Name, Node, NodeKind};
use crate::{Diagnostic, Role, Signal, SignalId, Span};

/// A node with parentheses removed and with parameters and definitions replaced by what they stand for. If it is still
/// a name, it names a signal.
#[derive(Clone, Copy)]
pub(super) struct Resolved<'a> {
    pub(super) node: &'a Node,
    /// What to underline: the use of a definition rather than its body, an argument rather than its parameter.
    pub(super) span: Span,
    pub(super) context: Context,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Context {
    /// The expansion that the node belongs to.
    scope: Option<usize>,
    depth: usize,
    /// Whether it stands on the left of a `->` or a `release`.
    in_trigger: bool,
}

impl Context {
    pub(super) fn deeper(self) -> Context {
        Context { depth: self.depth + 1, ..self }
    }

    pub(super) fn as_trigger(self) -> Context {
        Context { in_trigger: true, ..self }
    }
}

impl<'a> Lowering<'a> {
    /// Looks through parentheses, parameters and definitions, one level below `parent`.
    pub(super) fn resolve(&mut self, mut node: &'a Node, parent: Context) -> Option<Resolved<'a>> {
        let mut context = parent.deeper();
        let mut first_use = None;
        if context.depth > MAX_DEPTH {
            return self.halt(|| limits::too_deep(node.span));
        }
        loop {
            self.grow(1, node.span)?;
            let name = match (&node.kind, &node.operands[..]) {
                (NodeKind::Brackets, [inner]) => {
                    node = inner;
                    continue;
                }
                (NodeKind::Name(name) | NodeKind::Call(name), _) => name,
                _ => break,
            };
            if let (NodeKind::Name(_), Some((scope, index))) = (&node.kind, self.parameter(name, context)) {
                (node, context.scope) = (scope.arguments.get(index)?, scope.caller);
                continue;
            }
            match self.names.get(name.text.as_str()) {
                Some(Meaning::Broken) => return None,
                Some(&Meaning::Definition(definition)) if !self.calls_built_in(node) => {
                    first_use.get_or_insert(node.span);
                    context.scope = Some(self.expand(definition, node, context)?);
                    node = &definition.body;
                }
                _ => break,
            }
        }
        Some(Resolved { node, span: first_use.unwrap_or(node.span), context })
    }

    /// The body of a definition that nothing uses. Its parameters resolve to nothing, and raise no error.
    pub(super) fn resolve_alone(&mut self, definition: &'a Definition) -> Option<Resolved<'a>> {
        self.scopes.push(Scope { definition, arguments: &[], caller: None });
        self.resolve(&definition.body, Context { scope: Some(self.scopes.len() - 1), ..Context::default() })
    }

    pub(super) fn grow(&mut self, parts: usize, span: Span) -> Option<()> {
        self.size += parts;
        if self.halted || self.size > MAX_SIZE { self.halt(|| limits::too_large(span)) } else { Some(()) }
    }

    /// The signal that a resolved name mentions. An undeclared one becomes an output.
    pub(super) fn mention(&mut self, name: &'a Name, context: Context) -> SignalId {
        let id = match self.names.get(name.text.as_str()) {
            Some(&Meaning::Signal(id)) => id,
            _ => self.add_signal(name, Role::Output),
        };
        let usage = &mut self.usages[id.index()];
        if context.in_trigger {
            usage.as_trigger.get_or_insert(name.span);
        } else {
            usage.outside_triggers = true;
        }
        id
    }

    pub(super) fn add_signal(&mut self, name: &'a Name, role: Role) -> SignalId {
        let id = SignalId::new(self.signals.len());
        self.names.insert(&name.text, Meaning::Signal(id));
        self.usages.push(Usage::default());
        self.signals.push(Signal::new(&name.text, role, name.span));
        id
    }

    pub(super) fn wrong_count<T>(&mut self, name: &str, wanted: &str, given: usize, span: Span) -> Option<T> {
        let message = format!("{} takes {wanted}", cited(name));
        self.refuse(span, "argument-count", &message, &format!("{given} given"), "commas part the arguments")
    }

    /// Whether `node` calls a built-in. Such a call ignores definitions, so `max(a, b)` still works after
    /// `const max = 3`.
    fn calls_built_in(&self, node: &Node) -> bool {
        matches!(&node.kind, NodeKind::Call(name) if self.is_built_in(&name.text))
    }

    fn parameter(&self, name: &Name, context: Context) -> Option<(&Scope<'a>, usize)> {
        let scope = &self.scopes[context.scope?];
        Some((scope, scope.definition.parameters.iter().flatten().position(|parameter| parameter.text == name.text)?))
    }

    fn expand(&mut self, definition: &'a Definition, user: &'a Node, context: Context) -> Option<usize> {
        let name = &definition.name;
        self.used_definitions.insert(&name.text);
        let wanted = definition.parameters.as_ref().map_or(0, Vec::len);
        if user.operands.len() != wanted {
            return self.wrong_count(&name.text, &arguments(wanted), user.operands.len(), user.span);
        }
        let callers = std::iter::successors(context.scope, |&scope| self.scopes[scope].caller);
        let (levels, recursive) = callers.fold((0, false), |(levels, recursive), scope| {
            (levels + 1, recursive || std::ptr::eq(self.scopes[scope].definition, definition))
        });
        if recursive {
            return self.fail(user.span, |_| {
                Diagnostic::error(
                    "recursive-definition",
                    format!("{} is defined in terms of itself", cited(&name.text)),
                )
                .with_label(user.span, "used here")
                .with_label(name.span, "within its own definition")
                .with_help("a definition cannot use itself; if a signal is meant, give the definition another name")
            });
        }
        if levels >= MAX_DEPTH {
            return self.halt(|| limits::too_deep(user.span));
        }
        self.scopes.push(Scope { definition, arguments: &user.operands, caller: context.scope });
        Some(self.scopes.len() - 1)
    }
}

pub(super) fn arguments(count: usize) -> String {
    format!("{count} argument{}", if count == 1 { "" } else { "s" })
}
