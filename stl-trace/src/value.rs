//! Reads and writes the cells of one signal.

use unicode_normalization::UnicodeNormalization;

use crate::encoding::cell_text;
use crate::error::{Error, ErrorKind};
use crate::excerpt::quoted;
use crate::json::keys::unescaped;
use crate::numeral::{Notation, is_number, write_number};
use crate::settings::DecimalMark;
use crate::signal::{CellType, SignalColumn};

/// Each pair is false, then true.
const TRUTH_WORDS: [[&str; 2]; 5] =
    [["false", "true"], ["off", "on"], ["no", "yes"], ["falsch", "wahr"], ["faux", "vrai"]];

/// The column that a signal is read from, and the format of its values.
#[derive(Clone)]
pub(crate) struct ValueColumn {
    pub(crate) index: usize,
    pub(crate) notation: Notation,
    pub(crate) is_output: bool,
    cell_type: CellType,
    texts: Vec<String>,
    /// The latest cell that was a word such as `TRUE`.
    truth_word: Vec<u8>,
    /// The latest cell that ended in `%`.
    pub(crate) percentage: Vec<u8>,
    is_json: bool,
    /// The latest cell that was none of `texts`.
    unknown_text: Vec<u8>,
    /// The first cell that differs from one of `texts` only in letter case or punctuation, with that text. It is
    /// probably a mistake, so it gets a warning.
    pub(crate) near_miss: Option<(String, String)>,
}

impl ValueColumn {
    pub(crate) fn new(signal: &SignalColumn, index: usize, notation: Notation, is_json: bool) -> ValueColumn {
        let texts = signal.texts.iter().map(|text| text.nfc().collect()).collect();
        ValueColumn {
            index,
            notation,
            is_output: signal.is_output,
            cell_type: signal.cell_type,
            texts,
            truth_word: Vec::new(),
            percentage: Vec::new(),
            is_json,
            unknown_text: Vec::new(),
            near_miss: None,
        }
    }

    pub(crate) fn is_text(&self) -> bool {
        self.cell_type == CellType::Text
    }

    /// Whether the text for a value depends on the cell that it replaces.
    pub(crate) fn follows_cell(&self) -> bool {
        !(self.truth_word.is_empty() && self.percentage.is_empty())
    }

    /// The value in `cell`, or `None` if it holds no sample.
    #[inline]
    pub(crate) fn read(&mut self, cell: &[u8]) -> Result<Option<f64>, Error> {
        if self.is_text() {
            return Ok(self.read_text(cell));
        }
        let value = match fast_float2::parse::<f64, _>(cell) {
            Ok(value) if value.is_finite() && self.notation.accepts_plain(cell) => value,
            _ if is_missing(cell) => return Ok(None),
            _ => self.read_other_spelling(cell)?,
        };
        if self.cell_type == CellType::Integer && value.fract() != 0.0 && value.is_finite() {
            return Err(Error::new(
                ErrorKind::Value,
                format!("{} is not a whole number, but the signal is an `int`", quoted(cell)),
            ));
        }
        Ok(Some(value))
    }

    #[cold]
    fn read_other_spelling(&mut self, cell: &[u8]) -> Result<f64, Error> {
        if let Some((_, truth)) = truth_word(cell) {
            cell.clone_into(&mut self.truth_word);
            return Ok(f64::from(truth));
        }
        if let Some(infinity) = infinity(cell) {
            return Ok(infinity);
        }
        let (number, percent_sign) = split_percent_sign(cell);
        if !percent_sign.is_empty() {
            cell.clone_into(&mut self.percentage);
        }
        let plain = self.notation.plain(number).map_err(|_| ambiguous(cell))?;
        let hexadecimal = || u32::from_str_radix(str::from_utf8(cell.strip_prefix(b"0x")?).ok()?, 16).ok();
        match fast_float2::parse::<f64, _>(plain).ok().or_else(|| hexadecimal().map(f64::from)) {
            Some(value) if value.is_finite() => Ok(value),
            Some(_) => Err(Error::new(ErrorKind::Value, format!("{} is not a finite number", quoted(cell)))
                .with_help("write `inf` for an infinite value; an empty cell keeps the value before it")),
            None if cell.iter().all(u8::is_ascii_alphabetic) => Err(not_a_number(cell)
                .with_help("to read text, declare the signal as an `input` and compare it with a \"quoted\" text")),
            None => Err(not_a_number(cell)),
        }
    }

    #[inline(never)]
    fn read_text(&mut self, cell: &[u8]) -> Option<f64> {
        if self.is_json && cell == b"null" {
            return None;
        }
        let text = if self.is_json { unescaped(cell) } else { cell_text(cell) };
        if let Some(known) = self.texts.iter().position(|known| *known == text) {
            return Some(known as f64);
        }
        let is_new = self.unknown_text != cell;
        cell.clone_into(&mut self.unknown_text);
        if is_new
            && self.near_miss.is_none()
            && let Some(known) = self.texts.iter().find(|known| letters(known).eq(letters(&text)))
        {
            self.near_miss = Some((text.to_string(), known.clone()));
        }
        // Fewer words mean a missing value here than in a numeric column, because a word such as `none` may be the name
        // of a mode.
        (!is_one_of(cell, &["", "nan", "n/a", "#n/a"])).then_some(self.texts.len() as f64)
    }

    /// Appends `value` in this column's format, as a replacement for `cell`.
    pub(crate) fn write(&self, value: f64, cell: &[u8], usual_mark: DecimalMark, text: &mut Vec<u8>) {
        let start = text.len();
        let is_truth = !self.truth_word.is_empty() && (value == 0.0 || value == 1.0);
        let template = |word| Some((word, truth_word(word)?.0));
        match is_truth.then(|| template(cell).or(template(&self.truth_word))).flatten() {
            Some((word, pair)) => {
                text.extend_from_slice(pair[value as usize].as_bytes());
                let capitals = word.iter().take_while(|byte| byte.is_ascii_uppercase()).count();
                let end = if capitals > 1 { text.len() } else { start + capitals };
                text[start..end].make_ascii_uppercase();
            }
            None => {
                write_number(value, text);
                self.notation.mark().unwrap_or(usual_mark).apply(&mut text[start..]);
                if !self.percentage.is_empty() {
                    text.extend_from_slice(
                        split_percent_sign(if is_missing(cell) { &self.percentage } else { cell }).1,
                    );
                }
            }
        }
    }
}

/// Whether `cell` is a number or a truth value.
pub(crate) fn is_value(cell: &[u8]) -> bool {
    is_number(split_percent_sign(cell).0) || truth_word(cell).is_some()
}

/// Splits `3 %` into the number and the rest, which is empty if there is no `%`. The sign is a unit like any other, so
/// the value is 3.
fn split_percent_sign(cell: &[u8]) -> (&[u8], &[u8]) {
    let digits = cell.iter().rposition(u8::is_ascii_digit).map_or(0, |last| last + 1);
    cell.split_at(if cell.ends_with(b"%") && cell_text(&cell[digits..]).trim() == "%" { digits } else { cell.len() })
}

pub(crate) fn is_missing(cell: &[u8]) -> bool {
    spells_nan(cell) || is_one_of(cell, &["", "n/a", "na", "#n/a", "#nv", "#n/d", "null", "none", "-", "--", "---"])
}

pub(crate) fn spells_nan(cell: &[u8]) -> bool {
    is_one_of(cell, &["nan", "-nan", "+nan"])
}

/// The value of a cell that spells an infinity. A number that merely overflows does not.
pub(crate) fn infinity(cell: &[u8]) -> Option<f64> {
    let (sign, word) = match cell {
        [b'-', word @ ..] => (-1.0, word),
        [b'+', word @ ..] | word => (1.0, word),
    };
    is_one_of(word, &["inf", "infinity"]).then_some(sign * f64::INFINITY)
}

pub(crate) fn ambiguous(cell: &[u8]) -> Error {
    Error::new(ErrorKind::DecimalMark, format!("{} may have a decimal mark or a thousands mark", quoted(cell)))
        .with_help("name the decimal mark with `--decimal point` or `--decimal comma`")
}

fn letters(text: &str) -> impl Iterator<Item = char> {
    text.nfkc().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase)
}

fn not_a_number(cell: &[u8]) -> Error {
    Error::new(ErrorKind::Value, format!("{} is not a number", quoted(cell)))
}

fn truth_word(cell: &[u8]) -> Option<([&'static str; 2], bool)> {
    let pair = TRUTH_WORDS.into_iter().find(|pair| is_one_of(cell, pair))?;
    Some((pair, is_one_of(cell, &pair[1..])))
}

fn is_one_of(cell: &[u8], words: &[&str]) -> bool {
    words.iter().any(|word| cell.eq_ignore_ascii_case(word.as_bytes()))
}
