//! The transducers of until and release, and the registry of operators that users add.

use crate::{BuildError, Duty, Merge, Transducer};
use std::collections::BTreeMap;
use std::ops::Bound::{self, Excluded, Included, Unbounded};
use std::sync::Arc;
use stl_syntax::{Time, Window};

const LEFT: usize = 0;
const RIGHT: usize = 1;

impl Transducer {
    /// The transducer of `left until[a,b] right`. It demands no correction exactly when the signal satisfies that
    /// formula, which is Proposition 11 of the paper.
    ///
    /// The locations have the paper's names: `l0` is initial, `l1` waits for the window to open, `l3` waits inside the
    /// window for `right`, and `l2` accepts.
    ///
    /// ```
    /// use stl_transducer::{Time, Transducer, Window};
    ///
    /// let window = Window::new(Time::from_secs(4), Some(Time::from_secs(5))).unwrap();
    /// assert!(Transducer::until(window).is_ok());
    /// ```
    ///
    /// # Errors
    ///
    /// This returns the result of [`Builder::build`](crate::Builder::build), which accepts the transducer for every
    /// valid [`Window`].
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

    /// The transducer of `left release[a,b] right`. It demands no correction exactly when the signal satisfies that
    /// formula, which is Proposition 12 of the paper.
    ///
    /// The locations have the paper's names: `l0` is initial, `l1` waits for the window to open, `l3` checks `right`
    /// inside the window, and `l2` accepts.
    ///
    /// ```
    /// use stl_transducer::{Transducer, Window};
    ///
    /// assert!(Transducer::release(Window::UNBOUNDED).is_ok());
    /// ```
    ///
    /// # Errors
    ///
    /// This returns the result of [`Builder::build`](crate::Builder::build), which accepts the transducer for every
    /// valid [`Window`].
    pub fn release(window: Window) -> Result<Transducer, BuildError> {
        let mut release = Transducer::builder(format!("release{window}"), 2);
        let start = release.location("l0", Duty::Guards);
        let early = release.location("l1", Duty::Guards);
        let done = release.location("l2", Duty::Done);
        let open = release.location("l3", Duty::Guards);
        release.merge(open, Merge::KeepYoungest);
        for (from, guards) in WindowGuards::of(window).by_location([start, early, open]) {
            // The semantics do not ask for `right` at the instant at which `left` holds, though the paper's figure
            // does.
            release.edge(from, guards.whole, done).when(LEFT, true);
            release.edge(from, guards.before, early).when(LEFT, false);
            for (guard, to) in [(guards.inside, open), (guards.last, done)] {
                release.edge(from, guard, to).when(LEFT, false).when(RIGHT, true);
                release.edge(from, guard, to).when(LEFT, false).when(RIGHT, false).demand(RIGHT);
            }
        }
        release.build()
    }

    /// The transducer of a condition with no temporal operator, which must hold at the instant at which the run starts.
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

/// The clock guards of a window `[a,b]`: `whole` is `c <= b`, `before` is `c < a`, `inside` is `a <= c < b`, and `last`
/// is `c = b`.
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

    /// The guards of the edges that leave each location. The initial and the early location get all of them, because a
    /// window may open at 0 or close at the instant at which it opens.
    fn by_location<L>(self, [start, early, open]: [L; 3]) -> [(L, WindowGuards); 3] {
        [(start, self), (early, self), (open, WindowGuards { before: NEVER, ..self })]
    }
}

type Recipe = dyn Fn(Window) -> Result<Transducer, BuildError> + Send + Sync;

/// A registry of user-defined operators, which maps each name to a function that builds its transducer.
///
/// The default is empty, and is enough for the built-in operators. See [`Operators::with`] for an example.
#[derive(Clone, Default)]
pub struct Operators(BTreeMap<String, Arc<Recipe>>);

impl Operators {
    /// Adds the operator `name`. Each use of it in a formula calls `recipe` with the window written there.
    ///
    /// ```
    /// use stl_transducer::{Operators, Product, Spec, Transducer};
    ///
    /// let spec = Spec::parse_with_operators("p up_to[0,2] q", &[("up_to", 2)])?;
    /// let parts = [spec.rules()[0].formula().clone()];
    /// assert!(Product::new(&parts, &Operators::default()).is_err());
    ///
    /// let operators = Operators::default().with("up_to", Transducer::until);
    /// assert!(Product::new(&parts, &operators).is_ok());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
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
