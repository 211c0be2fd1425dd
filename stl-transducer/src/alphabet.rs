//! Which letters exist, and which of them the inputs can take away.

use itertools::Itertools;
use stl_syntax::Letter;

/// Their number can double with each offer. Leaving one out can hide a continuation, but never invents one.
const MAX_SURE_LETTERS: usize = 300;

/// The letters that values can produce. Only the best are listed: one with more true conditions never does worse.
#[derive(Clone, Debug)]
pub struct Alphabet {
    helpful: Offers,
    adverse: Offers,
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
pub(crate) struct Offers {
    pub(crate) each: Vec<Vec<Letter>>,
    /// Letters that every offer matches or betters.
    pub(crate) sure: Vec<Letter>,
    /// Those as the only offer, where there is a choice of offers.
    pub(crate) blind: Option<Box<Offers>>,
}

impl Alphabet {
    /// `letters` are the best that inputs and outputs together can produce. Each of `offers` lists the best that the
    /// outputs can produce for some value of the inputs; the worst such values must be among them.
    pub fn new(letters: Vec<Letter>, mut offers: Vec<Vec<Letter>>) -> Alphabet {
        if offers.is_empty() {
            offers.push(letters.clone());
        }
        Alphabet { helpful: Offers::new(vec![letters]), adverse: Offers::new(offers) }
    }

    /// Whether the inputs can take any letter away.
    pub(crate) fn depends_on_inputs(&self) -> bool {
        self.helpful != self.adverse
    }

    pub(crate) fn offers(&self, inputs: Inputs) -> &Offers {
        if inputs.is_adverse() { &self.adverse } else { &self.helpful }
    }
}

impl Offers {
    fn new(mut each: Vec<Vec<Letter>>) -> Offers {
        each.iter_mut().for_each(|letters| letters.sort_unstable());
        let mut sure = each[1..].iter().fold(each[0].clone(), |sure, offer| best_in_common(&sure, offer));
        sure.sort_unstable();
        sure.dedup();
        let blind = (each.len() > 1).then(|| Box::new(Offers::new(vec![sure.clone()])));
        Offers { each, sure, blind }
    }
}

/// The best letters that one of the `left` and one of the `right` both match.
fn best_in_common(left: &[Letter], right: &[Letter]) -> Vec<Letter> {
    let common = itertools::iproduct!(left, right).map(|(&left, &right)| left & right).unique();
    let mut best: Vec<Letter> = Vec::new();
    for letter in common.sorted_by_key(|letter| std::cmp::Reverse(letter.iter().count())) {
        if best.len() < MAX_SURE_LETTERS && !best.iter().any(|better| letter.is_subset(better)) {
            best.push(letter);
        }
    }
    best
}
