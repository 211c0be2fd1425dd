//! Gathers the bytes of a stream, and hands them out line by line.

use std::ops::Range;

use crate::encoding::{Decoder, Encoding};
use crate::error::{Error, ErrorKind};
use crate::json::keys::Keys;
use crate::lines::{Line, Splitter, is_padding};

const MAX_LINE_BYTES: usize = 4 << 20;
const MAX_QUOTED_BYTES: usize = 1 << 20;
const MAX_BLANK_TAIL_BYTES: usize = 1024;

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
        if scanned.map_or(rest.len(), |(length, _)| length) > MAX_QUOTED_BYTES
            && let Some(error) = over_limit(rest, scanned.map(|(length, _)| length), &self.cells, splitter)
        {
            self.is_overlong = true;
            return Err(error.on_line(self.cursor.lines_before + 1));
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

    /// Makes the values of `keys` the cells of the line, which must be a JSON object.
    pub(crate) fn locate(&mut self, keys: &Keys) -> Result<(), Error> {
        keys.locate(&self.text[self.current.start..][..self.content_length], &mut self.cells)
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

    /// Goes back to the first line, which starts at `offset`.
    pub(crate) fn rewind(&mut self, offset: usize) {
        (self.cursor, self.current_number) = (Cursor { offset, lines_before: 0 }, 0);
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

/// The error for the line that `text` starts with, if it or a quoted cell in it is too long. `length` is `None` while
/// the line has not ended.
#[cold]
fn over_limit(text: &[u8], length: Option<usize>, cells: &[Range<usize>], splitter: &Splitter) -> Option<Error> {
    let is_long_quote = |cell: &[u8]| cell.len() > MAX_QUOTED_BYTES + 2 && cell.trim_ascii_start().starts_with(b"\"");
    let is_overlong = length.unwrap_or(text.len()) > MAX_LINE_BYTES;
    // A quote that is still open may yet turn out to be a stray one, so it is waited for as long as a line is.
    let open_cell = (is_overlong && length.is_none()).then(|| &text[cells.last().map_or(0, |cell| cell.end + 1)..]);
    if splitter.keys().is_none() && cells.iter().map(|cell| &text[cell.clone()]).chain(open_cell).any(is_long_quote) {
        let cause = format!("a quoted cell is longer than the limit of {} MiB", MAX_QUOTED_BYTES >> 20);
        return Some(Error::new(ErrorKind::Row, cause).with_help("a closing `\"` may be missing"));
    }
    let cause = format!("the line is longer than the limit of {} MiB", MAX_LINE_BYTES >> 20);
    is_overlong.then(|| Error::new(ErrorKind::Row, cause))
}
