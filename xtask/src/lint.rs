//! `cargo xtask lint`

use anyhow::Result;

use crate::bench::BENCHMARK;
use crate::workspace::{OUTSIDE_OPERATOR, cargo, execute};

pub(crate) fn run() -> Result<()> {
    for manifest in ["Cargo.toml", OUTSIDE_OPERATOR, BENCHMARK] {
        execute(cargo()?.args(["fmt", "--all", "--check", "--manifest-path", manifest]))?;
    }
    let scopes = [
        &["--workspace"][..],
        &["--package", "stl-enforce", "--no-default-features"],
        &["--manifest-path", OUTSIDE_OPERATOR],
        &["--manifest-path", BENCHMARK],
    ];
    for scope in scopes {
        execute(cargo()?.args(["clippy", "--locked", "--all-targets"]).args(scope).args(["--", "-D", "warnings"]))?;
    }
    execute(cargo()?.args(["doc", "--workspace", "--no-deps"]).env("RUSTDOCFLAGS", "-D warnings"))
}
