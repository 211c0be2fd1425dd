//! Which bounds on the outputs of a plant a tick may ask for at once.
//!
//! The game of such a group is solved as if the outputs could make any letter. A *mode* is a combination of demands that
//! is enough to make a move allowed, and the plant's proof shows that the outputs can meet each mode.

use super::regions::Regions;
use crate::bdd::{Bdd, Finished, Stop};
use crate::plant::Demand;
use itertools::Itertools;
use oxidd::{BooleanFunction, BooleanFunctionQuant, BooleanOperator};

/// The most demands that come and go. Every combination of them is looked at.
const MAX_SWITCHED: usize = 10;

pub(super) struct Mode<'a> {
    pub(super) demands: Vec<&'a Demand>,
    /// The letters that meet them all.
    pub(super) letters: Bdd,
}

impl Regions<'_> {
    /// The `demands` that every allowed move meets, and the others.
    pub(super) fn lasting_and_switched<'a>(
        &self,
        demands: &[&'a Demand],
        allowed: &Bdd,
    ) -> Finished<[Vec<&'a Demand>; 2]> {
        let (moves, mut both) =
            (self.arena.bdds.all([allowed, &self.winning(), &self.offered])?, [Vec::new(), Vec::new()]);
        for &demand in demands {
            both[usize::from(!moves.imp(&self.meeting(&[demand])?)?.valid())].push(demand);
        }
        Ok(both)
    }

    /// Modes of which one is enough in each winning state, whatever the inputs do. `None` if there are none.
    pub(super) fn modes<'a>(&self, demands: &[&'a Demand], allowed: &Bdd) -> Finished<Option<Vec<Mode<'a>>>> {
        let [lasting, switched] = self.lasting_and_switched(demands, allowed)?;
        if switched.len() > MAX_SWITCHED {
            return Err(Stop::TooLarge);
        }
        let (mut open, mut modes) = (self.winning().and(&self.offered)?, Vec::new());
        for chosen in switched.into_iter().powerset() {
            let demands = [&lasting[..], &chosen].concat();
            let letters = self.meeting(&demands)?;
            let is_enough = letters.apply_forall(BooleanOperator::Imp, allowed, &self.arena.output_variables)?;
            // A mode that no letter meets would be enough for anything.
            let rest = open.and(&is_enough.and(&letters.exists(&self.arena.output_variables)?)?.not()?)?;
            if std::mem::replace(&mut open, rest.clone()) != rest {
                modes.push(Mode { demands, letters });
            }
            self.arena.bdds.count_round()?;
        }
        Ok((!open.satisfiable() && !modes.is_empty()).then_some(modes))
    }

    fn meeting(&self, demands: &[&Demand]) -> Finished<Bdd> {
        self.arena.bdds.all(demands.iter().flat_map(|it| [it.goal.1, it.way.1]).map(|wire| self.arena.wire(wire)))
    }
}
