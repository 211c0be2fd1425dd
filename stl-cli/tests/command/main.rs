//! Tests that run the `stl` binary as a user would.

#[cfg(unix)]
mod compile;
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
