//! `cargo xtask fuzz`: runs the mutation fuzzer of `stl-cli`, which needs no nightly compiler, for longer than the
//! tests do.

use std::time::{SystemTime, UNIX_EPOCH};

use anyhow::Result;

use crate::build::cargo;
use crate::workspace::execute;

#[derive(clap::Args)]
pub(crate) struct Fuzz {
    /// The time for each target. The targets run side by side
    #[arg(long, default_value_t = 60)]
    seconds: u64,
    /// Repeat an earlier run [default: a new seed]
    #[arg(long)]
    seed: Option<u64>,
}

impl Fuzz {
    pub(crate) fn run(self) -> Result<()> {
        let seed = self.seed.unwrap_or(SystemTime::now().duration_since(UNIX_EPOCH)?.as_secs());
        eprintln!("Fuzzing for {} s with --seed {seed}", self.seconds);
        execute(
            cargo()?
                .args(["test", "--package", "stl-cli", "--bin", "stl", "fuzz::", "--", "--nocapture"])
                .env("STL_FUZZ_SECONDS", self.seconds.to_string())
                .env("STL_FUZZ_SEED", seed.to_string()),
        )
    }
}
