//! Ctrl-C and `kill`: drafts are removed, and no half-read trace is put in place as if it were whole.

use std::io;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};

use tempfile::NamedTempFile;

static DRAFTS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// Set inside the signal handler. Ctrl-C also ends the program that feeds us, and that must not pass for the end of
/// the trace while the cleaning thread is still waking.
static IS_INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// Makes a file that is removed if the process is interrupted.
pub(crate) fn create_draft(create: impl FnOnce() -> io::Result<NamedTempFile>) -> io::Result<NamedTempFile> {
    let mut drafts = drafts();
    if drafts.is_empty() {
        watch_signals()?;
    }
    let file = create()?;
    drafts.push(file.path().to_owned());
    Ok(file)
}

/// Does all of `work`, or none of it if a signal has come.
pub(crate) fn uninterrupted<T>(work: impl FnOnce() -> T) -> T {
    while IS_INTERRUPTED.load(Ordering::SeqCst) {
        // The cleaning thread ends the process.
        std::thread::park();
    }
    let _drafts = drafts();
    work()
}

fn drafts() -> MutexGuard<'static, Vec<PathBuf>> {
    DRAFTS.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(unix)]
fn watch_signals() -> io::Result<()> {
    use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};

    // Once caught, a limit on file size is an ordinary write error.
    signal_hook::flag::register(SIGXFSZ, Arc::default())?;
    let mut signals = signal_hook::iterator::Signals::new([SIGINT, SIGTERM])?;
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register(signal, Arc::clone(&IS_INTERRUPTED))?;
    }
    std::thread::Builder::new().spawn(move || {
        let Some(signal) = signals.forever().next() else { return };
        let drafts = drafts();
        drafts.iter().for_each(|draft| drop(std::fs::remove_file(draft)));
        drop(signal_hook::low_level::emulate_default_handler(signal));
        std::process::exit(128 + signal);
    })?;
    Ok(())
}

/// Elsewhere an interrupted run leaves its draft behind, and the target untouched.
#[cfg(not(unix))]
fn watch_signals() -> io::Result<()> {
    Ok(())
}
