//! Times are read exactly.

use proptest::prelude::*;
use stl_syntax::ParseTimeError::{self, NotANumber, OutOfRange, UnknownUnit};
use stl_syntax::Time;

#[track_caller]
fn check(text: &str, nanos: Result<i64, ParseTimeError>) {
    assert_eq!(text.parse::<Time>().map(Time::as_nanos), nanos, "{text}");
}

#[test]
fn decimals_and_units() {
    check("0.30000000000000004", Ok(300_000_000));
    check("1700000000.123456789", Ok(1_700_000_000_123_456_789));
    check("1700000000123456789ns", Ok(1_700_000_000_123_456_789));
    check(" +1.5E-3 ", Ok(1_500_000));
    check("-.5ms", Ok(-500_000));
    check("5.us", Ok(5000));
    check("2 min", Ok(120_000_000_000));
    check("1e-3h", Ok(3_600_000_000));
}

#[test]
fn every_digit_counts_in_rounding() {
    check("0.5ns", Ok(1));
    check("-0.5ns", Ok(-1));
    check("0.49999999999999999999999999999999999999999999ns", Ok(0));
    // Half a nanosecond is 8.333...e-12 minutes.
    check("8.33333333333333333333333333333333333333333333e-12 min", Ok(0));
    check("8.33333333333333333333333333333333333333333334e-12 min", Ok(1));
}

#[test]
fn extremes() {
    check("9223372036.854775807", Ok(i64::MAX));
    check("-9223372036.854775808", Ok(i64::MIN));
    check("9223372036.854775808", Err(OutOfRange));
    check("1e99999999999999999999999", Err(OutOfRange));
    check("0e99999999999999999999999", Ok(0));
    check("1e-99999999999999999999999", Ok(0));
    check(&format!("0.{}1e101", "0".repeat(100)), Ok(1_000_000_000));
}

#[test]
fn malformed_text() {
    for text in ["", ".", "-", "ms", "inf", "nan", "1e+", "1.2.3", "1,5", "--1", "1 2", "é"] {
        check(text, Err(NotANumber));
    }
    check("5 days", Err(UnknownUnit));
}

fn unit() -> impl Strategy<Value = i64> {
    prop_oneof![1..4_000_000_000_000i64, (0..13u32).prop_map(|zeros| 36 * 10i64.pow(zeros))]
}

proptest! {
    #![proptest_config(crate::generate::config(5000))]

    #[test]
    fn agrees_with_integer_arithmetic(
        digits in (any::<i64>(), 0..64).prop_map(|(bits, shift)| bits >> shift),
        places in 0..25u32,
        unit in unit(),
    ) {
        let (product, divisor) = (i128::from(digits) * i128::from(unit), 10i128.pow(places));
        let nearest = product.signum() * ((2 * product.abs() + divisor) / (2 * divisor));
        let read = Time::parse(&format!("{digits}e-{places}"), Time::from_nanos(unit));
        prop_assert_eq!(read.map(Time::as_nanos), i64::try_from(nearest).map_err(|_| OutOfRange));
    }

    #[test]
    fn a_printed_time_reads_back(nanos: i64) {
        prop_assert_eq!(Time::from_nanos(nanos).to_string().parse(), Ok(Time::from_nanos(nanos)));
    }
}
