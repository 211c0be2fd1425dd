//! `stl explain`

use std::io::{self, BufRead, IsTerminal};
use std::sync::mpsc;
use std::time::Duration;

use itertools::Itertools;
use stl_enforce::{Explanation, Transition};
use stl_syntax::Spec;
use stl_trace::Clock;

use super::loading::{load, run_failure};
use crate::arguments::{Operands, Planning, Reading};
use crate::failure::{Outcome, Result};
use crate::input::Input;
use crate::output::Output;
use crate::spec_file::SpecFile;
use crate::terminal;

/// How long to wait for a trace on standard input. The wait is limited because a script may leave standard input open
/// without sending anything.
const WAIT_FOR_UNNAMED_TRACE: Duration = Duration::from_secs(2);

#[derive(clap::Args)]
pub(crate) struct Explain {
    #[command(flatten)]
    operands: Operands,
    /// Print the transducers as a Graphviz graph
    #[arg(long)]
    dot: bool,
    #[command(flatten)]
    planning: Planning,
    #[command(flatten)]
    reading: Reading,
}

impl Explain {
    pub(crate) fn run(self) -> Result<Outcome> {
        let file = self.operands.read_spec()?;
        let spec = file.parse()?;
        self.operands.protect(false, &[])?;
        let options = self.planning.options(self.reading.period);
        let explanation =
            terminal::after_compile(stl_enforce::explain(&spec, &options)).map_err(|errors| file.refusal(&errors))?;
        let text = match (self.dot, self.operands.trace_path()) {
            (true, Some(_)) => {
                let table = self.run_table(&file, &spec, &explanation)?;
                explanation.to_dot() + &table.lines().map(|line| format!("// {line}\n")).join("")
            }
            (true, None) => explanation.to_dot(),
            (false, None) if !is_trace_piped_in() => explanation.to_string(),
            (false, _) => format!("{explanation}\n{}", self.run_table(&file, &spec, &explanation)?),
        };
        Output::put(self.operands.output.as_deref(), text).map(|()| Outcome::Done)
    }

    fn run_table(&self, file: &SpecFile, spec: &Spec, explanation: &Explanation) -> Result<String> {
        let mut input = Input::open(self.operands.trace_path())?;
        let parser = input.open_trace(file, spec, &self.reading.settings(spec), |_| Ok(()))?;
        let name = input.name().to_owned();
        let (trace, clock) = load(input, parser, spec, self.planning.between.interpolation(), drop)?;
        let run = terminal::after_compile(explanation.run(&trace))
            .map_err(|error| run_failure(file, &clock, &name, &error, error.span()))?;
        Ok(if spec.period().is_some() { reasons(&run, &clock) } else { table(&run, &clock) })
    }
}

fn is_trace_piped_in() -> bool {
    if io::stdin().is_terminal() {
        return false;
    }
    let (sender, answer) = mpsc::channel();
    // `fill_buf` consumes nothing, so the trace can still be read from its start.
    std::thread::spawn(move || sender.send(io::stdin().lock().fill_buf().is_ok_and(|bytes| !bytes.is_empty())));
    answer.recv_timeout(WAIT_FOR_UNNAMED_TRACE).unwrap_or_else(|_| {
        terminal::note("no trace came on standard input; name it as `-` to wait for one");
        false
    })
}

/// Why a shield made each correction.
fn reasons(run: &[Transition], clock: &Clock) -> String {
    let reason = |step: &Transition| {
        let inputs = if step.letter().is_empty() { String::new() } else { format!(", with {}", step.letter()) };
        let lines = step.output().lines().map(|line| format!("  {line}\n")).join("");
        format!("at {}{inputs}: {} became {}\n{lines}", clock.format_time(step.time()), step.from(), step.to())
    };
    if run.is_empty() { "no row is corrected\n".to_owned() } else { run.iter().map(reason).collect() }
}

fn table(run: &[Transition], clock: &Clock) -> String {
    let cells = |step: &Transition| {
        [&clock.format_time(step.time()), step.letter(), step.from(), step.to(), step.output()].map(str::to_owned)
    };
    let header = ["time", "letter", "from", "to", "output"].map(str::to_owned);
    let rows = [header].into_iter().chain(run.iter().map(cells)).collect_vec();
    let widths: [usize; 5] = std::array::from_fn(|column| rows.iter().map(|row| row[column].len()).max().unwrap_or(0));
    let padded = |(cell, width): (&String, usize)| cell.clone() + &" ".repeat(width - cell.len());
    rows.iter().map(|row| row.iter().zip(widths).map(padded).join("  ").trim_end().to_owned() + "\n").collect()
}
