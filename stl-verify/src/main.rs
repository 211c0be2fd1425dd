//! Runs the checks and prints their table. `cargo xtask verify` calls this.

use clap::Parser;
use std::io::IsTerminal;
use std::process::ExitCode;
use stl_verify::Suite;

/// Check the enforcer's guarantees against the reference semantics
#[derive(Parser)]
#[command(bin_name = "cargo xtask verify")]
struct Arguments {
    /// Run only the properties whose name contains this
    filter: Option<String>,
    /// Run fewer random cases and a smaller sweep
    #[arg(long)]
    quick: bool,
    /// Seed of the random cases
    #[arg(long, default_value_t = 0)]
    seed: u64,
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let filter = arguments.filter.unwrap_or_default();
    let is_terminal = std::io::stderr().is_terminal();
    let report = Suite::default().full(!arguments.quick).seed(arguments.seed).only(&filter).run(|done, all| {
        if is_terminal {
            eprint!("\r{done} of {all} batches{}", if done == all { "\r\x1b[K" } else { "" });
        } else if done * 10 / all > (done - 1) * 10 / all {
            eprintln!("{done} of {all} batches");
        }
    });
    if report.outcomes().is_empty() {
        eprintln!("error: no property has `{filter}` in its name");
        return ExitCode::from(2);
    }
    print!("{report}");
    if report.passed() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
