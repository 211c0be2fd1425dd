//! `stl fmt`

use std::path::Path;

use crate::arguments::Specs;
use crate::failure::{Failure, Outcome, Result};
use crate::output::Output;
use crate::spec_file::SpecFile;

#[derive(clap::Args)]
#[command(after_help = "Files are formatted in place. Standard input and -e are formatted to standard output.")]
pub(crate) struct Fmt {
    #[command(flatten)]
    specs: Specs,
    /// Change nothing: list the specs that are not formatted, and exit 1 if there are any
    #[arg(long)]
    check: bool,
}

impl Fmt {
    pub(crate) fn run(self) -> Result<Outcome> {
        let outcomes = self.specs.read().map(|(path, file)| self.format(path, file?));
        Ok(outcomes.map(|outcome| outcome.unwrap_or_else(Failure::report)).max().unwrap_or(Outcome::Done))
    }

    fn format(&self, path: Option<&Path>, file: SpecFile) -> Result<Outcome> {
        let formatted = stl_syntax::format(&file.text).map_err(|errors| file.refusal(&errors))?;
        let is_formatted = formatted == file.text;
        if self.check && !is_formatted {
            Output::put(None, format!("{}\n", file.name))?;
            return Ok(Outcome::Violated);
        }
        if !self.check && (!is_formatted || path.is_none()) {
            Output::put(path, formatted)?;
        }
        Ok(Outcome::Done)
    }
}
