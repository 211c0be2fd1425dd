//! `cargo xtask lint`

use std::path::Path;

use anyhow::{Result, ensure};

use crate::bench::BENCHMARK;
use crate::build::cargo;
use crate::workspace::{OUTSIDE_OPERATOR, execute, members, root};
use crate::{imports, python, tools};

const MANIFESTS: [&str; 3] = ["Cargo.toml", OUTSIDE_OPERATOR, BENCHMARK];

#[derive(clap::Args)]
pub(crate) struct Lint {
    /// Check only the imports, which compiles nothing
    #[arg(long)]
    imports: bool,
}

impl Lint {
    pub(crate) fn run(self) -> Result<()> {
        check_imports()?;
        if self.imports { Ok(()) } else { check_with_cargo().and_then(|()| python::lint()) }
    }
}

fn check_imports() -> Result<()> {
    let root = root();
    let mut circles = Vec::new();
    for manifest in MANIFESTS {
        let packages = members(&root.join(manifest))?;
        let targets = packages.iter().filter_map(|package| package["targets"].as_array()).flatten();
        for crate_root in targets.filter_map(|target| target["src_path"].as_str()) {
            circles.extend(imports::circles(Path::new(crate_root))?);
        }
    }
    for circle in &circles {
        eprintln!("two files import each other:");
        for import in circle {
            eprintln!("  {} uses {}", import.file.strip_prefix(&root).unwrap_or(&import.file).display(), import.path);
        }
    }
    ensure!(circles.is_empty(), "pairs of files that import each other: {}", circles.len());
    Ok(())
}

fn check_with_cargo() -> Result<()> {
    for manifest in MANIFESTS {
        execute(cargo()?.args(["fmt", "--all", "--check", "--manifest-path", manifest]))?;
    }
    tools::ensure_installed(tools::TO_BUILD_OSQP)?;
    let scopes = [
        &["--workspace"][..],
        &["--package", "stl-project", "--package", "stl-enforce", "--no-default-features"],
        &["--manifest-path", OUTSIDE_OPERATOR],
        &["--manifest-path", BENCHMARK],
    ];
    for scope in scopes {
        execute(cargo()?.args(["clippy", "--locked", "--all-targets"]).args(scope).args(["--", "-D", "warnings"]))?;
    }
    execute(cargo()?.args(["doc", "--workspace", "--no-deps"]).env("RUSTDOCFLAGS", "-D warnings"))
}
