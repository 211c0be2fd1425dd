//! Parses and formats numbers with either decimal mark, thousands separators and exponents.

use stl_syntax::Time;

use crate::encoding::cell_text;
use crate::settings::DecimalMark;

impl DecimalMark {
    pub(crate) fn byte(self) -> u8 {
        match self {
            DecimalMark::Point => b'.',
            DecimalMark::Comma => b',',
        }
    }

    pub(crate) fn other(self) -> DecimalMark {
        match self {
            DecimalMark::Point => DecimalMark::Comma,
            DecimalMark::Comma => DecimalMark::Point,
        }
    }

    /// Rewrites a number that was written with a point.
    pub(crate) fn apply(self, number: &mut [u8]) {
        if self == DecimalMark::Comma {
            number.iter_mut().filter(|byte| **byte == b'.').for_each(|byte| *byte = b',');
        }
    }
}

/// The decimal mark of one column, as far as its cells have revealed it.
#[derive(Clone, Debug)]
pub(crate) struct Notation {
    mark: Option<DecimalMark>,
    /// The user named the mark, so the other one groups thousands.
    is_stated: bool,
    /// Whether the comma also separates the cells. A comma inside a quoted cell is then as likely to group thousands as
    /// to be a decimal mark.
    is_comma_separator: bool,
    plain: Vec<u8>,
}

/// The error for a number such as `1,234`, whose mark could be a decimal mark or a thousands separator.
pub(crate) struct Ambiguous;

impl Notation {
    pub(crate) fn new(stated: Option<DecimalMark>, separator: u8) -> Notation {
        Notation { mark: stated, is_stated: stated.is_some(), is_comma_separator: separator == b',', plain: Vec::new() }
    }

    pub(crate) fn mark(&self) -> Option<DecimalMark> {
        self.mark
    }

    /// Given that `cell` parses with a decimal point, returns whether that reading agrees with this column's mark. The
    /// first point that is seen sets the mark.
    #[inline]
    pub(crate) fn accepts_plain(&mut self, cell: &[u8]) -> bool {
        match self.mark {
            Some(DecimalMark::Point) => true,
            Some(DecimalMark::Comma) => !cell.contains(&b'.'),
            None => {
                self.mark = cell.contains(&b'.').then_some(DecimalMark::Point);
                true
            }
        }
    }

    /// Returns `cell` with a decimal point, an ASCII sign and no thousands separators. Text that is not a number does
    /// not become one.
    #[inline(never)]
    pub(crate) fn plain(&mut self, cell: &[u8]) -> Result<&[u8], Ambiguous> {
        self.plain.clear();
        if cell.is_ascii() {
            self.plain.extend_from_slice(cell);
        } else {
            let ascii = |letter: char| match letter {
                '\u{2212}' => '-',
                _ if letter.is_whitespace() => ' ',
                _ => letter,
            };
            self.plain.extend(cell_text(cell).trim().chars().map(ascii).collect::<String>().bytes());
        }
        // Fortran writes the exponent of a double with a D.
        if let Some(at) = self.plain.windows(2).position(|pair| matches!(pair, [b'D' | b'd', b'+' | b'-'])) {
            self.plain[at] = b'E';
        }
        for grouping in [b' ', b'\''] {
            self.ungroup(grouping);
        }
        let Some(&last) = self.plain.iter().rfind(|byte| matches!(byte, b'.' | b',')) else { return Ok(&self.plain) };
        let seen = if last == b'.' { DecimalMark::Point } else { DecimalMark::Comma };
        let is_repeated = self.plain.iter().filter(|&&byte| byte == last).count() > 1;
        let is_unexpected = self.mark.map_or(self.is_comma_separator && last == b',', |mark| mark != seen);
        if is_repeated || (is_unexpected && self.is_stated) {
            self.ungroup(last);
        } else if !self.ungroup(seen.other().byte()) && is_unexpected && is_grouped(&self.plain, last) {
            return Err(Ambiguous);
        } else if !self.plain.ends_with(b",") {
            self.plain.iter_mut().filter(|byte| **byte == last).for_each(|byte| *byte = b'.');
            self.mark = self.mark.or(Some(seen));
        }
        Ok(&self.plain)
    }

    fn ungroup(&mut self, grouping: u8) -> bool {
        let grouped = is_grouped(&self.plain, grouping);
        if grouped {
            self.plain.retain(|&byte| byte != grouping);
        }
        grouped
    }
}

/// Whether the whole part of `number` is digits in threes, set apart by `grouping`.
pub(crate) fn is_grouped(number: &[u8], grouping: u8) -> bool {
    let unsigned = number.strip_prefix(b"-").or(number.strip_prefix(b"+")).unwrap_or(number);
    let length = unsigned.iter().take_while(|&&byte| byte.is_ascii_digit() || byte == grouping).count();
    let (whole, rest) = unsigned.split_at(length);
    let mut groups = whole.split(|&byte| byte == grouping);
    whole.contains(&grouping)
        && matches!(rest, [] | [b'.' | b',', ..])
        && !rest.contains(&grouping)
        && groups.next().is_some_and(|first| (1..=3).contains(&first.len()) && first[0] != b'0')
        && groups.all(|group| group.len() == 3)
}

/// Whether `cell` is a number under either decimal mark.
pub(crate) fn is_number(cell: &[u8]) -> bool {
    let mut notation = Notation::new(None, b';');
    notation.plain(cell).is_ok_and(|plain| fast_float2::parse::<f64, _>(plain).is_ok_and(f64::is_finite))
}

/// The decimal mark of `cell`, if it is a number that has one.
pub(crate) fn mark_in(cell: &[u8], separator: u8) -> Option<DecimalMark> {
    let mut notation = Notation::new(None, separator);
    notation.plain(cell).ok()?;
    notation.mark().filter(|_| is_number(cell))
}

/// Appends the shortest text that reads back as `value`.
pub(crate) fn write_number(value: f64, text: &mut Vec<u8>) {
    let mut buffer = zmij::Buffer::new();
    // Adding zero turns -0 into 0.
    let digits = buffer.format(value + 0.0);
    text.extend_from_slice(digits.strip_suffix(".0").unwrap_or(digits).as_bytes());
}

/// The shortest text that reads back as `value`.
pub fn number_text(value: f64) -> String {
    let mut text = Vec::new();
    write_number(value, &mut text);
    String::from_utf8_lossy(&text).into_owned()
}

/// Formats `nanos` in `unit`, with the sign and exponent style of `template`. It has at least `decimals` decimal
/// places, and more if they are needed to be exact.
pub(crate) fn format_stamp(nanos: i128, unit: Time, template: &str, decimals: usize) -> String {
    let sign = match nanos {
        ..0 => "-",
        _ if template.starts_with('+') => "+",
        _ => "",
    };
    let (whole, fraction) = divide(nanos.unsigned_abs(), u128::from(unit.as_nanos().unsigned_abs()));
    let point = |whole: &str, fraction: &str| {
        let fraction = format!("{:0<decimals$}", fraction.trim_end_matches('0'));
        format!("{sign}{whole}{}{fraction}", if fraction.is_empty() { "" } else { "." })
    };
    let Some(letter) = template.find(['e', 'E', 'd', 'D']) else { return point(&whole.to_string(), &fraction) };
    let (mantissa, template_exponent) = (&template[..letter], &template[letter + 1..]);
    let digits = format!("{whole}{fraction}");
    let significant = digits.trim_start_matches('0');
    let magnitude = if nanos == 0 { 0 } else { significant.len() as i64 - fraction.len() as i64 - 1 };
    let is_engineering = mantissa.split(['.', ',']).next().unwrap_or_default().trim_matches(['+', '-']).len() > 1;
    let extra = if is_engineering { magnitude.rem_euclid(3) } else { 0 };
    let padded = format!("{significant:0<3}");
    let (lead, tail) = padded.split_at(extra as usize + 1);
    let exponent = magnitude - extra;
    let exponent_sign = match exponent {
        ..0 => "-",
        _ if template_exponent.starts_with(['+', '-']) => "+",
        _ => "",
    };
    let width = template_exponent.trim_start_matches(['+', '-']).len().min(3);
    format!("{}{}{exponent_sign}{:0width$}", point(lead, tail), &template[letter..=letter], exponent.abs())
}

/// Returns the whole part and the decimals of `nanos / unit`, with enough decimals that multiplying back and rounding
/// gives `nanos`.
fn divide(nanos: u128, unit: u128) -> (u128, String) {
    let places = unit.ilog10() as usize + 2;
    let fraction = nanos % unit * 10u128.pow(places as u32) / unit;
    (nanos / unit, format!("{fraction:0places$}"))
}

/// The number of digits after a stamp's decimal mark.
pub(crate) fn decimals_of(stamp: &[u8]) -> usize {
    let fraction = stamp.iter().skip_while(|byte| !matches!(byte, b'.' | b',')).skip(1);
    fraction.take_while(|byte| byte.is_ascii_digit()).take(30).count()
}
