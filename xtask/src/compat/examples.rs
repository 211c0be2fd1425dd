//! Builds the released examples against today's crates, and runs their tests. Only their manifests are changed.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use toml::{Table, Value, toml};

use super::release::Release;
use crate::build::cargo;
use crate::workspace::{OUTSIDE_OPERATOR, execute, root};

pub(super) fn check(release: &Release) -> Result<()> {
    let (folder, target) = (root().join("target/compat/examples"), root().join("target/compat/examples-target"));
    if folder.exists() {
        fs::remove_dir_all(&folder)?;
    }
    copy_operator(release, &folder.join("operator"))?;
    gather_library_examples(release, &folder)?;
    fs::copy(root().join("Cargo.lock"), folder.join("Cargo.lock"))?;
    execute(cargo()?.current_dir(&folder).args(["test", "--quiet", "--workspace", "--target-dir"]).arg(target))
        .context("a released example no longer works")?;
    println!("ok: the released examples work with today's crates");
    Ok(())
}

fn copy_operator(release: &Release, folder: &Path) -> Result<()> {
    let original = release.sources.join(OUTSIDE_OPERATOR);
    copy_folder(&original.with_file_name(""), folder)?;
    let mut manifest: Table = fs::read_to_string(original)?.parse()?;
    manifest.retain(|section, _| !["workspace", "profile"].contains(&section));
    for section in ["dependencies", "dev-dependencies"] {
        for (name, dependency) in manifest.get_mut(section).and_then(Value::as_table_mut).into_iter().flatten() {
            if let Some(path) = dependency.get_mut("path") {
                *path = todays_folder(name).into();
            }
        }
    }
    Ok(fs::write(folder.join("Cargo.toml"), manifest.to_string())?)
}

/// Makes one package of every library's `examples` folder, with each README as a documentation test.
fn gather_library_examples(release: &Release, folder: &Path) -> Result<()> {
    let (mut dependencies, mut library) = (Table::new(), String::new());
    for (name, _) in release.libraries()? {
        let (released, path) = (release.sources.join(&name), todays_folder(&name));
        if released.join("examples").exists() {
            copy_folder(&released.join("examples"), &folder.join("examples"))?;
        }
        fs::copy(released.join("README.md"), folder.join(format!("{name}.md")))?;
        library += &format!("#[doc = include_str!(\"{name}.md\")]\npub mod {}_readme {{}}\n", name.replace('-', "_"));
        dependencies.insert(name, toml! { path = path default-features = false }.into());
    }
    let manifest = toml! {
        dependencies = dependencies
        [package]
        name = "released-examples"
        edition = "2024"
        [lib]
        path = "lib.rs"
        [workspace]
        members = ["operator"]
        [profile.dev]
        opt-level = 1
        debug = false
    };
    fs::write(folder.join("lib.rs"), library)?;
    Ok(fs::write(folder.join("Cargo.toml"), manifest.to_string())?)
}

fn todays_folder(library: &str) -> String {
    root().join(library).display().to_string()
}

fn copy_folder(from: &Path, to: &Path) -> Result<()> {
    fs::create_dir_all(to)?;
    for entry in fs::read_dir(from)? {
        let entry = entry?;
        if entry.file_type()?.is_dir() {
            copy_folder(&entry.path(), &to.join(entry.file_name()))?;
        } else {
            fs::copy(entry.path(), to.join(entry.file_name()))?;
        }
    }
    Ok(())
}
