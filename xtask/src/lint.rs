//! `cargo xtask lint`

use anyhow::Result;

use crate::workspace::{cargo, execute};

pub(crate) fn run() -> Result<()> {
    execute(cargo()?.args(["fmt", "--all", "--check"]))?;
    for scope in [&["--workspace"][..], &["--package", "stl-enforce", "--no-default-features"]] {
        execute(cargo()?.args(["clippy", "--locked", "--all-targets"]).args(scope).args(["--", "-D", "warnings"]))?;
    }
    execute(cargo()?.args(["doc", "--workspace", "--no-deps"]).env("RUSTDOCFLAGS", "-D warnings"))
}
