//! Prints the benchmark as Markdown tables. `cargo xtask bench` runs it, with the path of `stl` and the sections.

mod applications;
mod cliffs;
mod coupled;
mod csv;
mod dense;
mod firmware;
mod growth;
mod measure;
mod paper;
mod plants;
mod rules;
mod shields;
mod steps;
mod workloads;

use anyhow::{Context, Result, ensure};
use std::path::Path;

type Section = (&'static str, fn(&Path) -> Result<()>);

const SECTIONS: [Section; 12] = [
    ("steps", |_| steps::run()),
    ("dense", |_| dense::run()),
    ("coupled", |_| coupled::run()),
    ("paper", |_| paper::run()),
    ("csv", csv::run),
    ("growth", |_| growth::run()),
    ("rules", |_| rules::run()),
    ("cliffs", cliffs::run),
    ("applications", |_| applications::run()),
    ("shields", |_| shields::run()),
    ("plants", |_| plants::run()),
    ("firmware", |_| firmware::run()),
];

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let (stl, wanted) = arguments.split_first().context("the first argument is the path of stl")?;
    if stl == shields::COUNT {
        return shields::count(wanted);
    }
    for name in wanted {
        ensure!(SECTIONS.iter().any(|section| section.0 == name), "there is no section `{name}`");
    }
    for (name, run) in
        SECTIONS.iter().filter(|section| wanted.is_empty() || wanted.iter().any(|name| name == section.0))
    {
        println!("\n## {name}\n");
        run(Path::new(stl))?;
    }
    Ok(())
}
