//! `stl completions`

use clap::CommandFactory;
use clap_complete::Shell;

use crate::failure::{Outcome, Result};
use crate::output::Output;

#[derive(clap::Args)]
pub(crate) struct Completions {
    shell: Shell,
}

impl Completions {
    pub(crate) fn run(self) -> Result<Outcome> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut crate::Command::command(), "stl", &mut script);
        Output::put(None, script).map(|()| Outcome::Done)
    }
}
