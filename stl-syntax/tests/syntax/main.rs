//! The language, seen through the public API.

mod accepted;
mod formatting;
mod generate;
mod limits;
mod models;
mod other_tools;
mod outline;
mod period;
mod printing;
mod refused;
mod time;

use stl_syntax::{Diagnostics, Spec};

/// Parses with one operator from outside for each arity.
fn parse(source: &str) -> Result<Spec, Diagnostics> {
    Spec::parse_with_operators(source, &[("next", 1), ("before", 2), ("most", 3)])
}

#[track_caller]
fn spec(source: &str) -> Spec {
    parse(source).unwrap_or_else(|errors| panic!("{source}\n{errors:#?}"))
}
