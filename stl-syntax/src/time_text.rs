//! Exact reading of times from decimal text.

use crate::Time;

impl Time {
    /// The decimal number `text` times `unit`, rounded to the nearest nanosecond, a half away from zero.
    ///
    /// A sign, an exponent and any number of digits are read exactly, with no float and no allocation.
    ///
    /// ```
    /// use stl_syntax::Time;
    /// assert_eq!(Time::parse("0.30000000000000004", Time::from_secs(1)), Ok(Time::from_millis(300)));
    /// assert_eq!(Time::parse("-1.5e3", Time::from_millis(1)), Ok(Time::from_millis(-1500)));
    /// ```
    ///
    /// # Errors
    ///
    /// [`ParseTimeError::NotANumber`] if `text` is not a decimal number, and [`ParseTimeError::OutOfRange`] if the
    /// result does not fit in 64 bits of nanoseconds.
    pub fn parse(text: &str, unit: Time) -> Result<Time, ParseTimeError> {
        let (negative, rest) = split_sign(text.as_bytes().trim_ascii());
        let (whole, rest) = split_digits(rest);
        let (fraction, rest) = rest.strip_prefix(b".").map_or((&[][..], rest), split_digits);
        if whole.is_empty() && fraction.is_empty() {
            return Err(ParseTimeError::NotANumber);
        }
        let point = (whole.len() as i64).saturating_add(exponent(rest)?);
        let nanos = scale(whole, fraction, point, unit.as_nanos().unsigned_abs()).ok_or(ParseTimeError::OutOfRange)?;
        let signed = if negative == (unit < Time::ZERO) { nanos } else { -nanos };
        i64::try_from(signed).map(Time::from_nanos).map_err(|_| ParseTimeError::OutOfRange)
    }
}

/// A duration such as `1.5`, `100ms` or `2 min`. The units are `ns us ms s min h`; none means seconds.
impl std::str::FromStr for Time {
    type Err = ParseTimeError;

    fn from_str(text: &str) -> Result<Time, ParseTimeError> {
        let text = text.trim();
        let (number, unit) = text.split_at(text.trim_end_matches(char::is_alphabetic).len());
        let unit = match unit {
            "ns" => Time::from_nanos(1),
            "us" | "µs" | "μs" => Time::from_nanos(1000),
            "ms" => Time::from_millis(1),
            "s" | "" => Time::from_secs(1),
            "min" => Time::from_secs(60),
            "h" => Time::from_secs(3600),
            _ => return Time::parse(number, Time::ZERO).and(Err(ParseTimeError::UnknownUnit)),
        };
        Time::parse(number, unit)
    }
}

/// Why a text is not a time.
///
/// ```
/// use stl_syntax::{ParseTimeError, Time};
///
/// assert_eq!("soon".parse::<Time>(), Err(ParseTimeError::NotANumber));
/// assert_eq!("3 days".parse::<Time>(), Err(ParseTimeError::UnknownUnit));
/// assert_eq!("1e30".parse::<Time>(), Err(ParseTimeError::OutOfRange));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ParseTimeError {
    /// It is not a decimal number.
    #[error("not a decimal number")]
    NotANumber,
    /// The number is followed by a word that is not a unit.
    #[error("unknown unit: use ns, us, ms, s, min or h")]
    UnknownUnit,
    /// It does not fit in 64 bits of nanoseconds.
    #[error("more than 292 years from zero")]
    OutOfRange,
}

fn split_sign(text: &[u8]) -> (bool, &[u8]) {
    match text {
        [sign @ (b'+' | b'-'), rest @ ..] => (*sign == b'-', rest),
        _ => (false, text),
    }
}

fn split_digits(text: &[u8]) -> (&[u8], &[u8]) {
    text.split_at(text.iter().take_while(|byte| byte.is_ascii_digit()).count())
}

fn exponent(text: &[u8]) -> Result<i64, ParseTimeError> {
    let (negative, rest) = match text {
        [] => return Ok(0),
        [b'e' | b'E', rest @ ..] => split_sign(rest),
        _ => return Err(ParseTimeError::NotANumber),
    };
    let (digits @ [_, ..], []) = split_digits(rest) else { return Err(ParseTimeError::NotANumber) };
    let size = digits.iter().fold(0i64, |size, digit| size.saturating_mul(10).saturating_add(i64::from(digit - b'0')));
    Ok(if negative { -size } else { size })
}

/// The digits, with the decimal point after the first `point` of them, times `unit`, rounded.
fn scale<'a>(whole: &'a [u8], fraction: &'a [u8], point: i64, unit: u64) -> Option<i128> {
    // An exponent can ask for any number of zeros. Beyond this many, a large number has already overflowed and a small
    // one has already rounded to 0, so the rest need not be processed.
    const ZEROS_THAT_MATTER: i64 = 21;
    if unit == 0 {
        return Some(0);
    }
    let count = (whole.len() + fraction.len()) as i64;
    // Most timestamps have few digits and need no rounding, so a single multiplication gives the exact result.
    if count <= 19
        && let Some(last_place) = u32::try_from(count.saturating_sub(point)).ok().and_then(|n| 10u64.checked_pow(n))
        && unit.is_multiple_of(last_place)
    {
        let digits = whole.iter().chain(fraction).fold(0, |sum, digit| sum * 10 + u64::from(digit - b'0'));
        return i128::from(digits).checked_mul((unit / last_place).into());
    }
    let point = point.clamp(-ZEROS_THAT_MATTER, count + ZEROS_THAT_MATTER);
    let cut = |digits: &'a [u8], at: i64| digits.split_at(at.clamp(0, digits.len() as i64) as usize);
    let ((whole_before, whole_after), (fraction_before, fraction_after)) =
        (cut(whole, point), cut(fraction, point - whole.len() as i64));
    let zeros = |count: i64| std::iter::repeat_n(&b'0', count.max(0) as usize);
    let mut before_point = whole_before.iter().chain(fraction_before).chain(zeros(point - count));
    let units = before_point.try_fold(0u64, |sum, digit| sum.checked_mul(10)?.checked_add((digit - b'0').into()))?;
    // Long multiplication from the last digit: the final carry is the exact floor of the fraction in half nanoseconds.
    let after_point = zeros(-point).chain(whole_after).chain(fraction_after);
    let halves = after_point.rfold(0, |carry, digit| (u128::from(digit - b'0') * 2 * u128::from(unit) + carry) / 10);
    i128::try_from(u128::from(units) * u128::from(unit) + halves.div_ceil(2)).ok()
}
