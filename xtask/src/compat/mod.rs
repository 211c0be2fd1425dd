//! `cargo xtask compat`: checks that what worked with the release still works. DEVELOPERS.md states the promises.

mod answer;
mod api;
mod case;
mod classes;
mod compare;
mod corpus;
mod examples;
mod json;
mod outcome;
mod random;
mod recording;
mod release;
mod results;

use std::path::{self, PathBuf};

use anyhow::{Result, ensure};

use crate::build::build_release;
use release::Release;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Part {
    /// Both commands, on the released corpus and on random specs
    Results,
    /// The released examples, against today's crates
    Examples,
    /// The public API of each released library
    Api,
}

#[derive(clap::Args)]
pub(crate) struct Compat {
    /// Run only these parts
    parts: Vec<Part>,
    /// Only compare today's results with the recording of the release, which needs no git history
    #[arg(long, conflicts_with_all = ["parts", "record", "seed", "cases", "released"])]
    quick: bool,
    /// Write the recording that --quick reads
    #[arg(long, conflicts_with_all = ["parts", "seed", "cases", "current"])]
    record: bool,
    /// The seed of the first random case; each further case takes the next
    #[arg(long, default_value_t = 1_000)]
    seed: u64,
    /// How many random cases to run, beside those of the recording
    #[arg(long, default_value_t = 1_000)]
    cases: u64,
    /// The released `stl` [default: built from the released commit]
    #[arg(long, value_name = "FILE")]
    released: Option<PathBuf>,
    /// Today's `stl` [default: built from the checkout]
    #[arg(long, value_name = "FILE")]
    current: Option<PathBuf>,
}

impl Compat {
    pub(crate) fn run(self) -> Result<()> {
        if self.quick {
            println!("Left to the full run: the public API, the released examples and most random specs");
            return results::check(&recording::read(&release::commit()?)?, &self.current_stl()?);
        }
        let release = Release::unpack()?;
        if self.record {
            return recording::write(&release, &self.released_stl(&release)?);
        }
        let mut failures = Vec::new();
        for part in [Part::Results, Part::Examples, Part::Api] {
            let outcome = match part {
                _ if !self.parts.is_empty() && !self.parts.contains(&part) => Ok(()),
                Part::Results => self.check_results(&release),
                Part::Examples => examples::check(&release),
                Part::Api => api::check(&release),
            };
            failures.extend(outcome.err().map(|error| format!("{error:#}")));
        }
        ensure!(failures.is_empty(), "{}", failures.join("\n"));
        Ok(())
    }

    fn check_results(&self, release: &Release) -> Result<()> {
        let released = self.released_stl(release)?;
        let mut records = recording::confirm(release, &released)?;
        let cases = (0..self.cases).map(|index| random::case(self.seed.wrapping_add(index)));
        records.extend(recording::take(cases, &released)?);
        results::check(&records, &self.current_stl()?)
    }

    fn released_stl(&self, release: &Release) -> Result<PathBuf> {
        self.released.as_ref().map_or_else(|| release.build_stl(), |file| Ok(path::absolute(file)?))
    }

    fn current_stl(&self) -> Result<PathBuf> {
        self.current.as_ref().map_or_else(|| build_release("stl-cli"), |file| Ok(path::absolute(file)?))
    }
}
