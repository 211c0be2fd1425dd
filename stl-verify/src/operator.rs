//! A custom operator, with its two descriptions that must agree: a meaning and a transducer.

use stl_semantics::Verdict;
use stl_semantics::reference::{self, Stretch};
use stl_syntax::Window;
use stl_transducer::{BuildError, Operators, Transducer};

/// A new temporal operator: what it means, and the transducer that is claimed to enforce that.
///
/// ```
/// use stl_semantics::{Verdict, reference::Stretch};
/// use stl_transducer::Transducer;
/// use stl_verify::{Operator, Suite};
///
/// // A mistake: the meaning is "the right side eventually holds", but the transducer is that of `until`.
/// let meaning = |stretches: &[Stretch]| {
///     let inside = stretches.iter().filter(|stretch| stretch.in_window());
///     inside.fold(Verdict::Violated, |met, stretch| met | stretch.operand(1))
/// };
/// let operator = Operator::new("reaches", 2, meaning, Transducer::until);
///
/// let report = Suite::default().operator(operator).only("transducers/operator").run(|_, _| {});
/// assert!(report.outcomes()[0].counterexample().is_some());
/// ```
#[derive(Clone)]
pub struct Operator {
    pub(crate) name: String,
    pub(crate) arity: usize,
    pub(crate) meanings: reference::Operators,
    pub(crate) transducers: Operators,
}

impl Operator {
    /// `meaning` is as for [`reference::Operators::with`], and `transducer` as for [`Operators::with`].
    pub fn new(
        name: &str,
        arity: usize,
        meaning: impl Fn(&[Stretch]) -> Verdict + Send + Sync + 'static,
        transducer: impl Fn(Window) -> Result<Transducer, BuildError> + Send + Sync + 'static,
    ) -> Operator {
        let (meanings, transducers) =
            (reference::Operators::default().with(name, meaning), Operators::default().with(name, transducer));
        Operator { name: name.to_owned(), arity, meanings, transducers }
    }
}

impl std::fmt::Debug for Operator {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Operator").field("name", &self.name).field("arity", &self.arity).finish_non_exhaustive()
    }
}
