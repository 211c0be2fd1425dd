#![doc = include_str!("../README.md")]

mod analysis;
mod arguments;
mod commands;
mod failure;
mod feed;
#[cfg(test)]
mod fuzz;
mod input;
mod interrupt;
mod json;
mod lsp;
mod output;
mod paths;
mod plot;
mod record;
mod signal_columns;
mod spec_file;
mod terminal;

use std::ffi::OsString;

use clap::{CommandFactory, Parser};

#[doc(hidden)]
pub use crate::commands::in_memory;
use crate::commands::{check, compile, completions, enforce, explain, fmt, monitor, repair, simulate};
use crate::failure::Failure;

/// Enforce, repair and monitor Signal Temporal Logic on CSV and JSON Lines traces
#[derive(Parser)]
#[command(name = "stl", version, after_help = EXAMPLE_AND_EXIT_CODES)]
enum Command {
    /// Correct a trace row by row, so that it meets the spec
    Enforce(enforce::Enforce),
    /// Correct a whole trace with the least change, in hindsight
    Repair(repair::Repair),
    /// Tell whether a trace meets the spec, and by how much
    Monitor(monitor::Monitor),
    /// Run a spec's own model of its plant, in a loop with the shield
    Simulate(simulate::Simulate),
    /// Find faults in specs, and tell which rules can be enforced
    Check(check::Check),
    /// Write a spec's shield as C or Rust, for firmware
    Compile(compile::Compile),
    /// Show a spec's transducers, or their run on a trace
    Explain(explain::Explain),
    /// Format specs
    Fmt(fmt::Fmt),
    /// Run the language server, for an editor
    Lsp(lsp::Lsp),
    /// Print a completion script for a shell
    Completions(completions::Completions),
}

const EXAMPLE_AND_EXIT_CODES: &str = "\
Example:
  stl enforce -e '(v <= 30) until[5, 10] (v == 0)' drive.csv -o safe.csv

Exit codes: 0 done, 1 violated, 2 bad usage, spec or trace, 3 undecided";

/// Runs the command with these arguments, of which the first is its name, and gives the exit code.
#[doc(hidden)]
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let outcome = match Command::parse_from(arguments) {
        Command::Enforce(command) => command.run(),
        Command::Repair(command) => command.run(),
        Command::Monitor(command) => command.run(),
        Command::Simulate(command) => command.run(),
        Command::Check(command) => command.run(),
        Command::Compile(command) => command.run(),
        Command::Explain(command) => command.run(),
        Command::Fmt(command) => command.run(),
        Command::Lsp(command) => command.run(),
        Command::Completions(command) => command.run(Command::command()),
    };
    terminal::hide_progress();
    outcome.map_err(output::with_unwritten_files).unwrap_or_else(Failure::report) as u8
}
