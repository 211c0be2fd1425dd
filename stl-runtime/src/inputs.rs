//! Giving an input a value of its type, which the proof counts on. A NaN stays, since it stands for no sample.

/// Anything but 0 is true.
pub fn as_bool(value: f64) -> f64 {
    if value.is_nan() || value == 0.0 { value } else { 1.0 }
}

/// The nearest whole number.
pub fn as_int(value: f64) -> f64 {
    libm::round(value)
}

/// A number that stands for no text of the spec becomes the one for any `other`.
pub fn as_text(value: f64, other: f64) -> f64 {
    if value < 0.0 || value > other { other } else { libm::round(value) }
}
