//! Which letters exist, and which of them the inputs can take away.

use itertools::Itertools;
use stl_syntax::Letter;

/// Their number can double with each offer. Leaving one out can hide a continuation, but never invents one.
const MAX_GUARANTEED_LETTERS: usize = 300;

/// The letters that values can produce. Only the best are listed: one with more true conditions never does worse.
#[derive(Clone, Debug)]
pub struct Alphabet {
    helpful: AvailableLetters,
    adverse: AvailableLetters,
}

/// What the look-ahead assumes of the inputs still to come.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Inputs {
    /// They do their worst, so the outputs alone must meet the spec.
    ///
    /// Where no one letter suits all inputs, the search of a nested formula lets them change only at the instants that
    /// it tries.
    Adverse,
    /// They do whatever helps.
    Helpful,
    /// They do their worst, but never change between two ticks.
    AdverseOnTicks,
}

impl Inputs {
    pub(crate) fn is_adverse(self) -> bool {
        self != Inputs::Helpful
    }
}

/// The inputs pick an offer; the outputs then pick one of its letters.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct AvailableLetters {
    pub(crate) per_input_move: Vec<Vec<Letter>>,
    /// Letters that every offer matches or betters.
    pub(crate) guaranteed: Vec<Letter>,
    /// Those as the only offer, where there is a choice of offers.
    pub(crate) open_loop: Option<Box<AvailableLetters>>,
}

impl Alphabet {
    /// `letters` are the best that inputs and outputs together can produce. Each of `offers` lists the best that the
    /// outputs can produce for some value of the inputs; the worst such values must be among them.
    pub fn new(letters: Vec<Letter>, mut per_input_move: Vec<Vec<Letter>>) -> Alphabet {
        if per_input_move.is_empty() {
            per_input_move.push(letters.clone());
        }
        Alphabet { helpful: AvailableLetters::new(vec![letters]), adverse: AvailableLetters::new(per_input_move) }
    }

    /// Whether the inputs can take any letter away.
    pub(crate) fn depends_on_inputs(&self) -> bool {
        self.helpful != self.adverse
    }

    pub(crate) fn available(&self, inputs: Inputs) -> &AvailableLetters {
        if inputs.is_adverse() { &self.adverse } else { &self.helpful }
    }
}

impl AvailableLetters {
    fn new(mut per_input_move: Vec<Vec<Letter>>) -> AvailableLetters {
        per_input_move.iter_mut().for_each(|letters| letters.sort_unstable());
        let mut guaranteed = per_input_move[1..]
            .iter()
            .fold(per_input_move[0].clone(), |guaranteed, letters| best_in_common(&guaranteed, letters));
        guaranteed.sort_unstable();
        guaranteed.dedup();
        let open_loop = (per_input_move.len() > 1).then(|| Box::new(AvailableLetters::new(vec![guaranteed.clone()])));
        AvailableLetters { per_input_move, guaranteed, open_loop }
    }
}

/// The best letters that one of the `left` and one of the `right` both match.
fn best_in_common(left: &[Letter], right: &[Letter]) -> Vec<Letter> {
    let common = itertools::iproduct!(left, right).map(|(&left, &right)| left & right).unique();
    let mut best: Vec<Letter> = Vec::new();
    for letter in common.sorted_by_key(|letter| std::cmp::Reverse(letter.iter().count())) {
        if best.len() < MAX_GUARANTEED_LETTERS && !best.iter().any(|better| letter.is_subset(better)) {
            best.push(letter);
        }
    }
    best
}
