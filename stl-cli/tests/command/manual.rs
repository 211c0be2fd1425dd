//! Runs the `console` blocks of the READMEs and of `docs/`, and compares what they print.
//!
//! Each `$` line is run by `sh`, with standard error joined to standard output. A page's commands share a scratch
//! folder that holds a copy of `examples/`, so paths are as from the repository's root and nothing is left behind.

use std::path::{Path, PathBuf};
use std::{env, fs};

use crate::support::{Folder, find};

#[test]
fn console_blocks_show_what_the_commands_print() {
    let (Some(root), Some(docs)) = (find("."), find("docs")) else { return };
    let readmes = [root.join("README.md"), root.join("stl-cli/README.md"), root.join("examples/README.md")];
    let pages = files_in(&docs).chain(readmes).filter(|path| path.is_file());
    let (mut faults, mut count) = (Vec::new(), 0);
    for page in pages.filter(|path| path.extension().is_some_and(|extension| extension == "md")) {
        let folder = Folder::with(&[]);
        for name in ["examples", "docs"] {
            fs::create_dir(folder.path().join(name)).unwrap();
        }
        for example in files_in(&root.join("examples")) {
            fs::copy(&example, folder.path().join(example.strip_prefix(&root).unwrap())).unwrap();
        }
        for (command, shown) in commands(&fs::read_to_string(&page).unwrap()) {
            count += 1;
            let printed = shell(&command, folder.path());
            if !printed.trim_end().lines().map(str::trim_end).eq(shown.trim_end().lines().map(str::trim_end)) {
                faults.push(format!("{}:\n$ {command}\n{shown}--- but it prints ---\n{printed}", page.display()));
            }
        }
    }
    assert!(count > 0 && faults.is_empty(), "{}", faults.join("\n"));
}

fn files_in(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).filter(|path| path.is_file())
}

/// Each command, with the output shown for it. A line that ends in `\` or `|` goes on.
fn commands(page: &str) -> Vec<(String, String)> {
    let mut commands: Vec<(String, String)> = Vec::new();
    for block in page.split("```console\n").skip(1) {
        for line in block.lines().take_while(|line| !line.starts_with("```")) {
            match (line.strip_prefix("$ "), commands.last_mut()) {
                (Some(command), _) => commands.push((command.to_owned(), String::new())),
                (None, Some((command, _))) if command.ends_with(['\\', '|']) => *command += &format!("\n{line}"),
                (None, Some((_, shown))) => *shown += &format!("{line}\n"),
                (None, None) => panic!("a console block starts with a command, not `{line}`"),
            }
        }
    }
    commands
}

fn shell(command: &str, folder: &Path) -> String {
    let binaries = Path::new(env!("CARGO_BIN_EXE_stl")).parent().unwrap().to_owned();
    let path = env::join_paths([binaries].into_iter().chain(env::split_paths(&env::var_os("PATH").unwrap()))).unwrap();
    // `cargo xtask run` is `stl` after a release build, which a test has no time for.
    let script = format!("exec 2>&1\n{}", command.replace("cargo xtask run", "stl"));
    let output = std::process::Command::new("sh").args(["-c", &script]).current_dir(folder).env("PATH", path).output();
    String::from_utf8(output.unwrap().stdout).unwrap()
}
