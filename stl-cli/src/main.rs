//! The `stl` command.

fn main() -> std::process::ExitCode {
    stl_cli::run(std::env::args_os()).into()
}
