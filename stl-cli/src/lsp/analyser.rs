//! Analyses specs on threads of their own, so that a long compile never keeps the editor waiting.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crossbeam_channel::Sender;
use stl_enforce::Options;

use crate::analysis::{Analysis, analyse_with};

/// The same as a main thread's, since the dense engine's searches recurse.
const STACK_BYTES: usize = 8 << 20;

/// An analysis that is running. Dropping it cancels that.
pub(super) struct Running(Arc<AtomicBool>);

/// An analysis that ran to its end.
pub(super) struct Finished {
    pub(super) uri: String,
    pub(super) analysis: Analysis,
    is_wanted: Arc<AtomicBool>,
}

impl Running {
    pub(super) fn start(uri: String, text: String, results: Sender<Finished>) -> std::io::Result<Running> {
        let is_wanted = Arc::new(AtomicBool::new(true));
        let (running, flag) = (Running(Arc::clone(&is_wanted)), Arc::clone(&is_wanted));
        let options = Options::default().progress(move |_| flag.load(Ordering::Relaxed));
        let analyse = move || _ = results.send(Finished { uri, analysis: analyse_with(&text, &options), is_wanted });
        std::thread::Builder::new().stack_size(STACK_BYTES).spawn(analyse).map(|_| running)
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.0.store(false, Ordering::Relaxed);
    }
}

impl Finished {
    /// Whether its text is still the latest.
    pub(super) fn is_current(&self) -> bool {
        self.is_wanted.load(Ordering::Relaxed)
    }
}
