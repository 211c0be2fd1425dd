//! `stl repair`

use std::io::Write;

use itertools::Itertools;
use stl_syntax::Diagnostic;
use stl_trace::Sink;

use super::correcting::{Correcting, Release, aged_inputs};
use super::loading::{load, run_failure};
use crate::failure::{Failure, Outcome, Result};
use crate::terminal;

#[derive(clap::Args)]
pub(crate) struct Repair {
    #[command(flatten)]
    correcting: Correcting,
}

impl Repair {
    pub(crate) fn run(self) -> Result<Outcome> {
        let job = self.correcting.compile()?;
        job.policy.check_repairable().map_err(|error| match error.span() {
            Some(span) => job.file.refusal(&[
                Diagnostic::error("unsupported-rate", error.to_string()).with_label(span, "this has a rate")
            ]),
            None => Failure::new(error),
        })?;
        let (mut input, mut output, mut record) = self.correcting.open(&job.spec)?;
        let parser =
            input.open_trace(&job.file, &job.spec, &self.correcting.reading.settings(&job.spec), |_| Ok(()))?;
        job.refuse_time_as_output(&parser)?;
        let (trace_name, output_name) = (input.name().to_owned(), output.name().to_owned());
        let writer = self.correcting.writer(Sink::<&mut dyn Write>::new(&mut output), &parser)?;

        let mut batches = Vec::new();
        let (trace, clock) =
            load(input, parser, &job.spec, self.correcting.interpolation(), |batch| batches.push(batch))?;
        let repair = stl_enforce::repair(&job.policy, &trace)
            .map_err(|error| run_failure(&job.file, &clock, &trace_name, &error, error.span()))?;

        let status = self.correcting.status.then_some(&job.spec);
        let mut release =
            Release { writer, status, unsampled: aged_inputs(&job.spec), record: &mut record, trace_name, output_name };
        let mut rows = repair.rows().iter();
        for batch in batches {
            release.writer.follow(&batch);
            for entry in batch.entries() {
                if entry.time.is_none() {
                    release.writer.pass(&entry);
                    continue;
                }
                let mut up_to_answer = rows.by_ref().take_while_inclusive(|row| row.is_added());
                up_to_answer.try_for_each(|row| release.row(row, Some(&entry)))?;
            }
        }
        rows.try_for_each(|row| release.row(row, None))?;
        release.flush()?;
        record.is_optimal = Some(repair.is_optimal());
        if !repair.is_optimal() && repair.breaches().is_empty() {
            terminal::warn("the search dropped some candidates: the output is sound, but a smaller repair may exist");
        }
        record.breaches(repair.breaches(), repair.breach_spans(), &clock)?;
        record.finish(output, &clock)
    }
}
