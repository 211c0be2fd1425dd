//! Development tasks, run as `cargo xtask COMMAND`. No project crate is linked, so this starts before HiGHS exists.

mod bench;
mod build;
mod cache;
mod compat;
mod debian;
mod embedded;
mod fuzz;
mod highs;
mod imports;
mod lint;
mod package;
mod python;
mod run;
mod test;
mod tools;
mod vsix;
mod workspace;

use std::process::ExitCode;

use clap::Parser;

#[derive(Parser)]
#[command(bin_name = "cargo xtask", about = "Development tasks")]
enum Task {
    /// Build `stl` and run it with these arguments
    #[command(disable_help_flag = true)]
    Run(run::Run),
    /// Check the guarantees against the reference semantics; takes `--quick`, `--seed N` and a name filter
    #[command(disable_help_flag = true)]
    Verify(run::Run),
    /// Measure speed and memory, beside other tools
    Bench(bench::Bench),
    /// Run every test
    Test(test::Test),
    /// Check that no two files import each other, and formatting, clippy, the API documentation, ruff and mypy
    Lint(lint::Lint),
    /// Check that what worked with the release still works
    Compat(compat::Compat),
    /// Run the example shields on an emulated Cortex-M4, and print what they need
    Embedded(embedded::Embedded),
    /// Build the wheel of the Python package, into target/wheels
    Wheel,
    /// Feed mutated specs and traces to the parser, the formatter and the trace reader
    Fuzz(fuzz::Fuzz),
    /// Package every crate, and install and use the packages outside the checkout
    Package,
    /// Test the VS Code extension, and pack it into a `.vsix` file; needs Node
    Vsix(vsix::Vsix),
}

fn main() -> ExitCode {
    let outcome = match Task::parse() {
        Task::Run(task) => task.run("stl-cli"),
        Task::Verify(task) => task.run("stl-verify"),
        Task::Bench(task) => task.run(),
        Task::Test(task) => task.run(),
        Task::Lint(task) => task.run(),
        Task::Compat(task) => task.run(),
        Task::Embedded(task) => task.run(),
        Task::Wheel => python::wheel(),
        Task::Fuzz(task) => task.run(),
        Task::Package => package::run(),
        Task::Vsix(task) => task.run(),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            // Not 1, which `stl` uses for a violated spec.
            ExitCode::from(2)
        }
    }
}
