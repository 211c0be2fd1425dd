//! The truth of a Boolean combination of predicates, at a row and between two rows.

use stl_syntax::{Formula, FormulaKind, Span, Spec, Time};

use super::atom::{Atom, Fault, Truth};
use super::instant::Instant;
use super::segment::{Motion, Segment};
use super::steps::Steps;
use crate::Error;

/// A formula without temporal operators, ready to be decided at rows and between them.
///
/// `and` and `or` stop at the first operand that decides them. Every predicate that is reached must be defined.
#[derive(Clone, Debug)]
pub struct Condition {
    root: Node,
    motion: Motion,
}

/// A variable point of a condition: an instant at which, or just after which, its truth differs from just before.
///
/// This is Definition 6 of the paper, applied to whole conditions. It is widened to include an instant at which only
/// the truth at that very instant differs, as when a signal passes through 4 in `x == 4`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Change {
    instant: Instant,
    at: bool,
    after: bool,
}

#[derive(Clone, Debug)]
enum Node {
    Atom(Atom),
    /// The first operand whose truth is `decisive` gives that truth: `false` for an `and`, `true` for an `or`.
    Junction {
        decisive: bool,
        operands: Vec<Node>,
    },
}

impl Condition {
    /// Prepares `formula`, whose signals are those of `spec`.
    pub fn new(spec: &Spec, formula: &Formula) -> Result<Condition, Error> {
        let motion = Motion::linear_within(spec, formula);
        Ok(Condition { root: Node::new(formula, &motion)?, motion })
    }

    /// The truth on a row, or the place of the predicate that is undefined there. It does not allocate.
    #[inline]
    pub fn holds(&self, values: &[f64]) -> Result<bool, Span> {
        self.root.holds(values)
    }

    /// The truth just after `from`, and each change strictly before `to`, in order.
    ///
    /// Real signals move in a straight line from one row to the other; the others keep their values in `from`.
    ///
    /// The result describes the whole segment because the truth is constant from one variable point to the next, which
    /// is Proposition 7 of the paper.
    pub fn between(&self, from: (Time, &[f64]), to: (Time, &[f64])) -> Result<(bool, Vec<Change>), Error> {
        if to.0 <= from.0 {
            let backwards = Error::TimeBackwards { previous: from.0, time: to.0 };
            return Err(if to.0 < from.0 { backwards } else { Error::EmptySegment { time: to.0 } });
        }
        let limit = self.motion.left_limit(from.1, to.1);
        let segment = Segment { from: from.1, to: &limit, nanos: to.0.as_nanos().abs_diff(from.0.as_nanos()) };
        let steps = self.root.between(&segment);
        let first = steps.first.map_err(|fault| fault.at(from.0))?;
        let mut changes = Vec::new();
        for step in steps.rest {
            let instant = step.instant.shifted(from.0.as_nanos().into());
            let decided = |truth: Truth| truth.map_err(|fault: Fault| fault.at(instant.nearest()));
            changes.push(Change { instant, at: decided(step.at)?, after: decided(step.after)? });
        }
        Ok((first, changes))
    }
}

impl Change {
    /// When it happens.
    pub fn instant(&self) -> Instant {
        self.instant
    }

    /// The truth at that instant.
    pub fn at(&self) -> bool {
        self.at
    }

    /// The truth from just after it until the next change.
    pub fn after(&self) -> bool {
        self.after
    }
}

impl Node {
    fn new(formula: &Formula, motion: &Motion) -> Result<Node, Error> {
        Ok(match formula.kind() {
            FormulaKind::Constant(truth) => Node::Junction { decisive: !truth, operands: Vec::new() },
            FormulaKind::Predicate(predicate) => Node::Atom(Atom::new(predicate, formula.span(), motion)),
            kind @ (FormulaKind::And(operands) | FormulaKind::Or(operands)) => Node::Junction {
                decisive: matches!(kind, FormulaKind::Or(_)),
                operands: operands.iter().map(|operand| Node::new(operand, motion)).collect::<Result<_, _>>()?,
            },
            _ => return Err(Error::NotACondition { span: formula.span() }),
        })
    }

    #[inline]
    fn holds(&self, values: &[f64]) -> Result<bool, Span> {
        match self {
            Node::Atom(atom) => atom.holds(values),
            Node::Junction { decisive, operands } => Node::junction_holds(*decisive, operands, values),
        }
    }

    // This is separate from `holds` because a directly recursive function is not inlined.
    fn junction_holds(decisive: bool, operands: &[Node], values: &[f64]) -> Result<bool, Span> {
        for operand in operands {
            if operand.holds(values)? == decisive {
                return Ok(decisive);
            }
        }
        Ok(!decisive)
    }

    fn between(&self, segment: &Segment) -> Steps<Truth> {
        match self {
            Node::Atom(atom) => atom.between(segment),
            Node::Junction { decisive, operands } => {
                let open = Ok(!decisive);
                let mut steps = Steps::constant(open);
                for operand in operands {
                    if !steps.takes(open) {
                        break;
                    }
                    steps = steps.zip(&operand.between(segment), |left, right| if left == open { right } else { left });
                }
                steps
            }
        }
    }
}
