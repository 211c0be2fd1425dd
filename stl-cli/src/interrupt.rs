//! Handles Ctrl-C, `kill` and a closed terminal. Temporary output files are removed, so that a partial result never
//! replaces its target.

use std::io;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};

use tempfile::NamedTempFile;

static TEMPORARY_FILES: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// This is set inside the signal handler. Ctrl-C also ends the program that writes to our standard input, and without
/// this flag that could look like the normal end of the trace before the clean-up thread has woken.
static IS_INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// Makes a file that is removed if the process is interrupted.
pub(crate) fn create_temporary(create: impl FnOnce() -> io::Result<NamedTempFile>) -> io::Result<NamedTempFile> {
    let mut temporary_files = temporary_files();
    if temporary_files.is_empty() {
        watch_signals()?;
    }
    let file = create()?;
    temporary_files.push(file.path().to_owned());
    Ok(file)
}

/// Runs `work` to completion without being interrupted, or never starts it if a signal has already arrived.
pub(crate) fn uninterrupted<T>(work: impl FnOnce() -> T) -> T {
    while IS_INTERRUPTED.load(Ordering::SeqCst) {
        // The clean-up thread is about to end the process.
        std::thread::park();
    }
    let _temporary_files = temporary_files();
    work()
}

fn temporary_files() -> MutexGuard<'static, Vec<PathBuf>> {
    TEMPORARY_FILES.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(unix)]
fn watch_signals() -> io::Result<()> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXFSZ};

    // Catching this signal turns an exceeded limit on file size into an ordinary write error.
    signal_hook::flag::register(SIGXFSZ, Arc::default())?;
    // `nohup`, and a shell that starts a job in the background, ask for some of these to be ignored.
    let fatal = [SIGHUP, SIGINT, SIGQUIT, SIGTERM].into_iter().filter(|&signal| !is_ignored(signal));
    let fatal: Vec<_> = fatal.collect();
    let mut signals = signal_hook::iterator::Signals::new(&fatal)?;
    for signal in fatal {
        signal_hook::flag::register(signal, Arc::clone(&IS_INTERRUPTED))?;
    }
    std::thread::Builder::new().spawn(move || {
        let Some(signal) = signals.forever().next() else { return };
        let temporary_files = temporary_files();
        temporary_files.iter().for_each(|path| drop(std::fs::remove_file(path)));
        drop(signal_hook::low_level::emulate_default_handler(signal));
        std::process::exit(128 + signal);
    })?;
    Ok(())
}

#[cfg(unix)]
#[expect(unsafe_code, reason = "neither the standard library nor signal-hook can tell how a signal is handled")]
fn is_ignored(signal: libc::c_int) -> bool {
    // SAFETY: `sigaction` is plain data, for which all zeros is a valid value. Given no new action, the call changes
    // nothing, and only writes the current one to `current`.
    unsafe {
        let mut current: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut current) == 0 && current.sa_sigaction == libc::SIG_IGN
    }
}

/// On other systems an interrupted run leaves its temporary file behind, but does not touch the target.
#[cfg(not(unix))]
fn watch_signals() -> io::Result<()> {
    Ok(())
}
