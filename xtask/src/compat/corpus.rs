//! The cases that the release shipped: `stl-cli/tests/cases.toml`, and the specs and traces of `examples`.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde::Deserialize;

use super::case::Case;

#[derive(Deserialize)]
struct Corpus {
    case: Vec<Entry>,
}

#[derive(Deserialize)]
struct Entry {
    name: String,
    command: String,
    spec: String,
    trace: String,
}

pub(super) fn cases(sources: &Path) -> Result<Vec<Case>> {
    let corpus: Corpus = toml::from_str(&fs::read_to_string(sources.join("stl-cli/tests/cases.toml"))?)?;
    let mut cases = corpus.case.into_iter().map(from_entry).collect::<Result<Vec<_>>>()?;
    let mut files = fs::read_dir(sources.join("examples"))?.map(|file| Ok(file?.path())).collect::<Result<Vec<_>>>()?;
    files.sort();
    for file in files.iter().filter(|file| file.extension().is_some_and(|extension| extension == "stl")) {
        for interpolation in ["hold", "linear"] {
            cases.push(Case {
                name: format!("example {}, {interpolation}", file.file_stem().context("no name")?.display()),
                spec: fs::read_to_string(file)?,
                trace: fs::read_to_string(file.with_extension("csv"))?,
                options: vec![["--interpolation", interpolation].map(str::to_owned)],
            });
        }
    }
    Ok(cases)
}

/// Keeps the entry's options and drops its subcommand, since every subcommand is run.
fn from_entry(Entry { name, command, spec, trace }: Entry) -> Result<Case> {
    let words: Vec<&str> = command.split(' ').skip(1).filter(|word| *word != "--json").collect();
    let (options, rest) = words.as_chunks();
    ensure!(rest.is_empty(), "in `{command}`, a flag has no value");
    let options = options.iter().map(|option| option.map(str::to_owned)).filter(|[flag, _]| flag != "--format");
    Ok(Case { name, spec, trace, options: options.collect() })
}
