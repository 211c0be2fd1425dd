//! `stl compile`

use std::fs;
use std::path::{Path, PathBuf};

use clap::ValueHint;
use stl_enforce::Policy;

use crate::arguments::Planning;
use crate::failure::{Failure, Outcome, Result};
use crate::output::Output;
use crate::paths::{Place, refuse_overlap};
use crate::spec_file::SpecFile;
use crate::terminal;

#[derive(clap::Args)]
pub(crate) struct Compile {
    /// The spec file, or `-` for standard input. With -e, leave it out
    #[arg(value_hint = ValueHint::FilePath, required_unless_present = "expression", conflicts_with = "expression")]
    spec: Option<PathBuf>,
    /// The spec as text
    #[arg(short, long, value_name = "TEXT", allow_hyphen_values = true)]
    expression: Option<String>,
    /// The language to write
    #[arg(long, value_name = "LANGUAGE")]
    to: Language,
    /// The folder to write into. It is made if need be
    #[arg(short, long, value_name = "DIR", default_value = ".", value_hint = ValueHint::DirPath)]
    output: PathBuf,
    /// The name of the files, with which the C identifiers start too [default: that of the spec file, or shield]
    #[arg(long)]
    name: Option<String>,
    #[command(flatten)]
    planning: Planning,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Language {
    /// NAME.h and NAME.c, in C99 with no heap
    C,
    /// NAME.rs, a module for the crate stl-runtime
    Rust,
}

impl Compile {
    pub(crate) fn run(self) -> Result<Outcome> {
        let file = match &self.spec {
            Some(path) => SpecFile::read(path)?,
            None => SpecFile::inline(self.expression.as_deref().unwrap_or_default()),
        };
        let spec = file.parse()?;
        file.show(spec.warnings());
        let policy = Policy::new(&spec, &self.planning.options(None));
        let policy = terminal::after_compile(policy).map_err(|errors| file.refusal(&errors))?;
        file.show(&policy.warnings());
        let stem = self.spec.as_deref().and_then(Path::file_stem).map(|stem| stem.to_string_lossy().into_owned());
        // The C source settles the name for either language, and refuses what firmware cannot run.
        let c = policy.to_c(&self.name.or(stem).unwrap_or_default()).map_err(|errors| file.refusal(&errors))?;
        let files = match self.to {
            Language::C => vec![("h", c.header().to_owned()), ("c", c.source().to_owned())],
            Language::Rust => vec![("rs", policy.to_rust().map_err(|errors| file.refusal(&errors))?)],
        };
        fs::create_dir_all(&self.output).map_err(|error| Failure::writing(self.output.display(), error))?;
        let mut outputs = Vec::new();
        for (extension, text) in files {
            let path = self.output.join(format!("{}.{extension}", c.name()));
            let spec_place = self.spec.as_deref().map(|spec| ("the spec", Place::read(Some(spec))));
            refuse_overlap("-o", Place::Path(&path), spec_place.as_slice())?;
            let mut output = Output::open(Some(&path))?;
            output.send(text)?;
            outputs.push(output);
        }
        let names = outputs.iter().map(|output| output.name().to_owned()).collect::<Vec<_>>().join(" and ");
        Output::commit(outputs)?;
        terminal::say(format!("wrote {names}"));
        Ok(Outcome::Done)
    }
}
