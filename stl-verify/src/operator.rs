//! An operator from outside, with the two descriptions that must agree.

use stl_semantics::Verdict;
use stl_semantics::reference::{self, Stretch};
use stl_syntax::Window;
use stl_transducer::{BuildError, Operators, Transducer};

/// A new temporal operator: what it means, and the transducer that is claimed to enforce that.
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
