//! The letters of a timed word.

use std::ops::{BitAnd, BitOr, Sub};

/// The set of conditions that are true at an instant, by index.
///
/// The encoder writes letters and the transducers read them. The type is defined here so that neither of those crates
/// depends on the other.
///
/// ```
/// use stl_syntax::Letter;
///
/// let letter: Letter = [0, 3].into_iter().collect();
/// assert!(letter.contains(3) && !letter.contains(1));
/// assert!(letter.is_subset(&letter.with(1)));
/// assert_eq!((letter - Letter::EMPTY.with(0)).iter().collect::<Vec<_>>(), [3]);
/// assert!((letter & Letter::EMPTY.with(1)).is_empty());
/// ```
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Letter([u64; 4]);

impl Letter {
    /// How many conditions a letter can tell apart. Higher indices are never members.
    pub const CAPACITY: usize = 256;

    /// The letter in which every condition is false.
    pub const EMPTY: Letter = Letter([0; 4]);

    /// The letter whose first 64 conditions are the bits of `word`, the lowest first.
    #[doc(hidden)]
    #[inline]
    pub fn of_word(word: u64) -> Letter {
        Letter([word, 0, 0, 0])
    }

    /// This letter with `condition` true.
    #[inline]
    #[must_use]
    pub fn with(self, condition: usize) -> Letter {
        // Indexing by a computed position would force the words into memory. This form lets them stay in registers.
        Letter(std::array::from_fn(|word| self.0[word] | u64::from(word == condition / 64) << (condition % 64)))
    }

    /// Whether `condition` is true.
    #[inline]
    pub fn contains(&self, condition: usize) -> bool {
        self.0.get(condition / 64).is_some_and(|word| word >> (condition % 64) & 1 == 1)
    }

    /// Whether every condition that is true here is true in `other`.
    #[inline]
    pub fn is_subset(&self, other: &Letter) -> bool {
        (*self - *other).is_empty()
    }

    /// Whether no condition is true.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.iter().fold(0, |any, word| any | word) == 0
    }

    /// The true conditions, in rising order.
    pub fn iter(self) -> impl Iterator<Item = usize> {
        self.0.into_iter().enumerate().flat_map(|(index, word)| {
            let nonzero = |bits: u64| (bits != 0).then_some(bits);
            std::iter::successors(nonzero(word), move |bits| nonzero(bits & (bits - 1)))
                .map(move |bits| index * 64 + bits.trailing_zeros() as usize)
        })
    }

    #[inline]
    fn zip(self, other: Letter, combine: impl Fn(u64, u64) -> u64) -> Letter {
        Letter(std::array::from_fn(|index| combine(self.0[index], other.0[index])))
    }
}

impl FromIterator<usize> for Letter {
    fn from_iter<I: IntoIterator<Item = usize>>(conditions: I) -> Letter {
        conditions.into_iter().fold(Letter::EMPTY, Letter::with)
    }
}

impl BitOr for Letter {
    type Output = Letter;
    #[inline]
    fn bitor(self, other: Letter) -> Letter {
        self.zip(other, |a, b| a | b)
    }
}

impl BitAnd for Letter {
    type Output = Letter;
    #[inline]
    fn bitand(self, other: Letter) -> Letter {
        self.zip(other, |a, b| a & b)
    }
}

impl Sub for Letter {
    type Output = Letter;
    #[inline]
    fn sub(self, other: Letter) -> Letter {
        self.zip(other, |a, b| a & !b)
    }
}

impl std::fmt::Debug for Letter {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_set().entries(self.iter()).finish()
    }
}
