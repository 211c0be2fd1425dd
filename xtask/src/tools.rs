//! The system tools that HiGHS and its bindings need.

use std::process::{Command, Stdio};
use std::{env, fs, io};

use anyhow::{Result, bail};

use crate::workspace::execute;

/// Installs what is missing where it may (as root, with apt), and otherwise names the command that would.
pub(crate) fn ensure_installed() -> Result<()> {
    let compiler = env::var("CXX").unwrap_or_else(|_| "c++".to_owned());
    let tools = [
        ("cmake", runs("cmake")),
        ("make", runs("make") || env::var_os("CMAKE_GENERATOR").is_some()),
        ("pkg-config", runs("pkg-config")),
        ("g++", runs(compiler.split(' ').next().unwrap_or_default())),
        ("libclang-dev", has_libclang()),
    ];
    let missing: Vec<&str> = tools.into_iter().filter(|(_, present)| !present).map(|(package, _)| package).collect();
    if missing.is_empty() {
        return Ok(());
    }
    let names = missing.join(" ");
    if !(runs("apt-get") && answer("id", "-u").is_some_and(|user| user.trim() == "0")) {
        bail!("building HiGHS needs {names}. Run:\n  {}", install_command(&names));
    }
    eprintln!("Installing {names}");
    let apt = || {
        let mut command = Command::new("apt-get");
        command.env("DEBIAN_FRONTEND", "noninteractive").stdin(Stdio::null()).stdout(io::stderr());
        command
    };
    execute(apt().args(["update", "-qq"]))?;
    execute(apt().args(["install", "-qq", "--yes", "--no-install-recommends"]).args(missing))
}

fn install_command(debian_names: &str) -> String {
    if cfg!(target_os = "macos") {
        "xcode-select --install; brew install cmake pkg-config".to_owned()
    } else if runs("dnf") {
        "sudo dnf install cmake make pkgconf-pkg-config gcc-c++ clang-devel".to_owned()
    } else if runs("pacman") {
        "sudo pacman -S --needed cmake make pkgconf gcc clang".to_owned()
    } else {
        format!("sudo apt-get update && sudo apt-get install {debian_names}")
    }
}

fn has_libclang() -> bool {
    // Elsewhere it comes with the compiler, in places that only bindgen knows.
    if !cfg!(target_os = "linux") || env::var_os("LIBCLANG_PATH").is_some() || runs("llvm-config") {
        return true;
    }
    let is_libclang = |name: &str| name.starts_with("libclang") && name.contains(".so") && !name.contains("-cpp");
    let holds_libclang = |folder: &str| {
        fs::read_dir(folder)
            .into_iter()
            .flatten()
            .flatten()
            .any(|file| is_libclang(&file.file_name().to_string_lossy()))
    };
    answer("/sbin/ldconfig", "-p").is_some_and(|libraries| libraries.split_whitespace().any(is_libclang))
        || ["/usr/lib", "/usr/lib64", "/usr/local/lib"].into_iter().any(holds_libclang)
}

fn runs(program: &str) -> bool {
    answer(program, "--version").is_some()
}

fn answer(program: &str, argument: &str) -> Option<String> {
    let output = Command::new(program).arg(argument).output().ok().filter(|output| output.status.success())?;
    Some(String::from_utf8_lossy(&output.stdout).into_owned())
}
