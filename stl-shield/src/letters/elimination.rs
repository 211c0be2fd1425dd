//! Fourier-Motzkin elimination: for which values of the other terms some terms can meet a list of inequalities.
//!
//! A term fits between its lower and its upper bounds exactly if each lower bound is below each upper one.

use crate::linear::{Exact, Form, Inequality};
use itertools::Itertools;
use num_traits::{One, Signed};
use std::collections::BTreeMap;

/// The most inequalities that eliminating one term may make.
const MAX_ROWS: usize = 2_000;

/// The result of an elimination.
pub(super) enum Shadow {
    /// No values meet the inequalities.
    Empty,
    /// They can be met wherever these inequalities on the other terms hold.
    Where(Vec<Inequality>),
    TooLarge,
}

pub(super) struct Elimination<'a> {
    /// Whether a term takes only whole numbers.
    pub(super) is_whole: &'a dyn Fn(usize) -> bool,
    /// Whether a result may leave out values, as that for the outputs may. Otherwise it may have too many.
    pub(super) is_inner: bool,
    /// Cleared when a result does either.
    pub(super) is_exact: bool,
    /// The inequalities made so far.
    pub(super) work: usize,
}

impl Elimination<'_> {
    pub(super) fn eliminate(&mut self, mut rows: Vec<Inequality>, is_eliminated: impl Fn(usize) -> bool) -> Shadow {
        loop {
            self.work += rows.len();
            let Some(tightest) = self.tightest(rows) else { return Shadow::Empty };
            let sides = |term: usize, is_upper: bool| {
                tightest
                    .iter()
                    .filter(move |row| row.excess.factors.get(&term).is_some_and(|it| it.is_positive() == is_upper))
            };
            let pairs = |term: usize| sides(term, false).count() * sides(term, true).count();
            // Real terms go first, since their elimination is exact.
            let terms =
                tightest.iter().flat_map(|row| row.excess.factors.keys().copied()).filter(|&it| is_eliminated(it));
            let Some(term) = terms.unique().min_by_key(|&term| ((self.is_whole)(term), pairs(term))) else {
                return Shadow::Where(tightest);
            };
            if pairs(term) > MAX_ROWS {
                return Shadow::TooLarge;
            }
            let [lower, upper] =
                [false, true].map(|side| sides(term, side).map(|row| self.bound(row, term)).collect_vec());
            rows = tightest.iter().filter(|row| !row.excess.factors.contains_key(&term)).cloned().collect();
            for ((below, is_below_whole), (above, is_above_whole)) in itertools::iproduct!(&lower, &upper) {
                // Two bounds that are not whole themselves surely have a whole number between them if they are 1 apart.
                let needs_room = (self.is_whole)(term) && !is_below_whole && !is_above_whole;
                self.is_exact &= !needs_room;
                let excess = below.excess.clone().plus(&Exact::one(), &above.excess);
                rows.push(match needs_room && self.is_inner {
                    true => Inequality {
                        excess: excess.shifted(&Exact::one()),
                        is_strict: below.is_strict && above.is_strict,
                    },
                    false => Inequality { excess, is_strict: below.is_strict || above.is_strict },
                });
            }
        }
    }

    /// `row`, scaled so that `term` has the factor 1 or -1, and whether it bounds that by a whole number.
    fn bound(&self, row: &Inequality, term: usize) -> (Inequality, bool) {
        let scaled = Inequality { excess: row.excess.times(&row.excess.factors[&term].abs().recip()), ..*row };
        self.rounded(&scaled).map_or((scaled, false), |rounded| (rounded, true))
    }

    /// If the terms of `row` always add up to a whole number, the same inequality with a whole constant.
    fn rounded(&self, row: &Inequality) -> Option<Inequality> {
        let Form { factors, constant } = &row.excess;
        factors.iter().all(|(&term, factor)| (self.is_whole)(term) && factor.is_integer()).then(|| {
            let constant = if row.is_strict { constant.floor() + Exact::one() } else { constant.ceil() };
            Inequality { excess: Form { factors: factors.clone(), constant }, is_strict: false }
        })
    }

    /// The rows without those that always hold or have a tighter parallel. `None` if one never holds.
    fn tightest(&self, rows: Vec<Inequality>) -> Option<Vec<Inequality>> {
        let mut by_direction = BTreeMap::new();
        for row in rows {
            match row.truth() {
                Some(truth) => truth.then_some(())?,
                None => {
                    let row = row.normalised();
                    let Inequality { excess, is_strict } = self.rounded(&row).unwrap_or(row);
                    let bound = (excess.constant, is_strict);
                    let known = by_direction.entry(excess.factors).or_insert_with(|| bound.clone());
                    *known = bound.max(known.clone());
                }
            }
        }
        let row = |(factors, (constant, is_strict))| Inequality { excess: Form { factors, constant }, is_strict };
        Some(by_direction.into_iter().map(row).collect())
    }
}
