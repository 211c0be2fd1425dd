//! A rate limit, and the partition of its output's values by the bounds in the predicates.

use super::range::ValueRange;
use crate::compile::assuming;
use crate::{Interpolation, Options};
use itertools::Itertools;
use stl_project::internal::{STRICT_GAP, Shape, Shapes, Space, tidied};
use stl_syntax::{Diagnostic, Formula, Letter, SignalId, Span, Spec, ValueType};
use stl_transducer::{Inputs, Product};

/// The fraction by which a planned change may exceed the rate limit. A released change may exceed it by more, so that
/// rounding never puts the next planned value out of reach.
const PLANNED_SLACK: f64 = 1e-10;

/// The rate limit of a group's only output.
#[derive(Debug)]
pub(crate) struct RateLimit {
    pub(crate) signal: SignalId,
    pub(super) per_second: f64,
    /// The partition of the output's values into intervals, called cells, within which no predicate changes. Each bound
    /// is a cell of its own, so `v <= 3` gives three: below 3, exactly 3, and above 3. They are sorted.
    pub(super) cells: Vec<ValueRange>,
    /// The regions if every predicate on the inputs is false.
    adverse: Regions,
    /// The regions if every predicate on the inputs is true.
    helpful: Regions,
}

/// Intervals of the output's values, each with conditions that hold throughout it. The intervals may overlap.
#[derive(Debug)]
pub(super) struct Regions {
    pub(super) each: Vec<(ValueRange, Letter)>,
    /// Whether there is one best cell, the goal, such that moving towards it never makes a condition false. Heading for
    /// it at the full rate is then always the best strategy.
    pub(super) has_one_goal: bool,
}

impl RateLimit {
    /// The rate limit among a group's outputs, or `None` if they have none. Fails if the group's rules are of a kind
    /// for which a rate limit is not supported.
    pub(crate) fn new(
        spec: &Spec,
        options: &Options,
        outputs: &Space,
        product: &Product,
    ) -> Result<Option<RateLimit>, Diagnostic> {
        let limited = outputs
            .variables
            .iter()
            .find_map(|output| Some((output.signal, spec.signals()[output.signal.index()].rate()?)));
        let Some((id, per_second)) = limited else { return Ok(None) };
        let signal = &spec.signals()[id.index()];
        let refusal = |problem: &str, help: &str| {
            Diagnostic::error(
                "unsupported-rate",
                format!("the rate of `{}` cannot be enforced {problem}", signal.name()),
            )
            .with_label(signal.span(), "limited here")
            .with_help(help)
        };
        if options.interpolation == Interpolation::Linear {
            return Err(refusal("on a linear signal", "enforce it on the held signal"));
        }
        if signal.value_type() != ValueType::Real {
            return Err(refusal("on whole numbers", "drop the type or the rate"));
        }
        let bounds = bounds_on(id, outputs).map_err(|span| {
            refusal(
                "unless its predicates are bounds on it alone, and its rules have no other output",
                "compare it with constants; inputs may stand in predicates of their own",
            )
            .with_label(span, "this is not a bound on that output alone")
        })?;
        let cells = cells(&bounds);
        let regions = |truth: bool| {
            let is_of_inputs = |predicate: &Formula| !predicate.signals().contains(&id);
            let conditions: Vec<Formula> =
                product.conditions().iter().map(|condition| assuming(condition, &is_of_inputs, truth)).collect();
            Shapes::new(&conditions)
                .map(|shapes| Regions::new(&cells, |value| shapes.letter(&vec![value; spec.signals().len()])))
        };
        let (adverse, helpful) = (regions(false)?, regions(true)?);
        if !product.is_monotone() {
            return Err(refusal(
                "with an operator that a true operand can hurt",
                "use the built-in operators on this output",
            ));
        }
        if !(product.is_flat() || (adverse.has_one_goal && helpful.has_one_goal)) {
            return Err(refusal(
                "in nested rules that pull it in opposite directions",
                "let one range of values satisfy all its conditions, or drop the nesting",
            ));
        }
        Ok(Some(RateLimit { signal: id, per_second, cells, adverse, helpful }))
    }

    pub(super) fn regions(&self, inputs: Inputs) -> &Regions {
        if inputs == Inputs::Helpful { &self.helpful } else { &self.adverse }
    }

    /// Whether the output has one goal, in the sense of [`Regions::has_one_goal`], under both adverse and helpful
    /// inputs.
    pub(crate) fn has_one_goal(&self) -> bool {
        self.adverse.has_one_goal && self.helpful.has_one_goal
    }

    /// The values at which a predicate changes, in order.
    pub(crate) fn bounds(&self) -> impl Iterator<Item = f64> {
        self.cells.iter().skip(1).step_by(2).map(|cell| cell.low)
    }

    /// The cells in which `holds` is true of `row`, once the output in `row` is moved into the cell.
    pub(crate) fn values_where(&self, row: &[f64], holds: impl Fn(&[f64]) -> bool) -> Vec<ValueRange> {
        let mut row = row.to_vec();
        let cells = self.cells.iter().copied().filter(|cell| {
            row[self.signal.index()] = cell.inner();
            holds(&row)
        });
        cells.collect()
    }

    /// How far the output may be planned to move in `nanos` nanoseconds.
    pub(crate) fn travel(&self, nanos: i64) -> f64 {
        self.per_second * (1.0 + PLANNED_SLACK) * (nanos as f64 / 1e9)
    }
}

/// The sorted values at which a predicate on `signal` changes. The error is the span of a predicate that reads an
/// output, but is not a bound on `signal` alone.
fn bounds_on(signal: SignalId, outputs: &Space) -> Result<Vec<f64>, Span> {
    for shape in outputs.shapes.all() {
        if let Shape::Written { signals, span, inner, .. } = shape
            && outputs.moves_any(signals)
            && (signals[..] != [signal] || outputs.shapes.is_curved(*inner))
        {
            return Err(*span);
        }
    }
    Ok(outputs.shapes.bounds_on(signal))
}

fn cells(bounds: &[f64]) -> Vec<ValueRange> {
    let beside =
        |bound: f64, side: f64| tidied(bound + side * STRICT_GAP * bound.abs().max(1.0), bound.abs().max(1.0), 15);
    let (mut cells, mut last) = (Vec::new(), f64::NEG_INFINITY);
    for &bound in bounds.iter().chain(&[f64::INFINITY]) {
        let (low, high) = (
            if last.is_finite() { beside(last, 1.0) } else { last },
            if bound.is_finite() { beside(bound, -1.0) } else { bound },
        );
        cells.push(if low <= high { ValueRange { low, high } } else { ValueRange::point(last.midpoint(bound)) });
        cells.extend(bound.is_finite().then_some(ValueRange::point(bound)));
        last = bound;
    }
    cells
}

impl Regions {
    fn new(cells: &[ValueRange], letter_of: impl Fn(f64) -> Letter) -> Regions {
        let letters: Vec<Letter> = cells.iter().map(|cell| letter_of(cell.inner())).collect();
        // While the output crosses from one cell to the next, only the conditions that both share are sure to hold.
        let shared = letters.iter().tuple_windows().map(|(&left, &right)| left & right);
        let mut each = Vec::new();
        for letter in letters.iter().copied().chain(shared).sorted().dedup() {
            for (holds, run) in &cells.iter().zip(&letters).chunk_by(|(_, own)| letter.is_subset(own)) {
                let span = run.map(|(cell, _)| *cell).reduce(ValueRange::hull);
                each.extend(span.filter(|_| holds).map(|span| (span, letter)));
            }
        }
        each.sort_by_key(|(_, letter)| std::cmp::Reverse(letter.iter().count()));
        let mut steps = letters.iter().tuple_windows().skip_while(|(left, right)| left.is_subset(right));
        Regions { each, has_one_goal: steps.all(|(left, right)| right.is_subset(left)) }
    }
}
