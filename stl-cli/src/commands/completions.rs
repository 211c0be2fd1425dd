//! `stl completions`

use clap_complete::Shell;

use crate::failure::{Outcome, Result};
use crate::output::Output;

#[derive(clap::Args)]
pub(crate) struct Completions {
    shell: Shell,
}

impl Completions {
    pub(crate) fn run(self, mut command: clap::Command) -> Result<Outcome> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut command, "stl", &mut script);
        Output::put(None, script).map(|()| Outcome::Done)
    }
}
