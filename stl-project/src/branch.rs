//! Branch and bound over the alternatives of disjunctions, and over the values of whole-number variables.
//!
//! Each branch projects onto the constraints taken so far and ignores the rest. That distance is a lower bound for the
//! branch, so the branch is dropped if it cannot beat the best point. It is split only if its point misses a
//! disjunction or is not whole.

use crate::shape::Shape;
use crate::workspace::{Among, BranchAndBound, Choice, MARGINS, Projector, Taken};
use std::hash::{DefaultHasher, Hash, Hasher};

/// The number of convex problems that one projection may solve.
pub(crate) const BUDGET: usize = 50_000;
/// The greatest depth of a branch. The search recurses, so this bounds its stack.
const MAX_DEPTH: usize = 600;

impl BranchAndBound<'_> {
    /// Requires the demand with this index. Returns `false` if it is already clear that it cannot be met.
    pub(crate) fn demand(&mut self, demand: usize) -> bool {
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

    /// Requires `shape` on this branch, as part of the predicate `written` if there is one. Returns `false` if the
    /// fixed signals already rule it out.
    pub(crate) fn take(&mut self, shape: usize, written: Option<usize>) -> bool {
        match &self.shapes[shape] {
            Shape::All(parts) => parts.iter().all(|&part| self.take(part, written)),
            Shape::Any(_) => {
                let among = Among::Union { shape, tested: written.unwrap_or(shape) };
                self.buffers.choices.push(Choice { among, is_made: false });
                true
            }
            Shape::Written { signals, inner, .. } => match self.space.moves_any(signals) {
                true => self.take(*inner, Some(shape)),
                false => self.shapes.holds(shape, self.row),
            },
            Shape::Flat(..) | Shape::Curved(_) => {
                self.buffers.taken.push(Taken { shape, written: written.unwrap_or(shape), margin: 0 });
                true
            }
        }
    }

    /// Searches the present branch, and records any acceptable point that is nearer than the best so far.
    pub(crate) fn descend(&mut self, depth: usize) {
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
            self.keep_point(distance);
        } else {
            let (is_exact, is_first_try) = (self.is_exact, self.buffers.taken.iter().all(|taken| taken.margin == 0));
            self.tighten(depth);
            // A set with no interior, such as the plane `x + y <= 1 and x + y >= 1`, has no room for a margin, so a
            // point on the set itself must be found.
            if is_first_try && self.least > distance * (1.0 + 1e-9) && self.relax().is_some() && self.polish_flat_set()
            {
                self.keep_point(distance);
                self.is_exact = is_exact;
            }
        }
    }

    fn keep_point(&mut self, distance: f64) {
        (self.least, self.buffers.is_tied) = (distance, false);
        self.buffers.best.copy_from_slice(&self.buffers.point);
    }

    fn is_met(&self, among: Among) -> bool {
        // An equality is judged without its tolerance here. Otherwise, coming closest to one condition could use that
        // tolerance up, and leave no room for the next condition.
        let holds = |shape: usize| match self.space.required.is_empty() {
            true => self.shapes.holds(shape, self.row),
            false => self.shapes.holds_exactly(shape, self.row),
        };
        match among {
            Among::Demand(demand) => self.demands[demand].iter().any(|condition| holds(self.shapes.roots[condition])),
            Among::Union { tested, .. } => holds(tested),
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

    /// The open disjunction with the fewest alternatives, among those that the present point does not meet.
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
                (Among::Union { shape, tested }, shapes) => match &shapes[shape] {
                    Shape::Any(parts) => Some((parts[alternative], (tested != shape).then_some(tested))),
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

    /// Whether the search solved a single problem, which was a box whose bounds depend on neither the inputs nor the
    /// original values.
    ///
    /// The inputs may still make a demand impossible, so a caller that clamps to this box must check the letter of the
    /// result.
    pub(crate) fn is_fixed_box(&self) -> bool {
        let moves = |signal| self.space.slot(signal).is_some();
        let is_plain = |taken: &Taken| match (&self.shapes[taken.shape], &self.shapes[taken.written]) {
            (Shape::Flat(affine, _), Shape::Written { signals, .. }) => {
                signals.iter().all(|&signal| moves(signal)) && affine.terms.iter().all(|term| term.1.abs() == 1.0)
            }
            _ => false,
        };
        let Projector { choices, taken, polytope, best, .. } = &*self.buffers;
        // An original value in the gap inside a strict bound moves the bound onto itself. A bound that equals the
        // original value may therefore not be the same for other rows.
        let is_on_bound = itertools::izip!(best, &self.buffers.origin, &polytope.low, &polytope.high)
            .all(|(best, origin, low, high)| *best == origin.max(*low).min(*high) && origin != low && origin != high);
        self.budget + 1 == BUDGET && choices.is_empty() && self.is_box() && is_on_bound && taken.iter().all(is_plain)
    }

    /// Returns `false` if this branch is a box that was already searched with the same open unions. Many orders of
    /// choices lead to one box, so bounds on a single variable would take exponential time without this.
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

    /// The first whole-number variable whose present value is not whole.
    pub(crate) fn fractional(&self) -> Option<usize> {
        self.space
            .variables
            .iter()
            .zip(&self.buffers.point)
            .position(|(variable, value)| variable.is_whole && value.fract() != 0.0)
    }

    /// Searches the branch again with a wider margin on the constraints whose predicate fails as written.
    fn tighten(&mut self, depth: usize) {
        let fails = |index: &usize| !self.shapes.holds(self.buffers.taken[*index].written, self.row);
        let failing: smallvec::SmallVec<[usize; 8]> = (0..self.buffers.taken.len()).filter(fails).collect();
        if failing.is_empty() || failing.iter().any(|&index| self.buffers.taken[index].margin + 1 == MARGINS.len()) {
            // No margin helps. A disjunction may have seemed met only through rounding noise, as `x != 0` does at
            // 1e-17, so branch on one that is still open.
            match self.buffers.choices.iter().position(|choice| !choice.is_made) {
                Some(choice) => self.choose(choice, depth),
                None => self.is_exact = false,
            }
            return;
        }
        failing.iter().for_each(|&index| self.buffers.taken[index].margin += 1);
        self.descend(depth + 1);
        failing.iter().for_each(|&index| self.buffers.taken[index].margin -= 1);
    }
}
