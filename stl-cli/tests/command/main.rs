//! Tests that run the `stl` binary as a user would.

mod corpus;
mod examples;
mod files;
#[cfg(unix)]
mod manual;
mod monitoring;
mod pipes;
mod real_traces;
mod results;
mod simulate;
mod specs;
mod support;
