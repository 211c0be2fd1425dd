//! `stl enforce`

use stl_enforce::Enforcer;
use stl_syntax::Time;

use super::correcting::{Correcting, Job, Release};
use super::loading::run_failure;
use crate::failure::{Failure, Outcome, Result};
use crate::input::Source;
use crate::live::Live;
use crate::record::Record;
use crate::terminal;
use crate::trace::{Item, Reader, Settings, Sink, Timing, Writer};

#[derive(clap::Args)]
pub(crate) struct Enforce {
    #[command(flatten)]
    correcting: Correcting,
    /// Stamp rows by the clock as they arrive, and meet deadlines while none does
    #[arg(long, conflicts_with = "period", help_heading = "Enforcing")]
    live: bool,
}

impl Enforce {
    pub(crate) fn run(self) -> Result<Outcome> {
        let job = self.correcting.compile()?;
        let (input, mut output, mut record) = self.correcting.open(&job.spec)?;
        let mut settings = self.correcting.reading.settings();
        let name = output.name().to_owned();
        let sink = Sink::new(&mut output);
        let reader = if self.live {
            settings.timing = Timing::Live;
            enforce(&job, &settings, Live::new(input), (sink, name), &mut record)?
        } else {
            enforce(&job, &settings, input, (sink, name), &mut record)?
        };
        reader.warnings().into_iter().for_each(terminal::warn);
        record.finish(output, reader.clock())
    }
}

/// Streams the whole of `source`, and gives the spent reader.
fn enforce<'a>(
    job: &'a Job,
    settings: &Settings,
    mut source: impl Source,
    (mut sink, output_name): (Sink<'a>, String),
    record: &'a mut Record<'_>,
) -> Result<Reader> {
    let mut reader = source.open_trace(&job.file, &job.spec, settings, |opening| match settings.timing {
        // The header may yet gain a time column.
        Timing::Live => Ok(()),
        _ => sink.echo(opening).map_err(|error| Failure::writing(&output_name, error)),
    })?;
    job.refuse_time_as_output(&reader)?;
    let release = Release { writer: Writer::new(sink, &reader), record, output_name };
    let trace_name = source.name().to_owned();
    let mut stream = Stream { job, enforcer: Enforcer::new(&job.policy), release, trace_name };
    let outcome = stream.run(&mut source, &mut reader);
    // The rows before a fault were sound, and are not held back.
    let flushed = stream.pause(&mut reader);
    outcome.and(flushed).map(|()| reader)
}

struct Stream<'a, 'spec> {
    job: &'a Job,
    enforcer: Enforcer,
    release: Release<'a, 'spec>,
    trace_name: String,
}

enum Event {
    Row,
    Wake(Time),
}

impl Stream<'_, '_> {
    fn run(&mut self, source: &mut impl Source, reader: &mut Reader) -> Result<()> {
        // The first row starts the clock.
        source.now();
        loop {
            match reader.advance().map_err(|problem| source.failure(&problem))? {
                Some(Item::Row) => self.handle(Event::Row, reader)?,
                Some(Item::Remark) => self.release.writer.remark(reader),
                None if reader.has_ended() => break,
                None => self.wait(source, reader)?,
            }
        }
        // A live trace lasts until its input closes.
        source.now().into_iter().try_for_each(|now| self.handle(Event::Wake(now), reader))?;
        self.enforcer.finish();
        Ok(())
    }

    fn wait(&mut self, source: &mut impl Source, reader: &mut Reader) -> Result<()> {
        self.pause(reader)?;
        let pushed = source.receive(self.enforcer.next_wake())?.map(|chunk| reader.push(chunk));
        let now = source.now().unwrap_or_default();
        reader.set_now(now);
        match pushed {
            Some(pushed) => pushed.map_err(|problem| source.failure(&problem)),
            None => self.handle(Event::Wake(now), reader),
        }
    }

    #[inline]
    fn handle(&mut self, event: Event, reader: &Reader) -> Result<()> {
        let rows = match event {
            Event::Row => self.enforcer.step(reader.time(), reader.values()),
            Event::Wake(now) => self.enforcer.advance_to(now),
        };
        let rows = rows.map_err(|error| {
            let place = format!("{}, line {}", self.trace_name, reader.line_number());
            run_failure(&self.job.file, reader.clock(), &place, &error, error.span())
        })?;
        rows.iter().try_for_each(|row| self.release.row(row, reader, &self.trace_name))
    }

    /// Lets out all that is known, since the input may keep us waiting.
    fn pause(&mut self, reader: &mut Reader) -> Result<()> {
        reader.take_notes().into_iter().for_each(terminal::note);
        self.release.record.breaches(self.enforcer.breaches(), reader.clock());
        self.release.flush()
    }
}

#[cfg(test)]
mod tests {
    use std::cell::RefCell;
    use std::collections::VecDeque;
    use std::io::{self, Write};

    use stl_enforce::{Options, Policy};

    use super::*;
    use crate::spec_file::SpecFile;

    /// The fake time, and each write with the time at which it came.
    #[derive(Default)]
    struct World {
        now: Time,
        writes: String,
    }

    struct Script<'a> {
        world: &'a RefCell<World>,
        arrivals: VecDeque<(Time, &'static str)>,
    }

    impl Source for Script<'_> {
        fn name(&self) -> &str {
            "script"
        }

        fn receive(&mut self, deadline: Option<Time>) -> Result<Option<&[u8]>> {
            let (arrival, text) = self.arrivals[0];
            let early_deadline = deadline.filter(|&deadline| deadline < arrival);
            self.world.borrow_mut().now = early_deadline.unwrap_or(arrival);
            Ok(early_deadline.is_none().then(|| self.arrivals.pop_front()).map(|_| text.as_bytes()))
        }

        fn now(&mut self) -> Option<Time> {
            Some(self.world.borrow().now)
        }
    }

    struct Watcher<'a>(&'a RefCell<World>);

    impl Write for Watcher<'_> {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            let world = &mut *self.0.borrow_mut();
            world.writes += &format!("[{}] {}", world.now, String::from_utf8_lossy(bytes));
            Ok(bytes.len())
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    /// `arrivals` are in milliseconds, and the empty one ends the input.
    #[track_caller]
    fn check(formula: &str, arrivals: &[(i64, &'static str)], writes: &str) {
        let file = SpecFile::inline(formula);
        let spec = file.parse().unwrap();
        let job = Job { policy: Policy::new(&spec, &Options::default()).unwrap(), file, spec };
        let world = RefCell::default();
        let arrivals = arrivals.iter().map(|&(millis, text)| (Time::from_millis(millis), text)).collect();
        let settings = Settings { timing: Timing::Live, ..Settings::default() };
        let mut record = Record::open(&job.spec, false, false, None, None).unwrap();
        let mut watcher = Watcher(&world);
        let output = (Sink::new(&mut watcher), String::new());
        enforce(&job, &settings, Script { world: &world, arrivals }, output, &mut record).unwrap();
        assert_eq!(world.borrow().writes, writes);
    }

    #[test]
    fn a_live_deadline_is_met_while_no_row_arrives() {
        check(
            "eventually[0, 2] x >= 1",
            &[(0, "x,note\n0,a\n"), (500, "0.5,b\n"), (9000, "0,c\n"), (9500, "")],
            "[0] time,x,note\n0,0,a\n[0.5] 0.5,0.5,b\n[2] 2,1,b\n[9] 9,0,c\n",
        );
    }

    #[test]
    fn a_live_time_column_is_overwritten_in_its_own_unit() {
        check(
            "always[1, 5] x <= 1",
            &[(0, "x;Time (ms)\n3;100\n"), (250, "4;"), (1250, "\n"), (1300, "")],
            "[0] x;Time (ms)\n3;100\n[1] 1;1100\n[1.25] 1;1350\n",
        );
    }
}
