//! Connectives and temporal operators, to negation normal form.

use super::resolve::{Context, Resolved, arguments};
use super::state::Lowering;
use crate::suggest::{cited, did_you_mean};
use crate::tree::{Name, Node, NodeKind};
use crate::vocabulary::{Class, Keyword, Temporal};
use crate::{Comparison, Diagnostic, Expr, Formula, FormulaKind, Predicate, Window};

impl<'a> Lowering<'a> {
    pub(super) fn formula_below(&mut self, node: &'a Node, parent: Context) -> Option<Formula> {
        let resolved = self.resolve(node, parent)?;
        self.formula(resolved)
    }

    pub(super) fn formula(&mut self, at: Resolved<'a>) -> Option<Formula> {
        let kind = match &at.node.kind {
            NodeKind::Truth(truth) => Some(FormulaKind::Constant(*truth)),
            NodeKind::Comparisons(chain) => self.comparisons(at, chain),
            NodeKind::Not => self.negation(at),
            NodeKind::And | NodeKind::Or => self.junction(at),
            NodeKind::Implies => self.implication(at),
            NodeKind::Iff => self.equivalence(at),
            NodeKind::Xor => self.equivalence(at).map(|kind| Formula::new(kind, at.span).into_negated().into_kind()),
            NodeKind::Field => self.field(at),
            NodeKind::Temporal { operator, .. } => match Temporal::spelt(&operator.text) {
                Some(operator) => self.temporal(at, operator),
                None => self.added(at, operator),
            },
            NodeKind::Call(name) if self.is_formula(at.node) => self.added(at, name),
            _ => self.nonzero(at),
        };
        Some(Formula::new(kind?, at.span))
    }

    /// Whether a resolved node can only be a formula.
    pub(super) fn is_formula(&self, node: &Node) -> bool {
        use NodeKind::*;
        match &node.kind {
            Truth(_) | Comparisons(_) | Not | And | Or | Implies | Iff | Xor | Field | Temporal { .. } => true,
            Call(name) => self.arity_of(&name.text).is_some() || self.derived_operator(name).is_some(),
            _ => false,
        }
    }

    /// Whether a node that is not resolved yet could be a formula.
    pub(super) fn may_be_formula(&self, node: &Node) -> bool {
        self.is_formula(node) || matches!(node.kind, NodeKind::Name(_) | NodeKind::Brackets)
    }

    pub(super) fn arity_of(&self, operator: &str) -> Option<usize> {
        self.operators.iter().find(|(name, _)| *name == operator).map(|&(_, arity)| arity)
    }

    pub(super) fn operator_names(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        let built_in =
            Keyword::names(|class| matches!(class, Class::Temporal(_) | Class::Derived(_) | Class::Connective));
        self.operators.iter().map(|&(name, _)| name).chain(built_in.map(|name| name as &str))
    }

    fn formulas(&mut self, nodes: &'a [Node], parent: Context) -> Option<Vec<Formula>> {
        let mut formulas = Vec::new();
        for node in nodes {
            formulas.extend(self.formula_below(node, parent));
        }
        (formulas.len() == nodes.len()).then_some(formulas)
    }

    /// Lowers both operands of an infix operator. The left one has its own context because it may be a trigger.
    fn sides(&mut self, at: Resolved<'a>, left_context: Context) -> Option<(Box<Formula>, Box<Formula>)> {
        let left = self.formula_below(&at.node.operands[0], left_context).map(Box::new);
        let right = self.formula_below(&at.node.operands[1], at.context).map(Box::new);
        left.zip(right)
    }

    /// A bare name is true when it is not 0.
    fn nonzero(&mut self, at: Resolved<'a>) -> Option<FormulaKind> {
        let is_name = matches!(at.node.kind, NodeKind::Name(_) | NodeKind::Delay { .. });
        let value = if let NodeKind::Text(_) = at.node.kind { None } else { Some(self.quantity(at)?) };
        match value.and_then(|value| value.into_number()) {
            // The two spans differ only when the node was reached through a definition. So a named constant may be used
            // as a formula, but a bare number may not.
            Some(value)
                if is_name || at.span != at.node.span && matches!(value, Expr::Constant(c) if c.is_finite()) =>
            {
                self.warn_of_bare_signal(&value, at.span);
                self.predicate(Predicate::new(value, Comparison::NotEqual, Expr::Constant(0.0)), at.span)
            }
            _ => {
                let after_arrow = self.source[..at.span.range().start].trim_end().ends_with("=>");
                let help = if after_arrow {
                    "`=>` means \"implies\"; \"at least\" is `>=`"
                } else {
                    "compare it with something, as in `x + y > 0`"
                };
                self.refuse(
                    at.span,
                    "not-a-formula",
                    "a value stands where a formula is needed",
                    "neither true nor false",
                    help,
                )
            }
        }
    }

    fn negation(&mut self, at: Resolved<'a>) -> Option<FormulaKind> {
        Some(self.formula_below(&at.node.operands[0], at.context)?.into_negated().into_kind())
    }

    fn junction(&mut self, at: Resolved<'a>) -> Option<FormulaKind> {
        let operands = self.formulas(&at.node.operands, at.context)?;
        Some(if matches!(at.node.kind, NodeKind::And) { all_of(operands) } else { any_of(operands) })
    }

    fn implication(&mut self, at: Resolved<'a>) -> Option<FormulaKind> {
        let (left, right) = self.sides(at, at.context.as_trigger())?;
        Some(implies(*left, *right))
    }

    fn equivalence(&mut self, at: Resolved<'a>) -> Option<FormulaKind> {
        // `p <-> q` expands to `(p -> q) and (q -> p)`, so it counts twice against the limits on depth and size.
        let (at, size_before) = (Resolved { context: at.context.deeper(), ..at }, self.size);
        let (left, right) = self.sides(at, at.context)?;
        self.grow(self.size - size_before, at.span)?;
        let directions = [implies(*left.clone(), *right.clone()), implies(*right, *left)];
        Some(FormulaKind::And(directions.map(|kind| Formula::new(kind, at.span)).into()))
    }

    pub(super) fn temporal(&mut self, at: Resolved<'a>, operator: Temporal) -> Option<FormulaKind> {
        let window = self.window(at);
        let prefix = match operator {
            Temporal::Always => FormulaKind::Always,
            Temporal::Eventually => FormulaKind::Eventually,
            Temporal::Historically => FormulaKind::Historically,
            Temporal::Once => FormulaKind::Once,
            Temporal::Until | Temporal::Release | Temporal::Since => return self.infix_temporal(at, operator, window),
        };
        let [operand] = &at.node.operands[..] else { return self.misplaced(at, "before its one operand") };
        let operand = self.formula_below(operand, at.context)?;
        Some(prefix(window?, Box::new(operand)))
    }

    fn infix_temporal(&mut self, at: Resolved<'a>, operator: Temporal, window: Option<Window>) -> Option<FormulaKind> {
        if at.node.operands.len() != 2 {
            return self.misplaced(at, "between two formulas");
        }
        if operator == Temporal::Release {
            let (left, right) = self.sides(at, at.context.as_trigger())?;
            return Some(FormulaKind::Release(window?, left, right));
        }
        let (left, right) = self.sides(at, at.context)?;
        let right = self.warn_if_opposite(&left, *right, at.node.span);
        let infix = if operator == Temporal::Until { FormulaKind::Until } else { FormulaKind::Since };
        Some(infix(window?, left, Box::new(right)))
    }

    fn misplaced(&mut self, at: Resolved<'a>, place: &str) -> Option<FormulaKind> {
        let (NodeKind::Temporal { operator, .. } | NodeKind::Call(operator)) = &at.node.kind else { return None };
        let message = format!("{} goes {place}", cited(&operator.text));
        self.refuse(
            operator.span,
            "syntax",
            &message,
            "misplaced",
            "an operand, or an operator such as `and`, is missing",
        )
    }

    /// An operator that is not one of the basic ones: a derived one, or a registered one.
    fn added(&mut self, at: Resolved<'a>, name: &'a Name) -> Option<FormulaKind> {
        match self.derived_operator(name) {
            Some(operator) => self.derived(at, name, operator),
            None => self.custom(at, name),
        }
    }

    fn custom(&mut self, at: Resolved<'a>, name: &'a Name) -> Option<FormulaKind> {
        let Some(arity) = self.arity_of(&name.text) else { return self.unknown_operator(name) };
        let window = self.window(at);
        let written = match (&at.node.kind, &at.node.operands[..]) {
            (NodeKind::Temporal { .. }, [Node { kind: NodeKind::Brackets, operands, .. }]) => operands,
            (_, operands) => operands,
        };
        if written.len() != arity {
            return self.wrong_count(&name.text, &arguments(arity), written.len(), name.span);
        }
        let operands = self.formulas(written, at.context)?;
        Some(FormulaKind::Custom { name: name.text.clone(), negated: false, window: window?, operands })
    }

    fn unknown_operator(&mut self, name: &Name) -> Option<FormulaKind> {
        self.fail(name.span, |this| {
            // In a declaration, a misspelt `weight` stands between two numbers like an operator.
            let known = this.operator_names().chain(["rate", "weight", "initial", "mean", "sum", "count", "integral"]);
            let fallback = match name.text.as_str() {
                "av_ev_" | "av_eventually_" => "Breach's averaged `ev` is not supported; `ev_` is the nearest",
                _ => "the temporal operators are always, eventually, until, release, historically, once and since",
            };
            Diagnostic::error("unknown-operator", format!("{} is not an operator", cited(&name.text)))
                .with_label(name.span, "unknown operator")
                .with_help(did_you_mean(&name.text, known, fallback))
        })
    }
}

fn implies(left: Formula, right: Formula) -> FormulaKind {
    any_of(vec![left.into_negated(), right])
}

pub(super) fn all_of(operands: Vec<Formula>) -> FormulaKind {
    FormulaKind::And(flattened(operands, |kind| matches!(kind, FormulaKind::And(_))))
}

fn any_of(operands: Vec<Formula>) -> FormulaKind {
    FormulaKind::Or(flattened(operands, |kind| matches!(kind, FormulaKind::Or(_))))
}

fn flattened(operands: Vec<Formula>, is_same_junction: fn(&FormulaKind) -> bool) -> Vec<Formula> {
    let mut flat = Vec::with_capacity(operands.len());
    for operand in operands {
        if !is_same_junction(operand.kind()) {
            flat.push(operand);
        } else if let FormulaKind::And(inner) | FormulaKind::Or(inner) = operand.into_kind() {
            flat.extend(inner);
        }
    }
    flat
}
