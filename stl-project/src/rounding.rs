//! Dropping the noise in a computed value's last digits.

const POWERS_OF_TEN: [f64; 23] = {
    let (mut powers, mut index) = ([1.0; 23], 1);
    while index < powers.len() {
        powers[index] = powers[index - 1] * 10.0;
        index += 1;
    }
    powers
};

/// `value` rounded to the decimal place of about the `digits`-th digit of `scale`, where that can be done exactly.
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
