//! Proving that every function stays inside its domain, so that each predicate has a truth on every tick.
//!
//! The step has no way to say that a predicate is undefined: it would count as true or as false, by how it is written. The ranges of inputs
//! are not used here, since the step goes on when they are broken.

use stl_semantics::{Interval, enclose};
use stl_syntax::{
    BinaryOp, Comparison, Diagnostic, Expr, Formula, FormulaKind, Predicate, Role, SignalId, Spec, Term, UnaryOp,
    ValueType,
};

const INFINITY: f64 = f64::INFINITY;

/// What stands between the samples and the step.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Caller {
    /// It refuses a row on whose inputs a predicate is undefined, so those functions need no proof.
    ChecksRows,
    /// Nothing does.
    Firmware,
}

/// An error for each predicate of `formula` that could be undefined on a tick.
pub(crate) fn undefined_predicates(spec: &Spec, formula: &Formula, caller: Caller) -> Vec<Diagnostic> {
    let mut errors = Vec::new();
    Scope { spec, guards: Vec::new(), is_row_checked: caller == Caller::ChecksRows }.check(formula, &mut errors);
    errors
}

/// What is known where a predicate is reached.
#[derive(Clone)]
struct Scope<'a> {
    spec: &'a Spec,
    /// The predicates that hold there, because an `and` or an `or` would otherwise have stopped before it.
    guards: Vec<Predicate>,
    /// Whether the caller, which sees one row before it is corrected, can tell that it is reached.
    is_row_checked: bool,
}

/// How a function could leave its domain, and an example of how to prevent it.
struct Risk(&'static str, &'static str);

impl Scope<'_> {
    fn check(&self, formula: &Formula, errors: &mut Vec<Diagnostic>) {
        match formula.kind() {
            FormulaKind::Predicate(predicate) => {
                if let Err(Risk(risk, example)) = self.bounds(predicate.left()).and(self.bounds(predicate.right())) {
                    let error = Diagnostic::error("may-be-undefined", "a shield cannot act where this has no value")
                        .with_label(formula.span(), risk)
                        .with_help(format!(
                            "rule that out, as in {example}. The range of an output counts, but not that of an input, \
                             which a sensor may leave"
                        ));
                    errors.extend(Some(error).filter(|error| !errors.contains(error)));
                }
            }
            FormulaKind::And(operands) | FormulaKind::Or(operands) => {
                let mut guarded = self.clone();
                for operand in operands {
                    if !operand.is_condition() {
                        self.check(operand, errors);
                        continue;
                    }
                    guarded.check(operand, errors);
                    let is_and = matches!(formula.kind(), FormulaKind::And(_));
                    guarded.assume(&if is_and { operand.clone() } else { operand.negated() });
                }
            }
            _ => formula.operands().into_iter().for_each(|operand| self.check(operand, errors)),
        }
    }

    fn assume(&mut self, condition: &Formula) {
        self.is_row_checked &= condition.signals().into_iter().all(|signal| self.is_released_as_given(signal));
        match condition.kind() {
            FormulaKind::Predicate(predicate) => self.guards.push(predicate.clone()),
            FormulaKind::And(operands) => operands.iter().for_each(|operand| self.assume(operand)),
            _ => {}
        }
    }

    /// A correction changes an output, and a model advances a state that has no sample.
    fn is_released_as_given(&self, signal: SignalId) -> bool {
        self.spec.signals()[signal.index()].role() != Role::Output
            && self.spec.models().iter().all(|model| model.state != signal)
    }

    /// Bounds on the value of `expr`, if all its functions are sure to be defined.
    fn bounds(&self, expr: &Expr) -> Result<Interval, Risk> {
        let [first, second] = [0, 1].map(|index| Expr::Signal(SignalId::new(index)));
        let (function, operands) = match expr {
            Expr::Constant(value) => return Ok(Interval::new(*value, *value)),
            Expr::Signal(signal) => (first, vec![self.range(*signal)]),
            Expr::Term(term) => (first, vec![self.term_bounds(term)?]),
            Expr::Unary(op, operand) => (Expr::Unary(*op, first.into()), vec![self.bounds(operand)?]),
            Expr::Binary(BinaryOp::Mul, left, right) if left == right => {
                (BinaryOp::Pow.of(first, Expr::Constant(2.0)), vec![self.bounds(left)?])
            }
            Expr::Binary(op, left, right) => (op.of(first, second), vec![self.bounds(left)?, self.bounds(right)?]),
            _ => return Ok(Interval::new(-INFINITY, INFINITY)),
        };
        if let Some(risk) = self.risk(expr, &operands).filter(|_| !self.is_left_to_caller(expr)) {
            return Err(risk);
        }
        let bounds = enclose(&function, &operands).unwrap_or(Interval::new(-INFINITY, INFINITY));
        let (low, high) = self.limits(expr).fold((bounds.low(), bounds.high()), |(low, high), limit| match limit {
            (Comparison::Greater, value) => (low.max(value.next_up()), high),
            (Comparison::GreaterOrEqual, value) => (low.max(value), high),
            (Comparison::Less, value) => (low, high.min(value.next_down())),
            (Comparison::LessOrEqual, value) => (low, high.min(value)),
            _ => (low, high),
        });
        Ok(Interval::new(low, high))
    }

    fn range(&self, signal: SignalId) -> Interval {
        let signal = &self.spec.signals()[signal.index()];
        let own = signal.range().filter(|_| signal.role() == Role::Output);
        let (low, high) = own.unwrap_or(match signal.value_type() {
            ValueType::Bool => (0.0, 1.0),
            _ => (-INFINITY, INFINITY),
        });
        Interval::new(low, high)
    }

    fn term_bounds(&self, term: &Term) -> Result<Interval, Risk> {
        // The guards are about this tick, and a term reads others.
        let earlier = Scope { spec: self.spec, guards: Vec::new(), is_row_checked: false };
        let with_zero = |it: Interval| Interval::new(it.low().min(0.0), it.high().max(0.0));
        Ok(match term {
            // Sums, counts and ages were 0 before the first row.
            Term::Previous(operand) if operand.has_term() => with_zero(earlier.bounds(operand)?),
            Term::Previous(operand) => earlier.bounds(operand)?,
            Term::Delayed(signal, _) => self.range(*signal),
            Term::Derivative(operand) => earlier.bounds(operand).map(|_| Interval::new(-INFINITY, INFINITY))?,
            Term::Total(.., operand) => {
                // It keeps the sign of its operand. An integral scales that down by the period, which is at least 1 ns.
                let each = earlier.bounds(operand)?;
                let low = if each.low() >= 0.0 { each.low() * 1e-10 } else { -INFINITY };
                Interval::new(low, if each.high() <= 0.0 { each.high() * 1e-10 } else { INFINITY })
            }
            Term::Count(_, formula) => {
                let mut errors = Vec::new();
                earlier.check(formula, &mut errors);
                if !errors.is_empty() {
                    return Err(Risk("what is counted may be undefined", "`count[0, 5](x > 0 and ln(x) < 1)`"));
                }
                Interval::new(0.0, INFINITY)
            }
            Term::Age(_) => Interval::new(0.0, INFINITY),
        })
    }

    /// How the outermost function of `expr` could be undefined, given bounds on its `operands`.
    fn risk(&self, expr: &Expr, operands: &[Interval]) -> Option<Risk> {
        let may_be_zero =
            |expr, bounds: Interval| bounds.low() <= 0.0 && 0.0 <= bounds.high() && !self.is_nonzero(expr);
        let is_whole = |it: Interval| it.low() == it.high() && it.low().fract() == 0.0;
        Some(match (expr, operands) {
            (Expr::Unary(UnaryOp::Sqrt, _), [x]) if x.low() < 0.0 => {
                Risk("the root may be of a negative number", "`sqrt(max(x, 0))` or `x > 0 -> sqrt(x) < 3`")
            }
            (Expr::Unary(UnaryOp::Ln, _), [x]) if x.low() <= 0.0 => {
                Risk("the logarithm may be of 0 or less", "`ln(max(x, 0.001))` or `x > 0 -> ln(x) < 3`")
            }
            (Expr::Binary(BinaryOp::Div, _, divisor), &[_, bounds]) if may_be_zero(divisor, bounds) => {
                Risk("the divisor may be 0", "`1 / max(x, 0.001)` or `x != 0 -> 1 / x < 3`")
            }
            (Expr::Binary(BinaryOp::Pow, base, _), &[x, power])
                if (x.low() < 0.0 && !is_whole(power)) || (power.low() < 0.0 && may_be_zero(base, x)) =>
            {
                Risk("the base may be outside the domain of this power", "`max(x, 0.001)^1.5` or `x > 0 -> x^1.5 < 3`")
            }
            _ => return None,
        })
    }

    fn is_left_to_caller(&self, expr: &Expr) -> bool {
        let argument = match expr {
            Expr::Binary(BinaryOp::Div, _, divisor) => divisor,
            whole => whole,
        };
        let mut is_known = self.is_row_checked && !expr.has_term();
        argument.for_each_signal(&mut |signal| is_known &= self.is_released_as_given(signal));
        is_known
    }

    fn is_nonzero(&self, expr: &Expr) -> bool {
        let size = Expr::Unary(UnaryOp::Abs, expr.clone().into());
        let mut limits = self.limits(expr).chain(self.limits(&size));
        limits.any(|limit| match limit {
            (Comparison::NotEqual, value) => value == 0.0,
            (Comparison::Greater, value) => value >= 0.0,
            (Comparison::GreaterOrEqual, value) => value > 0.0,
            _ => false,
        }) || matches!(expr, Expr::Unary(UnaryOp::Abs | UnaryOp::Neg, operand) if self.is_nonzero(operand))
    }

    /// How the guards say that `expr` compares with constants. `a > b` says that `a - b > 0`.
    fn limits(&self, expr: &Expr) -> impl Iterator<Item = (Comparison, f64)> {
        use Comparison::*;
        // Within its tolerance, `der(x) >= 0` holds of a value just below 0. The strict forms only become stricter.
        let is_sure = |it: &&Predicate| {
            matches!(it.comparison(), Less | Greater | NotEqual)
                || !(has_derivative(it.left()) || has_derivative(it.right()))
        };
        let both_ways = self.guards.iter().filter(is_sure).flat_map(|guard| {
            let mirrored = match guard.comparison() {
                Less => Greater,
                LessOrEqual => GreaterOrEqual,
                Greater => Less,
                GreaterOrEqual => LessOrEqual,
                symmetric => symmetric,
            };
            [(guard.left(), guard.comparison(), guard.right()), (guard.right(), mirrored, guard.left())]
        });
        both_ways.filter_map(move |(left, comparison, right)| match (expr, right) {
            (_, Expr::Constant(value)) if expr == left => Some((comparison, *value)),
            (Expr::Binary(BinaryOp::Sub, a, b), _) if **a == *left && **b == *right => Some((comparison, 0.0)),
            _ => None,
        })
    }
}

fn has_derivative(expr: &Expr) -> bool {
    match expr {
        Expr::Unary(_, operand) => has_derivative(operand),
        Expr::Binary(_, left, right) => has_derivative(left) || has_derivative(right),
        Expr::Term(term) => match &**term {
            Term::Previous(operand) | Term::Total(.., operand) => has_derivative(operand),
            other => matches!(other, Term::Derivative(_)),
        },
        _ => false,
    }
}
