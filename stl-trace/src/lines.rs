//! Splits a stream into lines and cells. Cells are byte ranges of the original text, so that a line can be written back
//! unchanged.

use std::ops::Range;

use crate::encoding::{Decoder, Encoding};
use crate::error::{Error, ErrorKind};

const MAX_LINE_BYTES: usize = 4 << 20;

const MAX_BLANK_TAIL_BYTES: usize = 1024;

/// A quote that is not closed within this many bytes is treated as an ordinary character, which bounds the buffer.
const MAX_QUOTED_BYTES: usize = 1 << 20;

/// The part of a stream that has arrived and is still needed.
#[derive(Default)]
pub(crate) struct Lines {
    decoder: Decoder,
    text: Vec<u8>,
    has_ended: bool,
    /// Whether the last line ended in a CR without an LF. If so, a CR at the end of the input so far is taken as a
    /// whole line ending.
    saw_bare_return: bool,
    /// Whether the next line is over the limit.
    is_overlong: bool,
    /// Whether the rest of an overlong line has yet to arrive and must be discarded.
    is_dropping: bool,
    /// Where the next line starts.
    pub(crate) cursor: Cursor,
    current: Range<usize>,
    current_number: u64,
    content_length: usize,
    cells: Vec<Range<usize>>,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Cursor {
    pub(crate) offset: usize,
    lines_before: u64,
}

impl Lines {
    pub(crate) fn new(is_live: bool) -> Lines {
        let mut lines = Lines::default();
        lines.decoder.replaces_broken_characters = is_live;
        lines
    }

    /// Adds the next bytes. An empty chunk ends the stream.
    pub(crate) fn push(&mut self, chunk: &[u8]) -> Result<(), Error> {
        self.has_ended = chunk.is_empty();
        self.decoder.push(chunk, &mut self.text).map_err(|error| {
            let unread = self.text[self.cursor.offset..].iter().filter(|&&byte| byte == b'\n').count();
            error.on_line(self.cursor.lines_before + unread as u64 + 1)
        })
    }

    /// Removes the lines that have been read from the buffer, and returns their text.
    pub(crate) fn take_read(&mut self) -> Vec<u8> {
        (self.current, self.content_length) = (0..0, 0);
        self.cells.clear();
        let unread = self.text.split_off(std::mem::take(&mut self.cursor.offset));
        std::mem::replace(&mut self.text, unread)
    }

    /// Moves to the next line, if all of it has arrived.
    #[inline]
    pub(crate) fn advance(&mut self, splitter: &Splitter) -> Result<bool, Error> {
        if self.is_dropping {
            self.drop_to_line_end();
        }
        let rest = &self.text[self.cursor.offset..];
        if rest.is_empty() {
            return Ok(false);
        }
        let scanned = splitter.scan(rest, self.has_ended, &mut self.cells);
        if scanned.map_or(rest.len(), |(length, _)| length) > MAX_LINE_BYTES {
            self.is_overlong = true;
            let cause = format!("the line is longer than the limit of {} MiB", MAX_LINE_BYTES >> 20);
            return Err(Error::new(ErrorKind::Row, cause).on_line(self.cursor.lines_before + 1));
        }
        let Some((length, quoted_breaks)) = scanned else { return Ok(false) };
        let ending = match rest[length..] {
            [] => 0,
            [b'\r', b'\n', ..] => 2,
            [b'\r'] if !(self.has_ended || self.saw_bare_return) => return Ok(false),
            _ => 1,
        };
        self.saw_bare_return = ending == 1 && rest[length] == b'\r';
        self.content_length = length;
        self.current = self.cursor.offset..self.cursor.offset + length + ending;
        self.current_number = self.cursor.lines_before + 1;
        self.cursor = Cursor { offset: self.current.end, lines_before: self.current_number + quoted_breaks };
        Ok(true)
    }

    /// If `advance` refused a line for its length, discards that line so that reading can continue.
    pub(crate) fn drop_overlong_line(&mut self) {
        if std::mem::take(&mut self.is_overlong) {
            self.cursor.lines_before += 1;
            self.current_number = self.cursor.lines_before;
            self.drop_to_line_end();
        }
    }

    #[cold]
    fn drop_to_line_end(&mut self) {
        let rest = &self.text[self.cursor.offset..];
        let end = rest.iter().position(|&byte| byte == b'\n' || (byte == b'\r' && self.saw_bare_return));
        self.is_dropping = end.is_none();
        let length = end.map_or(rest.len(), |end| end + 1);
        self.text.drain(self.cursor.offset..self.cursor.offset + length);
    }

    /// The line that `advance` moved to.
    #[inline]
    pub(crate) fn line(&self) -> Line<'_> {
        Line { bytes: &self.text[self.current.clone()], content_length: self.content_length, cells: &self.cells }
    }

    /// Whether all that has arrived from this line on is a few blank lines, as may end a file.
    pub(crate) fn is_in_blank_tail(&self) -> bool {
        let rest = &self.text[self.current.start..];
        rest.len() <= MAX_BLANK_TAIL_BYTES && rest.iter().all(|&byte| is_padding(byte) || byte.is_ascii_whitespace())
    }

    /// Puts the line back, to be read again.
    pub(crate) fn unread_line(&mut self) {
        self.cursor = Cursor { offset: self.current.start, lines_before: self.current_number - 1 };
    }

    pub(crate) fn number(&self) -> u64 {
        self.current_number
    }

    pub(crate) fn text(&self) -> &[u8] {
        &self.text
    }

    pub(crate) fn has_ended(&self) -> bool {
        self.has_ended
    }

    pub(crate) fn encoding(&self) -> Encoding {
        self.decoder.encoding()
    }
}

/// One line with its end, or several if a quoted cell holds line breaks.
#[derive(Clone, Copy)]
pub(crate) struct Line<'a> {
    pub(crate) bytes: &'a [u8],
    content_length: usize,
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
fn is_padding(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | 0 | 0x1a)
}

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
        }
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
        Line { bytes, content_length, cells }
    }

    /// The first line's length and the line breaks quoted in it, or `None` if more must arrive first.
    #[inline]
    fn scan(&self, bytes: &[u8], has_ended: bool, cells: &mut Vec<Range<usize>>) -> Option<(usize, u64)> {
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
                _ if at - open > MAX_QUOTED_BYTES => return ordinary,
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
