//! `cargo xtask embedded`

mod emulator;
mod example;
mod rust;
mod ticks;

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};

use crate::build::build_release;
use crate::tools;
use crate::workspace::root;
use example::Example;

/// The examples whose rules are all timers, which Eva must clear.
const TIMERS: [&str; 2] = ["pacemaker", "traffic_light"];
/// What the pacemaker must fit: bytes of flash, bytes of state, and instructions in a step.
const PACEMAKER_LIMITS: [u64; 3] = [32 * 1024, 256, 5_000];

#[derive(clap::Args)]
pub(crate) struct Embedded {
    /// Specs to run in place of the examples. Each needs a trace beside it, with the extension csv
    specs: Vec<PathBuf>,
    /// The `stl` program to use [default: a release build of this checkout]
    #[arg(long, value_name = "FILE")]
    current: Option<PathBuf>,
}

impl Embedded {
    pub(crate) fn run(self) -> Result<()> {
        tools::ensure_installed(tools::FOR_CORTEX_M4)?;
        let emulator = emulator::Emulator::install()?;
        let stl = self.current.map_or_else(|| build_release("stl-cli"), |path| Ok(fs::canonicalize(path)?))?;
        let specs = if self.specs.is_empty() { examples_with_a_period()? } else { self.specs };
        let examples = specs.iter().map(|spec| Example::compile(&stl, spec)).collect::<Result<Vec<_>>>()?;
        println!(
            "| shield | ticks | flash | state | stack | instructions | at worst | operations | bound | at worst | bound |"
        );
        println!("|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|--:|");
        for example in &examples {
            measure(example, &emulator).with_context(|| format!("on {}", example.name))?;
        }
        println!("\nEvery output has the same bits as on the host.");
        rust::build(&examples)?;
        println!("stl-runtime and these shields in Rust build for {}.", rust::TARGET);
        for example in examples.iter().filter(|example| TIMERS.contains(&example.name.as_str())) {
            analyse(example)?;
            println!("Eva finds no run-time error in {}.", example.name);
        }
        Ok(())
    }
}

fn examples_with_a_period() -> Result<Vec<PathBuf>> {
    let mut specs = Vec::new();
    for entry in fs::read_dir(root().join("examples"))? {
        let path = entry?.path();
        let is_spec = path.extension().is_some_and(|extension| extension == "stl");
        if is_spec && fs::read_to_string(&path)?.lines().any(|line| line.starts_with("period ")) {
            specs.push(path);
        }
    }
    specs.sort();
    Ok(specs)
}

/// Runs the example's own trace and then a scrambled one, and prints a row of the table.
fn measure(example: &Example<'_>, emulator: &emulator::Emulator) -> Result<()> {
    let firmware = emulator.build(example)?;
    let own = ticks::of_trace(example)?;
    let scrambled = ticks::scrambled(&own);
    let run = |rows: &ticks::Rows| firmware.run(rows, &ticks::enforced(example, rows)?);
    let (usual, worst) = (run(&own)?, run(&scrambled)?);
    let [usual_bound, worst_bound] = example.bounds()?;
    let (stack, most) = (usual.stack.max(worst.stack), usual.instructions.max(worst.instructions));
    let cells = [
        (own.len() + scrambled.len()) as u64,
        firmware.flash,
        usual.state + firmware.static_ram,
        stack,
        usual.instructions,
        most,
        usual.operations,
        usual_bound,
        usual.operations.max(worst.operations),
        worst_bound,
    ];
    println!("| {} | {} |", example.name, cells.map(|cell| cell.to_string()).join(" | "));
    ensure!(usual.operations <= usual_bound && worst.operations <= worst_bound, "a step exceeds the stated bound");
    let needs = [firmware.flash, usual.state + firmware.static_ram, most];
    ensure!(
        example.name != "pacemaker" || needs.iter().zip(PACEMAKER_LIMITS).all(|(need, limit)| *need <= limit),
        "its flash, state and instructions are {needs:?}, but must fit {PACEMAKER_LIMITS:?}"
    );
    Ok(())
}

fn analyse(example: &Example<'_>) -> Result<()> {
    // Infinities and NaN are ordinary values here. Converting one to an integer is still an alarm.
    const OPTIONS: &str = "-machdep x86_32 -eva -eva-precision 2 -warn-special-float none -eva-no-print eva.c";
    fs::write(example.folder().join("eva.c"), include_str!("eva.c"))?;
    let output = tools::frama_c(example.folder()).args(OPTIONS.split(' ')).output()?;
    let text = String::from_utf8_lossy(&output.stdout);
    let summary = text.split_once("ANALYSIS SUMMARY").map_or(&*text, |(_, summary)| summary);
    let is_clear = summary.contains(" 0 alarms generated") && !text.contains("[eva:alarm]");
    let alarms: String = text.split("\n[").filter(|message| message.starts_with("eva:alarm")).collect();
    ensure!(output.status.success() && is_clear, "Eva does not clear {}:\n{alarms}\n{summary}", example.name);
    Ok(())
}
