//! Finding the inputs for which the outputs can make some conditions true, by eliminating the outputs.

use crate::affine::{Affine, substituted};
use crate::relation::Relation;
use crate::shape::Shape;
use crate::space::Space;
use stl_syntax::{Expr, Letter, Predicate, SignalId};

/// The most constraints that eliminating one variable may produce.
const MAX_ROWS: usize = 400;

/// Describes a region of inputs around `witness` in which the outputs can make every condition of `letter` true. The
/// region is where all the returned predicates hold.
///
/// For example, with an output `a`, the conditions `a <= gap` and `a >= -5` give `gap >= -5`. Of each disjunction, one
/// alternative that `witness` meets is kept, and the variables of `outputs` are then removed by Fourier-Motzkin
/// elimination. An output that appears in a curve, or whose elimination would not be exact, keeps its value in
/// `witness` instead.
///
/// Returns `None` if the elimination produces too many constraints.
pub fn input_region(outputs: &Space, letter: Letter, witness: &[f64]) -> Option<Vec<Predicate>> {
    let mut pinned: Vec<SignalId> =
        outputs.variables.iter().filter(|output| output.high.is_finite()).map(|output| output.signal).collect();
    for shape in outputs.shapes.all() {
        if let Shape::Written { signals, inner, .. } = shape
            && outputs.shapes.is_curved(*inner)
        {
            pinned.extend(signals.iter().filter(|&&signal| outputs.slot(signal).is_some()));
        }
    }
    let mut region = Region { outputs, witness, pinned, predicates: Vec::new(), rows: Vec::new() };
    letter.iter().for_each(|condition| region.gather(outputs.shapes.roots[condition]));
    let Region { mut predicates, mut rows, .. } = region;
    for output in &outputs.variables {
        if output.is_whole {
            make_whole(&mut rows, output.signal, witness[output.signal.index()]);
        }
        rows = eliminated(rows, output.signal)?;
    }
    let bounds = rows.iter().filter(|(row, _)| !row.terms.is_empty());
    predicates.extend(
        bounds.map(|(row, relation)| Predicate::new(row.sum(), relation.comparison(), Expr::Constant(-row.constant))),
    );
    Some(predicates)
}

struct Region<'a> {
    outputs: &'a Space,
    witness: &'a [f64],
    pinned: Vec<SignalId>,
    predicates: Vec<Predicate>,
    rows: Vec<(Affine, Relation)>,
}

impl Region<'_> {
    fn gather(&mut self, shape: usize) {
        let shapes = &self.outputs.shapes;
        let pin = |signal: SignalId| self.pinned.contains(&signal).then(|| self.witness[signal.index()]);
        match &shapes[shape] {
            Shape::All(parts) => parts.iter().for_each(|&part| self.gather(part)),
            Shape::Any(parts) => {
                // Among the alternatives that hold, prefer one that reads no input, since it gives a larger region.
                let reads_input = |&&part: &&usize| match &shapes[part] {
                    Shape::Written { signals, .. } => signals.iter().any(|&signal| self.outputs.slot(signal).is_none()),
                    _ => true,
                };
                if let Some(&part) =
                    parts.iter().min_by_key(|part| (!shapes.holds(**part, self.witness), reads_input(part)))
                {
                    self.gather(part);
                }
            }
            Shape::Written { predicate, signals, inner, .. } => {
                if signals.iter().any(|&signal| self.outputs.slot(signal).is_some() && pin(signal).is_none()) {
                    return self.gather(*inner);
                }
                let side = |side: &Expr| substituted(side, &pin);
                let predicate = Predicate::new(side(predicate.left()), predicate.comparison(), side(predicate.right()));
                self.predicates.push(predicate);
            }
            Shape::Flat(affine, relation) => {
                let constant = affine.constant
                    + affine.terms.iter().filter_map(|&(signal, factor)| Some(factor * pin(signal)?)).sum::<f64>();
                let row = Affine {
                    terms: affine.terms.iter().copied().filter(|term| pin(term.0).is_none()).collect(),
                    constant,
                };
                if *relation == Relation::Zero {
                    self.rows.push((row.clone().scaled(|factor| -factor), Relation::AtMost));
                }
                self.rows.push((row, if *relation == Relation::Below { Relation::Below } else { Relation::AtMost }));
            }
            Shape::Curved(_) => {}
        }
    }
}

/// Prepares `rows` so that eliminating the whole-number `signal` as if it were real is exact.
///
/// Constant bounds are rounded to whole numbers. If the bounds on one side are all whole, any real solution then
/// implies a whole one. If both sides depend on other signals, as in `a <= n <= b`, there may be no whole number
/// between them, so the signal is fixed at `value`.
fn make_whole(rows: &mut [(Affine, Relation)], signal: SignalId, value: f64) {
    let is_moving = |side: f64| rows.iter().any(|(row, _)| row.terms.len() > 1 && row.factor(signal) * side > 0.0);
    let is_fixed = is_moving(1.0) && is_moving(-1.0);
    for (row, relation) in rows {
        let factor = row.factor(signal);
        if is_fixed {
            row.terms.retain(|term| term.0 != signal);
            row.constant += factor * value;
        } else if factor != 0.0 && row.terms.len() == 1 {
            let bound = -row.constant / factor.abs();
            let whole = if *relation == Relation::Below { bound.ceil() - 1.0 } else { bound.floor() };
            (*row, *relation) = (Affine { terms: vec![(signal, factor.signum())], constant: -whole }, Relation::AtMost);
        }
    }
}

/// One step of Fourier-Motzkin elimination: adds each upper bound on `signal` to each lower bound, so that the signal
/// cancels.
fn eliminated(rows: Vec<(Affine, Relation)>, signal: SignalId) -> Option<Vec<(Affine, Relation)>> {
    let (mut kept, mut upper, mut lower) = (Vec::new(), Vec::new(), Vec::new());
    for (row, relation) in rows {
        match row.factor(signal) {
            0.0 => kept.push((row, relation)),
            factor => (if factor > 0.0 { &mut upper } else { &mut lower })
                .push((row.scaled(|other| other / factor.abs()), relation)),
        }
    }
    for ((above, first), (below, second)) in itertools::iproduct!(&upper, &lower) {
        let row = (above.clone().plus(1.0, below), if *first == Relation::Below { *first } else { *second });
        if !row.0.terms.is_empty() && !kept.contains(&row) {
            kept.push(row);
        }
        if kept.len() > MAX_ROWS {
            return None;
        }
    }
    Some(kept)
}
