//! Until and release, written with the public builder, and the operators that others add.

use crate::{BuildError, Duty, Merge, Transducer};
use std::collections::BTreeMap;
use std::ops::Bound::{self, Excluded, Included, Unbounded};
use std::sync::Arc;
use stl_syntax::{Time, Window};

const LEFT: usize = 0;
const RIGHT: usize = 1;

impl Transducer {
    /// `left until[a,b] right`, with the paper's four locations.
    pub fn until(window: Window) -> Result<Transducer, BuildError> {
        let mut until = Transducer::builder(format!("until{window}"), 2);
        let start = until.location("l0", Duty::Awaits);
        let early = until.location("l1", Duty::Awaits);
        let done = until.location("l2", Duty::Done);
        let open = until.location("l3", Duty::Awaits);
        until.merge(open, Merge::KeepOldest);
        for (from, guards) in WindowGuards::of(window).by_location([start, early, open]) {
            let edges = [
                (guards.before, None, early, false),
                (guards.inside, Some(true), done, false),
                (guards.inside, Some(false), open, false),
                (guards.last, Some(true), done, false),
                (guards.last, Some(false), done, true),
            ];
            for ((guard, right, to, is_late), left) in itertools::iproduct!(edges, [true, false]) {
                let mut edge = until.edge(from, guard, to).when(LEFT, left);
                if let Some(right) = right {
                    edge = edge.when(RIGHT, right);
                }
                if !left {
                    edge = edge.demand(LEFT);
                }
                if is_late {
                    edge.demand(RIGHT);
                }
            }
        }
        until.build()
    }

    /// `left release[a,b] right`, with the paper's four locations.
    pub fn release(window: Window) -> Result<Transducer, BuildError> {
        let mut release = Transducer::builder(format!("release{window}"), 2);
        let start = release.location("l0", Duty::Guards);
        let early = release.location("l1", Duty::Guards);
        let done = release.location("l2", Duty::Done);
        let open = release.location("l3", Duty::Guards);
        release.merge(open, Merge::KeepYoungest);
        for (from, guards) in WindowGuards::of(window).by_location([start, early, open]) {
            // The left side releases the right at its very instant.
            release.edge(from, guards.whole, done).when(LEFT, true);
            release.edge(from, guards.before, early).when(LEFT, false);
            for (guard, to) in [(guards.inside, open), (guards.last, done)] {
                release.edge(from, guard, to).when(LEFT, false).when(RIGHT, true);
                release.edge(from, guard, to).when(LEFT, false).when(RIGHT, false).demand(RIGHT);
            }
        }
        release.build()
    }

    /// A condition on its own, which must hold at the instant the run starts.
    pub(crate) fn now() -> Result<Transducer, BuildError> {
        let mut now = Transducer::builder("now", 1);
        let start = now.location("l0", Duty::Awaits);
        let done = now.location("l2", Duty::Done);
        now.edge(start, ..=Time::ZERO, done).when(0, true);
        now.edge(start, ..=Time::ZERO, done).when(0, false).demand(0);
        now.build()
    }
}

type Guard = (Bound<Time>, Bound<Time>);

const NEVER: Guard = (Unbounded, Excluded(Time::ZERO));

/// The guards of a window: before it, inside it but for its last instant, and that instant.
#[derive(Clone, Copy)]
struct WindowGuards {
    whole: Guard,
    before: Guard,
    inside: Guard,
    last: Guard,
}

impl WindowGuards {
    fn of(window: Window) -> WindowGuards {
        WindowGuards {
            whole: (Unbounded, window.end().map_or(Unbounded, Included)),
            before: (Unbounded, Excluded(window.start())),
            inside: (Included(window.start()), window.end().map_or(Unbounded, Excluded)),
            last: window.end().map_or(NEVER, |end| (Included(end), Included(end))),
        }
    }

    /// Every location judges its event against the window, the first event and a one-instant window included.
    fn by_location<L>(self, [start, early, open]: [L; 3]) -> [(L, WindowGuards); 3] {
        [(start, self), (early, self), (open, WindowGuards { before: NEVER, ..self })]
    }
}

type Recipe = dyn Fn(Window) -> Result<Transducer, BuildError> + Send + Sync;

/// Operators defined outside these crates: for each name, how to build its transducer.
#[derive(Clone, Default)]
pub struct Operators(BTreeMap<String, Arc<Recipe>>);

impl Operators {
    /// Adds the operator `name`, whose transducer for a window is built by `recipe`.
    #[must_use]
    pub fn with(
        mut self,
        name: impl Into<String>,
        recipe: impl Fn(Window) -> Result<Transducer, BuildError> + Send + Sync + 'static,
    ) -> Operators {
        self.0.insert(name.into(), Arc::new(recipe));
        self
    }

    pub(crate) fn build(&self, name: &str, window: Window) -> Option<Result<Transducer, BuildError>> {
        self.0.get(name).map(|recipe| recipe(window))
    }
}

impl std::fmt::Debug for Operators {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_set().entries(self.0.keys()).finish()
    }
}
