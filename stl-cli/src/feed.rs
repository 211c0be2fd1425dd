//! Reads batches on a separate thread, so that reading overlaps with correcting, and so that a live deadline can be met
//! while no row arrives.

use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::time::{Duration, Instant};

use stl_syntax::Time;
use stl_trace::Batch;

use crate::failure::{Failure, Result};

/// How far reading may run ahead, which bounds the memory.
const BATCHES_AHEAD: usize = 4;

/// A wait this long means that the input is a stream that has paused, since reading a file is faster.
const PAUSE: Duration = Duration::from_millis(200);

/// A source of batches, which also gives the current time if the trace is live.
pub(crate) trait Feed {
    /// Waits for the next batch. `None` if the clock reaches `deadline` first.
    fn receive(&mut self, deadline: Option<Time>) -> Result<Option<Batch>>;

    /// The time since this was first called, if the trace is live.
    fn now(&mut self) -> Option<Time>;

    fn is_live(&self) -> bool;

    /// Waits until the clock of a live trace reaches `time`.
    fn wait_until(&mut self, time: Time);

    /// Whether the next batch is likely to be long in coming.
    fn has_paused(&mut self) -> bool {
        true
    }
}

pub(crate) struct ThreadedFeed {
    batches: Receiver<Batch>,
    /// A batch that arrived while `has_paused` was waiting.
    next: Option<Batch>,
    is_live: bool,
    start: Option<Instant>,
}

impl ThreadedFeed {
    pub(crate) fn new(mut source: impl Iterator<Item = Batch> + Send + 'static, is_live: bool) -> Result<ThreadedFeed> {
        let (sender, batches) = sync_channel(BATCHES_AHEAD);
        let reading = move || source.all(|batch| sender.send(batch).is_ok());
        std::thread::Builder::new().spawn(reading).map_err(|error| Failure::reading("the trace", error))?;
        Ok(ThreadedFeed { batches, next: None, is_live, start: None })
    }

    /// `None` unless the trace is live and has begun.
    fn time_to(&self, time: Time) -> Option<Duration> {
        Some(Duration::from_nanos(time.as_nanos().unsigned_abs()).saturating_sub(self.start?.elapsed()))
    }
}

impl Feed for ThreadedFeed {
    fn receive(&mut self, deadline: Option<Time>) -> Result<Option<Batch>> {
        if let Some(batch) = self.next.take() {
            return Ok(Some(batch));
        }
        let wait = deadline.and_then(|deadline| self.time_to(deadline)).unwrap_or(Duration::MAX);
        match self.batches.recv_timeout(wait) {
            Ok(batch) => Ok(Some(batch)),
            Err(RecvTimeoutError::Timeout) => Ok(None),
            Err(RecvTimeoutError::Disconnected) => Err(Failure::new("reading stopped before the end of the trace")),
        }
    }

    fn now(&mut self) -> Option<Time> {
        let now = self.is_live.then(Instant::now)?;
        let elapsed = now - *self.start.get_or_insert(now);
        Some(Time::from_nanos(elapsed.as_nanos().try_into().unwrap_or(i64::MAX)))
    }

    fn is_live(&self) -> bool {
        self.is_live
    }

    fn wait_until(&mut self, time: Time) {
        std::thread::sleep(self.time_to(time).unwrap_or_default());
    }

    fn has_paused(&mut self) -> bool {
        if !self.is_live && self.next.is_none() {
            self.next = self.batches.recv_timeout(PAUSE).ok();
        }
        self.next.is_none()
    }
}
