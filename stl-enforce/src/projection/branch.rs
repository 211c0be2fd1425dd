//! Branch and bound over the alternatives of a set of demands, and over whole numbers.

use super::active_set::{ActiveSet, Outcome, Problem};
use super::affine::Affine;
use super::curved::{Bend, Curved};
use super::polytope::Polytope;
use super::rounding::tidied;
use super::shape::{Relation, Shape, Shapes};
use super::{Projected, STRICT_GAP, Space};
use rustc_hash::FxHashSet;
use std::hash::{DefaultHasher, Hash, Hasher};
use stl_syntax::Letter;

/// Convex problems that one projection may solve.
const BUDGET: usize = 50_000;
/// The search recurses, so this bounds its stack.
const MAX_DEPTH: usize = 600;
/// How far a constraint is tightened, as a fraction of its terms, each time its predicate fails by rounding.
const MARGINS: [f64; 7] = [0.0, 1e-15, 2e-14, 1e-12, 1e-10, 2e-9, 1e-7];
/// A set too narrow for the usual gap of a strict bound gets a smaller one. The last means the next float.
const GAPS: [f64; 4] = [STRICT_GAP, 1e-12, 1e-15, 0.0];

/// The buffers of a projection, kept so that it allocates nothing in the steady state.
#[derive(Debug, Default)]
pub(crate) struct Projector {
    taken: Vec<Taken>,
    choices: Vec<Choice>,
    /// Bounds from branching on whole numbers: variable, low, high.
    cuts: Vec<(usize, f64, f64)>,
    polytope: Polytope,
    active_set: ActiveSet,
    origin: Vec<f64>,
    point: Vec<f64>,
    best: Vec<f64>,
    seen: FxHashSet<u64>,
    spent: usize,
    /// Whether the last projection was onto a box that is the same for every row.
    is_fixed_box: bool,
}

/// A flat or curved shape that must hold on this branch, and the predicate it is part of.
#[derive(Clone, Copy, Debug)]
struct Taken {
    shape: usize,
    written: usize,
    margin: usize,
}

#[derive(Clone, Copy, Debug, Hash)]
struct Choice {
    among: Among,
    is_made: bool,
}

#[derive(Clone, Copy, Debug, Hash)]
enum Among {
    Demand(usize),
    /// The parts of a union, and the shape whose truth says whether a choice is needed.
    Union {
        shape: usize,
        judge: usize,
    },
}

impl Projector {
    /// Moves the variables in `row` to the nearest values at which each demand has a true condition.
    pub(crate) fn nearest(&mut self, space: &Space, demands: &[Letter], row: &mut [f64]) -> Projected {
        self.project(space, demands, row, false)
    }

    /// Like [`nearest`](Self::nearest), but any such values will do.
    pub(crate) fn any(&mut self, space: &Space, demands: &[Letter], row: &mut [f64]) -> Projected {
        self.project(space, demands, row, true)
    }

    /// Like [`nearest`](Self::nearest), for the same demands as the last call.
    #[inline]
    pub(crate) fn nearest_again(&mut self, space: &Space, demands: &[Letter], row: &mut [f64]) -> Projected {
        if !self.is_fixed_box {
            return self.nearest(space, demands, row);
        }
        for (variable, low, high) in itertools::izip!(&space.variables, &self.polytope.low, &self.polytope.high) {
            row[variable.signal.index()] = row[variable.signal.index()].max(*low).min(*high);
        }
        Projected { is_found: true, is_exact: true }
    }

    /// The convex problems solved so far.
    pub(crate) fn spent(&self) -> usize {
        self.spent
    }

    fn project(&mut self, space: &Space, demands: &[Letter], row: &mut [f64], any_will_do: bool) -> Projected {
        self.taken.clear();
        self.choices.clear();
        self.seen.clear();
        self.origin.clear();
        self.origin.extend(space.variables.iter().map(|variable| row[variable.signal.index()]));
        self.point.clone_from(&self.origin);
        self.best.clone_from(&self.origin);
        let is_fixed = |signal| space.slot(signal).is_none();
        let reads_fixed =
            |shape: &Shape| matches!(shape, Shape::Curved(curve) if curve.gradient.iter().any(|by| is_fixed(by.0)));
        let given = (space.shapes.has_curves() && space.shapes.all().iter().any(reads_fixed))
            .then(|| space.shapes.given(&|signal| is_fixed(signal).then(|| row[signal.index()])));
        let shapes = given.as_ref().unwrap_or(&space.shapes);
        let mut search = Search {
            buffers: self,
            space,
            shapes,
            demands,
            row,
            any_will_do,
            least: f64::INFINITY,
            budget: BUDGET,
            is_exact: true,
        };
        if (0..demands.len()).all(|demand| search.demand(demand)) {
            search.descend(0);
        }
        let projected = Projected { is_found: search.least < f64::INFINITY, is_exact: search.is_exact };
        search.buffers.is_fixed_box = projected.is_found && search.is_fixed_box();
        search.buffers.spent = search.buffers.spent.saturating_add(BUDGET - search.budget);
        space.write(&self.best, row);
        projected
    }
}

impl Clone for Projector {
    fn clone(&self) -> Projector {
        Projector::default()
    }
}

struct Search<'a> {
    buffers: &'a mut Projector,
    space: &'a Space,
    shapes: &'a Shapes,
    demands: &'a [Letter],
    /// The fixed signals, and the variables at the current point.
    row: &'a mut [f64],
    any_will_do: bool,
    least: f64,
    budget: usize,
    is_exact: bool,
}

impl Search<'_> {
    fn demand(&mut self, demand: usize) -> bool {
        let mut conditions = self.demands[demand].iter();
        match (conditions.next(), conditions.next()) {
            (None, _) => false,
            (Some(only), None) => self.take(self.shapes.roots[only], None),
            _ => {
                self.buffers.choices.push(Choice { among: Among::Demand(demand), is_made: false });
                true
            }
        }
    }

    /// Requires `shape` on this branch. Gives `false` if the fixed signals already rule it out.
    fn take(&mut self, shape: usize, written: Option<usize>) -> bool {
        match &self.shapes[shape] {
            Shape::All(parts) => parts.iter().all(|&part| self.take(part, written)),
            Shape::Any(_) => {
                let among = Among::Union { shape, judge: written.unwrap_or(shape) };
                self.buffers.choices.push(Choice { among, is_made: false });
                true
            }
            Shape::Written { signals, inner, .. } => {
                match signals.iter().any(|&signal| self.space.slot(signal).is_some()) {
                    true => self.take(*inner, Some(shape)),
                    false => self.shapes.holds(shape, self.row),
                }
            }
            Shape::Flat(..) | Shape::Curved(_) => {
                self.buffers.taken.push(Taken { shape, written: written.unwrap_or(shape), margin: 0 });
                true
            }
        }
    }

    fn descend(&mut self, depth: usize) {
        if self.any_will_do && self.least < f64::INFINITY {
            return;
        }
        if self.budget == 0 || depth > MAX_DEPTH {
            self.is_exact = false;
            return;
        }
        self.budget -= 1;
        let Some(distance) = self.relax() else { return };
        if let Some(choice) = self.open_choice() {
            if depth < 3 || self.is_new_box() {
                self.choose(choice, depth);
            }
        } else if let Some(variable) = self.fractional() {
            let value = self.buffers.point[variable];
            let mut cuts = [(variable, f64::NEG_INFINITY, value.floor()), (variable, value.ceil(), f64::INFINITY)];
            if value - value.floor() > 0.5 {
                cuts.reverse();
            }
            for cut in cuts {
                self.buffers.cuts.push(cut);
                self.descend(depth + 1);
                self.buffers.cuts.pop();
            }
        } else if self.polish() {
            self.least = distance;
            self.buffers.best.copy_from_slice(&self.buffers.point);
        } else {
            self.tighten(depth);
        }
    }

    /// Projects onto what is taken so far. Gives the distance, if it can still beat the best.
    fn relax(&mut self) -> Option<f64> {
        let mut outcome = self.solve(GAPS[0]);
        let is_strict = |taken: &Taken| match &self.shapes[taken.shape] {
            Shape::Flat(_, relation) => *relation == Relation::Below,
            Shape::Curved(curve) => curve.relation == Relation::Below,
            _ => false,
        };
        if outcome == Outcome::Empty && self.buffers.taken.iter().any(is_strict) {
            // In a sum, a smaller gap would be lost in rounding, and pass for room where there is none.
            let gaps = &GAPS[1..if self.is_box() { GAPS.len() } else { 2 }];
            gaps.last().filter(|&&least| self.solve(least) == Outcome::Found)?;
            outcome = gaps.iter().map(|&gap| self.solve(gap)).find(|&outcome| outcome == Outcome::Found)?;
        }
        self.is_exact &= outcome != Outcome::Failed;
        self.space.write(&self.buffers.point, self.row);
        let distance = self.space.distance(&self.buffers.origin, &self.buffers.point).min(f64::MAX);
        (outcome == Outcome::Found && distance < self.least * (1.0 - 1e-13)).then_some(distance)
    }

    fn solve(&mut self, gap: f64) -> Outcome {
        self.buffers.polytope.reset(&self.space.variables);
        let mut bends = Vec::new();
        for index in 0..self.buffers.taken.len() {
            let taken = self.buffers.taken[index];
            match &self.shapes[taken.shape] {
                Shape::Flat(affine, relation) if !self.constrain(affine, *relation, gap, MARGINS[taken.margin]) => {
                    return Outcome::Empty;
                }
                Shape::Curved(curve) => bends.push(Bend::new(curve, gap, MARGINS[taken.margin])),
                _ => {}
            }
        }
        let Projector { polytope, active_set, origin, point, cuts, .. } = &mut *self.buffers;
        for &(variable, low, high) in &*cuts {
            polytope.low[variable] = polytope.low[variable].max(low);
            polytope.high[variable] = polytope.high[variable].min(high);
        }
        let outcome = active_set.nearest(Problem { polytope, variables: &self.space.variables, origin }, point);
        if outcome != Outcome::Found || bends.is_empty() {
            return outcome;
        }
        let curved = Curved::new(self.space, &bends, polytope, origin, self.row, self.any_will_do);
        let projected = curved.nearest(point, self.least, &mut self.budget);
        self.is_exact &= projected.is_exact;
        if projected.is_found { Outcome::Found } else { Outcome::Empty }
    }

    /// Adds a flat constraint to the polytope. Gives `false` if it has no variable and does not hold.
    fn constrain(&mut self, affine: &Affine, relation: Relation, gap: f64, margin: f64) -> bool {
        let (mut limit, mut size, mut at_origin) = (-affine.constant, affine.constant.abs(), 0.0);
        let (mut count, mut last, mut largest) = (0, (0, 0.0), 0.0f64);
        for &(signal, factor) in &affine.terms {
            let term = factor * self.row[signal.index()];
            size += term.abs();
            match self.space.slot(signal) {
                Some(slot) => {
                    (count, last, largest) = (count + 1, (slot, factor), largest.max(factor.abs()));
                    at_origin += factor * self.buffers.origin[slot];
                }
                None => limit -= term,
            }
        }
        if count == 0 {
            return relation.comparison().holds(0.0, limit);
        }
        let is_whole = count == 1 && self.space.variables[last.0].is_whole;
        if relation == Relation::Below && !is_whole {
            let inside =
                tidied(limit - gap * largest.max(limit.abs()), largest.max(limit.abs()), 15).min(limit.next_down());
            // A value that is already inside stays, however close to the bound.
            limit = if at_origin < limit { inside.max(at_origin) } else { inside };
        }
        if relation != Relation::Zero && margin > 0.0 {
            limit -= margin * size;
        }
        let polytope = &mut self.buffers.polytope;
        if count > 1 {
            let factors = polytope.add_row(limit, relation == Relation::Zero);
            affine.terms.iter().for_each(|&(signal, factor)| {
                self.space.slot(signal).into_iter().for_each(|slot| factors[slot] = factor)
            });
            return true;
        }
        let (slot, sign) = (last.0, last.1.signum());
        let exact = limit / largest;
        let bound = match relation {
            _ if !is_whole => exact,
            // The division may have rounded across a whole number; the predicate as written settles it.
            _ if margin == 0.0 && largest != 1.0 => (exact + 4.0 * f64::EPSILON * exact.abs()).floor(),
            Relation::Below => exact.ceil() - 1.0,
            _ => exact.floor(),
        };
        let other =
            if relation == Relation::Zero { if is_whole { exact - 1e-9 } else { exact } } else { f64::NEG_INFINITY };
        let (low, high) = if sign > 0.0 { (other, bound) } else { (-bound, -other) };
        let (low, high) = if is_whole { (low.ceil(), high) } else { (low, high) };
        polytope.low[slot] = polytope.low[slot].max(low + 0.0);
        polytope.high[slot] = polytope.high[slot].min(if is_whole { high.floor() } else { high } + 0.0);
        true
    }

    fn is_met(&self, among: Among) -> bool {
        match among {
            Among::Demand(demand) => {
                self.demands[demand].iter().any(|condition| self.shapes.holds(self.shapes.roots[condition], self.row))
            }
            Among::Union { judge, .. } => self.shapes.holds(judge, self.row),
        }
    }

    fn alternatives(&self, among: Among) -> usize {
        match among {
            Among::Demand(demand) => self.demands[demand].iter().count(),
            Among::Union { shape, .. } => {
                if let Shape::Any(parts) = &self.shapes[shape] {
                    parts.len()
                } else {
                    0
                }
            }
        }
    }

    /// Of the choices that the point does not meet, the one with the fewest alternatives.
    fn open_choice(&self) -> Option<usize> {
        let open =
            self.buffers.choices.iter().enumerate().filter(|(_, choice)| !choice.is_made && !self.is_met(choice.among));
        open.min_by_key(|(_, choice)| self.alternatives(choice.among)).map(|(index, _)| index)
    }

    fn choose(&mut self, choice: usize, depth: usize) {
        let (taken, choices, among) =
            (self.buffers.taken.len(), self.buffers.choices.len(), self.buffers.choices[choice].among);
        self.buffers.choices[choice].is_made = true;
        for alternative in 0..self.alternatives(among) {
            let picked = match (among, self.shapes) {
                (Among::Demand(demand), shapes) => {
                    self.demands[demand].iter().nth(alternative).map(|one| (shapes.roots[one], None))
                }
                (Among::Union { shape, judge }, shapes) => match &shapes[shape] {
                    Shape::Any(parts) => Some((parts[alternative], (judge != shape).then_some(judge))),
                    _ => None,
                },
            };
            if picked.is_some_and(|(shape, written)| self.take(shape, written)) {
                self.descend(depth + 1);
            }
            self.buffers.taken.truncate(taken);
            self.buffers.choices.truncate(choices);
        }
        self.buffers.choices[choice].is_made = false;
    }

    fn is_curved(&self) -> bool {
        self.buffers.taken.iter().any(|taken| matches!(self.shapes[taken.shape], Shape::Curved(_)))
    }

    fn is_box(&self) -> bool {
        self.buffers.polytope.rows() == 0 && !self.is_curved()
    }

    /// Whether the one problem solved was a box whose bounds depend on neither the inputs nor the original values.
    fn is_fixed_box(&self) -> bool {
        let moves = |signal| self.space.slot(signal).is_some();
        let is_plain = |taken: &Taken| match (&self.shapes[taken.shape], &self.shapes[taken.written]) {
            (Shape::Flat(affine, relation), Shape::Written { signals, .. }) => {
                signals.iter().all(|&signal| moves(signal))
                    && affine.terms.iter().all(|term| term.1.abs() == 1.0)
                    && (*relation != Relation::Below || self.space.variables.len() == 1)
            }
            _ => false,
        };
        let Projector { choices, taken, polytope, best, .. } = &*self.buffers;
        let is_on_bound = itertools::izip!(best, &self.buffers.origin, &polytope.low, &polytope.high)
            .all(|(best, origin, low, high)| *best == origin.max(*low).min(*high));
        self.budget + 1 == BUDGET && choices.is_empty() && self.is_box() && is_on_bound && taken.iter().all(is_plain)
    }

    /// Many orders of choices lead to one box. Without this, bounds on one variable take exponential time.
    fn is_new_box(&mut self) -> bool {
        if !self.is_box() {
            return true;
        }
        let Projector { polytope, choices, seen, .. } = &mut *self.buffers;
        let mut hasher = DefaultHasher::new();
        polytope.low.iter().chain(&polytope.high).for_each(|bound| bound.to_bits().hash(&mut hasher));
        choices
            .iter()
            .filter(|choice| !choice.is_made && matches!(choice.among, Among::Union { .. }))
            .for_each(|choice| choice.hash(&mut hasher));
        seen.insert(hasher.finish())
    }

    fn fractional(&self) -> Option<usize> {
        self.space
            .variables
            .iter()
            .zip(&self.buffers.point)
            .position(|(variable, value)| variable.is_whole && value.fract() != 0.0)
    }

    fn passes(&mut self) -> bool {
        self.space.write(&self.buffers.point, self.row);
        let holds = |condition: usize| self.shapes.holds(self.shapes.roots[condition], self.row);
        self.demands.iter().all(|demand| demand.iter().any(holds))
    }

    /// Looks among the floats around the point for one that passes the predicates as written, a short one first.
    fn polish(&mut self) -> bool {
        let is_curved = self.is_curved();
        let mut exact = smallvec::SmallVec::<[f64; 8]>::from_slice(&self.buffers.point);
        if !self.is_box() {
            let Projector { polytope, origin, point, .. } = &mut *self.buffers;
            for (index, value) in point.iter_mut().enumerate() {
                let scale = value.abs().max(origin[index].abs());
                // A change that is only noise would rewrite a cell for nothing.
                if (*value - origin[index]).abs() <= 4.0 * f64::EPSILON * scale {
                    *value = origin[index];
                } else if *value != polytope.low[index] && *value != polytope.high[index] {
                    *value = tidied(*value, scale, if is_curved { 12 } else { 14 });
                }
            }
            if self.passes() {
                return true;
            }
            self.buffers.point.copy_from_slice(&exact);
        }
        if self.passes() {
            return true;
        }
        for (index, value) in exact.drain(..).enumerate() {
            if value == self.buffers.origin[index] || self.space.variables[index].is_whole {
                continue;
            }
            for neighbour in
                [value.next_down(), value.next_up(), value.next_down().next_down(), value.next_up().next_up()]
            {
                self.buffers.point[index] = neighbour;
                if self.passes() {
                    return true;
                }
            }
            self.buffers.point[index] = value;
        }
        self.passes()
    }

    /// Tries again with a wider margin on the constraints whose predicate fails as written.
    fn tighten(&mut self, depth: usize) {
        let fails = |index: &usize| !self.shapes.holds(self.buffers.taken[*index].written, self.row);
        let failing: smallvec::SmallVec<[usize; 8]> = (0..self.buffers.taken.len()).filter(fails).collect();
        if failing.is_empty() || failing.iter().any(|&index| self.buffers.taken[index].margin + 1 == MARGINS.len()) {
            self.is_exact = false;
            return;
        }
        failing.iter().for_each(|&index| self.buffers.taken[index].margin += 1);
        self.descend(depth + 1);
        failing.iter().for_each(|&index| self.buffers.taken[index].margin -= 1);
    }
}
