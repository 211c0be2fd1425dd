//! A real editor, set up with the lines that the manual gives.

use std::io::Write;
use std::path::Path;
use std::process::Command;
use std::{env, fs};

use serde_json::{Value, json};

#[test]
fn neovim_gets_every_feature() {
    if !Command::new("timeout").args(["60", "nvim", "--version"]).output().is_ok_and(|run| run.status.success()) {
        return std::io::stderr().write_all(b"skipped: `nvim` or `timeout` is not installed\n").unwrap();
    }
    let Ok(manual) = fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/editors.md")) else {
        return std::io::stderr().write_all(b"skipped: docs/editors.md is absent\n").unwrap();
    };
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| fs::write(folder.path().join(name), text).unwrap();
    write("init.lua", manual.split("```lua").nth(1).and_then(|rest| rest.split("```").next()).unwrap());
    write("drive.lua", include_str!("drive.lua"));
    write("car.stl", "const limit=30\nrule slow: /* 🚦é */ always v = limit\n");

    let binaries = Path::new(env!("CARGO_BIN_EXE_stl")).parent().unwrap().to_owned();
    let path = env::join_paths(std::iter::once(binaries).chain(env::split_paths(&env::var_os("PATH").unwrap())));
    let run = Command::new("timeout")
        .args(["120", "nvim", "--headless", "-n", "-i", "NONE", "-u", "init.lua", "car.stl", "-c", "luafile drive.lua"])
        .env("PATH", path.unwrap())
        .envs(["CONFIG", "CACHE", "DATA", "STATE"].map(|kind| (format!("XDG_{kind}_HOME"), folder.path())))
        .current_dir(&folder)
        .output()
        .unwrap();
    assert!(run.status.success(), "{}", String::from_utf8_lossy(&run.stderr));

    let seen: Value = serde_json::from_slice(&run.stdout).unwrap();
    assert_eq!(seen["underlined"], "=");
    assert!(seen["hover"].as_str().unwrap().contains("can be enforced"), "{seen}");
    assert_eq!(seen["definition"], json!({ "line": 0, "character": 6 }));
    assert!(seen["completions"].as_array().unwrap().contains(&json!("limit")), "{seen}");
    assert_eq!(seen["formatted"], json!(["const limit = 30", "rule slow: /* 🚦é */ always v <= limit"]));
}
