//! An upper bound on the work of a step, from the tables alone.
//!
//! The unit is one *operation*: a node of a diagram, an instruction of a program, or a multiplication and addition in
//! the solver. Each formula here counts what the code of the same name tells [`Platform::count`].
//!
//! [`Platform::count`]: crate::platform::Platform::count

use crate::active_set::iteration_cap;
use crate::code;
use crate::diagram::Link;
use crate::exact_sum::DIGITS;
use crate::polytope::{GAPS, MARGINS, NEIGHBOURS, REFINEMENTS};
use crate::region::NUDGES;
use crate::tables::{Group, MAX_CHOICES, Measure, Part, Shape, Storage, Term, TermKind, Test};

/// The extent of a diagram.
#[derive(Clone, Copy, Debug, Default)]
pub struct Extent {
    /// The most nodes on a path.
    pub depth: f64,
    /// The most paths that can be left once the state and the inputs are known.
    pub paths: f64,
}

/// The most operations in a step of one group.
#[derive(Clone, Copy, Debug)]
pub struct Work {
    /// With finite requests, while some row is allowed: that is, while the inputs keep to the assumptions.
    pub winning: f64,
    /// With any values at all.
    pub worst: f64,
}

impl<S: Storage> Group<S> {
    /// The bound for this group, or `None` if a curved measure needs the platform. `extent` measures a diagram.
    pub fn work(&self, extent: impl Fn(Link) -> Extent) -> Option<Work> {
        if self.measures.iter().any(|measure| measure.shape == Shape::Curved) {
            return None;
        }
        let costs = Costs::of(self);
        let depth = |link: Link| extent(link).depth;
        let blame: f64 = self.blame.iter().map(|reason| depth(reason.keeps)).sum();
        let advance: f64 = self.registers.iter().map(|register| 1.0 + depth(register.update)).sum();
        let of_term = |term: &Term| match term.kind {
            TermKind::Sum { code, .. } => (3 * DIGITS + code::work(&self.code[code.range()])) as f64,
            TermKind::Truth(diagram) => 2.0 + depth(diagram),
            _ => 2.0,
        };
        let advance = advance + self.terms.iter().map(of_term).sum::<f64>();
        let listing =
            self.choices.map_or(0.0, |choices| depth(choices.allowed) + f64::from(MAX_CHOICES) * costs.outputs);
        let request = listing + costs.outputs + costs.measuring + depth(self.allowed);
        let first_look: f64 = self.tries.iter().map(|part| depth(part.possible)).sum();
        let choose = |rules: &[Part]| {
            let mut required = Extent { depth: 1.0 + depth(self.allowed), paths: extent(self.allowed).paths.max(1.0) };
            let mut work = blame + costs.limits + costs.search(required, false);
            for part in rules.iter().chain(self.tries.iter()) {
                let pieces = self.pieces[part.pieces.start as usize..part.pursuits.end as usize]
                    .iter()
                    .map(|&piece| (piece, true));
                let possible = (part.possible != part.sure).then_some((part.possible, false));
                for (link, is_piece) in [(part.sure, false)].into_iter().chain(possible).chain(pieces) {
                    let own = extent(link);
                    required =
                        Extent { depth: required.depth + own.depth + 1.0, paths: required.paths * own.paths.max(1.0) };
                    work += 2.0 * own.depth + costs.search(required, false);
                    work += if is_piece { costs.search(required, true) } else { 0.0 };
                }
            }
            // Each bound of the plant is tried once with the other rules, and where it is missed, at each level.
            let attempts = |part: &Part, times: f64| {
                let bounds = self.largest_set(part, |_| 1) as f64;
                let reading = 2.0 * costs.facet * self.largest_set(part, |facets| facets.range().len()) as f64;
                let pieces: f64 = self.pieces[part.pieces.range()].iter().map(|&piece| depth(piece)).sum();
                let own =
                    2.0 * depth(part.set) + 2.0 * pieces + times * (reading + bounds * costs.search(required, false));
                if part.sets.range().is_empty() { 0.0 } else { own }
            };
            work += self.rules.iter().map(|part| attempts(part, 1.0)).sum::<f64>();
            work += rules.iter().chain(self.tries.iter()).map(|part| attempts(part, 69.0)).sum::<f64>();
            work + if self.has_plant() && !rules.is_empty() { request + costs.limits } else { 0.0 }
        };
        Some(Work {
            winning: request + first_look + choose(&[]) + advance,
            worst: first_look + (1.0 + costs.outputs) * (request + choose(&self.rules)) + advance,
        })
    }
}

/// The work of the parts of a search.
struct Costs {
    outputs: f64,
    measuring: f64,
    /// Reading one facet of the plant.
    facet: f64,
    /// Working out every constant and every moving limit once.
    limits: f64,
    /// The number of combinations of the words that depend on the outputs.
    letters: f64,
    place_in_box: f64,
    judge_region: f64,
    least_shortfall: f64,
}

impl Costs {
    fn of<S: Storage>(group: &Group<S>) -> Costs {
        let free = group.free_measures();
        let (outputs, measures, literals) = (group.outputs.len() as f64, free.len() as f64, 4.0 * free.len() as f64);
        let word_of = |measure: &Measure| match measure.test {
            Test::Cuts { .. } => f64::from(1 + u32::BITS - measure.last().leading_zeros()),
            Test::Comparison { code, .. } => code::work(&group.code[code.range()]) as f64,
        };
        let programs: f64 = free.iter().filter(|it| matches!(it.test, Test::Comparison { .. })).map(word_of).sum();
        let facet = outputs + group.plant.columns.len() as f64 + 1.0;
        // With one output, the facets narrow its range and play no part in the search.
        let facets = if outputs > 1.0 { group.most_in_force(|facets| facets.range().len()) } else { 0 };
        let (place_in_box, is_point_allowed) = (outputs, measures + programs + facets as f64 * facet);
        let iteration = if facets > 0 { (facets as f64 + outputs + 1.0) * facet } else { 0.0 }
            + outputs * (2.0 * outputs + 1.5 * literals + outputs + 1.0)
            + 2.0 * outputs * (outputs + 1.0) * (outputs + 1.0);
        let solve_active_set = iteration_cap(2 * group.outputs.len() + 4 * free.len() + facets) as f64 * iteration;
        let checks = 3.0 + MARGINS.len() as f64 + 4.0 * NEIGHBOURS as f64 * outputs;
        let polish = MARGINS.len() as f64 * solve_active_set + checks * is_point_allowed;
        let regions = libm::exp2(group.halvings() as f64 + 1.0) - 1.0;
        let gaps = (GAPS.len() - usize::from(facets == 0)) as f64;
        let solve_coupled = gaps * regions * (REFINEMENTS as f64 * solve_active_set + polish);
        let solve_coupled = if group.is_coupled() { solve_coupled } else { 0.0 };
        let closest_in_box = outputs * literals * (6.0 + 2.0 * measures) + is_point_allowed;
        Costs {
            outputs,
            facet,
            measuring: group.measures.iter().map(word_of).sum(),
            limits: programs * (1.0 + 2.0 * (NUDGES as f64 + 7.0)),
            letters: free.iter().map(|measure| f64::from(measure.last()) + 1.0).product(),
            place_in_box,
            judge_region: is_point_allowed + measures + solve_coupled,
            least_shortfall: measures
                + closest_in_box.max(if group.is_coupled() { 68.0 * (place_in_box + solve_coupled) } else { 0.0 }),
        }
    }

    /// Each fork splits the letters, so a search has no more paths than there are letters. A soft diagram splits them
    /// anew. Each node may move the box, which is then compared with the best row.
    fn search(&self, required: Extent, has_soft: bool) -> f64 {
        let paths = required.paths.min(if has_soft { self.letters * self.letters } else { self.letters });
        let at_end = if has_soft { self.least_shortfall } else { self.judge_region };
        let once = paths * (required.depth * (1.0 + 3.0 * self.outputs) + 2.0 * self.place_in_box + at_end);
        // It may be run a second time, with the diagrams that it left out.
        2.0 * once + required.depth + 3.0 * self.measuring + 2.0 * self.outputs
    }
}
