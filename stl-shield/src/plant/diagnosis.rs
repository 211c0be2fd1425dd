//! What makes a plant's safe set empty.

use super::invariant::{Failure, MAX_WORK, Room, Sets};
use super::problem::Problem;
use crate::settings::Settings;
use itertools::Itertools;

/// The least that it takes to leave no safe state.
pub(crate) struct Culprits {
    /// Indices into the origins of the problem, from 0. Without any one of them, no contradiction was found.
    pub(crate) bounds: Vec<usize>,
    /// Whether the bounds could be kept if the models had no errors.
    pub(crate) is_error: bool,
    /// The terms of the inputs, each of which would let the bounds be kept if it stayed in the middle of its range.
    pub(crate) inputs: Vec<usize>,
}

pub(crate) fn culprits(problem: &Problem, settings: &Settings) -> Culprits {
    let has_goal = !problem.goal.is_empty();
    let solve = |problem: &Problem| {
        Sets::within(problem, has_goal.then_some(0), Room::Spare(1e-12), settings, MAX_WORK / 50).map(drop)
    };
    let (mut least, mut bounds) = (problem.clone(), (0..problem.origins.len()).collect_vec());
    for candidate in 0..problem.origins.len() {
        let fewer = least.without(candidate + 1);
        if solve(&fewer) == Err(Failure::Empty) {
            least = fewer;
            bounds.retain(|&bound| bound != candidate);
        }
    }
    let is_cured = |problem: &Problem| solve(problem) != Err(Failure::Empty);
    let system = &problem.system;
    let inputs = (system.states + system.outputs..system.terms.len()).filter(|&input| {
        let (mut calm, [low, high]) = (least.clone(), system.ends[input]);
        let middle = if high - low < problem.reach { low.midpoint(high) } else { 0.0_f64.clamp(low, high) };
        calm.scenarios.iter_mut().for_each(|scenario| scenario.ends[input - system.states] = [middle; 2]);
        is_cured(&calm)
    });
    let inputs = inputs.map(|input| system.terms[input]).collect();
    let is_error = system.steps.iter().any(|step| step.spread > 0.0) && is_cured(&least.without_errors());
    Culprits { bounds, is_error, inputs }
}

impl Problem {
    fn without(&self, origin: usize) -> Problem {
        let mut fewer = self.clone();
        for rows in [&mut fewer.lasting, &mut fewer.way, &mut fewer.goal] {
            rows.retain(|row| row.origin != origin);
        }
        for scenario in &mut fewer.scenarios {
            scenario.rows.retain(|row| row.origin != origin);
            for (axis, side) in itertools::iproduct!(0..self.system.outputs, 0..2) {
                if scenario.origins[axis][side] == origin {
                    // Values up to a half beyond the end of a whole output round to it.
                    let beyond = if self.system.is_whole[axis] { [-0.5, 0.5][side] } else { 0.0 };
                    scenario.ends[axis][side] = self.system.ends[self.system.states + axis][side] + beyond;
                }
            }
        }
        fewer
    }
}
