//! Which letters exist, and which of them the inputs can take away.

use stl_syntax::Letter;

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
    Adverse,
    /// They do whatever helps.
    Helpful,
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
        match inputs {
            Inputs::Adverse => &self.adverse,
            Inputs::Helpful => &self.helpful,
        }
    }
}

impl Offers {
    fn new(mut each: Vec<Vec<Letter>>) -> Offers {
        each.iter_mut().for_each(|letters| letters.sort_unstable());
        let common = |letter: Letter, offer: &Vec<Letter>| {
            offer.iter().map(|&other| letter & other).max_by_key(|shared| shared.iter().count()).unwrap_or_default()
        };
        let mut sure: Vec<Letter> = each[0].iter().map(|&letter| each[1..].iter().fold(letter, common)).collect();
        sure.sort_unstable();
        sure.dedup();
        let blind = (each.len() > 1).then(|| Box::new(Offers::new(vec![sure.clone()])));
        Offers { each, sure, blind }
    }
}
