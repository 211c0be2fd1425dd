//! Exact instants, and truth as a function of them.

use std::rc::Rc;

use num_rational::BigRational;
use num_traits::{ToPrimitive, Zero};
use stl_syntax::Time;

use crate::Verdict;

/// An instant, or one so little after it that nothing else happens in between.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Moment {
    nanos: i128,
    /// Strictly between 0 and 1. Held signals never need one.
    fraction: Option<Rc<BigRational>>,
    is_just_after: bool,
}

impl Moment {
    pub(super) fn at(time: Time) -> Moment {
        Moment { nanos: time.as_nanos().into(), fraction: None, is_just_after: false }
    }

    /// The instant `share` of the way from one time to a later one.
    pub(super) fn between(from: Time, to: Time, share: &BigRational) -> Moment {
        let elapsed = share * BigRational::from_integer(to.as_nanos().abs_diff(from.as_nanos()).into());
        let nanos = i128::from(from.as_nanos()) + elapsed.to_integer().to_i128().expect("a share is at most 1");
        Moment {
            nanos,
            fraction: Some(elapsed.fract()).filter(|rest| !rest.is_zero()).map(Rc::new),
            is_just_after: false,
        }
    }

    pub(super) fn plus(&self, nanos: i64) -> Moment {
        Moment { nanos: self.nanos + i128::from(nanos), ..self.clone() }
    }

    pub(super) fn instant(&self) -> Moment {
        Moment { is_just_after: false, ..self.clone() }
    }

    pub(super) fn just_after(&self) -> Moment {
        Moment { is_just_after: true, ..self.clone() }
    }
}

/// Each moment at which the truth changes, in order, with the truth from then on.
#[derive(Default)]
pub(super) struct Timeline(Vec<(Moment, Verdict)>);

impl Timeline {
    /// The timeline of `truth`, which changes at no other moments than these.
    pub(super) fn of(mut moments: Vec<Moment>, truth: impl Fn(&Moment) -> Verdict) -> Timeline {
        moments.sort();
        moments.dedup();
        let mut timeline = Timeline::default();
        for moment in moments {
            let verdict = truth(&moment);
            timeline.push(moment, verdict);
        }
        timeline
    }

    pub(super) fn push(&mut self, moment: Moment, verdict: Verdict) {
        if self.0.last().is_none_or(|(_, last)| *last != verdict) {
            self.0.push((moment, verdict));
        }
    }

    pub(super) fn changes(&self) -> impl Iterator<Item = &Moment> {
        self.0.iter().map(|(moment, _)| moment)
    }

    /// The truth at a moment that is not before the first row.
    pub(super) fn at(&self, moment: &Moment) -> Verdict {
        self.0[self.0.partition_point(|(change, _)| change <= moment) - 1].1
    }
}
