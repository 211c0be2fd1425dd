//! Splits a line into cells. Cells are byte ranges of the original text, so that a line can be written back
//! unchanged.

use std::ops::Range;
use std::sync::Arc;

use crate::json::keys::Keys;

/// One line with its end, or several if a quoted cell holds line breaks.
#[derive(Clone, Copy)]
pub(crate) struct Line<'a> {
    pub(crate) bytes: &'a [u8],
    pub(crate) content_length: usize,
    /// The byte range of each cell, including its padding and quotes.
    pub(crate) cells: &'a [Range<usize>],
}

impl<'a> Line<'a> {
    pub(crate) fn content(&self) -> &'a [u8] {
        &self.bytes[..self.content_length]
    }

    pub(crate) fn ending(&self) -> &'a [u8] {
        &self.bytes[self.content_length..]
    }

    /// Returns a cell without its padding and quotes. A cell beyond the end of a short row is empty.
    #[inline(always)]
    pub(crate) fn cell(&self, column: usize) -> &'a [u8] {
        self.place_of(column).map_or(&[], |place| &self.bytes[place])
    }

    #[inline(always)]
    pub(crate) fn place_of(&self, column: usize) -> Option<Range<usize>> {
        let place = self.cells.get(column)?.clone();
        // Padding and quotes all have byte values below `#`, so one comparison at each end rules them out.
        let is_bare = matches!(self.bytes[place.clone()], [b'#'..=u8::MAX] | [b'#'..=u8::MAX, .., b'#'..=u8::MAX]);
        Some(if is_bare { place } else { self.unwrapped(place) })
    }

    fn unwrapped(&self, place: Range<usize>) -> Range<usize> {
        let place = self.unpadded(place);
        match self.bytes[place.clone()] {
            [b'"', .., b'"'] => self.unpadded(place.start + 1..place.end - 1),
            _ => place,
        }
    }

    fn unpadded(&self, mut place: Range<usize>) -> Range<usize> {
        while !place.is_empty() && is_padding(self.bytes[place.end - 1]) {
            place.end -= 1;
        }
        while !place.is_empty() && is_padding(self.bytes[place.start]) {
            place.start += 1;
        }
        place
    }

    /// The number of cells up to the last that holds something.
    pub(crate) fn width(&self) -> usize {
        (0..self.cells.len()).rfind(|&column| !self.cell(column).is_empty()).map_or(0, |last| last + 1)
    }

    /// Returns the ranges of the cells, joining those that are only one space apart. A comment marker is never joined.
    pub(crate) fn phrases(&self) -> Vec<Range<usize>> {
        let mut phrases: Vec<Range<usize>> = Vec::new();
        for cell in self.cells {
            match phrases.last_mut() {
                Some(last)
                    if self.bytes[last.end..cell.start] == *b" "
                        && !matches!(&self.bytes[last.clone()], b"#" | b"%" | b"//") =>
                {
                    last.end = cell.end;
                }
                _ => phrases.push(cell.clone()),
            }
        }
        phrases
    }

    pub(crate) fn with_cells(self, cells: &'a [Range<usize>]) -> Line<'a> {
        Line { cells, ..self }
    }

    /// Whether the line starts like a comment. `#N/A` and `#DIV/0!` do not count, because they are spreadsheet error
    /// values.
    pub(crate) fn starts_like_comment(&self) -> bool {
        match self.content().trim_ascii_start() {
            [b'#', b'A'..=b'Z', ..] => !matches!(self.cell(0), b"#N/A" | [_, .., b'A'..=b'Z' | b'0', b'!' | b'?']),
            [b'#' | b'%', ..] | [b'/', b'/', ..] | [b'`', b'`', b'`', ..] => true,
            _ => false,
        }
    }
}

/// Fixed-width exports pad with NUL, and DOS files end in Ctrl-Z.
#[inline]
pub(crate) fn is_padding(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | 0 | 0x1a)
}

/// The separators to try, most likely first.
pub(crate) const SEPARATORS: [&[u8]; 5] = [b"\t", b";", b",", b"|", b" \t"];

/// Splits a line into cells at the given separators.
#[derive(Clone)]
pub(crate) struct Splitter {
    classes: [Class; 256],
    separator: u8,
    /// Every byte from this value up, except `separator`, is plain. `skip_plain` relies on this to test eight bytes at
    /// once.
    plain_from: u8,
    /// Whether a quote that is open at the end of a line may be closed by what has yet to arrive.
    waits_for_quotes: bool,
    /// For JSON Lines, the keys whose values are the cells. Such a line has neither separators nor quoted line breaks.
    keys: Option<Arc<Keys>>,
}

#[derive(Clone, Copy, PartialEq)]
enum Class {
    Plain,
    Separator,
    Quote,
    LineEnd,
}

impl Splitter {
    /// Splits at each of `separators`, and writes the first. If that is a space, a run of them counts as one.
    pub(crate) fn new(separators: &[u8]) -> Splitter {
        let classes = std::array::from_fn(|byte| match byte as u8 {
            b'\n' | b'\r' => Class::LineEnd,
            b'"' => Class::Quote,
            byte if separators.contains(&byte) => Class::Separator,
            _ => Class::Plain,
        });
        let highest_other = separators.iter().skip(1).fold(b'"', |highest, &byte| highest.max(byte));
        Splitter {
            classes,
            separator: separators.first().copied().unwrap_or(b','),
            plain_from: highest_other + 1,
            waits_for_quotes: true,
            keys: None,
        }
    }

    pub(crate) fn for_json(keys: Keys) -> Splitter {
        let mut splitter = Splitter::new(&[]);
        splitter.classes[usize::from(b'"')] = Class::Plain;
        Splitter { keys: Some(Arc::new(keys)), ..splitter }
    }

    pub(crate) fn keys(&self) -> Option<&Keys> {
        self.keys.as_deref()
    }

    /// Stops waiting for an open quote to close on a later line. In a live trace, one stray quote must not delay the
    /// rows after it.
    pub(crate) fn stop_waiting_for_quotes(&mut self) {
        self.waits_for_quotes = false;
    }

    pub(crate) fn separator(&self) -> u8 {
        self.separator
    }

    /// Splits the first line of `bytes`, assuming that all of it has arrived.
    pub(crate) fn split<'a>(&self, bytes: &'a [u8], cells: &'a mut Vec<Range<usize>>) -> Line<'a> {
        let content_length = self.scan(bytes, true, cells).map_or(0, |(length, _)| length);
        if let Some(keys) = &self.keys {
            // The parser reports a malformed line, so here it is enough to have a range for each key.
            drop(keys.locate(&bytes[..content_length], cells));
        }
        Line { bytes, content_length, cells }
    }

    /// The first line's length and the line breaks quoted in it, or `None` if more must arrive first.
    #[inline]
    pub(crate) fn scan(&self, bytes: &[u8], has_ended: bool, cells: &mut Vec<Range<usize>>) -> Option<(usize, u64)> {
        cells.clear();
        let (mut start, mut at, mut quoted_breaks) = (0, 0, 0);
        loop {
            at = self.skip_plain(bytes, at);
            let class = match bytes.get(at) {
                Some(&byte) => self.classes[usize::from(byte)],
                None if has_ended => Class::LineEnd,
                None => return None,
            };
            if class == Class::Plain {
                at += 1;
            } else if class == Class::Quote {
                let end = self.after_quotes(bytes, start, at, has_ended)?;
                quoted_breaks += bytes[at..end].iter().filter(|&&byte| byte == b'\n').count() as u64;
                at = end;
            } else {
                if at > start || self.separator != b' ' {
                    cells.push(start..at);
                }
                if class == Class::LineEnd {
                    return Some((at, quoted_breaks));
                }
                at += 1;
                start = at;
            }
        }
    }

    /// Skips plain bytes, eight at a time. It may stop early, at a space or near the end.
    #[inline(always)]
    fn skip_plain(&self, bytes: &[u8], mut at: usize) -> usize {
        const EACH: u64 = u64::from_le_bytes([1; 8]);
        // This sets the top bit of the first byte that is less than `limit`, and of no earlier byte. Later bytes may be
        // marked wrongly, but only the first mark is used.
        let below = |word: u64, limit: u8| word.wrapping_sub(EACH * u64::from(limit)) & !word & (EACH << 7);
        while let Some(word) = bytes.get(at..).and_then(<[u8]>::first_chunk) {
            let word = u64::from_le_bytes(*word);
            let stops = below(word, self.plain_from) | below(word ^ (EACH * u64::from(self.separator)), 1);
            if stops != 0 {
                return at + stops.trailing_zeros() as usize / 8;
            }
            at += 8;
        }
        at
    }

    /// Skips a quoted cell, or only the quote at `open` if it does not enclose a whole cell.
    #[cold]
    fn after_quotes(&self, bytes: &[u8], cell_start: usize, open: usize, has_ended: bool) -> Option<usize> {
        let ordinary = Some(open + 1);
        let in_comment = bytes.starts_with(b"# ") && self.separator != b' ';
        if !bytes[cell_start..open].iter().rev().all(|&byte| is_padding(byte)) {
            return ordinary;
        }
        let mut at = open + 1;
        loop {
            match bytes[at..] {
                [] if has_ended => return ordinary,
                [] if !self.waits_for_quotes && bytes[open..].iter().any(|byte| matches!(byte, b'\n' | b'\r')) => {
                    return ordinary;
                }
                [] => return None,
                [b'\n' | b'\r', ..] if in_comment => return ordinary,
                [b'"', b'"', ..] => at += 2,
                [b'"', ..] => break,
                _ => at += 1,
            }
        }
        let class = |byte: u8| self.classes[usize::from(byte)];
        match bytes[at + 1..].iter().find(|&&byte| class(byte) != Class::Plain || !is_padding(byte)) {
            None => has_ended.then_some(at + 1),
            Some(&next) if matches!(class(next), Class::Separator | Class::LineEnd) => Some(at + 1),
            Some(_) => ordinary,
        }
    }
}
