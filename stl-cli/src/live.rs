//! A source with a clock. A thread does the reading, so that a deadline is met while no row arrives.

use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::time::{Duration, Instant};

use stl_syntax::Time;

use crate::failure::Result;
use crate::input::{Input, Source};

pub(crate) struct Live {
    name: String,
    chunks: Receiver<Result<Vec<u8>>>,
    /// What `has_bytes_within` saw.
    peeked: Option<Result<Vec<u8>>>,
    chunk: Vec<u8>,
    start: Option<Instant>,
}

impl Live {
    pub(crate) fn new(mut input: Input) -> Live {
        let name = input.name().to_owned();
        let (sender, chunks) = sync_channel(1);
        std::thread::spawn(move || {
            loop {
                let chunk = input.receive(None).map(|chunk| chunk.unwrap_or_default().to_vec());
                let is_last = !has_bytes(&chunk);
                if sender.send(chunk).is_err() || is_last {
                    return;
                }
            }
        });
        Live { name, chunks, peeked: None, chunk: Vec::new(), start: None }
    }

    /// Whether the input holds anything, or `None` if that is still unknown after `wait`.
    pub(crate) fn has_bytes_within(&mut self, wait: Duration) -> Option<bool> {
        self.peeked = self.chunks.recv_timeout(wait).ok();
        self.peeked.as_ref().map(has_bytes)
    }
}

impl Source for Live {
    fn name(&self) -> &str {
        &self.name
    }

    fn receive(&mut self, deadline: Option<Time>) -> Result<Option<&[u8]>> {
        let wait = match (deadline, self.start) {
            (Some(deadline), Some(start)) => {
                Duration::from_nanos(deadline.as_nanos().unsigned_abs()).saturating_sub(start.elapsed())
            }
            _ => Duration::MAX,
        };
        self.chunk = match self.peeked.take().map_or_else(|| self.chunks.recv_timeout(wait), Ok) {
            Ok(chunk) => chunk?,
            Err(RecvTimeoutError::Timeout) => return Ok(None),
            Err(RecvTimeoutError::Disconnected) => Vec::new(),
        };
        Ok(Some(&self.chunk))
    }

    fn now(&mut self) -> Option<Time> {
        let now = Instant::now();
        let elapsed = now - *self.start.get_or_insert(now);
        Some(Time::from_nanos(elapsed.as_nanos().try_into().unwrap_or(i64::MAX)))
    }
}

fn has_bytes(chunk: &Result<Vec<u8>>) -> bool {
    chunk.as_ref().is_ok_and(|chunk| !chunk.is_empty())
}
