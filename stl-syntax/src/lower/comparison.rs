//! Comparisons of numbers, of a text input with a text, and of anything with `true` or `false`.

use super::formula::all_of;
use super::quantity::Quantity;
use super::resolve::Resolved;
use super::state::Lowering;
use crate::suggest::cited;
use crate::tree::NodeKind;
use crate::{Comparison, Diagnostic, Expr, Formula, FormulaKind, Predicate, Role, SignalId, Span, ValueType};

impl<'a> Lowering<'a> {
    pub(super) fn comparisons(&mut self, at: Resolved<'a>, chain: &[Comparison]) -> Option<FormulaKind> {
        let mut links = Vec::new();
        for (pair, &comparison) in at.node.operands.windows(2).zip(chain) {
            let span = pair[0].span.through(pair[1].span);
            if let (Some(left), Some(right)) = (self.resolve(&pair[0], at.context), self.resolve(&pair[1], at.context))
                && let Some(kind) = self.comparison(left, comparison, right, span)
            {
                links.push(Formula::new(kind, span));
            }
        }
        match chain.len() {
            1 => links.pop().map(Formula::into_kind),
            length => (links.len() == length).then(|| all_of(links)),
        }
    }

    /// Reelay declares nothing, so a key that is compared with a text is taken for an input.
    pub(super) fn field(&mut self, at: Resolved<'a>) -> Option<FormulaKind> {
        if let (NodeKind::Name(key), NodeKind::Text(_)) = (&at.node.operands[0].kind, &at.node.operands[1].kind)
            && !self.names.contains_key(key.text.as_str())
        {
            self.add_signal(key, Role::Input);
        }
        self.comparisons(at, &[Comparison::Equal])
    }

    /// Notes that a signal is used as a number, which a text input cannot be.
    pub(super) fn use_as_number(&mut self, id: SignalId, span: Span) -> Option<Expr> {
        if self.signals[id.index()].value_type == ValueType::Text {
            return self.text_as_number(id, span);
        }
        self.usages[id.index()].as_number.get_or_insert(span);
        Some(Expr::Signal(id))
    }

    fn comparison(
        &mut self,
        left: Resolved<'a>,
        comparison: Comparison,
        right: Resolved<'a>,
        span: Span,
    ) -> Option<FormulaKind> {
        let is_equality = matches!(comparison, Comparison::Equal | Comparison::NotEqual);
        let (left, right) = match (&left.node.kind, &right.node.kind) {
            (_, &NodeKind::Truth(truth)) if is_equality => return self.has_truth(left, comparison, truth),
            (&NodeKind::Truth(truth), _) if is_equality => return self.has_truth(right, comparison, truth),
            (_, NodeKind::Text(text)) if is_equality => self.text_input(left, text)?,
            (NodeKind::Text(text), _) if is_equality => {
                self.text_input(right, text).map(|(signal, text)| (text, signal))?
            }
            _ => self.side(left, right).zip(self.side(right, left))?,
        };
        self.predicate(Predicate::new(left, comparison, right), span)
    }

    /// One side of a comparison. It may be a duration if the `other` is an age.
    fn side(&mut self, at: Resolved<'a>, other: Resolved<'a>) -> Option<Expr> {
        if !matches!(&other.node.kind, NodeKind::Call(name) if name.text == "age") {
            return self.number(at);
        }
        match self.quantity(at)? {
            Quantity::Duration(time) => Some(Expr::Constant(time.as_nanos() as f64 / 1e9)),
            Quantity::Number(expr) => self.finite(expr, at.span),
        }
    }

    fn has_truth(&mut self, at: Resolved<'a>, comparison: Comparison, truth: bool) -> Option<FormulaKind> {
        let formula = self.formula(at)?;
        Some(if truth == (comparison == Comparison::Equal) { formula } else { formula.into_negated() }.into_kind())
    }

    /// The input, and the number that stands for `text` in its rows.
    fn text_input(&mut self, at: Resolved<'a>, text: &'a str) -> Option<(Expr, Expr)> {
        let NodeKind::Name(name) = &at.node.kind else {
            let help = "write it as in `mode == \"LAND\"`";
            return self.refuse(
                at.span,
                "not-a-text",
                "only an input can be compared with a text",
                "not an input",
                help,
            );
        };
        let id = self.mention(name, at.context);
        let (signal, usage) = (&mut self.signals[id.index()], &mut self.usages[id.index()]);
        if signal.role != Role::Input {
            let message = format!("{} is compared with a text, but is not an input", cited(&name.text));
            let help =
                format!("declare it with `input {}`: a text cannot be corrected", crate::print::name(&name.text));
            return self.refuse(at.span, "text-output", &message, "an output", &help);
        }
        if let Some(span) = usage.as_number {
            return self.text_as_number(id, span);
        }
        signal.value_type = ValueType::Text;
        let number = *usage.texts.entry(text).or_insert_with(|| {
            signal.texts.push(text.to_owned());
            signal.texts.len() - 1
        });
        Some((Expr::Signal(id), Expr::Constant(number as f64)))
    }

    fn text_as_number<T>(&mut self, id: SignalId, span: Span) -> Option<T> {
        self.fail(span, |this| {
            let name = cited(&this.signals[id.index()].name);
            Diagnostic::error("text-as-number", format!("{name} is used both as a text and as a number"))
                .with_label(span, "a number here")
                .with_help("a text input can only be compared with a quoted text, by `==` or `!=`")
        })
    }
}
