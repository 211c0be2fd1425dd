//! The `model` statements: checking that each is linear, and working out the step that they make together.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use ndarray::{Array1, Array2};

use super::resolve::Context;
use super::state::{Lowering, Meaning};
use crate::discretise::{spreads, transition};
use crate::limits::MAX_MODEL_SIGNALS;
use crate::spec::Origin;
use crate::suggest::cited;
use crate::tree::{ModelDeclaration, Name, Statement};
use crate::{BinaryOp, DiagnosticKind, Expr, Model, Role, Rule, RuleKind, SignalId, Span, UnaryOp, ValueType, print};

/// A checked `model` statement.
pub(super) struct Equation {
    state: SignalId,
    slope: Expr,
    terms: Terms,
    error: f64,
    span: Span,
}

/// The factor of each signal in a sum. That of `None` is its constant.
type Terms = BTreeMap<Option<SignalId>, f64>;

impl<'a> Lowering<'a> {
    pub(super) fn equations(&mut self, statements: &'a [Statement]) -> Vec<Equation> {
        let mut equations = Vec::new();
        for statement in statements {
            if let Statement::Model(declaration) = statement
                && let Some(equation) = self.equation(declaration)
            {
                self.signals[equation.state.index()].model = Some(equations.len());
                equations.push(equation);
            }
        }
        equations
    }

    /// The step of each equation. Their assumptions are added to the `rules`.
    pub(super) fn models(&mut self, equations: Vec<Equation>, rules: &mut Vec<Rule>) -> Vec<Model> {
        let mut models = Vec::new();
        for equation in &equations {
            let Some(model) = self.discretised(equation, &equations, rules.len()) else { continue };
            let state = &self.signals[model.state.index()].name;
            rules.extend(model.assumptions(self.step()).map(|(suffix, formula)| Rule {
                name: format!("{state}.{suffix}"),
                formula,
                kind: RuleKind::Assume,
                origin: Origin::Model,
            }));
            models.push(model);
        }
        models
    }

    fn equation(&mut self, ModelDeclaration { state: name, slope, error }: &'a ModelDeclaration) -> Option<Equation> {
        let span = slope.span.through(error.as_ref().unwrap_or(slope).span);
        self.require_period(name.span, "`model`")?;
        let state = self.state(name);
        let slope_span = slope.span;
        let slope = self.resolve(slope, Context::default()).and_then(|at| self.number(at));
        let error = match error {
            Some(node) => self.constant(node).and_then(|bound| {
                Some(bound + 0.0).filter(|it| (0.0..f64::INFINITY).contains(it)).or_else(|| {
                    let help = "give the most by which the derivative may be off, in either direction";
                    self.refuse(
                        node.span,
                        "not-positive",
                        "an error must be finite and 0 or more",
                        "out of range",
                        help,
                    )
                })
            }),
            None => Some(0.0),
        };
        let (state, slope, error) = (state?, slope?, error?);
        let terms = linear_terms(&slope).or_else(|| {
            let help = "write a sum of signals with constant factors, and let `error` cover what that leaves out: \
                        for a drag of `0.001 * v^2` up to 30, `- 0.03 * v error 0.23`";
            self.refuse(slope_span, "nonlinear-model", "a model must be linear", "not linear in the signals", help)
        })?;
        Some(Equation { state, slope, terms, error, span })
    }

    fn state(&mut self, name: &'a Name) -> Option<SignalId> {
        let is_signal = match self.names.get(name.text.as_str()) {
            Some(Meaning::Broken) => return None,
            meaning => matches!(meaning, Some(Meaning::Signal(_))),
        };
        let id = is_signal.then(|| self.mention(name, Context::default()));
        let signal = id.map(|id| &self.signals[id.index()]);
        if signal.is_some_and(|signal| signal.model.is_some()) {
            let message = format!("{} has two models", cited(&name.text));
            return self.refuse(name.span, "duplicate-name", &message, "modelled again here", "keep one");
        }
        if !signal.is_some_and(|signal| signal.role == Role::Input && signal.value_type == ValueType::Real) {
            let help = format!("a plant's state is measured: declare it with `input {}`", print::name(&name.text));
            return self.refuse(name.span, "not-a-state", "only a real input can have a model", "not one", &help);
        }
        self.use_as_number(id?, name.span).and(id)
    }

    fn discretised(&mut self, own: &Equation, all: &[Equation], first_rule: usize) -> Option<Model> {
        let equation_of = |signal: Option<SignalId>| all.get(self.signals[signal?.index()].model?);
        // All that the state depends on. The constant counts as a signal that is always 1.
        let (mut read, mut pending) = (BTreeSet::from([None]), vec![Some(own.state)]);
        while let Some(signal) = pending.pop().filter(|_| read.len() <= MAX_MODEL_SIGNALS + 1) {
            let equation = equation_of(signal).filter(|_| !read.contains(&signal));
            pending.extend(equation.iter().flat_map(|it| it.terms.keys()));
            read.insert(signal);
        }
        if read.len() > MAX_MODEL_SIGNALS + 1 {
            let message = format!("a state can depend on at most {MAX_MODEL_SIGNALS} signals");
            let help = "leave out weak couplings, and let `error` cover them";
            return self.refuse(own.span, DiagnosticKind::TooLarge.code(), &message, "this depends on more", help);
        }
        let (read, period) = (read.into_iter().collect_vec(), self.step().as_secs_f64());
        let slopes = Array2::from_shape_fn((read.len(), read.len()), |(row, column)| {
            equation_of(read[row]).and_then(|it| it.terms.get(&read[column])).copied().unwrap_or(0.0)
        });
        let errors = Array1::from_iter(read.iter().map(|&signal| equation_of(signal).map_or(0.0, |it| it.error)));
        let row = read.iter().position(|&signal| signal == Some(own.state))?;
        let step = transition(&slopes, period).row(row).to_vec();
        let spread = if errors.sum() > 0.0 { spreads(&slopes, &errors, period)[row] } else { 0.0 };
        if !step.iter().chain([&spread]).all(|value| value.is_finite()) {
            let (message, help) =
                ("this state overflows within one period", "check the factors, or shorten the period");
            return self.refuse(own.span, "not-finite", message, "it grows too fast", help);
        }
        let factors = read.iter().zip(&step).filter_map(|(signal, &factor)| Some(((*signal)?, factor)));
        Some(Model {
            state: own.state,
            slope: own.slope.clone(),
            error: own.error,
            factors: factors.filter(|&(_, factor)| factor != 0.0).collect(),
            constant: step[0],
            spread,
            first_rule,
            span: own.span,
        })
    }
}

fn linear_terms(expr: &Expr) -> Option<Terms> {
    let each = |expr: &Expr, change: &dyn Fn(f64) -> f64| {
        Some(linear_terms(expr)?.into_iter().map(|(signal, factor)| (signal, change(factor))).collect::<Terms>())
    };
    match expr {
        Expr::Constant(value) => Some(Terms::from([(None, *value)])),
        Expr::Signal(signal) => Some(Terms::from([(Some(*signal), 1.0)])),
        Expr::Unary(UnaryOp::Neg, operand) => each(operand, &|factor| -factor),
        Expr::Binary(op, left, right) => match (op, &**left, &**right) {
            (BinaryOp::Add | BinaryOp::Sub, ..) => {
                let mut sum = linear_terms(left)?;
                for (signal, factor) in linear_terms(right)? {
                    sum.insert(signal, op.apply(sum.get(&signal).copied().unwrap_or(0.0), factor));
                }
                Some(sum)
            }
            (BinaryOp::Mul, &Expr::Constant(by), other)
            | (BinaryOp::Mul | BinaryOp::Div, other, &Expr::Constant(by)) => {
                each(other, &|factor| op.apply(factor, by))
            }
            _ => None,
        },
        _ => None,
    }
}
