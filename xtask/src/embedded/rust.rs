//! Building `stl-runtime`, and shields written for it, for a Cortex-M4.

use std::fs;
use std::process::Command;

use anyhow::{Context, Result};

use super::example::Example;
use crate::debian::Unpacked;
use crate::workspace::{cargo_without_highs, execute, output_of, root};

pub(super) const TARGET: &str = "thumbv7em-none-eabihf";

pub(super) fn build(examples: &[Example<'_>]) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let mut library = "#![no_std]\n#![deny(warnings)]\n".to_owned();
    for (index, example) in examples.iter().enumerate() {
        example.stl("compile", &["--to", "rust", "--name", "shield"])?;
        library += &format!("#[path = {:?}]\npub mod shield_{index};\n", example.folder().join("shield.rs"));
    }
    let manifest = format!(
        "package = {{ name = \"firmware\", edition = \"2021\" }}\nlib.path = \"lib.rs\"\n\
         dependencies.stl-runtime.path = {:?}\n[workspace]\n",
        root().join("stl-runtime")
    );
    fs::write(folder.path().join("lib.rs"), library)?;
    fs::write(folder.path().join("Cargo.toml"), manifest)?;
    let mut cargo = cargo_without_highs();
    cargo.args(["build", "--quiet", "--release", "--target", TARGET, "--manifest-path"]);
    cargo.arg(folder.path().join("Cargo.toml")).arg("--target-dir").arg(folder.path());
    if !has_target()? {
        let compiler = debians_compiler()?;
        cargo.env("RUSTC", compiler.program("rustc")).env("LD_LIBRARY_PATH", compiler.libraries());
    }
    execute(&mut cargo)
}

fn has_target() -> Result<bool> {
    let folder = output_of(Command::new("rustc").args(["--print", "target-libdir", "--target", TARGET]))?;
    Ok(fs::exists(folder.trim())?)
}

/// Debian's compiler, with `core` built for the target from Debian's copy of the source.
fn debians_compiler() -> Result<Unpacked> {
    let compiler = Unpacked::packages(&["rustc-web", "rust-web-src"])
        .with_context(|| format!("Rust lacks the target. Try `rustup target add {TARGET}`"))?;
    let libraries = compiler.folder().join(format!("usr/lib/rustlib/{TARGET}/lib"));
    if libraries.join("libcompiler_builtins.rlib").exists() {
        return Ok(compiler);
    }
    eprintln!("Building Rust's `core` for {TARGET}, once");
    let source = fs::read_dir(compiler.folder().join("usr/src"))?.next().context("rust-web-src has no source")??;
    // Every crate depends on this one. Nothing is linked here, so it can do without its functions.
    let builtins = compiler.folder().join("builtins.rs");
    fs::write(&builtins, "#![feature(compiler_builtins)]\n#![compiler_builtins]\n#![no_std]\n")?;
    for (name, file) in [("core", source.path().join("library/core/src/lib.rs")), ("compiler_builtins", builtins)] {
        let mut rustc = compiler.command("rustc");
        rustc.env("RUSTC_BOOTSTRAP", "1").args(["--edition=2024", "--crate-type=rlib", "--cap-lints=allow"]);
        execute(rustc.args(["--target", TARGET, "--crate-name", name, "--out-dir"]).arg(&libraries).arg(file))?;
    }
    Ok(compiler)
}
