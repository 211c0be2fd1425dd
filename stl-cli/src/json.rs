//! JSON that keeps every digit of a time.

use serde::Serialize;
use serde_json::value::RawValue;
use stl_syntax::Time;
use stl_trace::Clock;

/// A time in seconds on the trace's own axis. It is kept as text because an `f64` would lose nanoseconds.
pub(crate) type Seconds = Box<RawValue>;

pub(crate) fn seconds(clock: &Clock, time: Time) -> Seconds {
    RawValue::from_string(clock.seconds(time)).expect("a decimal number is JSON")
}

/// `value` on one line. An infinite number becomes `null`.
pub(crate) fn text(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("every key is a string")
}
