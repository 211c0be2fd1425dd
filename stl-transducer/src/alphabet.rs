//! The letters that real values can produce, and how the inputs restrict the outputs' choice among them.

use itertools::Itertools;
use stl_syntax::Letter;

/// The most guaranteed letters that are kept, since their number can double with each move of the inputs. Leaving one
/// out can hide a continuation, but never invents one.
const MAX_GUARANTEED_LETTERS: usize = 300;

/// The letters that real values can produce. A letter is the set of conditions that are true at an instant.
///
/// This crate sees no values, so it must be told, for example, that `x >= 1` and `x <= 0` are never true together. Only
/// the maximal letters need listing, because a letter with more true conditions never does worse.
///
/// See [`Alphabet::new`] for an example.
#[derive(Clone, Debug)]
pub struct Alphabet {
    helpful: AvailableLetters,
    adverse: AvailableLetters,
}

/// What the look-ahead assumes about the future values of the inputs, which the enforcer cannot change.
///
/// ```
/// use stl_transducer::{Alphabet, Game, Inputs, Letter, Lookahead, Operators, Product, Spec, Time, Winning};
///
/// let spec = Spec::parse("input p: bool; eventually[0,5] p")?;
/// let product = Product::new(&[spec.rules()[0].formula().clone()], &Operators::default())?;
/// // The letter in which `p` holds exists, but the inputs can leave the outputs with only the empty letter.
/// let alphabet = Alphabet::new(vec![Letter::EMPTY.with(0)], vec![vec![Letter::EMPTY]]);
/// let game = Game::new(product, alphabet, Time::from_secs(1));
///
/// let (mut lookahead, start) = (Lookahead::default(), game.product().start());
/// assert_eq!(lookahead.is_winning(&game, &start, Inputs::Helpful), Winning::Yes);
/// assert_eq!(lookahead.is_winning(&game, &start, Inputs::Adverse), Winning::No);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Inputs {
    /// The inputs do their worst, so the outputs alone must meet the spec.
    ///
    /// This is approximate for a nested formula in which no single letter suits all inputs: the search then lets the
    /// inputs change only at the instants that it tries.
    Adverse,
    /// The inputs take whichever values help to meet the spec.
    Helpful,
    /// The inputs do their worst, but never change between two ticks.
    AdverseOnTicks,
}

impl Inputs {
    pub(crate) fn is_adverse(self) -> bool {
        self != Inputs::Helpful
    }
}

/// The moves of one round of the game: the inputs move first, and the outputs then pick a letter that this move leaves.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct AvailableLetters {
    /// For each move of the inputs, the maximal letters that the outputs can produce.
    pub(crate) per_input_move: Vec<Vec<Letter>>,
    /// Letters that the outputs can produce, or improve on, whichever move the inputs make.
    pub(crate) guaranteed: Vec<Letter>,
    /// A simpler game whose only move of the inputs leaves the guaranteed letters. `None` if the inputs have only one
    /// move anyway.
    pub(crate) open_loop: Option<Box<AvailableLetters>>,
}

impl Alphabet {
    /// Creates an alphabet from the maximal `letters` that inputs and outputs can produce together.
    ///
    /// Each entry of `per_input_move` lists the maximal letters that the outputs can produce for one value of the
    /// inputs. The worst such values must be among the entries. Pass no entries if the conditions read no input.
    ///
    /// ```
    /// use stl_transducer::{Alphabet, Game, Inputs, Letter, Lookahead, Operators, Product, Spec, Time, Winning};
    ///
    /// let spec = Spec::parse("always[0,2] x >= 1 and always[1,3] x <= 0")?;
    /// let product = Product::new(&[spec.rules()[0].formula().clone()], &Operators::default())?;
    /// // Either condition can be true, but not both, and the windows overlap.
    /// let alphabet = Alphabet::new(vec![Letter::EMPTY.with(0), Letter::EMPTY.with(1)], vec![]);
    /// let game = Game::new(product, alphabet, Time::from_secs(1));
    /// assert_eq!(Lookahead::default().is_winning(&game, &game.product().start(), Inputs::Adverse), Winning::No);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new(letters: Vec<Letter>, mut per_input_move: Vec<Vec<Letter>>) -> Alphabet {
        if per_input_move.is_empty() {
            per_input_move.push(letters.clone());
        }
        Alphabet { helpful: AvailableLetters::new(vec![letters]), adverse: AvailableLetters::new(per_input_move) }
    }

    /// Whether some value of the inputs keeps the outputs from producing one of the letters.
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

/// The maximal letters that are contained both in a letter of `left` and in a letter of `right`.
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
