//! Rounding away the floating-point noise in the last digits of a computed value.

/// The powers of ten that an `f64` holds exactly.
const POWERS_OF_TEN: [f64; 23] = {
    let (mut powers, mut index) = ([1.0; 23], 1);
    while index < powers.len() {
        powers[index] = powers[index - 1] * 10.0;
        index += 1;
    }
    powers
};

/// Rounds `value` at the decimal place of roughly the `digits`-th significant digit of `scale`, so that
/// 0.30000000000000004 becomes 0.3.
///
/// The value is not rounded if that place lies left of the units, or more than 22 places right of them.
#[inline]
pub fn tidied(value: f64, scale: f64, digits: i32) -> f64 {
    let binary_exponent = (scale.abs().to_bits() >> 52) as i32 - 1022;
    let places = digits - (binary_exponent * 30_103 + 99_999).div_euclid(100_000);
    match usize::try_from(places).ok().and_then(|places| POWERS_OF_TEN.get(places)) {
        // Adding zero turns a negative zero into a plain one.
        Some(power) => (value * power).round() / power + 0.0,
        None => value + 0.0,
    }
}
