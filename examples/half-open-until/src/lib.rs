//! `p hu[a,b] q`: like `until`, but `p` need not hold at the instant at which `q` does.

use stl_semantics::{Verdict, reference::Stretch};
use stl_syntax::Window;
use stl_transducer::{BuildError, Duty, Merge, Transducer};

/// The word that formulas use.
pub const NAME: &str = "hu";

const P: usize = 0;
const Q: usize = 1;

/// The definition: `q` at some instant of the window, and `p` at every instant before that one.
pub fn meaning(stretches: &[Stretch]) -> Verdict {
    let (mut met, mut p_before) = (Verdict::Violated, Verdict::Satisfied);
    for stretch in stretches {
        let p_throughout = p_before & stretch.operand(P);
        // Every instant of an open stretch has more of that stretch before it.
        let p = if stretch.is_instant() { p_before } else { p_throughout };
        met = met | (Verdict::from(stretch.in_window()) & p & stretch.operand(Q));
        p_before = p_throughout;
    }
    met
}

/// The transducer for one window.
pub fn transducer(window: Window) -> Result<Transducer, BuildError> {
    let (opens, deadline) = (window.start(), window.end());
    let mut builder = Transducer::builder(format!("{NAME}{window}"), 2);
    let early = builder.location("early", Duty::Awaits);
    let waiting = builder.location("waiting", Duty::Awaits);
    let done = builder.location("done", Duty::Done);
    builder.merge(waiting, Merge::KeepOldest);

    builder.edge(early, ..opens, early).when(P, true);
    builder.edge(early, ..opens, early).when(P, false).demand(P);
    let inside =
        (std::ops::Bound::Included(opens), deadline.map_or(std::ops::Bound::Unbounded, std::ops::Bound::Excluded));
    for from in [early, waiting] {
        builder.edge(from, opens.., done).when(Q, true);
        builder.edge(from, inside, waiting).when(Q, false).when(P, true);
        builder.edge(from, inside, waiting).when(Q, false).when(P, false).demand(P);
        if let Some(deadline) = deadline {
            builder.edge(from, deadline.., done).when(Q, false).demand(Q);
        }
    }
    builder.build()
}
