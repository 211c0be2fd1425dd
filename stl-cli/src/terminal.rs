//! Messages for people. They go to standard error, around the progress bar if there is one.

use std::cell::RefCell;
use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use stl_syntax::RuleKind;
use stl_trace::number_text;

/// Hidden until [`show_progress`].
static PROGRESS: LazyLock<ProgressBar> = LazyLock::new(ProgressBar::hidden);
static SOLVING: LazyLock<ProgressBar> = LazyLock::new(ProgressBar::hidden);

/// Work that ends sooner than this shows no progress.
pub(crate) const WAIT_BEFORE_PROGRESS: Duration = Duration::from_millis(500);

thread_local! {
    /// The messages so far, within [`captured`].
    static CAPTURED: RefCell<Option<String>> = const { RefCell::new(None) };
}

/// Runs `work`, and gives its messages instead of printing them.
pub(crate) fn captured<T>(work: impl FnOnce() -> T) -> (T, String) {
    let outer = CAPTURED.replace(Some(String::new()));
    (work(), CAPTURED.replace(outer).unwrap_or_default())
}

pub(crate) fn say(text: impl Display) {
    if CAPTURED.with_borrow_mut(|messages| messages.as_mut().map(|all| *all += &format!("{text}\n"))).is_some() {
        return;
    }
    // A failure to write to standard error is ignored, because there is nowhere left to report it.
    PROGRESS.suspend(|| drop(writeln!(io::stderr().lock(), "{text}")));
}

pub(crate) fn error(text: impl Display) {
    labelled("error", 31, text);
}

pub(crate) fn warn(text: impl Display) {
    labelled("warning", 33, text);
}

pub(crate) fn note(text: impl Display) {
    labelled("note", 36, text);
}

pub(crate) fn help(text: impl Display) {
    labelled("  help", 36, text);
}

fn labelled(label: &str, colour: u8, text: impl Display) {
    match uses_colour(&io::stderr()) {
        true => say(format_args!("\x1b[1;{colour}m{label}\x1b[0m: {text}")),
        false => say(format_args!("{label}: {text}")),
    }
}

pub(crate) fn uses_colour(stream: &impl IsTerminal) -> bool {
    let variable = |name: &str| std::env::var_os(name).unwrap_or_default();
    CAPTURED.with_borrow(Option::is_none)
        && stream.is_terminal()
        && variable("NO_COLOR").is_empty()
        && variable("TERM") != "dumb"
}

/// Draws a bar for `done` of `total` bytes, if standard error is a terminal.
pub(crate) fn show_progress(done: u64, total: u64) {
    if PROGRESS.length().is_none() {
        let style = ProgressStyle::with_template("{wide_bar} {bytes}/{total_bytes}, {eta} left");
        PROGRESS.set_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
        PROGRESS.set_length(total);
        PROGRESS.set_draw_target(ProgressDrawTarget::stderr());
    }
    PROGRESS.set_position(done);
}

/// A function for a compile to call. Once that has taken a while, it shows how much of the work limit is used up.
pub(crate) fn compile_progress() -> impl Fn(f64) -> bool + Send + Sync {
    let start = Instant::now();
    move |share| {
        if share > 0.0 && start.elapsed() > WAIT_BEFORE_PROGRESS {
            if SOLVING.length().is_none() {
                let style = ProgressStyle::with_template("solving the spec {wide_bar} {percent}% of the work limit");
                SOLVING.set_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
                SOLVING.set_length(1000);
                SOLVING.set_draw_target(ProgressDrawTarget::stderr());
            }
            SOLVING.set_position((1000.0 * share) as u64);
        }
        true
    }
}

/// Passes on the result of a compile, after taking its progress bar away.
pub(crate) fn after_compile<T>(result: T) -> T {
    SOLVING.finish_and_clear();
    SOLVING.set_draw_target(ProgressDrawTarget::hidden());
    SOLVING.unset_length();
    SOLVING.reset();
    result
}

/// A rule's name, after its keyword if it is an assumption or a try.
pub(crate) fn titled(kind: RuleKind, name: &str) -> String {
    if kind == RuleKind::Rule { name.to_owned() } else { format!("{} {name}", kind.keyword()) }
}

pub(crate) fn hide_progress() {
    PROGRESS.finish_and_clear();
}

/// `1 row` or `2 rows`.
pub(crate) fn count(number: u64, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// `value` to six significant digits.
pub(crate) fn rounded(value: f64) -> String {
    with_digits(value, 6)
}

/// Both values to six significant digits, or to as many more as tell them apart.
pub(crate) fn rounded_apart(first: f64, second: f64) -> (String, String) {
    let mut pairs = (6..=17).map(|digits| (with_digits(first, digits), with_digits(second, digits)));
    pairs.find(|(first, second)| first != second).unwrap_or_else(|| (rounded(first), rounded(second)))
}

fn with_digits(value: f64, digits: usize) -> String {
    number_text(format!("{value:.*e}", digits - 1).parse().unwrap_or(value))
}
