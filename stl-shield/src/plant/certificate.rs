//! The check that a plant's tables keep it inside its sets, so that the solver need not be trusted.
//!
//! It trusts the dynamics, the scenarios and the bounds, and confirms:
//!
//! 1. Each set has the bounds that it stands for among its facets.
//! 2. The step's tables hold, for each facet, the condition for the next state to lie in it.
//! 3. Each set lies within the hull of the listed corners. This is decided in exact arithmetic.
//! 4. At each corner, in each scenario, the listed answer meets those conditions with a margin that covers rounding.
//!
//! Sets and conditions are convex, so by 3 and 4 every state of a set has an answer.

use super::half_space::HalfSpace;
use super::invariant::{Room, Sets};
use super::problem::Problem;
use crate::heap::Group;
use itertools::Itertools;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};
use rustc_hash::FxHashMap;
use stl_runtime::internal::{FACET_BATCH, FACET_MARGIN};

/// What the solver claims of a plant.
#[derive(Clone)]
pub(crate) struct Proof {
    problem: Problem,
    has_room: bool,
    sets: Vec<ClaimedSet>,
    /// The number of a set, that of the set it is taken into, and the answers at each corner.
    moves: Vec<(usize, usize, Vec<Answers>)>,
    /// How many entries each set has in the tables. The first is that for all but the first tick.
    stride: usize,
}

/// The outputs and the inputs in each scenario.
type Answers = Vec<Vec<f64>>;

#[derive(Clone)]
struct ClaimedSet {
    /// The lower and the upper end of each state, and then the facets.
    faces: Vec<HalfSpace>,
    /// For each corner, the faces that meet in it, in rising order.
    corners: Vec<Vec<usize>>,
}

impl Proof {
    pub(crate) fn of(sets: &Sets<'_>, stride: usize) -> Proof {
        let states = sets.problem.system.states;
        let claimed = sets.sets.iter().map(|set| {
            let kept = (0..2 * states).chain(set.polytope.facets.iter().copied()).collect_vec();
            let renumbered =
                |basis: &[u32]| basis.iter().map(|&it| kept.partition_point(|&own| own < it as usize)).collect();
            let corners = set.polytope.vertices.iter().map(|vertex| renumbered(&vertex.basis)).collect();
            ClaimedSet { faces: kept.iter().map(|&face| set.polytope.faces[face].clone()).collect(), corners }
        });
        let moves = sets.moves.iter().map(|it| {
            let known = sets.sets[it.from].polytope.vertices.iter().filter_map(|vertex| it.answers.get(&vertex.number));
            (
                it.from,
                it.to,
                known.map(|(_, points)| points.iter().map(|point| point[states..].to_vec()).collect()).collect(),
            )
        });
        let (problem, has_room) = (sets.problem.clone(), sets.room != Room::None);
        Proof { problem, has_room, sets: claimed.collect(), moves: moves.collect(), stride }
    }

    /// The first claim that fails, if one does. `needed` are the moves from set to set that the timers can ask for.
    pub(crate) fn flaw(&self, group: &Group, needed: &[(usize, usize)]) -> Option<&'static str> {
        let (problem, states) = (&self.problem, self.problem.system.states);
        let proved: rustc_hash::FxHashSet<_> = self.moves.iter().map(|it| (it.0, it.1)).collect();
        if !needed.iter().chain([&(0, 0)]).all(|it| proved.contains(it)) {
            return Some("a move between two sets has no proof");
        }
        if !are_enveloped(group) {
            return Some("a facet lies outside the envelope of its batch");
        }
        let (mut corners, mut conditions) = (Vec::new(), Vec::new());
        for (number, set) in self.sets.iter().enumerate() {
            let (ends, facets) = set.faces.split_at(2 * states);
            let is_end = |(at, it): (usize, &HalfSpace)| {
                it.as_end() == Some((at / 2, at % 2 == 1, problem.system.ends[at / 2][at % 2]))
            };
            let has = |it: &HalfSpace| facets.iter().any(|own| own.factors == it.factors && own.bound <= it.bound);
            let (way, goal) = (problem.way.iter().filter(|_| number > 0), problem.goal.iter().filter(|_| number == 1));
            if !(ends.iter().enumerate().all(is_end) && problem.lasting.iter().chain(way).chain(goal).all(has)) {
                return Some("a set lacks a bound");
            }
            conditions.push(facets.iter().map(|facet| self.condition(facet)).collect_vec());
            if !self.are_in_tables(&conditions[number], group, number) {
                return Some("the tables differ from a set");
            }
            let Some(own) = set.corners() else { return Some("the corners of a set do not enclose it") };
            corners.push(own);
        }
        let is_proved = self.moves.iter().all(|(from, to, answers)| {
            let rows = conditions[*to].iter().map(|(row, _)| self.before_rounding(row)).collect_vec();
            answers.len() == corners[*from].len()
                && corners[*from].iter().zip(answers).all(|(corner, answers)| {
                    answers.len() == problem.scenarios.len()
                        && problem.scenarios.iter().zip(answers).all(|(scenario, answer)| {
                            let point = [&corner[..], answer].concat();
                            let is_in_range = itertools::zip_eq(answer, &scenario.ends)
                                .all(|(it, [low, high])| low <= it && it <= high);
                            is_in_range && rows.iter().chain(&scenario.rows).all(|row| self.holds(row, &point))
                        })
                })
        });
        (!is_proved).then_some("a corner of a set has no answer")
    }

    /// What puts the next state in `facet` whatever the errors are, with the size of the terms of each entry.
    fn condition(&self, facet: &HalfSpace) -> (HalfSpace, Vec<f64>) {
        let width = self.problem.system.terms.len();
        let mut row = HalfSpace { factors: vec![0.0; width], bound: facet.bound, ..HalfSpace::default() };
        let mut sizes = [vec![0.0; width], vec![facet.bound.abs()]].concat();
        for (weight, step) in facet.factors.iter().zip(&self.problem.system.steps) {
            for (at, factor) in step.factors.iter().enumerate() {
                (row.factors[at], sizes[at]) = (row.factors[at] + weight * factor, sizes[at] + (weight * factor).abs());
            }
            row.bound -= weight * step.constant + weight.abs() * step.spread;
            sizes[width] += weight.abs() * (step.constant.abs() + step.spread);
        }
        (row, sizes)
    }

    /// A whole output is within a half of the answer that is listed.
    fn before_rounding(&self, row: &HalfSpace) -> HalfSpace {
        let system = &self.problem.system;
        let moved =
            system.of_outputs(row).iter().zip(&system.is_whole).map(|(it, &is_whole)| it.abs() * f64::from(is_whole));
        HalfSpace { bound: row.bound - 0.5 * moved.sum::<f64>(), ..row.clone() }
    }

    /// Twice the step's margin is asked for. The second half is hundreds of times what this sum can be off by.
    fn holds(&self, row: &HalfSpace, point: &[f64]) -> bool {
        let (system, mut sum, mut size) = (&self.problem.system, 0.0, row.bound.abs());
        for (at, (factor, value)) in row.factors.iter().zip(point).enumerate() {
            let range = if at < system.states { 0.0 } else { system.sizes[at] };
            (sum, size) = (sum + factor * value, size + factor.abs() * (value.abs() + range));
        }
        sum - row.bound <= size * if self.has_room { -2.0 * FACET_MARGIN } else { FACET_MARGIN / 5.0 }
    }

    /// Whether the facets that the rules ask for in a set are just those `conditions` that an output has a say in.
    fn are_in_tables(&self, conditions: &[(HalfSpace, Vec<f64>)], group: &Group, set: usize) -> bool {
        let (system, plant) = (&self.problem.system, &group.plant);
        let signals = group.outputs.iter().map(|it| it.signal).chain(plant.columns.iter().copied()).collect_vec();
        let entry = |place: usize, facet: usize| plant.facets[place * group.facets() + facet];
        let stored = group.rules.iter().filter(|part| !part.sets.range().is_empty()).flat_map(|part| {
            let own = if part.sets.range().len() > self.stride { set * self.stride } else { 0 };
            plant.bounds[plant.sets[part.sets.start as usize + own].range()].iter().flat_map(|it| it.range())
        });
        let read = |facet: usize| {
            let place = |term: &usize| signals.iter().position(|&it| it as usize == *term);
            let factors = system.terms.iter().map(|term| place(term).map_or(0.0, |place| entry(place, facet)));
            factors.chain([entry(signals.len(), facet)]).collect_vec()
        };
        let mut stored = stored.map(read).sorted_by(|a, b| a[a.len() - 1].total_cmp(&b[b.len() - 1])).collect_vec();
        let is_noise = |value: f64, size: f64| value.abs() <= 16.0 * f64::EPSILON * size;
        let all_found = conditions.iter().all(|(row, sizes)| {
            let wanted = || row.factors.iter().chain([&row.bound]).zip(sizes);
            let is_equal = |(&found, (wanted, &size)): (&f64, (&f64, &f64))| is_noise(found - wanted, size);
            let least = row.bound - 16.0 * f64::EPSILON * sizes[sizes.len() - 1];
            let first = stored.partition_point(|it| it[it.len() - 1] < least);
            let found = stored[first..].iter().position(|it| it.iter().zip(wanted()).all(is_equal));
            found.map(|at| stored.remove(first + at)).is_some()
                || wanted().skip(system.states).take(system.outputs).all(|(&it, &size)| is_noise(it, size))
        });
        all_found && stored.is_empty()
    }
}

/// Whether each entry of each facet in a whole batch lies within the batch's envelope, by which the step skips it.
fn are_enveloped(group: &Group) -> bool {
    let (plant, count) = (&group.plant, group.facets());
    let (width, batched) = (plant.columns.len() + 2, count - count % FACET_BATCH);
    group.outputs.len() != 1
        || itertools::iproduct!(0..width, 0..batched).all(|(place, facet)| {
            let at = 2 * (facet / FACET_BATCH * width + place);
            plant
                .envelopes
                .get(at..at + 2)
                .is_some_and(|it| (it[0]..=it[1]).contains(&plant.facets[place * count + facet]))
        })
}

impl ClaimedSet {
    /// The corners as points, if the set is sure to lie within their hull.
    ///
    /// The normals of the faces at a corner span a cone of directions, in each of which no point of the set lies beyond
    /// that corner. If every wall of a cone has as many cones on its one side as on its other, the cones leave no
    /// direction out.
    fn corners(&self) -> Option<Vec<Vec<f64>>> {
        let rows = self.faces.iter().map(scaled).collect::<Option<Vec<_>>>()?;
        let (mut points, mut walls) = (Vec::new(), FxHashMap::<Vec<usize>, i64>::default());
        for faces in &self.corners {
            (2 * faces.len() <= rows.len() && faces.is_sorted() && faces.len() + 1 == rows.first().map_or(1, Vec::len))
                .then_some(())?;
            // By Cramer's rule, the point is a ratio of the determinants that each leave out one column.
            let mut without = minors(&faces.iter().map(|&face| rows.get(face)).collect::<Option<Vec<_>>>()?);
            let determinant = without.pop().filter(|it| !it.is_zero())?;
            let coordinate = |(axis, minor): (usize, BigInt)| {
                let is_negated = (faces.len() - axis).is_multiple_of(2) != determinant.is_negative();
                BigRational::new_raw(if is_negated { -minor } else { minor }, determinant.abs()).to_f64()
            };
            points.push(without.into_iter().enumerate().map(coordinate).collect::<Option<_>>()?);
            for left_out in 0..faces.len() {
                let side = if (left_out % 2 == 0) == determinant.is_positive() { 1 } else { -1 };
                *walls.entry([&faces[..left_out], &faces[left_out + 1..]].concat()).or_default() += side;
            }
        }
        (!points.is_empty() && walls.values().all(|&sides| sides == 0)).then_some(points)
    }
}

/// The factors and the bound of a face, over their common denominator.
fn scaled(face: &HalfSpace) -> Option<Vec<BigInt>> {
    let exact =
        face.factors.iter().chain([&face.bound]).map(|&it| BigRational::from_float(it)).collect::<Option<Vec<_>>>()?;
    let common = exact.iter().map(BigRational::denom).max()?;
    Some(exact.iter().map(|it| it.numer() * (common / it.denom())).collect())
}

/// For rows with one more column than there are rows: the determinant without each column in turn.
fn minors(rows: &[&Vec<BigInt>]) -> Vec<BigInt> {
    let all = (1_usize << (rows.len() + 1)) - 1;
    // For a set of columns, the determinant of as many of the first rows, expanded along the last of those.
    let mut known = vec![BigInt::from(1)];
    for columns in 1..all {
        let (row, own) =
            (rows[columns.count_ones() as usize - 1], (0..=rows.len()).rev().filter(|at| columns >> at & 1 == 1));
        let terms = own.map(|at| &row[at] * &known[columns ^ 1 << at]);
        known.push(terms.enumerate().map(|(place, term)| if place % 2 == 0 { term } else { -term }).sum());
    }
    (0..=rows.len()).map(|at| known[all ^ 1 << at].clone()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The square from -1 to 1, with the corner at (1, 1) cut off by the face 4.
    fn corners(listed: &[[usize; 2]]) -> Option<Vec<Vec<f64>>> {
        let faces = [([-1.0, 0.0], 1.0), ([1.0, 0.0], 1.0), ([0.0, -1.0], 1.0), ([0.0, 1.0], 1.0), ([0.5, 0.5], 0.75)];
        let face =
            |(factors, bound): ([f64; 2], f64)| HalfSpace { factors: factors.into(), bound, ..HalfSpace::default() };
        ClaimedSet { faces: faces.map(face).into(), corners: listed.iter().map(|it| it.to_vec()).collect() }.corners()
    }

    #[test]
    fn corners_must_go_all_the_way_round() {
        let all = corners(&[[0, 2], [1, 2], [0, 3], [1, 4], [3, 4]]).unwrap();
        assert_eq!(all, [[-1.0, -1.0], [1.0, -1.0], [-1.0, 1.0], [1.0, 0.5], [0.5, 1.0]]);
        assert_eq!(corners(&[[0, 2], [1, 2], [0, 3], [1, 4]]), None);
        assert_eq!(corners(&[[1, 3], [1, 4], [3, 4]]), None);
        assert_eq!(corners(&[]), None);
    }
}
