//! Tests that run the `stl` binary as a user would.

mod corpus;
mod examples;
mod files;
#[cfg(unix)]
mod manual;
mod pipes;
mod real_traces;
mod results;
mod specs;
mod support;
