//! What a compile is given beside the spec.

use std::sync::Arc;
use stl_transducer::Operators;

/// The added operators, and a way to watch and stop a compile.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// The transducers of the operators that the spec was parsed with.
    pub operators: Operators,
    /// Told how far the compile has come.
    pub progress: Progress,
    /// A fault to build into the shield.
    #[cfg(feature = "planted-faults")]
    pub fault: Option<Fault>,
}

/// A function that is told the share of the work limit that is used up, and answers whether to go on.
#[derive(Clone, Default)]
pub struct Progress(Option<Arc<dyn Fn(f64) -> bool + Send + Sync>>);

impl Progress {
    /// Wraps the function.
    pub fn new(report: impl Fn(f64) -> bool + Send + Sync + 'static) -> Progress {
        Progress(Some(Arc::new(report)))
    }

    /// Calls the function, if there is one, and tells whether to go on.
    pub fn report(&self, share: f64) -> bool {
        self.0.as_ref().is_none_or(|report| report(share))
    }
}

impl std::fmt::Debug for Progress {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Progress")
    }
}

/// A known fault, for tests of the checks.
#[cfg(feature = "planted-faults")]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// Every deadline counts one tick too long.
    CounterOffByOne,
    /// The outputs must choose before they see the inputs.
    QuantifierSwapped,
    /// The fixpoint stops after two rounds, or that of a plant after a few cuts.
    FixpointStoppedEarly,
}
