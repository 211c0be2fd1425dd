//! `stl repair`

use itertools::Itertools;

use super::correcting::{Correcting, Release};
use super::loading::{load, run_failure};
use crate::failure::{Outcome, Result};
use crate::input::Source;
use crate::terminal;
use crate::trace::{Item, Sink, Writer};

#[derive(clap::Args)]
pub(crate) struct Repair {
    #[command(flatten)]
    correcting: Correcting,
}

impl Repair {
    /// Reads the trace once for its values, and again, from memory, to write it with the corrections.
    pub(crate) fn run(self) -> Result<Outcome> {
        let job = self.correcting.compile()?;
        let (input, mut output, mut record) = self.correcting.open(&job.spec)?;
        let settings = self.correcting.reading.settings();
        let name = input.name().to_owned();

        let mut input = input.recorded();
        let mut reader = input.open_trace(&job.file, &job.spec, &settings, |_| Ok(()))?;
        job.refuse_time_as_output(&reader)?;
        let trace = load(&mut input, &mut reader, &job.spec, self.correcting.interpolation())?;
        let repair = stl_enforce::repair(&job.policy, &trace)
            .map_err(|error| run_failure(&job.file, reader.clock(), &name, &error, error.span()))?;

        let mut input = input.replay();
        let mut reader = input.open_trace(&job.file, &job.spec, &settings, |_| Ok(()))?;
        let output_name = output.name().to_owned();
        let mut release =
            Release { writer: Writer::new(Sink::new(&mut output), &reader), record: &mut record, output_name };
        let mut rows = repair.rows().iter();
        input.for_each_line(&mut reader, |reader, item| {
            if item == Item::Remark {
                release.writer.remark(reader);
                return Ok(());
            }
            let mut up_to_answer = rows.by_ref().take_while_inclusive(|row| row.is_added());
            up_to_answer.try_for_each(|row| release.row(row, reader, &name))
        })?;
        rows.try_for_each(|row| release.row(row, &reader, &name))?;
        release.flush()?;
        if !repair.is_optimal() {
            terminal::warn("the search dropped some candidates: the output is sound, but a smaller repair may exist");
        }
        record.breaches(repair.breaches(), reader.clock());
        record.finish(output, reader.clock())
    }
}
