#![doc = include_str!("../README.md")]

mod bdd;
mod certificate;
mod circuit;
mod cost;
mod domains;
mod explain;
mod firmware;
mod groups;
mod heap;
mod history;
mod host;
mod letters;
mod linear;
mod machine;
mod monitor;
mod plant;
mod repair;
mod settings;
mod shield;
mod solve;

pub use cost::Cost;
pub use firmware::CSource;
pub use machine::Machine;
pub use shield::Shield;
pub use stl_runtime::RuleStatus;
pub use stl_syntax::Spec;

/// What `stl-enforce` builds on. It may change in any release, which is why the crates pin each other exactly.
#[doc(hidden)]
pub mod internal {
    pub use crate::explain::HeldBack;
    pub use crate::groups::Conjunct;
    pub use crate::plant::SafeSet;
    pub use crate::repair::Repaired;
    #[cfg(feature = "planted-faults")]
    pub use crate::settings::Fault;
    pub use crate::settings::{Progress, Settings};
    pub use crate::solve::{Caveats, Refusal};
}
