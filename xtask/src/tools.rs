//! The system tools that HiGHS, its bindings, Python, the benchmark and the firmware checks need.
//!
//! Each is tested by using it. A tool that merely answers `--version` can still fail minutes into the build.

use std::path::Path;
use std::process::{Command, Stdio};
use std::{env, fs, io};

use anyhow::{Context, Result, bail};

use crate::workspace::execute;

/// A tool: the Debian package that has it, and a test that uses it in an empty folder.
#[derive(Clone, Copy)]
pub(crate) struct Tool {
    package: &'static str,
    works: fn(&Path) -> bool,
}

const COMPILER: Tool = Tool { package: "g++", works: compiler_links };
const PKG_CONFIG: Tool = Tool { package: "pkg-config", works: pkg_config_reads };
const LIBCLANG: Tool = Tool { package: "libclang-dev", works: libclang_loads };
const CMAKE: Tool = Tool { package: "cmake", works: cmake_runs_a_script };
const MAKE: Tool = Tool { package: "make", works: make_builds };
const ARM_GCC: Tool = Tool { package: "gcc-arm-none-eabi", works: arm_gcc_compiles };
const NEWLIB: Tool = Tool { package: "libnewlib-arm-none-eabi", works: arm_gcc_has_a_library };
const FRAMA_C: Tool = Tool { package: "frama-c-base", works: eva_analyses };
const VENV: Tool = Tool { package: "python3-venv", works: python_makes_an_environment };

/// What cargo needs to generate the bindings and link a HiGHS that is already built.
pub(crate) const TO_LINK_HIGHS: &[Tool] = &[COMPILER, PKG_CONFIG, LIBCLANG];
/// The same, and what builds HiGHS.
pub(crate) const TO_BUILD_HIGHS: &[Tool] = &[CMAKE, MAKE, COMPILER, PKG_CONFIG, LIBCLANG];
/// What builds OSQP, which the benchmark links.
pub(crate) const TO_BUILD_OSQP: &[Tool] = &[CMAKE, MAKE];
/// What builds and analyses firmware.
pub(crate) const FOR_CORTEX_M4: &[Tool] = &[ARM_GCC, NEWLIB, FRAMA_C];
/// What builds and checks the Python package.
pub(crate) const FOR_PYTHON: &[Tool] = &[VENV];

/// Installs all that is missing where it may (as root, with apt), and otherwise names the command that would.
pub(crate) fn ensure_installed(tools: &[Tool]) -> Result<()> {
    let packages = missing(tools)?;
    if packages.is_empty() {
        return Ok(());
    }
    let names = packages.join(" ");
    if !(is_on_path("apt-get") && is_root()) {
        bail!("the build needs {names}, which this system lacks. Run:\n  {}", install_command(&names));
    }
    eprintln!("Installing {names}");
    let apt = || {
        let mut command = Command::new("apt-get");
        command.env("DEBIAN_FRONTEND", "noninteractive").stdin(Stdio::null()).stdout(io::stderr());
        command
    };
    execute(apt().args(["update", "-qq"]))?;
    execute(apt().args(["install", "-qq", "--yes", "--no-install-recommends"]).args(packages))?;
    match missing(tools)?.join(" ") {
        broken if broken.is_empty() => Ok(()),
        broken => bail!(
            "installed, but still not working: {broken}. Check the variables CXX, PKG_CONFIG and LIBCLANG_PATH, \
             if you have set any"
        ),
    }
}

fn missing(tools: &[Tool]) -> Result<Vec<&'static str>> {
    let folder = tempfile::tempdir().context("cannot make a folder to test the build tools in")?;
    Ok(tools.iter().filter(|tool| !(tool.works)(folder.path())).map(|tool| tool.package).collect())
}

fn install_command(debian_names: &str) -> String {
    if FOR_CORTEX_M4.iter().any(|tool| debian_names.contains(tool.package)) {
        format!("sudo apt-get install {debian_names}  # on Debian; other systems have other names for them")
    } else if cfg!(target_os = "macos") {
        "xcode-select --install; brew install cmake pkg-config".to_owned()
    } else if is_on_path("dnf") {
        "sudo dnf install cmake make pkgconf-pkg-config gcc-c++ clang-devel".to_owned()
    } else if is_on_path("pacman") {
        "sudo pacman -S --needed cmake make pkgconf gcc clang".to_owned()
    } else {
        format!("sudo apt-get update && sudo apt-get install {debian_names}")
    }
}

fn compiler_links(folder: &Path) -> bool {
    let compiler = env::var("CXX").unwrap_or_else(|_| "c++".to_owned());
    let mut words = compiler.split_whitespace();
    let mut command = Command::new(words.next().unwrap_or("c++"));
    let source = "#include <new>\nint main() { delete new (std::nothrow) int; }\n";
    succeeds_on(folder, ("probe.cpp", source), command.args(words).args(["probe.cpp", "-o", "probe"]))
}

fn pkg_config_reads(folder: &Path) -> bool {
    let mut command = Command::new(env::var_os("PKG_CONFIG").unwrap_or_else(|| "pkg-config".into()));
    let description = "Name: probe\nDescription: probe\nVersion: 1\nLibs: -lprobe\n";
    succeeds_on(folder, ("probe.pc", description), command.args(["--libs", "probe"]).env("PKG_CONFIG_PATH", folder))
}

/// This is the call with which bindgen finds and opens libclang.
fn libclang_loads(_: &Path) -> bool {
    clang_sys::load_manually().is_ok()
}

/// The script asks for the version that HiGHS does.
fn cmake_runs_a_script(folder: &Path) -> bool {
    let script = ("probe.cmake", "cmake_minimum_required(VERSION 3.15)\n");
    succeeds_on(folder, script, Command::new("cmake").args(["-P", "probe.cmake"]))
}

fn make_builds(folder: &Path) -> bool {
    let uses_another_tool = env::var("CMAKE_GENERATOR").is_ok_and(|generator| !generator.contains("Makefiles"));
    uses_another_tool || succeeds_on(folder, ("Makefile", "all:\n\t@:\n"), &mut Command::new("make"))
}

fn python_makes_an_environment(folder: &Path) -> bool {
    succeeds(Command::new("python3").args(["-m", "venv"]).arg(folder.join("venv")))
}

fn arm_gcc_compiles(folder: &Path) -> bool {
    succeeds_on(folder, ("probe.c", "int probe;\n"), Command::new("arm-none-eabi-gcc").args(["-c", "probe.c"]))
}

fn arm_gcc_has_a_library(folder: &Path) -> bool {
    let source = ("probe.c", "#include <math.h>\nint main(void) { return 0; }\n");
    succeeds_on(folder, source, Command::new("arm-none-eabi-gcc").args(["probe.c", "--specs=nosys.specs", "-lm"]))
}

fn eva_analyses(folder: &Path) -> bool {
    succeeds_on(folder, ("probe.c", "int main(void) { return 0; }\n"), frama_c(folder).args(["-eva", "probe.c"]))
}

/// Frama-C in `folder`. It finds files by the variable `PWD`, not by its working folder.
pub(crate) fn frama_c(folder: &Path) -> Command {
    let mut command = Command::new("frama-c");
    command.current_dir(folder).env("PWD", folder);
    command
}

/// Writes a file into `folder`, and runs `command` there.
fn succeeds_on(folder: &Path, (name, text): (&str, &str), command: &mut Command) -> bool {
    fs::write(folder.join(name), text).is_ok() && succeeds(command.current_dir(folder))
}

fn succeeds(command: &mut Command) -> bool {
    command.output().is_ok_and(|output| output.status.success())
}

fn is_on_path(program: &str) -> bool {
    succeeds(Command::new(program).arg("--version"))
}

fn is_root() -> bool {
    Command::new("id").arg("-u").output().is_ok_and(|output| output.stdout.trim_ascii() == b"0")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_tool_that_fails_its_test_is_named_at_once() {
        let fails = |folder: &Path| succeeds_on(folder, ("probe.cpp", "not C++"), Command::new("c++").arg("probe.cpp"));
        let tools = [Tool { package: "first", works: fails }, COMPILER, Tool { package: "last", works: fails }];
        assert_eq!(missing(&tools).unwrap(), ["first", "last"]);
    }
}
