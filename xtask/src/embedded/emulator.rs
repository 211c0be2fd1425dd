//! Building a shield for a Cortex-M4, and running it under QEMU.

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail, ensure};

use super::example::Example;
use super::ticks::Rows;
use crate::debian::Unpacked;
use crate::workspace::{execute, output_of};

const GCC: &str = "-mcpu=cortex-m4 -mthumb -mfloat-abi=hard -mfpu=fpv4-sp-d16 -std=c99 -O2 -Wall -Wextra -Werror \
                   -ffunction-sections -fdata-sections -nostartfiles --specs=nano.specs -Wl,--gc-sections -T board.ld";
const QEMU: &str = "-machine mps2-an386 -nodefaults -nic none -display none -semihosting -icount shift=10 -kernel";

pub(super) struct Emulator(Option<Unpacked>);

pub(super) struct Firmware<'a> {
    /// The bytes of the shield, with what it needs of the math library and of the arithmetic for doubles.
    pub(super) flash: u64,
    /// The bytes that the math library keeps, for `errno`.
    pub(super) static_ram: u64,
    emulator: &'a Emulator,
    folder: &'a Path,
}

/// The most that any step of a run needed.
pub(super) struct Costs {
    pub(super) instructions: u64,
    pub(super) operations: u64,
    pub(super) state: u64,
    pub(super) stack: u64,
}

impl Emulator {
    /// The system's QEMU, or else one in the cache: installing it can remove other packages.
    pub(super) fn install() -> Result<Emulator> {
        let has_board = |list: std::process::Output| String::from_utf8_lossy(&list.stdout).contains("mps2-an386");
        if Command::new("qemu-system-arm").args(["-machine", "help"]).output().is_ok_and(has_board) {
            return Ok(Emulator(None));
        }
        Ok(Emulator(Some(Unpacked::packages(&["qemu-system-arm"])?)))
    }

    pub(super) fn build<'a>(&'a self, example: &'a Example<'_>) -> Result<Firmware<'a>> {
        let folder = example.folder();
        fs::write(folder.join("board.c"), include_str!("board.c"))?;
        fs::write(folder.join("board.ld"), include_str!("board.ld"))?;
        for arguments in [
            "-c shield.c",
            "shield.o -Wl,-e,shield_step,-u,shield_init,-u,shield_rule_status -lm -o alone",
            "board.c shield.o -Wl,-e,reset -lm -o instructions",
            "board.c -DCOUNT_OPERATIONS -Wl,-e,reset -lm -o operations",
        ] {
            let words = GCC.split_whitespace().chain(arguments.split(' '));
            execute(Command::new("arm-none-eabi-gcc").args(words).current_dir(folder))?;
        }
        let [_, own_data, own_zeros] = sizes(&folder.join("shield.o"))?;
        ensure!(own_data + own_zeros == 0, "the shield has a mutable global");
        let [text, data, zeros] = sizes(&folder.join("alone"))?;
        Ok(Firmware { flash: text + data, static_ram: data + zeros, emulator: self, folder })
    }
}

/// The bytes of code and constants, of variables with a value, and of variables that start as zero.
fn sizes(file: &Path) -> Result<[u64; 3]> {
    let table = output_of(Command::new("arm-none-eabi-size").arg(file))?;
    let numbers: Vec<u64> = table.split_whitespace().filter_map(|word| word.parse().ok()).collect();
    numbers.first_chunk().copied().context("arm-none-eabi-size gave no sizes")
}

impl Firmware<'_> {
    /// Steps through the `rows`, and fails unless it releases the `expected` bits.
    pub(super) fn run(&self, rows: &Rows, expected: &Rows) -> Result<Costs> {
        let bytes: Vec<u8> = rows.iter().flatten().flat_map(|value| value.to_le_bytes()).collect();
        fs::write(self.folder.join("rows"), bytes)?;
        let [operations, ..] = self.run_image("operations", expected)?;
        let [instructions, state, stack] = self.run_image("instructions", expected)?;
        Ok(Costs { instructions, operations, state, stack })
    }

    /// The highest cost of a step, and the bytes of the state and of the stack.
    fn run_image(&self, image: &str, expected: &Rows) -> Result<[u64; 3]> {
        let program = "qemu-system-arm";
        let mut qemu = self.emulator.0.as_ref().map_or_else(|| Command::new(program), |it| it.command(program));
        let output = qemu.args(QEMU.split(' ')).arg(image).current_dir(self.folder).stdin(Stdio::null()).output()?;
        ensure!(output.status.success(), "the board stopped on a fault. {}", String::from_utf8_lossy(&output.stderr));
        let bytes = fs::read(self.folder.join("results"))?;
        let values: Vec<f64> = bytes.as_chunks().0.iter().map(|bytes| f64::from_le_bytes(*bytes)).collect();
        let (steps, [state, stack]) = values.split_last_chunk().context("the board wrote nothing")?;
        let signals = expected[0].len();
        ensure!(steps.len() == expected.len() * (signals + 1), "the board and the host ran different numbers of ticks");
        let mut most = 0.0_f64;
        for (tick, (step, expected)) in steps.chunks(signals + 1).zip(expected).enumerate() {
            // Where there was no sample and no correction, the host's trace still has none.
            let differs = |(found, expected): (&f64, &f64)| !expected.is_nan() && found.to_bits() != expected.to_bits();
            if step.iter().zip(expected).any(differs) {
                bail!("at tick {tick} the board releases {:?}, and the host {expected:?}", &step[..signals]);
            }
            most = most.max(step[signals]);
        }
        Ok([most, *state, *stack].map(|it| it as u64))
    }
}
