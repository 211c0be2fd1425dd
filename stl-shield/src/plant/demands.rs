//! The linear bounds that a rule asks a plant, or its outputs, to keep.
//!
//! Which bounds are picked decides only whether a proof is found. That they suffice for the rule is shown on its monitor.

use crate::circuit::Wire;
use crate::history::invariants;
use crate::letters::{Comparison, Quantities};
use crate::linear::rounded;
use crate::monitor::Builder;
use itertools::Itertools;
use stl_project::internal::{Kink, STRICT_GAP};
use stl_runtime::internal::Relation;
use stl_syntax::{Column, Expr, Formula, FormulaKind, Predicate, SignalId, Span};

/// The most linear bounds that the `abs`, `min` and `max` of one predicate may stand for.
const MAX_PIECES: usize = 64;

/// What one conjunct needs in order to hold.
#[derive(Clone, Debug)]
pub(crate) struct Demand {
    pub(crate) conjunct: usize,
    /// Whether it reads no output, so that only earlier ticks can do anything for it.
    pub(crate) is_on_states: bool,
    /// What must hold once it is due, and the wire that is high where all of that does.
    pub(crate) goal: (Vec<Bound>, Wire),
    /// The same for the left side of an `until`, which must hold on the way.
    pub(crate) way: (Vec<Bound>, Wire),
}

/// Some multiples of terms, as [`Form`](crate::linear::Form) numbers them, add up to at most `bound`.
#[derive(Clone, Debug)]
pub(crate) struct Bound {
    pub(crate) factors: Vec<(usize, f64)>,
    pub(crate) bound: f64,
    pub(crate) conjunct: usize,
    /// The predicate that it comes from.
    pub(crate) text: String,
    pub(crate) span: Span,
}

/// A part of a rule that the proof of a plant cannot use, and why.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Unseen {
    pub(crate) span: Span,
    pub(crate) reason: &'static str,
}

/// Whether `formula` reads a state of the group's plant, and no output.
pub(crate) fn is_on_states(quantities: &Quantities<'_>, formula: &Formula) -> bool {
    !reads_output(quantities, formula) && formula.signals().into_iter().any(|it| quantities.is_state(it))
}

fn reads_output(quantities: &Quantities<'_>, formula: &Formula) -> bool {
    formula.signals().into_iter().any(|it| quantities.is_moved(it))
}

impl Demand {
    pub(crate) fn of(builder: &mut Builder<'_>, conjunct: usize, formula: &Formula) -> Result<Demand, Unseen> {
        let quantities = &builder.quantities;
        let is_on_states = is_on_states(quantities, formula);
        let is_own = |part: &Formula| {
            if is_on_states { self::is_on_states(quantities, part) } else { reads_output(quantities, part) }
        };
        let mut predicates = [Vec::new(), Vec::new()];
        pick(formula, &is_own, false, &mut predicates)?;
        let [goal, way] = predicates.map(|predicates| {
            let (mut bounds, mut wires) = (Vec::new(), Vec::new());
            for formula in predicates {
                let (FormulaKind::Predicate(predicate), span) = (formula.kind(), formula.span()) else { continue };
                let unseen = |reason| Unseen { span, reason };
                let text = builder.quantities.text(predicate.clone());
                let own = linear_bounds(&mut builder.quantities, predicate).map_err(unseen)?.into_iter();
                bounds.extend(own.map(|(factors, bound)| Bound { factors, bound, conjunct, text: text.clone(), span }));
                wires.push(builder.condition(formula).ok_or(unseen("this has too many cases"))?);
            }
            Ok((bounds, builder.circuit.and(wires)))
        });
        Ok(Demand { conjunct, is_on_states, goal: goal?, way: way? })
    }

    pub(crate) fn bounds(&self) -> impl Iterator<Item = &Bound> {
        self.way.0.iter().chain(&self.goal.0)
    }
}

impl Bound {
    /// The linear bounds that an assumption makes at every tick. A strict one counts as closed.
    pub(crate) fn promised(quantities: &mut Quantities<'_>, conjunct: usize, formula: &Formula) -> Vec<Bound> {
        use stl_syntax::Comparison::*;
        let closed = invariants(formula, false).into_iter().filter(|it| it.comparison() != NotEqual).map(|it| {
            let comparison = match it.comparison() {
                Less => LessOrEqual,
                Greater => GreaterOrEqual,
                other => other,
            };
            Predicate::new(it.left().clone(), comparison, it.right().clone())
        });
        let bounds = closed.flat_map(|it| linear_bounds(quantities, &it).unwrap_or_default());
        bounds
            .map(|(factors, bound)| Bound { factors, bound, conjunct, text: String::new(), span: formula.span() })
            .collect()
    }
}

/// Adds the predicates of `formula` that are to be made true, to the goals or to those on the way.
fn pick<'a>(
    formula: &'a Formula,
    is_own: &dyn Fn(&Formula) -> bool,
    is_on_the_way: bool,
    picked: &mut [Vec<&'a Formula>; 2],
) -> Result<(), Unseen> {
    let operands = formula.operands().into_iter().filter(|operand| is_own(operand)).collect_vec();
    let operands = match formula.kind() {
        _ if !is_own(formula) => Vec::new(),
        FormulaKind::Predicate(_) => {
            picked[usize::from(is_on_the_way)].push(formula);
            Vec::new()
        }
        // A condition beside a deadline is its trigger. The proof takes it that the trigger may come at any time.
        FormulaKind::Or(_) if operands.len() > 1 => {
            match operands.into_iter().filter(|it| looks_ahead(it)).exactly_one() {
                Ok(main) => vec![main],
                Err(_) => return Err(Unseen { span: formula.span(), reason: "this is a choice between bounds" }),
            }
        }
        FormulaKind::Until(_, way, goal) => {
            pick(way, is_own, true, picked)?;
            vec![&**goal]
        }
        FormulaKind::Release(_, _, kept) if is_own(kept) => vec![&**kept],
        _ => operands,
    };
    operands.into_iter().try_for_each(|operand| pick(operand, is_own, is_on_the_way, picked))
}

fn looks_ahead(formula: &Formula) -> bool {
    use FormulaKind::*;
    formula.nodes().any(|node| matches!(node.kind(), Always(..) | Eventually(..) | Until(..) | Release(..)))
}

type Linear = (Vec<(usize, f64)>, f64);

/// Linear bounds that together imply `predicate`, or why there are none.
fn linear_bounds(quantities: &mut Quantities<'_>, predicate: &Predicate) -> Result<Vec<Linear>, &'static str> {
    use stl_syntax::Comparison::*;
    const NOT_CONVEX: &str = "this allows values on both sides of some that it forbids";
    let (left, right) = (predicate.left(), predicate.right());
    let comparison = match (predicate.comparison(), left, right) {
        (NotEqual, Expr::Signal(id), &Expr::Constant(value)) if quantities.domain(id.index()).low == value => Greater,
        (NotEqual, Expr::Signal(id), &Expr::Constant(value)) if quantities.domain(id.index()).high == value => Less,
        (NotEqual, ..) => return Err(NOT_CONVEX),
        (comparison, ..) => comparison,
    };
    let ways = [(left, right, [Less, LessOrEqual, Equal]), (right, left, [Greater, GreaterOrEqual, Equal])];
    let ways = ways.into_iter().filter(|(.., ways)| ways.contains(&comparison));
    let mut pending = ways.map(|(left, right, _)| (left.clone(), right.clone())).collect_vec();
    let mut bounds = Vec::new();
    while let Some((left, right)) = pending.pop() {
        let is_chosen = |expr: &Expr| reads(expr, |id| quantities.is_state(id) || quantities.is_moved(id));
        match [&left, &right].map(|side| Kink::first(side).filter(|_| is_chosen(side))) {
            _ if pending.len() + bounds.len() > MAX_PIECES => return Err("this has too many cases"),
            [Some(Kink { whole, convexity: Some(1.0), .. }), _] => pending.extend(whole.map(|it| (it, right.clone()))),
            [_, Some(Kink { whole, convexity: Some(-1.0), .. })] => pending.extend(whole.map(|it| (left.clone(), it))),
            [Some(Kink { selector, .. }), _] | [_, Some(Kink { selector, .. })] if is_chosen(&selector) => {
                return Err(NOT_CONVEX);
            }
            _ => {
                let (factors, bound) = linear(quantities, left, right)?;
                let gap = if matches!(comparison, Less | Greater) { STRICT_GAP * bound.abs().max(1.0) } else { 0.0 };
                bounds.push((factors, bound - gap));
            }
        }
    }
    Ok(bounds)
}

fn linear(quantities: &mut Quantities<'_>, left: Expr, right: Expr) -> Result<Linear, &'static str> {
    let comparison = Comparison { left, relation: Relation::AtMost, right, largest_term: None };
    let is_total = |id: &SignalId| !matches!(quantities.columns.get(*id), None | Some(Column::Earlier { .. }));
    if comparison.signals().iter().any(is_total) {
        return Err("this reads a sum, a count or an age");
    }
    let form = quantities.excess(&comparison).ok_or("this is not linear")?;
    let functions = form.factors.keys().filter_map(|term| term.checked_sub(quantities.spec.signals().len()));
    if { functions }.any(|index| reads(&quantities.functions[index], |id| quantities.is_state(id))) {
        return Err("this is not linear");
    }
    Ok((form.factors.iter().map(|(&term, factor)| (term, rounded(factor))).collect(), -rounded(&form.constant)))
}

fn reads(expr: &Expr, is_wanted: impl Fn(SignalId) -> bool) -> bool {
    let mut is_found = false;
    expr.for_each_signal(&mut |signal| is_found |= is_wanted(signal));
    is_found
}
