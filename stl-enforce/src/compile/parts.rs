//! Splits a spec into conjuncts, and finds out which of them must be enforced together.

use super::tightening::with_margin_and_lead;
use crate::Options;
use itertools::Itertools;
use std::collections::BTreeMap;
use stl_encode::Conditions;
use stl_syntax::{Diagnostic, Diagnostics, Formula, FormulaKind, Role, RuleKind, SignalId, Spec, Time, Window};
use stl_transducer::Product;

/// One conjunct of the spec. If not all parts can be met, the earlier ones have priority.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    /// The index of the rule that it comes from, or `None` if it comes from an output's declared range or rate limit.
    pub(crate) rule: Option<usize>,
    pub(crate) formula: Formula,
    pub(crate) signals: Vec<SignalId>,
}

impl Part {
    /// Whether the part is a plain condition, or one under a single `always`. What it requires at an instant then does
    /// not depend on earlier values.
    pub(crate) fn is_invariant(&self) -> bool {
        match self.formula.kind() {
            FormulaKind::Always(_, operand) => operand.is_condition(),
            _ => self.formula.is_condition(),
        }
    }
}

/// The parts of `spec` in order of priority: first the declared limits, and then the conjuncts of each rule with the
/// margin and the lead applied. Fails if the options are invalid or cannot be applied.
pub(crate) fn parts_of(spec: &Spec, options: &Options) -> Result<Vec<Part>, Diagnostic> {
    let refuse = |problem: &str| Err(Diagnostic::error("bad-option", problem));
    if options.tick <= Time::ZERO || options.tick > Window::MAX_BOUND {
        return refuse("the tick must be at least 1 ns and at most ten years");
    }
    if !(options.margin.is_finite() && options.margin >= 0.0) || options.lead < Time::ZERO {
        return refuse("the margin and the lead must be finite and not negative, or they would loosen the spec");
    }
    let mut parts: Vec<Part> =
        (0..spec.signals().len()).filter_map(|index| limits(spec, SignalId::new(index))).collect();
    for (index, rule) in spec.rules().iter().enumerate() {
        // A tightened assumption would promise more than the inputs do.
        let conjuncts = match rule.kind() {
            RuleKind::Assume => conjuncts(rule.formula()),
            _ => conjuncts(&with_margin_and_lead(rule.formula(), options)?),
        };
        parts.extend(conjuncts.into_iter().map(|formula| Part {
            rule: Some(index),
            signals: formula.signals(),
            formula,
        }));
    }
    Ok(parts)
}

/// The part for a signal's declared range or rate limit, if it has either.
///
/// A rate limit alone needs no transducer, but its output still needs a group, so it gets the part `true`.
fn limits(spec: &Spec, id: SignalId) -> Option<Part> {
    let signal = &spec.signals()[id.index()];
    let formula =
        spec.range_formula(id).or(signal.rate().map(|_| Formula::new(FormulaKind::Constant(true), signal.span())))?;
    Some(Part { rule: None, formula, signals: vec![id] })
}

/// Splits `formula` at each `and`, including those under `always`: `always (p and q)` becomes `always p` and
/// `always q`.
fn conjuncts(formula: &Formula) -> Vec<Formula> {
    match formula.kind() {
        FormulaKind::And(operands) => {
            // Conditions that share a signal stay together, because one may keep the next from being undefined, as in
            // `d >= 0 and v <= sqrt(d)`.
            let (conditions, temporal): (Vec<&Formula>, Vec<&Formula>) =
                operands.iter().partition(|operand| operand.is_condition());
            let joined =
                components(&conditions, |condition| condition.signals()).into_iter().map(|linked| match linked[..] {
                    [only] => only.clone(),
                    _ => Formula::new(FormulaKind::And(linked.into_iter().cloned().collect()), formula.span()),
                });
            let all = joined.chain(temporal.into_iter().flat_map(conjuncts));
            all.sorted_by_key(|conjunct| conjunct.span().range().start).collect()
        }
        FormulaKind::Always(window, operand) => {
            let always =
                |conjunct: Formula| Formula::new(FormulaKind::Always(*window, Box::new(conjunct)), formula.span());
            conjuncts(operand).into_iter().map(always).collect()
        }
        _ => vec![formula.clone()],
    }
}

/// Builds the product of the transducers of `parts`, and the conditions that turn a row into a letter for it.
pub(crate) fn transducers(
    spec: &Spec,
    options: &Options,
    parts: &[Part],
) -> Result<(Product, Conditions), Diagnostics> {
    if !options.settings.progress.report(0.0) {
        return Err(Diagnostic::error("cancelled", "the compile was cancelled").into());
    }
    let formulas: Vec<Formula> = parts.iter().map(|part| part.formula.clone()).collect();
    let product = Product::new(&formulas, &options.settings.operators)?;
    let conditions = Conditions::new(spec, product.conditions().to_vec())
        .map_err(|error| Diagnostic::error("too-large", error.to_string()))?;
    Ok((product, conditions))
}

/// Splits the parts into groups that share no output.
pub(crate) fn by_outputs(spec: &Spec, parts: &[Part]) -> Vec<Vec<Part>> {
    linked(parts, |signal| spec.signals()[signal.index()].role() == Role::Output)
}

/// Splits the parts into groups that share no signal for which `links` is true.
pub(crate) fn linked(parts: &[Part], links: impl Fn(SignalId) -> bool) -> Vec<Vec<Part>> {
    components(parts, |part| part.signals.iter().copied().filter(|&signal| links(signal)).collect())
}

/// Finds the connected components of `items` by union-find, where two items are connected if they share a signal. The
/// items keep their order.
fn components<T: Clone>(items: &[T], signals: impl Fn(&T) -> Vec<SignalId>) -> Vec<Vec<T>> {
    fn root(leaders: &mut [usize], mut item: usize) -> usize {
        while leaders[item] != item {
            leaders[item] = leaders[leaders[item]];
            item = leaders[item];
        }
        item
    }
    let mut leaders: Vec<usize> = (0..items.len()).collect();
    let mut first_reader = BTreeMap::new();
    for (index, item) in items.iter().enumerate() {
        for signal in signals(item) {
            let (mine, theirs) =
                (root(&mut leaders, index), root(&mut leaders, *first_reader.entry(signal).or_insert(index)));
            leaders[mine.max(theirs)] = mine.min(theirs);
        }
    }
    let mut components = BTreeMap::<usize, Vec<T>>::new();
    for (index, item) in items.iter().enumerate() {
        components.entry(root(&mut leaders, index)).or_default().push(item.clone());
    }
    components.into_values().collect()
}
