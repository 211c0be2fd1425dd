//! The set that a plant must start in, for people to read.

use super::half_space::HalfSpace;
use super::invariant::{Room, Sets};
use itertools::Itertools;
use stl_syntax::Spec;

/// The states from which a shield keeps a plant's rules.
#[derive(Clone, Debug)]
pub struct SafeSet {
    /// The name of each state, with the least and the greatest value that it has in the set. They may be infinite.
    pub ranges: Vec<(String, [f64; 2])>,
    /// The factors of the states in each facet, and the constant that their sum may be at most.
    pub facets: Vec<(Vec<f64>, f64)>,
    /// The most by which a facet is tighter than in the largest safe set, as a distance between states.
    pub tolerance: f64,
    /// Whether the proof leaves room for rounding. If not, the plant can rest on a bound but cannot back away from it.
    pub has_room: bool,
    /// The size up to which a state without an end is covered by the proof.
    pub reach: f64,
}

impl Sets<'_> {
    /// `spec` has a signal for each column.
    pub(crate) fn describe(&self, set: usize, spec: &Spec) -> SafeSet {
        let (problem, polytope) = (self.problem, &self.sets[set].polytope);
        let range = |(state, &term): (usize, &usize)| {
            let values = polytope.vertices.iter().map(|vertex| vertex.point[state]);
            let ends: [f64; 2] = values.minmax().into_option().unwrap_or_default().into();
            let is_far = |end: f64| end.abs() >= problem.reach / 100.0;
            (
                spec.signals()[term].name().to_owned(),
                ends.map(|end| if is_far(end) { end * f64::INFINITY } else { end }),
            )
        };
        let shift = |it: &HalfSpace| it.loss / it.factors.iter().fold(0.0, |length: f64, &it| length.hypot(it));
        SafeSet {
            ranges: problem.system.terms[..problem.system.states].iter().enumerate().map(range).collect(),
            facets: polytope.facets().map(|facet| (facet.factors.clone(), facet.bound)).collect(),
            tolerance: self.sets.iter().flat_map(|set| set.polytope.facets()).map(shift).fold(0.0, f64::max),
            has_room: self.room != Room::None,
            reach: problem.reach,
        }
    }

    /// Whether every state that keeps the lasting bounds lies in `face`, within rounding.
    pub(crate) fn lie_within(&self, face: &HalfSpace) -> bool {
        let mut excesses = self.sets[0].polytope.vertices.iter().map(|vertex| face.excess(&vertex.point));
        excesses.all(|(excess, size)| excess <= 1e-12 * size)
    }
}

impl SafeSet {
    /// Each facet as an inequality, with nine digits.
    pub fn inequalities(&self) -> impl Iterator<Item = String> {
        self.facets.iter().map(|(factors, bound)| {
            let first = factors.iter().copied().find(|&factor| factor != 0.0).unwrap_or(1.0);
            let short = |value: f64| format!("{:.8e}", value / first).parse().unwrap_or(value) + 0.0;
            let mut text = String::new();
            for (factor, (name, _)) in factors.iter().map(|&it| short(it)).zip(&self.ranges).filter(|it| it.0 != 0.0) {
                let sign = if text.is_empty() {
                    ""
                } else if factor > 0.0 {
                    " + "
                } else {
                    " - "
                };
                text += &if factor.abs() == 1.0 {
                    format!("{sign}{name}")
                } else {
                    format!("{sign}{} * {name}", factor.abs())
                };
            }
            format!("{text} {} {}", if first > 0.0 { "<=" } else { ">=" }, short(*bound))
        })
    }
}
