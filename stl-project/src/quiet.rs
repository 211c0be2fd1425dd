//! Keeps what HiGHS prints out of the program's standard output, which may be carrying a corrected trace.
//!
//! On some degenerate problems its QP solver calls `printf`, which no option turns off.

/// Runs `work`, and discards what it leaves in the buffer of C's standard output.
///
/// Other threads wait to use that stream meanwhile, so nothing of theirs is lost. Rust's standard output is a separate
/// stream. Text still gets out if C writes it at once, as it does to a terminal, or if it overfills the buffer.
#[cfg(target_os = "linux")]
#[allow(unsafe_code, reason = "only C's own functions reach its buffer")]
pub(crate) fn without_printing<T>(work: impl FnOnce() -> T) -> T {
    use std::ffi::{c_int, c_void};

    unsafe extern "C" {
        static stdout: *mut c_void;
        fn flockfile(stream: *mut c_void);
        fn funlockfile(stream: *mut c_void);
        fn fflush(stream: *mut c_void) -> c_int;
        fn __fpurge(stream: *mut c_void);
    }

    struct Locked(*mut c_void);

    impl Drop for Locked {
        fn drop(&mut self) {
            // SAFETY: this thread locked the stream below, and still holds the lock.
            unsafe {
                __fpurge(self.0);
                funlockfile(self.0);
            }
        }
    }

    // SAFETY: the C library opens `stdout` before `main`. The lock is recursive, so `work` may use the stream.
    let _locked = unsafe {
        let stream = stdout;
        flockfile(stream);
        fflush(stream);
        Locked(stream)
    };
    work()
}

/// Runs `work`. Other systems have no common way to empty the buffer.
#[cfg(not(target_os = "linux"))]
pub(crate) fn without_printing<T>(work: impl FnOnce() -> T) -> T {
    work()
}

#[cfg(all(test, target_os = "linux"))]
#[allow(unsafe_code, reason = "the test must print as C does")]
mod tests {
    use std::ffi::{CStr, c_char, c_int};
    use std::process::Command;

    unsafe extern "C" {
        fn puts(text: *const c_char) -> c_int;
    }

    fn print(text: &CStr) {
        // SAFETY: a `CStr` ends with a zero.
        unsafe { puts(text.as_ptr()) };
    }

    /// The test starts itself again, to have a standard output that it can read.
    #[test]
    fn only_the_solvers_text_is_discarded() {
        if std::env::var_os("STL_TEST_PRINTS").is_some() {
            print(c"host before");
            super::without_printing(|| print(c"solver"));
            return print(c"host after");
        }
        let mut itself = Command::new(std::env::current_exe().unwrap());
        let run = itself.arg("only_the_solvers_text").env("STL_TEST_PRINTS", "1").output().unwrap();
        let printed = String::from_utf8(run.stdout).unwrap();
        assert_eq!(["host before\n", "solver\n", "host after\n"].map(|it| printed.contains(it)), [true, false, true]);
    }
}
